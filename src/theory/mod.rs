//! Love modes and exact solutions.

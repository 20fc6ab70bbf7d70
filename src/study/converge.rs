//! Mesh refinement.

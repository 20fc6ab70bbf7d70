//! Work that takes several runs.

pub(crate) mod converge;
pub(crate) mod reproduce;
pub(crate) mod sweep;

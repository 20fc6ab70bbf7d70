//! Work that takes several runs.

pub(crate) mod bench;
pub(crate) mod converge;
mod observed;
pub(crate) mod reproduce;
pub(crate) mod sweep;

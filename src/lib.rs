//! Finite-amplitude shear waves in layered hyperelastic and viscoelastic solids.
#![allow(dead_code, unused_imports)]

pub mod cli;
mod error;
mod export;
mod formula;
mod input;
mod material;
mod plot;
mod problem;
mod real;
mod run;
mod scenario;
mod study;
pub mod theory;

pub use error::{Error, ErrorKind, Result};
pub use problem::Quantity;
pub use real::Precision;
pub use run::*;
pub use scenario::*;

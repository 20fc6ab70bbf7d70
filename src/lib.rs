//! Finite-amplitude shear waves in layered hyperelastic and viscoelastic solids.
#![allow(dead_code, unused_imports)]

mod backend;
pub mod cli;
mod discrete;
mod mesh;
mod observe;
mod simulation;
mod stepping;
mod text;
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
pub use backend::{Backend, Device};
pub use observe::{Energy, Frame, FrameContent, Front, Observer, Recording, Sample, Snapshot};
pub use simulation::{Simulation, Statistics};

//! Finite-amplitude shear waves in layered hyperelastic and viscoelastic solids.

mod backend;
pub mod cli;
mod discrete;
mod error;
mod export;
mod formula;
mod input;
mod material;
mod mesh;
mod observe;
mod plot;
mod problem;
mod real;
mod run;
mod scenario;
mod simulation;
mod stepping;
mod study;
mod text;
pub mod theory;

pub use backend::{Backend, Device};
pub use error::{Error, ErrorKind, Result};
pub use observe::{Energy, Frame, FrameContent, Front, Observer, Recording, Sample, Snapshot};
pub use problem::Quantity;
pub use real::Precision;
pub use run::{RunOptions, Status, Summary, run};
pub use scenario::Scenario;
pub use simulation::{Simulation, Statistics};

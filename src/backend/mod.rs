//! The machines that take steps. The interface is coarse, so that a backend can fuse its passes over memory.

pub(crate) mod cpu;
mod device;
pub(crate) mod gpu;

use ndarray::Array2;

pub(crate) use device::Machine;
pub use device::{Backend, Device};

use crate::discrete::State;
use crate::error::Result;
use crate::mesh::Rectangle;
use crate::real::Precision;
use crate::stepping::tableau::Dense;
use crate::stepping::{Batch, Report, Survey};

pub(crate) trait Engine: Send {
    /// Takes the batch's steps until one fails, and hands `sink` each step that passes and then its looks.
    /// `looks` are in order of step. The state is left at the last step that passed.
    fn advance(&mut self, batch: &Batch, looks: &[Look], inquiry: Option<&Inquiry>, sink: &mut Sink)
    -> Result<Outcome>;

    fn survey(&mut self, inquiry: &Inquiry) -> Result<Findings>;

    fn load(&mut self, state: &State) -> Result<()>;

    fn store(&mut self) -> Result<State>;

    /// The work done since the last call.
    fn take_work(&mut self) -> Work;
}

pub(crate) type Sink<'a> = dyn FnMut(Event) -> Result<()> + Send + 'a;

/// What a backend is to watch, fixed for a run.
#[derive(Debug, Clone, Default)]
pub(crate) struct Watch {
    /// The nodes whose state comes back after every step, for the energy budget.
    pub ledger: Vec<usize>,
    /// The nodes whose state comes back with every sample.
    pub probes: Vec<usize>,
    pub picture: Option<PictureMap>,
    /// The only span that an [`Inquiry`] may ask for.
    pub steepening_span: Option<usize>,
}

/// Where each pixel of a picture lies on the mesh.
#[derive(Debug, Clone)]
pub(crate) struct PictureMap {
    pub subject: Subject,
    pub columns: Vec<Between>,
    pub rows: Vec<Between>,
}

impl PictureMap {
    /// The picture whose pixels these are, row by row.
    fn arrange(&self, pixels: Vec<f32>) -> Array2<f32> {
        Array2::from_shape_vec((self.rows.len(), self.columns.len()), pixels)
            .expect("a picture has one value for each pixel")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Displacement,
    Velocity,
    /// |∇v|, which lives in cells and not on nodes.
    Strain,
}

/// A place on the way from one node or cell to another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Between {
    pub from: usize,
    pub to: usize,
    pub fraction: f64,
}

/// An observation within a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Look {
    pub step: usize,
    pub dense: Dense,
    pub sight: Sight,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sight {
    Sample,
    Picture,
    Fields,
}

/// What a backend hands back, in the solver's units. A node's state is its displacement and its velocity.
pub(crate) enum Event {
    Step {
        report: Report,
        ledger: Vec<[f64; 2]>,
    },
    Sample {
        probes: Vec<[f64; 2]>,
        kinetic: f64,
        strain: f64,
    },
    Picture(Array2<f32>),
    /// Displacement and velocity, row by row.
    Fields([Vec<f64>; 2]),
}

pub(crate) enum Outcome {
    /// Every step passed. The findings answer the inquiry, if there was one.
    Passed(Option<Findings>),
    /// The report of the step that failed.
    Failed(Report),
}

/// A request for a survey.
#[derive(Debug, Clone)]
pub(crate) struct Inquiry {
    /// Outside it the solid is at rest.
    pub region: Rectangle,
    /// The magnitude above which a node is part of the wave.
    pub threshold: f64,
    /// Measure steepening, on means over this many nodes a side and over twice as many.
    pub steepening_span: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Findings {
    pub survey: Survey,
    /// The largest relative rate of rise of the wave speed, c_t / c, at each of the two spans.
    pub steepening: [f32; 2],
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Work {
    pub evaluations: u64,
    pub waits: u64,
    pub dispatches: u64,
}

/// Steepening is not measured within this many of the finer spans of a source, where the strain is singular.
const SOURCE_CLEARANCE: usize = 16;

/// Scaled values under this size are set to zero, since their products would be subnormal, which slows processors.
fn tiny(precision: Precision) -> f64 {
    match precision {
        Precision::F32 => 1e-15,
        Precision::F64 => 1e-80,
    }
}

/// The shock-capturing viscosity is ρh min(`[0]` h r, `[1]` √(c h r), `[1]` c), where r = max(K_t, 0) / K.
/// The first term keeps smooth waves second order; the others spread a shock over a few cells.
const SHOCK_VISCOSITY: [f64; 2] = [16.0, 1.0];

fn steepening_spans(finer: usize) -> [usize; 2] {
    [finer, 2 * finer]
}

/// The cells of a mesh of block means, each `span` nodes a side, that lie within a region.
fn coarse_cells(region: &Rectangle, span: usize) -> Rectangle {
    let cells = |nodes: &std::ops::Range<usize>| nodes.start.div_ceil(span)..(nodes.end / span).saturating_sub(1);
    Rectangle { rows: if region.rows.len() == 1 { 0..1 } else { cells(&region.rows) }, columns: cells(&region.columns) }
}

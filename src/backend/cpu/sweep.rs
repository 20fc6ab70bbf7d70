//! A wavefront of stages down one tile.
//!
//! Each stage runs one row behind the stage before it, so all of a step, or of several, happens while the rows are
//! in cache. A tile reads the old state and writes its own part of the new one. Its halo is as wide as its stages
//! are many, and is computed again by the neighbouring tile, so that tiles share nothing.

use std::ops::Range;

use fearless_simd::dispatch;

use super::Fields;
use super::lanes::{MOST_LANES, largest};
use super::march::{Ahead, Extremes, March, Stage, extreme};
use super::rows::{Aligned, Window, with_halo};
use super::stencil::{Model, Stencil};
use super::tiles::Tile;
use super::wavefront::{Opening, Wavefront};
use crate::discrete::{Discrete, Measure};
use crate::mesh::Rectangle;
use crate::real::Real;
use crate::stepping::{ILL_POSED, Report, larger};

/// What one tile measured in one step.
#[derive(Clone)]
pub(super) struct Tally<T> {
    extremes: Extremes<T>,
    rim: f32,
    /// Kept apart so that their sum does not depend on how the rows were shared among threads.
    power_by_row: Vec<f64>,
}

/// One evaluation of the stencil.
#[derive(Clone, Copy)]
pub(super) struct Evaluation<'a> {
    /// Counted from 1. It is also the lag of the evaluation's row.
    pub number: usize,
    /// The force of each source.
    pub forces: &'a [f64],
    /// The weight of its viscous power in the step's.
    pub power_weight: f64,
}

pub(super) struct Sweep<'a, T: Real, const N: usize> {
    model: &'a Model<T>,
    region: &'a Rectangle,
    stencil: Stencil<'a, T>,
    pub window: Window,
    pub wavefront: Wavefront<T, N>,
    own_nodes: Rectangle,
    /// The rows that each stage computes. The first are those read from the old state.
    rows: Vec<Range<isize>>,
    lead: isize,
    /// A row for each stage.
    carries: Aligned<T>,
    /// Takes what the rows of the halo measure.
    discarded: Extremes<T>,
    /// The rows, and the places in the window, of those inner sides of the region that lie in the tile.
    rim: [Vec<usize>; 2],
    /// The rows of each stored field that the tile will next read and write.
    ahead: [[*const u8; 2]; 3],
    /// For each stage, the field that it fetches, the first byte of its share, and its [`Ahead::pace`].
    shares: Vec<[usize; 3]>,
    pub evaluations: u64,
}

impl<'a, T: Real, const N: usize> Sweep<'a, T, N> {
    pub fn new(model: &'a Model<T>, region: &'a Rectangle, own_nodes: &Rectangle, stages: usize) -> Self {
        let mesh = &model.discrete.mesh;
        let columns = with_halo(&mesh.columns, &own_nodes.columns, stages, &region.columns);
        let window = Window::over(&mesh.columns, &own_nodes.columns, columns);
        let rows: Vec<_> =
            (0..=stages).map(|stage| with_halo(&mesh.rows, &own_nodes.rows, stages - stage, &region.rows)).collect();
        let sides = |range: &Range<usize>, count: usize, own: &Range<usize>| -> Vec<usize> {
            let sides = [(range.start > 0, range.start), (range.end < count, range.end - 1)];
            sides.into_iter().filter(|(is_inner, side)| *is_inner && own.contains(side)).map(|(_, side)| side).collect()
        };
        let mut rim = [
            sides(&region.rows, mesh.rows.len(), &own_nodes.rows),
            sides(&region.columns, mesh.columns.len(), &own_nodes.columns),
        ];
        rim[1].iter_mut().for_each(|column| *column = *column - own_nodes.columns.start + window.own.start);
        let fields = Fields::<T>::count(model.discrete.method);
        let pace = (MOST_LANES * size_of::<T>()).div_ceil((stages / fields).max(1));
        let share = |stage: usize| [stage % fields, stage / fields * pace * window.length / MOST_LANES, pace];
        Self {
            model,
            region,
            rim,
            ahead: [[model.solid_columns.as_ptr().cast(); 2]; 3],
            shares: (0..stages).map(share).collect(),
            stencil: Stencil::moving(model, &window, &region.columns),
            wavefront: Wavefront::new(&window, rows[0].len().min(stages + 1)),
            own_nodes: own_nodes.clone(),
            lead: rows[0].start - 1,
            rows,
            carries: Aligned::zeros(stages * window.length),
            discarded: [[T::of(0.0); MOST_LANES]; 6],
            window,
            evaluations: 0,
        }
    }

    #[inline]
    fn stages(&self) -> usize {
        self.rows.len() - 1
    }

    /// Moves on a row, and says whether any stage still has work.
    #[inline]
    pub fn advance(&mut self) -> bool {
        self.lead += 1;
        self.wavefront.advance(self.lead < self.rows[0].end);
        self.lead < (self.own_nodes.rows.end + self.stages()) as isize
    }

    /// The row of the mesh that the leading row stands for, if it is to be read.
    #[inline]
    pub fn source_row(&self) -> Option<usize> {
        self.model.discrete.mesh.rows.wrap(self.lead).filter(|_| self.lead < self.rows[0].end)
    }

    /// Copies the leading row from the old state, and opens the first step on it.
    #[inline]
    pub fn read<O: Opening<T, N>>(&mut self, old: &Fields<T>, tile: &Tile<T>, opening: O) {
        let Some(row) = self.source_row() else { return };
        let next = self.model.discrete.mesh.rows.wrap(self.lead + 1).unwrap_or(row);
        let written = self.lead + 1 - self.stages() as isize;
        for (stored, field) in O::STORED.enumerate() {
            self.window.gather(self.wavefront.leading(field), old.row(stored, row));
            self.ahead[stored] =
                [self.window.address(old.row(stored, next)), tile.address(stored, written)].map(<*const T>::cast);
        }
        dispatch!(self.model.level, simd => self.wavefront.begin(simd, opening));
    }

    /// Copies the row that the last stage has completed to the new state.
    #[inline]
    pub fn write(&self, tile: &mut Tile<T>, fields: Range<usize>) {
        let lag = self.stages();
        for (stored, field) in fields.enumerate() {
            tile.write(stored, self.lead - lag as isize, &self.window, self.wavefront.row(lag, field));
        }
    }

    /// Takes a stage over its row, and says whether that was one of the tile's own.
    #[inline(always)]
    pub fn evaluate(&mut self, evaluation: Evaluation, tally: &mut Tally<T>, stage: &impl Stage<T, N>) -> bool {
        let (lag, discrete) = (evaluation.number, &self.model.discrete);
        let (row, given, wanted) = (self.lead - lag as isize, &self.rows[lag - 1], &self.rows[lag]);
        let Some(mesh_row) = discrete.mesh.rows.wrap(row).filter(|_| (given.start..wanted.end).contains(&row)) else {
            return false;
        };
        // The row above those wanted is only there for its force on the next, and no later stage reads its result.
        self.evaluations += if row >= wanted.start { self.window.used as u64 } else { 0 };
        let carry = &mut self.carries[(lag - 1) * self.window.length..][..self.window.length];
        if !discrete.loads.is_empty() {
            add_forces(discrete, &self.window, mesh_row, evaluation.forces, carry);
        }
        let own_row = (row as usize).wrapping_sub(self.own_nodes.rows.start);
        let (is_own, moves) = (own_row < self.own_nodes.rows.len(), self.region.rows.contains(&mesh_row));
        let [field, first, pace] = self.shares[lag - 1];
        let march = March {
            wavefront: &mut self.wavefront,
            lag,
            carry,
            mobility: if moves { self.model.tables.rows(Measure::Mobility)[mesh_row] } else { T::of(0.0) },
            extremes: if is_own { &mut tally.extremes } else { &mut self.discarded },
            ahead: Ahead { addresses: self.ahead[field].map(|row| row.wrapping_add(first)), pace },
            stage,
        };
        let power = self.stencil.apply(mesh_row, march);
        if let Some(total) = tally.power_by_row.get_mut(own_row) {
            *total += evaluation.power_weight * power;
        }
        is_own
    }

    /// Takes in the speed on the region's inner sides, along the own row that an evaluation has just completed.
    #[inline]
    pub fn watch_rim(&self, lag: usize, field: usize, tally: &mut Tally<T>) {
        let velocity = self.wavefront.row(lag, field);
        if self.rim[0].contains(&(self.lead as usize - lag)) {
            tally.rim = larger(tally.rim, largest(self.model.level, &velocity[self.window.own.clone()]));
        }
        tally.rim = self.rim[1].iter().map(|&place| velocity[place].into() as f32).fold(tally.rim, larger);
    }

    pub fn tally(&self) -> Tally<T> {
        let rows = if self.model.discrete.terms.dissipative() { self.own_nodes.rows.len() } else { 0 };
        Tally { extremes: [[T::of(0.0); MOST_LANES]; 6], rim: 0.0, power_by_row: vec![0.0; rows] }
    }
}

fn add_forces<T: Real>(discrete: &Discrete, window: &Window, row: usize, forces: &[f64], carry: &mut [T]) {
    let (first, end) = (discrete.mesh.index(row, 0), discrete.mesh.index(row + 1, 0));
    let loads = &discrete.loads[discrete.loads.partition_point(|load| load.node < first)..];
    for load in loads.iter().take_while(|load| load.node < end) {
        window.places(load.node - first).for_each(|place| carry[place] += T::of(load.share * forces[load.source]));
    }
}

impl<T: Real> Tally<T> {
    /// Adds what the tile measured to the step's report.
    pub fn add_to(&self, report: &mut Report, [wave_weight, viscous_weight]: [f64; 2]) {
        let most = |place: usize| self.extremes[place].iter().map(|&lane| lane.into() as f32).fold(0.0, larger);
        let wave_rate = most(extreme::WAVE_RATE);
        let load = larger(wave_rate * wave_weight as f32, most(extreme::VISCOUS_RATE) * viscous_weight as f32);
        report.load = larger(report.load, if wave_rate < ILL_POSED { load } else { ILL_POSED });
        report.rim = larger(report.rim, self.rim);
        for field in 0..2 {
            report.errors[field] = larger(report.errors[field], most(extreme::ERRORS + field));
            report.peaks[field] = larger(report.peaks[field], most(extreme::PEAKS + field));
        }
        self.power_by_row.iter().for_each(|power| report.power += power);
    }
}

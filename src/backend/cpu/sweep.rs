//! A wavefront of stages down one tile.
//!
//! Each stage runs one row behind the stage before it, so all of a step, or of several, happens while the rows are
//! in cache. A tile reads the old state and writes its own part of the new one. Its halo is as wide as its stages
//! are many, and is computed again by the neighbouring tile, so that tiles share nothing.

use std::ops::Range;

use super::Fields;
use super::lanes::{MOST_LANES, largest};
use super::march::{Extremes, March, Stage, extreme};
use super::rows::{Ring, Window, with_halo};
use super::stencil::{Model, Nodes, Stencil};
use super::tiles::Tile;
use crate::discrete::{Measure, Property};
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
pub(super) struct Evaluation<'a, T> {
    /// Counted from 1.
    pub number: usize,
    /// The displacement and the velocity.
    pub state: [&'a Ring<T>; 2],
    /// The force of each source.
    pub forces: &'a [f64],
    /// The weight of its viscous power in the step's.
    pub power_weight: f64,
}

pub(super) struct Sweep<'a, T: Real> {
    model: &'a Model<T>,
    region: &'a Rectangle,
    stencil: Stencil<'a, T>,
    pub window: Window,
    own_nodes: Rectangle,
    /// The rows that each stage computes. The first are those read from the old state.
    rows: Vec<Range<isize>>,
    carries: Vec<Ring<T>>,
    /// Zero outside the region, so that a halo moves no node that the region leaves at rest.
    mobility: Ring<T>,
    /// 1 at the tile's own columns.
    own: Ring<T>,
    zeros: Ring<T>,
    /// The mobility of a row whose density varies.
    graded_mobility: Ring<T>,
    /// The rows, and the places in the window, of those inner sides of the region that lie in the tile.
    rim: [Vec<usize>; 2],
    /// Rows of the state that the tile will next read or write. Each stage fetches two.
    ahead: [*const T; 6],
    pub evaluations: u64,
}

impl<'a, T: Real> Sweep<'a, T> {
    pub fn new(model: &'a Model<T>, region: &'a Rectangle, own_nodes: &Rectangle, stages: usize) -> Self {
        let mesh = &model.discrete.mesh;
        let window = Window::new(&mesh.columns, &own_nodes.columns, stages);
        let mut mobility = Ring::new(&window, 1);
        for (run, columns) in window.runs() {
            let moving = columns.start.max(region.columns.start)..columns.end.min(region.columns.end);
            if !moving.is_empty() {
                mobility.row_mut(0)[run.start + moving.start - columns.start..][..moving.len()]
                    .copy_from_slice(&model.tables.columns(Measure::Mobility)[moving]);
            }
        }
        let sides = |range: &Range<usize>, count: usize, own: &Range<usize>| -> Vec<usize> {
            let sides = [(range.start > 0, range.start), (range.end < count, range.end - 1)];
            sides.into_iter().filter(|(is_inner, side)| *is_inner && own.contains(side)).map(|(_, side)| side).collect()
        };
        let mut rim = [
            sides(&region.rows, mesh.rows.len(), &own_nodes.rows),
            sides(&region.columns, mesh.columns.len(), &own_nodes.columns),
        ];
        rim[1].iter_mut().for_each(|column| *column = *column - own_nodes.columns.start + window.own.start);
        Self {
            model,
            region,
            rim,
            ahead: [mobility.row(0).as_ptr(); 6],
            stencil: Stencil::new(model, &window),
            own_nodes: own_nodes.clone(),
            rows: (0..=stages).map(|stage| with_halo(&mesh.rows, &own_nodes.rows, stages - stage)).collect(),
            carries: (0..stages).map(|_| Ring::new(&window, 1)).collect(),
            mobility,
            own: Ring::own(&window),
            zeros: Ring::new(&window, 1),
            graded_mobility: Ring::new(&window, 1),
            window,
            evaluations: 0,
        }
    }

    /// The rows of the old state in the order to read them, then as many more as the last stage needs to catch up.
    pub fn leading_rows(&self) -> Range<isize> {
        self.rows[0].start..(self.own_nodes.rows.end + self.carries.len()) as isize
    }

    pub fn ring(&self, depth: usize) -> Ring<T> {
        Ring::new(&self.window, depth.min(self.rows[0].len()))
    }

    /// The row of the mesh that a leading row stands for, if it is to be read.
    #[inline]
    pub fn source_row(&self, row: isize) -> Option<usize> {
        self.model.discrete.mesh.rows.wrap(row).filter(|_| self.rows[0].contains(&row))
    }

    #[inline]
    fn owns(&self, row: isize) -> bool {
        (self.own_nodes.rows.start as isize..self.own_nodes.rows.end as isize).contains(&row)
    }

    /// Copies a leading row of the old state into the rings, and says whether there is such a row.
    #[inline]
    pub fn read<const N: usize>(
        &mut self,
        old: &Fields<T>,
        tile: &Tile<T>,
        lead: isize,
        rings: [&mut Ring<T>; N],
    ) -> bool {
        let Some(row) = self.source_row(lead) else { return false };
        let (next, written) = (self.source_row(lead + 1).unwrap_or(row), lead + 1 - self.carries.len() as isize);
        for (field, ring) in rings.into_iter().enumerate() {
            self.window.gather(ring.row_mut(lead), old.row(field, row));
            (self.ahead[field], self.ahead[N + field]) =
                (self.window.address(old.row(field, next)), tile.address(field, written));
        }
        true
    }

    /// Takes a stage over the cells below `row`, and says whether that has completed a row of the tile's own.
    #[inline(always)]
    pub fn evaluate(
        &mut self,
        evaluation: Evaluation<T>,
        row: isize,
        tally: &mut Tally<T>,
        stage: impl Stage<T>,
    ) -> bool {
        let (index, discrete, tables) = (evaluation.number - 1, &self.model.discrete, &self.model.tables);
        let (given, wanted) = (&self.rows[index], &self.rows[index + 1]);
        let Some(mesh_row) = discrete.mesh.rows.wrap(row).filter(|_| (given.start..wanted.end).contains(&row)) else {
            return false;
        };
        let nodes = Nodes::new(evaluation.state[0], evaluation.state[1], [row, (row + 1).min(given.end - 1)]);
        // The row above those wanted is only there for its force on the next, and no later stage reads its result.
        self.evaluations += if row >= wanted.start { self.window.used as u64 } else { 0 };
        if !discrete.loads.is_empty() {
            self.add_forces(index, mesh_row, evaluation.forces);
        }
        let volume = tables.medium(Property::NodeVolume);
        let down =
            if self.region.rows.contains(&mesh_row) { tables.rows(Measure::Mobility)[mesh_row] } else { T::of(0.0) };
        let is_own = self.owns(row);
        let mobility = match volume.varying_row(mesh_row) {
            Some(volumes) => {
                let graded = self.graded_mobility.row_mut(0);
                self.window.gather(graded, volumes);
                graded.iter_mut().zip(self.mobility.row(0)).for_each(|(volume, &across)| *volume *= across);
                (&*graded, down)
            }
            None => (self.mobility.row(0), down * volume.at(mesh_row, 0)),
        };
        let march = March {
            carry: self.carries[index].row_mut(0),
            mobility,
            own: if is_own { &self.own } else { &self.zeros }.row(0),
            extremes: &mut tally.extremes,
            ahead: self.ahead.as_chunks().0[index.min(2)],
            stage,
        };
        let power = self.stencil.apply(mesh_row, nodes, march);
        if let Some(total) = tally.power_by_row.get_mut((row as usize).wrapping_sub(self.own_nodes.rows.start)) {
            *total += evaluation.power_weight * power;
        }
        is_own
    }

    fn add_forces(&mut self, stage: usize, row: usize, forces: &[f64]) {
        let (discrete, carry) = (&self.model.discrete, self.carries[stage].row_mut(0));
        let (first, end) = (discrete.mesh.index(row, 0), discrete.mesh.index(row + 1, 0));
        let loads = &discrete.loads[discrete.loads.partition_point(|load| load.node < first)..];
        for load in loads.iter().take_while(|load| load.node < end) {
            self.window
                .places(load.node - first)
                .for_each(|place| carry[place] += T::of(load.share * forces[load.source]));
        }
    }

    /// Takes in the speed on the region's inner sides, along one of the tile's own rows.
    #[inline]
    pub fn watch_rim(&self, row: isize, velocity: &[T], tally: &mut Tally<T>) {
        if self.rim[0].contains(&(row as usize)) {
            tally.rim = larger(tally.rim, largest(self.model.level, &velocity[self.window.own.clone()]));
        }
        tally.rim = self.rim[1].iter().map(|&place| velocity[place].into() as f32).fold(tally.rim, larger);
    }

    pub fn tally(&self) -> Tally<T> {
        let rows = if self.model.discrete.terms.dissipative() { self.own_nodes.rows.len() } else { 0 };
        Tally { extremes: [[T::of(0.0); MOST_LANES]; 6], rim: 0.0, power_by_row: vec![0.0; rows] }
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

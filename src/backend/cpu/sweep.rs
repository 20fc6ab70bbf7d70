//! A wavefront of stages down one tile.
//!
//! Each stage runs one row behind the stage before it, so all of a step, or of several, happens while the rows are
//! in cache. A tile reads the old state and writes its own part of the new one. Its halo is as wide as its stages
//! are many, and is computed again by the neighbouring tile, so that tiles share nothing.

use std::ops::Range;

use super::lanes::largest;
use super::passes::{Accelerations, Measured};
use super::rows::{Ring, Window, with_halo};
use super::stencil::{Model, Nodes, Stencil};
use crate::discrete::{Measure, Property};
use crate::mesh::Rectangle;
use crate::real::Real;
use crate::stepping::{Report, larger};

/// What one tile measured in one step.
#[derive(Debug, Clone, Default)]
pub(super) struct Tally {
    pub report: Report,
    /// Kept apart so that their sum does not depend on how the rows were shared among threads.
    pub power_by_row: Vec<f64>,
}

/// One evaluation of the stencil.
#[derive(Clone, Copy)]
pub(super) struct Evaluation<'a> {
    /// Counted from 1.
    pub stage: usize,
    /// The force of each source.
    pub forces: &'a [f64],
    /// The weights of the load, if the cells are to be measured.
    pub measure: Option<[f64; 2]>,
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
    pub own: Ring<T>,
    node_volume: Ring<T>,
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
        Self {
            model,
            region,
            stencil: Stencil::new(model, &window),
            own_nodes: own_nodes.clone(),
            rows: (0..=stages).map(|stage| with_halo(&mesh.rows, &own_nodes.rows, stages - stage)).collect(),
            carries: (0..stages).map(|_| Ring::new(&window, 1)).collect(),
            mobility,
            own: Ring::own(&window),
            node_volume: Ring::new(&window, 1),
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
    pub fn owns(&self, row: isize) -> bool {
        (self.own_nodes.rows.start as isize..self.own_nodes.rows.end as isize).contains(&row)
    }

    /// Takes a stage over the cells below `row`. If that completes the accelerations of `row`, it leaves them in
    /// `out` and returns what it measured there.
    pub fn evaluate(&mut self, evaluation: Evaluation, row: isize, [v, w]: [&Ring<T>; 2], out: &mut [T]) -> Option<Measured> {
        let (given, wanted) = (&self.rows[evaluation.stage - 1], &self.rows[evaluation.stage]);
        if !(given.start..wanted.end).contains(&row) {
            return None;
        }
        let (discrete, tables) = (&self.model.discrete, &self.model.tables);
        let mesh_row = discrete.mesh.rows.wrap(row)?;
        let nodes = Nodes::new(v, w, [row, (row + 1).min(given.end - 1)]);
        let volume = tables.medium(Property::NodeVolume);
        let varying_volume = volume.varying_row(mesh_row);
        let mobility = match self.region.rows.contains(&mesh_row) {
            true => tables.rows(Measure::Mobility)[mesh_row] * varying_volume.map_or(volume.at(mesh_row, 0), |_| T::of(1.0)),
            false => T::of(0.0),
        };
        let measure = evaluation.measure.filter(|_| discrete.terms.depend_on_state() && self.owns(row));
        let (carry, mobility, own) = (self.carries[evaluation.stage - 1].row_mut(0), (self.mobility.row(0), mobility), self.own.row(0));
        let measured = match measure {
            Some(load_weights) => self.stencil.apply(mesh_row, nodes, Accelerations::<T, true> { carry, out, mobility, own, load_weights }),
            None => self.stencil.apply(mesh_row, nodes, Accelerations::<T, false> { carry, out, mobility, own, load_weights: [0.0; 2] }),
        };
        if !wanted.contains(&row) {
            return None;
        }
        self.evaluations += self.window.used as u64;
        if let Some(volumes) = varying_volume {
            self.window.gather(self.node_volume.row_mut(0), volumes);
            out.iter_mut().zip(self.node_volume.row(0)).for_each(|(acceleration, &volume)| *acceleration *= volume);
        }
        let (first, end) = (discrete.mesh.index(mesh_row, 0), discrete.mesh.index(mesh_row + 1, 0));
        let loads = &discrete.loads[discrete.loads.partition_point(|load| load.node < first)..];
        for load in loads.iter().take_while(|load| load.node < end) {
            let acceleration = T::of(load.acceleration) * T::of(evaluation.forces[load.source]);
            self.window.places(load.node - first).for_each(|place| out[place] += acceleration);
        }
        Some(measured)
    }

    /// The largest speed on the region's inner sides, along one of the tile's own rows.
    #[inline]
    pub fn rim(&self, row: isize, velocity: &[T]) -> f32 {
        let (mesh, region, own) = (&self.model.discrete.mesh, self.region, &velocity[self.window.own.clone()]);
        let is_rim = |index: usize, range: &Range<usize>, count: usize| (index == range.start && index > 0) || (index + 1 == range.end && range.end < count);
        if is_rim(row as usize, &region.rows, mesh.rows.len()) {
            return largest(self.model.level, [(1.0, own)]);
        }
        let columns = &self.own_nodes.columns;
        let ends = [columns.start, columns.end - 1].into_iter().filter(|&column| is_rim(column, &region.columns, mesh.columns.len()));
        ends.map(|column| own[column - columns.start].into() as f32).fold(0.0, larger)
    }
}

impl Tally {
    pub fn new(tile: &Rectangle, has_power: bool) -> Self {
        Self { report: Report::default(), power_by_row: vec![0.0; if has_power { tile.rows.len() } else { 0 }] }
    }

    /// Takes in what a stage measured on a row, counted from the tile's first.
    #[inline]
    pub fn take(&mut self, row: isize, measured: Measured, power_weight: f64) {
        self.report.load = larger(self.report.load, measured.load);
        if let Some(power) = self.power_by_row.get_mut(row as usize) {
            *power += power_weight * measured.power;
        }
    }
}

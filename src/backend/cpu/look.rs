//! Observations within the last step. The twin of shaders/energy.wgsl, gather.wgsl, picture.wgsl and fields.wgsl.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::Fields;
use super::cell::Nodes;
use super::lanes::combine;
use super::passes::Energies;
use super::rows::{Ring, Window};
use super::stencil::{Model, Stencil};
use super::tiles::Tiling;
use crate::backend::{PictureMap, Subject};
use crate::discrete::Measure;
use crate::mesh::Rectangle;
use crate::real::Real;
use crate::stepping::tableau::Dense;

/// The state at one time between two steps.
pub(super) struct Moment<'a, T: Real> {
    pub model: &'a Model<T>,
    pub before: &'a Fields<T>,
    pub after: &'a Fields<T>,
    pub dense: Dense,
    pub region: &'a Rectangle,
}

impl<T: Real> Moment<'_, T> {
    /// Fills `out` with the displacement (field 0) or the velocity (field 1) at some consecutive nodes.
    fn fill(&self, field: usize, nodes: Range<usize>, out: &mut [T]) {
        let weights = [self.dense.displacement, self.dense.velocity][field];
        let ends = |field: usize, first: usize| {
            [
                (weights[first], &self.before.values[field][nodes.clone()]),
                (weights[first + 1], &self.after.values[field][nodes.clone()]),
            ]
        };
        let [before, after] = ends(field, 0);
        if field + 1 == self.before.values.len() {
            return combine(self.model.level, out, [before, after]);
        }
        let [rate_before, rate_after] = ends(field + 1, 2);
        combine(self.model.level, out, [rate_before, rate_after, before, after]);
    }

    fn fill_window(&self, field: usize, row: usize, window: &Window, out: &mut [T]) {
        let first = self.model.discrete.mesh.index(row, 0);
        window
            .runs()
            .for_each(|(run, columns)| self.fill(field, first + columns.start..first + columns.end, &mut out[run]));
    }

    pub fn gather(&self, nodes: &[usize]) -> Vec<[f64; 2]> {
        let mut states = Vec::with_capacity(nodes.len());
        let mut values = [Vec::new(), Vec::new()];
        for run in nodes.chunk_by(|a, b| a + 1 == *b) {
            for (field, values) in values.iter_mut().enumerate() {
                values.resize(run.len(), T::of(0.0));
                self.fill(field, run[0]..run[0] + run.len(), values);
            }
            states.extend(values[0].iter().zip(&values[1]).map(|(&v, &w)| [v.into(), w.into()]));
        }
        states
    }

    pub fn fields(&self) -> [Vec<f64>; 2] {
        let mesh = &self.model.discrete.mesh;
        let mut row_values = vec![T::of(0.0); mesh.columns.len()];
        [0, 1].map(|field| {
            let mut values = Vec::with_capacity(mesh.nodes());
            for row in 0..mesh.rows.len() {
                self.fill(field, mesh.index(row, 0)..mesh.index(row + 1, 0), &mut row_values);
                values.extend(row_values.iter().map(|&value| value.into()));
            }
            values
        })
    }

    /// The kinetic and the strain energy.
    pub fn energies(&self) -> [f64; 2] {
        let by_row = Tiling::new(self.region, 1).map(|tile| self.energies_by_row(tile));
        by_row.iter().flatten().fold([0.0; 2], |sum, row| [sum[0] + row[0], sum[1] + row[1]])
    }

    fn energies_by_row(&self, tile: &Rectangle) -> Vec<[f64; 2]> {
        let (mesh, tables) = (&self.model.discrete.mesh, &self.model.tables);
        let window = Window::new(&mesh.columns, &tile.columns, 1);
        let mut stencil = Stencil::new(self.model, &window);
        let shares = Ring::gathered(&window, tables.columns(Measure::SolidShare));
        let [mut v, mut w] = [2, 1].map(|depth| Ring::new(&window, depth));
        self.fill_window(0, tile.rows.start, &window, v.row_mut(tile.rows.start as isize));
        let of_row = |row: usize| {
            let below = row as isize + 1;
            self.fill_window(0, mesh.rows.wrap(below).unwrap_or(row), &window, v.row_mut(below));
            self.fill_window(1, row, &window, w.row_mut(0));
            let nodes = Nodes { displacement: v.pair(row as isize), velocity: w.pair(0) };
            let [kinetic, strain] = stencil.apply(row, Energies { nodes, shares: shares.row(0) });
            [tables.rows(Measure::SolidShare)[row].into() * kinetic, strain]
        };
        tile.rows.clone().map(of_row).collect()
    }

    pub fn picture(&self, map: &PictureMap) -> Array2<f32> {
        const BAND: usize = 32;
        let mesh = &self.model.discrete.mesh;
        let mut pixels = vec![0.0; map.rows.len() * map.columns.len()];
        // Beyond the region and the cells that touch it, the picture is zero.
        let reach = mesh.grow(self.region, 2);
        let window = Window::new(&mesh.columns, &reach.columns, 1);
        let place =
            |column: usize| reach.columns.contains(&column).then(|| column - reach.columns.start + window.own.start);
        let places: Vec<(usize, usize, usize, T)> = map
            .columns
            .iter()
            .enumerate()
            .filter_map(|(pixel, at)| Some((pixel, place(at.from)?, place(at.to)?, T::of(at.fraction))))
            .collect();
        pixels.par_chunks_mut(BAND * map.columns.len()).zip(map.rows.par_chunks(BAND)).for_each(|(pixels, rows)| {
            let stencil = Stencil::new(self.model, &window);
            let [mut v, mut values, mut blend] = [2, 2, 1].map(|depth| Ring::new(&window, depth));
            for (pixels, at) in
                pixels.chunks_mut(map.columns.len()).zip(rows).filter(|(_, at)| reach.rows.contains(&at.from))
            {
                for (slot, row) in [(0, at.from), (1, at.to)] {
                    if map.subject != Subject::Strain {
                        self.fill_window(map.subject as usize, row, &window, values.row_mut(slot));
                        continue;
                    }
                    self.fill_window(0, row, &window, v.row_mut(0));
                    self.fill_window(0, (row + 1) % mesh.rows.len(), &window, v.row_mut(1));
                    stencil.gradients_squared(row, v.pair(0), values.row_mut(slot));
                    values.row_mut(slot).iter_mut().for_each(|value| *value = T::of((*value).into().sqrt()));
                }
                combine(
                    self.model.level,
                    blend.row_mut(0),
                    [(1.0 - at.fraction, values.row(0)), (at.fraction, values.row(1))],
                );
                let blend = blend.row(0);
                for &(pixel, from, to, fraction) in &places {
                    pixels[pixel] = (blend[from] + fraction * (blend[to] - blend[from])).into() as f32;
                }
            }
        });
        map.arrange(pixels)
    }
}

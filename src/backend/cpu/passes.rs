//! The passes over one row of cells. Each is compiled for every kind of solid and every instruction set.

use fearless_simd::prelude::*;

use super::cell::{CellRow, Nodes, damping};
use super::columns::runs;
use super::lanes::{Largest, load, masked, offsets_in, splat, store};
use super::solid::Solid;
use crate::real::Real;

/// What a pass needs to know of the law.
#[derive(Clone, Copy)]
pub(super) enum Needs {
    /// The modulus alone, unless the run captures shocks.
    Stress,
    /// The tangent modulus too.
    Stiffness,
    /// And the slope of that.
    Stiffening,
    Energy,
}

/// The velocity terms that a pass is compiled for.
#[derive(Clone, Copy)]
pub(super) enum Serves {
    Any,
    /// It ignores any that the run has.
    Elastic,
    /// It is only used in runs that have some.
    Damped,
}

pub(super) trait Pass<T: Real> {
    type Output;
    const NEEDS: Needs;
    const SERVES: Serves;

    fn nodes(&self) -> Nodes<'_, T>;
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> Self::Output;
}

/// Raises `viscous` to each cell's viscous rate, and gives the largest wave rate.
pub(super) struct Rates<'a, T> {
    pub nodes: Nodes<'a, T>,
    pub viscous: &'a mut [T],
}

impl<T: Real> Pass<T> for Rates<'_, T> {
    type Output = f32;
    const NEEDS: Needs = Needs::Stiffness;
    const SERVES: Serves = Serves::Any;

    fn nodes(&self) -> Nodes<'_, T> {
        self.nodes
    }

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> f32 {
        let length = self.viscous.len();
        let (nodes, solid) = (self.nodes.cut(length), solid.cut(length));
        let mut wave_rate = Largest::<T, S>::new(simd);
        for (column, run) in runs(simd, cells.strips) {
            for at in offsets_in::<T, S>(run, length) {
                let cell = cells.cell(simd, at, column, nodes);
                let response = cell.response::<DAMPING>(&solid);
                wave_rate.take(cell.if_own(response.wave_rate));
                store::<T, S>(response.viscous_rate.max(load(simd, self.viscous, at)), self.viscous, at);
            }
        }
        wave_rate.value()
    }
}

/// The largest c_t / c, which is half of K_t / K, among the cells where the mask is not zero.
pub(super) struct Steepening<'a, T> {
    pub nodes: Nodes<'a, T>,
    pub mask: &'a [T],
}

impl<T: Real> Pass<T> for Steepening<'_, T> {
    type Output = f32;
    const NEEDS: Needs = Needs::Stiffening;
    const SERVES: Serves = Serves::Elastic;

    fn nodes(&self) -> Nodes<'_, T> {
        self.nodes
    }

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> f32 {
        let mut largest = Largest::<T, S>::new(simd);
        for (column, run) in runs(simd, cells.strips) {
            for at in offsets_in::<T, S>(run, self.mask.len()) {
                let response = cells.cell(simd, at, column, self.nodes).response::<{ damping::NONE }>(&solid);
                largest.take(masked::<T, S>(simd, response.stiffening, load(simd, self.mask, at)));
            }
        }
        largest.value() / 2.0
    }
}

/// Σ `shares` ρw² / 2 over the window's own nodes above the cells, and the strain energy of its own cells.
pub(super) struct Energies<'a, T> {
    pub nodes: Nodes<'a, T>,
    pub shares: &'a [T],
}

impl<T: Real> Pass<T> for Energies<'_, T> {
    type Output = [f64; 2];
    const NEEDS: Needs = Needs::Energy;
    const SERVES: Serves = Serves::Elastic;

    fn nodes(&self) -> Nodes<'_, T> {
        self.nodes
    }

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> [f64; 2] {
        let length = self.shares.len();
        let (nodes, solid) = (self.nodes.cut(length), solid.cut(length));
        let (mut kinetic, mut strain) = (splat::<T, S>(simd, 0.0), splat::<T, S>(simd, 0.0));
        for (column, run) in runs(simd, cells.strips) {
            for at in offsets_in::<T, S>(run, length) {
                let (cell, velocity) = (cells.cell(simd, at, column, nodes), load(simd, nodes.velocity[0], at));
                let density = splat::<T, S>(simd, 1.0) / solid.node_volume(simd, at);
                kinetic += cell.if_own(load(simd, self.shares, at) * density * velocity * velocity);
                strain += cell.if_own(cell.energy(&solid));
            }
        }
        [kinetic.reduce_sum().into() / 2.0, strain.reduce_sum().into()]
    }
}

/// Each cell's s. With a strain scale of one, that is |∇v|² in the solver's units.
#[inline(always)]
pub(super) fn strains<T: Real, S: Simd>(simd: S, cells: CellRow<T>, nodes: Nodes<T>, out: &mut [T]) {
    let nodes = nodes.cut(out.len());
    for (column, run) in runs(simd, cells.strips) {
        for at in offsets_in::<T, S>(run, out.len()) {
            store::<T, S>(cells.cell(simd, at, column, nodes).s(), out, at);
        }
    }
}

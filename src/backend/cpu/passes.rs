//! The passes over one row of cells. Each is compiled for every kind of solid and every instruction set.

use fearless_simd::prelude::*;

use super::cell::{CellRow, damping};
use super::lanes::{Lanes, Largest, load, offsets, splat, store};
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

    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> Self::Output;
}

/// Zero in the lanes where `mask` is zero, whatever `value` holds there.
#[inline(always)]
pub(super) fn masked<T: Real, S: Simd>(simd: S, value: Lanes<T, S>, mask: &[T], at: usize) -> Lanes<T, S> {
    let zero = splat::<T, S>(simd, 0.0);
    load(simd, mask, at).simd_gt(zero).select(value, zero)
}

/// Raises `viscous` to each cell's viscous rate, and gives the largest wave rate.
pub(super) struct Rates<'a, T> {
    pub viscous: &'a mut [T],
    pub own: &'a [T],
}

impl<T: Real> Pass<T> for Rates<'_, T> {
    type Output = f32;
    const NEEDS: Needs = Needs::Stiffness;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> f32 {
        let length = self.viscous.len();
        let (cells, solid, own) = (cells.cut(length), solid.cut(length), &self.own[..length]);
        let mut wave_rate = Largest::<T, S>::new(simd);
        for at in offsets::<T, S>(length) {
            let response = cells.cell(simd, at).response::<DAMPING>(&solid);
            wave_rate.take(masked(simd, response.wave_rate, own, at));
            store::<T, S>(response.viscous_rate.max(load(simd, self.viscous, at)), self.viscous, at);
        }
        wave_rate.value()
    }
}

/// The largest c_t / c, which is half of K_t / K, among the cells where the mask is not zero.
pub(super) struct Steepening<'a, T>(pub &'a [T]);

impl<T: Real> Pass<T> for Steepening<'_, T> {
    type Output = f32;
    const NEEDS: Needs = Needs::Stiffening;
    const SERVES: Serves = Serves::Elastic;

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> f32 {
        let mut largest = Largest::<T, S>::new(simd);
        for at in offsets::<T, S>(self.0.len()) {
            largest.take(masked(
                simd,
                cells.cell(simd, at).response::<{ damping::NONE }>(&solid).stiffening,
                self.0,
                at,
            ));
        }
        largest.value() / 2.0
    }
}

/// Σ `mass` w² / 2 over the nodes above the cells, and the cells' strain energy, where `own` is not zero.
pub(super) struct Energies<'a, T> {
    pub mass: &'a [T],
    pub own: &'a [T],
}

impl<T: Real> Pass<T> for Energies<'_, T> {
    type Output = [f64; 2];
    const NEEDS: Needs = Needs::Energy;
    const SERVES: Serves = Serves::Elastic;

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> [f64; 2] {
        let length = self.own.len();
        let (cells, solid, mass) = (cells.cut(length), solid.cut(length), &self.mass[..length]);
        let (mut kinetic, mut strain) = (splat::<T, S>(simd, 0.0), splat::<T, S>(simd, 0.0));
        for at in offsets::<T, S>(length) {
            let velocity = load(simd, cells.velocity[0], at);
            kinetic += masked(simd, load(simd, mass, at) * velocity * velocity, self.own, at);
            strain += masked(simd, cells.cell(simd, at).energy(&solid), self.own, at);
        }
        [kinetic.reduce_sum().into() / 2.0, strain.reduce_sum().into()]
    }
}

/// Each cell's s. With a strain scale of one, that is |∇v|² in the solver's units.
#[inline(always)]
pub(super) fn strains<T: Real, S: Simd>(simd: S, cells: CellRow<T>, out: &mut [T]) {
    let cells = cells.cut(out.len());
    for at in offsets::<T, S>(out.len()) {
        store::<T, S>(cells.cell(simd, at).s(), out, at);
    }
}

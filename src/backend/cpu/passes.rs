//! The passes over one row of cells. Each is compiled for every kind of solid and every instruction set.

use fearless_simd::prelude::*;

use super::cell::{CellRow, damping};
use super::lanes::{Lanes, Largest, load, offsets, splat, store, west};
use super::solid::Solid;
use crate::real::Real;
use crate::stepping::{ILL_POSED, larger};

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

pub(super) trait Pass<T: Real> {
    type Output;
    const NEEDS: Needs;

    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> Self::Output;
}

/// Zero in the lanes where `mask` is zero, whatever `value` holds there.
#[inline(always)]
pub(super) fn masked<T: Real, S: Simd>(simd: S, value: Lanes<T, S>, mask: &[T], at: usize) -> Lanes<T, S> {
    let zero = splat::<T, S>(simd, 0.0);
    load(simd, mask, at).simd_gt(zero).select(value, zero)
}

/// The accelerations of the row of nodes above the cells. The twin of shaders/march.wgsl.
pub(super) struct Accelerations<'a, T, const MEASURE: bool> {
    /// The force on the upper nodes from the cells above them. The pass leaves here its force on the lower nodes.
    pub carry: &'a mut [T],
    pub out: &'a mut [T],
    /// A node's inverse mass is the product of these two.
    pub mobility: (&'a [T], T),
    /// Not zero at the cells to measure.
    pub own: &'a [T],
    pub load_weights: [f64; 2],
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Measured {
    pub load: f32,
    pub power: f64,
}

impl<T: Real, const MEASURE: bool> Pass<T> for Accelerations<'_, T, MEASURE> {
    type Output = Measured;
    const NEEDS: Needs = if MEASURE { Needs::Stiffness } else { Needs::Stress };

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> Measured {
        let length = self.out.len();
        let (cells, solid) = (cells.cut(length), solid.cut(length));
        let (carry, mobility, own) = (&mut self.carry[..length], &self.mobility.0[..length], &self.own[..length]);
        let zero = splat::<T, S>(simd, 0.0);
        let (mut north_east, mut south_east, mut power) = (zero, zero, zero);
        let (mut wave_rate, mut viscous_rate) = (Largest::<T, S>::new(simd), Largest::<T, S>::new(simd));
        for at in offsets::<T, S>(length) {
            let cell = cells.cell(simd, at);
            let response = cell.response::<DAMPING>(&solid);
            let pulls = cell.pulls::<DAMPING>(&response);
            let (upper, lower) = (pulls.right - pulls.top, pulls.right + pulls.bottom);
            let force = load(simd, carry, at) + (pulls.top + pulls.left) + west::<T, S>(north_east, upper);
            store::<T, S>(force * (load(simd, mobility, at) * self.mobility.1), self.out, at);
            store::<T, S>((pulls.bottom - pulls.left) - west::<T, S>(south_east, lower), carry, at);
            (north_east, south_east) = (upper, lower);
            if MEASURE {
                wave_rate.take(masked(simd, response.wave_rate, own, at));
            }
            if MEASURE && DAMPING != damping::NONE {
                viscous_rate.take(masked(simd, response.viscous_rate, own, at));
                power += masked(simd, response.power * cell.area(), own, at);
            }
        }
        if !MEASURE {
            return Measured::default();
        }
        let ([wave_weight, viscous_weight], wave_rate) = (self.load_weights, wave_rate.value());
        let load = larger(wave_rate * wave_weight as f32, viscous_rate.value() * viscous_weight as f32);
        Measured { load: if wave_rate < ILL_POSED { load } else { ILL_POSED }, power: power.reduce_sum().into() }
    }
}

/// Raises `viscous` to each cell's viscous rate, and gives the largest wave rate.
pub(super) struct Rates<'a, T> {
    pub viscous: &'a mut [T],
    pub own: &'a [T],
}

impl<T: Real> Pass<T> for Rates<'_, T> {
    type Output = f32;
    const NEEDS: Needs = Needs::Stiffness;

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

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> f32 {
        let mut largest = Largest::<T, S>::new(simd);
        for at in offsets::<T, S>(self.0.len()) {
            largest.take(masked(simd, cells.cell(simd, at).response::<{ damping::NONE }>(&solid).stiffening, self.0, at));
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

//! The stencil along one row. The twin of shaders/march.wgsl.
//!
//! A node's acceleration goes straight to the integrator's stage, in the same loop, so it is never read back.

use fearless_simd::prelude::*;

use super::cell::{CellRow, damping};
use super::lanes::{Lanes, Largest, MOST_LANES, load, offsets, prefetch, splat, store, west};
use super::passes::{Needs, Pass, Serves, masked};
use super::solid::Solid;
use crate::real::Real;

/// The places in [`Extremes`] of what is measured.
pub(super) mod extreme {
    /// In displacement, and then in velocity.
    pub const ERRORS: usize = 0;
    pub const PEAKS: usize = 2;
    pub const WAVE_RATE: usize = 4;
    pub const VISCOUS_RATE: usize = 5;
}

/// The largest magnitudes so far, lane by lane, so that a row ends without a reduction.
pub(super) type Extremes<T> = [[T; MOST_LANES]; 6];

/// What an integrator's stage does with the accelerations of a row.
pub(super) trait Stage<T: Real> {
    /// Whether it measures the rates and the viscous power of its cells.
    const MEASURES: bool;
    const SERVES: Serves;

    /// The function that takes a vector of accelerations and its place in a row of this length. It gives the errors
    /// and the peaks that it has found there, in the order of [`extreme`].
    fn finisher<S: Simd>(self, simd: S, length: usize) -> impl FnMut(usize, Lanes<T, S>) -> [Option<Lanes<T, S>>; 4];
}

/// Takes a stage over the row of nodes above the cells, and gives the cells' viscous power.
pub(super) struct March<'a, T, F> {
    /// The force on the upper nodes from the cells above them. The pass leaves here its force on the lower nodes.
    pub carry: &'a mut [T],
    /// A node's inverse mass is the product of these two.
    pub mobility: (&'a [T], T),
    /// Not zero at the nodes and cells to measure.
    pub own: &'a [T],
    pub extremes: &'a mut Extremes<T>,
    /// Rows of the state that the tile will soon read or write.
    pub ahead: [*const T; 2],
    pub stage: F,
}

impl<T: Real, F: Stage<T>> Pass<T> for March<'_, T, F> {
    type Output = f64;
    const NEEDS: Needs = if F::MEASURES { Needs::Stiffness } else { Needs::Stress };
    const SERVES: Serves = F::SERVES;

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> f64 {
        let Self { carry, extremes, ahead, .. } = self;
        let length = carry.len();
        let (cells, solid, mut finish) = (cells.cut(length), solid.cut(length), self.stage.finisher(simd, length));
        let (mobility, own) = (&self.mobility.0[..length], &self.own[..length]);
        let measures = F::MEASURES && solid.depends_on_state();
        let zero = splat::<T, S>(simd, 0.0);
        let (mut north_east, mut south_east, mut power) = (zero, zero, zero);
        let mut largest = [Largest::<T, S>::new(simd); 6];
        for (largest, kept) in largest.iter_mut().zip(&*extremes) {
            *largest = Largest::resume(simd, kept);
        }
        for at in offsets::<T, S>(length) {
            prefetch(ahead[0].wrapping_add(at));
            prefetch(ahead[1].wrapping_add(at));
            let cell = cells.cell(simd, at);
            let response = cell.response::<DAMPING>(&solid);
            let pulls = cell.pulls::<DAMPING>(&response);
            let (upper, lower) = (pulls.right - pulls.top, pulls.right + pulls.bottom);
            let force = load(simd, carry, at) + (pulls.top + pulls.left) + west::<T, S>(north_east, upper);
            store::<T, S>((pulls.bottom - pulls.left) - west::<T, S>(south_east, lower), carry, at);
            (north_east, south_east) = (upper, lower);
            let found = finish(at, force * (load(simd, mobility, at) * self.mobility.1));
            for (largest, value) in largest.iter_mut().zip(&found) {
                if let Some(value) = value {
                    largest.take(masked(simd, *value, own, at));
                }
            }
            if measures {
                largest[extreme::WAVE_RATE].take(masked(simd, response.wave_rate, own, at));
            }
            if measures && DAMPING != damping::NONE {
                largest[extreme::VISCOUS_RATE].take(masked(simd, response.viscous_rate, own, at));
                power += masked(simd, response.power * cell.area(), own, at);
            }
        }
        for (largest, kept) in largest.iter().zip(extremes) {
            largest.keep(kept);
        }
        if measures && DAMPING != damping::NONE { power.reduce_sum().into() } else { 0.0 }
    }
}

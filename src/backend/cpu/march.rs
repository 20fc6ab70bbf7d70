//! The stencil along one row. The twin of shaders/march.wgsl.
//!
//! Once the cells below a row of nodes have been passed, no cell needs that row's state again. So in the same loop a
//! node's acceleration goes to the integrator's stage, which writes the next stage's state in its place.

use fearless_simd::prelude::*;

use super::cell::{CellRow, Edges, Nodes, damping};
use super::columns::runs;
use super::lanes::{Lanes, Largest, MOST_LANES, load, masked, offsets_in, prefetch, splat, store, west};
use super::passes::{Needs, Pass, Serves};
use super::solid::Solid;
use super::wavefront::{Place, Wavefront};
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

/// The errors and the peaks that a stage has found, in the order of [`extreme`].
pub(super) type Found<T, S> = [Option<Lanes<T, S>>; 4];

/// What a stage measures of its cells.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measures {
    Nothing,
    /// The viscous power, and whether the cells are hyperbolic. Rates only if the velocity can have changed them.
    Power,
    /// Those, and the rates that limit the step.
    Rates,
}

/// What an integrator's stage does with the accelerations of nodes that have `N` fields.
pub(super) trait Stage<T: Real, const N: usize>: Copy {
    const MEASURES: Measures;
    const SERVES: Serves;

    fn finish<S: Simd>(self, nodes: &mut Place<T, S, N>, acceleration: Lanes<T, S>) -> Found<T, S>;
}

/// Memory that the tile will soon read or write, to be fetched a little at a time.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    pub addresses: [*const u8; 2],
    /// The bytes to move on by for each [`MOST_LANES`] nodes.
    pub pace: usize,
}

/// Takes a stage over the row of nodes above the cells, and gives the cells' viscous power.
pub(super) struct March<'a, T, F, const N: usize> {
    pub wavefront: &'a mut Wavefront<T, N>,
    pub lag: usize,
    /// The force on the upper nodes from the cells above them. The pass leaves here its force on the lower nodes.
    pub carry: &'a mut [T],
    /// The row's factor in a node's inverse mass.
    pub mobility: T,
    pub extremes: &'a mut Extremes<T>,
    pub ahead: Ahead,
    pub stage: &'a F,
}

impl<T: Real, F: Stage<T, N>, const N: usize> Pass<T> for March<'_, T, F, N> {
    type Output = f64;
    const NEEDS: Needs = if matches!(F::MEASURES, Measures::Nothing) { Needs::Stress } else { Needs::Stiffness };
    const SERVES: Serves = F::SERVES;

    fn nodes(&self) -> Nodes<'_, T> {
        self.wavefront.nodes(self.lag)
    }

    #[inline(always)]
    fn run<S: Simd, const DAMPING: u8>(self, simd: S, cells: CellRow<T>, solid: impl Solid<T>) -> f64 {
        let Self { carry, extremes, ahead, stage: &stage, .. } = self;
        let length = carry.len();
        let (solid, mut rows) = (solid.cut(length), self.wavefront.pair(self.lag, length));
        let measures = F::MEASURES != Measures::Nothing && solid.depends_on_state();
        let has_rates = F::MEASURES == Measures::Rates || DAMPING == damping::GENERAL;
        let zero = splat::<T, S>(simd, 0.0);
        let (mut north_east, mut south_east, mut power) = (zero, zero, zero);
        let mut largest = [Largest::<T, S>::new(simd); 6];
        for (largest, kept) in largest.iter_mut().zip(&*extremes) {
            *largest = Largest::resume(simd, kept);
        }
        let (of_stage, of_cells) = largest.split_at_mut(extreme::WAVE_RATE);
        // A vector's nodes are finished during the next vector's cells. In one chain, the two would be too long for
        // the processor to overlap with their neighbours.
        let mut waiting = Corners { at: 0, forces: [zero; 4], inverse_mass: zero, own: zero };
        macro_rules! finish {
            () => {{
                let Corners { at, forces: [north_west, upper, south_west, lower], inverse_mass, own } = waiting;
                let force = load(simd, carry, at) + north_west + west::<T, S>(north_east, upper);
                let found = stage.finish(&mut rows.upper(simd, at), force * inverse_mass);
                store::<T, S>(south_west - west::<T, S>(south_east, lower), carry, at);
                for (largest, value) in of_stage.iter_mut().zip(&found) {
                    if let Some(value) = value {
                        largest.take(masked::<T, S>(simd, *value, own));
                    }
                }
                (upper, lower)
            }};
        }
        for (column, run) in runs(simd, cells.strips) {
            for at in offsets_in::<T, S>(run, length) {
                prefetch(ahead.addresses[0].wrapping_add(at / MOST_LANES * ahead.pace));
                prefetch(ahead.addresses[1].wrapping_add(at / MOST_LANES * ahead.pace));
                let cell = cells.cell(simd, at, column, rows.nodes());
                let response = cell.response::<DAMPING>(&solid);
                if at > 0 {
                    (north_east, south_east) = finish!();
                }
                let Edges { top, bottom, left, right } = cell.pulls::<DAMPING>(&response);
                waiting = Corners {
                    at,
                    forces: [top + left, right - top, bottom - left, right + bottom],
                    inverse_mass: column.mobility * (solid.node_volume(simd, at) * self.mobility),
                    own: column.own,
                };
                if measures {
                    of_cells[0].take(cell.if_own(if has_rates { response.wave_rate } else { response.ill_posed }));
                }
                if measures && DAMPING != damping::NONE {
                    power += cell.if_own(response.power * cell.area());
                    if has_rates {
                        of_cells[1].take(cell.if_own(response.viscous_rate));
                    }
                }
            }
        }
        finish!();
        for (largest, kept) in largest.iter().zip(extremes) {
            largest.keep(kept);
        }
        if measures && DAMPING != damping::NONE { power.reduce_sum().into() } else { 0.0 }
    }
}

/// What a vector of cells hands to its nodes.
#[derive(Clone, Copy)]
struct Corners<V> {
    at: usize,
    /// On the north-western, north-eastern and south-western corners, and minus that on the south-eastern one.
    forces: [V; 4],
    inverse_mass: V,
    own: V,
}

//! What the kernels read of each column of a window.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::cell::Sizes;
use super::lanes::{Lanes, MOST_LANES, load};
use super::rows::{Ring, Window};
use super::stencil::Model;
use crate::discrete::Measure;
use crate::real::Real;

/// What a cell and its north-western node take from their column.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Column<V> {
    /// A factor in the node's inverse mass. It is zero outside the region, so that a halo moves no node there.
    pub mobility: V,
    pub sizes: Sizes<V>,
    /// 1 at the window's own columns.
    pub own: V,
}

/// [`MOST_LANES`] neighbouring columns, or any multiple of that if they are all the same.
#[repr(C, align(64))]
pub(super) struct Strip<T> {
    columns: Column<[T; MOST_LANES]>,
    /// The place in the window after its last column.
    end: usize,
    is_even: bool,
}

pub(super) fn strips<T: Real>(model: &Model<T>, window: &Window, moving: &Range<usize>) -> Vec<Strip<T>> {
    let [width, reach, extent, rate, mut mobility] =
        [Measure::Width, Measure::Reach, Measure::Extent, Measure::Rate, Measure::Mobility]
            .map(|measure| Ring::gathered(window, model.tables.columns(measure)));
    for (run, columns) in window.runs() {
        let (values, place) = (&mut mobility.row_mut(0)[run], |column: usize| column.saturating_sub(columns.start));
        values[..place(moving.start).min(columns.len())].fill(T::of(0.0));
        values[place(moving.end).min(columns.len())..].fill(T::of(0.0));
    }
    let (solid, mut own) = (Ring::gathered(window, &model.solid_columns), Ring::new(window, 1));
    own.row_mut(0)[window.own.clone()].fill(T::of(1.0));

    let (mut strips, mut even_values): (Vec<Strip<T>>, _) = (Vec::new(), None);
    for index in 0..window.length / MOST_LANES {
        let all: [[T; MOST_LANES]; 7] =
            [&width, &reach, &extent, &rate, &solid, &mobility, &own].map(|ring| ring.row(0).as_chunks().0[index]);
        let is_even = all.iter().all(|lanes| *lanes == [lanes[0]; MOST_LANES]);
        let (end, values) = ((index + 1) * MOST_LANES, is_even.then(|| all.map(|lanes| lanes[0])));
        match strips.last_mut() {
            Some(last) if is_even && values == even_values => last.end = end,
            _ => {
                let [width, reach, extent, rate, solid, mobility, own] = all;
                let columns = Column { mobility, sizes: Sizes { reach, extent, solid, rate, width }, own };
                strips.push(Strip { columns, end, is_even });
            }
        }
        even_values = values;
    }
    strips
}

/// Each run of vectors in a row that have the same columns. On an even mesh, what a kernel derives from those is
/// then computed once.
#[inline(always)]
pub(super) fn runs<T: Real, S: Simd>(
    simd: S,
    mut strips: &[Strip<T>],
) -> impl Iterator<Item = (Column<Lanes<T, S>>, Range<usize>)> {
    let mut end = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let (strip, later) = strips.split_first()?;
            let (start, lanes) = (end, Lanes::<T, S>::LEN);
            end = if strip.is_even { strip.end } else { start + lanes };
            strips = if end == strip.end { later } else { strips };
            let (Column { mobility, sizes, own }, lane) = (&strip.columns, start % MOST_LANES / lanes * lanes);
            let sizes = Sizes {
                reach: load(simd, &sizes.reach, lane),
                extent: load(simd, &sizes.extent, lane),
                solid: load(simd, &sizes.solid, lane),
                rate: load(simd, &sizes.rate, lane),
                width: load(simd, &sizes.width, lane),
            };
            Some((Column { mobility: load(simd, mobility, lane), sizes, own: load(simd, own, lane) }, start..end))
        },
    )
}

//! What the kernels read of each column of a window.

use std::ops::Range;

use super::cell::Sizes;
use super::lanes::MOST_LANES;
use super::rows::{Ring, Window};
use super::stencil::Model;
use crate::discrete::Measure;
use crate::real::Real;

/// The values of [`MOST_LANES`] neighbouring columns.
#[derive(Clone, Copy, PartialEq)]
#[repr(C, align(64))]
pub(super) struct Strip<T> {
    /// Zero outside the region, so that a halo moves no node that the region leaves at rest.
    pub mobility: [T; MOST_LANES],
    pub sizes: Sizes<[T; MOST_LANES]>,
    /// 1 at the window's own columns.
    pub own: [T; MOST_LANES],
}

/// A run of equal strips is stored once, so the columns of an even mesh stay in the nearest cache.
pub(super) struct Columns<T> {
    pub strips: Vec<Strip<T>>,
    /// The place in `strips` of each strip of the window.
    pub order: Vec<u32>,
}

impl<T: Real> Columns<T> {
    pub fn new(model: &Model<T>, window: &Window, moving: &Range<usize>) -> Self {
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

        let mut columns = Self { strips: Vec::new(), order: Vec::new() };
        for index in 0..window.length / MOST_LANES {
            let [width, reach, extent, rate, solid, mobility, own] =
                [&width, &reach, &extent, &rate, &solid, &mobility, &own].map(|ring| ring.row(0).as_chunks().0[index]);
            let strip = Strip { mobility, sizes: Sizes { reach, extent, solid, rate, width }, own };
            if columns.strips.last() != Some(&strip) {
                columns.strips.push(strip);
            }
            columns.order.push(columns.strips.len() as u32 - 1);
        }
        columns
    }
}

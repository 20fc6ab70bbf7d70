//! The rows of nodes that a sweep is working on. Each has `N` fields, and is known by its lag behind the leading row.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::cell::Nodes;
use super::lanes::{Lanes, MOST_LANES, flushed, load, offsets, store};
use super::rows::{Aligned, Window};
use crate::real::Real;

/// The first two fields are the state at which the stencil is next evaluated.
pub(super) const DISPLACEMENT: usize = 0;
pub(super) const VELOCITY: usize = 1;

/// Builds the state of a step's first evaluation from the stored fields.
pub(super) trait Opening<T: Real, const N: usize>: Copy {
    /// Where the stored fields lie among the `N`.
    const STORED: Range<usize>;

    fn begin<S: Simd>(self, nodes: &mut Place<T, S, N>);
}

pub(super) struct Wavefront<T, const N: usize> {
    values: Aligned<T>,
    length: usize,
    depth: usize,
    /// The slot of the newest row, and its lag. That is zero until the sweep has passed its last row.
    head: usize,
    head_lag: usize,
}

impl<T: Real, const N: usize> Wavefront<T, N> {
    pub fn new(window: &Window, depth: usize) -> Self {
        let length = window.length;
        Self { values: Aligned::zeros(depth * N * (length + MOST_LANES)), length, depth, head: 0, head_lag: 0 }
    }

    /// Adds one to each lag. A new leading row takes the place of the oldest.
    #[inline]
    pub fn advance(&mut self, has_new_row: bool) {
        if has_new_row {
            self.head = self.head.checked_sub(1).unwrap_or(self.depth - 1);
        } else {
            self.head_lag += 1;
        }
    }

    #[inline(always)]
    fn start(&self, lag: usize, field: usize) -> usize {
        let slot = self.head + lag - self.head_lag;
        (if slot < self.depth { slot } else { slot - self.depth } * N + field) * (self.length + MOST_LANES)
    }

    #[inline(always)]
    pub fn row(&self, lag: usize, field: usize) -> &[T] {
        &self.values[self.start(lag, field)..][..self.length]
    }

    #[inline(always)]
    pub fn leading(&mut self, field: usize) -> &mut [T] {
        let start = self.start(0, field);
        &mut self.values[start..][..self.length]
    }

    /// Starts a step on the leading row.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, simd: S, opening: impl Opening<T, N>) {
        let length = self.length;
        let mut rows = self.pair(0, length);
        for at in offsets::<T, S>(length) {
            opening.begin(&mut rows.upper(simd, at));
        }
    }

    /// The state round the cells below a row.
    pub fn nodes(&self, lag: usize) -> Nodes<'_, T> {
        let rows = |field| {
            [lag, (lag - 1).max(self.head_lag)].map(|lag| &self.values[self.start(lag, field)..][..self.length + 1])
        };
        Nodes { displacement: rows(DISPLACEMENT), velocity: rows(VELOCITY) }
    }

    /// A row and the one below it. They are cut to the caller's `length`, which lets the compiler drop the bounds checks.
    #[inline(always)]
    pub fn pair(&mut self, lag: usize, length: usize) -> Pair<'_, T, N> {
        let (pitch, start) = (length + MOST_LANES, self.start(lag, 0));
        let (mut upper, lower) = if lag == self.head_lag {
            (&mut self.values[start..][..N * pitch], None)
        } else {
            let below = self.start(lag - 1, 0);
            let rows = self.values.get_disjoint_mut([start..start + N * pitch, below..below + 2 * pitch]);
            let [upper, lower] = rows.expect("each row has its own slot");
            (upper, Some([&lower[..length + 1], &lower[pitch..][..length + 1]]))
        };
        let mut pair = Pair { upper: std::array::from_fn(|_| Default::default()), lower, length };
        for field in &mut pair.upper {
            let row;
            (row, upper) = upper.split_at_mut(pitch);
            *field = &mut row[..length + 1];
        }
        pair
    }
}

/// The fields of a row, and the state of the row below. Each has a zero after it, for the last cell's eastern corners.
pub(super) struct Pair<'a, T, const N: usize> {
    upper: [&'a mut [T]; N],
    /// The last row stands in for the one below it. That makes the single row of a line a cell.
    lower: Option<[&'a [T]; 2]>,
    length: usize,
}

impl<'a, T: Real, const N: usize> Pair<'a, T, N> {
    #[inline(always)]
    pub fn nodes(&self) -> Nodes<'_, T> {
        let upper = [&*self.upper[DISPLACEMENT], self.upper[VELOCITY]];
        let lower = self.lower.unwrap_or(upper);
        Nodes { displacement: [upper[0], lower[0]], velocity: [upper[1], lower[1]] }.cut(self.length)
    }

    #[inline(always)]
    pub fn upper<'b, S: Simd>(&'b mut self, simd: S, at: usize) -> Place<'a, 'b, T, S, N> {
        Place { simd, at, fields: &mut self.upper }
    }
}

/// The fields of one vector of nodes.
pub(super) struct Place<'a, 'b, T, S, const N: usize> {
    simd: S,
    at: usize,
    fields: &'b mut [&'a mut [T]; N],
}

impl<T: Real, S: Simd, const N: usize> Place<'_, '_, T, S, N> {
    #[inline(always)]
    pub fn get(&self, field: usize) -> Lanes<T, S> {
        let row = &*self.fields[field];
        load(self.simd, &row[..row.len() - 1], self.at)
    }

    #[inline(always)]
    pub fn set(&mut self, field: usize, value: Lanes<T, S>) {
        let length = self.fields[field].len() - 1;
        store::<T, S>(value, &mut self.fields[field][..length], self.at);
    }

    #[inline(always)]
    pub fn flushed(&self, value: Lanes<T, S>) -> Lanes<T, S> {
        flushed::<T, S>(self.simd, value)
    }
}

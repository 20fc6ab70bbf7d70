//! A tile's view of the mesh, and its rows of working storage.

use std::ops::{Deref, DerefMut, Range};

use super::lanes::MOST_LANES;
use crate::mesh::Axis;
use crate::real::Real;

const CACHE_LINE: usize = 64;

/// The columns that a tile works on: its own, a halo, and padding up to a whole number of vectors.
#[derive(Debug, Clone)]
pub(super) struct Window {
    /// The mesh column of the first value.
    start: usize,
    /// Values step by this many mesh columns.
    stride: usize,
    /// The length of the tile's own columns and the halo.
    pub used: usize,
    pub length: usize,
    /// The tile's own columns, counted within the window.
    pub own: Range<usize>,
    columns: usize,
    is_periodic: bool,
}

impl Window {
    pub fn new(axis: &Axis, own: &Range<usize>, halo: usize) -> Self {
        Self::over(axis, own, with_halo(axis, own, halo, &(0..axis.len())))
    }

    pub fn over(axis: &Axis, own: &Range<usize>, Range { start, end }: Range<isize>) -> Self {
        let (used, first) = ((end - start) as usize, (own.start as isize - start) as usize);
        Self {
            start: start.rem_euclid(axis.len() as isize) as usize,
            stride: 1,
            used,
            length: used.next_multiple_of(MOST_LANES),
            own: first..first + own.len(),
            columns: axis.len(),
            is_periodic: axis.is_periodic(),
        }
    }

    /// `count` columns, `stride` apart, that all lie on the mesh.
    pub fn strided(axis: &Axis, start: usize, stride: usize, count: usize) -> Self {
        let length = count.next_multiple_of(MOST_LANES);
        Self { start, stride, used: count, length, own: 0..count, columns: axis.len(), is_periodic: false }
    }

    /// The address in `row` of the window's first value.
    #[inline]
    pub fn address<T>(&self, row: &[T]) -> *const T {
        row.as_ptr().wrapping_add(self.start)
    }

    /// Each run of the window that lies on the mesh, with its columns.
    #[inline]
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, Range<usize>)> + use<> {
        let (mut at, mut column, length, columns) = (0, self.start, self.length, self.columns);
        let again = if self.is_periodic { 0 } else { columns };
        std::iter::from_fn(move || {
            let count = (length - at).min(columns - column);
            let run = (at..at + count, column..column + count);
            (at, column) = (at + count, again);
            (count > 0).then_some(run)
        })
    }

    /// Copies a row of the mesh into the window. Values past the mesh are left as they are.
    #[inline]
    pub fn gather<T: Copy>(&self, into: &mut [T], row: &[T]) {
        if self.stride > 1 {
            let values = row[self.start..].iter().step_by(self.stride).take(self.used);
            return into.iter_mut().zip(values).for_each(|(into, value)| *into = *value);
        }
        if let Some(values) = row.get(self.start..self.start + self.length) {
            return into.copy_from_slice(values);
        }
        self.runs().for_each(|(run, columns)| into[run].copy_from_slice(&row[columns]));
    }

    /// Each place in the window of a mesh column.
    pub fn places(&self, column: usize) -> impl Iterator<Item = usize> + use<> {
        self.runs()
            .filter(move |(_, columns)| columns.contains(&column))
            .map(move |(run, columns)| run.start + column - columns.start)
    }
}

/// `own` with a halo. That ends with the axis, unless it is periodic, and one node past those that are `moving`.
pub(super) fn with_halo(axis: &Axis, own: &Range<usize>, halo: usize, moving: &Range<usize>) -> Range<isize> {
    let (mut start, mut end) = (own.start as isize - halo as isize, (own.end + halo) as isize);
    if moving.len() < axis.len() {
        (start, end) = (start.max(moving.start as isize - 1), end.min(moving.end as isize + 1));
    }
    if axis.is_periodic() { start..end } else { start.max(0)..end.min(axis.len() as isize) }
}

/// Values that start on a cache line.
pub(super) struct Aligned<T> {
    values: Vec<T>,
    first: usize,
}

impl<T: Real> Aligned<T> {
    pub fn zeros(count: usize) -> Self {
        let values: Vec<T> = bytemuck::zeroed_vec(count + MOST_LANES);
        Self { first: values.as_ptr().align_offset(CACHE_LINE).min(MOST_LANES), values }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values[self.first..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.first..]
    }
}

/// The last one or two rows of a field, addressed by their row of the mesh. They start as zeros.
pub(super) struct Ring<T> {
    values: Aligned<T>,
    length: usize,
    mask: isize,
}

impl<T: Real> Ring<T> {
    pub fn new(window: &Window, depth: usize) -> Self {
        let values = Aligned::zeros(depth * (window.length + MOST_LANES));
        Self { values, length: window.length, mask: depth as isize - 1 }
    }

    pub fn gathered(window: &Window, row: &[T]) -> Self {
        let mut ring = Self::new(window, 1);
        window.gather(ring.row_mut(0), row);
        ring
    }

    #[inline(always)]
    fn start(&self, row: isize) -> usize {
        (row & self.mask) as usize * (self.length + MOST_LANES)
    }

    #[inline(always)]
    pub fn row(&self, row: isize) -> &[T] {
        &self.values[self.start(row)..][..self.length]
    }

    /// A row and the one below it. Each has a zero after it, for the eastern corners of its last cell.
    pub fn pair(&self, row: isize) -> [&[T]; 2] {
        [row, row + 1].map(|row| &self.values[self.start(row)..][..self.length + 1])
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: isize) -> &mut [T] {
        let start = self.start(row);
        &mut self.values[start..][..self.length]
    }
}

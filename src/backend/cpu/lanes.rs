//! SIMD vectors, and the element-wise passes over rows.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, SimdFloatElement, dispatch};

use crate::backend::tiny;
use crate::real::Real;

/// The widest vector of `T` that the instruction set `S` has.
pub(super) type Lanes<T, S> = <T as SimdFloatElement>::Native<S>;

/// No instruction set has more lanes. Rows in a tile are a multiple of this long.
pub(super) const MOST_LANES: usize = 16;

#[inline(always)]
pub(super) fn load<T: Real, S: Simd>(simd: S, row: &[T], at: usize) -> Lanes<T, S> {
    Lanes::<T, S>::from_slice(simd, &row[at..at + Lanes::<T, S>::LEN])
}

#[inline(always)]
pub(super) fn store<T: Real, S: Simd>(value: Lanes<T, S>, row: &mut [T], at: usize) {
    value.store_slice(&mut row[at..at + Lanes::<T, S>::LEN]);
}

#[inline(always)]
pub(super) fn splat<T: Real, S: Simd>(simd: S, value: f64) -> Lanes<T, S> {
    Lanes::<T, S>::splat(simd, T::of(value))
}

/// The offsets of the whole vectors in a row of this length.
#[inline(always)]
pub(super) fn offsets<T: Real, S: Simd>(length: usize) -> impl Iterator<Item = usize> {
    offsets_in::<T, S>(0..length, length)
}

/// Those of them that lie in `run`. The test lets the compiler drop the bounds checks.
#[inline(always)]
pub(super) fn offsets_in<T: Real, S: Simd>(run: Range<usize>, length: usize) -> impl Iterator<Item = usize> {
    let mut next = run.start;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let at = next;
            next += Lanes::<T, S>::LEN;
            (at < run.end && at < next && next <= length).then_some(at)
        },
    )
}

/// The values one place to the west of `current`, given the vector before it.
#[inline(always)]
pub(super) fn west<T: Real, S: Simd>(previous: Lanes<T, S>, current: Lanes<T, S>) -> Lanes<T, S> {
    match Lanes::<T, S>::LEN {
        2 => previous.slide::<1>(current),
        4 => previous.slide::<3>(current),
        8 => previous.slide::<7>(current),
        _ => previous.slide::<15>(current),
    }
}

/// A running largest magnitude. It compares bits, so that a NaN counts as the largest and is not dropped.
#[derive(Clone, Copy)]
pub(super) struct Largest<T: Real, S: Simd>(Lanes<T, S>);

impl<T: Real, S: Simd> Largest<T, S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self(splat::<T, S>(simd, 0.0))
    }

    /// Carries on from lanes that [`keep`](Self::keep) wrote.
    #[inline(always)]
    pub fn resume(simd: S, kept: &[T; MOST_LANES]) -> Self {
        Self(load(simd, kept, 0))
    }

    #[inline(always)]
    pub fn keep(self, kept: &mut [T; MOST_LANES]) {
        store::<T, S>(self.0, kept, 0);
    }

    #[inline(always)]
    pub fn take(&mut self, value: Lanes<T, S>) {
        self.0 = Lanes::<T, S>::from_bits(self.0.to_bits().max(value.abs().to_bits()));
    }

    #[inline(always)]
    pub fn value(self) -> f32 {
        if self.0.is_nan().any_true() { f32::NAN } else { self.0.reduce_max().into() as f32 }
    }
}

/// Zero where the value is tiny. It compares bits, which is quicker and keeps a NaN.
#[inline(always)]
pub(super) fn flushed<T: Real, S: Simd>(simd: S, value: Lanes<T, S>) -> Lanes<T, S> {
    let tiny = splat::<T, S>(simd, tiny(T::PRECISION)).to_bits();
    value.abs().to_bits().simd_ge(tiny).select(value, splat::<T, S>(simd, 0.0))
}

/// Zero in the lanes where `mask` is zero, whatever `value` holds there.
#[inline(always)]
pub(super) fn masked<T: Real, S: Simd>(simd: S, value: Lanes<T, S>, mask: Lanes<T, S>) -> Lanes<T, S> {
    let zero = splat::<T, S>(simd, 0.0);
    mask.simd_gt(zero).select(value, zero)
}

/// Starts to bring an address into the cache. A tile's rows are too short for the processor to foresee them.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(super) fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
}

/// A weight and a row. Terms are added in order, so the largest should come last.
pub(super) type Term<'a, T> = (f64, &'a [T]);

/// Fills `out` with the sum of the terms.
pub(super) fn combine<T: Real, const N: usize>(level: Level, out: &mut [T], terms: [Term<T>; N]) {
    dispatch!(level, simd => combine_with(simd, out, terms));
}

#[inline(always)]
fn combine_with<T: Real, S: Simd, const N: usize>(simd: S, out: &mut [T], mut terms: [Term<T>; N]) {
    let length = out.len();
    for (_, row) in &mut terms {
        *row = &row[..length];
    }
    for at in offsets::<T, S>(length) {
        let mut total = splat::<T, S>(simd, 0.0);
        for &(weight, row) in &terms {
            total = load(simd, row, at).mul_add(T::of(weight), total);
        }
        store::<T, S>(total, out, at);
    }
    for at in length - length % Lanes::<T, S>::LEN..length {
        out[at] = terms.iter().map(|&(weight, row)| T::of(weight) * row[at]).sum();
    }
}

/// The largest magnitude in a row.
pub(super) fn largest<T: Real>(level: Level, row: &[T]) -> f32 {
    dispatch!(level, simd => largest_with(simd, row))
}

#[inline(always)]
fn largest_with<T: Real, S: Simd>(simd: S, row: &[T]) -> f32 {
    let Some(last) = row.len().checked_sub(Lanes::<T, S>::LEN) else {
        return row.iter().map(|&value| value.into() as f32).fold(0.0, crate::stepping::larger);
    };
    let mut largest = Largest::<T, S>::new(simd);
    for at in offsets::<T, S>(row.len()) {
        largest.take(load(simd, row, at));
    }
    largest.take(load(simd, row, last));
    largest.value()
}

//! SIMD vectors, and the element-wise passes over rows.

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

/// The offsets of the whole vectors in a row of this length. The test lets the compiler drop the bounds checks.
#[inline(always)]
pub(super) fn offsets<T: Real, S: Simd>(length: usize) -> impl Iterator<Item = usize> {
    let mut next = 0;
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let at = next;
            next += Lanes::<T, S>::LEN;
            (at < next && next <= length).then_some(at)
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

#[inline(always)]
pub(super) fn flushed<T: Real, S: Simd>(simd: S, value: Lanes<T, S>) -> Lanes<T, S> {
    value.abs().simd_lt(splat::<T, S>(simd, tiny(T::PRECISION))).select(splat::<T, S>(simd, 0.0), value)
}

/// Starts to bring an address into the cache. A tile's rows are too short for the processor to foresee them.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
}

/// A weight and a row. Terms are added in order, so the largest should come last.
pub(super) type Term<'a, T> = (f64, &'a [T]);

/// The sum of some terms, a vector at a time.
#[derive(Clone, Copy)]
pub(super) struct Sum<'a, T, const N: usize>([(T, &'a [T]); N]);

impl<'a, T: Real, const N: usize> Sum<'a, T, N> {
    /// The rows are cut to one length, which lets the compiler drop the bounds checks.
    #[inline(always)]
    pub fn new(terms: [Term<'a, T>; N], length: usize) -> Self {
        let mut sum = Self([(T::of(0.0), &[]); N]);
        for (into, &(weight, row)) in sum.0.iter_mut().zip(&terms) {
            *into = (T::of(weight), &row[..length]);
        }
        sum
    }

    /// The terms added to `total`.
    #[inline(always)]
    pub fn onto<S: Simd>(&self, simd: S, at: usize, mut total: Lanes<T, S>) -> Lanes<T, S> {
        for &(weight, row) in &self.0 {
            total = load(simd, row, at).mul_add(weight, total);
        }
        total
    }
}

/// Fills `out` with the sum of the terms.
pub(super) fn combine<T: Real, const N: usize>(level: Level, out: &mut [T], terms: [Term<T>; N]) {
    dispatch!(level, simd => combine_with(simd, out, terms));
}

#[inline(always)]
pub(super) fn combine_with<T: Real, S: Simd, const N: usize>(simd: S, out: &mut [T], terms: [Term<T>; N]) {
    let length = out.len();
    let sum = Sum::new(terms, length);
    for at in offsets::<T, S>(length) {
        store::<T, S>(sum.onto(simd, at, splat::<T, S>(simd, 0.0)), out, at);
    }
    // Only observations have rows that end within a vector.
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

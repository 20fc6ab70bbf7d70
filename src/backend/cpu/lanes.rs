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

/// A weight and a row. Terms are added in order, so the largest should come last.
pub(super) type Term<'a, T> = (f64, &'a [T]);

/// Terms whose rows have been cut to one length, which lets the compiler drop the bounds checks.
pub(super) struct Sum<'a, T: Real, S: Simd, const N: usize> {
    weights: [Lanes<T, S>; N],
    rows: [&'a [T]; N],
}

impl<'a, T: Real, S: Simd, const N: usize> Sum<'a, T, S, N> {
    #[inline(always)]
    pub fn new(simd: S, terms: [Term<'a, T>; N], length: usize) -> Self {
        let mut sum = Self { weights: [splat::<T, S>(simd, 0.0); N], rows: [&[]; N] };
        for (index, &(weight, row)) in terms.iter().enumerate() {
            (sum.weights[index], sum.rows[index]) = (splat::<T, S>(simd, weight), &row[..length]);
        }
        sum
    }

    #[inline(always)]
    pub fn at(&self, simd: S, at: usize) -> Lanes<T, S> {
        let mut total = self.weights[0] * load(simd, self.rows[0], at);
        for term in 1..N {
            total = self.weights[term].mul_add(load(simd, self.rows[term], at), total);
        }
        total
    }
}

/// Fills `out` with the sum of the terms.
pub(super) fn combine<T: Real, const N: usize>(level: Level, out: &mut [T], terms: [Term<T>; N]) {
    dispatch!(level, simd => combine_with::<T, _, N, false>(simd, out, terms));
}

/// As [`combine`], with tiny results set to zero.
pub(super) fn combine_flushed<T: Real, const N: usize>(level: Level, out: &mut [T], terms: [Term<T>; N]) {
    dispatch!(level, simd => combine_with::<T, _, N, true>(simd, out, terms));
}

#[inline(always)]
fn combine_with<T: Real, S: Simd, const N: usize, const FLUSH: bool>(simd: S, out: &mut [T], terms: [Term<T>; N]) {
    let length = out.len();
    let sum = Sum::<T, S, N>::new(simd, terms, length);
    for at in offsets::<T, S>(length) {
        let value = sum.at(simd, at);
        store::<T, S>(if FLUSH { flushed::<T, S>(simd, value) } else { value }, out, at);
    }
    // Only observations have rows that end within a vector.
    for at in length - length % Lanes::<T, S>::LEN..length {
        out[at] = terms.iter().map(|&(weight, row)| T::of(weight) * row[at]).sum();
    }
}

/// The largest magnitude of the sum of the terms.
pub(super) fn largest<T: Real, const N: usize>(level: Level, terms: [Term<T>; N]) -> f32 {
    dispatch!(level, simd => largest_with(simd, terms))
}

#[inline(always)]
fn largest_with<T: Real, S: Simd, const N: usize>(simd: S, terms: [Term<T>; N]) -> f32 {
    let (length, lanes) = (terms[0].1.len(), Lanes::<T, S>::LEN);
    if length < lanes {
        let at = |at: usize| terms.iter().map(|&(weight, row)| T::of(weight) * row[at]).sum::<T>().into() as f32;
        return (0..length).map(at).fold(0.0, crate::stepping::larger);
    }
    let sum = Sum::<T, S, N>::new(simd, terms, length);
    let mut largest = Largest::<T, S>::new(simd);
    for at in offsets::<T, S>(length) {
        largest.take(sum.at(simd, at));
    }
    largest.take(sum.at(simd, length - lanes));
    largest.value()
}

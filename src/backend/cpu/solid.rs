//! A law and a medium along one row of cells.

use fearless_simd::prelude::*;

use super::lanes::{Lanes, load, splat};
use crate::real::Real;

/// `at` counts cells within the row.
pub(super) trait Solid<T: Real>: Copy {
    /// The same, with rows cut to `length`, which lets the compiler drop the bounds checks.
    fn cut(self, length: usize) -> Self;
    /// Whether its cells must be measured in each step. Those of a linear elastic solid never change.
    fn depends_on_state(&self) -> bool;
    /// m = 2W′, or its derivative of this order by s.
    fn modulus<S: Simd>(&self, simd: S, order: usize, at: usize, s: Lanes<T, S>) -> Lanes<T, S>;
    /// W / s.
    fn secant<S: Simd>(&self, simd: S, at: usize, s: Lanes<T, S>) -> Lanes<T, S>;
    fn eta<S: Simd>(&self, simd: S, at: usize) -> Lanes<T, S>;
    /// 1/ρ.
    fn volume<S: Simd>(&self, simd: S, at: usize) -> Lanes<T, S>;
    /// 1/ρ at the cell's north-western node.
    fn node_volume<S: Simd>(&self, simd: S, at: usize) -> Lanes<T, S>;
}

/// The linear or the Yeoh law, the same all along the row: m is the sum of the first `TERMS` of `moduli`ₖ sᵏ.
#[derive(Clone, Copy)]
pub(super) struct Polynomial<T, const TERMS: usize> {
    pub moduli: [T; 3],
    pub eta: T,
    pub volume: T,
    pub node_volume: T,
}

impl<T: Real, const TERMS: usize> Polynomial<T, TERMS> {
    /// Σ `factors`ₖ `moduli`ₖ s^(k - `first`), from k = `first`.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, first: usize, factors: [f64; 3], s: Lanes<T, S>) -> Lanes<T, S> {
        let mut total = splat::<T, S>(simd, 0.0);
        for k in (first..TERMS).rev() {
            let term = Lanes::<T, S>::splat(simd, self.moduli[k] * T::of(factors[k]));
            total = if k == TERMS - 1 { term } else { total.mul_add(s, term) };
        }
        total
    }
}

impl<T: Real, const TERMS: usize> Solid<T> for Polynomial<T, TERMS> {
    #[inline(always)]
    fn cut(self, _: usize) -> Self {
        self
    }

    #[inline(always)]
    fn depends_on_state(&self) -> bool {
        TERMS > 1
    }

    #[inline(always)]
    fn modulus<S: Simd>(&self, simd: S, order: usize, _: usize, s: Lanes<T, S>) -> Lanes<T, S> {
        self.sum(simd, order, [[1.0, 1.0, 1.0], [0.0, 1.0, 2.0], [0.0, 0.0, 2.0]][order], s)
    }

    #[inline(always)]
    fn secant<S: Simd>(&self, simd: S, _: usize, s: Lanes<T, S>) -> Lanes<T, S> {
        self.sum(simd, 0, [1.0 / 2.0, 1.0 / 4.0, 1.0 / 6.0], s)
    }

    #[inline(always)]
    fn eta<S: Simd>(&self, simd: S, _: usize) -> Lanes<T, S> {
        Lanes::<T, S>::splat(simd, self.eta)
    }

    #[inline(always)]
    fn volume<S: Simd>(&self, simd: S, _: usize) -> Lanes<T, S> {
        Lanes::<T, S>::splat(simd, self.volume)
    }

    #[inline(always)]
    fn node_volume<S: Simd>(&self, simd: S, _: usize) -> Lanes<T, S> {
        Lanes::<T, S>::splat(simd, self.node_volume)
    }
}

/// A linear elastic solid that varies along the row.
#[derive(Clone, Copy)]
pub(super) struct Graded<'a, T> {
    pub mu: &'a [T],
    pub node_volume: &'a [T],
}

impl<T: Real> Solid<T> for Graded<'_, T> {
    #[inline(always)]
    fn cut(self, length: usize) -> Self {
        Self { mu: &self.mu[..length], node_volume: &self.node_volume[..length] }
    }

    #[inline(always)]
    fn depends_on_state(&self) -> bool {
        false
    }

    #[inline(always)]
    fn modulus<S: Simd>(&self, simd: S, order: usize, at: usize, _: Lanes<T, S>) -> Lanes<T, S> {
        if order == 0 { load(simd, self.mu, at) * T::of(2.0) } else { splat::<T, S>(simd, 0.0) }
    }

    #[inline(always)]
    fn secant<S: Simd>(&self, simd: S, at: usize, _: Lanes<T, S>) -> Lanes<T, S> {
        load(simd, self.mu, at)
    }

    #[inline(always)]
    fn eta<S: Simd>(&self, simd: S, _: usize) -> Lanes<T, S> {
        splat::<T, S>(simd, 0.0)
    }

    /// Only a cell's rates need it, and those are not measured.
    #[inline(always)]
    fn volume<S: Simd>(&self, simd: S, _: usize) -> Lanes<T, S> {
        splat::<T, S>(simd, f64::NAN)
    }

    #[inline(always)]
    fn node_volume<S: Simd>(&self, simd: S, at: usize) -> Lanes<T, S> {
        load(simd, self.node_volume, at)
    }
}

/// Any law in any medium, already evaluated at each cell's s.
#[derive(Clone, Copy)]
pub(super) struct Tabulated<'a, T> {
    /// W′, W″ and W‴, or W / s alone, in the law's own units. Only those that the pass needs are up to date.
    pub values: [&'a [T]; 3],
    pub law_scale: T,
    pub eta: &'a [T],
    pub volume: &'a [T],
    pub node_volume: &'a [T],
}

impl<T: Real> Solid<T> for Tabulated<'_, T> {
    #[inline(always)]
    fn cut(self, length: usize) -> Self {
        let [first, second, third] = self.values;
        let values = [&first[..length], &second[..length], &third[..length]];
        let (eta, volume, node_volume) = (&self.eta[..length], &self.volume[..length], &self.node_volume[..length]);
        Self { values, eta, volume, node_volume, ..self }
    }

    #[inline(always)]
    fn depends_on_state(&self) -> bool {
        true
    }

    #[inline(always)]
    fn modulus<S: Simd>(&self, simd: S, order: usize, at: usize, _: Lanes<T, S>) -> Lanes<T, S> {
        load(simd, self.values[order], at) * (self.law_scale + self.law_scale)
    }

    #[inline(always)]
    fn secant<S: Simd>(&self, simd: S, at: usize, _: Lanes<T, S>) -> Lanes<T, S> {
        load(simd, self.values[0], at) * self.law_scale
    }

    #[inline(always)]
    fn eta<S: Simd>(&self, simd: S, at: usize) -> Lanes<T, S> {
        load(simd, self.eta, at)
    }

    #[inline(always)]
    fn volume<S: Simd>(&self, simd: S, at: usize) -> Lanes<T, S> {
        load(simd, self.volume, at)
    }

    #[inline(always)]
    fn node_volume<S: Simd>(&self, simd: S, at: usize) -> Lanes<T, S> {
        load(simd, self.node_volume, at)
    }
}

//! The physics of one cell, a vector of cells at a time. The twin of shaders/cell.wgsl.
//!
//! A cell has four edge gradients. With s half the sum of their squares, and p half the sum of their products with
//! the velocity's, each edge carries the flux a ∇v + b ∇w. The elastic part is the derivative of the cell's energy.

use fearless_simd::prelude::*;

use super::columns::{Column, Strip};
use super::lanes::{Lanes, load, masked, splat};
use super::solid::Solid;
use crate::backend::SHOCK_VISCOSITY;
use crate::discrete::Terms;
use crate::material::Viscosity;
use crate::real::Real;
use crate::stepping::ILL_POSED;

/// Which velocity terms a kernel is compiled with.
pub(super) mod damping {
    pub const NONE: u8 = 0;
    pub const CUBIC: u8 = 1;
    /// Whatever the run's terms say, at the cost of a few branches.
    pub const GENERAL: u8 = 2;
}

/// The sizes of cells along one axis. See [`Measure`](crate::discrete::Measure).
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Sizes<V> {
    pub reach: V,
    pub extent: V,
    /// 1 in the domain proper. Elsewhere it is 0, which makes s zero and so the solid linear.
    pub solid: V,
    pub rate: V,
    pub width: V,
}

/// The rows of nodes above and below a row of cells. They are one value longer than it.
#[derive(Clone, Copy)]
pub(super) struct Nodes<'a, T> {
    pub displacement: [&'a [T]; 2],
    pub velocity: [&'a [T]; 2],
}

/// The geometry of a row of cells.
#[derive(Clone, Copy)]
pub(super) struct CellRow<'a, T> {
    pub strips: &'a [Strip<T>],
    pub down: Sizes<T>,
    pub strain_scale: T,
    pub terms: Terms,
}

/// A field's differences along the four edges, eastward and southward.
#[derive(Clone, Copy)]
pub(super) struct Edges<V> {
    pub top: V,
    pub bottom: V,
    pub left: V,
    pub right: V,
}

pub(super) struct Cell<T: Real, S: Simd> {
    simd: S,
    at: usize,
    terms: Terms,
    across: Sizes<Lanes<T, S>>,
    down: Sizes<T>,
    strain_scale: T,
    v: Edges<Lanes<T, S>>,
    w: Edges<Lanes<T, S>>,
    own: Lanes<T, S>,
}

/// How a cell responds to its strain. The compiler drops whatever a kernel does not use.
#[derive(Clone, Copy)]
pub(super) struct Response<V> {
    pub a: V,
    pub b: V,
    /// The viscous power for each unit of area.
    pub power: V,
    /// [`ILL_POSED`] where the equation is not hyperbolic, and elsewhere zero.
    pub ill_posed: V,
    /// A bound on the ω² of the cell's waves, or [`ILL_POSED`].
    pub wave_rate: V,
    /// A bound on its rates of viscous decay.
    pub viscous_rate: V,
    /// max(K_t, 0) / K.
    pub stiffening: V,
}

impl<T: Real> Nodes<'_, T> {
    /// The same for `length` cells, which lets the compiler drop the bounds checks.
    #[inline(always)]
    pub fn cut(self, length: usize) -> Self {
        Self {
            displacement: [&self.displacement[0][..length + 1], &self.displacement[1][..length + 1]],
            velocity: [&self.velocity[0][..length + 1], &self.velocity[1][..length + 1]],
        }
    }
}

impl<T: Real> CellRow<'_, T> {
    #[inline(always)]
    pub fn cell<S: Simd>(&self, simd: S, at: usize, column: Column<Lanes<T, S>>, nodes: Nodes<T>) -> Cell<T, S> {
        let (Self { terms, down, strain_scale, .. }, Column { sizes: across, own, .. }) = (*self, column);
        let (v, w) = (edges(simd, nodes.displacement, at), edges(simd, nodes.velocity, at));
        Cell { simd, at, terms, across, down, strain_scale, v, w, own }
    }
}

#[inline(always)]
fn edges<T: Real, S: Simd>(simd: S, [upper, lower]: [&[T]; 2], at: usize) -> Edges<Lanes<T, S>> {
    let (north_west, north_east) = (load(simd, &upper[..upper.len() - 1], at), load(simd, &upper[1..], at));
    let (south_west, south_east) = (load(simd, &lower[..lower.len() - 1], at), load(simd, &lower[1..], at));
    Edges {
        top: north_east - north_west,
        bottom: south_east - south_west,
        left: south_west - north_west,
        right: south_east - north_east,
    }
}

impl<T: Real, S: Simd> Cell<T, S> {
    /// `scale` times the mean product of two gradients, and zero outside the domain proper.
    #[inline(always)]
    fn product(&self, f: Edges<Lanes<T, S>>, g: Edges<Lanes<T, S>>, scale: T) -> Lanes<T, S> {
        let along_x = f.top.mul_add(g.top, f.bottom * g.bottom);
        let along_z = f.left.mul_add(g.left, f.right * g.right);
        along_x.mul_add(self.across.reach, along_z * self.down.reach)
            * (self.across.solid * (T::of(0.5) * scale * self.down.solid))
    }

    #[inline(always)]
    pub fn s(&self) -> Lanes<T, S> {
        self.product(self.v, self.v, self.strain_scale)
    }

    /// Zero outside the window's own columns, whatever `value` holds there.
    #[inline(always)]
    pub fn if_own(&self, value: Lanes<T, S>) -> Lanes<T, S> {
        masked::<T, S>(self.simd, value, self.own)
    }

    #[inline(always)]
    pub fn area(&self) -> Lanes<T, S> {
        self.across.extent * self.down.extent
    }

    #[inline(always)]
    pub fn energy(&self, solid: &impl Solid<T>) -> Lanes<T, S> {
        self.area() * self.product(self.v, self.v, T::of(1.0)) * solid.secant(self.simd, self.at, self.s())
    }

    #[inline(always)]
    pub fn response<const DAMPING: u8>(&self, solid: &impl Solid<T>) -> Response<Lanes<T, S>> {
        let (simd, at, s) = (self.simd, self.at, self.s());
        let (zero, one) = (splat::<T, S>(simd, 0.0), splat::<T, S>(simd, 1.0));
        let (modulus, slope) = (solid.modulus(simd, 0, at, s), solid.modulus(simd, 1, at, s));
        let tangent = (s + s).mul_add(slope, modulus);
        let volume = solid.volume(simd, at);
        let scaled_p = self.product(self.v, self.w, T::of(1.0));
        let p = scaled_p * self.strain_scale;
        let tangent_slope = (s + s).mul_add(solid.modulus(simd, 2, at, s), slope * T::of(3.0));
        let stiffening = (tangent_slope * (p + p)).max(zero) / tangent;

        let cubic = if DAMPING == damping::NONE { zero } else { solid.eta(simd, at) * s };
        let (mut a, mut b, mut stiffest, mut power) = (modulus, cubic, cubic, zero);
        if DAMPING == damping::GENERAL && self.terms.viscosity == Some(Viscosity::Full) {
            (a, b, stiffest) = (cubic.mul_add(p, a), cubic.mul_add(s, cubic), cubic * (one + s + s));
            power = cubic * p * scaled_p;
        }
        if DAMPING == damping::GENERAL && self.terms.shock_capturing {
            let (width, speed) = (self.across.width.max(self.down.width), (tangent * volume).abs().sqrt());
            let jump = width * stiffening.abs();
            let spread = (speed * jump).sqrt().min(speed) * T::of(SHOCK_VISCOSITY[1]);
            let added = (jump * T::of(SHOCK_VISCOSITY[0])).min(spread) * width / volume;
            // It grows with the velocity gradient, so its flux is up to twice as stiff as its size.
            (b, stiffest) = (b + added, stiffest + added + added);
        }
        let rate = (self.across.rate + self.down.rate) * volume;
        let is_hyperbolic = modulus.simd_gt(zero) & tangent.simd_gt(zero);
        let ill_posed = splat::<T, S>(simd, ILL_POSED.into());
        Response {
            a,
            b,
            power: b.mul_add(self.product(self.w, self.w, T::of(1.0)), power),
            ill_posed: is_hyperbolic.select(zero, ill_posed),
            wave_rate: is_hyperbolic.select(modulus.max(tangent) * rate, ill_posed),
            viscous_rate: stiffest * rate,
            stiffening,
        }
    }

    /// The force with which each edge pulls its western or northern node. Its other node feels the opposite.
    #[inline(always)]
    pub fn pulls<const DAMPING: u8>(&self, response: &Response<Lanes<T, S>>) -> Edges<Lanes<T, S>> {
        let (Response { a, b, .. }, v, w) = (*response, self.v, self.w);
        let half_height = self.down.extent * T::of(0.5);
        let (across, down) = (self.across.extent * self.across.reach, half_height * self.down.reach);
        if DAMPING == damping::NONE {
            let (along_x, along_z) = (across * (a * half_height), self.across.extent * (a * down));
            return Edges {
                top: along_x * v.top,
                bottom: along_x * v.bottom,
                left: along_z * v.left,
                right: along_z * v.right,
            };
        }
        let (along_x, along_z) = (across * half_height, self.across.extent * down);
        Edges {
            top: along_x * a.mul_add(v.top, b * w.top),
            bottom: along_x * a.mul_add(v.bottom, b * w.bottom),
            left: along_z * a.mul_add(v.left, b * w.left),
            right: along_z * a.mul_add(v.right, b * w.right),
        }
    }
}

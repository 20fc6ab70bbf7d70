//! RK23 steps of one tile. The twin of shaders/rk23.wgsl.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Task;
use super::lanes::Lanes;
use super::march::{Found, Measures, Stage};
use super::passes::Serves;
use super::sweep::{Evaluation, Sweep, Tally};
use super::tiles::Tile;
use super::wavefront::{DISPLACEMENT, Opening, Place, VELOCITY};
use crate::real::Real;
use crate::stepping::tableau::Rk23;

/// The state at the step's start, until the second stage puts the result here.
const V: usize = 2;
const W: usize = 3;
/// a₁, then the error in velocity but for a₄'s part, and then a₄, which is the next step's a₁.
const A: usize = 4;
const A2: usize = 5;
const FIELDS: usize = 6;

pub(super) fn steps<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally<T>>, u64) {
    let Rk23 { stages: [one, two, end], errors } = Rk23::new(task.batch.step);
    let begin = Begin { drift: T::of(one.drift), kick: T::of(one.velocity[0]) };
    let first = First { drift: T::of(two.drift), kick: T::of(two.velocity[1]) };
    let second = Second {
        drift: T::of(end.drift),
        shift: [0, 1].map(|stage| T::of(end.displacement[stage])),
        kick: end.velocity.map(T::of),
        errors: errors.map(|weights| [0, 1, 2].map(|stage| T::of(weights[stage]))),
    };
    let third = Third { error: T::of(errors[1][3]), next: begin };

    let stages = task.forces.len();
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, stages);
    let mut tallies = vec![sweep.tally(); stages / 3];
    let evaluation = |number: usize| Evaluation { number, forces: &task.forces[number - 1], power_weight: 1.0 };
    while sweep.advance() {
        sweep.read(task.old, tile, begin);
        for (last, tally) in (3..).step_by(3).zip(&mut tallies) {
            sweep.evaluate(evaluation(last - 2), tally, &first);
            sweep.evaluate(evaluation(last - 1), tally, &second);
            if sweep.evaluate(evaluation(last), tally, &third) {
                sweep.watch_rim(last, W, tally);
                if last == stages {
                    sweep.write(tile, Begin::<T>::STORED);
                }
            }
        }
    }
    (tallies, sweep.evaluations)
}

/// Builds the state of the first evaluation.
#[derive(Clone, Copy)]
struct Begin<T> {
    drift: T,
    kick: T,
}

impl<T: Real> Begin<T> {
    #[inline(always)]
    fn from<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>, [v, w, a1]: [Lanes<T, S>; 3]) {
        nodes.set(DISPLACEMENT, w.mul_add(self.drift, v));
        nodes.set(VELOCITY, a1.mul_add(self.kick, w));
    }
}

impl<T: Real> Opening<T, FIELDS> for Begin<T> {
    const STORED: Range<usize> = V..A + 1;

    #[inline(always)]
    fn begin<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>) {
        self.from(nodes, [nodes.get(V), nodes.get(W), nodes.get(A)]);
    }
}

/// Keeps a₂, and builds the state of the second evaluation, which draws on the first one's slopes alone.
#[derive(Clone, Copy)]
struct First<T> {
    drift: T,
    kick: T,
}

impl<T: Real> Stage<T, FIELDS> for First<T> {
    const MEASURES: Measures = Measures::Nothing;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>, a2: Lanes<T, S>) -> Found<T, S> {
        let (v, w) = (nodes.get(VELOCITY).mul_add(self.drift, nodes.get(V)), a2.mul_add(self.kick, nodes.get(W)));
        nodes.set(DISPLACEMENT, v);
        nodes.set(VELOCITY, w);
        nodes.set(A2, a2);
        [None; 4]
    }
}

/// Builds the step's result and its errors. The arrays are weights of a₁, a₂ and a₃.
#[derive(Clone, Copy)]
struct Second<T> {
    drift: T,
    shift: [T; 2],
    kick: [T; 3],
    errors: [[T; 3]; 2],
}

#[inline(always)]
fn weighted<T: Real, S: Simd>([a1, a2, a3]: [Lanes<T, S>; 3], weights: [T; 3]) -> Lanes<T, S> {
    a3.mul_add(weights[2], a2.mul_add(weights[1], a1 * weights[0]))
}

impl<T: Real> Stage<T, FIELDS> for Second<T> {
    const MEASURES: Measures = Measures::Nothing;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>, a3: Lanes<T, S>) -> Found<T, S> {
        let (v, w, a1, a2) = (nodes.get(V), nodes.get(W), nodes.get(A), nodes.get(A2));
        let v = nodes.flushed(v + weighted::<T, S>([a1, a2, w], [self.shift[0], self.shift[1], self.drift]));
        let w = nodes.flushed(w + weighted::<T, S>([a1, a2, a3], self.kick));
        nodes.set(DISPLACEMENT, v);
        nodes.set(VELOCITY, w);
        nodes.set(V, v);
        nodes.set(W, w);
        nodes.set(A, weighted::<T, S>([a1, a2, a3], self.errors[1]));
        [Some(weighted::<T, S>([a1, a2, a3], self.errors[0])), None, Some(v), Some(w)]
    }
}

/// Completes the error, and opens the next step just as a new sweep would, so that joining steps changes no bit.
#[derive(Clone, Copy)]
struct Third<T> {
    error: T,
    next: Begin<T>,
}

impl<T: Real> Stage<T, FIELDS> for Third<T> {
    const MEASURES: Measures = Measures::Power;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>, a4: Lanes<T, S>) -> Found<T, S> {
        let error = a4.mul_add(self.error, nodes.get(A));
        self.next.from(nodes, [nodes.get(DISPLACEMENT), nodes.get(VELOCITY), a4]);
        nodes.set(A, a4);
        [None, Some(error), None, None]
    }
}

//! One RK23 step of one tile. The twin of shaders/rk23.wgsl.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::Task;
use super::lanes::{Lanes, Sum, combine_with, flushed, load, store};
use super::march::Stage;
use super::passes::Serves;
use super::rows::Ring;
use super::sweep::{Evaluation, Sweep, Tally};
use super::tiles::Tile;
use crate::real::Real;
use crate::stepping::tableau::Rk23;

pub(super) fn step<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally<T>>, u64) {
    let tableau = &Rk23::new(task.batch.step);
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, 3);
    let mut start = [3; 3].map(|depth| sweep.ring(depth));
    let [mut second, mut third, mut end] = [2; 3].map(|depth| [sweep.ring(depth), sweep.ring(depth)]);
    let [mut a2, mut error, mut a4] = [2, 2, 1].map(|depth| sweep.ring(depth));
    let mut tally = sweep.tally();

    for lead in sweep.leading_rows() {
        if sweep.read(task.old, tile, lead, start.each_mut()) {
            dispatch!(task.model.level, simd => begin(simd, tableau, lead, &start, &mut second));
        }
        let evaluation =
            |number: usize, state| Evaluation { number, state, forces: &task.forces[number - 1], power_weight: 1.0 };
        let row = lead - 1;
        let stage = First { tableau, row, start: &start, a2: &mut a2, next: &mut third };
        sweep.evaluate(evaluation(1, second.each_ref()), row, &mut tally, stage);
        let row = lead - 2;
        let stage = Second { tableau, row, start: &start, a2: &a2, error: &mut error, end: &mut end };
        sweep.evaluate(evaluation(2, third.each_ref()), row, &mut tally, stage);
        let row = lead - 3;
        let stage = Third { tableau, error: error.row(row), a4: a4.row_mut(row) };
        if sweep.evaluate(evaluation(3, end.each_ref()), row, &mut tally, stage) {
            sweep.watch_rim(row, end[1].row(row), &mut tally);
            for (field, ring) in [&end[0], &end[1], &a4].into_iter().enumerate() {
                tile.write(field, row, &sweep.window, ring.row(row));
            }
        }
    }
    (vec![tally], sweep.evaluations)
}

/// The state of the first evaluation, from v, w and a₁.
#[inline(always)]
fn begin<T: Real, S: Simd>(simd: S, tableau: &Rk23, row: isize, [v, w, a1]: &[Ring<T>; 3], next: &mut [Ring<T>; 2]) {
    let stage = &tableau.stages[0];
    combine_with(simd, next[0].row_mut(row), [(stage.drift, w.row(row)), (1.0, v.row(row))]);
    combine_with(simd, next[1].row_mut(row), [(stage.velocity[0], a1.row(row)), (1.0, w.row(row))]);
}

/// Keeps a₂, and builds the state of the second evaluation.
struct First<'a, T> {
    tableau: &'a Rk23,
    row: isize,
    start: &'a [Ring<T>; 3],
    a2: &'a mut Ring<T>,
    next: &'a mut [Ring<T>; 2],
}

impl<T: Real> Stage<T> for First<'_, T> {
    const MEASURES: bool = false;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finisher<S: Simd>(self, simd: S, length: usize) -> impl FnMut(usize, Lanes<T, S>) -> [Option<Lanes<T, S>>; 4] {
        let Self { tableau, row, start: [v, w, a1], a2: kept, next: [next_v, next_w] } = self;
        let (v, w, a1) = (&v.row(row)[..length], &w.row(row)[..length], &a1.row(row)[..length]);
        let (kept, next_v, next_w) =
            (&mut kept.row_mut(row)[..length], &mut next_v.row_mut(row)[..length], &mut next_w.row_mut(row)[..length]);
        let stage = &tableau.stages[1];
        let (drift, shift, kick) = (T::of(stage.drift), T::of(stage.displacement[0]), T::of(stage.velocity[1]));
        #[inline(always)]
        move |at, a2| {
            let (v, w, a1) = (load(simd, v, at), load(simd, w, at), load(simd, a1, at));
            store::<T, S>(a2, kept, at);
            store::<T, S>(v + w.mul_add(drift, a1 * shift), next_v, at);
            store::<T, S>(a2.mul_add(kick, w), next_w, at);
            [None; 4]
        }
    }
}

/// Builds the step's result and its errors, but for a₄'s part in the error of the velocity.
struct Second<'a, T> {
    tableau: &'a Rk23,
    row: isize,
    start: &'a [Ring<T>; 3],
    a2: &'a Ring<T>,
    error: &'a mut Ring<T>,
    end: &'a mut [Ring<T>; 2],
}

impl<T: Real> Stage<T> for Second<'_, T> {
    const MEASURES: bool = false;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finisher<S: Simd>(self, simd: S, length: usize) -> impl FnMut(usize, Lanes<T, S>) -> [Option<Lanes<T, S>>; 4] {
        let Self { tableau, row, start: [v, w, a1], a2, error, end: [new_v, new_w] } = self;
        let (v, w, a1, a2) = (&v.row(row)[..length], &w.row(row)[..length], a1.row(row), a2.row(row));
        let (error, new_v, new_w) =
            (&mut error.row_mut(row)[..length], &mut new_v.row_mut(row)[..length], &mut new_w.row_mut(row)[..length]);
        // The weight of a₃, and the terms in a₁ and a₂.
        let sum = |weights: &[f64]| (T::of(weights[2]), Sum::new([(weights[0], a1), (weights[1], a2)], length));
        let stage = &tableau.stages[2];
        let (drift, shift, kick) = (T::of(stage.drift), sum(&stage.displacement).1, sum(&stage.velocity));
        let errors = [sum(&tableau.errors[0]), sum(&tableau.errors[1])];
        #[inline(always)]
        move |at, a3| {
            let (v, w) = (load(simd, v, at), load(simd, w, at));
            let v = flushed::<T, S>(simd, v + shift.onto(simd, at, w * drift));
            let w = flushed::<T, S>(simd, w + kick.1.onto(simd, at, a3 * kick.0));
            let (v_error, w_error) =
                (errors[0].1.onto(simd, at, a3 * errors[0].0), errors[1].1.onto(simd, at, a3 * errors[1].0));
            store::<T, S>(v, new_v, at);
            store::<T, S>(w, new_w, at);
            store::<T, S>(w_error, error, at);
            [Some(v_error), None, Some(v), Some(w)]
        }
    }
}

/// Keeps a₄, which is the next step's a₁, and completes the error.
struct Third<'a, T> {
    tableau: &'a Rk23,
    error: &'a [T],
    a4: &'a mut [T],
}

impl<T: Real> Stage<T> for Third<'_, T> {
    const MEASURES: bool = true;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finisher<S: Simd>(self, simd: S, length: usize) -> impl FnMut(usize, Lanes<T, S>) -> [Option<Lanes<T, S>>; 4] {
        let (weight, error, kept) = (T::of(self.tableau.errors[1][3]), &self.error[..length], &mut self.a4[..length]);
        #[inline(always)]
        move |at, a4| {
            store::<T, S>(a4, kept, at);
            [None, Some(a4.mul_add(weight, load(simd, error, at))), None, None]
        }
    }
}

//! Verlet steps of one tile: drift half a step, kick, and drift again. The twin of shaders/verlet.wgsl.

use fearless_simd::prelude::*;

use super::Task;
use super::lanes::{Lanes, Sum, Term, combine, flushed, load, store};
use super::march::Stage;
use super::passes::Serves;
use super::rows::Ring;
use super::sweep::{Evaluation, Sweep, Tally};
use super::tiles::Tile;
use crate::real::Real;
use crate::stepping::tableau::kick;

/// Several steps without viscosity, each one stage of the sweep.
pub(super) fn elastic_steps<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally<T>>, u64) {
    let (steps, step) = (task.forces.len(), task.batch.step);
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, steps);
    // The displacement in the middle of each step and the velocity at its start; then the last step's result.
    let mut states: Vec<[Ring<T>; 2]> = (0..=steps).map(|_| [sweep.ring(2), sweep.ring(2)]).collect();
    let (mut scratch, mut tallies) = (sweep.ring(1), vec![sweep.tally(); steps]);

    for lead in sweep.leading_rows() {
        drift(task, &mut sweep, tile, lead, &mut states[0], &mut scratch);
        for (number, tally) in (1..).zip(&mut tallies) {
            let row = lead - number as isize;
            let [start, next] = &mut states[number - 1..=number] else { unreachable!("a step has two ends") };
            let evaluation =
                Evaluation { number, state: start.each_ref(), forces: &task.forces[number - 1], power_weight: 0.0 };
            let drifts = [step / 2.0, if number < steps { step / 2.0 } else { 0.0 }];
            if sweep.evaluate(evaluation, row, tally, End { row, start, change: (step, []), drifts, out: next }) {
                sweep.watch_rim(row, next[1].row(row), tally);
                if number == steps {
                    (0..2).for_each(|field| tile.write(field, row, &sweep.window, next[field].row(row)));
                }
            }
        }
    }
    (tallies, sweep.evaluations)
}

/// One step whose kick takes several stages.
pub(super) fn viscous_step<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally<T>>, u64) {
    let (count, step) = (task.patch.stages, task.batch.step);
    // The first acceleration is not kept, since the first change is a multiple of it.
    let stages = kick(count, 1.0);
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, count);
    let mut start = [sweep.ring(count + 1), sweep.ring(count + 1)];
    let mut changes: Vec<Ring<T>> = (1..count).map(|number| sweep.ring(if number == 1 { count } else { 3 })).collect();
    let mut velocities: Vec<Ring<T>> = (1..count).map(|_| sweep.ring(2)).collect();
    let (mut scratch, mut end, mut tally) = (sweep.ring(1), [sweep.ring(1), sweep.ring(1)], sweep.tally());

    for lead in sweep.leading_rows() {
        drift(task, &mut sweep, tile, lead, &mut start, &mut scratch);
        for (index, stage) in stages.iter().enumerate() {
            let (row, own) = (lead - 1 - index as isize, stage.own * step);
            let ((earlier, change), (given, next)) = (changes.split_at_mut(index), velocities.split_at_mut(index));
            let state = [&start[0], given.last().unwrap_or(&start[1])];
            let evaluation =
                Evaluation { number: index + 1, state, forces: &task.forces[0], power_weight: stage.power };
            let velocity = start[1].row(row);
            if index == 0 {
                let out = [change[0].row_mut(row), next[0].row_mut(row)];
                sweep.evaluate(evaluation, row, &mut tally, Within { velocity, change: (own, []), out });
                continue;
            }
            let terms = [
                (stage.first / stages[0].own, earlier[0].row(row)),
                (stage.earlier, earlier[index.saturating_sub(2)].row(row)),
                (stage.previous, earlier[index - 1].row(row)),
            ];
            if index + 1 < count {
                let out = [change[0].row_mut(row), next[0].row_mut(row)];
                sweep.evaluate(evaluation, row, &mut tally, Within { velocity, change: (own, terms), out });
                continue;
            }
            let last = End { row, start: &start, change: (own, terms), drifts: [step / 2.0, 0.0], out: &mut end };
            if sweep.evaluate(evaluation, row, &mut tally, last) {
                sweep.watch_rim(row, end[1].row(row), &mut tally);
                (0..2).for_each(|field| tile.write(field, row, &sweep.window, end[field].row(row)));
            }
        }
    }
    (vec![tally], sweep.evaluations)
}

/// Reads a row of the old state, and drifts its displacement to the middle of the step.
fn drift<T: Real>(
    task: &Task<T>,
    sweep: &mut Sweep<T>,
    tile: &Tile<T>,
    row: isize,
    [middle, velocity]: &mut [Ring<T>; 2],
    scratch: &mut Ring<T>,
) {
    if sweep.read(task.old, tile, row, [scratch, velocity]) {
        combine(
            task.model.level,
            middle.row_mut(row),
            [(1.0, scratch.row(row)), (task.batch.step / 2.0, velocity.row(row))],
        );
    }
}

/// The change in velocity so far: the weight of the stage's own acceleration, and the terms in earlier changes.
type Change<'a, T, const TERMS: usize> = (f64, [Term<'a, T>; TERMS]);

/// A stage before the last. It writes the change, and the velocity of the next evaluation.
struct Within<'a, T, const TERMS: usize> {
    velocity: &'a [T],
    change: Change<'a, T, TERMS>,
    out: [&'a mut [T]; 2],
}

impl<T: Real, const TERMS: usize> Stage<T> for Within<'_, T, TERMS> {
    const MEASURES: bool = TERMS == 0;
    const SERVES: Serves = Serves::Damped;

    #[inline(always)]
    fn finisher<S: Simd>(self, simd: S, length: usize) -> impl FnMut(usize, Lanes<T, S>) -> [Option<Lanes<T, S>>; 4] {
        let Self { velocity, change: (own, terms), out: [kept, next] } = self;
        let (own, terms) = (T::of(own), Sum::new(terms, length));
        let (velocity, kept, next) = (&velocity[..length], &mut kept[..length], &mut next[..length]);
        #[inline(always)]
        move |at, acceleration| {
            let change = terms.onto(simd, at, acceleration * own);
            store::<T, S>(load(simd, velocity, at) + change, next, at);
            store::<T, S>(change, kept, at);
            [None; 4]
        }
    }
}

/// The last stage, or the only one. It adds the change to the velocity, and drifts to the end of the step.
struct End<'a, T, const TERMS: usize> {
    row: isize,
    start: &'a [Ring<T>; 2],
    change: Change<'a, T, TERMS>,
    /// The second goes on to the middle of the next step just as [`drift`] would, so that joining steps changes no bit.
    drifts: [f64; 2],
    out: &'a mut [Ring<T>; 2],
}

impl<T: Real, const TERMS: usize> Stage<T> for End<'_, T, TERMS> {
    const MEASURES: bool = true;
    const SERVES: Serves = if TERMS == 0 { Serves::Elastic } else { Serves::Damped };

    #[inline(always)]
    fn finisher<S: Simd>(self, simd: S, length: usize) -> impl FnMut(usize, Lanes<T, S>) -> [Option<Lanes<T, S>>; 4] {
        let Self { row, start: [middle, velocity], change: (own, terms), drifts, out: [new_v, new_w] } = self;
        let (own, terms, half, onward) = (T::of(own), Sum::new(terms, length), T::of(drifts[0]), T::of(drifts[1]));
        let (middle, velocity) = (&middle.row(row)[..length], &velocity.row(row)[..length]);
        let (new_v, new_w) = (&mut new_v.row_mut(row)[..length], &mut new_w.row_mut(row)[..length]);
        #[inline(always)]
        move |at, acceleration| {
            let w = flushed::<T, S>(simd, load(simd, velocity, at) + terms.onto(simd, at, acceleration * own));
            let v = flushed::<T, S>(simd, w.mul_add(half, load(simd, middle, at)));
            store::<T, S>(w, new_w, at);
            store::<T, S>(w.mul_add(onward, v), new_v, at);
            [None; 4]
        }
    }
}

//! Verlet steps of one tile: drift half a step, kick, and drift again. The twin of shaders/verlet.wgsl.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::Task;
use super::lanes::{Term, combine, flushed, load, offsets, splat, store};
use super::rows::Ring;
use super::sweep::{Evaluation, Sweep, Tally};
use super::tiles::Tile;
use crate::real::Real;
use crate::stepping::larger;
use crate::stepping::tableau::kick;

/// Several steps without viscosity, each one stage of the sweep.
pub(super) fn elastic_steps<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally>, u64) {
    let (steps, step) = (task.forces.len(), task.batch.step);
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, steps);
    // The displacement in the middle of each step and the velocity at its start; then the last step's result.
    let mut states: Vec<[Ring<T>; 2]> = (0..=steps).map(|_| [sweep.ring(2), sweep.ring(2)]).collect();
    let mut scratch = sweep.ring(1);
    let mut tallies = vec![Tally::default(); steps];

    for lead in sweep.leading_rows() {
        drift(task, &sweep, lead, &mut states[0], scratch.row_mut(0));
        for (index, tally) in tallies.iter_mut().enumerate() {
            let row = lead - 1 - index as isize;
            let (before, after) = states.split_at_mut(index + 1);
            let ([middle, velocity], [next_v, next_w]) = (&before[index], &mut after[0]);
            let evaluation = Evaluation { stage: index + 1, forces: &task.forces[index], measure: Some(task.patch.load_weights) };
            let Some(measured) = sweep.evaluate(evaluation, row, [middle, velocity], scratch.row_mut(0)) else { continue };
            let (state, change) = ([middle.row(row), velocity.row(row)], (step, scratch.row(0)));
            let out = [next_v.row_mut(row), next_w.row_mut(row)];
            let is_last = index + 1 == steps;
            dispatch!(task.model.level, simd => finish(simd, step, state, change, out, !is_last));
            if sweep.owns(row) {
                tally.take(0, measured, 0.0);
                tally.report.rim = larger(tally.report.rim, sweep.rim(row, next_w.row(row)));
            }
            if is_last {
                tile.write(0, row, &sweep.window, next_v.row(row));
                tile.write(1, row, &sweep.window, next_w.row(row));
            }
        }
    }
    (tallies, sweep.evaluations)
}

/// One step whose kick takes several stages.
pub(super) fn viscous_step<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally>, u64) {
    let (level, stages) = (task.model.level, kick(task.patch.stages, task.batch.step));
    let count = stages.len();
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, count);
    let mut start = [sweep.ring(count + 1), sweep.ring(count + 1)];
    let mut first = sweep.ring(count);
    let mut changes: Vec<Ring<T>> = (0..count).map(|stage| sweep.ring((count - stage).min(3))).collect();
    let mut velocities: Vec<Ring<T>> = (1..count).map(|_| sweep.ring(2)).collect();
    let [mut scratch, mut new_v, mut new_w] = [1; 3].map(|depth| sweep.ring(depth));
    let mut tally = Tally::new(&tile.nodes, true);

    for lead in sweep.leading_rows() {
        drift(task, &sweep, lead, &mut start, scratch.row_mut(0));
        let [middle, velocity] = &start;
        for (index, stage) in stages.iter().enumerate() {
            let row = lead - 1 - index as isize;
            let measure = (stage.power != 0.0).then_some(task.patch.load_weights);
            let evaluation = Evaluation { stage: index + 1, forces: &task.forces[0], measure };
            let (given, out) = if index == 0 { (velocity, first.row_mut(row)) } else { (&velocities[index - 1], scratch.row_mut(0)) };
            let Some(measured) = sweep.evaluate(evaluation, row, [middle, given], out) else { continue };
            tally.take(row - tile.nodes.rows.start as isize, measured, stage.power);

            let (before, change) = changes.split_at_mut(index);
            let (change, first, own) = (change[0].row_mut(row), first.row(row), (stage.own, scratch.row(0)));
            match before {
                [] => combine(level, change, [(stage.own, first)]),
                [previous] => combine(level, change, [(stage.first, first), own, (stage.previous, previous.row(row))]),
                [.., earlier, previous] => {
                    combine(level, change, [(stage.first, first), own, (stage.earlier, earlier.row(row)), (stage.previous, previous.row(row))]);
                }
            }
            if let Some(next) = velocities.get_mut(index) {
                combine(level, next.row_mut(row), [(1.0, change), (1.0, velocity.row(row))]);
                continue;
            }
            let (state, out) = ([middle.row(row), velocity.row(row)], [new_v.row_mut(0), new_w.row_mut(0)]);
            dispatch!(level, simd => finish(simd, task.batch.step, state, (1.0, &*change), out, false));
            tally.report.rim = larger(tally.report.rim, sweep.rim(row, new_w.row(0)));
            tile.write(0, row, &sweep.window, new_v.row(0));
            tile.write(1, row, &sweep.window, new_w.row(0));
        }
    }
    (vec![tally], sweep.evaluations)
}

/// Reads a row of the old state, and drifts its displacement to the middle of the step.
fn drift<T: Real>(task: &Task<T>, sweep: &Sweep<T>, row: isize, [middle, velocity]: &mut [Ring<T>; 2], scratch: &mut [T]) {
    if let Some(source) = sweep.source_row(row) {
        sweep.window.gather(scratch, task.old.row(0, source));
        sweep.window.gather(velocity.row_mut(row), task.old.row(1, source));
        combine(task.model.level, middle.row_mut(row), [(1.0, scratch), (task.batch.step / 2.0, velocity.row(row))]);
    }
}

/// Adds the kick to the velocity and drifts to the end of the step. With `onward`, it drifts on to the middle of
/// the next step just as [`drift`] would, so that joining steps changes no bit of the result.
#[inline(always)]
fn finish<T: Real, S: Simd>(simd: S, step: f64, [middle, velocity]: [&[T]; 2], (weight, change): Term<T>, [new_v, new_w]: [&mut [T]; 2], onward: bool) {
    let length = new_v.len();
    let (middle, velocity, change, new_w) = (&middle[..length], &velocity[..length], &change[..length], &mut new_w[..length]);
    let (half, weight) = (splat::<T, S>(simd, step / 2.0), splat::<T, S>(simd, weight));
    for at in offsets::<T, S>(length) {
        let w = flushed::<T, S>(simd, weight.mul_add(load(simd, change, at), load(simd, velocity, at)));
        let v = flushed::<T, S>(simd, half.mul_add(w, load(simd, middle, at)));
        store::<T, S>(w, new_w, at);
        store::<T, S>(if onward { half.mul_add(w, v) } else { v }, new_v, at);
    }
}

//! Verlet steps of one tile: drift half a step, kick, and drift again. The twin of shaders/verlet.wgsl.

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
use crate::stepping::tableau::{KickStage, kick};

const STORED: Range<usize> = DISPLACEMENT..VELOCITY + 1;
/// A kick of several stages keeps the velocity at its start, and the changes after its first and its last two stages.
const START: usize = 2;
const FIRST: usize = 3;
const PREVIOUS: usize = 4;
const EARLIER: usize = 5;
const FIELDS: usize = 6;

/// Several steps without viscosity, each one stage of the sweep.
pub(super) fn elastic_steps<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally<T>>, u64) {
    let (steps, drift) = (task.forces.len(), Drift(T::of(task.batch.step / 2.0)));
    let joined = ElasticStep { kick: T::of(task.batch.step), drift, onward: drift.0 };
    let last = ElasticStep { onward: T::of(0.0), ..joined };
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, steps);
    let mut tallies = vec![sweep.tally(); steps];
    while sweep.advance() {
        sweep.read(task.old, tile, drift);
        for (number, tally) in (1..).zip(&mut tallies) {
            let evaluation = Evaluation { number, forces: &task.forces[number - 1], power_weight: 0.0 };
            if sweep.evaluate(evaluation, tally, if number < steps { &joined } else { &last }) {
                sweep.watch_rim(number, VELOCITY, tally);
                if number == steps {
                    sweep.write(tile, STORED);
                }
            }
        }
    }
    (tallies, sweep.evaluations)
}

/// One step whose kick takes several stages.
pub(super) fn viscous_step<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally<T>>, u64) {
    let (count, step) = (task.patch.stages, task.batch.step);
    let (stages, drift) = (kick(count, 1.0), Drift(T::of(step / 2.0)));
    let later = |(index, stage): (usize, &KickStage)| Later {
        own: T::of(stage.own * step),
        // The first acceleration is not kept, since the first change is a multiple of it.
        changes: [stage.first / stages[0].own, stage.previous, stage.earlier].map(T::of),
        is_second: index == 1,
    };
    let (first, later): (_, Vec<_>) =
        (First(T::of(stages[0].own * step)), stages.iter().enumerate().map(later).collect());
    let last = Last(later[count - 1], drift);
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, count);
    let mut tally = sweep.tally();
    let evaluation =
        |number: usize| Evaluation { number, forces: &task.forces[0], power_weight: stages[number - 1].power };
    while sweep.advance() {
        sweep.read(task.old, tile, drift);
        sweep.evaluate(evaluation(1), &mut tally, &first);
        for number in 2..count {
            sweep.evaluate(evaluation(number), &mut tally, &later[number - 1]);
        }
        if sweep.evaluate(evaluation(count), &mut tally, &last) {
            sweep.watch_rim(count, VELOCITY, &mut tally);
            sweep.write(tile, STORED);
        }
    }
    (vec![tally], sweep.evaluations)
}

/// Half a step of the displacement.
#[derive(Clone, Copy)]
struct Drift<T>(T);

impl<T: Real> Drift<T> {
    /// The state at the step's end, from the velocity after the kick. With no tiny w, v cannot become subnormal.
    #[inline(always)]
    fn end<S: Simd, const N: usize>(self, nodes: &Place<T, S, N>, w: Lanes<T, S>) -> [Lanes<T, S>; 2] {
        let w = nodes.flushed(w);
        [w.mul_add(self.0, nodes.get(DISPLACEMENT)), w]
    }
}

impl<T: Real, const N: usize> Opening<T, N> for Drift<T> {
    const STORED: Range<usize> = STORED;

    #[inline(always)]
    fn begin<S: Simd>(self, nodes: &mut Place<T, S, N>) {
        nodes.set(DISPLACEMENT, nodes.get(VELOCITY).mul_add(self.0, nodes.get(DISPLACEMENT)));
    }
}

#[derive(Clone, Copy)]
struct ElasticStep<T> {
    kick: T,
    drift: Drift<T>,
    /// Goes on to the middle of the next step just as a new sweep would, so that joining steps changes no bit.
    onward: T,
}

impl<T: Real> Stage<T, 2> for ElasticStep<T> {
    const MEASURES: Measures = Measures::Rates;
    const SERVES: Serves = Serves::Elastic;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<T, S, 2>, acceleration: Lanes<T, S>) -> Found<T, S> {
        let [v, w] = self.drift.end(nodes, acceleration.mul_add(self.kick, nodes.get(VELOCITY)));
        nodes.set(DISPLACEMENT, w.mul_add(self.onward, v));
        nodes.set(VELOCITY, w);
        [None; 4]
    }
}

/// The first stage of a viscous kick, with the weight of its acceleration.
#[derive(Clone, Copy)]
struct First<T>(T);

impl<T: Real> Stage<T, FIELDS> for First<T> {
    const MEASURES: Measures = Measures::Rates;
    const SERVES: Serves = Serves::Damped;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>, acceleration: Lanes<T, S>) -> Found<T, S> {
        let (start, change) = (nodes.get(VELOCITY), acceleration * self.0);
        nodes.set(VELOCITY, start + change);
        nodes.set(START, start);
        nodes.set(FIRST, change);
        [None; 4]
    }
}

/// A stage after the first.
#[derive(Clone, Copy)]
struct Later<T> {
    own: T,
    /// The weights of the first, the previous and the earlier change.
    changes: [T; 3],
    /// Then the previous change is the first, and there is no earlier one.
    is_second: bool,
}

impl<T: Real> Later<T> {
    /// The change in velocity before this stage, and after it.
    #[inline(always)]
    fn changes<S: Simd>(self, nodes: &Place<T, S, FIELDS>, acceleration: Lanes<T, S>) -> [Lanes<T, S>; 2] {
        let first = nodes.get(FIRST);
        let (previous, earlier) =
            if self.is_second { (first, first) } else { (nodes.get(PREVIOUS), nodes.get(EARLIER)) };
        let past = previous.mul_add(self.changes[1], earlier.mul_add(self.changes[2], first * self.changes[0]));
        [previous, acceleration.mul_add(self.own, past)]
    }
}

impl<T: Real> Stage<T, FIELDS> for Later<T> {
    const MEASURES: Measures = Measures::Nothing;
    const SERVES: Serves = Serves::Damped;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>, acceleration: Lanes<T, S>) -> Found<T, S> {
        let [previous, change] = self.changes(nodes, acceleration);
        nodes.set(VELOCITY, nodes.get(START) + change);
        nodes.set(EARLIER, previous);
        nodes.set(PREVIOUS, change);
        [None; 4]
    }
}

/// The last stage, which also drifts to the end of the step.
#[derive(Clone, Copy)]
struct Last<T>(Later<T>, Drift<T>);

impl<T: Real> Stage<T, FIELDS> for Last<T> {
    const MEASURES: Measures = Measures::Power;
    const SERVES: Serves = Serves::Damped;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<T, S, FIELDS>, acceleration: Lanes<T, S>) -> Found<T, S> {
        let [v, w] = self.1.end(nodes, nodes.get(START) + self.0.changes(nodes, acceleration)[1]);
        nodes.set(DISPLACEMENT, v);
        nodes.set(VELOCITY, w);
        [None; 4]
    }
}

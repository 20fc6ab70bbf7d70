//! One RK23 step of one tile. The twin of shaders/rk23.wgsl.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::Task;
use super::lanes::{Largest, Sum, combine, combine_flushed, load, offsets};
use super::passes::masked;
use super::sweep::{Evaluation, Sweep, Tally};
use super::tiles::Tile;
use crate::real::Real;
use crate::stepping::Report;
use crate::stepping::tableau::Rk23;

pub(super) fn step<T: Real>(task: &Task<T>, tile: &mut Tile<T>) -> (Vec<Tally>, u64) {
    let (level, tableau) = (task.model.level, Rk23::new(task.batch.step));
    let [second, third, last] = tableau.stages;
    let mut sweep = Sweep::new(task.model, &task.batch.region, &tile.nodes, 3);
    let [mut v, mut w, mut a1, mut a2] = [4; 4].map(|depth| sweep.ring(depth));
    let [mut v2, mut w2, mut v3, mut w3, mut a3, mut v4, mut w4] = [2; 7].map(|depth| sweep.ring(depth));
    let mut a4 = sweep.ring(1);
    let mut tally = Tally::new(&tile.nodes, task.model.discrete.terms.dissipative());
    let stage = |stage: usize| Evaluation { stage, forces: &task.forces[stage - 1], measure: (stage == 3).then_some(task.patch.load_weights) };

    for lead in sweep.leading_rows() {
        if let Some(source) = sweep.source_row(lead) {
            for (field, ring) in [&mut v, &mut w, &mut a1].into_iter().enumerate() {
                sweep.window.gather(ring.row_mut(lead), task.old.row(field, source));
            }
            let (v, w, a1) = (v.row(lead), w.row(lead), a1.row(lead));
            combine(level, v2.row_mut(lead), [(second.drift, w), (1.0, v)]);
            combine(level, w2.row_mut(lead), [(second.velocity[0], a1), (1.0, w)]);
        }
        let row = lead - 1;
        if sweep.evaluate(stage(1), row, [&v2, &w2], a2.row_mut(row)).is_some() {
            let (v, w, a1, a2) = (v.row(row), w.row(row), a1.row(row), a2.row(row));
            combine(level, v3.row_mut(row), [(third.displacement[0], a1), (third.drift, w), (1.0, v)]);
            combine(level, w3.row_mut(row), [(third.velocity[1], a2), (1.0, w)]);
        }
        let row = lead - 2;
        if sweep.evaluate(stage(2), row, [&v3, &w3], a3.row_mut(row)).is_some() {
            let (v, w, a1, a2, a3) = (v.row(row), w.row(row), a1.row(row), a2.row(row), a3.row(row));
            let (shift, kick) = (last.displacement, last.velocity);
            combine_flushed(level, v4.row_mut(row), [(shift[0], a1), (shift[1], a2), (last.drift, w), (1.0, v)]);
            combine_flushed(level, w4.row_mut(row), [(kick[0], a1), (kick[1], a2), (kick[2], a3), (1.0, w)]);
        }
        let row = lead - 3;
        if let Some(measured) = sweep.evaluate(stage(3), row, [&v4, &w4], a4.row_mut(row)) {
            let [v4, w4, a1, a2, a3, a4] = [&v4, &w4, &a1, &a2, &a3, &a4].map(|ring| ring.row(row));
            let report = dispatch!(level, simd => errors(simd, &tableau, [v4, w4], [a1, a2, a3, a4], sweep.own.row(0)));
            tally.report.merge(&Report { rim: sweep.rim(row, w4), ..report });
            tally.take(row - tile.nodes.rows.start as isize, measured, 1.0);
            for (field, values) in [v4, w4, a4].into_iter().enumerate() {
                tile.write(field, row, &sweep.window, values);
            }
        }
    }
    (vec![tally], sweep.evaluations)
}

/// The errors and the peaks along a row, where `own` is not zero.
#[inline(always)]
fn errors<T: Real, S: Simd>(simd: S, tableau: &Rk23, [v, w]: [&[T]; 2], [a1, a2, a3, a4]: [&[T]; 4], own: &[T]) -> Report {
    let ([shift, kick], length) = (tableau.errors, own.len());
    let shift = Sum::<T, S, 3>::new(simd, [(shift[0], a1), (shift[1], a2), (shift[2], a3)], length);
    let kick = Sum::<T, S, 4>::new(simd, [(kick[0], a1), (kick[1], a2), (kick[2], a3), (kick[3], a4)], length);
    let (v, w) = (&v[..length], &w[..length]);
    let mut largest = [Largest::<T, S>::new(simd); 4];
    for at in offsets::<T, S>(length) {
        let values = [shift.at(simd, at), kick.at(simd, at), load(simd, v, at), load(simd, w, at)];
        for (largest, &value) in largest.iter_mut().zip(&values) {
            largest.take(masked(simd, value, own, at));
        }
    }
    Report { errors: [largest[0].value(), largest[1].value()], peaks: [largest[2].value(), largest[3].value()], ..Report::default() }
}

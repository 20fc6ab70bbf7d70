//! The stencil in double precision, for the little that the host evaluates itself whatever the backend.

use std::sync::Arc;

use fearless_simd::Simd;

use super::lanes::{Lanes, store};
use super::march::Stage;
use super::passes::Serves;
use super::stencil::Model;
use super::survey::survey;
use super::sweep::{Evaluation, Sweep};
use crate::backend::{Findings, Inquiry};
use crate::discrete::{Discrete, State};
use crate::mesh::Rectangle;

pub(crate) struct HostStencil(Model<f64>);

impl HostStencil {
    pub fn new(discrete: Arc<Discrete>) -> Self {
        Self(Model::new(discrete))
    }

    pub fn survey(&self, state: &State, inquiry: &Inquiry) -> Findings {
        survey(&self.0, [&state.displacement, &state.velocity], inquiry)
    }

    /// The accelerations of a rectangle, row by row. `state` is asked for its nodes and for those next to them.
    pub fn accelerations(&self, nodes: &Rectangle, forces: &[f64], state: impl Fn(usize) -> [f64; 2]) -> Vec<f64> {
        let mesh = &self.0.discrete.mesh;
        let whole = mesh.whole();
        let mut sweep = Sweep::new(&self.0, &whole, nodes, 1);
        let [mut v, mut w, mut out] = [2, 2, 1].map(|depth| sweep.ring(depth));
        let mut accelerations = Vec::with_capacity(nodes.nodes());
        let mut tally = sweep.tally();
        for lead in sweep.leading_rows() {
            if let Some(row) = sweep.source_row(lead) {
                for (place, column) in
                    sweep.window.runs().flat_map(|(run, columns)| run.zip(columns)).take(sweep.window.used)
                {
                    [v.row_mut(lead)[place], w.row_mut(lead)[place]] = state(mesh.index(row, column));
                }
            }
            let evaluation = Evaluation { number: 1, state: [&v, &w], forces, power_weight: 0.0 };
            if sweep.evaluate(evaluation, lead - 1, &mut tally, Keep(out.row_mut(0))) {
                accelerations.extend(&out.row(0)[sweep.window.own.clone()]);
            }
        }
        accelerations
    }
}

/// A stage that only keeps the accelerations.
struct Keep<'a>(&'a mut [f64]);

impl Stage<f64> for Keep<'_> {
    const MEASURES: bool = false;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finisher<S: Simd>(self, _: S, _: usize) -> impl FnMut(usize, Lanes<f64, S>) -> [Option<Lanes<f64, S>>; 4] {
        #[inline(always)]
        move |at, acceleration| {
            store::<f64, S>(acceleration, self.0, at);
            [None; 4]
        }
    }
}

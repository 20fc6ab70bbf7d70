//! The stencil in double precision, for the little that the host evaluates itself whatever the backend.

use std::sync::Arc;

use fearless_simd::Simd;

use super::lanes::Lanes;
use super::march::{Found, Measures, Stage};
use super::passes::Serves;
use super::stencil::Model;
use super::survey::survey;
use super::sweep::{Evaluation, Sweep};
use super::wavefront::{DISPLACEMENT, Place, VELOCITY};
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
        let mut accelerations = Vec::with_capacity(nodes.nodes());
        let mut tally = sweep.tally();
        while sweep.advance() {
            if let Some(row) = sweep.source_row() {
                for (place, column) in
                    sweep.window.runs().flat_map(|(run, columns)| run.zip(columns)).take(sweep.window.used)
                {
                    let [v, w] = state(mesh.index(row, column));
                    sweep.wavefront.leading(DISPLACEMENT)[place] = v;
                    sweep.wavefront.leading(VELOCITY)[place] = w;
                }
            }
            if sweep.evaluate(Evaluation { number: 1, forces, power_weight: 0.0 }, &mut tally, &Keep) {
                accelerations.extend(&sweep.wavefront.row(1, ACCELERATION)[sweep.window.own.clone()]);
            }
        }
        accelerations
    }
}

const ACCELERATION: usize = 2;

/// A stage that only keeps the accelerations.
#[derive(Clone, Copy)]
struct Keep;

impl Stage<f64, 3> for Keep {
    const MEASURES: Measures = Measures::Nothing;
    const SERVES: Serves = Serves::Any;

    #[inline(always)]
    fn finish<S: Simd>(self, nodes: &mut Place<f64, S, 3>, acceleration: Lanes<f64, S>) -> Found<f64, S> {
        nodes.set(ACCELERATION, acceleration);
        [None; 4]
    }
}

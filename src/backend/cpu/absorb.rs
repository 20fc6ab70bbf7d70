//! The kick of the absorbing layers, by the trapezoidal rule. The twin of shaders/absorb.wgsl.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::backend::tiny;
use crate::discrete::AbsorbingNode;
use crate::real::Real;

const LONGEST_RUN: usize = 128;
/// Fewer runs are not worth waking another thread for.
const RUNS_FOR_A_THREAD: usize = 128;

/// Nodes that follow each other in the state and whose neighbours do too, so that they can be kicked as vectors.
struct Run<T> {
    node: usize,
    length: usize,
    neighbours: [usize; 4],
    /// Rows of `length`: the damping and the spring; then the decay, the drive and φ of each edge.
    rows: Vec<T>,
}

/// The terms of [`kick_weights`](crate::discrete::kick_weights), each a weight and a field.
pub(super) type Displacement<'a, T> = [(T, &'a [T]); 3];

pub(super) struct Absorber<T> {
    runs: Vec<Run<T>>,
}

impl<T: Real> Absorber<T> {
    /// `memory` holds four values for each node, or none for a start from zero.
    pub fn new(nodes: &[AbsorbingNode], memory: &[f64]) -> Self {
        let follows = |a: &AbsorbingNode, b: &AbsorbingNode| {
            a.node + 1 == b.node && a.neighbours.map(|node| node + 1) == b.neighbours
        };
        let mut first = 0;
        let run = |nodes: &[AbsorbingNode]| {
            let mut rows: Vec<f64> =
                nodes.iter().map(|node| node.damping).chain(nodes.iter().map(|node| node.spring)).collect();
            for edge in 0..4 {
                rows.extend(nodes.iter().map(|node| node.decay[edge]).chain(nodes.iter().map(|node| node.drive[edge])));
                rows.extend(
                    (first..first + nodes.len()).map(|node| memory.get(4 * node + edge).copied().unwrap_or(0.0)),
                );
            }
            first += nodes.len();
            Run {
                node: nodes[0].node,
                length: nodes.len(),
                neighbours: nodes[0].neighbours,
                rows: rows.into_iter().map(T::of).collect(),
            }
        };
        Self { runs: nodes.chunk_by(follows).flat_map(|nodes| nodes.chunks(LONGEST_RUN)).map(run).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn memory(&self) -> Vec<f64> {
        let nodes = self.runs.iter().flat_map(|run| (0..run.length).map(move |at| (run, at)));
        nodes.flat_map(|(run, at)| [0, 1, 2, 3].map(|edge| run.rows[(4 + 3 * edge) * run.length + at].into())).collect()
    }

    pub fn kick(&mut self, level: Level, step: f64, displacement: Displacement<T>, velocity: &mut [T]) {
        let (mut rest, mut start) = (velocity, 0);
        let mut work = Vec::with_capacity(self.runs.len());
        for run in &mut self.runs {
            let (own, after) = rest[run.node - start..].split_at_mut(run.length);
            (rest, start) = (after, run.node + run.length);
            work.push((run, own));
        }
        work.into_par_iter().with_min_len(RUNS_FOR_A_THREAD).for_each(|(run, velocity)| {
            dispatch!(level, _ => run.kick(T::of(step), displacement, velocity));
        });
    }
}

impl<T: Real> Run<T> {
    #[inline(always)]
    fn kick(&mut self, step: T, displacement: Displacement<T>, velocity: &mut [T]) {
        let (length, half, one, tiny) = (velocity.len(), step * T::of(0.5), T::of(1.0), T::of(tiny(T::PRECISION)));
        let flushed = |value: T| if value < tiny && value > -tiny { T::of(0.0) } else { value };
        let (mut own, mut other) = ([T::of(0.0); LONGEST_RUN], [T::of(0.0); LONGEST_RUN]);
        let (own, other) = (&mut own[..length], &mut other[..length]);
        sum_from(self.node, displacement, own);
        let (of_nodes, of_edges) = self.rows.split_at_mut(2 * length);
        let mut pull = [T::of(0.0); LONGEST_RUN];
        let pull = &mut pull[..length];
        for (neighbour, rows) in self.neighbours.iter().zip(of_edges.chunks_exact_mut(3 * length)) {
            let (rates, memory) = rows.split_at_mut(2 * length);
            let (decay, drive, memory) = (&rates[..length], &rates[length..][..length], &mut memory[..length]);
            sum_from(*neighbour, displacement, other);
            for at in 0..length {
                let mean = (memory[at] + half * drive[at] * (other[at] - own[at])) / (one + half * decay[at]);
                memory[at] = flushed(mean + (mean - memory[at]));
                pull[at] += mean;
            }
        }
        let (damping, spring) = (&of_nodes[..length], &of_nodes[length..][..length]);
        for at in 0..length {
            let force = pull[at] - spring[at] * own[at] - damping[at] * velocity[at];
            velocity[at] = flushed(velocity[at] + step * force / (one + half * damping[at]));
        }
    }
}

#[inline(always)]
fn sum_from<T: Real>(node: usize, [(a, first), (b, second), (c, third)]: Displacement<T>, out: &mut [T]) {
    let (first, second, third) =
        (&first[node..][..out.len()], &second[node..][..out.len()], &third[node..][..out.len()]);
    for at in 0..out.len() {
        out[at] = a * first[at] + (b * second[at] + c * third[at]);
    }
}

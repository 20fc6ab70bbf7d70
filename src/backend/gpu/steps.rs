//! The dispatches that make up steps, looks and surveys.

use super::job::{Job, STEEPENING_RECORD, SURVEY_RECORD, span, step_record, weights};
use super::kernels::Kernel;
use super::layout::{STRIP, plane};
use super::stream::{Pending, Stop, Stream};
use crate::backend::{Inquiry, Look, Sight, coarse_cells, steepening_spans};
use crate::discrete::{Discrete, kick_weights};
use crate::mesh::Rectangle;
use crate::problem::Method;
use crate::real::Real;
use crate::stepping::tableau::{Dense, Rk23, kick};
use crate::stepping::{Batch, Patch};

/// One step of a batch.
#[derive(Clone, Copy)]
struct Step<'a> {
    discrete: &'a Discrete,
    batch: &'a Batch,
    /// Which state, and which plane of accelerations, is the earlier.
    parity: usize,
    /// What its stages have in common.
    job: Job,
}

impl<T: Real> Stream<'_, '_, T> {
    pub fn batch(
        &mut self,
        discrete: &Discrete,
        batch: &Batch,
        mut looks: &[Look],
        inquiry: Option<&Inquiry>,
    ) -> Result<(), Stop> {
        let (mut job, mut parity) = (Job::in_batch(&discrete.mesh, &batch.region, &batch.limits), self.gpu.parity);
        let forces_in_step = batch.forces(discrete, 0).flatten().count();
        for index in 0..batch.steps {
            job.record = step_record(index) as u32;
            job.planes = [parity, 1 - parity].map(|parity| (parity * plane(&discrete.mesh)) as u32);
            job.forces = (self.gpu.forces + index * forces_in_step) as u32;
            let step = Step { discrete, batch, parity, job };
            let mut evaluations = 0;
            for patch in &batch.patches {
                evaluations +=
                    if discrete.method == Method::Rk23 { self.rk23(&step, patch)? } else { self.verlet(&step, patch)? };
            }

            job.guard = job.record;
            let [after, before, drift] = kick_weights(discrete.method, batch.step);
            self.over_list(
                Kernel::Absorb,
                parity,
                job,
                &weights(&[[after, before, drift, batch.step]]),
                0..discrete.absorbing.len(),
                0,
            )?;
            let end = Dense::new(1.0, batch.step, false);
            self.over_list(
                Kernel::Gather,
                parity,
                job,
                &weights(&[end.displacement, end.velocity]),
                self.gpu.ledger.clone(),
                2,
            )?;
            self.expect(Pending::Step { step: index, limits: batch.limits, evaluations });
            while let Some((look, later)) = looks.split_first().filter(|(look, _)| look.step == index) {
                self.look(&Step { job, ..step }, look)?;
                looks = later;
            }
            parity ^= 1;
        }
        inquiry.map_or(Ok(()), |inquiry| self.survey(discrete, inquiry, parity, job))
    }

    /// Queues one stage, and gives its evaluations.
    fn stage(
        &mut self,
        step: &Step,
        kernel: Kernel,
        nodes: &Rectangle,
        job: Job,
        weights: &[[f64; 4]],
        power_weight: f64,
    ) -> Result<usize, Stop> {
        let has_power = kernel.measures(step.discrete) && step.discrete.terms.dissipative();
        let job = Job { span: span(nodes), ..job };
        let powers = self.over_span(kernel, step.parity, job, &super::job::weights(weights), usize::from(has_power))?;
        if has_power {
            self.expect(Pending::Power(powers, power_weight));
        }
        Ok(nodes.nodes())
    }

    fn rk23(&mut self, step: &Step, patch: &Patch) -> Result<usize, Stop> {
        let (tableau, mut job, mut evaluations) = (Rk23::new(step.batch.step), step.job_on(patch), 0);
        let Rk23 { stages: [.., end], errors } = tableau;
        let end_shift = [end.drift, end.displacement[0], end.displacement[1], 0.0];
        let end_kick = [end.velocity[0], end.velocity[1], end.velocity[2], 0.0];
        for (number, stage) in (1..).zip(tableau.stages) {
            let own = [stage.drift, stage.displacement[0], stage.velocity[0], stage.velocity[1]];
            let weights = [own, end_shift, end_kick, errors[0], errors[1]];
            evaluations += self.stage(step, Kernel::Rk23(number), &patch.nodes, job, &weights, 1.0)?;
            job.forces += step.discrete.problem.sources.len() as u32;
        }
        Ok(evaluations)
    }

    fn verlet(&mut self, step: &Step, patch: &Patch) -> Result<usize, Stop> {
        let (mesh, mut job, mut evaluations) = (&step.discrete.mesh, step.job_on(patch), 0);
        for (index, stage) in kick(patch.stages, step.batch.step).into_iter().enumerate() {
            // Each later stage reads one node further into this one's results.
            let later = patch.stages - 1 - index;
            let nodes = mesh.grow(&patch.nodes, later).intersection(&step.batch.region);
            let weights = [[stage.previous, stage.earlier, stage.own, stage.first], [step.batch.step / 2.0; 4]];
            evaluations += self.stage(
                step,
                Kernel::Verlet { is_first: index == 0, is_last: later == 0 },
                &nodes,
                job,
                &weights,
                stage.power,
            )?;
            job.planes.reverse();
        }
        Ok(evaluations)
    }

    fn look(&mut self, step: &Step, look: &Look) -> Result<(), Stop> {
        let (Step { parity, job, .. }, weights) = (*step, weights(&[look.dense.displacement, look.dense.velocity]));
        let whole = match look.sight {
            Sight::Sample => {
                let energies =
                    self.over_span(Kernel::Energy, parity, Job { span: span(&step.batch.region), ..job }, &weights, 2)?;
                let strips = energies.len() / 2;
                self.expect(Pending::Part(energies));
                self.over_list(Kernel::Gather, parity, job, &weights, self.gpu.probes.clone(), 2)?;
                Pending::Sample(strips)
            }
            Sight::Picture => {
                let pixels = self.gpu.watch.picture.as_ref().map_or(0, |map| map.rows.len() * map.columns.len());
                self.over_list(Kernel::Picture, parity, job, &weights, 0..pixels, 1)?;
                Pending::Picture
            }
            Sight::Fields => {
                self.over_list(Kernel::Fields, parity, job, &weights, 0..plane(&step.discrete.mesh), 8)?;
                Pending::Fields
            }
        };
        self.expect(whole);
        Ok(())
    }

    /// Surveys the state that `parity` makes the earlier one.
    pub fn survey(&mut self, discrete: &Discrete, inquiry: &Inquiry, parity: usize, job: Job) -> Result<(), Stop> {
        for (index, side) in inquiry.steepening_span.into_iter().flat_map(steepening_spans).enumerate() {
            let cells = coarse_cells(&inquiry.region, side);
            let job = Job {
                span: [cells.columns.start, cells.columns.end, cells.rows.start, cells.rows.end]
                    .map(|bound| bound as u32),
                record: (STEEPENING_RECORD + index) as u32,
                ..job
            };
            if !cells.is_empty() {
                self.over_span(Kernel::Steepening(side), parity, job, &weights(&[]), 0)?;
            }
        }
        let mut span = span(&inquiry.region);
        span[2] -= span[2] % STRIP as u32;
        let (job, weights) = (Job { span, record: SURVEY_RECORD as u32, ..job }, weights(&[[inquiry.threshold; 4]]));
        let rates = self.over_span(Kernel::Survey, parity, job, &weights, usize::from(discrete.terms.dissipative()))?;
        self.expect(Pending::Part(rates));
        self.expect(Pending::Survey(span));
        Ok(())
    }
}

impl Step<'_> {
    fn job_on(&self, patch: &Patch) -> Job {
        Job { own: span(&patch.nodes), load_weights: patch.load_weights.map(|weight| weight as f32), ..self.job }
    }
}

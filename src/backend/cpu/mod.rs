//! The native backend: explicit SIMD, chosen at run time, on a pool of threads.

mod absorb;
mod cell;
mod columns;
mod host;
mod lanes;
mod look;
mod march;
mod passes;
mod rk23;
mod rows;
mod solid;
mod stencil;
mod survey;
mod sweep;
mod tiles;
mod verlet;
mod wavefront;

use std::sync::Arc;

use sysinfo::{CpuRefreshKind, RefreshKind, System};

pub(crate) use host::HostStencil;

use super::{Engine, Event, Findings, Inquiry, Look, Outcome, Sight, Sink, Watch, Work};
use crate::discrete::{Discrete, State, kick_weights};
use crate::error::{Error, Result};
use crate::mesh::Rectangle;
use crate::problem::Method;
use crate::real::Real;
use crate::stepping::{Batch, Patch, Report};
use absorb::Absorber;
use look::Moment;
use stencil::Model;
use tiles::Tiling;

pub(super) fn name(threads: usize) -> String {
    let system = System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing())).ok();
    let brand = system
        .as_ref()
        .and_then(|system| system.cpus().first())
        .map(|cpu| cpu.brand().trim())
        .filter(|brand| !brand.is_empty())
        .unwrap_or("CPU");
    format!("{brand} ({threads} {})", if threads == 1 { "thread" } else { "threads" })
}

struct Fields<T> {
    /// Displacement, velocity and, under RK23, acceleration, each row by row.
    values: Vec<Vec<T>>,
    columns: usize,
}

impl<T: Real> Fields<T> {
    fn count(method: Method) -> usize {
        if method == Method::Rk23 { 3 } else { 2 }
    }

    #[inline]
    fn row(&self, field: usize, row: usize) -> &[T] {
        &self.values[field][row * self.columns..][..self.columns]
    }

    fn state(&self) -> [&[T]; 2] {
        [&self.values[0], &self.values[1]]
    }
}

/// One sweep over one patch.
struct Task<'a, T: Real> {
    model: &'a Model<T>,
    old: &'a Fields<T>,
    batch: &'a Batch,
    patch: &'a Patch,
    /// The sources' forces at each stage of some RK23 steps, or in each of some Verlet steps.
    forces: &'a [Vec<f64>],
}

pub(super) struct Cpu<T: Real> {
    pool: Arc<rayon::ThreadPool>,
    model: Model<T>,
    watch: Watch,
    current: Fields<T>,
    /// The target of a sweep. After a step that passed, it holds the state before that step.
    other: Fields<T>,
    absorber: Absorber<T>,
    evaluations: u64,
}

impl<T: Real> Cpu<T> {
    pub fn new(discrete: Arc<Discrete>, watch: Watch, threads: usize) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let count = Fields::<T>::count(discrete.method);
        let fields = || Fields {
            values: (0..count).map(|_| bytemuck::zeroed_vec(discrete.mesh.nodes())).collect(),
            columns: discrete.mesh.columns.len(),
        };
        Ok(Self {
            pool: Arc::new(pool.map_err(|cause| Error::failed(format!("cannot start {threads} threads: {cause}")))?),
            current: fields(),
            other: fields(),
            absorber: Absorber::new(&[], &[]),
            model: Model::new(discrete),
            watch,
            evaluations: 0,
        })
    }

    /// Sweeps `count` steps from the current state into the other, and reports on each.
    fn sweep(&mut self, batch: &Batch, first: usize, count: usize) -> Vec<Report> {
        let discrete = &self.model.discrete;
        let forces: Vec<Vec<f64>> = (first..first + count).flat_map(|step| batch.forces(discrete, step)).collect();
        let kernel = match discrete.method {
            Method::Rk23 => rk23::steps,
            Method::Verlet if discrete.terms.dissipative() => verlet::viscous_step,
            Method::Verlet => verlet::elastic_steps,
        };
        let mut reports = vec![Report::default(); count];
        for patch in &batch.patches {
            let task = Task { model: &self.model, old: &self.current, batch, patch, forces: &forces };
            for (tallies, evaluations) in
                Tiling::new(&patch.nodes, patch.stages * count).map_into(&mut self.other, |tile| kernel(&task, tile))
            {
                self.evaluations += evaluations;
                reports.iter_mut().zip(tallies).for_each(|(report, tally)| tally.add_to(report, patch.load_weights));
            }
        }
        reports
    }

    /// The most steps in one sweep. Each widens the halo, which only a large region can afford.
    fn most_joined_steps(&self, batch: &Batch) -> usize {
        // Absorbing layers and the ledger of their energy act between steps.
        if !self.absorber.is_empty() || !self.watch.ledger.is_empty() {
            return 1;
        }
        let elastic = (batch.region.nodes().isqrt() / 64).clamp(8, 16);
        match (self.model.discrete.method, &batch.patches[..]) {
            (Method::Rk23, _) => elastic / 4,
            (Method::Verlet, [Patch { stages: 1, .. }]) => elastic,
            (Method::Verlet, _) => 1,
        }
    }

    /// The report of the step that failed, if one did.
    fn take_steps(&mut self, batch: &Batch, mut looks: &[Look], sink: &mut Sink) -> Result<Option<Report>> {
        let most = self.most_joined_steps(batch);
        let mut step = 0;
        while step < batch.steps {
            // A look needs the states on both sides of its step, so that step is swept alone.
            let unseen = looks.first().map_or(batch.steps, |look| look.step) - step;
            // The sweeps up to it are made about equally long.
            let count = unseen.div_ceil(unseen.div_ceil(most).max(1)).max(1);
            let mut reports = self.sweep(batch, step, count);
            let failed = reports.iter().position(|report| batch.limits.fault(report).is_some());
            let failure = failed.map(|index| reports[index]);
            match failed {
                Some(0) => return Ok(failure),
                Some(passed) => reports = self.sweep(batch, step, passed),
                None => {}
            }
            std::mem::swap(&mut self.current, &mut self.other);
            if let [displacement, velocity, ..] = &mut self.current.values[..] {
                let (weights, before) =
                    (kick_weights(self.model.discrete.method, batch.step).map(T::of), self.other.state());
                let terms = [(weights[0], &displacement[..]), (weights[1], before[0]), (weights[2], before[1])];
                self.absorber.kick(self.model.level, batch.step, terms, velocity);
            }
            step += reports.len();
            for report in reports {
                let ledger = self
                    .watch
                    .ledger
                    .iter()
                    .map(|&node| self.current.state().map(|field| field[node].into()))
                    .collect();
                sink(Event::Step { report, ledger })?;
            }
            while let Some((look, later)) = looks.split_first().filter(|(look, _)| look.step < step) {
                sink(self.observe(look, &batch.region))?;
                looks = later;
            }
            if failure.is_some() {
                return Ok(failure);
            }
        }
        Ok(None)
    }

    fn observe(&self, look: &Look, region: &Rectangle) -> Event {
        let moment =
            Moment { model: &self.model, before: &self.other, after: &self.current, dense: look.dense, region };
        match (look.sight, &self.watch.picture) {
            (Sight::Sample, _) => {
                let [kinetic, strain] = moment.energies();
                Event::Sample { probes: moment.gather(&self.watch.probes), kinetic, strain }
            }
            (Sight::Picture, Some(map)) => Event::Picture(moment.picture(map)),
            _ => Event::Fields(moment.fields()),
        }
    }
}

impl<T: Real> Engine for Cpu<T> {
    fn advance(
        &mut self,
        batch: &Batch,
        looks: &[Look],
        inquiry: Option<&Inquiry>,
        sink: &mut Sink,
    ) -> Result<Outcome> {
        Arc::clone(&self.pool).install(|| match self.take_steps(batch, looks, sink)? {
            Some(report) => Ok(Outcome::Failed(report)),
            None => {
                Ok(Outcome::Passed(inquiry.map(|inquiry| survey::survey(&self.model, self.current.state(), inquiry))))
            }
        })
    }

    fn survey(&mut self, inquiry: &Inquiry) -> Result<Findings> {
        Ok(self.pool.install(|| survey::survey(&self.model, self.current.state(), inquiry)))
    }

    fn load(&mut self, state: &State) -> Result<()> {
        for (field, values) in
            self.current.values.iter_mut().zip([&state.displacement, &state.velocity, &state.acceleration])
        {
            field.iter_mut().zip(values).for_each(|(old, &new)| *old = T::of(new));
        }
        self.absorber = Absorber::new(&self.model.discrete.absorbing, &state.memory);
        Ok(())
    }

    fn store(&mut self) -> Result<State> {
        let field = |index: usize| {
            self.current.values.get(index).map_or(Vec::new(), |field| field.iter().map(|&value| value.into()).collect())
        };
        Ok(State { displacement: field(0), velocity: field(1), acceleration: field(2), memory: self.absorber.memory() })
    }

    fn take_work(&mut self) -> Work {
        Work { evaluations: std::mem::take(&mut self.evaluations), ..Work::default() }
    }
}

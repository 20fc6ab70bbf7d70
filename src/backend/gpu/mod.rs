//! The compute-shader backend, and the only user of wgpu.
//!
//! The host queues a whole batch with its looks and its survey, and waits once. Each step leaves a record on the
//! device, and every later dispatch reads that record first and does nothing if the step failed.

mod adapter;
mod buffers;
mod copy;
mod job;
mod kernels;
mod layout;
mod prelude;
mod steps;
mod stream;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use adapter::Adapter;
pub(crate) use copy::Copier;

use super::{Engine, Findings, Inquiry, Look, Outcome, Sink, Watch, Work};
use crate::discrete::{Discrete, State};
use crate::error::{Error, Result};
use crate::problem::Method;
use crate::real::Real;
use crate::stepping::Batch;
use adapter::Context;
use buffers::{Buffers, write};
use job::Job;
use kernels::{Kernel, Kernels, Shape};
use layout::{Layout, pack, plane, unpack};
use stream::{Stop, Stream};

pub(super) struct Gpu<T: Real> {
    context: Context,
    discrete: Arc<Discrete>,
    watch: Watch,
    kernels: Kernels,
    buffers: Buffers,
    /// Where the ledger's nodes and the probes lie in `lists`, and where the forces start in `tables`.
    ledger: Range<usize>,
    probes: Range<usize>,
    forces: usize,
    /// Which state, and which plane of accelerations, is the current one.
    parity: usize,
    work: Work,
    precision: std::marker::PhantomData<T>,
}

impl<T: Real> Gpu<T> {
    pub fn new(adapter: &Adapter, discrete: Arc<Discrete>, watch: Watch, tune: bool) -> Result<Self> {
        let context = adapter.open(T::PRECISION)?;
        let layout = Layout::<T>::new(&discrete, &watch);
        let kernels = Kernels::new(&context, prelude::prelude(&discrete, &watch, &layout));
        let buffers = Buffers::new(&context, &kernels.bindings, &discrete, &layout).map_err(|cause| {
            Error::input(format!("the mesh and its medium do not fit the device: {cause}\n  mend: use a larger `domain.spacing`, or `--backend cpu`"))
        })?;
        let mut gpu = Self {
            ledger: layout.ledger..layout.ledger + watch.ledger.len(),
            probes: layout.probes..layout.probes + watch.probes.len(),
            forces: layout.forces,
            context,
            discrete,
            watch,
            kernels,
            buffers,
            parity: 0,
            work: Work::default(),
            precision: std::marker::PhantomData,
        };
        let shape = if tune { gpu.fastest_shape()? } else { Shape::CANDIDATES[0] };
        gpu.build(shape, &Kernel::all(&gpu.discrete, &gpu.watch))?;
        Ok(gpu)
    }

    fn build(&mut self, shape: Shape, kernels: &[Kernel]) -> Result<()> {
        self.kernels.shape = shape;
        kernels.iter().for_each(|&kernel| self.kernels.build(&self.context, &self.discrete, kernel));
        self.context.check()
    }

    /// Times a middle stage in each shape. The solid is still at rest, so nothing changes.
    fn fastest_shape(&mut self) -> Result<Shape> {
        const TRIALS: usize = 4;
        let stages = Kernel::stages(&self.discrete);
        let (kernel, mesh) = (stages[stages.len() / 2], &self.discrete.mesh);
        let job = Job { span: job::span(&mesh.whole()), planes: [0, plane(mesh) as u32], ..Job::unguarded() };
        let mut fastest = (Duration::MAX, Shape::CANDIDATES[0]);
        for shape in Shape::CANDIDATES {
            self.build(shape, &[kernel])?;
            for _ in 0..TRIALS {
                let began = Instant::now();
                self.stream(&mut |_| Ok(()), |stream| {
                    (0..2).try_for_each(|_| stream.over_span(kernel, 0, job, &job::weights(&[]), 0).map(drop))
                })?;
                if began.elapsed() < fastest.0 {
                    fastest = (began.elapsed(), shape);
                }
            }
        }
        Ok(fastest.1)
    }

    /// Runs what `queue` queues.
    fn stream(&mut self, sink: &mut Sink, queue: impl FnOnce(&mut Stream<T>) -> Result<(), Stop>) -> Result<Outcome> {
        let mut stream = Stream::new(self, sink);
        match queue(&mut stream).and_then(|()| stream.flush()) {
            Ok(()) => Ok(Outcome::Passed(stream.findings)),
            Err(Stop::Failed(report)) => Ok(Outcome::Failed(report)),
            Err(Stop::Error(error)) => Err(error),
        }
    }

    /// The numbers in one plane.
    fn plane(&self) -> usize {
        4 * plane(&self.discrete.mesh)
    }
}

impl<T: Real> Engine for Gpu<T> {
    fn advance(
        &mut self,
        batch: &Batch,
        looks: &[Look],
        inquiry: Option<&Inquiry>,
        sink: &mut Sink,
    ) -> Result<Outcome> {
        let discrete = Arc::clone(&self.discrete);
        let forces: Vec<T> =
            (0..batch.steps).flat_map(|step| batch.forces(&discrete, step)).flatten().map(T::of).collect();
        self.context.queue.write_buffer(
            &self.buffers.tables,
            (self.forces * size_of::<T>()) as u64,
            bytemuck::cast_slice(&forces),
        );
        self.stream(sink, |stream| stream.batch(&discrete, batch, looks, inquiry))
    }

    fn survey(&mut self, inquiry: &Inquiry) -> Result<Findings> {
        let (discrete, parity) = (Arc::clone(&self.discrete), self.parity);
        match self.stream(&mut |_| Ok(()), |stream| stream.survey(&discrete, inquiry, parity, Job::unguarded()))? {
            Outcome::Passed(Some(findings)) => Ok(findings),
            _ => Err(self.context.failure("a survey gave no result")),
        }
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let (context, buffers, mesh) = (&self.context, &self.buffers, &self.discrete.mesh);
        write(context, &buffers.states[self.parity], 0, pack::<T, 2>(mesh, [&state.displacement, &state.velocity]))?;
        write(context, &buffers.slopes, self.parity * self.plane(), pack::<T, 1>(mesh, [&state.acceleration]))?;
        write(context, &buffers.memory, 0, state.memory.iter().map(|&value| T::of(value)))
    }

    fn store(&mut self) -> Result<State> {
        let (buffers, mesh) = (&self.buffers, &self.discrete.mesh);
        let download = |source, first, count| buffers.download::<T>(&self.context, source, first, count);
        let [displacement, velocity] = unpack(mesh, &download(&buffers.states[self.parity], 0, 2 * self.plane())?);
        let slopes = if self.discrete.method == Method::Rk23 { self.plane() } else { 0 };
        let [acceleration] = unpack(mesh, &download(&buffers.slopes, self.parity * self.plane(), slopes)?);
        let memory =
            download(&buffers.memory, 0, 4 * self.discrete.absorbing.len())?.into_iter().map(Into::into).collect();
        Ok(State { displacement, velocity, acceleration, memory })
    }

    fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }
}

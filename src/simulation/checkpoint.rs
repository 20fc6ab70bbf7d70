//! The simulation's part of a checkpoint. It does not depend on the backend.
//!
//! All is little-endian: the length of a JSON text as a u64, and that text; the bytes of each number, 4 or 8, as a
//! u64; then displacement, velocity, acceleration and the absorbing layers' memory, each as a u64 count and that
//! many numbers in the solver's units.

use std::io::{self, Read, Write};

use super::{Progress, Simulation};
use crate::discrete::State;
use crate::error::{Error, Result};
use crate::problem::Method;

/// Numbers converted at a time.
const CHUNK: usize = 1 << 14;

impl Simulation {
    /// Writes all that [`restore`](Self::restore) needs. Every observation up to now has been handed over.
    pub(crate) fn save(&mut self, to: &mut dyn Write) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let state = self.engine.store()?;
        self.engine.take_work();
        let width = self.progress.statistics.precision.bytes();
        let mut write = || -> io::Result<()> {
            let progress = serde_json::to_vec(&self.progress)?;
            to.write_all(&(progress.len() as u64).to_le_bytes())?;
            to.write_all(&progress)?;
            to.write_all(&(width as u64).to_le_bytes())?;
            for values in [&state.displacement, &state.velocity, &state.acceleration, &state.memory] {
                to.write_all(&(values.len() as u64).to_le_bytes())?;
                for chunk in values.chunks(CHUNK) {
                    to.write_all(&match width {
                        4 => chunk.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect::<Vec<u8>>(),
                        _ => chunk.iter().flat_map(|value| value.to_le_bytes()).collect(),
                    })?;
                }
            }
            Ok(())
        };
        write().map_err(|cause| Error::failed(cause.to_string()))
    }

    /// Carries on from what a simulation of the same scenario saved, on any backend and in any precision.
    pub(crate) fn restore(&mut self, from: &mut dyn Read) -> Result<()> {
        let (mut progress, state) = self.read(from).map_err(|cause| Error::input(cause.to_string()))?;
        self.engine.load(&state)?;
        self.engine.take_work();
        let (ours, theirs) = (&self.progress.statistics, &mut progress.statistics);
        (theirs.backend, theirs.adapter, theirs.precision) =
            (ours.backend.clone(), ours.adapter.clone(), ours.precision);
        progress.controller.set_precision(ours.precision);
        self.progress = progress;
        Ok(())
    }

    fn read(&self, from: &mut dyn Read) -> io::Result<(Progress, State)> {
        let length = read_count(from)?;
        let progress = serde_json::from_reader(io::BufReader::new(from.take(length)))?;
        let (width, nodes) = (read_count(from)?, self.discrete.mesh.nodes());
        let mut field = |expected| read_field(from, width, expected);
        let state = State {
            displacement: field(nodes)?,
            velocity: field(nodes)?,
            acceleration: field(if self.discrete.method == Method::Rk23 { nodes } else { 0 })?,
            memory: field(4 * self.discrete.absorbing.len())?,
        };
        Ok((progress, state))
    }
}

fn read_count(from: &mut dyn Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    from.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}

fn read_field(from: &mut dyn Read, width: u64, expected: usize) -> io::Result<Vec<f64>> {
    if read_count(from)? != expected as u64 || !matches!(width, 4 | 8) {
        return Err(io::Error::other("its fields do not fit this scenario's mesh"));
    }
    let (mut values, mut bytes) = (Vec::with_capacity(expected), Vec::new());
    while values.len() < expected {
        bytes.resize((expected - values.len()).min(CHUNK) * width as usize, 0);
        from.read_exact(&mut bytes)?;
        match width {
            4 => values.extend(bytes.as_chunks().0.iter().map(|&value| f64::from(f32::from_le_bytes(value)))),
            _ => values.extend(bytes.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value))),
        }
    }
    Ok(values)
}

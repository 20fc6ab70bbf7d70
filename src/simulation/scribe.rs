//! Turns a backend's events into samples, frames and snapshots.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Outline;
use super::timetable::{Entry, Given, Kind, Timetable};
use crate::backend::{Event, Look, Sight, Watch};
use crate::discrete::Discrete;
use crate::error::{Error, Result};
use crate::observe::{
    Accounts, Breaking, Camera, Canvas, Energy, Frame, FrameContent, Front, Ledger, Observer, Probes, Sample, Snapshot,
};
use crate::problem::{Geometry, Method, Schedule};
use crate::stepping::tableau::Dense;
use crate::stepping::{Batch, Report};
use crate::text::number;

pub(super) struct Scribe {
    canvas: Arc<Canvas>,
    timetable: Timetable,
    ledger: Ledger,
    probes: Probes,
    /// For the frames of a plane. Those of a line or a radius hold the whole state.
    camera: Option<Camera>,
}

/// What the scribe remembers from one step to the next.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Notes {
    given: Given,
    accounts: Accounts,
    /// The time of the last sample, and its fronts.
    fronts: (f64, Vec<Option<f64>>),
}

impl Scribe {
    pub fn new(discrete: &Arc<Discrete>, schedule: &Schedule, outline: &Outline) -> Self {
        let has_pictures = schedule.frames > 0 && discrete.mesh.geometry == Geometry::Plane;
        Self {
            canvas: Arc::new(Canvas::new(Arc::clone(discrete))),
            timetable: Timetable::new(schedule, discrete.problem.end, discrete.units.time),
            ledger: Ledger::new(discrete),
            probes: Probes::new(discrete, schedule, outline.front_threshold),
            camera: has_pictures
                .then(|| Camera::new(&discrete.problem.domain, schedule.frame_quantity, outline.picture_size)),
        }
    }

    pub fn watch(&self) -> Watch {
        Watch {
            ledger: self.ledger.nodes().to_vec(),
            probes: self.probes.nodes().to_vec(),
            picture: self.camera.as_ref().map(|camera| camera.map(&self.canvas.discrete.mesh)),
            steepening_span: Breaking::span(&self.canvas.discrete),
        }
    }

    /// The looks that a batch holds, and the sink for the backend's answers. Reports are added to `reports`.
    pub fn follow<'a>(
        &'a self,
        batch: &'a Batch,
        notes: &'a mut Notes,
        observer: &'a mut dyn Observer,
        reports: &'a mut Vec<Report>,
    ) -> (Vec<Look>, impl FnMut(Event) -> Result<()> + Send + 'a) {
        let discrete = &self.canvas.discrete;
        let entries = self.timetable.within(batch, notes.given);
        let look = |entry: &Entry| Look {
            step: entry.step,
            dense: Dense::new(entry.fraction, batch.step, discrete.method == Method::Rk23),
            sight: match entry.kind {
                Kind::Sample => Sight::Sample,
                Kind::Frame if self.camera.is_some() => Sight::Picture,
                Kind::Frame | Kind::Snapshot => Sight::Fields,
            },
        };
        let looks = entries.iter().map(look).collect();
        let (mut entries, mut steps) = (entries.into_iter(), 0);
        let sink = move |event| {
            if let Event::Step { report, ledger } = event {
                steps += 1;
                reports.push(report);
                self.ledger.enter(
                    &mut notes.accounts,
                    discrete,
                    [batch.time(steps, 0.0), batch.step],
                    report.power,
                    &ledger,
                );
                return Ok(());
            }
            let entry = entries.next().expect("a backend answers each look once");
            self.hand_over(entry, event, notes, observer)?;
            notes.given.0[entry.kind as usize] += 1;
            Ok(())
        };
        (looks, sink)
    }

    fn hand_over(&self, entry: Entry, event: Event, notes: &mut Notes, observer: &mut dyn Observer) -> Result<()> {
        let Entry { index, time, .. } = entry;
        match (event, &self.camera) {
            (Event::Sample { probes, kinetic, strain }, _) => {
                observer.sample(self.sample(entry, &probes, [kinetic, strain], notes)?)
            }
            (Event::Picture(picture), Some(camera)) => observer.frame(Frame {
                index,
                time,
                content: FrameContent::Picture(camera.develop(&self.canvas, picture)),
            }),
            (Event::Fields(fields), _) => {
                let snapshot = Snapshot::new(Arc::clone(&self.canvas), index, time, fields);
                match entry.kind {
                    Kind::Frame => observer.frame(Frame { index, time, content: FrameContent::Profile(snapshot) }),
                    _ => observer.snapshot(snapshot),
                }
            }
            (Event::Step { .. } | Event::Picture(_), _) => Ok(()),
        }
    }

    fn sample(
        &self,
        Entry { time, fraction, .. }: Entry,
        probes: &[[f64; 2]],
        [kinetic, strain]: [f64; 2],
        notes: &mut Notes,
    ) -> Result<Sample> {
        let discrete = &self.canvas.discrete;
        let [dissipated, supplied] = notes.accounts.totals(discrete, fraction);
        let energy = Energy {
            kinetic: kinetic * discrete.units.energy,
            strain: strain * discrete.units.cell_energy,
            dissipated,
            supplied,
        };
        let receivers = self.probes.receivers(probes, time / discrete.units.time);
        if !receivers
            .iter()
            .chain(&[energy.kinetic, energy.strain, dissipated, supplied])
            .all(|value| value.is_finite())
        {
            return Err(Error::failed(format!(
                "the run stopped at t = {}: the energy or a receiver is not a finite number\n  \
                 mend: check that the strain energy and the sources have a value there, or lower the amplitude",
                number(time)
            )));
        }
        let (before, earlier) = std::mem::replace(&mut notes.fronts, (time, self.probes.fronts(probes)));
        let front = |(horizon, &position): (usize, &Option<f64>)| Front {
            position,
            speed: position
                .zip(earlier.get(horizon).copied().flatten())
                .map(|(now, then)| (now - then) / (time - before)),
        };
        Ok(Sample { time, receivers, fronts: notes.fronts.1.iter().enumerate().map(front).collect(), energy })
    }
}

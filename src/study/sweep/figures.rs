//! The few numbers that stand for one finished member.

use std::path::Path;

use crate::error::Result;
use crate::export::names;
use crate::export::read_back::each_row;
use crate::run::Summary;
use crate::scenario::Scenario;

/// The last share of the run, over which a front's speed is averaged.
const LATE: f64 = 0.1;

pub(super) const FRONT_SPEED: &str = "front_speed";
pub(super) const ENERGY: &str = "energy";
pub(super) const PEAK: &str = "peak_";

/// Values under the names of their columns. One that the run does not have is NaN.
pub(super) type Figures = Vec<(String, f64)>;

pub(super) fn figures(folder: &Path, scenario: &Scenario, summary: &Summary) -> Result<Figures> {
    let mut energies = [f64::NAN; 4];
    each_row(&folder.join(names::ENERGY), &[0, 1, 2, 3], |_, row| {
        energies.copy_from_slice(row);
        Ok(())
    })?;
    let [kinetic, strain, dissipated, supplied] = energies;
    let [front, front_speed] = front(folder, scenario.problem().end)?;
    let general = [
        ("nodes", summary.nodes as f64),
        ("steps", summary.steps as f64),
        ("solve_seconds", summary.solve_seconds),
        ("warnings", summary.warnings.len() as f64),
        ("breaking_time", summary.breaking_time.unwrap_or(f64::NAN)),
        (ENERGY, kinetic + strain),
        ("dissipated", dissipated),
        ("supplied", supplied),
        ("front", front),
        (FRONT_SPEED, front_speed),
    ];
    let receivers = &scenario.schedule().receivers;
    let mut peaks = vec![0.0_f64; receivers.len()];
    each_row(&folder.join(names::RECEIVERS), &Vec::from_iter(0..receivers.len()), |_, row| {
        peaks.iter_mut().zip(row).for_each(|(peak, value)| *peak = peak.max(value.abs()));
        Ok(())
    })?;
    let peaks = receivers.iter().map(|receiver| format!("{PEAK}{}", receiver.name)).zip(peaks);
    Ok(general.into_iter().map(|(name, value)| (name.into(), value)).chain(peaks).collect())
}

/// The surface front's last position, and its mean speed late in the run.
fn front(folder: &Path, end: f64) -> Result<[f64; 2]> {
    let path = folder.join(names::FRONTS);
    let [mut first, mut last] = [(f64::NAN, f64::NAN); 2];
    if path.exists() {
        each_row(&path, &[0], |time, row| {
            last = (time, row[0]);
            if time <= (1.0 - LATE) * end * (1.0 + 1e-9) {
                first = last;
            }
            Ok(())
        })?;
    }
    Ok([last.1, (last.1 - first.1) / (last.0 - first.0)])
}

//! The observed order and the error of a scenario's traces, from a coarser mesh, its own and a finer one.
//!
//! If the error is C hᵖ, the difference between the two coarser runs is rᵖ times that between the two finer ones, for
//! the ratio r of the spacings. That gives p, and the rest of the geometric series gives the error.

use super::observed::{observe, on_mesh};
use crate::backend::Device;
use crate::error::{Error, Result};
use crate::observe::{Recording, Sample};
use crate::problem::{Field, Method};
use crate::real::Precision;
use crate::run::Monitor;
use crate::scenario::Scenario;
use crate::simulation::Outline;

/// The method's order. A higher observed one is luck, and is not trusted for the estimate.
const ORDER: f64 = 2.0;
/// Below this order the differences say too little about the error.
const LEAST_ORDER: f64 = 0.5;
/// A receiver with less than this share of the strongest one's motion has not been reached.
const SILENT: f64 = 1e-6;

pub(crate) struct Convergence {
    /// Coarse, own and fine.
    scenarios: [Scenario; 3],
    ratio: f64,
    device: Device,
    /// The front's line, for each front.
    fronts: Vec<String>,
}

pub(crate) struct Estimate {
    pub kind: &'static str,
    pub name: String,
    pub order: Option<f64>,
    /// On the scenario's own mesh, then on the fine one.
    pub errors: Option<[f64; 2]>,
    pub remark: &'static str,
}

impl Convergence {
    /// Checks all three meshes, so that none is refused after another has been run.
    pub fn plan(scenario: &Scenario, device: &Device, ratio: f64) -> Result<Self> {
        let outline = Outline::new(scenario, device)?;
        let interfaces = (1..=outline.interfaces.len()).map(|number| format!("interface{number}"));
        let fronts: Vec<_> =
            ["surface".into()].into_iter().chain(interfaces).filter(|_| outline.tracks_fronts).collect();
        if fronts.is_empty() && scenario.schedule().receivers.is_empty() {
            return Err(Error::input(
                "there is nothing to compare\n  help: add a [[receiver]], or set front.threshold",
            ));
        }
        let refined = |refinement: f64, name: &str| {
            let mut settings = on_mesh(scenario, refinement, 0);
            settings.push(step_setting(scenario, device.precision, refinement));
            settings.extend(outline.front_threshold.map(|threshold| format!("front.threshold={threshold:e}")));
            let checked = scenario.with(&settings).and_then(|refined| Outline::new(&refined, device).map(|_| refined));
            checked.map_err(|error| Error::input(format!("on the {name} mesh, {error}")))
        };
        let scenarios = [refined(1.0 / ratio, "coarse")?, refined(1.0, "scenario's")?, refined(ratio, "fine")?];
        Ok(Self { scenarios, ratio, device: device.clone(), fronts })
    }

    /// Runs the three meshes, each watched by a monitor of its own.
    pub fn run<M: Monitor>(&self, mut monitor: impl FnMut(&Scenario) -> M) -> Result<Vec<Estimate>> {
        let mut runs: [Recording; 3] = Default::default();
        for (scenario, recording) in self.scenarios.iter().zip(&mut runs) {
            observe(scenario, &self.device, recording, &mut monitor(scenario))?;
        }
        let receivers = &self.scenarios[1].schedule().receivers;
        let norm = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::hypot);
        let sizes: Vec<f64> = (0..receivers.len()).map(|index| norm(&mut runs[2].trace(index).into_iter())).collect();
        let mut strongest = [0.0_f64; 3];
        for (receiver, &size) in receivers.iter().zip(&sizes) {
            strongest[receiver.motion as usize] = strongest[receiver.motion as usize].max(size);
        }

        let mut estimates = Vec::new();
        for (index, (receiver, size)) in receivers.iter().zip(sizes).enumerate() {
            let changes = changes(&runs, |sample| sample.receivers.get(index).copied());
            let differences = [0, 1].map(|pair| norm(&mut changes.iter().map(|change| change[pair])) / size);
            let reached = size > SILENT * strongest[receiver.motion as usize];
            estimates.push(self.estimate("receiver", &receiver.name, reached.then_some(differences), 1.0));
        }
        let extent = self.scenarios[1].problem().domain.x;
        for (index, name) in self.fronts.iter().enumerate() {
            // A front leaps when a new crest passes the threshold. A mean of squares would see only those moments.
            let changes = changes(&runs, |sample| sample.fronts.get(index)?.position);
            let mean =
                |pair: usize| changes.iter().map(|change| change[pair].abs()).sum::<f64>() / changes.len() as f64;
            let differences = (!changes.is_empty()).then(|| [mean(0), mean(1)]);
            estimates.push(self.estimate("front", name, differences, extent[1] - extent[0]));
        }
        Ok(estimates)
    }

    /// `scale` is the size of the values whose differences are given.
    fn estimate(&self, kind: &'static str, name: &str, differences: Option<[f64; 2]>, scale: f64) -> Estimate {
        let blank = |remark| Estimate { kind, name: name.to_owned(), order: None, errors: None, remark };
        let Some([coarse, fine]) = differences else { return blank("the wave does not arrive") };
        if fine <= 100.0 * self.device.precision.epsilon() * scale {
            return Estimate { errors: Some([fine; 2]), ..blank("the meshes agree to round-off") };
        }
        let order = (coarse / fine).log(self.ratio);
        if order < LEAST_ORDER {
            return Estimate { order: order.is_finite().then_some(order), ..blank("not converging on these meshes") };
        }
        let finest = fine / (self.ratio.powf(order.min(ORDER)) - 1.0);
        let remark = if (order - ORDER).abs() > 0.5 { "not second order: a rough estimate" } else { "" };
        Estimate { order: Some(order), errors: Some([fine + finest, finest]), ..blank(remark) }
    }
}

/// Shortens the steps with the spacing, so that the estimate covers the error in time too.
fn step_setting(scenario: &Scenario, precision: Precision, refinement: f64) -> String {
    let solver = scenario.solver();
    let is_viscous = scenario.problem().layers.iter().any(|layer| !matches!(layer.eta, Field::Constant(0.0)));
    match solver.step {
        Some(step) if is_viscous && solver.method == Method::Rk23 => {
            format!("solver.step={:e}", step / refinement.powi(2))
        }
        Some(step) => format!("solver.step={:e}", step / refinement),
        None => {
            let floor = solver.tolerance.min(64.0 * precision.epsilon());
            format!("solver.tolerance={:e}", (solver.tolerance / refinement.powi(3)).clamp(floor, 0.1))
        }
    }
}

/// At each time when all three runs have a value: its change from the coarse mesh to the next, and on to the fine one.
fn changes(runs: &[Recording; 3], value: impl Fn(&Sample) -> Option<f64>) -> Vec<[f64; 2]> {
    let at = |index: usize| {
        let [coarse, own, fine] = runs.each_ref().map(|run| value(run.samples.get(index)?));
        Some([own? - coarse?, fine? - own?])
    };
    (0..runs[1].samples.len()).filter_map(at).collect()
}

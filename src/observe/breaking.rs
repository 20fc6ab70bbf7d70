//! Watches an inviscid nonlinear wave for the time at which its strain jumps.
//!
//! Where a simple wave steepens, the speed c rises at the relative rate R = c_t / c = 1 / (t* - t), so 1/R falls
//! along a line to zero at the breaking time t*. A mesh follows that only while it resolves the front, which is
//! while means over one span and over twice that span give about the same R. So t* is extrapolated from the
//! resolved surveys, and is reported once it has passed and the front has stayed at the scale of the mesh.

use serde::{Deserialize, Serialize};

use crate::discrete::Discrete;

/// The front is resolved while the two spans agree to this ratio. At a jump it reaches two.
const RESOLVED: f64 = 1.06;
/// The spans in the shortest wavelength. Finer means leave too much of single precision's round-off.
const SPANS_IN_A_WAVELENGTH: f64 = 600.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Breaking {
    /// The scaled time and 1/R of the last resolved surveys, over which R has about doubled.
    resolved: Vec<[f64; 2]>,
    forecast: Option<Forecast>,
    /// The time and R of the last survey.
    last: Option<[f64; 2]>,
    /// ∫R dt while the front is not resolved, less the same while it is, so that one stray survey decides nothing.
    steepening: f64,
    /// The scaled breaking time.
    pub time: Option<f64>,
}

/// The breaking time as one resolved survey foresaw it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Forecast {
    time: f64,
    /// That survey's 1/R.
    left: f64,
    /// Whether R had risen enough to show its trend.
    has_trend: bool,
}

impl Forecast {
    /// With y = 1/R, a spreading wave has y′ = -1 + αy. A least-squares line through the surveys gives α.
    fn new(surveys: &[[f64; 2]], [time, left]: [f64; 2]) -> Self {
        let mean = |term: &dyn Fn(&[f64; 2]) -> f64| surveys.iter().map(term).sum::<f64>() / surveys.len() as f64;
        let middle = mean(&|survey| survey[0]);
        let fall = mean(&|[time, left]| (middle - time) * left) / mean(&|[time, _]| (time - middle).powi(2));
        let has_trend = surveys[0][1] > 1.5 * left && fall.is_finite();
        let spreading = if has_trend { (1.0 - fall.clamp(0.5, 2.0)) / mean(&|survey| survey[1]) } else { 0.0 };
        Self { time: time + left / (1.0 - spreading * left / 2.0).max(0.5), left, has_trend }
    }

    /// An early forecast may be out by a share of its reach, and a late one is delayed by the mesh's smoothing.
    /// So a later one wins unless it is later by more than that share, or if the wave has relaxed.
    fn supersedes(&self, old: &Self) -> bool {
        const SHARE: f64 = 0.25;
        !old.has_trend || self.left > 2.0 * old.left || self.time + SHARE * self.left < old.time + SHARE * old.left
    }
}

impl Breaking {
    /// The finer span, in nodes, if the run can break.
    pub fn span(discrete: &Discrete) -> Option<usize> {
        // A captured shock is several cells wide. One invocation of a shader sums a whole block, so blocks are bounded.
        let least = if discrete.terms.shock_capturing { 2 } else { 1 };
        let most = if discrete.mesh.rows.is_point() { 256 } else { 16 };
        let wanted = discrete.resolution.map_or(0, |resolution| (resolution.points / SPANS_IN_A_WAVELENGTH) as usize);
        discrete.terms.can_break().then(|| wanted.clamp(least, most))
    }

    /// Takes in R at the two spans.
    pub fn watch(&mut self, time: f64, rates: [f32; 2]) {
        let [fine, coarse] = rates.map(f64::from);
        if !fine.is_finite() || !coarse.is_finite() {
            return;
        }
        let is_resolved = fine <= RESOLVED * coarse;
        let gain = self.last.replace([time, fine]).map_or(0.0, |[before, rate]| (time - before) * (rate + fine) / 2.0);
        self.steepening = (self.steepening + if is_resolved { -gain } else { gain }).max(0.0);
        if is_resolved && self.steepening == 0.0 && fine > 0.0 {
            // Richardson's step removes the smoothing of the means.
            let left = (fine + (fine - coarse).max(0.0) / 3.0).recip();
            let stale = self.resolved.iter().rposition(|old| old[1] > 2.0 * left).unwrap_or(0);
            self.resolved.drain(..stale);
            if self.resolved.len() > 256 {
                self.resolved = self.resolved.iter().copied().step_by(2).collect();
            }
            self.resolved.push([time, left]);
            let forecast = Forecast::new(&self.resolved, [time, left]);
            self.forecast = self.forecast.filter(|old| !forecast.supersedes(old)).or(Some(forecast));
        } else if self.steepening >= 1.0 {
            let expected = self.forecast.map_or(time, |forecast| forecast.time);
            // A jump that the last resolved surveys did not foresee is dated by its discovery.
            self.time = (expected <= time || self.steepening >= 3.0).then_some(expected.min(time));
        }
    }
}

//! Watches an inviscid nonlinear wave for the time at which its strain jumps.
//!
//! Where a simple wave steepens, the speed c rises at the relative rate R = c_t / c = 1 / (t* - t), so 1/R falls
//! along a line to zero at the breaking time t*. A mesh follows that only while it resolves the front, which is
//! while means over one span and over twice that span give about the same R. So t* is extrapolated from the last
//! resolved surveys, and is reported once it has passed and the front is at the scale of the mesh.

use serde::{Deserialize, Serialize};

use crate::discrete::Discrete;

/// The front is resolved while the two spans agree to this ratio. At a jump it reaches two.
const RESOLVED: f64 = 1.2;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Breaking {
    /// The scaled time and R of the last resolved surveys, over which R has about doubled.
    resolved: Vec<[f64; 2]>,
    last: Option<[f64; 2]>,
    /// ∫R dt since the front was last resolved: the e-folds by which it would have steepened.
    steepening: f64,
    /// The scaled breaking time.
    pub time: Option<f64>,
}

impl Breaking {
    /// The finer span. Means over it hide the round-off of a fine mesh and still resolve the wave well.
    pub fn span(discrete: &Discrete) -> Option<usize> {
        discrete
            .terms
            .can_break()
            .then(|| discrete.resolution.map_or(1, |resolution| (resolution.points / 400.0).clamp(1.0, 16.0) as usize))
    }

    /// Takes in R at the two spans.
    pub fn watch(&mut self, time: f64, rates: [f32; 2]) {
        let [fine, coarse] = rates.map(f64::from);
        if !fine.is_finite() || !coarse.is_finite() {
            return;
        }
        if let Some([before, rate]) = self.last {
            self.steepening += (time - before) * (rate + fine) / 2.0;
        }
        self.last = Some([time, fine]);
        if fine <= RESOLVED * coarse {
            // Richardson's step removes the smoothing of the means.
            let rate = fine + (fine - coarse).max(0.0) / 3.0;
            let stale = self.resolved.iter().rposition(|old| old[1] < rate / 2.0).unwrap_or(0);
            self.resolved.drain(..stale);
            if self.resolved.len() > 256 {
                self.resolved = self.resolved.iter().copied().skip(1).step_by(2).collect();
            }
            self.resolved.push([time, rate]);
            self.steepening = 0.0;
        } else if self.steepening >= 1.0 {
            self.time = self
                .extrapolated()
                .or(Some(time))
                .filter(|&breaks| breaks <= time)
                .or((self.steepening >= 3.0).then_some(time));
        }
    }

    fn extrapolated(&self) -> Option<f64> {
        let (&[first, early], &[last, late]) = (self.resolved.first()?, self.resolved.last()?);
        // In a simple plane wave the slope is -1. Spreading makes it shallower, and focusing steeper.
        let slope =
            if early < late / 1.5 { ((1.0 / early - 1.0 / late) / (last - first)).clamp(0.5, 2.0) } else { 1.0 };
        Some(last + 1.0 / (slope * late)).filter(|time| time.is_finite())
    }
}

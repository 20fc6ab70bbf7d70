//! The coefficients of the integrators and of their dense output, for v' = w and w' = a(v, w, t).

/// One stage's state, from the step's start and the accelerations a₁, a₂, a₃ of the stages before it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rk23Stage {
    /// The stage's displacement is v + `drift` w + Σ `displacement`ᵢ aᵢ.
    pub drift: f64,
    pub displacement: [f64; 3],
    /// The stage's velocity is w + Σ `velocity`ᵢ aᵢ.
    pub velocity: [f64; 3],
}

/// The Bogacki-Shampine pair. The slopes of v are the stages' velocities, so only accelerations are stored.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rk23 {
    /// The last of these is the step's result, and its acceleration is the next step's a₁.
    pub stages: [Rk23Stage; 3],
    /// The errors in displacement and in velocity, as weights of a₁ to a₄.
    pub errors: [[f64; 4]; 2],
}

impl Rk23 {
    /// The fractions of the step at which the three stages stand.
    pub const TIMES: [f64; 3] = [0.5, 0.75, 1.0];
    /// The method is stable while the step times ω is under √3, and the step times a decay rate is under 2.51.
    pub const STABILITY: [f64; 2] = [1.732, 2.51];

    pub fn new(step: f64) -> Self {
        let stage = |index: usize, displacement: [f64; 3], velocity: [f64; 3]| Rk23Stage {
            drift: Self::TIMES[index] * step,
            displacement: displacement.map(|weight| weight * step * step),
            velocity: velocity.map(|weight| weight * step),
        };
        Self {
            stages: [
                stage(0, [0.0; 3], [0.5, 0.0, 0.0]),
                stage(1, [3.0 / 8.0, 0.0, 0.0], [0.0, 0.75, 0.0]),
                stage(2, [1.0 / 6.0, 1.0 / 3.0, 0.0], [2.0 / 9.0, 1.0 / 3.0, 4.0 / 9.0]),
            ],
            errors: [
                [1.0 / 72.0, 1.0 / 24.0, -1.0 / 18.0, 0.0].map(|weight| weight * step * step),
                [-5.0 / 72.0, 1.0 / 12.0, 1.0 / 9.0, -1.0 / 8.0].map(|weight| weight * step),
            ],
        }
    }
}

/// One stage of Verlet's kick, in which v is frozen at the middle of the step.
///
/// With dⱼ the change in velocity after stage j, and a₁ the first stage's acceleration,
/// dⱼ = `previous` dⱼ₋₁ + `earlier` dⱼ₋₂ + `own` a(w + dⱼ₋₁) + `first` a₁.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct KickStage {
    pub previous: f64,
    pub earlier: f64,
    pub own: f64,
    pub first: f64,
    /// The weight of this stage's viscous power in the mean over the step.
    pub power: f64,
}

/// One plain stage, or the second-order Runge-Kutta-Legendre method of Meyer, Balsara and Aslam (2014).
pub(crate) fn kick(stages: usize, step: f64) -> Vec<KickStage> {
    if stages == 1 {
        return vec![KickStage { own: step, ..KickStage::default() }];
    }
    let pace = 2.0 / kick_stability(stages);
    let b = |j: usize| kick_stability(j.max(2)) / (j.max(2) * (j.max(2) + 1)) as f64;
    let mut all = vec![KickStage { own: b(1) * pace * step, ..KickStage::default() }];
    all.extend((2..=stages).map(|j| {
        let previous = (2 * j - 1) as f64 / j as f64 * b(j) / b(j - 1);
        let own = previous * pace * step;
        let earlier = if j == 2 { 0.0 } else { -((j - 1) as f64) / j as f64 * b(j) / b(j - 2) };
        KickStage { previous, earlier, own, first: (b(j - 1) - 1.0) * own, power: 0.0 }
    }));
    // The first and the last stage alone give a second-order mean.
    let last_time = if stages == 2 { b(1) * pace } else { kick_stability(stages - 1) / kick_stability(stages) };
    all[stages - 1].power = 0.5 / last_time;
    all[0].power = 1.0 - 0.5 / last_time;
    all
}

/// The largest product of the step and a decay rate at which a kick of two or more stages is stable.
pub(crate) fn kick_stability(stages: usize) -> f64 {
    (stages * stages + stages - 2) as f64 / 2.0
}

/// The state within a step, as weights of each field before and after it, then of its rate before and after it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dense {
    pub displacement: [f64; 4],
    pub velocity: [f64; 4],
}

impl Dense {
    /// Cubic Hermite interpolation. Without accelerations, as under Verlet, the velocity is linear.
    pub fn new(fraction: f64, step: f64, has_accelerations: bool) -> Self {
        let rest = 1.0 - fraction;
        let after = fraction * fraction * (3.0 - 2.0 * fraction);
        let cubic = [1.0 - after, after, step * fraction * rest * rest, -step * fraction * fraction * rest];
        Self { displacement: cubic, velocity: if has_accelerations { cubic } else { [rest, fraction, 0.0, 0.0] } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The kick's result for w' = -w from w = 1.
    fn decay(stages: usize, step: f64) -> f64 {
        let changes = kick(stages, step).iter().fold([0.0, 0.0], |[previous, earlier], stage| {
            [stage.previous * previous + stage.earlier * earlier - stage.own * (1.0 + previous) - stage.first, previous]
        });
        1.0 + changes[0]
    }

    #[test]
    fn kicks_are_second_order_and_stable_up_to_their_limit() {
        for stages in [2, 3, 4, 9, 48] {
            assert!((decay(stages, 0.01) - (-0.01_f64).exp()).abs() < 0.01_f64.powi(3) / 5.9, "{stages} stages");
            let limit = kick_stability(stages);
            assert!((1..=200).all(|k| decay(stages, limit * f64::from(k) / 200.0).abs() <= 1.0 + 1e-9));
            assert!(decay(stages, 2.5 * limit).abs() > 1.0);
        }
    }

    #[test]
    fn dense_output_is_exact_for_a_cubic() {
        let (cubic, rate) = (|t: f64| 1.0 + t - t.powi(3), |t: f64| 1.0 - 3.0 * t * t);
        let ends = [cubic(0.0), cubic(2.0), rate(0.0), rate(2.0)];
        let value: f64 = Dense::new(0.3, 2.0, true).velocity.iter().zip(ends).map(|(weight, end)| weight * end).sum();
        assert!((value - cubic(0.6)).abs() < 1e-14);
    }
}

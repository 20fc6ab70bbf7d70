//! Line forces and their time functions.

use std::f64::consts::PI;
use std::sync::Arc;

use super::field::interpolate;
use crate::formula::Formula;

/// A force of `amplitude × signal(t)` for each length out of the plane.
#[derive(Clone)]
pub(crate) struct Source {
    pub x: f64,
    pub z: f64,
    pub amplitude: f64,
    pub signal: Signal,
}

#[derive(Clone)]
pub(crate) enum Signal {
    Ricker {
        frequency: f64,
        delay: f64,
    },
    /// A formula whose one variable is `t`.
    Formula(Formula),
    /// Rows of `(t, value)` in rising time: linear between them and zero outside.
    Trace(Arc<[(f64, f64)]>),
}

impl Source {
    pub fn force(&self, time: f64) -> f64 {
        self.amplitude * self.signal.at(time)
    }
}

impl Signal {
    fn at(&self, time: f64) -> f64 {
        match self {
            Self::Ricker { frequency, delay } => {
                let phase = (PI * frequency * (time - delay)).powi(2);
                (1.0 - 2.0 * phase) * (-phase).exp()
            }
            Self::Formula(formula) => formula.eval(&[time]),
            Self::Trace(rows) => match (rows.first(), rows.last()) {
                (Some(first), Some(last)) if (first.0..=last.0).contains(&time) => {
                    interpolate(rows, rows.partition_point(|row| row.0 < time), time)
                }
                _ => 0.0,
            },
        }
    }
}

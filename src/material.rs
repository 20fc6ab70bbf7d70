//! Material laws. Each is a strain energy W(s) of the squared strain s = |∇v|², and all else follows from it.

use std::collections::BTreeMap;

use crate::formula::Formula;

/// The variables of every strain energy, in the order of [`Material::parameters`] after `s`.
const VARIABLES: [&str; 5] = ["s", "mu", "M", "A", "J"];

#[derive(Clone)]
pub(crate) enum Law {
    Linear,
    Yeoh,
    Gent,
    /// A formula whose variables are `s` and `mu`, in that order.
    Custom(Formula),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Viscosity {
    /// The stress η s ∇w.
    Cubic,
    /// The stress η s [(1 + s) ∇w + (∇v·∇w) ∇v].
    Full,
}

/// The solid at one point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Material {
    pub density: f64,
    /// G = ρc², which is twice the μ of the strain energy.
    pub shear_modulus: f64,
    /// Yeoh's M.
    pub quadratic: f64,
    /// Yeoh's A.
    pub cubic: f64,
    /// Gent's J.
    pub limit: f64,
    pub eta: f64,
}

impl Material {
    pub fn speed(&self) -> f64 {
        (self.shear_modulus / self.density).sqrt()
    }

    /// μ, M, A and J.
    pub fn parameters(&self) -> [f64; 4] {
        [self.shear_modulus / 2.0, self.quadratic, self.cubic, self.limit]
    }

    /// Whether any value differs by more than round-off.
    pub fn differs_from(&self, other: &Self) -> bool {
        let values = |m: &Self| [m.density, m.shear_modulus, m.quadratic, m.cubic, m.limit, m.eta];
        values(self).iter().zip(values(other)).any(|(a, b)| (a - b).abs() > 1e-9 * a.abs().max(b.abs()))
    }
}

/// A law's strain energy and its first three derivatives by s, as formulas in `s, mu, M, A, J`.
#[derive(Clone)]
pub(crate) struct StrainEnergy {
    pub derivatives: [Formula; 4],
}

impl Law {
    pub fn strain_energy(&self) -> StrainEnergy {
        let built_in = |text| Formula::parse(text, &VARIABLES, &BTreeMap::new()).expect("a built-in law parses");
        let energy = match self {
            Self::Linear => built_in("mu * s"),
            Self::Yeoh => built_in("mu * s + M * s^2 / 2 + A * s^3 / 3"),
            Self::Gent => built_in("-mu * J * log(1 - s / J)"),
            Self::Custom(formula) => formula.clone(),
        };
        let first = energy.derivative(0);
        let second = first.derivative(0);
        let third = second.derivative(0);
        StrainEnergy { derivatives: [energy, first, second, third] }
    }
}

impl StrainEnergy {
    fn derivative(&self, order: usize, material: &Material, s: f64) -> f64 {
        let [mu, quadratic, cubic, limit] = material.parameters();
        self.derivatives[order].eval(&[s, mu, quadratic, cubic, limit])
    }

    /// m = 2W′: stress over strain, and the stiffness that small waves meet across the strain.
    pub fn modulus(&self, material: &Material, s: f64) -> f64 {
        2.0 * self.derivative(1, material, s)
    }

    /// K = m + 2sm′: the stiffness that small waves meet along the strain.
    pub fn tangent_modulus(&self, material: &Material, s: f64) -> f64 {
        let hardening = if s > 0.0 { 4.0 * s * self.derivative(2, material, s) } else { 0.0 };
        self.modulus(material, s) + hardening
    }
}

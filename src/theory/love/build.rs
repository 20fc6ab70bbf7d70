//! Turns layers, whose values may vary with depth, into uniform slabs.
//!
//! A gradient is cut into cells over which it varies little, and each cell becomes two slabs. Their values are those
//! of a commutator-free Magnus method, so that speeds converge at fourth order in the cells' size.

use super::Stack;
use super::slab::Slab;
use crate::error::{Error, Result};
use crate::problem::{Field, Geometry, Layer, Problem, Side, Stiffness};
use crate::text::number;
use crate::theory::{require_finite, require_positive};

/// The most that the modulus or the density may vary over a cell, as a share.
const VARIATION: f64 = 0.004;
/// The cells in which a formula is first sampled.
const FIRST_CELLS: usize = 256;
/// How often a cell may be halved, which bounds the work at a jump or a singular point.
const MOST_HALVINGS: u32 = 20;
const MOST_SLABS: usize = 200_000;

/// Collects the layers of a [`Stack`], from the top down.
#[derive(Debug, Clone)]
#[must_use]
pub struct StackBuilder {
    surface: f64,
    /// The thickness of each layer, then its speeds and its densities at the top and the bottom.
    layers: Vec<(f64, [f64; 2], [f64; 2])>,
}

impl StackBuilder {
    pub(super) fn new(surface: f64) -> Self {
        Self { surface, layers: Vec::new() }
    }

    /// Adds a uniform layer.
    pub fn layer(self, thickness: f64, speed: f64, density: f64) -> Self {
        self.gradient(thickness, [speed; 2], [density; 2])
    }

    /// Adds a layer whose speed and density run linearly from the first value, at its top, to the second.
    pub fn gradient(mut self, thickness: f64, speed: [f64; 2], density: [f64; 2]) -> Self {
        self.layers.push((thickness, speed, density));
        self
    }

    /// Finishes the stack. Every number given must be finite, and all but the surface's height positive.
    pub fn half_space(self, speed: f64, density: f64) -> Result<Stack> {
        require_finite("height of the surface", &[self.surface])?;
        let (mut slabs, mut top) = (Slabs::default(), self.surface);
        for (thickness, speeds, densities) in self.layers {
            require_positive("thickness", thickness)?;
            for (speed, density) in speeds.into_iter().zip(densities) {
                solid(speed, density)?;
            }
            let at = |ends: [f64; 2], z: f64| ends[0] + (ends[1] - ends[0]) * (top - z) / thickness;
            slabs.add(top, top - thickness, &|z| solid(at(speeds, z), at(densities, z)), 0)?;
            top -= thickness;
        }
        Ok(slabs.finish(top, solid(speed, density)?))
    }
}

/// The density and the shear modulus.
type Solid = [f64; 2];

fn solid(speed: f64, density: f64) -> Result<Solid> {
    require_positive("speed", speed)?;
    require_positive("density", density)?;
    require_positive("shear modulus", density * speed * speed).map(|()| [density, density * speed * speed])
}

impl Stack {
    /// A plane problem's layers, down to `max_depth` below the surface if that is given.
    pub(crate) fn from_problem(problem: &Problem, max_depth: Option<f64>) -> Result<Self> {
        if problem.domain.geometry != Geometry::Plane {
            return Err(Error::input("Love modes need layers, which a line or a radius does not have"));
        }
        if problem.sides.top != Side::Free {
            return Err(Error::input("Love modes need a free surface\n  help: set boundary.top to \"free\""));
        }
        let surface = problem.domain.z[1];
        let floor = max_depth.map_or(f64::NEG_INFINITY, |depth| surface - depth);
        let cut = |layer: &Layer| Layer { bottom: layer.bottom.max(floor), ..layer.clone() };
        Self::from_layers(&problem.layers[..=problem.layer_at(floor)].iter().map(cut).collect::<Vec<_>>(), surface)
    }

    /// The last layer continues as a half-space, with the values at its bottom.
    pub(crate) fn from_layers(layers: &[Layer], surface: f64) -> Result<Self> {
        let (mut slabs, mut top, mut last) = (Slabs::default(), surface, None);
        for (index, layer) in layers.iter().enumerate() {
            let fields = [&layer.density, layer.stiffness.field()];
            if fields.iter().any(|field| field.varies_sideways()) {
                return Err(Error::input(format!(
                    "Love modes need flat layers, but the speed or density of layer {} varies with x\n  \
                     help: give them as numbers, or as formulas in z alone",
                    index + 1
                )));
            }
            let sample = |z: f64| {
                let [density, stiffness] = fields.map(|field| field.at(0.0, z));
                let speed = match layer.stiffness {
                    Stiffness::Speed(_) => stiffness,
                    Stiffness::ShearModulus(_) => (stiffness / density).sqrt(),
                };
                solid(speed, density)
                    .map_err(|error| Error::input(format!("in layer {} at z = {}, {error}", index + 1, number(z))))
            };
            for cell in knots(fields, top, layer.bottom).windows(2) {
                slabs.add(cell[0], cell[1], &sample, 0)?;
            }
            (top, last) = (layer.bottom, Some(sample(layer.bottom)?));
        }
        Ok(slabs.finish(top, last.ok_or_else(|| Error::input("the model has no layers"))?))
    }
}

/// Heights, top first, between which the fields are taken to be smooth.
fn knots(fields: [&Field; 2], top: f64, bottom: f64) -> Vec<f64> {
    let mut knots = vec![top, bottom];
    for field in fields {
        match field {
            Field::Constant(_) => {}
            Field::Profile(rows) => knots.extend(rows.iter().map(|row| row.0).filter(|&z| bottom < z && z < top)),
            _ => knots.extend((1..FIRST_CELLS).map(|cell| top + (bottom - top) * cell as f64 / FIRST_CELLS as f64)),
        }
    }
    knots.sort_by(|a, b| b.total_cmp(a));
    knots.dedup();
    knots
}

#[derive(Default)]
struct Slabs(Vec<Slab>);

impl Slabs {
    fn add(&mut self, top: f64, bottom: f64, sample: &dyn Fn(f64) -> Result<Solid>, halvings: u32) -> Result<()> {
        if self.0.len() > MOST_SLABS {
            return Err(Error::input("the model varies too quickly with depth for its modes to be found; smooth it"));
        }
        let (middle, thickness, offset) = (top.midpoint(bottom), top - bottom, 3_f64.sqrt() / 6.0);
        // The outer samples stay off the faces, where a value may jump or vanish.
        let places = [offset, -offset, 0.4999, -0.4999];
        let samples = places.iter().map(|place| sample(middle + place * thickness)).collect::<Result<Vec<_>>>()?;
        let centre = sample(middle)?;
        let near = |solid: &Solid| (0..2).all(|part| (solid[part] / centre[part] - 1.0).abs() <= VARIATION / 2.0);
        if samples.iter().all(near) {
            let [upper, lower] = [samples[0], samples[1]].map(|[density, modulus]| [density, modulus, 1.0 / modulus]);
            let blend = |own: [f64; 3], other: [f64; 3]| {
                [0, 1, 2].map(|part| own[part] + (2.0 * offset - 0.5) * (own[part] - other[part]))
            };
            self.push(top, thickness / 2.0, blend(upper, lower));
            self.push(middle, thickness / 2.0, blend(lower, upper));
        } else if halvings == MOST_HALVINGS {
            self.push(top, thickness, [centre[0], centre[1], 1.0 / centre[1]]);
        } else {
            self.add(top, middle, sample, halvings + 1)?;
            self.add(middle, bottom, sample, halvings + 1)?;
        }
        Ok(())
    }

    fn push(&mut self, top: f64, thickness: f64, [density, modulus, compliance]: [f64; 3]) {
        match self.0.last_mut() {
            Some(last) if (last.density, last.modulus) == (density, modulus) => last.thickness += thickness,
            _ => self.0.push(Slab { top, thickness, density, modulus, compliance }),
        }
    }

    fn finish(mut self, top: f64, [density, modulus]: Solid) -> Stack {
        self.push(top, f64::INFINITY, [density, modulus, 1.0 / modulus]);
        Stack { slabs: self.0.into() }
    }
}

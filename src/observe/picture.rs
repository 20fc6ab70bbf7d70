//! Square pixels over the stretched mesh.

use ndarray::Array2;

use super::Canvas;
use crate::backend::{Between, PictureMap, Subject};
use crate::mesh::{Axis, Mesh};
use crate::problem::{Domain, Quantity};

pub(crate) struct Camera {
    quantity: Quantity,
    /// The centres of the pixels.
    x: Vec<f64>,
    z: Vec<f64>,
}

impl Camera {
    /// The largest picture of true aspect within `bounds`, across and down.
    pub fn size(domain: &Domain, bounds: [usize; 2]) -> [usize; 2] {
        let lengths = [domain.x[1] - domain.x[0], domain.z[1] - domain.z[0]];
        let pixel = (lengths[0] / bounds[0] as f64).max(lengths[1] / bounds[1] as f64);
        lengths.map(|length| ((length / pixel).round() as usize).max(1))
    }

    pub fn new(domain: &Domain, quantity: Quantity, [across, down]: [usize; 2]) -> Self {
        let centres = |from: f64, to: f64, count: usize| {
            (0..count).map(|pixel| from + (to - from) * (pixel as f64 + 0.5) / count as f64).collect()
        };
        Self { quantity, x: centres(domain.x[0], domain.x[1], across), z: centres(domain.z[1], domain.z[0], down) }
    }

    pub fn map(&self, mesh: &Mesh) -> PictureMap {
        let (subject, between): (_, fn(&Axis, f64) -> Between) = match self.quantity {
            Quantity::Displacement => (Subject::Displacement, between_nodes),
            Quantity::Velocity => (Subject::Velocity, between_nodes),
            Quantity::Strain | Quantity::Pressure => (Subject::Strain, between_cells),
        };
        PictureMap {
            subject,
            columns: self.x.iter().map(|&x| between(&mesh.columns, if mesh.mirrored { x.abs() } else { x })).collect(),
            rows: self.z.iter().map(|&z| between(&mesh.rows, -z)).collect(),
        }
    }

    /// Turns a backend's picture into the quantity asked for, in the scenario's units.
    pub fn develop(&self, canvas: &Canvas, mut picture: Array2<f32>) -> Array2<f32> {
        let units = canvas.discrete.units;
        let unit = match self.quantity {
            Quantity::Displacement => units.displacement,
            Quantity::Velocity => units.velocity(),
            Quantity::Strain | Quantity::Pressure => units.strain(),
        };
        if self.quantity != Quantity::Pressure {
            return picture * unit as f32;
        }
        for (mut pixels, &z) in picture.outer_iter_mut().zip(&self.z) {
            let pressure = canvas.pressure(&self.x, z, pixels.iter().map(|&strain| unit * f64::from(strain)));
            pixels.iter_mut().zip(pressure).for_each(|(pixel, pressure)| *pixel = pressure as f32);
        }
        picture
    }
}

fn between_nodes(axis: &Axis, position: f64) -> Between {
    let cell = axis.cell_at(position);
    Between { from: cell, to: (cell + 1) % axis.len(), fraction: (position - axis.position(cell)) / axis.width(cell) }
}

/// Between the centres of two cells of one layer.
fn between_cells(axis: &Axis, position: f64) -> Between {
    let from = axis.cell_at(position);
    let offset = position - axis.solid_centre(from);
    let to = if offset < 0.0 { from.wrapping_sub(1) } else { from + 1 };
    if !axis.solid.contains(&to) || axis.faces.contains(&from.max(to)) {
        return Between { from, to: from, fraction: 0.0 };
    }
    Between { from, to, fraction: offset / (axis.solid_centre(to) - axis.solid_centre(from)) }
}

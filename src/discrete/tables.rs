//! The geometry and the material as the kernels read them.

use std::f64::consts::TAU;

use super::Units;
use super::medium::{Medium, Property, Spread};
use crate::material::Law;
use crate::mesh::{Axis, Mesh};
use crate::problem::{Geometry, Problem};
use crate::real::Real;

/// A number for each node of an axis, or for the cell after it. A cell that does not exist has zeros.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    /// The cell's width h.
    Width,
    /// 1/h², which turns a squared difference into a squared gradient.
    Reach,
    /// The cell's share of an integral: h, or 2πrh along a radius.
    Extent,
    /// The largest eigenvalue of the cell's Laplacian along this axis: 4/h², or more near the radial axis.
    Rate,
    /// One over the node's share of an integral, and zero if the node is fixed.
    Mobility,
    /// The node's share of an integral over the domain proper, without absorbing layers.
    SolidShare,
}

impl Measure {
    pub const ALL: [Self; 6] = [Self::Width, Self::Reach, Self::Extent, Self::Rate, Self::Mobility, Self::SolidShare];
}

#[derive(Debug, Clone)]
pub(crate) struct Tables<T> {
    columns: [Vec<T>; 6],
    rows: [Vec<T>; 6],
    medium: [Spread<T>; 7],
    /// Turns a squared gradient in the solver's units into the true s.
    pub strain_scale: T,
    /// Turns the value of a law's formula into the solver's units.
    pub law_scale: T,
}

impl<T: Real> Tables<T> {
    #[inline]
    pub fn columns(&self, measure: Measure) -> &[T] {
        &self.columns[measure as usize]
    }

    #[inline]
    pub fn rows(&self, measure: Measure) -> &[T] {
        &self.rows[measure as usize]
    }

    #[inline]
    pub fn medium(&self, property: Property) -> &Spread<T> {
        &self.medium[property as usize]
    }

    pub fn is_layered(&self) -> bool {
        self.medium.iter().all(|spread| spread.varying_row(0).is_none())
    }
}

impl Tables<f64> {
    pub(super) fn new(problem: &Problem, mesh: &Mesh, medium: Medium, units: &Units) -> Self {
        let column_halves = halves(&mesh.columns, units.length, mesh.geometry == Geometry::Radial);
        let row_halves = halves(&mesh.rows, units.length, false);
        // The built-in laws are homogeneous in their moduli. A user's formula may hold constants with units.
        let law_unit = if matches!(problem.law, Law::Custom(_)) { 1.0 } else { units.modulus };
        let [mu, quadratic, cubic, limit, eta, volume] = medium.cells;
        let volume = volume.map(|volume| volume * units.density());
        let node_volume = node_volume(mesh, &volume, &column_halves, &row_halves);
        Self {
            columns: measures(&mesh.columns, units.length, &column_halves),
            rows: measures(&mesh.rows, units.length, &row_halves),
            medium: [
                mu.map(|value| value / law_unit),
                quadratic.map(|value| value / law_unit),
                cubic.map(|value| value / law_unit),
                limit,
                eta.map(|eta| eta / (units.modulus * units.time)),
                volume,
                node_volume,
            ],
            strain_scale: units.strain().powi(2),
            law_scale: law_unit / units.modulus,
        }
    }

    pub fn rounded<T: Real>(&self) -> Tables<T> {
        let round = |values: &Vec<f64>| values.iter().map(|&value| T::of(value)).collect();
        Tables {
            columns: self.columns.each_ref().map(round),
            rows: self.rows.each_ref().map(round),
            medium: self.medium.each_ref().map(|spread| spread.map(T::of)),
            strain_scale: T::of(self.strain_scale),
            law_scale: T::of(self.law_scale),
        }
    }

    pub fn inverse_mass(&self, row: usize, column: usize) -> f64 {
        self.rows(Measure::Mobility)[row]
            * self.columns(Measure::Mobility)[column]
            * self.medium(Property::NodeVolume).at(row, column)
    }

    /// A cell's small-strain shear modulus.
    pub fn modulus(&self, row: usize, column: usize) -> f64 {
        2.0 * self.law_scale * self.medium(Property::Mu).at(row, column)
    }

    /// A cell's small-strain speed.
    pub fn speed(&self, row: usize, column: usize) -> f64 {
        (self.modulus(row, column) * self.medium(Property::CellVolume).at(row, column)).sqrt()
    }

    pub(super) fn wave_rate_at_rest(&self) -> f64 {
        let (across, down) = (self.columns(Measure::Rate), self.rows(Measure::Rate));
        let finest = [across.iter().copied().fold(0.0, f64::max)];
        let across = if self.is_layered() { &finest[..] } else { across };
        let of_row = |(row, down): (usize, &f64)| {
            across
                .iter()
                .enumerate()
                .map(|(column, across)| (across + down) * self.speed(row, column).powi(2))
                .fold(0.0, f64::max)
        };
        down.iter().enumerate().map(of_row).fold(0.0, f64::max)
    }

    /// What a cell at small strain adds to the stiffness of each of its edges along x, and along z.
    pub fn conductances(&self, row: usize, column: usize) -> [f64; 2] {
        let weight =
            self.modulus(row, column) * self.rows(Measure::Extent)[row] * self.columns(Measure::Extent)[column] / 2.0;
        [weight * self.columns(Measure::Reach)[column], weight * self.rows(Measure::Reach)[row]]
    }
}

/// The shares of an integral that each cell gives to the node before it and to the node after it.
fn halves(axis: &Axis, unit: f64, is_radius: bool) -> Vec<[f64; 2]> {
    let of_cell = |cell| {
        let (start, width) = (axis.position(cell) / unit, axis.width(cell) / unit);
        [0.25, 0.75].map(|middle| width / 2.0 * if is_radius { TAU * (start + middle * width) } else { 1.0 })
    };
    (0..axis.cells()).map(of_cell).collect()
}

/// Each cell beside a node, with the share that it gives to that node.
fn shares<'a>(axis: &Axis, halves: &'a [[f64; 2]], node: usize) -> impl Iterator<Item = (usize, f64)> + use<'a> {
    let [before, after] = axis.cells_beside(node);
    let alone = axis.is_point().then_some((0, 1.0));
    [before.map(|cell| (cell, halves[cell][1])), after.map(|cell| (cell, halves[cell][0])), alone].into_iter().flatten()
}

fn measures(axis: &Axis, unit: f64, halves: &[[f64; 2]]) -> [Vec<f64>; 6] {
    let value = |measure, node: usize| {
        let total = |only_solid: bool| -> f64 {
            let counts = |cell: &usize| !only_solid || axis.is_point() || axis.solid.contains(cell);
            shares(axis, halves, node).filter(|(cell, _)| counts(cell)).map(|(_, share)| share).sum()
        };
        match (measure, halves.get(node)) {
            (Measure::Mobility, _) if axis.is_fixed(node) => 0.0,
            (Measure::Mobility, _) => total(false).recip(),
            (Measure::SolidShare, _) => total(true),
            // The single row of a line or a radius is the top of a cell that gives it a share of one.
            (Measure::Extent, None) if axis.is_point() => 2.0,
            (_, None) => 0.0,
            (Measure::Width, _) => axis.width(node) / unit,
            (Measure::Reach, _) => (unit / axis.width(node)).powi(2),
            (Measure::Extent, Some([first, second])) => first + second,
            (Measure::Rate, Some([first, second])) => {
                (unit / axis.width(node) * (first + second)).powi(2) / (first * second)
            }
        }
    };
    Measure::ALL.map(|measure| (0..axis.len()).map(|node| value(measure, node)).collect())
}

fn node_volume(
    mesh: &Mesh,
    cell_volume: &Spread<f64>,
    column_halves: &[[f64; 2]],
    row_halves: &[[f64; 2]],
) -> Spread<f64> {
    if let Spread::Constant(_) = cell_volume {
        return cell_volume.clone();
    }
    let columns = cell_volume.varying_row(0).map_or(1, <[f64]>::len);
    let at = |row, column| {
        let (mut area, mut mass) = (0.0, 0.0);
        for (cell_row, height) in shares(&mesh.rows, row_halves, row) {
            for (cell_column, width) in shares(&mesh.columns, column_halves, column) {
                area += height * width;
                mass += height * width / cell_volume.at(cell_row, cell_column);
            }
        }
        area / mass
    };
    Spread::from_rows((0..mesh.rows.len()).map(|row| (0..columns).map(|column| at(row, column)).collect()).collect())
}

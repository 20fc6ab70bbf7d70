//! Perfectly matched layers beyond the absorbing sides.
//!
//! With damping rates σx(x) and σz(z), a linear solid in such a layer obeys
//!
//! ```text
//! ρ (w_t + (σx + σz) w + σx σz v) = div(G ∇v + φ)
//! φx_t = -σx φx + (σz - σx) G v_x          φz_t = -σz φz + (σx - σz) G v_z
//! ```
//!
//! The stencil supplies div(G ∇v) as it does everywhere. The other terms change only w and φ, and follow each step
//! as a kick, so neither integrator knows of them. Along a radius, σz = ∫σx dr / r stretches the weight r to match.

use super::Units;
use super::medium::Property;
use super::tables::{Measure, Tables};
use crate::mesh::{Axis, End, Mesh, attenuation};
use crate::problem::{Geometry, Method};

/// A node of an absorbing layer. It keeps its own copy of φ on its four edges, so that nodes need no order.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AbsorbingNode {
    pub node: usize,
    /// West, east, north and south. The node stands in for a neighbour that it lacks.
    pub neighbours: [usize; 4],
    /// The σ along each edge.
    pub decay: [f64; 4],
    /// The rate of φ over the node's mass, for each unit by which the neighbour's displacement exceeds the node's.
    pub drive: [f64; 4],
    /// σx + σz.
    pub damping: f64,
    /// σx σz.
    pub spring: f64,
}

/// The displacement that a kick acts on, as weights of v after the step, and of v and w before it.
///
/// In a layer the kick all but cancels the stencil's force on a slow wave, and the displacement runs in arcs between
/// kicks. The stencil acts on those arcs, so the kick must too, or the layer is stiff to long waves and reflects
/// them. An arc's depth is a share of what the step added to v beyond a plain drift.
pub(crate) fn kick_weights(method: Method, step: f64) -> [f64; 3] {
    let share = if method == Method::Verlet { 1.0 / 2.0 } else { 1.0 / 6.0 };
    [1.0 - share, share, share * step]
}

/// σ along one axis.
struct Damping {
    cells: Vec<f64>,
    nodes: Vec<f64>,
    /// ∫σ from the domain's edge to each node, with the sign of the direction.
    integrals: Vec<f64>,
}

impl Damping {
    /// `speed` gives the greatest speed along the line of cells at an index of this axis.
    fn new(axis: &Axis, widths: &[f64], speed: impl Fn(usize) -> f64) -> Self {
        let (mut cells, mut integrals) = (vec![0.0; axis.len()], vec![0.0; axis.len()]);
        let (low, high) = (speed(axis.solid.start), speed(axis.solid.end.saturating_sub(1)));
        for (depth, cell) in (0..axis.solid.start).rev().enumerate() {
            cells[cell] = low * (attenuation(depth + 1) - attenuation(depth)) / widths[cell];
            integrals[cell] = -low * attenuation(depth + 1);
        }
        for (depth, cell) in (axis.solid.end..axis.cells()).enumerate() {
            cells[cell] = high * (attenuation(depth + 1) - attenuation(depth)) / widths[cell];
            integrals[cell + 1] = high * attenuation(depth + 1);
        }
        let mean = |node| {
            let beside = || axis.cells_beside(node).into_iter().flatten();
            let total: f64 = beside().map(|cell| cells[cell] * widths[cell]).sum();
            if total == 0.0 { 0.0 } else { total / beside().map(|cell| widths[cell]).sum::<f64>() }
        };
        Self { nodes: (0..axis.len()).map(mean).collect(), cells, integrals }
    }
}

/// The cells beside a node across an axis. The row of a line or a radius has one.
fn cells_across(axis: &Axis, node: usize) -> impl Iterator<Item = usize> + use<> {
    axis.cells_beside(node).into_iter().flatten().chain(axis.is_point().then_some(0))
}

pub(super) fn nodes(mesh: &Mesh, tables: &Tables<f64>, units: &Units) -> Vec<AbsorbingNode> {
    let (columns, rows) = (&mesh.columns, &mesh.rows);
    let fastest = |speeds: &mut dyn Iterator<Item = f64>| speeds.fold(0.0, f64::max);
    let along_x = Damping::new(columns, tables.columns(Measure::Width), |column| {
        fastest(&mut (0..rows.len()).map(|row| tables.speed(row, column)))
    });
    let along_z = Damping::new(rows, tables.rows(Measure::Width), |row| {
        fastest(&mut (0..columns.len()).map(|column| tables.speed(row, column)))
    });
    // σz midway between two columns, which may be the same.
    let across_x = |row: usize, a: usize, b: usize| match along_x.integrals[a] + along_x.integrals[b] {
        integral if mesh.geometry == Geometry::Radial && integral != 0.0 => {
            integral * units.length / (columns.position(a) + columns.position(b))
        }
        _ => along_z.nodes[row],
    };
    let damped_columns: Vec<usize> = (0..columns.len()).filter(|&column| along_x.nodes[column] > 0.0).collect();
    let all_columns: Vec<usize> = (0..columns.len()).collect();

    let mut nodes = Vec::new();
    for row in 0..rows.len() {
        for &column in if along_z.nodes[row] > 0.0 { &all_columns } else { &damped_columns } {
            let (index, inverse_mass) = (mesh.index(row, column), tables.inverse_mass(row, column));
            let (sigma_x, sigma_z) = (along_x.nodes[column], across_x(row, column, column));
            let mut node = AbsorbingNode {
                node: index,
                neighbours: [index; 4],
                decay: [0.0; 4],
                drive: [0.0; 4],
                damping: sigma_x + sigma_z,
                spring: sigma_x * sigma_z,
            };
            for (side, offset) in [-1, 1].into_iter().enumerate() {
                if let (Some(cell), Some(other)) =
                    (columns.cells_beside(column)[side], columns.wrap(column as isize + offset))
                {
                    let conductance: f64 = cells_across(rows, row).map(|row| tables.conductances(row, cell)[0]).sum();
                    node.neighbours[side] = mesh.index(row, other);
                    node.decay[side] = along_x.cells[cell];
                    node.drive[side] =
                        (across_x(row, column, other) - along_x.cells[cell]) * conductance * inverse_mass;
                }
                if let (Some(cell), Some(other)) = (rows.cells_beside(row)[side], rows.wrap(row as isize + offset)) {
                    let conductance: f64 =
                        cells_across(columns, column).map(|column| tables.conductances(cell, column)[1]).sum();
                    node.neighbours[2 + side] = mesh.index(other, column);
                    node.decay[2 + side] = along_z.cells[cell];
                    node.drive[2 + side] = (sigma_x - along_z.cells[cell]) * conductance * inverse_mass;
                }
            }
            nodes.extend((inverse_mass > 0.0).then_some(node));
        }
    }
    nodes
}

/// The ring of cells just outside the absorbing sides, through which energy leaves the domain.
#[derive(Debug, Clone, Default)]
pub(crate) struct Outlet {
    /// A node on the domain's edge, its neighbour outside, and the stiffness that joins them.
    pub crossings: Vec<(usize, usize, f64)>,
    /// Two neighbours on the domain's edge, and the stiffness that the ring adds between them.
    pub springs: Vec<(usize, usize, f64)>,
    /// A node on the domain's edge, and the mass that the ring adds to it.
    pub masses: Vec<(usize, f64)>,
}

impl Outlet {
    pub(super) fn new(mesh: &Mesh, tables: &Tables<f64>) -> Self {
        let mut outlet = Self::default();
        let (columns, rows) = (&mesh.columns, &mesh.rows);
        if !columns.ends.contains(&End::Absorbing) && !rows.ends.contains(&End::Absorbing) {
            return outlet;
        }
        let is_inside = |axis: &Axis, node: usize| (axis.solid.start..=axis.solid.end).contains(&node);
        let inside = |(row, column)| is_inside(rows, row) && is_inside(columns, column);
        let ring = |axis: &Axis| axis.solid.start.saturating_sub(1)..(axis.solid.end + 1).min(axis.cells().max(1));
        let is_solid_row = |row: &usize| rows.is_point() || rows.solid.contains(row);
        for row in ring(rows) {
            for column in ring(columns).filter(|column| !(is_solid_row(&row) && columns.solid.contains(column))) {
                let (below, right) = ((row + 1) % rows.len(), (column + 1) % columns.len());
                let [along_x, along_z] = tables.conductances(row, column);
                let edges = [
                    ((row, column), (row, right), along_x),
                    ((below, column), (below, right), along_x),
                    ((row, column), (below, column), along_z),
                    ((row, right), (below, right), along_z),
                ];
                for &(a, b, stiffness) in &edges[..if rows.is_point() { 1 } else { 4 }] {
                    let (first, second) = (mesh.index(a.0, a.1), mesh.index(b.0, b.1));
                    match (inside(a), inside(b)) {
                        (true, true) => outlet.springs.push((first, second, stiffness)),
                        (true, false) => outlet.crossings.push((first, second, stiffness)),
                        (false, true) => outlet.crossings.push((second, first, stiffness)),
                        (false, false) => {}
                    }
                }
            }
        }
        let mut edge: Vec<usize> = outlet.crossings.iter().map(|crossing| crossing.0).collect();
        edge.sort_unstable();
        edge.dedup();
        outlet.masses.extend(edge.into_iter().filter_map(|node| {
            let (row, column) = mesh.place(node);
            let inverse_mass = tables.inverse_mass(row, column);
            let solid_share = tables.rows(Measure::SolidShare)[row] * tables.columns(Measure::SolidShare)[column];
            let solid_mass = solid_share / tables.medium(Property::NodeVolume).at(row, column);
            (inverse_mass > 0.0).then(|| (node, inverse_mass.recip() - solid_mass))
        }));
        outlet
    }
}

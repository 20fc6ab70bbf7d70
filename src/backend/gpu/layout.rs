//! How the problem lies in the device's buffers, and the constants that tell the shaders so.

use std::fmt::Write;

use crate::backend::Watch;
use crate::discrete::{Discrete, Measure, Property, Spread};
use crate::mesh::Mesh;
use crate::real::Real;
use crate::stepping::{BATCH_STEPS, BLOCK};

/// The rows over which one invocation sums. A survey's strips are also the rows of its blocks.
pub(super) const STRIP: usize = BLOCK;
/// The invocations in a workgroup of a kernel that has no shape to choose.
pub(super) const LIST_GROUP: usize = 64;
/// A list is dispatched in rows of this many invocations.
pub(super) const LIST_WIDTH: usize = 1 << 16;

/// The groups of four columns in a row.
pub(super) fn groups(mesh: &Mesh) -> usize {
    mesh.columns.len().div_ceil(4)
}

/// The groups of the whole mesh.
pub(super) fn plane(mesh: &Mesh) -> usize {
    groups(mesh) * mesh.rows.len()
}

/// A node's index in the mesh whose rows are padded to whole groups.
fn padded(mesh: &Mesh, node: usize) -> u32 {
    let (row, column) = mesh.place(node);
    (4 * row * groups(mesh) + column) as u32
}

/// Takes the padding out of fields that are stored group by group, `N` fields to a group.
pub(super) fn unpack<T: Real, const N: usize>(mesh: &Mesh, values: &[T]) -> [Vec<f64>; N] {
    std::array::from_fn(|field| {
        let mut unpacked = Vec::with_capacity(mesh.nodes());
        for row in values.chunks(4 * N * groups(mesh)) {
            let nodes = row.chunks(4 * N).flat_map(|group| &group[4 * field..][..4]);
            unpacked.extend(nodes.take(mesh.columns.len()).map(|&value| value.into()));
        }
        unpacked
    })
}

/// The inverse of [`unpack`].
pub(super) fn pack<'a, T: Real, const N: usize>(
    mesh: &Mesh,
    fields: [&'a [f64]; N],
) -> impl Iterator<Item = T> + use<'a, T, N> {
    let (columns, groups) = (mesh.columns.len(), groups(mesh));
    (0..fields[0].len() / columns * groups).flat_map(move |group| {
        let (row, first) = (group / groups, 4 * (group % groups));
        let lanes = |field: &[f64]| {
            [0, 1, 2, 3]
                .map(|lane| T::of(if first + lane < columns { field[row * columns + first + lane] } else { 0.0 }))
        };
        fields.map(lanes).into_iter().flatten()
    })
}

/// The contents of the two read-only buffers, with WGSL that names each part.
#[derive(Default)]
pub(super) struct Layout<T> {
    pub tables: Vec<T>,
    pub lists: Vec<u32>,
    pub source: String,
    /// Where the ledger's nodes and the probes' nodes start in `lists`.
    pub ledger: usize,
    pub probes: usize,
    /// Where a batch's forces start in `tables`.
    pub forces: usize,
}

impl<T: Real> Layout<T> {
    pub fn new(discrete: &Discrete, watch: &Watch) -> Self {
        let (mesh, mut layout) = (&discrete.mesh, Self::default());
        let names = ["WIDTH", "REACH", "EXTENT", "RATE", "MOBILITY", "SOLID_SHARE"];
        for (name, measure) in names.into_iter().zip(Measure::ALL) {
            layout.table(&format!("COLUMN_{name}"), discrete.tables.columns(measure).iter().copied());
            layout.table(&format!("ROW_{name}"), discrete.tables.rows(measure).iter().copied());
        }
        let names = ["mu", "yeoh_m", "yeoh_a", "limit", "eta", "cell_volume", "node_volume"];
        for (name, property) in names.into_iter().zip(Property::ALL) {
            layout.property(name, discrete.tables.medium(property), mesh);
        }

        let loads = &discrete.loads;
        layout.list(
            "LOAD_ROWS",
            (0..=mesh.rows.len()).map(|row| loads.partition_point(|load| load.node < mesh.index(row, 0)) as u32),
        );
        layout.list("LOAD_COLUMNS", loads.iter().map(|load| mesh.place(load.node).1 as u32));
        layout.list("LOAD_SOURCES", loads.iter().map(|load| load.source as u32));
        layout.table("LOAD_WEIGHTS", loads.iter().map(|load| load.acceleration));
        layout.list(
            "SOURCE_CELLS",
            discrete.source_cells().into_iter().flat_map(|(row, column)| [row as u32, column as u32]),
        );
        let absorbing = discrete.absorbing.iter().flat_map(|node| [node.node].into_iter().chain(node.neighbours));
        layout.list("ABSORBING_NODES", absorbing.map(|node| padded(mesh, node)));

        let pixels = || watch.picture.iter().flat_map(|map| map.columns.iter().chain(&map.rows));
        layout.list("PIXEL_PLACES", pixels().flat_map(|pixel| [pixel.from as u32, pixel.to as u32]));
        layout.table("PIXEL_FRACTIONS", pixels().map(|pixel| pixel.fraction));
        layout.ledger = layout.list("LEDGER_NODES", watch.ledger.iter().map(|&node| padded(mesh, node)));
        layout.probes = layout.list("PROBE_NODES", watch.probes.iter().map(|&node| padded(mesh, node)));
        layout.forces =
            layout.table("FORCES", std::iter::repeat_n(0.0, 3 * BATCH_STEPS * discrete.problem.sources.len()));
        layout
    }

    /// Adds a table, padded with zeros to whole groups. Its constant counts groups, and the result counts numbers.
    fn table(&mut self, name: &str, values: impl Iterator<Item = f64>) -> usize {
        let start = self.tables.len();
        self.tables.extend(values.map(T::of));
        self.tables.resize(self.tables.len().next_multiple_of(4), T::of(0.0));
        _ = writeln!(self.source, "const {name} = {}u;", start / 4);
        start
    }

    fn list(&mut self, name: &str, values: impl Iterator<Item = u32>) -> usize {
        let start = self.lists.len();
        self.lists.extend(values);
        _ = writeln!(self.source, "const {name} = {start}u;");
        start
    }

    /// Adds a function that gives a property at a place, and reads no more memory than it must.
    fn property(&mut self, name: &str, spread: &Spread<f64>, mesh: &Mesh) {
        let table = format!("{}_TABLE", name.to_uppercase());
        let value = match spread {
            Spread::Constant(value) => format!("lanes({})", literal::<T>(*value)),
            Spread::ByRow(values) => {
                self.table(&table, values.iter().copied());
                format!("lanes(table(4u * {table} + place.row))")
            }
            Spread::ByCell { values, columns } => {
                let width = 4 * groups(mesh);
                self.table(
                    &table,
                    values.chunks(*columns).flat_map(|row| (0..width).map(|column| row[column.min(row.len() - 1)])),
                );
                format!("table_at({table} + index_of(place), place)")
            }
        };
        _ = writeln!(self.source, "fn {name}(place: Place) -> lanes {{ return {value}; }}");
    }
}

/// A WGSL number of the type `real`. No literal may overflow that type.
pub(super) fn literal<T: Real>(value: f64) -> String {
    let rounded: f64 = T::of(value).into();
    format!("real({:e})", if rounded.is_finite() { rounded } else { f64::from(f32::MAX).copysign(value) })
}

//! Runs passes over the rows of one tile, with the kind of solid and the instruction set that the run has.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::cell::{CellRow, Nodes, Sizes, damping};
use super::columns::{Strip, strips};
use super::passes::{Pass, Serves, strains};
use super::rows::{Ring, Window};
use super::solid::{Graded, Polynomial, Tabulated};
use crate::discrete::{Discrete, Measure, Property, Tables};
use crate::formula::{Input, Program};
use crate::material::{Law, Viscosity};
use crate::real::Real;

/// What all tiles share.
pub(super) struct Model<T: Real> {
    pub discrete: Arc<Discrete>,
    pub tables: Tables<T>,
    pub level: Level,
    /// 1 at each column of cells of the domain proper.
    pub solid_columns: Vec<T>,
    /// The sizes of each row of cells, and its solid where that is the same all along it.
    rows: Vec<(Sizes<T>, Polynomial<T, 3>)>,
    /// For each of [`Needs`](super::passes::Needs), a program and the number of its values. A linear elastic solid needs none,
    /// and nor does a layered Yeoh one.
    programs: Option<[(Program<T>, usize); 4]>,
}

impl<T: Real> Model<T> {
    pub fn new(discrete: Arc<Discrete>) -> Self {
        let is_polynomial = matches!(discrete.problem.law, Law::Linear | Law::Yeoh) && discrete.tables.is_layered();
        let programs = (!is_polynomial && discrete.terms.depend_on_state()).then(|| {
            let [_, first, second, third] = &discrete.energy.derivatives;
            let up_to = |count| {
                let count = if discrete.terms.shock_capturing { 3 } else { count };
                (Program::new(&[first, second, third][..count]), count)
            };
            [up_to(1), up_to(2), up_to(3), (Program::new(&[&discrete.energy.secant]), 1)]
        });
        let (mesh, tables) = (&discrete.mesh, discrete.tables.rounded());
        let of_row = |row: usize| {
            let [reach, extent, rate, width] = [Measure::Reach, Measure::Extent, Measure::Rate, Measure::Width]
                .map(|measure| tables.rows(measure)[row]);
            let solid = T::from(mesh.rows.is_point() || mesh.rows.solid.contains(&row));
            let [mu, quadratic, cubic, _, eta, volume, node_volume] =
                Property::ALL.map(|property| tables.medium(property).at(row, 0));
            let moduli = [mu, quadratic, cubic].map(|constant| T::of(2.0) * constant);
            (Sizes { reach, extent, solid, rate, width }, Polynomial { moduli, eta, volume, node_volume })
        };
        Self {
            rows: (0..mesh.rows.len()).map(of_row).collect(),
            tables,
            level: Level::new(),
            solid_columns: (0..mesh.columns.len()).map(|cell| T::from(mesh.columns.solid.contains(&cell))).collect(),
            programs,
            discrete,
        }
    }

    #[inline(always)]
    fn cells<'a>(&self, strips: &'a [Strip<T>], row: usize) -> CellRow<'a, T> {
        CellRow { strips, down: self.rows[row].0, strain_scale: self.tables.strain_scale, terms: self.discrete.terms }
    }

    #[inline(always)]
    fn polynomial<const TERMS: usize>(&self, row: usize) -> Polynomial<T, TERMS> {
        let Polynomial { moduli, eta, volume, node_volume } = self.rows[row].1;
        Polynomial { moduli, eta, volume, node_volume }
    }
}

/// The rows of a solid that varies sideways, or whose law is a formula.
struct SolidRows<T> {
    s: Ring<T>,
    /// In the order of [`Property`].
    properties: [Ring<T>; 7],
    values: [Ring<T>; 3],
    scratch: Vec<T>,
}

pub(super) struct Stencil<'a, T: Real> {
    model: &'a Model<T>,
    window: Window,
    strips: Vec<Strip<T>>,
    solid_rows: Option<SolidRows<T>>,
}

impl<'a, T: Real> Stencil<'a, T> {
    /// A stencil that moves no node.
    pub fn new(model: &'a Model<T>, window: &Window) -> Self {
        Self::moving(model, window, &(0..0))
    }

    pub fn moving(model: &'a Model<T>, window: &Window, columns: &Range<usize>) -> Self {
        // Padding past the mesh needs a solid too, or its forces would be NaN times zero.
        let filled = |property| {
            let mut ring = Ring::new(window, 1);
            ring.row_mut(0).fill(model.tables.medium(property).at(0, 0));
            ring
        };
        let solid_rows = (model.programs.is_some() || !model.tables.is_layered()).then(|| SolidRows {
            s: Ring::new(window, 1),
            properties: Property::ALL.map(filled),
            values: std::array::from_fn(|_| Ring::new(window, 1)),
            scratch: Vec::new(),
        });
        Self { model, window: window.clone(), strips: strips(model, window, columns), solid_rows }
    }

    /// |∇v|² in the solver's units, in each cell of a row.
    pub fn gradients_squared(&self, row: usize, displacement: [&[T]; 2], out: &mut [T]) {
        let cells = CellRow { strain_scale: T::of(1.0), ..self.model.cells(&self.strips, row) };
        dispatch!(self.model.level, simd => strains(simd, cells, Nodes { displacement, velocity: displacement }, out));
    }

    /// Runs a pass over a row of cells.
    #[inline(always)]
    pub fn apply<P: Pass<T>>(&mut self, row: usize, pass: P) -> P::Output {
        let (model, strips, terms) = (self.model, &self.strips, self.model.discrete.terms);
        // The row is looked up inside the dispatch, where it stays in registers.
        macro_rules! run {
            ($solid:expr) => {
                if const { matches!(P::SERVES, Serves::Elastic) } {
                    run!($solid, NONE)
                } else if const { matches!(P::SERVES, Serves::Any) } && !terms.dissipative() {
                    run!($solid, NONE)
                } else if terms.viscosity == Some(Viscosity::Cubic) && !terms.shock_capturing {
                    run!($solid, CUBIC)
                } else {
                    run!($solid, GENERAL)
                }
            };
            ($solid:expr, $damping:ident) => {
                dispatch!(model.level, simd => pass.run::<_, { damping::$damping }>(simd, model.cells(strips, row), $solid))
            };
        }
        match (&mut self.solid_rows, &model.programs) {
            (Some(rows), Some(programs)) => {
                if terms.nonlinear {
                    let (cells, nodes) = (model.cells(strips, row), pass.nodes());
                    dispatch!(model.level, simd => strains(simd, cells, nodes, rows.s.row_mut(0)));
                }
                rows.fetch(model, &self.window, row, &Property::ALL);
                let solid = rows.tabulate(model, row, &programs[P::NEEDS as usize]);
                run!(solid)
            }
            _ if const { matches!(P::SERVES, Serves::Damped) } || terms.depend_on_state() => {
                run!(model.polynomial::<3>(row))
            }
            (Some(rows), None) => {
                rows.fetch(model, &self.window, row, &[Property::Mu, Property::NodeVolume]);
                run!(Graded { mu: rows.of(Property::Mu), node_volume: rows.of(Property::NodeVolume) }, NONE)
            }
            (None, _) => run!(model.polynomial::<1>(row), NONE),
        }
    }
}

impl<T: Real> SolidRows<T> {
    fn fetch(&mut self, model: &Model<T>, window: &Window, row: usize, properties: &[Property]) {
        for &property in properties {
            let (into, spread) = (self.properties[property as usize].row_mut(0), model.tables.medium(property));
            match spread.varying_row(row) {
                Some(values) => window.gather(into, values),
                None if into[0] != spread.at(row, 0) => into.fill(spread.at(row, 0)),
                None => {}
            }
        }
    }

    #[inline(always)]
    fn of(&self, property: Property) -> &[T] {
        self.properties[property as usize].row(0)
    }

    fn tabulate(&mut self, model: &Model<T>, row: usize, (program, count): &(Program<T>, usize)) -> Tabulated<'_, T> {
        let input = |property: Property| match model.tables.medium(property) {
            spread if spread.varying_row(row).is_none() => Input::Uniform(spread.at(row, 0)),
            _ => Input::Row(self.properties[property as usize].row(0)),
        };
        let inputs = [
            Input::Row(self.s.row(0)),
            input(Property::Mu),
            input(Property::Quadratic),
            input(Property::Cubic),
            input(Property::Limit),
        ];
        program.run(&inputs, &mut self.values.each_mut().map(|ring| ring.row_mut(0))[..*count], &mut self.scratch);
        Tabulated {
            values: self.values.each_ref().map(|ring| ring.row(0)),
            law_scale: model.tables.law_scale,
            eta: self.of(Property::Eta),
            volume: self.of(Property::CellVolume),
            node_volume: self.of(Property::NodeVolume),
        }
    }
}

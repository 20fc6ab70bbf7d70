//! Runs passes over the rows of one tile, with the kind of solid and the instruction set that the run has.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::cell::{CellRow, Sizes, damping};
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
    solid_columns: Vec<T>,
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
        let columns = &discrete.mesh.columns;
        Self {
            tables: discrete.tables.rounded(),
            level: Level::new(),
            solid_columns: (0..columns.len()).map(|cell| T::from(columns.solid.contains(&cell))).collect(),
            programs,
            discrete,
        }
    }

    #[inline(always)]
    fn polynomial<const TERMS: usize>(&self, row: usize) -> Polynomial<T, TERMS> {
        let uniform = |property| self.tables.medium(property).at(row, 0);
        let doubled = |property| T::of(2.0) * uniform(property);
        let moduli = [doubled(Property::Mu), doubled(Property::Quadratic), doubled(Property::Cubic)];
        Polynomial { moduli, eta: uniform(Property::Eta), volume: uniform(Property::CellVolume) }
    }
}

/// The displacement and the velocity on the rows of nodes above and below a row of cells.
#[derive(Clone, Copy)]
pub(super) struct Nodes<'a, T> {
    displacement: &'a Ring<T>,
    velocity: &'a Ring<T>,
    rows: [isize; 2],
}

impl<'a, T: Real> Nodes<'a, T> {
    #[inline]
    pub fn new(displacement: &'a Ring<T>, velocity: &'a Ring<T>, rows: [isize; 2]) -> Self {
        Self { displacement, velocity, rows }
    }
}

/// The rows in which a law's formula is evaluated.
struct LawRows<T> {
    s: Ring<T>,
    /// Those of [`Property`] that a cell has.
    properties: [Ring<T>; 6],
    values: [Ring<T>; 3],
    scratch: Vec<T>,
}

pub(super) struct Stencil<'a, T: Real> {
    model: &'a Model<T>,
    window: Window,
    across: Sizes<Ring<T>>,
    law_rows: Option<LawRows<T>>,
    /// The μ of a linear elastic solid that varies sideways.
    graded: Option<Ring<T>>,
}

impl<'a, T: Real> Stencil<'a, T> {
    pub fn new(model: &'a Model<T>, window: &Window) -> Self {
        let of = |measure| Ring::gathered(window, model.tables.columns(measure));
        let across = Sizes {
            width: of(Measure::Width),
            reach: of(Measure::Reach),
            extent: of(Measure::Extent),
            rate: of(Measure::Rate),
            solid: Ring::gathered(window, &model.solid_columns),
        };
        // Padding past the mesh needs a solid too, or its forces would be NaN times zero.
        let filled = |index: usize| {
            let mut ring = Ring::new(window, 1);
            ring.row_mut(0).fill(model.tables.medium(Property::ALL[index]).at(0, 0));
            ring
        };
        let law_rows = model.programs.as_ref().map(|_| LawRows {
            s: Ring::new(window, 1),
            properties: std::array::from_fn(filled),
            values: std::array::from_fn(|_| Ring::new(window, 1)),
            scratch: Vec::new(),
        });
        let is_graded = law_rows.is_none() && model.tables.medium(Property::Mu).varying_row(0).is_some();
        Self { model, window: window.clone(), across, law_rows, graded: is_graded.then(|| Ring::new(window, 1)) }
    }

    #[inline(always)]
    fn cells<'b>(model: &Model<T>, across: &'b Sizes<Ring<T>>, row: usize, nodes: Nodes<'b, T>) -> CellRow<'b, T> {
        let (tables, axis) = (&model.tables, &model.discrete.mesh.rows);
        CellRow {
            displacement: [nodes.displacement.padded(nodes.rows[0]), nodes.displacement.padded(nodes.rows[1])],
            velocity: [nodes.velocity.padded(nodes.rows[0]), nodes.velocity.padded(nodes.rows[1])],
            across: Sizes {
                width: across.width.row(0),
                reach: across.reach.row(0),
                extent: across.extent.row(0),
                rate: across.rate.row(0),
                solid: across.solid.row(0),
            },
            down: Sizes {
                width: tables.rows(Measure::Width)[row],
                reach: tables.rows(Measure::Reach)[row],
                extent: tables.rows(Measure::Extent)[row],
                rate: tables.rows(Measure::Rate)[row],
                solid: T::from(axis.is_point() || axis.solid.contains(&row)),
            },
            strain_scale: tables.strain_scale,
            terms: model.discrete.terms,
        }
    }

    /// |∇v|² in the solver's units, in each cell of a row.
    pub fn gradients_squared(&self, row: usize, nodes: Nodes<T>, out: &mut [T]) {
        let cells = CellRow { strain_scale: T::of(1.0), ..Self::cells(self.model, &self.across, row, nodes) };
        dispatch!(self.model.level, simd => strains(simd, cells, out));
    }

    /// Runs a pass over a row of cells.
    #[inline(always)]
    pub fn apply<P: Pass<T>>(&mut self, row: usize, nodes: Nodes<T>, pass: P) -> P::Output {
        let (model, across, terms) = (self.model, &self.across, self.model.discrete.terms);
        // The rows are looked up inside the dispatch, where they stay in registers.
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
                dispatch!(model.level, simd => pass.run::<_, { damping::$damping }>(simd, Self::cells(model, across, row, nodes), $solid))
            };
        }
        if let (Some(programs), Some(rows)) = (&model.programs, &mut self.law_rows) {
            let solid = rows.tabulate(
                model,
                &self.window,
                row,
                Self::cells(model, across, row, nodes),
                &programs[P::NEEDS as usize],
            );
            return run!(solid);
        }
        if const { matches!(P::SERVES, Serves::Damped) } || terms.depend_on_state() {
            return run!(model.polynomial::<3>(row));
        }
        if let (Some(ring), Some(mu)) = (&mut self.graded, model.tables.medium(Property::Mu).varying_row(row)) {
            self.window.gather(ring.row_mut(0), mu);
            return run!(Graded { mu: ring.row(0) }, NONE);
        }
        run!(model.polynomial::<1>(row), NONE)
    }
}

impl<T: Real> LawRows<T> {
    fn tabulate(
        &mut self,
        model: &Model<T>,
        window: &Window,
        row: usize,
        cells: CellRow<T>,
        (program, count): &(Program<T>, usize),
    ) -> Tabulated<'_, T> {
        let medium = |property| model.tables.medium(property);
        if model.discrete.terms.nonlinear {
            dispatch!(model.level, simd => strains(simd, cells, self.s.row_mut(0)));
        }
        for (into, property) in self.properties.iter_mut().zip(Property::ALL) {
            let (into, spread) = (into.row_mut(0), medium(property));
            match spread.varying_row(row) {
                Some(values) => window.gather(into, values),
                None if into[0] != spread.at(row, 0) => into.fill(spread.at(row, 0)),
                None => {}
            }
        }
        let input = |property: Property| match medium(property).varying_row(row) {
            Some(_) => Input::Row(self.properties[property as usize].row(0)),
            None => Input::Uniform(medium(property).at(row, 0)),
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
            eta: self.properties[Property::Eta as usize].row(0),
            volume: self.properties[Property::CellVolume as usize].row(0),
        }
    }
}

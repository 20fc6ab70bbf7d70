//! The problem on its mesh, scaled to order one: all that the backends need to know of it.

mod absorbing;
mod initial;
mod medium;
mod resolution;
mod tables;

pub(crate) use absorbing::{AbsorbingNode, Outlet, kick_weights};
pub(crate) use medium::{Property, Spread};
pub(crate) use resolution::Resolution;
pub(crate) use tables::{Measure, Tables};

use crate::error::Invalid;
use crate::material::{Law, Material, StrainEnergy, Viscosity};
use crate::mesh::{Mesh, Rectangle};
use crate::problem::{Geometry, Method, Problem, Solver};
use crate::text::number;
use initial::Initial;
use medium::Medium;

pub(crate) struct Discrete {
    pub problem: Problem,
    pub method: Method,
    pub mesh: Mesh,
    pub units: Units,
    pub terms: Terms,
    pub energy: StrainEnergy,
    pub tables: Tables<f64>,
    /// Where the sources act, in order of node.
    pub loads: Vec<Load>,
    pub absorbing: Vec<AbsorbingNode>,
    pub outlet: Outlet,
    pub resolution: Option<Resolution>,
    /// The largest magnitude of the initial displacement, in the scenario's units.
    pub initial_peak: f64,
    /// The highest frequency of the sources, in the scenario's units, or zero.
    pub source_frequency: f64,
    /// A bound on the scaled ω² of small waves.
    pub wave_rate_at_rest: f64,
}

/// The solver's units, in the scenario's.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Units {
    pub length: f64,
    pub time: f64,
    pub displacement: f64,
    pub modulus: f64,
    /// Of a sum over nodes, with the mirror image.
    pub energy: f64,
    /// Of a sum over cells. On a line or a radius, a cell has a second row of nodes that is not computed.
    pub cell_energy: f64,
}

/// Which terms the stress has. A run pays for no others.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Terms {
    pub nonlinear: bool,
    /// `None` where η is zero everywhere.
    pub viscosity: Option<Viscosity>,
    pub shock_capturing: bool,
}

/// One node's share of a source.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Load {
    pub node: usize,
    pub source: usize,
    /// The scaled force on the node for each unit of [`Discrete::forces`].
    pub share: f64,
    /// The node's acceleration for each unit of [`Discrete::forces`].
    pub acceleration: f64,
}

/// All that a backend holds between steps, in the solver's units. Fields run row by row.
#[derive(Debug, Clone, Default)]
pub(crate) struct State {
    pub displacement: Vec<f64>,
    pub velocity: Vec<f64>,
    /// RK23's last stage, which is the next step's first. Empty stands for zero.
    pub acceleration: Vec<f64>,
    /// Four values for each absorbing node. Empty stands for zero.
    pub memory: Vec<f64>,
}

impl State {
    /// Brings the solid outside a rectangle to rest.
    pub fn clear_outside(&mut self, mesh: &Mesh, kept: &Rectangle) {
        for field in [&mut self.displacement, &mut self.velocity] {
            for (row, values) in field.chunks_mut(mesh.columns.len()).enumerate() {
                let columns = if kept.rows.contains(&row) { kept.columns.clone() } else { 0..0 };
                values[..columns.start].fill(0.0);
                values[columns.end..].fill(0.0);
            }
        }
    }
}

impl Terms {
    /// Whether the stress depends on the velocity.
    pub fn dissipative(self) -> bool {
        self.viscosity.is_some() || self.shock_capturing
    }

    /// Whether a wave can steepen into a jump. Viscosity would spread it.
    pub fn can_break(self) -> bool {
        self.nonlinear && self.viscosity.is_none()
    }

    /// Whether a cell's stiffness or viscosity depends on the state.
    pub fn depend_on_state(self) -> bool {
        self.nonlinear || self.dissipative()
    }
}

impl Units {
    fn new(problem: &Problem, medium: &Medium, initial: &Initial, force: f64) -> Self {
        let (length, modulus) = (problem.domain.spacing, medium.largest_modulus);
        let time = length / medium.speeds[1];
        let area = if problem.domain.geometry == Geometry::Line { length } else { length * length };
        let displacement = initial.peaks[0].max(initial.peaks[1] * time).max(force / modulus * length * length / area);
        let displacement = if displacement > 0.0 { displacement } else { 1.0 };
        let copies = if problem.domain.symmetric { 2.0 } else { 1.0 };
        let energy = copies * modulus * (displacement / length).powi(2) * area;
        let cell_energy = if problem.domain.geometry == Geometry::Plane { energy } else { energy / 2.0 };
        Self { length, time, displacement, modulus, energy, cell_energy }
    }

    pub fn velocity(&self) -> f64 {
        self.displacement / self.time
    }

    pub fn strain(&self) -> f64 {
        self.displacement / self.length
    }

    pub fn density(&self) -> f64 {
        self.modulus * (self.time / self.length).powi(2)
    }
}

impl Discrete {
    /// The discrete problem and its initial state. Adds to `warnings` what the user should know.
    pub fn new(
        problem: &Problem,
        solver: &Solver,
        mesh: Mesh,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, State), Invalid> {
        let medium = Medium::sample(problem, &mesh)?;
        let initial = Initial::sample(problem, &mesh, warnings)?;
        let signals = resolution::Signals::sample(problem, problem.domain.spacing / medium.speeds[1])?;
        let units = Units::new(problem, &medium, &initial, signals.largest_force);
        if ![units.time, units.energy, units.density(), units.velocity() / units.time]
            .iter()
            .all(|unit| unit.is_normal())
        {
            let cause = format!(
                "a displacement of {} with a shear modulus of {} and a spacing of {} is past the range of double precision",
                number(units.displacement),
                number(units.modulus),
                number(units.length)
            );
            return Err(Invalid::new("domain.spacing", cause, "choose units that bring these numbers nearer to 1"));
        }
        let nonlinear = match problem.law {
            Law::Linear => false,
            Law::Yeoh => !(medium.is_zero(Property::Quadratic) && medium.is_zero(Property::Cubic)),
            Law::Gent | Law::Custom(_) => true,
        };
        let terms = Terms {
            nonlinear,
            viscosity: (!medium.is_zero(Property::Eta)).then_some(problem.viscosity),
            shock_capturing: solver.shock_capturing && nonlinear,
        };
        let slowest = medium.speeds[0];
        let tables = Tables::new(problem, &mesh, medium, &units);
        let initial_peak = initial.peaks[0];
        let state = initial.scaled(&units);
        let frequency = resolution::initial_frequency(&mesh, &tables, &state) / units.time;
        let discrete = Self {
            method: solver.method,
            energy: problem.law.strain_energy(),
            loads: loads(problem, &mesh, &tables, warnings),
            absorbing: absorbing::nodes(&mesh, &tables, &units),
            outlet: Outlet::new(&mesh, &tables),
            resolution: Resolution::new(slowest, frequency.max(signals.highest_frequency), units.length),
            wave_rate_at_rest: tables.wave_rate_at_rest(),
            problem: problem.clone(),
            mesh,
            units,
            terms,
            tables,
            initial_peak,
            source_frequency: signals.highest_frequency,
        };
        Ok((discrete, state))
    }

    /// The scaled force of each source at a scaled time.
    pub fn forces(&self, time: f64) -> impl Iterator<Item = f64> {
        // Spread over the energy's unit, a source on a mirrored mesh gives half of itself to each side.
        let unit = self.units.energy / self.units.displacement;
        self.problem.sources.iter().map(move |source| source.force(time * self.units.time) / unit)
    }

    /// The smallest rectangle that holds every node on which a source acts.
    pub fn loaded(&self) -> Rectangle {
        self.loads.iter().fold(Rectangle::default(), |all, load| {
            let (row, column) = self.mesh.place(load.node);
            all.union(&Rectangle::node(row, column))
        })
    }

    /// The row and the column of the cell that holds each source, or its mirror image.
    pub fn source_cells(&self) -> Vec<(usize, usize)> {
        let column = |x: f64| self.mesh.columns.cell_at(if self.mesh.mirrored { x.abs() } else { x });
        self.problem.sources.iter().map(|source| (self.mesh.rows.cell_at(-source.z), column(source.x))).collect()
    }

    /// The solid at a point, in the scenario's units.
    pub fn material(&self, x: f64, z: f64) -> Material {
        self.problem.layers[self.problem.layer_at(z)].at(x, z)
    }
}

/// Spreads each source with the weights that a receiver at its place would have, which keeps reciprocity.
fn loads(problem: &Problem, mesh: &Mesh, tables: &Tables<f64>, warnings: &mut Vec<String>) -> Vec<Load> {
    let mut loads = Vec::new();
    for (index, source) in problem.sources.iter().enumerate() {
        let first = loads.len();
        loads.extend(mesh.stencil(source.x, source.z).into_iter().filter_map(|(node, share)| {
            let (row, column) = mesh.place(node);
            let acceleration = share * tables.inverse_mass(row, column);
            (acceleration != 0.0).then_some(Load { node, source: index, share, acceleration })
        }));
        if loads.len() == first {
            warnings
                .push(format!("source {} lies on a fixed side, so it moves nothing; make that side free", index + 1));
        }
    }
    loads.sort_by_key(|load| load.node);
    loads
}

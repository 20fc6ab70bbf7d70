//! The energy that has left the solid and the energy that has entered it, integrated step by step.

use serde::{Deserialize, Serialize};

use super::NodeList;
use crate::discrete::{Discrete, Outlet};
use crate::problem::Method;

/// The sources and the outlet, with each node replaced by its place in a list that comes back after every step.
pub(crate) struct Ledger {
    list: NodeList,
    /// A place, a source, and that source's share there.
    loads: Vec<(usize, usize, f64)>,
    outlet: Outlet,
}

/// The integral of a power that is linear over each step, in the solver's units.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Integral {
    /// Up to the start of the last step.
    before: f64,
    /// At that step's start and at its end.
    powers: [f64; 2],
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Accounts {
    step: f64,
    viscous: Integral,
    outflow: Integral,
    supplied: Integral,
    /// The change since t = 0 in the energy that the outlet holds, at the last step's start and at its end.
    held: [f64; 2],
    held_at_first: Option<f64>,
}

impl Integral {
    fn at(&self, step: f64, fraction: f64) -> f64 {
        self.before + step * fraction * (self.powers[0] + fraction / 2.0 * (self.powers[1] - self.powers[0]))
    }

    fn next(&self, last_step: f64, power: f64) -> Self {
        Self { before: self.at(last_step, 1.0), powers: [self.powers[1], power] }
    }
}

impl Ledger {
    pub fn new(discrete: &Discrete) -> Self {
        let mut list = NodeList::default();
        let loads = discrete.loads.iter().map(|load| (list.place(load.node), load.source, load.share)).collect();
        let mut pairs = |pairs: &[(usize, usize, f64)]| {
            pairs.iter().map(|&(a, b, stiffness)| (list.place(a), list.place(b), stiffness)).collect()
        };
        let (crossings, springs) = (pairs(&discrete.outlet.crossings), pairs(&discrete.outlet.springs));
        let masses = discrete.outlet.masses.iter().map(|&(node, mass)| (list.place(node), mass)).collect();
        Self { list, loads, outlet: Outlet { crossings, springs, masses } }
    }

    pub fn nodes(&self) -> &[usize] {
        &self.list.nodes
    }

    /// Enters a step that ended at `time`, given its viscous power and the state at [`nodes`](Self::nodes).
    pub fn enter(
        &self,
        accounts: &mut Accounts,
        discrete: &Discrete,
        [time, step]: [f64; 2],
        power: f64,
        states: &[[f64; 2]],
    ) {
        let forces: Vec<f64> = discrete.forces(time).collect();
        let supply = self.loads.iter().map(|&(place, source, share)| share * forces[source] * states[place][1]).sum();
        let stretch = |a: usize, b: usize| states[a][0] - states[b][0];
        let outflow = self
            .outlet
            .crossings
            .iter()
            .map(|&(inner, outer, stiffness)| stiffness * stretch(inner, outer) * states[inner][1])
            .sum();
        let held =
            self.outlet.springs.iter().map(|&(a, b, stiffness)| stiffness * stretch(a, b).powi(2) / 2.0).sum::<f64>()
                + self.outlet.masses.iter().map(|&(place, mass)| mass * states[place][1].powi(2) / 2.0).sum::<f64>();

        accounts.viscous = accounts.viscous.next(accounts.step, power);
        if discrete.method == Method::Verlet {
            accounts.viscous.powers = [power; 2];
        }
        accounts.outflow = accounts.outflow.next(accounts.step, outflow);
        accounts.supplied = accounts.supplied.next(accounts.step, supply);
        accounts.held = [accounts.held[1], held - *accounts.held_at_first.get_or_insert(held)];
        accounts.step = step;
    }
}

impl Accounts {
    /// The energy dissipated and the energy supplied up to a fraction of the last step, in the scenario's units.
    pub fn totals(&self, discrete: &Discrete, fraction: f64) -> [f64; 2] {
        let units = discrete.units;
        let absorbed = self.outflow.at(self.step, fraction) + self.held[0] + fraction * (self.held[1] - self.held[0]);
        [
            units.cell_energy * self.viscous.at(self.step, fraction) + units.energy * absorbed,
            units.energy * self.supplied.at(self.step, fraction),
        ]
    }
}

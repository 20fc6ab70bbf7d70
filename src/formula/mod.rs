//! Formulas: parsed from text, differentiated, evaluated over rows, and printed as WGSL.

mod collect;
mod derivative;
mod function;
mod graph;
mod operation;
mod parse;
mod token;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use graph::Node;

/// A function of numbered variables. It is cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct Formula {
    /// Never empty. The last is the result.
    nodes: Arc<[Node]>,
}

#[derive(Debug, Clone)]
pub(crate) struct FormulaError {
    /// The bytes of the text that are at fault.
    pub span: Range<usize>,
    pub cause: String,
    pub mend: String,
}

impl FormulaError {
    fn new(span: Range<usize>, cause: impl Into<String>, mend: impl Into<String>) -> Self {
        Self { span, cause: cause.into(), mend: mend.into() }
    }
}

impl Formula {
    /// A name is looked up among the variables first, then among the constants.
    pub fn parse(text: &str, variables: &[&str], constants: &BTreeMap<String, f64>) -> Result<Self, FormulaError> {
        Ok(Self { nodes: parse::parse(text, variables, constants)?.into() })
    }

    /// `values` holds the variables in order, and may hold more.
    pub fn eval(&self, values: &[f64]) -> f64 {
        let (mut few, mut many) = ([0.0; 48], Vec::new());
        let results = few.get_mut(..self.nodes.len()).unwrap_or_else(|| {
            many.resize(self.nodes.len(), 0.0);
            &mut many
        });
        for (id, node) in self.nodes.iter().enumerate() {
            results[id] = node.evaluate(|index| values[index], |operand| results[operand]);
        }
        results[self.nodes.len() - 1]
    }

    /// The value for each of `first` as variable 0, with `rest` as the other variables.
    pub fn eval_row(&self, first: &[f64], rest: &[f64]) -> Vec<f64> {
        first.iter().map(|&value| self.eval(&[&[value], rest].concat())).collect()
    }

    pub fn uses(&self, variable: usize) -> bool {
        self.nodes.contains(&Node::Variable(variable))
    }

    /// At a corner of `abs`, `min` or `max` it is the slope to the right.
    pub fn derivative(&self, variable: usize) -> Self {
        Self { nodes: collect::collect_powers(&derivative::differentiate(&self.nodes, variable), variable).into() }
    }
}

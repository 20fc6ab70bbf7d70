//! Formulas.
use std::collections::BTreeMap;

#[derive(Debug, Clone)]
pub(crate) struct Formula;

#[derive(Debug, Clone)]
pub(crate) struct FormulaError {
    /// The bytes of the text that are at fault.
    pub span: std::ops::Range<usize>,
    pub cause: String,
    pub mend: String,
}

impl Formula {
    pub fn parse(_text: &str, _variables: &[&str], _constants: &BTreeMap<String, f64>) -> Result<Self, FormulaError> {
        Err(FormulaError { span: 0..0, cause: "formulas are not built yet".into(), mend: String::new() })
    }
    /// `values` holds the variables in order, and may hold more.
    pub fn eval(&self, _values: &[f64]) -> f64 {
        f64::NAN
    }
    /// The value for each of `first` as variable 0, with `rest` as the other variables.
    pub fn eval_row(&self, first: &[f64], _rest: &[f64]) -> Vec<f64> {
        vec![f64::NAN; first.len()]
    }
    pub fn uses(&self, _variable: usize) -> bool {
        true
    }
    pub fn derivative(&self, _variable: usize) -> Self {
        Self
    }
}

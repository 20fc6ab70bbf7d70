//! The initial state, beyond its two plain fields.

use super::Reader;
use crate::error::Result;
use crate::problem::{Field, Problem};

impl Reader<'_> {
    pub(super) fn complete_initial_state(&mut self, problem: &mut Problem) -> Result<()> {
        let at_rest =
            matches!((&problem.displacement, &problem.velocity), (Field::Constant(0.0), Field::Constant(0.0)));
        if at_rest && problem.sources.is_empty() {
            self.warn("nothing will move: the solid starts at rest, with no source. Add [initial] or a [[source]]");
        }
        Ok(())
    }
}

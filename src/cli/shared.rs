//! Arguments that several commands share.

use std::path::PathBuf;

use crate::error::Result;
use crate::scenario::Scenario;

#[derive(clap::Args)]
pub struct ScenarioArguments {
    /// A scenario file, or the name of a built-in scenario
    pub scenario: PathBuf,
    /// Change a value, as in domain.spacing=0.001 or layer.1.speed=0.15; KEY=unset removes one
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub settings: Vec<String>,
}

impl ScenarioArguments {
    pub fn load(&self) -> Result<Scenario> {
        Scenario::load_with(&self.scenario, &self.settings)
    }
}

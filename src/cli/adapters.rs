//! `antiplane adapters`.

#[derive(clap::Args)]
pub struct Arguments {}

impl Arguments {
    pub fn execute(self) -> crate::Result<std::process::ExitCode> {
        Err(crate::Error::input("`adapters` is not built yet"))
    }
}

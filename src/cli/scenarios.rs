//! `antiplane scenarios`.

#[derive(clap::Args)]
pub struct Arguments {}

impl Arguments {
    pub fn execute(self) -> crate::Result<std::process::ExitCode> {
        Err(crate::Error::input("`scenarios` is not built yet"))
    }
}

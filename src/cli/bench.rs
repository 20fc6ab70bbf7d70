//! `antiplane bench`.

#[derive(clap::Args)]
pub struct Arguments {}

impl Arguments {
    pub fn execute(self) -> crate::Result<std::process::ExitCode> {
        Err(crate::Error::input("`bench` is not built yet"))
    }
}

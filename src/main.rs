//! The `antiplane` program.

fn main() -> std::process::ExitCode {
    antiplane::cli::main()
}

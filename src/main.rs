//! The `antiplane` program.

fn main() -> std::process::ExitCode {
    quieten_drivers();
    antiplane::cli::main()
}

/// Where there is no desktop, as on a cluster, Mesa's search for a display prints errors unless this variable is set.
#[allow(unsafe_code)]
fn quieten_drivers() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has been started, so nothing reads the environment meanwhile.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/dev/null") };
    }
}

//! Whether a test can run on a graphics adapter.

use std::io::Write;

use super::{Device, ErrorKind, Scenario, Simulation};

/// Without the adapter it says so in the test output, or fails if `ANTIPLANE_REQUIRE_GPU` is set.
pub fn is_available(device: &Device) -> bool {
    let text = "domain = { geometry = 'line', x = [0, 1], spacing = 0.1 }
        material = { density = 1, speed = 1 }
        initial.displacement = 'x * (1 - x)'
        time.end = 1";
    let Err(error) = Simulation::new(&Scenario::parse(text).unwrap(), device) else { return true };
    let is_missing = error.kind() == ErrorKind::Input;
    assert!(is_missing && std::env::var_os("ANTIPLANE_REQUIRE_GPU").is_none(), "{error}");
    let (test, cause) = (std::thread::current(), error.to_string());
    let line = format!("SKIPPED on the GPU: {}: {}\n", test.name().unwrap_or("a test"), cause.lines().next().unwrap());
    // The test harness would hide `eprintln!`.
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    false
}

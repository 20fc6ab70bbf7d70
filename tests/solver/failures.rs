//! Runs that cannot start or cannot go on.

use antiplane::{Device, ErrorKind, Simulation};

use crate::support::*;

#[test]
fn a_run_that_cannot_go_on_stops_with_the_time_the_place_and_the_cause() {
    let struck = "initial={ velocity = '3 * exp(-(x^2 + z^2) / 0.2^2)' }";
    let cases: [(&[&str], &str); 3] = [
        (&[struck, "material={ law = 'yeoh', M = -0.05 }"], "hyperbolicity"),
        (&["solver.step=0.05", "material={}", "time.end=20"], "fixed step"),
        (&["solver.step=0.05", "time.end=20"], "fixed step"),
    ];
    for (device, method) in solvers() {
        for (settings, cause) in cases {
            let mut simulation = Simulation::new(&scenario(LAYERED, &[settings, &[method]].concat()), &device).unwrap();
            let mut run = Run::default();
            let error = simulation.run(&mut run).unwrap_err();
            let message = error.to_string();
            assert!(
                error.kind() == ErrorKind::Failed
                    && ["t = ", "x = ", "z = ", cause].iter().all(|word| message.contains(word)),
                "{method}: {message}"
            );
            assert!(!simulation.is_finished() && peak(&run.trace(0)) < 10.0);
        }
    }
}

#[test]
fn what_cannot_start_is_refused() {
    let cases: [(&[&str], &str); 4] = [
        (&["material={ law = 'yeoh', M = -1 }"], "hyperbolicity"),
        (&["material={ law = 'gent', limit = 0.3 }"], "locks"),
        (&["domain.spacing=2e-5"], "a mesh of"),
        (&["solver.tolerance=1e-9"], "f64"),
    ];
    for device in backends() {
        for (settings, cause) in cases {
            let error = Simulation::new(&scenario(LAYERED, settings), &device).unwrap_err();
            assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
        }
    }
}

#[test]
fn an_unknown_adapter_is_refused() {
    let mut device = Device::gpu();
    device.adapter = Some("no such card".into());
    let error = Simulation::new(&scenario(LAYERED, &[]), &device).unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.to_string().contains("adapter"), "{error}");
}

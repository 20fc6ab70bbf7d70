//! The tables, the summary, and what is printed.

use antiplane::{Device, Precision, Recording, Scenario, Simulation};

use crate::support::*;

#[test]
fn a_run_writes_its_folder_and_says_where() {
    let bench = Bench::new(LAYERED);
    let output = bench.command("case.toml").output().unwrap();
    let printed = String::from_utf8(output.stdout.clone()).unwrap();
    let errors = expect_exit(0, output);
    let summary = bench.summary("out/case");
    assert_mentions(&printed, &["finished", summary["adapter"].as_str().unwrap(), "evaluations a second", "case"]);
    assert!(!errors.is_empty() && !errors.contains(['\r', '\x1b']), "a bar was drawn off a terminal: {errors}");

    let files = bench.files("out/case");
    let expected = "animation.png overview.png fronts.png energy.png receivers.png report.html receivers.csv fronts.csv \
        energy.csv fields.nc scenario.toml frames/000000.png frames/000009.png sac/array_008.sac section-array.png";
    expected.split_whitespace().for_each(|name| assert!(files.contains_key(name), "{name} is missing"));
    assert!(!files.keys().any(|name| name.ends_with(".partial") || name == "checkpoint.bin"));
    assert!(
        bench.text("out/case/fronts.csv").starts_with("t,surface,surface_speed,interface1,interface1_speed\n0.0,,,")
    );

    assert_eq!((&summary["format"], &summary["status"]), (&1.into(), &"finished".into()));
    assert_eq!((&summary["backend"], &summary["precision"]), (&"cpu".into(), &"f32".into()));
    for count in ["nodes", "steps", "node_evaluations", "solve_seconds"] {
        assert!(summary[count].as_f64().unwrap() > 0.0, "{count}");
    }
    assert!(summary["breaking_time"].is_null() && summary["warnings"].is_array());
}

#[test]
fn tables_hold_the_exact_solution_at_clean_times() {
    let bench = Bench::new(PULSE);
    let output = bench.command("case.toml --out a --quiet").output().unwrap();
    assert_eq!((output.stdout.len(), expect_exit(0, output).as_str()), (0, ""));
    let times: Vec<_> = (0..=30).map(|tenths| f64::from(tenths) / 10.0).collect();
    let (receivers, energy) = (bench.table("a/receivers.csv"), bench.table("a/energy.csv"));
    assert_eq!(receivers["t"], times);
    let exact: Vec<_> = times.iter().map(|t| (-(2.0 - t).powi(2)).exp()).collect();
    assert!(largest_difference(&receivers["far"], &exact) < 1e-3);
    // Each half of the energy is ρ/2 ∫ 4x² exp(−2x²) dx.
    for half in ["kinetic", "strain"] {
        assert!(largest_difference(&energy[half], &[std::f64::consts::FRAC_PI_2.sqrt(); 31]) < 2e-3);
    }
    let fronts: Vec<_> = times.iter().map(|t| t + 1e3f64.ln().sqrt()).collect();
    assert!(largest_difference(&bench.table("a/fronts.csv")["surface"], &fronts) < 5e-3);
}

#[test]
fn tables_lose_no_digit_of_the_run() {
    let bench = Bench::new(PULSE);
    for (precision, tolerance) in [(Precision::F32, 1e-8), (Precision::F64, 0.0)] {
        bench.exits(0, &format!("case.toml --out {precision} --precision {precision}"));
        let mut recording = Recording::default();
        let device = Device::cpu().with_precision(precision);
        Simulation::new(&Scenario::parse(PULSE).unwrap(), &device).unwrap().run(&mut recording).unwrap();
        let written = &bench.table(&format!("{precision}/receivers.csv"))["far"];
        assert!(largest_difference(written, &recording.trace(0)) <= tolerance);
    }
}

#[test]
fn a_failed_run_keeps_what_it_wrote_and_says_why() {
    // The stiffness falls with the strain, which the force raises until the problem is ill-posed.
    let softening = r#"
        domain = { geometry = "line", x = [-4.0, 4.0], spacing = 0.02 }
        material = { density = 1.0, speed = 1.0, law = "yeoh", M = -1.0 }
        source = [{ x = 0.0, amplitude = 1.0, signal = "t^2 / 4" }]
        time = { end = 3.0 }
        output = { frames = 12, frame_size = [480, 270] }
    "#;
    let bench = Bench::new(softening);
    let errors = bench.exits(1, "case.toml --out a");
    let summary = bench.summary("a");
    assert_eq!(summary["status"], "failed");
    assert_mentions(&errors, &[summary["error"].as_str().unwrap(), "hyperbol"]);
    let energy = bench.table("a/energy.csv");
    assert!((0.5..3.0).contains(energy["t"].last().unwrap()));
    assert!(energy.values().flatten().all(|value| value.is_finite()));
    assert_mentions(&bench.text("a/report.html"), &["failed at t", "hyperbol"]);
    assert!(bench.files("a").contains_key("animation.png"));
}

//! Sources, units and media.

use std::f64::consts::PI;

use antiplane::Scenario;
use ndarray::Array2;

use crate::support::*;

#[test]
fn a_line_force_gives_the_greens_function_on_any_mesh() {
    let text = "
        domain = { x = [-1500, 2500], z = [-2000, 0], spacing = 10 }
        material = { density = 2000, speed = 1000 }
        source = [{ x = 13, z = 0, amplitude = 3e6, frequency = 2.5, delay = 0.5 }]
        receiver = [{ name = 'v', x = 613, z = -450 }]
        time.end = 1.8
        output = { sample_interval = 0.02, frames = 0, snapshots = 0 }";
    let ricker =
        |time: f64| (1.0 - 2.0 * (PI * 2.5 * (time - 0.5)).powi(2)) * (-(PI * 2.5 * (time - 0.5)).powi(2)).exp();
    // On the surface of a half-space, v = (F / πG) ∫ f(t - (r/c) cosh u) du.
    let exact = |time: f64| {
        3e6 / (PI * 2e9)
            * (0..2000).map(|k| 1e-3 * ricker(time - 0.75 * (1e-3 * (f64::from(k) + 0.5)).cosh())).sum::<f64>()
    };
    for (device, method) in solvers() {
        let [coarse, fine] = ["domain.spacing=20", "domain.spacing=10"].map(|spacing| {
            let run = run(text, &[method, spacing], &device);
            misfit(&run.trace(0), &run.column(|sample| exact(sample.time)))
        });
        assert!(fine < 0.015 && coarse > 3.0 * fine, "{method}: {coarse} and {fine}");
    }
}

#[test]
fn a_source_and_a_receiver_can_change_places() {
    let places = ["x = -0.413, z = 0.3", "x = 0.377, z = -0.261"];
    let medium = [
        "material={}",
        "layer.2.speed=1 + 0.2 * sin(3 * x + z)",
        "boundary.left=absorbing",
        "initial=unset",
        "time.end=2.2",
        "solver.step=0.004",
    ];
    for (device, method) in solvers() {
        let [there, back] = [[0, 1], [1, 0]].map(|ends| {
            let [from, to] = ends.map(|end| places[end]);
            let ends = [
                method,
                &format!("source=[{{ {from}, frequency = 2 }}]"),
                &format!("receiver=[{{ name = 'v', {to} }}]"),
            ];
            run(LAYERED, &[&medium[..], &ends].concat(), &device).trace(0)
        });
        assert!(peak(&there) > 0.01 && misfit(&there, &back) < 1e-4, "{method}: {}", misfit(&there, &back));
    }
}

#[test]
fn kilometres_give_the_answer_of_metres() {
    // A unit of length of `unit` metres, with kilograms and seconds.
    let text = |unit: f64| {
        let (km, pascal) = (1e3 / unit, unit);
        format!(
            "domain = {{ x = [{}, {}], z = [{}, 0], spacing = {} }}
            boundary = {{ left = 'absorbing', bottom = 'absorbing' }}
            material = {{ density = {:e}, law = 'yeoh', M = {:e}, eta = {:e} }}
            layer = [{{ thickness = {km}, speed = {} }}, {{ speed = {} }}]
            source = [{{ x = 0, z = {}, amplitude = {}, frequency = 0.7 }}]
            receiver = [{{ name = 'w', x = {}, z = 0, quantity = 'velocity' }}]
            time.end = 6
            output = {{ frames = 0, snapshots = 0, sample_interval = 0.05 }}",
            -2.0 * km,
            5.0 * km,
            -3.0 * km,
            0.1 * km,
            2700.0 * unit.powi(3),
            2e16 * pascal,
            1e14 * pascal,
            2.0 * km,
            3.5 * km,
            -0.42 * km,
            2e9,
            3.0 * km,
        )
    };
    for (device, method) in solvers() {
        let [metres, kilometres] = [1.0, 1e3].map(|unit| run(&text(unit), &[method], &device));
        let converted: Vec<f64> = kilometres.trace(0).iter().map(|value| value * 1e3).collect();
        assert!(misfit(&converted, &metres.trace(0)) < 1e-4, "{method}: {}", misfit(&converted, &metres.trace(0)));
        let linear = run(&text(1.0), &[method, "material.M=0", "material.eta=0"], &device);
        assert!(misfit(&linear.trace(0), &metres.trace(0)) > 2e-3, "the nonlinear terms are too weak to be tested");
    }
}

#[test]
fn a_gridded_medium_agrees_with_its_layers() {
    let folder = tempfile::tempdir().unwrap();
    // The grid has a row every 0.005. Its jump lies between the centres of two rows of cells, as the interface does.
    for (name, values) in [("speed.npy", [0.6, 1.0]), ("density.npy", [1.0, 1.4])] {
        let mut grid = Array2::from_shape_fn((261, 3), |(row, _)| values[usize::from(row > 60)]);
        // A corner that the wave does not reach makes the medium vary sideways.
        grid[[258, 2]] *= 0.99;
        ndarray_npy::write_npy(folder.path().join(name), &grid).unwrap();
    }
    std::fs::write(folder.path().join("layered.toml"), LAYERED).unwrap();
    let grids = "layer=[{ speed.file = 'speed.npy', density.file = 'density.npy' }]";
    for (device, method) in solvers() {
        let [layered, gridded] = [&[][..], &[grids]].map(|medium| {
            let settings = [medium, &[method, "domain.stretch=unset", "solver.step=0.003"]].concat();
            Run::of(&Scenario::load_with(folder.path().join("layered.toml"), &settings).unwrap(), &device)
        });
        (0..2).for_each(|receiver| {
            assert!(misfit(&gridded.trace(receiver), &layered.trace(receiver)) < 2e-5, "{method}")
        });
    }
}

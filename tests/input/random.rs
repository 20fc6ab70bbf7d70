//! Random valid scenarios on tiny meshes: none may fail, and with no source none may gain energy.

use antiplane::{Device, Precision, Recording, Scenario, Simulation};
use proptest::prelude::*;
use proptest::sample::select;

use crate::seeded;

/// How far the energy may rise, and its budget be off, as a share of its start.
const ERROR: f64 = 0.01;

/// At its own step, Verlet's energy swings by (ω dt)²/4 of each wave's, and these pulses are only a few nodes wide. A
/// larger error is the method's own only if it goes away with the step.
const COARSE_VERLET_ERROR: f64 = 0.25;
const REFINEMENT: f64 = 8.0;

const SIDES: &[&str] = &["free", "fixed", "absorbing"];

fn opposite_sides() -> impl Strategy<Value = (&'static str, &'static str)> {
    prop_oneof![4 => (select(SIDES), select(SIDES)), 1 => Just(("periodic", "periodic"))]
}

prop_compose! {
    /// A domain about one unit across, with its sides, its layers' speeds and a pulse, all scaled by `length`.
    fn ground(length: f64)(
        geometry in select(&["plane", "plane", "plane", "line", "radial"][..]),
        cells in 16..30,
        depth in 0.5..1.2_f64,
        stretch in [prop_oneof![Just(0.0), 0.0..0.6], prop_oneof![Just(0.0), 0.0..0.6]],
        symmetric: bool,
        (left, right) in opposite_sides(),
        (top, bottom) in opposite_sides(),
        layers in prop::collection::vec((0.05..0.16, 0.4..1.5, 0.5..2.0, select(&["0", "0", "0.2 * cos(3 * x / L)"][..])), 1..4),
        centre in [-0.2..0.2, 0.0..0.4],
        strain in 0.01..0.4,
        moving: bool,
    ) -> String {
        let (plane, radial) = (geometry == "plane", geometry == "radial");
        let symmetric = symmetric && !radial;
        let right = if radial && right == "periodic" { "free" } else { right };
        let mut text = format!(
            "constants.L = {length:e}\ndomain.geometry = '{geometry}'\ndomain.symmetric = {symmetric}\n\
             domain.x = [{:e}, {:e}]\ndomain.spacing = {:e}\ndomain.stretch.x = {}\nboundary.right = '{right}'\n",
            if radial { 0.0 } else { -0.6 * length }, 0.6 * length, length / f64::from(cells), stretch[0],
        );
        if !radial {
            text += &format!("boundary.left = '{}'\n", if symmetric { right } else { left });
        }
        // Off the axis, a radial pulse would have a spike on it, narrower than the mesh.
        let mut squared = format!("(x / L - {})^2", if symmetric || radial { 0.0 } else { centre[0] });
        if plane {
            text += &format!("domain.z = [{:e}, 0]\ndomain.stretch.z = {}\n", -depth * length, stretch[1]);
            text += &format!("boundary.top = '{top}'\nboundary.bottom = '{bottom}'\n");
            squared += &format!(" + (z / L + {})^2", centre[1]);
        }
        // It falls to 0 at the edges, since a jump there would be a huge strain.
        let across = if plane { format!(" * sin(pi * z / L / {depth})") } else { String::new() };
        let pulse = format!("{strain} * 0.2 * L * exp(-({squared}) / 0.2^2) * cos(pi * x / L / 1.2){across}");
        text += &format!("initial.displacement = '{pulse}'\ninitial.velocity = '{} / L * {pulse}'\n", 3 * u8::from(moving));
        let layers = &layers[..if plane { layers.len() } else { 1 }];
        let layer = |(place, (thickness, speed, density, ripple)): (usize, &(f64, f64, f64, &str))| {
            let thickness = if place + 1 < layers.len() { format!(", thickness = {:e}", thickness * length) } else { String::new() };
            format!("{{ speed = '{speed} * (1 + {ripple})', density = {density}{thickness} }}")
        };
        text + &format!("layer = [{}]\n", layers.iter().enumerate().map(layer).collect::<Vec<_>>().join(", "))
    }
}

prop_compose! {
    fn scenario(length: f64)(
        ground in ground(length),
        law in select(&[
            "law = 'linear'",
            "law = 'yeoh', M = 0.3",
            "law = 'yeoh', M = 0.05, A = 0.2",
            "law = 'gent', limit = 8",
            "law = 'custom', energy = 'mu * (exp(s) - 1)'",
        ][..]),
        eta in prop_oneof![Just(0.0), 0.0..0.5_f64],
        viscosity in select(&["full", "cubic"][..]),
        method in select(&["rk23", "verlet"][..]),
        active_region: bool,
        shock_capturing: bool,
        end in 0.3..2.0_f64,
    ) -> String {
        format!(
            "{ground}material = {{ {law}, eta = {:e}, viscosity = '{viscosity}' }}\ntime.end = {:e}\n\
             solver = {{ method = '{method}', active_region = {active_region}, shock_capturing = {shock_capturing} }}\n\
             output = {{ frames = 0, snapshots = 2, sample_interval = {:e} }}",
            eta * length, end * length, end * length / 20.0,
        )
    }
}

/// The worst of the energy's rise and its budget's imbalance, and the mean step.
fn energy_error(scenario: &Scenario, precision: Precision) -> antiplane::Result<(f64, f64)> {
    let mut recording = Recording::default();
    let mut simulation = Simulation::new(scenario, &Device::cpu().with_precision(precision))?;
    simulation.run(&mut recording)?;
    assert_eq!(recording.samples.len(), 21);
    let start = recording.samples[0].energy.kinetic + recording.samples[0].energy.strain;
    let errors = recording.samples.iter().flat_map(|sample| {
        let rise = (sample.energy.kinetic + sample.energy.strain) / start - 1.0;
        [rise.max(0.0), (rise + sample.energy.dissipated / start).abs()]
    });
    Ok((errors.max_by(f64::total_cmp).unwrap_or(f64::NAN), simulation.time() / simulation.statistics().steps as f64))
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 200, ..seeded(300) })]

    #[test]
    fn without_a_source_energy_stays_or_falls(
        text in select(&[1.0, 1e-3, 2e4][..]).prop_flat_map(scenario),
        precision in select(&[Precision::F32, Precision::F64][..]),
    ) {
        let scenario = Scenario::parse(&text)?;
        let (mut error, step) = energy_error(&scenario, precision)?;
        if text.contains("verlet") && (ERROR..COARSE_VERLET_ERROR).contains(&error) {
            error = energy_error(&scenario.with(&[format!("solver.step={:e}", step / REFINEMENT)])?, precision)?.0;
        }
        prop_assert!(error < ERROR, "the energy is off by {error}");
    }
}

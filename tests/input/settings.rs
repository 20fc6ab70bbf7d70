//! `--set`, and the scenario as resolved.

use antiplane::Scenario;
use proptest::prelude::*;

use crate::{SMALL, seeded};

fn with(settings: &[&str]) -> Result<String, String> {
    let scenario = Scenario::parse(SMALL).and_then(|scenario| scenario.with(settings));
    scenario.map(|scenario| scenario.to_toml()).map_err(|error| error.to_string())
}

#[test]
fn a_setting_does_what_editing_the_file_does() {
    let cases: [(&[&str], &str, &str); 12] = [
        (&["layer.1.speed=.15"], "speed = 0.5", "speed = 0.15"),
        (&["layer.2.shear_modulus = 3"], "speed = 1.0", "shear_modulus = 3"),
        (&["solver.method=Verlet"], "[time]", "[solver]\nmethod = 'verlet'\n[time]"),
        (&["domain.symmetric=True"], "0.05", "0.05\nsymmetric = true"),
        (&["domain.x=[-2, 2]"], "[-1.0, 1.0]", "[-2, 2]"),
        (&["domain.z.1=-3"], "[-1.0, 0.0]", "[-3, 0]"),
        (&["domain.stretch={ x = 0.2 }", "domain.stretch.z=0.1"], "0.05", "0.05\nstretch = { x = 0.2, z = 0.1 }"),
        (
            &["initial.velocity=if(x <= k, 1, 0)", "constants.k=2"],
            "[time]",
            "velocity = 'if(x <= k, 1, 0)'\n[constants]\nk = 2\n[time]",
        ),
        (&["receiver.1.name=007"], "top", "007"),
        (&["title='a = \"b\"'"], "\"Small\"", "'a = \"b\"'"),
        (&["layer.1=unset"], "[[layer]]\nthickness = 0.25\nspeed = 0.5", ""),
        (
            &["source.1={x=0,z=0}", "source.1.signal=sin(t)"],
            "[time]",
            "[[source]]\nx = 0\nz = 0\nsignal = 'sin(t)'\n[time]",
        ),
    ];
    for (settings, old, new) in cases {
        assert_eq!(with(settings), Ok(Scenario::parse(&SMALL.replace(old, new)).unwrap().to_toml()), "{settings:?}");
    }
}

#[test]
fn a_bad_setting_is_named() {
    let cases = [
        ("domain.spacing", "KEY=VALUE"),
        ("domain.spacing=", "KEY=VALUE"),
        ("domain.spacing=0,01", "must be a number"),
        ("domain.spaceing=1", "did you mean `spacing`?"),
        ("solvr.method=verlet", "did you mean `solver`?"),
        ("domain.x=[1,", "not valid TOML"),
        ("layer.0.speed=1", "count from 1"),
        ("layer.7.speed=1", "a list of 2"),
        ("layer.speed=1", "count from 1"),
        ("layer.1.thickness=5", "thicker than the domain"),
        ("material.M=1", "yeoh"),
        ("solver.step=unset", "not set"),
        ("initial.velocity=sin(y)", "`y`"),
        ("time.end.of.it=1", "must be a number"),
    ];
    for (setting, words) in cases {
        let error = with(&[setting]).unwrap_err();
        assert!(error.contains(&format!("--set {setting}\n")) && error.contains(words), "{error}");
    }
}

#[test]
fn the_order_of_the_file_does_not_show_in_the_resolved_scenario() {
    let (first, second) = SMALL.split_once("[initial]").unwrap();
    let reordered = first.replace("[domain]", &format!("[constants]\nb = 2\na = 1\n[initial]{second}[domain]"));
    assert_eq!(with(&["constants.a=1", "constants.b=2"]), Ok(Scenario::parse(&reordered).unwrap().to_toml()));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_title_and_number_survive_being_written_out(title in any::<String>(), number in -1e50..1e50f64, scale in -300..0) {
        let number = number * 10f64.powi(scale);
        let quoted: String = title.chars().map(|c| format!("\\U{:08x}", u32::from(c))).collect();
        let written = with(&[&format!("title=\"{quoted}\""), &format!("constants.c={number:e}")]).unwrap();
        let read: toml_edit::DocumentMut = written.parse().unwrap();
        prop_assert_eq!(read["constants"]["c"].as_float(), Some(number));
        prop_assert_eq!(Scenario::parse(&written).unwrap().title().to_string(), title);
    }
}

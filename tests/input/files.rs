//! Runs that read models, grids and traces.

use std::fs;

use crate::{antiplane, folder, outcome};

const GROUND: &str = "
domain = { x = [-400, 400], z = [-400, 0], spacing = 20 }
source = [{ x = 30, z = -50, signal.file = 'data/trace.csv' }]
receiver = [{ name = 'far', x = 200, z = 0 }]
time.end = 0.5
output = { frames = 0, snapshots = 0 }
";

#[test]
fn a_model_in_kilometres_runs_as_its_layers_in_metres_and_again_from_the_copies() {
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    let layers = "layer = [{ thickness = 125, speed = 500, density = 2000 }, { speed = 1500, density = 2500 }]";
    let files = [
        ("case/data/trace.csv", "t;value\r\n0;0\r\n0,1;1\r\n0,2;0\r\n".to_string()),
        ("case/data/site.nd", "0 1 0.5 2\n0.125 1 0.5 2\nrock\n0.125 3 1.5 2.5\n".into()),
        ("case/model.toml", format!("{GROUND}model.file = 'data/site.nd'")),
        ("case/layers.toml", format!("{GROUND}{layers}")),
    ];
    fs::create_dir_all(path("case/data")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(path(name), text).unwrap());
    let run = |scenario: &str, out: &str| {
        let done = outcome(&mut antiplane(folder.path(), &format!("run {scenario} --out {out} --backend cpu")));
        assert_eq!(done.code, Some(0), "{done:?}");
        ["receivers.csv", "scenario.toml"].map(|name| fs::read_to_string(path(out).join(name)).unwrap())
    };
    let (model, layers) = (run("case/model.toml", "model"), run("case/layers.toml", "layers"));
    assert!(model[0] == layers[0] && !model[0].ends_with(",0.0\n"));

    fs::remove_dir_all(path("case")).unwrap();
    assert!(run("model/scenario.toml", "again") == model);
}

#[test]
fn a_scenario_in_a_windows_code_page_keeps_its_title() {
    let folder = folder();
    let (before, after) = crate::SMALL.split_once("Small").unwrap();
    fs::write(folder.path().join("saved.toml"), [before.as_bytes(), b"S\xe9isme", after.as_bytes()].concat()).unwrap();
    let done = outcome(&mut antiplane(folder.path(), "check saved.toml --resolved --backend cpu"));
    assert!(done.output.contains("title = \"Séisme\"") && done.errors.contains("Windows-1252"), "{done:?}");

    // In Shift JIS, the second byte of this letter is a backslash.
    fs::write(folder.path().join("saved.toml"), b"title = \"\x95\x5c\x83\x54\"").unwrap();
    let done = outcome(&mut antiplane(folder.path(), "check saved.toml"));
    assert!(done.errors.contains("save it as UTF-8"), "{done:?}");
}

//! What a run may create and remove.

use std::fs::File;

use crate::support::*;

const DRIVEN: &str = r#"
domain = { geometry = "line", x = [-2.0, 2.0], spacing = 0.02 }
material = { density = 1.0, speed = 1.0 }
source = [{ x = 0.0, amplitude = 1.0, signal = { file = "force.csv" } }]
time = { end = 1.0 }
output = { frames = 5, snapshots = 2, frame_size = [480, 270], sac = true }
receiver = [{ name = "near", x = 0.5 }]
"#;
const FORCE: &str = "t,force\n0,0\n0.3,1\n0.6,0\n";

fn after_one_run() -> Bench {
    let bench = Bench::new(DRIVEN);
    bench.put("force.csv", FORCE);
    bench.exits(0, "case.toml --out a");
    bench
}

#[test]
fn bad_input_creates_and_destroys_nothing() {
    let bench = after_one_run();
    let before = bench.files(".");
    for fault in ["--set time.ned=1", "--set initial.displacement=sqrt(x)", "--checkpoint-interval soon"] {
        bench.exits(2, &format!("case.toml --out a --force {fault}"));
        bench.exits(2, &format!("case.toml --out new/b {fault}"));
    }
    assert_mentions(&bench.exits(2, "case.toml --out a"), &["finished run", "--force"]);
    assert_mentions(&bench.exits(2, "case.toml --out . --resume"), &["no run to resume"]);
    assert_mentions(&bench.exits(2, "case.toml --out force.csv --force"), &["not a folder"]);
    assert!(bench.files(".") == before && !bench.path("new").exists());
}

#[test]
fn force_removes_only_what_a_run_wrote() {
    let bench = after_one_run();
    let own =
        ["notes.txt", "section-mine.png", "frames/cover.png", "frames/000777.png", "inputs/mine.csv", "sac/mine.sac"];
    own.iter().for_each(|name| bench.put(&format!("a/{name}"), "mine"));
    bench.put("other.toml", PULSE);
    bench.exits(0, "other.toml --out a --force");
    bench.exits(0, "other.toml --out b");
    let mut files = bench.files("a");
    own.iter().for_each(|name| assert_eq!(files.remove(*name).unwrap(), b"mine"));
    assert!(files.keys().eq(bench.files("b").keys()), "{:?}", files.keys());
}

#[test]
fn a_folder_runs_its_own_scenario_again() {
    let bench = after_one_run();
    let before = bench.files("a");
    std::fs::remove_file(bench.path("force.csv")).unwrap();
    bench.exits(0, "a/scenario.toml --out a --force");
    let after = bench.files("a");
    assert_eq!(after["inputs/force.csv"], FORCE.as_bytes());
    ["scenario.toml", "receivers.csv", "fields.nc"]
        .iter()
        .for_each(|name| assert!(before[*name] == after[*name], "{name}"));
}

#[test]
fn a_users_own_input_is_neither_replaced_nor_adopted() {
    let bench = Bench::new(DRIVEN);
    bench.put("force.csv", FORCE);
    bench.put("a/inputs/force.csv", "mine");
    assert_mentions(&bench.exits(2, "case.toml --out a --force"), &["force.csv", "not written by a run"]);
    assert_eq!(bench.text("a/inputs/force.csv"), "mine");

    bench.put("a/inputs/force.csv", FORCE);
    bench.exits(0, "case.toml --out a --force");
    bench.put("other.toml", PULSE);
    bench.exits(0, "other.toml --out a --force");
    assert_eq!(bench.text("a/inputs/force.csv"), FORCE);
}

#[test]
fn a_locked_folder_is_left_alone() {
    let bench = after_one_run();
    let before = bench.files("a");
    let lock = File::options().write(true).open(bench.path("a/.lock")).unwrap();
    lock.lock().unwrap();
    assert_mentions(&bench.exits(2, "case.toml --out a --force"), &["another run"]);
    drop(lock);
    assert!(bench.files("a") == before);
}

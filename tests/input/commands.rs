//! `scenarios`, `schema` and `check`.

use antiplane::Scenario;

use crate::{antiplane, folder, outcome};

#[test]
fn each_built_in_scenario_is_listed_and_prints_as_a_file_to_start_from() {
    let folder = folder();
    let list = outcome(&mut antiplane(folder.path(), "scenarios")).output;
    let mut names: Vec<&str> = list.lines().filter_map(|line| line.split(' ').next()).collect();
    for name in &names {
        let printed = outcome(&mut antiplane(folder.path(), &format!("scenarios {name}"))).output;
        assert_eq!(Scenario::parse(&printed).unwrap().to_toml(), Scenario::load(name).unwrap().to_toml());
    }
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios")).unwrap();
    let mut stems: Vec<_> = files.map(|file| file.unwrap().path().file_stem().unwrap().to_owned()).collect();
    names.sort();
    stems.sort();
    assert_eq!(stems, names);

    let misspelt = outcome(&mut antiplane(folder.path(), "scenarios viscous-bellow"));
    assert!(misspelt.code == Some(2) && misspelt.errors.contains("did you mean `viscous-below`?"), "{misspelt:?}");
}

#[test]
fn the_shipped_schema_is_current() {
    let printed = outcome(&mut antiplane(folder().path(), "schema")).output;
    let shipped = include_str!("../../docs/scenario.schema.json").replace("\r\n", "\n");
    assert!(printed == shipped, "run `antiplane schema > docs/scenario.schema.json`");
}

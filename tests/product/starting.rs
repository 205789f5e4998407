//! From a survey to a case: `init`, `check`, `schema` and `completions`.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, number, table};
use crate::small_river;

/// Sections of a parabolic channel, 40 m wide and 2 m deep, that falls by 1 in 1000 to the east.
fn sections() -> Vec<[f64; 4]> {
    let point = |section: f64, y: f64| {
        let x = 50.0 * section;
        [section, 500_000.0 + x, 5_500_000.0 + y, 100.0 - 0.001 * x + 2.0 * (y / 20.0).powi(2)]
    };
    (0..7).flat_map(|i| (-5..=5).rev().map(move |j| point(i.into(), f64::from(4 * j)))).collect()
}

const QUICKLY: &str = "--set output.formats=[] --set mesh.layers=3 --set mesh.spacing=4";

#[test]
#[ignore = "slow"]
fn init_writes_a_case_that_runs_and_never_overwrites_one() {
    let folder = Folder::new();
    folder.write("survey.csv", table("section,x,y,z", sections()));
    let line = "init survey.csv --discharge 25 --level 101 --crs EPSG:25832";
    let said = folder.succeed(line).stderr;
    assert!(said.matches("guess").count() == 1 && said.contains("roughness is a guess"));
    folder.succeed(&format!("run case.toml {QUICKLY}"));
    let summary = folder.json("results/summary.json");
    assert_near(number(&summary["outflow"]), 25.0, 0.01);
    assert!(summary["crs"].to_string().contains("25832"));
    assert_near(folder.at(500_299.0, 5_500_000.0)["level"], 101.0, 0.01);
    folder.write("case.toml", "edited");
    assert!(folder.call(line).status == 2 && folder.text("case.toml") == "edited");
}

#[test]
#[ignore = "slow"]
fn init_marks_what_it_guesses_and_finds_its_files_from_another_folder() {
    let folder = Folder::new();
    folder.write("survey.csv", table("section,x,y,z", sections()));
    assert!(folder.succeed("init survey.csv --out cases/a.toml").stderr.contains("guess"));
    assert_eq!(folder.text("cases/a.toml").matches("A GUESS").count(), 3);
    folder.succeed(&format!("run cases/a.toml {QUICKLY}"));
}

#[test]
#[ignore = "slow"]
fn init_takes_an_end_for_the_inflow_of_level_terrain_and_says_so() {
    let folder = Folder::new();
    let point = |i: i32| {
        let x = f64::from(i / 21 * 2);
        let y = f64::from(i % 21 * 2 - 20);
        [x, y, 100.0 + 2.0 * (y / 20.0).powi(2)]
    };
    folder.write("cloud.xyz", table("x,y,z", (0..21 * 120).map(point)));
    assert!(folder.succeed("init cloud.xyz --discharge 9 --level 101").stderr.contains("guess"));
    folder.succeed(&format!("run case.toml {QUICKLY}"));
}

#[test]
#[ignore = "slow"]
fn a_survey_in_feet_gives_the_same_bed_as_in_metres() {
    let in_feet = |[name, x, y, z]: [f64; 4]| [name, y / 0.3048, x / 0.3048, z / 0.3048];
    let header = "Profil,Northing (ft),Easting (ft),Elevation (ft)";
    let surveys =
        [table("section,x,y,z", sections()), table(header, sections().into_iter().map(in_feet))];
    let [metres, feet] = surveys.map(|survey| {
        let folder = Folder::new();
        folder.write("survey.csv", survey);
        folder.succeed("init survey.csv --discharge 25 --level 101");
        folder.succeed(&format!("mesh case.toml {QUICKLY}"));
        folder.at(500_125.0, 5_500_010.0)["bed"]
    });
    assert_near(feet, metres, 1e-3);
}

#[test]
#[ignore = "slow"]
fn check_writes_nothing_and_foresees_the_size() {
    let folder = Folder::new();
    let case = small_river(&folder);
    folder.write("case.json", case.to_string());
    let said = folder.succeed("check case.json").stdout;
    assert!(said.contains("ready to run") && !folder.path("results").exists());
    let foreseen = said.split("about ").last().unwrap().split(' ').next().unwrap();
    let columns = number(&folder.solve(&case)["columns"]);
    assert_near(foreseen.parse::<f64>().unwrap() / columns, 1.0, 0.2);
    let outcome = folder.call("check case.json --set mesh.spaceing=5");
    assert!(outcome.status == 2 && outcome.stderr.contains("`spacing`"), "{}", outcome.stderr);
}

#[test]
fn the_manual_names_every_key_of_the_schema() {
    fn keys(schema: &Value, found: &mut Vec<String>) {
        let properties = schema.get("properties").and_then(Value::as_object);
        found.extend(properties.into_iter().flat_map(|object| object.keys().cloned()));
        let inner = schema.as_object().into_iter().flat_map(|object| object.values());
        inner.chain(schema.as_array().into_iter().flatten()).for_each(|child| keys(child, found));
    }
    let schema: Value = serde_json::from_str(&Folder::new().succeed("schema").stdout).unwrap();
    assert_eq!(schema["additionalProperties"], json!(false));
    let mut found = Vec::new();
    keys(&schema, &mut found);
    let manual = include_str!("../../docs/case.md");
    let quoted = manual.split('`').skip(1).step_by(2);
    let words: Vec<&str> =
        quoted.flat_map(|quote| quote.split(['.', ',', ' ', '{', '}'])).collect();
    assert!(found.len() > 50);
    found.retain(|key| !words.contains(&key.as_str()));
    assert!(found.is_empty(), "{found:?}");
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Folder::new().succeed(&format!("completions {shell}")).stdout;
        assert!(["section", "resume", "discharge"].iter().all(|word| script.contains(word)));
    }
}

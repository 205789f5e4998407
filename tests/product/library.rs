//! The library without its command line: a case from text, a first case, and fields by name.

use std::ops::ControlFlow;

use polyriver::{Case, Draft, DraftOptions, Height, Model, Run, Status};
use serde_json::json;

use crate::common::{Folder, assert_near, assert_says, table};
use crate::small_river;

/// The case of [`small_river`] in TOML.
const SMALL_RIVER: &str = r#"
terrain = { files = ["bed.csv"], method = "linear" }
domain.outline = [[0, 0], [300, 0], [300, 60], [0, 60]]
mesh = { spacing = 5, layers = 4 }
roughness = { ks = 0.05, walls = "slip" }
inflows = [{ line = [[0, 0], [0, 60]], discharge = 60 }]
outflows = [{ line = [[300, 0], [300, 60]], level = 99.7 }]
output.formats = []
"#;

fn solve(case: &Case) -> Run {
    let run = Model::new(case).unwrap().solve(None, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(run.summary().status, Status::Converged);
    run
}

#[test]
#[ignore = "slow"]
fn a_case_parsed_from_json_or_toml_solves_to_the_level_of_the_loaded_one() {
    let folder = Folder::new();
    let json = format!("\n  {}", small_river(&folder));
    folder.write("case.json", &json);
    let overrides = ["inflows.0.discharge=40".to_owned()];
    let level = |case: Case| {
        let run = solve(&case);
        assert_near(run.summary().inflow, 40.0, 1e-3);
        run.results().probe(20.0, 10.0, Height::Mean).unwrap().level.unwrap()
    };
    let loaded = level(Case::load(&folder.path("case.json"), &overrides).unwrap());
    assert!(loaded > 99.7, "{loaded}");
    for text in [&json, SMALL_RIVER] {
        assert_eq!(level(Case::parse(text, &folder.path(""), &overrides).unwrap()), loaded);
    }
}

#[test]
fn a_fault_in_a_parsed_case_is_told_with_its_line() {
    let folder = Folder::new();
    let refusal = |text: &str| Case::parse(text, &folder.path(""), &[]).unwrap_err();
    let misspelt = refusal(&SMALL_RIVER.replace("spacing", "spcing"));
    assert!(misspelt.is_bad_input());
    assert_says(misspelt, &["untitled.toml", "line 4", "did you mean `spacing`?"]);
    assert_says(refusal("\u{feff}{\n\"name\": }"), &["untitled.json", "line 2", "mend the JSON"]);
    assert_says(refusal(""), &["there is no terrain"]);
}

/// Options for a survey of a parabolic channel, 40 m wide and 2 m deep, that falls to the east.
fn surveyed_channel(folder: &Folder) -> DraftOptions {
    let point = |section: f64, y: f64| {
        let x = 50.0 * section;
        [section, 500_000.0 + x, 5_500_000.0 + y, 100.0 - 0.001 * x + 2.0 * (y / 20.0).powi(2)]
    };
    let points =
        (0..7).flat_map(|i| (-5..=5).rev().map(move |j| point(i.into(), f64::from(4 * j))));
    folder.write("survey.csv", table("section,x,y,z", points));
    let mut options = DraftOptions::default();
    options.survey = vec![folder.path("survey.csv")];
    options.out = folder.path("drafted.toml");
    options
}

#[test]
fn a_draft_is_the_case_that_init_writes() {
    let folder = Folder::new();
    let mut options = surveyed_channel(&folder);
    options.discharge = Some(25.0);
    let draft = Draft::new(&options).unwrap();
    assert!(!options.out.exists());
    let warnings = draft.warnings().join("\n");
    assert_says(&warnings, &["the level is a guess", "the roughness is a guess"]);
    assert!(!warnings.contains("the discharge is a guess"));

    draft.write().unwrap();
    let printed = folder.succeed("init survey.csv --discharge 25").stdout;
    assert_eq!(draft.inputs().len() + 1, printed.lines().count());
    assert_eq!(folder.text("drafted.toml"), folder.text("case.toml"));
    assert!(Case::load(&options.out, &[]).unwrap().check().unwrap().cells.unwrap() > 0);
}

#[test]
fn a_draft_needs_a_survey_and_replaces_no_file() {
    assert_says(Draft::new(&DraftOptions::default()).unwrap_err(), &["there is no survey"]);
    let folder = Folder::new();
    let options = surveyed_channel(&folder);
    folder.write("drafted.toml", "edited");
    let refusal = Draft::new(&options).unwrap_err();
    assert!(refusal.is_bad_input());
    assert_says(refusal, &["drafted.toml", "there already"]);
}

#[test]
#[ignore = "slow"]
fn a_field_has_what_a_probe_finds_at_each_seed() {
    let folder = Folder::new();
    let mut case = small_river(&folder);
    case["tracers"] = json!([{"name": "salt", "inflow": 2}]);
    let run = solve(&Case::parse(&case.to_string(), &folder.path(""), &[]).unwrap());
    let results = run.results();
    let seeds = results.seeds();
    assert_eq!(seeds.len(), run.summary().columns);
    assert!(run.summary().wet_columns < seeds.len());

    let names = ["level", "depth", "u", "v", "speed", "bed_shear", "salt"];
    let fields = names.map(|name| results.field(name).unwrap());
    for (name, values) in names.iter().zip(&fields) {
        assert_eq!(values.len(), seeds.len(), "{name}");
        let wet = values.iter().filter(|value| !value.is_nan()).count();
        assert_eq!(wet, run.summary().wet_columns, "{name}");
    }
    let bed = results.field("bed").unwrap();
    assert!(bed.iter().all(|bed| bed.is_finite()));
    assert!(results.field("pepper").is_none());

    // Near the shore, the depth varies too much inside a cell.
    let depth = &fields[1];
    let is_in_open_water = |&column: &usize| {
        let [x, y] = seeds[column];
        depth[column] > 1.0 && (20.0..100.0).contains(&x) && y > 5.0
    };
    let columns: Vec<usize> = (0..seeds.len()).filter(is_in_open_water).collect();
    assert!(columns.len() > 20);
    for column in columns {
        let [x, y] = seeds[column];
        let sample = results.probe(x, y, Height::Mean).unwrap();
        let level = sample.level.unwrap();
        let water = sample.water.unwrap();
        let salt = results.probe_carried(x, y, Height::Mean)[0].unwrap();
        let probed =
            [level, level - sample.bed, water.u, water.v, water.speed, water.bed_shear, salt];
        for (values, probed) in fields.iter().zip(probed) {
            // A field has the mean of a column, and a probe the value over the ground at one place.
            assert_near(values[column], probed, 0.02 * probed.abs() + 1e-6);
        }
        assert_near(fields[0][column], level, 1e-6);
        assert_near(bed[column], sample.bed, 1e-6);
        assert_near(salt, 2.0, 0.02);
    }
}

#[test]
fn a_mesh_without_a_flow_has_only_its_bed() {
    let folder = Folder::new();
    let case = Case::parse(&small_river(&folder).to_string(), &folder.path(""), &[]).unwrap();
    let run = Model::new(&case).unwrap().without_flow();
    assert_eq!(run.results().field("bed").unwrap().len(), run.summary().columns);
    assert!(run.results().field("level").is_none());
}

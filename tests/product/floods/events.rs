//! A wave through a river, from its start to its end.

use std::ops::ControlFlow;

use polyriver::{Case, Model, Results, Status};
use serde_json::json;

use super::files::Map;
use super::{canal, normal_depth, set_outlet, small_flood};
use crate::common::random_river::RandomRiver;
use crate::common::{Folder, assert_near, assert_says, number};

#[test]
#[ignore = "slow"]
fn a_constant_hydrograph_gives_the_steady_flow_from_any_start() {
    let folder = Folder::new();
    let mut case = small_flood(&folder);
    (case["time"], case["inflows"][0]["discharge"]) = (json!(null), json!(140));
    let places = [[30.0, 10.0], [150.0, 20.0], [250.0, 35.0]];
    folder.solve(&case);
    let steady = folder.probe("x,y", places);
    case["inflows"][0]["discharge"] = json!([[0, 140], [4000, 140]]);
    case["time"] = json!({"output_every": 4000});
    for start in [json!({}), json!({"level": 99.6})] {
        case["initial"] = start;
        folder.solve_in_time(&case);
        for (at, expected) in folder.probe("x,y", places).iter().zip(&steady) {
            assert_near(at["level"], expected["level"], 0.002);
            assert_near(at["speed"], expected["speed"], 0.01);
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_hydrograph_from_zero_fills_a_dry_river() {
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let mut case = canal(&folder, 40.0);
        case["flow"]["model"] = json!(model);
        case["inflows"][0]["discharge"] = json!([[0, 0], [300, 0], [1500, 40], [9000, 40]]);
        set_outlet(&mut case, "slope", json!(0.001));
        case["time"] = json!({"output_every": 3000});
        let event = &folder.solve_in_time(&case)["event"];
        assert_eq!(event["first_volume"], 0.0);
        assert_near(number(&event["entered"]), 40.0 * (600.0 + 7500.0), 1.0);
        assert_near(number(&event["last_volume"]) / 40_000.0, normal_depth(40.0), 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn a_bar_drains_without_its_last_film_running_away() {
    let folder = Folder::new();
    let summary = folder.solve_in_time(&small_flood(&folder));
    let rows = folder.hydrographs();
    let most = |name: &str| rows.iter().map(|row| row[name]).fold(0.0, f64::max);
    assert!(most("depth at bar") > 0.4, "{}", most("depth at bar"));
    assert_eq!([rows[0]["depth at bar"], rows[rows.len() - 1]["depth at bar"]], [0.0; 2]);
    let films = rows.iter().filter(|row| (1e-9..0.1).contains(&row["depth at bar"]));
    assert!(films.clone().count() > 0 && films.clone().all(|row| row["speed at bar"] < 1.0));
    assert_near(rows[rows.len() - 1]["level at pool"], rows[0]["level at pool"], 0.005);
    // No water is ever much faster than the fastest at a steady peak.
    let mut case = small_flood(&folder);
    (case["time"], case["inflows"][0]["discharge"]) = (json!(null), json!(140));
    let ratio = number(&summary["max_speed"]) / number(&folder.solve(&case)["max_speed"]);
    assert_near(ratio, 1.0, 0.05);
}

#[test]
fn a_slow_wave_travels_at_five_thirds_of_the_speed_of_the_water_in_steps_far_longer_than_a_ripples()
{
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    case["inflows"][0]["discharge"] = json!([[0, 40], [40_000, 44]]);
    set_outlet(&mut case, "slope", json!(0.001));
    (case["time"], case["output"]) =
        (json!({"output_every": 40_000}), json!({"formats": ["geotiff"]}));
    let summary = folder.solve_in_time(&case);
    let lag = (number(&summary["inflow"]) - number(&summary["outflow"])) / 1e-4;
    let celerity = 5.0 / 3.0 * 44.0 / 40.0 / normal_depth(44.0);
    assert_near(lag * celerity / 1000.0, 1.0, 0.03);
    let map =
        |name: &str| Map::read(&folder.path(&format!("results/maps/{name}.tif"))).at(300.0, 20.0);
    assert_near(map("max_depth_speed"), 1.1, 0.005);
    assert_near(map("max_speed"), 1.1 / normal_depth(44.0), 0.005);
    // A ripple crosses a cell in 6 s.
    assert!(number(&summary["event"]["steps"]) < 60.0, "{}", summary["event"]["steps"]);
}

#[test]
#[ignore = "slow"]
fn a_run_stopped_on_the_rising_limb_resumes_to_the_same_bits() {
    let folder = Folder::new();
    folder.solve_in_time(&small_flood(&folder));
    let case = Case::load(&folder.path("case.json"), &[]).unwrap();
    let out = folder.path("broken");
    let stop = |progress: &polyriver::Progress| match progress.time {
        Some([time, _]) if time > 700.0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    Model::new(&case).unwrap().saving_to(&out).solve(None, stop).unwrap().write(&out).unwrap();
    let broken = Results::open(&out).unwrap();
    assert_eq!((broken.status(), &broken.times()[..2]), (Status::Interrupted, &[0.0, 600.0][..]));

    folder.succeed("run case.json --out broken --resume --threads 2");
    assert_eq!(folder.text("broken/hydrographs.csv"), folder.text("results/hydrographs.csv"));
    assert!(folder.read("broken/state.bin") == folder.read("results/state.bin"));
    folder.write("points.csv", "x,y\n60,10\n");
    let early =
        |results: &str| folder.succeed(&format!("probe {results} points.csv --time 600")).stdout;
    assert_eq!(early("broken"), early("results"));

    let other = folder.call("run case.json --resume --set mesh.spacing=9");
    assert_says(other.stderr, &["another mesh", "without --resume"]);
}

#[test]
#[ignore = "slow"]
fn a_killed_run_goes_on_from_its_checkpoint() {
    let folder = Folder::new();
    let mut case = small_flood(&folder);
    case["flow"] = json!({"model": "2d"});
    case["mesh"]["layers"] = json!(null);
    folder.solve_in_time(&case);
    let case =
        Case::load(&folder.path("case.json"), &["output.checkpoint_every=1e-6".into()]).unwrap();
    let out = folder.path("killed");
    // Its results are never written, as if it had been killed.
    let stop = |progress: &polyriver::Progress| {
        if progress.time.is_some_and(|time| time[0] > 900.0) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    drop(Model::new(&case).unwrap().saving_to(&out).solve(None, stop).unwrap());
    assert!(!out.join("state.bin").exists());
    folder.succeed("run case.json --out killed --resume");
    assert_eq!(folder.text("killed/hydrographs.csv"), folder.text("results/hydrographs.csv"));
}

#[test]
#[ignore = "slow"]
fn waves_pass_through_random_rivers_in_few_steps() {
    for (seed, suddenness) in (0..6).zip([0.01, 0.05, 0.5].into_iter().cycle()) {
        let folder = Folder::new();
        let mut case = RandomRiver::new(seed).flood(&folder, suddenness);
        case["mesh"] = json!({"spacing": 2.0 * number(&case["mesh"]["spacing"])});
        case["flow"] = json!({"model": "2d"});
        let steps = number(&folder.solve_in_time(&case)["event"]["steps"]);
        assert!(steps < 400.0, "river {seed}: {steps}");
    }
}

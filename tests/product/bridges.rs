//! Bridges, gates and breaches, beside the formulas by which an engineer would check them.

use serde_json::{Value, json};

use crate::common::{Folder, G, assert_near, assert_says, number};

/// A smooth, level flume 200 m by 20 m.
fn flume(folder: &Folder, model: &str, spacing: f64, discharge: f64, tailwater: f64) -> Value {
    let mut case = folder.channel([200.0, 20.0], spacing, |_, _| 0.0, discharge, tailwater);
    case["roughness"]["ks"] = json!(0.0001);
    case["flow"] = json!({"model": model});
    case
}

fn bridge(soffit: f64, deck: f64) -> Value {
    json!([{"name": "road", "line": [[100, 0], [100, 20]], "soffit": soffit, "deck": deck}])
}

#[test]
fn piers_raise_the_water_by_their_drag_on_any_mesh() {
    let folder = Folder::new();
    for (model, spacing) in [("2d", 10.0), ("2d", 4.0), ("3d", 7.0)] {
        let mut case = flume(&folder, model, spacing, 60.0, 3.0);
        case["bridges"] = bridge(5.0, 6.0);
        let without = number(&folder.solve(&case)["inflow_level"]);
        case["bridges"][0]["piers"] = json!([{"x": 100, "y": 10, "width": 1}]);
        let summary = folder.solve(&case);
        // The momentum balance of a drag coefficient of 1.2, at the speed beside the pier.
        let afflux = 1.2 / 20.0 * (20.0_f64 / 19.0).powi(2) / (2.0 * G) / (1.0 - 1.0 / (3.0 * G));
        assert_near((number(&summary["inflow_level"]) - without) / afflux, 1.0, 0.1);
        assert_eq!(summary["structures"][0]["regime"], "open");
        assert_near(number(&summary["structures"][0]["freeboard"]), 2.0, 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn the_headwater_of_a_bridge_rises_without_a_break_through_its_three_regimes() {
    let folder = Folder::new();
    let mut regimes = Vec::new();
    let mut last = 0.0;
    for step in 0..16 {
        let tailwater = 1.5 + 0.1 * f64::from(step);
        let mut case = flume(&folder, "2d", 10.0, 50.0, tailwater);
        case["bridges"] = bridge(2.0, 2.8);
        let road = folder.solve(&case)["structures"][0].clone();
        assert_near(number(&road["discharge"]), 50.0, 0.05);
        let headwater = number(&road["headwater"]);
        assert!(step == 0 || (0.0..0.2).contains(&(headwater - last)), "{last}, {headwater}");
        last = headwater;
        regimes.push(road["regime"].clone());
    }
    regimes.dedup();
    assert_eq!(regimes, ["open", "pressure", "overtopped"]);
}

#[test]
fn a_free_gate_passes_henrys_discharge() {
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let (depth, opening) = (3.0, 0.3);
        let jet = 0.61 * opening;
        let discharge = 20.0 * jet * (2.0 * G * depth / (1.0 + jet / depth)).sqrt();
        let mut case = flume(&folder, model, 10.0, discharge, 0.8);
        case["gates"] = json!([{"line": [[100, 0], [100, 20]], "sill": 0, "opening": opening}]);
        let summary = folder.solve(&case);
        assert_near(folder.at(80.0, 10.0)["level"] / depth, 1.0, 0.02);
        assert_eq!(summary["structures"][0]["regime"], "free");
    }
}

#[test]
#[ignore = "slow"]
fn a_breach_opens_at_its_level_and_then_spills_as_a_weir() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 60.0], 10.0, |_, _| 0.0, 0.0, 0.5);
    case["flow"] = json!({"model": "2d"});
    case["inflows"][0]["discharge"] = json!([[0, 0], [60, 10], [9000, 10]]);
    case["domain"]["structure_lines"] = json!([[[100, -5, 3], [100, 65, 3]]]);
    case["breaches"] = json!([
        {"x": 100, "y": 27, "start": {"level": 2.5}, "duration": 300, "width": 6, "bottom": 1}
    ]);
    case["initial"] = json!({"level": 0.5});
    case["time"] = json!({"end": 9000});
    let breach = folder.solve_in_time(&case)["structures"][0].clone();
    assert_near(number(&breach["opened"]), 30.0 + 2.0 * 100.0 * 60.0 / 10.0, 25.0);
    let head = (10.0 / 6.0 / 1.705_f64).powf(2.0 / 3.0);
    assert_near(folder.at(50.0, 30.0)["level"], 1.0 + head, 0.02);
}

#[test]
fn a_structure_that_cannot_be_is_refused_by_name() {
    let folder = Folder::new();
    let far = json!([[900, 0], [900, 20]]);
    for (key, entries, clue) in [
        ("bridges", bridge(4.0, 3.0), "above its deck"),
        ("bridges", bridge(-1.0, 3.0), "no opening"),
        ("gates", json!([{"name": "road", "line": far, "sill": 0, "opening": 1}]), "outside"),
        (
            "breaches",
            json!([{"name": "road", "x": 50, "y": 9, "width": 5, "bottom": 1}]),
            "no crest",
        ),
    ] {
        let mut case = flume(&folder, "2d", 10.0, 10.0, 1.0);
        case[key] = entries;
        assert_says(folder.refusal("run", &case), &["`road`", clue]);
    }
}

#[test]
fn a_gate_that_misses_its_levee_is_refused() {
    let folder = Folder::new();
    let mut case = flume(&folder, "2d", 7.0, 5.0, 1.0);
    case["domain"]["structure_lines"] = json!([[[100, -5, 4], [100, 25, 4]]]);
    let gate = |x: f64| json!([{"line": [[x, 8], [x, 12]], "sill": 0, "opening": 0.4}]);
    case["gates"] = gate(100.0);
    assert_near(number(&folder.solve(&case)["structures"][0]["discharge"]), 5.0, 0.005);
    for x in [100.6, 102.0] {
        case["gates"] = gate(x);
        assert_says(folder.refusal("run", &case), &["gate", "beside a crest"]);
    }
}

#[test]
fn a_flow_through_a_structure_is_not_exported_without_it() {
    let folder = Folder::new();
    let mut case = flume(&folder, "3d", 10.0, 20.0, 2.0);
    case["bridges"] = bridge(1.5, 3.0);
    folder.solve(&case);
    let outcome = folder.call("export results --format openfoam --out foam");
    assert_says(outcome.stderr, &["structures", "OpenFOAM"]);
    assert!(!folder.path("foam").exists());
}

#[test]
fn an_arch_whose_crown_is_dry_has_open_flow() {
    let folder = Folder::new();
    let mut case = flume(&folder, "2d", 10.0, 10.0, 2.0);
    case["bridges"] = bridge(0.0, 4.0);
    case["bridges"][0]["soffit"] = json!([[2, 0], [10, 3], [18, 0]]);
    let arch = folder.solve(&case)["structures"][0].clone();
    assert_eq!(arch["regime"], "open");
    assert_near(number(&arch["freeboard"]), 1.0, 0.08);
}

#[test]
fn a_bridge_along_the_river_and_a_culvert_under_nothing_are_warned_of() {
    let folder = Folder::new();
    let mut case = flume(&folder, "2d", 5.0, 10.0, 2.0);
    case["bridges"] = bridge(3.0, 4.0);
    case["bridges"][0]["line"] = json!([[80, 10], [110, 10]]);
    case["culverts"] = json!([{"name": "pipe", "line": [[20, 10], [40, 10]], "diameter": 1}]);
    let warnings = &folder.solve(&case)["warnings"];
    assert_says(warnings, &["`road` runs along the river", "`pipe` passes under no embankment"]);
}

#[test]
fn a_dam_that_is_drawn_far_into_both_hillsides_keeps_its_crest() {
    let folder = Folder::new();
    let valley = |_, y: f64| 2.0 * ((y - 20.0).abs() - 10.0).max(0.0);
    let mut case = folder.channel([200.0, 40.0], 5.0, valley, 10.0, 1.0);
    case["flow"] = json!({"model": "2d"});
    case["domain"]["structure_lines"] = json!([[[100, 0, 3], [100, 40, 3]]]);
    folder.solve(&case);
    assert_near(
        folder.at(50.0, 20.0)["level"],
        3.0 + (10.0 / 23.3 / 1.705_f64).powf(2.0 / 3.0),
        0.02,
    );
}

#[test]
fn a_section_shows_the_deck_of_a_bridge_from_the_stored_results() {
    let folder = Folder::new();
    let mut case = flume(&folder, "2d", 10.0, 10.0, 2.0);
    let grey_pixels = |case: &Value| {
        folder.solve(case);
        folder.succeed("section results --line 100,0,100,20 --out . --name cut");
        let decoder = png::Decoder::new(std::io::Cursor::new(folder.read("cut.png")));
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut bytes).unwrap();
        bytes.chunks(3).filter(|pixel| *pixel == [120, 120, 126]).count() as f64
    };
    assert!(grey_pixels(&case) < 100.0);
    // Two decks with one top share their axes, so their areas are as their thicknesses.
    let [thin, thick] = [3.5, 2.5].map(|soffit| {
        case["bridges"] = bridge(soffit, 4.0);
        grey_pixels(&case)
    });
    assert_near(thick / thin, 3.0, 0.1);
}

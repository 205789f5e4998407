//! Surveys as flood studies have them: a creek in a wide valley, and a HEC-RAS model of it.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::common::random_river::RandomRiver;
use crate::common::{Folder, assert_near, assert_says, number, rows, table};

const SLOPE: f64 = 0.001;
/// Offsets and heights: a bed 12 m wide between banks 2 m high, in a valley 600 m wide.
const GROUND: [[f64; 2]; 8] = [
    [300., 12.],
    [60., 2.2],
    [10., 2.],
    [6., 0.],
    [-6., 0.],
    [-10., 2.],
    [-60., 2.2],
    [-300., 12.],
];

/// What the creek carries at a depth in its banks, by Manning's formula in strips, with n = 0.03.
fn normal_discharge(depth: f64) -> f64 {
    (12.0 * depth.powf(5.0 / 3.0) + 1.5 * depth.powf(8.0 / 3.0)) * SLOPE.sqrt() / 0.03
}

/// Sections `gap` apart, of a creek that flows to the east. `rise` lifts each one's channel.
fn survey(folder: &Folder, count: u32, gap: f64, rise: impl Fn(u32) -> f64) -> Value {
    let section = |number: u32| {
        let x = gap * f64::from(number);
        let rise = rise(number);
        GROUND.map(|[y, z]| {
            [number.into(), x, y, 100.0 - SLOPE * x + if z == 0.0 { rise } else { z }]
        })
    };
    folder.write("survey.csv", table("section,x,y,z", (0..count).flat_map(section)));
    let floor = 100.0 - SLOPE * gap * f64::from(count - 1);
    json!({
        "terrain": {"files": ["survey.csv"]},
        "flow": {"model": "2d"},
        "roughness": {"manning": 0.03},
        "inflows": [{"discharge": normal_discharge(1.5)}],
        "outflows": [{"level": floor + 1.5}],
        "output": {"formats": []},
    })
}

fn meshed(folder: &Folder, case: &Value) -> Value {
    folder.write("case.json", case.to_string());
    folder.succeed("mesh case.json");
    folder.json("results/summary.json")
}

#[test]
#[ignore = "slow"]
fn a_creek_gets_seven_cells_across_and_flows_at_normal_depth_with_no_dry_land_meshed() {
    let folder = Folder::new();
    let summary = folder.solve(&survey(&folder, 4, 200.0, |_| 0.0));
    assert_eq!(summary["warnings"], json!([]));
    let cell_size = (number(&summary["mesh"]["area"]) / number(&summary["columns"])).sqrt();
    assert!(cell_size <= 20.0 / 7.0, "{cell_size}");
    for x in [100.0, 300.0, 500.0] {
        assert_near(folder.at(x, 0.0)["depth"], 1.5, 0.06);
        assert!(folder.at(x, 150.0)["bed"].is_nan());
    }
}

#[test]
fn in_flood_the_cells_are_coarser_over_the_floodplain() {
    let folder = Folder::new();
    let mut case = survey(&folder, 4, 200.0, |_| 0.0);
    (case["inflows"][0]["discharge"], case["outflows"][0]["level"]) = (json!(900), json!(104.4));
    case["output"]["formats"] = json!(["geojson"]);
    meshed(&folder, &case);
    let mesh = folder.json("results/mesh.geojson");
    // By column: the middle of its corners' offsets, and their range.
    let across = |feature: &Value| {
        let ring = feature["geometry"]["coordinates"][0].as_array().unwrap();
        let offsets = ring.iter().map(|corner| number(&corner[1]));
        let low = offsets.clone().fold(f64::MAX, f64::min);
        let high = offsets.fold(f64::MIN, f64::max);
        ((low + high).abs() / 2.0, high - low)
    };
    let columns: Vec<_> = mesh["features"].as_array().unwrap().iter().map(across).collect();
    let mean_size = |offsets: std::ops::Range<f64>| {
        let within = columns.iter().filter(|column| offsets.contains(&column.0));
        within.clone().map(|column| column.1).sum::<f64>() / within.count() as f64
    };
    // A hexagon is a sixth longer from corner to corner than its spacing.
    assert!(mean_size(0.0..10.0) < 1.2 * 20.0 / 4.0, "{}", mean_size(0.0..10.0));
    assert!(mean_size(80.0..110.0) > 3.0 * mean_size(0.0..10.0), "{}", mean_size(80.0..110.0));
}

#[test]
#[ignore = "slow"]
fn a_moving_bed_too_long_for_seven_cells_across_is_warned_of() {
    let folder = Folder::new();
    let mut case = survey(&folder, 30, 2000.0, |_| 0.0);
    (case["sediment"], case["time"]) =
        (json!({"sizes": [{"diameter": 1e-3}]}), json!({"end": 3600}));
    folder.write("case.json", case.to_string());
    let said = folder.succeed("check case.json").stderr;
    assert_says(said, &["warning: the default mesh is kept below", "cells across the channel"]);
}

#[test]
#[ignore = "slow"]
fn a_section_unlike_its_neighbours_puts_the_bed_in_doubt() {
    let folder = Folder::new();
    let case = survey(&folder, 5, 200.0, |number| if number == 2 { -6.0 } else { 0.0 });
    assert_says(&meshed(&folder, &case)["warnings"], &["the bed between the sections is in doubt"]);
}

#[test]
#[ignore = "slow"]
fn a_sill_that_no_section_has_is_warned_of_with_its_place() {
    let folder = Folder::new();
    let mut case = survey(&folder, 4, 200.0, |_| 0.0);
    // A second survey that has taken a bridge's deck for the ground.
    let deck = (0..6)
        .flat_map(|i| (-20..=20).map(move |j| [f64::from(290 + 4 * i), f64::from(2 * j), 101.7]));
    folder.write("deck.csv", table("x,y,z", deck));
    case["terrain"]["files"] = json!(["deck.csv", "survey.csv"]);
    assert_says(&meshed(&folder, &case)["warnings"], &["a sill", "between sections 1 and 2"]);
}

#[test]
#[ignore = "slow"]
fn the_long_profile_and_the_map_show_the_same_terrain() {
    let folder = Folder::new();
    let mut case = survey(&folder, 5, 200.0, |number| 0.4 * (TAU * f64::from(number) / 4.0).sin());
    case["output"]["formats"] = json!(["profile", "png"]);
    meshed(&folder, &case);
    assert!(folder.read("results/maps/thalweg.png").starts_with(b"\x89PNG"));
    let profile = rows(&folder.text("results/long_profile.csv"));
    let inner = &profile[1..profile.len() - 1];
    let mapped = folder.probe("x,y", inner.iter().map(|row| [row["x"], row["y"]]));
    assert!(inner.len() > 20);
    for (row, mapped) in inner.iter().zip(mapped) {
        assert_near(row["bed"], mapped["bed"], 1e-3);
        let wave = 0.4 * (1.0 - ((row["x"] / 200.0 + 1.0) % 4.0 - 2.0).abs());
        assert_near(row["thalweg"], 100.0 - SLOPE * row["x"] + wave, 0.03);
    }
}

/// The creek as a HEC-RAS model in metres. With `skew`, its sections are turned by so many degrees.
fn hec_ras(folder: &Folder, skew: f64) {
    let stations = GROUND.map(|[y, _]| 300.0 - y);
    let section = |number: i32| {
        let x = 200.0 * f64::from(number);
        let run = 300.0 * skew.to_radians().tan();
        let line = [x - run, 300.0, x + run, -300.0].map(|value| format!("{value:16.3}")).concat();
        let point = |i: usize| {
            let z = 100.0 - SLOPE * (x - run * GROUND[i][0] / 300.0) + GROUND[i][1];
            format!("{:8.2}{z:8.3}{}", stations[i], if i == 4 { "\n" } else { "" })
        };
        format!(
            "Type RM Length L Ch R = 1 ,{} ,200,200,200\nXS GIS Cut Line=2\n{line}\n#Sta/Elev= 8\n{}\n\
             #Mann= 3 , 0 , 0\n       0     .08       0     290     .03       0     310     .08       0\nBank Sta=290,310\nSkew Angle= {skew}\n",
            600.0 - x,
            (0..8).map(point).collect::<String>()
        )
    };
    folder.write("m.prj", "Proj Title=Made up\nCurrent Plan=p01\nSI Units\n");
    folder.write("m.p01", "Plan Title=Made up\nGeom File=g01\nFlow File=f01\n");
    let sections: String = (0..4).map(section).collect();
    folder.write("m.g01", format!("Geom Title=Made up\nRiver Reach=Creek,Main\n{sections}"));
    let flows = |outlet: &str| {
        format!(
            "Flow Title=Made up\nNumber of Profiles= 1\nProfile Names=Low\nRiver Rch & RM=Creek,Main,600\n{:8.3}\n\
             Boundary for River Rch & Prof#=Creek,Main, 1\n{outlet}\nObserved WS=Creek,Main,400,0,101.3\n",
            normal_discharge(1.5)
        )
    };
    folder.write("m.f01", flows("Dn Type= 3\nDn Slope=0.001"));
    let pairs =
        [1.0, 1.5, 2.0].map(|depth| format!("{:8.3}{:8.3}", normal_discharge(depth), 99.4 + depth));
    folder.write(
        "m.f02",
        flows(&format!("Dn Type= 4\nDn Rating Curve # Pts= 3\n{}", pairs.concat())),
    );
}

#[test]
#[ignore = "slow"]
fn a_hec_ras_model_runs_at_normal_depth_by_its_slope_or_its_rating_and_however_skew() {
    for (skew, option, key) in [
        (0.0, "", "\nslope = 0.001"),
        (0.0, " --flows m.f02", "\nrating = [["),
        (30.0, "", "\nslope = 0.001"),
    ] {
        let folder = Folder::new();
        hec_ras(&folder, skew);
        folder.succeed(&format!("init m.g01{option}"));
        assert_says(folder.text("case.toml"), &[key]);
        folder.succeed("run case.toml --threads 1 --set flow.model=\"2d\" --set output.formats=[]");
        for x in [100.0, 550.0] {
            assert_near(folder.at(x, 0.0)["depth"], 1.5, 0.06);
        }
        let observations = &folder.json("results/summary.json")["observations"];
        assert_eq!(observations["count"], 1);
        assert_near(number(&observations["rms_error"]), 0.0, 0.06);
    }
}

#[test]
#[ignore = "slow"]
fn what_is_left_out_of_a_model_is_a_warning_of_check_and_run_too() {
    let folder = Folder::new();
    hec_ras(&folder, 0.0);
    folder.write("m.g01", folder.text("m.g01") + "Ice Thickness=0,0.4,0\n");
    folder.write("m.f01", folder.text("m.f01") + "River Rch & RM=Creek,Main,200\n      50\n");
    for line in [
        "init m.g01",
        "check case.toml",
        "run case.toml --set flow.model=\"2d\" --set output.formats=[]",
    ] {
        let said = folder.succeed(line).stderr;
        assert_says(&said, &["ice covers are left out"]);
        assert!(!said.contains("changes of discharge"), "{said}");
    }
    assert_says(
        folder.succeed("check case.toml --set sources=[]").stderr,
        &["changes of discharge"],
    );
}

#[test]
#[ignore = "slow"]
fn an_island_between_floodplains_does_not_draw_the_banks_to_itself() {
    for seed in 0..12 {
        let folder = Folder::new();
        let river = RandomRiver::new(seed).with_island_and_floodplain();
        let mut case = river.case(&folder);
        case["mesh"] = json!({"spacing": river.width / 3.0});
        folder.write("case.json", case.to_string());
        folder.succeed("mesh case.json --threads 1");
        let error = &folder.json("results/summary.json")["survey"]["cross_validation_error"];
        assert!(
            number(error) < 0.06 * river.depth,
            "river {seed}: {}",
            number(error) / river.depth
        );
    }
}

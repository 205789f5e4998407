//! The results along lines: contours, the shore, the long profile and cross-sections.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, number, rows};
use crate::small_river;

fn solved(format: &str) -> Folder {
    let folder = Folder::new();
    let mut case = small_river(&folder);
    case["output"]["formats"] = json!([format]);
    folder.solve(&case);
    folder
}

fn points(line: &Value) -> Vec<[f64; 2]> {
    line.as_array().unwrap().iter().map(|at| [number(&at[0]), number(&at[1])]).collect()
}

#[test]
#[ignore = "slow"]
fn contours_lie_at_their_levels_and_the_outline_goes_round_the_island() {
    let folder = solved("contours");
    let contours = folder.json("results/maps/level_contours.geojson");
    assert!(contours["features"].as_array().unwrap().len() > 3);
    let mut count = 0;
    for feature in contours["features"].as_array().unwrap() {
        let lines = feature["geometry"]["coordinates"].as_array().unwrap();
        let probed = folder.probe("x,y", lines.iter().flat_map(points));
        // Half the step between two contours. Round the island's nose they are a pixel apart.
        for at in probed.iter().filter(|at| at["depth"] > 0.2) {
            assert_near(at["level"], number(&feature["properties"]["level"]), 0.005);
            count += 1;
        }
    }
    assert!(count > 1000);
    let outline = folder.json("results/maps/flood_outline.geojson");
    let rings = outline["features"][0]["geometry"]["coordinates"].as_array().unwrap();
    let area = |ring: &Value| -> f64 {
        points(ring)
            .windows(2)
            .map(|side| (side[0][0] * side[1][1] - side[1][0] * side[0][1]) / 2.0)
            .sum()
    };
    assert!(rings.len() == 2 && area(&rings[0]) > 0.0 && area(&rings[1]) < 0.0);
    let grid = (0..18_000).map(|i| [f64::from(i % 300) + 0.5, f64::from(i / 300) + 0.5]);
    let wet = folder.probe("x,y", grid).iter().filter(|at| at["depth"] > 0.0).count();
    assert_near(rings.iter().map(area).sum::<f64>() / wet as f64, 1.0, 0.005);
}

#[test]
fn the_shore_follows_bays_in_the_terrain_that_are_smaller_than_the_cells() {
    let folder = Folder::new();
    let shore = |x: f64| 30.0 + 2.0 * (x / 3.0).sin();
    let bed = |x: f64, y: f64| 10.0 + 0.1 * (y - shore(x));
    let mut case = folder.channel([120.0, 50.0], 1.0, bed, 0.0, 10.0);
    (case["mesh"], case["output"]) = (json!({"spacing": 10}), json!({"formats": ["contours"]}));
    folder.solve(&case);
    let outline = folder.json("results/maps/flood_outline.geojson");
    let ring = points(&outline["features"][0]["geometry"]["coordinates"][0]);
    let on_shore = ring.iter().filter(|[x, y]| (3.0..117.0).contains(x) && *y > 20.0);
    let misses: Vec<f64> = on_shore.map(|&[x, y]| (y - shore(x)).abs()).collect();
    // A pixel is 2 m. A straight shore would miss by 1.3 m on average.
    assert!(misses.len() > 30 && misses.iter().all(|&miss| miss < 1.0), "{misses:?}");
    assert!(misses.iter().sum::<f64>() < 0.1 * misses.len() as f64, "{misses:?}");
}

#[test]
#[ignore = "slow"]
fn the_long_profile_has_the_levels_of_both_banks_where_it_says() {
    let folder = solved("profile");
    let profile = rows(&folder.text("results/long_profile.csv"));
    assert!(profile.len() > 30 && profile.is_sorted_by(|a, b| a["chainage"] < b["chainage"]));
    assert!(profile[0]["x"] < 10.0 && profile.last().unwrap()["x"] > 290.0);
    // Looking downstream, to the east, the left bank is the northern one.
    assert!(profile.iter().all(|row| row["left_y"] > row["right_y"]));
    for (side, inward) in [("left", -0.3), ("right", 0.3)] {
        let inner = &profile[2..profile.len() - 2];
        let [x, y, level] = ["x", "y", "level"].map(|name| format!("{side}_{name}"));
        let probed = folder.probe("x,y", inner.iter().map(|row| [row[&x], row[&y] + inward]));
        inner.iter().zip(probed).for_each(|(row, at)| assert_near(row[&level], at["level"], 0.005));
    }
}

#[test]
#[ignore = "slow"]
fn a_section_of_a_bend_passes_the_discharge_and_shows_the_spiral() {
    let folder = Folder::new();
    let arc = |radius: f64, i: i32| {
        let (sin, cos) = (f64::from(i) * 4.0).to_radians().sin_cos();
        [radius * sin, -radius * cos]
    };
    let outline: Vec<_> =
        (0..=45).map(|i| arc(60.0, i)).chain((0..=45).rev().map(|i| arc(40.0, i))).collect();
    folder.solve(&json!({
        "terrain": {"level": 0},
        "domain": {"outline": outline},
        "mesh": {"spacing": 2.5, "layers": 6},
        "roughness": {"ks": 0.05},
        "inflows": [{"line": [[0, -60], [0, -40]], "discharge": 40}],
        "outflows": [{"line": [[0, 40], [0, 60]], "level": 2}],
        "output": {"formats": []},
    }));
    // From the left bank, which is the inner one, and beyond both.
    let said = folder.succeed("section results --line 35,0,65,0 --name apex").stdout;
    assert_near(said.split(' ').next().unwrap().parse().unwrap(), 40.0, 0.8);
    assert!(folder.read("results/sections/apex.png").starts_with(b"\x89PNG"));
    let mut middle = rows(&folder.text("results/sections/apex.csv"));
    middle.retain(|row| (47.0..53.0).contains(&row["x"]) && row["z_rel"] > 0.0);
    assert!(middle.len() > 10);
    for row in middle {
        assert_near(row["through"], row["v"], 1e-4);
        // Outward at the surface, inward at the bed.
        assert!(row["z_rel"] < 0.8 || row["secondary"] > 0.02, "{row:?}");
        assert!(row["z_rel"] > 0.2 || row["secondary"] < 0.0, "{row:?}");
    }
    let outcome = folder.call("section results --line 500,0,600,0");
    assert!(outcome.status == 2 && outcome.stderr.contains("line"), "{}", outcome.stderr);
}

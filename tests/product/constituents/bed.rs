use serde_json::{Value, json};

use super::{evolve, flume};
use crate::common::{Folder, G, assert_near, number, strip, table};
use crate::floods::{set_outlet, small_flood};

/// In kg/(m s), of quartz under this shear in Pa.
fn meyer_peter(diameter: f64, shear: f64) -> f64 {
    let shields = shear / (1650.0 * G * diameter);
    2650.0 * 8.0 * (shields - 0.047).powf(1.5) * (1.65 * G * diameter.powi(3)).sqrt()
}

#[test]
#[ignore = "slow"]
fn the_bed_load_follows_its_formula_after_its_adaptation_length() {
    let folder = Folder::new();
    let diameter = 0.002;
    // So smooth that all the shear is on the grains.
    let mut case = flume(&folder, 400.0, 5.0, 0.003);
    case["sediment"] = json!({"sizes": [{"diameter": diameter, "feed": 0}], "adaptation_length": 60, "pickup_factor": 0});
    case["output"]["lines"] = json!([30, 60, 390].map(|x| json!({"line": [[x, 16], [x, -1]]})));
    let lines = folder.solve(&case)["sediment"]["lines"].clone();
    let at = folder.at(200.0, 7.5);
    for (line, x) in lines.as_array().unwrap().iter().zip([30.0_f64, 60.0, 390.0]) {
        let share = number(&line["bed_load"]) / 15.0 / meyer_peter(diameter, at["bed_shear"]);
        assert_near(share, 1.0 - (-x / 60.0).exp(), 0.015);
    }
    assert_near(at["mobility"], at["bed_shear"] / (0.047 * 1650.0 * G * diameter), 0.002);

    case["sediment"] =
        json!({"sizes": [{"diameter": diameter}], "bed_load": "van-rijn", "pickup_factor": 0});
    folder.solve(&case);
    let size = diameter * (1.65 * G / 1e-12_f64).cbrt();
    let stage = at["bed_shear"] / (0.013 * size.powf(0.29) * 1650.0 * G * diameter) - 1.0;
    let load =
        2650.0 * 0.053 * (1.65 * G).sqrt() * diameter.powf(1.5) * stage.powf(2.1) / size.powf(0.3);
    assert_near(folder.at(200.0, 7.5)["bed_load"] / load, 1.0, 0.01);
}

#[test]
#[ignore = "slow"]
fn a_channel_in_equilibrium_stays_put() {
    for (model, coupling) in [("3d", "quasi-steady"), ("3d", "unsteady"), ("2d", "quasi-steady")] {
        let folder = Folder::new();
        let mut case = flume(&folder, 600.0, 20.0, 0.05);
        (case["mesh"]["pattern"], case["flow"]) = (json!("hex"), json!({"model": model}));
        case["sediment"] =
            json!({"sizes": [{"diameter": 2e-4}, {"diameter": 1e-3}], "coupling": coupling});
        case["time"] = json!({"end": 3e6, "output_every": 1e6});
        let budget = evolve(&folder, &case)["sediment"].clone();
        // What has passed through would lie more than a tenth of a metre high.
        assert!(
            number(&budget["suspended_in"]) + number(&budget["bed_load_in"])
                > 0.1 * 36_000.0 * 1590.0
        );
        for extreme in ["deepest_scour", "highest_deposit"] {
            assert_near(number(&budget[extreme]["change"]), 0.0, 0.002);
        }
        assert_near(folder.at(300.0, 30.0)["grain_size"], 6e-4, 3e-6);
    }
}

#[test]
#[ignore = "slow"]
fn a_hump_migrates_along_its_characteristics() {
    let diameter = 0.001;
    let n = 0.014_f64;
    let height = 0.1;
    let slope = n * n / 2_f64.powf(4.0 / 3.0);
    let hump = |x: f64| height * (-((x - 60.0) / 25.0).powi(2)).exp();
    // Exner's celerity, for a discharge of 2 m²/s that keeps its energy over the hump.
    let load = |rise: f64| {
        let depth =
            (0..20).fold(2.0, |depth: f64, _| 2.0 + 0.5 / G - rise - 2.0 / (G * depth * depth));
        meyer_peter(diameter, 1000.0 * G * n * n * 4.0 / depth.powf(7.0 / 3.0)) / 1590.0
    };
    let celerity = |rise: f64| (load(rise + 1e-4) - load(rise - 1e-4)) / 2e-4;
    let end = 60.0 / celerity(height);
    for coupling in ["quasi-steady", "unsteady"] {
        let folder = Folder::new();
        let mut case =
            folder.channel([200.0, 3.0], 1.0, |x, _| slope * (200.0 - x) + hump(x), 6.0, 2.0);
        (case["roughness"], case["flow"]) =
            (json!({"manning": n, "walls": "slip"}), json!({"model": "2d"}));
        case["sediment"] = json!({
            "sizes": [{"diameter": diameter}], "bed_load": "meyer-peter-muller", "pickup_factor": 0,
            "slope_factor": 0, "angle_of_repose": 80, "coupling": coupling,
        });
        (case["mesh"]["pattern"], case["time"]) =
            (json!("quad"), json!({"end": end, "output_every": end}));
        evolve(&folder, &case);
        let starts: Vec<f64> = (2..22).map(|i| 5.0 * f64::from(i)).collect();
        let found = folder.probe("x,y", starts.iter().map(|&x| [x + end * celerity(hump(x)), 1.5]));
        // Lagging by half a cell, it spreads: by that diffusion alone its crest would lose 9 %.
        for (at, start) in found.iter().zip(starts) {
            assert_near(at["bed"] - slope * (200.0 - at["x"]), hump(start), 0.13 * height);
        }
    }
}

#[test]
#[ignore = "slow"]
fn clear_water_armours_a_mixture_and_strips_a_thin_cover_to_the_rock() {
    let folder = Folder::new();
    let mut case = flume(&folder, 200.0, 10.0, 0.03);
    case["sediment"] = json!({"sizes": [
        {"diameter": 0.001, "fraction": 0.9, "inflow": 0, "feed": 0},
        {"diameter": 0.02, "fraction": 0.1, "inflow": 0, "feed": 0},
    ], "bed_load": "meyer-peter-muller", "pickup_factor": 0, "active_layer": 0.02});
    (case["time"], case["output"]["formats"]) =
        (json!({"end": 3e6, "output_every": 1e6}), json!(["hydrographs"]));
    evolve(&folder, &case);
    let at = folder.at(15.0, 15.0);
    let history = folder.hydrographs();
    // All the coarse grains of what is gone are left in the surface.
    let coarse = (at["grain_size"] - 0.001) / 0.019;
    assert!((0.13..1.0).contains(&coarse), "{coarse}");
    assert_near(-0.1 * at["bed_change"], 0.02 * (coarse - 0.1), 2e-5);
    assert!(
        history[history.len() - 1]["outflow of sediment"] < 0.1 * history[0]["outflow of sediment"]
    );

    case["sediment"] = json!({
        "sizes": [{"diameter": 3e-4, "inflow": 0, "feed": 0}], "thickness": 0.05,
        "zones": [{"polygon": strip(100.0, 300.0), "thickness": 0}],
    });
    let budget = evolve(&folder, &case)["sediment"].clone();
    assert_near(number(&budget["deepest_scour"]["change"]), -0.05, 1e-9);
    assert_near(
        number(&budget["bed_load_out"])
            + number(&budget["suspended_out"])
            + number(&budget["in_water"]),
        0.05 * 3000.0 * 1590.0,
        1.0,
    );
}

#[test]
#[ignore = "slow"]
fn a_ridge_under_still_water_slides_to_its_angle_of_repose() {
    let folder = Folder::new();
    let mut case =
        folder.channel([12.0, 0.75], 0.25, |x, _| (2.0 - 2.0 * (x - 6.0).abs()).max(0.0), 0.0, 4.0);
    (case["inflows"], case["mesh"]["pattern"], case["flow"]) =
        (json!([]), json!("quad"), json!({"model": "2d"}));
    case["sediment"] = json!({"sizes": [{"diameter": 0.02}], "angle_of_repose": 30});
    case["time"] = json!({"end": 20, "output_every": 20});
    evolve(&folder, &case);
    // A triangle of the same 2 m².
    let slope = 30_f64.to_radians().tan();
    for at in folder.probe("x,y", [3.5, 4.625, 5.375, 7.125].map(|x| [x, 0.375])) {
        assert_near(
            at["bed"],
            ((2.0 * slope).sqrt() - slope * (at["x"] - 6.0).abs()).max(0.0),
            0.02,
        );
    }
}

/// A flood over two sizes, with a bar that dries, a fixed layer and a stretch of rock.
pub(super) fn mobile_flood(folder: &Folder) -> Value {
    let mut case = small_flood(folder);
    case["sediment"] = json!({
        "sizes": [{"diameter": 2e-4, "inflow": [[0, 0.2], [1200, 2], [3600, 0.2]]}, {"diameter": 0.002, "feed": 3}],
        "thickness": 0.01,
        "zones": [{"polygon": strip(200.0, 240.0), "thickness": 0}, {"polygon": strip(0.0, 60.0), "fractions": [0, 1]}],
    });
    case["output"]["lines"] = json!([{"name": "inlet", "line": [[0, 61], [0, -1]]}]);
    case
}

#[test]
#[ignore = "slow"]
fn the_budget_of_a_flood_closes_and_matches_the_bed_that_it_leaves() {
    let folder = Folder::new();
    let summary = evolve(&folder, &mobile_flood(&folder));
    let budget = &summary["sediment"];
    assert_near(number(&summary["volume_error"]), 0.0, 1e-11);
    assert_near(number(&budget["sizes"][1]["bed_load_in"]), 3.0 * 3600.0, 1e-6);
    for (line, inflow) in [("bed_load", "bed_load_in"), ("suspended", "suspended_in")] {
        assert_near(number(&budget["lines"][0][line]) / number(&budget[inflow]), 1.0, 1e-9);
    }
    assert!(number(&budget["deepest_scour"]["change"]) >= -0.01 - 1e-12);
    let points =
        (0..300).flat_map(|i| (0..60).map(move |j| [0.5 + f64::from(i), 0.5 + f64::from(j)]));
    let all = folder.probe("x,y", points);
    assert!(all.iter().all(|at| (2e-4..=0.002 + 1e-15).contains(&at["grain_size"])));
    let [laid, gone] = ["deposited", "eroded"].map(|key| number(&budget[key]));
    assert_near(
        all.iter().map(|at| at["bed_change"]).sum::<f64>(),
        laid - gone,
        0.05 * (laid + gone),
    );
    assert_near((laid - gone) * 1590.0, number(&budget["in_bed"]), 1e-6);
}

#[test]
#[ignore = "slow"]
fn a_long_bend_tilts_its_bed_until_gravity_balances_the_spiral_flow() {
    let radius = 60.0;
    let slope = 4e-4;
    let diameter = 0.001;
    let depth = 1.0;
    let on_arc =
        |turn: f64, out: f64| [(radius + out) * turn.sin(), radius - (radius + out) * turn.cos()];
    let turns = || (0..=100).map(|i| 0.045 * f64::from(i));
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let section = |turn: f64| {
            [-4.0, 0.0, 4.0].map(|out| {
                [turn, on_arc(turn, out)[0], on_arc(turn, out)[1], slope * radius * (4.5 - turn)]
            })
        };
        folder.write("survey.csv", table("section,x,y,z", turns().flat_map(section)));
        let mut case = json!({
            "terrain": {"files": ["survey.csv"], "method": "linear"},
            "mesh": {"pattern": "quad", "spacing": [6, 1], "boundary_rows": "all"},
            "roughness": {"ks": 0.003, "walls": "slip"},
            "flow": {"model": model},
            "inflows": [{"discharge": 10.6}],
            "outflows": [{}],
            "sediment": {"sizes": [{"diameter": diameter}], "pickup_factor": 0},
            "time": {"end": 4e5, "output_every": 4e5},
            "output": {"formats": []},
        });
        set_outlet(&mut case, "level", json!(depth));
        evolve(&folder, &case);
        let across = folder.probe("x,y", [-1.5, 0.0, 1.5].map(|out| on_arc(3.3, out)));
        let at = &across[1];
        let tilt = (across[0]["bed"] - across[2]["bed"]) / 3.0;
        // Talmon's balance, with de Vriend's angle of the shear.
        let shear = (at["bed_shear"] / 1000.0).sqrt();
        let turn =
            2.0 / 0.41_f64.powi(2) * (1.0 - shear / (0.41 * at["speed"])) * at["depth"] / radius;
        let steering =
            9.0 * (diameter / at["depth"]).powf(0.3) * shear / (1.65 * G * diameter).sqrt();
        // In 3D the spiral flow is its own, and weakens as it drives the fast water outward.
        assert_near(tilt / (turn * steering), 1.0, if model == "2d" { 0.03 } else { 0.35 });
    }
}

#[test]
fn a_sill_holds_back_the_gravel_until_the_bed_has_reached_its_crest() {
    let folder = Folder::new();
    let mut case = flume(&folder, 200.0, 10.0, 0.01);
    (case["domain"]["structure_lines"], case["flow"]) =
        (json!([[[100, -1, 0.5], [100, 31, 0.5]]]), json!({"model": "2d"}));
    case["sediment"] =
        json!({"sizes": [{"diameter": 0.002}], "pickup_factor": 0, "thickness": 0.01});
    let passing = |summary: &Value| number(&summary["sediment"]["lines"][0]["bed_load"]).abs();
    assert_eq!(passing(&folder.solve(&case)), 0.0);
    case["time"] = json!({"end": 4e6, "output_every": 4e6});
    let summary = evolve(&folder, &case);
    assert!(passing(&summary) > 0.5 * number(&summary["sediment"]["bed_load_in"]));
    assert!((0.15..0.5).contains(&number(&summary["sediment"]["highest_deposit"]["change"])));
}

#[test]
#[ignore = "slow"]
fn a_dam_break_over_dry_sand_keeps_its_books() {
    let folder = Folder::new();
    let mut case = folder.channel([60.0, 3.0], 1.0, |x, _| 0.01 * (60.0 - x), 0.0, 0.0);
    (case["inflows"], case["flow"]) = (json!([]), json!({"model": "2d"}));
    set_outlet(&mut case, "free", json!(true));
    (case["initial"], case["roughness"]["ks"]) =
        (json!({"zones": [{"polygon": strip(-1.0, 15.0), "level": 1.3}]}), json!(0.005));
    case["sediment"] = json!({"sizes": [{"diameter": 2e-4}, {"diameter": 0.002}]});
    case["tracers"] = json!([{"name": "salt", "initial": 2}]);
    case["time"] = json!({"end": 600, "output_every": 600});
    let summary = evolve(&folder, &case);
    assert!(number(&summary["sediment"]["suspended_out"]) > 1.0);
    assert_near(
        number(&summary["tracers"][0]["left"]) / number(&summary["event"]["left"]),
        2.0,
        1e-9,
    );
    case["sediment"]["coupling"] = json!("quasi-steady");
    case["tracers"] = json!([]);
    crate::common::assert_says(folder.refusal("check", &case), &["sediment.coupling", "at rest"]);
}

use rayon::prelude::*;
use serde_json::json;

use crate::common::landforms::Landform;
use crate::common::random_river::RandomRiver;
use crate::common::{Folder, assert_near, assert_says, number, random_structures};

#[test]
#[ignore = "slow"]
fn random_rivers_converge_unaided() {
    (0..16_u64).into_par_iter().for_each(|seed| {
        let folder = Folder::new();
        folder.solve(&RandomRiver::new(seed).case(&folder));
    });
}

#[test]
#[ignore = "slow"]
fn random_rivers_with_random_structures_converge_and_keep_the_volume_of_a_wave() {
    // In the last two an empty cell lies in the way of a trickle, and must fill rather than swallow it.
    [0, 1, 2, 3, 4, 5, 39, 47].into_par_iter().for_each(|seed: u64| {
        let folder = Folder::new();
        let river = RandomRiver::new(seed);
        let is_flood = [1, 3].contains(&seed);
        let mut case = if is_flood { river.flood(&folder, 0.05) } else { river.case(&folder) };
        random_structures::add(&mut case, &river, seed);
        case["flow"] = json!({"model": if seed.is_multiple_of(2) { "3d" } else { "2d" }});
        let summary = if is_flood { folder.solve_in_time(&case) } else { folder.solve(&case) };
        assert_ne!(summary["status"], "fluctuating");
    });
}

#[test]
#[ignore = "slow"]
fn rough_steep_ground_settles_unaided_and_without_false_jets() {
    (0..10_u64).into_par_iter().for_each(|seed| {
        let folder = Folder::new();
        let landform = Landform::new(seed);
        let mut case = landform.case(&folder);
        case["flow"] = json!({"model": if seed % 2 == 0 { "2d" } else { "3d" }});
        let summary = folder.solve(&case);
        let fastest = landform.fastest(number(&summary["max_depth"]));
        assert!(number(&summary["max_speed"]) < fastest, "{}", landform.name());
    });
}

#[test]
#[ignore = "slow"]
fn a_free_outflow_round_a_corner_has_the_steady_flow_that_it_settles_to_in_time() {
    let folder = Folder::new();
    let mut case = json!({
            "terrain": {"level": 0},
            "domain": {"outline": [[0, 0], [60, 0], [60, 30], [50, 30], [50, 10], [0, 10]]},
            "mesh": {"spacing": 1.5},
            "flow": {"model": "2d"},
            "roughness": {"manning": 0.025},
            "inflows": [{"line": [[0, 0], [0, 10]], "discharge": 15}],
            "outflows": [{"line": [[50, 30], [60, 30]], "free": true}],
            "output": {"formats": []},
    });
    folder.solve(&case);
    let steady = folder.at(10.0, 5.0)["level"];
    (case["time"], case["initial"]) = (json!({"end": 900}), json!({"level": 0.8}));
    folder.solve_in_time(&case);
    assert_near(steady, folder.at(10.0, 5.0)["level"], 0.01);
}

#[test]
#[ignore = "slow"]
fn a_bank_of_one_in_a_hundred_converges_in_a_flume_and_in_a_river() {
    for depth in [0.05_f64, 5.0] {
        let folder = Folder::new();
        let slope = 3e-4;
        let n = 0.02;
        let bed = |x: f64, y: f64| slope * (600.0 * depth - x) + 0.01 * y;
        // Manning's formula, summed over the triangle.
        let discharge = 100.0 * 0.375 * depth.powf(8.0 / 3.0) * slope.sqrt() / n;
        let mut case =
            folder.channel([600.0 * depth, 130.0 * depth], 7.0 * depth, bed, discharge, depth);
        (case["roughness"], case["mesh"]["layers"]) =
            (json!({"manning": n, "walls": "slip"}), json!(10));
        folder.solve(&case);
        assert_near(folder.at(200.0 * depth, 50.0 * depth)["depth"] / depth, 0.5, 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn steps_that_are_far_too_long_and_a_wild_start_lead_to_the_same_flow() {
    let folder = Folder::new();
    let mut case = crate::small_river(&folder);
    let calm = number(&folder.solve(&case)["inflow_level"]);
    case["solver"] = json!({"courant": 1000});
    case["initial"] = json!({"level": 104});
    let summary = folder.solve(&case);

    assert_near(number(&summary["inflow_level"]), calm, 2e-3);
}

#[test]
#[ignore = "slow"]
fn a_flow_that_cannot_converge_is_averaged_and_is_an_answer_once_it_is_shown_to_hardly_swing() {
    let folder = Folder::new();
    let settled = folder.solve(&crate::small_river(&folder));
    // No iteration reaches this tolerance, as it is that of the rounding.
    let run = "run case.json --threads 1 --set solver.tolerance=1e-14 --set solver.max_iterations";
    let cut_short = folder.call(&format!("{run}=240"));
    assert_eq!(cut_short.status, 3, "{}", cut_short.stderr);
    assert_says(cut_short.stderr, &["most near (", "the mean of the last"]);

    assert_says(folder.succeed(&format!("{run}=320")).stderr, &["which is negligible"]);
    let mean = folder.json("results/summary.json");
    assert_eq!(mean["status"], "fluctuating");
    assert!(number(&mean["swing"]["level"]) < 1e-4);
    assert_near(number(&mean["outflow"]), 60.0, 0.06);
    assert_near(number(&mean["inflow_level"]), number(&settled["inflow_level"]), 2e-3);
}

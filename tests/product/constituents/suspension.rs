use serde_json::json;

use super::{flume, integral};
use crate::common::{Folder, G, assert_near, number};

#[test]
fn sand_in_a_uniform_stream_has_van_rijns_concentration_and_rouses_profile() {
    let folder = Folder::new();
    let diameter = 1.5e-4;
    let ks = 0.04;
    let falling = 0.014;
    let mut case = flume(&folder, 1500.0, 25.0, ks);
    case["mesh"]["layers"] = json!(20);
    // It comes in clear, and has to find its profile.
    case["sediment"] =
        json!({"sizes": [{"diameter": diameter, "settling_velocity": falling, "inflow": 0}]});
    assert_near(number(&folder.solve(&case)["sediment"]["error"]), 0.0, 1e-8);
    let at = folder.at(1400.0, 37.5);
    let depth = at["depth"];
    let shear = (at["bed_shear"] / 1000.0).sqrt();
    let size = diameter * (1.65 * G / 1e-12_f64).cbrt();
    let on_grains = G * (at["u"] / (18.0 * (4.0 * depth / diameter).log10())).powi(2);
    let stage = on_grains / (0.24 / size * 1.65 * G * diameter) - 1.0;
    let reference = 2650.0 * 0.015 * diameter / ks * stage.powf(1.5) / size.powf(0.3);
    let exponent = falling / (0.41 * shear * (1.0 + 2.0 * (falling / shear).powi(2)));
    let centres = folder
        .probe("x,y,z_rel", (0..16).map(|layer| [1400.0, 37.5, 0.025 + 0.05 * f64::from(layer)]));
    let rouse = |share: f64| ((1.0 / share - 1.0) / (depth / ks - 1.0)).powf(exponent);
    assert_near(centres[0]["suspended"] / (reference * rouse(0.025)), 1.0, 0.03);
    // The k-ε model mixes up to a fifth less than Rouse's parabola. Layer by layer, the profile is
    // his with the exponent that follows from that.
    for pair in centres.windows(2).skip(1) {
        let [low, high] = [0, 1].map(|i| pair[i]["z_rel"]);
        let mixing = pair.iter().map(|at| {
            0.09 * at["k"].powi(2)
                / at["epsilon"]
                / (0.41 * shear * depth * at["z_rel"] * (1.0 - at["z_rel"]))
        });
        let mixing = mixing.sum::<f64>() / 2.0;
        let found =
            (pair[1]["suspended"] / pair[0]["suspended"]).ln() / (rouse(high) / rouse(low)).ln();
        assert!((0.8..1.3).contains(&mixing));
        assert_near(found * mixing, 1.0, 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn the_load_and_the_concentration_do_not_depend_on_the_first_cells_height() {
    let thin = [0.004, 0.006, 0.01, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.12, 0.14, 0.15, 0.15];
    let found = [json!(5), json!(12), json!(thin)].map(|layers| {
        let folder = Folder::new();
        let mut case = flume(&folder, 1000.0, 25.0, 0.05);
        case["mesh"]["layers"] = layers;
        case["sediment"] = json!({"sizes": [{"diameter": 2e-4, "inflow": 0, "feed": 0}]});
        let budget = folder.solve(&case)["sediment"].clone();
        let load = number(&budget["bed_load_out"]) + number(&budget["suspended_out"]);
        [load, folder.probe("x,y,z_rel", [[950.0, 37.5, 0.3]])[0]["suspended"]]
    });
    // The first cell is fifty times as high in one as in another. The eddy viscosity itself then
    // differs by a tenth, and the concentration at 0.3 of the depth with it.
    for [load, concentration] in &found {
        assert_near(load / found[1][0], 1.0, 0.08);
        assert_near(concentration / found[1][1], 1.0, 0.17);
    }
}

#[test]
fn a_basin_traps_between_what_a_stirred_and_a_still_one_would() {
    let folder = Folder::new();
    let falling = [2e-4_f64, 6e-4, 2e-3];
    let mut case = flume(&folder, 200.0, 4.0, 0.002);
    (case["inflows"][0]["discharge"], case["outflows"][0]) =
        (json!(2.4), json!({"line": case["outflows"][0]["line"], "level": 2}));
    let sizes = falling
        .map(|velocity| json!({"diameter": 5e-5, "settling_velocity": velocity, "inflow": 0.1}));
    case["sediment"] = json!({"sizes": sizes, "thickness": 0});
    let budget = folder.solve(&case)["sediment"].clone();
    let entering = folder.probe("x,y,z_rel", [[0.0, 6.0, 0.0]]).remove(0);
    for (i, (size, falling)) in budget["sizes"].as_array().unwrap().iter().zip(falling).enumerate()
    {
        // It comes in with more than its mean near the bed.
        let near_bed = entering[&format!("suspended_{}", i + 1)] / 0.1;
        let hazen = falling * 200.0 * 12.0 / 2.4;
        let found = number(&size["trap_efficiency"]);
        assert!(
            found > 1.0 - (-hazen).exp() && found < (hazen * near_bed).min(1.0),
            "{found} at {hazen}"
        );
        assert_near(number(&size["suspended_in"]), 0.24, 1e-6);
        assert_near(number(&size["error"]), 0.0, 1e-8);
    }
    let laid = integral(0.0, 200.0, 200, |xs| {
        folder
            .probe("x,y", xs.into_iter().map(|x| [x, 6.0]))
            .iter()
            .map(|at| at["bed_rate"])
            .collect()
    });
    assert_near(laid * 12.0 * 2650.0 * 0.6 / number(&budget["in_bed"]), 1.0, 0.02);
}

#[test]
fn a_swift_canal_keeps_its_bare_floor_clean_and_gives_nothing_from_it() {
    let folder = Folder::new();
    let mut case = flume(&folder, 500.0, 25.0, 0.05);
    case["sediment"] =
        json!({"sizes": [{"diameter": 1.5e-4, "inflow": 0.01, "feed": 0.1}], "thickness": 0});
    let budget = folder.solve(&case)["sediment"].clone();
    assert_near(number(&budget["suspended_out"]), 1.5, 1e-6);
    assert_near(number(&budget["bed_load_out"]), 0.1, 1e-6);
}

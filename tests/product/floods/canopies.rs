//! Stems and boulders against the balance of forces in a uniform stream.

use serde_json::json;

use super::{canal, set_outlet};
use crate::common::{Folder, G, assert_near, number, strip};

#[test]
fn emergent_stems_bear_the_weight_of_the_water() {
    // The bed bears under 2 % of the weight, which over this fall of 0.7 m is 1.5 cm.
    let speed = (2.0 * G * 0.001 / (1.2 * 0.05 * 10.0)).sqrt();
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let mut case = canal(&folder, 2.0 * 40.0 * speed);
        (case["flow"]["model"], case["outflows"][0]["level"]) = (json!(model), json!(2));
        case["roughness"]["manning"] = json!(0.015);
        case["vegetation"] = json!([{"polygon": strip(-1.0, 2e3), "diameter": 0.05, "density": 10, "drag_coefficient": 1.2}]);
        folder.solve(&case);
        for at in folder.probe("x,y,z_rel", [0.3, 0.9].map(|share| [300.0, 20.0, share])) {
            assert_near(at["depth"], 2.0, 0.015);
            assert_near(at["speed"] / speed, 1.0, 0.01);
        }
    }
}

#[test]
fn water_seeps_through_boulders_by_engelunds_law_and_runs_over_them() {
    let folder = Folder::new();
    let mut case = canal(&folder, 30.0);
    (case["flow"]["model"], case["mesh"]["layers"]) = (json!("3d"), json!(12));
    set_outlet(&mut case, "slope", json!(0.001));
    case["boulders"] =
        json!([{"polygon": strip(-1.0, 2e3), "diameter": 0.5, "porosity": 0.4, "height": 1.5}]);
    folder.solve(&case);
    let probed = folder.probe("x,y,z", [0.9, 2.6].map(|z| [500.0, 20.0, z]));
    let slope = (folder.at(400.0, 20.0)["level"] - folder.at(600.0, 20.0)["level"]) / 200.0;
    let seepage = (slope * G * 0.5 * 0.4_f64.powi(3) / (3.0 * 0.6)).sqrt();
    assert_near(probed[0]["speed"] / seepage, 1.0, 0.05);
    assert!(probed[1]["speed"] > 10.0 * seepage, "{:?}", probed[1]);
}

#[test]
fn a_thicket_across_the_stream_dams_it_without_hastening_the_water_before_it() {
    let folder = Folder::new();
    let mut case = canal(&folder, 20.0);
    case["outflows"][0]["level"] = json!(3);
    case["mesh"]["pattern"] = json!("quad");
    case["vegetation"] = json!([{"polygon": strip(400.0, 500.0), "diameter": 0.1, "density": 20}]);
    folder.solve(&case);
    let [above, inside, below] = [390.0, 450.0, 510.0].map(|x| folder.at(x, 20.0));
    let loss = 100.0 * (0.5 / inside["depth"]).powi(2) / G;
    assert_near(
        (folder.at(370.0, 20.0)["level"] - folder.at(530.0, 20.0)["level"]) / loss,
        1.0,
        0.03,
    );
    for at in [above, inside, below] {
        assert_near(at["u"] * at["depth"], 0.5, 0.02);
    }
}

#[test]
fn a_place_on_the_border_of_two_stands_is_in_one_of_them() {
    let loss = |strips: &[[f64; 2]]| {
        let folder = Folder::new();
        let mut case = canal(&folder, 20.0);
        case["mesh"]["pattern"] = json!("quad");
        let stand = |&[from, to]: &[f64; 2]| json!({"polygon": strip(from, to), "diameter": 0.1, "density": 1});
        case["vegetation"] = strips.iter().map(stand).collect();
        number(&folder.solve(&case)["inflow_level"])
    };
    assert_near(loss(&[[400.0, 450.0], [450.0, 500.0]]), loss(&[[400.0, 500.0]]), 1e-6);
}

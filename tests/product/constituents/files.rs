use serde_json::json;

use super::bed::mobile_flood;
use super::{evolve, flume};
use crate::common::{Folder, assert_near, assert_says, number, rows};
use crate::floods::Map;

#[test]
#[ignore = "slow"]
fn a_steady_run_maps_what_it_carries_and_a_later_one_clears_those_maps_away() {
    let folder = Folder::new();
    let name = "NO3 <b>, \"α\"";
    let mut case = flume(&folder, 200.0, 10.0, 0.05);
    case["tracers"] =
        json!([{"name": name, "unit": "µg/l", "sources": [{"x": 15, "y": 15, "rate": 6e-5}]}]);
    case["sediment"] = json!({"sizes": [{"diameter": 2e-4}, {"diameter": 0.002}]});
    case["output"] = json!({"formats": ["geotiff", "report", "vtu", "ugrid"]});
    folder.solve(&case);
    let map =
        |name: &str| Map::read(&folder.path(&format!("results/maps/{name}.tif"))).at(151.0, 15.0);
    folder.write("points.csv", "x,y\n151,15\n");
    let probed = folder.succeed("probe results points.csv").stdout;
    let at = rows(&probed.replace("\"NO3 <b>, \"\"α\"\"\"", "nitrate")).remove(0);
    for field in ["suspended", "bed_load", "mobility"] {
        assert_near(map(field) / at[field], 1.0, 1e-4);
    }
    assert_near(at["suspended_1"] + at["suspended_2"], at["suspended"], 1e-12);
    assert_near(map("tracer_no3__b____3b1_") / at["nitrate"], 1.0, 0.02);
    assert_near(map("mixing_no3__b____3b1_") * 1e-6 / at["nitrate"], 1.0, 0.02);
    let report = folder.text("results/report.html");
    assert!(!report.contains("<b>,"));
    assert_says(report, &["NO3 &lt;b&gt;", "mg/s", "Sediment budget", "sediment.porosity"]);
    assert_says(
        folder.text("results/flow.vtu"),
        &["Name=\"tracer_no3__b____3b1_\"", "Name=\"suspended_2\""],
    );

    (case["tracers"], case["sediment"]) = (json!([]), json!(null));
    folder.solve(&case);
    assert_eq!(std::fs::read_dir(folder.path("results/maps")).unwrap().count(), 5);
}

#[test]
fn each_stored_time_has_its_own_bed() {
    let folder = Folder::new();
    let mut case = flume(&folder, 200.0, 10.0, 0.05);
    case["sediment"] = json!({"sizes": [{"diameter": 3e-4, "inflow": 0, "feed": 0}]});
    case["time"] = json!({"end": 40_000, "output_every": 20_000});
    case["output"] = json!({"formats": ["geotiff", "hydrographs"], "gauges": [{"name": "sill", "x": 25, "y": 15}]});
    let summary = evolve(&folder, &case);
    assert!(summary["event"]["steady_flows"].is_object() && summary["volume_error"].is_null());
    folder.write("points.csv", "x,y\n25,15\n");
    let [first, early, middle, last] = [0, 10_000, 20_000, 40_000].map(|time| {
        rows(&folder.succeed(&format!("probe results points.csv --time {time}")).stdout).remove(0)
    });
    assert!(
        first["bed_change"] == 0.0
            && middle["bed_change"] < -0.02
            && last["bed"] < middle["bed"] - 0.02
    );
    for at in [&early, &middle, &last] {
        assert_near(at["bed"] - at["bed_change"], first["bed"], 1e-3);
        assert_near(at["level"], first["level"], 0.01);
    }
    assert_near(folder.hydrographs().last().unwrap()["bed at sill"], last["bed"], 1e-3);
    let map =
        |name: &str| Map::read(&folder.path(&format!("results/maps/{name}.tif"))).at(25.0, 15.0);
    assert_near(map("max_level"), first["level"], 0.01);
    assert_near(map("max_depth"), last["depth"], 0.06);
}

#[test]
#[ignore = "slow"]
fn a_run_that_is_resumed_on_other_threads_gives_the_same_bits() {
    for coupling in ["unsteady", "quasi-steady"] {
        let folder = Folder::new();
        let mut case = mobile_flood(&folder);
        (case["time"], case["sediment"]["coupling"]) =
            (json!({"end": 300, "output_every": 150}), json!(coupling));
        if coupling == "unsteady" {
            case["tracers"] =
                json!([{"name": "dye", "inflow": [[50, 0], [100, 1], [200, 0]], "decay": 1e-3}]);
        }
        let whole = evolve(&folder, &case);
        let state = folder.read("results/state.bin");
        folder.succeed("run case.json --threads 1 --set time.end=150");
        let refused = folder.call("run case.json --resume --set sediment=null");
        assert_says(refused.stderr, &["--resume", "`sediment.sizes[0].diameter`"]);
        folder.succeed("run case.json --threads 2 --resume");
        assert_eq!(folder.json("results/summary.json")["sediment"], whole["sediment"]);
        assert!(folder.read("results/state.bin") == state, "{coupling}");
    }
}

#[test]
#[ignore = "slow"]
fn the_sand_trap_holds_back_more_of_each_coarser_size() {
    let folder = Folder::new();
    folder.succeed("example sand-trap .");
    folder.succeed("run case.toml --threads 1 --set output.formats=[]");
    let sizes = folder.json("results/summary.json")["sediment"]["sizes"].clone();
    let trapped: Vec<f64> =
        sizes.as_array().unwrap().iter().map(|size| number(&size["trap_efficiency"])).collect();
    assert!(trapped.is_sorted() && trapped[0] < 0.5 && trapped[3] > 0.95, "{trapped:?}");
}

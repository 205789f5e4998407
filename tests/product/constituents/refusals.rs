use serde_json::{Value, json};

use super::flume;
use crate::common::{Folder, assert_says};

fn refuses(key: &str, cases: &[(Value, [&str; 2])]) {
    let folder = Folder::new();
    let mut case = flume(&folder, 100.0, 10.0, 0.05);
    for (value, clues) in cases {
        case[key] = value.clone();
        let said = folder.refusal("check", &case);
        assert_says(&said, clues);
        assert_says(&said, &["case.json", "remedy"]);
    }
}

#[test]
fn sediment_that_cannot_be_is_refused_by_name() {
    let sand = json!([{"diameter": 0.001}]);
    let two = |a: Value, b: Value| json!({"sizes": [{"diameter": 0.001, "fraction": a}, {"diameter": 0.01, "fraction": b}]});
    let zone = |fractions: Value| json!({"sizes": sand, "zones": [{"polygon": [[0, 0], [9, 0], [9, 9]], "fractions": fractions}]});
    refuses(
        "sediment",
        &[
            (json!({}), ["sediment.sizes", "0 sizes"]),
            (json!({"sizes": [{"diameter": 2}]}), ["sediment.sizes[0].diameter", "0.002 for 2 mm"]),
            (json!({"sizes": [{"diameter": -0.001}]}), ["sediment.sizes[0].diameter", "negative"]),
            (json!({"sizes": [{"diameter": 0.001, "inflow": 500}]}), ["sizes[0].inflow", "kg/m³"]),
            (
                json!({"sizes": [{"diameter": 0.001, "feed": [1, 2]}]}),
                ["sizes[0].feed", "1 inflows"],
            ),
            (two(json!(60), json!(40)), ["sizes[0].fraction", "0.25 for 25 %"]),
            (two(json!(0.6), json!(0.6)), ["sediment.sizes", "sum to 1.200"]),
            (two(json!(1), json!(null)), ["sizes[1].fraction", "only some"]),
            (zone(json!([0.5, 0.5])), ["zones[0].fractions", "2 fractions for 1 sizes"]),
            (zone(json!([0.5])), ["zones[0].fractions", "sum to 0.500"]),
            (json!({"sizes": sand, "porosity": 40}), ["sediment.porosity", "such as 0.4"]),
            (json!({"sizes": sand, "density": 2.65}), ["sediment.density", "2650"]),
            (json!({"sizes": sand, "angle_of_repose": 0.6}), ["angle_of_repose", "degrees"]),
            (
                json!({"sizes": sand, "bed_load": "meyer-peter-mueller"}),
                ["sediment.bed_load", "meyer-peter-muller"],
            ),
            (json!({"sizes": sand, "coupling": "unsteady"}), ["sediment.coupling", "`time`"]),
        ],
    );
}

#[test]
fn a_tracer_that_cannot_be_is_refused_by_name() {
    let source = |keys: Value| json!([{"name": "dye", "sources": [keys]}]);
    refuses(
        "tracers",
        &[
            (json!([{"name": "depth"}]), ["tracers[0].name", "another result"]),
            (json!([{"name": "=1+1"}]), ["tracers[0].name", "starts with a letter"]),
            (json!([{"name": "E. coli"}, {"name": "e--coli"}]), ["tracers[1].name", "`E. coli`"]),
            (json!([{"name": "dye", "inflow": -1}]), ["tracers[0].inflow", "negative"]),
            (json!([{"name": "dye", "decay": -1}]), ["tracers[0].decay", "half-life"]),
            (
                json!([{"name": "dye", "inflow": [[0, 1], [60, 0]]}]),
                ["tracers[0].inflow", "the run is steady"],
            ),
            (
                source(json!({"x": 5e5, "y": 10, "rate": 1})),
                ["tracers[0].sources[0]", "outside the mesh"],
            ),
            (
                source(json!({"x": 5, "y": 10, "rate": 1, "z": 1, "z_rel": 1})),
                ["sources[0].z_rel", "both"],
            ),
        ],
    );
}

#[test]
fn a_tracers_series_is_read_from_a_table_as_it_stands() {
    let folder = Folder::new();
    let mut case = flume(&folder, 100.0, 10.0, 0.05);
    folder.write("lab.csv", "time (min);Cl (mg/l);Q (m3/s)\n0;20;60\n1;35,5;60\n10;35,5;60\n");
    (case["time"], case["tracers"]) =
        (json!({"end": 600}), json!([{"name": "Cl", "inflow": "lab.csv"}]));
    assert_says(folder.refusal("run", &case), &["lab.csv", "Cl (mg/l)", "column ="]);
    case["tracers"][0]["inflow"] = json!({"path": "lab.csv", "column": "Cl (mg/l)"});
    folder.solve_in_time(&case);
    crate::common::assert_near(folder.at(50.0, 15.0)["Cl"], 35.5, 1e-3);
}

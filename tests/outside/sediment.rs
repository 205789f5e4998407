use serde_json::json;

use crate::common::loose_beds::{rms, trench, wang_ribberink, yen_lee};
use crate::common::{assert_near, number, rows};
use crate::readers::{CORNER, qgis, river, script};

#[test]
fn sand_settles_as_in_wang_and_ribberinks_flume() {
    let ratios: Vec<_> = wang_ribberink()
        .iter()
        .map(|station| [0.0, 1.0, station.mean[2] / station.mean[1]])
        .collect();
    assert!(rms(&ratios) < 0.15, "{ratios:?}");
}

#[test]
fn van_rijns_trench_migrates_as_measured_given_its_supply() {
    let trench = trench("meyer-peter-muller", true);
    trench.folder.assert_pinned("trench");
    let error = rms(&trench.bed);
    assert!(error < 0.015, "{error}");
}

#[test]
fn yen_and_lees_bend_gets_a_fine_bar_inside_and_a_coarse_pool_outside() {
    let bend = yen_lee("");
    assert!(rms(&bend.sections.concat()) < 0.2);
    for section in &bend.sections {
        assert!(section[0][2] > 0.3 && section[section.len() - 1][2] < -0.2, "{section:?}");
    }
    assert!(rms(&bend.grains) < 0.4, "{:?}", bend.grains);
}

#[test]
fn qgis_and_the_report_show_a_moving_bed_and_a_tracer_at_each_time() {
    let (folder, mut case) = river(json!("EPSG:25832"));
    case["tracers"] =
        json!([{"name": "dye<i>", "unit": "mg/l", "inflow": [[0, 0], [3600, 8], [7200, 0]]}]);
    let sizes = [3e-4, 2e-3].map(|diameter| json!({"diameter": diameter, "inflow": 0, "feed": 0}));
    (case["sediment"], case["time"]) =
        (json!({"sizes": sizes}), json!({"end": 7200, "output_every": 3600}));
    folder.solve_in_time(&case);
    folder.succeed("export results --format 2dm");
    let [x, y] = [CORNER[0] + 200.0, CORNER[1] + 2.0];
    let mesh = &qgis(&folder, [x, y])["ugrid"];
    let at = folder.at(x, y);
    assert_near(number(&mesh["moving bed by hours"][2][1]), at["bed"], 0.05);
    assert!(mesh["Depth mean of dye<i>"].is_number(), "{mesh}");

    let out = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("sediment");
    std::fs::create_dir_all(&out).unwrap();
    let found = script(&folder, "drive_report.py", &["results/report.html", out.to_str().unwrap()]);
    assert_eq!(found["log"], json!([]));
    let readout = found["moments"][1][2].as_str().unwrap();
    let after = |label: &str| -> f64 {
        let rest = readout.split_once(label).unwrap_or_else(|| panic!("{readout}")).1;
        rest.split([' ', ',']).next().unwrap().parse().unwrap()
    };
    folder.write("points.csv", format!("x,y\n{},{}\n", after("x "), after("y ")));
    let then = rows(&folder.succeed("probe results points.csv --time 3600").stdout).remove(0);
    assert_near(after("Depth mean of dye<i>, in time "), then["dye<i>"], 0.1);
    assert_near(after("Water depth "), then["depth"], 0.1);
}

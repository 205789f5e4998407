//! Public HEC-RAS models, as `init` takes them over and with nothing edited.

use crate::common::hec_ras::{self, Station};
use crate::common::{Folder, assert_near, assert_says, data, number, rows};

/// Nearly all sections are in the water, and their levels are off by less than a tenth of the fall.
fn assert_follows(stations: &[&Station]) {
    let squares = stations.iter().map(|station| (station.ours - station.theirs).powi(2));
    let squares: Vec<f64> = squares.filter(|square| !square.is_nan()).collect();
    let rms = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
    let fall = stations[0].theirs - stations[stations.len() - 1].theirs;
    assert!(100 * squares.len() >= 98 * stations.len(), "{} sections", squares.len());
    assert!(rms < 0.1 * fall, "{rms} m of {fall} m");
}

#[test]
fn the_baxter_river_with_its_tributary_follows_hec_ras() {
    let folder = Folder::new();
    let stations = hec_ras::baxter(&folder, "2d");
    folder.assert_pinned("baxter");
    // 31,500 and 500 cubic feet a second.
    assert_near(number(&folder.json("results/summary.json")["outflow"]), 906.14, 0.1);
    assert_follows(
        &stations.iter().filter(|station| station.reach != "Tributary").collect::<Vec<_>>(),
    );
}

#[test]
fn the_white_river_follows_hec_ras_from_five_sections() {
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        assert_follows(&hec_ras::white(&folder, "0", model).iter().collect::<Vec<_>>());
        folder.assert_pinned(&format!("white-{model}"));
    }
}

#[test]
fn the_white_river_in_flood_stands_lower_without_its_ineffective_areas_and_says_so() {
    let folder = Folder::new();
    let stations = hec_ras::white(&folder, "25", "2d");
    assert!(stations.iter().all(|station| station.ours < station.theirs));
    assert_says(
        &folder.json("results/summary.json")["warnings"],
        &["ineffective areas are left out"],
    );
}

#[test]
fn the_winooski_settles_at_one_level_in_2d_and_3d() {
    let [averaged, layered] = ["2d", "3d"].map(|model| {
        let folder = Folder::new();
        hec_ras::solve(&folder, "formats/hecras-geometry/winooski.g01", &[], model);
        folder.assert_pinned(&format!("winooski-{model}"));
        number(&folder.json("results/summary.json")["inflow_level"])
    });
    assert_near(layered, averaged, 0.1);
}

#[test]
fn beaver_creek_meets_the_marks_of_1974_though_its_lines_are_a_sketch() {
    let folder = Folder::new();
    let profile = ["--profile", "May '74 flood"];
    hec_ras::solve(&folder, "formats/hecras-geometry/BEAVCREK.g01", &profile, "2d");
    folder.assert_pinned("beaver");
    let summary = folder.json("results/summary.json");
    assert_says(&summary["warnings"], &["not georeferenced"]);
    assert_eq!(summary["observations"]["count"], 12);
    assert_eq!(summary["structures"][0]["regime"], "overtopped");
    // The marks fall by 2.5 m, and a tenth of that is allowed.
    assert!(number(&summary["observations"]["rms_error"]) < 0.25, "{}", summary["observations"]);
}

#[test]
fn the_patuxent_meshes_as_one_river_with_cells_across_its_channel() {
    let folder = Folder::new();
    let init = folder.command("init").arg(data("rivers/patuxent/PatuxentRiver.g01")).output();
    assert!(init.unwrap().status.success());
    let said = folder.succeed("mesh case.toml --set output.formats=[\"profile\"]").stderr;
    assert_says(said, &["finer cells in the channel"]);
    let case: serde_json::Value = toml::from_str(&folder.text("case.toml")).unwrap();
    // It has 15 bridges and one road with two openings, and grows from 8,277 to 24,500 cubic feet a second.
    assert_eq!(case["bridges"].as_array().unwrap().len(), 16);
    let gains =
        case["sources"].as_array().unwrap().iter().map(|source| number(&source["discharge"]));
    assert_near(number(&case["inflows"][0]["discharge"]) + gains.sum::<f64>(), 693.77, 0.01);
    let profile = rows(&folder.text("results/long_profile.csv"));
    assert!(profile.iter().all(|row| row["path"] == 1.0));
    // The channel's reach lengths from the first section to the last.
    assert_near(profile[profile.len() - 1]["chainage"] / 59_540.0, 1.0, 0.01);
}

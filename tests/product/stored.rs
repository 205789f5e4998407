//! What users have stored must open in every later version. The fixtures are never regenerated.

use std::path::Path;

use crate::common::{Folder, assert_near, assert_says, number, rows};

const STATE: &[u8] = include_bytes!("../fixtures/v1/state.bin");

fn with_state(bytes: &[u8]) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("results")).unwrap();
    folder.write("results/state.bin", bytes);
    folder
}

#[test]
fn a_version_1_case_runs_and_its_state_opens() {
    let stored = with_state(STATE);
    let fresh = Folder::new();
    fresh.write("case.toml", include_str!("../fixtures/v1/case.toml"));
    fresh.succeed("run case.toml");
    for folder in [stored, fresh] {
        let at = folder.at(20.0, 5.0);
        assert_near(at["bed"], 10.0, 1e-9);
        assert_near(at["level"], 11.0, 0.02);
        assert_near(at["u"] * at["depth"] * 10.0, 5.0, 0.1);
    }
}

/// A canal 40 m long, with a bed 4 m wide, banks at 1 in 2, and 1 m of water.
#[test]
fn a_version_1_state_keeps_its_banks_and_its_flow_path() {
    let folder = with_state(include_bytes!("../fixtures/v1/state-with-banks.bin"));
    folder.write("results/summary.json", include_str!("../fixtures/v1/summary-with-banks.json"));
    for format in ["contours", "profile", "report"] {
        folder.succeed(&format!("export results --format {format}"));
    }
    let outline = folder.json("results/maps/flood_outline.geojson");
    assert_near(number(&outline["features"][0]["properties"]["area"]), 8.0 * 40.0, 2.0);
    let profile = rows(&folder.text("results/long_profile.csv"));
    let last = profile.last().unwrap();
    assert_near(last["chainage"], 40.0, 0.5);
    assert_near(last["centre_level"], 11.0, 0.002);
}

/// The state and the steps of a fixture.
fn with_flood(name: &str) -> Folder {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
    let folder = with_state(&std::fs::read(fixture.join("state.bin")).unwrap());
    std::fs::create_dir(folder.path("results/steps")).unwrap();
    for step in std::fs::read_dir(fixture.join("steps")).unwrap().map(Result::unwrap) {
        std::fs::copy(step.path(), folder.path("results/steps").join(step.file_name())).unwrap();
    }
    folder
}

#[test]
#[ignore = "slow"]
fn a_flood_goes_on_with_its_stored_mesh_though_the_mesher_would_now_make_others() {
    let folder = with_flood("v2-sections");
    folder.write("results/summary.json", include_str!("../fixtures/v2-sections/summary.json"));
    folder.write("case.toml", include_str!("../fixtures/v2-sections/case.toml"));
    folder.write("survey.csv", include_str!("../fixtures/v2-sections/survey.csv"));
    let refused = folder.call("run case.toml --resume --set mesh.spacing=2");
    assert!(refused.status == 2 && refused.stderr.contains("another mesh"), "{}", refused.stderr);

    let beds = || polyriver::Results::open(&folder.path("results")).unwrap().field("bed");
    let stored = beds();
    let said = folder.succeed("run case.toml --resume --set time.end=600").stderr;
    assert_says(said, &["the 84 columns that it was stored with"]);
    assert_eq!(beds(), stored);

    assert_near(number(&folder.json("results/summary.json")["volume_error"]), 0.0, 1e-11);
    let resumed = folder.at(15.0, 1.0)["level"];
    folder.succeed("run case.toml --set time.end=600");
    assert_near(resumed, folder.at(15.0, 1.0)["level"], 0.02);
}

/// A creek and a dyke inside cells of 25 m.
#[test]
fn a_version_5_state_keeps_the_ground_inside_its_cells_and_its_flood_goes_on() {
    let folder = with_flood("v5");
    folder.write("case.toml", include_str!("../fixtures/v5/case.toml"));
    let places = || folder.probe("x,y", [[50.0, 14.0], [50.0, 31.0], [50.0, 44.0]]);
    let stored = places();
    for (at, bed) in stored.iter().zip([9.0, 12.0, 10.0]) {
        assert_near(at["bed"], bed, 1e-3);
    }
    assert_near(stored[0]["level"], 10.5, 0.02);
    assert_eq!(stored[2]["depth"], 0.0);
    folder.succeed("run case.toml --resume --set time.end=1200");
    assert_near(places()[0]["level"], stored[0]["level"], 2e-3);
    assert_near(
        number(&folder.json("results/summary.json")["event"]["entered"]),
        4.0 * 1200.0,
        1e-6,
    );
}

#[test]
fn a_version_2_state_has_its_steps_and_its_run_goes_on() {
    let folder = with_flood("v2");
    folder.write("points.csv", "x,y\n39,5\n");
    let first = rows(&folder.succeed("probe results points.csv --time 0").stdout);
    assert_near(first[0]["level"], 11.0, 0.005);

    folder.write("case.toml", include_str!("../fixtures/v2/case.toml"));
    folder.succeed(
        "run case.toml --resume --set time.end=1800 --set output.formats=[\"hydrographs\"]",
    );
    let history = folder.hydrographs();
    assert_eq!([history[0]["time"], history[history.len() - 1]["time"]], [0.0, 1800.0]);
    assert_near(folder.at(39.0, 5.0)["level"], 11.5, 0.005);
    assert_near(number(&folder.json("results/summary.json")["event"]["entered"]), 6600.0, 0.1);
}

#[test]
fn a_flood_with_a_tracer_and_a_loose_bed_goes_on_from_version_3_and_4_as_if_it_had_never_stopped() {
    let case = include_str!("../fixtures/v3/case.toml");
    let whole = Folder::new();
    whole.write("case.toml", case);
    whole.succeed("run case.toml --set time.end=1200");
    for version in ["v3", "v4"] {
        let folder = with_flood(version);
        folder.write("case.toml", case);
        let stored = folder.at(2.5, 5.0);
        assert!(stored["salt"] == 3.0 && stored["bed_change"] < 0.0);
        assert_near(stored["bed"] - stored["bed_change"], 10.0, 1e-9);
        folder.succeed("run case.toml --resume --set time.end=1200");
        let summary = folder.json("results/summary.json");
        assert_near(number(&summary["tracers"][0]["entered"]), 3.0 * 10.0 * 1200.0, 1e-3);
        assert_near(number(&summary["sediment"]["error"]), 0.0, 1e-8);
        let [resumed, unbroken] = [&folder, &whole].map(|folder| folder.at(2.5, 5.0));
        assert!(resumed["bed"] < stored["bed"]);
        for field in ["level", "u", "k", "bed_change", "suspended", "grain_size"] {
            assert_near(resumed[field] / unbroken[field], 1.0, 0.02);
        }
    }
}

#[test]
fn a_damaged_or_newer_state_is_refused_by_name() {
    let changed = |at: usize| {
        let mut bytes = STATE.to_vec();
        bytes[at] ^= 0x10;
        bytes
    };
    for (bytes, clue) in [
        (changed(STATE.len() / 2), "damaged"),
        (STATE[..STATE.len() - 9].to_vec(), "cut short"),
        (changed(8), "version 17"),
        (b"hello".to_vec(), "not a polyriver state"),
    ] {
        let folder = with_state(&bytes);
        folder.write("points.csv", "x,y\n1,1\n");
        let outcome = folder.call("probe results points.csv");
        assert!(
            outcome.status == 2
                && outcome.stderr.contains("state.bin")
                && outcome.stderr.contains(clue),
            "{}",
            outcome.stderr
        );
    }
}

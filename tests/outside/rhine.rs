use serde_json::json;

use crate::common::{Folder, data, data_rows, number, table};

#[test]
fn nine_kilometres_of_the_rhine_meet_the_observed_levels_from_sections_alone() {
    let folder = Folder::new();
    let summary = folder.solve(&json!({
        "terrain": {"files": [data("rivers/rhine-wesel/sections.csv")]},
        "roughness": {"ks": 0.09},
        "inflows": [{"discharge": 1061}],
        "outflows": [{"level": 11.82}],
        "observations": data("rivers/rhine-wesel/levels.csv"),
    }));
    folder.assert_pinned("rhine");
    assert_eq!(summary["observations"]["count"], 89);
    // A tenth of the reach's fall, with a roughness that was not fitted.
    assert!(number(&summary["observations"]["rms_error"]) < 0.13, "{summary}");
}

#[test]
fn the_bed_between_the_sections_is_closer_to_the_full_survey_than_a_triangulation() {
    let numbers = |name: &str| -> Vec<Vec<f64>> {
        data_rows(name)
            .iter()
            .map(|row| row.iter().map(|field| field.parse().unwrap()).collect())
            .collect()
    };
    let survey = numbers("rivers/rhine-wesel/sections.csv");
    let truth = numbers("rivers/rhine-wesel/wet-bed-sample.csv");
    // The errors of planes between the same sections, in plain coordinates.
    for (step, triangulation) in [(1, 0.283), (2, 0.592), (4, 0.830)] {
        let folder = Folder::new();
        let kept = survey.chunk_by(|a, b| a[0] == b[0]).step_by(step).flatten();
        folder.write(
            "survey.csv",
            table("km,x,y,z", kept.map(|row| [row[0], row[1], row[2], row[3]])),
        );
        folder.write(
            "case.toml",
            "terrain.files = ['survey.csv']\nmesh.spacing = 6\noutput.formats = []",
        );
        folder.succeed("mesh case.toml");
        let probed = folder.probe("x,y", truth.iter().map(|row| [row[0], row[1]]));
        let errors: Vec<f64> = probed
            .iter()
            .zip(&truth)
            .map(|(at, row)| at["bed"] - row[2])
            .filter(|error| !error.is_nan())
            .collect();
        let rms =
            (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
        println!("sections every {step}00 m: {rms:.3} m");
        assert!(rms < triangulation && 100 * errors.len() > 99 * truth.len());
    }
}

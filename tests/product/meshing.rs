//! What the mesher does for a whole run: placing, cropping, first surfaces and its report.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, number, table};

#[test]
#[ignore = "slow"]
fn a_flume_of_small_cells_gives_the_same_results_far_away_and_high_up() {
    let results = |[east, north, up]: [f64; 3]| {
        let folder = Folder::new();
        let place = |x: f64, y: f64| [east + x, north + y];
        let point = |i: i32, j: i32| {
            let x = f64::from(i);
            let y = 0.1 * f64::from(j);
            [
                x,
                east + x,
                north + y + 0.02 * f64::from(i % 3),
                up - 0.001 * x + 0.004 * f64::from(j * j),
            ]
        };
        folder.write(
            "survey.csv",
            table(
                "section,x,y,z",
                (0..=12).flat_map(|i| (-12..=12).rev().map(move |j| point(i, j))),
            ),
        );
        let case = json!({
            "terrain": {"files": ["survey.csv"]},
            "domain": {
                "holes": [[place(7.0, 0.0), place(7.3, 0.05), place(7.0, 0.1)]],
                "structure_lines": [[[east + 4.0, north - 1.5, up + 0.2], [east + 4.2, north - 0.3, up + 0.2]]],
            },
            "mesh": {"spacing": 0.25, "layers": 4},
            "roughness": {"ks": 0.005},
            "inflows": [{"discharge": 0.1}],
            "outflows": [{"level": up + 0.3}],
            // Each iteration must agree. A shore that flickers for hundreds would magnify the rounding.
            "solver": {"max_iterations": 30},
            "output": {"formats": []},
        });
        folder.write("case.json", case.to_string());
        folder.call("run case.json --threads 1");
        let summary = folder.json("results/summary.json");
        let probed = folder.probe("x,y", (1..24).map(|i| place(0.5 * f64::from(i), -0.4)));
        let values = probed.iter().flat_map(|at| {
            [at["bed"] - up, at["level"] - up, at["u"], at["v"], at["k"], at["bed_shear"]]
        });
        let figures = [
            &summary["columns"],
            &summary["cells"],
            &summary["iterations"],
            &summary["mesh"]["skewness"],
        ];
        values.chain(figures.map(number)).collect::<Vec<f64>>()
    };
    for (here, there) in results([0.0; 3]).into_iter().zip(results([5e5, 5.5e6, 3000.0])) {
        // The curves are in single precision.
        assert_near(there, here, 1e-4);
    }
}

/// Sections 600 m long across a valley whose river is 50 m wide, with a terrace 3.6 m up.
fn valley(folder: &Folder) -> Value {
    let height = |y: f64| (3.0 * (y / 25.0).powi(2)).min(3.6 + 0.01 * y.abs());
    let rows = (0..=6).flat_map(|i| {
        (-60..=60).rev().map(move |j| {
            [
                f64::from(i),
                100.0 * f64::from(i),
                5.0 * f64::from(j),
                height(5.0 * f64::from(j)) - 0.05 * f64::from(i),
            ]
        })
    });
    folder.write("survey.csv", table("section,x,y,z", rows));
    json!({
        "terrain": {"files": ["survey.csv"]},
        "mesh": {"spacing": 7, "layers": 4},
        "roughness": {"ks": 0.05},
        "inflows": [{"discharge": 50}],
        "outflows": [{"level": 1.8}],
        "output": {"formats": []},
    })
}

#[test]
#[ignore = "slow"]
fn only_land_that_can_get_wet_is_meshed_and_more_if_the_water_proves_to_need_it() {
    let folder = Folder::new();
    let mut case = valley(&folder);
    let cropped = folder.solve(&case);
    case["domain"] = json!({"margin": "all"});
    let whole = folder.solve(&case);
    assert!(number(&cropped["columns"]) < 0.2 * number(&whole["columns"]));
    assert_near(number(&cropped["inflow_level"]), number(&whole["inflow_level"]), 0.02);

    // The first surface knows nothing of a weir, which puts the water on the terrace.
    case["domain"] = json!({"structure_lines": [[[300, -400, 3.6], [300, 400, 3.6]]]});
    // It falls round the weir's ends onto still water, which must not shoot off at any discharge.
    for discharge in [48, 52] {
        case["inflows"][0]["discharge"] = json!(discharge);
        let summary = folder.solve(&case);
        assert!(summary["choices"].to_string().contains("so all the land is meshed"), "{summary}");
        assert!(folder.at(200.0, 45.0)["depth"] > 0.0);
    }
}

#[test]
#[ignore = "slow"]
fn every_first_surface_leads_to_the_same_flow_in_a_confluence() {
    let folder = Folder::new();
    folder.succeed("example confluence .");
    let levels = ["backwater", "constant", "linear", "depth"].map(|method| {
        folder.succeed(&format!("run case.toml --threads 1 --set initial.method={method} --set mesh.spacing=7 --set mesh.layers=4 --set output.formats=[]"));
        let summary = folder.json("results/summary.json");
        assert_near(number(&summary["outflow"]), 115.0, 0.01);
        number(&summary["inflow_level"])
    });
    levels.iter().for_each(|&level| assert_near(level, levels[0], 2e-3));
}

#[test]
#[ignore = "slow"]
fn mesh_reports_its_quality_and_draws_the_survey_and_its_uncertainty() {
    let folder = Folder::new();
    folder.succeed("example groyne-field .");
    let outcome =
        folder.succeed("mesh case.toml --set mesh.refine_tolerance=0.02 --set mesh.min_spacing=6");
    assert!(
        outcome.stderr.contains("stopped at the `min_spacing` of 6.000 m"),
        "{}",
        outcome.stderr
    );
    let summary = folder.json("results/summary.json");
    let mesh = &summary["mesh"];
    let survey = &summary["survey"];
    assert_eq!(mesh["refinement"], "min-spacing");
    assert!(number(&mesh["bed_error"]["largest"]) > 0.02 && number(&mesh["size_ratio"]) < 2.5);
    assert!(number(&mesh["mean_non_orthogonality"]) < 1.0 && number(&mesh["mean_skewness"]) < 0.1);
    assert!(number(&survey["cross_validation_error"]) < 0.1 && number(&survey["anisotropy"]) > 3.0);
    for name in ["mesh.png", "survey.png", "bed.png", "bed_uncertainty.png", "bed_uncertainty.tif"]
    {
        assert!(folder.read(&format!("results/maps/{name}")).len() > 1000);
    }
}

#[test]
fn shapes_come_several_to_a_file_and_half_a_crest_is_refused() {
    let folder = Folder::new();
    let mut case = folder.channel([100.0, 50.0], 5.0, |_, _| 0.0, 1.0, 1.0);
    folder.write(
        "piers.csv",
        "name;x;y\nA;20;20\nA;22;20\nA;22;30\nA;20;30\nB;60;20\nB;63;20\nB;63;30\nB;60;30\n",
    );
    case["domain"]["holes"] = json!("piers.csv");
    folder.write("case.json", case.to_string());
    folder.succeed("mesh case.json");
    assert_near(number(&folder.json("results/summary.json")["mesh"]["area"]), 4950.0, 1e-6);
    for (change, clue) in [
        (
            "domain.structure_lines=[[[0,0,1],[9,9]]]",
            "domain.structure_lines[0]: point 2 has no height",
        ),
        ("domain.structure_lines=[[[5,5],[5,5]]]", "only (5.00, 5.00)"),
        ("domain.holes=[[[5,5],[6,6],[7,7]]]", "hole 1, at (5.00, 5.00), encloses no area"),
        (
            r#"mesh.zones=[{"polygon":[[0,0],[90,0],[0,40]],"spacing":0.001}]"#,
            "mesh.zones[0].spacing: this spacing gives",
        ),
    ] {
        let outcome = folder.call(&format!("mesh case.json --set {change}"));
        assert!(outcome.status == 2 && outcome.stderr.contains(clue), "{}", outcome.stderr);
    }
}

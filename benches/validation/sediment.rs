//! Sand that settles, a trench that migrates, a bend that sorts its bed, and scour at a pier.

use std::f64::consts::TAU;

use serde_json::json;

use crate::common::loose_beds::{self, Compared, rms};
use crate::common::{Folder, G, number};
use crate::flume::spaced;
use crate::plot::{self, Curve, Panel};
use crate::table;

/// The measured values for 1, and the computed ones for 2.
fn curve(points: &[Compared], which: usize) -> Curve {
    points.iter().map(|point| (point[0], point[which])).collect()
}

pub fn settling() -> String {
    let mut stations = loose_beds::wang_ribberink();
    stations.sort_by(|a, b| a.mean[0].total_cmp(&b.mean[0]));
    let ratios: Vec<Compared> = stations
        .iter()
        .map(|station| [station.mean[0], 1.0, station.mean[2] / station.mean[1]])
        .collect();
    let row = |name: &str, value: &dyn Fn(Compared) -> String| {
        stations.iter().fold(name.to_owned(), |row, station| row + " | " + &value(station.mean))
    };
    let rows = [
        row("measured, mg/l", &|mean| format!("{:.0}", mean[1])),
        row("computed, mg/l", &|mean| format!("{:.0}", mean[2])),
        row("difference, %", &|mean| format!("{:+.0}", 100.0 * (mean[2] / mean[1] - 1.0))),
    ];
    let upright =
        |points: Curve| points.into_iter().map(|(height, value)| (value, height)).collect();
    let shown = stations.iter().filter(|station| [3.0, 6.0, 10.0, 16.0].contains(&station.mean[0]));
    let panels = shown.map(|station| Panel {
        title: format!("{} m", station.mean[0]),
        lines: vec![("computed", upright(curve(&station.profile, 2)))],
        measured: upright(curve(&station.profile, 1)),
    });
    table(&row("Distance, m", &|mean| mean[0].to_string()), rows)
        + &format!("\nThe depth means are {:.0} % off (rms).\n", 100.0 * rms(&ratios))
        + &plot::draw(
            "wang-ribberink",
            ["concentration, mg/l", "height, m"],
            &panels.collect::<Vec<_>>(),
        )
}

pub fn trench() -> String {
    let mut rows = Vec::new();
    let mut lines = Vec::new();
    let mut measured = Curve::new();
    for (label, formula, is_fitted) in [
        ("Meyer-Peter and Müller, fitted", "meyer-peter-muller", true),
        ("van Rijn, fitted", "van-rijn", true),
        ("van Rijn, all defaults", "van-rijn", false),
    ] {
        let loose_beds::Trench { factors: [pickup, load], supply, bed, folder } =
            loose_beds::trench(formula, is_fitted);
        rows.push(format!(
            "{label} | {pickup:.2} | {load:.2} | {:.3} | {:.4} | {:.1}",
            supply[0],
            supply[1],
            100.0 * rms(&bed)
        ));
        let probed = folder.probe("x,y", spaced(4.0, 15.5, 116).map(|x| [x, 0.2]));
        lines.push((label, probed.iter().map(|at| (at["x"], at["bed"])).collect()));
        measured = curve(&bed, 1);
    }
    table(
        "Bed load | `pickup_factor` | `bed_load_factor` | Suspended supply, kg/(m s) | Bed load supply | Bed, rms error in cm",
        rows,
    ) + &plot::draw(
        "trench",
        ["distance, m", "bed, m"],
        &[Panel { title: "After 15 hours".into(), lines, measured }],
    )
}

pub fn bend() -> String {
    let mut panels = ["90°", "180°"].map(|title| Panel {
        title: title.into(),
        lines: Vec::new(),
        measured: Curve::new(),
    });
    let mut rows = Vec::new();
    for (label, changes) in [
        ("3D, van Rijn (the example)", ""),
        ("3D, Meyer-Peter and Müller", " --set sediment.bed_load=meyer-peter-muller"),
        ("2D, van Rijn", " --set flow.model=2d"),
        ("3D on hexagons of 0.11 m", " --set mesh={\"spacing\":0.11}"),
    ] {
        let loose_beds::Bend { sections, grains, summary } = loose_beds::yen_lee(changes);
        let [at_apex, at_exit] = sections.each_ref().map(|section| rms(section));
        let flows = &summary["event"]["steady_flows"]["count"];
        rows.push(format!(
            "{label} | {:.2} | {at_apex:.2} | {at_exit:.2} | {:.2} | {flows}",
            rms(&sections.concat()),
            rms(&grains)
        ));
        for (panel, section) in panels.iter_mut().zip(&sections) {
            panel.lines.push((label, curve(section, 2)));
            panel.measured = curve(section, 1);
        }
    }
    table(
        "Model | Bed, rms error over h0 | At 90° | At 180° | Grain size, rms error in mm | Steady flows",
        rows,
    ) + &plot::draw(
        "yen-lee",
        ["distance from the inner bank, m", "change of the bed over h0"],
        &panels,
    )
}

pub fn cylinder() -> String {
    let width = 1.5;
    let depth = 2.0_f64;
    let speed = 1.5;
    let grain = 0.02_f64;
    // At Shields's 0.047, by the log law on the grains.
    let critical = (0.047 * 1.65 * G * grain).sqrt() * 5.75 * (4.0 * depth / grain).log10();
    let formulas = [
        (
            "Breusers, Nicollet and Shen",
            width * (2.0 * speed / critical - 1.0) * 2.0 * (depth / width).tanh(),
        ),
        ("Melville", 2.0 * (depth * width).sqrt() * speed / critical),
        (
            "HEC-18 (CSU)",
            2.2 * depth * (width / depth).powf(0.65) * (speed / (G * depth).sqrt()).powf(0.43),
        ),
    ];
    let mut rows: Vec<String> =
        formulas.map(|(name, scour)| format!("{name} | {scour:.2} | ")).into();
    let ring = |radius: f64| {
        (0..48)
            .map(|i| f64::from(i) * TAU / 48.0)
            .map(|turn| [7.0 + radius * turn.cos(), 4.25 + radius * turn.sin()])
            .collect::<Vec<_>>()
    };
    let graded = json!([0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.12, 0.14, 0.18, 0.2]);
    for (label, spacing, layers, closure) in [
        ("0.2 m cells, 10 equal layers", 0.2, json!(10), "k-epsilon"),
        ("0.2 m cells, thinner layers at the bed", 0.2, graded.clone(), "k-epsilon"),
        ("0.12 m cells, the same layers", 0.12, graded.clone(), "k-epsilon"),
        ("0.2 m cells, the same layers, realizable", 0.2, graded, "realizable"),
    ] {
        let folder = Folder::new();
        let mut case = folder.channel([23.0, 8.5], 0.5, |_, _| 0.0, 8.5 * depth * speed, depth);
        (case["domain"]["holes"], case["flow"]) =
            (json!([ring(width / 2.0)]), json!({"turbulence": closure}));
        case["mesh"] = json!({"spacing": 0.5, "layers": layers, "zones": [{"polygon": ring(2.2), "spacing": spacing}]});
        (case["roughness"]["ks"], case["sediment"]) =
            (json!(3.0 * grain), json!({"sizes": [{"diameter": grain, "feed": 0}]}));
        case["time"] = json!({"end": 1e5, "output_every": 1e4});
        folder.write("case.json", case.to_string());
        folder.succeed("run case.json");
        let scour = folder.json("results/summary.json")["sediment"]["deepest_scour"].clone();
        let turn = (number(&scour["y"]) - 4.25).abs().atan2(7.0 - number(&scour["x"])).to_degrees();
        rows.push(format!("{label} | {:.2} | {turn:.0}° from the nose", -number(&scour["change"])));
    }
    table("Source | Scour, m | Deepest at", rows)
}

//! A dam break, stems under water, and weirs.

use serde_json::json;

use crate::common::{Folder, G, data_rows, dunn, malpasset};
use crate::flume::spaced;
use crate::plot::{self, Curve, Panel};
use crate::{rms, table};

pub fn malpasset() -> String {
    let [far, further] = malpasset::TRAVEL_TIMES;
    let mut rows = vec![format!("measured | | {far} | {further} | ")];
    let mut lines = Vec::new();
    let mut measured = Curve::new();
    for (label, spacing) in [("90 m cells", 90.0), ("60 m cells", 60.0), ("40 m cells", 40.0)] {
        let malpasset::Wave { summary, gauges, travel_times: [far, further] } =
            malpasset::run(&Folder::new(), spacing);
        let errors = gauges.iter().map(|(_, [_, measured, computed])| computed - measured);
        rows.push(format!(
            "{label} | {:.1} | {far:.0} | {further:.0} | {} columns, {} steps",
            rms(errors),
            summary["columns"],
            summary["event"]["steps"]
        ));
        let curve = |i: usize| gauges.iter().map(|(_, row)| (row[0] / 1000.0, row[i])).collect();
        lines.push((label, curve(2)));
        measured = curve(1);
    }
    let panel = Panel { title: "Gauges P6 to P14".into(), lines, measured };
    table("Source | Peak depth, rms error in m | From A to B, s | From A to C, s | Run", rows)
        + &plot::draw("malpasset", ["distance from the dam, km", "peak depth, m"], &[panel])
}

pub fn dunn() -> String {
    let points: Vec<[f64; 3]> = data_rows("lab/dunn-vegetation/profiles.csv")
        .iter()
        .map(|row| [0, 1, 2].map(|i| row[i].parse().unwrap_or(f64::NAN)))
        .collect();
    let [x, y] = dunn::STATION;
    let mut rows = Vec::new();
    let mut panels = Vec::new();
    for run in dunn::runs() {
        let [layered, averaged] = ["3d", "2d"].map(|model| run.solve(model));
        let [in_layers, on_average] =
            [&layered, &averaged].map(|folder| folder.at(x, y)["depth"] / run.depth);
        let bed = layered.at(x, y)["bed"];
        let of_run = points.iter().filter(|point| point[0] == run.number);
        let measured: Curve = of_run.map(|point| (point[2], point[1])).collect();
        let probed =
            layered.probe("x,y,z", measured.iter().map(|(_, height)| [x, y, bed + height]));
        let errors = probed.iter().zip(&measured).map(|(at, (speed, _))| at["u"] / speed - 1.0);
        rows.push(format!(
            "{} | {:.2} | {:.3} | {in_layers:.3} | {on_average:.3} | {:.0} %",
            run.number,
            run.frontal_area,
            run.depth,
            100.0 * rms(errors.filter(|error| error.is_finite()))
        ));
        if [1.0, 6.0, 8.0, 9.0].contains(&run.number) {
            let probed =
                layered.probe("x,y,z_rel", spaced(0.02, 1.0, 50).map(|share| [x, y, share]));
            let profile = probed.iter().map(|at| (at["u"], at["z_rel"] * at["depth"])).collect();
            panels.push(Panel {
                title: format!("run {}", run.number),
                lines: vec![("3D", profile)],
                measured,
            });
        }
    }
    table(
        "Run | Frontal area, 1/m | Measured depth, m | 3D over measured | 2D over measured | Velocity in 3D, rms error",
        rows,
    ) + &plot::draw("dunn", ["velocity, m/s", "height, m"], &panels)
}

/// The discharge over a weir 1 m high and 3 m long with faces at 1 in `run`, over that of a
/// frictionless one under the same energy head.
fn coefficient(model: &str, run: f64, head: f64) -> f64 {
    let folder = Folder::new();
    let q = G.sqrt() * (head / 1.5).powf(1.5);
    let bed = |x: f64, _| (1.0 - (8.0 - x).max(x - 11.0).max(0.0) / run.max(1e-3)).max(0.0);
    let mut case = folder.channel([20.0, 0.75], 0.25, bed, 0.75 * q, 1.0 + 0.1 * head);
    (case["roughness"]["ks"], case["flow"]) = (json!(5e-4), json!({"model": model}));
    folder.solve(&case);
    let above = folder.at(3.0, 0.375);
    (head / (above["level"] - 1.0 + above["speed"].powi(2) / (2.0 * G))).powf(1.5)
}

pub fn weir() -> String {
    // 2.6 and 3.0 √ft/s, over the 3.087 of critical flow.
    let rows = [("upright", 0.0, 0.84), ("1 in 2", 2.0, 0.97)].into_iter().flat_map(
        |(faces, run, usual)| {
            [0.3, 0.6, 0.9].map(|head| {
                let [layered, averaged] = ["3d", "2d"].map(|model| coefficient(model, run, head));
                format!("{faces} | {head} | {usual} | {layered:.3} | {averaged:.3}")
            })
        },
    );
    table("Faces | Head without losses, m | Usual coefficient | 3D | 2D", rows)
}

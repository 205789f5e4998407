//! A made-up creek on cells from a quarter of its width to nearly three times that width.

use serde_json::json;

use crate::common::Folder;
use crate::common::creek::MEANDERING;
use crate::plot::{self, Curve, Panel};
use crate::{rms, table};

const MESHES: [(&str, f64); 4] =
    [("2.5 m cells", 2.5), ("8 m cells", 8.0), ("15 m cells", 15.0), ("30 m cells", 30.0)];
/// The discharge in m³/s, and the depth at the outlet in m.
const FLOWS: [(&str, f64, f64); 2] = [("in its banks", 7.0, 1.25), ("in flood", 50.0, 2.5)];

pub fn on_four_meshes() -> String {
    let mut rows = Vec::new();
    let mut panels = Vec::new();
    for (state, discharge, outlet) in FLOWS {
        let folder = Folder::new();
        let mut case = MEANDERING.case(&folder, discharge, outlet);
        let mut lines: Vec<(&str, Curve)> = Vec::new();
        for (label, spacing) in MESHES {
            let [averaged, layered] = ["2d", "3d"].map(|model| {
                (case["mesh"], case["flow"]) = (
                    json!({"spacing": spacing, "layers": (model == "3d").then_some(4)}),
                    json!({"model": model}),
                );
                folder.solve(&case);
                MEANDERING.depths(&folder)
            });
            let mean =
                |depths: &Curve| depths.iter().map(|at| at.1).sum::<f64>() / depths.len() as f64;
            let means = format!("{:.3} | {:.3}", mean(&layered), mean(&averaged));
            lines.push((label, averaged));
            let pairs = lines[0].1.iter().zip(&lines[lines.len() - 1].1);
            let from_finest = rms(pairs.map(|(finest, at)| at.1 - finest.1));
            rows.push(format!("{discharge} m³/s, {state} | {label} | {means} | {from_finest:.3}"));
        }
        let (_, finest) = lines.remove(0);
        for (_, line) in &mut lines {
            line.iter_mut().zip(&finest).for_each(|(at, fine)| at.1 -= fine.1);
        }
        panels.push(Panel {
            title: format!("{discharge} m³/s, {state}"),
            lines,
            measured: Vec::new(),
        });
    }
    table(
        "Flow | Mesh | Mean depth in 3D, m | In 2D, m | rms difference from 2.5 m cells in 2D, m",
        rows,
    ) + &plot::draw(
        "creek",
        ["distance down the valley, m", "2D level less that on 2.5 m cells, m"],
        &panels,
    )
}

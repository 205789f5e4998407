//! A HEC-RAS model, taken over as it is, beside HEC-RAS's own result.

use crate::common::{Folder, baxter};
use crate::plot::{self, Panel};
use crate::{largest, rms, table};

pub fn baxter() -> String {
    let folder = Folder::new();
    let stations = baxter::compare(&folder, "--set output.formats=[]");
    let reaches = stations.chunk_by(|a, b| a.reach == b.reach);
    let rows = reaches.map(|reach| {
        let differences: Vec<f64> =
            reach.iter().map(|own| own.ours - own.theirs).filter(|own| !own.is_nan()).collect();
        format!(
            "{} | {} of {} | {:.2} to {:.2} | {:+.2} | {:.2} | {:.2}",
            reach[0].reach,
            differences.len(),
            reach.len(),
            reach[0].theirs,
            reach[reach.len() - 1].theirs,
            differences.iter().sum::<f64>() / differences.len() as f64,
            rms(differences.iter().copied()),
            largest(differences.iter().map(|own| own.abs())),
        )
    });
    let curve = |level: fn(&baxter::Station) -> f64| {
        let main = stations.iter().filter(|own| own.reach != "Tributary");
        main.map(|own| (own.distance / 1000.0, level(own))).collect()
    };
    let lines = vec![("polyriver", curve(|own| own.ours)), ("HEC-RAS", curve(|own| own.theirs))];
    let summary = folder.json("results/summary.json");
    let title =
        format!("Baxter River: {} cells, {} iterations", summary["cells"], summary["iterations"]);
    let header = "Reach | Sections in the water | HEC-RAS's levels, m | Ours less theirs: mean, m | rms, m | largest, m";
    let panel = Panel { title, lines, measured: Vec::new() };
    table(header, rows) + &plot::draw("baxter", ["km above the outlet", "level, m"], &[panel])
}

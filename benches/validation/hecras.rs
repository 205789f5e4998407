//! HEC-RAS models, taken over as they are, beside HEC-RAS's own results.

use crate::common::hec_ras::{self, Station};
use crate::common::{Folder, number};
use crate::plot::{self, Panel};
use crate::{largest, rms, table};

const COLUMNS: &str =
    "Sections in the water | HEC-RAS's levels, m | Ours less theirs: mean, m | rms, m | largest, m";
const AXES: [&str; 2] = ["km above the outlet", "level, m"];

/// The cells under [`COLUMNS`].
fn comparison(stations: &[Station]) -> String {
    let differences = stations.iter().map(|station| station.ours - station.theirs);
    let differences: Vec<f64> = differences.filter(|difference| !difference.is_nan()).collect();
    format!(
        "{} of {} | {:.2} to {:.2} | {:+.2} | {:.2} | {:.2}",
        differences.len(),
        stations.len(),
        stations[0].theirs,
        stations[stations.len() - 1].theirs,
        differences.iter().sum::<f64>() / differences.len() as f64,
        rms(differences.iter().copied()),
        largest(differences.iter().map(|difference| difference.abs())),
    )
}

/// The long profiles of the main river.
fn panel(name: &str, stations: &[Station], folder: &Folder) -> Panel {
    let main: Vec<&Station> =
        stations.iter().filter(|station| station.reach != "Tributary").collect();
    let curve = |level: fn(&Station) -> f64| {
        let kilometres = |number: usize| {
            main[number..main.len() - 1].iter().map(|station| station.length).sum::<f64>() / 1000.0
        };
        (0..main.len()).map(|number| (kilometres(number), level(main[number]))).collect()
    };
    let summary = folder.json("results/summary.json");
    Panel {
        title: format!("{name}: {} cells, {} iterations", summary["cells"], summary["iterations"]),
        lines: vec![
            ("polyriver", curve(|station| station.ours)),
            ("HEC-RAS", curve(|station| station.theirs)),
        ],
        measured: Vec::new(),
    }
}

pub fn baxter() -> String {
    let folder = Folder::new();
    let stations = hec_ras::baxter(&folder, "3d");
    let reaches = stations.chunk_by(|a, b| a.reach == b.reach);
    let rows = reaches.map(|reach| format!("{} | {}", reach[0].reach, comparison(reach)));
    let summary = folder.json("results/summary.json");
    let structure = |one: &serde_json::Value| {
        let [name, regime] = ["name", "regime"].map(|key| one[key].as_str().unwrap());
        let loss = one["head_loss"].as_f64().map_or(String::new(), |loss| format!("{loss:.3}"));
        format!("{name} | {:.0} | {regime} | {loss}", number(&one["discharge"]))
    };
    let structures = summary["structures"].as_array().unwrap().iter().map(structure);
    table(&format!("Reach | {COLUMNS}"), rows)
        + "\n"
        + &table("Structure | Discharge, m³/s | Regime | Head loss, m", structures)
        + &plot::draw("baxter", AXES, &[panel("Baxter River", &stations, &folder)])
}

pub fn white() -> String {
    let mut rows = Vec::new();
    let mut panels = Vec::new();
    for profile in ["0", "10", "25", "49"] {
        let folder = Folder::new();
        let stations = hec_ras::white(&folder, profile, "3d");
        let discharge = number(&folder.json("results/summary.json")["inflow"]);
        rows.push(format!("{discharge:.0} | {}", comparison(&stations)));
        panels.push(panel(&format!("{discharge:.0} m³/s"), &stations, &folder));
    }
    table(&format!("Discharge, m³/s | {COLUMNS}"), rows) + &plot::draw("white", AXES, &panels)
}

/// The marks of May 1974, with the bridge and without it.
pub fn beaver() -> String {
    let mut rows = Vec::new();
    let mut lines = Vec::new();
    let mut measured = Vec::new();
    for (name, model, words) in
        [("2D", "2d", ""), ("3D", "3d", ""), ("2D, no bridge", "2d", " --set bridges=[]")]
    {
        let folder = Folder::new();
        hec_ras::init(
            &folder,
            "formats/hecras-geometry/BEAVCREK.g01",
            &["--profile", "May '74 flood"],
        );
        folder.succeed(&format!(
            "run case.toml --set output.formats=[] --set flow.model=\"{model}\"{words}"
        ));
        let summary = folder.json("results/summary.json");
        let points = summary["observations"]["points"].as_array().unwrap();
        let curve = |key: &str| -> Vec<(f64, f64)> {
            points.iter().map(|point| (number(&point["x"]), number(&point[key]))).collect()
        };
        let [observed, computed] = ["observed", "computed"].map(curve);
        let errors = || computed.iter().zip(&observed).map(|(ours, theirs)| ours.1 - theirs.1);
        // The seventh and the eighth mark lie just before the road and just behind it.
        let [ours, theirs] = [&computed, &observed].map(|levels| levels[6].1 - levels[7].1);
        rows.push(format!(
            "{name} | {} | {:+.2} | {:.2} | {:.2} | {ours:.2} ({theirs:.2})",
            points.len(),
            errors().sum::<f64>() / points.len() as f64,
            rms(errors()),
            largest(errors().map(f64::abs)),
        ));
        lines.push((name, computed));
        measured = observed;
    }
    let panel = Panel { title: "Beaver Creek, May 1974".into(), lines, measured };
    table(
        "Model | Marks | Ours less observed: mean, m | rms, m | largest, m | Fall across the road (observed), m",
        rows,
    ) + &plot::draw("beaver", ["x, m", "level, m"], &[panel])
}

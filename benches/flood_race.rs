//! Races ANUGA on a dam break and on a slow flood, each on one thread and on as many cells.
//!
//! `POLYRIVER_PYTHON` names a Python that has ANUGA. The dam break needs `POLYRIVER_DATA`. A number chooses
//! the spacing of its mesh.

#[path = "../tests/common/mod.rs"]
mod common;

use std::f64::consts::TAU;
use std::process::Command;
use std::time::Instant;

use serde_json::{Value, json};

use common::{Folder, data, malpasset, number, table};

const SLOPE: f64 = 1e-3;

/// What the gauges have shown, by time and gauge. The levels are above the valley's slope.
#[derive(serde::Deserialize)]
struct Record {
    seconds: f64,
    cells: usize,
    times: Vec<f64>,
    depths: Vec<Vec<f64>>,
    levels: Vec<Vec<f64>>,
}

/// The whole process is timed, from the survey to the hydrographs.
fn ours(folder: &Folder, case: &Value, slope: f64) -> Record {
    folder.write("case.json", case.to_string());
    let started = Instant::now();
    folder.succeed("run case.json --threads 1");
    let seconds = started.elapsed().as_secs_f64();
    let rows = folder.hydrographs();
    let gauges = case["output"]["gauges"].as_array().unwrap();
    let series = |what: &str, slope: f64| {
        let shown = |row: &common::Probed, gauge: &Value| {
            row[&format!("{what} at {}", gauge["name"].as_str().unwrap())]
                + slope * number(&gauge["x"])
        };
        rows.iter().map(|row| gauges.iter().map(|gauge| shown(row, gauge)).collect()).collect()
    };
    Record {
        seconds,
        cells: number(&folder.json("results/summary.json")["columns"]) as usize,
        times: rows.iter().map(|row| row["time"]).collect(),
        depths: series("depth", 0.0),
        levels: series("level", slope),
    }
}

/// `flood` has what the peer needs beyond the case. `None` if there is no peer.
fn theirs(folder: &Folder, case: &Value, mut flood: Value, cells: usize) -> Option<Record> {
    let gauges =
        case["output"]["gauges"].as_array()?.iter().map(|gauge| json!([gauge["x"], gauge["y"]]));
    flood["gauges"] = gauges.collect();
    flood["cells"] = cells.into();
    flood["outline"] = case["domain"]["outline"].clone();
    flood["end"] = case["time"]["end"].clone();
    folder.write("peer.json", flood.to_string());
    let python = std::env::var("POLYRIVER_PYTHON").unwrap_or("python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/anuga_peer.py");
    let output = Command::new(python).arg(script).arg(folder.path("peer.json")).output().ok()?;
    let record = String::from_utf8_lossy(&output.stdout)
        .lines()
        .find_map(|line| serde_json::from_str(line).ok());
    if record.is_none() {
        let reason = String::from_utf8_lossy(&output.stderr);
        println!(
            "  ANUGA did not run (`pip install anuga`): {}",
            reason.lines().last().unwrap_or_default()
        );
    }
    record
}

fn race(folder: &Folder, case: &Value, flood: Value, judge: impl Fn(&Record) -> String) {
    let ours = ours(folder, case, number(&flood["slope"]));
    println!("  polyriver {:7} cells {:7.2} s  {}", ours.cells, ours.seconds, judge(&ours));
    if let Some(peer) = theirs(folder, case, flood, ours.cells) {
        println!("  ANUGA     {:7} cells {:7.2} s  {}", peer.cells, peer.seconds, judge(&peer));
        println!("  ratio of times {:.1}", peer.seconds / ours.seconds);
    }
}

/// A polygon round the points, from their lowest and highest y in strips of this width.
fn envelope(points: &[[f64; 2]], width: f64) -> Vec<[f64; 2]> {
    let mut strips = std::collections::BTreeMap::new();
    for &[x, y] in points {
        let [low, high] = strips.entry((x / width) as i64).or_insert([[x, y]; 2]);
        *low = if y < low[1] { [x, y] } else { *low };
        *high = if y > high[1] { [x, y] } else { *high };
    }
    strips
        .values()
        .map(|strip| strip[0])
        .chain(strips.values().rev().map(|strip| strip[1]))
        .collect()
}

fn dam_break(spacing: f64) {
    println!("Malpasset");
    if std::env::var_os("POLYRIVER_DATA").is_none() {
        return println!("  left out, as POLYRIVER_DATA is not set");
    }
    let survey = "lab/malpasset/nodes_xyz.csv";
    let nodes =
        common::data_rows(survey).into_iter().map(|row| [0, 1].map(|i| row[i].parse().unwrap()));
    let mut case = malpasset::case(spacing);
    case["domain"] = json!({"outline": envelope(&nodes.collect::<Vec<_>>(), 500.0)});
    case["roughness"]["walls"] = json!("slip");
    let flood = json!({
        "survey": data(survey), "level": 0, "slope": 0, "zones": case["initial"]["zones"],
        "manning": 1.0 / 30.0, "every": 5,
    });
    race(&Folder::new(), &case, flood, |record| {
        let arrival = |back: usize| {
            let found = record.depths.iter().position(|depths| depths[depths.len() - back] > 0.1);
            found.map_or(f64::NAN, |found| record.times[found])
        };
        format!(
            "from A to B {:.0} s, to C {:.0} s",
            arrival(2) - arrival(3),
            arrival(1) - arrival(3)
        )
    });
}

/// A made-up creek, 12 m wide and 2 m deep, winds down a valley and floods it for some hours.
fn slow_flood() {
    println!("creek");
    let axis = |x: f64| 150.0 + 22.5 * (1.0 - (TAU * x / 400.0).cos());
    let bed = |x: f64, y: f64| {
        let aside = (y - axis(x)).abs() / (axis(x + 0.5) - axis(x - 0.5)).hypot(1.0);
        -SLOPE * x + ((aside - 3.0) / 1.5).clamp(0.0, 2.0) + (aside - 6.0).max(0.0) / 200.0
    };
    let folder = Folder::new();
    let mut case = folder.land([1600.0, 300.0], bed);
    let nodes =
        (0..=800).flat_map(|i| (0..=150).map(move |j| [i, j].map(|step| 2.0 * f64::from(step))));
    folder.write("peer.csv", table("x,y,z", nodes.map(|[x, y]| [x, y, bed(x, y)])));
    let wave = |low: f64, high: f64| {
        json!([[0, low], [7200, low], [18_000, high], [25_200, high], [43_200, low]])
    };
    let [discharge, tailwater] = [wave(9.0, 60.0), wave(-0.2, 0.8)];
    let gauges = (6..26)
        .map(|i| 50.0 * f64::from(i))
        .map(|x| json!({"name": format!("at {x}"), "x": x, "y": axis(x)}));
    case["mesh"] = json!({"spacing": 15});
    case["flow"] = json!({"model": "2d"});
    case["roughness"] = json!({"manning": 0.035, "walls": "slip"});
    case["inflows"] = json!([{"line": [[0, 0], [0, 300]], "discharge": discharge}]);
    case["outflows"] = json!([{"line": [[1600, 0], [1600, 300]], "level": tailwater}]);
    case["time"] = json!({"end": 43_200});
    case["output"] = json!({"formats": ["hydrographs"], "gauges": gauges.collect::<Vec<_>>()});
    let flood = json!({
        "survey": folder.path("peer.csv"), "level": 1.5, "slope": SLOPE, "zones": [], "manning": 0.035,
        "every": 600, "discharge": discharge, "tailwater": tailwater,
    });
    race(&folder, &case, flood, |record| {
        let [low, high] = [7200.0, 25_200.0].map(|time| {
            let levels = &record.levels[record.times.partition_point(|&other| other < time - 1e-3)];
            levels.iter().sum::<f64>() / levels.len() as f64
        });
        format!("{low:.2} m deep in its banks, {high:.2} m in flood")
    });
}

fn main() {
    dam_break(std::env::args().find_map(|word| word.parse().ok()).unwrap_or(60.0));
    slow_flood();
}

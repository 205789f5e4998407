//! Cases with measurements to compare point by point.

use std::f64::consts::FRAC_PI_2;

use serde_json::json;

use crate::common::{Folder, data, data_rows};
use crate::flume::{Flume, spaced};
use crate::plot::{self, Curve, Panel};
use crate::{Solved, largest, rms, smallest, table};

const CLOSURES: [&str; 2] = ["k-epsilon", "realizable"];

fn value(field: &str) -> f64 {
    field.parse().unwrap_or(f64::NAN)
}

pub fn rhine() -> String {
    let gauges: Vec<[f64; 4]> = data_rows("rivers/rhine-wesel/levels.csv")
        .iter()
        .map(|row| [0, 1, 2, 3].map(|i| value(&row[i])))
        .collect();
    let mut rows = Vec::new();
    let mut lines: Vec<(&str, Curve)> = Vec::new();
    for (label, spacing) in
        [("10 m cells", 10), ("20 m cells", 20), ("40 m cells", 40), ("60 m cells", 60)]
    {
        let folder = Folder::new();
        let summary = folder.solve(&json!({
            "terrain": {"files": [data("rivers/rhine-wesel/sections.csv")]},
            "mesh": {"spacing": spacing},
            "roughness": {"ks": 0.09},
            "inflows": [{"discharge": 1061}],
            "outflows": [{"level": 11.82}],
            "output": {"formats": []},
        }));
        let levels = folder.probe("x,y", gauges.iter().map(|gauge| [gauge[1], gauge[2]]));
        let errors = || levels.iter().zip(&gauges).map(|(at, gauge)| at["level"] - gauge[3]);
        let mean = errors().sum::<f64>() / gauges.len() as f64;
        lines.push((
            label,
            levels.iter().zip(&gauges).map(|(at, gauge)| (gauge[0], at["level"])).collect(),
        ));
        let from_finest =
            rms(levels.iter().zip(&lines[0].1).map(|(at, finest)| at["level"] - finest.1));
        rows.push(format!(
            "{label} | {mean:+.3} | {:.3} | {from_finest:.3} | {} cells, {} iterations",
            rms(errors()),
            summary["cells"],
            summary["iterations"]
        ));
    }
    let panel = Panel {
        title: "Rhine, 1061 m³/s".into(),
        lines,
        measured: gauges.iter().map(|gauge| (gauge[0], gauge[3])).collect(),
    };
    table("Mesh | Mean error, m | rms error, m | rms difference from 10 m cells, m | Run", rows)
        + &plot::draw("rhine", ["river kilometre", "level, m"], &[panel])
}

pub fn groyne() -> String {
    let points: Vec<[f64; 4]> = data_rows("lab/groyne/profiles_decoded.csv")
        .iter()
        .map(|row| [0, 1, 2, 3].map(|i| value(&row[i])))
        .collect();
    let stations = [1.0, 2.0, 3.0, 4.0, 5.0];
    let measured = |x: f64| {
        points.iter().filter(|point| point[0] == x).map(|point| (point[1], point[2])).collect()
    };
    let mut panels = stations.map(|x| Panel {
        title: format!("x = {x} m"),
        lines: Vec::new(),
        measured: measured(x),
    });
    // The line of points nearest the wall still runs backwards at the last station.
    let nearest =
        |x: f64| points.iter().find(|point| point[0] == x).map_or(f64::NAN, |point| point[2]);
    let turning = 5.0 + nearest(5.0) / (nearest(4.0) - nearest(5.0));
    let mut rows = vec![format!("measured | | | {turning:.1} (extrapolated) | not measured | ")];
    for closure in CLOSURES {
        let Solved { folder, effort } =
            Solved::new("groyne", &[&format!("flow.turbulence={closure}")]);
        let probed = folder.probe("x,y", points.iter().map(|point| [point[0], point[1]]));
        let error = |field: &str, column: usize| {
            rms(probed.iter().zip(&points).map(|(at, point)| at[field] - point[column]))
        };
        let end_of_backflow = |y: f64| {
            largest(
                folder
                    .probe("x,y", spaced(0.5, 10.0, 191).map(|x| [x, y]))
                    .iter()
                    .filter(|at| at["u"] < 0.0)
                    .map(|at| at["x"]),
            )
        };
        let [off_wall, on_wall] = [0.27, 0.025].map(end_of_backflow);
        rows.push(format!(
            "{closure} | {:.3} | {:.4} | {off_wall:.1} | {on_wall:.1} | {effort}",
            error("u", 2),
            error("k", 3)
        ));
        for (panel, x) in panels.iter_mut().zip(stations) {
            panel.lines.push((
                closure,
                folder
                    .probe("x,y", spaced(0.025, 1.975, 40).map(|y| [x, y]))
                    .iter()
                    .map(|at| (at["y"], at["u"]))
                    .collect(),
            ));
        }
    }
    let header = "Source | u, rms error in m/s | k, rms error in m²/s² | Backflow ends at y = 0.27 m, x in m | Reattachment at the wall, x in m | Run";
    table(header, rows) + &plot::draw("groyne", ["y, m", "depth-averaged u, m/s"], &panels)
}

pub fn weber_junction() -> String {
    let mut rows = Vec::new();
    let mut panels = Vec::new();
    for (main, branch, depth, measured) in
        [(0.043, 0.127, 0.305, "8.8 | 0.92"), (0.127, 0.043, 0.310, "5.0 | 0.95")]
    {
        rows.push(format!("{main} + {branch} | measured | {measured} | "));
        let mut lines = Vec::new();
        for closure in CLOSURES {
            let keys = [
                format!("inflows.0.discharge={main}"),
                format!("inflows.1.discharge={branch}"),
                format!("outflows.0.level={depth}"),
                format!("flow.turbulence={closure}"),
            ];
            let Solved { folder, effort } =
                Solved::new("weber-junction", &keys.each_ref().map(String::as_str));
            let along = |y: f64| -> Curve {
                folder
                    .probe("x,y", spaced(3.0, 11.85, 178).map(|x| [x, y]))
                    .iter()
                    .map(|at| (at["x"], at["depth"] / depth))
                    .collect()
            };
            let rise = 100.0 * (folder.at(5.49 - 0.914, 0.457)["depth"] / depth - 1.0);
            let dip = smallest(spaced(0.05, 0.864, 9).flat_map(along).map(|at| at.1));
            rows.push(format!(" | {closure} | {rise:.1} | {dip:.3} | {effort}"));
            lines.push((closure, along(0.8)));
        }
        panels.push(Panel {
            title: format!("main {main}, branch {branch} m³/s"),
            lines,
            measured: Vec::new(),
        });
    }
    table(
        "Main + branch, m³/s | Source | Rise upstream, % | Least depth over the outlet's | Run",
        rows,
    ) + &plot::draw(
        "weber-junction",
        ["x, m, along the branch's side", "depth over the outlet's"],
        &panels,
    )
}

pub fn taylor_bend() -> String {
    const SIDE: f64 = 0.04;
    const BULK: f64 = 0.0198;
    let start = 12.6 * SIDE;
    let bend = 0.092 * FRAC_PI_2;
    let flume = Flume(&[(start, 0.0), (bend, FRAC_PI_2), (0.24, 0.0)]);
    let Solved { folder, effort } = Solved::new("taylor-bend", &[]);
    let all = data_rows("lab/taylor-bend/taylor_1981_table1.csv");
    let mut rows = Vec::new();
    let mut panels = Vec::new();
    let peer = [0.047, 0.076, 0.048, 0.093, 0.098, 0.082, 0.081];
    for (points, peer) in all.chunk_by(|a, b| a[0] == b[0]).zip(peer) {
        let (chainage, title) =
            match points[0][0].split_once('=').map(|(kind, amount)| (kind, value(amount))) {
                Some(("theta", angle)) => (start + bend * angle / 90.0, format!("{angle}°")),
                Some((_, sides)) if sides < 0.0 => {
                    (start + sides * SIDE, format!("{} D before", -sides))
                }
                other => (
                    start + bend + other.unwrap().1 * SIDE,
                    format!("{} D after", other.unwrap().1),
                ),
            };
        let place = |span: f64, gap: f64| [chainage, (gap - 0.5) * SIDE, 1.0 - span];
        let probed = flume
            .probe(&folder, points.iter().map(|point| place(value(&point[1]), value(&point[2]))));
        let error = |field: &str, column: usize| {
            let errors = probed
                .iter()
                .zip(points)
                .map(|(at, point)| at[field] / BULK - value(&point[column]));
            Some(rms(errors.filter(|error| error.is_finite())))
                .filter(|rms| rms.is_finite())
                .map_or("not measured".into(), |rms| format!("{rms:.3}"))
        };
        rows.push(format!("{title} | {} | {peer:.3} | {}", error("along", 3), error("left", 4)));
        let line = flume.probe(&folder, spaced(0.015, 0.985, 64).map(|gap| place(0.0, gap)));
        let line =
            spaced(0.015, 0.985, 64).zip(line).map(|(gap, at)| (gap, at["along"] / BULK)).collect();
        let measured = points
            .iter()
            .filter(|point| value(&point[1]) == 0.0)
            .map(|point| (value(&point[2]), value(&point[3])));
        panels.push(Panel {
            title,
            lines: vec![("polyriver", line)],
            measured: measured.collect(),
        });
    }
    format!("Root mean square errors over the bulk velocity; {effort}.\n\n")
        + &table("Station | Streamwise | OpenFOAM's, streamwise | Radial", rows)
        + &plot::draw("taylor-bend", ["outer to inner wall", "u / bulk, mid-plane"], &panels[1..])
}

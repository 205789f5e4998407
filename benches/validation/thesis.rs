//! The cases of Tritthart's thesis, beside the figures that its text gives.

use std::f64::consts::PI;

use crate::common::{Folder, number};
use crate::flume::{Flume, spaced};
use crate::plot::{self, Curve, Panel};
use crate::{Solved, largest, smallest, table};

const MEAN: f64 = f64::NAN;

pub fn duct() -> String {
    let mut rows =
        vec!["thesis, computed | 1.1593 | 1.1541 | 1.1527 | 1.92 | 8100, 5900, 5100".to_owned()];
    for (label, variant) in [
        ("closed duct", "flow.surface=wall"),
        ("under a slip lid", "flow.surface=lid"),
        ("closed, frictionless sides", "roughness.walls=slip"),
    ] {
        // Differences between grids are a ten-thousandth of the velocity, so they need more digits.
        let runs = [1.0, 0.5, 0.25].map(|spacing| {
            Solved::new(
                "duct",
                &[variant, &format!("mesh.spacing={spacing}"), "solver.tolerance=1e-6"],
            )
        });
        let [a, b, c] =
            runs.each_ref().map(|run| run.folder.probe("x,y,z", [[25.5, 2.5, 0.5]])[0]["u"]);
        let order = Some(((a - b) / (b - c)).log2())
            .filter(|&order| order > 0.0)
            .map_or("none".into(), |order| format!("{order:.2}"));
        let iterations = runs
            .map(|run| run.folder.json("results/summary.json")["iterations"].to_string())
            .join(", ");
        rows.push(format!("{label} | {a:.4} | {b:.4} | {c:.4} | {order} | {iterations}"));
    }
    table("u at (25.5, 2.5, 0.5) in m/s | 1 m cells | 0.5 m | 0.25 m | Order | Iterations", rows)
}

pub fn kim_patel() -> String {
    const H: f64 = 0.203;
    let start = 7.5 * H;
    let bend = 3.5 * H * PI / 2.0;
    let flume = Flume(&[(start, 0.0), (bend, PI / 2.0), (25.5 * H, 0.0)]);
    let mut columns = Vec::new();
    let mut lines = Vec::new();
    for closure in ["k-epsilon", "realizable"] {
        let Solved { folder, effort } =
            Solved::new("kim-patel", &[&format!("flow.turbulence={closure}")]);
        let upstream = flume.probe(&folder, [[start / 2.0, 0.0, 0.95]]).remove(0);
        let free = upstream["along"];
        let stack =
            |left: f64| spaced(0.005, 0.5, 100).map(move |share| [start + bend / 2.0, left, share]);
        let outward: Vec<f64> = flume
            .probe(&folder, spaced(-0.4 * H, 0.4 * H, 9).flat_map(stack))
            .iter()
            .map(|at| -at["left"] / free)
            .collect();
        let across = |chainage: f64| {
            let speeds = flume.probe(
                &folder,
                spaced(-0.475 * H, 0.475 * H, 20).map(|left| [chainage, left, MEAN]),
            );
            smallest(speeds.iter().map(|at| at["speed"]))
                / largest(speeds.iter().map(|at| at["speed"]))
        };
        columns.push([
            format!("{free:.1}"),
            format!("{:.4}", upstream["bed_shear"] / (0.5 * 1.25 * free * free)),
            format!("{:.2}", smallest(outward.iter().copied())),
            format!("{:.3}", largest(outward.iter().copied())),
            format!("{:.2}", smallest(spaced(start, start + bend + 4.0 * H, 20).map(across))),
            effort,
        ]);
        lines.push((
            closure,
            stack(0.0)
                .zip(&outward[400..])
                .map(|(place, &speed)| (3.0 * place[2], speed))
                .collect(),
        ));
    }
    let known = [
        "Free stream before the bend, m/s | 16 | 16.4",
        "Friction coefficient there | 0.0038 | ",
        "Least outward velocity at 45°, over the free stream | −0.15 | \"correctly represented\"",
        "Largest, likewise | about 0.05 | underestimated",
        "Least depth-averaged speed in a section, over its largest | | about 0.6",
        "Run | | 37,906 cells, 8100 iterations",
    ];
    let panel =
        Panel { title: "45° into the bend, mid-width".into(), lines, measured: Vec::new() };
    side_by_side("Figure | Measured | Thesis, computed | k-epsilon | realizable", &known, &columns)
        + &plot::draw(
            "kim-patel",
            ["height over the width", "outward velocity / free stream"],
            &[panel],
        )
}

fn side_by_side<const N: usize>(
    header: &str,
    known: &[&str; N],
    columns: &[[String; N]],
) -> String {
    table(
        header,
        (0..N).map(|i| {
            columns.iter().fold(known[i].to_owned(), |row, column| row + " | " + &column[i])
        }),
    )
}

/// The largest velocity across the channel once its depth mean is taken away.
fn secondary(flume: &Flume, folder: &Folder, from: f64, to: f64, half_width: f64) -> f64 {
    let stack = |chainage: f64, left: f64| {
        spaced(0.025, 0.975, 20).map(move |share| [chainage, left, share])
    };
    let places = spaced(from, to, 13).flat_map(|chainage| {
        spaced(-half_width, half_width, 9).flat_map(move |left| stack(chainage, left))
    });
    largest(flume.probe(folder, places).chunks(20).flat_map(|stack| {
        let mean = stack.iter().map(|at| at["left"]).sum::<f64>() / 20.0;
        stack.iter().map(move |at| (at["left"] - mean).abs())
    }))
}

/// The level in millimetres along a line beside the axis.
fn levels(flume: &Flume, folder: &Folder, left: f64) -> Curve {
    let chainages = spaced(0.05, flume.0.iter().map(|leg| leg.0).sum::<f64>() - 0.05, 200);
    chainages
        .clone()
        .zip(flume.probe(folder, chainages.map(|chainage| [chainage, left, MEAN])))
        .map(|(chainage, at)| (chainage, 1e3 * at["level"]))
        .collect()
}

/// A left-hand bend on both kinds of grid: for each its inlet depth, rise at the apex, secondary
/// velocity, least over largest speed and effort; and a plot of the levels.
fn bend(name: &str, flume: &Flume, width: f64, spacing: f64) -> (Vec<[String; 5]>, String) {
    let start = flume.0[0].0;
    let end = flume.0[0].0 + flume.0[1].0;
    let bank = 0.46 * width;
    let mut columns = Vec::new();
    let mut panels = Vec::new();
    let hexagons = ["mesh.pattern=hex", "mesh.boundary_rows=2", &format!("mesh.spacing={spacing}")];
    for (title, keys) in [("quadrilaterals", &[][..]), ("hexagons", &hexagons[..])] {
        let Solved { folder, effort } = Solved::new(name, keys);
        let at = flume.probe(
            &folder,
            [
                [0.0, 0.0, MEAN],
                [(start + end) / 2.0, -bank, MEAN],
                [(start + end) / 2.0, bank, MEAN],
            ],
        );
        let places = spaced(start, end + 2.0, 30)
            .flat_map(|chainage| spaced(-bank, bank, 12).map(move |left| [chainage, left, MEAN]));
        let least = smallest(flume.probe(&folder, places).iter().map(|at| at["speed"]));
        columns.push([
            format!("{:.1}", 1e3 * at[0]["depth"]),
            format!("{:.1}", 1e3 * (at[1]["level"] - at[2]["level"])),
            format!("{:.3}", secondary(flume, &folder, start, end, 0.4 * width)),
            format!("{:.2}", least / number(&folder.json("results/summary.json")["max_speed"])),
            effort,
        ]);
        let lines = vec![
            ("outer bank", levels(flume, &folder, -bank)),
            ("inner bank", levels(flume, &folder, bank)),
        ];
        panels.push(Panel { title: title.into(), lines, measured: Vec::new() });
    }
    (columns, plot::draw(name, ["chainage, m", "level, mm"], &panels))
}

const BEND_HEADER: &str = "Figure | Measured | Thesis, computed | Quadrilaterals | Hexagons";

pub fn rozovskii() -> String {
    let (columns, plot) =
        bend("rozovskii", &Flume(&[(6.0, 0.0), (0.8 * PI, PI), (3.0, 0.0)]), 0.8, 0.05);
    let known = [
        "Inlet depth, mm | 63 | 63, calibrated",
        "Outer less inner level at the apex, mm | | ",
        "Largest secondary velocity, m/s | up to 0.15 | about 0.05",
        "Least over largest speed | | ",
        "Run | | 41,000 and 68,000 iterations",
    ];
    side_by_side(BEND_HEADER, &known, &columns) + &plot
}

pub fn steffler() -> String {
    let (columns, plot) =
        bend("steffler", &Flume(&[(6.13, 0.0), (5.49 * PI, 1.5 * PI), (2.53, 0.0)]), 1.07, 0.1);
    let known = [
        "Inlet depth, mm | | the grids differ by about 1",
        "Outer less inner level at the apex, mm | | ",
        "Largest secondary velocity, m/s | about 0.07 | about 0.05",
        "Least over largest speed | | roughly 0.5",
        "Run | | 147,000 and 114,000 iterations",
    ];
    side_by_side(BEND_HEADER, &known, &columns) + &plot
}

pub fn s_channel() -> String {
    let arc = 4.0 * PI / 3.0;
    let flume = Flume(&[(3.0, 0.0), (arc, -PI / 3.0), (arc, PI / 3.0), (2.8, 0.0)]);
    let Solved { folder, effort } = Solved::new("s-channel", &[]);
    let depths = flume.probe(&folder, spaced(0.5, 13.5, 40).map(|chainage| [chainage, 0.0, MEAN]));
    let rise = |chainage: f64| {
        let at = flume.probe(&folder, [[chainage, 0.55, MEAN], [chainage, -0.55, MEAN]]);
        1e3 * (at[0]["level"] - at[1]["level"])
    };
    let column = [
        format!("{:.0}", 1e3 * depths.iter().map(|at| at["depth"]).sum::<f64>() / 40.0),
        format!("{:+.0}, {:+.0}", rise(3.0 + arc / 2.0), rise(3.0 + 1.5 * arc)),
        format!("{:.2}", secondary(&flume, &folder, 3.0, 3.0 + 2.0 * arc, 0.5)),
        effort,
    ];
    let known = [
        "Mean depth, mm | about 100 | ",
        "Left less right level at the two apexes, mm | high left, then high right | the same",
        "Largest secondary velocity, m/s | | about 0.15",
        "Run | | 25,308 cells, 58,000 iterations",
    ];
    let above_bed = |left: f64| {
        levels(&flume, &folder, left)
            .iter()
            .map(|&(s, level)| (s, level - 5.0 * (5.8 + 2.0 * arc - s)))
            .collect()
    };
    let panel = Panel {
        title: "S-shaped channel".into(),
        lines: vec![("left bank", above_bed(0.55)), ("right bank", above_bed(-0.55))],
        measured: Vec::new(),
    };
    side_by_side("Figure | Measured | Thesis, computed | polyriver", &known, &[column])
        + &plot::draw("s-channel", ["chainage, m", "level above the bed, mm"], &[panel])
}

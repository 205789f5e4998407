//! Three laboratory flumes with sand, and what was measured in them.

use serde_json::{Value, json};

use super::{Folder, data, number};

/// The numbers in each line of a file of public data, whatever parts them.
fn measurements(name: &str) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(data(name)).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#') && !line.trim().is_empty());
    lines
        .map(|line| {
            line.replace(',', " ").split_whitespace().map(|word| word.parse().unwrap()).collect()
        })
        .collect()
}

/// A place, and what was measured and computed there.
pub type Compared = [f64; 3];

pub fn rms(points: &[Compared]) -> f64 {
    (points.iter().map(|point| (point[2] - point[1]).powi(2)).sum::<f64>() / points.len() as f64)
        .sqrt()
}

/// A station of Wang and Ribberink's flume, in mg/l.
pub struct Station {
    pub mean: Compared,
    /// By height.
    pub profile: Vec<Compared>,
}

/// Sand that settles through a perforated bed. Returns the stations downstream of the first, whose
/// mean over both runs sets what enters.
pub fn wang_ribberink() -> Vec<Station> {
    const HEIGHTS: [f64; 8] = [0.003, 0.0097, 0.0203, 0.0447, 0.0698, 0.1086, 0.151, 0.1992];
    let folder = Folder::new();
    let depth = 0.2155;
    // This roughness gives the measured shear velocity of 0.034 m/s.
    let mut case = folder.channel([16.5, 0.5], 0.1, |x, _| 5.5e-4 * (16.5 - x), 0.0601, depth);
    (case["roughness"]["ks"], case["fluid"]) = (json!(0.004), json!({"viscosity": 1.14e-6}));
    (case["mesh"]["pattern"], case["mesh"]["layers"]) = (json!("quad"), json!(20));
    let size = json!({"diameter": 1e-4, "settling_velocity": 0.007, "inflow": 0.1, "feed": 0});
    case["sediment"] = json!({"sizes": [size], "pickup_factor": 0, "bed_load_factor": 0});
    folder.solve(&case);
    let all = measurements("lab/wang-ribberink/wang_ribberink_1986_table1.csv");
    let (first, rest): (Vec<_>, Vec<_>) = all.iter().partition(|row| row[1] < 0.5);
    let scale = (first[0][10] + first[1][10]) / 2.0 / folder.at(0.1, 0.25)["suspended"];
    let station = |row: &Vec<f64>| {
        let probed = folder.probe("x,y,z_rel", HEIGHTS.map(|z| [row[1], 0.25, z / depth]));
        Station {
            mean: [row[1], row[10], scale * folder.at(row[1], 0.25)["suspended"]],
            profile: (0..8)
                .map(|i| [HEIGHTS[i], row[2 + i], scale * probed[i]["suspended"]])
                .collect(),
        }
    };
    rest.into_iter().map(station).collect()
}

pub struct Trench {
    /// The factors on the pickup and on the bed load.
    pub factors: [f64; 2],
    /// What enters in suspension and as bed load, in kg/(m s).
    pub supply: [f64; 2],
    pub bed: Vec<Compared>,
    pub folder: Folder,
}

/// Van Rijn's trench after 15 hours. If `is_fitted`, two factors make the approaching flow carry the
/// measured supply. The measured bed has no part in that.
pub fn trench(formula: &str, is_fitted: bool) -> Trench {
    let folder = Folder::new();
    let width = 0.4;
    let bed = |x: f64, _| -0.1 * (x - 5.0).min(11.0 - x).clamp(0.0, 1.5);
    let mut case = folder.channel([16.0, width], 0.1, bed, 0.39 * 0.51 * width, 0.39);
    case["mesh"] =
        json!({"pattern": "quad", "spacing": [0.1, 0.133], "boundary_rows": "all", "layers": 12});
    (case["roughness"]["ks"], case["fluid"]) = (json!(0.025), json!({"viscosity": 1.14e-6}));
    let size = json!({"diameter": 1.6e-4, "settling_velocity": 0.013});
    let mut factors = [1.0; 2];
    let mut supply = [0.03, 0.01];
    for _ in 0..if is_fitted { 5 } else { 1 } {
        factors = [factors[0] * 0.03 / supply[0], factors[1] * 0.01 / supply[1]];
        case["sediment"] = json!({
            "sizes": [size], "bed_load": formula, "pickup_factor": factors[0], "bed_load_factor": factors[1],
        });
        let budget = folder.solve(&case)["sediment"].clone();
        supply = ["suspended_in", "bed_load_in"].map(|key| number(&budget[key]) / width);
    }
    case["time"] = json!({"end": 54_000, "output_every": 54_000});
    folder.write("case.json", case.to_string());
    folder.succeed("run case.json");
    let measured = measurements("lab/van-rijn-trench/thetis_experimental_data.csv");
    let probed = folder.probe("x,y", measured.iter().map(|row| [row[0], 0.2]));
    let bed = measured.iter().zip(probed).map(|(row, at)| [row[0], row[1], at["bed"]]).collect();
    Trench { factors, supply, bed, folder }
}

/// By the distance from the inner bank.
pub struct Bend {
    /// The change of the bed over the first depth, at 90° and at 180°.
    pub sections: [Vec<Compared>; 2],
    /// In mm, at 90°.
    pub grains: Vec<Compared>,
    pub summary: Value,
}

/// The example `mobile-bend`, with these words added to its command.
pub fn yen_lee(changes: &str) -> Bend {
    let folder = Folder::new();
    folder.succeed("example mobile-bend .");
    folder.succeed(&format!("run case.toml --set output.formats=[]{changes}"));
    let compared = |name: &str, is_at_exit: bool, field: &str, scale: f64| {
        let measured = measurements(&format!("lab/yen-lee-bend/yen_{name}.dat"));
        let offsets: Vec<f64> = measured
            .iter()
            .map(|row| if is_at_exit { row[0] - 104.6819 } else { row[1] - 46.1371 })
            .collect();
        let places = offsets
            .iter()
            .map(|offset| if is_at_exit { [11.5, 7.5 + offset] } else { [15.0 + offset, 4.0] });
        let probed = folder.probe("x,y", places);
        (0..offsets.len()).map(|i| [offsets[i], measured[i][2], scale * probed[i][field]]).collect()
    };
    let sections = [("90profilexy-koor", false), ("180profilexy-koor", true)];
    Bend {
        sections: sections
            .map(|(name, is_at_exit)| compared(name, is_at_exit, "bed_change", 1.0 / 0.0544)),
        grains: compared("90profilexy-dm", false, "grain_size", 1e3),
        summary: folder.json("results/summary.json"),
    }
}

//! The flume of Dunn, López and García, with rigid stems under water.

use serde_json::json;

use super::{Folder, data_rows, strip};

/// Where the flow has become uniform, and the outlet's level is not yet felt.
pub const STATION: [f64; 2] = [15.0, 0.455];

pub struct Run {
    pub number: f64,
    pub slope: f64,
    /// The measured one.
    pub depth: f64,
    /// The stems' frontal area per volume, in 1/m.
    pub frontal_area: f64,
    discharge: f64,
}

pub fn runs() -> Vec<Run> {
    let run = |row: &Vec<String>| {
        let [number, litres, slope, depth, frontal_area] =
            [0, 1, 2, 11, 12].map(|i| row[i].parse::<f64>().unwrap());
        Run { number, slope, depth, frontal_area, discharge: litres / 1000.0 }
    };
    data_rows("lab/dunn-vegetation/runs.csv").iter().take(12).map(run).collect()
}

impl Run {
    /// The flume is made 40 m long, so that the depth at the station is the model's own.
    pub fn solve(&self, model: &str) -> Folder {
        let folder = Folder::new();
        let bed = |x: f64, _| self.slope * (40.0 - x);
        let mut case = folder.channel([40.0, 0.91], 0.455, bed, self.discharge, self.depth);
        let layers = (model == "3d").then_some(16);
        case["mesh"] = json!({"pattern": "quad", "spacing": [0.5, 0.2], "layers": layers});
        (case["roughness"], case["flow"]) = (json!({"manning": 0.011}), json!({"model": model}));
        case["vegetation"] = json!([{
            "polygon": strip(-1.0, 41.0),
            "diameter": 0.00635,
            "density": self.frontal_area / 0.00635,
            "height": 0.118,
            // The mean of the twelve measured ones.
            "drag_coefficient": 1.13,
        }]);
        folder.solve(&case);
        folder
    }
}

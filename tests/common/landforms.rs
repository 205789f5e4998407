//! Small, steep and rough made-up ground, as a laser scan shows it. A seed chooses all of it.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use super::{Folder, G};

const NAMES: [&str; 10] = [
    "torrent",
    "steps and pools",
    "braids",
    "terraces",
    "streets",
    "gorge",
    "waterfall",
    "meander",
    "fan",
    "low water",
];
/// By name: the usual slope, the height of the bumps in m, and the discharge in m³/s.
const FIGURES: [[f64; 3]; 10] = [
    [0.045, 0.18, 14.0],
    [0.05, 0.1, 9.0],
    [0.007, 0.25, 10.0],
    [0.004, 0.05, 35.0],
    [0.012, 0.03, 16.0],
    [0.018, 0.15, 45.0],
    [0.006, 0.08, 12.0],
    [0.0025, 0.07, 7.0],
    [0.04, 0.1, 7.0],
    [0.014, 0.2, 1.2],
];

pub struct Landform {
    kind: usize,
    size: [f64; 2],
    slope: f64,
    discharge: f64,
    manning: f64,
    /// The length of its steps, bends or blocks, in m.
    period: f64,
    /// How far the valley swings to the side for each metre down it, so that it meets its ends askew.
    skew: f64,
    /// Waves that add up to its bumps: the height, both wave numbers and the phase.
    bumps: Vec<[f64; 4]>,
}

impl Landform {
    pub fn new(seed: u64) -> Self {
        const WAVES: u32 = 40;
        let mut random = fastrand::Rng::with_seed(seed);
        let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
        let kind = seed as usize % NAMES.len();
        let [slope, height, discharge] = FIGURES[kind].map(|usual| usual * between(0.7, 1.3));
        let mut wave = |_| {
            let number = TAU / between(5.0, 20.0);
            let (sine, cosine) = between(0.0, TAU).sin_cos();
            [
                height * (2.0 / f64::from(WAVES)).sqrt(),
                number * cosine,
                number * sine,
                between(0.0, TAU),
            ]
        };
        let bumps = (0..WAVES).map(&mut wave).collect();
        Self {
            kind,
            size: [between(90.0, 130.0).round(), between(36.0, 46.0).round()],
            slope,
            discharge,
            manning: between(0.025, 0.055),
            period: between(18.0, 28.0),
            skew: between(-0.08, 0.08),
            bumps,
        }
    }

    pub fn name(&self) -> &'static str {
        NAMES[self.kind]
    }

    /// The ground without its bumps, at `x` down the valley and `side` metres from its axis.
    fn shape(&self, x: f64, side: f64) -> f64 {
        let middle = x - self.size[0] / 2.0;
        let bell = |offset: f64, width: f64| (-(offset / width).powi(2)).exp();
        let phase = (x / self.period).rem_euclid(1.0);
        let trough = 0.012 * side * side;
        let walls = (side / 16.0).powi(6);
        let form = match self.name() {
            "steps and pools" => {
                trough + self.slope * self.period * phase - 0.4 * (PI * phase).sin()
            }
            "braids" => walls,
            "terraces" => 0.7 * (side.abs() / 4.5).floor(),
            "streets" => {
                let is_house = phase > 0.5 && side.rem_euclid(13.0) > 6.0;
                5.0 * f64::from(is_house && middle.abs() < 0.4 * self.size[0])
            }
            "gorge" => (side / (12.0 - 8.0 * bell(middle, 14.0))).powi(4).min(7.0),
            "waterfall" => trough - 2.0 * (0.8 * middle).tanh(),
            "meander" => walls - 1.4 * bell(side - 8.0 * (2.5 * x / self.period).sin(), 3.5),
            "fan" => (0.02 * (-x / 25.0).exp() - 3e-4) * side * side,
            "low water" => trough / 2.0,
            _ => trough,
        };
        100.0 - self.slope * x + form
    }

    /// Writes the raster, and returns a case with no settings for the mesh or the solver.
    pub fn case(&self, folder: &Folder) -> Value {
        let [length, width] = self.size;
        let mut case = folder.land(self.size, |x, y| {
            let bumps = self
                .bumps
                .iter()
                .map(|[height, east, north, phase]| height * (east * x + north * y + phase).sin());
            self.shape(x, y - width / 2.0 - self.skew * (x - length / 2.0)) + bumps.sum::<f64>()
        });
        case["roughness"] = json!({"manning": self.manning});
        case["inflows"] = json!([{"line": [[0, 0], [0, width]], "discharge": self.discharge}]);
        case["outflows"] = json!([{"line": [[length, 0], [length, width]], "slope": self.slope}]);
        case
    }

    /// The speed of water that has fallen without loss down the steepest 30 m, and through this
    /// depth. Anything faster is a false jet.
    pub fn fastest(&self, depth: f64) -> f64 {
        let fall = 30.0 * self.slope + if self.name() == "waterfall" { 4.0 } else { 0.0 };
        (2.0 * G * (fall + depth)).sqrt()
    }
}

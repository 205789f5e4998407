//! Small made-up rivers of every kind, each from one seed.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use super::{Folder, G, table};

/// The steps in which the axis is laid out, in widths.
const STEP: f64 = 0.02;

/// Lengths are in widths and heights in depths, until the survey is written.
#[derive(Debug)]
pub struct RandomRiver {
    pub depth: f64,
    pub width: f64,
    pub slope: f64,
    pub ks: f64,
    pub froude: f64,
    pub length: f64,
    wavelength: f64,
    /// The largest angle to the valley.
    swing: f64,
    phase: f64,
    riffles: f64,
    bars: f64,
    /// Its place along and across, and its height.
    island: Option<[f64; 3]>,
    /// Its width and its height above the bed.
    floodplain: Option<[f64; 2]>,
    /// The outlet's depth over the normal depth.
    tailwater: f64,
    mesh: Value,
}

impl RandomRiver {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
        let (depth, slope, relative_roughness, froude) = loop {
            let [depth, slope, roughness] = [(0.05_f64, 20_f64), (1e-5, 1e-2), (1e-3, 1.0)]
                .map(|(low, high)| between(low.ln(), high.ln()).exp());
            let froude = chezy(roughness) * slope.sqrt();
            // Slower water than this would be laminar.
            if froude <= 0.9 && froude * (G * depth).sqrt() * depth > 2e-3 {
                break (depth, slope, roughness, froude);
            }
        };
        let width = depth * between(10.0, 70.0);
        Self {
            depth,
            width,
            slope,
            ks: relative_roughness * depth,
            froude,
            length: between(8.0, 13.0),
            wavelength: between(10.0, 16.0),
            swing: between(-0.3, 1.1).max(0.0),
            phase: between(0.0, TAU),
            riffles: between(0.0, 0.3),
            bars: between(0.0, 0.6),
            island: Some([between(0.3, 0.6), between(-0.15, 0.15), between(0.8, 1.8)])
                .filter(|_| between(0.0, 1.0) < 0.35),
            floodplain: Some([between(0.3, 0.8), between(0.65, 1.05)])
                .filter(|_| between(0.0, 1.0) < 0.4),
            tailwater: between(0.9, 1.3),
            mesh: json!({
                "pattern": if between(0.0, 1.0) < 0.75 { "hex" } else { "quad" },
                "spacing": width / between(8.0, 13.0),
                "layers": between(4.0, 9.0) as usize,
            }),
        }
    }

    /// With both, and an island that stands out of a full channel.
    pub fn with_island_and_floodplain(self) -> Self {
        let [share, side, _] = self.island.unwrap_or([0.5, 0.1, 0.0]);
        Self {
            island: Some([share, side, 1.4]),
            floodplain: self.floodplain.or(Some([0.5, 0.9])),
            ..self
        }
    }

    /// The bed over the valley's slope, `along` the river and `across` it to the left.
    pub fn bed(&self, along: f64, across: f64) -> f64 {
        let wave = TAU * along / self.wavelength + self.phase;
        let trough = 1.0 - (2.0 * across).powi(4).min(1.0);
        let forms = self.riffles * (2.0 * wave).cos() + self.bars * 2.0 * across * wave.cos();
        let island = self.island.map_or(0.0, |[share, side, height]| {
            height
                * (-((along - share * self.length) / 0.7).powi(2)
                    - ((across - side) / 0.16).powi(2))
                .exp()
        });
        let [plain, bank] = self.floodplain.unwrap_or([0.0, 1.1]);
        let inland = (across.abs() - 0.5).max(0.0);
        let land = 0.15 * inland
            + 0.06 * (9.0 * inland).sin() * (2.3 * along).sin()
            + 5.0 * (inland - plain).max(0.0);
        bank * (1.0 - trough) + forms * trough + island + land
    }

    /// How far the survey reaches to each side of the axis.
    pub fn reach(&self) -> f64 {
        0.65 + self.floodplain.map_or(0.0, |plain| plain[0])
    }

    /// The x and y in metres of a place `along` the river and `across` it, and the elevation of a `height`
    /// there. Height 0 is the floor of the channel, and 1 the normal level.
    pub fn point(&self, along: f64, across: f64, height: f64) -> [f64; 3] {
        let heading = |along: f64| self.swing * (TAU * along / self.wavelength + self.phase).sin();
        let steps = (0..(along / STEP).round() as u32).map(|step| heading(STEP * f64::from(step)));
        let [x, y] =
            steps.fold([0.0; 2], |[x, y], way| [x + STEP * way.cos(), y + STEP * way.sin()]);
        let fall = self.slope * self.width * (STEP * f64::from(self.last_step()) - along);
        let (sine, cosine) = heading(along).sin_cos();
        [
            self.width * (x - across * sine),
            self.width * (y + across * cosine),
            fall + self.depth * height,
        ]
    }

    fn last_step(&self) -> u32 {
        (self.length / STEP) as u32 / 15 * 15
    }

    /// Writes the survey, and returns a case with no solver settings.
    pub fn case(&self, folder: &Folder) -> Value {
        let reach = self.reach();
        let offsets = || (-30..=30).rev().map(|j| reach * f64::from(j) / 30.0);
        let mut rows = Vec::new();
        let mut axis = [0.0, 0.0];
        let last = self.last_step();
        for step in 0..=last {
            let along = STEP * f64::from(step);
            let heading = self.swing * (TAU * along / self.wavelength + self.phase).sin();
            let fall = self.slope * self.width * STEP * f64::from(last - step);
            rows.extend(offsets().filter(|_| step % 15 == 0).map(|across| {
                let [x, y] = [axis[0] - across * heading.sin(), axis[1] + across * heading.cos()];
                [
                    f64::from(step),
                    self.width * x,
                    self.width * y,
                    fall + self.depth * self.bed(along, across),
                ]
            }));
            axis = [axis[0] + STEP * heading.cos(), axis[1] + STEP * heading.sin()];
        }
        folder.write("survey.csv", table("section,x,y,z", rows.iter().copied()));
        let unit_discharge = |across: f64| {
            let depth = (1.0 - self.bed(0.0, across) + self.riffles * (2.0 * self.phase).cos())
                .max(1e-9)
                * self.depth;
            depth * chezy(self.ks / depth) * (G * depth * self.slope).sqrt()
        };
        let discharge = offsets().map(unit_discharge).sum::<f64>() * self.width * reach / 30.0;
        json!({
            "terrain": {"files": ["survey.csv"]},
            "mesh": self.mesh,
            "roughness": {"ks": self.ks},
            "inflows": [{"discharge": discharge, "line": [rows[0][1..3], rows[60][1..3]]}],
            "outflows": [{"level": self.tailwater * self.depth}],
            "output": {"formats": []},
        })
    }

    /// A wave that peaks at 2.5 times the discharge, and ends where it began. `suddenness` is the time
    /// that the water takes through the reach, over that of the rise.
    pub fn flood(&self, folder: &Folder, suddenness: f64) -> Value {
        let mut case = self.case(folder);
        let discharge = super::number(&case["inflows"][0]["discharge"]);
        let rise = self.length * self.width / (self.froude * (G * self.depth).sqrt()) / suddenness;
        let wave = [(0.0, 0.4), (1.0, 2.5), (3.0, 0.4), (4.0, 0.4)];
        case["inflows"][0]["discharge"] =
            json!(wave.map(|(time, share)| [time * rise, share * discharge]));
        (case["outflows"], case["time"]) = (json!([{"slope": self.slope}]), json!({}));
        case
    }
}

/// U/u* by the depth-integrated log law.
fn chezy(relative_roughness: f64) -> f64 {
    ((30.0 / relative_roughness).ln_1p() - 1.0).max(0.0) / 0.41
}

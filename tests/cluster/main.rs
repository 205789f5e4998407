//! The program on several ranks of this machine, beside itself on one. All terrain here is made up.

mod agreement;
#[path = "../common/mod.rs"]
mod common;
mod failures;
mod resuming;

use polyriver::Results;
use serde_json::{Value, json};

use common::{Folder, Outcome, number, strip};

/// A river of 400 m by 60 m and about 2 m deep, with a dry left bank and an island in the middle.
fn river(folder: &Folder, spacing: f64) -> Value {
    let bed = |x: f64, y: f64| {
        let island = 3.0 * (-((x - 200.0).powi(2) / 1600.0 + (y - 22.0).powi(2) / 80.0)).exp();
        98.0 - 0.001 * x + 3.5 * (y / 60.0).powi(4) + island
    };
    let mut case = folder.channel([400.0, 60.0], 4.0, bed, 60.0, 99.6);
    case["mesh"] = json!({"spacing": spacing, "layers": 4});
    case["output"]["gauges"] =
        json!([{"name": "island", "x": 199, "y": 38}, {"name": "end", "x": 380, "y": 10}]);
    case["output"]["lines"] = json!([{"name": "slant", "line": [[60, 61], [340, -1]]}]);
    case
}

/// A wave that floods the bank and leaves it again, with a cloud of dye. Each step is iterated to a
/// share of its own change, so only short steps bring the ranks within a millimetre of each other.
fn flood(folder: &Folder) -> Value {
    let mut case = river(folder, 7.0);
    case["inflows"][0]["discharge"] = json!([[0, 40], [600, 160], [1500, 40], [1800, 40]]);
    case["outflows"] = json!([{"line": [[400, 0], [400, 60]], "slope": 0.0003}]);
    case["time"] = json!({"end": 1800, "output_every": 600, "step": 20});
    case["tracers"] =
        json!([{"name": "dye", "decay": 1e-4, "inflow": [[0, 0], [300, 1], [1500, 1], [1800, 0]]}]);
    case
}

/// The same wave over sand and fine gravel, with a stretch of rock.
fn loose_bed(folder: &Folder) -> Value {
    let mut case = flood(folder);
    // A higher tailwater drowns the hydraulic jump behind the island, where a moving bed would magnify
    // what each step leaves unsettled.
    case["outflows"][0]["slope"] = json!(0.00015);
    case["tracers"] = json!([]);
    case["sediment"] = json!({
        "sizes": [{"diameter": 2e-4}, {"diameter": 0.002, "feed": 3}],
        "angle_of_repose": 12,
        "zones": [{"polygon": strip(290.0, 320.0), "thickness": 0}],
    });
    case
}

/// What a run has left.
struct Found {
    summary: Value,
    results: Results,
    outcome: Outcome,
}

impl Found {
    fn figure(&self, pointer: &str) -> f64 {
        number(self.summary.pointer(pointer).unwrap_or_else(|| panic!("no {pointer}")))
    }

    /// One value for each column. Between the columns a probe would also show on which side of the
    /// dry depth a film on the shore happens to lie.
    fn field(&self, name: &str) -> Vec<f64> {
        self.results.field(name).unwrap_or_else(|| panic!("no {name}"))
    }

    /// The root mean square and the largest of the differences in one field, where both have it.
    /// A dry column has a depth of zero, so that the two must agree on where the water is.
    fn differences(&self, other: &Self, field: &str) -> [f64; 2] {
        let known = |value: f64| if field == "depth" { value.max(0.0) } else { value };
        // The level of a film lies at its seed, on a plane that its few wet corners leave free to tilt. Its
        // depth tells as much.
        let counts = self.field("depth").into_iter().map(|depth| field != "level" || depth > 0.01);
        let pairs = self.field(field).into_iter().zip(other.field(field));
        let pairs = pairs.zip(counts).filter_map(|(pair, counts)| counts.then_some(pair));
        let all: Vec<f64> = pairs
            .map(|(a, b)| (known(a) - known(b)).abs())
            .filter(|difference| difference.is_finite())
            .collect();
        assert!(all.len() > 100, "{field} is known in only {} places", all.len());
        let rms = (all.iter().map(|difference| difference * difference).sum::<f64>()
            / all.len() as f64)
            .sqrt();
        let largest = all.into_iter().fold(0.0, f64::max);
        println!(
            "{field} on {} ranks: {rms:.1e} rms, {largest:.1e} at most",
            self.summary["ranks"]
        );
        [rms, largest]
    }

    #[track_caller]
    fn assert_like(&self, other: &Self, field: &str, tolerance: f64) {
        assert!(self.differences(other, field)[1] <= tolerance, "{field}");
    }

    /// The solver's tolerance leaves a thousandth of the velocity to settle, in the root mean square.
    /// These rivers run at about 1 m/s.
    #[track_caller]
    fn assert_same_flow(&self, other: &Self) {
        for field in ["level", "depth"] {
            self.assert_like(other, field, 1e-3);
        }
        assert!(["u", "v"].iter().all(|field| self.differences(other, field)[0] <= 1e-3));
    }
}

/// Runs a case, which must end well, into `results`.
fn run(folder: &Folder, case: &Value, ranks: usize, options: &str) -> Found {
    folder.write("case.json", case.to_string());
    let outcome =
        Outcome::of(&mut folder.on_ranks(ranks, &format!("run case.json --threads 1{options}")));
    assert_eq!(outcome.status, 0, "on {ranks} ranks: {}", outcome.stderr);
    let summary = folder.json("results/summary.json");
    assert_eq!(summary["ranks"], ranks);
    Found { summary, results: Results::open(&folder.path("results")).unwrap(), outcome }
}

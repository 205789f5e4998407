//! Drives the `polyriver` command in a scratch folder, as a user would.

// Each test and benchmark uses its own part of this.
#![allow(dead_code)]

pub mod creek;
pub mod dunn;
pub mod hec_ras;
pub mod landforms;
pub mod loose_beds;
pub mod malpasset;
mod pinned;
pub mod random_obstacles;
pub mod random_river;
pub mod random_structures;

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

pub const G: f64 = 9.81;

pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

/// A row of `probe`; an empty field is NaN.
pub type Probed = HashMap<String, f64>;

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.read(name)).into()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// A command line, whose words are split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polyriver"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    /// The same under Open MPI's launcher, which keeps to this machine and adds no text of its own.
    pub fn on_ranks(&self, ranks: usize, line: &str) -> Command {
        let mut command = Command::new("mpirun");
        command.envs([
            ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
            ("OMPI_MCA_pml", "ob1"),
            ("OMPI_MCA_btl", "self,vader"),
            ("OMPI_MCA_oob_tcp_if_include", "lo"),
            // Ranks that wait for each other for ever would else hang the tests.
            ("MPIEXEC_TIMEOUT", "1500"),
        ]);
        command.args([
            "--quiet",
            "--oversubscribe",
            "-n",
            &ranks.to_string(),
            env!("CARGO_BIN_EXE_polyriver"),
        ]);
        command.args(line.split(' ')).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn call(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line))
    }

    pub fn succeed(&self, line: &str) -> Outcome {
        let outcome = self.call(line);
        assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
        outcome
    }

    /// Solves a case into `results` and returns its summary. The flow must converge and balance.
    pub fn solve(&self, case: &Value) -> Value {
        self.write("case.json", case.to_string());
        // Tests run side by side, so more threads would only wait for each other.
        self.succeed("run case.json --threads 1");
        let summary = self.json("results/summary.json");
        let inflow = number(&summary["inflow"]);
        let outflow = number(&summary["outflow"]);
        assert!((outflow - inflow).abs() <= 1e-4 * inflow + 1e-9, "{inflow} in, {outflow} out");
        summary
    }

    /// Runs an unsteady case into `results` and returns its summary. It must end, and keep its water.
    pub fn solve_in_time(&self, case: &Value) -> Value {
        self.write("case.json", case.to_string());
        self.succeed("run case.json --threads 1");
        let summary = self.json("results/summary.json");
        assert_eq!(summary["status"], "finished");
        assert_near(number(&summary["volume_error"]), 0.0, 1e-11);
        summary
    }

    /// What a command says when it refuses a case.
    pub fn refusal(&self, command: &str, case: &Value) -> String {
        self.write("case.json", case.to_string());
        let outcome = self.call(&format!("{command} case.json"));
        assert_eq!(outcome.status, 2, "{}", outcome.stderr);
        outcome.stderr
    }

    pub fn hydrographs(&self) -> Vec<Probed> {
        rows(&self.text("results/hydrographs.csv"))
    }

    /// Probes `results` at rows of the named columns.
    pub fn probe<const N: usize>(
        &self,
        columns: &str,
        points: impl IntoIterator<Item = [f64; N]>,
    ) -> Vec<Probed> {
        self.write("points.csv", table(columns, points));
        rows(&self.succeed("probe results points.csv").stdout)
    }

    /// The depth averages at one point.
    pub fn at(&self, x: f64, y: f64) -> Probed {
        self.probe("x,y", [[x, y]]).remove(0)
    }

    /// A rectangle of made-up land from a raster of 1 m pixels, with frictionless edges and no openings.
    pub fn land(&self, [length, width]: [f64; 2], ground: impl Fn(f64, f64) -> f64) -> Value {
        let [columns, rows] = [length, width].map(|extent| extent as u32 + 2);
        let mut text =
            format!("ncols {columns}\nnrows {rows}\nxllcorner -1\nyllcorner -1\ncellsize 1\n");
        for y in (0..rows).rev().map(|row| f64::from(row) - 0.5) {
            let heights =
                (0..columns).map(|column| format!("{:.4} ", ground(f64::from(column) - 0.5, y)));
            text.extend(heights.chain(["\n".into()]));
        }
        self.write("land.asc", text);
        json!({
                    "terrain": {"files": ["land.asc"]},
                    "domain": {"outline": [[0, 0], [length, 0], [length, width], [0, width]]},
                    "roughness": {"manning": 0.035, "walls": "slip"},
                    "output": {"formats": []},
        })
    }

    /// A made-up channel along x with frictionless walls, which writes no maps.
    pub fn channel(
        &self,
        [length, width]: [f64; 2],
        spacing: f64,
        bed: impl Fn(f64, f64) -> f64,
        discharge: f64,
        level: f64,
    ) -> Value {
        let along = |extent: f64| {
            let count = (2.0 * extent / spacing).round();
            (0..=count as u32).map(move |i| extent * f64::from(i) / count)
        };
        let bed = &bed;
        self.write(
            "bed.csv",
            table(
                "x,y,z",
                along(length).flat_map(|x| along(width).map(move |y| [x, y, bed(x, y)])),
            ),
        );
        json!({
            "terrain": {"files": ["bed.csv"], "method": "linear"},
            "domain": {"outline": [[0, 0], [length, 0], [length, width], [0, width]]},
            "mesh": {"spacing": spacing},
            "roughness": {"ks": 0.05, "walls": "slip"},
            "inflows": [{"line": [[0, 0], [0, width]], "discharge": discharge}],
            "outflows": [{"line": [[length, 0], [length, width]], "level": level}],
            "output": {"formats": []},
        })
    }
}

pub fn table<const N: usize>(columns: &str, rows: impl IntoIterator<Item = [f64; N]>) -> String {
    let lines = rows.into_iter().map(|row| row.map(|value| value.to_string()).join(",") + "\n");
    format!("{columns}\n{}", lines.collect::<String>())
}

/// The rectangle that holds all between two values of x.
pub fn strip(from: f64, to: f64) -> Value {
    json!([[from, -1e4], [to, -1e4], [to, 1e4], [from, 1e4]])
}

/// The rows of a table. A field that is no number is NaN.
pub fn rows(text: &str) -> Vec<Probed> {
    let names: Vec<&str> = text.lines().next().unwrap().split(',').collect();
    let value = |field: &str| field.parse().unwrap_or(f64::NAN);
    let row = |line: &str| {
        names.iter().map(|name| name.to_string()).zip(line.split(',').map(value)).collect()
    };
    text.lines().skip(1).map(row).collect()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub fn assert_says(text: impl ToString, clues: &[&str]) {
    let text = text.to_string();
    assert!(clues.iter().all(|clue| text.contains(clue)), "{clues:?} not all in: {text}");
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "found {found}, expected {expected} ± {tolerance}"
    );
}

/// The slope at which the depth-integrated log law carries `q` m²/s at this depth.
pub fn log_law_slope(q: f64, depth: f64, ks: f64) -> f64 {
    (0.41 * q / depth / ((30.0 * depth / ks).ln() - 1.0)).powi(2) / (G * depth)
}

/// A file of public data, under the folder that `POLYRIVER_DATA` names.
pub fn data(name: &str) -> PathBuf {
    let folder =
        std::env::var_os("POLYRIVER_DATA").expect("set POLYRIVER_DATA: see docs/development.md");
    PathBuf::from(folder)
        .join(name)
        .canonicalize()
        .unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// The fields of such a table, without its comments and header.
pub fn data_rows(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(data(name)).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#')).skip(1);
    lines.map(|line| line.split(',').map(String::from).collect()).collect()
}

/// The most that this process has held, in bytes, where Linux says.
pub fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}

//! Races OpenFOAM on our own meshes, both on all cores. Names of cases choose some of them.

#[path = "../../tests/common/mod.rs"]
mod common;
mod peer;
#[allow(dead_code)]
mod watch;

use std::process::Command;

use polyriver::{Height, Results};

use common::{Folder, number};
use peer::{Peer, RELAXATIONS};

/// A flow is settled when its velocity is within this share of the final one, in the root mean square.
const SETTLED: f64 = 1e-3;

/// If the peer diverges from our first guess, it gets a head start.
const STARTS: [usize; 2] = [1, 15];

struct Race {
    name: &'static str,
    example: &'static str,
    settings: &'static str,
    /// The iterations that the peer is given, and how many relaxations that do not diverge it tries.
    peer: Option<(usize, usize)>,
}

const RACES: [Race; 5] = [
    Race { name: "rozovskii", example: "rozovskii", settings: "", peer: Some((600, 3)) },
    Race { name: "steffler", example: "steffler", settings: "", peer: Some((600, 3)) },
    Race { name: "danube-30k", example: "danube-bend", settings: "", peer: Some((800, 3)) },
    Race {
        name: "danube-300k",
        example: "danube-bend",
        settings: "mesh.spacing=7.7 mesh.layers=12",
        peer: Some((1200, 1)),
    },
    Race {
        name: "danube-3m",
        example: "danube-bend",
        settings: "mesh.spacing=3.5 mesh.layers=24",
        peer: None,
    },
];

struct Figures {
    seconds: f64,
    iterations: usize,
    cells: usize,
    peak: f64,
    /// How far the velocity was from the final one.
    left: Option<f64>,
    is_settled: bool,
}

fn difference(velocity: &[f64], last: &[f64]) -> f64 {
    let squares: f64 = velocity.iter().zip(last).map(|(a, b)| (a - b).powi(2)).sum();
    (squares / last.iter().map(|value| value * value).sum::<f64>()).sqrt()
}

impl Figures {
    fn print(&self, case: &str, program: &str, cores: usize, remark: &str) {
        let Self { seconds, iterations, cells, peak, .. } = *self;
        let cost = 1e6 * seconds * cores as f64 / (cells * iterations) as f64;
        let left = self.left.map_or("-".into(), |left| format!("{left:.0e}"));
        let remark = if self.is_settled { remark.into() } else { format!("NOT SETTLED {remark}") };
        println!(
            "{case:12} {program:10} {cells:8} {seconds:8.2} {iterations:6} {cost:6.2} {:7.0} {:7.0} {left:>6}  {remark}",
            peak / 1e6,
            peak / cells as f64,
        );
    }
}

impl Race {
    fn line(&self, more: &str) -> String {
        let settings = self.settings.split_whitespace().map(|setting| format!(" --set {setting}"));
        format!("run case.toml{} {more}", settings.collect::<String>())
    }

    /// The whole process, from the survey to the saved state; the median of three if it is short.
    fn ours(&self, folder: &Folder) -> Figures {
        let time = || {
            let mut command = Command::new(env!("CARGO_BIN_EXE_polyriver"));
            let line = self.line("--set output.formats=[]");
            watch::watch(command.args(line.split(' ')).current_dir(folder.path(""))).unwrap()
        };
        let mut runs = vec![time()];
        if runs[0].seconds < 10.0 {
            runs.extend([time(), time()]);
        }
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let run = &runs[runs.len() / 2];
        let summary = folder.json("results/summary.json");
        let left = self.peer.map(|_| self.still_to_settle(folder));
        Figures {
            seconds: run.seconds,
            iterations: number(&summary["iterations"]) as usize,
            cells: number(&summary["cells"]) as usize,
            peak: run.peak,
            left,
            is_settled: run.status == Some(0) && left.is_none_or(|left| left <= SETTLED),
        }
    }

    /// Against the same run carried on to a thirtieth of the tolerance, at the corners of the cells.
    fn still_to_settle(&self, folder: &Folder) -> f64 {
        folder.succeed("export results --format openfoam --out corners");
        let text = |name: &str| String::from_utf8(folder.read(name)).unwrap();
        let triples = |text: String| -> Vec<[f64; 3]> {
            let numbers = |inner: &str| {
                inner.split(' ').map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>()
            };
            text.split(['(', ')']).filter_map(|inner| numbers(inner)?.try_into().ok()).collect()
        };
        let origin = triples(text("corners/system/controlDict"))[0];
        let corners = triples(text("corners/constant/polyMesh/points"));
        let velocity = || {
            let results = Results::open(&folder.path("results")).unwrap();
            let at = |[x, y, z]: &[f64; 3]| {
                let sample =
                    results.probe(x + origin[0], y + origin[1], Height::Elevation(z + origin[2]));
                sample.and_then(|sample| sample.water).map(|water| [water.u, water.v, water.w])
            };
            corners.iter().step_by(1 + corners.len() / 20_011).map(at).collect::<Vec<_>>()
        };
        let usual = velocity();
        folder.call(&self.line("--resume --set output.formats=[] --set solver.tolerance=1e-5 --set solver.max_iterations=200"));
        let both = usual.into_iter().zip(velocity()).filter_map(|(a, b)| a.zip(b));
        let (usual, last): (Vec<[f64; 3]>, Vec<[f64; 3]>) = both.unzip();
        difference(usual.as_flattened(), last.as_flattened())
    }

    /// The peer starts where we do: from our first guess, after `start` of our iterations.
    fn theirs(&self, folder: &Folder, cores: usize, start: usize) -> Option<(Figures, String)> {
        let (most, trials) = self.peer?;
        let first =
            format!("--out first --set output.formats=[] --set solver.max_iterations={start}");
        folder.call(&self.line(&first));
        folder.succeed("export first --format openfoam --out peer");
        let case = folder.path("peer");
        let peer = Peer::new(&case, cores);
        let solver = peer.best_solver();
        let trial = |&relaxation: &f64| {
            Some((
                peer.settle(solver, relaxation, most)?,
                format!("{solver} relaxation {relaxation}, from our iteration {start}"),
            ))
        };
        let trials = RELAXATIONS.iter().filter_map(trial).take(trials);
        trials.min_by(|(a, _), (b, _)| {
            b.is_settled.cmp(&a.is_settled).then(a.seconds.total_cmp(&b.seconds))
        })
    }
}

fn main() {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let cores = std::thread::available_parallelism().unwrap().get();
    let has_peer = peer::is_installed();
    if !has_peer {
        println!("OpenFOAM's simpleFoam is not installed, so polyriver is timed alone");
    }
    println!(
        "{cores} cores; µs is core time per cell and iteration, left the share of the velocity still to settle"
    );
    println!("case         program       cells  seconds  iter.     µs      MB  B/cell   left");
    for race in
        RACES.iter().filter(|race| chosen.is_empty() || chosen.iter().any(|name| name == race.name))
    {
        let folder = Folder::new();
        folder.succeed(&format!("example {} .", race.example));
        let ours = race.ours(&folder);
        ours.print(race.name, "polyriver", cores, "");
        if has_peer && race.peer.is_some() {
            let found = STARTS.into_iter().find_map(|start| race.theirs(&folder, cores, start));
            let Some((theirs, settings)) = found else {
                println!("{:12} OpenFOAM diverged with every setting", "");
                continue;
            };
            theirs.print("", "OpenFOAM", cores, &settings);
            let bound = if theirs.is_settled { "" } else { "at least " };
            println!(
                "{:12} polyriver is {bound}{:.1} times as fast",
                "",
                theirs.seconds / ours.seconds
            );
        }
    }
}

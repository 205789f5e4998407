//! Runs `danube-bend` on several ranks of this machine, each with one thread. The words `speed`,
//! `iterations`, `messages` and `memory` choose among its parts.

#[path = "../tests/common/mod.rs"]
mod common;
#[allow(dead_code)]
#[path = "speed/watch.rs"]
mod watch;

use std::process::Command;

use common::{Folder, number};
use watch::Watched;

const MEDIUM: &str =
    "run case.toml --set mesh.spacing=7.7 --set mesh.layers=12 --set output.formats=[]";
/// With all its files. By then the mixing's history is full, and the memory grows no more.
const LARGE: &str =
    "run case.toml --set mesh.spacing=3.5 --set mesh.layers=24 --set solver.max_iterations=150";
const REPEATS: usize = 5;

/// One rank is the plain program.
fn job(folder: &Folder, ranks: usize, line: &str) -> Command {
    let line = format!("{line} --threads 1");
    if ranks == 1 { folder.command(&line) } else { folder.on_ranks(ranks, &line) }
}

/// With a figure from the summary.
fn watched(folder: &Folder, mut job: Command, pointer: &str) -> (Watched, f64) {
    let run = watch::watch(&mut job).unwrap();
    assert!(matches!(run.status, Some(0 | 3)), "{job:?}");
    (run, number(folder.json("results/summary.json").pointer(pointer).unwrap()))
}

fn speed(folder: &Folder) {
    println!("300,000 cells, whole run  median s  speed-up  fastest s  speed-up  slowest s");
    let jobs: [(&str, &dyn Fn() -> Command); 3] = [
        ("one thread", &|| job(folder, 1, MEDIUM)),
        ("two threads", &|| folder.command(&format!("{MEDIUM} --threads 2"))),
        ("two ranks", &|| job(folder, 2, MEDIUM)),
    ];
    // In turns, so that a slow spell of the machine falls on all alike.
    let round = |_| jobs.map(|(_, command)| watched(folder, command(), "/iterations").0.seconds);
    let rounds: Vec<_> = (0..REPEATS).map(round).collect();
    let sorted = |job: usize| {
        let mut all: Vec<f64> = rounds.iter().map(|times| times[job]).collect();
        all.sort_by(f64::total_cmp);
        all
    };
    for (job, (name, _)) in jobs.iter().enumerate() {
        let seconds = sorted(job);
        let alone = sorted(0);
        let figures = [REPEATS / 2, 0]
            .map(|place| format!("{:10.2}{:10.2}", seconds[place], alone[place] / seconds[place]));
        println!("{name:24}{} {:10.2}", figures.join(" "), seconds[REPEATS - 1]);
    }
}

fn iterations(folder: &Folder) {
    println!("300,000 cells, ranks  iterations  over one rank's");
    let mut alone = None;
    for ranks in [1, 2, 4, 8, 16] {
        let (run, count) = watched(folder, job(folder, ranks, MEDIUM), "/iterations");
        assert_eq!(run.status, Some(0));
        let summary = folder.json("results/summary.json");
        let mut notes =
            summary["choices"].as_array().unwrap().iter().filter_map(|choice| choice.as_str());
        let shares = notes.find(|note| note.starts_with("each rank")).unwrap_or_default();
        println!("{ranks:20} {count:11} {:16.2}  {shares}", count / *alone.get_or_insert(count));
    }
}

/// What the middle rank has sent in so many iterations from a saved flow, as Open MPI counts it: bytes
/// and messages to its two neighbours, and then bytes and messages to each rank in collectives.
fn sent(folder: &Folder, ranks: usize, iterations: usize) -> [f64; 4] {
    let line = format!(
        "{MEDIUM} --resume --set solver.tolerance=1e-14 --set solver.max_iterations={iterations}"
    );
    let mut job = job(folder, ranks, &line);
    job.envs([
        ("OMPI_MCA_pml", "ob1,monitoring"),
        ("OMPI_MCA_pml_monitoring_enable", "2"),
        ("OMPI_MCA_pml_monitoring_enable_output", "3"),
        ("OMPI_MCA_pml_monitoring_filename", "sent"),
    ]);
    let state = folder.read("results/state.bin");
    watched(folder, job, "/iterations");
    folder.write("results/state.bin", state);
    let middle = ranks / 2;
    let mut sums = [0.0; 4];
    for line in folder.text(&format!("sent.{middle}.prof")).lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        let figure = |place: usize| words[place].parse::<f64>().unwrap();
        let first = match words[0] {
            "E" if figure(2) > 0.0 => 0,
            "C" if figure(2) == 0.0 => 2,
            _ => continue,
        };
        (sums[first], sums[first + 1]) = (sums[first] + figure(3), sums[first + 1] + figure(5));
    }
    sums
}

fn messages(folder: &Folder) {
    const ITERATIONS: usize = 40;
    println!("a middle rank sends     to its neighbours     in collectives");
    println!("per iteration, ranks    kB      messages      kB    messages");
    watched(
        folder,
        job(folder, 2, &format!("{MEDIUM} --set solver.tolerance=0.03")),
        "/iterations",
    );
    for ranks in [4, 8, 16] {
        let [few, many] = [1, 1 + ITERATIONS].map(|count| sent(folder, ranks, count));
        let [bytes, count, common_bytes, collectives] =
            [0, 1, 2, 3].map(|i| (many[i] - few[i]) / ITERATIONS as f64);
        println!(
            "{ranks:20} {:5.0} {count:13.0} {:7.0} {collectives:11.0}",
            bytes / 1e3,
            common_bytes / 1e3
        );
    }
}

fn memory(folder: &Folder) {
    println!("3,000,000 cells, ranks  largest MB  of one process  all MB");
    let mut alone = None;
    for ranks in [1, 4] {
        let (run, _) = watched(folder, job(folder, ranks, LARGE), "/cells");
        let share = 100.0 * run.largest / *alone.get_or_insert(run.largest);
        println!("{ranks:22} {:11.0} {share:13.0} % {:7.0}", run.largest / 1e6, run.peak / 1e6);
    }
}

fn main() {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let folder = Folder::new();
    folder.succeed("example danube-bend .");
    let parts = [
        ("speed", speed as fn(&Folder)),
        ("iterations", iterations),
        ("messages", messages),
        ("memory", memory),
    ];
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            part(&folder);
            println!();
        }
    }
}

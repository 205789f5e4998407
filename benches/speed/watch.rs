//! Runs a program and notes its time, its memory and when it printed each line.

use std::collections::HashMap;
use std::fs::read_to_string;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub struct Watched {
    pub status: Option<i32>,
    pub seconds: f64,
    /// In bytes, summed over the process and its children; zero where the system does not tell.
    pub peak: f64,
    /// That of the largest of them.
    pub largest: f64,
    /// Standard output, with the seconds at which each line came.
    pub lines: Vec<(f64, String)>,
}

fn note_peaks(process: &str, peaks: &mut HashMap<String, f64>) -> Option<()> {
    let status = read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    peaks.insert(process.into(), 1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?);
    let children = read_to_string(format!("/proc/{process}/task/{process}/children")).ok()?;
    children.split_whitespace().for_each(|child| _ = note_peaks(child, peaks));
    Some(())
}

pub fn watch(command: &mut Command) -> std::io::Result<Watched> {
    let started = Instant::now();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let process = child.id().to_string();
    let output = child.stdout.take().expect("it is piped");
    let reader = std::thread::spawn(move || {
        let stamp = |line| (started.elapsed().as_secs_f64(), line);
        let lines = BufReader::new(output).lines().map_while(Result::ok).map(stamp).collect();
        (lines, started.elapsed().as_secs_f64())
    });
    let mut peaks = HashMap::new();
    while !reader.is_finished() {
        note_peaks(&process, &mut peaks);
        std::thread::sleep(Duration::from_millis(20));
    }
    let (lines, seconds) = reader.join().expect("reading does not panic");
    Ok(Watched {
        status: child.wait()?.code(),
        seconds,
        peak: peaks.values().sum(),
        largest: peaks.into_values().fold(0.0, f64::max),
        lines,
    })
}

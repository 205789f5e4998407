//! Public HEC-RAS models, with the levels that HEC-RAS computed for them.

use super::{Folder, data, data_rows};

const FOOT: f64 = 1200.0 / 3937.0;

/// In metres.
pub struct Station {
    pub reach: String,
    /// Along the channel to the next section.
    pub length: f64,
    pub theirs: f64,
    pub ours: f64,
}

/// Half-way between a section's banks, read from its record without polyriver's help.
fn middle(record: &str) -> [f64; 2] {
    let rest = |key: &str| record.split_once(key).unwrap().1.lines();
    let banks = rest("Bank Sta=").next().unwrap().split(',');
    let mut way: f64 = banks.map(|bank| bank.trim().parse::<f64>().unwrap() / 2.0).sum();
    let lines = rest("XS GIS Cut Line=").skip(1).take_while(|line| !line.contains('='));
    let numbers: Vec<f64> = lines
        .flat_map(|line| line.as_bytes().chunks(16))
        .map(|field| str::from_utf8(field).unwrap().trim().parse().unwrap())
        .collect();
    for leg in numbers.as_chunks::<2>().0.windows(2) {
        let length = (leg[1][0] - leg[0][0]).hypot(leg[1][1] - leg[0][1]);
        if way <= length {
            return [0, 1].map(|i| FOOT * (leg[0][i] + (leg[1][i] - leg[0][i]) * way / length));
        }
        way -= length;
    }
    panic!("the banks lie beyond the line")
}

pub fn init(folder: &Folder, geometry: &str, words: &[&str]) {
    assert!(
        folder.command("init").arg(data(geometry)).args(words).output().unwrap().status.success()
    );
}

/// Runs `init`, with more words for that, and then `run`.
pub fn solve(folder: &Folder, geometry: &str, words: &[&str], model: &str) {
    init(folder, geometry, words);
    folder.succeed(&format!("run case.toml --set output.formats=[] --set flow.model=\"{model}\""));
}

/// Probes the level at each section. A row has its reach, its river station and HEC-RAS's level in feet.
fn stations(folder: &Folder, geometry: &str, rows: &[[&str; 3]]) -> Vec<Station> {
    let text = std::fs::read_to_string(data(geometry)).unwrap();
    let records = text.split("Type RM Length L Ch R = 1 ,").skip(1);
    let record = |station: &str| {
        let number = |text: &str| text.trim().trim_end_matches('*').parse::<f64>().unwrap();
        records
            .clone()
            .find(|record| number(record.split(',').next().unwrap()) == number(station))
            .unwrap()
    };
    let mut places: Vec<[f64; 2]> = rows.iter().map(|row| middle(record(row[1]))).collect();
    // The end sections are the outline, so they are probed a metre inside it.
    for [end, next] in [[0, 1], [rows.len() - 1, rows.len() - 2]] {
        let way = [0, 1].map(|axis| places[next][axis] - places[end][axis]);
        places[end] = [0, 1].map(|axis| places[end][axis] + way[axis] / way[0].hypot(way[1]));
    }
    let station = |([reach, station, level], at): (&[&str; 3], super::Probed)| Station {
        reach: reach.to_string(),
        length: record(station)
            .split(',')
            .nth(2)
            .unwrap()
            .trim()
            .parse()
            .map_or(0.0, |feet: f64| FOOT * feet),
        theirs: FOOT * level.parse::<f64>().unwrap(),
        ours: at["level"],
    };
    rows.iter().zip(folder.probe("x,y", places)).map(station).collect()
}

pub fn baxter(folder: &Folder, model: &str) -> Vec<Station> {
    const GEOMETRY: &str = "rivers/baxter/Baxter.g02";
    solve(folder, GEOMETRY, &[], model);
    let rows = data_rows("rivers/baxter/hecras-computed-levels.csv");
    let rows: Vec<_> = rows.iter().map(|row| [&*row[1], &row[2], &row[4]]).collect();
    stations(folder, GEOMETRY, &rows)
}

/// HEC-RAS's levels are at hand for the profiles 0, 10, 25 and 49.
pub fn white(folder: &Folder, profile: &str, model: &str) -> Vec<Station> {
    const GEOMETRY: &str = "rivers/white/14320639.g01";
    solve(folder, GEOMETRY, &["--units", "us-ft", "--profile", profile], model);
    let rows = data_rows("rivers/white/hecras-computed-levels.csv");
    let rows = rows.iter().filter(|row| row[0] == profile);
    stations(folder, GEOMETRY, &rows.map(|row| ["White", &row[1], &row[3]]).collect::<Vec<_>>())
}

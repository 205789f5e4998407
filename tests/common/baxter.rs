//! HEC-RAS's teaching model of the Baxter River, with the levels that HEC-RAS computed for it.

use super::{Folder, data, data_rows};

const FOOT: f64 = 1200.0 / 3937.0;

/// In metres.
pub struct Station {
    pub reach: String,
    pub distance: f64,
    pub theirs: f64,
    pub ours: f64,
}

/// Half-way between a section's banks, read from its record without polyriver's help.
fn middle(record: &str) -> [f64; 2] {
    let rest = |key: &str| record.split_once(key).unwrap().1.lines();
    let banks = rest("Bank Sta=").next().unwrap().split(',');
    let mut way: f64 = banks.map(|own| own.trim().parse::<f64>().unwrap() / 2.0).sum();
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

/// Runs `init` and `run`, with more words for that, and probes the level at each section.
pub fn compare(folder: &Folder, options: &str) -> Vec<Station> {
    let geometry = data("rivers/baxter/Baxter.g02");
    assert!(folder.command("init").arg(&geometry).output().unwrap().status.success());
    folder.succeed(&format!("run case.toml {options}"));
    let text = std::fs::read_to_string(geometry).unwrap();
    let records = text.split("Type RM Length L Ch R = 1 ,").skip(1);
    let rows = data_rows("rivers/baxter/hecras-computed-levels.csv");
    let places = rows.iter().map(|row| {
        let is_own = |record: &&str| record.split(',').next().unwrap().trim() == row[2];
        middle(records.clone().find(is_own).unwrap())
    });
    let station = |(row, at): (&Vec<String>, super::Probed)| Station {
        reach: row[1].clone(),
        distance: FOOT * row[2].trim_end_matches('*').parse::<f64>().unwrap(),
        theirs: FOOT * row[4].parse::<f64>().unwrap(),
        ours: at["level"],
    };
    rows.iter().zip(folder.probe("x,y", places)).map(station).collect()
}

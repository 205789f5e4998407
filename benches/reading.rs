//! Reads made-up terrain of each kind, and ten times as much, and prints the times.

#[path = "../tests/common/mod.rs"]
mod common;

use std::error::Error;
use std::time::Instant;

use polyriver_preproc::import::{InputFile, Reader};
use polyriver_preproc::{Reach, ReachSpec};

use common::Folder;

const ACROSS: usize = 100;

fn points(rows: usize) -> impl Iterator<Item = (usize, [f64; 3])> {
    (0..rows * ACROSS).map(|i| {
        let row = i / ACROSS;
        let across = (i % ACROSS) as f64;
        let z = 100.0 - 2e-3 * row as f64 + (across / 25.0 - 2.0).powi(2);
        (row, [5e5 + across, 5.5e6 - 2.0 * row as f64, (z * 1e3).round() / 1e3])
    })
}

fn text(name: &str, rows: usize) -> String {
    let each = |line: fn(usize, [f64; 3]) -> String| -> String {
        points(rows).map(|(row, point)| line(row, point)).collect()
    };
    match name {
        "points.xyz" => each(|_, [x, y, z]| format!("{x} {y} {z}\n")),
        "sections.csv" => {
            "Profil;Rechtswert;Hochwert;Höhe\n".to_owned()
                + &each(|row, [x, y, z]| format!("{row};{x};{y};{z}\n").replace('.', ","))
        }
        "grid.asc" => {
            format!("ncols {ACROSS}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize 1\n")
                + &each(|_, [.., z]| format!("{z} "))
        }
        "points.dxf" => {
            let all = each(|_, [x, y, z]| format!("0\nPOINT\n10\n{x}\n20\n{y}\n30\n{z}\n"));
            format!("0\nSECTION\n2\nENTITIES\n{all}0\nENDSEC\n0\nEOF\n")
        }
        _ => {
            let all = each(|_, [x, y, z]| format!(",[{x},{y},{z}]"));
            format!(r#"{{"type":"MultiPoint","coordinates":[{}]}}"#, &all[1..])
        }
    }
}

/// The best of three, for opening the file and for all up to the mesh.
fn seconds(name: &str, rows: usize) -> Result<[f64; 2], Box<dyn Error>> {
    let folder = Folder::new();
    let mut best = [f64::INFINITY; 2];
    folder.write(name, text(name, rows));
    for _ in 0..3 {
        let started = Instant::now();
        let (reader, surveys) = Reader::open(&[InputFile::new(&folder.path(name))], None, None)?;
        best[0] = best[0].min(started.elapsed().as_secs_f64());
        Reach::of_surveys(surveys, &reader, &ReachSpec::default())?;
        best[1] = best[1].min(started.elapsed().as_secs_f64());
    }
    Ok(best)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{:16}{:>28}{:>28}", "", "opened", "with outline and terrain");
    println!("{:16}{}", "file", "   100,000 1,000,000   ratio".repeat(2));
    for name in ["points.xyz", "sections.csv", "grid.asc", "points.dxf", "points.geojson"] {
        let small = seconds(name, 1000)?;
        let large = seconds(name, 10_000)?;
        let part =
            |i: usize| format!("{:10.3}{:10.3}{:8.1}", small[i], large[i], large[i] / small[i]);
        println!("{name:16}{}{}", part(0), part(1));
    }
    Ok(())
}

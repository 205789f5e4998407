//! Runs every validation case, and rewrites the tables and plots of `docs/validation.md`.
//!
//! `POLYRIVER_DATA` names the folder of measurements. Names on the command line choose cases.

#[path = "../../tests/common/mod.rs"]
mod common;
mod creek;
mod floods;
mod flume;
mod hecras;
mod measured;
mod plot;
mod sediment;
mod thesis;

use std::path::{Path, PathBuf};

use common::Folder;

/// A name, and what returns the Markdown that stands under that marker in the page.
type Case = (&'static str, fn() -> String);

const CASES: [Case; 20] = [
    ("creek", creek::on_four_meshes),
    ("rhine", measured::rhine),
    ("groyne", measured::groyne),
    ("weber-junction", measured::weber_junction),
    ("taylor-bend", measured::taylor_bend),
    ("malpasset", floods::malpasset),
    ("dunn", floods::dunn),
    ("weir", floods::weir),
    ("wang-ribberink", sediment::settling),
    ("trench", sediment::trench),
    ("yen-lee", sediment::bend),
    ("cylinder", sediment::cylinder),
    ("white", hecras::white),
    ("baxter", hecras::baxter),
    ("beaver", hecras::beaver),
    ("duct", thesis::duct),
    ("kim-patel", thesis::kim_patel),
    ("rozovskii", thesis::rozovskii),
    ("steffler", thesis::steffler),
    ("s-channel", thesis::s_channel),
];

fn docs(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name)
}

/// An example, solved with some keys overridden.
struct Solved {
    folder: Folder,
    /// The wet cells and the iterations, for a table.
    effort: String,
}

impl Solved {
    fn new(example: &str, overrides: &[&str]) -> Self {
        let folder = Folder::new();
        folder.succeed(&format!("example {example} ."));
        let overrides: String =
            overrides.iter().map(|assignment| format!(" --set {assignment}")).collect();
        let status =
            folder.call(&format!("run case.toml --set output.formats=[]{overrides}")).status;
        let summary = folder.json("results/summary.json");
        let mark = if status == 0 { "" } else { ", **not converged**" };
        Self {
            effort: format!(
                "{} cells, {} iterations{mark}",
                summary["cells"], summary["iterations"]
            ),
            folder,
        }
    }
}

/// A Markdown table. Cells are separated by ` | ` already.
fn table(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    let rule = "---|".repeat(header.split(" | ").count());
    rows.into_iter()
        .fold(format!("| {header} |\n|{rule}\n"), |text, row| text + &format!("| {row} |\n"))
}

fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.into_iter().map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MIN, f64::max)
}

fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MAX, f64::min)
}

fn main() -> std::io::Result<()> {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, case) in CASES
        .into_iter()
        .filter(|case| chosen.is_empty() || chosen.iter().any(|name| name == case.0))
    {
        let text = case();
        let page = std::fs::read_to_string(docs("validation.md"))?;
        println!("{name}\n{text}");
        let start = format!("<!-- {name} -->\n");
        let end = "<!-- end -->";
        let (before, rest) = page.split_once(&start).expect("the page has a marker for each case");
        let (_, after) = rest.split_once(end).expect("each marker is closed");
        std::fs::write(docs("validation.partial"), format!("{before}{start}{text}{end}{after}"))?;
        std::fs::rename(docs("validation.partial"), docs("validation.md"))?;
    }
    Ok(())
}

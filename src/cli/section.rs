//! `polyriver section`

use std::path::PathBuf;

use super::{Failure, about, open, print};

#[derive(clap::Args)]
pub(super) struct Options {
    /// A folder that `run` or `mesh` has written
    result: PathBuf,
    /// Its two ends; from the left bank to the right, it is seen looking downstream
    #[arg(long, value_name = "X1,Y1,X2,Y2", allow_hyphen_values = true, value_parser = line)]
    line: [f64; 4],
    /// The folder to write to [default: sections/ in the result's folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The name of the two files, without .png and .csv [default: made of the line's numbers]
    #[arg(long)]
    name: Option<String>,
    /// Seconds into an unsteady run [default: its end]
    #[arg(long, value_name = "T")]
    time: Option<f64>,
}

/// Parses a line given as `X1,Y1,X2,Y2`.
pub(super) fn line(text: &str) -> Result<[f64; 4], String> {
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.abs() < 1e9);
    let numbers: Option<Vec<f64>> = text.split(',').map(number).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("give four numbers with commas between them".into())
}

pub(super) fn execute(Options { result, line, out, name, time }: &Options) -> Result<(), Failure> {
    let (results, folder) = open(result, *time)?;
    let [x1, y1, x2, y2] = *line;
    let when = time.map_or(String::new(), |time| format!("_at_{time}"));
    let name = name.clone().unwrap_or_else(|| format!("section_{x1}_{y1}_{x2}_{y2}{when}"));
    let stem = out.clone().unwrap_or_else(|| folder.join("sections")).join(name);
    let discharge = results.write_section([x1, y1], [x2, y2], &stem).map_err(about(result))?;
    print(&format!(
        "{discharge:.4} m³/s pass the line; written to {0}.png and {0}.csv\n",
        stem.display()
    ))
}

//! `polyriver check`

use std::path::PathBuf;

use polyriver::Case;

use super::{Failure, print, tell_notes};

#[derive(clap::Args)]
pub(super) struct Options {
    /// The case file, .toml or .json
    case: PathBuf,
    /// Override a key of the case, such as mesh.spacing=10
    #[arg(long, value_name = "KEY=JSON")]
    set: Vec<String>,
}

pub(super) fn execute(Options { case, set }: &Options) -> Result<(), Failure> {
    let estimate = Case::load(case, set)?.check()?;
    tell_notes(&estimate.choices, &estimate.warnings);
    let (verdict, cells) = match estimate.cells {
        Some(cells) => ("ready to run", format!(", {cells} wet cells")),
        None => {
            ("ready to mesh; a run also needs `inflows`, `outflows` and `roughness`", String::new())
        }
    };
    let inputs: String = estimate.inputs.iter().map(|line| format!("  {line}\n")).collect();
    print(&format!(
        "{}: {verdict}\n{inputs}  about {} columns{cells} and {:.0} MB of memory\n",
        case.display(),
        estimate.columns,
        (estimate.memory / 1e7).ceil() * 10.0
    ))
}

//! The command line: one file per command, on the library's public interface.

mod example;
mod export;
mod mesh;
mod probe;
mod progress;
mod run;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser};
use polyriver::{Case, Model, Run, Status};
use polyriver_preproc::InputError;

/// 3D river flow from a cross-section survey, a discharge and a water level.
#[derive(Parser)]
#[command(
    version,
    after_help = "To start: polyriver example danube-bend && polyriver run danube-bend/case.toml"
)]
enum Command {
    /// Mesh a case, solve its flow and write maps
    Run(run::Options),
    /// Build only the mesh and the bed, with quality figures and pictures
    Mesh(CaseOptions),
    /// Print the results at given points as CSV
    Probe(probe::Options),
    /// Write results again for another program, without solving again
    Export(export::Options),
    /// List the built-in examples, or write one out
    Example(example::Options),
}

#[derive(Args)]
struct CaseOptions {
    /// The case file, .toml or .json
    case: PathBuf,
    /// The folder for the results [default: results/ beside the case]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the case, such as mesh.spacing=10
    #[arg(long, value_name = "KEY=JSON")]
    set: Vec<String>,
    /// Threads to use; the results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

/// Why a command failed, and the exit status that says so.
struct Failure {
    message: String,
    status: u8,
}

const OTHER_FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;
const INTERRUPTED: u8 = 130;

impl From<polyriver::Error> for Failure {
    fn from(error: polyriver::Error) -> Self {
        Self {
            message: error.to_string(),
            status: if error.is_bad_input() { BAD_INPUT } else { OTHER_FAILURE },
        }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self { message: error.to_string(), status: BAD_INPUT }
    }
}

impl Failure {
    fn other(what: impl std::fmt::Display, cause: impl std::fmt::Display) -> Self {
        Self { message: format!("{what}: {cause}"), status: OTHER_FAILURE }
    }
}

pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(options) => run::execute(&options),
        Command::Mesh(options) => mesh::execute(&options),
        Command::Probe(options) => probe::execute(&options).map(|()| 0),
        Command::Export(options) => export::execute(&options).map(|()| 0),
        Command::Example(options) => example::execute(&options).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|failure| {
        tell(&format!("error: {}", failure.message));
        failure.status
    }))
}

/// A line on standard error. If nobody listens there, the work still goes on.
fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().lock().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::other("cannot write the output", error))
        }
        _ => Ok(()),
    }
}

impl CaseOptions {
    fn folder(&self) -> PathBuf {
        self.out.clone().unwrap_or_else(|| self.case.with_file_name("results"))
    }

    /// Meshes the case, and says what was chosen on the way.
    fn model(&self) -> Result<Model, Failure> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.build_global().map_err(|error| Failure::other("cannot start the threads", error))?;
        let model = Model::new(&Case::load(&self.case, &self.set)?)?;
        model.summary().choices.iter().for_each(|choice| tell(&format!("note: {choice}")));
        Ok(model)
    }
}

/// Writes a run's files, sums it up and returns its exit status.
fn finish(mut run: Run, folder: &Path) -> Result<u8, Failure> {
    run.write(folder)?;
    let summary = run.summary();
    summary.warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
    let (maps, others): (Vec<&str>, Vec<&str>) =
        summary.files.iter().map(String::as_str).partition(|file| file.starts_with("maps/"));
    let maps =
        if maps.is_empty() { String::new() } else { format!(", {} files in maps/", maps.len()) };
    print(&format!(
        "{summary}  {:<14}{}: {}{maps}\n",
        "written to",
        folder.display(),
        others.join(", ")
    ))?;
    Ok(match summary.status {
        Status::NotConverged => NOT_CONVERGED,
        Status::Interrupted => INTERRUPTED,
        _ => 0,
    })
}

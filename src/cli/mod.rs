//! The command line: one file per command, on the library's public interface.

mod calibrate;
mod check;
mod diff;
mod example;
mod export;
mod init;
mod lock;
mod mesh;
mod probe;
mod progress;
mod ranks;
mod run;
mod scenarios;
mod section;
mod terminal;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser};
use polyriver::{Case, Cluster, Model, Results, Run, Status, Summary};
use polyriver_preproc::InputError;

use lock::Lock;
use terminal::{plain, print, tell, tell_notes};

/// 3D river flow from a cross-section survey, a discharge and a water level.
#[derive(Parser)]
#[command(
    version,
    after_help = "To start: polyriver example danube-bend && polyriver run danube-bend/case.toml"
)]
enum Command {
    /// Write a commented case for a survey or a HEC-RAS model
    Init(init::Options),
    /// Read and check a case, and estimate its cells and memory
    Check(check::Options),
    /// Mesh a case, solve its flow, and write maps and a report
    Run(run::Options),
    /// Fit the roughness to observed levels, and write the fitted case with its results
    Calibrate(calibrate::Options),
    /// Solve a list of discharges on one mesh, for a rating curve and a set of maps
    Scenarios(scenarios::Options),
    /// Map the change in level, depth and speed from one result to another
    Diff(diff::Options),
    /// Build only the mesh and the bed, with quality figures and pictures
    Mesh(CaseOptions),
    /// Print the results at given points as CSV
    Probe(probe::Options),
    /// Draw a cross-section with its secondary currents, and write it as CSV
    Section(section::Options),
    /// Write results again for another program, without solving again
    Export(export::Options),
    /// List the built-in examples, or write one out
    Example(example::Options),
    /// Print the JSON Schema of a case file
    Schema,
    /// Print completions for a shell
    Completions {
        /// The shell to print them for
        shell: clap_complete::Shell,
    },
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
    /// Threads to use, in each rank; the results do not depend on it [default: all cores]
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

    /// The failure to write a file. The error already names the file.
    fn writing(error: std::io::Error) -> Self {
        Self { message: error.to_string(), status: OTHER_FAILURE }
    }
}

pub fn main() -> ExitCode {
    ranks::launch(|| Command::try_parse().map_or_else(usage, execute))
}

/// Prints the help, the version, or what is wrong with the command line.
fn usage(error: clap::Error) -> Result<u8, Failure> {
    if Cluster::is_leader() {
        let _ = error.print();
    }
    Ok(error.exit_code() as u8)
}

/// Runs a command and returns its exit status.
fn execute(command: Command) -> Result<u8, Failure> {
    match command {
        Command::Run(options) => run::execute(&options),
        Command::Calibrate(options) => calibrate::execute(&options),
        Command::Scenarios(options) => scenarios::execute(&options),
        Command::Mesh(options) => mesh::execute(&options),
        // The other commands have no work to share among MPI ranks.
        _ if !Cluster::is_leader() => Ok(0),
        Command::Init(options) => init::execute(options).map(|()| 0),
        Command::Check(options) => check::execute(&options).map(|()| 0),
        Command::Section(options) => section::execute(&options).map(|()| 0),
        Command::Schema => print(&Case::schema()).map(|()| 0),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "polyriver", &mut script);
            print(&String::from_utf8_lossy(&script)).map(|()| 0)
        }
        Command::Diff(options) => diff::execute(&options).map(|()| 0),
        Command::Probe(options) => probe::execute(&options).map(|()| 0),
        Command::Export(options) => export::execute(&options).map(|()| 0),
        Command::Example(options) => example::execute(&options).map(|()| 0),
    }
}

/// Opens results at a time or at their last, and warns if they are unfinished. Also gives their folder.
fn open(result: &Path, time: Option<f64>) -> Result<(Results, &Path), Failure> {
    let mut results = Results::open(result)?;
    if matches!(results.status(), Status::NotConverged | Status::Interrupted) {
        tell(&match results.times().last() {
            Some(last) => format!("warning: this run did not reach its end, but only {last} s"),
            None => "warning: these results have not converged".into(),
        });
    }
    if let Some(time) = time.filter(|_| !results.times().is_empty()) {
        results = results.at_time(time).map_err(about(result))?;
    }
    Ok((results, result.parent().filter(|_| result.is_file()).unwrap_or(result)))
}

/// Names the results in an error that is about them.
fn about(result: &Path) -> impl Fn(polyriver::Error) -> Failure {
    move |error| {
        let place =
            if error.is_bad_input() { format!("{}: ", result.display()) } else { String::new() };
        Failure { message: format!("{place}{error}"), ..error.into() }
    }
}

impl CaseOptions {
    fn folder(&self) -> PathBuf {
        self.out.clone().unwrap_or_else(|| self.case.with_file_name("results"))
    }

    /// Starts the thread pool and loads the case.
    fn load(&self) -> Result<Case, Failure> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or_else(Cluster::threads, usize::from));
        pool.build_global().map_err(|error| Failure::other("cannot start the threads", error))?;
        Ok(Case::load(&self.case, &self.set)?)
    }

    /// Takes the folder of results and meshes the case for a run, which also writes `others` there.
    fn model(&self, others: &[&str]) -> Result<(Model, Lock), Failure> {
        let case = self.load()?;
        case.require_free(&self.folder(), others)?;
        let model = Model::to_be_solved(&case)?;
        tell_notes(&model.summary().choices, &[]);
        Ok((model, Lock::take(&self.folder())?))
    }
}

/// Writes a run's files, sums it up and returns its exit status.
fn finish(mut run: Run, folder: &Path) -> Result<u8, Failure> {
    run.write(folder)?;
    let summary = run.summary();
    tell_notes(&[], &summary.warnings);
    let files = Summary::listing(&summary.files);
    print(&format!("{summary}  {:<14}{}: {files}\n", "written to", folder.display()))?;
    Ok(match summary.status {
        Status::NotConverged => NOT_CONVERGED,
        Status::Interrupted => INTERRUPTED,
        _ => 0,
    })
}

//! The start and the end of a job that `mpirun` or `srun` has launched.

use std::io::Write;
use std::sync::OnceLock;
use std::time::Duration;

use polyriver_solver::parallel::{Communicator, Connection};

/// How long a rank that has failed waits for the leader to report it, before it prints the error
/// itself.
const PATIENCE: Duration = Duration::from_secs(60);

/// The job's communicator, and the number of threads for this rank.
static WORLD: OnceLock<(Communicator, usize)> = OnceLock::new();

/// This process as one of several. While it lives, all of them solve each model together, and only
/// the first, the leader, has its results. No promise is made about it.
#[doc(hidden)]
pub struct Cluster(Connection);

/// The first of these environment variables that holds a number. Each launcher sets different ones.
fn variable(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

impl Cluster {
    /// `None` if this process was started by itself. The error has a text only in the leader.
    pub fn join() -> Result<Option<Self>, Option<String>> {
        let rank = variable(&["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"]);
        let size = variable(&["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]);
        if rank.is_none() || size == Some(1) {
            return Ok(None);
        }
        let (connection, communicator) =
            Connection::open(end_for).map_err(|text| Some(text).filter(|_| rank == Some(0)))?;
        WORLD.get_or_init(|| (communicator, threads(communicator)));
        Ok(Some(Self(connection)))
    }

    /// Whether this process prints and writes.
    pub fn is_leader() -> bool {
        world().is_leader()
    }

    /// The cores that this rank has to itself; zero leaves the choice to rayon.
    pub fn threads() -> usize {
        WORLD
            .get()
            .filter(|_| variable(&["RAYON_NUM_THREADS"]).is_none())
            .map_or(0, |&(_, threads)| threads)
    }

    /// Waits until all ranks are done.
    pub fn leave(self) {
        self.0.close();
    }

    /// Ends the whole job. The leader prints the first failure that it learns of, and no other.
    pub fn fail(self, status: u8, text: &str) -> ! {
        let communicator = world();
        if !communicator.is_leader() {
            self.0.tell_leader(status, text);
            std::thread::sleep(PATIENCE + Duration::from_secs(communicator.rank() as u64));
        }
        end_for(communicator, status, text)
    }
}

/// The communicator of all the job's processes. It is serial if no launcher started this one.
pub(crate) fn world() -> Communicator {
    WORLD.get().map_or(Communicator::default(), |(communicator, _)| *communicator)
}

/// Prints the error of the `failed` rank and exits. The launcher then ends the other ranks.
fn end_for(failed: Communicator, status: u8, text: &str) -> ! {
    let who = match failed.is_leader() {
        true => String::new(),
        false => format!("rank {} of {}: ", failed.rank(), failed.size()),
    };
    let _ = writeln!(std::io::stderr(), "error: {who}{text}");
    std::process::exit(status.into())
}

/// The number of threads for this rank. Ranks that are bound to the same cores of one machine share
/// them out.
fn threads(communicator: Communicator) -> usize {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let status = read("/proc/self/status");
    let cores = status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap_or_default();
    let place = crc32fast::hash((read("/proc/sys/kernel/hostname") + cores).as_bytes());
    let sharing = communicator.each(place).into_iter().filter(|&other| other == place).count();
    (std::thread::available_parallelism().map_or(1, usize::from) / sharing).max(1)
}

//! Runs a command by itself, or as one rank of a job.

use std::panic::{AssertUnwindSafe, catch_unwind, set_hook};
use std::process::ExitCode;
use std::sync::OnceLock;

use polyriver::Cluster;

use super::{BAD_INPUT, Failure, OTHER_FAILURE, plain, tell};

static PANIC: OnceLock<String> = OnceLock::new();

/// Runs `command`, which returns the exit status, and prints its failure.
pub(super) fn launch(command: impl FnOnce() -> Result<u8, Failure>) -> ExitCode {
    let outcome = match Cluster::join() {
        Ok(None) => command(),
        Ok(Some(cluster)) => Ok(as_rank(cluster, command)),
        Err(Some(message)) => Err(Failure { message, status: BAD_INPUT }),
        Err(None) => Ok(0),
    };
    ExitCode::from(outcome.unwrap_or_else(|failure| {
        tell(&format!("error: {}", failure.message));
        failure.status
    }))
}

/// However a rank fails, the others must not be left waiting for it.
fn as_rank(cluster: Cluster, command: impl FnOnce() -> Result<u8, Failure>) -> u8 {
    set_hook(Box::new(|panic| drop(PANIC.set(panic.to_string()))));
    let outcome = catch_unwind(AssertUnwindSafe(command)).unwrap_or_else(|_| {
        let message =
            format!("the program has a fault: {}", PANIC.get().map_or("", |message| message));
        Err(Failure { message, status: OTHER_FAILURE })
    });
    match outcome {
        Err(failure) => cluster.fail(failure.status, &plain(&failure.message)),
        Ok(status) => {
            cluster.leave();
            if Cluster::is_leader() { status } else { 0 }
        }
    }
}

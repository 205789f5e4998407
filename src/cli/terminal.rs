//! All that is printed. Of several ranks, only the leader prints.

use std::io::{self, Write};

use polyriver::Cluster;

use super::Failure;

/// Replaces control characters, so that names from users' files cannot steer a terminal.
pub(super) fn plain(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !"\n\t".contains(c), "\u{fffd}")
}

/// Prints a line on standard error. If nobody listens there, the work still goes on.
pub(super) fn tell(line: &str) {
    if Cluster::is_leader() {
        let _ = writeln!(io::stderr(), "{}", plain(line));
    }
}

pub(super) fn tell_notes(choices: &[String], warnings: &[String]) {
    choices.iter().for_each(|choice| tell(&format!("note: {choice}")));
    warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub(super) fn print(text: &str) -> Result<(), Failure> {
    if !Cluster::is_leader() {
        return Ok(());
    }
    match io::stdout().lock().write_all(plain(text).as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::other("cannot write the output", error))
        }
        _ => Ok(()),
    }
}

//! An unsteady run for ParaView: a file of cells for each stored time, and their list.

use std::io::{self, Write};

use super::vtu::{self, Cells};
use crate::results::Results;

pub(super) const FOLDER: &str = "flow";

/// The file name of the stored time with this index.
pub(super) fn step(number: usize) -> String {
    format!("{FOLDER}/{number:04}.vtu")
}

pub(super) fn is_step(name: &str) -> bool {
    let digits: String = name.chars().filter(char::is_ascii_digit).collect();
    digits.parse().is_ok_and(|number| step(number) == name)
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
    for (number, time) in results.times().into_iter().enumerate() {
        writeln!(out, r#"<DataSet timestep="{time}" file="{}"/>"#, step(number))?;
    }
    writeln!(out, "</Collection>\n</VTKFile>")
}

pub(super) fn write_step(results: &Results, time: f64, out: &mut dyn Write) -> io::Result<()> {
    vtu::write(&results.at_time(time).map_err(io::Error::other)?, Cells::Prisms, out)
}

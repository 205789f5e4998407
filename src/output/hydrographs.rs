//! The discharges, the volume and the gauges at every step, as a table.

use std::io::{self, Write};

use crate::results::Results;

/// Quotes text as a field of a CSV file.
pub(super) fn quoted(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let Some(flood) = &results.state().flood else { return Ok(()) };
    write!(out, "time{}", if flood.head.start.is_some() { ",date" } else { "" })?;
    flood.head.traces.iter().try_for_each(|trace| write!(out, ",{}", quoted(&trace.heading())))?;
    writeln!(out)?;
    results.for_rows(|row| {
        write!(out, "{}", (row[0] * 1e6).round() / 1e6)?;
        flood.date(row[0]).iter().try_for_each(|date| write!(out, ",{date}"))?;
        for (value, trace) in row[1..].iter().zip(&flood.head.traces) {
            match value.is_finite() {
                // A concentration may be of any magnitude, so it keeps significant digits and not
                // decimals.
                true if trace.substance.is_some() => write!(out, ",{:?}", *value as f32 + 0.0)?,
                true => write!(out, ",{}", (value * 1e6).round() / 1e6 + 0.0)?,
                false => write!(out, ",")?,
            }
        }
        writeln!(out)
    })
}

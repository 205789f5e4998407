//! An outflow's rating curve, read and checked.

use polyriver_preproc::InputError;
use polyriver_preproc::import::RatingTable;
use polyriver_solver::series::Series;

use super::Case;
use super::flood_keys::SeriesKeys;
use super::rows::Rows;
use crate::numerals::significant;
use crate::results::Summary;

impl Case {
    /// Reads a rating curve as the discharge in m³/s over the level in m.
    pub(crate) fn rating(
        &self,
        keys: &SeriesKeys,
        key: String,
        summary: &mut Summary,
    ) -> Result<Series, InputError> {
        let mut reading = String::from("a list");
        let (file, mut rows) = match keys {
            SeriesKeys::Number(_) => (None, Vec::new()),
            SeriesKeys::Pairs(pairs) => (None, (1..).zip(pairs.iter().copied()).collect()),
            SeriesKeys::File(keys) => {
                let input = self.file(keys)?;
                let table = RatingTable::read(&input)?;
                summary.warnings.extend(table.warnings.iter().map(|text| format!("{key}: {text}")));
                reading = table.reading;
                (Some(input.path), table.rows)
            }
        };
        rows.dedup_by_key(|row| row.1);
        if rows.is_sorted_by(|a, b| a.1[1] > b.1[1]) {
            rows.reverse();
        }
        // Tables round small discharges to the same number.
        rows.dedup_by(|next, last| {
            next.1[0] == last.1[0] && next.1[1] > last.1[1] && {
                *last = *next;
                true
            }
        });
        let rows = Rows { key, file, rows };
        let is_sound = |a: [f64; 2], b: [f64; 2]| a[0] >= 0.0 && b[0] > a[0] && b[1] > a[1];
        if let Some(pair) = rows.rows.windows(2).find(|pair| !is_sound(pair[0].1, pair[1].1)) {
            let [q1, z1] = pair[0].1;
            let [q2, z2] = pair[1].1;
            let problem = format!("{q2} m³/s at {z2} m follows {q1} m³/s at {z1} m");
            return Err(rows.fault(
                pair[1].0,
                problem,
                "list discharges from zero up, with rising levels",
            ));
        }
        if rows.rows.len() < 2 {
            let remedy = "give at least two points as [discharge, level], or the name of a table";
            return Err(InputError::new("this is no curve", remedy).at(rows.key));
        }
        let [q1, z1] = rows.rows[0].1;
        let [q2, z2] = rows.rows[rows.rows.len() - 1].1;
        summary.inputs.push(format!(
            "{}: {reading}; {} to {} m³/s at {z1:.3} to {z2:.3} m",
            rows.name(),
            significant(q1),
            significant(q2)
        ));
        Ok(Series(rows.rows.iter().map(|&(_, [discharge, level])| [level, discharge]).collect()))
    }
}

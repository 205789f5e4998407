//! `polyriver probe`

use std::path::PathBuf;

use polyriver::{Height, Sample};
use polyriver_preproc::import::InputFile;
use polyriver_preproc::{InputError, Row};

use super::{Failure, open, print, tell_notes};

#[derive(clap::Args)]
pub(super) struct Options {
    /// A folder that `run` or `mesh` has written
    result: PathBuf,
    /// A table with x, y and optionally z or z_rel (0 at the bed, 1 at the surface); without
    /// either, depth averages are given
    points: PathBuf,
    /// Seconds into an unsteady run [default: its end]
    #[arg(long, value_name = "T")]
    time: Option<f64>,
}

const FIELDS: &str = "bed,level,depth,u,v,w,speed,head,k,epsilon,bed_shear";

pub(super) fn execute(options: &Options) -> Result<(), Failure> {
    let (results, _) = open(&options.result, options.time)?;
    let reader = results.reader();
    let (table, placing) = reader.table(&InputFile::new(&options.points), &["z"])?;
    let table = table.with_empty_rows();
    let (choices, warnings) = reader.take_notes();
    tell_notes(&choices, &warnings);
    let vertical = [("z", placing.heights), ("z_rel", table.column(&["z_rel"]))];
    let vertical: Vec<(&str, usize)> =
        vertical.into_iter().filter_map(|(name, column)| Some((name, column?))).collect();
    let mut names: Vec<String> = ["x", "y"]
        .into_iter()
        .chain(vertical.iter().map(|named| named.0))
        .chain(FIELDS.split(','))
        .map(String::from)
        .collect();
    names.extend(results.carried_names());
    let computed = names.len();
    // The user's other columns come last, so that ours keep their places.
    let is_read =
        |column: usize| placing.uses(column) || vertical.iter().any(|named| named.1 == column);
    let others: Vec<(usize, &str)> = table
        .headings()
        .enumerate()
        .filter(|&(column, heading)| !is_read(column) && !heading.is_empty())
        .collect();
    for (_, heading) in &others {
        let mut name = (*heading).to_owned();
        while names.iter().any(|taken| taken.eq_ignore_ascii_case(&name)) {
            name.insert_str(0, "given_");
        }
        names.push(name);
    }
    let mut text = names.iter().map(|name| as_field(name)).collect::<Vec<_>>().join(",") + "\n";
    for row in table.rows() {
        let row = row?;
        let mut fields = vec![String::new(); computed];
        if !placing.is_blank(&row) {
            let place = placing.point(&row)?;
            let given = |&(name, column): &(&str, usize)| match name {
                "z" => placing.height(&row),
                _ => (!row.text(column).is_empty()).then(|| row.number(column)).transpose(),
            };
            let given: Vec<Option<f64>> = vertical.iter().map(given).collect::<Result<_, _>>()?;
            let height = height(&row, vertical.iter().map(|named| named.0).zip(&given))?;
            let values = [Some(place.x), Some(place.y)]
                .into_iter()
                .chain(given)
                .chain(values(results.probe(place.x, place.y, height), results.has_flow()))
                .chain(results.probe_carried(place.x, place.y, height));
            fields = values
                .map(|value| value.map_or(String::new(), |value| format!("{value:?}")))
                .collect();
        }
        fields.extend(others.iter().map(|&(column, _)| as_field(row.text(column))));
        text += &(fields.join(",") + "\n");
    }
    print(&text)
}

/// Quotes a user's text as a CSV field that a spreadsheet does not take for a formula.
fn as_field(text: &str) -> String {
    let is_formula =
        text.starts_with(['=', '+', '-', '@']) && text.replace(',', ".").parse::<f64>().is_err();
    let text =
        format!("{}{}", if is_formula { "'" } else { "" }, text.replace(char::is_control, " "));
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

fn height<'a>(
    row: &Row,
    given: impl Iterator<Item = (&'a str, &'a Option<f64>)>,
) -> Result<Height, InputError> {
    match given.filter_map(|(name, value)| Some((name, (*value)?))).collect::<Vec<_>>()[..] {
        [] => Ok(Height::Mean),
        [("z", z)] => Ok(Height::Elevation(z)),
        [(_, share)] if (0.0..=1.0).contains(&share) => Ok(Height::Relative(share)),
        [(_, share)] => Err(row.error(
            format!("z_rel is {share}"),
            "give a value from 0 at the bed to 1 at the surface",
        )),
        _ => Err(row.error("both z and z_rel are given", "leave one of them empty")),
    }
}

/// The values under [`FIELDS`].
fn values(sample: Option<Sample>, has_flow: bool) -> impl Iterator<Item = Option<f64>> {
    let depth = sample.filter(|_| has_flow).map(|at| at.level.map_or(0.0, |level| level - at.bed));
    let flow = sample
        .and_then(|at| at.water)
        .map(|w| [w.u, w.v, w.w, w.speed, w.head, w.k, w.epsilon, w.bed_shear]);
    [sample.map(|at| at.bed), sample.and_then(|at| at.level), depth]
        .into_iter()
        .chain(flow.map_or([None; 8], |flow| flow.map(Some)))
}

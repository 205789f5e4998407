//! The column of a series that holds what is gauged, and its unit.
//!
//! A unit may stand after a number, in a column of units, in the heading, in a code of the USGS, or
//! in a remark above or below the table. The nearest to the number counts.

use super::super::numbers::is_number;
use super::sheet::Sheet;
use super::{Gauged, names};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::notes::listed;
use crate::units::{Dimension, words};

/// What gauging services write where they have no value.
const NO_DATA: [f64; 6] = [-777.0, -888.0, -999.0, -9999.0, -99999.0, -999999.0];
/// The words with which gauging services flag a number as missing.
const MISSING: [&str; 7] =
    ["missing", "no data", "nodata", "invalid", "fehlwert", "ausfall", "lacune"];
/// The flags that gauging services put beside a value that is estimated, provisional or the like.
const FLAGS: [&str; 11] =
    ["e", "p", "a", "r", "b", "c", "i", "u", "est", "estimated", "provisional"];
/// The USGS's parameters, each with its unit and whether it counts from the gauge's zero.
const CODES: [(&str, &str, bool); 5] = [
    ("00060 00061 72137 dep", "ft3/s", false),
    ("30208 30209", "m3/s", false),
    ("63158 63160 62614 62615 62619 62620 72020", "ft", false),
    ("00065 indep", "ft", true),
    ("30207", "m", true),
];

pub(super) struct Values {
    pub column: usize,
    /// Each row's value in SI units, or `None` where it is missing.
    pub numbers: Vec<Option<f64>>,
    /// A description for the user of how the values were read.
    pub reading: String,
}

impl Gauged {
    /// The quantity's dimension, or `None` for a tracer's value, which is not converted.
    fn dimension(self) -> Option<Dimension> {
        match self {
            Self::Discharge => Some(Dimension::Discharge),
            Self::Level => Some(Dimension::Length),
            Self::Concentration => Some(Dimension::Concentration),
            Self::Load => Some(Dimension::Load),
            Self::Amount => None,
        }
    }

    /// The quantity's SI unit. It is empty for [`Self::Amount`].
    pub fn unit(self) -> &'static str {
        self.words()[1]
    }

    /// The words for messages: the quantity's plural, its SI unit, and a list of accepted units.
    fn words(self) -> [&'static str; 3] {
        match self {
            Self::Discharge => ["discharges", "m³/s", "(m3/s), (l/s) or (cfs)"],
            Self::Level => ["levels", "m", "(m), (cm) or (ft)"],
            Self::Concentration => ["concentrations", "kg/m³", "(kg/m3) or (mg/l)"],
            Self::Load => ["loads", "kg/s", "(kg/s) or (t/d)"],
            Self::Amount => ["values", "", ""],
        }
    }
}

fn is_code(word: &str) -> bool {
    word.len() == 5 && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// The unit of the USGS's parameter that a text names, and whether it counts from the gauge's zero.
fn coded(text: &str, is_rdb: bool) -> Option<(&'static str, bool)> {
    let names = |codes: &str| {
        words(text).iter().any(|word| {
            (is_rdb || is_code(&word.text)) && codes.split(' ').any(|code| code == word.text)
        })
    };
    CODES
        .iter()
        .find(|(codes, ..)| !text.ends_with("_cd") && names(codes))
        .map(|&(_, unit, is_above_gauge_zero)| (unit, is_above_gauge_zero))
}

/// The column that gives each row's unit, by its name or by a code.
fn unit_column(sheet: &Sheet) -> Option<usize> {
    let is_named = |&column: &usize| {
        sheet.is_mostly(column, |field| !is_number(field))
            && names::is_of_units(&sheet.names[column])
    };
    // A flag such as `m` or `d` is no unit.
    let has_units =
        |&column: &usize| sheet.is_mostly(column, |field| field.len() > 1 && names::is_unit(field));
    sheet
        .columns()
        .find(is_named)
        .or_else(|| sheet.columns().find(has_units))
        .or_else(|| code_column(sheet))
}

fn code_column(sheet: &Sheet) -> Option<usize> {
    let is_named =
        |heading: &str| ["param", "parm"].iter().any(|word| heading.to_lowercase().contains(word));
    sheet
        .columns()
        .find(|&column| is_named(&sheet.names[column]) && sheet.is_mostly(column, is_code))
}

/// In a table that mixes quantities with one value to a row, drops the rows of other quantities.
pub(super) fn keep_rows_of(sheet: &mut Sheet, gauged: Gauged) -> Result<()> {
    keep_rows_by_unit(sheet, gauged);
    let names_other = |text: &str| match gauged {
        Gauged::Discharge => names::mentions_level(text) && !names::is_discharge(text),
        Gauged::Level => names::is_discharge(text) && !names::mentions_level(text),
        _ => false,
    };
    let refusal = |text: &str, line: usize| {
        let problem = format!("it holds `{text}`, and {} are needed here", gauged.words()[0]);
        InputError::new(problem, "name the right file").at(format!("line {line}"))
    };
    let is_ours = |heading: &String| match gauged {
        Gauged::Level => names::mentions_level(heading),
        _ => names::is_discharge(heading),
    };
    let said = sheet
        .keyed_remarks()
        .find(|&(_, key, value)| names::is_of_quantities(key) && names_other(value));
    if let Some((line, _, value)) = said.filter(|_| !sheet.names.iter().any(is_ours)) {
        return Err(refusal(value, line));
    }
    let Some(column) = sheet.names.iter().position(|name| names::is_of_quantities(name)) else {
        return Ok(());
    };
    if sheet.fields(column).all(names_other) {
        return Err(refusal(sheet.field(0, column), sheet.rows[0].0));
    }
    sheet.rows.retain(|row| !row.1.get(column).is_some_and(|field| names_other(field)));
    Ok(())
}

/// Replaces no-data values, and any number in a row that is flagged as missing, by `None`.
fn without_placeholders(sheet: &Sheet, mut numbers: Vec<Option<f64>>) -> Vec<Option<f64>> {
    let is_nines = |number: f64| {
        number >= 9999.0 && number.to_string().bytes().all(|digit| b"9.".contains(&digit))
    };
    let largest_other =
        numbers.iter().flatten().copied().filter(|&number| !is_nines(number)).reduce(f64::max);
    for (number, (_, fields)) in numbers.iter_mut().zip(&sheet.rows) {
        // Beside a second gauge's column, the word may stand for that gauge's value.
        let is_flagged = fields.iter().enumerate().any(|(column, field)| {
            MISSING.iter().any(|flag| field.eq_ignore_ascii_case(flag))
                && !sheet.fields(column).any(is_number)
        });
        // A large river may well carry 9999 cfs, but not for a moment only.
        let is_marker = |value: f64| {
            NO_DATA.contains(&value)
                || (is_nines(value) && largest_other.is_some_and(|other| value > 2.0 * other))
        };
        *number = number.filter(|&value| !is_flagged && !is_marker(value));
    }
    numbers
}

fn keep_rows_by_unit(sheet: &mut Sheet, gauged: Gauged) {
    let Some((column, dimension)) = unit_column(sheet).zip(gauged.dimension()) else { return };
    let is_ours = |field: &str| {
        dimension.find(coded(field, false).map_or(field, |code| code.0)).size.is_some()
    };
    let is_other = |field: &str| !is_ours(field) && (names::is_unit(field) || is_code(field));
    if sheet.fields(column).any(is_ours) {
        sheet.rows.retain(|row| !row.1.get(column).is_some_and(|field| is_other(field)));
    }
}

fn chosen_column(
    sheet: &Sheet,
    file: &InputFile,
    gauged: Gauged,
    taken: &[usize],
) -> Result<usize> {
    let is_free = |&column: &usize| {
        !taken.contains(&column)
            && Some(column) != code_column(sheet)
            && !sheet.is_index(column)
            && sheet.fields(column).any(|field| super::sheet::number_and_rest(field).is_some())
    };
    let free: Vec<usize> = sheet.columns().filter(is_free).collect();
    let is_of = |heading: &str, gauged: Gauged| match (coded(heading, sheet.is_rdb), gauged) {
        (Some((unit, _)), _) => {
            gauged.dimension().is_some_and(|dimension| dimension.parse(unit).is_some())
        }
        _ if sheet.is_rdb => false,
        (_, Gauged::Discharge) => names::is_discharge(heading),
        (_, Gauged::Level) => names::is_level(heading),
        _ => gauged.dimension().is_some_and(|dimension| dimension.find(heading).size.is_some()),
    };
    let is_other = |heading: &str| match gauged {
        Gauged::Discharge => is_of(heading, Gauged::Level),
        Gauged::Level => is_of(heading, Gauged::Discharge),
        _ => Dimension::Discharge.find(heading).size.is_some(),
    };
    let headed = |is_wanted: &dyn Fn(&str) -> bool| -> Vec<usize> {
        free.iter().copied().filter(|&column| is_wanted(&sheet.names[column])).collect()
    };
    let mut found = match &file.column {
        Some(name) => headed(&|heading| heading.trim().eq_ignore_ascii_case(name.trim())),
        None => headed(&|heading| is_of(heading, gauged)),
    };
    if found.is_empty() && file.column.is_none() && !sheet.is_rdb {
        found =
            headed(&|heading| (free.len() == 1 || names::is_value(heading)) && !is_other(heading));
    }
    if let [column] = found[..] {
        return Ok(column);
    }
    let among = if found.is_empty() { &free } else { &found };
    let name = |&column: &usize| Some(&*sheet.names[column]).filter(|name| !name.is_empty());
    let among = listed(among.iter().map(|column| name(column).unwrap_or("an unnamed one")));
    let is_headed = matches!(gauged, Gauged::Discharge | Gauged::Level);
    Err(InputError::new(
        format!("cannot tell which column holds the {}, among {among}", gauged.words()[0]),
        format!(
            "{}name it in the case, as in {{path = \"...\", column = \"...\"}}",
            if is_headed { "head it `discharge` or `level`, or " } else { "" }
        ),
    ))
}

/// Reads one column.
struct Reader<'a> {
    sheet: &'a Sheet<'a>,
    file: &'a InputFile,
    gauged: Gauged,
    column: usize,
}

impl Values {
    /// Finds and reads the column of a quantity. The columns in `taken` already hold something
    /// else.
    pub fn read(
        sheet: &Sheet,
        file: &InputFile,
        gauged: Gauged,
        taken: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let column = chosen_column(sheet, file, gauged, taken)?;
        let reader = Reader { sheet, file, gauged, column };
        reader.require_datum()?;
        let numbers = without_placeholders(sheet, sheet.numbers(column)?);
        let unit_column = unit_column(sheet);
        let of_row = |row: usize| reader.unit_of_row(row, unit_column);
        let mut units = (0..numbers.len())
            .map(|row| numbers[row].map_or(Ok(None), |_| of_row(row)))
            .collect::<Result<Vec<_>>>()?;
        // A unit that only some rows repeat holds for the others too.
        let usual = match units.iter().flatten().next() {
            Some(&unit) if reader.unit_of_heading().is_none() => unit,
            _ => reader.unit_of_column(warnings)?,
        };
        units.iter_mut().for_each(|unit| *unit = unit.or(Some(usual)));
        let zero = file.datum.filter(|_| gauged == Gauged::Level).unwrap_or(0.0);
        let converted =
            |(number, unit): (Option<f64>, &Option<f64>)| Some(number? * (*unit)? + zero);
        let heading = sheet.names[column].trim();
        let [plural, si, _] = gauged.words();
        let from = if heading.is_empty() { String::new() } else { format!(" from `{heading}`") };
        let scale = match gauged {
            Gauged::Amount => "as they stand".into(),
            _ if usual == 1.0 => format!("in {si}"),
            _ => format!("in units of {} {si}", usual as f32),
        };
        let numbers = numbers.into_iter().zip(&units).map(converted).collect();
        Ok(Self { column, numbers, reading: format!("{plural}{from} {scale}") })
    }
}

impl Reader<'_> {
    fn heading(&self) -> &str {
        &self.sheet.names[self.column]
    }

    fn unknown(&self, what: String) -> InputError {
        let [plural, _, marks] = self.gauged.words();
        InputError::new(
            format!("{what} is in no known unit of {plural}"),
            format!("mark it {marks}"),
        )
    }

    fn require_datum(&self) -> Result<()> {
        let first_code = code_column(self.sheet).map_or("", |column| self.sheet.field(0, column));
        let code = coded(self.heading(), self.sheet.is_rdb).or(coded(first_code, false));
        if self.gauged == Gauged::Level
            && code.is_some_and(|code| code.1)
            && self.file.datum.is_none()
        {
            return Err(InputError::new(
                format!("the column `{}` holds heights above the gauge's zero", self.heading()),
                "give the elevation of that zero in metres, as in {path = \"...\", datum = 12.3}",
            ));
        }
        Ok(())
    }

    /// The unit of levels that the case gives, which wins over all that the file says.
    fn given_unit(&self) -> Option<f64> {
        let given = self.file.height_units.or(self.file.units);
        given.filter(|_| self.gauged == Gauged::Level).map(|unit| unit.0)
    }

    fn unit_of_row(&self, row: usize, unit_column: Option<usize>) -> Result<Option<f64>> {
        let field = self.sheet.field(row, self.column);
        let after = super::sheet::number_and_rest(field).map_or("", |parts| parts.1);
        let is_flag =
            words(after).iter().all(|word| FLAGS.contains(&&*word.text) || word.text == "x");
        let text = match unit_column.map(|column| self.sheet.field(row, column)) {
            _ if !is_flag => after,
            Some(text) if !text.is_empty() => coded(text, false).map_or(text, |code| code.0),
            _ => return Ok(None),
        };
        let Some(dimension) = self.gauged.dimension() else { return Ok(None) };
        let unit = self.given_unit().or_else(|| dimension.find(text).size);
        let line = || format!("line {}", self.sheet.rows[row].0);
        let written = if is_flag { text } else { field };
        unit.map(Some).ok_or_else(|| self.unknown(format!("`{written}`")).at(line()))
    }

    fn unit_of_heading(&self) -> Option<f64> {
        let dimension = self.gauged.dimension()?;
        let of_code = || dimension.parse(coded(self.heading(), self.sheet.is_rdb)?.0);
        self.given_unit().or_else(|| dimension.find(self.heading()).size).or_else(of_code)
    }

    fn unit_of_column(&self, warnings: &mut Vec<String>) -> Result<f64> {
        let Some(dimension) = self.gauged.dimension() else { return Ok(1.0) };
        let cubed = self
            .file
            .units
            .filter(|_| dimension == Dimension::Discharge)
            .map(|unit| unit.0.powi(3));
        let unit = match self.unit_of_heading().or(cubed) {
            Some(unit) => Some(unit),
            None => self.unit_of_remarks(dimension)?,
        };
        let heading = self.heading();
        let stated = dimension.find(self.heading());
        match names::strange_word(&stated).filter(|_| unit.is_none() || stated.size.is_some()) {
            _ if unit.is_none() && self.sheet.is_rdb => return Err(self.unknown(format!("the column `{heading}`"))),
            Some(word) if word.is_bracketed => return Err(self.unknown(format!("the column `{heading}`"))),
            Some(word) => warnings.push(format!(
                "`{}` in the heading `{heading}` may belong to its unit, but is not understood. If the {} are not {}, mark the column {}",
                word.text,
                self.gauged.words()[0],
                if unit.is_some() { "as the rest of it says".into() } else { format!("in {}", self.gauged.unit()) },
                self.gauged.words()[2],
            )),
            None => {}
        }
        Ok(unit.unwrap_or(1.0))
    }

    fn unit_of_remarks(&self, dimension: Dimension) -> Result<Option<f64>> {
        if let Some(unit) =
            self.sheet.unit_remarks().find_map(|remark| dimension.find(remark.1).size)
        {
            return Ok(Some(unit));
        }
        let is_strange =
            |text: &str| !names::is_unit(text) && Dimension::Time.find(text).size.is_none();
        if let Some((line, text)) = self.sheet.unit_remarks().find(|remark| is_strange(remark.1)) {
            return Err(self.unknown(format!("`{text}`")).at(format!("line {line}")));
        }
        // A title such as "Discharge in cfs" counts too.
        let is_subject = |clause: &str| match self.gauged {
            Gauged::Level => names::mentions_level(clause),
            _ => true,
        };
        Ok(self.sheet.remarks.iter().find_map(|remark| dimension.stated(remark.1, &is_subject)))
    }
}

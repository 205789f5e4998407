//! The times of a series: seconds or other units, dates in one column or in several, or a
//! spreadsheet's days.

use super::super::numbers::is_number;
use super::dates::{self, DAY, Date};
use super::names;
use super::sheet::{self, Sheet};
use crate::error::{InputError, Result};
use crate::units::{Dimension, words};

/// The headings of a date that is split over columns, from the year to the second.
const PARTS: [&[&str]; 6] = [
    &["year", "yr", "yyyy", "jahr", "annee"],
    &["month", "mon", "mo", "mm", "monat", "mois"],
    &["day", "dy", "dd", "tag", "jour"],
    &["hour", "hr", "hh", "stunde", "heure"],
    &["minute", "min", "mn", "mi"],
    &["second", "sec", "ss", "sekunde", "seconde"],
];
const TIME_OF_DAY: &[&str] = &["time", "hhmm", "uhrzeit", "zeit"];

pub(super) struct Times {
    pub start: Option<Date>,
    pub seconds: Vec<f64>,
    /// The columns that the times were read from.
    pub columns: Vec<usize>,
    /// A description for the user of how the times were read.
    pub reading: String,
}

impl Times {
    pub fn read(sheet: &Sheet, warnings: &mut Vec<String>) -> Result<Self> {
        let column_of = |is_one: &dyn Fn(&str) -> bool| {
            sheet.columns().find(|&column| sheet.is_mostly(column, is_one))
        };
        let date = column_of(&|field| sheet::is_time(field) && dates::clock(field).is_none());
        let clock = column_of(&|field| dates::clock(field).is_some());
        let zone = column_of(&|field| !is_number(field) && dates::zone(field).is_some());
        if let Some(date) = date {
            return Self::of_dates(
                sheet,
                [Some(date), clock, zone].into_iter().flatten().collect(),
                warnings,
            );
        }
        match (date_parts(sheet), clock) {
            (Some(parts), _) => Self::of_parts(sheet, parts, clock),
            (None, Some(column)) => {
                let heading = sheet.names[column].to_lowercase();
                let is_in_minutes = ["mm:ss", "min:s"].iter().any(|form| heading.contains(form))
                    && sheet.fields(column).all(|field| field.matches(':').count() == 1);
                let read =
                    |field| Some(dates::clock(field)? / if is_in_minutes { 60.0 } else { 1.0 });
                let seconds = sheet.fields(column).map(read).collect();
                Ok(Self::undated(required(sheet, column, seconds)?, column, 1.0))
            }
            (None, None) => Self::of_numbers(sheet, warnings),
        }
    }

    fn undated(numbers: Vec<f64>, column: usize, unit: f64) -> Self {
        let name = [(1.0, "seconds"), (60.0, "minutes"), (3600.0, "hours"), (86400.0, "days")]
            .into_iter()
            .find_map(|(size, name)| (size == unit).then(|| name.to_owned()));
        Self {
            start: None,
            seconds: numbers.into_iter().map(|number| number * unit).collect(),
            columns: vec![column],
            reading: format!("times in {}", name.unwrap_or_else(|| format!("units of {unit} s"))),
        }
    }

    /// A column of dates may name their zone in its heading.
    fn dated(sheet: &Sheet, mut dates: Vec<Date>, columns: Vec<usize>) -> Self {
        let zone = columns.iter().find_map(|&column| dates::zone_among(&sheet.names[column]));
        dates.iter_mut().for_each(|date| date.zone = date.zone.or(zone));
        Self {
            start: Some(dates[0]),
            seconds: dates.iter().map(|date| date.since(dates[0])).collect(),
            columns,
            reading: format!("dates from {} to {}", dates[0], dates[dates.len() - 1]),
        }
    }

    fn of_numbers(sheet: &Sheet, warnings: &mut Vec<String>) -> Result<Self> {
        let named = sheet.columns().find(|&column| names::is_time(&sheet.names[column]));
        let column =
            named.or_else(|| sheet.columns().find(|&column| !sheet.is_index(column))).unwrap_or(0);
        let numbers = required(sheet, column, sheet.numbers(column)?)?;
        let heading = &sheet.names[column];
        let remark = sheet.unit_remarks().find(|remark| {
            Dimension::Time.find(remark.1).size.is_some() && !names::is_discharge(remark.1)
        });
        let text = remark
            .filter(|_| Dimension::Time.find(heading).size.is_none())
            .map_or(&**heading, |remark| remark.1);
        let (text, epoch) = text.split_once(" since ").unwrap_or((text, ""));
        let stated = Dimension::Time.find(text);
        if let (Some(unit), Some(epoch)) =
            (stated.size, Date::parse(epoch.trim_end_matches([')', ']', ' '])))
        {
            let dates = numbers.iter().map(|number| epoch.after(number * unit)).collect();
            return Ok(Self::dated(sheet, dates, vec![column]));
        }
        let dates: Option<Vec<Date>> =
            numbers.iter().map(|&number| Date::of_number(number)).collect();
        if let Some(dates) = dates.filter(|_| stated.size.is_none()) {
            return Ok(Self::dated(sheet, dates, vec![column]));
        }
        match names::strange_word(&stated) {
            Some(word) if word.is_bracketed => {
                let problem = format!("the column `{heading}` is in no known unit of time");
                return Err(InputError::new(problem, "mark it (s), (min), (h) or (d)"));
            }
            Some(word) => warnings.push(format!(
                "`{}` in the heading `{heading}` is no known unit of time; mark the column (s), (min), (h) or (d)",
                word.text
            )),
            None => {}
        }
        Ok(Self::undated(numbers, column, stated.size.unwrap_or(1.0)))
    }

    /// Reads dates that are split over `columns`: the year, the month, the day and perhaps more.
    fn of_parts(sheet: &Sheet, mut columns: Vec<usize>, clock: Option<usize>) -> Result<Self> {
        columns.truncate(if clock.is_some() { 3 } else { PARTS.len() });
        let date = |row: usize| {
            let part =
                |part: usize| columns.get(part).map_or("0", |&column| sheet.field(row, column));
            let time = clock.map_or_else(
                || format!("{}:{}:{}", part(3), part(4), part(5)),
                |column| sheet.field(row, column).into(),
            );
            let written = format!("{}-{}-{} {time}", part(0), part(1), part(2));
            Date::parse(&written).ok_or_else(|| no_time(sheet, row, &written))
        };
        let dates = (0..sheet.rows.len()).map(date).collect::<Result<_>>()?;
        columns.extend(clock);
        Ok(Self::dated(sheet, dates, columns))
    }

    /// Reads dates from `columns`: the date, and perhaps the time of day and the time zone.
    fn of_dates(
        sheet: &Sheet,
        mut columns: Vec<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let written = |row: usize| {
            columns.iter().map(|&column| sheet.field(row, column)).collect::<Vec<_>>().join(" ")
        };
        let read = |is_month_first: bool| {
            let date = |row: usize| Date::read(&written(row), is_month_first).ok_or(row);
            (0..sheet.rows.len()).map(date).collect::<std::result::Result<Vec<Date>, usize>>()
        };
        // Read the wrong way round, days leap by months.
        let span = |dates: &[Date]| dates[dates.len() - 1].since(dates[0]).abs();
        let mut dates = match (read(true), read(false)) {
            (Ok(one), Ok(other)) if one != other && span(&one) == span(&other) => {
                let problem =
                    format!("in `{}` the day could be the first or the second number", written(0));
                return Err(sheet.error(0, problem, "write dates as 2002-08-13"));
            }
            (Ok(one), Ok(other)) if one != other => {
                let (short, long) =
                    if span(&one) < span(&other) { (one, other) } else { (other, one) };
                if is_monthly(&long) {
                    warnings.push(format!(
                        "the dates are read as days, from {} to {}, but they could be months; if they are, write them as 2002-08-13",
                        short[0],
                        short[short.len() - 1]
                    ));
                }
                short
            }
            (_, Ok(dates)) | (Ok(dates), _) => dates,
            (Err(one), Err(other)) => {
                return Err(no_time(sheet, one.max(other), &written(one.max(other))));
            }
        };
        if let Some((more, seconds)) = times_of_day(sheet, &dates)? {
            dates.iter_mut().zip(seconds).for_each(|(date, time)| *date = date.after(time));
            columns.extend(more);
        }
        Ok(Self::dated(sheet, dates, columns))
    }
}

fn is_monthly(dates: &[Date]) -> bool {
    dates.windows(2).all(|pair| (28.0..=31.0).contains(&(pair[1].since(pair[0]).abs() / DAY)))
}

fn column_named(sheet: &Sheet, names: &[&str]) -> Option<usize> {
    let is_named =
        |heading: &String| words(heading).first().is_some_and(|word| names.contains(&&*word.text));
    sheet.names.iter().position(is_named)
}

/// For dates without a time of day, finds the numeric columns that give one. Returns them, and each
/// row's seconds since midnight.
fn times_of_day(sheet: &Sheet, dates: &[Date]) -> Result<Option<(Vec<usize>, Vec<f64>)>> {
    let hours = column_named(sheet, PARTS[3]);
    let column = hours.or_else(|| column_named(sheet, TIME_OF_DAY));
    let are_days = dates.iter().all(|date| date.seconds % DAY == 0.0);
    let Some(column) = column.filter(|&column| are_days && sheet.is_mostly(column, is_number))
    else {
        return Ok(None);
    };
    let numbers = required(sheet, column, sheet.numbers(column)?)?;
    let is_elapsed = |unit: &f64| {
        dates
            .iter()
            .zip(&numbers)
            .all(|(date, number)| date.since(dates[0]) == (number - numbers[0]) * unit)
    };
    let varies = numbers.iter().any(|&number| number != numbers[0]);
    if varies && [1.0, 60.0, 3600.0, DAY].iter().any(is_elapsed) {
        return Ok(None);
    }
    let largest = numbers.iter().copied().fold(0.0, f64::max);
    let has_four_digits = sheet
        .fields(column)
        .all(|field| field.len() == 4 && field.bytes().all(|byte| byte.is_ascii_digit()));
    let unit = Dimension::Time.find(&sheet.names[column]).size.or(hours.map(|_| 3600.0));
    let is_hhmm = has_four_digits
        || sheet.names[column].to_lowercase().contains("hhmm")
        || (largest > 24.0 && unit.is_none_or(|unit| unit == 3600.0));
    let seconds = |&number: &f64| {
        match unit {
            _ if is_hhmm => {
                dates::clock(&format!("{}:{}", (number / 100.0).floor(), number % 100.0))
            }
            Some(unit) => Some(number * unit),
            // A spreadsheet holds a time of day as a share of the day.
            None => Some((number * if largest < 1.0 { DAY } else { 3600.0 }).round()),
        }
        .filter(|seconds| (0.0..=DAY).contains(seconds))
    };
    let mut seconds = required(sheet, column, numbers.iter().map(seconds).collect())?;
    let minutes =
        column_named(sheet, PARTS[4]).filter(|&minutes| hours.is_some() && minutes == column + 1);
    if let Some(minutes) = minutes {
        let numbers = required(sheet, minutes, sheet.numbers(minutes)?)?;
        seconds.iter_mut().zip(numbers).for_each(|(time, number)| *time += 60.0 * number);
    }
    Ok(Some(([column].into_iter().chain(minutes).collect(), seconds)))
}

/// The columns of the year, the month, the day and what follows them, if the table has the first
/// three.
fn date_parts(sheet: &Sheet) -> Option<Vec<usize>> {
    let column_of = |names: &&[&str]| column_named(sheet, names);
    Some(PARTS.iter().map_while(column_of).collect::<Vec<_>>()).filter(|columns| columns.len() >= 3)
}

fn no_time(sheet: &Sheet, row: usize, text: &str) -> InputError {
    sheet.error(
        row,
        format!("`{text}` is no time"),
        "write seconds, or dates such as 2002-08-13 06:00, with all four digits of the year",
    )
}

fn required(sheet: &Sheet, column: usize, numbers: Vec<Option<f64>>) -> Result<Vec<f64>> {
    let number = |(row, number): (usize, Option<f64>)| {
        number.ok_or_else(|| no_time(sheet, row, sheet.field(row, column)))
    };
    numbers.into_iter().enumerate().map(number).collect()
}

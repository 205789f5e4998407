//! Reads and checks a case's time series, and puts them on one clock.

use polyriver_preproc::InputError;
use polyriver_preproc::import::{Date, Gauged, Hydrograph};
use polyriver_solver::series::Series;

use super::Case;
use super::flood_keys::{SeriesKeys, When};
use super::rows::Rows;
use crate::numerals::{significant, span};
use crate::results::Summary;

/// A step of a series that is about this many times as long as the usual step is a gap.
const GAP: f64 = 2.5;
/// The most time steps that a case may ask for. More would take days, and their hydrographs
/// gigabytes.
const MOST_STEPS: f64 = 1e6;

/// A series as it was read: each row's time and value.
#[derive(Debug)]
pub(crate) struct Record {
    rows: Rows<(f64, Option<f64>)>,
    start: Option<Date>,
    is_constant: bool,
    /// Whether it is a concentration or a load, and neither a level nor a discharge.
    is_amount: bool,
    /// How its file was understood, in words.
    pub reading: String,
}

/// The time span of a run. `end` is in seconds after the start, and `None` in a steady run.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Period {
    pub start: Option<Date>,
    pub end: Option<f64>,
    /// Whether the run ends with its shortest series, as the case gives no end.
    pub is_end_derived: bool,
}

impl Case {
    /// Reads the series under a key, and checks all that does not depend on the run's span.
    pub(crate) fn record(
        &self,
        keys: &SeriesKeys,
        key: String,
        gauged: Gauged,
        summary: &mut Summary,
    ) -> Result<Record, InputError> {
        let range = match gauged {
            Gauged::Level => -2000.0..=9000.0,
            Gauged::Discharge => 0.0..=1e7,
            Gauged::Amount | Gauged::Concentration | Gauged::Load => 0.0..=1e15,
        };
        self.record_within(keys, key, gauged, range, summary)
    }

    /// As [`Self::record`], for values that must lie in this range.
    pub(crate) fn record_within(
        &self,
        keys: &SeriesKeys,
        key: String,
        gauged: Gauged,
        range: std::ops::RangeInclusive<f64>,
        summary: &mut Summary,
    ) -> Result<Record, InputError> {
        let mut file = None;
        let mut start = None;
        let mut reading = String::from("a list");
        let rows = match keys {
            SeriesKeys::Number(value) => vec![(1, (0.0, Some(*value)))],
            _ if self.keys.time.is_none() => {
                let remedy = "give a number, or add `time` with an `end` to make the run unsteady";
                return Err(InputError::new(
                    "this is no number but a series in time or its file, and the run is steady",
                    remedy,
                )
                .at(key));
            }
            SeriesKeys::Pairs(pairs) => {
                (1..).zip(pairs.iter().map(|&[time, value]| (time, Some(value)))).collect()
            }
            SeriesKeys::File(keys) => {
                let input = self.file(keys)?;
                let read = Hydrograph::read(&input, gauged)?;
                summary.warnings.extend(read.warnings.iter().map(|text| format!("{key}: {text}")));
                (file, start, reading) = (Some(input.path), read.start, read.reading);
                read.rows.into_iter().map(|(line, time, value)| (line, (time, value))).collect()
            }
        };
        let mut record = Record {
            rows: Rows { key, file, rows },
            start,
            is_constant: keys.number().is_some(),
            is_amount: !matches!(gauged, Gauged::Level | Gauged::Discharge),
            reading: reading.clone(),
        };
        record.sort(&mut summary.choices)?;
        summary.inputs.extend(
            record
                .extent(gauged)
                .map(|extent| format!("{}: {reading}; {extent}", record.rows.name())),
        );
        match record.rows.rows.iter().find_map(|&(line, (_, value))| {
            Some((line, value.filter(|value| !range.contains(value))?))
        }) {
            Some((line, value)) => Err(record.rows.fault(
                line,
                format!("{value} is outside {} to {}", range.start(), range.end()),
                "correct it; in a table, a value that is not known may be left empty",
            )),
            None => Ok(record),
        }
    }

    /// Works out when the run starts and ends, from the case's `time` or else from its series.
    pub(crate) fn period(
        &self,
        records: &[&Record],
        choices: &mut Vec<String>,
    ) -> Result<Period, InputError> {
        let Some(time) = &self.keys.time else { return Ok(Period::default()) };
        let firsts = records
            .iter()
            .filter_map(|record| Some(record.start?.after(record.points().next()?[0])));
        let start = match time.start {
            Some(When::Date(date)) => Some(date),
            Some(When::Seconds(_)) => {
                let remedy =
                    "give a date such as \"2002-08-13 06:00\"; a run in seconds starts at 0";
                return Err(InputError::new("this is no date", remedy).at("time.start"));
            }
            None => firsts
                .reduce(|a, b| if b.since(a) > 0.0 { b } else { a })
                .inspect(|date| choices.push(format!("time 0 is {date}"))),
        };
        let period = Period { start, end: None, is_end_derived: time.end.is_none() };
        let lasts = records
            .iter()
            .filter(|record| !record.is_constant)
            .filter_map(|record| Some(record.points().last()?[0] + record.shift(period)));
        let end = match (time.end, start) {
            (Some(When::Seconds(seconds)), _) => seconds,
            (Some(When::Date(date)), Some(start)) => date.since(start),
            (Some(When::Date(_)), None) => {
                return Err(InputError::new(
                    "this is a date, but nothing says when the run starts",
                    "give `time.start` too",
                )
                .at("time.end"));
            }
            (None, _) => lasts
                .reduce(f64::min)
                .inspect(|&end| {
                    choices
                        .push(format!("the run ends with its shortest series, after {}", span(end)))
                })
                .ok_or_else(|| {
                    InputError::new("an unsteady run needs an end", "give `end` in seconds")
                        .at("time")
                })?,
        };
        if !(end > 0.0 && end < 1e11) {
            let problem = format!("the run would end {} s after its start", end + 0.0);
            return Err(InputError::new(
                problem,
                "give a later end, and series that overlap in time",
            )
            .at("time.end"));
        }
        if let Some(step) = time.step.filter(|step| end / step > MOST_STEPS) {
            let problem =
                format!("steps of {step} s over {} are {:.1e} steps", span(end), end / step);
            let remedy = "leave it out: the step then adapts to the flow, and no wave limits it";
            return Err(InputError::new(problem, remedy).at("time.step"));
        }
        Ok(Period { end: Some(end), ..period })
    }
}

impl Record {
    pub fn key(&self) -> &str {
        &self.rows.key
    }

    /// The series' range and duration in words. `None` for a plain number.
    fn extent(&self, gauged: Gauged) -> Option<String> {
        let duration = self.points().next_back()?[0] - self.points().next()?[0];
        let values = Series(self.points().collect());
        let [least, most] = [values.lowest(), values.highest()].map(significant);
        let range = format!("{least} to {most} {}", gauged.unit());
        (!self.is_constant).then(|| format!("{} over {}", range.trim_end(), span(duration)))
    }

    /// The time and value of each row that has a value.
    fn points(&self) -> impl DoubleEndedIterator<Item = [f64; 2]> + '_ {
        self.rows.rows.iter().filter_map(|&(_, (time, value))| Some([time, value?]))
    }

    /// The run's time at this series' zero.
    fn shift(&self, period: Period) -> f64 {
        self.start.zip(period.start).map_or(0.0, |(zero, start)| zero.since(start))
    }

    /// A time of this series as a date, or else in seconds.
    fn worded(&self, time: f64) -> String {
        self.start.map_or(format!("{time} s"), |start| start.after(time).to_string())
    }

    /// Drops repeated rows and reverses a series that runs backwards. Any other disorder is
    /// refused.
    fn sort(&mut self, choices: &mut Vec<String>) -> Result<(), InputError> {
        self.rows.rows.dedup_by_key(|row| row.1);
        if self.rows.rows.len() > 2 && self.rows.rows.is_sorted_by(|a, b| a.1.0 > b.1.0) {
            choices.push(format!(
                "{} has its latest time first, and is read backwards",
                self.rows.name()
            ));
            self.rows.rows.reverse();
        }
        let Some(pair) = self.rows.rows.windows(2).find(|pair| pair[1].1.0 <= pair[0].1.0) else {
            return Ok(());
        };
        let [last, next] = [pair[0].1.0, pair[1].1.0].map(|time| self.worded(time));
        let (problem, remedy) = match pair[0].1.0 == pair[1].1.0 {
            true => (
                format!("the series has two values at {next}"),
                "keep one; for a sudden change, put the second a little later",
            ),
            false => (
                format!("the series is not sorted: {next} follows {last}"),
                "sort it by time, and keep to one gauge and one time zone",
            ),
        };
        Err(self.rows.fault(pair[1].0, problem, remedy))
    }

    /// The series on the run's clock, from time 0 on. It must cover the run; gaps in it get a
    /// warning.
    pub fn series(&self, period: Period, warnings: &mut Vec<String>) -> Result<Series, InputError> {
        let shift = self.shift(period);
        let rows = &self.rows.rows;
        let known: Vec<usize> =
            (0..rows.len()).filter(|&index| rows[index].1.1.is_some()).collect();
        let (Some(&first), Some(&last)) = (known.first(), known.last()) else {
            return Err(self.rows.fault(
                rows[0].0,
                "the series has no values".into(),
                "give it some",
            ));
        };
        let series = Series(self.points().map(|[time, value]| [time + shift, value]).collect());
        let Some(end) = period.end.filter(|_| !self.is_constant) else { return Ok(series) };
        let time = |index: usize| rows[index].1.0;
        let key = &self.rows.key;
        // A spill that starts and ends with nothing need not be spelt out beyond that.
        let is_nothing = |index: usize| self.is_amount && rows[index].1.1 == Some(0.0);
        if time(first) + shift > 0.0 && !is_nothing(first) {
            let problem = format!(
                "the series of {key} starts at {}, after the run does at {}",
                self.worded(time(first)),
                self.worded(-shift + 0.0)
            );
            return Err(self.rows.fault(
                rows[first].0,
                problem,
                "give a value for the start; with dates, `time.start` may be later",
            ));
        }
        if time(last) + shift < end * (1.0 - 1e-9) && !is_nothing(last) {
            let problem = format!(
                "the series of {key} ends at {}, before the run does at {}",
                self.worded(time(last)),
                self.worded(end - shift)
            );
            return Err(self.rows.fault(
                rows[last].0,
                problem,
                "extend the series, or shorten `time.end`; a column of hours must be marked (h)",
            ));
        }
        if last + 1 < rows.len()
            && time(last) + shift <= end * (1.0 + 1e-9)
            && period.is_end_derived
        {
            warnings.push(format!(
                "{} has no values in its last {} rows, from line {} on, so the run ends at {} and not at {}",
                self.rows.name(),
                rows.len() - last - 1,
                rows[last + 1].0,
                self.worded(time(last)),
                self.worded(time(rows.len() - 1))
            ));
        }
        let step = |index: usize| time(index + 1) - time(index);
        // Only a series that is sampled evenly can be seen to lack rows.
        let mut steps: Vec<f64> = (0..rows.len() - 1).map(step).collect();
        steps.sort_by(f64::total_cmp);
        let usual = steps.get(steps.len() / 2).copied().unwrap_or(0.0);
        let is_even = steps.len() >= 5
            && 3 * steps.iter().filter(|length| (*length / usual - 1.0).abs() < 0.01).count()
                >= 2 * steps.len();
        let is_gap = |pair: &&[usize]| {
            let is_inside =
                pair[0] > 0 && pair[1] + 1 < rows.len() && rows[pair[0]].1.1 != rows[pair[1]].1.1;
            let lacks_rows = is_even
                && (is_inside || self.start.is_some())
                && step(pair[0]) > (GAP - 0.6) * usual;
            (pair[1] > pair[0] + 1 || lacks_rows)
                && time(pair[1]) + shift > 0.0
                && time(pair[0]) + shift < end
        };
        let gaps = known.windows(2).filter(is_gap);
        let length = |pair: &&[usize]| time(pair[1]) - time(pair[0]);
        if let Some(longest) = gaps.clone().max_by(|a, b| length(a).total_cmp(&length(b))) {
            let count = match gaps.count() {
                1 => "a gap".into(),
                count => format!("{count} gaps, the longest"),
            };
            let row = if self.rows.file.is_some() { "line" } else { "point" };
            warnings.push(format!(
                "{} has {count} of {} after {} ({row} {}); a straight line bridges it",
                self.rows.name(),
                span(length(&longest)),
                self.worded(time(longest[0])),
                rows[longest[0]].0
            ));
        }
        Ok(Series(series.between(0.0, (time(last) + shift).max(end)).collect()))
    }
}

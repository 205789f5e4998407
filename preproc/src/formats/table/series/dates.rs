//! Dates and times of day as gauges and spreadsheets write them.

use std::fmt;

use chrono::{DateTime, NaiveDate};

/// A date with a time of day.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Date {
    /// The seconds since the start of 1970, in the date's own time zone.
    pub seconds: f64,
    /// The seconds by which that time zone is ahead of UTC, if the date names its zone.
    pub zone: Option<f64>,
}

/// The time zones that the USGS and European services write, each with its offset from UTC in
/// hours.
const ZONES: [(&str, f64); 22] = [
    ("z", 0.0),
    ("utc", 0.0),
    ("gmt", 0.0),
    ("bst", 1.0),
    ("cet", 1.0),
    ("mez", 1.0),
    ("cest", 2.0),
    ("mesz", 2.0),
    ("ast", -4.0),
    ("adt", -3.0),
    ("est", -5.0),
    ("edt", -4.0),
    ("cst", -6.0),
    ("cdt", -5.0),
    ("mst", -7.0),
    ("mdt", -6.0),
    ("pst", -8.0),
    ("pdt", -7.0),
    ("akst", -9.0),
    ("akdt", -8.0),
    ("hst", -10.0),
    ("sst", -11.0),
];
/// The names of each month in English, German and French.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier",
    "february februar février fevrier",
    "march märz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août aout",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre decembre",
];
pub(super) const DAY: f64 = 86400.0;
/// The seconds in twelve hours, for times with `am` or `pm`.
const HALF_DAY: f64 = 43200.0;

/// `13:05`, `13:05:30.5` or `2 days 13:05:00` in seconds. The hours may run beyond a day.
pub(super) fn clock(text: &str) -> Option<f64> {
    if let Some((days, rest)) = text.split_once(" day") {
        let rest = rest.trim_start_matches(['s', ',', ' ']);
        let time =
            if rest.is_empty() { 0.0 } else { clock(rest).filter(|_| !rest.contains('d'))? };
        return Some(f64::from(days.parse::<u16>().ok()?) * DAY + time);
    }
    let part = |digits: &str| {
        digits.parse::<f64>().ok().filter(|_| digits.starts_with(|c: char| c.is_ascii_digit()))
    };
    match text.split(':').map(part).collect::<Option<Vec<f64>>>()?[..] {
        [hours, minutes] if minutes < 60.0 => Some(3600.0 * hours + 60.0 * minutes),
        [hours, minutes, seconds] if minutes < 60.0 && seconds < 61.0 => {
            Some(3600.0 * hours + 60.0 * minutes + seconds)
        }
        _ => None,
    }
    .filter(|seconds| *seconds < 1e12)
}

/// `CET`, `+01:00` or `-0500` in seconds.
pub(super) fn zone(text: &str) -> Option<f64> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
        return Some(3600.0 * hours);
    }
    let text = text.trim_start_matches(|letter: char| "utcgmUTCGM".contains(letter));
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    let digits = if digits.len() == 1 { format!("0{digits}") } else { digits };
    let (hours, minutes) =
        digits.split_at_checked(2).filter(|(_, minutes)| [0, 2].contains(&minutes.len()))?;
    let seconds =
        clock(&format!("{hours}:0{minutes}")).filter(|&offset| offset <= 14.0 * 3600.0)?;
    Some(if text.starts_with('-') { -seconds } else { seconds })
}

/// The zone that a heading such as `Time (UTC+1)` names.
pub(super) fn zone_among(heading: &str) -> Option<f64> {
    let words = heading.split([' ', '_', '(', ')', '[', ']']).filter(|word| word.len() > 2);
    words.filter(|word| word.starts_with(char::is_alphabetic)).find_map(zone)
}

/// Rewrites a date that names its month as `2002-8-3`, followed by the rest of the text. A day of
/// the week before it is dropped.
fn with_month_number(text: &str) -> Option<String> {
    let month_of = |word: &str| {
        let is_meant =
            |names: &&str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word));
        MONTHS.iter().position(is_meant)
    };
    let month =
        1 + text.split(|letter: char| !letter.is_alphabetic()).filter_map(month_of).next_back()?;
    let mut rest = text;
    let mut number = || {
        let start = &rest[rest.find(|letter: char| letter.is_ascii_digit())?..];
        let digits;
        (digits, rest) = start
            .split_at(start.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(start.len()));
        Some(digits)
    };
    let first = number()?;
    let second = number()?;
    let (year, day) = if first.len() == 4 { (first, second) } else { (second, first) };
    Some(format!("{year}-{month}-{day} {}", rest.trim_start_matches([',', ' ', 't', ':'])))
}

/// The start of a written day, in seconds since 1970.
fn day(text: &str, is_month_first: bool) -> Option<f64> {
    let parts: Vec<&str> = text.split(['-', '.', '/']).filter(|part| !part.is_empty()).collect();
    let [year, month, day] = match parts[..] {
        [year, month, day] if year.len() == 4 => [year, month, day],
        [month, day, year] if year.len() == 4 && is_month_first && text.contains('/') => {
            [year, month, day]
        }
        [day, month, year] if year.len() == 4 => [year, month, day],
        _ => return None,
    };
    let date = NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)?;
    Some(date.and_hms_opt(0, 0, 0)?.and_utc().timestamp() as f64)
}

impl Date {
    /// Parses a date whose order of day and month is unambiguous, such as `2002-08-13 06:00` or
    /// `13.08.2002 06:00`.
    pub fn parse(text: &str) -> Option<Self> {
        match [true, false].map(|is_month_first| Self::read(text, is_month_first)) {
            [Some(one), Some(other)] if one != other => None,
            [one, other] => one.or(other),
        }
    }

    /// Parses a date. `is_month_first` matters only for dates with slashes and the year last.
    pub(super) fn read(text: &str, is_month_first: bool) -> Option<Self> {
        let text = text.trim().to_lowercase();
        let text = with_month_number(&text).unwrap_or(text);
        let is_gap = |&(at, c): &(usize, char)| c == ' ' || (at >= 8 && c == 't');
        let (date, rest) = match text.char_indices().find(is_gap) {
            Some((at, _)) => (text[..at].trim_end_matches(','), text[at + 1..].trim()),
            None => (&*text, ""),
        };
        let (time, rest) =
            rest.split_at(rest.find(|c| !matches!(c, '0'..='9' | ':' | '.')).unwrap_or(rest.len()));
        let mut time = match time {
            "" => 0.0,
            // HEC's programs write 06:00 as `0600`.
            _ if time.len() == 4 && !time.contains(':') => {
                clock(&format!("{}:{}", &time[..2], &time[2..]))?
            }
            _ => clock(time)?,
        };
        let mut rest = rest.trim();
        for (half, start) in [("am", 0.0), ("pm", HALF_DAY)] {
            if let Some(after) = rest.strip_prefix(half) {
                time = start + time % HALF_DAY;
                rest = after.trim();
            }
        }
        let zone = if rest.is_empty() { None } else { Some(zone(rest)?) };
        Some(Self { seconds: day(date, is_month_first)? + time, zone }).filter(|_| time <= DAY)
    }

    /// A spreadsheet's count of days, Unix time in s or ms, or digits such as `200208130600`. Each
    /// is far too large to be the seconds of a run that starts at 0.
    pub(super) fn of_number(number: f64) -> Option<Self> {
        /// The days from the spreadsheets' day 0 to the start of 1970.
        const DAYS_BEFORE_1970: f64 = 25569.0;
        let digits = format!("{:0<14}", number.to_string());
        let is_spelt_out =
            number.fract() == 0.0 && [8, 10, 12, 14].contains(&number.to_string().len());
        if is_spelt_out && ["19", "20"].iter().any(|century| digits.starts_with(century)) {
            let [year, month, day, hour, minute, second] =
                [0..4, 4..6, 6..8, 8..10, 10..12, 12..14].map(|part| &digits[part]);
            return Self::parse(&format!("{year}-{month}-{day} {hour}:{minute}:{second}"));
        }
        match number {
            15e3..8e4 => {
                Some(Self { seconds: ((number - DAYS_BEFORE_1970) * DAY).round(), zone: None })
            }
            5e8..1.9e9 => Some(Self { seconds: number, zone: Some(0.0) }),
            5e11..1.9e12 => Some(Self { seconds: number / 1000.0, zone: Some(0.0) }),
            _ => None,
        }
    }

    /// The seconds since `other`. If either date does not name its zone, both are taken to share
    /// one.
    pub fn since(self, other: Self) -> f64 {
        self.seconds
            - other.seconds
            - self.zone.zip(other.zone).map_or(0.0, |(zone, other)| zone - other)
    }

    /// The date that many seconds later, in the same time zone.
    #[must_use]
    pub fn after(self, seconds: f64) -> Self {
        Self { seconds: self.seconds + seconds, ..self }
    }
}

/// Prints as `2002-08-13 06:00:00`, in the date's own time zone.
impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let date = DateTime::from_timestamp(self.seconds.round() as i64, 0).unwrap_or_default();
        write!(f, "{}", date.naive_utc())
    }
}

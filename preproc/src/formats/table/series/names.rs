//! What the heading of a column of times, discharges or levels names.

use super::super::headings::{Heading, LEVEL, is_filler};
use crate::units::{Dimension, Stated, Word, words};

const TIME: &[&str] = &["t", "time", "elapsed", "zeit", "temps"];
const DISCHARGE: &[&str] = &[
    "q",
    "discharge",
    "flow",
    "inflow",
    "outflow",
    "streamflow",
    "abfluss",
    "durchfluss",
    "zufluss",
    "debit",
];
const STAGE: &[&str] =
    &["stage", "w", "z", "wl", "elevation", "tailwater", "height", "pegel", "hauteur", "cote"];
const VALUE: &[&str] = &["value", "wert", "valeur", "result"];
const INDEX: &[&str] =
    &["index", "idx", "no", "nr", "n", "id", "fid", "row", "unnamed", "ordinate", "type"];
const UNIT: &[&str] = &["unit", "units", "einheit", "unite", "uom", "unitname", "unitsymbol"];
const QUANTITY: &[&str] = &["parameter", "param", "variable", "quantity", "messgröße", "grandeur"];
/// Words that are known to be no units.
const REMARKS: &str = "mean average avg daily hourly monthly instantaneous inst max min peak total observed \
    obs measured computed simulated sim model modelled design upstream downstream up down inlet outlet \
    river main tributary left right water surface gauge gage rate at of the date datetime since elev \
    hydrograph series step data mittel tagesmittel eau base new old h x y va dep indep val per aver";

fn has_word(heading: &str, among: &[&str]) -> bool {
    words(heading).iter().any(|word| among.contains(&&*word.text))
}

pub(super) fn is_time(heading: &str) -> bool {
    let is_unit = |word: &Word| word.text.len() > 1 && Dimension::Time.parse(&word.text).is_some();
    (has_word(heading, TIME) || words(heading).first().is_some_and(is_unit))
        && !is_discharge(heading)
}

pub(super) fn is_discharge(heading: &str) -> bool {
    has_word(heading, DISCHARGE) || Dimension::Discharge.find(heading).size.is_some()
}

pub(super) fn is_level(heading: &str) -> bool {
    let parsed = Heading::new(heading);
    let is_named = LEVEL.iter().any(|name| parsed.is(name))
        || has_word(heading, STAGE)
        || has_word(heading, LEVEL);
    (is_named || parsed.unit.is_some()) && !is_discharge(heading)
}

/// Whether a text has a word for a level, and not only a length.
pub(super) fn mentions_level(text: &str) -> bool {
    let is_plural = |word: &Word| {
        word.text.strip_suffix('s').is_some_and(|singular| {
            singular.len() > 1 && [STAGE, LEVEL].concat().contains(&singular)
        })
    };
    has_word(text, STAGE) || has_word(text, LEVEL) || words(text).iter().any(is_plural)
}

/// Whether a heading or a remark's key, such as `Parameter`, introduces the name of the gauged
/// quantity.
pub(super) fn is_of_quantities(heading: &str) -> bool {
    has_word(heading, QUANTITY)
}

pub(super) fn is_value(heading: &str) -> bool {
    has_word(heading, VALUE)
}

/// Whether a heading may be that of a column of row numbers.
pub(super) fn is_index(heading: &str) -> bool {
    words(heading).first().is_none_or(|word| INDEX.contains(&&*word.text))
}

/// Whether a heading or a remark's key introduces a unit.
pub(super) fn is_of_units(heading: &str) -> bool {
    has_word(heading, UNIT)
}

/// Whether a field under the header gives a unit rather than a name.
pub(super) fn is_unit(field: &str) -> bool {
    use Dimension::{Concentration, Discharge, Length, Load, Time};
    [Time, Length, Discharge, Concentration, Load]
        .iter()
        .any(|dimension| dimension.parse(field).is_some())
}

/// A word of a heading that may change its unit, but is not understood. Those in brackets come
/// first.
pub(super) fn strange_word(stated: &Stated) -> Option<&Word> {
    let is_known = |text: &str| {
        [TIME, DISCHARGE, STAGE, VALUE, LEVEL].concat().contains(&text)
            || REMARKS.split_whitespace().any(|remark| remark == text)
            || is_filler(text)
            || text.starts_with(char::is_numeric)
            // These are names of discharges, such as Q1 and HQ100.
            || text.trim_end_matches(char::is_numeric).ends_with('q')
    };
    let is_strange = |word: &&Word| match stated.size {
        Some(_) => word.factor().is_some_and(|factor| factor >= 1e3),
        None => !is_known(&word.text) || (word.is_bracketed && word.factor().is_some()),
    };
    stated.rest.iter().filter(is_strange).min_by_key(|word| !word.is_bracketed)
}

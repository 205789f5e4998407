//! Units as people write them, in headings, attributes, fields and remarks: words or symbols, with
//! or without brackets, and with prefixes and factors.

/// The acceleration of gravity, in m/s².
pub(crate) const GRAVITY: f64 = 9.81;

const FOOT: f64 = 0.3048;
const US_FOOT: f64 = 1200.0 / 3937.0;
const ACRE_FOOT: f64 = 43560.0 * FOOT * FOOT * FOOT;

/// A table of units: each size in SI units, with its names written without any signs between their
/// letters.
type Names = &'static [(f64, &'static str)];

const LENGTHS: Names = &[
    (1.0, "m metre metres meter meters metern masl mamsl mnn mnhn mngf maod mahd"),
    (FOOT, "ft foot feet ift internationalfoot internationalfeet fuss pieds"),
    (US_FOOT, "usft ftus sft usfoot usfeet footus feetus ussurveyfoot ussurveyfeet ussurveyft"),
    (0.0254, "inch inches"),
    (0.9144, "yd yard yards"),
    (1.8288, "fathom fathoms"),
    (0.1, "dm decimetre decimetres decimeter decimeters dezimeter"),
    (0.01, "cm centimetre centimetres centimeter centimeters zentimeter"),
    (0.001, "mm millimetre millimetres millimeter millimeters"),
    (1000.0, "km kilometre kilometres kilometer kilometers"),
];
const TIMES: Names = &[
    (0.001, "ms millisecond milliseconds"),
    (1.0, "s sec secs second seconds sek sekunde sekunden seconde secondes"),
    (60.0, "min mins minute minutes minuten"),
    (3600.0, "h hr hrs hour hours std stunde stunden heure heures"),
    (86400.0, "d day days tag tage jour jours"),
    (604_800.0, "week weeks woche wochen"),
    (31_557_600.0, "yr yrs years jahre"),
];
/// The units of volume. Nobody gauges a river in millilitres, so `ml` is Australia's megalitre.
const VOLUMES: Names = &[
    (1.0, "cbm kl kilolitre kilolitres"),
    (1e-3, "l litre litres liter liters"),
    (1e3, "ml megalitre megalitres megaliter megaliters dam3"),
    (1e6, "gl gigalitre gigalitres hm3"),
    (FOOT * FOOT * FOOT, "cf cft"),
    (ACRE_FOOT, "af acft acreft acrefoot acrefeet"),
];
const DISCHARGES: Names = &[(1.0, "cms cumec cumecs"), (FOOT * FOOT * FOOT, "cusec cusecs")];
const MASSES: Names = &[
    (1e-6, "mg milligram milligrams"),
    (1e-3, "g gram grams"),
    (1.0, "kg kilogram kilograms"),
    (1e3, "t tonne tonnes"),
];
const FACTORS: Names =
    &[(1e3, "k thousand thousands tsd tausend milliers"), (1e6, "million millions mio")];
const PER: [&str; 5] = ["", "per", "p", "pro", "par"];
/// The most words in a unit's name.
const MOST_WORDS: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dimension {
    Length,
    Time,
    Discharge,
    /// Mass per volume.
    Concentration,
    /// Mass per time.
    Load,
}

#[derive(Debug, Clone)]
pub(crate) struct Word {
    /// The word in lower case.
    pub text: String,
    pub is_bracketed: bool,
}

/// What a text says of a unit.
#[derive(Debug)]
pub(crate) struct Stated {
    /// The unit's size in SI units, including any factor such as `1000`.
    pub size: Option<f64>,
    /// The words of the text that are no part of the unit.
    pub rest: Vec<Word>,
    /// Whether the unit follows a number, as in `peak 120 cfs`, and so belongs to that number
    /// alone.
    is_of_number: bool,
}

fn named(names: Names, name: &str) -> Option<f64> {
    names.iter().find(|entry| entry.1.split(' ').any(|known| known == name)).map(|entry| entry.0)
}

fn volume(name: &str) -> Option<f64> {
    let prefixed = || ["cubic", "cu", "kubik"].iter().find_map(|cubic| name.strip_prefix(cubic));
    let suffixed = || ["3", "cubes", "cube"].iter().find_map(|cubed| name.strip_suffix(cubed));
    named(VOLUMES, name).or_else(|| Some(named(LENGTHS, prefixed().or_else(suffixed)?)?.powi(3)))
}

/// The size of a quotient of two units, such as `m3pers`, `m3s` or `m3s1`, which is what is left of
/// m³ s⁻¹.
fn ratio(
    name: &str,
    above: fn(&str) -> Option<f64>,
    below: fn(&str) -> Option<f64>,
) -> Option<f64> {
    let name = name.strip_suffix('1').unwrap_or(name);
    name.char_indices().skip(1).find_map(|(at, _)| {
        let numerator = above(&name[..at])?;
        PER.iter().find_map(|per| Some(numerator / below(name[at..].strip_prefix(per)?)?))
    })
}

impl Dimension {
    /// The size of the unit with this name, whose words are run together.
    fn size(self, name: &str) -> Option<f64> {
        let time = |name: &str| named(TIMES, name);
        let mass = |name: &str| named(MASSES, name);
        let discharge = |name: &str| named(DISCHARGES, name).or_else(|| ratio(name, volume, time));
        match self {
            Self::Length => named(LENGTHS, name),
            Self::Time => time(name),
            Self::Discharge => {
                discharge(name).or_else(|| Some(1e3 * discharge(name.strip_prefix('k')?)?))
            }
            // Here `ml` is the millilitre, and parts per million are those of mass in water.
            Self::Concentration if name == "ppm" => Some(1e-3),
            Self::Concentration if name.trim_end_matches('1').ends_with("ml") => None,
            Self::Concentration => ratio(name, mass, volume),
            Self::Load => ratio(name, mass, time),
        }
    }

    /// The size of a text that is a unit and nothing else.
    pub fn parse(self, text: &str) -> Option<f64> {
        let stated = self.find(text);
        stated.size.filter(|_| stated.rest.is_empty())
    }

    /// The longest name of a unit in a text; of several, that in brackets.
    pub fn find(self, text: &str) -> Stated {
        let mut words = words(text);
        let runs = (0..words.len()).flat_map(|first| {
            (first + 1..=words.len().min(first + MOST_WORDS)).map(move |end| first..end)
        });
        let sized = runs.filter_map(|run| {
            let name: String = words[run.clone()].iter().map(|word| &*word.text).collect();
            let is_inch =
                self == Self::Length && name == "in" && is_alone_in_brackets(&words, run.start);
            let size = self.size(&name).or(is_inch.then_some(0.0254))?;
            (!is_divided(&words[run.end..])).then_some((run, size))
        });
        let best =
            sized.min_by_key(|(run, _)| (!words[run.start].is_bracketed, usize::MAX - run.len()));
        let Some((run, mut size)) = best else {
            return Stated { size: None, rest: words, is_of_number: false };
        };
        let is_bracketed = words[run.start].is_bracketed;
        let mut after = words.split_off(run.end);
        words.truncate(run.start);
        size *=
            take_factor_before(&mut words).or_else(|| take_factor_after(&mut after)).unwrap_or(1.0);
        let is_number =
            |word: &Word| word.is_bracketed == is_bracketed && word.text.parse::<f64>().is_ok();
        // A river's kilometres are written before their number.
        let is_of_number = words.last().is_some_and(is_number)
            || (self == Self::Length && size == 1000.0 && after.first().is_some_and(is_number));
        words.append(&mut after);
        if size == FOOT && words.iter().any(|word| word.text == "us" || word.text == "survey") {
            size = US_FOOT;
        }
        Stated { size: Some(size), rest: words, is_of_number }
    }

    /// The unit that a remark gives to its subject, as `Stage in ft, flow in cfs` gives one to the
    /// stage.
    pub fn stated(self, remark: &str, is_subject: &dyn Fn(&str) -> bool) -> Option<f64> {
        let mut clause = String::new();
        for part in remark
            .split([',', ';', '|', '\t'])
            .flat_map(|part| part.split(". "))
            .flat_map(|part| part.split(" and "))
        {
            // A subject may be parted from its unit, as in `Gage height, feet` or `x and y in m`.
            clause = format!("{clause} {part}");
            // In `converted from ft to m` the second unit holds.
            let converted =
                clause.split_once(" from ").and_then(|(_, rest)| rest.rsplit_once(" to "));
            let stated = self.find(converted.map_or(&clause, |(_, unit)| unit));
            if stated.size.is_some() && !stated.is_of_number && is_subject(&clause) {
                return stated.size;
            }
            let has_unit = [self, Self::Length, Self::Discharge]
                .iter()
                .any(|any| any.find(part).size.is_some());
            if has_unit || part.contains(|letter: char| letter.is_ascii_digit()) {
                clause.clear();
            }
        }
        None
    }
}

fn is_alone_in_brackets(words: &[Word], index: usize) -> bool {
    words[index].is_bracketed && words.iter().filter(|word| word.is_bracketed).count() == 1
}

/// Whether the words after a unit make it another, as in m/s or l/s/km².
fn is_divided(after: &[Word]) -> bool {
    let is_area = |word: &Word| ["km2", "m2", "mi2", "ha", "sq", "square"].contains(&&*word.text);
    match after {
        [per, next, ..] if per.text == "per" => {
            is_area(next) || named(TIMES, &next.text).or(named(LENGTHS, &next.text)).is_some()
        }
        [next, ..] => is_area(next),
        [] => false,
    }
}

impl Word {
    /// The word's value, if it is a power of ten other than one.
    pub fn factor(&self) -> Option<f64> {
        let is_power =
            |number: &f64| *number != 1.0 && (number.log10().round() - number.log10()).abs() < 1e-9;
        named(FACTORS, &self.text).or(self.text.parse().ok().filter(is_power))
    }
}

/// Removes and returns a factor before a unit. A bare number is no factor: in `HQ 100 m3/s` it is a
/// return period.
fn take_factor_before(before: &mut Vec<Word>) -> Option<f64> {
    let is_link = |word: &Word| ["of", "x", "de"].contains(&&*word.text);
    let at = before.len().checked_sub(1 + usize::from(before.last().is_some_and(is_link)))?;
    let word = &before[at];
    let is_led_in = at == 0 || ["x", "in"].contains(&&*before[at - 1].text);
    let is_clear = word.is_bracketed || is_led_in || named(FACTORS, &word.text).is_some();
    let factor = word.factor().filter(|_| is_clear)?;
    before.truncate(at - usize::from(at > 0 && before[at - 1].text == "x"));
    Some(factor)
}

fn take_factor_after(after: &mut Vec<Word>) -> Option<f64> {
    let factor = after.get(1).filter(|_| after[0].text == "x")?.factor()?;
    after.drain(..2);
    Some(factor)
}

/// Splits a text into lower-case words. A slash becomes the word `per`, and a number keeps its
/// decimal point.
pub(crate) fn words(text: &str) -> Vec<Word> {
    const SPELLINGS: [(&str, &str); 17] = [
        ("³", "3"),
        ("²", "2"),
        ("¹", "1"),
        ("**", "^"),
        ("10^3", "1000"),
        ("10^6", "1000000"),
        ("^", ""),
        ("1,000", "1000"),
        ("1/1000", "0.001"),
        ("1/100", "0.01"),
        ("1/10", "0.1"),
        ("0,0", "0.0"),
        ("0,1", "0.1"),
        ("×", " x "),
        ("*", " x "),
        ("x10", "x 10"),
        ("/", " per "),
    ];
    let text = text.to_lowercase().replace("10³", "1000").replace(['è', 'é'], "e");
    let text = SPELLINGS.iter().fold(text, |text, (from, to)| text.replace(from, to));
    let mut words = Vec::new();
    let mut word = String::new();
    let mut depth = 0_usize;
    for letter in text.chars().chain([' ']) {
        if letter.is_alphanumeric() || (letter == '.' && word == "0") {
            word.push(letter);
            continue;
        }
        // This reads "müM", metres above the sea, in any code page.
        let is_metres =
            word.starts_with('m') && word.chars().nth(1).is_some_and(|second| !second.is_ascii());
        let text = std::mem::take(&mut word);
        if !text.is_empty() {
            words.push(Word {
                text: if is_metres { "m".into() } else { text },
                is_bracketed: depth > 0,
            });
        }
        depth = (depth + usize::from("([{".contains(letter)))
            .saturating_sub(")]}".contains(letter).into());
    }
    words
}

#[cfg(test)]
mod tests {
    use super::Dimension::*;
    use super::*;

    #[test]
    fn units_are_found_in_words_and_symbols_with_their_factors() {
        let cfs = 0.028_316_846_592;
        for (dimension, text, size) in [
            (Discharge, "Discharge, cubic feet per second", cfs),
            (Discharge, "flow_kcfs", 1e3 * cfs),
            (Discharge, "Q (1000 cfs)", 1e3 * cfs),
            (Discharge, "Flow in thousands of ft^3/s", 1e3 * cfs),
            (Discharge, "Q [cfs x 1,000]", 1e3 * cfs),
            (Discharge, "flow_cfs_mean", cfs),
            (Discharge, "Q m3/h", 1.0 / 3600.0),
            (Discharge, "Flow (ML/d)", 1e3 / 86400.0),
            (Discharge, "Q [10³ m³ s⁻¹]", 1e3),
            (Discharge, "Débit en mètres cubes par seconde", 1.0),
            (Discharge, "Abfluss l/s", 1e-3),
            (Discharge, "HQ 100 m3/s", 1.0),
            (Discharge, "acre-ft/day", 1_233.481_837_547_52 / 86400.0),
            (Length, "Gage height, feet", 0.3048),
            (Length, "z (US survey ft)", US_FOOT),
            (Length, "W [1/100 m]", 0.01),
            (Length, "Stage (in)", 0.0254),
            (Length, "Höhe in m ü. NHN", 1.0),
            (Time, "sim_time_h", 3600.0),
            (Concentration, "SSC (mg/L)", 1e-3),
            (Load, "load t/d", 1e3 / 86400.0),
        ] {
            let found = dimension.find(text).size.unwrap_or_else(|| panic!("{text}"));
            assert!((found / size - 1.0).abs() < 1e-12, "{text}: {found}");
        }
        for (dimension, text) in [
            (Discharge, "q (l/s/km²)"),
            (Discharge, "Q zorks"),
            (Length, "v (m/s)"),
            (Length, "level in basin"),
        ] {
            assert_eq!(dimension.find(text).size, None, "{text}");
        }
    }

    #[test]
    fn a_remark_gives_each_subject_its_own_unit() {
        let of_stage = |remark| Length.stated(remark, &|clause| clause.contains("tage"));
        for (remark, size) in [
            ("Flow in cfs, stage in ft", Some(FOOT)),
            ("Distance in km and stage in cm", Some(0.01)),
            ("Stage, feet", Some(FOOT)),
            ("Stage converted from feet to metres", Some(1.0)),
            ("Flood stage 12.5 ft", None),
            ("Stage at river km 12, width in ft", None),
        ] {
            assert_eq!(of_stage(remark), size, "{remark}");
        }
    }
}

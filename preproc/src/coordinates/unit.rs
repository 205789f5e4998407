//! Units of length.

use std::fmt;

/// A unit of length, as its size in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit(pub(crate) f64);

const NAMED: [(Unit, &str, &[&str]); 7] = [
    (Unit::METRE, "metres", &["m", "metre", "meter", "meters", "masl", "mnn", "mnhn", "mngf"]),
    (Unit::FOOT, "feet", &["ft", "foot", "ift"]),
    (Unit::US_FOOT, "US survey feet", &["usft", "ftus", "sft", "ussurveyfoot", "footus"]),
    (Unit(0.0254), "inches", &["inch"]),
    (Unit(0.01), "centimetres", &["cm", "centimeter"]),
    (Unit(0.001), "millimetres", &["mm", "millimeter"]),
    (Unit(1000.0), "kilometres", &["km", "kilometer"]),
];

impl Unit {
    pub(crate) const METRE: Self = Self(1.0);
    pub(crate) const FOOT: Self = Self(0.3048);
    pub(crate) const US_FOOT: Self = Self(1200.0 / 3937.0);

    /// From a name such as `m`, `ft` or `us-ft`.
    pub fn parse(name: &str) -> Option<Self> {
        let letters = |text: &str| -> String {
            text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
        };
        let name = letters(name);
        let is_meant =
            |own: &&(Self, &str, &[&str])| letters(own.1) == name || own.2.contains(&&*name);
        NAMED.iter().find(is_meant).map(|own| own.0)
    }

    /// From its size as files round it.
    pub(crate) fn of_size(metres: f64) -> Option<Self> {
        let named = NAMED.iter().map(|own| own.0).find(|own| (own.0 / metres - 1.0).abs() < 2e-7);
        named.or((metres > 1e-6 && metres < 1e6).then_some(Self(metres)))
    }

    pub(crate) fn of_epsg(code: u16) -> Option<Self> {
        [Self::METRE, Self::FOOT, Self::US_FOOT].get(usize::from(code.checked_sub(9001)?)).copied()
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED.iter().find(|own| own.0 == *self) {
            Some(own) => f.write_str(own.1),
            None => write!(f, "units of {} m", self.0),
        }
    }
}

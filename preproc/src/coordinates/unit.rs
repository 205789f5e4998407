//! Units of length.

use std::fmt;

use crate::units::Dimension;

/// A unit of length, as its size in metres. That of heights which count downward is negative.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit(pub(crate) f64);

/// The named units, each with its EPSG code.
const NAMED: [(Unit, u16, &str); 7] = [
    (Unit::METRE, 9001, "metres"),
    (Unit::FOOT, 9002, "feet"),
    (Unit::US_FOOT, 9003, "US survey feet"),
    (Unit(1.8288), 9014, "fathoms"),
    (Unit(0.01), 1033, "centimetres"),
    (Unit(0.001), 1025, "millimetres"),
    (Unit(1000.0), 9036, "kilometres"),
];

impl Unit {
    pub(crate) const METRE: Self = Self(1.0);
    pub(crate) const FOOT: Self = Self(0.3048);
    pub(crate) const US_FOOT: Self = Self(1200.0 / 3937.0);

    /// Parses a name such as `m`, `ft` or `us-ft`.
    pub fn parse(name: &str) -> Option<Self> {
        Dimension::Length.parse(name).map(Self)
    }

    /// The unit of a size in metres, which is snapped to a named unit because files round it.
    pub(crate) fn of_size(metres: f64) -> Option<Self> {
        let named =
            NAMED.iter().map(|&(unit, ..)| unit).find(|unit| (unit.0 / metres - 1.0).abs() < 2e-7);
        named.or((metres > 1e-6 && metres < 1e6).then_some(Self(metres)))
    }

    pub(crate) fn of_epsg(code: u16) -> Option<Self> {
        NAMED.iter().find(|&&(_, epsg, _)| epsg == code).map(|&(unit, ..)| unit)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED.iter().find(|&&(unit, ..)| unit == *self) {
            Some((_, _, name)) => f.write_str(name),
            None if self.0 < 0.0 => write!(f, "depths in {}", Self(-self.0)),
            None => write!(f, "units of {} m", self.0),
        }
    }
}

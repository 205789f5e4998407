//! A coordinate reference system.

use std::fmt;
use std::path::Path;

use super::wkt::Node;
use super::{Unit, Vertical, arc_info, registry};
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::text::read_text;

const GEOGRAPHIC: &[&str] = &["GEOGCS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS"];
const PLANE: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS", "LOCAL_CS", "ENGCRS"];
const VERTICAL: &[&str] = &["VERTCS", "VERT_CS", "VERTCRS"];

/// A horizontal coordinate system. It has a code, a definition or both.
#[derive(Debug, Clone, PartialEq)]
pub struct Crs {
    epsg: Option<u16>,
    definition: Option<Node>,
    /// The code of a system with the same datum and projection, in whatever unit.
    equivalent: Option<u16>,
    /// Whether a file's text gives its datum's shift to WGS 84.
    states_shift: bool,
    /// The vertical system that was given together with the horizontal one.
    pub(crate) vertical: Vertical,
}

impl Crs {
    /// Parses `EPSG:25832` or `EPSG:25832+7837`, an OGC name of either kind, or the text of a
    /// `.prj` file.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let upper = text.to_uppercase();
        if arc_info::is_text(text) {
            return arc_info::parse(text);
        } else if let Some(mut system) = Self::of_text(text) {
            let identified = || registry::identify(system.definition.as_ref()?);
            system.equivalent =
                system.epsg.filter(|&code| registry::text(code).is_some()).or_else(identified);
            system.states_shift = upper.contains("TOWGS84[");
            return Ok(system);
        }
        let code = |part: &str| part.rsplit([':', '/']).next()?.trim().parse().ok();
        let codes: Vec<u16> = upper.split(['+', ',', '&']).filter_map(code).collect();
        match codes[..] {
            [code] if upper.contains("EPSG") => Ok(Self::of_code(code)),
            [code, vertical] if upper.contains("EPSG") => match Vertical::of_code(vertical) {
                Some(vertical) => Ok(Self { vertical, ..Self::of_code(code) }),
                None => Err(InputError::new(
                    format!("EPSG:{vertical} is no known system of heights"),
                    "name only the horizontal system, and give the file's `height_units`",
                )),
            },
            _ if upper.ends_with("CRS84") => Ok(Self::degrees()),
            _ => Err(InputError::new(
                "this is no coordinate system",
                "write it like \"EPSG:25832\", or name a .prj file with well-known text",
            )),
        }
    }

    fn of_text(text: &str) -> Option<Self> {
        let all = Node::parse(text)?;
        let horizontal = all.find(&[PLANE, GEOGRAPHIC].concat())?;
        Some(Self {
            epsg: horizontal.epsg(),
            definition: Some(horizontal.clone()),
            equivalent: horizontal.epsg(),
            states_shift: false,
            vertical: all.find(VERTICAL).map(Vertical::of_text).unwrap_or_default(),
        })
    }

    /// Reads a file of well-known text (WKT), such as a `.prj` file.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?).map_err(|error| error.in_file(path))
    }

    /// The system with an EPSG code. A compound system's code is replaced by that of its horizontal
    /// part.
    pub(crate) fn of_code(code: u16) -> Self {
        match registry::text(code).and_then(|text| Self::of_text(&text)) {
            Some(known) => {
                let code = known.epsg.or(Some(code));
                Self { epsg: code, equivalent: code, ..known }
            }
            None => Self {
                epsg: Some(code),
                definition: None,
                equivalent: None,
                states_shift: false,
                vertical: Vertical::default(),
            },
        }
    }

    /// Whether the system has a definition, and not only a code.
    pub(crate) fn is_defined(&self) -> bool {
        self.definition.is_some()
    }

    pub(crate) fn degrees() -> Self {
        Self::of_code(4326)
    }

    /// The UTM zone of a longitude and latitude.
    pub(crate) fn utm(place: Point) -> Self {
        let zone = ((place.x + 180.0).rem_euclid(360.0) / 6.0) as u16 + 1;
        Self::of_code(if place.y < 0.0 { 32700 } else { 32600 } + zone)
    }

    /// The system's EPSG code, if it has one.
    pub fn epsg(&self) -> Option<u16> {
        self.epsg
    }

    /// The system's well-known text, unless it is known only by its code.
    pub fn wkt(&self) -> Option<String> {
        self.definition.as_ref().map(Node::to_string)
    }

    pub(crate) fn is_geographic(&self) -> bool {
        self.definition.as_ref().is_some_and(|definition| definition.is(GEOGRAPHIC))
    }

    /// Whether this is a local site grid, which is not tied to the earth.
    pub(crate) fn is_local(&self) -> bool {
        self.definition.as_ref().is_some_and(|definition| definition.is(&["LOCAL_CS", "ENGCRS"]))
    }

    /// Whether lengths on the map equal those on the ground. They do not in degrees or in
    /// Mercator's projection.
    pub fn has_true_lengths(&self) -> bool {
        let method = self
            .definition
            .as_ref()
            .and_then(|definition| definition.find(&["PROJECTION", "METHOD"]));
        let method = method.map_or(String::new(), |node| node.text(0).to_lowercase());
        !self.is_geographic() && !method.starts_with("mercator") && !method.contains("pseudo")
    }

    pub(crate) fn unit(&self) -> Unit {
        let plane = self.definition.as_ref().filter(|_| !self.is_geographic());
        plane.and_then(Node::unit).unwrap_or(Unit::METRE)
    }

    /// The same projection with its axes in metres, and without its vertical system.
    pub(crate) fn in_metres(&self) -> Self {
        let flat = Self { vertical: Vertical::default(), ..self.clone() };
        match &self.definition {
            Some(text) if self.unit() != Unit::METRE => {
                Self { epsg: None, definition: Some(text.in_metres(self.unit())), ..flat }
            }
            _ => flat,
        }
    }

    /// Whether two systems are the same. Both must be in metres or degrees.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match self.equivalent.or(self.epsg).zip(other.equivalent.or(other.epsg)) {
            Some((code, other)) => code == other,
            None => self.definition == other.definition,
        }
    }

    pub(super) fn datum_code(&self) -> Option<u32> {
        let known = self.equivalent.and_then(registry::text).and_then(|text| Node::parse(&text));
        known.iter().chain(&self.definition).find_map(registry::datum)
    }

    pub(super) fn has_datum_of(&self, other: &Self) -> bool {
        let name = |system: &Self| {
            Some(registry::plain(system.definition.as_ref()?.find(&["DATUM", "ENSEMBLE"])?.text(0)))
        };
        self.datum_code()
            .zip(other.datum_code())
            .map_or_else(|| name(self) == name(other), |(a, b)| a == b)
    }

    pub(super) fn states_shift(&self) -> bool {
        self.states_shift
    }

    /// The definition as a PROJ string, in metres. It is `None` for systems that would be
    /// misplaced: those with angles in grads or axes to the south and west, and the polar
    /// projections of the `proj_core` table.
    pub(super) fn proj_string(&self) -> Option<String> {
        let system = self.definition.as_ref()?;
        let angle = system.child(&["UNIT", "ANGLEUNIT"]).filter(|_| self.is_geographic());
        if registry::is_south_west(system)
            || angle.is_some_and(|unit| unit.text(0).to_lowercase().starts_with(['g', 'r']))
        {
            return None;
        }
        let is_shift = |word: &&str| word.starts_with("+towgs84");
        let is_polar = system.find(&["PROJECTION", "METHOD"]).is_some_and(|method| {
            ["Polar", "Pole"].iter().any(|word| method.text(0).contains(word))
        });
        let written = || {
            proj4wkt::wkt_to_projstring(&self.wkt()?)
                .ok()
                .filter(|_| !is_polar || self.epsg.is_none())
        };
        let listed = self.equivalent.and_then(registry::older).map(|known| known.proj4.to_owned());
        // The WKT reader makes up a shift of zero for any modern ellipsoid, so only a stated shift
        // counts.
        let shift = if self.states_shift { written() } else { listed.clone() }.unwrap_or_default();
        let text = listed.or_else(written)?;
        let is_replaced = |word: &&str| {
            is_shift(word)
                || word.starts_with("+units")
                || word.starts_with("+to_meter")
                || word.contains("geoidgrids")
        };
        let words = text
            .split(' ')
            .filter(|word| !is_replaced(word))
            .chain(shift.split(' ').find(is_shift));
        Some(
            words
                .map(|word| as_defined(word, system).unwrap_or_else(|| word.into()))
                .collect::<Vec<_>>()
                .join(" "),
        )
    }
}

/// Replaces a word of a PROJ string by the ellipsoid in the system's WKT, if the word names a
/// rounded ellipsoid or a datum that would need a shift grid.
fn as_defined(word: &str, system: &Node) -> Option<String> {
    let is_replaced = ["+ellps=clrk80", "+datum=NAD27", "+datum=nzgd49"].contains(&word);
    let spheroid = system.find(&["SPHEROID"]).filter(|_| is_replaced)?;
    Some(format!("+a={} +rf={}", spheroid.text(1), spheroid.text(2)))
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.epsg, &self.definition) {
            (Some(code), _) => write!(f, "EPSG:{code}"),
            (None, definition) => {
                f.write_str(definition.as_ref().map_or("", |definition| definition.text(0)))
            }
        }
    }
}

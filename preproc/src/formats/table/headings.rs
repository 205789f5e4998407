//! The names of columns in English, German and French, and the units written beside them.
//!
//! Names are compared without their letters beyond ASCII, so that `Höhe` is found in any code page.

use crate::coordinates::Unit;
use crate::units::Dimension;

pub(crate) type Names = &'static [&'static str];

pub(crate) const EASTING: Names = &[
    "x",
    "easting",
    "eastings",
    "east",
    "e",
    "rechtswert",
    "rechts",
    "rw",
    "ostwert",
    "ost",
    "est",
    "xcoord",
];
pub(crate) const NORTHING: Names = &[
    "y",
    "northing",
    "northings",
    "north",
    "n",
    "hochwert",
    "hoch",
    "hw",
    "nordwert",
    "nord",
    "ycoord",
];
pub(crate) const LONGITUDE: Names = &["longitude", "lon", "long", "lng", "längengrad"];
pub(crate) const LATITUDE: Names = &["latitude", "lat", "breitengrad"];
pub(crate) const ELEVATION: Names = &[
    "z",
    "elevation",
    "elev",
    "bed",
    "height",
    "bed_level",
    "bed_elevation",
    "ground_level",
    "höhe",
    "hoehe",
    "hohe",
    "sohle",
    "sohlhöhe",
    "sohlhoehe",
    "geländehöhe",
    "kote",
    "altitude",
    "alt",
    "cote",
    "côte",
    "élévation",
    "altimétrie",
    "zcoord",
    "contour",
    "h",
];
pub(crate) const DEPTH: Names = &["depth", "water_depth", "tiefe", "wassertiefe", "profondeur"];
pub(crate) const LEVEL: Names = &[
    "level",
    "water_level",
    "wse",
    "wsel",
    "stage",
    "wasserspiegel",
    "wasserstand",
    "wsp",
    "niveau",
    "cote_eau",
];
/// The headings of a column of section names. `station` is not among them, as it is just as often
/// the distance within a section.
pub(crate) const SECTION: Names = &[
    "section",
    "section_id",
    "section_name",
    "section_no",
    "cross_section",
    "xs",
    "xs_id",
    "profile",
    "profile_id",
    "profil",
    "profil_nr",
    "profilnummer",
    "profilname",
    "querprofil",
    "transect",
    "km",
    "river_km",
    "fluss_km",
    "flusskilometer",
    "pk",
    "river_station",
    "rs",
    "chainage",
];
pub(crate) const REACH: Names =
    &["reach", "branch", "river", "gewässer", "fluss", "bief", "rivière"];
/// The headings of a column of the surveyor's point codes.
pub(crate) const CODE: Names = &[
    "code",
    "point_code",
    "pointcode",
    "feature_code",
    "description",
    "desc",
    "marker",
    "mark",
    "punktcode",
    "punktart",
    "kennung",
];
pub(crate) const STATION: Names =
    &["station", "sta", "offset", "distance", "dist", "abstand", "stationierung", "abscisse"];
/// The left and the right end of a section, each x and y.
pub(crate) const ENDS: [Names; 4] = [
    &["x_left", "left_x", "x1", "x_start", "start_x", "x_links", "x_gauche"],
    &["y_left", "left_y", "y1", "y_start", "start_y", "y_links", "y_gauche"],
    &["x_right", "right_x", "x2", "x_end", "end_x", "x_rechts", "x_droite"],
    &["y_right", "right_y", "y2", "y_end", "end_y", "y_rechts", "y_droite"],
];
pub(crate) const NAME: Names =
    &["name", "line", "shape", "polygon", "part", "id", "nom", "linie", "ligne"];

const LENGTHS: [Names; 12] = [
    EASTING, NORTHING, LONGITUDE, LATITUDE, ELEVATION, DEPTH, LEVEL, STATION, ENDS[0], ENDS[1],
    ENDS[2], ENDS[3],
];
/// Words beside a name that say nothing about which column it is, nor about its unit.
const FILLERS: Names = &[
    "in",
    "en",
    "us",
    "survey",
    "point",
    "coord",
    "coordinate",
    "koordinate",
    "coordonne",
    "wert",
    "above",
    "ber",
    "a",
    "s",
    "l",
    "deg",
    "degrees",
    "dd",
    "grad",
    "local",
];
/// The prefixes of names of datums and grids, which are ignored in a heading.
const DATUMS: Names = &[
    "utm", "gk", "epsg", "etrs", "wgs", "nad", "navd", "ngvd", "dhhn", "nn", "nhn", "lv95", "lv03",
    "l93", "lambert", "ngf", "ign", "msl", "asl", "amsl", "aod", "nap", "ahd", "osgb", "zone",
];

#[derive(Debug, Clone)]
pub(crate) struct Heading {
    pub written: String,
    name: String,
    pub unit: Option<Unit>,
    /// Whether the heading's brackets hold something that may be a unit, but is no known one.
    pub is_unclear: bool,
}

fn words(text: &str) -> Vec<String> {
    let word = |word: &str| match word.as_bytes() {
        // An `m` before a letter beyond ASCII means metres, as in "müM" and "mètres".
        [b'm', 0x80..=0xff, ..] => "m".into(),
        _ => word.chars().filter(char::is_ascii).collect::<String>(),
    };
    let is_gap = |c: char| c.is_whitespace() || (c.is_ascii() && !c.is_ascii_alphanumeric());
    text.to_lowercase().split(is_gap).map(word).filter(|word| !word.is_empty()).collect()
}

pub(super) fn is_filler(word: &str) -> bool {
    FILLERS.contains(&word) || DATUMS.iter().any(|datum| word.starts_with(datum))
}

impl Heading {
    pub fn new(written: &str) -> Self {
        let (name, bracket) = written.split_once(['(', '[']).unwrap_or((written, ""));
        let mut name = words(name);
        let mut beside = Vec::new();
        let is_unclear = words(bracket)
            .iter()
            .any(|word| !is_filler(word) && !word.starts_with(char::is_numeric));
        // A bare `km` at the end belongs to the name, as in `river_km`.
        let is_beside =
            |word: &str| is_filler(word) || (word != "km" && Unit::parse(word).is_some());
        while name.len() > 1 && name.last().is_some_and(|word| is_beside(word)) {
            beside.splice(..0, name.pop());
        }
        while name.len() > 1 && is_filler(&name[0]) {
            name.remove(0);
        }
        let unit =
            Dimension::Length.find(&format!("{} ({bracket}", beside.join(" "))).size.map(Unit);
        Self {
            written: written.into(),
            name: name.join("_"),
            unit,
            is_unclear: is_unclear && unit.is_none(),
        }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.bytes().eq(name.bytes().filter(u8::is_ascii))
    }

    pub fn is_length(&self) -> bool {
        LENGTHS.iter().copied().flatten().any(|name| self.is(name))
    }

    pub fn is_known(&self) -> bool {
        self.is_length() || [SECTION, REACH, NAME].into_iter().flatten().any(|name| self.is(name))
    }
}

//! A bridge, a culvert, an inline weir or a lateral weir of the geometry file, in the project's units.
//!
//! HEC-RAS describes a road twice, at its upstream and its downstream face. Its shape is taken from the first.

use super::fixed::{Lines, entry, station};
use crate::error::Result;
use crate::geometry::Point;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Bridge,
    Culvert,
    Inline,
    Lateral,
}

#[derive(Debug, Default)]
pub(crate) struct Structure {
    pub kind: Kind,
    /// Its river station, and its name if it has one.
    pub station: String,
    pub name: String,
    /// The name of the section before it, and its distance from that.
    pub above: String,
    pub distance: f64,
    /// Its width along the flow.
    pub width: f64,
    /// The weir coefficient of its crest.
    pub coefficient: Option<f64>,
    /// Its road or crest: station, top and low chord. The last is NaN where it stands on the ground.
    pub road: Vec<[f64; 3]>,
    /// The elevation below which no water crosses it, if that is stated.
    pub lowest_crest: Option<f64>,
    /// The highest low chord of its downstream face.
    pub chord_behind: Option<f64>,
    /// The ground under a bridge, if that is not the ground of the section before it.
    pub ground: Vec<[f64; 2]>,
    /// The top of each abutment, as stations and elevations.
    pub abutments: Vec<Vec<[f64; 2]>>,
    pub piers: Vec<Pier>,
    /// The piers' drag coefficient, and their factor K in Yarnell's formula.
    pub drag: Option<f64>,
    pub yarnell: Option<f64>,
    pub culverts: Vec<Culvert>,
    pub gates: Vec<GateGroup>,
    pub lateral: Lateral,
    /// The kinds of data at this structure that are not imported.
    pub left_out: Vec<&'static str>,
}

#[derive(Debug)]
pub(crate) struct Pier {
    pub station: f64,
    /// Elevations, each with the pier's width there.
    pub widths: Vec<[f64; 2]>,
}

/// A group of equal barrels.
#[derive(Debug)]
pub(crate) struct Culvert {
    pub name: String,
    /// HEC-RAS's number for the shape: 1 is round, and 2 a box.
    pub shape: u8,
    pub rise: f64,
    pub span: f64,
    pub length: f64,
    pub manning: f64,
    /// The losses at the entrance and the exit, in velocity heads.
    pub losses: [f64; 2],
    /// The chart and the scale of HDS-5 that describe its entrance.
    pub chart: [u8; 2],
    pub inverts: [f64; 2],
    /// For each barrel, its station in the sections before and behind it.
    pub barrels: Vec<[f64; 2]>,
    /// From the section before it to its entrance.
    pub distance: Option<f64>,
    /// The Manning's n of its floor and the height up to which that holds.
    pub floor: (Option<f64>, f64),
    /// The depth to which it is silted up.
    pub silted: f64,
}

/// A group of equal gates.
#[derive(Debug)]
pub(crate) struct GateGroup {
    pub name: String,
    pub width: f64,
    pub height: f64,
    pub sill: f64,
    pub stations: Vec<f64>,
}

/// What only a lateral weir has.
#[derive(Debug, Default)]
pub(crate) struct Lateral {
    /// 0 and 3 are the left and the right end of the sections, and 1 and 2 their banks.
    pub side: usize,
    /// The reach or the storage area that it spills into. It is empty if the water leaves the model.
    pub receiver: String,
    /// Its line on the map, if it has one.
    pub line: Vec<Point>,
}

impl Kind {
    pub fn word(self) -> &'static str {
        match self {
            Self::Bridge => "bridge",
            Self::Culvert => "road",
            Self::Inline => "weir",
            Self::Lateral => "lateral weir",
        }
    }
}

impl Structure {
    /// Starts a structure from the list `type, river station`, behind the section `above`.
    pub fn new(list: &str, above: &str) -> Self {
        let kind = match entry(list, 0) {
            "2" => Kind::Culvert,
            "3" | "4" => Kind::Bridge,
            "5" => Kind::Inline,
            _ => Kind::Lateral,
        };
        Self { kind, station: station(list, 1), above: above.into(), ..Self::default() }
    }

    pub fn read(&mut self, key: &str, value: &str, lines: &mut Lines) -> Result<()> {
        let numbers: Vec<Option<f64>> = (0..12).map(|at| lines.number(value, at).ok()).collect();
        let number = |position: usize| numbers[position].unwrap_or(0.0);
        let positive = |position: usize| numbers[position].filter(|&number| number > 0.0);
        match key {
            "Node Name" => self.name = value.trim().into(),
            "Deck Dist" | "IW Dist" => {
                (self.distance, self.width, self.coefficient) = (number(0), number(1), positive(2));
                self.lowest_crest = numbers[if key == "Deck Dist" { 6 } else { 5 }];
                if key == "Deck Dist" {
                    let [stations, tops, chords] = [(); 3].map(|()| lines.row(number(4)));
                    let points = stations?.into_iter().zip(tops?).zip(chords?);
                    self.road = points.map(|((at, top), chord)| [at, top, chord]).collect();
                    let [.., chords] = [(); 3].map(|()| lines.row(number(5)));
                    self.chord_behind =
                        chords?.into_iter().filter(|chord| !chord.is_nan()).reduce(f64::max);
                }
            }
            "#Inline Weir SE" | "Lateral Weir SE" => {
                let points = lines.groups(number(0), 8)?.into_iter();
                self.road = points.map(|[at, top]| [at, top, f64::NAN]).collect();
            }
            "BR U #Sta/Elev" => self.ground = lines.groups(number(0), 8)?,
            "Abutment Skew #Up #Dn" => self.abutments.push(pairs(lines, number(1))?),
            "Pier Skew, UpSta & Num, DnSta & Num" => {
                let widths = pairs(lines, number(2))?.into_iter().map(|[width, z]| [z, width]);
                self.piers
                    .push(Pier { station: lines.number(value, 1)?, widths: widths.collect() });
                self.leave_out(number(7) != 0.0, "floating debris at piers");
            }
            "BR Coef" => (self.yarnell, self.drag) = (positive(3), positive(9)),
            "Culvert" | "Multiple Barrel Culv" | "IW Culv" => {
                self.culverts.push(Culvert::read(key == "Culvert", value, lines)?)
            }
            "IW Gate Name" if number(8) <= 1.0 => {
                let stations = lines.row(lines.number(value, 13)?)?;
                let [width, height, sill] = [1, 2, 3].map(number);
                let name = entry(value, 0).into();
                self.gates.push(GateGroup { name, width, height, sill, stations });
            }
            "IW Gate Name" => {
                self.leave_out(true, "overflow gates and gates with their own curves")
            }
            "IW Pilot Flow" => self.leave_out(number(0) > 0.0, "pilot flows"),
            "LW Culv" | "LW Gate Name" => {
                self.leave_out(true, "culverts and gates in lateral weirs")
            }
            "LW Div RC" => self.leave_out(number(0) > 0.0, "ratings of diversions"),
            "Lateral Weir Pos" => self.lateral.side = (number(0) as usize).min(3),
            "Lateral Weir End" => {
                let names = [0, 1, 3].map(|position| entry(value, position));
                let names: Vec<&str> = names.into_iter().filter(|name| !name.is_empty()).collect();
                self.lateral.receiver = names.join(", ");
            }
            "Lateral Weir Centerline" => self.lateral.line = lines.places(value)?,
            "Lateral Weir Distance" => self.distance = number(0),
            "Lateral Weir Coef" => self.coefficient = positive(0),
            _ if key.ends_with("Flap Gates") => self.leave_out(number(0) != 0.0, "flaps"),
            _ => {}
        }
        match self.culverts.last_mut() {
            Some(culvert) if key.ends_with(" Bottom n") => culvert.floor.0 = positive(0),
            Some(culvert) if key.ends_with(" Bottom Depth") => culvert.floor.1 = number(0),
            Some(culvert) if key.ends_with(" Depth Blocked") => culvert.silted = number(0),
            _ => {}
        }
        self.road.retain(|point| !(point[0] + point[1]).is_nan());
        Ok(())
    }

    /// The distance of its crest from the section before it. If none is given, it is half the way to the next.
    pub fn middle(&self, reach_length: f64) -> f64 {
        Some(self.distance + self.width / 2.0)
            .filter(|&middle| middle > 0.0)
            .unwrap_or(reach_length / 2.0)
    }

    fn leave_out(&mut self, is_there: bool, kind: &'static str) {
        self.left_out.extend(Some(kind).filter(|kind| is_there && !self.left_out.contains(kind)));
    }
}

/// Reads two rows of `count` numbers, and pairs them.
fn pairs(lines: &mut Lines, count: f64) -> Result<Vec<[f64; 2]>> {
    let both = lines.row(count)?.into_iter().zip(lines.row(count)?);
    Ok(both.map(<[f64; 2]>::from).filter(|[a, b]| !(a + b).is_nan()).collect())
}

impl Culvert {
    /// The record of a single barrel holds its stations, and that of several is followed by them.
    fn read(is_single: bool, list: &str, lines: &mut Lines) -> Result<Self> {
        let name = if is_single { 13 } else { 12 };
        let lacking = || {
            format!(
                "the culvert `{}` lacks a size, a loss, an invert or a station",
                entry(list, name)
            )
        };
        let number = |position: usize| {
            lines
                .number(list, position)
                .map_err(|_| lines.fault(lacking(), "complete it in HEC-RAS"))
        };
        let rise = number(1)?;
        let mut culvert = Self {
            name: entry(list, name).into(),
            shape: number(0)? as u8,
            rise,
            span: number(2).unwrap_or(rise),
            length: number(3)?,
            manning: number(4)?,
            losses: [number(5)?, number(6).unwrap_or(1.0)],
            chart: [7, 8].map(|position| number(position).unwrap_or(0.0) as u8),
            inverts: [number(9)?, number(if is_single { 11 } else { 10 })?],
            barrels: Vec::new(),
            distance: number(name + 2).ok(),
            floor: (None, 0.0),
            silted: 0.0,
        };
        culvert.barrels = match is_single {
            true => vec![[number(10)?, number(12)?]],
            false => lines.groups(number(11)?, 8)?,
        };
        Ok(culvert)
    }
}

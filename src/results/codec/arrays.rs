//! The arrays of `state.bin` by name. Each table serves both writing and reading.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;

use polyriver_preproc::Point;

use crate::results::{
    DrawnSection, Flood, PackedGround, Peak, Relief, State, StoredFlow, Transect, Wetting,
};

/// An array on its way into the file.
pub(super) enum Array<'a> {
    Numbers(Cow<'a, [f64]>),
    Points(Cow<'a, [Point]>),
    Indices(&'a [usize]),
    Counts(&'a [i16]),
    /// So many numbers, which are made only when it is their turn to be written.
    Deferred(usize, Box<dyn Fn() -> Cow<'a, [f64]> + 'a>),
}

/// The bytes of each array in a file, by its name.
pub(super) type Found<'a> = HashMap<&'a str, &'a [u8]>;

impl Array<'_> {
    /// Its type and its length, as the header lists them.
    pub fn listed(&self) -> (&'static str, usize) {
        match self {
            Self::Numbers(numbers) => ("f64", numbers.len()),
            Self::Points(points) => ("f64", 2 * points.len()),
            Self::Indices(indices) => ("u32", indices.len()),
            Self::Counts(counts) => ("i16", counts.len()),
            Self::Deferred(length, _) => ("f64", *length),
        }
    }

    /// Hands its bytes to `put` in runs, so that a large array is never held twice.
    pub fn write(&self, put: &mut dyn FnMut(Vec<u8>) -> io::Result<()>) -> io::Result<()> {
        const RUN: usize = 1 << 15;
        let bytes =
            |numbers: &[f64]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        match self {
            Self::Numbers(numbers) => numbers.chunks(RUN).try_for_each(|run| put(bytes(run))),
            Self::Deferred(_, make) => make().chunks(RUN).try_for_each(|run| put(bytes(run))),
            Self::Points(points) => put(points
                .iter()
                .flat_map(|point| point.array())
                .flat_map(f64::to_le_bytes)
                .collect()),
            Self::Counts(counts) => counts.chunks(RUN).try_for_each(|run| {
                put(run.iter().flat_map(|count| count.to_le_bytes()).collect())
            }),
            Self::Indices(indices) => {
                put(indices.iter().flat_map(|&index| (index as u32).to_le_bytes()).collect())
            }
        }
    }
}

/// What an array may consist of.
pub(super) trait Element: Sized {
    fn array(values: &[Self]) -> Array<'_>;
    fn read(bytes: &[u8]) -> Vec<Self>;
}

impl Element for f64 {
    fn array(values: &[Self]) -> Array<'_> {
        Array::Numbers(values.into())
    }

    fn read(bytes: &[u8]) -> Vec<Self> {
        bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
    }
}

impl Element for Point {
    fn array(values: &[Self]) -> Array<'_> {
        Array::Points(values.into())
    }

    fn read(bytes: &[u8]) -> Vec<Self> {
        f64::read(bytes).as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect()
    }
}

impl Element for usize {
    fn array(values: &[Self]) -> Array<'_> {
        Array::Indices(values)
    }

    fn read(bytes: &[u8]) -> Vec<Self> {
        bytes.as_chunks().0.iter().map(|&index| u32::from_le_bytes(index) as usize).collect()
    }
}

impl Element for i16 {
    fn array(values: &[Self]) -> Array<'_> {
        Array::Counts(values)
    }

    fn read(bytes: &[u8]) -> Vec<Self> {
        bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect()
    }
}

/// One array of a `T`. It is left empty if a file lacks it, and the state's own check then decides
/// whether it can do without.
pub(super) struct Entry<T> {
    name: &'static str,
    get: fn(&T) -> Array<'_>,
    set: fn(&mut T, &[u8]),
}

/// The entry of a field that is stored as it is.
macro_rules! entry {
    ($name:literal, $($field:ident).+) => {
        Entry {
            name: $name,
            get: |owner| Element::array(&owner.$($field).+),
            set: |owner, bytes| owner.$($field).+ = Element::read(bytes),
        }
    };
}

/// The entry of one figure of each column's [`Peak`].
macro_rules! peak {
    ($name:literal, $figure:ident) => {
        Entry {
            name: $name,
            get: |flood| Array::Numbers(flood.peaks.iter().map(|peak| peak.$figure).collect()),
            set: |flood, bytes| {
                let numbers = f64::read(bytes);
                flood.peaks.resize(numbers.len(), Peak::new(0.0));
                flood
                    .peaks
                    .iter_mut()
                    .zip(numbers)
                    .for_each(|(peak, number)| peak.$figure = number);
            },
        }
    };
}

pub(super) const MESH: &[Entry<State>] = &[
    entry!("vertices", vertices),
    entry!("starts", starts),
    entry!("corners", corners),
    entry!("seeds", seeds),
    entry!("bed", bed),
    entry!("layers", layers),
    entry!("uncertainty", uncertainty),
    entry!("manning", manning),
    entry!("small_holes", sketch.small_holes),
    entry!("soundings", sketch.soundings),
    entry!("lines", sketch.lines),
    entry!("ridges", sketch.ridges),
    entry!("flow_paths", sketch.flow_paths),
];

pub(super) const GROUND: &[Entry<PackedGround>] = &[
    entry!("ground_rings", rings),
    entry!("ground_units", units),
    entry!("ground_rises", rises),
    entry!("ground_cut_off", cut_off),
    entry!("ground_owners", owners),
    entry!("ground_crests", crests),
    entry!("ground_crest_rises", crest_rises),
];

/// Those of a flow by wet column. Its arrays by cell are [`StoredFlow::CELL_NAMES`].
pub(super) const FLOW: &[Entry<StoredFlow>] = &[
    entry!("wet", wet),
    entry!("level", level),
    entry!("prism_depth", prism_depth),
    entry!("mean_depth", mean_depth),
    entry!("bed_shear", bed_shear),
    entry!("roughness_length", roughness_length),
    entry!("sand", sand),
    entry!("history", history),
];

pub(super) const FLOOD: &[Entry<Flood>] = &[
    peak!("first_depth", first_depth),
    peak!("peak_depth", depth),
    peak!("peak_speed", speed),
    peak!("peak_depth_speed", depth_speed),
    peak!("arrival", arrival),
    peak!("duration", duration),
    Entry {
        name: "wettings",
        get: |flood| f64::array(bytemuck::cast_slice(&flood.wettings)),
        set: |flood, bytes| {
            let columns = bytes.chunks_exact(size_of::<Wetting>());
            flood.wettings =
                columns.map(|column| bytemuck::cast_slice(&f64::read(column))[0]).collect();
        },
    },
    entry!("peak_levels", levels),
    entry!("rows", rows),
];

/// These names follow a prefix, as a state has two reliefs.
pub(super) const RELIEF: &[Entry<Relief>] = &[
    Entry {
        name: "_lattice",
        get: |relief| {
            let Relief { north_west, pixel, width, .. } = *relief;
            Array::Numbers(vec![north_west.x, north_west.y, pixel, width as f64].into())
        },
        set: |relief, bytes| {
            if let [x, y, pixel, width] = f64::read(bytes)[..] {
                relief.north_west = Point::new(x, y);
                relief.pixel = pixel;
                relief.width = width as usize;
            }
        },
    },
    entry!("_pixels", pixels),
    entry!("_rises", rises),
];

/// These follow `rung` for the transects of the flow paths, and `section` for those of the survey.
pub(super) const TRANSECTS: &[Entry<PackedTransects>] =
    &[entry!("s", heads), entry!("_banks", banks), entry!("_lines", lines)];
pub(super) const SECTION_FLOORS: &[Entry<PackedTransects>] = &[entry!("section_floors", floors)];

/// Lists the arrays of a table for writing.
pub(super) fn list<'a, T>(
    table: &[Entry<T>],
    prefix: &str,
    owner: &'a T,
) -> Vec<(String, Array<'a>)> {
    table.iter().map(|entry| (format!("{prefix}{}", entry.name), (entry.get)(owner))).collect()
}

/// Fills in those arrays of a table that a file has.
pub(super) fn fill<T>(table: &[Entry<T>], prefix: &str, mut owner: T, found: &Found) -> T {
    for entry in table {
        if let Some(bytes) = found.get(&*format!("{prefix}{}", entry.name)) {
            (entry.set)(&mut owner, bytes);
        }
    }
    owner
}

/// Lines across the river as plain arrays.
#[derive(Default)]
pub(super) struct PackedTransects {
    /// For each: its path, its chainage, its centre's x and y, and the count of its line's points.
    heads: Vec<f64>,
    /// Two for each. A state may lack them, and the line's ends then stand for them.
    banks: Vec<Point>,
    lines: Vec<Point>,
    /// The height of the thalweg, if they are surveyed sections.
    floors: Vec<f64>,
}

impl PackedTransects {
    pub fn new<'a>(transects: impl Iterator<Item = &'a Transect> + Clone) -> Self {
        let head = |Transect { path, chainage, centre, line, .. }: &Transect| {
            [*path as f64, *chainage, centre.x, centre.y, line.len() as f64]
        };
        Self {
            heads: transects.clone().flat_map(head).collect(),
            banks: transects.clone().flat_map(|transect| transect.banks).collect(),
            lines: transects.flat_map(|transect| transect.line.clone()).collect(),
            floors: Vec::new(),
        }
    }

    pub fn of_sections(sections: &[DrawnSection]) -> Self {
        let floors = sections.iter().map(|section| section.floor).collect();
        Self { floors, ..Self::new(sections.iter().map(|section| &section.transect)) }
    }

    pub fn transects(&self) -> Vec<Transect> {
        let mut lines = self.lines.iter().copied();
        let mut banks = self.banks.as_chunks().0.iter();
        let transect = |&[path, chainage, x, y, count]: &[f64; 5]| {
            let line: Vec<Point> = lines.by_ref().take(count as usize).collect();
            let ends = [line.first(), line.last()].map(|end| end.copied().unwrap_or_default());
            let banks = banks.next().copied().unwrap_or(ends);
            Transect { path: path as usize, chainage, centre: Point::new(x, y), banks, line }
        };
        self.heads.as_chunks().0.iter().map(transect).collect()
    }

    pub fn sections(&self) -> Vec<DrawnSection> {
        let pairs = self.transects().into_iter().zip(&self.floors);
        pairs.map(|(transect, &floor)| DrawnSection { transect, floor }).collect()
    }
}

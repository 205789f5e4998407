//! The file `state.bin`. All numbers are little-endian.
//!
//! ```text
//! "POLYRIVR"   u32 version   u32 header length   JSON header   arrays   u32 CRC-32 of all before
//! ```
//!
//! The header lists the arrays by name, type (`f64` or `u32`) and length, so a later version can
//! add some and still read this one. Version 2 adds what is kept of an unsteady run, and version 3
//! tracers and sediment. Each is written only for a run that needs it.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::Path;

use polyriver_preproc::{InputError, Point};
use polyriver_solver::flow::Status;
use serde::{Deserialize, Serialize};

use super::{
    ConstituentField, Crs, DrawnSection, Flood, FloodHead, Label, Peak, Place, Relief, Setting,
    Sketch, State, StoredFlow, Transect,
};

pub(crate) const STATE_FILE: &str = "state.bin";
pub(crate) const CHECKPOINT_FILE: &str = "checkpoint.bin";
const MAGIC: &[u8; 8] = b"POLYRIVR";
const VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Header {
    name: String,
    crs: Option<Crs>,
    status: Status,
    setting: Option<Setting>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    flood: Option<FloodHead>,
    #[serde(rename = "carried", default, skip_serializing_if = "Vec::is_empty")]
    constituents: Vec<Label>,
    arrays: Vec<(String, String, usize)>,
}

enum Array<'a> {
    Numbers(&'a [f64]),
    Points(&'a [Point]),
    Indices(&'a [usize]),
    /// Which of the arrays by cell, and their length.
    Cells(usize, usize),
}

/// Lines across the river as plain arrays.
struct PackedTransects {
    /// Of each: its path, its chainage, its centre's x and y, and the count of its line's points.
    heads: Vec<f64>,
    /// Two for each. A state may lack them, and the line's ends then stand for them.
    banks: Vec<Point>,
    lines: Vec<Point>,
}

impl PackedTransects {
    fn new<'a>(transects: impl Iterator<Item = &'a Transect> + Clone) -> Self {
        let head = |transect: &Transect| {
            [
                transect.path as f64,
                transect.chainage,
                transect.centre.x,
                transect.centre.y,
                transect.line.len() as f64,
            ]
        };
        Self {
            heads: transects.clone().flat_map(head).collect(),
            banks: transects.clone().flat_map(|transect| transect.banks).collect(),
            lines: transects.flat_map(|transect| transect.line.clone()).collect(),
        }
    }

    fn unpacked(self) -> Vec<Transect> {
        let (mut lines, mut banks) = (self.lines.into_iter(), self.banks.as_chunks().0.iter());
        let transect = |&[path, chainage, x, y, count]: &[f64; 5]| {
            let line: Vec<Point> = lines.by_ref().take(count as usize).collect();
            let ends = [line.first(), line.last()].map(|end| end.copied().unwrap_or_default());
            let banks = banks.next().copied().unwrap_or(ends);
            Transect { path: path as usize, chainage, centre: Point::new(x, y), banks, line }
        };
        self.heads.as_chunks().0.iter().map(transect).collect()
    }
}

fn constituent_name(label: &Label) -> String {
    format!("carried_{}", label.name())
}

pub(crate) fn encode(state: &State, out: &mut dyn Write) -> io::Result<()> {
    encode_with(
        state,
        &|which| state.flow.as_ref().map_or(&[][..], |flow| flow.cells()[which]).into(),
        out,
    )
}

/// `cells` gives the arrays by cell one at a time, so that a solver need not hold copies of them all.
pub(crate) fn encode_with<'a>(
    state: &State,
    cells: &dyn Fn(usize) -> Cow<'a, [f64]>,
    out: &mut dyn Write,
) -> io::Result<()> {
    encode_parts(state, Some(cells), out)
}

/// All but what a state holds by cell. Such a one is for another process, and never for a file.
pub(crate) fn encode_outline(state: &State) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_parts(state, None, &mut bytes).map_or(Vec::new(), |()| bytes)
}

pub(crate) fn decode_outline(bytes: &[u8]) -> Option<State> {
    decode(bytes)
}

fn encode_parts<'a>(
    state: &State,
    cells: Option<&dyn Fn(usize) -> Cow<'a, [f64]>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    use Array::{Cells, Indices, Numbers, Points};
    let (sections, relief) = (&state.sketch.sections, &state.relief);
    let transects = PackedTransects::new(state.sketch.transects.iter());
    let floors: Vec<f64> = sections.iter().map(|section| section.floor).collect();
    let sections = PackedTransects::new(sections.iter().map(|section| &section.transect));
    let lattice = |own: &Relief| [own.north_west.x, own.north_west.y, own.pixel, own.width as f64];
    let (lattice, peak_lattice) =
        (lattice(relief), state.flood.as_ref().map(|own| lattice(&own.relief)));
    let names: Vec<String> =
        state.constituents().iter().map(|own| constituent_name(&own.label)).collect();
    let mut arrays = vec![
        ("vertices", Points(&state.vertices)),
        ("starts", Indices(&state.starts)),
        ("corners", Indices(&state.corners)),
        ("seeds", Points(&state.seeds)),
        ("bed", Numbers(&state.bed)),
        ("layers", Numbers(&state.layers)),
        ("uncertainty", Numbers(&state.uncertainty)),
        ("soundings", Points(&state.sketch.soundings)),
        ("lines", Points(&state.sketch.lines)),
        ("flow_paths", Points(&state.sketch.flow_paths)),
        ("rungs", Numbers(&transects.heads)),
        ("rung_banks", Points(&transects.banks)),
        ("rung_lines", Points(&transects.lines)),
        ("sections", Numbers(&sections.heads)),
        ("section_banks", Points(&sections.banks)),
        ("section_lines", Points(&sections.lines)),
        ("section_floors", Numbers(&floors)),
        ("relief_lattice", Numbers(&lattice)),
        ("relief_pixels", Indices(&relief.pixels)),
        ("relief_rises", Numbers(&relief.rises)),
    ];
    if let Some(flow) = &state.flow {
        arrays.extend([
            ("wet", Indices(&flow.wet)),
            ("level", Numbers(&flow.level)),
            ("bed_shear", Numbers(&flow.bed_shear)),
            ("roughness_length", Numbers(&flow.roughness_length)),
            ("sand", Numbers(&flow.sand)),
            ("history", Numbers(&flow.history)),
        ]);
        let length = cells.map_or(0, |_| flow.wet.len() * state.layers.len());
        arrays.extend(
            (0..).zip(StoredFlow::CELL_NAMES).map(|(which, name)| (name, Cells(which, length))),
        );
    }
    if let Some((flood, lattice)) = state.flood.as_ref().zip(peak_lattice.as_ref()) {
        arrays.extend([
            ("peaks", Numbers(bytemuck::cast_slice(&flood.peaks))),
            ("peak_relief_lattice", Numbers(lattice)),
            ("peak_relief_pixels", Indices(&flood.relief.pixels)),
            ("peak_relief_rises", Numbers(&flood.relief.rises)),
            ("rows", Numbers(&flood.rows)),
            ("moments", Numbers(if cells.is_some() { &flood.moments } else { &[] })),
        ]);
        arrays
            .extend((!flood.levels.is_empty()).then_some(("peak_levels", Numbers(&flood.levels))));
    }
    for (name, own) in names.iter().zip(state.constituents()) {
        let is_kept = cells.is_some() || own.label.kind.place() != Place::Cells;
        arrays.push((name, Numbers(if is_kept { &own.values } else { &[] })));
    }
    let entry = |(name, array): &(&str, Array)| match array {
        Numbers(values) => (name.to_string(), "f64".into(), values.len()),
        Points(points) => (name.to_string(), "f64".into(), 2 * points.len()),
        Indices(indices) => (name.to_string(), "u32".into(), indices.len()),
        Cells(_, length) => (name.to_string(), "f64".into(), *length),
    };
    let header = serde_json::to_vec(&Header {
        name: state.name.clone(),
        crs: state.crs.clone(),
        status: state.flow.as_ref().map_or(Status::Meshed, |flow| flow.status),
        setting: state.flow.as_ref().and_then(|flow| flow.setting.clone()),
        flood: state.flood.as_ref().map(|flood| flood.head.clone()),
        constituents: state.constituents().iter().map(|own| own.label.clone()).collect(),
        arrays: arrays.iter().map(entry).collect(),
    })?;
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: Vec<u8>| {
        checksum.update(&bytes);
        out.write_all(&bytes)
    };
    let version = if names.is_empty() { 1 + u32::from(state.flood.is_some()) } else { VERSION };
    put([&MAGIC[..], &version.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header]
        .concat())?;
    for (_, array) in arrays {
        let bytes = |values: &[f64]| values.iter().flat_map(|value| value.to_le_bytes()).collect();
        match array {
            Cells(which, _) => cells
                .map(|own| own(which))
                .unwrap_or_default()
                .chunks(1 << 15)
                .try_for_each(|run| put(bytes(run))),
            Numbers(values) => values.chunks(1 << 15).try_for_each(|run| put(bytes(run))),
            Points(points) => put(points
                .iter()
                .flat_map(|own| [own.x, own.y])
                .flat_map(f64::to_le_bytes)
                .collect()),
            Indices(indices) => {
                put(indices.iter().flat_map(|&own| (own as u32).to_le_bytes()).collect())
            }
        }?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}

/// Whether a file starts as a state does.
pub(crate) fn is_state(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *MAGIC
}

pub(super) fn read(path: &Path) -> Result<State, InputError> {
    let remedy = "name a folder that `polyriver run` or `polyriver mesh` has written";
    let bytes = std::fs::read(path)
        .map_err(|error| InputError::new(format!("cannot read it: {error}"), remedy))?;
    let Some((version, _)) = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk) else {
        return Err(InputError::new("this is not a polyriver state", remedy));
    };
    let version = u32::from_le_bytes(*version);
    if version > VERSION {
        let problem = format!(
            "the state has format version {version}, and this program reads up to {VERSION}"
        );
        return Err(InputError::new(problem, "use a newer polyriver"));
    }
    let state = decode(&bytes).filter(State::is_consistent);
    state.ok_or_else(|| {
        InputError::new("the state is damaged or cut short", "copy it again, or run the case again")
    })
}

fn decode(bytes: &[u8]) -> Option<State> {
    let (body, checksum) = bytes.split_last_chunk()?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return None;
    }
    let (length, rest) = body.get(MAGIC.len() + 4..)?.split_first_chunk()?;
    let (header, mut rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    let header: Header = serde_json::from_slice(header).ok()?;
    let mut arrays = HashMap::new();
    for (name, kind, length) in &header.arrays {
        let array;
        (array, rest) =
            rest.split_at_checked(length.checked_mul(if kind == "u32" { 4 } else { 8 })?)?;
        arrays.insert(name.as_str(), array);
    }
    let numbers = |name: &str| -> Option<Vec<f64>> {
        Some(
            arrays
                .get(name)?
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| f64::from_le_bytes(bytes))
                .collect(),
        )
    };
    let indices = |name: &str| -> Option<Vec<usize>> {
        Some(
            arrays
                .get(name)?
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| u32::from_le_bytes(bytes) as usize)
                .collect(),
        )
    };
    let points = |name: &str| -> Option<Vec<Point>> {
        Some(numbers(name)?.as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect())
    };
    let constituents = |label: Label| {
        Some(ConstituentField { values: numbers(&constituent_name(&label))?, label })
    };
    let flow = match header.status {
        Status::Meshed => None,
        status => Some(StoredFlow {
            status,
            wet: indices("wet")?,
            level: numbers("level")?,
            bed_shear: numbers("bed_shear")?,
            roughness_length: numbers("roughness_length")?,
            sand: numbers("sand").unwrap_or_default(),
            history: numbers("history").unwrap_or_default(),
            setting: header.setting,
            u: numbers("u")?,
            v: numbers("v")?,
            w: numbers("w")?,
            head: numbers("head")?,
            k: numbers("k")?,
            epsilon: numbers("epsilon")?,
            constituents: header
                .constituents
                .into_iter()
                .map(constituents)
                .collect::<Option<_>>()?,
        }),
    };
    let transects = |name: &str| {
        let [banks, lines] =
            ["banks", "lines"].map(|part| points(&format!("{name}_{part}")).unwrap_or_default());
        PackedTransects { heads: numbers(&format!("{name}s")).unwrap_or_default(), banks, lines }
            .unpacked()
    };
    let sections =
        transects("section").into_iter().zip(numbers("section_floors").unwrap_or_default());
    let relief = |name: &str| {
        let [x, y, pixel, width] = numbers(&format!("{name}_lattice"))?.try_into().ok()?;
        let (pixels, rises) =
            (indices(&format!("{name}_pixels"))?, numbers(&format!("{name}_rises"))?);
        Some(Relief { north_west: Point::new(x, y), pixel, width: width as usize, pixels, rises })
    };
    let flood = match header.flood {
        None => None,
        Some(head) => Some(Flood {
            head,
            peaks: bytemuck::try_cast_slice::<f64, Peak>(&numbers("peaks")?).ok()?.into(),
            relief: relief("peak_relief")?,
            rows: numbers("rows")?,
            moments: numbers("moments")?,
            levels: numbers("peak_levels").unwrap_or_default(),
        }),
    };
    Some(State {
        vertices: points("vertices")?,
        starts: indices("starts")?,
        corners: indices("corners")?,
        seeds: points("seeds")?,
        bed: numbers("bed")?,
        layers: numbers("layers")?,
        // A state may lack these.
        uncertainty: numbers("uncertainty").unwrap_or_default(),
        sketch: Sketch {
            soundings: points("soundings").unwrap_or_default(),
            lines: points("lines").unwrap_or_default(),
            flow_paths: points("flow_paths").unwrap_or_default(),
            transects: transects("rung"),
            sections: sections.map(|(transect, floor)| DrawnSection { transect, floor }).collect(),
        },
        relief: relief("relief").unwrap_or_default(),
        name: header.name,
        crs: header.crs,
        flow,
        flood,
    })
}

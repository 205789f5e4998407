//! The file `state.bin`. All numbers are little-endian.
//!
//! ```text
//! "POLYRIVR"   u32 version   u32 header length   JSON header   arrays   u32 CRC-32 of all before
//! ```
//!
//! The header lists the arrays by name, type (`f64` or `u32`) and length, so a later version can
//! add some and still read this one.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use polyriver_preproc::{InputError, Point};
use serde::{Deserialize, Serialize};

use super::{Crs, Setting, Sketch, State, Status, StoredFlow};

pub(crate) const STATE_FILE: &str = "state.bin";
const MAGIC: &[u8; 8] = b"POLYRIVR";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    name: String,
    crs: Option<Crs>,
    status: Status,
    setting: Option<Setting>,
    arrays: Vec<(String, String, usize)>,
}

enum Array<'a> {
    Numbers(&'a [f64]),
    Points(&'a [Point]),
    Indices(&'a [usize]),
}

pub(crate) fn encode(state: &State, out: &mut dyn Write) -> io::Result<()> {
    use Array::{Indices, Numbers, Points};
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
    ];
    if let Some(flow) = &state.flow {
        arrays.extend([
            ("wet", Indices(&flow.wet)),
            ("level", Numbers(&flow.level)),
            ("bed_shear", Numbers(&flow.bed_shear)),
            ("roughness_length", Numbers(&flow.roughness_length)),
            ("sand", Numbers(&flow.sand)),
            ("u", Numbers(&flow.u)),
            ("v", Numbers(&flow.v)),
            ("w", Numbers(&flow.w)),
            ("head", Numbers(&flow.head)),
            ("k", Numbers(&flow.k)),
            ("epsilon", Numbers(&flow.epsilon)),
        ]);
    }
    let entry = |(name, array): &(&str, Array)| match array {
        Numbers(values) => (name.to_string(), "f64".into(), values.len()),
        Points(points) => (name.to_string(), "f64".into(), 2 * points.len()),
        Indices(indices) => (name.to_string(), "u32".into(), indices.len()),
    };
    let header = serde_json::to_vec(&Header {
        name: state.name.clone(),
        crs: state.crs.clone(),
        status: state.flow.as_ref().map_or(Status::Meshed, |flow| flow.status),
        setting: state.flow.as_ref().and_then(|flow| flow.setting.clone()),
        arrays: arrays.iter().map(entry).collect(),
    })?;
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: Vec<u8>| {
        checksum.update(&bytes);
        out.write_all(&bytes)
    };
    put([&MAGIC[..], &VERSION.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header]
        .concat())?;
    for (_, array) in arrays {
        put(match array {
            Numbers(values) => values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            Points(points) => points
                .iter()
                .flat_map(|point| [point.x, point.y])
                .flat_map(f64::to_le_bytes)
                .collect(),
            Indices(indices) => {
                indices.iter().flat_map(|&index| (index as u32).to_le_bytes()).collect()
            }
        })?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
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
    let flow = match header.status {
        Status::Meshed => None,
        status => Some(StoredFlow {
            status,
            wet: indices("wet")?,
            level: numbers("level")?,
            bed_shear: numbers("bed_shear")?,
            roughness_length: numbers("roughness_length")?,
            sand: numbers("sand").unwrap_or_default(),
            setting: header.setting,
            u: numbers("u")?,
            v: numbers("v")?,
            w: numbers("w")?,
            head: numbers("head")?,
            k: numbers("k")?,
            epsilon: numbers("epsilon")?,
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
        },
        name: header.name,
        crs: header.crs,
        flow,
    })
}

//! The file `state.bin`. All numbers are little-endian.
//!
//! ```text
//! "POLYRIVR"   u32 version   u32 header length   JSON header   arrays   u32 CRC-32 of all before
//! ```
//!
//! The header lists the arrays by name, type (`f64`, `u32` or `i16`) and length, so a later version can
//! add some and still read this one. A file has the lowest version that can hold it. That is 5 with fine
//! ground. Without, it is 1 for a mesh or a steady flow, 3 with tracers or sediment, and 4 for an
//! unsteady run. Versions 2 and 3 held those too.

mod arrays;
pub(crate) mod released;

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::path::Path;

use polyriver_preproc::InputError;
use polyriver_solver::flow::Status;
use serde::{Deserialize, Serialize};

use super::{
    ConstituentField, Crs, DrawnStructure, FineGround, Flood, FloodHead, Label, PackedGround,
    Place, Relief, Restart, Setting, State, StoredFlow,
};
use arrays::{
    Array, Element, FLOOD, FLOW, Found, GROUND, MESH, PackedTransects, RELIEF, SECTION_FLOORS,
    TRANSECTS, fill, list,
};

pub(crate) const STATE_FILE: &str = "state.bin";
pub(crate) const CHECKPOINT_FILE: &str = "checkpoint.bin";
const MAGIC: &[u8; 8] = b"POLYRIVR";
const VERSION: u32 = 5;
/// The names of the arrays that a flood goes on from start with this.
const RESTART: &str = "restart.";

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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    structures: Vec<DrawnStructure>,
    arrays: Vec<(String, String, usize)>,
}

/// Gives a flow's arrays by cell one at a time, by their place in [`StoredFlow::CELL_NAMES`].
type Cells<'a> = dyn Fn(usize) -> Cow<'a, [f64]> + 'a;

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

/// Takes the arrays by cell from `cells`, so that a solver need not hold copies of them all.
pub(crate) fn encode_with(state: &State, cells: &Cells, out: &mut dyn Write) -> io::Result<()> {
    encode_parts(state, Some(cells), out)
}

/// Encodes a state without what it holds by cell. That is for another process, and never for a file.
pub(crate) fn encode_outline(state: &State) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_parts(state, None, &mut bytes).map_or(Vec::new(), |()| bytes)
}

pub(crate) fn decode_outline(bytes: &[u8]) -> Option<State> {
    decode(bytes)
}

fn encode_parts(state: &State, cells: Option<&Cells>, out: &mut dyn Write) -> io::Result<()> {
    let transects = PackedTransects::new(state.sketch.transects.iter());
    let sections = PackedTransects::of_sections(&state.sketch.sections);
    let mut arrays = list(MESH, "", state);
    arrays.extend(list(TRANSECTS, "rung", &transects));
    arrays.extend(list(TRANSECTS, "section", &sections));
    arrays.extend(list(SECTION_FLOORS, "", &sections));
    arrays.extend(list(RELIEF, "relief", &state.relief));
    arrays.extend(state.ground.iter().flat_map(|ground| list(GROUND, "", &ground.packed)));
    if let Some(flow) = &state.flow {
        arrays.extend(flow_arrays(flow, state.layers.len(), cells));
    }
    if let Some(flood) = &state.flood {
        arrays.extend(list(FLOOD, "", flood));
        arrays.extend(list(RELIEF, "peak_relief", &flood.relief));
        arrays.extend(restart_arrays(&flood.restart).into_iter().filter(|_| cells.is_some()));
    }
    let listed = |(name, array): &(String, Array)| {
        let (kind, length) = array.listed();
        (name.clone(), kind.into(), length)
    };
    let header = Header {
        name: state.name.clone(),
        crs: state.crs.clone(),
        status: state.flow.as_ref().map_or(Status::Meshed, |flow| flow.status),
        setting: state.flow.as_ref().and_then(|flow| flow.setting.clone()),
        flood: state.flood.as_ref().map(|flood| flood.head.clone()),
        constituents: state.constituents().iter().map(|field| field.label.clone()).collect(),
        structures: state.sketch.structures.clone(),
        arrays: arrays.iter().map(listed).collect(),
    };
    let version: u32 = match (&header.flood, &header.constituents[..]) {
        _ if state.ground.is_some() => VERSION,
        (Some(_), _) => 4,
        (None, [_, ..]) => 3,
        (None, []) => 1,
    };
    let header = serde_json::to_vec(&header)?;
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: Vec<u8>| {
        checksum.update(&bytes);
        out.write_all(&bytes)
    };
    put([&MAGIC[..], &version.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header]
        .concat())?;
    arrays.iter().try_for_each(|(_, array)| array.write(&mut put))?;
    out.write_all(&checksum.finalize().to_le_bytes())
}

/// Without `cells`, the arrays by cell are left out.
fn flow_arrays<'a>(
    flow: &'a StoredFlow,
    layers: usize,
    cells: Option<&'a Cells>,
) -> Vec<(String, Array<'a>)> {
    let mut arrays = list(FLOW, "", flow);
    if let Some(cells) = cells {
        let array =
            |which: usize| Array::Deferred(flow.wet.len() * layers, Box::new(move || cells(which)));
        arrays.extend(
            (0..).zip(StoredFlow::CELL_NAMES).map(|(which, name)| (name.into(), array(which))),
        );
    }
    let is_kept =
        |field: &&ConstituentField| cells.is_some() || field.label.kind.place() != Place::Cells;
    let constituents = flow.constituents.iter().filter(is_kept);
    arrays.extend(
        constituents.map(|field| (constituent_name(&field.label), f64::array(&field.values))),
    );
    arrays
}

fn restart_arrays(restart: &Restart) -> Vec<(String, Array<'_>)> {
    match restart {
        Restart::Named(arrays) => arrays
            .iter()
            .map(|(name, numbers)| (format!("{RESTART}{name}"), f64::array(numbers)))
            .collect(),
        Restart::Unnamed(numbers) => vec![("moments".into(), f64::array(numbers))],
    }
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
    let mut found = Found::new();
    for (name, kind, length) in &header.arrays {
        let width = match &**kind {
            "i16" => 2,
            "u32" => 4,
            _ => 8,
        };
        found.insert(name, rest.split_off(..length.checked_mul(width)?)?);
    }
    let mut state =
        fill(MESH, "", State { name: header.name, crs: header.crs, ..State::default() }, &found);
    state.sketch.structures = header.structures;
    let sections = fill(TRANSECTS, "section", PackedTransects::default(), &found);
    state.sketch.sections = fill(SECTION_FLOORS, "", sections, &found).sections();
    state.sketch.transects =
        fill(TRANSECTS, "rung", PackedTransects::default(), &found).transects();
    state.relief = fill(RELIEF, "relief", Relief::default(), &found);
    let ground = fill(GROUND, "", PackedGround::default(), &found);
    if !ground.rings.is_empty() {
        state.ground = Some(FineGround::new(ground, &state.starts)?.into());
    }
    state.flood = header.flood.map(|head| decode_flood(head, &found));
    if header.status != Status::Meshed {
        let flow =
            StoredFlow { status: header.status, setting: header.setting, ..StoredFlow::default() };
        state.flow = Some(decode_flow(flow, header.constituents, &found));
    }
    Some(state)
}

fn decode_flow(flow: StoredFlow, labels: Vec<Label>, found: &Found) -> StoredFlow {
    let numbers = |name: &str| found.get(name).map_or(Vec::new(), |bytes| f64::read(bytes));
    let mut flow = fill(FLOW, "", flow, found);
    for (name, cells) in StoredFlow::CELL_NAMES.into_iter().zip(flow.cells_mut()) {
        *cells = numbers(name);
    }
    let field =
        |label: Label| ConstituentField { values: numbers(&constituent_name(&label)), label };
    StoredFlow { constituents: labels.into_iter().map(field).collect(), ..flow }
}

fn decode_flood(head: FloodHead, found: &Found) -> Flood {
    let mut flood = fill(FLOOD, "", Flood { head, ..Flood::default() }, found);
    flood.relief = fill(RELIEF, "peak_relief", Relief::default(), found);
    if let Some(bytes) = found.get("peaks") {
        flood.peaks = released::peaks(&f64::read(bytes));
    }
    let named = |(name, bytes): (&&str, &&[u8])| {
        Some((name.strip_prefix(RESTART)?.into(), f64::read(bytes)))
    };
    flood.restart = match found.get("moments") {
        Some(bytes) => Restart::Unnamed(f64::read(bytes)),
        None => Restart::Named(found.iter().filter_map(named).collect()),
    };
    flood
}

//! The edits of the terrain that a case plans: checks them, and measures their cut and fill.

use rayon::prelude::*;

use super::line_heights::bridged;
use crate::domain::simple_ring;
use crate::error::{InputError, Result};
use crate::geometry::{Area, Point, Region, Segment, Shape, area_and_centroid};
use crate::notes::Notes;
use crate::terrain::{Earthwork, Edit, Terrain};

/// About this many heights are summed for the volumes of one edit.
const SAMPLES: f64 = 40_000.0;
/// An edit that moves the ground by less than this changes nothing, in metres.
const LEAST_CHANGE: f64 = 1e-4;
/// A mean cut or fill of more than this, in metres, is likely to be a height in another datum.
const LARGE_CHANGE: f64 = 15.0;

/// A planned bank, channel or fill. It has either areas or lines.
#[derive(Debug, Clone, Default)]
pub struct TerrainEdit {
    /// The polygons whose land is changed.
    pub areas: Vec<Area>,
    /// The lines along which land is changed. Without a `level` or a `change`, their heights hold.
    pub lines: Vec<Shape>,
    /// The width of that land along the lines, in metres.
    pub width: f64,
    /// The elevation that the ground is brought to, in metres.
    pub level: Option<f64>,
    /// The height by which the ground is raised, in metres.
    pub change: Option<f64>,
}

/// A building stands this many metres above the ground.
const BUILDING: f64 = 10.0;

fn key(number: usize) -> String {
    format!("terrain.edits[{number}]")
}

/// The edits in local coordinates.
pub(super) fn drawn(edits: &[TerrainEdit], notes: &mut Notes) -> Result<Vec<Edit>> {
    let each =
        |(number, edit)| local(edit, &key(number), notes).map_err(|error| error.at(key(number)));
    edits.iter().enumerate().map(each).collect()
}

fn local(edit: &TerrainEdit, key: &str, notes: &mut Notes) -> Result<Edit> {
    let frame = notes.frame;
    let stated = edit.level.map(Earthwork::Level).or(edit.change.map(Earthwork::Change));
    let mut lines: Vec<Shape> = edit.lines.iter().map(|line| line.local(frame)).collect();
    if lines.iter().any(|line| line.segments().all(|piece| piece.length() == 0.0)) {
        let remedy = "list its points as [[x, y], [x, y]]";
        return Err(InputError::new("a line needs two different points", remedy));
    }
    let has_heights = |line: &Shape| line.height(0).is_some();
    if stated.is_none() {
        lines = lines.iter().map(|line| bridged(line, key, notes)).collect();
        if lines.is_empty() || !lines.iter().all(has_heights) {
            let remedy = "give a `level` or a `change`, or lines that all have heights";
            return Err(InputError::new("it does not say how high the ground is to be", remedy));
        }
    } else if lines.iter().any(has_heights) {
        let given = if edit.level.is_some() { "level" } else { "change" };
        notes.warn(format!("{key}: the heights in its file are not used, as it has a `{given}`"));
    }
    let earthwork = stated.unwrap_or_else(|| Earthwork::graded(&lines));
    if !lines.is_empty() {
        return Ok(Edit::along(&lines, edit.width, earthwork));
    }
    let mut rings = Vec::new();
    for Area { ring, holes } in &edit.areas {
        let mut simple =
            |ring: &[Point]| simple_ring(&frame.all_local(ring), "an edit's polygon", notes);
        rings.push(simple(ring)?);
        for hole in holes {
            rings.push(simple(hole)?.into_iter().rev().collect());
        }
    }
    if rings.is_empty() {
        return Err(InputError::new("it has no line or polygon", "name a file that has one"));
    }
    Ok(Edit::within(&rings, earthwork))
}

/// The edit that raises all buildings, if any lie within the domain.
pub(super) fn buildings(areas: &[Area], domain: &Region, notes: &mut Notes) -> Option<Edit> {
    let mut rings = Vec::new();
    let mut count = 0;
    for Area { ring, holes } in areas {
        let turned = |ring: &Vec<Point>, sense: f64| {
            let mut ring = notes.frame.all_local(ring);
            if sense * area_and_centroid(&ring).0 < 0.0 {
                ring.reverse();
            }
            ring
        };
        if ring.len() >= 3 && ring.iter().any(|&corner| domain.contains(notes.frame.local(corner)))
        {
            count += 1;
            rings.push(turned(ring, 1.0));
            rings
                .extend(holes.iter().filter(|hole| hole.len() >= 3).map(|hole| turned(hole, -1.0)));
        }
    }
    match (areas.len(), count) {
        (0, _) => {}
        (_, 0) => notes.warn("domain.buildings: none lies within the domain. Check their coordinate system".into()),
        (all, _) => notes.choose(format!("{count} of {all} buildings lie within the domain, and stand {BUILDING} m above the ground")),
    }
    (count > 0).then(|| Edit::within(&rings, Earthwork::Change(BUILDING)))
}

/// Places about `step` apart that fill a region, each with the area that it stands for. They lie in
/// rows between the region's corners, so that those areas add up to the region's.
fn filling(region: &Region, step: f64) -> Vec<(Point, f64)> {
    let split = |from: f64, to: f64| {
        let count = ((to - from) / step).ceil();
        let size = (to - from) / count;
        (0..count as usize).map(move |i| (from + (i as f64 + 0.5) * size, size))
    };
    let mut corners: Vec<f64> = region.rings().iter().flatten().map(|corner| corner.y).collect();
    corners.sort_by(f64::total_cmp);
    corners.dedup_by(|a, b| *a - *b < 1e-3 * step);
    let bounds = region.bounds();
    let mut places = Vec::new();
    for (y, height) in corners.windows(2).flat_map(|ends| split(ends[0], ends[1])) {
        let row = Segment(Point::new(bounds.low.x, y), Point::new(bounds.high.x, y));
        let sides = region.sides.near(row, 0.0).map(|side| region.sides.get(side));
        let mut crossings: Vec<f64> = (sides.filter(|Segment(a, b)| (a.y > y) != (b.y > y)))
            .map(|Segment(a, b)| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y))
            .collect();
        crossings.sort_by(f64::total_cmp);
        let along = crossings.as_chunks().0.iter().flat_map(|&[from, to]| split(from, to));
        places.extend(along.map(|(x, width)| (Point::new(x, y), width * height)));
    }
    places
}

/// States each edit's cut and fill within the domain, and warns of one that does nothing there.
pub(super) fn report(terrain: &Terrain, domain: &Region, notes: &mut Notes) {
    for (number, edit) in terrain.edits.iter().enumerate() {
        let key = key(number);
        let inside: Vec<Region> =
            edit.parts.iter().flat_map(|part| part.within(domain.rings())).collect();
        let area: f64 = inside.iter().map(Region::area).sum();
        if inside.is_empty() {
            let place = edit.parts.first().map(|part| notes.place(part.outer()[0]));
            let place = place.map_or(String::new(), |place| format!(", at {place},"));
            notes.warn(format!("{key}{place} lies outside the domain and has no effect"));
            continue;
        }
        let step = (area / SAMPLES).sqrt();
        let places: Vec<_> = inside.iter().flat_map(|part| filling(part, step)).collect();
        let change = |&(place, _): &(Point, f64)| {
            let before = terrain.height_before_edit(number, place);
            edit.applied(place, before) - before
        };
        let changes: Vec<f64> = places.par_iter().map(change).collect();
        if changes.iter().all(|change| change.abs() < LEAST_CHANGE) {
            notes.warn(format!("{key} changes nothing: the ground there has that height already"));
            continue;
        }
        let [cut, fill] = [-1.0, 1.0].map(|sense: f64| {
            let volumes =
                places.iter().zip(&changes).map(|(place, z)| place.1 * (sense * z).max(0.0));
            volumes.sum::<f64>().abs()
        });
        notes.choose(format!(
            "{key}: {} m³ of cut and {} m³ of fill, on {} m²",
            rounded(cut),
            rounded(fill),
            rounded(area)
        ));
        if edit.is_exact() && cut.max(fill) > LARGE_CHANGE * area {
            notes.warn(format!(
                "{key} lies {:.0} m {} the ground on average. Its heights are elevations in the survey's datum; `change` gives a height over the ground",
                cut.max(fill) / area,
                if cut > fill { "below" } else { "above" }
            ));
        }
    }
}

/// A quantity in whole units, or with three digits if it is small.
fn rounded(value: f64) -> String {
    let decimals = if value < 5e-5 { 0 } else { (2.0 - value.log10().floor()).min(4.0) as usize };
    format!("{value:.decimals$}")
}

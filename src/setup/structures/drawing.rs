//! The shapes of the structures, for maps and sections.

use polyriver_preproc::{Point, Reach, Shape};
use polyriver_solver::series::Series;

use super::StructureInputs;
use super::places::Course;
use crate::case::{BridgeKeys, CulvertKeys, GateKeys};
use crate::results::{DrawnStructure, Solid, StructureKind};

/// The bottom of what stands on the ground, which is lower than any ground.
const FOOTED: f64 = -1e4;
/// A gate without a top is drawn this many metres high.
const LEAF: f64 = 1.0;

/// The pieces of a body along a line, between two profiles.
fn between(course: &Course, [bottom, top]: [&Series; 2], breadth: f64) -> Vec<Solid> {
    let corners =
        bottom.0.iter().chain(&top.0).map(|point| point[0]).chain(course.stations.iter().copied());
    let mut stations: Vec<f64> =
        corners.map(|station| station.clamp(0.0, course.length())).collect();
    stations.sort_by(f64::total_cmp);
    stations.dedup_by(|a, b| *a - *b < 1e-3);
    let piece = |pair: &[f64]| {
        // Profiles have upright steps, so they are read just inside each piece.
        let inside = [pair[0] + 1e-4, pair[1] - 1e-4];
        let [bottom, top] = [bottom, top].map(|profile| inside.map(|station| profile.at(station)));
        Solid {
            ends: [pair[0], pair[1]].map(|station| course.at(station).array()),
            breadth,
            bottom,
            top,
        }
    };
    stations.windows(2).map(piece).collect()
}

fn level(elevation: f64) -> Series {
    Series(vec![[0.0, elevation]])
}

fn bridge(keys: &BridgeKeys, course: &Course) -> Vec<Solid> {
    let breadth = keys.width.unwrap_or(0.0);
    let [soffit, deck] =
        [&keys.soffit, &keys.deck].map(|elevations| elevations.along(&course.stations));
    let mut solids = between(course, [&soffit, &deck], breadth);
    if let Some(floor) = &keys.floor {
        solids.extend(between(course, [&level(FOOTED), &floor.along(&course.stations)], breadth));
    }
    solids.extend(keys.piers.iter().map(|pier| {
        let [station, _] = course.locate(Point::new(pier.x, pier.y));
        let ends = [-0.5, 0.5].map(|side| course.at(station + side * pier.width).array());
        Solid {
            ends,
            breadth: breadth.max(pier.width),
            bottom: [FOOTED; 2],
            top: [soffit.at(station); 2],
        }
    }));
    solids
}

/// A gate's sill and its leaf. One that moves is drawn shut.
fn gate(keys: &GateKeys, course: &Course) -> Vec<Solid> {
    let lip = keys.sill + keys.opening.as_ref().and_then(|opening| opening.number()).unwrap_or(0.0);
    let leaf = [level(lip), level(keys.top.unwrap_or(lip + LEAF).max(lip))];
    let sill = [level(FOOTED), level(keys.sill)];
    [leaf, sill].iter().flat_map(|[bottom, top]| between(course, [bottom, top], 0.0)).collect()
}

fn barrel(keys: &CulvertKeys, course: &Course, reach: &Reach) -> Vec<Solid> {
    let Some(barrel) = keys.barrel() else { return Vec::new() };
    let [first, last] =
        keys.inverts.or(course.heights).unwrap_or(course.ends().map(|end| reach.height(end)));
    let [invert, crown] = [0.0, barrel.height()]
        .map(|rise| Series(vec![[0.0, first + rise], [course.length(), last + rise]]));
    between(course, [&invert, &crown], barrel.width() * keys.barrels.unwrap_or(1.0))
}

fn crest(line: &Shape) -> Vec<Solid> {
    let piece = |start: usize| {
        let ends = [start, start + 1].map(|point| line.points()[point].array());
        let top = [line.height(start)?, line.height(start + 1)?];
        (top[0] + top[1]).is_finite().then_some(Solid {
            ends,
            breadth: 0.0,
            bottom: [FOOTED; 2],
            top,
        })
    };
    (0..line.points().len().saturating_sub(1)).filter_map(piece).collect()
}

impl StructureInputs {
    /// All structures and sources, and then the structure lines that have a name.
    pub fn drawn(&self, reach: &Reach) -> Vec<DrawnStructure> {
        let mut bridges = self.bridges.iter().map(|(keys, course)| bridge(keys, course));
        let mut gates = self.gates.iter().map(|(keys, course, _)| gate(keys, course));
        let mut culverts = self.culverts.iter().map(|(keys, course)| barrel(keys, course, reach));
        let mut overfalls =
            self.overfalls.iter().map(|(_, line)| line.as_ref().map_or(Vec::new(), crest));
        let points = |line: &[Point]| line.iter().map(|point| point.array()).collect();
        let structures = self.labels.iter().map(|label| {
            let solids = match label.kind {
                StructureKind::Bridge => bridges.next(),
                StructureKind::Gate => gates.next(),
                StructureKind::Culvert => culverts.next(),
                StructureKind::Overfall => overfalls.next(),
                _ => None,
            };
            DrawnStructure {
                name: label.name.clone(),
                kind: Some(label.kind),
                points: points(&label.points),
                solids: solids.unwrap_or_default(),
            }
        });
        let lines = self.lines.iter().filter(|line| line.is_named).map(|line| DrawnStructure {
            name: line.name.clone(),
            kind: None,
            points: points(line.shape.points()),
            solids: crest(&line.shape),
        });
        structures.chain(lines).collect()
    }
}

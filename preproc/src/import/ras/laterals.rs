//! The lateral weirs of a HEC-RAS model, which run along a bank or along the ends of the sections.

use super::crossing::{leaning, line_of, thinned};
use super::{RasCrest, swing};
use crate::coordinates::Conversion;
use crate::error::Result;
use crate::formats::hecras::geometry::Reach;
use crate::formats::hecras::structure::Structure;
use crate::geometry::{Point, Polyline, bracket};

/// A weir on a bank gets this many points from one section to the next, to follow the river's bends.
const POINTS_ON_BANK: u32 = 8;

/// Whether a lateral weir is the edge of the model. Warns if HEC-RAS has something beyond it.
pub(super) fn is_on_edge(structure: &Structure, name: &str, warnings: &mut Vec<String>) -> bool {
    let is_on_edge = [0, 3].contains(&structure.lateral.side);
    if is_on_edge && !structure.lateral.receiver.is_empty() {
        warnings.push(format!(
            "what spills over `{name}` leaves the model. In HEC-RAS it goes to {}, which may hold it back",
            structure.lateral.receiver
        ));
    }
    is_on_edge
}

/// The way along a weir's side of the river from the section `above` it on, as distances and places.
fn way(structure: &Structure, reach: &Reach, above: usize) -> (Vec<f64>, Vec<Point>) {
    let side = structure.lateral.side;
    let is_on_bank = [1, 2].contains(&side);
    let steps = if is_on_bank { POINTS_ON_BANK } else { 1 };
    let mark = |number: usize| reach.sections[number].place(reach.sections[number].marks()[side]);
    let mut way = (vec![0.0], vec![mark(above)]);
    for number in above..reach.sections.len() - 1 {
        let step = reach.sections[number].lengths[[0, 1, 1, 2][side]].max(1e-6) / f64::from(steps);
        for share in (1..=steps).map(|step| f64::from(step) / f64::from(steps)) {
            way.0.push(way.0[way.0.len() - 1] + step);
            way.1.push(mark(number).towards(mark(number + 1), share) + swing(reach, number, share));
        }
    }
    way
}

/// The crest of a lateral weir: on its own line if it has one, and else placed by the reach lengths.
pub(super) fn crest(
    name: String,
    structure: &Structure,
    reach: &Reach,
    above: usize,
    conversion: &Conversion,
) -> Result<RasCrest> {
    let unit = conversion.heights.0;
    let profile: Vec<[f64; 2]> = structure
        .road
        .iter()
        .map(|&[station, top, _]| [station - structure.road[0][0], top * unit])
        .collect();
    let top = line_of(&thinned(&profile));
    let length = top.extent().end;
    let (distances, places) = match &structure.lateral.line[..] {
        line @ [_, _, ..] => {
            let drawn = Polyline::new(line.into());
            (
                drawn.stations().iter().map(|along| along * length / drawn.length()).collect(),
                line.into(),
            )
        }
        _ => {
            let (distances, places) = way(structure, reach, above);
            (
                distances
                    .into_iter()
                    .map(|distance| distance - structure.distance)
                    .collect::<Vec<_>>(),
                places,
            )
        }
    };
    let corners = distances.iter().filter(|distance| (0.0..length).contains(*distance));
    let mut points: Vec<[f64; 2]> =
        top.stations.iter().zip(&top.heights).map(|(&at, &z)| [at, z]).collect();
    points.extend(corners.map(|&distance| [distance, top.height(distance)]));
    let placed = |[distance, z]: [f64; 2]| {
        let (before, share) = bracket(&distances, distance);
        Ok((conversion.point(places[before].towards(places[before + 1], share))?, z))
    };
    let mut line = leaning(points).into_iter().map(placed).collect::<Result<Vec<_>>>()?;
    line.dedup_by_key(|point| point.0);
    Ok(RasCrest { name, line, coefficient: structure.coefficient.map(|given| given * unit.sqrt()) })
}

//! The culverts of a HEC-RAS model, as a case describes them.

use std::f64::consts::{FRAC_PI_4, PI};

use super::crossing::Crossing;
use crate::error::Result;
use crate::formats::hecras::structure::{Culvert, Structure};
use crate::geometry::Point;

/// HEC-RAS's numbers for the shapes that a case has.
const ROUND: u8 = 1;
const BOX: u8 = 2;
/// Its number for a Con/Span arch, and about the share of its bounding box that this fills. Its other
/// arches fill about as much as an ellipse does.
const CON_SPAN: (u8, f64) = (9, 0.87);

/// A group of equal barrels.
#[derive(Debug, Clone)]
#[allow(missing_docs, reason = "the fields are the keys of a case")]
pub struct RasCulvert {
    pub name: String,
    pub line: [Point; 2],
    pub inverts: [f64; 2],
    /// A round barrel has none, and its height is its diameter.
    pub width: Option<f64>,
    pub height: f64,
    pub barrels: usize,
    pub length: f64,
    pub manning: f64,
    pub entrance: &'static str,
    /// The losses at the entrance and the exit, in velocity heads.
    pub losses: [f64; 2],
}

/// The entrance of a chart and a scale of HDS-5, if a case has just that one.
fn entrance(chart: [u8; 2]) -> Option<&'static str> {
    Some(match chart {
        [1, 1] | [8, 2] => "square-headwall",
        [1, 2] => "groove-headwall",
        [1, 3] => "groove-projecting",
        [2, 1] => "metal-headwall",
        [2, 2] => "mitered",
        [2, 3] => "projecting",
        [3, 1] | [10, 2] => "bevelled",
        [8, 1] => "wingwalls",
        [8, 3] => "parallel-wingwalls",
        _ => return None,
    })
}

/// The entrance whose loss is nearest to a given one, of those that a round barrel or a box can have.
fn entrance_like(loss: f64, is_round: bool) -> &'static str {
    match loss {
        ..0.3 => "bevelled",
        ..0.45 if !is_round => "wingwalls",
        ..0.6 => "square-headwall",
        _ if !is_round => "parallel-wingwalls",
        ..0.8 => "mitered",
        _ => "projecting",
    }
}

/// The area of a barrel above its silt, over its span times its rise.
fn open_share(culvert: &Culvert) -> f64 {
    let silted = (culvert.silted / culvert.rise).clamp(0.0, 0.99);
    let angle = 2.0 * (1.0 - 2.0 * silted).acos();
    match culvert.shape {
        ROUND => FRAC_PI_4 * (1.0 - (angle - angle.sin()) / (2.0 * PI)),
        BOX => 1.0 - silted,
        shape => (1.0 - silted) * if shape == CON_SPAN.0 { CON_SPAN.1 } else { FRAC_PI_4 },
    }
}

/// Manning's n of a full barrel whose floor has its own, by Horton's mean over the perimeter.
fn manning(culvert: &Culvert) -> f64 {
    let Culvert { rise, span, manning, floor: (floor, height), silted, .. } = *culvert;
    let height = (height.max(silted) / rise).clamp(0.0, 1.0);
    let share = match culvert.shape {
        ROUND => (1.0 - 2.0 * height).acos() / PI,
        _ if height == 0.0 => 0.0,
        _ => (span + 2.0 * height * rise) / (2.0 * (span + rise)),
    };
    (share * floor.unwrap_or(manning).powf(1.5) + (1.0 - share) * manning.powf(1.5)).powf(2.0 / 3.0)
}

pub(super) fn culvert(
    name: String,
    culvert: &Culvert,
    road: &Structure,
    crossing: &Crossing,
    warnings: &mut Vec<String>,
) -> Result<RasCulvert> {
    let unit = crossing.unit();
    let is_round = culvert.shape == ROUND && culvert.silted <= 0.0;
    let is_same_shape = is_round || culvert.shape == BOX;
    let height = culvert.rise - culvert.silted.clamp(0.0, 0.99 * culvert.rise.max(0.0));
    let is_for_round = culvert.chart[0] < 8;
    let known = entrance(culvert.chart).filter(|_| is_same_shape && is_for_round == is_round);
    let entrance = known.unwrap_or(entrance_like(culvert.losses[0], is_round));
    if known.is_none() {
        let shape =
            if is_same_shape { "" } else { "is taken as a box of its height and area, and " };
        let [chart, scale] = culvert.chart;
        warnings.push(format!("the culvert `{name}` {shape}has the entrance `{entrance}` in place of chart {chart}, scale {scale}"));
    }
    // The ends must lie on both sides of the road's crest, wherever the model has put the barrel.
    let crest = road.middle(crossing.reach_length());
    let first = culvert.distance.unwrap_or(crest - culvert.length / 2.0);
    let distances = [
        first.min(crest - culvert.length / 4.0),
        (first + culvert.length).max(crest + culvert.length / 4.0),
    ];
    let [from, to] = [0, 1].map(|end| {
        let station = culvert.barrels.iter().map(|barrel| barrel[end]).sum::<f64>();
        crossing.place(end, station / culvert.barrels.len() as f64, distances[end])
    });
    Ok(RasCulvert {
        name,
        line: [from?, to?],
        inverts: culvert.inverts.map(|invert| (invert + culvert.rise - height) * unit),
        width: (!is_round)
            .then(|| open_share(culvert) * culvert.span * culvert.rise / height * unit),
        height: height * unit,
        barrels: culvert.barrels.len(),
        length: culvert.length * unit,
        manning: manning(culvert),
        entrance,
        losses: culvert.losses,
    })
}

//! Gives crests their true length.
//!
//! A crest is found as a zigzag of edges and of steps between nodes, which is up to half as long
//! again. Each strip counts only as far as it advances along the crest's mean direction.

use polyriver_plan::Point;
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::Passage;
use super::faces::{Faces, Reached};
use super::owners::Owners;
use super::relief::{Relief, Strip};
use crate::geometry::Bounds;

/// The distance to either side over which a crest's direction is averaged, in m. It spans the swerves
/// over the top of a dyke, and rounds a right-angled bend off by about 3 m.
const WINDOW: f64 = 8.0;
/// On a coarse lattice the window spans at least so many strips to either side.
const LEAST_STRIPS: f64 = 4.0;
/// A strip that runs across the crest keeps this share of its width, since it may be the lowest.
const LEAST_SHARE: f64 = 0.01;

/// Sets the widths of all strips on crests.
pub(super) fn straighten(
    passages: &mut [Passage],
    relief: &Relief,
    owners: &Owners,
    faces: &Faces,
) {
    let bounds = |passage: &Passage, margin: f64| {
        let places = passage.strips.iter().map(|strip| strip.patch.place);
        let Bounds { low, high } = Bounds::of(places);
        let margin = Point::new(margin, margin);
        AABB::from_corners((low - margin).array(), (high + margin).array())
    };
    let crests = passages.iter().enumerate().filter(|(_, passage)| passage.is_crest);
    let entry = |(index, crest)| GeomWithData::new(Rectangle::from_aabb(bounds(crest, 0.0)), index);
    let tree = RTree::bulk_load(crests.map(entry).collect());
    let ends = |passage: &Passage| passage.border.basins.map(|basin| owners.of[basin]);
    let widths = |passage: &Passage| {
        let level = faces.flank(passage.border, owners).unwrap_or(f64::NEG_INFINITY);
        let sides = ends(passage).map(|column| faces.reach(column, level, 3));
        let step = passage.strips.iter().map(|strip| strip.patch.size).fold(0.0, f64::max);
        let cell = relief.mesh.area(relief.homes[passage.border.basins[0]]).sqrt();
        let window = WINDOW.min(3.0 * cell).max(LEAST_STRIPS * step);
        let mut nearby: Vec<(Point, Point)> = Vec::new();
        for entry in tree.locate_in_envelope_intersecting(bounds(passage, window)) {
            let other = &passages[entry.data];
            let sense = sense(&sides, ends(other));
            if sense != 0.0 {
                nearby.extend(other.strips.iter().map(|it| (it.patch.place, it.along * sense)));
            }
        }
        let advance = |strip: &Strip| {
            let mut direction = Point::default();
            for &(place, along) in &nearby {
                let offset = place - strip.patch.place;
                direction += along * f64::from(offset.dot(offset) < window * window);
            }
            strip.along.dot(direction.unit())
        };
        let advances: Vec<f64> = passage.strips.iter().map(advance).collect();
        // Where the zigzag runs backwards, it covers the same stretch of crest three times.
        let forwards: f64 = advances.iter().map(|advance| advance.max(0.0)).sum();
        let scale = advances.iter().sum::<f64>().max(0.0) / forwards.max(f64::MIN_POSITIVE);
        let width =
            |(strip, advance): (&Strip, f64)| (scale * advance).max(LEAST_SHARE * strip.patch.size);
        passage.strips.iter().zip(advances).map(width).collect()
    };
    let widths: Vec<Vec<f64>> =
        passages.par_iter().map(|it| if it.is_crest { widths(it) } else { Vec::new() }).collect();
    for (passage, widths) in passages.iter_mut().zip(widths) {
        passage.strips.iter_mut().zip(widths).for_each(|(strip, width)| strip.patch.size = width);
    }
}

/// Whether the crest between two columns has the same pool on its left (1) as the crest whose `sides`
/// are given, or on its right (-1), or is another crest altogether (0).
fn sense(sides: &[Vec<Reached>; 2], [left, right]: [usize; 2]) -> f64 {
    let hops = |side: usize, column: usize| {
        sides[side].iter().find(|it| it.column == column).map_or(f64::INFINITY, |it| it.hops as f64)
    };
    let same = hops(0, left) + hops(1, right);
    let opposite = hops(0, right) + hops(1, left);
    f64::from(i8::from(same < opposite) - i8::from(opposite < same))
}

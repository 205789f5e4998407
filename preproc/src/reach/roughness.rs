//! Zones of roughness from the values that a model gives at its sections.
//!
//! Each section's values reach half-way to its neighbours. Those of the main channel follow the
//! river's line, and the others run down the valley, just as the bed does.

use std::collections::BTreeMap;

use super::Reach;
use crate::channel::{Position, SurveyedRiver};
use crate::geometry::{Point, Polyline, Region, anticlockwise, area_and_centroid};
use crate::import::Area;

/// Anticlockwise rings, keyed by the bits of their Manning's n, which sort as the numbers do.
type Rings = BTreeMap<u64, Vec<Vec<Point>>>;

impl Reach {
    /// Each Manning's n that the sections have, with the areas where it holds, the lowest n first.
    #[doc(hidden)]
    pub fn roughness_zones(&self) -> Vec<(f64, Vec<Area>)> {
        let mut in_channel = Rings::new();
        let mut on_land = Rings::new();
        for river in self.network.surveyed() {
            for gap in 0..river.cuts.len() - 1 {
                [0, 1]
                    .into_iter()
                    .for_each(|end| add_rings(river, gap, end, &mut in_channel, &mut on_land));
            }
        }
        let channels: Vec<Vec<Point>> = in_channel.values().flatten().cloned().collect();
        for (n, rings) in on_land {
            let land = Region::difference(&rings, &channels);
            in_channel.entry(n).or_default().extend(land.iter().flat_map(Region::rings).cloned());
        }
        let width = self.network.main().map_or(0.0, |main| main.mean_bankfull_width());
        // Slivers of rounding between the strips are neither land nor holes.
        let is_large = |ring: &&Vec<Point>| area_and_centroid(ring).0.abs() > 0.01 * width * width;
        let in_world = |ring: &Vec<Point>| {
            let closed = Polyline::new([&ring[..], &ring[..1]].concat()).simplified(0.002 * width);
            closed[1..].iter().map(|&point| self.notes.place(point)).collect()
        };
        let area = |region: &Region| {
            let mut rings = region.rings().iter().filter(is_large).map(in_world);
            Some(Area { ring: rings.next()?, holes: rings.collect() })
                .filter(|area| area.ring.len() >= 3)
        };
        let zone = |(n, rings): (u64, Vec<Vec<Point>>)| {
            (
                f64::from_bits(n),
                Region::enclosed_by(&rings).iter().filter_map(area).collect::<Vec<_>>(),
            )
        };
        in_channel.into_iter().map(zone).filter(|zone| !zone.1.is_empty()).collect()
    }
}

/// Adds the rings of each Manning's n from the section at one `end` of a gap to half-way through
/// the gap.
fn add_rings(
    river: &SurveyedRiver,
    gap: usize,
    end: usize,
    in_channel: &mut Rings,
    on_land: &mut Rings,
) {
    /// The fraction by which rings overlap, so that no crack opens between them.
    const OVERLAP: f64 = 0.002;
    let cut = &river.cuts[gap + end];
    let [left, right] = cut.banks();
    let half =
        river.shares(gap, 0.25).filter(|place| (place.share - end as f64).abs() <= 0.5 + 1e-9);
    let overlapping = |place: Position| {
        if place.share == 0.5 { 0.5 + OVERLAP * (1.0 - 2.0 * end as f64) } else { place.share }
    };
    let places: Vec<Position> =
        half.map(|place| Position { share: overlapping(place), ..place }).collect();
    let ring = |from: f64, to: f64, point: &dyn Fn(Position) -> Point| {
        let side =
            |offset: f64| places.iter().map(move |&place| point(river.carried(offset, end, place)));
        let across = |place: Position| {
            let offsets = (1..16).map(move |step| from + (to - from) * f64::from(step) / 16.0);
            offsets.map(move |offset| point(river.carried(offset, end, place)))
        };
        let upper = across(places[0]).rev();
        let lower = across(places[places.len() - 1]);
        anticlockwise(side(from).chain(lower).chain(side(to).rev()).chain(upper).collect())
    };
    // The valley is covered from side to side, for the river may wind away from its middle.
    let middle = (left + right) / 2.0;
    let overlap = OVERLAP * (right - left);
    for (ends, n) in &cut.section.marks.manning {
        let [a, b] = ends.map(|point| cut.offset(point));
        let from = a.min(b);
        let to = a.max(b);
        if from.max(left) + overlap < to.min(right) {
            let ring = ring((from - overlap).max(left), (to + overlap).min(right), &|place| {
                river.point_by_river(place)
            });
            in_channel.entry(n.to_bits()).or_default().push(ring);
        }
        let on_left = (from + overlap < left)
            .then_some([from, if to + overlap < left { to } else { middle }]);
        let on_right = (to - overlap > right)
            .then_some([if from - overlap > right { from } else { middle }, to]);
        for [from, to] in on_left.into_iter().chain(on_right) {
            let ring = ring(from - overlap, to + overlap, &|place| river.point_in_valley(place));
            on_land.entry(n.to_bits()).or_default().push(ring);
        }
    }
}

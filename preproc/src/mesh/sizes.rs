//! The size of the cells from place to place, as a factor on the base pattern's spacing.
//!
//! Zones, lines and refinement ask for sizes at places. Away from such a place the size may grow
//! by no more than [`GROWTH`] per cell, so sizes change gradually whatever is asked.

use rstar::RTree;

use crate::geometry::{Area, Land, Point, Segment, ring_segments};
use crate::sorting::SortByNumber;

/// The most by which the cell size may grow from one cell to the next, as a fraction.
pub(super) const GROWTH: f64 = 0.2;
/// The base pattern is laid in steps of size, each at most this many times the next.
const STEP: f64 = 1.42;

#[derive(Debug)]
pub(super) struct Sizes {
    /// The metres that a size of one stands for.
    spacing: f64,
    /// The zones with their own spacing. Where they overlap, the earlier one wins.
    zones: Land,
    zone_sizes: Vec<f64>,
    requests: Vec<SizeRequest>,
}

/// Places that ask for one size, up to `plateau` cells away from them.
#[derive(Debug)]
struct SizeRequest {
    size: f64,
    plateau: f64,
    places: RTree<[f64; 2]>,
}

impl Sizes {
    pub fn new(spacing: f64, zones: Vec<(Area, f64)>) -> Self {
        let (areas, zone_sizes): (Vec<Area>, Vec<f64>) = zones.into_iter().unzip();
        let finest = zone_sizes.iter().copied().fold(1.0, f64::min);
        let mut sizes =
            Self { spacing, zones: Land::new(&areas), zone_sizes, requests: Vec::new() };
        let rings = areas.iter().flat_map(|area| area.holes.iter().chain([&area.ring]));
        let sides = rings.flat_map(|ring| ring_segments(ring));
        // Whichever side of a zone's border is finer holds the other back.
        let mut asked = Vec::new();
        for side in sides {
            let aside = side.vector().unit().left() * (1e-3 * spacing);
            asked.extend(
                along(side, 0.5 * finest * spacing).map(|place| {
                    (place, sizes.zoned(place + aside).min(sizes.zoned(place - aside)))
                }),
            );
        }
        sizes.ask(asked, 0.0);
        sizes
    }

    /// Asks for a size beside some lines, as far as `cells` from them.
    pub fn ask_along(&mut self, lines: impl Iterator<Item = Segment>, size: f64, cells: f64) {
        let step = 0.5 * size * self.spacing;
        self.ask(lines.flat_map(|line| along(line, step)).map(|at| (at, size)).collect(), cells);
    }

    /// Asks for sizes at places. There should be few different sizes.
    pub fn ask(&mut self, mut asked: Vec<(Point, f64)>, plateau: f64) {
        asked.sort_by_number(|&(_, size)| size);
        for same in asked.chunk_by(|a, b| a.1 == b.1) {
            let size = same[0].1;
            let mut places = Vec::from_iter(same.iter().map(|a| a.0.array()));
            let known = self.requests.iter().position(|s| s.size == size && s.plateau == plateau);
            places.extend(known.into_iter().flat_map(|index| self.requests.remove(index).places));
            self.requests.push(SizeRequest { size, plateau, places: RTree::bulk_load(places) });
        }
        self.requests.sort_by_number(|request| request.size);
    }

    pub fn is_even(&self) -> bool {
        self.requests.is_empty()
    }

    pub fn finest(&self) -> f64 {
        self.requests.first().map_or(1.0, |request| request.size.min(1.0))
    }

    fn zoned(&self, point: Point) -> f64 {
        self.zones.first_at(point).map_or(1.0, |zone| self.zone_sizes[zone])
    }

    pub fn is_zoned(&self, point: Point) -> bool {
        self.zones.contains(point)
    }

    pub fn at(&self, point: Point) -> f64 {
        let mut size = self.zoned(point);
        for request in &self.requests {
            if request.size >= size {
                break;
            }
            let nearest = request.places.nearest_neighbor(point.array());
            let far = nearest.map_or(f64::MAX, |&[x, y]| Point::new(x, y).distance(point));
            let beyond = (far / self.spacing - request.plateau * request.size).max(0.0);
            size = size.min(request.size + GROWTH * beyond);
        }
        size
    }

    /// The sizes at which the base pattern is laid, rising: all that were asked for, and steps
    /// between them.
    pub fn steps(&self) -> Vec<f64> {
        let zoned = self.zone_sizes.iter().copied();
        let mut asked: Vec<f64> =
            self.requests.iter().map(|request| request.size).chain(zoned).chain([1.0]).collect();
        asked.sort_by_number(|&size| size);
        asked.dedup_by(|a, b| *a < *b * 1.001);
        let mut steps = vec![asked[0]];
        for pair in asked.windows(2) {
            let ratio = pair[1] / pair[0];
            let count = ratio.log(STEP).ceil();
            steps.extend((1..count as usize).map(|i| pair[0] * ratio.powf(i as f64 / count)));
            steps.push(pair[1]);
        }
        steps
    }
}

/// Places on a segment at most `step` apart.
fn along(segment: Segment, step: f64) -> impl Iterator<Item = Point> {
    let parts = (segment.length() / step).ceil().clamp(1.0, 1e6);
    (0..=parts as usize).map(move |part| segment.at(part as f64 / parts))
}

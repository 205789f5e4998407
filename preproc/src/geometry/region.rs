//! Areas with holes, and their unions, intersections and differences.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::solver::Solver;
use i_overlay::float::overlay::{FloatOverlay, OverlayOptions};

use super::{Bounds, Point, Segments, Shape, area_and_centroid, ring_segments};
use crate::sorting::SortByNumber;

/// One connected area, which may have holes. It lies on the left of all its rings.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    /// The outer ring, then the holes.
    rings: Vec<Vec<Point>>,
    /// The sides of all rings, numbered ring by ring.
    pub sides: Segments,
}

impl Region {
    pub fn new(rings: Vec<Vec<Point>>) -> Self {
        Self { sides: Segments::new(rings.iter().flat_map(|ring| ring_segments(ring))), rings }
    }

    /// The area that the rings enclose, in connected parts with the largest first. The rings may
    /// cross.
    pub fn enclosed_by(rings: &[Vec<Point>]) -> Vec<Self> {
        overlay(rings, &[], OverlayRule::Subject)
    }

    /// The union of `parts`, with the gaps between them filled that are narrower than `width`.
    pub fn closing_gaps(parts: &[Self], width: f64) -> Vec<Self> {
        let mut rings: Vec<Vec<Point>> = parts.iter().flat_map(|part| part.rings.clone()).collect();
        for (part, other) in parts.iter().flat_map(|a| parts.iter().map(move |b| (a, b))) {
            let course =
                Shape::new([part.outer(), &part.outer()[..1]].concat()).densified(width / 2.0);
            for pair in course.windows(2).filter(|_| !std::ptr::eq(part, other)) {
                let ends = [pair[0].0, pair[1].0];
                let ways = ends.map(|end| other.nearest(end) - end);
                if ways.iter().all(|way| way.length() < width) {
                    // The patch overlaps both parts a little, so that rounding leaves no crack.
                    let overlap = (ends[1] - ends[0]) * 0.01;
                    let a = ends[0] - overlap;
                    let b = ends[1] + overlap;
                    let patch = vec![
                        b - ways[1] * 0.1,
                        a - ways[0] * 0.1,
                        a + ways[0] * 1.1,
                        b + ways[1] * 1.1,
                    ];
                    rings.extend(Some(patch).filter(|patch| area_and_centroid(patch).0 > 0.0));
                }
            }
        }
        Self::enclosed_by(&rings)
    }

    /// The area that `rings` enclose and `others` do not.
    pub fn difference(rings: &[Vec<Point>], others: &[Vec<Point>]) -> Vec<Self> {
        overlay(rings, others, OverlayRule::Difference)
    }

    pub fn without(&self, rings: &[Vec<Point>]) -> Vec<Self> {
        Self::difference(&self.rings, rings)
    }

    pub fn within(&self, rings: &[Vec<Point>]) -> Vec<Self> {
        overlay(&self.rings, rings, OverlayRule::Intersect)
    }

    pub fn rings(&self) -> &[Vec<Point>] {
        &self.rings
    }

    pub fn outer(&self) -> &[Point] {
        &self.rings[0]
    }

    pub fn holes(&self) -> &[Vec<Point>] {
        &self.rings[1..]
    }

    pub fn area(&self) -> f64 {
        self.rings.iter().map(|ring| area_and_centroid(ring).0).sum()
    }

    pub fn perimeter(&self) -> f64 {
        self.rings.iter().flat_map(|ring| ring_segments(ring)).map(|side| side.length()).sum()
    }

    /// The width of a long strip with this area and perimeter.
    pub fn rough_width(&self) -> f64 {
        2.0 * self.area() / self.perimeter()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.outer().iter().copied())
    }

    pub fn contains(&self, point: Point) -> bool {
        self.sides.enclose(point)
    }

    /// The nearest place that belongs to the region: `point` itself if it does.
    pub fn nearest(&self, point: Point) -> Point {
        let side = (!self.contains(point)).then(|| self.sides.nearest(point)).flatten();
        side.map_or(point, |(side, _)| {
            let side = self.sides.get(side);
            side.at(side.nearest(point))
        })
    }
}

fn overlay(subject: &[Vec<Point>], other: &[Vec<Point>], rule: OverlayRule) -> Vec<Region> {
    let plain = |rings: &[Vec<Point>]| -> Vec<Vec<[f64; 2]>> {
        rings.iter().map(|ring| ring.iter().map(|point| point.array()).collect()).collect()
    };
    // With 64-bit integers no corner moves. Collinear corners are kept, as they may be the ends of
    // an inflow.
    let mut options = OverlayOptions::<f64, i64>::default();
    options.preserve_input_collinear = true;
    options.preserve_output_collinear = true;
    // Rings may touch each other, but none may touch itself.
    options.clean_result = false;
    options.ogc = true;
    let subject = plain(subject);
    let other = plain(other);
    let parts = FloatOverlay::from_subj_and_clip_custom(&subject, &other, options, Solver::AUTO)
        .overlay(rule, FillRule::NonZero);
    let ring = |ring: Vec<[f64; 2]>| {
        let mut ring: Vec<Point> = ring.into_iter().map(|[x, y]| Point::new(x, y)).collect();
        ring.dedup_by(|a, b| a.distance(*b) < 1e-7);
        while ring.len() > 1 && ring[0].distance(ring[ring.len() - 1]) < 1e-7 {
            ring.pop();
        }
        ring
    };
    let has_area = |ring: &Vec<Point>| area_and_centroid(ring).0.abs() > 1e-10;
    let mut parts: Vec<Region> = (parts.into_iter())
        .map(|rings| rings.into_iter().map(ring).collect::<Vec<_>>())
        .filter(|rings| has_area(&rings[0]))
        .map(|rings| Region::new(rings.into_iter().filter(has_area).collect()))
        .collect();
    parts.sort_by_number(|part| -part.area());
    parts
}

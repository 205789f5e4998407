//! Planned banks, channels and fills, which are laid over the surveyed terrain. Their sides are
//! vertical.

use std::f64::consts::PI;

use super::Detail;
use crate::geometry::{Bounds, Point, Region, Segment, Segments, Shape, ring_segments};

/// A place this near to an edit's side belongs to the edit, in metres. Otherwise rounding would
/// decide wherever that side lies on the outline.
const ON_SIDE: f64 = 1e-6;
/// The sides of the half circle at each end of a piece of a line.
const ROUND_END: usize = 16;
/// The samples across an edit that give it its true width.
const ACROSS: f64 = 3.0;
/// The fewest samples from the seed to the edge of a column through which an edit's side runs.
const FEWEST_SAMPLES: f64 = 12.0;

/// What an edit does to the ground.
#[derive(Debug)]
pub(crate) enum Earthwork {
    /// Brings it to an elevation, in metres.
    Level(f64),
    /// Raises it by a height, in metres.
    Change(f64),
    /// Brings it to the height of the nearest point of a line.
    Graded { pieces: Segments, heights: Vec<[f64; 2]> },
}

impl Earthwork {
    /// Takes lines that all have heights.
    pub fn graded(lines: &[Shape]) -> Self {
        let heights = lines.iter().flat_map(|line| {
            (1..line.points().len())
                .map(|end| [end - 1, end].map(|i| line.height(i).unwrap_or(0.0)))
        });
        let pieces = Segments::new(lines.iter().flat_map(Shape::segments));
        Self::Graded { pieces, heights: heights.collect() }
    }
}

#[derive(Debug)]
pub(crate) struct Edit {
    /// The land that it changes, in parts that do not overlap.
    pub parts: Vec<Region>,
    sides: Segments,
    /// The edit's width behind each of its sides, in metres.
    widths: Vec<f64>,
    bounds: Bounds,
    earthwork: Earthwork,
}

impl Edit {
    /// The edit of all land within half a `width` of the lines.
    pub fn along(lines: &[Shape], width: f64, earthwork: Earthwork) -> Self {
        let round = |piece: Segment| {
            let right = -piece.vector().unit().left() * (width / 2.0);
            let half = move |end: Point, first: Point| {
                (0..=ROUND_END).map(move |i| end + first.turned(PI * i as f64 / ROUND_END as f64))
            };
            half(piece.1, right).chain(half(piece.0, -right)).collect()
        };
        let pieces = lines.iter().flat_map(Shape::segments).filter(|piece| piece.length() > 0.0);
        let mut edit = Self::within(&pieces.map(round).collect::<Vec<_>>(), earthwork);
        edit.widths.fill(width);
        edit
    }

    /// The edit of the land inside anticlockwise rings, without that inside clockwise ones.
    pub fn within(rings: &[Vec<Point>], earthwork: Earthwork) -> Self {
        let parts = Region::enclosed_by(rings);
        let all = || parts.iter().flat_map(Region::rings).flat_map(|ring| ring_segments(ring));
        let sides = Segments::new(all());
        let widths = parts.iter().flat_map(|part| {
            // No strip is much wider than this, and it keeps the search near.
            let most = 2.0 * part.rough_width();
            part.rings().iter().flat_map(|ring| ring_segments(ring)).map(move |side| {
                let inward = side.vector().unit().left();
                part.sides
                    .range(side.at(0.5) + inward * (1e-3 * most), inward, most)
                    .map_or(most, |range| range + 1e-3 * most)
            })
        });
        let widths = widths.collect();
        let bounds = Bounds::of(all().map(|side| side.0)).grown(ON_SIDE);
        Self { parts, sides, widths, bounds, earthwork }
    }

    /// The sides that come within `radius` of a place.
    fn sides_near(&self, place: Point, radius: f64) -> impl Iterator<Item = usize> + '_ {
        let near = self.sides.near(Segment(place, place), radius);
        near.filter(move |&side| self.sides.get(side).distance(place) <= radius)
    }

    #[inline]
    pub fn holds(&self, place: Point) -> bool {
        self.bounds.gap(place) == Point::default()
            && (self.sides.enclose(place) || self.sides_near(place, ON_SIDE).next().is_some())
    }

    /// The height that ground of height `z` is brought to, at a place that the edit holds.
    pub fn applied(&self, place: Point, z: f64) -> f64 {
        match &self.earthwork {
            Earthwork::Level(level) => *level,
            Earthwork::Change(change) => z + change,
            Earthwork::Graded { pieces, heights } => {
                pieces.nearest(place).map_or(z, |(piece, _)| {
                    let [from, to] = heights[piece];
                    from + pieces.get(piece).nearest(place) * (to - from)
                })
            }
        }
    }

    /// Whether the height is the plan's, whatever was surveyed.
    pub fn is_exact(&self) -> bool {
        !matches!(self.earthwork, Earthwork::Change(_))
    }

    /// The detail that holds the edit, if one of its sides comes within `radius` of a place.
    pub fn detail(&self, place: Point, radius: f64) -> Option<Detail> {
        let width =
            self.sides_near(place, radius).map(|side| self.widths[side]).reduce(f64::min)?;
        let size = (width / ACROSS).min(radius / FEWEST_SAMPLES);
        Some(Detail { narrowest_edit: width, ..Detail::even(size) })
    }

    /// The size of samples that hold the edit within about `distance` of a segment, in metres.
    pub fn detail_near(&self, segment: Segment, distance: f64) -> Option<f64> {
        self.sides.near(segment, distance).map(|side| self.widths[side] / ACROSS).reduce(f64::min)
    }
}

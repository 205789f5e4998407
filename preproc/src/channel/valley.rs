//! Coordinates that run down the valley, from each section to the next.
//!
//! The land between two sections is covered with rows, each a blend of the two sections' lines.
//! Where the sections fan out round a bend, the rows turn with them. They follow the river's
//! meanders only where the floodplain is too narrow to hold those.

use std::f64::consts::TAU;

use rstar::{AABB, PointDistance, RTree, RTreeObject};

use super::surveyed::{Cut, Position};
use crate::geometry::{Bounds, Point, Polyline, Segment, bracket, even_out, ring_segments};
use crate::sorting::SortByNumber;

/// The land between all the sections, covered with quadrilaterals.
#[derive(Debug)]
pub(super) struct Valley {
    /// One patch for each gap between two sections.
    patches: Vec<Patch>,
    quads: RTree<Quad>,
}

/// The land between two sections.
#[derive(Debug)]
struct Patch {
    /// The offsets of the rows' points on the first section and on the second.
    offsets: [Vec<f64>; 2],
    /// Lines across the valley at equal steps, each from left to right. The first and the last are
    /// the sections.
    rows: Vec<Vec<Point>>,
}

/// The land between two points of one row and the same two of the next.
#[derive(Debug)]
struct Quad {
    /// The corners in order across the upstream row, and back along the downstream row.
    corners: [Point; 4],
    gap: usize,
    row: usize,
    point: usize,
}

impl Valley {
    /// `legs` are the river's course from each section to the next.
    pub fn new(cuts: &[Cut], legs: &[Polyline]) -> Self {
        let patches: Vec<Patch> = cuts
            .windows(2)
            .zip(legs)
            .map(|(ends, leg)| Patch::new([&ends[0], &ends[1]], leg))
            .collect();
        let mut quads = Vec::new();
        for (gap, patch) in patches.iter().enumerate() {
            for (row, pair) in patch.rows.windows(2).enumerate() {
                let upper = &pair[0];
                let lower = &pair[1];
                quads.extend((0..upper.len() - 1).map(|point| {
                    let corners = [upper[point], upper[point + 1], lower[point + 1], lower[point]];
                    Quad { corners, gap, row, point }
                }));
            }
        }
        Self { patches, quads: RTree::bulk_load(quads) }
    }

    /// The position of a point, and the point itself. For a point outside the valley, both are
    /// those of the nearest point on the valley's edge.
    pub fn locate(&self, point: Point) -> (Position, Point) {
        // Where rows overlap, as inside a tight bend, the land belongs to the nearest stretch of
        // river.
        let places =
            self.quads.locate_all_at_point(point.array()).map(|quad| self.place(quad, point));
        if let Some(place) = places.min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs())) {
            return (place, point);
        }
        self.quads.nearest_neighbor(point.array()).map_or((Position::default(), point), |quad| {
            let edge = quad.nearest(point);
            (self.place(quad, edge), edge)
        })
    }

    fn place(&self, quad: &Quad, point: Point) -> Position {
        let Patch { offsets, rows } = &self.patches[quad.gap];
        let [down, across] = quad.shares(point);
        let share = (quad.row as f64 + down) / (rows.len() - 1) as f64;
        let [first, second] = offsets.each_ref().map(|offsets| {
            offsets[quad.point] + across * (offsets[quad.point + 1] - offsets[quad.point])
        });
        Position { gap: quad.gap, share, offset: first + share * (second - first) }
    }

    /// The row at a share of the way through a gap, and the offset of each of its points.
    pub fn row(&self, gap: usize, share: f64) -> (Vec<Point>, Vec<f64>) {
        let Patch { offsets: [first, second], rows } = &self.patches[gap];
        let steps = share.clamp(0.0, 1.0) * (rows.len() - 1) as f64;
        let row = (steps as usize).min(rows.len() - 2);
        let points = rows[row].iter().zip(&rows[row + 1]);
        (
            points.map(|(upper, lower)| upper.towards(*lower, steps - row as f64)).collect(),
            first.iter().zip(second).map(|(a, b)| a + share * (b - a)).collect(),
        )
    }

    pub fn point(&self, place: Position) -> Point {
        let (points, offsets) = self.row(place.gap, place.share);
        let (index, share) = bracket(&offsets, place.offset);
        points[index].towards(points[index + 1], share)
    }

    /// The ends of all rows on the left and on the right, downstream.
    pub fn edges(&self) -> [Vec<Point>; 2] {
        let later = self.patches.iter().flat_map(|patch| &patch.rows[1..]);
        let rows = || self.patches[0].rows[..1].iter().chain(later.clone());
        [rows().map(|row| row[0]).collect(), rows().map(|row| row[row.len() - 1]).collect()]
    }
}

impl Patch {
    fn new(ends: [&Cut; 2], leg: &Polyline) -> Self {
        let room = ends[0].floodplain_width().min(ends[1].floodplain_width());
        let width = ends[0].section.bankfull.width().min(ends[1].section.bankfull.width());
        let steps = (12.0 * leg.length() / (width + room)).ceil().clamp(4.0, 512.0) as usize;
        let turn = turn(ends, leg);
        let axis = Axis::new(leg, turn, steps, room);

        // A point's share runs from -1 at the left end, over 0 at the river, to 1 at the right end.
        let arm = |cut: &Cut, share: f64| cut.extent()[usize::from(share > 0.0)].abs();
        let share_of = |cut: &Cut, offset: f64| offset / arm(cut, offset).max(f64::MIN_POSITIVE);
        // The land near the river goes along with its windings, and the valley's sides stay where
        // they are.
        let beyond_banks = |distance: f64| {
            [(0, -1.0), (1, 1.0)].map(|(side, sense)| {
                let shares = ends.map(|cut| share_of(cut, cut.banks()[side] + sense * distance));
                (shares[0] + shares[1]) / 2.0
            })
        };
        let largest = axis.windings.iter().map(|winding| winding.length()).fold(0.0, f64::max);
        let near = beyond_banks(room / 2.0);
        let far = beyond_banks(room / 2.0 + 4.0 * largest + width);
        let mut shares: Vec<f64> = [[-1.0, 1.0], [0.0; 2], near, far]
            .concat()
            .iter()
            .map(|share| share.clamp(-1.0, 1.0))
            .collect();
        for cut in ends {
            let bends = cut.section.line.stations().iter();
            shares.extend(bends.map(|station| share_of(cut, station - cut.centre)));
        }
        shares.sort_by_number(|&share| share);
        shares.dedup_by(|a, b| *a - *b < 1e-9);

        // This is the vector from the river to a point of a row, before the row is turned.
        let reach = |across: f64, down: f64| {
            let [first, second] =
                ends.map(|cut| cut.point(across * arm(cut, across)) - cut.point(0.0));
            first.towards(second.turned(-turn), down)
        };
        let row = |step: usize| {
            let down = step as f64 / steps as f64;
            let point = |&across: &f64| {
                let side = usize::from(across > 0.0);
                let left = far[side] - across;
                let width = far[side] - near[side];
                let following = if width == 0.0 {
                    f64::from(left >= 0.0)
                } else {
                    (left / width).clamp(0.0, 1.0)
                };
                let inner = reach(across.max(near[0]).min(near[1]), down).turned(down * turn);
                let moved = axis.windings[step] + inner.turned(axis.swings[step]) - inner;
                axis.arc[step] + reach(across, down).turned(down * turn) + moved * following
            };
            shares.iter().map(point).collect()
        };
        Self {
            offsets: ends.map(|cut| shares.iter().map(|&share| share * arm(cut, share)).collect()),
            rows: (0..=steps).map(row).collect(),
        }
    }
}

/// The angle by which the valley turns: as far as the river does, and as far as both sections fan
/// out from the straight way between them.
fn turn(ends: [&Cut; 2], leg: &Polyline) -> f64 {
    let way = leg.at(leg.length()) - leg.at(0.0);
    let [upper, lower] = ends.map(|cut| cut.section.chord.vector().left());
    // A line of straight pieces turns by half a piece's angle more at each end than between them.
    let pieces = (leg.points().len() - 1) as f64;
    let river = headings(leg.points()).last().copied().unwrap_or_default() * pieces
        / (pieces - 1.0).max(1.0);
    let fans = [upper.angle_to(way), way.angle_to(lower)].map(|half| 2.0 * half);
    fans.into_iter()
        .fold(river, |turn, fan| turn.clamp(fan.min(0.0), fan.max(0.0)))
        .clamp(-0.9 * TAU, 0.9 * TAU)
}

/// The angle in radians by which each piece of a line has turned from the first.
fn headings(points: &[Point]) -> Vec<f64> {
    let turns = points.windows(3).map(|three| (three[1] - three[0]).angle_to(three[2] - three[1]));
    let sums = turns.scan(0.0, |sum, turn| {
        *sum += turn;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// The valley's axis, on which the rows of a patch are centred.
struct Axis {
    /// Each row's place on a circular arc from one section to the next.
    arc: Vec<Point>,
    /// The vector from each row's place on the arc to the smoothed centre line.
    windings: Vec<Point>,
    /// The angle in radians by which each row is turned beyond its share of the valley's turn.
    swings: Vec<f64>,
}

impl Axis {
    /// An arc that turns by `turn`, plus those windings of the river that are larger than `room`.
    fn new(leg: &Polyline, turn: f64, steps: usize, room: f64) -> Self {
        const MOST_PASSES: f64 = 200.0;
        let start = leg.at(0.0);
        let chord = leg.at(leg.length()) - leg.at(0.0);
        let share = |step: usize| step as f64 / steps as f64;
        let arc = |step: usize| match turn.abs() < 1e-9 {
            true => start + chord * share(step),
            false => {
                let scale = (share(step) * turn / 2.0).sin() / (turn / 2.0).sin();
                start + chord.turned((share(step) - 1.0) * turn / 2.0) * scale
            }
        };
        let mut windings: Vec<Point> =
            (0..=steps).map(|step| leg.at(share(step) * leg.length()) - arc(step)).collect();
        // This many smoothing passes spread each point over half the floodplain's width.
        let passes = 0.5 * (room * steps as f64 / leg.length()).powi(2);
        even_out(&mut windings, passes.min(MOST_PASSES) as usize);
        let points: Vec<Point> = (0..=steps).map(|step| arc(step) + windings[step]).collect();
        let headings = headings(&points);
        let heading = |step: usize| match step {
            0 => 1.5 * headings[0] - 0.5 * headings[1],
            _ if step == steps => 1.5 * headings[steps - 1] - 0.5 * headings[steps - 2],
            _ => (headings[step - 1] + headings[step]) / 2.0,
        };
        let even = |step: usize| heading(0) + share(step) * (heading(steps) - heading(0));
        let swings = (0..=steps).map(|step| heading(step) - even(step)).collect();
        Self { arc: (0..=steps).map(arc).collect(), windings, swings }
    }
}

impl Quad {
    fn contains(&self, point: Point) -> bool {
        crate::geometry::ring_contains(&self.corners, point)
    }

    fn nearest(&self, point: Point) -> Point {
        let feet = ring_segments(&self.corners).map(|side| side.at(side.nearest(point)));
        feet.min_by(|a, b| a.distance(point).total_cmp(&b.distance(point))).unwrap_or(point)
    }

    /// The fractions of the way down and across the quadrilateral at which a point lies.
    fn shares(&self, point: Point) -> [f64; 2] {
        let [a, b, c, d] = self.corners;
        let row = |down: f64| Segment(a.towards(d, down), b.towards(c, down));
        let side = |down: f64| row(down).vector().cross(point - row(down).0);
        // The side is a parabola in the share, which is zero on the row through the point.
        let [first, middle, last] = [0.0, 0.5, 1.0].map(side);
        let bend = 2.0 * (first - 2.0 * middle + last);
        let slope = last - first - bend;
        let root = (slope * slope - 4.0 * bend * first).max(0.0).sqrt();
        let pivot = -(slope + root.copysign(slope)) / 2.0;
        let roots = [first / pivot, pivot / bend];
        let roots = roots.map(|down| if down.is_nan() { 0.0 } else { down.clamp(0.0, 1.0) });
        let is_first = row(roots[0]).distance(point) <= row(roots[1]).distance(point);
        let down = roots[usize::from(!is_first)];
        [down, row(down).nearest(point)]
    }
}

impl RTreeObject for Quad {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        let bounds = Bounds::of(self.corners);
        AABB::from_corners(bounds.low.array(), bounds.high.array())
    }
}

impl PointDistance for Quad {
    fn distance_2(&self, &[x, y]: &[f64; 2]) -> f64 {
        let point = Point::new(x, y);
        if self.contains(point) { 0.0 } else { self.nearest(point).distance(point).powi(2) }
    }

    fn contains_point(&self, &[x, y]: &[f64; 2]) -> bool {
        self.contains(Point::new(x, y))
    }
}

//! Segments, and lines of them measured by distance from their start.

use super::Point;
use crate::sorting::SortByNumber;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Segment(pub Point, pub Point);

impl Segment {
    pub fn at(self, share: f64) -> Point {
        self.0.towards(self.1, share)
    }

    pub fn vector(self) -> Point {
        self.1 - self.0
    }

    pub fn length(self) -> f64 {
        self.vector().length()
    }

    /// Whether it crosses the ray that runs east from `point`.
    pub fn passes_east_of(self, point: Point) -> bool {
        let Self(a, b) = self;
        (a.y > point.y) != (b.y > point.y) && ((b - a).cross(point - a) > 0.0) == (b.y > a.y)
    }

    /// The image of `point` in the segment's line.
    pub fn mirrored(self, point: Point) -> Point {
        let normal = self.vector().unit().left();
        point - normal * (2.0 * normal.dot(point - self.0))
    }

    /// The share of the way along the segment at which it comes nearest to `point`.
    pub fn nearest(self, point: Point) -> f64 {
        let along = self.vector();
        ((point - self.0).dot(along) / along.dot(along).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    }

    pub fn distance(self, point: Point) -> f64 {
        self.at(self.nearest(point)).distance(point)
    }

    /// The shares along both segments at which they meet. Parallel segments never do.
    pub fn crossing(self, other: Segment) -> Option<(f64, f64)> {
        let a = self.vector();
        let b = other.vector();
        let gap = other.0 - self.0;
        let sine = a.cross(b);
        if sine.abs() <= 1e-9 * a.length() * b.length() {
            return None;
        }
        let shares = (gap.cross(b) / sine, gap.cross(a) / sine);
        // The margin keeps a crossing exactly at a joint from slipping between its two segments.
        let within = |share: f64| (-1e-9..=1.0 + 1e-9).contains(&share);
        (within(shares.0) && within(shares.1)).then_some(shares)
    }
}

/// The index of the interval of the rising `stations` that holds `at`, and the fraction of that
/// interval that lies before `at`.
pub(crate) fn bracket(stations: &[f64], at: f64) -> (usize, f64) {
    let index = stations.partition_point(|&s| s <= at).clamp(1, stations.len() - 1) - 1;
    let length = (stations[index + 1] - stations[index]).max(f64::MIN_POSITIVE);
    (index, ((at - stations[index]) / length).clamp(0.0, 1.0))
}

/// Averages each point with its neighbours, `passes` times. The ends stay.
pub(crate) fn even_out(points: &mut [Point], passes: usize) {
    for _ in 0..passes {
        let before = points.to_vec();
        for (i, three) in before.windows(3).enumerate() {
            points[i + 1] = three[1].towards(three[0].towards(three[2], 0.5), 0.5);
        }
    }
}

/// A line through at least two points.
#[derive(Debug, Clone)]
pub(crate) struct Polyline {
    points: Vec<Point>,
    stations: Vec<f64>,
}

impl Polyline {
    pub fn new(points: Vec<Point>) -> Self {
        let mut stations = vec![0.0];
        for pair in points.windows(2) {
            stations.push(stations[stations.len() - 1] + pair[0].distance(pair[1]));
        }
        Self { points, stations }
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The distance of each point from the start.
    pub fn stations(&self) -> &[f64] {
        &self.stations
    }

    pub fn length(&self) -> f64 {
        self.stations[self.stations.len() - 1]
    }

    pub fn at(&self, station: f64) -> Point {
        let (index, share) = bracket(&self.stations, station);
        self.points[index].towards(self.points[index + 1], share)
    }

    /// The direction of the chord from `reach` before a station to as far after it.
    pub fn heading(&self, station: f64, reach: f64) -> Point {
        (self.at(station + reach) - self.at(station - reach)).unit()
    }

    pub fn middle(&self) -> Point {
        self.at(self.length() / 2.0)
    }

    pub fn segments(&self) -> impl Iterator<Item = Segment> + '_ {
        self.points.windows(2).map(|pair| Segment(pair[0], pair[1]))
    }

    fn station(&self, segment: usize, share: f64) -> f64 {
        self.stations[segment] + share * (self.stations[segment + 1] - self.stations[segment])
    }

    /// The station at which the line comes nearest to `point`.
    pub fn nearest(&self, point: Point) -> f64 {
        let candidates = self.segments().enumerate().map(|(i, s)| (s.distance(point), i, s));
        candidates
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |(_, index, segment)| self.station(index, segment.nearest(point)))
    }

    pub fn distance(&self, point: Point) -> f64 {
        self.at(self.nearest(point)).distance(point)
    }

    /// Where two lines meet, as stations on this one (rising) and on the other.
    pub fn crossings(&self, other: &Polyline) -> Vec<(f64, f64)> {
        let mut found = Vec::new();
        for (i, segment) in self.segments().enumerate() {
            for (j, theirs) in other.segments().enumerate() {
                if let Some((a, b)) = segment.crossing(theirs) {
                    found.push((self.station(i, a), other.station(j, b)));
                }
            }
        }
        found.sort_by_number(|&(station, _)| station);
        found.dedup_by(|a, b| a.0 - b.0 < 1e-7 * self.length());
        found
    }

    /// The points from one station to a later one, both ends included.
    pub fn between(&self, from: f64, to: f64) -> Vec<Point> {
        let inner = self.points.iter().zip(&self.stations).filter(|&(_, &s)| from < s && s < to);
        let mut points = vec![self.at(from)];
        points.extend(inner.map(|(&point, _)| point));
        points.push(self.at(to));
        points
    }

    /// The line without those points that lie within `tolerance` of it anyway (Douglas and
    /// Peucker).
    pub fn simplified(&self, tolerance: f64) -> Vec<Point> {
        // A zigzag loses one tooth to each cut, which takes quadratic time. After this many cuts a
        // piece is halved instead.
        const MOST_CUTS: usize = 64;
        let mut kept = vec![self.points[0]];
        let mut pending = vec![(0, self.points.len() - 1, 0)];
        while let Some((first, last, cuts)) = pending.pop() {
            let chord = Segment(self.points[first], self.points[last]);
            let aside = (first + 1..last).map(|i| (chord.distance(self.points[i]), i));
            match aside.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|far| far.0 > tolerance) {
                Some((_, farthest)) => {
                    let middle = if cuts < MOST_CUTS { farthest } else { (first + last) / 2 };
                    pending.extend([(middle, last, cuts + 1), (first, middle, cuts + 1)]);
                }
                None => kept.push(self.points[last]),
            }
        }
        kept
    }

    /// Points about `step` apart, evened out `passes` times.
    pub fn smoothed(&self, step: f64, passes: usize) -> Self {
        let count = (self.length() / step).ceil().clamp(2.0, 1e4) as usize;
        let mut points: Vec<Point> =
            (0..=count).map(|i| self.at(self.length() * i as f64 / count as f64)).collect();
        even_out(&mut points, passes);
        Self::new(points)
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.points.iter().rev().copied().collect())
    }
}

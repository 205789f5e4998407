//! A river between its cross-sections.
//!
//! A point gets two positions. One follows the river's centre line and serves the main channel; the
//! other runs down the valley and serves the floodplain. They are blended just beyond the banks,
//! and agree on a section.

use super::river_line::RiverLine;
use super::valley::Valley;
use crate::geometry::{Point, Polyline, bracket, fade};
use crate::survey::Section;

/// The land follows the river up to this share of the channel's width beyond each bank.
const BANK_ZONE: f64 = 0.5;
/// Points of the river's line for each width of the channel.
const POINTS_PER_WIDTH: f64 = 12.0;

/// A position between two sections. The stretch from one section to the next is called a gap.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Position {
    /// The number of the section upstream of the position.
    pub gap: usize,
    /// The fraction of the way from that section to the next, from 0 to 1.
    pub share: f64,
    /// The distance in metres to the right of the centre line, measured in the direction of the
    /// sections.
    pub offset: f64,
}

/// The two positions of one point: in valley coordinates, and in coordinates that follow the river.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Located {
    pub in_valley: Position,
    pub by_river: Position,
    /// The weight of `by_river`: one between the banks, and zero on the floodplain.
    pub nearness: f64,
    /// The vector from the edge of the surveyed land to the point. It is zero within that land.
    pub beyond: Point,
}

/// A section that runs from left to right, and the station at which the river's line crosses it.
#[derive(Debug, Clone)]
pub(crate) struct Cut {
    pub section: Section,
    pub centre: f64,
}

impl Cut {
    pub fn point(&self, offset: f64) -> Point {
        self.section.line.at(self.centre + offset)
    }

    pub fn offset(&self, point: Point) -> f64 {
        self.section.line.nearest(point) - self.centre
    }

    /// The offsets of the section's left and right end.
    pub fn extent(&self) -> [f64; 2] {
        [-self.centre, self.section.line.length() - self.centre]
    }

    /// The offsets of the section's left and right bank top.
    pub fn banks(&self) -> [f64; 2] {
        let banks = &self.section.bankfull.banks;
        [banks.start - self.centre, banks.end - self.centre]
    }

    /// The width of the land beside the channel that lies less than one bankfull depth above the
    /// banks.
    pub(super) fn floodplain_width(&self) -> f64 {
        let Section { ground, bankfull, .. } = &self.section;
        let level = bankfull.level + self.section.bankfull_depth();
        let sides = [0.0..bankfull.banks.start, bankfull.banks.end..self.section.line.length()];
        sides.iter().map(|side| ground.water(level, side).width).sum()
    }
}

/// How a section lies across the centre line, within the zone that follows the river.
#[derive(Debug)]
struct Crossing {
    /// Offsets along the section, in rising order.
    offsets: Vec<f64>,
    /// The perpendicular distance to the right of the centre line at each offset.
    distances: Vec<f64>,
    /// The chainage at each offset.
    chainages: Vec<f64>,
}

impl Crossing {
    fn new(cut: &Cut, chainage: f64, river: &RiverLine) -> Self {
        const STEPS: usize = 24;
        /// The least sine of the angle between a section and the river, for sections that run along
        /// it.
        const LEAST_SINE: f64 = 0.2;
        let zone = BANK_ZONE * cut.section.bankfull.width();
        let arm = |side: usize| {
            let sense = 2.0 * side as f64 - 1.0;
            let reach = (sense * cut.banks()[side] + zone).min(sense * cut.extent()[side]);
            let step = reach.max(1e-3 * zone) / STEPS as f64;
            let mut last = [0.0, 0.0, chainage];
            let next = |number: usize| {
                let offset = sense * step * number as f64;
                let [found, distance] = river.locate(cut.point(offset));
                // A point may be nearer to another limb of a meander.
                let is_abreast = (found - last[2]).abs() < 5.0 * step;
                let gain = if is_abreast { sense * (distance - last[1]) } else { step };
                let distance = last[1] + sense * gain.max(LEAST_SINE * step);
                last = [offset, distance, if is_abreast { found } else { last[2] }];
                last
            };
            (1..=STEPS).map(next).collect::<Vec<_>>()
        };
        let rows = arm(0).into_iter().rev().chain([[0.0, 0.0, chainage]]).chain(arm(1));
        let column = |which: usize| rows.clone().map(|row| row[which]).collect();
        Self { offsets: column(0), distances: column(1), chainages: column(2) }
    }

    /// The offset and the chainage of the section at a distance to the right of the river's line.
    fn at(&self, distance: f64) -> [f64; 2] {
        let (index, share) = bracket(&self.distances, distance);
        let between = |values: &[f64]| values[index] + share * (values[index + 1] - values[index]);
        let beyond = distance - between(&self.distances);
        [between(&self.offsets) + beyond * self.obliquity(), between(&self.chainages)]
    }

    /// The length along the section per metre perpendicular to the river: 1 unless it is skewed.
    fn obliquity(&self) -> f64 {
        let span = |values: &[f64]| values[values.len() - 1] - values[0];
        span(&self.offsets) / span(&self.distances)
    }
}

/// A river with cross-sections, and the two coordinate systems between them.
#[derive(Debug)]
pub(crate) struct SurveyedRiver {
    /// At least two sections, from upstream to downstream.
    pub cuts: Vec<Cut>,
    /// The chainage of each section.
    pub chainages: Vec<f64>,
    crossings: Vec<Crossing>,
    /// The river's course from each cut to the next.
    legs: Vec<Polyline>,
    river: RiverLine,
    valley: Valley,
}

impl SurveyedRiver {
    pub(super) fn new(cuts: Vec<Cut>, legs: Vec<Polyline>) -> Self {
        let mut points = vec![legs[0].at(0.0)];
        let mut numbers = vec![0];
        for (ends, leg) in cuts.windows(2).zip(&legs) {
            let width = ends[0].section.bankfull.width().min(ends[1].section.bankfull.width());
            let fine = leg.smoothed((width / POINTS_PER_WIDTH).max(leg.length() / 2000.0), 0);
            points.extend(&fine.points()[1..]);
            numbers.push(points.len() - 1);
        }
        let river = RiverLine::new(points);
        let chainages: Vec<f64> =
            numbers.iter().map(|&point| river.line.stations()[point]).collect();
        let crossings = cuts.iter().zip(&chainages);
        Self {
            crossings: crossings.map(|(cut, &at)| Crossing::new(cut, at, &river)).collect(),
            valley: Valley::new(&cuts, &legs),
            cuts,
            chainages,
            legs,
            river,
        }
    }

    /// The same river, flowing the other way.
    pub(super) fn reversed(&self) -> Self {
        let turned = |cut: &Cut| Cut { section: cut.section.reversed(), centre: cut.extent()[1] };
        let cuts = self.cuts.iter().rev().map(turned).collect();
        Self::new(cuts, self.legs.iter().rev().map(Polyline::reversed).collect())
    }

    /// The river lengthened by a copy of its last section, moved by `shift`.
    pub(super) fn extended(&self, shift: Point) -> Self {
        let last = &self.cuts[self.cuts.len() - 1];
        let copy = Cut { section: last.section.moved(shift), centre: last.centre };
        let leg = Polyline::new(vec![last.point(0.0), copy.point(0.0)]);
        Self::new([&self.cuts[..], &[copy]].concat(), [&self.legs[..], &[leg]].concat())
    }

    pub fn centre_line(&self) -> &Polyline {
        &self.river.line
    }

    /// The direction of the river at a chainage.
    pub fn heading(&self, chainage: f64) -> Point {
        self.river.tangent(chainage)
    }

    /// The place on the river's line at a chainage.
    pub fn place_at(&self, chainage: f64) -> Position {
        let (gap, share) = bracket(&self.chainages, chainage);
        Position { gap, share, offset: 0.0 }
    }

    pub fn chainage(&self, place: Position) -> f64 {
        self.between(place, |cut| self.chainages[cut])
    }

    /// Interpolates linearly between the values at the sections upstream and downstream of a place.
    fn between(&self, place: Position, of_cut: impl Fn(usize) -> f64) -> f64 {
        (1.0 - place.share) * of_cut(place.gap) + place.share * of_cut(place.gap + 1)
    }

    /// The offsets of the bank tops abreast of a place.
    pub fn banks(&self, place: Position) -> [f64; 2] {
        [0, 1].map(|side| self.between(place, |cut| self.cuts[cut].banks()[side]))
    }

    /// The offsets of the edges of the surveyed land abreast of a place.
    pub fn extent(&self, place: Position) -> [f64; 2] {
        [0, 1].map(|side| self.between(place, |cut| self.cuts[cut].extent()[side]))
    }

    /// Transfers an offset on the section at one `end` (0 or 1) of a gap to a place within the gap.
    /// It keeps its relative position in the main channel, or in the floodplain on its side.
    pub fn carried(&self, offset: f64, end: usize, place: Position) -> Position {
        let borders = |place: Position| {
            let [left, right] = self.banks(place);
            let [first, last] = self.extent(place);
            [first, left, right, last]
        };
        let (zone, within) = bracket(&borders(Position { share: end as f64, ..place }), offset);
        let here = borders(place);
        Position { offset: here[zone] + within * (here[zone + 1] - here[zone]), ..place }
    }

    /// The length along a section per metre perpendicular to the river: 1 unless it is skewed.
    pub fn obliquity(&self, cut: usize) -> f64 {
        self.crossings[cut].obliquity()
    }

    /// The width between the bank tops abreast of a place, square to the river.
    pub fn bankfull_width(&self, place: Position) -> f64 {
        self.between(place, |cut| self.cuts[cut].section.bankfull.width() / self.obliquity(cut))
    }

    /// How far a place lies beyond the nearer bank, as a share of the land that follows the river.
    pub fn beyond_banks(&self, place: Position) -> f64 {
        let [left, right] = self.banks(place);
        (left - place.offset).max(place.offset - right) / (BANK_ZONE * (right - left))
    }

    /// The position of a point in the coordinates that follow the river's centre line.
    pub fn by_river(&self, point: Point) -> Position {
        let [chainage, distance] = self.river.locate(point);
        let crossing = |cut: usize| self.crossings[cut].at(distance);
        // A skew section lies further downstream on one side of the river than on the other.
        let mut gap = bracket(&self.chainages, chainage).0;
        while gap > 0 && chainage < crossing(gap)[1] {
            gap -= 1;
        }
        while gap + 2 < self.cuts.len() && chainage > crossing(gap + 1)[1] {
            gap += 1;
        }
        let [upper, lower] = [gap, gap + 1].map(crossing);
        let share = ((chainage - upper[1]) / (lower[1] - upper[1]).max(1e-9)).clamp(0.0, 1.0);
        Position { gap, share, offset: upper[0] + share * (lower[0] - upper[0]) }
    }

    pub fn locate(&self, point: Point) -> Located {
        let by_river = self.by_river(point);
        let nearness = fade(self.beyond_banks(by_river));
        let is_at_an_end = [0.0, 1.0].contains(&by_river.share);
        if nearness == 1.0 && !is_at_an_end {
            return Located { in_valley: by_river, by_river, nearness, beyond: Point::default() };
        }
        let (in_valley, edge) = self.valley.locate(point);
        Located { in_valley, by_river, nearness, beyond: point - edge }
    }

    /// The chainage of a point as x, and its offset to the left as y. Beyond the surveyed land they
    /// run straight on.
    pub fn coordinates(&self, located: &Located) -> Point {
        let [in_valley, by_river] = [located.in_valley, located.by_river]
            .map(|place| Point::new(self.chainage(place), -place.offset));
        let downstream = self.river.tangent(in_valley.x);
        let is_at_an_end = in_valley.x < 1e-6 || in_valley.x > self.river.line.length() - 1e-6;
        let ahead = if is_at_an_end { located.beyond.dot(downstream) } else { 0.0 };
        let aside = (located.beyond - downstream * ahead).length().copysign(in_valley.y);
        (in_valley + Point::new(0.0, aside)).towards(by_river, located.nearness)
            + Point::new(ahead, 0.0)
    }

    /// The point at a position in the coordinates that follow the river's centre line.
    pub fn point_by_river(&self, place: Position) -> Point {
        let crossing = |distance: f64, which: usize| {
            self.between(place, |cut| self.crossings[cut].at(distance)[which])
        };
        // The offset is nearly proportional to the distance, so a few fixed-point iterations find
        // the distance.
        let obliquity = self.between(place, |cut| self.obliquity(cut));
        let mut distance = 0.0;
        for _ in 0..6 {
            distance += (place.offset - crossing(distance, 0)) / obliquity;
        }
        self.river.point(crossing(distance, 1), distance)
    }

    /// The point at a position in the coordinates that run down the valley.
    pub fn point_in_valley(&self, place: Position) -> Point {
        self.valley.point(place)
    }

    /// The line across the valley abreast of a place, from left to right.
    pub fn row(&self, place: Position) -> Polyline {
        Polyline::new(self.valley.row(place.gap, place.share).0)
    }

    /// The edges of the valley on the left and on the right, downstream.
    pub(super) fn edges(&self) -> [Vec<Point>; 2] {
        self.valley.edges()
    }

    /// Places on the centre line from the first section to the last, at most `widths` channel
    /// widths apart.
    pub fn places(&self, widths: f64) -> impl Iterator<Item = Position> + '_ {
        let later = (0..self.legs.len()).flat_map(move |gap| self.shares(gap, widths).skip(1));
        std::iter::once(Position::default()).chain(later)
    }

    /// Places on the centre line through one gap, both ends included, at most `widths` channel
    /// widths apart.
    pub fn shares(
        &self,
        gap: usize,
        widths: f64,
    ) -> impl Iterator<Item = Position> + Clone + use<> {
        let width =
            [0.0, 1.0].map(|share| self.bankfull_width(Position { gap, share, offset: 0.0 }));
        let steps = (self.legs[gap].length() / (widths * width[0].min(width[1]))).ceil();
        let steps = 2 * (steps / 2.0).ceil().clamp(1.0, 2000.0) as usize;
        (0..=steps).map(move |step| Position {
            gap,
            share: step as f64 / steps as f64,
            offset: 0.0,
        })
    }

    /// The middle and the width of strips across the river at a chainage: `count` in the main
    /// channel, and as many on each side. Where the river winds back through a side, that has no
    /// strip.
    pub(super) fn strips(&self, chainage: f64, count: usize) -> Vec<(Point, f64)> {
        let abreast = self.place_at(chainage);
        let [left, right] = self.banks(abreast);
        let [first, last] = self.extent(abreast);
        let across = |from: f64, to: f64| {
            let step = (to - from) / count as f64;
            let middles = (0..count).map(move |strip| from + (strip as f64 + 0.5) * step);
            middles
                .filter(move |_| step > 1e-9)
                .map(move |offset| (Position { offset, ..abreast }, step))
        };
        // Only the width square to the flow carries water, however a section is skewed.
        let square =
            |place: Position, width: f64| width / self.between(place, |cut| self.obliquity(cut));
        let side = |from: f64, to: f64| {
            let strips =
                across(from, to).map(|(place, width)| (self.point_in_valley(place), width));
            strips.filter(|strip| self.beyond_banks(self.by_river(strip.0)) > 0.0)
        };
        let channel = across(left, right)
            .map(|(place, width)| (self.point_by_river(place), square(place, width)));
        side(first, left).chain(channel).chain(side(right, last)).collect()
    }
}

//! The lines that join the lowest points of two sections: one for the main channel, and one for
//! each further arm that both sections have.

use std::ops::Range;

use super::GapEnd;
use super::matching::Matching;
use crate::geometry::ROUNDING;

/// The bed is lowered to either side of a thalweg over this share of its arm's width.
const REACH: f64 = 0.15;

/// The straight line from the lowest point of an arm in one section to that in the next.
#[derive(Debug, Clone)]
pub(super) struct Thalweg {
    /// The offset and the height on each section.
    ends: [[f64; 2]; 2],
    /// The width of the thalweg's arm when half full, on each section.
    widths: [f64; 2],
    /// The highest that the bed may be half-way.
    middle: f64,
    /// How far to either side the bed is lowered with it.
    pub reach: f64,
}

impl Thalweg {
    fn new(ends: &[GapEnd; 2], arms: [&Range<f64>; 2]) -> Self {
        let points = [0, 1].map(|end| ends[end].ground.lowest(arms[end]));
        let widths = arms.map(|arm| arm.end - arm.start);
        Self {
            ends: points,
            widths,
            middle: points[0][1].max(points[1][1]),
            reach: REACH * widths[0].min(widths[1]),
        }
    }

    pub fn offset(&self, share: f64) -> f64 {
        self.ends[0][0] + share * (self.ends[1][0] - self.ends[0][0])
    }

    pub fn width(&self, share: f64) -> f64 {
        self.widths[0] + share * (self.widths[1] - self.widths[0])
    }

    /// The highest that the bed may be on the thalweg, a fraction `share` of the way along it.
    pub fn ceiling(&self, share: f64) -> f64 {
        let nearer = self.ends[usize::from(share > 0.5)][1];
        self.middle + (nearer - self.middle).max(0.0) * (2.0 * share - 1.0).abs()
    }
}

/// The hollows of both sections that are at least half as deep as their main channels.
pub(super) struct Arms {
    arms: [Vec<Range<f64>>; 2],
    /// The index of the arm that holds the thalweg, in each section.
    main: [usize; 2],
    /// The indices of the arms that are matched with each other.
    pairs: Vec<[usize; 2]>,
}

impl Arms {
    pub fn new(ends: &[GapEnd; 2], matching: &Matching) -> Option<Self> {
        let arms = ends.each_ref().map(|end| {
            let level = (end.floor + end.level) / 2.0 + ROUNDING;
            end.ground.pools(level, &end.ground.extent())
        });
        let holding = |end: usize, offset: f64| {
            arms[end].iter().position(|arm| (arm.start..=arm.end).contains(&offset))
        };
        let partner = |end: usize, arm: usize| {
            holding(1 - end, matching.partner(end, ends[end].ground.lowest(&arms[end][arm])[0]))
        };
        let main = |end: usize| {
            let [left, right] = ends[end].banks;
            holding(end, ends[end].ground.lowest(&(left..right))[0])
        };
        let main = [main(0)?, main(1)?];
        let is_mutual = |pair: &[usize; 2]| partner(1, pair[1]) == Some(pair[0]);
        let pairs = (0..arms[0].len()).filter_map(|arm| Some([arm, partner(0, arm)?]));
        let pairs = pairs.filter(is_mutual).collect();
        Some(Self { arms, main, pairs })
    }

    /// The two arms that hold the thalwegs, if they lie apart and neither is matched with any arm.
    /// The low-flow channel then crosses over.
    pub fn crossing_over(&self) -> Option<[Range<f64>; 2]> {
        let [first, second] = [0, 1].map(|end| self.arms[end][self.main[end]].clone());
        let lie_apart = first.end < second.start || second.end < first.start;
        (lie_apart && !self.is_matched(0) && !self.is_matched(1)).then_some([first, second])
    }

    fn is_matched(&self, end: usize) -> bool {
        self.pairs.iter().any(|pair| pair[end] == self.main[end])
    }
}

/// The thalwegs through a gap, with the main channel's first.
pub(super) fn between(ends: &[GapEnd; 2], arms: Arms) -> Vec<Thalweg> {
    // The deepest water may change arms from one section to the next. Else the two are one river.
    let is_one_river = !(arms.is_matched(0) && arms.is_matched(1));
    let Arms { arms, main: [first, second], mut pairs } = arms;
    pairs.extend(is_one_river.then_some([first, second]));
    pairs.sort_by_key(|&pair| (pair != [first, second], pair[0] != first));
    let higher = ends[0].floor.max(ends[1].floor);
    let thalweg = |pair: [usize; 2]| {
        let thalweg = Thalweg::new(ends, [&arms[0][pair[0]], &arms[1][pair[1]]]);
        // Where it does change arms, each keeps its depth to half-way, so that no sill spans the
        // river.
        let is_main = pair[0] == first || pair[1] == second;
        Thalweg {
            middle: if is_main { thalweg.middle.min(higher) } else { thalweg.middle },
            ..thalweg
        }
    };
    pairs.into_iter().map(thalweg).collect()
}

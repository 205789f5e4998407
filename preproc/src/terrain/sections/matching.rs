//! Which point of one section belongs to which of the next: toe to toe, bank top to bank top.
//!
//! Clear bank tops are matched as they are. Between and beside them, one ground line is warped onto
//! the other so that their heights differ least (dynamic time warping). A warp has a cost of its
//! own, which grows as a feature would have to run across the river instead of along it.

use std::ops::Range;

use super::GapEnd;
use crate::geometry::{bracket, quantile};
use crate::sorting::SortByNumber;

// Costs are in bankfull depths for each metre across the section.
/// The cost of a feature that runs at 45° to the river. It grows with the square of the tangent. On
/// the Rhine, with its groynes, a factor of three either way adds up to 3 % to the bed's error.
const SLANT_IN_CHANNEL: f64 = 10.0;
/// The cost of a feature at 45° on land. The edge of a terrace, or a second arm, keeps less to the
/// river's direction than a bank does.
const SLANT_ON_LAND: f64 = 1.0;
/// The cost of stretching a point into a strip. Without it, noise would be matched to noise.
const STRETCH: f64 = 0.05;
/// Land more than this many bankfull depths above the banks does not steer the matching.
const HIGHEST: f64 = 3.0;
/// Ground points that add less than this share of the bankfull depth are passed over.
const DETAIL: f64 = 0.01;
/// The zones of a section, from left to right: on each side of the channel's deep part lie a berm,
/// the land in which both sections agree, and the rest. The berms have no width unless the deep
/// parts are given.
const ZONES: usize = 7;
const CHANNEL: Range<usize> = 2..5;
/// The number of points at even steps across each zone, besides the ground's own.
const FILL: [usize; ZONES] = [24, 4, 1, 48, 1, 4, 24];

/// Offsets on two sections that belong together. Neither list ever falls.
#[derive(Debug)]
pub(super) struct Matching {
    pub offsets: [Vec<f64>; 2],
    /// The median rise of the channel's bed from the first section to the second, in metres.
    pub rise: f64,
    /// The rise of the floodplain from the first section to the second, in metres.
    pub land_rise: f64,
}

/// A point of each section, at the same share of the way across the channel or across a side.
#[derive(Clone, Copy)]
struct Node {
    offsets: [f64; 2],
    heights: [f64; 2],
    /// The cost of a slant here.
    stiffness: f64,
}

impl Node {
    fn middle(&self) -> f64 {
        (self.offsets[0] + self.offsets[1]) / 2.0
    }
}

impl Matching {
    /// Matches two sections that lie `length` apart along the river. The `deep_parts` of their
    /// channels, if given, are matched as they are.
    pub fn new(ends: &[GapEnd; 2], length: f64, deep_parts: Option<&[Range<f64>; 2]>) -> Self {
        let depth = ((ends[0].depth() + ends[1].depth()) / 2.0).max(0.01);
        let has_clear_banks = ends.iter().all(|end| end.has_clear_banks);
        let channel = channel(ends, has_clear_banks);
        let rises = (0..=40).map(|step| {
            let share = 0.25 + f64::from(step) / 80.0;
            let height = |end: usize| {
                let [left, right] = channel[end];
                ends[end].ground.height(left + share * (right - left))
            };
            height(1) - height(0)
        });
        let rise = quantile(rises, 0.5);
        // The bed and the bank tops each have a long profile of their own; a difference between the
        // two is no mismatch.
        let slack = if has_clear_banks { f64::INFINITY } else { depth / 2.0 };
        let of_banks = (ends[1].level - ends[0].level).clamp(rise - slack, rise + slack);
        let agreeing = [0, 1].map(|side| {
            let agreeing = |rise: f64| agreement(ends, &channel, side, rise, DETAIL * depth);
            agreeing(rise).max(agreeing(of_banks))
        });
        let borders = [0, 1].map(|end| {
            let [first, last] = ends[end].extent();
            let [left, right] = channel[end];
            let [to_left, to_right] = agreeing.map(|distance| distance * ends[end].obliquity);
            let deep = deep_parts.map_or(left..right, |parts| parts[end].clone());
            let [from, to] = [deep.start, deep.end].map(|offset| offset.max(left).min(right));
            let outer_left = (left - to_left).max(first);
            let outer_right = (right + to_right).min(last);
            [first, outer_left, left, from, to, right, outer_right, last]
        });
        let zones: [Vec<Node>; ZONES] =
            std::array::from_fn(|zone| nodes(ends, &borders, zone, depth));
        let costs = Costs { depth, length, rises: [rise.min(of_banks), rise.max(of_banks)] };
        // No warp reaches across a border that is matched as it is.
        let is_held = |border: &usize| match *border {
            0 | ZONES => true,
            border if border == CHANNEL.start || border == CHANNEL.end => has_clear_banks,
            border => deep_parts.is_some() && CHANNEL.contains(&border),
        };
        let held: Vec<usize> = (0..=ZONES).filter(is_held).collect();
        let mut pairs: Vec<[f64; 2]> = held
            .windows(2)
            .flat_map(|pair| costs.warp(&zones[pair[0]..pair[1]].concat()))
            .collect();
        pairs.dedup();
        let offsets = [0, 1].map(|end| pairs.iter().map(|pair| pair[end]).collect());
        Self { offsets, rise, land_rise: if has_clear_banks { of_banks } else { rise } }
    }

    /// The offsets on both sections that lie at `offset` a share of the way between them.
    pub fn pair(&self, share: f64, offset: f64) -> [f64; 2] {
        let [first, second] = &self.offsets;
        let between = |index: usize| first[index] + share * (second[index] - first[index]);
        let mut low = 0;
        let mut high = first.len() - 1;
        while high - low > 1 {
            let middle = (low + high) / 2;
            if between(middle) <= offset { low = middle } else { high = middle }
        }
        let width = (between(high) - between(low)).max(f64::MIN_POSITIVE);
        let within = ((offset - between(low)) / width).clamp(0.0, 1.0);
        [first, second].map(|offsets| offsets[low] + within * (offsets[high] - offsets[low]))
    }

    /// The offset on the other section that belongs to one on this `end`.
    pub fn partner(&self, end: usize, offset: f64) -> f64 {
        let (index, share) = bracket(&self.offsets[end], offset);
        let other = &self.offsets[1 - end];
        other[index] + share * (other[index + 1] - other[index])
    }
}

/// The offsets of the two edges of the channel in each section. Without clear banks, they lie
/// equally far from the centre line in both sections, and take in both channels.
fn channel(ends: &[GapEnd; 2], has_clear_banks: bool) -> [[f64; 2]; 2] {
    let square = |offsets: fn(&GapEnd) -> [f64; 2], side: usize| {
        let [first, second] = ends.each_ref().map(|end| (offsets(end)[side] / end.obliquity).abs());
        [first.min(second), first.max(second)]
    };
    let reach = |side: usize| square(|end| end.banks, side)[1].min(square(GapEnd::extent, side)[0]);
    ends.each_ref().map(|end| {
        let [first, last] = end.extent();
        let [left, right] = match has_clear_banks {
            true => end.banks,
            false => [-reach(0) * end.obliquity, reach(1) * end.obliquity],
        };
        [left.max(first), right.min(last)]
    })
}

/// The distance out from one side of the channel over which the two sections have the same ground,
/// apart from their `rise`. That far they are matched without a warp, wherever each happens to end.
fn agreement(
    ends: &[GapEnd; 2],
    channel: &[[f64; 2]; 2],
    side: usize,
    rise: f64,
    tolerance: f64,
) -> f64 {
    let outward = |end: usize| (2.0 * side as f64 - 1.0) * ends[end].obliquity;
    let distance = |end: usize, offset: f64| (offset - channel[end][side]) / outward(end);
    let height = |end: usize, distance: f64| {
        ends[end].ground.height(channel[end][side] + distance * outward(end))
    };
    let shorter = distance(0, ends[0].extent()[side]).min(distance(1, ends[1].extent()[side]));
    let points = (0..2)
        .flat_map(|end| ends[end].ground.stations.iter().map(move |&offset| distance(end, offset)));
    let mut distances: Vec<f64> =
        points.filter(|distance| (0.0..=shorter).contains(distance)).collect();
    distances.sort_by_number(|&distance| distance);
    let agrees =
        |distance: &f64| (height(1, *distance) - height(0, *distance) - rise).abs() <= tolerance;
    distances.into_iter().take_while(agrees).last().unwrap_or(0.0)
}

/// The nodes of one zone: one at each ground point of either section.
fn nodes(
    ends: &[GapEnd; 2],
    borders: &[[f64; ZONES + 1]; 2],
    zone: usize,
    depth: f64,
) -> Vec<Node> {
    /// This many ground points describe any zone. More would only be slow to match.
    const MOST_POINTS: usize = 100;
    let mut shares: Vec<f64> =
        (0..=FILL[zone]).map(|step| step as f64 / FILL[zone] as f64).collect();
    for (end, borders) in ends.iter().zip(borders) {
        let from = borders[zone];
        let to = borders[zone + 1];
        let coarser = (0..).map(|times| end.ground.simplified(DETAIL * depth * 2_f64.powi(times)));
        let within = coarser.map(|ground| {
            let inner = ground.stations.into_iter().filter(|&offset| from < offset && offset < to);
            inner.map(|offset| (offset - from) / (to - from)).collect::<Vec<f64>>()
        });
        shares.extend(
            within.into_iter().find(|found| found.len() <= MOST_POINTS).unwrap_or_default(),
        );
    }
    shares.sort_by_number(|&share| share);
    shares.dedup_by(|a, b| *a - *b < 1e-9);
    let node = |share: f64| {
        let offsets = borders.map(|edges| edges[zone] + share * (edges[zone + 1] - edges[zone]));
        let heights = [0, 1].map(|end| {
            ends[end].ground.height(offsets[end]).min(ends[end].level + HIGHEST * depth)
        });
        Node {
            offsets,
            heights,
            stiffness: if CHANNEL.contains(&zone) { SLANT_IN_CHANNEL } else { SLANT_ON_LAND },
        }
    };
    shares.into_iter().map(node).collect()
}

/// The cost function of the dynamic time warping.
struct Costs {
    depth: f64,
    length: f64,
    /// The least and the most that the ground may rise from section to section at no cost.
    rises: [f64; 2],
}

impl Costs {
    /// The cost of matching one node's point on the first section with another node's point on the
    /// second.
    fn of(&self, first: &Node, second: &Node) -> f64 {
        let rise = second.heights[1] - first.heights[0];
        let slant = (second.middle() - first.middle()) / self.length;
        (rise - rise.clamp(self.rises[0], self.rises[1])).abs() / self.depth
            + first.stiffness.max(second.stiffness) * slant * slant
    }

    /// The cheapest way from the first node to the last on both sections, as pairs of offsets.
    fn warp(&self, nodes: &[Node]) -> Vec<[f64; 2]> {
        const STEPS: [[usize; 2]; 3] = [[1, 1], [1, 0], [0, 1]];
        let count = nodes.len();
        let width = |to: usize, step: usize| nodes[to].middle() - nodes[to - step].middle();
        let mut taken = vec![0_u8; count * count];
        // For the row before and for this one: the total up to each pair, and the pair's own cost.
        let mut rows = [vec![[f64::INFINITY, 0.0]; count], vec![[f64::INFINITY, 0.0]; count]];
        for first in 0..count {
            rows.swap(0, 1);
            for second in 0..count {
                let cost = self.of(&nodes[first], &nodes[second]);
                let mut best = if first + second == 0 { 0.0 } else { f64::INFINITY };
                for (choice, [down, along]) in (0..).zip(STEPS) {
                    if down > first || along > second {
                        continue;
                    }
                    let [total, before] = rows[1 - down][second - along];
                    let a = width(first, down);
                    let b = width(second, along);
                    let total = total + (a + b) * (before + cost) / 2.0 + STRETCH * (a - b).abs();
                    if total < best - 1e-12 {
                        best = total;
                        taken[first * count + second] = choice;
                    }
                }
                rows[1][second] = [best, cost];
            }
        }
        let back = |&[first, second]: &[usize; 2]| {
            let [down, along] = STEPS[usize::from(taken[first * count + second])];
            Some([first.checked_sub(down)?, second.checked_sub(along)?])
        };
        let path: Vec<[usize; 2]> = std::iter::successors(Some([count - 1; 2]), back).collect();
        let pair =
            |&[first, second]: &[usize; 2]| [nodes[first].offsets[0], nodes[second].offsets[1]];
        path.iter().rev().map(pair).collect()
    }
}

//! Finds the main channel in sections whose file does not mark its banks.
//!
//! A bank top is where the water's surface widens suddenly as it rises. One section alone cannot
//! tell a creek in a wide valley from a scour hole in a wide river: only the creek is in the next
//! section too. So each section offers several channels, and the row of them that is most alike
//! from section to section is taken (Viterbi's algorithm).

use std::ops::Range;

use rayon::prelude::*;

use super::Section;
use super::direction::runs_rightward;
use crate::geometry::{GroundLine, ROUNDING};
use crate::sorting::SortByNumber;

/// The most candidate channels that each section offers.
const MOST_CANDIDATES: usize = 12;
/// The most arms that one channel may have.
const MOST_ARMS: usize = 3;
/// The widening is measured over this share of the depth, above and below the level.
const RISE: f64 = 0.3;
/// A surface that widens by more than this many times is on the floodplain beyond doubt.
const CLEAR_WIDENING: f64 = 4.0;
/// Above this relative widening of the surface, a bank top is as certain as a marked one.
const CLEAR_BANK: f64 = 0.25;
/// The widening credited to a section taken whole, which wins where no bank is as clear.
const WHOLE_WIDENING: f64 = 0.1;
/// A hollow more than this many times as wide as it is deep is less and less like a channel.
const USUAL_WIDTH_TO_DEPTH: f64 = 40.0;

/// The main channel of a section when it is full.
#[derive(Debug, Clone)]
pub(crate) struct Bankfull {
    /// The stations from one bank top to the other.
    pub banks: Range<f64>,
    pub level: f64,
    /// Whether the survey marks the bank tops, or the ground breaks so sharply there that they are
    /// beyond doubt.
    pub is_clear: bool,
}

impl Bankfull {
    /// The channel that fills a stretch up to the lower of its two sides.
    pub(super) fn filling(ground: &GroundLine, banks: Range<f64>) -> Self {
        Self { level: ground.brim(&banks), banks, is_clear: false }
    }

    pub fn width(&self) -> f64 {
        self.banks.end - self.banks.start
    }
}

/// A hollow of a section that may be its main channel.
struct Candidate {
    channel: Bankfull,
    /// The logarithm of a score for how much the candidate looks like the main channel.
    likeness: f64,
    area: f64,
    depth: f64,
    /// The candidate's position within the section's water at its level: from -1 if all other water
    /// lies at higher stations, to 1 if all lies at lower ones.
    side: f64,
}

impl Candidate {
    fn new(ground: &GroundLine, channel: Bankfull, widening: f64, axis: Option<f64>) -> Self {
        let banks = &channel.banks;
        let whole = ground.extent();
        let floor = ground.lowest(banks)[1];
        let depth = (channel.level - floor).max(ROUNDING);
        let shape = (USUAL_WIDTH_TO_DEPTH * depth / channel.width()).min(1.0);
        let clearness = widening.min(CLEAR_WIDENING).ln_1p() * (depth * shape).sqrt();
        // A line drawn along the river says which hollow is the channel. Else it is the lowest.
        let doubt = match axis {
            Some(axis) => 2.0 * (axis - axis.clamp(banks.start, banks.end)).abs() / channel.width(),
            None => (floor - ground.lowest(&whole)[1]) / depth,
        };
        let [before, area, after] = [whole.start..banks.start, banks.clone(), banks.end..whole.end]
            .map(|stretch| ground.water(channel.level + ROUNDING, &stretch).area);
        let side = (before - after) / (before + area + after).max(f64::MIN_POSITIVE);
        Self {
            likeness: clearness.ln() - doubt,
            area: area.max(f64::MIN_POSITIVE),
            depth,
            side,
            channel,
        }
    }

    /// Joins this candidate and a `later` one as the arms of one channel, if they are near and
    /// alike enough.
    fn with_arm(&self, later: &Self) -> Option<Self> {
        /// The lesser arm has at least these shares of the other one's area and depth.
        const LEAST_AREA: f64 = 0.25;
        const LEAST_DEPTH: f64 = 0.4;
        /// An island is at most so many times as wide as both arms together.
        const WIDEST_ISLAND: f64 = 2.0;
        let first = &self.channel;
        let second = &later.channel;
        let islands = 0.0..=WIDEST_ISLAND * (first.width() + second.width());
        let area = self.area + later.area;
        let larger = self.area.max(later.area);
        let is_arm = islands.contains(&(second.banks.start - first.banks.end))
            && area > (1.0 + LEAST_AREA) * larger
            && self.depth.min(later.depth) > LEAST_DEPTH * self.depth.max(later.depth);
        is_arm.then(|| Self {
            channel: Bankfull {
                banks: first.banks.start..second.banks.end,
                level: first.level.min(second.level),
                is_clear: first.is_clear && second.is_clear,
            },
            likeness: (self.likeness * self.area + later.likeness * later.area) / area
                + (area / larger).ln(),
            area,
            depth: self.depth.max(later.depth),
            side: (self.side * self.area + later.side * later.area) / area,
        })
    }

    /// The cost of following this candidate by `next`. It grows as the size changes, or the river
    /// changes arms.
    fn difference(&self, next: &Self) -> f64 {
        let sizes = [self.area / next.area, self.channel.width() / next.channel.width()];
        sizes.iter().map(|ratio| ratio.ln().abs()).fold(0.0, f64::max)
            + (self.side - next.side).abs()
    }
}

/// The section as one channel, from shore to shore when it is full to the brim.
fn whole(ground: &GroundLine) -> Bankfull {
    let level = ground.brim(&ground.extent());
    let pools = ground.pools(level, &ground.extent());
    let banks = pools.first().zip(pools.last()).map(|(first, last)| first.start..last.end);
    let is_deep = level > ground.lowest(&ground.extent())[1] + ROUNDING;
    Bankfull { banks: banks.filter(|_| is_deep).unwrap_or(ground.extent()), level, is_clear: false }
}

/// The channels that have a bank top at one point of the ground, each with its widening.
fn topped_at(ground: &GroundLine, point: usize) -> Vec<(Bankfull, f64)> {
    let top = ground.stations[point];
    let level = ground.heights[point];
    let whole = ground.extent();
    let is_held = |pool: &Range<f64>| {
        [pool.start, pool.end].iter().all(|&edge| ground.height(edge) > level - ROUNDING)
    };
    let is_beside = |pool: &Range<f64>| (pool.start - top).abs().min((pool.end - top).abs()) < 1e-9;
    let pools = ground.pools(level, &whole).into_iter();
    let channel = |banks: Range<f64>| {
        let [deepest, floor] = ground.lowest(&banks);
        let rise = RISE * (level - floor);
        let above =
            ground.pools(level + rise, &whole).into_iter().find(|p| p.contains(&deepest))?;
        // The water of another arm is there already, and shows no bank when the island between them
        // drowns.
        let width = banks.end - banks.start;
        let wider = above.end
            - above.start
            - (ground.water(level - rise, &above).width - ground.water(level - rise, &banks).width);
        let narrower = ground.water(level - rise, &banks).width;
        let widening = (wider - 2.0 * width + narrower) / width;
        let is_clear = widening > CLEAR_BANK;
        (widening > 0.0).then_some((Bankfull { banks, level, is_clear }, widening))
    };
    pools.filter(|pool| is_beside(pool) && is_held(pool)).filter_map(channel).collect()
}

fn candidates(section: &Section) -> Vec<Candidate> {
    let exact = &section.ground;
    let axis = section.marks.axis.map(|at| section.line.nearest(at));
    if section.has_marked_banks() {
        let marked = Bankfull { is_clear: true, ..section.bankfull.clone() };
        return vec![Candidate::new(exact, marked, CLEAR_WIDENING, None)];
    }
    let everywhere = whole(exact);
    let depth = everywhere.level - exact.lowest(&exact.extent())[1];
    let ground = exact.simplified(0.002 * depth);
    let mut all: Vec<Candidate> = (0..ground.stations.len())
        .flat_map(|point| topped_at(&ground, point))
        .map(|(channel, widening)| Candidate::new(&ground, channel, widening, axis))
        .collect();
    all.sort_by_number(|candidate| -candidate.likeness);
    all.truncate(MOST_CANDIDATES);
    for _ in 1..MOST_ARMS {
        let pairs = all.iter().flat_map(|one| all.iter().filter_map(|other| one.with_arm(other)));
        all.extend(pairs.collect::<Vec<_>>());
        all.sort_by_number(|candidate| -candidate.likeness);
        all.dedup_by(|a, b| a.channel.banks == b.channel.banks);
        all.truncate(2 * MOST_CANDIDATES);
    }
    all.push(Candidate::new(exact, everywhere, WHOLE_WIDENING, axis));
    all
}

/// Gives each section its main channel. The sections must be in order along the river.
pub(super) fn find(sections: &mut [Section]) {
    let mut offered: Vec<Vec<Candidate>> = sections.par_iter().map(candidates).collect();
    for (index, candidates) in offered.iter_mut().enumerate() {
        let sense = if runs_rightward(sections, index) { 1.0 } else { -1.0 };
        candidates.iter_mut().for_each(|candidate| candidate.side *= sense);
    }
    // For each section and candidate, this holds the best total score of any sequence that ends
    // there, and that sequence's previous choice.
    let mut best: Vec<Vec<(f64, usize)>> = Vec::new();
    for (index, candidates) in offered.iter().enumerate() {
        let row = |candidate: &Candidate| {
            let earlier = best.last().into_iter().flatten().enumerate();
            let totals = earlier.map(|(choice, row)| {
                (row.0 - offered[index - 1][choice].difference(candidate), choice)
            });
            let (total, choice) = totals.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            (total + candidate.likeness, choice)
        };
        best.push(candidates.iter().map(row).collect());
    }
    let last = best.last().into_iter().flatten().enumerate();
    let mut choice = last.max_by(|a, b| a.1.0.total_cmp(&b.1.0)).map_or(0, |row| row.0);
    for (index, section) in sections.iter_mut().enumerate().rev() {
        section.set_bankfull(offered[index][choice].channel.clone());
        choice = best[index][choice].1;
    }
}

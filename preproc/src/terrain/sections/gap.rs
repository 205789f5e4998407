//! The bed between two sections, by the share of the way and the offset from the river's line.
//!
//! Matched points are joined by straight lines, and kriging evens out what only one section has.
//! Four rules hold, each by one step here:
//!
//! 1. A prismatic channel is exact on any slope: kriging may not take a point beyond its two matched
//!    heights, once the fall is taken out of those.
//! 2. No height leaves the surveyed range: kriging may not take a point beyond the matched heights
//!    as surveyed either.
//! 3. There is a way no higher than the higher thalweg: where two thalwegs are not matched, the bed
//!    along the line between them is lowered as far as that needs.
//! 4. The bankfull area lies between those of the two sections: the channel is narrowed or widened as
//!    far as that needs.

use super::matching::Matching;
use super::stencil::{self, POINTS, REACH};
use super::thalwegs::{self, Arms, Thalweg};
use super::{Anisotropy, GapEnd};
use crate::geometry::{bracket, fade};

/// The number of steps along a gap at which the bankfull area is checked.
const AREA_STEPS: usize = 8;

/// Tells whether no breakline hides the point at an offset on the first (0) or the second (1)
/// section.
pub(super) type Sight<'a> = &'a dyn Fn(usize, f64) -> bool;

/// The stretch of river between two consecutive sections.
#[derive(Debug)]
pub(super) struct Gap {
    pub ends: [GapEnd; 2],
    /// The distance between the sections along the river, in metres.
    pub length: f64,
    /// Whether a breakline crosses the stream, so that the bed may drop there.
    pub is_dammed: bool,
    matching: Matching,
    thalwegs: Vec<Thalweg>,
    /// The factor on the channel's width at each step of the way.
    widening: [f64; AREA_STEPS + 1],
}

impl Gap {
    pub fn new(ends: [GapEnd; 2], length: f64) -> Self {
        let mut matching = Matching::new(&ends, length, None);
        if let Some(deep_parts) = Arms::new(&ends, &matching).and_then(|arms| arms.crossing_over())
        {
            matching = Matching::new(&ends, length, Some(&deep_parts));
        }
        let arms = Arms::new(&ends, &matching);
        let thalwegs = arms.map_or(Vec::new(), |arms| thalwegs::between(&ends, arms));
        Self { ends, length, is_dammed: false, matching, thalwegs, widening: [1.0; AREA_STEPS + 1] }
    }

    pub fn thalwegs(&self) -> &[Thalweg] {
        &self.thalwegs
    }

    fn between(&self, share: f64, of: impl Fn(&GapEnd) -> f64) -> f64 {
        (1.0 - share) * of(&self.ends[0]) + share * of(&self.ends[1])
    }

    pub fn banks(&self, share: f64) -> [f64; 2] {
        [0, 1].map(|side| self.between(share, |end| end.banks[side]))
    }

    /// Half-way from a wide, shallow channel to a narrow, deep one, straight lines give a larger
    /// channel than either. This takes the surplus off its width.
    pub fn keep_bankfull_area(&mut self, anisotropy: Anisotropy) {
        const STRIPS: usize = 64;
        const MOST_CHANGE: f64 = 0.3;
        let area = |step: usize| {
            let share = step as f64 / AREA_STEPS as f64;
            let [left, right] = self.banks(share);
            let level = self.between(share, |end| end.level);
            let width = (right - left) / STRIPS as f64;
            let depth = |strip: usize| {
                let offset = left + (strip as f64 + 0.5) * width;
                (level - self.with_thalwegs(share, offset, anisotropy, None)).max(0.0)
            };
            (0..STRIPS).map(depth).sum::<f64>() * width / self.between(share, |end| end.obliquity)
        };
        let areas: [f64; AREA_STEPS + 1] = std::array::from_fn(area);
        let first = areas[0];
        let last = areas[AREA_STEPS];
        self.widening = areas.map(|area| {
            let factor = area.clamp(first.min(last), first.max(last)) / area;
            // A smaller change is within the error of summing by strips.
            let is_needed = (factor - 1.0).abs() > 0.005;
            if is_needed { factor.clamp(1.0 - MOST_CHANGE, 1.0 + MOST_CHANGE) } else { 1.0 }
        });
    }

    pub fn height(
        &self,
        share: f64,
        offset: f64,
        anisotropy: Anisotropy,
        sight: Option<Sight>,
    ) -> f64 {
        let steps = share * AREA_STEPS as f64;
        let step = (steps as usize).min(AREA_STEPS - 1);
        let factor = self.widening[step]
            + (steps - step as f64) * (self.widening[step + 1] - self.widening[step]);
        // The land beside the banks makes room for the change, or takes it up.
        let [left, right] = self.banks(share);
        let outer_left = left - (right - left) / 2.0;
        let outer_right = right + (right - left) / 2.0;
        let offset = match (outer_left..outer_right).contains(&offset) {
            true => {
                let moved = [outer_left, factor * left, factor * right, outer_right];
                let unmoved = [outer_left, left, right, outer_right];
                let (zone, within) = bracket(&moved, offset);
                unmoved[zone] + within * (unmoved[zone + 1] - unmoved[zone])
            }
            false => offset,
        };
        self.with_thalwegs(share, offset, anisotropy, sight)
    }

    fn with_thalwegs(
        &self,
        share: f64,
        offset: f64,
        anisotropy: Anisotropy,
        sight: Option<Sight>,
    ) -> f64 {
        let z = self.kriged(share, offset, anisotropy, sight);
        let lowered = |thalweg: &Thalweg| {
            let nearness = fade((offset - thalweg.offset(share)).abs() / thalweg.reach);
            let ceiling = thalweg.ceiling(share);
            if nearness == 0.0 || z <= ceiling {
                return z;
            }
            let sill = self.kriged(share, thalweg.offset(share), anisotropy, sight) - ceiling;
            (z - nearness * sill.max(0.0)).max(ceiling)
        };
        self.thalwegs.iter().map(lowered).fold(z, f64::min)
    }

    /// The heights of the matched points on both sections. One that is out of sight is replaced by
    /// the other.
    fn matched(&self, share: f64, offset: f64, sight: Option<Sight>) -> Option<[f64; 2]> {
        let offsets = self.matching.pair(share, offset);
        let [first, second] = [0, 1].map(|end| self.ends[end].ground.height(offsets[end]));
        let rise = if self.is_dammed { 0.0 } else { self.matching.rise };
        match sight.map_or([true; 2], |is_seen| [0, 1].map(|end| is_seen(end, offsets[end]))) {
            [true, true] => Some([first, second]),
            [true, false] => Some([first, first + rise]),
            [false, true] => Some([second - rise, second]),
            [false, false] => None,
        }
    }

    pub fn kriged(
        &self,
        share: f64,
        offset: f64,
        anisotropy: Anisotropy,
        sight: Option<Sight>,
    ) -> f64 {
        // With neither section in sight, as between two groynes, a guess from beyond the lines is
        // the best there is.
        let seen = self.matched(share, offset, sight);
        let [first, second] =
            seen.or_else(|| self.matched(share, offset, None)).unwrap_or_default();
        let [left, right] = self.banks(share);
        let (rise, of_zone) = match (left..right).contains(&offset) {
            true => (self.matching.rise, anisotropy.channel),
            false => (self.matching.land_rise, anisotropy.land),
        };
        // This takes the river's fall out of the two heights.
        let levelled =
            |[first, second]: [f64; 2]| [first + share * rise, second - (1.0 - share) * rise];
        let [upper, lower] = levelled([first, second]);
        let least = first.min(second).max(upper.min(lower));
        let most = first.max(second).min(upper.max(lower));
        // No point is taken from beyond a bank top, so the anisotropy grows towards one.
        let to_bank = (offset - left).abs().min((offset - right).abs());
        let spacing = stencil::spacing(self.length, of_zone).min(to_bank / REACH as f64);
        if spacing == 0.0 || most - least < 1e-9 {
            return first + share * (second - first);
        }
        let weights = stencil::weights(share);
        let term = |point: usize| {
            let aside = spacing * (point as f64 - REACH as f64);
            let heights = self.matched(share, offset + aside, sight).unwrap_or([first, second]);
            let [upper, lower] = levelled(heights);
            weights[0][point] * upper + weights[1][point] * lower
        };
        (0..POINTS).map(term).sum::<f64>().clamp(least, most)
    }
}

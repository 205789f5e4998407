//! The one-dimensional backwater curve: the first guess at the water surface.
//!
//! From the outlet upstream, section by section (the standard step method):
//!
//! ```text
//! η₂ + U₂²/2g = η₁ + U₁²/2g + Δs (2Q / (K₁ + K₂))²
//! ```
//!
//! where the conveyance K sums that of vertical strips. Where there is no subcritical solution
//! the section takes its critical depth.

use crate::geometry::bracket;

const GRAVITY: f64 = 9.81;

/// A vertical strip of a cross-section. `conveyance` gives q/√S at a depth.
pub(crate) struct Strip<F> {
    pub bed: f64,
    pub width: f64,
    pub conveyance: F,
}

/// Water levels along a reach.
#[derive(Debug, Clone)]
pub struct Backwater {
    chainages: Vec<f64>,
    levels: Vec<f64>,
    wet_width: f64,
}

#[derive(Default)]
struct Wetted {
    area: f64,
    width: f64,
    conveyance: f64,
}

fn wetted<F: Fn(f64) -> f64>(section: &[Strip<F>], level: f64) -> Wetted {
    let mut sum = Wetted::default();
    for strip in section.iter().filter(|strip| strip.bed < level) {
        sum.area += strip.width * (level - strip.bed);
        sum.width += strip.width;
        sum.conveyance += strip.width * (strip.conveyance)(level - strip.bed);
    }
    sum
}

/// The lowest level above `floor` at which `enough` holds, to a millionth of the rise.
fn lowest_level(floor: f64, enough: impl Fn(f64) -> bool) -> f64 {
    let mut rise = 1e-4;
    while !enough(floor + rise) && rise < 1e4 {
        rise *= 4.0;
    }
    let (mut low, mut high) = (floor, floor + rise);
    for _ in 0..22 {
        let middle = (low + high) / 2.0;
        if enough(middle) { high = middle } else { low = middle }
    }
    high
}

impl Backwater {
    /// `sections` are at least two, none empty, with rising chainages; `outlet` is the last one's level.
    pub(crate) fn new<F: Fn(f64) -> f64>(
        sections: &[(f64, Vec<Strip<F>>)],
        discharge: f64,
        outlet: f64,
    ) -> Self {
        let critical = |section: &[Strip<F>]| {
            let lowest = section.iter().map(|strip| strip.bed).fold(f64::MAX, f64::min);
            lowest_level(lowest, |level| {
                let wet = wetted(section, level);
                GRAVITY * wet.area.powi(3) > discharge * discharge * wet.width
            })
        };
        let head =
            |level: f64, wet: &Wetted| level + (discharge / wet.area).powi(2) / (2.0 * GRAVITY);
        let mut levels = vec![outlet; sections.len()];
        if discharge > 0.0 {
            let last = sections.len() - 1;
            levels[last] = outlet.max(critical(&sections[last].1));
            for i in (0..last).rev() {
                let (step, section) = (sections[i + 1].0 - sections[i].0, &sections[i].1);
                let below = wetted(&sections[i + 1].1, levels[i + 1]);
                levels[i] = lowest_level(critical(section), |level| {
                    let wet = wetted(section, level);
                    let slope = (2.0 * discharge / (wet.conveyance + below.conveyance)).powi(2);
                    head(level, &wet) >= head(levels[i + 1], &below) + step * slope
                });
            }
        }
        let widths =
            sections.iter().zip(&levels).map(|((_, section), &level)| wetted(section, level).width);
        let wet_width = widths.sum::<f64>() / sections.len() as f64;
        Self { chainages: sections.iter().map(|section| section.0).collect(), levels, wet_width }
    }

    /// The level at a chainage as in [`PlanMesh::chainage`](crate::PlanMesh::chainage).
    pub fn level(&self, chainage: f64) -> f64 {
        let (index, share) = bracket(&self.chainages, chainage);
        self.levels[index] + share * (self.levels[index + 1] - self.levels[index])
    }

    /// The mean width of the water surface.
    pub fn wet_width(&self) -> f64 {
        self.wet_width
    }
}

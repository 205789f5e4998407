//! The one-dimensional backwater curve along one flow path.
//!
//! From the outlet upstream, section by section (the standard step method):
//!
//! ```text
//! η₂ + U₂²/2g = η₁ + U₁²/2g + Δs (2Q / (K₁ + K₂))²
//! ```
//!
//! where the conveyance K is summed over vertical strips. Where there is no subcritical solution
//! the section takes its critical depth. From there a supercritical curve runs downstream, for as
//! long as its specific force exceeds that of the subcritical one: up to a hydraulic jump.

use polyriver_plan::lowest_level;

use crate::geometry::{bracket, quantile};
use crate::units::GRAVITY;

/// A vertical strip of a cross-section. `conveyance` gives q/√S at a depth.
pub(super) struct Strip<F> {
    pub bed: f64,
    pub width: f64,
    pub conveyance: F,
}

/// A cross-section with its chainage. It has at least one strip.
pub(super) struct CrossSection<F> {
    pub chainage: f64,
    pub strips: Vec<Strip<F>>,
}

/// Water levels along a flow path.
#[derive(Debug, Clone)]
pub(super) struct Curve {
    /// The chainages of at least two sections, in rising order.
    pub chainages: Vec<f64>,
    /// The water level at each section.
    pub levels: Vec<f64>,
    /// The thalweg elevation at each section.
    pub thalweg_levels: Vec<f64>,
    /// The mean width of the water surface, in metres.
    pub wet_width: f64,
    /// The median width of the part of a section that carries the flow, (Σ w k)² / Σ w k² over
    /// strips of width w and unit conveyance k.
    pub flowing_width: f64,
    /// The mean depth over the thalweg, in metres.
    pub depth: f64,
    /// The largest velocity head U²/2g, in metres.
    pub velocity_head: f64,
    /// Whether the first and the last section are supercritical.
    pub has_supercritical_end: [bool; 2],
}

/// The hydraulic properties of a cross-section at one water level.
#[derive(Default)]
struct Hydraulics {
    area: f64,
    width: f64,
    conveyance: f64,
    /// The hydrostatic force divided by ρg, in m³.
    moment: f64,
}

fn hydraulics<F: Fn(f64) -> f64>(section: &[Strip<F>], level: f64) -> Hydraulics {
    let mut sum = Hydraulics::default();
    for strip in section.iter().filter(|strip| strip.bed < level) {
        sum.area += strip.width * (level - strip.bed);
        sum.width += strip.width;
        sum.moment += strip.width * (level - strip.bed).powi(2) / 2.0;
        sum.conveyance += strip.width * (strip.conveyance)(level - strip.bed);
    }
    sum
}

/// The level of uniform flow on a friction slope.
pub(super) fn normal_level<F: Fn(f64) -> f64>(
    section: &[Strip<F>],
    discharge: f64,
    slope: f64,
) -> f64 {
    let floor = section.iter().map(|strip| strip.bed).fold(f64::MAX, f64::min);
    lowest_level(floor, |level| hydraulics(section, level).conveyance * slope.sqrt() >= discharge)
}

/// The sections of one flow path with their discharges, for the standard step method.
struct StandardStep<'a, F> {
    sections: &'a [CrossSection<F>],
    discharges: &'a [f64],
}

impl<F: Fn(f64) -> f64> StandardStep<'_, F> {
    fn at(&self, section: usize, level: f64) -> Hydraulics {
        hydraulics(&self.sections[section].strips, level)
    }

    fn floor(&self, section: usize) -> f64 {
        self.sections[section].strips.iter().map(|strip| strip.bed).fold(f64::MAX, f64::min)
    }

    /// The level of critical flow, at which g A³ = Q² B.
    fn critical(&self, section: usize) -> f64 {
        lowest_level(self.floor(section), |level| {
            let wet = self.at(section, level);
            GRAVITY * wet.area.powi(3) > self.discharges[section].powi(2) * wet.width
        })
    }

    /// The total head: the water level plus the velocity head.
    fn head(&self, section: usize, level: f64, wet: &Hydraulics) -> f64 {
        level
            + (self.discharges[section] / wet.area.max(f64::MIN_POSITIVE)).powi(2) / (2.0 * GRAVITY)
    }

    /// The specific force Q²/gA + A z̄, which is equal on both sides of a hydraulic jump.
    fn specific_force(&self, section: usize, level: f64) -> f64 {
        let wet = self.at(section, level);
        self.discharges[section].powi(2) / (GRAVITY * wet.area) + wet.moment
    }

    fn step(&self, upper: usize) -> f64 {
        self.sections[upper + 1].chainage - self.sections[upper].chainage
    }

    /// The subcritical level of a section, from the `known` level of the next section downstream.
    fn upstream(&self, section: usize, known: f64) -> f64 {
        let below = self.at(section + 1, known);
        let discharge = self.discharges[section];
        if discharge <= 0.0 {
            return known;
        }
        lowest_level(self.critical(section), |level| {
            let wet = self.at(section, level);
            let slope = (2.0 * discharge / (wet.conveyance + below.conveyance)).powi(2);
            self.head(section, level, &wet)
                >= self.head(section + 1, known, &below) + self.step(section) * slope
        })
    }

    /// The supercritical level of a section, from the `known` level of the section upstream. The
    /// section's own friction slope is used for the whole step, as a mean slope would oscillate
    /// about the normal depth.
    fn downstream(&self, section: usize, known: f64) -> Option<f64> {
        let head = self.head(section - 1, known, &self.at(section - 1, known));
        let critical = self.critical(section);
        let level = lowest_level(self.floor(section), |level| {
            let wet = self.at(section, level);
            level >= critical
                || self.head(section, level, &wet)
                    + self.step(section - 1) * (self.discharges[section] / wet.conveyance).powi(2)
                    <= head
        });
        (level < critical).then_some(level)
    }

    /// The first section's normal level, on the slope of the critical levels just below it.
    fn normal_entry(&self) -> f64 {
        let last = (self.sections.len() - 1).min(3);
        let slope = (self.critical(0) - self.critical(last))
            / (self.sections[last].chainage - self.sections[0].chainage);
        normal_level(&self.sections[0].strips, self.discharges[0], slope.max(1e-9))
    }
}

impl Curve {
    /// Computes the curve up from the `outlet` level. There must be at least two `sections`, with
    /// rising chainages and one discharge each.
    pub fn new<F: Fn(f64) -> f64>(
        sections: &[CrossSection<F>],
        discharges: &[f64],
        entry: Option<f64>,
        outlet: f64,
    ) -> Self {
        let stream = StandardStep { sections, discharges };
        let last = sections.len() - 1;
        let mut levels = vec![outlet; last + 1];
        let mut is_supercritical = vec![false; last + 1];
        if discharges[last] > 0.0 {
            levels[last] = outlet.max(stream.critical(last));
        }
        (0..last).rev().for_each(|i| levels[i] = stream.upstream(i, levels[i + 1]));
        for i in
            (0..=last).filter(|&i| discharges[i.saturating_sub(1)] > 0.0 && discharges[i] > 0.0)
        {
            let supercritical = match i {
                0 => Some(entry.unwrap_or_else(|| stream.normal_entry()))
                    .filter(|level| (stream.floor(0)..stream.critical(0)).contains(level)),
                _ if levels[i - 1] <= stream.critical(i - 1) + 1e-6 => {
                    stream.downstream(i, levels[i - 1])
                }
                _ => None,
            };
            if let Some(supercritical) = supercritical.filter(|&supercritical| {
                stream.specific_force(i, supercritical) > stream.specific_force(i, levels[i])
            }) {
                levels[i] = supercritical;
                is_supercritical[i] = true;
            }
        }
        let mean = |value: &dyn Fn(usize) -> f64| {
            (0..=last).map(value).sum::<f64>() / sections.len() as f64
        };
        let velocity_head = |i: usize| stream.head(i, 0.0, &stream.at(i, levels[i]));
        let flowing_width = |i: usize| {
            let wet = sections[i].strips.iter().filter(|strip| strip.bed < levels[i]);
            let squares: f64 = wet
                .map(|strip| strip.width * (strip.conveyance)(levels[i] - strip.bed).powi(2))
                .sum();
            stream.at(i, levels[i]).conveyance.powi(2) / squares.max(f64::MIN_POSITIVE)
        };
        Self {
            chainages: sections.iter().map(|section| section.chainage).collect(),
            thalweg_levels: (0..=last).map(|i| stream.floor(i)).collect(),
            wet_width: mean(&|i| stream.at(i, levels[i]).width),
            flowing_width: quantile((0..=last).map(flowing_width), 0.5),
            depth: mean(&|i| (levels[i] - stream.floor(i)).max(0.0)),
            velocity_head: (0..=last).map(velocity_head).fold(0.0, f64::max),
            has_supercritical_end: [is_supercritical[0], is_supercritical[last]],
            levels,
        }
    }

    pub fn level(&self, chainage: f64) -> f64 {
        let (index, share) = bracket(&self.chainages, chainage);
        self.levels[index] + share * (self.levels[index + 1] - self.levels[index])
    }

    /// The level at a chainage, extrapolated from the sections downstream of it. At a junction the
    /// discharge and so the velocity head change, and the level has a step.
    pub fn level_below(&self, chainage: f64) -> f64 {
        let next = self.chainages.partition_point(|&at| at <= chainage).min(self.levels.len() - 2);
        let slope = (self.levels[next + 1] - self.levels[next])
            / (self.chainages[next + 1] - self.chainages[next]);
        self.levels[next] + slope * (chainage - self.chainages[next])
    }
}

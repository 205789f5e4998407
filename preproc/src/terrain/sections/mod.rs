//! The bed of one river between its cross-sections.
//!
//! The `matching` pairs the features of each section with the next one's, a `gap` interpolates
//! between the two, and `cross_validation` tunes that. Here the result is laid on the map: the main
//! channel along the river's line, and the floodplain down the valley.

mod cross_validation;
mod details;
mod gap;
mod matching;
mod stencil;
mod thalwegs;

use std::sync::Arc;

use rayon::prelude::*;

use super::{CrossValidation, Detail, Estimate, Interpolation};
use crate::channel::{Channel, Position, SurveyedRiver};
use crate::geometry::{GroundLine, Point, Segment, Segments, Shape, Sounding};
use crate::survey::Spike;
use cross_validation::{Trial, variance};
use details::{Cones, Details};
use gap::{Gap, Sight};
use thalwegs::Thalweg;

/// The samples across a channel that hold its bank tops and toes.
const ACROSS_CHANNEL: f64 = 24.0;
/// The fewest samples across a valley, however few points its sections have.
const ACROSS_VALLEY: f64 = 48.0;

/// The factors by which distances along the river are divided, between the banks and beyond them.
#[derive(Debug, Clone, Copy)]
struct Anisotropy {
    channel: f64,
    land: f64,
}

/// A section as the end of a gap. Its stations are offsets to the right of the river's line.
#[derive(Debug, Clone)]
struct GapEnd {
    ground: Arc<GroundLine>,
    banks: [f64; 2],
    /// Whether the bank tops are marked, or beyond doubt.
    has_clear_banks: bool,
    /// The elevation of the thalweg.
    floor: f64,
    /// The bankfull level, which is the elevation of the lower bank top.
    level: f64,
    /// The length along the section per metre perpendicular to the river.
    obliquity: f64,
}

impl GapEnd {
    fn new(river: &SurveyedRiver, number: usize) -> Self {
        let cut = &river.cuts[number];
        Self {
            ground: cut.section.ground.counted_from(cut.centre).into(),
            banks: cut.banks(),
            has_clear_banks: cut.section.bankfull.is_clear,
            floor: cut.section.thalweg().z,
            level: cut.section.bankfull.level,
            obliquity: river.obliquity(number),
        }
    }

    fn depth(&self) -> f64 {
        self.level - self.floor
    }

    fn extent(&self) -> [f64; 2] {
        [self.ground.extent().start, self.ground.extent().end]
    }
}

/// The bed of one river, interpolated between its sections.
#[derive(Debug)]
pub(super) struct SectionBed {
    pub channel: Channel,
    gaps: Vec<Gap>,
    /// The cross-validation of the channel, and of the floodplain.
    trials: [Trial; 2],
    /// Structure lines in channel coordinates. No point is used from beyond them.
    barriers: Segments,
    cones: Cones,
    details: Option<Details>,
}

impl SectionBed {
    /// Builds the bed, or returns `None` if the channel has no sections.
    pub fn new(
        channel: &Channel,
        spikes: &[Spike],
        method: Interpolation,
        lines: &[Shape],
    ) -> Option<Self> {
        let river = channel.surveyed()?;
        let ends: Vec<GapEnd> = (0..river.cuts.len()).map(|cut| GapEnd::new(river, cut)).collect();
        let barriers = channel.in_coordinates(lines, |coordinates| coordinates);
        let gap = |(pair, chainages): (&[GapEnd], &[f64])| {
            let mut gap = Gap::new([pair[0].clone(), pair[1].clone()], chainages[1] - chainages[0]);
            let stream = Segment(Point::new(chainages[0], 0.0), Point::new(chainages[1], 0.0));
            gap.is_dammed = barriers.crossings(stream).next().is_some();
            gap
        };
        let mut gaps: Vec<Gap> =
            ends.par_windows(2).zip(river.chainages.par_windows(2)).map(gap).collect();
        let trials = cross_validation::trials(&gaps, method);
        let anisotropy = Anisotropy { channel: trials[0].anisotropy, land: trials[1].anisotropy };
        gaps.par_iter_mut().for_each(|gap| gap.keep_bankfull_area(anisotropy));
        Some(Self {
            channel: channel.clone(),
            gaps,
            trials,
            barriers,
            cones: Cones::new(spikes),
            details: None,
        })
    }

    fn river(&self) -> &SurveyedRiver {
        self.channel.surveyed().expect("`new` made sure of the sections")
    }

    /// Adds the loose points that lie on this river as local corrections to its bed.
    pub fn add_details(&mut self, points: &[Sounding]) {
        let slack = 0.05 * self.channel.mean_bankfull_width();
        let earlier = self.details.take();
        let on_river = points.par_iter().filter(|point| self.channel.outside(point.at) < slack);
        let rises: Vec<Sounding> = on_river
            .map(|point| Sounding { z: point.z - self.estimate(point.at).z, ..*point })
            .collect();
        self.details = match rises.is_empty() {
            true => earlier,
            false => Some(Details::new(self.river(), &rises, earlier.as_ref())),
        };
    }

    /// The height at a place, from those points that no structure line hides.
    fn height(&self, place: Position) -> f64 {
        let river = self.river();
        let anisotropy =
            Anisotropy { channel: self.trials[0].anisotropy, land: self.trials[1].anisotropy };
        let here = Point::new(river.chainage(place), -place.offset);
        let is_seen = |end: usize, offset: f64| {
            // A point on a line is seen from both sides.
            let target =
                here.towards(Point::new(river.chainages[place.gap + end], -offset), 0.9999);
            self.barriers.crossings(Segment(here, target)).all(|found| found.share < 1e-9)
        };
        let sight: Option<Sight> = (!self.barriers.is_empty()).then_some(&is_seen);
        self.gaps[place.gap].height(place.share, place.offset, anisotropy, sight)
    }

    /// The height at a place with the main channel filled to its bank tops, because the channel may
    /// wind elsewhere.
    fn floodplain_height(&self, place: Position) -> f64 {
        let [left, right] = self.gaps[place.gap].banks(place.share);
        if !(left..right).contains(&place.offset) {
            return self.height(place);
        }
        let [first, second] = [left, right].map(|offset| self.height(Position { offset, ..place }));
        first + (second - first) * (place.offset - left) / (right - left)
    }

    pub fn estimate(&self, point: Point) -> Estimate {
        let located = self.river().locate(point);
        let nearness = located.nearness;
        let mut z = self.cones.rise(point);
        let mut squared_error = 0.0;
        let error_at = |place: Position, zone: usize| {
            let along = variance(self.gaps[place.gap].length, place.share);
            self.trials[zone].slopes[place.gap] * (along + 2.0 * located.beyond.length())
        };
        if nearness > 0.0 {
            z += nearness * self.height(located.by_river);
            squared_error += nearness * error_at(located.by_river, 0);
        }
        if nearness < 1.0 {
            z += (1.0 - nearness) * self.floodplain_height(located.in_valley);
            squared_error += (1.0 - nearness) * error_at(located.in_valley, 1);
        }
        let details = self
            .details
            .as_ref()
            .and_then(|details| details.at(self.river().coordinates(&located)));
        if let Some([rise, variance, weight]) = details {
            z += weight * rise;
            squared_error += weight
                * (self.trials[0].slopes[located.in_valley.gap] * variance - squared_error)
                    .min(0.0);
        }
        Estimate { z, standard_error: squared_error.sqrt() }
    }

    /// The detail within `radius` of a point: fine in and near the channel, and on the floodplain
    /// as fine as the sections are.
    pub fn detail(&self, point: Point, radius: f64) -> Detail {
        let river = self.river();
        let place = river.by_river(point);
        let width = river.bankfull_width(place);
        let in_channel = width / ACROSS_CHANNEL;
        let [left, right] = river.banks(place);
        if (left - place.offset).max(place.offset - right) < radius + width / 4.0 {
            // In a cell that is wider than the channel, the river may turn any way.
            let along = (radius < width).then(|| river.heading(river.chainage(place)));
            return Detail { along, ..Detail::even(in_channel) };
        }
        let spacing = |end: &GapEnd| {
            let [first, last] = end.extent();
            (last - first) / ACROSS_VALLEY.max(end.ground.stations.len() as f64)
        };
        let [upper, lower] = self.gaps[place.gap].ends.each_ref().map(spacing);
        Detail::even(upper.min(lower).max(3.0 * in_channel))
    }

    /// The cross-validation of the main channel.
    pub fn cross_validation(&self) -> CrossValidation {
        let Trial { rms, anisotropy, .. } = self.trials[0];
        // Straight lines between matched points are what kriging comes to as its anisotropy grows.
        CrossValidation { rms, anisotropy: anisotropy.min(cross_validation::HIGHEST_ANISOTROPY) }
    }

    pub fn floodplain_anisotropy(&self) -> Option<f64> {
        Some(self.trials[1].anisotropy)
            .filter(|_| self.trials[1].slopes.iter().any(|&slope| slope > 0.0))
    }

    /// For each section but the first and the last, heights across its channel, each as surveyed
    /// and as estimated without that section.
    pub fn left_out(&self) -> &[Vec<[f64; 2]>] {
        &self.trials[0].heights
    }

    /// The arms beside the main channel: each as lines across it, from one section to the next.
    pub fn side_arms(&self) -> Vec<Vec<[Point; 2]>> {
        let river = self.river();
        let arm = |gap: usize, thalweg: &Thalweg| {
            let middle =
                |place: Position| Position { offset: thalweg.offset(place.share), ..place };
            let places = river.shares(gap, 1.0).map(middle);
            let across = |place: Position| {
                let half = thalweg.width(place.share) / 2.0;
                [-half, half].map(|aside| {
                    river.point_in_valley(Position { offset: place.offset + aside, ..place })
                })
            };
            // A ditch is no arm of the river.
            let is_arm = |place: Position| {
                river.beyond_banks(place) > 0.0
                    && thalweg.width(place.share) > river.bankfull_width(place) / 3.0
            };
            places.clone().all(is_arm).then(|| places.map(across).collect())
        };
        let gaps = self.gaps.iter().enumerate();
        gaps.flat_map(|(number, gap)| {
            gap.thalwegs().iter().filter_map(move |thalweg| arm(number, thalweg))
        })
        .collect()
    }
}

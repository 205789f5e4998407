//! The terrain as one survey gives it: the sections of one river, or one cloud of points.

use rayon::prelude::*;

use super::kriging::krige;
use super::neighbours::Neighbours;
use super::plane::Plane;
use super::surface::Surface;
use super::validation::{self, Hidden, Misfit};
use super::{Estimate, Interpolation};
use crate::channel::Channel;
use crate::geometry::{Point, Segment, Segments, Shape, fade, quantile};
use crate::survey::{Sounding, Spike};

#[derive(Debug)]
pub(super) struct Sheet {
    /// `None` measures in plain coordinates.
    pub plane: Option<Plane>,
    pub surface: Surface,
    pub misfit: Misfit,
    details: Option<Details>,
    spikes: Vec<Spike>,
    /// Numbered as the spikes: a diameter of each.
    spike_index: Segments,
}

/// Loose points between the sections, as heights over the surface of the sections alone. Pooled with
/// those, a densely sounded thalweg would be all that the banks could see, and drag them down.
#[derive(Debug)]
struct Details {
    own: Neighbours,
    /// With the sections' points, at zero.
    all: Neighbours,
}

impl Sheet {
    pub fn plain(neighbours: Neighbours, method: Interpolation, lines: &[Shape]) -> Self {
        let hidden = Hidden::Within(1e-6);
        let sample = validation::sample(neighbours.points(), &hidden);
        let misfit = validation::misfit(&neighbours, &sample, &hidden, 1.0, method);
        let barriers = Segments::new(lines.iter().flat_map(Shape::segments));
        Self::new(None, Surface::new(neighbours, method, barriers), misfit)
    }

    pub fn along(
        channel: &Channel,
        points: &[Sounding],
        hidden: &Hidden,
        method: Interpolation,
        lines: &[Shape],
    ) -> Self {
        let mut plane = Plane::new(channel.clone());
        let points: Vec<Sounding> = points
            .par_iter()
            .map(|point| Sounding { at: channel.coordinates(point.at), ..*point })
            .collect();
        plane.stretch = validation::best_stretch(&plane, &points, hidden);
        let neighbours = Neighbours::new(plane.all_stretched(&points, plane.stretch));
        let sample = validation::stretched(
            &plane,
            &validation::sample(&points, hidden),
            hidden,
            plane.stretch,
        );
        let misfit =
            validation::misfit(&neighbours, &sample, hidden, plane.stretch.anisotropy, method);
        let surface = Surface::new(neighbours, method, plane.lines(lines));
        Self::new(Some(plane), surface, misfit)
    }

    fn new(plane: Option<Plane>, surface: Surface, misfit: Misfit) -> Self {
        Self {
            plane,
            surface,
            misfit,
            details: None,
            spikes: Vec::new(),
            spike_index: Segments::default(),
        }
    }

    pub fn add_spikes(&mut self, spikes: &[Spike]) {
        let diameter = |spike: &Spike| {
            let corner = Point::new(spike.radius, spike.radius);
            Segment(spike.at - corner, spike.at + corner)
        };
        (self.spikes, self.spike_index) =
            (spikes.to_vec(), Segments::new(spikes.iter().map(diameter)));
    }

    /// Only a sheet along a channel takes them.
    pub fn add_details(&mut self, loose: &[Sounding]) {
        let Some(plane) = self.plane.as_ref().filter(|_| !loose.is_empty()) else { return };
        let over = |point: &Sounding| {
            let z = point.z - self.surface.estimate(plane.of(point.at)).0;
            Sounding { at: Self::detail_place(plane, point.at), z }
        };
        let mut own: Vec<Sounding> = loose.par_iter().map(over).collect();
        own.extend(self.details.iter().flat_map(|details| details.own.points()));
        let to_details = plane.stretch.anisotropy / Self::detail_anisotropy(plane);
        let zero = |point: &Sounding| Sounding {
            at: Point::new(point.at.x * to_details, point.at.y),
            z: 0.0,
        };
        let all =
            self.surface.neighbours.points().iter().map(zero).chain(own.iter().copied()).collect();
        self.details = Some(Details { own: Neighbours::new(own), all: Neighbours::new(all) });
    }

    /// A prismatic channel says nothing about the length of its pools.
    fn detail_anisotropy(plane: &Plane) -> f64 {
        plane.stretch.anisotropy.min(3.0)
    }

    fn detail_place(plane: &Plane, point: Point) -> Point {
        let stretch =
            super::plane::Stretch { anisotropy: Self::detail_anisotropy(plane), ..plane.stretch };
        plane.stretched(plane.channel.coordinates(point), stretch)
    }

    pub fn estimate(&self, point: Point) -> Estimate {
        let (mut z, mut variance) =
            self.surface.estimate(self.plane.as_ref().map_or(point, |plane| plane.of(point)));
        if let (Some(details), Some(plane)) = (&self.details, &self.plane) {
            let place = Self::detail_place(plane, point);
            let share = fade(details.own.around(place)[0].at.length() / plane.half_width);
            if share > 0.0 {
                let (over, own_variance) = krige(&details.all.around(place));
                z += share * over;
                variance += share * (own_variance - variance).min(0.0);
            }
        }
        for spike in
            self.spike_index.near(Segment(point, point), 0.0).map(|index| self.spikes[index])
        {
            z += spike.height * (1.0 - spike.at.distance(point) / spike.radius).max(0.0);
        }
        Estimate { z, standard_error: (self.misfit.slope * variance).sqrt() }
    }

    /// If the points of a plain sheet lie along tracks, half the distance between those.
    pub fn track_gap(&self, channel: &Channel) -> Option<f64> {
        let (neighbours, count) = (&self.surface.neighbours, 300);
        let nearest = |place: Point| {
            let near = neighbours.around_where(place, &|offset| offset.length() > 1e-6);
            near.first().map_or(0.0, |point| point.at.length())
        };
        let stride = neighbours.points().len() / count + 1;
        let step = quantile(
            neighbours.points().iter().step_by(stride).map(|point| nearest(point.at)),
            0.5,
        );
        let anywhere = (0..count).map(|i| {
            let rung = channel.rung_at(channel.length() * i as f64 / count as f64);
            nearest(rung.chord().at(0.1 + 0.8 * (i as f64 * 0.618).fract()))
        });
        let gap = 2.0 * quantile(anywhere, 0.5);
        (gap > 3.0 * step).then_some(gap)
    }
}

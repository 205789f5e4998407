//! The terrain as one cloud of points gives it.

use rayon::prelude::*;

use super::neighbours::Neighbours;
use super::plane::Plane;
use super::surface::Surface;
use super::validation::{self, Misfit};
use super::{CrossValidation, Detail, Estimate, Interpolation};
use crate::channel::Channel;
use crate::geometry::{Point, Segments, Shape, Sounding, quantile};

#[derive(Debug)]
pub(super) struct CloudSurface {
    /// The stretched plane in which distances are measured, or `None` for plain coordinates.
    pub plane: Option<Plane>,
    pub surface: Surface,
    misfit: Misfit,
}

impl CloudSurface {
    pub fn plain(neighbours: Neighbours, method: Interpolation, lines: &[Shape]) -> Self {
        let sample = validation::sample(neighbours.points());
        let misfit = validation::misfit(&neighbours, &sample, 1e-6, 1.0, method);
        let barriers = Segments::new(lines.iter().flat_map(Shape::segments));
        Self { plane: None, surface: Surface::new(neighbours, method, barriers), misfit }
    }

    /// Interpolates boat tracks in channel coordinates. To choose the stretch, all points within
    /// `hidden` metres of a test point are left out with it.
    pub fn along(
        channel: &Channel,
        points: &[Sounding],
        hidden: f64,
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
        let sample = plane.all_stretched(&validation::sample(&points), plane.stretch);
        let misfit =
            validation::misfit(&neighbours, &sample, hidden, plane.stretch.anisotropy, method);
        let barriers = channel.in_coordinates(lines, |place| plane.stretched(place, plane.stretch));
        Self { plane: Some(plane), surface: Surface::new(neighbours, method, barriers), misfit }
    }

    fn in_plane(&self, point: Point) -> Point {
        self.plane.as_ref().map_or(point, |plane| plane.of(point))
    }

    pub fn quick_height(&self, point: Point) -> f64 {
        self.surface.quick_height(self.in_plane(point))
    }

    pub fn detail(&self, point: Point) -> Detail {
        self.surface.detail(self.in_plane(point))
    }

    pub fn estimate(&self, point: Point) -> Estimate {
        let (z, variance) = self.surface.estimate(self.in_plane(point));
        Estimate { z, standard_error: (self.misfit.slope * variance).sqrt() }
    }

    pub fn cross_validation(&self) -> CrossValidation {
        CrossValidation {
            rms: self.misfit.is_fair.then_some(self.misfit.rms),
            anisotropy: self.plane.as_ref().map_or(1.0, |plane| plane.stretch.anisotropy),
        }
    }

    /// If the points lie along boat tracks, half the distance between the tracks. The surface must
    /// be in plain coordinates.
    pub fn track_gap(&self, channel: &Channel) -> Option<f64> {
        let neighbours = &self.surface.neighbours;
        let count = 300;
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
            let transect = channel.transect_at(channel.length() * i as f64 / count as f64);
            nearest(transect.chord().at(0.1 + 0.8 * (i as f64 * 0.618).fract()))
        });
        let gap = 2.0 * quantile(anywhere, 0.5);
        (gap > 3.0 * step).then_some(gap)
    }
}

//! One set of points, interpolated by one method, in whatever plane they are given.

use super::akima::{self, Derivatives};
use super::kriging::krige;
use super::neighbours::{Neighbours, quadrant};
use super::{Detail, Interpolation};
use crate::geometry::{Point, Segment, Segments, Sounding, Triangulated, plane_at_origin};

#[derive(Debug)]
pub(super) struct Surface {
    pub neighbours: Neighbours,
    method: Interpolation,
    /// The triangulation. It is `None` for kriging, and for points on one line.
    patches: Option<Patches>,
    /// The breaklines. No point is used from beyond them.
    barriers: Segments,
}

#[derive(Debug)]
struct Patches {
    triangles: Triangulated,
    /// The derivatives at each point for Akima's patches. It is empty for linear interpolation.
    derivatives: Vec<Derivatives>,
}

impl Patches {
    fn new(points: &[Sounding], method: Interpolation) -> Option<Self> {
        let triangles =
            (method != Interpolation::Kriging).then(|| Triangulated::new(points.to_vec()))??;
        let derivatives = if method == Interpolation::Akima {
            akima::derivatives(&triangles)
        } else {
            Vec::new()
        };
        Some(Self { triangles, derivatives })
    }

    fn height(&self, corners: [(usize, f64); 3]) -> f64 {
        match self.derivatives.is_empty() {
            true => self.triangles.height(corners),
            false => akima::height(&self.triangles, &self.derivatives, corners),
        }
    }
}

/// Kriging at the origin. For the other methods it gives only the variance, which the nearest two
/// points in each quadrant decide, at a tenth of the cost.
pub(super) fn kriged_for(method: Interpolation, near: &[Sounding]) -> (f64, f64) {
    if method == Interpolation::Kriging {
        return krige(near);
    }
    let mut counts = [0; 4];
    let is_nearest = |point: &Sounding| {
        counts[quadrant(point.at)] += 1;
        counts[quadrant(point.at)] <= 2
    };
    krige(&near.iter().copied().filter(is_nearest).collect::<Vec<_>>())
}

/// The height at the origin by `method`, from a few points round it alone.
pub(super) fn from_these(near: &[Sounding], method: Interpolation) -> Option<f64> {
    Patches::new(near, method)
        .map(|patches| patches.height(patches.triangles.corners(Point::default())))
}

/// The height at the origin on the plane through a few points, of which the nearer count for more.
/// It stays within their heights.
fn on_plane(near: impl Iterator<Item = Sounding> + Clone) -> f64 {
    let weighted = near.clone().map(|point| (point, 1.0 / (point.at.dot(point.at) + 1e-18)));
    let (low, high) =
        near.fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point.z), high.max(point.z)));
    let mean = || {
        let sum: f64 = weighted.clone().map(|(point, weight)| point.z * weight).sum();
        sum / weighted.clone().map(|(_, weight)| weight).sum::<f64>()
    };
    plane_at_origin(weighted.clone()).unwrap_or_else(mean).max(low).min(high)
}

impl Surface {
    /// Builds the surface from at least one point.
    pub fn new(neighbours: Neighbours, method: Interpolation, barriers: Segments) -> Self {
        Self { patches: Patches::new(neighbours.points(), method), neighbours, method, barriers }
    }

    /// The height, and the kriging variance for γ(h) = h.
    pub fn estimate(&self, place: Point) -> (f64, f64) {
        let mut near = self.neighbours.around(place);
        let mut is_hemmed_in = false;
        if let Some(barriers) = self.barriers_near(place, near[near.len() - 1].at.length()) {
            // A point on a line is seen from both sides. With none in sight, a guess from beyond
            // the lines is the best there is: so it is between two groynes.
            let is_seen = |point: &Sounding| {
                let sight = Segment(place, place + point.at * 0.9999);
                barriers
                    .iter()
                    .all(|&barrier| sight.crossing(barrier).is_none_or(|found| found.0 < 1e-9))
            };
            let seen: Vec<Sounding> = near.iter().copied().filter(is_seen).collect();
            is_hemmed_in = (1..near.len()).contains(&seen.len());
            if is_hemmed_in {
                near = seen;
            }
        }
        let (kriged, variance) = kriged_for(self.method, &near);
        let z = match &self.patches {
            Some(_) if is_hemmed_in => from_these(&near, self.method).unwrap_or(kriged),
            Some(patches) => patches.height(patches.triangles.corners(place)),
            None => kriged,
        };
        (z, variance)
    }

    /// The height without its variance. In place of kriging it takes the plane through the nearest
    /// point in each quadrant, which costs a thirtieth as much.
    pub fn quick_height(&self, place: Point) -> f64 {
        if let Some(patches) = self.patches.as_ref().filter(|_| self.barriers.is_empty()) {
            return patches.height(patches.triangles.corners(place));
        }
        let nearest = self.neighbours.nearest_four(place);
        let found = nearest.iter().filter(|entry| entry.0.is_finite());
        let radius = found.clone().map(|entry| entry.0).fold(0.0, f64::max).sqrt();
        match &self.patches {
            _ if self.barriers.distance(place) < radius => self.estimate(place).0,
            Some(patches) => patches.height(patches.triangles.corners(place)),
            None => on_plane(found.map(|entry| entry.1)),
        }
    }

    /// The spacing of the points round a place.
    pub fn detail(&self, place: Point) -> Detail {
        // The circle through the middle one of the neighbours holds half of them.
        let near = self.neighbours.around(place);
        let inside = near.len() / 2;
        let size = near[inside].at.length() * (std::f64::consts::PI / (inside as f64 + 0.5)).sqrt();
        Detail { is_kriged: self.patches.is_none(), ..Detail::even(size) }
    }

    fn barriers_near(&self, place: Point, radius: f64) -> Option<Vec<Segment>> {
        let near = self.barriers.near(Segment(place, place), radius);
        Some(near.map(|index| self.barriers.get(index)).collect::<Vec<_>>())
            .filter(|near| !near.is_empty())
    }
}

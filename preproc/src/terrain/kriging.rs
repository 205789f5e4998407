//! Ordinary kriging with the linear variogram γ(h) = h, from eight points per quadrant
//! (Tritthart 2005, section 3.4.3).

use kriging_rs::{
    Anisotropy2D, KrigingError, ProjectedCoord, ProjectedDataset, ProjectedKrigingModel,
    VariogramModel, VariogramType,
};

use crate::geometry::Sounding;

/// The height at the origin and its variance for γ(h) = h. `near` holds at least one point, sorted
/// by distance from the origin.
pub(super) fn krige(near: &[Sounding]) -> (f64, f64) {
    let (low, high) =
        near.iter().fold((f64::MAX, f64::MIN), |(low, high), s| (low.min(s.z), high.max(s.z)));
    match estimate(near) {
        // Negative weights can overshoot beside a steep bank; no bed lies beyond its survey.
        Ok((z, variance)) if (z + variance).is_finite() => (z.clamp(low, high), variance.max(0.0)),
        _ => (near[0].z, 2.0 * near[0].at.length()),
    }
}

/// The kriged height at the origin, not clamped to the range of the points' heights.
pub(super) fn krige_unbounded(near: &[Sounding]) -> f64 {
    estimate(near).map_or(near[0].z, |(z, _)| z)
}

fn estimate(near: &[Sounding]) -> Result<(f64, f64), KrigingError> {
    // The crate's own linear (power) model has no covariance and silently returns the mean.
    // A spherical model of range R and sill R/1.5 is h - h³/3R², which is linear to 3e-5 when R is
    // a hundred diameters. A larger R would only add to the crate's jitter.
    let radius = near[near.len() - 1].at.length();
    let range = 200.0;
    let variogram = VariogramModel::new(0.0, range / 1.5, range, VariogramType::Spherical)?;
    let places =
        near.iter().map(|s| ProjectedCoord::new(s.at.x / radius, s.at.y / radius)).collect();
    let heights = near.iter().map(|s| s.z - near[0].z).collect();
    let model = ProjectedKrigingModel::new(
        ProjectedDataset::new(places, heights)?,
        variogram,
        Anisotropy2D::isotropic(),
    )?;
    let prediction = model.predict(ProjectedCoord::new(0.0, 0.0))?;
    Ok((near[0].z + prediction.value, prediction.variance * radius))
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::geometry::Point;
    use crate::terrain::neighbours::Neighbours;

    fn scattered(count: usize) -> Vec<Sounding> {
        let mut random = fastrand::Rng::with_seed(1);
        let sounding = |_| {
            let x = 110.0 * random.f64();
            let y = 110.0 * random.f64();
            Sounding {
                at: Point::new(4.9e5 + x, 5.34e6 + y),
                z: 350.0 + (x / 20.0).sin() + 0.02 * y,
            }
        };
        (0..count).map(sounding).collect()
    }

    #[test]
    fn matches_a_direct_solve_with_the_linear_variogram() {
        let neighbours = Neighbours::new(scattered(200));
        for step in 0..20 {
            let target = Point::new(4.9e5 + 10.0 + 4.5 * f64::from(step), 5.34e6 + 50.0);
            let near = neighbours.around(target);
            let n = near.len();
            let system = DMatrix::from_fn(n + 1, n + 1, |i, j| match (near.get(i), near.get(j)) {
                (Some(a), Some(b)) => a.at.distance(b.at),
                (None, None) => 0.0,
                _ => 1.0,
            });
            let to_target =
                DVector::from_fn(n + 1, |i, _| near.get(i).map_or(1.0, |s| s.at.length()));
            let weights = system.lu().solve(&to_target).unwrap();
            let direct: f64 = near.iter().zip(&weights).map(|(s, weight)| weight * s.z).sum();
            let (z, variance) = estimate(&near).unwrap();
            assert!((z - direct).abs() < 1e-4);
            assert!((variance / weights.dot(&to_target) - 1.0).abs() < 1e-3);
        }
    }

    #[test]
    fn passes_through_the_survey() {
        let soundings = scattered(200);
        let neighbours = Neighbours::new(soundings.clone());
        for sounding in &soundings {
            assert!((krige(&neighbours.around(sounding.at)).0 - sounding.z).abs() < 1e-4);
        }
    }

    #[test]
    fn quadrant_search_agrees_with_sorting_everything() {
        let soundings = scattered(500);
        let neighbours = Neighbours::new(soundings.clone());
        for (x, y) in [(55.0, 55.0), (3.0, 100.0), (-40.0, 20.0)] {
            let centre = Point::new(4.9e5 + x, 5.34e6 + y);
            let mut expected = Vec::new();
            for quadrant in [(true, true), (true, false), (false, true), (false, false)] {
                let offsets = soundings.iter().map(|s| s.at - centre);
                let mut distances: Vec<f64> = offsets
                    .filter(|at| (at.x >= 0.0, at.y >= 0.0) == quadrant)
                    .map(Point::length)
                    .collect();
                distances.sort_by(f64::total_cmp);
                expected.extend(distances.into_iter().take(8));
            }
            expected.sort_by(f64::total_cmp);
            let found: Vec<f64> = neighbours.around(centre).iter().map(|s| s.at.length()).collect();
            assert_eq!(found, expected);
        }
    }
}

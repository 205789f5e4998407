//! The plane that fits a few points best.

use super::{Point, Sounding};

/// The height at the origin of the weighted least-squares plane through points with their weights.
/// It is `None` if they lie on one line, or so nearly that the plane could tilt about it.
pub(crate) fn plane_at_origin(
    points: impl Iterator<Item = (Sounding, f64)> + Clone,
) -> Option<f64> {
    // Counting from one of the heights keeps level ground exactly level.
    let base = points.clone().next()?.0.z;
    let mut total = 0.0;
    let mut centre = Point::default();
    let mut mean = 0.0;
    for (point, weight) in points.clone() {
        total += weight;
        centre += point.at * weight;
        mean += (point.z - base) * weight;
    }
    let centre = centre / total;
    let mean = mean / total;
    let [mut xx, mut xy, mut yy] = [0.0; 3];
    let mut moment = Point::default();
    for (point, weight) in points {
        let offset = point.at - centre;
        xx += weight * offset.x * offset.x;
        xy += weight * offset.x * offset.y;
        yy += weight * offset.y * offset.y;
        moment += offset * (weight * (point.z - base - mean));
    }
    let determinant = xx * yy - xy * xy;
    let slope = Point::new(yy * moment.x - xy * moment.y, xx * moment.y - xy * moment.x);
    (determinant > 1e-5 * (xx + yy).powi(2)).then(|| base + mean - slope.dot(centre) / determinant)
}

//! Outliers in a point cloud, such as an echo from a fish or a bad position fix.

use rayon::prelude::*;

use super::neighbours::Neighbours;
use crate::geometry::{Bounds, Point, Sounding, quantile};
use crate::notes::{Notes, listed};
use crate::survey::Hull;

/// The fewest points in which an outlier can be told from a feature.
const FEWEST: usize = 30;

/// The cloud without the single points whose height is far from that of all round them.
pub(super) fn without_height_outliers(
    cloud: Neighbours,
    file: &str,
    notes: &mut Notes,
) -> Neighbours {
    let points = cloud.points();
    let heights = || points.iter().step_by(points.len() / 1000 + 1).map(|point| point.z);
    let least = (0.5 * (quantile(heights(), 0.98) - quantile(heights(), 0.02))).max(1.0);
    let is_wild = |point: &Sounding| {
        let near = cloud.around_where(point.at, &|offset| offset != Point::default());
        let heights = || near.iter().map(|point| point.z);
        let low = quantile(heights(), 0.05);
        let high = quantile(heights(), 0.94);
        near.len() >= 8 && (point.z - high).max(low - point.z) > least.max(high - low)
    };
    let suspects = points.par_chunks(32).flat_map_iter(|near| {
        let middle = quantile(near.iter().map(|point| point.z), 0.5);
        near.iter().filter(move |point| (point.z - middle).abs() > least)
    });
    let wild: Vec<Sounding> = suspects.filter(|point| is_wild(point)).copied().collect();
    if points.len() < FEWEST || wild.is_empty() || wild.len() > (points.len() / 50).max(1) {
        return cloud;
    }
    let named = wild.iter().map(|point| format!("{:.2} m at {}", point.z, notes.place(point.at)));
    notes.warn(format!("{file}: a height far from all round it is left out: {}", listed(named)));
    let key = |point: &Sounding| [point.at.x, point.at.y, point.z].map(f64::to_bits);
    let wild: std::collections::HashSet<_> = wild.iter().map(key).collect();
    Neighbours::new(
        cloud.into_points().into_iter().filter(|point| !wild.contains(&key(point))).collect(),
    )
}

/// The cloud without the points that lie far outside its hull.
pub(super) fn without_distant(
    cloud: Neighbours,
    hull: &Hull,
    file: &str,
    notes: &mut Notes,
) -> Neighbours {
    let is_distant =
        |point: &Sounding| hull.region.nearest(point.at).distance(point.at) > 2.0 * hull.gap;
    let may_hold_some = |near: &&[Sounding]| {
        let bounds = Bounds::of(near.iter().map(|point| point.at));
        !hull.region.contains(near[0].at)
            || hull.region.sides.distance(near[0].at) + 2.0 * hull.gap < bounds.size().length()
    };
    let suspects = cloud.points().par_chunks(256).filter(may_hold_some).flatten_iter();
    let distant: Vec<Point> =
        suspects.filter(|point| is_distant(point)).map(|point| notes.place(point.at)).collect();
    if distant.is_empty() {
        return cloud;
    }
    notes.warn(format!(
        "{file}: {} of {} points lie far from the rest, and are left out: {}. To model those, draw `domain.outline` round them",
        distant.len(),
        cloud.points().len(),
        listed(distant)
    ));
    Neighbours::new(
        cloud.into_points().into_par_iter().filter(|point| !is_distant(point)).collect(),
    )
}

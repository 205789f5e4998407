//! The channel along a given centre line, as wide as the outline lets it be.

use super::{Channel, Transect};
use crate::geometry::{Point, Polyline, Segments, quantile};

impl Channel {
    /// Casts transects from `course` to the `banks`; `width` is a rough width of the river. No
    /// transect reaches further to either side than `widest`, or than is usual along the course,
    /// because at a junction it would run up the other river.
    pub fn along(course: &Polyline, banks: &Segments, width: f64, widest: f64) -> Self {
        let count = (8.0 * course.length() / width).ceil().clamp(8.0, 4000.0) as usize;
        let cast = |step: usize| {
            let station = course.length() * step as f64 / count as f64;
            let leftward = course.heading(station, width / 2.0).left();
            // The course may start on the outline itself.
            let from = course.at(station.clamp(0.01 * course.length(), 0.99 * course.length()));
            let reach =
                [leftward, -leftward].map(|side| banks.range(from, side, widest).unwrap_or(widest));
            (course.at(station), leftward, reach)
        };
        let casts: Vec<_> = (0..=count).map(cast).collect();
        let most = 1.2 * quantile(casts.iter().map(|(_, _, reach)| reach[0] + reach[1]), 0.4);
        let transect = |&(centre, leftward, reach): &(_, Point, [f64; 2])| {
            let [left, right] = reach.map(|reach| reach.min(most).max(0.01 * width));
            Transect::plain(centre + leftward * left, centre, centre - leftward * right)
        };
        Self::new(casts.iter().map(transect).collect())
    }
}

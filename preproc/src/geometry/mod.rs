//! Plane geometry, and the simplest surfaces: surveyed points, ground profiles, pixels and
//! triangulations.

mod bounds;
mod frame;
mod ground_line;
mod land;
mod pixel_grid;
mod plane_fit;
mod polygon;
mod polyline;
mod region;
mod segments;
mod shape;
mod sounding;
mod triangulation;

pub(crate) use bounds::Bounds;
pub(crate) use frame::Frame;
pub(crate) use ground_line::{GroundLine, ROUNDING};
pub use land::{Area, Land};
pub(crate) use pixel_grid::PixelGrid;
pub(crate) use plane_fit::plane_at_origin;
pub use polygon::Polygon;
pub(crate) use polygon::{
    anticlockwise, area_and_centroid, inner_point, ring_contains, ring_segments,
};
pub(crate) use polyline::{Polyline, Segment, bracket, even_out};
pub use polyriver_plan::Point;
pub(crate) use region::Region;
pub(crate) use segments::{Intersection, Segments};
pub use shape::Shape;
pub(crate) use sounding::Sounding;
pub(crate) use triangulation::Triangulated;

/// A point as the triangulation takes it.
pub(crate) fn for_spade(point: Point) -> spade::Point2<f64> {
    spade::mitigate_underflow(spade::Point2::new(point.x, point.y))
}

/// A smoothstep that falls from 1 at `share` = 0 to 0 at `share` = 1.
pub(crate) fn fade(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    1.0 - share * share * (3.0 - 2.0 * share)
}

/// The value below which `share` of the others lie; zero if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    match values.len() {
        0 => 0.0,
        count => {
            let rank = ((count as f64 * share) as usize).min(count - 1);
            *values.select_nth_unstable_by(rank, f64::total_cmp).1
        }
    }
}

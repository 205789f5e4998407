//! Plane geometry.

mod point;
mod polygon;
mod polyline;

pub use point::Point;
pub use polygon::Polygon;
pub(crate) use polygon::{area_and_centroid, ring_segments};
pub(crate) use polyline::{Polyline, Segment, bracket};

//! The two ends of a river that is known only by its outline and its bed.

use super::Router;
use crate::domain::Domain;
use crate::formats::Group;
use crate::geometry::{Point, Polyline, Sounding};
use crate::survey::{Section, falls};
use crate::terrain::Terrain;

/// The course between the two ends of a river, in no particular direction.
pub(crate) struct RiverEnds {
    pub course: Polyline,
    /// Whether the bed clearly falls along the course, or clearly rises.
    pub falls: Option<bool>,
}

impl RiverEnds {
    /// Finds the course between the domain's two ends. It runs from `start` if that is known.
    pub fn find(router: &Router, domain: &Domain, terrain: &Terrain, start: Option<Point>) -> Self {
        let start =
            start.unwrap_or_else(|| router.far_end(router.far_end(domain.region.outer()[0])));
        Self::of(router.way(start, &[router.far_end(start)]), domain, terrain)
    }

    pub fn of(course: Polyline, domain: &Domain, terrain: &Terrain) -> Self {
        let width = domain.outer_width();
        // The pools of the deepest line would drown the fall; the main channel's mean bed is
        // steadier.
        let bed = |station: f64| {
            let aside = course.heading(station, width / 2.0).left() * width;
            let places =
                (-16..=16).map(|step| course.at(station) + aside * (f64::from(step) / 16.0));
            let inside = places.filter(|&at| domain.region.contains(at));
            let soundings = inside.map(|at| Sounding { at, z: terrain.height(at) }).collect();
            Section::new(&Group { soundings, ..Group::default() })
                .map(|section| (station, section.bed))
        };
        let (stations, bed): (Vec<f64>, Vec<f64>) =
            (1..40).filter_map(|i| bed(course.length() * f64::from(i) / 40.0)).unzip();
        Self {
            falls: (stations.len() > 1).then(|| falls(&stations, &bed, width)).flatten(),
            course,
        }
    }
}

/// The outermost line across the start of `course` that reaches the outline on both sides, and is
/// about as long as those further in.
pub(crate) fn line_across(course: &Polyline, domain: &Domain) -> Option<Polyline> {
    let width = domain.outer_width().min(course.length() / 4.0);
    let most = domain.region.bounds().size().length();
    let across = |middle: Point, heading: Point| {
        let end =
            |side: Point| Some(middle + side * domain.region.sides.range(middle, side, most)?);
        let ends = vec![end(heading.left())?, end(-heading.left())?];
        domain.region.contains(middle).then(|| Polyline::new(ends))
    };
    // The course may start in a corner. A little further in, the shortest line is square to the
    // banks.
    let anchor = course.at(0.7 * width);
    let rough = course.heading(width, 0.5 * width);
    let headings = (-15..=15).map(|step| rough.turned(0.05 * f64::from(step)));
    let lengths = headings.filter_map(|heading| Some((across(anchor, heading)?.length(), heading)));
    let (full, heading) = lengths.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let lines = (0..=300)
        .map_while(|step| across(anchor - heading * (0.01 * width * f64::from(step)), heading));
    lines.take_while(|line| line.length() > 0.9 * full).last()
}

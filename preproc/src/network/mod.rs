//! The flow paths of a river and its branches, from the inflows to the outflows.

mod ends;
mod routing;

use polyriver_plan::Across;

use crate::channel::{Channel, SurveyedRiver};
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::{Point, Polyline, Segments, area_and_centroid, ring_segments};
use crate::notes::Notes;
use crate::rivers::Course;
use crate::terrain::Terrain;
pub(crate) use ends::{RiverEnds, line_across};
pub(crate) use routing::Router;

/// What lies beyond one end of a flow path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum End {
    Opening(Across),
    /// A junction with the earlier path of this index, at this chainage on that path.
    Path(usize, f64),
    Closed,
}

/// The channel of one river, from an inflow or junction to an outflow or junction.
#[derive(Debug, Clone)]
pub(crate) struct FlowPath {
    pub channel: Channel,
    /// What lies beyond the upstream and the downstream end.
    pub ends: [End; 2],
    /// The chainages of the upstream and the downstream end.
    pub chainages: [f64; 2],
    /// The distance to add to this path's chainages to get the main river's.
    lag: f64,
}

/// The flow paths. The main river comes first, and every other path after those that it meets.
#[derive(Debug, Clone, Default)]
pub(crate) struct Network {
    pub paths: Vec<FlowPath>,
}

impl Network {
    /// Takes the `known` courses, and finds paths for the openings that lie on none of them.
    pub fn new(
        known: Vec<Course>,
        domain: &Domain,
        terrain: &Terrain,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut openings: Vec<(Across, Polyline)> = domain
            .openings()
            .into_iter()
            .filter_map(|kind| Some((kind, domain.opening(kind)?)))
            .collect();
        let mut network = Self::default();
        let mut left = openings.clone();
        known.into_iter().for_each(|course| network.add(course.channel, course.parents, &mut left));
        let has_outflow = openings.iter().any(|opening| matches!(opening.0, Across::Outflow(_)));
        if network.paths.first().is_some_and(|main| main.ends[1] != End::Closed || !has_outflow) {
            openings = left;
        } else if let Some((left, right)) = domain.banks() {
            network.paths.clear();
            let main = match openings.len() {
                2 => Channel::between(&left, &right, domain.outer_width()),
                _ => {
                    let middle = |kind| {
                        openings
                            .iter()
                            .find(|(other, _)| *other == kind)
                            .map(|(_, line)| line.middle())
                    };
                    let [from, to] = [Across::Inflow(0), Across::Outflow(0)]
                        .map(|kind| middle(kind).unwrap_or_default());
                    let course = Router::new(domain, terrain, notes.frame)?.way(from, &[to]);
                    channel_along(&course, domain, f64::MAX, false)
                }
            };
            let ends = [Across::Inflow(0), Across::Outflow(0)];
            let chainages = ends.map(|kind| {
                domain.opening(kind).map_or(0.0, |line| main.coordinates(line.middle()).x)
            });
            openings.retain(|opening| !ends.contains(&opening.0));
            network.paths.push(FlowPath {
                channel: main,
                ends: ends.map(End::Opening),
                chainages,
                lag: 0.0,
            });
        }
        if !openings.is_empty() && !network.paths.is_empty() {
            let router = Router::new(domain, terrain, notes.frame)?;
            for (kind, line) in &openings {
                network.add_routed(*kind, line, &router, domain);
            }
        }
        network.report(notes);
        Ok(network)
    }

    /// Adds a path. An end that meets no other path takes the nearest of `openings` that lies
    /// across the channel.
    fn add(
        &mut self,
        channel: Channel,
        parents: [Option<usize>; 2],
        openings: &mut Vec<(Across, Polyline)>,
    ) {
        let mut end = |which: usize| {
            let end_chainage = which as f64 * channel.length();
            if let Some(parent) = parents[which] {
                return (
                    End::Path(
                        parent,
                        self.paths[parent]
                            .channel
                            .coordinates(channel.transect_at(end_chainage).centre)
                            .x,
                    ),
                    end_chainage,
                );
            }
            let across = openings.iter().enumerate().filter_map(|(index, (kind, line))| {
                let [a, b, middle] = [0.0, line.length(), line.length() / 2.0]
                    .map(|at| channel.coordinates(line.at(at)));
                let is_across = (a.y - b.y).abs() > 0.5 * (a.x - b.x).abs()
                    && a.y.min(b.y).max(-a.y.max(b.y))
                        < 0.25 * channel.transect_at(middle.x).width();
                (is_across && matches!(kind, Across::Outflow(_)) == (which == 1))
                    .then_some((index, middle.x))
            });
            let nearest = across
                .min_by(|a, b| (a.1 - end_chainage).abs().total_cmp(&(b.1 - end_chainage).abs()));
            nearest.map_or((End::Closed, end_chainage), |(index, chainage)| {
                (End::Opening(openings.remove(index).0), chainage)
            })
        };
        let source = end(0);
        let mouth = end(1);
        self.push(channel, [source.0, mouth.0], [source.1, mouth.1]);
    }

    fn push(&mut self, channel: Channel, ends: [End; 2], chainages: [f64; 2]) {
        let lag = [1, 0].into_iter().find_map(|which| match ends[which] {
            End::Path(parent, chainage) => {
                Some(self.paths[parent].lag + chainage - chainages[which])
            }
            _ => None,
        });
        self.paths.push(FlowPath { channel, ends, chainages, lag: lag.unwrap_or(0.0) });
    }

    fn add_routed(&mut self, kind: Across, line: &Polyline, router: &Router, domain: &Domain) {
        let along = |path: &FlowPath| {
            path.channel.centre_line().smoothed(router.width / 4.0, 0).points().to_vec()
        };
        let targets: Vec<Point> =
            self.paths.iter().flat_map(along).filter(|&at| domain.region.contains(at)).collect();
        let course = router.way(line.middle(), &targets);
        let Some((parent, chainage)) =
            self.locate(course.at(course.length())).filter(|_| course.length() > 0.0)
        else {
            return;
        };
        let channel = channel_along(&course, domain, 1.5 * line.length(), false);
        let ends = [End::Opening(kind), End::Path(parent, chainage)];
        let chainages = [0.0, channel.length()];
        match kind {
            Across::Outflow(_) => self.push(channel.reversed(), [ends[1], ends[0]], chainages),
            _ => self.push(channel, ends, chainages),
        }
    }

    /// The path that a place belongs to, and its chainage there. Where several hold it, it is the
    /// one in whose main channel it lies, or else the earliest.
    pub fn locate(&self, point: Point) -> Option<(usize, f64)> {
        let places = self.paths.iter().enumerate().map(|(index, FlowPath { channel, .. })| {
            let place = channel.coordinates(point);
            let outside = if self.paths.len() > 1 { channel.outside(point) } else { 0.0 };
            let is_aside = outside > 0.0
                || place.y.abs() > channel.transect_at(place.x).banks[usize::from(place.y < 0.0)];
            ((outside, is_aside), index, place.x)
        });
        let (_, path, chainage) =
            places.min_by(|(a, ..), (b, ..)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        Some((path, chainage))
    }

    /// The chainage of a point, on the main river's scale. Without any path it is the easting.
    pub fn chainage(&self, point: Point) -> f64 {
        self.locate(point).map_or(point.x, |(path, chainage)| self.paths[path].lag + chainage)
    }

    /// The paths that have sections.
    pub fn surveyed(&self) -> impl Iterator<Item = &SurveyedRiver> {
        self.paths.iter().filter_map(|path| path.channel.surveyed())
    }

    pub fn main(&self) -> Option<&Channel> {
        self.paths.first().map(|path| &path.channel)
    }

    /// A path's stream order after Hack: 1 for the main river, 2 for a path that meets it, and so
    /// on.
    fn order(&self, path: usize) -> usize {
        let parents = self.paths[path].ends.into_iter().filter_map(|end| match end {
            End::Path(parent, _) => Some(self.order(parent)),
            _ => None,
        });
        1 + parents.max().unwrap_or(0)
    }

    fn report(&self, notes: &mut Notes) {
        for (index, path) in self.paths.iter().enumerate().filter(|_| self.paths.len() > 1) {
            let [from, to] = [0, 1].map(|which| {
                let place = notes.place(path.channel.transect_at(path.chainages[which]).centre);
                match path.ends[which] {
                    End::Opening(Across::Inflow(number)) => format!("inflows[{number}] at {place}"),
                    End::Opening(Across::Outflow(number)) => {
                        format!("outflows[{number}] at {place}")
                    }
                    End::Path(..) => format!("a junction at {place}"),
                    _ => format!("a closed end at {place}"),
                }
            });
            notes.choose(format!("flow path of order {} from {from} to {to}", self.order(index)));
        }
    }
}

/// The channel along a course within the domain. With `parts_at_islands`, large islands count as
/// banks, so that each arm is a separate channel.
pub(crate) fn channel_along(
    course: &Polyline,
    domain: &Domain,
    widest: f64,
    parts_at_islands: bool,
) -> Channel {
    let width = domain.outer_width();
    let is_bank = |ring: &&Vec<Point>| {
        let area = area_and_centroid(ring).0;
        area > 0.0 || (parts_at_islands && -area > 0.1 * width * width)
    };
    let banks = Segments::new(
        domain.region.rings().iter().filter(is_bank).flat_map(|ring| ring_segments(ring)),
    );
    Channel::along(course, &banks, width.min(widest), widest.min(4.0 * width))
}

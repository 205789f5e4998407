//! Lines by their stations, and the column in which a place lies.

use polyriver_preproc::{Across, PlanMesh, Point};
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// A line, or a single point.
#[derive(Debug, Clone)]
pub(super) struct Course {
    pub points: Vec<Point>,
    /// The distance of each point along it.
    pub stations: Vec<f64>,
    /// The heights of its first and its last point, if it has any.
    pub heights: Option<[f64; 2]>,
}

impl Course {
    pub fn new(mut points: Vec<Point>, heights: Vec<f64>) -> Self {
        points.dedup();
        let mut stations = vec![0.0];
        points.windows(2).for_each(|pair| {
            stations.push(stations[stations.len() - 1] + pair[0].distance(pair[1]))
        });
        Self {
            points,
            stations,
            heights: heights.first().zip(heights.last()).map(|(&a, &b)| [a, b]),
        }
    }

    pub fn length(&self) -> f64 {
        self.stations[self.stations.len() - 1]
    }

    pub fn ends(&self) -> [Point; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    pub fn at(&self, station: f64) -> Point {
        let next =
            self.stations.partition_point(|&other| other <= station).min(self.points.len() - 1);
        let Some(last) = next.checked_sub(1) else { return self.points[0] };
        let share = (station - self.stations[last]) / (self.stations[next] - self.stations[last]);
        self.points[last].towards(self.points[next], share)
    }

    /// Evenly spaced places along it.
    pub fn samples(&self) -> impl Iterator<Item = Point> {
        let count = if self.points.len() > 1 { 200 } else { 1 };
        (0..count).map(move |i| self.at(self.length() * (f64::from(i) + 0.5) / f64::from(count)))
    }

    /// The distance of a place from the line itself.
    pub fn distance(&self, place: Point) -> f64 {
        let station = if self.points.len() > 1 { self.locate(place)[0] } else { 0.0 };
        self.at(station.clamp(0.0, self.length())).distance(place)
    }

    /// The station of a place and its distance from the line, which runs straight on beyond its ends.
    pub fn locate(&self, place: Point) -> [f64; 2] {
        let last = self.points.len() - 2;
        let on_piece = |(piece, pair): (usize, &[Point])| {
            let direction = (pair[1] - pair[0]).unit();
            let along = (place - pair[0]).dot(direction);
            let inside = along.clamp(0.0, pair[0].distance(pair[1]));
            let is_beyond = (piece == 0 && along < inside) || (piece == last && along > inside);
            let kept = if is_beyond { along } else { inside };
            let distance = |along: f64| place.distance(pair[0] + direction * along);
            (distance(inside), [self.stations[piece] + kept, distance(kept)])
        };
        let nearest =
            self.points.windows(2).enumerate().map(on_piece).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map(|found| found.1).unwrap_or_default()
    }
}

pub(crate) struct Finder<'a> {
    plan: &'a PlanMesh,
    seeds: RTree<GeomWithData<[f64; 2], usize>>,
}

impl<'a> Finder<'a> {
    pub fn new(plan: &'a PlanMesh) -> Self {
        let seeds = plan
            .seeds()
            .iter()
            .enumerate()
            .map(|(column, seed)| GeomWithData::new(seed.array(), column));
        Self { plan, seeds: RTree::bulk_load(seeds.collect()) }
    }

    /// The columns from the nearest seed outward.
    pub fn round(&self, place: Point) -> impl Iterator<Item = usize> {
        self.seeds.nearest_neighbor_iter(place.array()).map(|found| found.data)
    }

    fn holds(&self, column: usize, place: Point) -> bool {
        let plan = self.plan;
        // A place on the outline itself counts as inside.
        let place = place.towards(plan.seeds()[column], 1e-3);
        let corners = || plan.polygon(column).iter().map(|&vertex| plan.vertices()[vertex] - place);
        let crosses = |(from, to): &(Point, Point)| {
            (from.y > 0.0) != (to.y > 0.0) && (from.cross(*to) > 0.0) == (to.y > 0.0)
        };
        corners().zip(corners().cycle().skip(1)).filter(crosses).count() % 2 == 1
    }

    /// The column whose water covers a place; `None` outside the mesh.
    pub fn column_at(&self, place: Point) -> Option<usize> {
        /// Lines and corners move a cell's edges off those of its Voronoi polygon, but not this far.
        const TRIED: usize = 12;
        let column = self.round(place).take(TRIED).find(|&column| self.holds(column, place))?;
        if self.plan.ground.cut_off(column).is_empty() {
            return Some(column);
        }
        let nodes = self.plan.lattice(column).places().into_iter().map(|node| node.distance(place));
        let (node, _) = nodes.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(self.plan.ground.owner(column, node))
    }

    /// The edge between two columns, if they are neighbours.
    pub fn edge_between(&self, [a, b]: [usize; 2]) -> Option<usize> {
        let edges = self.plan.edges();
        let first = edges.partition_point(|edge| edge.column < a.min(b));
        (first..edges.len())
            .take_while(|&index| edges[index].column == a.min(b))
            .find(|&index| edges[index].across == Across::Column(a.max(b)))
    }
}

/// The direction of the nearest of the river's `paths` at a place, and the distance to it.
pub(crate) fn heading(paths: &[Vec<Point>], place: Point) -> Option<(Point, f64)> {
    let steps = paths.iter().flat_map(|path| path.windows(2)).filter(|step| step[0] != step[1]);
    let seen = steps.map(|step| {
        let way = (step[1] - step[0]).unit();
        let along = (place - step[0]).dot(way).clamp(0.0, step[0].distance(step[1]));
        (way, place.distance(step[0] + way * along))
    });
    seen.min_by(|a, b| a.1.total_cmp(&b.1))
}

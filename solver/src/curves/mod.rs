//! The sub-grid terrain: how much water a column holds at a level, and how much an edge passes.
//!
//! The ground within each is sorted into a few classes of height. With the depth h over a class,
//! and one friction slope for all of them, its speed goes with h^(2/3)/n as in Manning's formula.

mod classes;
mod curve;
mod row;
#[cfg(test)]
mod tests;

use polyriver_plan::{Across, Patch, PlanMesh, Point};

use crate::field::tabulate;
use crate::parallel::Part;
pub use curve::{Curve, LEAST_DEPTH, Strip, Tilted, Wet};
pub(crate) use row::CurveRow;

/// The roughness of an edge is taken this share of the way to the seeds.
const INSET: f64 = 0.05;

/// The mean of one over Manning's n, or of anything in proportion to it, over a square with this centre
/// and side.
pub type Smoothness<'a> = dyn Fn(Point, f64) -> f64 + Sync + 'a;

/// The curves of all columns and edges of a plan. Their heights count from the bed at the seeds, so
/// they move with a moving bed.
#[derive(Debug, Clone, Default)]
pub struct Curves {
    pub columns: Vec<Curve>,
    pub edges: Vec<Curve>,
    /// The edges that carry a ridge, sorted.
    pub ridges: Vec<(usize, Ridge)>,
    /// By edge: its place in `ridges`, or a number beyond them. It is empty without any.
    ridge_places: Vec<u32>,
    /// Whether the bed moves. The speeds then come from the momentum of the flow alone. If they followed
    /// the depth within the cells, the water would slow down over every hump, and build it up further.
    pub is_moving: bool,
}

/// What becomes of an edge that carries a ridge, as the water rises far above that.
#[derive(Debug, Clone, Copy)]
pub struct Ridge {
    /// The heights of its crest, and of the water that drowns it.
    heights: [f64; 2],
    /// The ground under the edge itself, which the water passes then.
    pub drowned: Curve,
}

impl Ridge {
    /// From 0 to 1: how far it is drowned by water that is at least this high and deep on both sides.
    /// The level of an empty column is that of its floor, which may lie above the crest.
    pub fn drowned_share(&self, height: f64, deepest: f64) -> f64 {
        let [crest, drowned] = self.heights;
        let ramp = ((height - crest) / (drowned - crest)).clamp(0.0, 1.0);
        (ramp * ramp * (3.0 - 2.0 * ramp)).min(deepest / (drowned - crest))
    }
}

/// The two columns of an edge. On the outline both are the same.
pub(crate) fn columns_of(plan: &PlanMesh, edge: usize) -> [usize; 2] {
    let edge = &plan.edges()[edge];
    [edge.column, if let Across::Column(other) = edge.across { other } else { edge.column }]
}

/// The elevation from which the heights of an edge's curve count.
pub fn bed_between(plan: &PlanMesh, edge: usize) -> f64 {
    let [first, second] = columns_of(plan, edge).map(|column| plan.bed()[column]);
    (first + second) / 2.0
}

impl Curves {
    /// Sorts the ground of a whole plan into classes.
    pub fn new(plan: &PlanMesh, smoothness: &Smoothness) -> Self {
        let columns = plan.seeds().len();
        // Each pair is a column, and another that has land behind a ridge which drains to it.
        let mut annexed: Vec<[usize; 2]> = (0..columns)
            .flat_map(|host| plan.ground.cut_off(host).iter().map(move |entry| [entry[1], host]))
            .collect();
        annexed.sort_unstable();
        annexed.dedup();
        let mut curves = Self::default();
        tabulate(&mut curves.columns, columns, |column| {
            let hosts = &annexed[annexed.partition_point(|pair| pair[0] < column)..];
            let hosts = hosts.iter().take_while(|pair| pair[0] == column).map(|pair| pair[1]);
            let land = hosts.chain([column]).flat_map(|host| plan.land(host));
            let land = land.filter(|piece| piece.0 == column).map(|piece| piece.1).collect();
            let whole = Patch {
                place: plan.seeds()[column],
                size: plan.area(column),
                height: plan.bed()[column],
            };
            classes::sorted(land, whole, &|patch| smoothness(patch.place, patch.size.sqrt()))
        });
        let of_edge = |edge: usize, profile: Vec<Patch>| {
            let [first, second] = columns_of(plan, edge).map(|column| plan.seeds()[column]);
            let between = first.towards(second, 0.5);
            let [from, to] = plan.edges()[edge].ends.map(|vertex| plan.vertices()[vertex]);
            // The level of the water is known half-way between two seeds, or on the outline itself.
            let place = if first == second { from.towards(to, 0.5) } else { between };
            let whole = Patch { place, size: from.distance(to), height: bed_between(plan, edge) };
            // A zone of roughness may end just on the outline, so it is asked a little way inside.
            let inside =
                |strip: &Patch| smoothness(strip.place.towards(between, INSET), strip.size);
            classes::sorted(profile, whole, &inside)
        };
        tabulate(&mut curves.edges, plan.edges().len(), |edge| of_edge(edge, plan.profile(edge)));
        let ridge = |&(edge, levels): &(usize, [f64; 2])| {
            let heights = levels.map(|level| level - bed_between(plan, edge));
            (edge, Ridge { heights, drowned: of_edge(edge, plan.ground_along(edge)) })
        };
        curves.with_ridges(plan.ground.drowning.iter().map(ridge).collect())
    }

    fn with_ridges(self, ridges: Vec<(usize, Ridge)>) -> Self {
        let mut ridge_places = vec![u32::MAX; if ridges.is_empty() { 0 } else { self.edges.len() }];
        ridges.iter().zip(0..).for_each(|(ridge, place)| ridge_places[ridge.0] = place);
        Self { ridges, ridge_places, ..self }
    }

    /// The curves of one rank's part.
    pub fn of_part(&self, part: &Part) -> Self {
        let edges = part.pick_edges(&(0..self.edges.len()).collect::<Vec<_>>());
        let ridge = |(local, &edge): (usize, &usize)| Some((local, *self.ridge(edge)?));
        let ridges = edges.iter().enumerate().filter_map(ridge).collect();
        let curves = Self {
            columns: part.pick(&self.columns),
            edges: part.pick_edges(&self.edges),
            is_moving: self.is_moving,
            ..Self::default()
        };
        curves.with_ridges(ridges)
    }

    #[inline(always)]
    pub fn ridge(&self, edge: usize) -> Option<&Ridge> {
        Some(&self.ridges.get(*self.ridge_places.get(edge)? as usize)?.1)
    }

    /// The elevation of a column's lowest ground.
    pub fn floor(&self, plan: &PlanMesh, column: usize) -> f64 {
        plan.bed()[column] + self.columns[column].lowest()
    }

    /// The elevation that water must exceed to pass an edge.
    pub fn sill(&self, plan: &PlanMesh, edge: usize) -> f64 {
        let [first, second] = columns_of(plan, edge).map(|column| self.floor(plan, column));
        (bed_between(plan, edge) + self.edges[edge].lowest()).max(first).max(second)
    }
}

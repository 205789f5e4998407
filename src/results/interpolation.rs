//! Continuous, piecewise linear interpolation between the columns.
//!
//! Each vertex gets the value of a plane fitted to the columns round it, and each polygon is a fan
//! of triangles from its seed. Over fine ground, [`super::joining`] says which columns those are. In a
//! state without it, the water runs on into a dry column until it meets the bed.

use polyriver_preproc::Point;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::fitting::{inverse_distance, plane};
use super::joining::Waters;
use super::{Prism, State, StoredFlow, runoff};

/// Columns with weights that sum to one.
pub(crate) type Stencil = Vec<(usize, f64)>;

/// The look-up tables for interpolating in one state.
#[derive(Debug)]
pub(crate) struct Index {
    /// The columns at each vertex.
    around: Vec<Vec<usize>>,
    /// Each column's number among the wet ones.
    wet: Vec<Option<usize>>,
    /// By wet column; empty without fine ground.
    prisms: Vec<Prism>,
    /// By wet column; see [`runoff`].
    lowerings: Vec<f64>,
    seeds: RTree<GeomWithData<[f64; 2], usize>>,
    /// A dry column more than this many metres below the water beside it is cut off from the water,
    /// and is no bank.
    hollow: f64,
}

/// A corner of a triangle.
#[derive(Debug, Clone, Default)]
pub(crate) struct Node {
    pub place: Point,
    /// The elevation in m to which the rises of the fine ground or of the relief are added.
    pub bed: f64,
    /// The interpolation weights for a value that every column has.
    pub ground: Stencil,
    /// The interpolation weights for a value of the wet columns; empty where the water cannot be.
    pub water: Stencil,
    /// Those for velocities and stresses, which favour the columns that carry the flow; empty if
    /// they are the same as `water`.
    pub flow: Stencil,
    pub prism: Prism,
}

/// Where a point lies in the mesh.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Location {
    pub column: usize,
    /// The side of the column's polygon whose triangle holds the point.
    pub side: usize,
    /// The point's shares of the seed, and of that side's first and second corner.
    pub shares: [f64; 3],
    /// The height of the fine ground above the bed at the seed, in m.
    pub rise: f64,
    /// The column whose water covers the point.
    pub owner: usize,
}

/// A column's seed, and its vertices anticlockwise.
pub(crate) struct Fan {
    pub centre: Node,
    pub rim: Vec<Node>,
}

impl Node {
    /// The standard error of the bed at this node, in m; NaN if the results have none.
    pub fn uncertainty(&self, state: &State) -> f64 {
        let of = |column: usize| state.uncertainty.get(column).copied().unwrap_or(f64::NAN);
        self.ground.iter().map(|&(column, weight)| weight * of(column)).sum()
    }

    /// Interpolates to this node from a value that is given for each wet column.
    pub fn value(&self, of: impl Fn(usize) -> f64) -> f64 {
        self.water.iter().map(|&(wet, weight)| weight * of(wet)).sum()
    }

    /// The same for a velocity or a stress.
    pub fn of_flow(&self, of: impl Fn(usize) -> f64) -> f64 {
        self.flow_weights().iter().map(|&(wet, weight)| weight * of(wet)).sum()
    }

    pub fn flow_weights(&self) -> &Stencil {
        if self.flow.is_empty() { &self.water } else { &self.flow }
    }
}

/// The barycentric coordinates of `point` in a triangle, all positive inside. `None` if the
/// triangle has no area.
pub(crate) fn shares([a, b, c]: [Point; 3], point: Point) -> Option<[f64; 3]> {
    let area = (b - a).cross(c - a);
    let second = (point - a).cross(c - a) / area;
    let third = (b - a).cross(point - a) / area;
    (area > 0.0).then_some([1.0 - second - third, second, third])
}

/// Adds to the weight of one column.
pub(super) fn add(stencil: &mut Stencil, column: usize, weight: f64) {
    match stencil.iter_mut().find(|known| known.0 == column) {
        Some(known) => known.1 += weight,
        None => stencil.push((column, weight)),
    }
}

impl Index {
    pub fn new(state: &State) -> Self {
        let mut around = vec![Vec::new(); state.vertices.len()];
        for column in 0..state.seeds.len() {
            state.polygon(column).iter().for_each(|&vertex| around[vertex].push(column));
        }
        let seeds = state
            .seeds
            .iter()
            .enumerate()
            .map(|(column, seed)| GeomWithData::new([seed.x, seed.y], column));
        let seeds = RTree::bulk_load(seeds.collect());
        let mut index = Self {
            around,
            wet: Vec::new(),
            prisms: Vec::new(),
            lowerings: Vec::new(),
            seeds,
            hollow: 0.0,
        };
        index.follow(state);
        index
    }

    /// Takes in another flow on the same mesh.
    pub fn follow(&mut self, state: &State) {
        self.wet = vec![None; state.seeds.len()];
        let Some(flow) = &state.flow else { return };
        let mut mean_depth = 0.0;
        for (wet, &column) in flow.wet.iter().enumerate() {
            self.wet[column] = Some(wet);
            mean_depth += state.prism_depth(flow, wet) / flow.wet.len() as f64;
        }
        self.hollow = 0.1 * mean_depth;
        if let Some(ground) = &state.ground {
            let prism = |wet: usize| Prism::of(state, ground, flow, wet);
            self.prisms = (0..flow.wet.len()).map(prism).collect();
        }
        self.lowerings = runoff::lowerings(self, state, flow);
    }

    /// How far the surface over a column lies below the interpolated levels, in m.
    pub fn lowering(&self, column: usize) -> f64 {
        self.wet[column].and_then(|wet| self.lowerings.get(wet).copied()).unwrap_or(0.0)
    }

    /// The columns at a vertex.
    pub fn around(&self, vertex: usize) -> &[usize] {
        &self.around[vertex]
    }

    /// A column's number among the wet ones.
    pub fn wet(&self, column: usize) -> Option<usize> {
        self.wet[column]
    }

    pub(super) fn prism(&self, wet: usize) -> Prism {
        self.prisms.get(wet).copied().unwrap_or_default()
    }

    fn waters<'a>(&'a self, state: &'a State) -> Option<Waters<'a>> {
        let (ground, flow) = state.ground.as_deref().zip(state.flow.as_ref())?;
        Some(Waters { index: self, state, ground, flow })
    }

    /// `None` outside the mesh.
    pub fn locate(&self, state: &State, point: Point) -> Option<Location> {
        // Clipping and merging move a few edges, so the nearest seed is not always the owner.
        let search = |slack: f64| {
            self.seeds.nearest_neighbor_iter([point.x, point.y]).take(6).find_map(|seed| {
                let column = seed.data;
                let polygon = state.polygon(seed.data);
                (0..polygon.len()).find_map(|i| {
                    let [b, c] =
                        [i, (i + 1) % polygon.len()].map(|corner| state.vertices[polygon[corner]]);
                    let inside = |shares: &[f64; 3]| shares.iter().all(|&share| share >= -slack);
                    Some((column, i, shares([state.seeds[column], b, c], point).filter(inside)?))
                })
            })
        };
        // The second search admits points on the outline whose coordinates were rounded.
        let (column, side, shares) = search(1e-9).or_else(|| search(1e-2))?;
        let ground = state.ground.as_ref().map(|ground| ground.of(state, column));
        let (rise, owner) = ground.map_or((0.0, column), |ground| ground.at(side, shares));
        Some(Location { column, side, shares, rise, owner })
    }

    /// The three nodes round a location, with their shares.
    pub fn nodes(&self, state: &State, location: Location) -> [(Node, f64); 3] {
        let Location { column, side, shares, owner, .. } = location;
        let polygon = state.polygon(column);
        let ends = [side, (side + 1) % polygon.len()];
        let (centre, [first, second]) = if self.wet[owner].is_some() {
            let corner = |corner: usize| self.corner(state, polygon[corner], column, owner);
            (self.centre(state, column, owner), ends.map(corner))
        } else {
            let Fan { centre, mut rim } = self.fan(state, column, owner);
            (centre, ends.map(|corner| std::mem::take(&mut rim[corner])))
        };
        [(centre, shares[0]), (first, shares[1]), (second, shares[2])]
    }

    /// The distance to the nearest seed.
    pub fn clearance(&self, point: Point) -> f64 {
        let nearest = self.seeds.nearest_neighbor([point.x, point.y]).map(|seed| *seed.geom());
        nearest.map_or(0.0, |[x, y]| (Point::new(x, y) - point).length())
    }

    /// The edges that only one column has, each with that column on its left.
    pub fn rim(&self, state: &State) -> Vec<[usize; 2]> {
        let edges = (0..state.seeds.len()).flat_map(|column| {
            let polygon = state.polygon(column);
            (0..polygon.len())
                .map(move |i| (column, [polygon[i], polygon[(i + 1) % polygon.len()]]))
        });
        let is_shared = |column: usize, [a, b]: [usize; 2]| {
            self.around[a].iter().any(|other| *other != column && self.around[b].contains(other))
        };
        edges.filter(|&(column, ends)| !is_shared(column, ends)).map(|edge| edge.1).collect()
    }

    /// The wet columns that give the water at a point, also on the bank and just outside the mesh.
    pub fn water_at(&self, state: &State, point: Point) -> Stencil {
        let location = self.locate(state, point);
        // A cell of another mesh that lies here would lift its part of the river to a sliver's level.
        if let Some((waters, location)) = self.waters(state).zip(location)
            && let Some(river) = waters.river_below(location.owner)
        {
            let mut node = Node { place: point, ..Node::default() };
            waters.cover_from(&mut node, river);
            return node.water;
        }
        let nodes = location
            .map(|location| self.nodes(state, location))
            .filter(|nodes| nodes.iter().all(|(node, _)| !node.water.is_empty()));
        let Some(nodes) = nodes else {
            let nearest = || self.seeds.nearest_neighbor([point.x, point.y]).map(|seed| seed.data);
            let column = location.map(|location| location.owner).or_else(nearest);
            let water = |column: usize| self.fan(state, column, column).centre.water;
            return column.map(water).unwrap_or_default();
        };
        let mut stencil = Stencil::new();
        for (node, share) in nodes {
            for (wet, weight) in node.water {
                add(&mut stencil, wet, share * weight);
            }
        }
        stencil
    }

    /// A column's nodes, with the water of `owner`. That is the column itself, except behind a ridge.
    pub fn fan(&self, state: &State, column: usize, owner: usize) -> Fan {
        let corner = |&vertex: &usize| self.corner(state, vertex, column, owner);
        let mut rim: Vec<Node> = state.polygon(column).iter().map(corner).collect();
        let mut centre = self.centre(state, column, owner);
        let shore = rim.iter().filter(|node| !node.water.is_empty());
        let count = shore.clone().count() as f64;
        // The water beside a dry column runs on under it.
        if let (None, Some(flow), true) = (self.wet[owner], &state.flow, count > 0.0) {
            centre.water = shore
                .flat_map(|node| &node.water)
                .map(|&(wet, weight)| (wet, weight / count))
                .collect();
            let floor = centre.value(|wet| flow.level[wet]) - self.hollow;
            if centre.bed < floor {
                centre.water.clear();
            }
            for node in rim.iter_mut().filter(|node| node.water.is_empty() && node.bed >= floor) {
                node.water.clone_from(&centre.water);
            }
        }
        Fan { centre, rim }
    }

    fn centre(&self, state: &State, column: usize, owner: usize) -> Node {
        let mut node = Node {
            place: state.seeds[column],
            bed: state.bed[column],
            ground: vec![(column, 1.0)],
            ..Node::default()
        };
        let Some(wet) = self.wet[owner] else { return node };
        match self.waters(state).filter(|_| owner != column) {
            Some(waters) => waters.cover_from(&mut node, owner),
            None => {
                node.water.push((wet, 1.0));
                node.prism = self.prism(wet);
            }
        }
        node
    }

    /// The node at a vertex of a column, with the water of `owner`.
    pub fn corner(&self, state: &State, vertex: usize, column: usize, owner: usize) -> Node {
        let ground = self.stencil(state, vertex, |_| true);
        let bed = base(state, &ground, column);
        let mut node = Node { place: state.vertices[vertex], bed, ground, ..Node::default() };
        match (self.waters(state), self.wet[owner]) {
            (None, _) => {
                node.water = (self.stencil(state, vertex, |other| self.wet[other].is_some()))
                    .into_iter()
                    .filter_map(|(other, weight)| Some((self.wet[other]?, weight)))
                    .collect();
            }
            (Some(waters), Some(_)) if owner == column => {
                waters.cover_vertex(&mut node, vertex, column);
            }
            (Some(waters), Some(_)) => waters.cover_from(&mut node, owner),
            (Some(waters), None) => {
                if let Some(beside) = waters.fullest(vertex).filter(|_| owner == column) {
                    waters.cover_vertex(&mut node, vertex, beside);
                }
            }
        }
        node
    }

    /// The elevation of the ground at a vertex, in m.
    pub fn bed_at(&self, state: &State, vertex: usize) -> f64 {
        let Some(&column) = self.around[vertex].first() else { return 0.0 };
        let side = state.polygon(column).iter().position(|&corner| corner == vertex);
        let rise = (state.ground.as_ref().zip(side))
            .map_or(0.0, |(ground, side)| ground.of(state, column).at(side, [0.0, 1.0, 0.0]).0);
        base(state, &self.stencil(state, vertex, |_| true), column) + rise
    }

    /// Weights of the columns that `counts` accepts, exact for a plane wherever they fix one.
    fn stencil(&self, state: &State, vertex: usize, counts: impl Fn(usize) -> bool) -> Stencil {
        let mut columns: Vec<usize> =
            self.around[vertex].iter().copied().filter(|&column| counts(column)).collect();
        let place = state.vertices[vertex];
        if columns.is_empty() {
            return Stencil::new();
        } else if let Some(stencil) = plane(state, place, &columns) {
            return stencil;
        }
        let nearest = inverse_distance(state, place, &columns);
        let touching = nearest
            .iter()
            .flat_map(|&(column, _)| state.polygon(column))
            .flat_map(|&corner| &self.around[corner]);
        columns = touching.copied().filter(|&column| counts(column)).collect();
        columns.sort_unstable();
        columns.dedup();
        plane(state, place, &columns).unwrap_or(nearest)
    }
}

/// [`Node::bed`] at a vertex of `column`, whose weights are `ground`.
fn base(state: &State, ground: &Stencil, column: usize) -> f64 {
    let mean = |all: &[f64]| ground.iter().map(|&(other, weight)| weight * all[other]).sum::<f64>();
    match (&state.ground, state.flow.as_ref().and_then(StoredFlow::bed_change)) {
        (None, _) => mean(&state.bed),
        (Some(_), None) => state.bed[column],
        // The bed's change is interpolated, or the ground would step at every edge.
        (Some(_), Some(change)) => state.bed[column] - change[column] + mean(change),
    }
}

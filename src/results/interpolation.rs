//! Continuous, piecewise linear interpolation between the columns.
//!
//! Each vertex gets the value of a plane fitted to the columns round it, and each polygon is a fan
//! of triangles from its seed. The water runs on into a dry column until it meets the bed, so the
//! shoreline follows the terrain and not the cells.

use polyriver_preproc::Point;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::State;

/// Columns with weights that sum to one.
pub(crate) type Stencil = Vec<(usize, f64)>;

/// The look-up tables for interpolating in one state.
#[derive(Debug)]
pub(crate) struct Index {
    /// The columns at each vertex.
    around: Vec<Vec<usize>>,
    /// Each column's number among the wet ones.
    wet: Vec<Option<usize>>,
    seeds: RTree<GeomWithData<[f64; 2], usize>>,
    /// A dry column more than this many metres below the water beside it is cut off from the water,
    /// and is no bank.
    hollow: f64,
}

/// A corner of a triangle.
#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub place: Point,
    pub bed: f64,
    /// The interpolation weights for a value that every column has.
    pub ground: Stencil,
    /// The interpolation weights for a value of the wet columns; empty where the water cannot be.
    pub water: Stencil,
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
}

impl Fan {
    /// The indices into `rim` of each triangle's two outer corners.
    pub fn triangles(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let count = self.rim.len();
        (0..count).map(move |i| [i, (i + 1) % count])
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

impl Index {
    pub fn new(state: &State) -> Self {
        let mut around = vec![Vec::new(); state.vertices.len()];
        for column in 0..state.seeds.len() {
            state.polygon(column).iter().for_each(|&vertex| around[vertex].push(column));
        }
        let mut wet = vec![None; state.seeds.len()];
        let mut mean_depth = 0.0;
        if let Some(flow) = &state.flow {
            for (index, &column) in flow.wet.iter().enumerate() {
                wet[column] = Some(index);
                mean_depth += (flow.level[index] - state.bed[column]) / flow.wet.len() as f64;
            }
        }
        let seeds = state
            .seeds
            .iter()
            .enumerate()
            .map(|(column, seed)| GeomWithData::new([seed.x, seed.y], column));
        Self { around, wet, seeds: RTree::bulk_load(seeds.collect()), hollow: 0.1 * mean_depth }
    }

    /// The three nodes round a point with their shares, or `None` outside the mesh.
    pub fn locate(&self, state: &State, point: Point) -> Option<[(Node, f64); 3]> {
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
        let (column, i, shares) = search(1e-9).or_else(|| search(1e-2))?;
        let Fan { centre, rim } = self.fan(state, column);
        Some([
            (centre, shares[0]),
            (rim[i].clone(), shares[1]),
            (rim[(i + 1) % rim.len()].clone(), shares[2]),
        ])
    }

    /// The distance to the nearest seed.
    pub fn clearance(&self, point: Point) -> f64 {
        let nearest = self.seeds.nearest_neighbor([point.x, point.y]).map(|seed| *seed.geom());
        nearest.map_or(0.0, |[x, y]| (Point::new(x, y) - point).length())
    }

    /// Whether a column has both wet and dry ones round it, itself included.
    pub fn is_on_shore(&self, state: &State, column: usize) -> bool {
        let mut beside = state.polygon(column).iter().flat_map(|&vertex| &self.around[vertex]);
        beside.any(|&other| self.wet[other].is_some() != self.wet[column].is_some())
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
        let nodes = self
            .locate(state, point)
            .filter(|nodes| nodes.iter().all(|(node, _)| !node.water.is_empty()));
        let Some(nodes) = nodes else {
            let nearest = self.seeds.nearest_neighbor([point.x, point.y]);
            return nearest.map(|seed| self.fan(state, seed.data).centre.water).unwrap_or_default();
        };
        let mut stencil = Stencil::new();
        for (node, share) in nodes {
            for (wet, weight) in node.water {
                match stencil.iter_mut().find(|known| known.0 == wet) {
                    Some(known) => known.1 += share * weight,
                    None => stencil.push((wet, share * weight)),
                }
            }
        }
        stencil
    }

    pub fn fan(&self, state: &State, column: usize) -> Fan {
        let mut rim: Vec<Node> =
            state.polygon(column).iter().map(|&vertex| self.node(state, vertex)).collect();
        let mut centre = Node {
            place: state.seeds[column],
            bed: state.bed[column],
            ground: vec![(column, 1.0)],
            water: Stencil::new(),
        };
        let shore = rim.iter().filter(|node| !node.water.is_empty());
        let count = shore.clone().count() as f64;
        match (self.wet[column], &state.flow) {
            (Some(wet), _) => centre.water.push((wet, 1.0)),
            (None, Some(flow)) if count > 0.0 => {
                centre.water = shore
                    .flat_map(|node| &node.water)
                    .map(|&(wet, weight)| (wet, weight / count))
                    .collect();
                let floor = centre.value(|wet| flow.level[wet]) - self.hollow;
                if centre.bed < floor {
                    centre.water.clear();
                }
                for node in rim.iter_mut().filter(|node| node.water.is_empty() && node.bed >= floor)
                {
                    node.water.clone_from(&centre.water);
                }
            }
            (None, _) => {}
        }
        Fan { centre, rim }
    }

    pub fn node(&self, state: &State, vertex: usize) -> Node {
        let ground = self.stencil(state, vertex, |_| true);
        let bed = ground.iter().map(|&(column, weight)| weight * state.bed[column]).sum();
        let water = self.stencil(state, vertex, |column| self.wet[column].is_some());
        let water = water
            .into_iter()
            .filter_map(|(column, weight)| Some((self.wet[column]?, weight)))
            .collect();
        Node { place: state.vertices[vertex], bed, ground, water }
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

fn inverse_distance(state: &State, place: Point, columns: &[usize]) -> Stencil {
    let closeness =
        |column: usize| (state.seeds[column] - place).dot(state.seeds[column] - place).recip();
    let total: f64 = columns.iter().map(|&column| closeness(column)).sum();
    columns.iter().map(|&column| (column, closeness(column) / total)).collect()
}

/// The weighted least-squares plane at `place`, unless it would extrapolate wildly.
fn plane(state: &State, place: Point, columns: &[usize]) -> Option<Stencil> {
    if columns.len() < 3 {
        return None;
    }
    let mut stencil = inverse_distance(state, place, columns);
    let centre = stencil.iter().fold(Point::default(), |sum, &(column, weight)| {
        sum + (state.seeds[column] - place) * weight
    });
    let offset = |column: usize| state.seeds[column] - place - centre;
    let mut xx = 0.0;
    let mut xy = 0.0;
    let mut yy = 0.0;
    for &(column, weight) in &stencil {
        let Point { x, y } = offset(column);
        (xx, xy, yy) = (xx + weight * x * x, xy + weight * x * y, yy + weight * y * y);
    }
    let determinant = xx * yy - xy * xy;
    let tilt =
        Point::new(yy * centre.x - xy * centre.y, xx * centre.y - xy * centre.x) / determinant;
    stencil.iter_mut().for_each(|(column, weight)| *weight *= 1.0 - tilt.dot(offset(*column)));
    let magnification: f64 = stencil.iter().map(|(_, weight)| weight.abs()).sum();
    (determinant > 1e-8 * (xx + yy).powi(2) && magnification < 4.0).then_some(stencil)
}

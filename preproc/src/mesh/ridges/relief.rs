//! The basins of all columns, and the borders along which they touch.

use std::collections::BTreeMap;
use std::ops::Range;

use polyriver_plan::{Across, Lattice, Patch, PlanMesh, Point};
use rayon::prelude::*;

use super::LEAST_RIDGE;
use super::basins::{Basins, neighbours};
use super::gaps::Plugs;

/// Where two basins touch: along an edge of the mesh, or along a watershed inside a column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Border {
    /// The basins on its left and on its right.
    pub basins: [usize; 2],
    /// The edge on which it lies. A watershed has none.
    pub edge: Option<usize>,
    /// The lowest level at which water gets from the floor of one basin to that of the other, in m.
    pub pass: f64,
    /// The same through a plugged gap, which counts as closed in the `pass`.
    pub sill: f64,
    /// The width of an edge's strips that are about as low as the pass, in m.
    pub width: f64,
}

/// A short piece of a border.
#[derive(Debug, Clone, Copy)]
pub(super) struct Strip {
    pub basins: [usize; 2],
    pub patch: Patch,
    /// It runs from one end of the strip to the other, with the first basin on its left.
    pub along: Point,
    /// The level at which water gets here from the floors of both basins, in m.
    pub pass: f64,
    /// The same with the plugs taken out of the gaps.
    pub sill: f64,
    /// A node on either side, by its index in the ground's rises.
    pub nodes: [usize; 2],
}

/// A node on a column's outline.
#[derive(Debug, Clone, Copy)]
struct Node {
    number: usize,
    height: f64,
    /// The level at which water from the floor of its basin reaches it, in m.
    reached: f64,
}

/// The basins are numbered column by column. Each inflow and outflow follows as one more column,
/// with one basin.
pub(super) struct Relief<'a> {
    /// The mesh, with the gaps in its ridges plugged.
    pub mesh: &'a PlanMesh,
    unplugged: &'a PlanMesh,
    plugs: &'a Plugs,
    /// The neighbouring nodes of a lattice, by its sides and rings.
    patterns: BTreeMap<(usize, usize), Vec<[u32; 2]>>,
    pub columns: Vec<Basins>,
    /// The column of each basin.
    pub homes: Vec<usize>,
    /// The lowest elevation in each basin, in m.
    pub floors: Vec<f64>,
    pub borders: Vec<Border>,
    starts: Vec<usize>,
    openings: Vec<Across>,
}

impl<'a> Relief<'a> {
    pub fn new(mesh: &'a PlanMesh, unplugged: &'a PlanMesh, plugs: &'a Plugs) -> Self {
        let count = mesh.seeds().len();
        let shape = |column: usize| (mesh.polygon(column).len(), mesh.ground.rings[column]);
        let mut patterns = BTreeMap::new();
        for column in 0..count {
            patterns.entry(shape(column)).or_insert_with(|| neighbours(&mesh.lattice(column)));
        }
        let flood = |column: usize| {
            let (sides, rings) = shape(column);
            Basins::new(mesh.ground.of(column), &patterns[&(sides, rings)], sides * rings)
        };
        let columns: Vec<Basins> = (0..count).into_par_iter().map(flood).collect();
        let mut openings = Vec::new();
        for edge in mesh.edges() {
            let is_open = !matches!(edge.across, Across::Column(_) | Across::Wall);
            if is_open && !openings.contains(&edge.across) {
                openings.push(edge.across);
            }
        }
        let mut starts = vec![0];
        let mut homes = Vec::new();
        let mut floors = Vec::new();
        for column in 0..count + openings.len() {
            match columns.get(column) {
                Some(basins) => floors
                    .extend(basins.floors.iter().map(|&rise| mesh.bed[column] + f64::from(rise))),
                None => floors.push(f64::NEG_INFINITY),
            }
            homes.resize(floors.len(), column);
            starts.push(floors.len());
        }
        let mut relief = Self {
            mesh,
            unplugged,
            plugs,
            patterns,
            columns,
            homes,
            floors,
            borders: vec![],
            starts,
            openings,
        };
        let on_edges = (0..mesh.edges().len()).into_par_iter();
        let on_edges = on_edges.flat_map_iter(|edge| relief.borders_on(edge));
        let inside = (0..count).into_par_iter().flat_map_iter(|column| relief.borders_in(column));
        relief.borders = on_edges.chain(inside).collect();
        relief
    }

    /// The number of columns, inflows and outflows.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Every two nodes of a column that are neighbours.
    pub fn neighbours(&self, column: usize) -> &[[u32; 2]] {
        &self.patterns[&(self.mesh.polygon(column).len(), self.mesh.ground.rings[column])]
    }

    pub fn is_opening(&self, column: usize) -> bool {
        column >= self.columns.len()
    }

    pub fn basins_of(&self, column: usize) -> Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    /// The columns on the left and right of an edge that is no wall.
    pub fn sides(&self, edge: usize) -> Option<[usize; 2]> {
        let edge = &self.mesh.edges()[edge];
        let right = match edge.across {
            Across::Column(other) => other,
            across => self.columns.len() + self.openings.iter().position(|&it| it == across)?,
        };
        Some([edge.column, right])
    }

    pub fn is_on_line(&self, border: &Border) -> bool {
        border.edge.is_some_and(|edge| self.mesh.crest(edge).is_some())
    }

    pub fn strips(&self, border: &Border) -> Vec<Strip> {
        match border.edge {
            Some(edge) => {
                let mut strips = self.strips_on(edge);
                strips.retain(|strip| strip.basins == border.basins);
                strips
            }
            None => self.watershed(border.basins),
        }
    }

    fn borders_in(&self, column: usize) -> impl Iterator<Item = Border> {
        self.columns[column].passes.iter().map(move |&(pair, rise)| {
            let basins = pair.map(|basin| self.starts[column] + basin);
            let pass = self.mesh.bed[column] + f64::from(rise);
            let strips =
                self.plugs.get(&column).map(|_| self.watershed(basins)).unwrap_or_default();
            let sill = strips.iter().map(|strip| strip.sill).fold(pass, f64::min);
            Border { basins, edge: None, pass, sill, width: 0.0 }
        })
    }

    fn is_on_plug(&self, column: usize, place: Point) -> bool {
        self.plugs.get(&column).is_some_and(|plugs| plugs.iter().any(|plug| plug.is_near(place)))
    }

    fn borders_on(&self, edge: usize) -> Vec<Border> {
        let strips = self.strips_on(edge);
        let mut borders: Vec<Border> = Vec::new();
        for &Strip { basins, pass, sill, .. } in &strips {
            match borders.iter_mut().find(|border| border.basins == basins) {
                Some(border) => {
                    border.pass = border.pass.min(pass);
                    border.sill = border.sill.min(sill);
                }
                None => borders.push(Border { basins, edge: Some(edge), pass, sill, width: 0.0 }),
            }
        }
        for border in &mut borders {
            let is_low = |strip: &&Strip| {
                strip.basins == border.basins && strip.pass < border.pass + LEAST_RIDGE
            };
            border.width = strips.iter().filter(is_low).map(|strip| strip.patch.size).sum();
        }
        borders
    }

    /// The lowest level at which water passes the structure line on an edge.
    pub fn line_level(&self, edge: usize) -> Option<f64> {
        let crest = self.mesh.crest(edge)?;
        let heights = self.mesh.profile(edge).into_iter().map(|strip| strip.height);
        Some(heights.fold(f64::INFINITY, f64::min).max(crest))
    }

    /// The ground under an edge, with the basins on both sides.
    fn strips_on(&self, index: usize) -> Vec<Strip> {
        let Some(columns) = self.sides(index) else { return Vec::new() };
        let mesh = self.mesh;
        let ends = mesh.edges()[index].ends;
        let patches = mesh.ground_along(index);
        let count = patches.len() as f64;
        let along = (mesh.vertices()[ends[1]] - mesh.vertices()[ends[0]]) / count;
        let pass = self.line_level(index).unwrap_or(f64::NEG_INFINITY);
        let strip = |mut patch: Patch| {
            patch.height = patch.height.max(pass);
            let basins = columns.map(|column| self.starts[column]);
            Strip { basins, patch, along, pass: patch.height, sill: 0.0, nodes: [0; 2] }
        };
        let mut strips: Vec<Strip> = patches.into_iter().map(strip).collect();
        let sides = [0, 1].map(|hand| self.nodes_along(columns[hand], ends[hand]));
        for (hand, basins) in columns.iter().map_while(|&it| self.columns.get(it)).enumerate() {
            let start = mesh.ground.starts[columns[hand]];
            for (number, strip) in strips.iter_mut().enumerate() {
                let share = (number as f64 + 0.5) / count;
                let share = if hand == 0 { share } else { 1.0 - share };
                let (node, level) = wetted_from(share, &sides[hand], &sides[1 - hand]);
                strip.basins[hand] += basins.of(node.number);
                strip.nodes[hand..].fill(start + node.number);
                strip.pass = strip.pass.max(level);
            }
        }
        let mut unplugged = None;
        for (number, strip) in strips.iter_mut().enumerate() {
            strip.sill = strip.pass;
            if columns.iter().any(|&column| self.is_on_plug(column, strip.patch.place)) {
                let ground = unplugged.get_or_insert_with(|| self.unplugged.ground_along(index));
                strip.sill = ground[number].height.max(pass);
                strip.patch.height = strip.sill;
            }
        }
        strips
    }

    /// The nodes on that side of a column which starts at `vertex`. An inflow or outflow has none.
    fn nodes_along(&self, column: usize, vertex: usize) -> Vec<Node> {
        let Some(basins) = self.columns.get(column) else { return Vec::new() };
        let polygon = self.mesh.polygon(column);
        let side = polygon.iter().position(|&corner| corner == vertex).unwrap_or(0);
        let rings = self.mesh.ground.rings[column];
        let rises = self.mesh.ground.of(column);
        let first = Lattice::count(polygon.len(), rings - 1);
        let node = |step: usize| {
            let number = first + (side * rings + step) % (polygon.len() * rings);
            let reached = basins.reached(number - first).unwrap_or(rises[number]);
            let [height, reached] =
                [rises[number], reached].map(|rise| self.mesh.bed[column] + f64::from(rise));
            Node { number, height, reached }
        };
        (0..=rings).map(node).collect()
    }

    /// The line between two basins of one column. Each strip parts two nodes, at the higher one's height.
    fn watershed(&self, basins: [usize; 2]) -> Vec<Strip> {
        let column = self.homes[basins[0]];
        let lattice = self.mesh.lattice(column);
        let places = lattice.places();
        let basin = |node: usize| self.starts[column] + self.columns[column].of(node);
        let mut parted: BTreeMap<[usize; 2], Point> = BTreeMap::new();
        for [a, b, c] in (0..lattice.corners.len()).flat_map(|side| lattice.triangles(side)) {
            for [from, to, third] in [[a, b, c], [b, c, a], [c, a, b]] {
                let inward = || (places[third] - places[from].towards(places[to], 0.5)) / 3.0;
                if [basin(from), basin(to)] == basins {
                    *parted.entry([from, to]).or_default() += inward();
                } else if [basin(to), basin(from)] == basins {
                    *parted.entry([to, from]).or_default() += -inward();
                }
            }
        }
        let strip = |([left, right], along): ([usize; 2], Point)| {
            let [pass, height] = [self.mesh, self.unplugged].map(|mesh| {
                let rises = mesh.ground.of(column);
                mesh.bed[column] + f64::from(rises[left].max(rises[right]))
            });
            let place = places[left].towards(places[right], 0.5);
            let patch = Patch { place, size: along.length(), height };
            let nodes = [left, right].map(|node| self.mesh.ground.starts[column] + node);
            Strip { basins, patch, along, pass, sill: height, nodes }
        };
        parted.into_iter().map(strip).collect()
    }
}

/// The node of a column's `side` from which a place on it is wetted, and the level that this takes.
/// The `facing` side runs the other way, and its nodes may show a crest that falls between these.
fn wetted_from(share: f64, side: &[Node], facing: &[Node]) -> (Node, f64) {
    let steps = side.len() - 1;
    let facing_steps = facing.len().saturating_sub(1);
    let step = (share * steps as f64) as usize;
    let next_facing = (share * facing_steps as f64) as usize + 1;
    let level = |node: Node, between: Range<usize>| {
        let heights = between.filter_map(|step| facing.get(facing_steps - step));
        (node, heights.fold(node.reached, |level, node| level.max(node.height)))
    };
    let behind = level(side[step], step * facing_steps / steps + 1..next_facing);
    let ahead = level(side[step + 1], next_facing..((step + 1) * facing_steps).div_ceil(steps));
    if (ahead.1, ahead.0.height) < (behind.1, behind.0.height) { ahead } else { behind }
}

//! From seeds to one simple polygon for each, with the edges between them.

use std::collections::HashMap;

use rayon::prelude::*;

use super::adopt::{self, Columns, put_in_order};
use super::clip::{Anchor, Clipped, OUTSIDE};
use super::graph::{Graph, Kind, crest_at};
use super::tidy::CutNetwork;
use super::voronoi::Diagram;
use super::{Across, Cells, Edge};
use crate::geometry::{Bounds, Point, Polygon, area_and_centroid, ring_segments};
use crate::sorting::SortByNumber;

/// The share of the smallest cell by which the lines are nudged for cutting.
const NUDGE: f64 = 1e-5;

/// Turns seeds into cells that follow the lines of the graph.
pub(super) struct Tiler<'a> {
    pub graph: &'a Graph,
    /// The usual area of a cell at a place, in m².
    pub cell_area: &'a (dyn Fn(Point) -> f64 + Sync),
    /// The least area of a cell anywhere, in m².
    pub least_area: f64,
    /// The chainage of a place. Columns are numbered in its rising order.
    pub chainage: &'a (dyn Fn(Point) -> f64 + Sync),
}

impl Tiler<'_> {
    /// Builds the cells of `seeds`. The error is a place where the geometry is so degenerate that
    /// rounding decides it.
    pub fn tile(&self, mut seeds: Vec<Point>) -> Result<Cells, Point> {
        const RESEEDINGS: u32 = 2;
        let bounds = Bounds::of(self.graph.nodes.iter().copied());
        let mut fault = bounds.low;
        for attempt in 0..RESEEDINGS + 4 {
            let diagram = Diagram::new(&seeds, bounds).ok_or(fault)?;
            let nudge = Point::new(NUDGE * self.least_area.sqrt(), 0.0)
                .turned(0.93 + 2.4 * f64::from(attempt));
            let cut = Clipped::new(&diagram, self.graph, &seeds, nudge).and_then(|mut clipped| {
                let columns = adopt::columns(&mut clipped, self.cell_area)?;
                let Clipped { vertices, anchors, cuts, unnudged, .. } = clipped;
                Ok((CutNetwork { vertices, anchors, cuts }, columns, unnudged))
            });
            drop(diagram);
            match cut {
                Ok((_, columns, _)) if attempt < RESEEDINGS && !columns.added.is_empty() => {
                    seeds.extend(columns.added)
                }
                cut => match cut.and_then(|(net, columns, unnudged)| {
                    self.finish(net, &columns, &unnudged, nudge)
                }) {
                    Ok(cells) => return Ok(cells),
                    Err(place) => fault = place,
                },
            }
        }
        Err(fault)
    }

    fn finish(
        &self,
        mut net: CutNetwork,
        columns: &Columns,
        unnudged: &[(usize, Point)],
        nudge: Point,
    ) -> Result<Cells, Point> {
        net.drop_idle_vertices();
        net.shrink_short_edges(&columns.seeds, &self.graph.segments);
        let kept = columns.seeds.par_iter().enumerate();
        let mut order: Vec<(f64, usize, Point)> = kept
            .filter_map(|(piece, seed)| seed.map(|seed| ((self.chainage)(seed), piece, seed)))
            .collect();
        order.sort_by_number(|&(chainage, ..)| chainage);
        let mut numbers = vec![OUTSIDE; columns.seeds.len()];
        order.iter().zip(0..).for_each(|(&(_, piece, _), number)| numbers[piece] = number);

        // The first piece of each cut becomes the column with the lower number.
        let mut listed: Vec<(u32, u32)> = Vec::with_capacity(net.cuts.len());
        for (cut, index) in net.cuts.iter_mut().zip(0..).filter(|(cut, _)| !cut.is_gone()) {
            cut.pieces =
                cut.pieces.map(|piece| numbers.get(piece as usize).copied().unwrap_or(OUTSIDE));
            if cut.pieces[1] < cut.pieces[0] {
                cut.pieces.reverse();
                cut.ends.reverse();
            }
            listed.push((cut.pieces[0], index));
        }
        listed.sort_unstable();
        let seeds = order.into_iter().map(|(_, _, seed)| seed).collect();
        let (mut cells, sources) = self.number(&net, &listed, seeds, &columns.stand_ins, nudge)?;
        trace_polygons(&mut cells)?;

        // The lines are moved back by the nudge. If that would make a cell touch itself, the whole
        // diagram is moved with them.
        let is_held = |vertex: usize| net.anchors[sources[vertex] as usize] != Anchor::Free;
        let home = |source: usize| Some(unnudged.get(source.checked_sub(unnudged[0].0)?)?.1);
        for (vertex, &source) in cells.vertices.iter_mut().zip(&sources) {
            *vertex = home(source as usize).unwrap_or(*vertex);
        }
        if invalid_cell(&cells, is_held).is_some() {
            cells.vertices =
                sources.iter().map(|&source| net.vertices[source as usize] - nudge).collect();
            return invalid_cell(&cells, is_held).map_or(Ok(cells), Err);
        }
        Ok(cells)
    }

    /// Turns the cuts into numbered edges and vertices. Also returns the number that each vertex
    /// has in `net`.
    fn number(
        &self,
        net: &CutNetwork,
        listed: &[(u32, u32)],
        seeds: Vec<Point>,
        stand_ins: &[(usize, u32)],
        nudge: Point,
    ) -> Result<(Cells, Vec<u32>), Point> {
        let mut moved: HashMap<usize, Vec<u32>> = HashMap::new();
        stand_ins.iter().for_each(|&(cut, link)| moved.entry(cut).or_default().push(link));
        let mut vertices = Vec::new();
        let mut sources = Vec::new();
        let mut crests = Vec::new();
        let mut numbers = vec![u32::MAX; net.vertices.len()];
        let mut edges = Vec::with_capacity(listed.len());
        for &(column, index) in listed {
            let cut = net.cuts[index as usize];
            let ends = cut.ends.map(|end| end as usize).map(|end| {
                if numbers[end] == u32::MAX {
                    numbers[end] = vertices.len() as u32;
                    vertices.push(net.vertices[end]);
                    sources.push(end as u32);
                }
                numbers[end] as usize
            });
            let middle = vertices[ends[0]].towards(vertices[ends[1]], 0.5) - nudge;
            let across =
                match (cut.link.map(|link| self.graph.links[link as usize].kind), cut.pieces[1]) {
                    (Some(Kind::Boundary(beyond)), OUTSIDE) => beyond,
                    (Some(Kind::Boundary(_)), _) | (_, OUTSIDE) => return Err(middle),
                    (_, other) => Across::Column(other as usize),
                };
            let crest = |link: &u32| match self.graph.links[*link as usize].kind {
                Kind::Structure(crest) if cut.pieces[1] != OUTSIDE => {
                    Some(crest_at(crest, self.graph.segments.get(*link as usize).nearest(middle)))
                }
                _ => None,
            };
            if let Some(cut_link) = &cut.link {
                let links = moved.get(&(index as usize)).into_iter().flatten().chain([cut_link]);
                crests.extend(links.filter_map(crest).reduce(f64::max).map(|z| (edges.len(), z)));
            }
            edges.push(Edge::new(ends, column as usize, across));
        }
        let starts = Vec::new();
        let corners = Vec::new();
        let moved_line =
            stand_ins.first().map(|&(cut, _)| net.vertices[net.cuts[cut].ends[0] as usize]);
        let weir_coefficients = Vec::new();
        let cells = Cells {
            seeds,
            vertices,
            edges,
            crests,
            weir_coefficients,
            moved_line,
            starts,
            corners,
        };
        Ok((cells, sources))
    }
}

fn trace_polygons(cells: &mut Cells) -> Result<(), Point> {
    let sides = || {
        cells.edges.iter().flat_map(|edge| {
            let [from, to] = edge.ends.map(|end| end as u32);
            let other = if let Across::Column(other) = edge.across { Some(other) } else { None };
            [Some((edge.column, [from, to])), other.map(|other| (other, [to, from]))]
                .into_iter()
                .flatten()
        })
    };
    let mut starts = vec![0; cells.seeds.len() + 1];
    sides().for_each(|(column, _)| starts[column + 1] += 1);
    (0..cells.seeds.len()).for_each(|column| starts[column + 1] += starts[column]);
    let mut all = vec![[0; 2]; starts[cells.seeds.len()]];
    let mut filled = starts.clone();
    for (column, ends) in sides() {
        all[filled[column]] = ends;
        filled[column] += 1;
    }
    for (column, &seed) in cells.seeds.iter().enumerate() {
        let polygon_sides = &mut all[starts[column]..starts[column + 1]];
        put_in_order(polygon_sides, |&ends| ends);
        if polygon_sides.len() < 3
            || (0..polygon_sides.len())
                .any(|i| polygon_sides[i][1] != polygon_sides[(i + 1) % polygon_sides.len()][0])
        {
            return Err(seed);
        }
    }
    cells.starts = starts;
    cells.corners = all.into_iter().map(|ends| ends[0] as usize).collect();
    Ok(())
}

/// The seed of a cell that is not a simple polygon round its seed, if there is one. A cell with no
/// vertex on a line is convex, and is not checked.
fn invalid_cell(cells: &Cells, is_held: impl Fn(usize) -> bool + Sync) -> Option<Point> {
    let is_invalid = |&column: &usize| {
        cells.polygon(column).iter().any(|&vertex| is_held(vertex)) && {
            let ring =
                Polygon::new(cells.polygon(column).iter().map(|&v| cells.vertices[v]).collect());
            area_and_centroid(ring.points()).0 <= 0.0
                || ring_segments(ring.points())
                    .any(|side| side.length() < 1e-9 * side.0.distance(cells.seeds[column]))
                || !ring.contains(cells.seeds[column])
                || ring.self_crossing().is_some()
        }
    };
    let invalid_cell = (0..cells.seeds.len()).into_par_iter().find_first(is_invalid);
    invalid_cell.map(|column| cells.seeds[column])
}

//! Clips the Voronoi diagram to the outline.
//!
//! The outline is walked from cell to cell. Each crossing becomes one vertex that both cells
//! share, so the cells tile the domain exactly, however the rounding falls.

use std::collections::HashMap;

use super::cells::{Anchor, Pieces};
use super::voronoi::{Diagram, Side};
use super::{Across, Edge, tangled};
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::{Point, Segment};

pub(super) fn to_outline(seeds: &[Point], domain: &Domain) -> Result<Pieces> {
    let diagram = Diagram::new(seeds, &domain.outline)?;
    let ring = domain.outline.points();
    let mut pieces = Pieces::default();
    for &corner in diagram.corners() {
        pieces.add_vertex(corner, Anchor::Free);
    }
    let first = pieces.vertices.len();
    for &corner in ring {
        pieces.add_vertex(corner, Anchor::Corner);
    }

    // By side: the vertices at which the outline crosses it, and the cell that it leaves there.
    let mut crossings: HashMap<usize, Vec<(usize, usize)>> = HashMap::new();
    let start = starting_cell(&diagram, seeds, domain);
    let mut cell = start;
    for (index, &across) in domain.beyond.iter().enumerate() {
        let segment = domain.outline.side(index);
        let (mut from, mut reached) = (first + index, 0.0_f64);
        while let Some((side, share)) = exit(&diagram, seeds, cell, segment) {
            reached = reached.max(share);
            let vertex = pieces.add_vertex(segment.at(reached), Anchor::OnOutline);
            crossings.entry(side.id).or_default().push((vertex, cell));
            pieces.edges.push(Edge { ends: [from, vertex], column: cell, across });
            (from, cell) = (vertex, side.neighbour);
        }
        pieces.edges.push(Edge {
            ends: [from, first + (index + 1) % ring.len()],
            column: cell,
            across,
        });
    }
    if cell != start {
        return Err(tangled(ring[0]));
    }

    let inside =
        diagram.enclosed(|side| crossings.get(&side).is_some_and(|found| found.len() % 2 == 1));
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    for (column, &seed) in seeds.iter().enumerate() {
        for side in
            diagram.sides(column).filter(|side| (column..seeds.len()).contains(&side.neighbour))
        {
            // The water is on the outline's left, so a wet piece of the side starts where the
            // outline leaves this cell and ends where it enters.
            let mut found = crossings.get(&side.id).cloned().unwrap_or_default();
            let position = |vertex: usize| {
                (seeds[side.neighbour] - seed).cross(pieces.vertices[vertex] - seed)
            };
            found.sort_by(|a, b| position(a.0).total_cmp(&position(b.0)));
            starts.extend(Some(side.start).filter(|&corner| inside[corner]));
            for (vertex, left_cell) in found {
                if left_cell == column { starts.push(vertex) } else { ends.push(vertex) }
            }
            ends.extend(Some(side.end).filter(|&corner| inside[corner]));
            if starts.len() != ends.len() {
                return Err(tangled(seed));
            }
            let across = Across::Column(side.neighbour);
            let wet = starts.drain(..).zip(ends.drain(..));
            pieces.edges.extend(wet.map(|(start, end)| Edge {
                ends: [start, end],
                column,
                across,
            }));
        }
    }
    Ok(pieces)
}

/// The side through which `segment` leaves a cell, and the share of its length at which it does.
fn exit(diagram: &Diagram, seeds: &[Point], cell: usize, segment: Segment) -> Option<(Side, f64)> {
    let own = seeds[cell];
    let exits = diagram.sides(cell).filter_map(|side| {
        let apart = *seeds.get(side.neighbour)? - own;
        let approach = segment.vector().dot(apart);
        let share = ((own - segment.0) + apart / 2.0).dot(apart) / approach;
        (approach > 1e-9 * segment.vector().length() * apart.length() && share < 1.0)
            .then_some((side, share))
    });
    exits.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The cell in which a lap of the outline ends. The first corner may lie on the border of two
/// cells, and only the walk itself can say which of them it takes.
fn starting_cell(diagram: &Diagram, seeds: &[Point], domain: &Domain) -> usize {
    let corner = domain.outline.points()[0];
    let nearest = (0..seeds.len())
        .min_by(|&a, &b| seeds[a].distance(corner).total_cmp(&seeds[b].distance(corner)));
    let mut cell = nearest.unwrap_or(0);
    for index in 0..domain.beyond.len() {
        while let Some((side, _)) = exit(diagram, seeds, cell, domain.outline.side(index)) {
            cell = side.neighbour;
        }
    }
    cell
}

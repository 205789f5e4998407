//! The mesh in SMS's 2DM format. That has no polygons, so each is a fan of triangles round its seed.

use std::io::{self, Write};

use crate::results::Results;

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let state = results.state();
    let index = results.index();
    let mut element = 0;
    writeln!(out, "MESH2D\nNUM_MATERIALS_PER_ELEM 1")?;
    for column in 0..state.seeds.len() {
        let polygon = state.polygon(column);
        let seed = state.vertices.len() + column + 1;
        for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            element += 1;
            writeln!(out, "E3T {element} {seed} {} {} 1", from + 1, to + 1)?;
        }
    }
    let vertices = (0..state.vertices.len())
        .map(|vertex| (state.vertices[vertex], index.bed_at(state, vertex)));
    let nodes = vertices.chain(state.seeds.iter().copied().zip(state.bed.iter().copied()));
    (1..).zip(nodes).try_for_each(|(node, (place, bed)): (usize, _)| {
        writeln!(out, "ND {node} {:.4} {:.4} {bed:.4}", place.x, place.y)
    })
}

//! Samples the terrain inside every column, about as finely as it was surveyed.

use polyriver_plan::{Across, Ground, Lattice, PlanMesh};
use rayon::prelude::*;

use super::{MeshInput, crests};
use crate::geometry::{Frame, Point, Sounding, plane_at_origin, ring_segments};
use crate::notes::Notes;
use crate::terrain::Detail;

/// The most rings that a survey gets. A hexagon then has 4,921 nodes.
const MOST_RINGS: f64 = 40.0;
/// The most rings that keep an edit unbroken. A hexagon then has 43,561 nodes.
const MOST_RINGS_FOR_EDIT: f64 = 120.0;
/// An edit is unbroken if neighbouring nodes are nearer than its width. They are put this share of
/// that apart, or less.
const WITHIN_EDIT: f64 = 0.7;
/// A node on a structure line is sampled this share of the way to its seed, where the terrain is
/// that of its own side.
const INSET: f64 = 0.01;
/// The inset is no more than this share of the terrain's detail, so that it stays on a ridge's top.
const MOST_INSET: f64 = 0.02;

/// How one column is sampled.
#[derive(Debug, Clone, Copy)]
struct Sampling {
    rings: usize,
    /// Whether the survey is kriged and no finer than the column, so that the seeds say all that it
    /// knows.
    is_sparse: bool,
    /// The longest inset of a node on a structure line, in metres.
    inset: f64,
    /// Whether an edit is too narrow for the finest lattice.
    breaks_edit: bool,
}

/// The ground of a mesh whose bed is known. The mesh is in local coordinates, and gets its crests.
pub(super) fn sampled(input: &MeshInput, mesh: &mut PlanMesh, notes: &mut Notes) -> Ground {
    let columns = 0..mesh.seeds().len();
    let samplings: Vec<Sampling> =
        columns.into_par_iter().map(|column| sampling(input, mesh, column)).collect();
    if let Some(column) = samplings.iter().position(|sampling| sampling.breaks_edit) {
        notes.warn(format!(
            "an edit of the terrain is too narrow for the cells near {}, and may have gaps there. Use finer cells, or make a thin wall a structure line",
            notes.place(mesh.seeds()[column])
        ));
    }
    let mut ground = Ground { starts: vec![0], ..Ground::default() };
    for (column, sampling) in samplings.iter().enumerate() {
        let nodes = Lattice::count(mesh.polygon(column).len(), sampling.rings);
        ground.rings.push(sampling.rings);
        ground.starts.push(ground.starts[column] + nodes);
    }
    ground.rises = vec![0.0; ground.starts[samplings.len()]];
    let mut rest = &mut ground.rises[..];
    let by_column: Vec<&mut [f32]> = (ground.starts.windows(2))
        .filter_map(|ends| rest.split_off_mut(..ends[1] - ends[0]))
        .collect();
    let corners = corner_heights(input, mesh, &samplings);
    by_column.into_par_iter().enumerate().for_each(|(column, rises)| {
        sample_column(input, mesh, column, samplings[column], &corners, rises)
    });
    let ground = crests::profiled(input.crests, mesh, ground);

    super::ridges::held(mesh, ground, notes)
}

fn corners_of(mesh: &PlanMesh, column: usize) -> Vec<Point> {
    mesh.polygon(column).iter().map(|&vertex| mesh.vertices()[vertex]).collect()
}

fn sampling(input: &MeshInput, mesh: &PlanMesh, column: usize) -> Sampling {
    let seed = mesh.seeds()[column];
    let corners = corners_of(mesh, column);
    let radius = corners.iter().map(|corner| corner.distance(seed)).fold(0.0, f64::max);
    let detail: Detail = (input.detail)(seed, radius);
    // Neighbouring nodes lie one ring's share of a spoke or of a side apart.
    let spokes = corners.iter().map(|&corner| corner - seed);
    let spans: Vec<Point> =
        spokes.chain(ring_segments(&corners).map(|side| side.vector())).collect();
    let steps = spans.iter().map(|&span| detail.steps(span)).fold(0.0, f64::max);
    let widths = spans.iter().map(|span| span.length()).fold(0.0, f64::max) / detail.narrowest_edit;
    let for_edit = (widths / WITHIN_EDIT).ceil().min(MOST_RINGS_FOR_EDIT);
    // Kriging is dear, and smooth between its points.
    let steps = if detail.is_kriged { steps.round() } else { (steps - 0.1).ceil() };
    let rings = steps.clamp(1.0, MOST_RINGS).max(for_edit) as usize;
    Sampling {
        rings,
        is_sparse: detail.is_kriged && rings == 1,
        inset: MOST_INSET * detail.size,
        breaks_edit: widths > MOST_RINGS_FOR_EDIT,
    }
}

/// The height at each vertex, which its columns share. A vertex on a structure line has none.
fn corner_heights(input: &MeshInput, mesh: &PlanMesh, samplings: &[Sampling]) -> Vec<Option<f64>> {
    let count = mesh.vertices().len();
    let mut is_on_line = vec![false; count];
    for &(edge, _) in &mesh.cells.crests {
        mesh.edges()[edge].ends.iter().for_each(|&end| is_on_line[end] = true);
    }
    let mut is_on_outline = vec![false; count];
    for edge in mesh.edges().iter().filter(|edge| !matches!(edge.across, Across::Column(_))) {
        edge.ends.iter().for_each(|&end| is_on_outline[end] = true);
    }
    // The columns round each vertex are listed vertex by vertex.
    let mut starts = vec![0; count + 1];
    mesh.cells.corners.iter().for_each(|&vertex| starts[vertex] += 1);
    (0..count).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
    let mut round = vec![0; mesh.cells.corners.len()];
    for column in 0..samplings.len() {
        for &vertex in mesh.polygon(column) {
            starts[vertex] -= 1;
            round[starts[vertex]] = column;
        }
    }
    let height = |vertex: usize| {
        let place = mesh.vertices()[vertex];
        let columns = &round[starts[vertex]..starts[vertex + 1]];
        if !columns.iter().all(|&column| samplings[column].is_sparse) {
            return (input.quick_height)(place);
        }
        // Kriging every vertex would take twice as long as all the seeds did.
        let seeds = columns.iter().map(|&column| {
            (Sounding { at: mesh.seeds()[column] - place, z: mesh.bed[column] }, 1.0)
        });
        let beds = || columns.iter().map(|&column| mesh.bed[column]);
        let range = beds().fold(f64::MAX, f64::min)..=beds().fold(f64::MIN, f64::max);
        let between =
            plane_at_origin(seeds).filter(|z| !is_on_outline[vertex] && range.contains(z));
        between.unwrap_or_else(|| (input.terrain)(place).z)
    };
    (0..count).into_par_iter().map(|vertex| (!is_on_line[vertex]).then(|| height(vertex))).collect()
}

fn sample_column(
    input: &MeshInput,
    mesh: &PlanMesh,
    column: usize,
    Sampling { rings, is_sparse, inset, .. }: Sampling,
    corner_heights: &[Option<f64>],
    rises: &mut [f32],
) {
    let seed = mesh.seeds()[column];
    let polygon = mesh.polygon(column);
    let lattice = Lattice { seed, corners: corners_of(mesh, column), rings };
    let height =
        |place| if is_sparse { (input.terrain)(place).z } else { (input.quick_height)(place) };
    let first_outer = lattice.node(rings, 0, 0);
    let corner = |side: usize| corner_heights[polygon[side % polygon.len()]];
    for (node, place) in lattice.places().into_iter().enumerate().skip(1) {
        let inside = || height(place.towards(seed, INSET.min(inset / place.distance(seed))));
        let z = match node.checked_sub(first_outer).map(|outer| (outer / rings, outer % rings)) {
            Some((side, 0)) => corner(side).unwrap_or_else(inside),
            Some((side, _)) if corner(side).or(corner(side + 1)).is_none() => inside(),
            _ => height(place),
        };
        rises[node] = (z - mesh.bed[column]) as f32;
    }
}

/// Moves the places that the ground holds from local coordinates to those of the case.
pub(super) fn to_world(ground: &mut Ground, frame: Frame) {
    for strip in ground.crests.iter_mut().flat_map(|crest| &mut crest.1) {
        strip.place = frame.world(strip.place);
    }
}

//! Each stage of preprocessing against a known answer, on made-up rivers.

mod backwater;
mod meshes;
mod sections;
mod tables;

use polyriver_preproc::{Across, PlanMesh, Point, ReachSpec};

fn points(list: &[(f64, f64)]) -> Vec<Point> {
    list.iter().map(|&(x, y)| Point::new(x, y)).collect()
}

/// A flat reach inside `outline`, without openings.
fn flat(outline: Vec<Point>) -> ReachSpec {
    let mut spec = ReachSpec::default();
    (spec.level, spec.outline) = (Some(0.0), Some(outline));
    spec
}

/// A reach from one survey table, with the default inflow and outflow.
fn surveyed(folder: &tempfile::TempDir, table: &str) -> ReachSpec {
    let path = folder.path().join("survey.csv");
    std::fs::write(&path, table).unwrap();
    let mut spec = ReachSpec::default();
    (spec.files, spec.inflows, spec.outflows) = (vec![path], vec![None], vec![None]);
    spec
}

fn ring_area(ring: &[Point]) -> f64 {
    (1..ring.len() - 1).map(|i| (ring[i] - ring[0]).cross(ring[i + 1] - ring[0]) / 2.0).sum()
}

fn cell(mesh: &PlanMesh, column: usize) -> Vec<Point> {
    mesh.polygon(column).iter().map(|&vertex| mesh.vertices()[vertex]).collect()
}

/// The length and the middle of the edges with this beyond them.
fn opening(mesh: &PlanMesh, kind: Across) -> (f64, Point) {
    let (mut length, mut moment) = (0.0, Point::default());
    for edge in mesh.edges().iter().filter(|edge| edge.across == kind) {
        let [a, b] = edge.ends.map(|vertex| mesh.vertices()[vertex]);
        length += (b - a).length();
        moment += (a + b) * ((b - a).length() / 2.0);
    }
    (length, moment / length)
}

//! Each stage of preprocessing against a known answer, on made-up rivers.

mod backwater;
mod clouds;
mod crests;
mod edits;
mod formats;
mod fuzz;
mod ground;
mod hecras;
mod layers;
mod lines;
mod meshes;
mod networks;
mod rules;
mod sections;
mod sizes;
mod sources;
mod systems;
mod tables;
mod terrain;
mod tiling;
mod valley;

use polyriver_preproc::{Across, MeshSpec, Pattern, PlanMesh, Point, Reach, ReachSpec};

fn points(list: &[(f64, f64)]) -> Vec<Point> {
    list.iter().map(|&(x, y)| Point::new(x, y)).collect()
}

fn rectangle(length: f64, width: f64) -> Vec<Point> {
    points(&[(0.0, 0.0), (length, 0.0), (length, width), (0.0, width)])
}

fn heading(angle: f64) -> Point {
    Point::new(angle.cos(), angle.sin())
}

/// A flat reach inside `outline`, without openings.
fn flat(outline: Vec<Point>) -> ReachSpec {
    let mut spec = ReachSpec::default();
    spec.level = Some(0.0);
    spec.outline = Some(outline);
    spec
}

/// A reach from one survey table, with the default inflow and outflow.
fn surveyed(folder: &tempfile::TempDir, table: &str) -> ReachSpec {
    let mut spec = ReachSpec::default();
    spec.inflows = vec![None];
    spec.outflows = vec![None];
    add_file(&mut spec, folder, "survey.csv", table);
    spec
}

fn add_file(spec: &mut ReachSpec, folder: &tempfile::TempDir, name: &str, text: &str) {
    std::fs::write(folder.path().join(name), text).unwrap();
    spec.files.push(folder.path().join(name));
}

/// The rows of a section from `left` to `right`, with so many steps between.
fn section(
    name: impl ToString,
    [left, right]: [Point; 2],
    steps: u32,
    bed: impl Fn(Point) -> f64,
) -> String {
    let places =
        (0..=steps).map(|step| left + (right - left) * (f64::from(step) / f64::from(steps)));
    places.map(|at| format!("{},{},{},{}\n", name.to_string(), at.x, at.y, bed(at))).collect()
}

/// A table of points without sections.
fn cloud(places: impl IntoIterator<Item = Point>, bed: impl Fn(Point) -> f64) -> String {
    places.into_iter().map(|at| format!("{},{},{}\n", at.x, at.y, bed(at))).collect()
}

/// Points `step` apart over a rectangle, row by row.
fn grid([low, high]: [(f64, f64); 2], step: f64) -> impl Iterator<Item = Point> {
    let along = move |from: f64, to: f64| {
        (0..=((to - from) / step).round() as u32).map(move |i| from + step * f64::from(i))
    };
    along(low.1, high.1).flat_map(move |y| along(low.0, high.0).map(move |x| Point::new(x, y)))
}

/// The hexagonal mesh of a reach, and all that was said about it.
fn meshed(spec: &ReachSpec, spacing: f64) -> (PlanMesh, String) {
    let reach = Reach::new(spec).unwrap();
    let mesh = reach.mesh(&MeshSpec::new(Pattern::Hex, spacing)).unwrap();
    let said =
        [reach.choices(), reach.warnings(), mesh.choices(), mesh.warnings()].concat().join("\n");
    (mesh, said)
}

fn beds(mesh: &PlanMesh) -> impl Iterator<Item = (Point, f64)> {
    mesh.seeds().iter().copied().zip(mesh.bed().iter().copied())
}

/// The largest error of the bed, among the seeds at which `exact` gives one. There must be some.
fn worst(mesh: &PlanMesh, exact: impl Fn(Point) -> Option<f64>) -> f64 {
    beds(mesh).filter_map(|(seed, z)| Some((z - exact(seed)?).abs())).reduce(f64::max).unwrap()
}

fn ring_area(ring: &[Point]) -> f64 {
    (1..ring.len() - 1).map(|i| (ring[i] - ring[0]).cross(ring[i + 1] - ring[0]) / 2.0).sum()
}

fn cell(mesh: &PlanMesh, column: usize) -> Vec<Point> {
    mesh.polygon(column).iter().map(|&vertex| mesh.vertices()[vertex]).collect()
}

fn areas(mesh: &PlanMesh) -> Vec<f64> {
    (0..mesh.seeds().len()).map(|column| ring_area(&cell(mesh, column))).collect()
}

fn area(mesh: &PlanMesh) -> f64 {
    areas(mesh).iter().sum()
}

/// The length and the middle of the edges with this beyond them.
fn opening(mesh: &PlanMesh, kind: Across) -> (f64, Point) {
    let mut length = 0.0;
    let mut moment = Point::default();
    for edge in mesh.edges().iter().filter(|edge| edge.across == kind) {
        let [a, b] = edge.ends.map(|vertex| mesh.vertices()[vertex]);
        length += (b - a).length();
        moment += (a + b) * ((b - a).length() / 2.0);
    }
    (length, moment / length)
}

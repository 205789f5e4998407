//! The ground inside the columns, from each kind of survey.

use polyriver_preproc::{
    MeshSpec, Patch, Pattern, PlanMesh, Point, Reach, ReachSpec, Shape, StoredMesh,
};

use crate::{add_file, cloud, flat, grid, meshed, points, rectangle, section, surveyed};

/// An ESRI ASCII grid of 1 m pixels that fills a box. NaN is a hole.
fn raster([low, high]: [(i32, i32); 2], bed: impl Fn(Point) -> f64) -> String {
    let mut text = format!(
        "ncols {}\nnrows {}\nxllcorner {}\nyllcorner {}\ncellsize 1\n",
        high.0 - low.0,
        high.1 - low.1,
        low.0,
        low.1
    );
    for y in (low.1..high.1).rev() {
        for x in low.0..high.0 {
            text += &format!("{} ", bed(Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)));
        }
    }
    text
}

/// A reach of 200 m by 100 m, from a raster that is a little larger.
pub fn rastered(folder: &tempfile::TempDir, bed: impl Fn(Point) -> f64) -> ReachSpec {
    let mut spec = ReachSpec::default();
    spec.outline = Some(rectangle(200.0, 100.0));
    add_file(&mut spec, folder, "dem.asc", &raster([(-2, -2), (202, 102)], bed));
    spec
}

/// The place and the elevation of each node of a column.
pub fn nodes(mesh: &PlanMesh, column: usize) -> impl Iterator<Item = (Point, f64)> {
    let heights = mesh.ground.of(column).iter().map(move |&z| mesh.bed()[column] + f64::from(z));
    mesh.lattice(column).places().into_iter().zip(heights)
}

fn worst_node(mesh: &PlanMesh, exact: impl Fn(Point) -> f64) -> f64 {
    let all = (0..mesh.seeds().len()).flat_map(|column| nodes(mesh, column));
    all.map(|(place, z)| (z - exact(place)).abs()).fold(0.0, f64::max)
}

/// The volume between the ground and a level above it, less that of any ground above the level.
pub fn volume_below(mesh: &PlanMesh, level: f64) -> f64 {
    let land = (0..mesh.seeds().len()).flat_map(|column| mesh.land(column));
    land.map(|(_, Patch { size, height, .. })| size * (level - height)).sum()
}

/// The mesh as it comes back from a result file, with its bed raised by `change`.
pub fn restored(reach: &Reach, mesh: &PlanMesh, change: f64) -> PlanMesh {
    let on_lines = mesh.cells.crests.iter().flat_map(|&(edge, _)| mesh.edges()[edge].ends);
    let stored = StoredMesh {
        seeds: mesh.seeds(),
        bed: mesh.bed().iter().map(|z| z + change).collect(),
        uncertainty: &[],
        vertices: mesh.vertices(),
        starts: &mesh.cells.starts,
        corners: &mesh.cells.corners,
        on_lines: &on_lines.map(|vertex| mesh.vertices()[vertex]).collect::<Vec<_>>(),
    };
    reach.adopt(&stored).unwrap()
}

fn saddle(at: Point) -> f64 {
    2500.0 + 0.01 * at.x - 0.02 * at.y + 1e-4 * at.x * at.y
}

#[test]
fn a_flat_bed_has_one_ring_and_no_rise() {
    let mut spec = flat(rectangle(200.0, 100.0));
    spec.level = Some(12.3);
    let ground = meshed(&spec, 20.0).0.ground;
    assert!(ground.rings.iter().all(|&rings| rings == 1));
    assert!(ground.rises.iter().all(|&rise| rise == 0.0));
}

#[test]
fn a_raster_is_bilinear_and_sampled_pixel_by_pixel_on_any_threads() {
    let folder = tempfile::tempdir().unwrap();
    let spec = rastered(&folder, saddle);
    let on_threads = |count: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        pool.install(|| meshed(&spec, 17.0).0)
    };
    let mesh = on_threads(1);
    assert!(worst_node(&mesh, saddle) < 1e-6);
    let nodes_per_pixel = mesh.ground.rises.len() as f64 / 20_000.0;
    assert!((0.8..3.0).contains(&nodes_per_pixel), "{nodes_per_pixel}");
    assert!((0..mesh.seeds().len()).all(|column| mesh.ground.of(column)[0] == 0.0));
    assert_eq!(mesh.ground, on_threads(3).ground);

    let reach = Reach::new(&spec).unwrap();
    assert!((reach.height(mesh.seeds()[7]) - mesh.bed()[7]).abs() < 1e-9);
    // The outermost pixels are level out to the edge.
    let edge = reach.height(Point::new(202.0, 30.0));
    assert!((edge - saddle(Point::new(201.5, 30.0))).abs() < 1e-6);
    let moved = restored(&reach, &mesh, 0.5);
    assert!(worst_node(&moved, |at| saddle(at) + 0.5) < 1e-6);
}

#[test]
fn holes_and_seams_of_a_raster_keep_a_plane() {
    let folder = tempfile::tempdir().unwrap();
    let plane = |at: Point| 5.0 + 0.01 * at.x - 0.03 * at.y;
    let holed = |at: Point| {
        let is_speck = (at.x * 7.0 + at.y * 13.0) % 23.0 < 1.0 && (1.0..99.0).contains(&at.y);
        let is_pond = at.distance(Point::new(90.0, 50.0)) < 25.0;
        if is_pond || (is_speck && (1.0..199.0).contains(&at.x)) { f64::NAN } else { plane(at) }
    };
    let mut spec = ReachSpec::default();
    spec.outline = Some(rectangle(200.0, 100.0));
    std::fs::write(folder.path().join("a.asc"), raster([(-2, -2), (77, 102)], holed)).unwrap();
    std::fs::write(folder.path().join("b.asc"), raster([(77, -2), (150, 102)], holed)).unwrap();
    // This tile's pixels lie between those of the others.
    let askew = raster([(150, -2), (202, 102)], |at| holed(at) + 0.004);
    std::fs::write(folder.path().join("c.asc"), askew.replace("ner 150", "ner 150.4")).unwrap();
    spec.files = vec![folder.path().join("*.asc")];
    assert!(worst_node(&meshed(&spec, 17.0).0, plane) < 1e-5);
}

#[test]
fn a_dense_cloud_shows_its_furrows_and_a_sparse_one_gets_one_ring() {
    let folder = tempfile::tempdir().unwrap();
    let furrows = |at: Point| 0.5 * (at.y / 2.0).sin() + 0.01 * at.x;
    let mut random = fastrand::Rng::with_seed(1);
    let mut with_spacing = |step: f64, bed: &dyn Fn(Point) -> f64| {
        let places = grid([(-30.0, -30.0), (130.0, 90.0)], step);
        let places = places.map(|at| at + Point::new(random.f64(), random.f64()) * (step / 2.0));
        let mut spec = ReachSpec::default();
        spec.outline = Some(rectangle(100.0, 60.0));
        add_file(&mut spec, &folder, "cloud.csv", &cloud(places, bed));
        meshed(&spec, 12.0).0
    };
    let dense = with_spacing(1.0, &furrows);
    assert!(worst_node(&dense, furrows) < 0.05, "{}", worst_node(&dense, furrows));
    let plane = |at: Point| 0.01 * at.x - 0.03 * at.y;
    let sparse = with_spacing(10.0, &plane);
    assert!(sparse.ground.rings.iter().all(|&rings| rings == 1));
    assert!(worst_node(&sparse, plane) < 0.01, "{}", worst_node(&sparse, plane));
}

#[test]
fn a_channel_between_sections_keeps_its_area_on_cells_wider_than_itself() {
    let folder = tempfile::tempdir().unwrap();
    let bed = |at: Point| ((at.y.abs() - 3.0) / 1.5).clamp(0.0, 2.0);
    let rows = (0..3).map(|i| {
        section(i, [60.0, -60.0].map(|y| Point::new(100.0 * f64::from(i), y)), 40, |at| {
            bed(at) - 1e-3 * at.x
        })
    });
    let table = "section,x,y,z\n".to_owned() + &rows.collect::<String>();
    let mesh = meshed(&surveyed(&folder, &table), 20.0).0;
    // The land lies at 1.9 m on average, and the trapezoid has an area of 18 m².
    let area = volume_below(&mesh, 1.9) / 200.0;
    assert!((area - 18.0).abs() < 0.05, "{area}");
}

#[test]
fn nodes_on_a_line_take_the_ground_of_their_own_side() {
    let folder = tempfile::tempdir().unwrap();
    let step = |at: Point| 3.0 * f64::from(at.y > 31.37 + 0.2 * at.x);
    let mut spec = rastered(&folder, step);
    spec.structure_lines = vec![Shape::new(points(&[(-5.0, 30.37), (205.0, 72.37)]))];
    let mesh = Reach::new(&spec).unwrap().mesh(&MeshSpec::new(Pattern::Hex, 15.0)).unwrap();
    assert!(mesh.ground.rises.iter().all(|&rise| rise.abs() < 1e-9));
    assert!(mesh.cells.crests.iter().all(|crest| crest.1 == f64::NEG_INFINITY));
}

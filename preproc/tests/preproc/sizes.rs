use polyriver_preproc::{Across, MeshSpec, Pattern, PlanMesh, Point, Reach, Shape};

use crate::tiling::{assert_tiles, lines_astray};
use crate::{areas, cloud, flat, grid, points, rectangle, surveyed};

/// The mean spacing of hexagons with the areas of the cells that count.
fn spacing(mesh: &PlanMesh, counts: impl Fn(Point) -> bool) -> f64 {
    let counted: Vec<f64> = areas(mesh)
        .into_iter()
        .zip(mesh.seeds())
        .filter(|cell| counts(*cell.1))
        .map(|cell| cell.0)
        .collect();
    (counted.iter().sum::<f64>() / counted.len() as f64 / 0.75_f64.sqrt()).sqrt()
}

/// The largest ratio of two neighbours' sizes.
fn largest_step(mesh: &PlanMesh) -> f64 {
    let areas = areas(mesh);
    let ratios = mesh.edges().iter().filter_map(|edge| match edge.across {
        Across::Column(other) => Some(areas[other] / areas[edge.column]),
        _ => None,
    });
    ratios.map(|ratio| ratio.max(ratio.recip()).sqrt()).fold(0.0, f64::max)
}

#[test]
fn zones_and_lines_have_their_own_spacing_and_sizes_change_gradually() {
    let mut reach = flat(rectangle(900.0, 300.0));
    reach.structure_lines = vec![Shape::new(points(&[(400.0, 100.0), (400.0, 200.0)]))];
    let mut spec = MeshSpec::new(Pattern::Hex, 10.0);
    let fine = points(&[(100.0, 100.0), (200.0, 100.0), (200.0, 200.0), (100.0, 200.0)]);
    let coarse = points(&[(600.0, -50.0), (950.0, -50.0), (950.0, 350.0), (600.0, 350.0)]);
    spec.zones = vec![(fine, 2.0), (coarse, 25.0)];
    spec.structure_spacing = Some(3.0);
    let mesh = Reach::new(&reach).unwrap().mesh(&spec).unwrap();
    assert_tiles(&mesh, &rectangle(900.0, 300.0), &[]);
    for (x, reach, expected) in
        [(150.0, 45.0, 2.0), (300.0, 40.0, 10.0), (400.0, 3.0, 3.0), (790.0, 60.0, 25.0)]
    {
        let found =
            spacing(&mesh, |seed| (seed.x - x).abs() < reach && (seed.y - 150.0).abs() < 45.0);
        assert!((found / expected - 1.0).abs() < 0.07, "{found} for {expected}");
    }
    assert!(largest_step(&mesh) < 1.7, "{}", largest_step(&mesh));
}

/// A flat bed with a mound in the open, one on the outline and one under a line.
fn mounds(at: Point) -> f64 {
    let centres = points(&[(60.0, 60.0), (150.0, 0.0), (240.0, 60.0)]);
    centres.iter().map(|&centre| 2.0 * (-(at - centre).dot(at - centre) / 100.0).exp()).sum()
}

#[test]
#[ignore = "slow"]
fn refinement_meets_its_tolerance_or_says_that_the_least_spacing_stopped_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut reach = surveyed(&folder, &cloud(grid([(0.0, 0.0), (300.0, 120.0)], 1.5), mounds));
    reach.outline = Some(rectangle(300.0, 120.0));
    reach.inflows = vec![];
    reach.outflows = vec![];
    reach.structure_lines = vec![Shape::new(points(&[(235.0, 20.0), (245.0, 100.0)]))];
    let spec = reach.clone();
    let reach = Reach::new(&reach).unwrap();
    let mut sizes = MeshSpec::new(Pattern::Hex, 12.0);
    assert!(reach.mesh(&sizes).unwrap().bed_error().largest > 0.2);

    sizes.refine_tolerance = Some(0.05);
    let mesh = reach.mesh(&sizes).unwrap();
    assert_tiles(&mesh, &rectangle(300.0, 120.0), &[]);
    assert!(
        lines_astray(&mesh, &spec) < 1e-6 && largest_step(&mesh) < 1.9,
        "{}",
        largest_step(&mesh)
    );
    assert!(mesh.choices()[0].contains("met its `refine_tolerance`"));
    // This compares with the formula itself; the survey is a further 0.01 m from it.
    for edge in mesh.edges() {
        let Across::Column(other) = edge.across else { continue };
        let middle = (mesh.seeds()[edge.column] + mesh.seeds()[other]) / 2.0;
        assert!(
            ((mesh.bed()[edge.column] + mesh.bed()[other]) / 2.0 - mounds(middle)).abs() < 0.06,
            "at {middle}"
        );
    }
    assert!(spacing(&mesh, |seed| (seed - Point::new(150.0, 100.0)).length() < 20.0) > 11.0);

    sizes.min_spacing = Some(6.0);
    let mesh = reach.mesh(&sizes).unwrap();
    assert_eq!(mesh.bed_error().is_within_tolerance, Some(false));
    assert!(
        mesh.warnings()[0].contains("`min_spacing` of 6.000 m")
            && mounds(mesh.bed_error().place) > 0.3
    );
    assert!(spacing(&mesh, |seed| mounds(seed) > 0.3) > 5.4);
}

//! Surveys without sections.

use std::f64::consts::PI;

use polyriver_preproc::{Across, Point, Polygon, Reach};

use crate::{add_file, area, beds, cell, cloud, grid, heading, meshed, opening, surveyed};

/// A channel 60 m wide that falls by 2 m anticlockwise round half a circle.
fn bed(at: Point) -> f64 {
    3.0 * ((at.length() - 200.0) / 30.0).powi(2) - 2.0 * at.y.abs().atan2(at.x) / PI
}

const AREA: f64 = PI * 200.0 * 60.0;

fn assert_flows_anticlockwise(mesh: &polyriver_preproc::PlanMesh) {
    for (kind, end) in [(Across::Inflow(0), 200.0), (Across::Outflow(0), -200.0)] {
        let (length, middle) = opening(mesh, kind);
        assert!(
            (45.0..66.0).contains(&length) && (middle - Point::new(end, 0.0)).length() < 35.0,
            "{kind:?}: {length} m at {middle}"
        );
    }
}

#[test]
fn scattered_points_give_a_concave_outline_its_island_and_the_way_of_the_flow() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    let island = Point::new(0.0, 200.0);
    let places = (0..6000).map(|_| heading(PI * random.f64()) * (170.0 + 60.0 * random.f64()));
    let table = cloud(places.filter(|&at| (at - island).length() > 12.0), bed)
        + "900,900,1\n0,20,1\n141,141,55\n";
    let (mesh, said) = meshed(&surveyed(&folder, &table), 4.0);
    assert!((area(&mesh) / (AREA - PI * 144.0) - 0.95).abs() < 0.05, "{}", area(&mesh) / AREA);
    assert!(
        (0..mesh.seeds().len()).all(|column| !Polygon::new(cell(&mesh, column)).contains(island))
    );
    assert_flows_anticlockwise(&mesh);
    assert!(beds(&mesh).all(|(seed, z)| (z - bed(seed)).abs() < 0.6));
    for clue in [
        "island",
        "(900.00, 900.00)",
        "(0.00, 20.00)",
        "55.00 m at (141.00, 141.00)",
        "the bed falls that way",
    ] {
        assert!(said.contains(clue), "{clue}: {said}");
    }
}

#[test]
#[ignore = "slow"]
fn a_boats_track_to_and_fro_or_up_and_down_is_interpolated_along_the_river() {
    let zigzag = (0..=1200).map(|i| {
        heading(PI * f64::from(i) / 1200.0) * (170.0 + 2.0 * f64::from(i32::abs(i % 60 - 30)))
    });
    let lanes = (0..9 * 400).map(|i| {
        heading(PI * f64::from(i32::abs(i % 800 - 400)) / 400.0)
            * (170.0 + 7.5 * f64::from(i / 400))
    });
    for track in [zigzag.collect::<Vec<_>>(), lanes.collect()] {
        let folder = tempfile::tempdir().unwrap();
        let (mesh, said) = meshed(&surveyed(&folder, &cloud(track, bed)), 4.0);
        assert!((area(&mesh) / AREA - 0.96).abs() < 0.06, "{}", area(&mesh) / AREA);
        assert_flows_anticlockwise(&mesh);
        let rms = (beds(&mesh).map(|(seed, z)| (z - bed(seed)).powi(2)).sum::<f64>()
            / mesh.seeds().len() as f64)
            .sqrt();
        assert!(rms < 0.08 && !said.contains("island"), "{rms}: {said}");
    }
}

#[test]
fn the_flow_path_keeps_to_the_channel_in_a_wide_grid() {
    let folder = tempfile::tempdir().unwrap();
    let axis = |x: f64| 200.0 + 80.0 * (x / 80.0).sin();
    let valley = |at: Point| 3.0 * ((at.y - axis(at.x)) / 30.0).powi(2).min(1.0) - 2e-3 * at.x;
    let mut spec = surveyed(&folder, &cloud(grid([(0.0, 0.0), (500.0, 400.0)], 8.0), valley));
    spec.inflows = vec![];
    spec.outflows = vec![];
    let path = Reach::new(&spec).unwrap().flow_paths().remove(0);
    assert!(path[0].x < 40.0 && path[path.len() - 1].x > 460.0, "{path:?}");
    assert!(path.iter().all(|at| (at.y - axis(at.x)).abs() < 30.0), "{path:?}");
}

#[test]
fn a_survey_that_thins_out_has_no_islands_and_another_site_is_left_out() {
    let folder = tempfile::tempdir().unwrap();
    let rings = (0..60).flat_map(|i| {
        (0..=20).map(move |j| heading(0.05 * f64::from(j)) * 20.0 * 1.05_f64.powi(i))
    });
    let far = grid([(9000.0, 9000.0), (9020.0, 9020.0)], 2.0);
    let mut spec = surveyed(
        &folder,
        &cloud(rings.chain(far).collect::<Vec<_>>().chunks(2).rev().flatten().copied(), |at| {
            -0.01 * at.length()
        }),
    );
    spec.inflows = vec![];
    spec.outflows = vec![];
    let (mesh, said) = meshed(&spec, 10.0);
    assert!(
        (area(&mesh) / (0.5 * ((20.0 * 1.05_f64.powi(59)).powi(2) - 400.0)) - 1.0).abs() < 0.03,
        "{}",
        area(&mesh)
    );
    assert!(!said.contains("island") && said.contains("and 116 more"), "{said}");
}

#[test]
fn tiles_side_by_side_are_one_survey() {
    let folder = tempfile::tempdir().unwrap();
    let plane = |at: Point| -0.01 * at.x;
    let mut spec = surveyed(&folder, &cloud(grid([(0.0, 0.0), (100.0, 60.0)], 2.0), plane));
    add_file(
        &mut spec,
        &folder,
        "east.csv",
        &cloud(grid([(102.0, 0.0), (300.0, 60.0)], 2.0), plane),
    );
    let (mesh, said) = meshed(&spec, 3.0);
    let error = crate::worst(&mesh, |seed| Some(plane(seed)));
    assert!(area(&mesh) > 0.98 * 300.0 * 60.0 && error < 0.02, "{} {error} {said}", area(&mesh));
}

#[test]
fn points_on_a_line_and_a_bed_without_a_fall_are_refused() {
    let refusal = |table: String| {
        Reach::new(&surveyed(&tempfile::tempdir().unwrap(), &table)).unwrap_err().to_string()
    };
    assert!(
        refusal(cloud((0..50).map(|i| heading(0.4) * f64::from(i)), |_| 1.0))
            .contains("lie on one line")
    );
    let mut random = fastrand::Rng::with_seed(1);
    let level =
        cloud((0..900).map(|_| Point::new(300.0 * random.f64(), 50.0 * random.f64())), |_| 1.0);
    assert!(refusal(level).contains("which way the river flows"));
}

use std::f64::consts::PI;

use polyriver_preproc::{Interpolation, Point, Reach, ReachSpec, Shape};
use tempfile::TempDir;

use crate::{
    add_file, area, beds, cloud, grid, heading, meshed, points, rectangle, section, surveyed, worst,
};

const METHODS: [Interpolation; 3] =
    [Interpolation::Kriging, Interpolation::Linear, Interpolation::Akima];
const HEADER: &str = "section,x,y,z\n";

/// A channel along x, 60 m wide and 3 m deep.
fn trough(at: Point) -> f64 {
    3.0 * (at.y / 30.0).powi(2) - 1e-3 * at.x
}

/// Sections across that channel, with a point every 2 m.
fn straight(folder: &TempDir, stations: &[f64], bed: impl Fn(Point) -> f64) -> ReachSpec {
    let rows =
        stations.iter().map(|&x| section(x, [Point::new(x, 30.0), Point::new(x, -30.0)], 30, &bed));
    surveyed(folder, &(HEADER.to_owned() + &rows.collect::<String>()))
}

/// A survey of points inside a drawn rectangle.
fn scattered(folder: &TempDir, table: &str, length: f64, width: f64) -> ReachSpec {
    let mut spec = surveyed(folder, table);
    spec.outline = Some(rectangle(length, width));
    spec.inflows = vec![];
    spec.outflows = vec![];
    spec
}

#[test]
fn a_spike_in_one_section_stays_where_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let top = Point::new(100.0, 4.0);
    let mut spec = straight(&folder, &[0.0, 100.0, 200.0], |at| {
        trough(at) + f64::from((at - top).length() < 0.1) / 2.0
    });
    for method in METHODS {
        spec.interpolation = method;
        let (mesh, said) = meshed(&spec, 1.5);
        assert!(mesh.bed().iter().all(|z| (-0.2..=3.0).contains(z)));
        let away = worst(&mesh, |seed| {
            ((seed - top).length() > 2.0 && seed.y.abs() < 25.0).then(|| trough(seed))
        });
        assert!(
            away < 0.03
                && worst(&mesh, |seed| ((seed - top).length() < 2.0).then(|| trough(seed))) > 0.25,
            "{method:?}: {away}"
        );
        assert!(said.contains("in section 100 at (100.00, 4.00)"), "{said}");
    }
}

#[test]
fn a_levee_of_one_point_in_every_section_is_a_ridge() {
    let folder = tempfile::tempdir().unwrap();
    let bed = |at: Point| trough(at) + (1.0 - (at.y - 20.0).abs() / 2.0).max(0.0);
    let (mesh, _) = meshed(&straight(&folder, &[0.0, 100.0, 200.0], bed), 1.5);
    assert!(worst(&mesh, |seed| Some(bed(seed))) < 0.2);
}

#[test]
fn five_sections_carry_both_arms_of_a_w_round_half_a_circle() {
    let folder = tempfile::tempdir().unwrap();
    let bed = |at: Point| {
        1.5 + 1.5 * ((at.length() - 100.0) * PI / 15.0).cos() - 0.2 * at.y.abs().atan2(at.x)
    };
    let rows = (0..5)
        .map(|i| section(i, [70.0, 130.0].map(|r| heading(f64::from(i) * PI / 4.0) * r), 30, bed));
    let mut spec = surveyed(&folder, &(HEADER.to_owned() + &rows.collect::<String>()));
    for method in METHODS {
        spec.interpolation = method;
        let (mesh, _) = meshed(&spec, 3.0);
        assert!((area(&mesh) / (PI * 100.0 * 60.0) - 1.0).abs() < 0.005);
        assert!(worst(&mesh, |seed| Some(bed(seed))) < 0.1, "{method:?}");
    }
}

#[test]
#[ignore = "slow"]
fn the_pool_of_a_thalweg_line_is_in_the_bed_however_the_line_is_given() {
    let pool = |at: Point| trough(at) - 2.0 * (PI * at.x / 200.0).sin().powi(2);
    let course: Vec<Point> = (0..=40).map(|i| Point::new(5.0 * f64::from(i), 0.0)).collect();
    let line = Shape::with_heights(course.iter().map(|&at| (at, pool(at))));
    for way in 0..5 {
        let folder = tempfile::tempdir().unwrap();
        let mut spec = straight(&folder, &[0.0, 200.0], trough);
        match way {
            0 => spec.centre_lines = vec![line.clone()],
            1 => spec.structure_lines = vec![line.clone()],
            2 | 3 => add_file(&mut spec, &folder, "thalweg.csv", &cloud(course.clone(), pool)),
            _ => {
                let text = std::fs::read_to_string(&spec.files[0]).unwrap();
                std::fs::write(
                    &spec.files[0],
                    text + &section("L1", [course[0], course[40]], 40, pool),
                )
                .unwrap();
            }
        }
        if way == 3 {
            spec.files.reverse();
        }
        let (mesh, _) = meshed(&spec, 2.0);
        assert!(worst(&mesh, |seed| (seed.y.abs() < 1.5).then(|| pool(seed))) < 0.1, "way {way}");
        assert!(
            worst(&mesh, |seed| (seed.y.abs() > 24.0).then(|| trough(seed))) < 0.05,
            "way {way}"
        );
    }
}

#[test]
fn a_wall_of_two_heights_at_one_station_stays_steep_between_the_sections() {
    let profile = [
        (30., 4.),
        (20., 4.),
        (20., 4.),
        (20., 0.),
        (0., 0.),
        (0., 0.),
        (-20., 0.),
        (-20., 4.),
        (-30., 4.),
    ];
    for (stations, method) in [
        (&[0.0, 100.0][..], METHODS[0]),
        (&[0.0, 100.0, 200.0, 300.0], METHODS[0]),
        (&[0.0, 100.0], METHODS[1]),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let rows = stations
            .iter()
            .flat_map(|x| profile.map(|(y, z)| format!("{x},{x},{y},{}\n", z - 1e-3 * x)));
        let mut spec = surveyed(&folder, &(HEADER.to_owned() + &rows.collect::<String>()));
        spec.interpolation = method;
        let exact = |at: Point| {
            ((at.y.abs() - 20.0).abs() > 0.6)
                .then(|| 4.0 * f64::from(at.y.abs() > 20.0) - 1e-3 * at.x)
        };
        let error = worst(&meshed(&spec, 1.5).0, exact);
        assert!(error < 0.2, "{method:?}, {} sections: {error}", stations.len());
    }
}

#[test]
fn leaving_sections_out_finds_long_ridges_long_and_round_hills_round() {
    let anisotropy = |length: f64| {
        let folder = tempfile::tempdir().unwrap();
        let mut random = fastrand::Rng::with_seed(3);
        let waves: Vec<(Point, f64)> = (0..30)
            .map(|_| (heading(7.0 * random.f64()) * (0.1 + 0.4 * random.f64()), 7.0 * random.f64()))
            .collect();
        let hills = |at: Point| {
            waves
                .iter()
                .map(|(wave, phase)| {
                    0.05 * (wave.dot(Point::new(at.x / length, at.y)) + phase).sin()
                })
                .sum::<f64>()
        };
        let stations: Vec<f64> = (0..30).map(|i| 6.0 * f64::from(i)).collect();
        let spec = straight(&folder, &stations, |at| {
            hills(at) + 0.05 * (at.y.abs() - 24.0).max(0.0).powi(2) - 0.01 * at.x
        });
        Reach::new(&spec).unwrap().cross_validation().unwrap().anisotropy
    };
    assert!(
        anisotropy(1.0) <= 3.0 && anisotropy(100.0) >= 10.0,
        "{} {}",
        anisotropy(1.0),
        anisotropy(100.0)
    );
}

#[test]
fn the_standard_error_is_of_the_size_of_the_true_error_and_shows_a_gap() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(5);
    // Waves of all lengths with a linear variogram, as kriging assumes.
    let waves: Vec<(Point, f64)> = (0..200)
        .map(|_| {
            (heading(7.0 * random.f64()) * 0.01 * 300_f64.powf(random.f64()), 7.0 * random.f64())
        })
        .collect();
    let bed = |at: Point| {
        waves
            .iter()
            .map(|(wave, phase)| 0.01 * (wave.dot(at) + phase).sin() / wave.length().sqrt())
            .sum::<f64>()
    };
    let gap = Point::new(150.0, 50.0);
    let places = (0..1500)
        .map(|_| Point::new(200.0 * random.f64(), 100.0 * random.f64()))
        .filter(|&at| (at - gap).length() > 25.0);
    let (mesh, _) = meshed(&scattered(&folder, &cloud(places, bed), 200.0, 100.0), 3.0);
    let ratios = beds(&mesh)
        .zip(mesh.uncertainty())
        .map(|((seed, z), error)| ((z - bed(seed)) / error).powi(2));
    let rms = (ratios.sum::<f64>() / mesh.seeds().len() as f64).sqrt();
    assert!((0.75..1.3).contains(&rms), "{rms}");
    let thinnest =
        mesh.seeds().iter().zip(mesh.uncertainty()).max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
    assert!((*thinnest.0 - gap).length() < 8.0);
}

#[test]
fn akima_is_exact_on_a_plane_and_far_closer_than_planes_to_smooth_hills() {
    let folder = tempfile::tempdir().unwrap();
    let error = |method: Interpolation, bed: &dyn Fn(Point) -> f64| {
        let mut spec = scattered(
            &folder,
            &cloud(grid([(-20.0, -20.0), (120.0, 80.0)], 5.0), bed),
            100.0,
            60.0,
        );
        spec.interpolation = method;
        let (mesh, _) = meshed(&spec, 2.3);
        (beds(&mesh).map(|(seed, z)| (z - bed(seed)).powi(2)).sum::<f64>()
            / mesh.seeds().len() as f64)
            .sqrt()
    };
    assert!(error(Interpolation::Akima, &|at| 0.03 * at.x - 0.02 * at.y) < 1e-9);
    let hills = |at: Point| (at.x / 20.0).sin() * (at.y / 25.0).cos() + 0.05 * at.x;
    let [planes, patches] =
        [Interpolation::Linear, Interpolation::Akima].map(|method| error(method, &hills));
    assert!(patches < 0.3 * planes, "{patches} against {planes}");
}

#[test]
#[ignore = "slow"]
fn nothing_is_interpolated_across_a_structure_line() {
    let folder = tempfile::tempdir().unwrap();
    let step = |at: Point| 3.0 * f64::from(at.y > 21.3 + 0.2 * at.x);
    let mut spec =
        scattered(&folder, &cloud(grid([(0.0, 0.0), (100.0, 60.0)], 10.0), step), 100.0, 60.0);
    assert!(worst(&meshed(&spec, 3.0).0, |seed| Some(step(seed))) > 1.0);
    spec.structure_lines = vec![Shape::new(points(&[(-5.0, 20.3), (105.0, 42.3)]))];
    for method in METHODS {
        spec.interpolation = method;
        assert!(worst(&meshed(&spec, 3.0).0, |seed| Some(step(seed))) < 1e-6, "{method:?}");
    }

    // A line between sections also stops the interpolation, where it follows a bend.
    let step =
        |at: Point| 3.0 * f64::from(at.length() > 117.0) + 3.0 * f64::from(at.length() < 73.0);
    let rows = (0..5).map(|i| {
        section(i, [70.0, 130.0].map(|r| heading(f64::from(i) * PI / 4.0) * r), 240, |at| {
            step(at) + f64::from(i % 2) * f64::from(at.length() > 117.0)
        })
    });
    let mut spec = surveyed(&folder, &(HEADER.to_owned() + &rows.collect::<String>()));
    spec.structure_lines =
        vec![Shape::new((-2..=102).map(|i| heading(f64::from(i) * PI / 100.0) * 117.1).collect())];
    assert!(
        worst(&meshed(&spec, 3.0).0, |seed| (100.0..117.0).contains(&seed.length()).then_some(0.0))
            < 0.01
    );
}

/// An ESRI ASCII grid of 4 m pixels over the river and 70 m of land on both sides.
fn raster(bed: impl Fn(Point) -> f64) -> String {
    let row = |j: u32| {
        (0..50)
            .map(|i| {
                format!("{} ", bed(Point::new(2.0 + 4.0 * f64::from(i), 98.0 - 4.0 * f64::from(j))))
            })
            .collect::<String>()
            + "\n"
    };
    "ncols 50\nnrows 50\nxllcorner 0\nyllcorner -100\ncellsize 4\nNODATA_value -9999\n".to_owned()
        + &(0..50).map(row).collect::<String>()
}

#[test]
#[ignore = "slow"]
fn sections_win_over_a_floodplain_raster_that_meets_them_without_a_step() {
    // The raster is half a metre too high, and shows the water's surface or a hole for the river.
    let land = |at: Point| 3.5 - 1e-3 * at.x;
    for in_river in [2.0, -9999.0] {
        let folder = tempfile::tempdir().unwrap();
        let mut spec = straight(&folder, &[0.0, 100.0, 200.0], trough);
        add_file(
            &mut spec,
            &folder,
            "land.asc",
            &raster(|at| if at.y.abs() < 24.0 { in_river } else { land(at) }),
        );
        let (mesh, _) = meshed(&spec, 2.0);
        assert!(
            area(&mesh) > 0.95 * 196.0 * 196.0
                && crate::opening(&mesh, polyriver_preproc::Across::Inflow(0)).0 >= 60.0
        );
        assert!(worst(&mesh, |seed| (seed.y.abs() < 28.0).then(|| trough(seed))) < 0.05);
        let inland = worst(&mesh, |seed| (seed.y.abs() > 45.0).then(|| land(seed)));
        assert!(inland < 0.01, "{in_river}: {inland}");
        let at_seam =
            worst(&mesh, |seed| (30.0..31.0).contains(&seed.y.abs()).then(|| land(seed) - 0.5));
        assert!(at_seam < 0.1, "{at_seam}");
    }
}

#[test]
fn where_clouds_overlap_the_earlier_wins_and_a_hidden_one_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let mut spec =
        scattered(&folder, &cloud(grid([(0.0, 0.0), (50.0, 20.0)], 5.0), |_| 1.0), 150.0, 20.0);
    add_file(
        &mut spec,
        &folder,
        "old.csv",
        &cloud(grid([(0.0, 0.0), (150.0, 20.0)], 5.0), |_| 5.0),
    );
    let (mesh, _) = meshed(&spec, 2.0);
    assert!(
        worst(&mesh, |seed| (seed.x < 50.0).then_some(1.0).or((seed.x > 90.0).then_some(5.0)))
            < 1e-9
    );
    assert!(beds(&mesh).all(|(seed, z)| z <= 1.0 + 0.2 * (seed.x - 50.0).max(0.0) + 1e-9));
    spec.files.reverse();
    assert!(meshed(&spec, 5.0).1.contains("hide all of survey.csv"));
}

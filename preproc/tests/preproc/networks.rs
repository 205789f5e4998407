use polyriver_preproc::{Across, Backwater, Flows, Point, Reach, ReachSpec, Shape};

use crate::{area, beds, flat, meshed, opening, points, section, surveyed};

const STRICKLER: f64 = 30.0;
const SLOPE: f64 = 1e-3;

fn surface(spec: &ReachSpec, discharges: &[f64], level: f64) -> Backwater {
    let mut flows = Flows::default();
    flows.inflows = discharges.iter().map(|&discharge| (discharge, None)).collect();
    flows.outflow_levels = vec![Some(level)];
    Reach::new(spec)
        .unwrap()
        .surface(&flows, |_| |depth: f64| STRICKLER * depth.powf(5.0 / 3.0))
        .unwrap()
}

fn normal_depth(unit_discharge: f64) -> f64 {
    (unit_discharge / STRICKLER / SLOPE.sqrt()).powf(0.6)
}

/// A river along x and a tributary from the north that joins it at x = 500. Both have banks.
fn confluence(prefix: [&str; 2]) -> String {
    let bank = |offset: f64, half: f64| 5.0 * (offset / half).powi(8);
    let main = (0..=10).map(|i| {
        let x = 100.0 * f64::from(i);
        section(
            format!("{}{i}", prefix[0]),
            [Point::new(x, 40.0), Point::new(x, -40.0)],
            40,
            |at| bank(at.y, 40.0) - SLOPE * x,
        )
    });
    let side = (0..5).map(|i| {
        let y = 400.0 - 80.0 * f64::from(i);
        section(
            format!("{}{i}", prefix[1]),
            [Point::new(515.0, y), Point::new(485.0, y)],
            30,
            |at| bank(at.x - 500.0, 15.0) - 0.4 + SLOPE * y,
        )
    });
    side.chain(main).collect()
}

#[test]
#[ignore = "slow"]
fn a_tributary_is_found_by_its_name_its_centre_line_or_its_place_and_cuts_through_the_bank() {
    let lines = [
        &[(0.0, 0.0), (500.0, 0.0)],
        &[(500.0, 0.0), (500.0, 400.0)],
        &[(500.0, 0.0), (1000.0, 0.0)],
    ];
    for way in 0..3 {
        let folder = tempfile::tempdir().unwrap();
        let mut spec = match way {
            0 => surveyed(
                &folder,
                &format!("reach,section,x,y,z\n{}", confluence(["main,", "brook,"])),
            ),
            _ => surveyed(&folder, &format!("section,x,y,z\n{}", confluence(["m", "t"]))),
        };
        spec.inflows.push(None);
        spec.centre_lines
            .extend(lines.iter().filter(|_| way == 1).map(|line| Shape::new(points(*line))));
        let (mesh, said) = meshed(&spec, 4.0);
        assert!((area(&mesh) / (80_000.0 + 30.0 * 360.0) - 1.0).abs() < 1e-3, "way {way}: {said}");
        for (kind, x, y) in [
            (Across::Inflow(0), 0.0, 0.0),
            (Across::Inflow(1), 500.0, 400.0),
            (Across::Outflow(0), 1000.0, 0.0),
        ] {
            assert!(
                (opening(&mesh, kind).1 - Point::new(x, y)).length() < 0.01,
                "way {way}: {kind:?}"
            );
        }
        assert!(
            beds(&mesh)
                .filter(|(seed, _)| (seed.x - 500.0).abs() < 8.0 && seed.y > 0.0)
                .all(|(_, z)| z < 0.1)
        );
        assert!(
            beds(&mesh)
                .filter(|(seed, _)| (seed.x - 500.0).abs() > 20.0 && seed.y > 38.0)
                .all(|(_, z)| z > 2.0)
        );
        assert!(said.contains("flow path of order 2 from inflows[1]"), "{said}");
    }
}

/// Rectangular channels: a main one 40 m wide and 9 km long, and whatever `more` adds to its
/// survey.
fn rectangular(folder: &tempfile::TempDir, more: String) -> ReachSpec {
    let main = (0..=18).map(|i| 500.0 * f64::from(i)).map(|x| {
        section(format!("main,{x}"), [Point::new(x, 20.0), Point::new(x, -20.0)], 1, |_| -SLOPE * x)
    });
    surveyed(folder, &format!("reach,section,x,y,z\n{}{more}", main.collect::<String>()))
}

#[test]
#[ignore = "slow"]
fn each_stretch_of_a_network_finds_the_normal_depth_of_its_own_discharge() {
    let folder = tempfile::tempdir().unwrap();
    let side = (0..8).map(|i| 4030.0 - 570.0 * f64::from(i));
    let side = side.map(|y| {
        section(format!("side,{y}"), [Point::new(5005.0, y), Point::new(4995.0, y)], 1, |_| {
            -5.0 + SLOPE * y
        })
    });
    let mut spec = rectangular(&folder, side.collect());
    spec.inflows.push(None);
    let backwater = surface(&spec, &[40.0, 30.0], -9.0 + normal_depth(70.0 / 40.0));
    for (x, y, bed, discharge) in
        [(7000.0, 0.0, -7.0, 70.0 / 40.0), (500.0, 0.0, -0.5, 1.0), (5000.0, 3900.0, -1.1, 3.0)]
    {
        let depth = backwater.level_at(Point::new(x, y)) - bed;
        assert!((depth / normal_depth(discharge) - 1.0).abs() < 0.01, "{depth} at {x}, {y}");
    }

    let linear = backwater.straightened(Some(3.0));
    let deep = backwater.at_depth(Some(2.5));
    let outlet = backwater.level(9000.0);
    assert!((linear.level_at(Point::new(3000.0, 0.0)) - (2.0 * 3.0 + outlet) / 3.0).abs() < 1e-3);
    assert!((linear.level_at(Point::new(5000.0, 25.0)) - linear.level(5000.0)).abs() < 0.05);
    assert!(
        (deep.level_at(Point::new(3000.0, 0.0)) + 0.5).abs() < 0.01
            && (deep.level_at(Point::new(5000.0, 3000.0)) - 0.5).abs() < 0.01
    );
}

#[test]
#[ignore = "slow"]
fn a_split_channel_encloses_an_island_and_shares_the_discharge_by_width() {
    let folder = tempfile::tempdir().unwrap();
    // An arm half as wide, which leaves and joins at a slant and runs 100 m to the north.
    let arm = (0..=80).map(|i| {
        let x = 500.0 + 100.0 * f64::from(i);
        let y = (30.0 + 35.0 * f64::from(i.min(80 - i))).min(100.0);
        let across = if i < 2 {
            Point::new(-3.3, 9.44)
        } else if i > 78 {
            Point::new(3.3, 9.44)
        } else {
            Point::new(0.0, 10.0)
        };
        section(
            format!("arm,{i}"),
            [Point::new(x, y) + across, Point::new(x, y) - across],
            1,
            |_| -SLOPE * x,
        )
    });
    let spec = rectangular(&folder, arm.collect());
    let (mesh, said) = meshed(&spec, 15.0);
    assert!(
        said.contains("island")
            && beds(&mesh)
                .all(|(seed, _)| !(2000.0..7000.0).contains(&seed.x)
                    || !(21.0..89.0).contains(&seed.y)),
        "{said}"
    );
    let backwater = surface(&spec, &[90.0], -9.0 + normal_depth(90.0 / 40.0));
    for y in [0.0, 100.0] {
        let depth = backwater.level_at(Point::new(3500.0, y)) + 3.5;
        assert!((depth / normal_depth(90.0 / 60.0) - 1.0).abs() < 0.02, "{depth} at {y}");
    }
}

#[test]
#[ignore = "slow"]
fn a_drawn_outline_gets_a_path_for_each_branch_in_order() {
    // A brook joins a tributary, which joins the river.
    let mut spec = flat(points(&[
        (0., 0.),
        (600., 0.),
        (600., 40.),
        (320., 40.),
        (320., 150.),
        (450., 150.),
        (450., 165.),
        (320., 165.),
        (320., 300.),
        (295., 300.),
        (295., 40.),
        (0., 40.),
    ]));
    let line = |ends: &[(f64, f64)]| Some(points(ends));
    spec.inflows = vec![
        line(&[(0., 0.), (0., 40.)]),
        line(&[(295., 300.), (320., 300.)]),
        line(&[(450., 150.), (450., 165.)]),
    ];
    spec.outflows = vec![line(&[(600., 0.), (600., 40.)])];
    let (mesh, said) = meshed(&spec, 5.0);
    for order in 1..=3 {
        assert!(said.contains(&format!("order {order} from inflows[{}]", order - 1)), "{said}");
    }
    // Along the middles: 307 m down to the junction, less 137 m of tributary and 143 m of brook.
    let far_end = mesh.seeds().iter().position(|seed| seed.x > 445.0 && seed.y > 100.0).unwrap();
    assert!((mesh.chainage()[far_end] - 27.0).abs() < 25.0, "{}", mesh.chainage()[far_end]);
    let backwater = surface(&spec, &[20.0, 10.0, 10.0], 1.0);
    let levels = [(500.0, 20.0), (307.0, 100.0), (440.0, 157.0)]
        .map(|(x, y)| backwater.level_at(Point::new(x, y)));
    assert!(levels.is_sorted() && levels[0] > 1.0, "{levels:?}");
}

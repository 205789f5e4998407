//! No channel is blocked, and terrain without ridges stays as it is.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::*;
use crate::mesh::ridges::basins::{neighbours, root};

/// The lowest level at which water passes from the inflow to the outflow.
fn lowest_way(mesh: &PlanMesh) -> f64 {
    let levels = flooded(mesh, on_opening(mesh, Across::Inflow(0)));
    let ways = on_opening(mesh, Across::Outflow(0)).map(|(column, pass)| pass.max(levels[column]));
    ways.fold(f64::INFINITY, f64::min)
}

/// The same from node to node, over the ground itself.
fn lowest_way_on_the_ground(mesh: &PlanMesh) -> f64 {
    let ground = &mesh.ground;
    let mut heights = Vec::new();
    let mut links = Vec::new();
    let mut outlines = BTreeMap::new();
    for column in 0..mesh.seeds().len() {
        let lattice = mesh.lattice(column);
        let start = ground.starts[column];
        heights.extend(ground.of(column).iter().map(|&rise| mesh.bed[column] + f64::from(rise)));
        for [a, b] in neighbours(&lattice).into_iter().map(|it| it.map(|it| start + it as usize)) {
            links.push((a, b, heights[a].max(heights[b])));
        }
        for (side, &vertex) in mesh.polygon(column).iter().enumerate() {
            let nodes = (0..=lattice.rings).map(|it| start + lattice.node(lattice.rings, side, it));
            outlines.insert((column, vertex), nodes.collect::<Vec<_>>());
        }
    }
    let [inflow, outflow] = [heights.len(), heights.len() + 1];
    for (index, edge) in mesh.edges().iter().enumerate() {
        let strips = mesh.ground_along(index);
        for (number, strip) in strips.iter().enumerate() {
            let share = (number as f64 + 0.5) / strips.len() as f64;
            let node = |key, share: f64| {
                let nodes: &Vec<usize> = &outlines[&key];
                nodes[(share * (nodes.len() - 1) as f64).round() as usize]
            };
            let beyond = match edge.across {
                Across::Column(other) => node((other, edge.ends[1]), 1.0 - share),
                Across::Inflow(_) => inflow,
                Across::Outflow(_) => outflow,
                _ => continue,
            };
            links.push((node((edge.column, edge.ends[0]), share), beyond, strip.height));
        }
    }
    links.sort_by(|a, b| a.2.total_cmp(&b.2));
    let mut pools: Vec<usize> = (0..=outflow).collect();
    let mut joins = |link: &&(usize, usize, f64)| {
        let [a, b] = [link.0, link.1].map(|node| root(&mut pools, node));
        pools[a] = b;
        root(&mut pools, inflow) == root(&mut pools, outflow)
    };
    links.iter().find(&mut joins).unwrap().2
}

/// The creek of the acceptance checks, with levees of a given height on its banks.
fn creek(place: Point, swing: f64, levees: f64) -> f64 {
    let phase = TAU * place.x / 400.0;
    let turn = swing * TAU / 400.0 * phase.cos();
    let beyond = (place.y - 150.0 - swing * phase.sin()).abs() / turn.hypot(1.0) - 3.0;
    let levee = levees * (2.0 - (beyond - 6.0).abs() / 1.5).clamp(0.0, 1.0);
    (beyond / 1.5).clamp(0.0, 2.0) + (beyond - 3.0).max(0.0) / 200.0 + levee
}

#[test]
fn terrain_without_ridges_is_left_as_it_is() {
    for (case, mut random) in cases(8) {
        let spacing = between(&mut random, 8.0, 40.0);
        let slope = Point::new(0.2 * random.f64(), 0.0).turned(TAU * random.f64());
        let bumps = bumps(&mut random, 6.0);
        let terrain = |place: Point| match case % 4 {
            0 => slope.dot(place),
            1 => 0.03 * bumps(place),
            2 => 1e-3 * ((place.y - 150.0).powi(2) - 10.0 * place.x),
            _ => creek(place, 45.0, 0.0) - 1e-3 * place.x,
        };
        let mesh = sampled(&mut random, Point::new(400.0, 300.0), spacing, 1.5, &terrain);
        let ground = with_ridges(&mesh).ground;
        assert!(ground == mesh.ground, "{case}: {} edges have changed", ground.crests.len());
    }
}

#[test]
fn a_creek_between_levees_stays_open() {
    for (case, mut random) in cases(6) {
        let spacing = between(&mut random, 8.0, 60.0);
        let swing = between(&mut random, 0.0, 120.0);
        let sunken = f64::from(case % 2 == 1) * 3.0;
        let terrain = |place: Point| {
            let is_polder = creek(place, swing, 0.0) > 2.02;
            creek(place, swing, 1.0) - if is_polder { sunken } else { 0.0 }
        };
        let size = Point::new(400.0, 300.0);
        let mesh = with_ridges(&sampled(&mut random, size, spacing, 1.2, &terrain));
        let levels = flooded(&mesh, on_opening(&mesh, Across::Inflow(0)));
        let land = (0..mesh.seeds().len()).flat_map(|column| mesh.land(column));
        let mut bed = land.filter(|land| creek(land.1.place, swing, 0.0) == 0.0);
        assert!(
            bed.all(|(owner, it)| levels[owner] < it.height + 0.01),
            "{case}: a part is cut off"
        );
        assert!(lowest_way(&mesh) < 0.01, "{case}: the way is blocked");
    }
}

#[test]
fn furrows_stay_open_along_their_length() {
    for (case, mut random) in cases(4) {
        let spacing = if case == 0 { 40.0 } else { between(&mut random, 5.0, 60.0) };
        let terrain = |place: Point| {
            let ramp = (0.002 * place.x).min(0.02 * place.x - 0.4).max(-0.4);
            0.5 * (place.y * PI / 13.0).sin().abs().powi(3) + 0.5 * ramp
        };
        let size = Point::new(400.0, 200.0);
        let mesh = with_ridges(&sampled(&mut random, size, spacing, 1.0, &terrain));
        let levels = flooded(&mesh, on_opening(&mesh, Across::Inflow(0)));
        let land = (0..mesh.seeds().len()).flat_map(|column| mesh.land(column));
        let late = land.map(|(owner, patch)| levels[owner] - patch.height).fold(0.0, f64::max);
        assert!(late < 0.02, "{case}: on {spacing:.0} m cells a furrow fills {late:.2} m late");
        assert_eq!(mesh.warnings, [""; 0]);
    }
}

/// A landform of the acceptance checks at `x` along and `c` across, and the height of its bumps.
fn landform(number: u64, x: f64, c: f64) -> (f64, f64) {
    let bell = |distance: f64| (-distance * distance).exp();
    let is_house = (x + 10.0) % 24.0 > 12.0 && (c + 20.0) % 14.0 > 5.0 && (x - 60.0).abs() < 50.0;
    let steps = -1.2 * (x / 20.0).floor() - 0.5 * (PI * (x % 20.0) / 20.0).sin();
    let meander = -1.5 * bell((c - 10.0 * (x / 10.0).sin()) / 3.5);
    match number % 10 {
        0 => (-0.05 * x + 0.012 * c * c, 0.2),
        1 => (steps + 0.015 * c * c, 0.1),
        2 => (-0.008 * x + 2.0 * (c / 20.0).powi(6), 0.3),
        3 => (-0.003 * x + 0.8 * (c.abs() / 5.0).floor(), 0.04),
        4 => (-0.01 * x + 6.0 * f64::from(is_house), 0.03),
        5 => (-0.02 * x + (c / (13.0 - 9.0 * bell((x - 60.0) / 15.0))).powi(4).min(8.0), 0.15),
        6 => (-0.005 * x - 2.5 * (x - 60.0).tanh() + 0.01 * c * c, 0.08),
        7 => (-0.002 * x + meander + 2.0 * (c / 20.0).powi(8), 0.08),
        8 => (-0.08 * x + 3e-4 * x * x + (0.02 * (-x / 25.0).exp() - 5e-4) * c * c, 0.12),
        _ => (-0.015 * x + 0.006 * c * c, 0.25),
    }
}

#[test]
fn the_lowest_way_over_rough_ground_is_never_raised() {
    let mut faults = Vec::new();
    for (case, mut random) in cases(20) {
        let spacing = 2.0 * 6.0_f64.powf(random.f64());
        let bumps = bumps(&mut random, 9.0);
        // Without its fall, a sill anywhere along the reach decides the lowest way.
        let fall = |x: f64| f64::from(case % 20 >= 10) * landform(case, x, 0.0).0.min(0.0);
        let terrain = |place: Point| {
            let (shape, height) = landform(case, place.x + 2.0, place.y - 18.0);
            shape - fall(place.x + 2.0) + height * bumps(place)
        };
        let bare = sampled(&mut random, Point::new(116.0, 36.0), spacing, 1.0, &terrain);
        let mesh = with_ridges(&bare);
        let raised = lowest_way(&mesh) - lowest_way_on_the_ground(&bare).max(lowest_way(&bare));
        if raised > 0.03 || (spacing < 5.0 && !mesh.warnings.is_empty()) {
            faults.push(format!("{case}: cells {spacing:.1}, {raised:.3} m, {:?}", mesh.warnings));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn two_channels_in_one_row_of_cells_are_reported() {
    let terrain = |place: Point| (((place.y - 100.0).abs() - 6.0).abs() - 2.0).clamp(0.0, 2.0);
    let mesh = sampled(&mut Rng::with_seed(1), Point::new(400.0, 200.0), 40.0, 1.0, &terrain);
    let warnings = with_ridges(&mesh).warnings;
    assert!(warnings[0].contains("stands 2.0 m high"), "{warnings:?}");
}

#[test]
fn the_result_is_the_same_on_any_threads() {
    let mut random = Rng::with_seed(2);
    let bumps = bumps(&mut random, 12.0);
    let mesh = sampled(&mut random, Point::new(200.0, 100.0), 8.0, 1.0, &|at| 0.4 * bumps(at));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| with_ridges(&mesh).ground)
    });
    assert!(one == three && !one.behind_ridges.is_empty());
}

#[test]
#[ignore = "it measures time"]
fn a_hundred_thousand_columns_take_seconds() {
    for roughness in [0.0, 0.03, 0.15] {
        let mut random = Rng::with_seed(3);
        let bumps = bumps(&mut random, 9.0);
        let terrain = |place: Point| {
            let dyke = (4.5 - ((place.y + 0.3 * place.x) % 500.0 - 250.0).abs()).clamp(0.0, 3.0);
            dyke + roughness * bumps(place) - 1e-3 * place.x
        };
        let mesh = sampled(&mut random, Point::new(4000.0, 2500.0), 10.0, 1.1, &terrain);
        let start = std::time::Instant::now();
        let ground = with_ridges(&mesh).ground;
        let counts = [ground.rises.len(), ground.behind_ridges.len(), ground.crests.len()];
        println!("bumps of {roughness} m: {:?} for {counts:?}", start.elapsed());
    }
}

//! Made-up terrains under cells of all sizes. Set `RIDGE_CASES` to try more of each family.

mod channels;
mod dykes;

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use polyriver_plan::{Across, Ground, Lattice, Patch, PlanMesh, Point};

use crate::mesh::testing::mesh_in_rectangle;
use crate::notes::Notes;

/// One generator for each case of a family.
fn cases(quick: u64) -> impl Iterator<Item = (u64, Rng)> {
    let count = std::env::var("RIDGE_CASES").map_or(quick, |count| count.parse().unwrap());
    (0..count).map(|case| (case, Rng::with_seed(case * 7919 + 1)))
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// Bumps of about a wavelength, with a standard deviation of one.
fn bumps(random: &mut Rng, wavelength: f64) -> impl Fn(Point) -> f64 + Sync + use<> {
    let mut wave = || {
        let number = TAU / wavelength * between(random, 0.4, 1.6);
        (Point::new(number, 0.0).turned(TAU * random.f64()), TAU * random.f64())
    };
    let waves: [(Point, f64); 8] = std::array::from_fn(|_| wave());
    move |place| waves.iter().map(|wave| (wave.0.dot(place) + wave.1).sin()).sum::<f64>() / 2.0
}

/// Hexagons, squares or irregular cells, with nodes about `pixel` apart on lattices that differ.
fn sampled(
    random: &mut Rng,
    size: Point,
    spacing: f64,
    pixel: f64,
    terrain: &dyn Fn(Point) -> f64,
) -> PlanMesh {
    let (stagger, jitter) = [(0.25, 0.0), (0.0, 0.0), (0.25, 0.4)][random.usize(..3)];
    let [places, rows] = size.array().map(|length| (length / spacing).round().max(1.0));
    let mut seeds = Vec::new();
    for row in 0..rows as usize {
        for place in 0..places as usize {
            let shift = if row % 2 == 0 { stagger } else { -stagger };
            let x = place as f64 + 0.5 + shift + jitter * (random.f64() - 0.5);
            let y = row as f64 + 0.5 + jitter * (random.f64() - 0.5);
            seeds.push(Point::new(x * size.x / places, y * size.y / rows));
        }
    }
    let mut mesh = mesh_in_rectangle(size, seeds, |_| 0.0).unwrap();
    let mut ground = Ground { starts: vec![0], ..Ground::default() };
    for column in 0..mesh.seeds().len() {
        let Lattice { seed, corners, .. } = mesh.lattice(column);
        let next = corners.iter().cycle().skip(1);
        let lengths = corners.iter().zip(next).map(|(a, &b)| a.distance(b).max(a.distance(seed)));
        let rings = (lengths.fold(0.0, f64::max) / pixel).ceil() as usize + random.usize(..3);
        let lattice = Lattice { seed, corners, rings };
        mesh.bed[column] = terrain(seed);
        let rise = |place| (terrain(place) - mesh.bed[column]) as f32;
        ground.rises.extend(lattice.places().into_iter().map(rise));
        ground.rings.push(rings);
        ground.starts.push(ground.rises.len());
    }
    PlanMesh { ground: Arc::new(ground), ..mesh }
}

fn with_ridges(mesh: &PlanMesh) -> PlanMesh {
    let mut notes = Notes::default();
    let ground = Arc::new(super::held(mesh, Ground::clone(&mesh.ground), &mut notes));
    PlanMesh { ground, warnings: notes.warnings, ..mesh.clone() }
}

fn lowest_strip(mesh: &PlanMesh, edge: usize) -> f64 {
    mesh.profile(edge).iter().map(|strip| strip.height).fold(f64::INFINITY, f64::min)
}

/// The level at which water reaches each column, from columns that it enters at given levels.
fn flooded(mesh: &PlanMesh, sources: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut levels = vec![f64::INFINITY; mesh.seeds().len()];
    sources.into_iter().for_each(|(column, level)| levels[column] = levels[column].min(level));
    let mut links = Vec::new();
    for (index, edge) in mesh.edges().iter().enumerate() {
        if let Across::Column(other) = edge.across {
            let pass = lowest_strip(mesh, index);
            links.extend([(edge.column, other, pass), (other, edge.column, pass)]);
        }
    }
    spread(&mut levels, &mut links);
    levels
}

/// Lowers each level to the lowest at which water comes to it over the links.
fn spread(levels: &mut [f64], links: &mut [(usize, usize, f64)]) {
    let mut has_fallen = true;
    while std::mem::take(&mut has_fallen) {
        for &(from, to, pass) in &*links {
            has_fallen |= pass.max(levels[from]) < levels[to];
            levels[to] = levels[to].min(pass.max(levels[from]));
        }
        links.reverse();
    }
}

/// The columns on an inflow or outflow, each with the lowest strip of its edge.
fn on_opening(mesh: &PlanMesh, opening: Across) -> impl Iterator<Item = (usize, f64)> {
    let edges = mesh.edges().iter().enumerate().filter(move |edge| edge.1.across == opening);
    edges.map(|(index, edge)| (edge.column, lowest_strip(mesh, index)))
}

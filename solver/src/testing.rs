//! Small grids for the unit tests.

use std::f64::consts::PI;

use polyriver_plan::{Patch, PlanMesh, Point};

use crate::curves::{Curves, bed_between};
use crate::field::{Field, Lanes};
use crate::grid::{Grid, Layers};
use crate::parallel::Part;

pub const SIZE: Point = Point::new(4.0, 2.0);

#[derive(Debug, Clone, Copy)]
pub enum Seeds {
    Quad,
    Hex,
    /// Hexagons with every seed moved by up to a quarter of the spacing each way.
    Irregular,
}

pub const ALL_SEEDS: [Seeds; 3] = [Seeds::Quad, Seeds::Hex, Seeds::Irregular];

/// Between 0.7 and 1.3 below zero, with slopes of up to 0.47.
pub fn wavy_bed(at: Point) -> f64 {
    -1.0 + 0.3 * (PI / 2.0 * at.x).cos() * (PI / 2.0 * at.y).cos()
}

/// A rectangle of [`SIZE`] with `rows` rows of cells.
pub fn plan(kind: Seeds, rows: usize, bed: impl Fn(Point) -> f64 + Sync) -> PlanMesh {
    let spacing = SIZE.y / rows as f64;
    let mut random = fastrand::Rng::with_seed(rows as u64);
    let mut seeds = Vec::new();
    for row in 0..rows {
        let (stagger, jitter) = match kind {
            Seeds::Quad => (0.0, 0.0),
            Seeds::Hex => (0.5 * (row % 2) as f64 - 0.25, 0.0),
            Seeds::Irregular => (0.4 * (row % 2) as f64 - 0.2, 0.5),
        };
        for place in 0..2 * rows {
            let moved = Point::new(random.f64() - 0.5, random.f64() - 0.5) * jitter;
            seeds.push(
                (Point::new(place as f64 + 0.5 + stagger, row as f64 + 0.5) + moved) * spacing,
            );
        }
    }
    polyriver_preproc::mesh_in_rectangle(SIZE, seeds, bed).unwrap()
}

/// Makes each column level at the height of its seed, and each edge at the mean of its two columns.
pub fn without_fine_ground(mut plan: PlanMesh) -> PlanMesh {
    let strip = |edge: usize| {
        let size = plan.length(&plan.edges()[edge]);
        (edge, vec![Patch { size, height: bed_between(&plan, edge), ..Patch::default() }])
    };
    let crests = (0..plan.edges().len()).map(strip).collect();
    let ground = std::sync::Arc::make_mut(&mut plan.ground);
    ground.rises.fill(0.0);
    ground.crests = crests;
    plan
}

pub fn equal_layers(count: usize) -> Layers {
    Layers::new(&vec![1.0 / count as f64; count])
}

/// Wet wherever `level` is above the bed.
pub fn grid(plan: &PlanMesh, layers: Layers, level: impl Fn(Point) -> f64) -> Grid {
    let wet = |(&seed, &bed): (&Point, &f64)| Some(level(seed)).filter(|&level| level > bed);
    let curves = Curves::new(plan, &|_, _| 1.0).into();
    let mut grid = Grid::empty(curves, Default::default(), Part::whole(plan).into(), layers);
    grid.rebuild(plan, 0.0, &plan.seeds().iter().zip(plan.bed()).map(wet).collect::<Vec<_>>());
    grid
}

/// A function of place and height at every cell's centre.
pub fn sampled(plan: &PlanMesh, grid: &Grid, value: impl Fn(Point, f64) -> f64) -> Field {
    let mut field = grid.column_field::<Lanes>();
    for (index, column) in grid.columns.iter().enumerate() {
        for (p, pack) in grid.packs() {
            let heights = grid.shape.columns[index].level
                - (1.0 - pack.centre) * grid.shape.columns[index].depth;
            field[index][p] = heights.map(|z| value(plan.seeds()[column.plan], z));
        }
    }
    field
}

/// Every column with every layer.
pub fn cells(grid: &Grid) -> impl Iterator<Item = (usize, usize)> + use<> {
    let layers = grid.layers.count();
    (0..grid.columns.len()).flat_map(move |column| (0..layers).map(move |layer| (column, layer)))
}

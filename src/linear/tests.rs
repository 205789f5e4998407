use nalgebra::{DMatrix, DVector};

use super::{ColumnSystem, ColumnTerms, FaceTerms, Poisson, factorise};
use crate::field::{Field, LANES, Lanes};
use crate::grid::{BorderKind, Grid, Layers};
use crate::testing::{Seeds, cells, equal_layers, grid, plan, wavy_bed};

#[test]
fn column_sweeps_reach_the_dense_solution() {
    let grid = grid(&plan(Seeds::Irregular, 4, wavy_bed), equal_layers(6), |_| 0.0);
    let (mut system, mut random) = (ColumnSystem::<Lanes>::new(&grid), fastrand::Rng::with_seed(3));
    let size = 6 * grid.columns.len();
    let (mut matrix, mut rhs) = (DMatrix::zeros(size, size), DVector::zeros(size));
    for (column, layer) in cells(&grid) {
        let (i, p, lane) = (6 * column + layer, layer / LANES, layer % LANES);
        let mut couple = |j: Option<usize>, strength: f64| {
            let coupling = j.map_or(0.0, |_| strength * random.f64());
            matrix[(i, i)] += coupling + 0.1;
            j.into_iter().for_each(|j| matrix[(i, j)] -= coupling);
            coupling
        };
        for side in grid.sides(column) {
            system.couplings[side.face][p][side.end].0[lane] =
                couple(Some(6 * side.neighbour + layer), 1.0);
        }
        let row = &mut system.rows[column][p];
        row.below.0[lane] = couple((layer > 0).then(|| i - 1), 1000.0);
        row.above.0[lane] = couple((layer < 5).then(|| i + 1), 1000.0);
        rhs[i] = random.f64() - 0.5;
        (row.diagonal.0[lane], row.residual.0[lane]) = (matrix[(i, i)], rhs[i]);
    }
    (0..grid.columns.len()).for_each(|column| factorise(&mut system.rows[column], &grid.layers));
    system.solve(&grid, 150);
    let exact = matrix.lu().solve(&rhs).unwrap();
    for (column, layer) in cells(&grid) {
        assert!((system.change.layer(column, layer) - exact[6 * column + layer]).abs() < 1e-10);
    }
}

/// The Laplacian of the grid, fixed at the outflow, with cells `flatness` times as wide as they are.
fn laplacian(grid: &Grid, flatness: f64) -> Poisson {
    let mut poisson = Poisson::new(grid);
    for (face, shape) in grid.faces.iter().zip(&grid.shape.faces) {
        poisson.faces.push(FaceTerms {
            conductance: shape.depth * face.length * face.inverse_distance,
            drift: 0.0,
        });
    }
    for (column, shape) in grid.columns.iter().zip(&grid.shape.columns) {
        poisson.columns.push(ColumnTerms {
            vertical: flatness.powi(2) * column.area / shape.depth,
            ..ColumnTerms::default()
        });
    }
    for (index, border) in grid.opening(BorderKind::Outflow(0)) {
        poisson.columns[border.column].leak += grid.border_area(index) / border.distance;
    }
    poisson
}

fn random_sources(grid: &Grid) -> Field {
    let (mut sources, mut random) = (grid.column_field(), fastrand::Rng::with_seed(5));
    cells(grid).for_each(|(column, layer)| *sources.layer_mut(column, layer) = random.f64() - 0.4);
    sources
}

/// The share of the sources that a solution leaves, by the equation as it is written in 3D.
fn left_over(grid: &Grid, poisson: &Poisson, sources: &Field) -> f64 {
    let (mut left, mut all) = (0.0, 0.0);
    for (column, layer) in cells(grid) {
        let (own, terms) = (poisson.values.layer(column, layer), poisson.columns[column]);
        let sideways = grid.sides(column).iter().map(|side| {
            poisson.faces[side.face].conductance
                * (own - poisson.values.layer(side.neighbour, layer))
        });
        let mut product = grid.layers.shares[layer] * (sideways.sum::<f64>() + terms.leak * own);
        for other in [layer.wrapping_sub(1), layer + 1]
            .into_iter()
            .filter(|&other| other < grid.layers.count())
        {
            let gap = (grid.layers.centre(other) - grid.layers.centre(layer)).abs();
            product += terms.vertical * (own - poisson.values.layer(column, other)) / gap;
        }
        left += (product - sources.layer(column, layer)).powi(2);
        all += sources.layer(column, layer).powi(2);
    }
    (left / all).sqrt()
}

#[test]
fn the_modes_solve_the_three_dimensional_equation_in_flat_and_in_tall_cells() {
    let grid = grid(
        &plan(Seeds::Irregular, 12, wavy_bed),
        Layers::new(&[0.05, 0.15, 0.3, 0.3, 0.2]),
        |_| 0.0,
    );
    for flatness in [300.0, 0.1] {
        let (mut poisson, sources) = (laplacian(&grid, flatness), random_sources(&grid));
        poisson.values = sources.clone();
        poisson.solve(&grid, 1e-8);
        assert!(left_over(&grid, &poisson, &sources) < 1e-6, "flatness {flatness}");
    }
}

#[test]
fn multigrid_steps_hardly_grow_with_the_mesh() {
    let steps = [64, 256].map(|rows| {
        let grid = grid(&plan(Seeds::Hex, rows, wavy_bed), equal_layers(2), |_| 0.0);
        let mut poisson = laplacian(&grid, 1000.0);
        poisson.values = random_sources(&grid);
        poisson.solve(&grid, 1e-4)
    });
    // Without the coarse levels there would be four times as many.
    assert!(steps[1] < 25 && 4 * steps[1] <= 5 * steps[0], "{steps:?} for 16 times the columns");
}

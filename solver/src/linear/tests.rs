use nalgebra::{DMatrix, DVector};

use super::envelope::Envelope;
use super::sparse::Sparse;
use super::{ColumnSystem, ColumnTerms, FaceTerms, Poisson, Reduction, Row, SharedLevel};
use crate::field::{Field, LANES, Lanes};
use crate::grid::{BoundaryKind, Grid, Layers};
use crate::testing::{Seeds, cells, equal_layers, grid, plan, wavy_bed};

#[test]
fn column_sweeps_reach_the_dense_solution_in_any_blocks() {
    // The blocks are both longer and shorter than the bandwidth.
    [32, 13, 3].into_iter().for_each(compare_with_the_dense_solution);
}

fn compare_with_the_dense_solution(block: usize) {
    let mut grid = grid(&plan(Seeds::Irregular, 4, wavy_bed), equal_layers(6), |_| 0.0);
    grid.block = block;
    let mut rows = grid.column_field::<Row<Lanes>>();
    let mut couplings = grid.face_field::<[Lanes; 2]>();
    let size = 6 * grid.columns.len();
    let mut random = fastrand::Rng::with_seed(3);
    let mut matrix = DMatrix::zeros(size, size);
    let mut rhs = DVector::zeros(size);
    for (column, layer) in cells(&grid) {
        let i = 6 * column + layer;
        let p = layer / LANES;
        let lane = layer % LANES;
        let mut couple = |j: Option<usize>, strength: f64| {
            let coupling = j.map_or(0.0, |_| strength * random.f64());
            matrix[(i, i)] += coupling + 0.1;
            j.into_iter().for_each(|j| matrix[(i, j)] -= coupling);
            coupling
        };
        for side in grid.sides(column) {
            couplings[side.face][p][side.end].0[lane] =
                couple(Some(6 * side.neighbour + layer), 1.0);
        }
        let row = &mut rows[column][p];
        row.below.0[lane] = couple((layer > 0).then(|| i - 1), 1000.0);
        row.above.0[lane] = couple((layer < 5).then(|| i + 1), 1000.0);
        rhs[i] = random.f64() - 0.5;
        row.diagonal.0[lane] = matrix[(i, i)];
        row.residual.0[lane] = rhs[i];
    }
    let mut system = ColumnSystem::new(&grid);
    let mut change = grid.column_field::<Lanes>();
    for mut block in system.blocks::<Lanes>(&grid) {
        for column in block.columns.clone() {
            for face in grid.onward_faces(column) {
                grid.packs().for_each(|(p, _)| block.couple(face, p, couplings.at(face, p)));
            }
            block.eliminate(&grid, column, &rows[column]);
        }
    }
    system.solve::<Lanes, _>(&grid, 150, &mut change, |_, found, stack| {
        stack.iter_mut().zip(found).for_each(|(pack, found)| *pack = found.widened());
    });
    let exact = matrix.lu().solve(&rhs).unwrap();
    for (column, layer) in cells(&grid) {
        // The tolerance is what single precision allows.
        assert!(
            (change.layer(column, layer) - exact[6 * column + layer]).abs() < 1e-5 * exact.amax()
        );
    }
}

/// The Laplacian of the grid, fixed at the outflow, with cells `flatness` times as wide as they
/// are.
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
    for (index, boundary) in grid.opening(BoundaryKind::Outflow(0)) {
        poisson.columns[boundary.column].leak += grid.boundary_area(index) / boundary.distance;
    }
    poisson
}

fn random_sources(grid: &Grid) -> Field {
    let mut sources = grid.column_field();
    let mut random = fastrand::Rng::with_seed(5);
    cells(grid).for_each(|(column, layer)| *sources.layer_mut(column, layer) = random.f64() - 0.4);
    sources
}

/// Returns the steps that the depth mean took.
fn solve(grid: &Grid, poisson: &mut Poisson, sources: &Field, reduction: f64) -> usize {
    for (column, (p, _)) in (0..grid.columns.len()).flat_map(|c| grid.packs().map(move |p| (c, p)))
    {
        poisson.values[column][p] = sources.at(column, p).into();
    }
    poisson.solve(grid, Reduction { mean: reduction, rest: reduction })
}

/// The share of the sources that a solution leaves, by the equation as it is written in 3D.
fn left_over(grid: &Grid, poisson: &Poisson, sources: &Field) -> f64 {
    let value = |column: usize, layer: usize| poisson.at(column, layer / LANES).0[layer % LANES];
    let mut left = 0.0;
    let mut all = 0.0;
    for (column, layer) in cells(grid) {
        let centre = value(column, layer);
        let terms = poisson.columns[column];
        let sideways = grid.sides(column).map(|side| {
            poisson.faces[side.face].conductance * (centre - value(side.neighbour, layer))
        });
        let mut leak = terms.leak * centre;
        for group in &poisson.groups {
            let mean: f64 =
                group.iter().map(|member| member.weight * poisson.mean[member.column]).sum();
            group
                .iter()
                .filter(|member| member.column == column)
                .for_each(|member| leak += member.leak * mean);
        }
        let mut product = grid.layers.shares[layer] * (sideways.sum::<f64>() + leak);
        for other in [layer.wrapping_sub(1), layer + 1]
            .into_iter()
            .filter(|&other| other < grid.layers.count())
        {
            let gap = (grid.layers.centre(other) - grid.layers.centre(layer)).abs();
            product += terms.vertical * (centre - value(column, other)) / gap;
        }
        left += (product - sources.layer(column, layer)).powi(2);
        all += sources.layer(column, layer).powi(2);
    }
    (left / all).sqrt()
}

#[test]
fn the_modes_solve_the_three_dimensional_equation_in_flat_and_in_tall_cells() {
    let layers = Layers::new(&[0.05, 0.15, 0.3, 0.3, 0.2]);
    let grid = grid(&plan(Seeds::Irregular, 12, wavy_bed), layers, |_| 0.0);
    for flatness in [300.0, 0.5] {
        let mut poisson = laplacian(&grid, flatness);
        let sources = random_sources(&grid);
        solve(&grid, &mut poisson, &sources, 1e-8);
        let left = left_over(&grid, &poisson, &sources);
        assert!(left < 1e-5, "flatness {flatness}: {left}");
    }
}

#[test]
fn a_narrow_river_is_solved_in_one_step_also_where_outflows_share_a_level() {
    let grid = grid(&plan(Seeds::Irregular, 12, wavy_bed), equal_layers(1), |_| 0.0);
    let mut poisson = laplacian(&grid, 1.0);
    let sources = random_sources(&grid);
    let member = |column: usize| SharedLevel { column, weight: 0.2, leak: 3.0 };
    poisson.groups = vec![(280..285).map(member).collect(), (100..105).map(member).collect()];
    assert_eq!(solve(&grid, &mut poisson, &sources, 1e-8), 1);
    assert!(left_over(&grid, &poisson, &sources) < 1e-6);
}

#[test]
fn multigrid_steps_hardly_grow_with_the_mesh() {
    // Both are too wide to be factorised.
    let steps = [100, 300].map(|rows| {
        let grid = grid(&plan(Seeds::Hex, rows, wavy_bed), equal_layers(2), |_| 0.0);
        solve(&grid, &mut laplacian(&grid, 1000.0), &random_sources(&grid), 1e-4)
    });
    // Without the coarse levels there would be three times as many.
    assert!(steps[0] > 1 && steps[1] < 25 && 2 * steps[1] <= 3 * steps[0], "{steps:?}");
}

#[test]
fn the_factors_solve_exactly_on_any_graph_even_in_pieces() {
    let mut random = fastrand::Rng::with_seed(8);
    for size in 1..70 {
        let reach = random.usize(1..12);
        let mut dense = DMatrix::<f64>::zeros(size, size);
        for row in 0..size {
            for other in (row + 1..size).take(reach) {
                if random.f64() < 0.4 {
                    dense[(row, other)] = -random.f64();
                    dense[(other, row)] = -random.f64();
                }
            }
        }
        let mut matrix = Sparse { starts: vec![0], ..Sparse::default() };
        for row in 0..size {
            for other in (0..size).filter(|&other| dense[(row, other)] < 0.0) {
                matrix.neighbours.push(other as u32);
                matrix.couplings.push(-dense[(row, other)]);
            }
            dense[(row, row)] = 0.01 - dense.row(row).sum();
            matrix.diagonal.push(dense[(row, row)]);
            matrix.starts.push(matrix.neighbours.len());
        }
        let rhs = DVector::from_fn(size, |_, _| random.f64());
        let mut x = DVector::zeros(size);
        let mut factors = Envelope::new(&matrix);
        factors.factorise(&matrix);
        factors.solve(rhs.as_slice(), x.as_mut_slice());
        assert!((dense * x - rhs).amax() < 1e-11, "size {size}");
    }
}

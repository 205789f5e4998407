use polyriver_plan::Point;

use super::{Fluxes, SecondOrder, Transport, gradients};
use crate::field::{Field, LANES, Lanes};
use crate::grid::{BoundaryKind, Layers};
use crate::linear::ColumnSystem;
use crate::testing::{
    ALL_SEEDS, Seeds, cells, equal_layers, grid, plan, sampled, wavy_bed, without_fine_ground,
};

#[test]
fn the_gradient_of_a_linear_field_is_exact_in_sloping_layers() {
    let bed = |at: Point| -2.0 + 0.1 * at.x - 0.2 * at.y;
    for kind in ALL_SEEDS {
        // The depth is constant, also on the outline, so that the layers are planes.
        let mut plan = without_fine_ground(plan(kind, 10, bed));
        for (index, edge) in plan.edges().to_vec().into_iter().enumerate() {
            if !matches!(edge.across, polyriver_plan::Across::Column(_)) {
                let [from, to] = edge.ends.map(|vertex| plan.vertices()[vertex]);
                std::sync::Arc::make_mut(&mut plan.ground).crests[index].1[0].height =
                    bed((from + to) / 2.0);
            }
        }
        let grid = grid(&plan, Layers::new(&[0.1, 0.2, 0.4, 0.2, 0.1]), |at| bed(at) + 1.0);
        let mut found = grid.column_field();
        gradients(
            &grid,
            &sampled(&plan, &grid, |at, z| 2.0 * at.x - 3.0 * at.y + 5.0 * z),
            &mut found,
        );
        // Next to the outflow the gradient is meant to fade.
        for (column, layer) in cells(&grid).filter(|&(column, _)| plan.seeds()[column].x < 3.3) {
            let slope = grid.shape.columns[column].slope(grid.layers.packs[layer / LANES].centre);
            let gradient = found.at(column, layer / LANES).levelled(slope);
            for (part, exact) in [(gradient.x, 2.0), (gradient.y, -3.0), (gradient.z, 5.0)] {
                // The ground along an edge is kept in single precision.
                assert!(
                    (part.0[layer % LANES] - exact).abs() < 1e-7,
                    "{kind:?}: {part:?} for {exact}"
                );
            }
        }
    }
}

#[test]
fn vertical_fluxes_make_every_cell_balance() {
    let grid = grid(&plan(Seeds::Irregular, 6, wavy_bed), equal_layers(7), |_| 0.0);
    let mut fluxes = Fluxes::new(&grid);
    let mut random = fastrand::Rng::with_seed(2);
    // Exchanges that carry nothing in the depth mean, like a secondary current.
    for face in 0..grid.faces.len() {
        let from = random.usize(..7);
        let to = random.usize(..7);
        let flux = random.f64();
        *fluxes.faces.layer_mut(face, from) += flux;
        *fluxes.faces.layer_mut(face, to) -= flux;
    }
    fluxes.close_columns(&grid);
    for column in 0..grid.columns.len() {
        assert_eq!(fluxes.tops.layer(column, 6), 0.0);
        for (p, _) in grid.packs() {
            let sideways =
                Fluxes::sideways(&grid, &fluxes.faces, &fluxes.boundary_faces, column, p);
            assert!(
                (sideways + fluxes.tops.at(column, p) - fluxes.bottoms(column, p)).abs().sum()
                    < 1e-13
            );
        }
    }
}

/// With unit speed and rate, what enters at 1 decays as exp(−x).
fn error_of_a_decaying_tracer(rows: usize, is_second_order: bool) -> f64 {
    let plan = plan(Seeds::Hex, rows, |_| -1.0);
    let grid = grid(&plan, equal_layers(2), |_| 0.0);
    let mut fluxes = Fluxes::new(&grid);
    let mut inflow = grid.boundary_field::<Lanes>();
    let thickness = grid.layers.packs[0].thickness;
    for (index, face) in grid.faces.iter().enumerate() {
        fluxes.faces[index][0] = thickness * (face.normal.x * face.length);
    }
    for (index, boundary) in grid.opening(BoundaryKind::Inflow(0)) {
        fluxes.boundary_faces[index][0] = thickness * -boundary.length;
        inflow[index][0] = 1.0.into();
    }
    let mut value: Field = grid.column_field();
    let still: Field = grid.column_field();
    let mut system = ColumnSystem::new(&grid);
    let mut gradient = grid.column_field();
    for _ in 0..40 {
        gradients(&grid, &value, &mut gradient);
        let transport = Transport {
            grid: &grid,
            fluxes: &fluxes,
            value: &value,
            inflow: &inflow,
            molecular: 0.0,
            eddy_share: 0.0,
            eddy_viscosity: &still,
        };
        let second_order = SecondOrder { gradient: &gradient, smooth_step: 0.01 };
        transport.assemble(
            &mut system,
            is_second_order.then_some(second_order),
            &mut vec![(); grid.columns.len()],
            |column, rows, ()| {
                let volume = thickness * grid.shape.columns[column].volume;
                rows[0].residual -= volume * value.at(column, 0);
                rows[0].diagonal += volume;
                []
            },
        );
        system.solve::<Lanes, _>(&grid, 3, &mut value, |_, change, stack| {
            stack[0] += change[0].widened()
        });
    }
    let errors = plan
        .seeds()
        .iter()
        .enumerate()
        .map(|(column, seed)| (value.layer(column, 0) - (-seed.x).exp()).abs());
    errors.sum::<f64>() / grid.columns.len() as f64
}

#[test]
fn convection_is_second_order_and_upwind_first() {
    let order = |is_second_order| {
        (error_of_a_decaying_tracer(16, is_second_order)
            / error_of_a_decaying_tracer(32, is_second_order))
        .log2()
    };
    assert!(order(true) > 1.8, "{}", order(true));
    assert!((order(false) - 1.0).abs() < 0.2, "{}", order(false));
}

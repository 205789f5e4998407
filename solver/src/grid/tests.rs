use polyriver_plan::Point;

use super::Layers;
use crate::testing::{ALL_SEEDS, SIZE, Seeds, equal_layers, grid, plan, wavy_bed};

#[test]
fn every_cell_is_closed_also_on_the_shore() {
    for kind in ALL_SEEDS {
        let plan = plan(kind, 12, wavy_bed);
        let grid = grid(&plan, Layers::new(&[0.05, 0.15, 0.3, 0.3, 0.2]), |at| -0.8 - 0.01 * at.x);
        assert!(!grid.shore.is_empty(), "the bed should have islands");
        for (column, geometry) in grid.shape.columns.iter().enumerate() {
            // No slope could close a sliver.
            if geometry.surface_area < 0.5 * grid.columns[column].area || geometry.depth < 0.05 {
                continue;
            }
            // The side faces' area vectors per share of the depth.
            let mut sides = Point::default();
            for side in grid.sides(column) {
                sides += grid.faces[side.face].normal * (side.outward * grid.face_area(side.face));
            }
            grid.boundary_faces_of(column)
                .for_each(|(index, boundary)| sides += boundary.normal * grid.boundary_area(index));
            for (_, pack) in grid.packs() {
                let [top, bottom] = [pack.top, pack.top - pack.thickness]
                    .map(|height| grid.shape.columns[column].slope(height));
                let open_x = pack.thickness * sides.x - (top.x - bottom.x) * geometry.area;
                let open_y = pack.thickness * sides.y - (top.y - bottom.y) * geometry.area;
                assert!((open_x.abs() + open_y.abs()).sum() < 1e-14, "{kind:?}, column {column}");
            }
        }
    }
}

#[test]
fn areas_and_volumes_add_up() {
    for kind in ALL_SEEDS {
        let grid = grid(&plan(kind, 16, wavy_bed), equal_layers(4), |_| 0.0);
        assert!((grid.volume() / grid.mean_depth() - SIZE.x * SIZE.y).abs() < 1e-12);
        // The waves of the bed cancel.
        assert!((grid.volume() / (SIZE.x * SIZE.y) - 1.0).abs() < 1e-3);
    }
}

#[test]
fn the_closing_slope_of_a_plane_bed_is_the_true_slope() {
    let grid = grid(
        &plan(Seeds::Irregular, 12, |at| -2.0 + 0.1 * at.x - 0.2 * at.y),
        equal_layers(4),
        |_| 0.0,
    );
    for (column, shape) in grid.shape.columns.iter().enumerate() {
        let near_outline =
            grid.sides(column).any(|side| grid.boundary_faces_of(side.neighbour).next().is_some());
        assert!(
            near_outline || (shape.bed_slope() - Point::new(0.1, -0.2)).length() < 1e-4,
            "{:?}",
            shape.bed_slope()
        );
    }
}

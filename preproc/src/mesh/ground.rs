//! Samples the terrain inside every column.

use polyriver_plan::{Ground, Lattice, PlanMesh};
use rayon::prelude::*;

use super::MeshInput;
use crate::notes::Notes;

/// The ground of a mesh whose bed is known. The mesh is in local coordinates.
pub(super) fn sampled(input: &MeshInput, mesh: &PlanMesh, notes: &mut Notes) -> Ground {
    let of_column = |column: usize| {
        let corners = mesh.polygon(column).iter().map(|&vertex| mesh.vertices()[vertex]).collect();
        let lattice = Lattice { seed: mesh.seeds()[column], corners, rings: 2 };
        let rise = |place| ((input.terrain)(place).z - mesh.bed[column]) as f32;
        (lattice.rings, lattice.places().into_iter().map(rise).collect::<Vec<_>>())
    };
    let columns: Vec<_> = (0..mesh.seeds().len()).into_par_iter().map(of_column).collect();
    let mut ground = Ground { starts: vec![0], ..Ground::default() };
    for (rings, rises) in columns {
        ground.rings.push(rings);
        ground.rises.extend(rises);
        ground.starts.push(ground.rises.len());
    }
    super::ridges::held(mesh, ground, notes)
}

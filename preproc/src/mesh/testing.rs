//! Meshes from given seeds, for the solver's tests.

use super::cells::Tiler;
use super::graph::Graph;
use super::{Across, MeshInput, PlanMesh, tangled};
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::{Frame, Point, Region};
use crate::notes::Notes;
use crate::terrain::{Detail, Estimate};

/// The mesh of `seeds` in a rectangle from the origin to `size`, entered in the west and left
/// in the east.
pub fn mesh_in_rectangle(
    size: Point,
    seeds: Vec<Point>,
    bed: impl Fn(Point) -> f64 + Sync,
) -> Result<PlanMesh> {
    let corners = vec![Point::default(), Point::new(size.x, 0.0), size, Point::new(0.0, size.y)];
    let beyond = vec![Across::Wall, Across::Outflow(0), Across::Wall, Across::Inflow(0)];
    let domain = Domain { region: Region::new(vec![corners]), beyond };
    let area = 0.1 * size.x * size.y / seeds.len() as f64;
    let chainage = |seed: Point| seed.x;
    let graph = Graph::new(&domain, &[], area.sqrt(), &mut Notes::default());
    let tiler =
        Tiler { graph: &graph, cell_area: &|_| area, least_area: area, chainage: &chainage };
    let terrain = |place| Estimate { z: bed(place), standard_error: 0.0 };
    let input = MeshInput {
        frame: Frame::default(),
        domain: &domain,
        lines: &[],
        chainage: &chainage,
        terrain: &terrain,
        quick_height: &bed,
        // This gives a cell of the mean size two rings.
        detail: &|_, _| Detail::even(area.sqrt()),
    };
    let mut mesh = input.with_bed(tiler.tile(seeds).map_err(tangled)?, &super::on_threads)?;
    mesh.ground = super::ground::sampled(&input, &mesh).into();
    Ok(mesh)
}

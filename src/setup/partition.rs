//! Shares the meshing and the plan among the ranks of a cluster.

use polyriver_preproc::{InputError, MeshSpec, PlanMesh, Reach};
use polyriver_solver::parallel::{Communicator, Cuts};

/// About this many bed elevations are worked out by every rank, to check that all have the same
/// terrain.
const SAMPLES: usize = 200;

/// Refuses to go on unless all ranks have the same numbers. A rank may have been given other files,
/// or have a library that rounds otherwise.
fn require_agreement(
    communicator: Communicator,
    numbers: impl Iterator<Item = [f64; 4]>,
) -> Result<(), InputError> {
    let mut checksum = crc32fast::Hasher::new();
    numbers.for_each(|row| checksum.update(bytemuck::bytes_of(&row)));
    if communicator.each(checksum.finalize()).windows(2).all(|pair| pair[0] == pair[1]) {
        return Ok(());
    }
    let remedy = "give all of them the same program, libraries and files";
    Err(InputError::new("the ranks have made different meshes of it", remedy))
}

/// Every rank makes the cells, and kriges its share of their bed.
pub(crate) fn mesh(
    communicator: Communicator,
    reach: &Reach,
    spec: &MeshSpec,
) -> Result<PlanMesh, InputError> {
    if communicator.is_serial() {
        return reach.mesh(spec);
    }
    reach.mesh_pooled(spec, &|count, value| {
        let sample = |column: usize| {
            let [bed, error] = value(column);
            [count as f64, column as f64, bed, error]
        };
        require_agreement(communicator, (0..count).step_by(1 + count / SAMPLES).map(sample))?;
        Ok(communicator.tabulate(count, value))
    })
}

/// Where to divide a plan, given the work in each column.
pub(crate) fn cuts(
    communicator: Communicator,
    plan: &PlanMesh,
    work: &dyn Fn(usize) -> f64,
) -> Result<Cuts, InputError> {
    if communicator.is_serial() {
        return Ok(Cuts::default());
    }
    let columns = plan.seeds().iter().zip(plan.bed()).enumerate();
    require_agreement(
        communicator,
        columns.map(|(column, (seed, &bed))| [seed.x, seed.y, bed, work(column)]),
    )?;
    if plan.seeds().len() < communicator.size() {
        let problem = format!(
            "its {} columns are too few for {} ranks",
            plan.seeds().len(),
            communicator.size()
        );
        return Err(InputError::new(problem, "use fewer ranks"));
    }
    Ok(Cuts::new(plan, communicator.size(), work))
}

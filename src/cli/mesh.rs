//! `polyriver mesh`

use polyriver::{Cluster, Results};

use super::{CaseOptions, Failure, finish, tell};

pub(super) fn execute(options: &CaseOptions) -> Result<u8, Failure> {
    let (model, mut folder) = (options.model()?, options.folder());
    if options.out.is_none()
        && Cluster::is_leader()
        && Results::open(&folder).is_ok_and(|results| results.has_flow())
    {
        tell(&format!("{} holds a solved flow, which is kept", folder.display()));
        folder.push("mesh");
    }
    finish(model.without_flow(), &folder)
}

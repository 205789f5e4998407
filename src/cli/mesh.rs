//! `polyriver mesh`

use polyriver::{Cluster, Model, Results};

use super::{CaseOptions, Failure, Lock, finish, tell, tell_notes};

pub(super) fn execute(options: &CaseOptions) -> Result<u8, Failure> {
    let model = Model::new(&options.load()?)?;
    let mut folder = options.folder();
    tell_notes(&model.summary().choices, &[]);
    let mut _lock = Lock::take(&folder)?;
    while Cluster::is_leader() && Results::may_hold_flow(&folder) {
        tell(&format!("{} holds a solved flow, which is kept", folder.display()));
        folder.push("mesh");
        _lock = Lock::take(&folder)?;
    }
    finish(model.without_flow(), &folder)
}

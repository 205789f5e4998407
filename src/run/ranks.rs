//! What passes between the leader, which has the results, and the ranks that solve.

use polyriver_solver::grid::Grid;
use polyriver_solver::parallel::{Communicator, Part};

use crate::results::{
    ConstituentField, Place, Results, Setting, StoredFlow, decode_outline, encode_outline,
};

/// Gives the other ranks a copy of the leader's results, without the arrays by cell. The leader
/// gets `None`.
pub(super) fn outline(communicator: Communicator, results: Option<&Results>) -> Option<Results> {
    let told = results.filter(|_| communicator.is_leader() && !communicator.is_serial());
    let bytes =
        communicator.broadcast(told.map_or(Vec::new(), |results| encode_outline(results.state())));
    decode_outline(if communicator.is_leader() { &[] } else { &bytes }).map(Results::new)
}

/// Fetches from the leader's flow the arrays by cell of the given wet columns.
pub(super) fn cells(
    communicator: Communicator,
    flow: &StoredFlow,
    wet: &[usize],
    layers: usize,
) -> [Vec<f64>; 6] {
    flow.cells().map(|values| communicator.fetch(values, wet, layers))
}

/// Joins the flows of all ranks into one. Only the leader gets it.
pub(super) fn gather(part: &Part, flow: StoredFlow) -> Option<StoredFlow> {
    let communicator = part.communicator();
    if communicator.is_serial() {
        return Some(flow);
    }
    let owned = part.columns.owned();
    let count = flow.wet.len().max(1);
    let [first, end] =
        [owned.start, owned.end].map(|bound| flow.wet.partition_point(|&column| column < bound));
    let by_wet = |values: Vec<f64>| {
        communicator.gather(&values[first * values.len() / count..end * values.len() / count])
    };
    let constituents = |ConstituentField { label, values }| {
        let is_in_plan = label.kind.place() == Place::Plan;
        ConstituentField {
            label,
            values: if is_in_plan {
                communicator.gather(part.columns.owned_part(&values))
            } else {
                by_wet(values)
            },
        }
    };
    let before: usize = communicator.each(end - first)[..communicator.rank()].iter().sum();
    let setting = |mut setting: Setting| {
        setting.edges.iter_mut().for_each(|edge| edge.wet = edge.wet - first + before);
        let texts = communicator.gather(&serde_json::to_vec(&setting.edges).unwrap_or_default());
        let lists = serde_json::Deserializer::from_slice(&texts).into_iter::<Vec<_>>();
        Setting { edges: lists.flatten().flatten().collect(), ..setting }
    };
    let numbers: Vec<usize> =
        flow.wet[first..end].iter().map(|&column| part.number(column)).collect();
    let whole = StoredFlow {
        wet: communicator.gather(&numbers),
        level: by_wet(flow.level),
        prism_depth: by_wet(flow.prism_depth),
        mean_depth: by_wet(flow.mean_depth),
        bed_shear: by_wet(flow.bed_shear),
        roughness_length: by_wet(flow.roughness_length),
        sand: by_wet(flow.sand),
        setting: flow.setting.map(setting),
        u: by_wet(flow.u),
        v: by_wet(flow.v),
        w: by_wet(flow.w),
        head: by_wet(flow.head),
        k: by_wet(flow.k),
        epsilon: by_wet(flow.epsilon),
        constituents: flow.constituents.into_iter().map(constituents).collect(),
        ..flow
    };
    communicator.is_leader().then_some(whole)
}

/// A note for the summary on how the wet columns are shared among the ranks. `None` in a serial
/// run.
pub(super) fn note(Grid { halo, .. }: &Grid) -> Option<String> {
    let communicator = halo.communicator;
    let owned = halo.owned().len() as f64;
    (!communicator.is_serial()).then(|| {
        let [least, most, copies] = [
            communicator.min(owned),
            communicator.max(owned),
            communicator.max(halo.count() as f64 - owned),
        ];
        format!(
            "each rank has {least} to {most} wet columns at the end, and a halo of up to {copies}"
        )
    })
}

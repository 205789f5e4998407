//! A stored flood goes on on its own mesh and bed, whatever the mesher would now make of its case.

use polyriver_preproc::{Across, InputError, PlanMesh, Point, StoredMesh};

use crate::results::{Results, State, StoredFlow, Summary};
use crate::setup::{CaseInputs, quality};

/// A key by which the case asks for another terrain or mesh than that of the `earlier` run, as far as
/// its summary tells. Only the leader has that.
fn changed_key(inputs: &CaseInputs, earlier: &Results) -> Option<String> {
    let shapes_the_mesh =
        |key: &str| ["terrain", "domain", "mesh"].iter().any(|table| key.starts_with(table));
    let before = earlier.stored_summary()?.case;
    let now = inputs.case.given();
    let mut keys = before.keys().chain(now.keys()).filter(|key| shapes_the_mesh(key));
    keys.find(|&key| before.get(key) != now.get(key)).cloned()
}

/// Whether the case asks for another terrain or mesh than the `earlier` run had. All ranks must
/// call this together.
pub(super) fn is_case_changed(inputs: &CaseInputs, earlier: &Results) -> bool {
    inputs.communicator.any(changed_key(inputs, earlier).is_some())
}

/// The bed that a run began with.
fn first_bed(state: &State) -> Vec<f64> {
    match state.flow.as_ref().and_then(StoredFlow::bed_change) {
        Some(changes) => state.bed.iter().zip(changes).map(|(bed, change)| bed - change).collect(),
        None => state.bed.clone(),
    }
}

fn began_with(plan: &PlanMesh, state: &State) -> bool {
    let change = |column: usize| {
        state.flow.as_ref().and_then(StoredFlow::bed_change).map_or(0.0, |all| all[column])
    };
    state.seeds == plan.seeds()
        && (0..state.bed.len())
            .all(|column| plan.bed()[column] + change(column) == state.bed[column])
}

/// The mesh of an `earlier` flood, unless that is the `fresh` one.
pub(super) fn of_flood(
    inputs: &CaseInputs,
    fresh: &PlanMesh,
    earlier: &Results,
    summary: &mut Summary,
) -> Result<Option<PlanMesh>, InputError> {
    let state = earlier.state();
    let refusal = || {
        let cause = changed_key(inputs, earlier)
            .map_or(String::new(), |key| format!(", as `{key}` has changed"));
        let problem =
            format!("the earlier results have another mesh, bed or number of layers{cause}");
        InputError::new(problem, "run without --resume").at("--resume")
    };
    if state.layers != inputs.layers {
        return Err(refusal());
    } else if began_with(fresh, state) {
        return Ok(None);
    } else if is_case_changed(inputs, earlier) {
        return Err(refusal());
    }
    let plan = inputs.reach.adopt(&StoredMesh {
        seeds: &state.seeds,
        bed: first_bed(state),
        uncertainty: &state.uncertainty,
        vertices: &state.vertices,
        starts: &state.starts,
        corners: &state.corners,
        on_lines: &state.sketch.lines,
    });
    let plan = plan.ok_or_else(refusal)?;
    summary.warnings.push(format!(
        "the flood goes on with the {} columns that it was stored with. A run from the start would now make others, as the survey, the flows or polyriver's version have changed",
        plan.seeds().len()
    ));
    summary.columns = plan.seeds().len();
    summary.mesh = quality::mesh(&plan, &mut summary.warnings);
    Ok(Some(plan))
}

/// For each edge of a restored plan, its number in a flood of state version 2 or 3.
///
/// Those versions keep their polygons, but not the order of the three or so edges that each column
/// lists. It is found again from the `fluxes`, which sort in the same order as the discharges that
/// the stored velocities give. Where two edges could be mistaken, their fluxes are nearly the same.
pub(super) fn guess_edge_order(
    fluxes: &[f64],
    plan: &PlanMesh,
    state: &State,
) -> Option<Vec<usize>> {
    let edges = plan.edges();
    let flow = state.flow.as_ref()?;
    let stored: Vec<f64> =
        fluxes.chunks(fluxes.len() / edges.len()).map(|layers| layers.iter().sum()).collect();
    // For each wet column, the water level and the depth-averaged velocity.
    let mut water: Vec<Option<(f64, Point)>> = vec![None; plan.seeds().len()];
    for (wet, &column) in flow.wet.iter().enumerate() {
        water[column] = Some((
            flow.level[wet],
            Point::new(state.depth_mean(&flow.u, wet), state.depth_mean(&flow.v, wet)),
        ));
    }
    let expected = |index: usize| {
        let edge = edges[index];
        let other = match edge.across {
            Across::Wall => return None,
            Across::Column(other) => other,
            _ => edge.column,
        };
        let ((level, velocity), (beyond, other_velocity)) = water[edge.column].zip(water[other])?;
        let sill = (state.bed[edge.column] + state.bed[other]) / 2.0;
        let depth =
            (level + beyond) / 2.0 - plan.crest(index).map_or(sill, |crest| crest.max(sill));
        let along = plan.vertices()[edge.ends[1]] - plan.vertices()[edge.ends[0]];
        (depth > 0.0).then(|| depth * (velocity + other_velocity).cross(along) / 2.0)
    };
    // For each edge of the plan, its number as it was stored.
    let mut sources: Vec<usize> = (0..edges.len()).collect();
    let mut start = 0;
    for listed in edges.chunk_by(|a, b| a.column == b.column) {
        let mut here: Vec<usize> = (start..start + listed.len()).collect();
        let mut there = here.clone();
        start += listed.len();
        // Closed edges take the least fluxes, walls first.
        here.sort_by_key(|&edge| (expected(edge).is_some(), edges[edge].across != Across::Wall));
        there.sort_by(|&a, &b| stored[a].abs().total_cmp(&stored[b].abs()));
        let closed = here.partition_point(|&edge| expected(edge).is_none());
        here[closed..]
            .sort_by(|&a, &b| expected(a).unwrap_or(0.0).total_cmp(&expected(b).unwrap_or(0.0)));
        there[closed..].sort_by(|&a, &b| stored[a].total_cmp(&stored[b]));
        here.into_iter().zip(there).for_each(|(edge, source)| sources[edge] = source);
    }
    Some(sources)
}

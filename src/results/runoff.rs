//! Keeps the maps of rain from showing water that is not there.
//!
//! Rain leaves a film on every hillside. A surface that is drawn through the levels of such films runs
//! far above the ground in each hollow. So under rain, each column's surface is lowered until it covers no
//! more water than the column holds.

use polyriver_preproc::bisect;

use super::{Fan, Index, State, StoredFlow};

/// The rows of samples in each triangle of a column.
const ROWS: u32 = 6;
/// So few samples may find this multiple of the true volume.
const SLACK: f64 = 1.1;

/// The depth under the interpolated surface at samples all over a column, each with its area.
fn depths(index: &Index, state: &State, flow: &StoredFlow, column: usize) -> Vec<[f64; 2]> {
    let Fan { centre, rim } = index.fan(state, column, column);
    let ground = state.ground.as_ref().map(|ground| ground.of(state, column));
    let mut depths = Vec::new();
    for side in 0..rim.len() {
        let nodes = [&centre, &rim[side], &rim[(side + 1) % rim.len()]];
        let over_bed = nodes.map(|node| node.value(|wet| flow.level[wet]) - node.bed);
        let area = (nodes[1].place - centre.place).cross(nodes[2].place - centre.place) / 2.0;
        for (row, step) in (0..ROWS).flat_map(|row| (0..ROWS - row).map(move |step| (row, step))) {
            let [first, second] =
                [row, step].map(|count| (f64::from(count) + 1.0 / 3.0) / f64::from(ROWS));
            let shares = [1.0 - first - second, first, second];
            let rise = ground.as_ref().map_or(0.0, |ground| ground.at(side, shares).0);
            let depth = (0..3).map(|corner| shares[corner] * over_bed[corner]).sum::<f64>() - rise;
            depths.push([depth, area.max(0.0) / f64::from(ROWS * (ROWS + 1) / 2)]);
        }
    }
    depths
}

/// By wet column: how far its surface is lowered, in m. The list is empty without rain.
pub(super) fn lowerings(index: &Index, state: &State, flow: &StoredFlow) -> Vec<f64> {
    if state.sketch.rain().is_none() {
        return Vec::new();
    }
    let lowering = |(wet, &column): (usize, &usize)| {
        let depths = depths(index, state, flow, column);
        let held = SLACK * state.mean_depth(flow, wet) * state.area(column);
        let fits = |lowering: f64| {
            depths.iter().map(|[depth, area]| (depth - lowering).max(0.0) * area).sum::<f64>()
                <= held
        };
        let deepest = depths.iter().map(|sample| sample[0]).fold(0.0, f64::max);
        if fits(0.0) { 0.0 } else { bisect(0.0, deepest, 20, fits)[1] }
    };
    flow.wet.iter().enumerate().map(lowering).collect()
}

//! In an unsteady run, water spills onto a neighbouring film whose level is lower.
//!
//! A face takes its velocity from its shallower column, and friction keeps a film slow. Left to
//! that, a film would stay one while the river rises beside it, or even be drawn off into the
//! river.

use crate::GRAVITY;
use crate::field::Lanes;
use crate::grid::Grid;
use crate::linear::FaceTerms;

/// The speed of the spill over √(g × fall); a broad crest has 0.54.
const SPILLING: f64 = 0.4;
/// The spill has half its strength where the fall is this multiple of the film's depth.
const FILM: f64 = 1.5;

/// Adds the spill to the fluxes through a face, and to their response to a pressure correction.
#[inline(always)]
pub fn spill(grid: &Grid, index: usize, fluxes: &mut [Lanes], terms: &mut FaceTerms) {
    let face = &grid.faces[index];
    let shape = &grid.shape.faces[index];
    let [a, b] = face.columns.map(|column| &grid.shape.columns[column]);
    // Both are positive if the second column is the film.
    let bias = 2.0 * shape.weight - 1.0;
    let fall = a.level - b.level;
    if bias * fall <= 0.0 {
        return;
    }
    let film = FILM * a.depth.min(b.depth);
    let share = bias.abs() * fall * fall / (fall * fall + film * film);
    if share < 1e-3 {
        return;
    }
    let discharge_per_fall =
        grid.face_discharge(index, share * SPILLING * (GRAVITY / fall.abs()).sqrt());
    let discharge: f64 = fluxes.iter().map(|flux| flux.sum()).sum();
    // A front that already advances faster than the spill is left as it is.
    if discharge / fall >= discharge_per_fall {
        return;
    }
    let kept = if discharge * fall < 0.0 { 1.0 - share } else { 0.0 };
    for ((_, pack), flux) in grid.packs().zip(fluxes) {
        *flux = *flux * kept + pack.thickness * (discharge_per_fall * fall);
    }
    terms.drift *= kept;
    terms.conductance += discharge_per_fall / GRAVITY;
}

//! Where the flow runs fast, its pressure is made to tend to the hydrostatic one.
//!
//! On cells that are taller than wide, a surface that can only rise and fall has no stable form for
//! a hydraulic jump or a steep fall: real water breaks there. So the inertia of the vertical motion
//! is divided by a factor, the *lightness*, as if the cells were flat. That conserves the energy of
//! a gradually varied flow, and the momentum across a hydraulic jump.

use bytemuck::{Pod, Zeroable};
use polyriver_plan::Point;

use crate::field::tabulate;
use crate::grid::Grid;

/// The Froude numbers between which a flow turns rapid.
const ONSET: [f64; 2] = [0.7, 1.0];
/// In rapids a cell acts as if it were this many depths wide, up to a lightness of
/// `MOST_LIGHTNESS`.
const FLATNESS: f64 = 6.0;
const MOST_LIGHTNESS: f64 = 40.0;
/// Rapids reach this many depths downstream, as the roller of a hydraulic jump does, and this many
/// in the other directions.
const REACH: [f64; 2] = [3.0, 1.0];
/// The lightness is under-relaxed by this factor, so that the pressure can keep up with it.
const FOLLOWING: f64 = 0.12;
/// A film does not count as rapids if its depth is below this share of its cell's width.
const FILM: f64 = 0.01;
/// The first update spreads the rapids over this many rings of neighbours at once.
const FIRST_PASSES: usize = 8;

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rapid {
    /// How far a column is in rapid flow, from 0 to 1.
    pub share: f64,
    /// The factor by which the vertical inertia is reduced. It is 1 in calm water.
    pub lightness: f64,
}

const CALM: Rapid = Rapid { share: 0.0, lightness: 1.0 };

#[derive(Debug, Default)]
pub struct Rapids {
    /// By plan column, so that they outlast a change of the shore. Empty while all is calm.
    columns: Vec<Rapid>,
    spare: Vec<Rapid>,
    has_begun: bool,
}

impl Rapids {
    #[inline(always)]
    pub fn at(&self, grid: &Grid, column: usize) -> Rapid {
        if self.columns.is_empty() { CALM } else { self.columns[grid.columns[column].plan] }
    }

    pub fn update(&mut self, grid: &Grid, froude: &[Point]) {
        let local_share = |column: usize| {
            if froude[column].dot(froude[column]) < ONSET[0] * ONSET[0] {
                return 0.0;
            }
            let ramp = ((froude[column].length() - ONSET[0]) / (ONSET[1] - ONSET[0])).min(1.0);
            let film = FILM * grid.columns[column].area.sqrt();
            ramp * ramp
                * (3.0 - 2.0 * ramp)
                * (grid.shape.columns[column].depth / film - 1.0).clamp(0.0, 1.0)
        };
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        let is_calm = || {
            self.columns.iter().all(|rapid| rapid.lightness < 1.001)
                && (0..froude.len()).all(|column| local_share(column) == 0.0)
        };
        if grid.communicator().all(is_calm()) {
            return self.columns.clear();
        }
        let (passes, following) = if is_first { (FIRST_PASSES, 1.0) } else { (1, FOLLOWING) };
        for _ in 0..passes {
            let mut next = std::mem::take(&mut self.spare);
            tabulate(&mut next, grid.wet.len(), |plan| {
                let Some(column) = grid.wet[plan] else { return CALM };
                let depth = grid.shape.columns[column].depth;
                let mut share = local_share(column);
                for side in grid.sides(column).filter(|side| grid.face_area(side.face) > 0.0) {
                    let face = &grid.faces[side.face];
                    let beside =
                        local_share(side.neighbour).max(self.at(grid, side.neighbour).share);
                    let is_upstream = froude[side.neighbour].dot(face.normal) * side.outward < 0.0;
                    let reach = REACH[usize::from(!is_upstream)] * depth * face.inverse_distance;
                    share = share.max(beside * reach / (reach + 1.0));
                }
                let wanted = 1.0 + (FLATNESS * share * depth).powi(2) / grid.columns[column].area;
                let old = self.at(grid, column).lightness;
                match share < 1e-3 && old < 1.001 {
                    true => CALM,
                    false => Rapid {
                        share,
                        lightness: old * (wanted.min(MOST_LIGHTNESS) / old).powf(following),
                    },
                }
            });
            grid.part.columns.exchange(&mut [&mut next]);
            self.spare = std::mem::replace(&mut self.columns, next);
        }
    }
}

impl Default for Rapid {
    fn default() -> Self {
        CALM
    }
}

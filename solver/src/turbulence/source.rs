//! The turbulence source that the resolved shear does not give: in the wakes of a canopy, and over
//! the bed in a depth-averaged flow.

use super::{C_2, C_MU, MeanFlow, ROOT_C_MU};
use crate::field::{Lanes, Quantity};

/// Rastogi and Rodi's constant, which gives a uniform stream an eddy viscosity of 0.077 u* h.
pub(super) const RASTOGI_RODI: f64 = 3.6;
/// This share of the wakes decays at the rate of the free eddies, and the rest at that of eddies as
/// large as the gaps (Uittenbogaard). A share of one would leave k undetermined in a dense canopy.
const SHARED_RATE: f64 = 0.9;

#[derive(Default)]
pub(super) struct TurbulenceSource {
    pub of_k: Lanes,
    pub of_epsilon: Lanes,
    /// The part of the wakes' work that is dissipated at the eddies' own rate, in m²/s³. It raises ε and
    /// the production of k alike, so it has no net effect on k.
    pub neutral: Lanes,
}

impl TurbulenceSource {
    /// The source in one pack of cells, whose eddies turn over at the rate `turnover` = ε/k.
    pub fn new(flow: &MeanFlow, column: usize, p: usize, turnover: Lanes) -> Self {
        let grid = flow.grid;
        let velocity = flow.velocity.at(column, p);
        let shape = &grid.shape.columns[column];
        let mut source = Self::default();
        if let Some((shear, root_friction)) = flow.laws.mean_shear(column) {
            let of_k = shear.powi(3) / root_friction * shape.inverse_depth;
            let rate =
                RASTOGI_RODI * ROOT_C_MU * shear / root_friction.sqrt() * shape.inverse_depth;
            source.of_k = of_k.into();
            source.of_epsilon = (C_2 * of_k * rate).into();
        }
        if let Some(drag) = flow.laws.canopy_drag(column) {
            let work = drag[p] * velocity.dot(velocity);
            let inverse_eddy_size = inverse_eddy_size(flow, column, p);
            let in_gaps =
                (C_MU * C_MU * work * inverse_eddy_size * inverse_eddy_size).map(f64::cbrt);
            source.of_k += work;
            source.of_epsilon += C_2 * work * (in_gaps + (turnover - in_gaps) * SHARED_RATE);
            source.neutral = work * SHARED_RATE;
        }
        source
    }
}

/// One over the size of the eddies that fit into the canopies of one pack of cells, in 1/m.
fn inverse_eddy_size(flow: &MeanFlow, column: usize, p: usize) -> Lanes {
    let grid = flow.grid;
    let pack = &flow.grid.layers.packs[p];
    flow.walls.cover(grid.columns[column].plan).canopies.iter().fold(Lanes::ZERO, |most, canopy| {
        most.max(canopy.share_of(pack, grid.shape.columns[column].depth) / canopy.eddy)
    })
}

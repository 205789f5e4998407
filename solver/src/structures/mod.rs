//! Structures that are thinner than the cells. Each is the law of a face: it turns the flow that
//! would pass an open face into the flow that passes the structure.
//!
//! To add a kind, give [`FaceLaw`] a variant, and write its discharge in a file here.

pub mod weir;

use crate::field::Lanes;
use crate::grid::{FaceLaw, Grid};
use crate::linear::FaceTerms;

/// The flow on both sides of a structure, as the momentum equations predict it.
pub struct Approach<'a> {
    /// By pack of layers: the discharge per width, in m²/s, that would pass without the structure.
    pub unhindered: &'a dyn Fn(usize) -> Lanes,
    /// The depth-averaged velocity along the face's normal in its first or second column.
    pub velocity: &'a dyn Fn(usize) -> f64,
    /// The discharge per width that a unit step in pressure drives through an open face, by the
    /// Rhie–Chow coefficient. It holds for the predicted flux.
    pub rhie_chow: f64,
    /// The discharge per width that such a step drives by the SIMPLEC coefficient. It holds for a
    /// correction of the pressure.
    pub simplec: f64,
    /// The rise of the level per unit of pressure; zero under a lid.
    pub rise: f64,
}

/// Sets the fluxes through a face with a structure, and returns how they would follow a correction
/// of the pressure.
pub fn pass(grid: &Grid, face: usize, approach: &Approach, fluxes: &mut [Lanes]) -> FaceTerms {
    match grid.faces[face].law {
        FaceLaw::Weir { efficiency, .. } => weir::pass(grid, face, efficiency, approach, fluxes),
        FaceLaw::Open => unreachable!("an open face has no structure"),
    }
}

//! Structures that are smaller than the cells, and water that enters or leaves within the domain.
//!
//! There are two kinds. The *law of a face* turns the flow that would pass an open face into the flow
//! that passes a weir, a bridge, a gate or a breach. A *link* takes water from some columns and gives
//! it to others: a culvert, a pump, or a source, whose first end lies outside the model.

mod culvert;
mod entrance;
mod links;
mod operation;
mod passage;
mod readings;
mod root;
mod transfers;
pub(crate) mod weir;

pub use culvert::{Barrel, Culvert};
pub use entrance::Entrance;
pub(crate) use links::spread;
pub use links::{End, Link, LinkLaw, Pump};
pub use operation::{Barrier, Breach, Structures, Trigger};
pub(crate) use passage::{from_still_water, through_section};
pub use readings::{Reading, Regime, Seen};
pub(crate) use transfers::Standing;
pub use transfers::Transfers;
pub(crate) use weir::{Brink, Weir, over_brink, overfall};

use crate::field::Lanes;
use crate::grid::{FaceLaw, Grid};
use crate::linear::FaceTerms;

/// The share of its conductance that a closed face keeps, so that the equations stay regular.
const TRACE: f64 = 1e-9;

/// The flow on both sides of a structure, as the momentum equations predict it. Its flows are
/// discharges per width at a weir, in m²/s, and speeds at a section, in m/s.
pub(crate) struct Approach<'a> {
    /// By pack of layers: the flow that would pass without the structure.
    pub unhindered: &'a dyn Fn(usize) -> Lanes,
    /// The depth-averaged velocity along the face's normal in its first or second column.
    pub velocity: &'a dyn Fn(usize) -> f64,
    /// The flow that a unit step in pressure drives through an open face, by the Rhie–Chow
    /// coefficient. It holds for the predicted flux.
    pub rhie_chow: f64,
    /// The flow that such a step drives by the SIMPLEC coefficient. It holds for a correction of the
    /// pressure.
    pub simplec: f64,
    /// The rise of the level per unit of pressure; zero under a lid.
    pub rise: f64,
}

/// Sets the fluxes through a face with a structure, and returns how they would follow a correction
/// of the pressure.
pub(crate) fn pass(
    grid: &Grid,
    face: usize,
    approach: &Approach,
    fluxes: &mut [Lanes],
) -> FaceTerms {
    match (grid.faces[face].law, grid.sections.on(grid.faces[face].plan)) {
        (_, Some(section)) => passage::pass(grid, face, section, approach, fluxes),
        (FaceLaw::Weir { efficiency, .. }, _) => {
            weir::pass(grid, face, efficiency, approach, fluxes)
        }
        _ => unreachable!("any other face is open"),
    }
}

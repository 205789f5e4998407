//! Which form of the equations is solved. The terms that differ between the forms ask here.

use crate::grid::Layers;

#[derive(Debug, Clone, Copy)]
pub struct Formulation {
    /// With several sigma layers the flow is non-hydrostatic and has a vertical velocity. With one
    /// it is depth-averaged and hydrostatic.
    pub has_layers: bool,
    pub is_steady: bool,
}

impl Formulation {
    pub fn steady(layers: &Layers) -> Self {
        Self { has_layers: !layers.is_depth_averaged(), is_steady: true }
    }

    /// Whether the surface slope is taken in the form that conserves momentum across a hydraulic
    /// jump everywhere. A steady flow in layers uses that form only in rapids, as it has no jumps
    /// elsewhere.
    pub fn conserves_jumps(self) -> bool {
        !(self.has_layers && self.is_steady)
    }
}

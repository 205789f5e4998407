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
}

//! What the solver is asked to solve.

use polyriver_preproc::PlanMesh;

use crate::case::{Closure, Profile, Scheme, Surface};
use crate::grid::Layers;
use crate::series::Series;
use crate::turbulence::{Developed, Walls};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Inflow {
    pub discharge: f64,
    pub profile: Profile,
    /// The level at which the water enters if the flow is supercritical there.
    pub entry_level: Option<f64>,
    /// Set if that is the normal level of this discharge. Any other enters at the same Froude number.
    pub normal_discharge: Option<f64>,
}

/// What sets the level at an outflow, as long as the water does not leave faster than its waves.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Outlet {
    /// It is given.
    Level,
    /// Nothing holds the water back.
    Free,
    /// Uniform flow at this slope.
    Slope(f64),
    /// The discharge by level.
    Rating(Series),
    Discharge(f64),
}

#[derive(Debug, Clone)]
pub(crate) struct Problem {
    pub plan: PlanMesh,
    pub layers: Layers,
    pub walls: Walls,
    pub inflows: Vec<Inflow>,
    /// The profiles of a developed inflow, if the closure and the layers have any.
    pub developed: Option<Developed>,
    /// By outflow. A steady flow has at least one.
    pub outlets: Vec<Outlet>,
    /// The mean level at each outflow, or a first guess at it.
    pub outflow_levels: Vec<f64>,
    /// The solver measures heights from here, so that altitude costs no digits.
    pub datum: f64,
    pub surface: Surface,
    pub closure: Closure,
    /// The Coriolis parameter f, in 1/s.
    pub coriolis: f64,
    pub scheme: Scheme,
    /// The cells that the flow crosses in one step of pseudo-time.
    pub courant: f64,
    /// How often the cells have been more than halved beyond the size that a river usually needs.
    pub fineness: usize,
    pub tolerance: f64,
    pub max_iterations: usize,
    /// The acceleration that makes a manufactured flow a solution.
    #[cfg(test)]
    pub forcing: Option<crate::field::Field<crate::field::Vector>>,
}

impl Problem {
    pub fn discharge(&self) -> f64 {
        self.inflows.iter().map(|inflow| inflow.discharge).sum()
    }
}

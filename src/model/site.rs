//! What a case has in common on any mesh.

use polyriver_preproc::{Backwater, InputError, PlanMesh, Reach};

use super::zones::BedRoughness;
use super::{posing, storing};
use crate::Case;
use crate::flow::{Problem, Solution};
use crate::results::{Crs, Results};

#[derive(Debug)]
pub(super) struct Site {
    pub case: Case,
    pub crs: Option<Crs>,
    pub reach: Reach,
    /// `None` if the case gives no roughness, which meshing can do without.
    pub roughness: Option<BedRoughness>,
    pub backwater: Option<Backwater>,
    pub layers: Vec<f64>,
}

impl Site {
    pub fn problem(&self, plan: PlanMesh) -> Result<Problem, InputError> {
        posing::problem(
            &self.case,
            plan,
            &self.layers,
            self.roughness.as_ref(),
            self.backwater.as_ref(),
        )
    }

    pub fn results(&self, problem: &Problem, solution: &Solution) -> Results {
        let (mut state, flow) = rayon::join(
            || storing::terrain(self, &problem.plan),
            || storing::flow(problem, solution, self.case.keys.fluid.density),
        );
        state.flow = Some(flow);
        Results::new(state)
    }

    /// That of the whole reach, if there is no first surface to tell.
    pub fn wet_width(&self) -> f64 {
        let wet = self.backwater.as_ref().map(Backwater::wet_width);
        wet.filter(|&width| width > 0.0).unwrap_or_else(|| self.reach.width())
    }
}

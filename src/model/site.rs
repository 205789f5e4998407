//! What a case has in common on any mesh.

use polyriver_preproc::import::Level;
use polyriver_preproc::{Backwater, InputError, MeshSpec, PlanMesh, Reach};

use super::zones::BedRoughness;
use super::{meshing, posing, storing};
use crate::Case;
use crate::case::Inputs;
use crate::flow::{Problem, Solution};
use crate::results::{Crs, Results, StoredFlow, Summary};

#[derive(Debug)]
pub(super) struct Site {
    pub case: Case,
    pub crs: Option<Crs>,
    pub reach: Reach,
    /// `None` if the case gives no roughness, which meshing can do without.
    pub roughness: Option<BedRoughness>,
    pub backwater: Option<Backwater>,
    pub layers: Vec<f64>,
    pub observations: Vec<Level>,
}

impl Site {
    /// Reads all the files of a case. Also gives the mesh to build, and what there is to say so far.
    pub fn new(case: &Case) -> Result<(Self, MeshSpec, Summary), InputError> {
        let (reader, mut reach, files) = meshing::reach(case)?;
        let (inputs, mut summary) = (Inputs { case, reader: &reader }, Summary::new(case, files));
        let roughness = BedRoughness::read(inputs)?;
        let backwater = roughness.as_ref().and_then(|own| posing::backwater(case, &reach, own));
        backwater.iter().for_each(|backwater| meshing::crop(case, &mut reach, backwater));
        summary.choices.extend_from_slice(reach.choices());
        summary.warnings.extend_from_slice(reach.warnings());
        let spec = meshing::mesh_spec(inputs, &reach, backwater.as_ref(), &mut summary.choices)?;
        let (layers, observations) =
            (meshing::layers(case, &mut summary.choices), inputs.observations()?);
        let (choices, warnings) = reader.take_notes();
        summary.choices.extend(choices);
        summary.warnings.extend(warnings);
        summary.crs = reader.crs().map(ToString::to_string);
        let (case, crs) = (case.clone(), reader.crs().map(Crs::new));
        Ok((Self { case, crs, reach, roughness, backwater, layers, observations }, spec, summary))
    }

    pub fn problem(&self, plan: PlanMesh) -> Result<Problem, InputError> {
        posing::problem(
            &self.case,
            plan,
            &self.layers,
            self.roughness.as_ref(),
            self.backwater.as_ref(),
        )
    }

    pub fn results(&self, problem: &Problem, solution: &Solution, history: Vec<f64>) -> Results {
        let (mut state, flow) = rayon::join(
            || storing::terrain(self, &problem.plan),
            || storing::flow(self, problem, solution),
        );
        state.flow = Some(StoredFlow { history, ..flow });
        Results::new(state)
    }

    /// That of the whole reach, if there is no first surface to tell.
    pub fn wet_width(&self) -> f64 {
        let wet = self.backwater.as_ref().map(Backwater::wet_width);
        wet.filter(|&width| width > 0.0).unwrap_or_else(|| self.reach.width())
    }
}

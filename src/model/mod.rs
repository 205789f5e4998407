//! From a case to a run: mesh it, pose the flow problem, solve it and sum it up.

mod findings;
mod meshing;
mod posing;
mod run;
mod storing;
mod warnings;
mod zones;

use std::ops::ControlFlow;
use std::time::Instant;

use polyriver_preproc::{Backwater, InputError, PlanMesh, Reach};

use crate::flow::{self, Progress};
use crate::results::{Crs, Results, Summary};
use crate::{Case, Error};
pub use run::Run;
use zones::BedRoughness;

/// A case with its mesh and bed.
#[derive(Debug)]
pub struct Model {
    case: Case,
    crs: Option<Crs>,
    reach: Reach,
    /// `None` if the case gives no roughness, which meshing can do without.
    roughness: Option<BedRoughness>,
    backwater: Option<Backwater>,
    plan: PlanMesh,
    layers: Vec<f64>,
    summary: Summary,
}

impl Model {
    /// Reads the survey and builds the mesh. The case needs no discharge or roughness for this.
    pub fn new(case: &Case) -> Result<Self, Error> {
        Self::build(case).map_err(|error| case.blame(error))
    }

    fn build(case: &Case) -> Result<Self, InputError> {
        let started = Instant::now();
        let crs = case
            .keys
            .crs
            .as_deref()
            .map(|text| Crs::parse(text, |path| case.resolve(path)))
            .transpose()?;
        let reach = Reach::new(&meshing::reach_spec(case)?)?;
        let mut summary = Summary::new(case.name());
        summary.choices.extend_from_slice(reach.choices());
        summary.warnings.extend_from_slice(reach.warnings());
        let roughness = BedRoughness::read(case)?;
        let backwater =
            roughness.as_ref().and_then(|roughness| posing::backwater(case, &reach, roughness));
        let plan = reach.mesh(&meshing::mesh_spec(
            case,
            &reach,
            backwater.as_ref(),
            &mut summary.choices,
        ))?;
        let layers = meshing::layers(case, &mut summary.choices);
        summary.warnings.extend(roughness.iter().flat_map(|roughness| roughness.idle_zones(&plan)));
        summary.warnings.extend(crs.iter().filter_map(Crs::warning));
        (summary.columns, summary.layers) = (plan.seeds().len(), layers.len());
        summary.mesh = meshing::quality(&plan);
        summary.seconds.mesh = started.elapsed().as_secs_f64();
        Ok(Self { case: case.clone(), crs, reach, roughness, backwater, plan, layers, summary })
    }

    /// What is known so far: the size of the mesh, the defaults chosen and any warnings.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh and bed as a result of their own.
    pub fn without_flow(self) -> Run {
        let state = storing::terrain(&self.case, self.crs, &self.plan, self.layers);
        Run::new(Results::new(state), self.summary, &self.case)
    }

    /// Solves for the steady flow, going on from `earlier` results on the same mesh if given.
    ///
    /// `observe` sees every iteration and may break off. A run that is broken off or does not
    /// converge is no error: its summary says so.
    pub fn solve(
        self,
        earlier: Option<&Results>,
        mut observe: impl FnMut(&Progress) -> ControlFlow<()> + Send,
    ) -> Result<Run, Error> {
        let started = Instant::now();
        let Self { case, crs, reach, roughness, backwater, plan, layers, mut summary } = self;
        let blame = |error| case.blame(error);
        let problem = posing::problem(&case, plan, &layers, roughness.as_ref(), backwater.as_ref())
            .map_err(blame)?;
        let observations = findings::read_observations(&case).map_err(blame)?;
        // On a worker of the pool, the many short parallel loops need not wake a sleeping thread.
        let solution = rayon::scope(|_| {
            let start = match earlier {
                Some(earlier) => storing::restore(&problem, earlier.state()),
                None => posing::first_guess(&case, &problem, backwater.as_ref()),
            };
            start.map(|start| flow::solve(&problem, (start, earlier.is_some()), &mut observe))
        })
        .map_err(blame)?;
        let mut state = storing::terrain(&case, crs, &problem.plan, layers);
        state.flow = Some(storing::flow(&problem, &solution, case.keys.fluid.density));
        let results = Results::new(state);
        findings::describe(&mut summary, &problem, &solution);
        summary.superelevation = findings::superelevation(&reach, &results);
        findings::compare(&mut summary, &observations, &results);
        summary.warnings.extend(warnings::all(&case, &problem, &solution));
        summary.seconds.solve = started.elapsed().as_secs_f64();
        Ok(Run::new(results, summary, &case))
    }
}

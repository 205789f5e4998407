//! From a case to a run: mesh it, pose the flow problem, solve it and sum it up.

mod findings;
mod meshing;
mod posing;
mod quality;
mod run;
mod sequencing;
mod setting;
mod site;
mod sketching;
mod storing;
mod transfer;
mod warnings;
mod zones;

use std::ops::ControlFlow;
use std::time::Instant;

use polyriver_preproc::{InputError, MeshSpec, PlanMesh, Point, Reach};

use crate::case::Margin;
use crate::flow::Progress;
use crate::results::{Crs, Results, Summary};
use crate::{Case, Error};
pub use run::Run;
use sequencing::Sequence;
use site::Site;
use zones::BedRoughness;

/// A case with its mesh and bed.
#[derive(Debug)]
pub struct Model {
    site: Site,
    spec: MeshSpec,
    plan: PlanMesh,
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
        let mut reach = Reach::new(&meshing::reach_spec(case)?)?;
        let mut summary = Summary::new(case.name());
        let roughness = BedRoughness::read(case)?;
        let backwater =
            roughness.as_ref().and_then(|roughness| posing::backwater(case, &reach, roughness));
        backwater.iter().for_each(|backwater| meshing::crop(case, &mut reach, backwater));
        summary.choices.extend_from_slice(reach.choices());
        summary.warnings.extend_from_slice(reach.warnings());
        let spec = meshing::mesh_spec(case, &reach, backwater.as_ref(), &mut summary.choices)?;
        let plan = reach.mesh(&spec)?;
        summary.choices.extend_from_slice(plan.choices());
        summary.warnings.extend_from_slice(plan.warnings());
        let layers = meshing::layers(case, &mut summary.choices);
        summary.warnings.extend(roughness.iter().flat_map(|roughness| roughness.idle_zones(&plan)));
        summary.warnings.extend(crs.iter().filter_map(Crs::warning));
        (summary.columns, summary.layers) = (plan.seeds().len(), layers.len());
        summary.mesh = quality::mesh(&plan, &mut summary.warnings);
        summary.survey = quality::survey(&reach, &plan, &mut summary.warnings);
        summary.seconds.mesh = started.elapsed().as_secs_f64();
        let site = Site { case: case.clone(), crs, reach, roughness, backwater, layers };
        Ok(Self { site, spec, plan, summary })
    }

    /// What is known so far: the size of the mesh, the defaults chosen and any warnings.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh and bed as a result of their own.
    pub fn without_flow(self) -> Run {
        let state = storing::terrain(&self.site, &self.plan);
        Run::new(Results::new(state), self.summary, &self.site.case)
    }

    /// Solves for the steady flow, going on from `earlier` results if given.
    ///
    /// `observe` sees every iteration and may break off. A run that is broken off or does not
    /// converge is no error: its summary says so.
    pub fn solve(
        self,
        earlier: Option<&Results>,
        mut observe: impl FnMut(&Progress) -> ControlFlow<()> + Send,
    ) -> Result<Run, Error> {
        let mut case = self.site.case.clone();
        let (mut run, spill) = self.solve_once(earlier, &mut observe)?;
        let Some(place) = spill else { return Ok(run) };
        if case.keys.domain.margin.is_some() {
            run.warn(format!("the water reaches the edge of the mesh at {place}, which acts as a wall; raise `domain.margin`"));
            return Ok(run);
        }
        case.keys.domain.margin = Some(Margin::All);
        let mut whole = Self::new(&case)?.solve_once(Some(run.results()), &mut observe)?.0;
        whole.follow(
            run.summary(),
            format!("the water rose above the first mesh at {place}, so all the land is meshed"),
        );
        Ok(whole)
    }

    /// Each step of an iteration with its seconds and bytes per cell. No promise is made about it.
    #[cfg(feature = "testing")]
    #[doc(hidden)]
    pub fn time_steps(self, rounds: usize) -> Result<Vec<(&'static str, f64, f64)>, Error> {
        let (Site { case, backwater, .. }, blame) =
            (&self.site, |error| self.site.case.blame(error));
        let problem = self.site.problem(self.plan).map_err(blame)?;
        let start = posing::first_guess(case, &problem, backwater.as_ref(), None).map_err(blame)?;
        Ok(crate::flow::time_steps(&problem, start, rounds))
    }

    /// The run, and a place where its water reaches land that was left out of the mesh.
    fn solve_once(
        self,
        earlier: Option<&Results>,
        observe: &mut (dyn FnMut(&Progress) -> ControlFlow<()> + Send),
    ) -> Result<(Run, Option<Point>), Error> {
        let started = Instant::now();
        let Self { site, spec, plan, mut summary } = self;
        let Site { case, reach, .. } = &site;
        let blame = |error| case.blame(error);
        let mut problem = site.problem(plan).map_err(blame)?;
        let observations = findings::read_observations(case).map_err(blame)?;
        let mut sequence = Sequence::new(observe, problem.tolerance);
        // On a worker of the pool, the many short parallel loops need not wake a sleeping thread.
        let solution = rayon::scope(|_| sequence.solve(&site, (&spec, &mut problem), earlier))
            .map_err(blame)?;
        let results = site.results(&problem, &solution);
        findings::describe(&mut summary, &problem, &solution);
        summary.superelevation = findings::superelevation(reach, &results);
        findings::compare(&mut summary, &observations, &results);
        summary.warnings.extend(warnings::all(case, reach, &problem, &solution));
        summary.seconds.solve = started.elapsed().as_secs_f64();
        Ok((Run::new(results, summary, case), warnings::spill(reach, &problem, &solution)))
    }
}

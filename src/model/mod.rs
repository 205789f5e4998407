//! From a case to a run: mesh it, pose the flow problem, solve it and sum it up.

mod findings;
mod meshing;
mod posing;
mod quality;
mod run;
mod sketching;
mod storing;
mod warnings;
mod zones;

use std::ops::ControlFlow;
use std::time::Instant;

use polyriver_preproc::{Backwater, InputError, PlanMesh, Point, Reach};

use crate::case::Margin;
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
        let mut reach = Reach::new(&meshing::reach_spec(case)?)?;
        let mut summary = Summary::new(case.name());
        let roughness = BedRoughness::read(case)?;
        let backwater =
            roughness.as_ref().and_then(|roughness| posing::backwater(case, &reach, roughness));
        backwater.iter().for_each(|backwater| meshing::crop(case, &mut reach, backwater));
        summary.choices.extend_from_slice(reach.choices());
        summary.warnings.extend_from_slice(reach.warnings());
        let plan = reach.mesh(&meshing::mesh_spec(
            case,
            &reach,
            backwater.as_ref(),
            &mut summary.choices,
        )?)?;
        summary.choices.extend_from_slice(plan.choices());
        summary.warnings.extend_from_slice(plan.warnings());
        let layers = meshing::layers(case, &mut summary.choices);
        summary.warnings.extend(roughness.iter().flat_map(|roughness| roughness.idle_zones(&plan)));
        summary.warnings.extend(crs.iter().filter_map(Crs::warning));
        (summary.columns, summary.layers) = (plan.seeds().len(), layers.len());
        summary.mesh = quality::mesh(&plan, &mut summary.warnings);
        summary.survey = quality::survey(&reach, &plan, &mut summary.warnings);
        summary.seconds.mesh = started.elapsed().as_secs_f64();
        Ok(Self { case: case.clone(), crs, reach, roughness, backwater, plan, layers, summary })
    }

    /// What is known so far: the size of the mesh, the defaults chosen and any warnings.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh and bed as a result of their own.
    pub fn without_flow(self) -> Run {
        let state = storing::terrain(&self.case, self.crs, (&self.reach, &self.plan), self.layers);
        Run::new(Results::new(state), self.summary, &self.case)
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
        let mut case = self.case.clone();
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

    /// The run, and a place where its water reaches land that was left out of the mesh.
    fn solve_once(
        self,
        earlier: Option<&Results>,
        observe: &mut (dyn FnMut(&Progress) -> ControlFlow<()> + Send),
    ) -> Result<(Run, Option<Point>), Error> {
        let started = Instant::now();
        let Self { case, crs, reach, roughness, backwater, plan, layers, mut summary } = self;
        let blame = |error| case.blame(error);
        let problem = posing::problem(&case, plan, &layers, roughness.as_ref(), backwater.as_ref())
            .map_err(blame)?;
        let observations = findings::read_observations(&case).map_err(blame)?;
        // A derived mesh changes with the discharge, so an earlier one need not be the same.
        let is_derived = case.keys.domain.outline.is_none();
        let same = earlier.filter(|earlier| {
            !is_derived || !earlier.has_flow() || storing::fits(&problem, earlier.state())
        });
        // On a worker of the pool, the many short parallel loops need not wake a sleeping thread.
        let solution = rayon::scope(|_| {
            let start = match same {
                Some(earlier) => storing::restore(&problem, earlier.state()),
                None => posing::first_guess(&case, &problem, backwater.as_ref(), earlier),
            };
            start.map(|start| flow::solve(&problem, (start, same.is_some()), observe))
        })
        .map_err(blame)?;
        let mut state = storing::terrain(&case, crs, (&reach, &problem.plan), layers);
        state.flow = Some(storing::flow(&problem, &solution, case.keys.fluid.density));
        let results = Results::new(state);
        findings::describe(&mut summary, &problem, &solution);
        summary.superelevation = findings::superelevation(&reach, &results);
        findings::compare(&mut summary, &observations, &results);
        summary.warnings.extend(warnings::all(&case, &reach, &problem, &solution));
        summary.seconds.solve = started.elapsed().as_secs_f64();
        Ok((Run::new(results, summary, &case), warnings::spill(&reach, &problem, &solution)))
    }
}

//! What a case has in common on any mesh.

use std::time::Instant;

use polyriver_preproc::import::Level;
use polyriver_preproc::{Backwater, InputError, MeshSpec, PlanMesh, Point, Reach};

use super::freight::{Freight, Substances};
use super::lines::{self, Line};
use super::openings::{Openings, Stage};
use super::zones::{Covering, Given, Zones};
use super::{Run, bed_checks, findings, meshing, plausibility, posing, ranks, storing, warnings};
use crate::Case;
use crate::case::{Fingerprint, Inputs};
use crate::cluster::Team;
use crate::flow::{Problem, Solution, Status};
use crate::results::{Crs, Results, State, Summary};

#[derive(Debug)]
pub(super) struct Site {
    pub case: Case,
    pub team: Team,
    pub crs: Option<Crs>,
    pub reach: Reach,
    /// `None` if the case gives no roughness, which meshing can do without.
    pub covering: Option<Covering>,
    pub openings: Openings,
    /// At the start.
    pub backwater: Option<Backwater>,
    /// Over the thalweg, in the first surface of the highest discharge.
    pub peak_depth: Option<f64>,
    /// The zones with a first level of their own.
    pub pools: Zones<f64>,
    pub layers: Vec<f64>,
    pub observations: Vec<Level>,
    pub gauges: Vec<(String, Point)>,
    pub lines: Vec<Line>,
    pub substances: Substances,
}

impl Site {
    /// Reads all the files of a case. Also gives the mesh to build, and what there is to say so far.
    pub fn new(case: &Case, team: Team) -> Result<(Self, MeshSpec, Summary), InputError> {
        let (reader, reach, files) = meshing::reach(case)?;
        let (inputs, mut summary) =
            (Inputs { case, reader: &reader }, Summary::new(case.name(), case.given(), files));
        summary.ranks = team.size();
        let pools = case.keys.initial.zones.iter().enumerate();
        let pools = pools.map(|(i, pool)| Given {
            key: format!("initial.zones[{i}]"),
            name: None,
            polygon: &pool.polygon,
            value: pool.level,
        });
        let mut site = Self {
            case: case.clone(),
            team,
            crs: reader.crs().map(Crs::new),
            reach,
            covering: Covering::read(inputs)?,
            openings: Openings::read(case, &mut summary)?,
            backwater: None,
            peak_depth: None,
            pools: Zones::read(inputs, pools)?,
            layers: Vec::new(),
            observations: inputs.observations()?,
            gauges: inputs.gauges()?,
            lines: lines::read(inputs)?,
            substances: Substances::default(),
        };
        site.substances = Substances::read(inputs, site.openings.clock, &mut summary)?;
        let highest = site.crop();
        site.peak_depth = highest.as_ref().map(Backwater::depth);
        site.backwater =
            if site.openings.is_unsteady() { site.surface(Stage::Start) } else { highest.clone() };
        summary.choices.extend_from_slice(site.reach.choices());
        summary.warnings.extend_from_slice(site.reach.warnings());
        let spec = meshing::mesh_spec(inputs, &site.reach, highest.as_ref(), &mut summary)?;
        site.layers = meshing::layers(case, &mut summary.choices);
        let (choices, warnings) = reader.take_notes();
        summary.choices.extend(choices);
        summary.warnings.extend(warnings);
        summary.crs = reader.crs().map(ToString::to_string);
        Ok((site, spec, summary))
    }

    /// Leaves out the land that cannot get wet, and returns the highest first surface on the rest.
    fn crop(&mut self) -> Option<Backwater> {
        let mut highest = self.surface(Stage::Peak)?;
        // Water that is let go at the start follows no backwater curve.
        if self.is_at_rest() {
            return Some(highest);
        }
        // Low land behind a ridge carried water in the first curve. Without it the river stands higher,
        // and may reach more land.
        for _ in 0..2 {
            if !meshing::crop(&self.case, &mut self.reach, &highest) {
                break;
            }
            let before = std::mem::replace(&mut highest, self.surface(Stage::Peak)?);
            if highest.depth() - before.depth() < 0.05 * before.doubt() {
                break;
            }
        }
        Some(highest)
    }

    /// Builds a mesh, and notes what there is to say about the case on it.
    pub fn mesh(&self, spec: &MeshSpec, summary: &mut Summary) -> Result<PlanMesh, InputError> {
        let plan = ranks::mesh(self.team, &self.reach, spec)?;
        summary.choices.extend_from_slice(plan.choices());
        summary.warnings.extend_from_slice(plan.warnings());
        summary.warnings.extend(self.covering.iter().flat_map(|own| own.idle_zones(&plan)));
        summary.warnings.extend(bed_checks::warnings(&self.reach, &plan, self.backwater.as_ref()));
        summary.warnings.extend(plausibility::warnings(self, &plan));
        self.substances.place_on(&plan, &mut summary.warnings)?;
        Ok(plan)
    }

    /// After a change of the roughness or of the openings.
    pub fn renew_backwater(&mut self) {
        self.backwater = self.surface(Stage::Start);
    }

    pub fn surface(&self, stage: Stage) -> Option<Backwater> {
        posing::backwater(
            &self.case,
            (&self.reach, self.covering.as_ref()?),
            (&self.openings, stage),
        )
    }

    /// Whether the run is unsteady, and starts from levels that the case gives.
    pub fn is_at_rest(&self) -> bool {
        self.openings.is_unsteady()
            && (self.case.keys.initial.level.is_some() || !self.pools.all.is_empty())
    }

    /// Each water level that the case gives, with its key. Of a series it is the highest.
    pub fn given_levels(&self) -> impl Iterator<Item = (String, f64)> {
        let series = self.openings.by_key.iter().filter(|(key, _)| key.ends_with(".level"));
        let pools = self.pools.all.iter().map(|pool| (format!("{}.level", pool.name), pool.value));
        let initial = self.case.keys.initial.level.map(|level| ("initial.level".to_owned(), level));
        series.map(|(key, levels)| (key.clone(), levels.highest())).chain(pools).chain(initial)
    }

    /// What a flood has depended on up to a time.
    pub fn fingerprint(&self, time: f64) -> Fingerprint {
        Fingerprint::new(
            &self.case,
            self.openings.by_key.iter().chain(&self.substances.by_key),
            time,
        )
    }

    pub fn problem(&self, plan: PlanMesh) -> Result<Problem, InputError> {
        posing::problem(self, plan)
    }

    /// Sums up a steady solution, with the history of its residuals.
    pub fn conclude(
        &self,
        problem: &Problem,
        (solution, history): (&Solution, Vec<f64>),
        mut summary: Summary,
        started: Instant,
    ) -> Run {
        let (ground, mut flow) = rayon::join(
            || storing::ground(self, problem),
            || storing::flow(self, problem, solution),
        );
        flow.history = history;
        let is_whole = solution.status != Status::Interrupted;
        let freight =
            is_whole.then(|| Freight::new(self, problem, &[], solution.flow.grid.mean_depth()));
        if let Some(mut freight) = freight.flatten() {
            rayon::scope(|_| freight.settle(problem, &solution.flow, &mut summary));
            freight.store(&mut flow, &problem.plan, Some(problem.discharge()));
            freight.describe(&mut summary, problem, 0.0);
        }
        let mut results =
            Results::new(State { flow: ranks::gather(&problem.part, flow), ..ground });
        findings::describe(&mut summary, problem, solution);
        summary.warnings.extend(warnings::all(self, problem, solution));
        summary.seconds.solve = started.elapsed().as_secs_f64();

        let started = Instant::now();
        findings::count_lines(&mut summary, &self.lines, problem, &solution.flow);
        if self.team.is_leader() {
            results.trace_shore(|place| self.reach.height(place));
            summary.superelevation = findings::superelevation(&results);
            findings::read_gauges(&mut summary, &self.gauges, &results);
            findings::compare(&mut summary, &self.observations, &results);
        }
        summary.seconds.output = started.elapsed().as_secs_f64();
        Run::new(results, summary, &self.case)
    }

    /// That of the whole reach, if there is no first surface to tell.
    pub fn wet_width(&self) -> f64 {
        let wet = self.backwater.as_ref().map(Backwater::wet_width);
        wet.filter(|&width| width > 0.0).unwrap_or_else(|| self.reach.width())
    }
}

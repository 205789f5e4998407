//! The case inputs: all that is read from a case and is the same on any mesh.

use polyriver_preproc::import::Level;
use polyriver_preproc::{Backwater, InputError, MeshSpec, PlanMesh, Point, Reach};
use polyriver_solver::curves::Curves;
use polyriver_solver::flow::Problem;
use polyriver_solver::parallel::Communicator;

use super::lines::{self, Line};
use super::obstacles::Obstacles;
use super::openings::{FloodPhase, Openings};
use super::structures::StructureInputs;
use super::substances::Substances;
use super::zones::{Covering, Given, Zones};
use super::{bed_checks, meshing, partition, plausibility, problem};
use crate::Case;
use crate::case::CaseFiles;
use crate::results::{Crs, Fingerprint, Summary};

#[derive(Debug)]
pub(crate) struct CaseInputs {
    pub case: Case,
    pub communicator: Communicator,
    pub crs: Option<Crs>,
    pub reach: Reach,
    /// `None` if the case gives no roughness, which meshing can do without.
    pub covering: Option<Covering>,
    pub obstacles: Obstacles,
    pub openings: Openings,
    pub structures: StructureInputs,
    pub initial: Initial,
    /// The layers' shares of the depth, from the bed up.
    pub layers: Vec<f64>,
    pub monitoring: Monitoring,
    pub substances: Substances,
}

/// The water's surface before anything is solved.
#[derive(Debug)]
pub(crate) struct Initial {
    /// The 1D backwater curve at time 0.
    pub backwater: Option<Backwater>,
    /// The depth over the thalweg under the backwater curve of the highest discharge, in m.
    pub peak_depth: Option<f64>,
    /// The zones with a first level of their own.
    pub pools: Zones<f64>,
}

/// Where the flow is read or compared. None of it changes the flow.
#[derive(Debug)]
pub(crate) struct Monitoring {
    pub observations: Vec<Level>,
    pub gauges: Vec<(String, Point)>,
    pub lines: Vec<Line>,
}

impl CaseInputs {
    /// Reads all the files of a case. Also gives the mesh to build, and the summary so far.
    pub fn new(
        case: &Case,
        communicator: Communicator,
    ) -> Result<(Self, MeshSpec, Summary), InputError> {
        let (reader, surveys) = case.open_terrain()?;
        let files = CaseFiles { case, reader: &reader };
        let mut summary = Summary::new(case.name(), case.given(), surveys.describe());
        summary.ranks = communicator.size();
        let mut structures = StructureInputs::read(files, &mut summary)?;
        let buildings = files.areas(&case.keys.domain.buildings.0)?;
        let obstacles = Obstacles::of_buildings(&buildings);
        let reach = meshing::reach(files, surveys, structures.edge_lines(), buildings)?;
        let covering = Covering::read(files, &reach)?;
        let mut openings = Openings::read(case, &structures.records, &mut summary)?;
        structures.set_clock(openings.period, &mut summary)?;
        openings.supplies = structures.supplies(reach.area());
        let pools = case.keys.initial.zones.iter().enumerate();
        let pools = pools.map(|(i, pool)| Given {
            key: format!("initial.zones[{i}]"),
            name: None,
            polygon: &pool.polygon,
            value: pool.level,
        });
        let mut inputs = Self {
            case: case.clone(),
            communicator,
            crs: reader.crs().map(Crs::new),
            reach,
            covering,
            obstacles,
            openings,
            structures,
            initial: Initial {
                backwater: None,
                peak_depth: None,
                pools: Zones::read(files, pools)?,
            },
            layers: Vec::new(),
            monitoring: Monitoring {
                observations: files.observations()?,
                gauges: files.gauges()?,
                lines: lines::read(files)?,
            },
            substances: Substances::default(),
        };
        inputs.substances = Substances::read(
            files,
            inputs.openings.period,
            &inputs.structures.sources,
            &mut summary,
        )?;
        let highest = inputs.crop();
        inputs.initial.peak_depth = highest.as_ref().map(Backwater::depth);
        inputs.initial.backwater = if inputs.openings.is_unsteady() {
            inputs.surface(FloodPhase::Start)
        } else {
            highest.clone()
        };
        summary.choices.extend_from_slice(inputs.reach.choices());
        summary.warnings.extend_from_slice(inputs.reach.warnings());
        let mut spec = meshing::mesh_spec(files, &inputs.reach, highest.as_ref(), &mut summary)?;
        let coarsest = spec.along.max(spec.across);
        spec.fine_places.extend(inputs.structures.fine_places().filter(|place| place.1 < coarsest));
        // A case without a roughness has no flow that a drag could act on, and is meshed as drawn.
        if inputs.covering.is_some() {
            inputs.obstacles.fill_small_holes(&mut inputs.reach, &spec, &mut summary.choices);
        }
        inputs.layers = meshing::layers(case, &mut summary.choices);
        let (choices, warnings) = reader.take_notes();
        summary.choices.extend(choices);
        summary.warnings.extend(warnings);
        summary.crs = reader.crs().map(ToString::to_string);
        Ok((inputs, spec, summary))
    }

    /// Leaves out the land that cannot get wet, and returns the backwater curve of the peak flow on
    /// the rest.
    fn crop(&mut self) -> Option<Backwater> {
        let mut highest = self.surface(FloodPhase::Peak)?;
        // Water that is let go at the start follows no backwater curve.
        // Neither does water that a structure leads away, unless the case says how much land to keep. A
        // steady run may try, as it starts again on all the land if its water reaches the edge.
        let is_led_away = self.structures.leave_the_river(&self.reach, &highest)
            && self.case.keys.domain.margin.is_none();
        if self.is_at_rest() || (is_led_away && self.openings.is_unsteady()) {
            return Some(highest);
        }
        // Low land behind a ridge carried water in the first curve. Without it the river stands higher,
        // and may reach more land.
        for _ in 0..2 {
            if !meshing::crop(&self.case, &mut self.reach, &highest) {
                break;
            }
            let before = std::mem::replace(&mut highest, self.surface(FloodPhase::Peak)?);
            if highest.depth() - before.depth() < 0.05 * before.doubt() {
                break;
            }
        }
        if is_led_away && !self.structures.lie_within(&self.reach) {
            self.reach.uncrop();
            return self.surface(FloodPhase::Peak);
        }
        Some(highest)
    }

    /// Builds a mesh, and adds the choices and warnings about the case on it to the summary.
    pub fn mesh(&self, spec: &MeshSpec, summary: &mut Summary) -> Result<PlanMesh, InputError> {
        let plan = partition::mesh(self.communicator, &self.reach, spec)?;
        summary.choices.extend_from_slice(plan.choices());
        summary.warnings.extend_from_slice(plan.warnings());
        summary
            .warnings
            .extend(self.covering.iter().flat_map(|covering| covering.idle_zones(&plan)));
        summary.warnings.extend(bed_checks::warnings(
            &self.reach,
            &plan,
            self.initial.backwater.as_ref(),
            &|place, distance| self.structures.is_near(place, distance),
        ));
        summary.warnings.extend(plausibility::warnings(self, &plan));
        self.substances.place_on(&plan, &mut summary.warnings)?;
        self.covering
            .iter()
            .try_for_each(|covering| covering.check_map(&plan, &mut summary.warnings))?;
        if !self.structures.labels.is_empty() {
            let curves = Curves::new(&plan, &|_, _| 1.0);
            self.structures.on(&plan, &curves, &self.reach, 0.0, &mut summary.warnings)?;
        }
        Ok(plan)
    }

    /// Computes the first backwater curve again, after a change of the roughness or of the
    /// openings.
    pub fn renew_backwater(&mut self) {
        self.initial.backwater = self.surface(FloodPhase::Start);
    }

    pub fn surface(&self, phase: FloodPhase) -> Option<Backwater> {
        problem::backwater(&self.case, &self.reach, self.covering.as_ref()?, &self.openings, phase)
    }

    /// Whether the run is unsteady, and starts from levels that the case gives.
    pub fn is_at_rest(&self) -> bool {
        self.openings.is_unsteady()
            && (self.case.keys.initial.level.is_some() || !self.initial.pools.all.is_empty())
    }

    /// Each water level that the case gives, with its key. Of a series it is the highest.
    pub fn given_levels(&self) -> impl Iterator<Item = (String, f64)> {
        let series = self.openings.by_key.iter().filter(|(key, _)| key.ends_with(".level"));
        let pools =
            self.initial.pools.all.iter().map(|pool| (format!("{}.level", pool.name), pool.value));
        let initial = self.case.keys.initial.level.map(|level| ("initial.level".to_owned(), level));
        series.map(|(key, levels)| (key.clone(), levels.highest())).chain(pools).chain(initial)
    }

    /// What a flood has depended on up to a time.
    pub fn fingerprint(&self, time: f64) -> Fingerprint {
        Fingerprint::new(
            &self.case,
            self.openings
                .by_key
                .iter()
                .chain(&self.structures.by_key)
                .chain(&self.substances.by_key),
            time,
        )
    }

    pub fn problem(&self, plan: PlanMesh) -> Result<Problem, InputError> {
        problem::problem(self, plan)
    }

    /// The mean width of the water's surface in m, or the width of the reach if there is no
    /// backwater curve.
    pub fn wet_width(&self) -> f64 {
        let wet = self.initial.backwater.as_ref().map(Backwater::wet_width);
        wet.filter(|&width| width > 0.0).unwrap_or_else(|| self.reach.width())
    }
}

//! Tries a case as far as its first guess, on a mesh that is quick to build.

use polyriver_preproc::{InputError, MeshSpec, machine_memory};

use super::start::Start;
use super::{Site, flood, posing, sequencing};
use crate::cluster::Team;
use crate::{Case, Error, flow};

/// A mesh of more columns is estimated from a coarser one.
const MOST_TRIED: f64 = 150_000.0;
/// So many columns show the share that is wet.
const SAMPLED: f64 = 10_000.0;
const LESS_MEMORY: &str = "Raise `mesh.spacing`, use fewer `mesh.layers`, or run it on a cluster";

/// What a run of a case would take.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// Columns of the mesh, wet or dry.
    pub columns: usize,
    /// Wet cells; for an unsteady run, all that could be. `None` if the case has no discharges, so that it can only be meshed.
    pub cells: Option<usize>,
    /// The memory at its peak, in bytes.
    pub memory: f64,
    /// What each file of terrain and each series was understood to be.
    pub inputs: Vec<String>,
    /// The defaults that were worked out from the data.
    pub choices: Vec<String>,
    /// What the user should look into.
    pub warnings: Vec<String>,
}

impl Case {
    /// Reads and checks all that a run would, and solves nothing.
    pub fn check(&self) -> Result<Estimate, Error> {
        self.estimate().map_err(|error| self.blame(error))
    }

    fn estimate(&self) -> Result<Estimate, InputError> {
        let (site, spec, mut summary) = Site::new(self, Team::default())?;
        let coarsening = (site.reach.expected_columns(&spec)? / MOST_TRIED).max(1.0);
        let tried =
            if coarsening > 1.0 { sequencing::coarsened(&spec, coarsening.sqrt()) } else { spec };
        let plan = site.mesh(&tried, &mut summary)?;
        let scaled = |count: usize| (count as f64 * coarsening) as usize;
        let (columns, mut wet) = (scaled(plan.seeds().len()), None);
        if site.openings.is_unsteady() {
            let problem = site.problem(plan)?;
            flood::require_flow(&site)?;
            match flood::is_from_steady(&site) {
                true => posing::require_way_out(&site)?,
                false => drop(flood::depths_at_rest(&site, &problem)?),
            }
            // The flood may reach them all.
            wet = Some(columns);
        } else if !self.keys.inflows.is_empty() || !self.keys.outflows.is_empty() {
            let start = Start::new(&site, &site.problem(plan)?, None)?;
            wet = Some(scaled(start.levels.iter().flatten().count()));
        }
        let memory = memory(&site, columns, wet.unwrap_or(0));
        summary
            .warnings
            .extend(shortage(&site, memory).map(|problem| format!("{problem}. {LESS_MEMORY}")));
        summary.merge_alike();
        Ok(Estimate {
            columns,
            cells: wet.map(|wet| wet * site.layers.len()),
            memory,
            inputs: summary.inputs,
            choices: summary.choices,
            warnings: summary.warnings,
        })
    }
}

/// In bytes, at the peak of a run in which so many of the columns are wet.
fn memory(site: &Site, columns: usize, wet: usize) -> f64 {
    let layers = site.layers.len();
    let in_time =
        if site.openings.is_unsteady() { flow::memory_in_time(columns, layers) } else { 0.0 };
    // What the program, its pictures and the plan take.
    let meshing = 6e7 + 600.0 * columns as f64;
    flow::memory(wet, layers) + in_time + site.substances.memory(columns, layers) + meshing
}

/// In words, if one rank's share of that is more than its machine has.
fn shortage(site: &Site, memory: f64) -> Option<String> {
    let (needed, there) = (memory / site.team.size() as f64, machine_memory()?);
    let each = if site.team.is_alone() { "" } else { " in each rank" };
    (needed > there).then(|| {
        format!(
            "a run needs about {:.0} GB of memory{each}, and this machine has {:.0} GB",
            needed / 1e9,
            there / 1e9
        )
    })
}

/// Refuses a mesh whose flow would not fit, before it is built.
pub(super) fn require_memory(site: &Site, spec: &MeshSpec) -> Result<(), InputError> {
    let columns = site.reach.expected_columns(spec)?;
    let lacking =
        |share: f64| shortage(site, memory(site, columns as usize, (share * columns) as usize));
    let problem = match (lacking(1.0), &site.backwater) {
        (Some(_), Some(surface)) if !site.openings.is_unsteady() => {
            let plan = site
                .reach
                .mesh(&sequencing::coarsened(spec, (columns / SAMPLED).sqrt().max(1.0)))?;
            let is_wet =
                |&column: &usize| surface.level_at(plan.seeds()[column]) > plan.bed()[column];
            lacking((0..plan.bed().len()).filter(is_wet).count() as f64 / plan.bed().len() as f64)
        }
        (problem, _) => problem,
    };
    problem.map_or(Ok(()), |problem| {
        Err(InputError::new(problem, LESS_MEMORY.to_lowercase()).at("mesh"))
    })
}

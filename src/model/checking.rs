//! Tries a case as far as its first guess, on a mesh that is quick to build.

use polyriver_preproc::InputError;

use super::start::Start;
use super::{Site, flood, posing, sequencing};
use crate::cluster::Team;
use crate::{Case, Error, flow};

/// A mesh of more columns is estimated from a coarser one.
const MOST_TRIED: f64 = 150_000.0;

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
    /// What each file of terrain was understood to be.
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
        let mut in_time = 0.0;
        if site.openings.is_unsteady() {
            let problem = site.problem(plan)?;
            flood::require_flow(&site)?;
            match flood::is_from_steady(&site) {
                true => posing::require_way_out(&site)?,
                false => drop(flood::depths_at_rest(&site, &problem)?),
            }
            // The flood may reach them all.
            (wet, in_time) = (Some(columns), flow::memory_in_time(columns, site.layers.len()));
        } else if !self.keys.inflows.is_empty() || !self.keys.outflows.is_empty() {
            let start = Start::new(&site, &site.problem(plan)?, None)?;
            wet = Some(scaled(start.levels.iter().flatten().count()));
        }
        Ok(Estimate {
            columns,
            cells: wet.map(|wet| wet * site.layers.len()),
            memory: flow::memory(wet.unwrap_or(0), site.layers.len())
                + in_time
                + site.substances.memory(columns, site.layers.len())
                + meshing_memory(columns),
            inputs: summary.inputs,
            choices: summary.choices,
            warnings: summary.warnings,
        })
    }
}

/// What the program, its pictures and the plan take.
fn meshing_memory(columns: usize) -> f64 {
    6e7 + 600.0 * columns as f64
}

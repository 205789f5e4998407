//! Tries a case as far as its first guess, on a mesh that is quick to build.

use polyriver_preproc::{InputError, MeshSpec, machine_memory};
use polyriver_solver::parallel::Communicator;
use polyriver_solver::{flow, time};

use super::start::Start;
use super::{flood, sequencing};
use crate::setup::{CaseInputs, problem};
use crate::{Case, Error};

/// A mesh of more columns is estimated from a coarser one.
const MOST_TRIED: f64 = 150_000.0;
/// The number of columns in the coarse mesh from which the wet share is estimated.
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
        let (inputs, spec, mut summary) = CaseInputs::new(self, Communicator::default())?;
        let coarsening = (inputs.reach.expected_columns(&spec)? / MOST_TRIED).max(1.0);
        let tried =
            if coarsening > 1.0 { sequencing::coarsened(&spec, coarsening.sqrt()) } else { spec };
        let plan = inputs.mesh(&tried, &mut summary)?;
        let scaled = |count: usize| (count as f64 * coarsening) as usize;
        let columns = scaled(plan.seeds().len());
        let mut wet = None;
        if inputs.openings.is_unsteady() {
            let problem = inputs.problem(plan)?;
            flood::require_flow(&inputs)?;
            match flood::is_from_steady(&inputs) {
                true => problem::require_way_out(&inputs)?,
                false => drop(flood::levels_at_rest(&inputs, &problem)?),
            }
            // The flood may reach every column.
            wet = Some(columns);
        } else if !self.keys.inflows.is_empty() || !self.keys.outflows.is_empty() {
            let start = Start::new(&inputs, &inputs.problem(plan)?, None)?;
            wet = Some(scaled(start.levels.iter().flatten().count()));
        }
        let memory = memory(&inputs, columns, wet.unwrap_or(0));
        summary
            .warnings
            .extend(shortage(&inputs, memory).map(|problem| format!("{problem}. {LESS_MEMORY}")));
        summary.merge_alike();
        Ok(Estimate {
            columns,
            cells: wet.map(|wet| wet * inputs.layers.len()),
            memory,
            inputs: summary.inputs,
            choices: summary.choices,
            warnings: summary.warnings,
        })
    }
}

/// The peak memory of a run in which `wet` of the columns are wet, in bytes.
fn memory(inputs: &CaseInputs, columns: usize, wet: usize) -> f64 {
    let layers = inputs.layers.len();
    let in_time =
        if inputs.openings.is_unsteady() { time::memory_in_time(columns, layers) } else { 0.0 };
    // These bytes are for the program, its pictures and the plan.
    let meshing = 6e7 + 600.0 * columns as f64;
    flow::memory(wet, layers) + in_time + inputs.substances.memory(columns, layers) + meshing
}

/// Describes the shortage, if one rank's share of `memory` is more than its machine has.
fn shortage(inputs: &CaseInputs, memory: f64) -> Option<String> {
    let needed = memory / inputs.communicator.size() as f64;
    let there = machine_memory()?;
    let each = if inputs.communicator.is_serial() { "" } else { " in each rank" };
    (needed > there).then(|| {
        format!(
            "a run needs about {:.0} GB of memory{each}, and this machine has {:.0} GB",
            needed / 1e9,
            there / 1e9
        )
    })
}

/// Refuses a mesh whose flow would not fit, before it is built.
pub(super) fn require_memory(inputs: &CaseInputs, spec: &MeshSpec) -> Result<(), InputError> {
    let columns = inputs.reach.expected_columns(spec)?;
    let lacking =
        |share: f64| shortage(inputs, memory(inputs, columns as usize, (share * columns) as usize));
    let problem = match (lacking(1.0), &inputs.initial.backwater) {
        (Some(_), Some(surface)) if !inputs.openings.is_unsteady() => {
            let plan = inputs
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

//! Where a steady solution starts: from a stored flow, or from a guess that another mesh's may improve.

use polyriver_preproc::{Across, InputError, Point};
use polyriver_solver::field::{Lanes, Vector, for_each};
use polyriver_solver::flow::{Flow, Problem, Surface, first_levels};
use polyriver_solver::turbulence::Eddies;

use super::transfer::{self, Transfer};
use super::{ranks, storing};
use crate::GRAVITY;
use crate::case::FirstSurface;
use crate::results::{Results, State, StoredFlow};
use crate::setup::CaseInputs;
use crate::setup::outlets::lowest_bed;

pub(super) struct Start<'a> {
    /// The first water level above the datum, in m, for each wet column of the whole plan.
    pub levels: Vec<Option<f64>>,
    origin: Origin<'a>,
}

enum Origin<'a> {
    Stored(&'a StoredFlow),
    Guess(Option<&'a Results>),
}

impl<'a> Start<'a> {
    /// Guesses a start for a problem that is not yet divided among the ranks. Where `other` results
    /// have water, their flow is the first one.
    pub fn new(
        inputs: &CaseInputs,
        problem: &Problem,
        other: Option<&'a Results>,
    ) -> Result<Self, InputError> {
        Ok(Self { levels: guessed_levels(inputs, problem, other)?, origin: Origin::Guess(other) })
    }

    /// Starts from a stored state that has this mesh and bed.
    pub fn stored(problem: &Problem, state: &'a State) -> Result<Self, InputError> {
        let refuse =
            |problem: &str| InputError::new(problem, "run without --resume").at("--resume");
        let stored = state
            .flow
            .as_ref()
            .ok_or_else(|| refuse("the earlier results hold a mesh but no flow"))?;
        if !storing::fits(problem, state) {
            return Err(refuse("the earlier results have another mesh, bed or number of layers"));
        }
        let mut levels = vec![None; state.seeds.len()];
        stored
            .wet
            .iter()
            .zip(&stored.level)
            .for_each(|(&column, level)| levels[column] = Some(level - problem.datum));
        if problem.physics.surface != Surface::Free
            && levels.iter().flatten().any(|level| level.abs() > 1e-9)
        {
            return Err(refuse("the earlier results do not have their lid at this outflow level"));
        }
        Ok(Self { levels, origin: Origin::Stored(stored) })
    }

    /// The first flow on this rank's part of the problem.
    pub fn flow(&self, problem: &Problem) -> Flow {
        let levels = problem.part.pick(&self.levels);
        match self.origin {
            Origin::Stored(stored) => restored(problem, &levels, stored),
            Origin::Guess(other) => {
                let mut flow = Flow::first_guess(problem, &levels);
                other
                    .and_then(|results| Transfer::new(results, &problem.plan))
                    .inspect(|transfer| transfer.carry(&mut flow));
                flow
            }
        }
    }
}

fn guessed_levels(
    inputs: &CaseInputs,
    problem: &Problem,
    earlier: Option<&Results>,
) -> Result<Vec<Option<f64>>, InputError> {
    let initial = &inputs.case.keys.initial;
    let method = initial.method;
    let level = initial.level;
    let depth = initial.depth;
    let surface = inputs.initial.backwater.as_ref().and_then(|backwater| match method {
        FirstSurface::Constant => None,
        FirstSurface::Auto if level.is_some() => None,
        FirstSurface::Linear => Some(backwater.straightened(level)),
        FirstSurface::Depth => Some(backwater.at_depth(depth)),
        FirstSurface::Auto | FirstSurface::Backwater => Some(backwater.clone()),
    });
    let seeds = problem.plan.seeds();
    let pool = |seed: Point| inputs.initial.pools.value_at(seed);
    let known = |seed: Point| {
        earlier.and_then(|results| transfer::level_at(results, seed)).or_else(|| pool(seed))
    };
    let guess = |seed: Point| match &surface {
        _ if problem.physics.surface != Surface::Free => problem.datum,
        Some(surface) => known(seed).unwrap_or_else(|| surface.level_at(seed)),
        None => known(seed).or(level).unwrap_or(problem.datum),
    };
    // The spatial index is built here, before the threads ask for it all at once.
    earlier.inspect(|results| _ = results.index());
    let levels = inputs.communicator.tabulate(seeds.len(), |column| guess(seeds[column]));
    first_levels(problem, levels).map_err(|inflow| {
        let bed = lowest_bed(&problem.plan, Across::Inflow(inflow));
        let problem = format!(
            "no water joins this inflow, whose lowest cell is at {bed:.3} m, to an outflow"
        );
        let remedy = "check the outflow level and the inflow's line, or use a finer mesh";
        InputError::new(problem, remedy).at(format!("inflows[{inflow}]"))
    })
}

fn restored(problem: &Problem, levels: &[Option<f64>], stored: &StoredFlow) -> Flow {
    let mut flow = Flow::at_rest(problem, levels);
    let layers = problem.layers.count();
    let place =
        |plan: usize| stored.wet.partition_point(|&column| column < problem.part.number(plan));
    let places: Vec<usize> = flow.grid.columns.iter().map(|column| place(column.plan)).collect();
    let cells = ranks::cells(problem.communicator(), stored, &places, layers);
    let stacks = ((&mut flow.velocity, &mut flow.pressure), &mut flow.turbulence);
    for_each(stacks, |column, ((velocity, pressure), mut turbulence)| {
        for p in 0..velocity.len() {
            let [x, y, z, head, k, epsilon] = cells
                .each_ref()
                .map(|values| Lanes::of_layers(&values[column * layers..][..layers], p));
            velocity[p] = Vector { x, y, z };
            pressure[p] = (head - problem.datum) * GRAVITY;
            turbulence.set(p, Eddies { k, epsilon });
        }
    });
    flow.interpolate_fluxes();
    flow
}

//! The flow problem that a case poses, and where its solution starts.

use polyriver_preproc::{Across, Backwater, InputError, PlanMesh, Reach};

use super::zones::BedRoughness;
use crate::Case;
use crate::case::{BankKeys, Closure, Dimensions, Surface};
use crate::flow::{Flow, Inflow, Problem};
use crate::grid::{BorderKind, Layers};
use crate::turbulence::{Banks, Walls};

/// The 1D surface along the main river, if the case has a discharge and a level.
pub(super) fn backwater(case: &Case, reach: &Reach, roughness: &BedRoughness) -> Option<Backwater> {
    let keys = &case.keys;
    let discharge = keys.inflows.iter().map(|inflow| inflow.discharge).sum::<Option<f64>>()?;
    let (level, viscosity) = (keys.outflows.first()?.level?, keys.fluid.viscosity);
    let raising = if keys.flow.surface == Surface::Free { discharge } else { 0.0 };
    reach.backwater(raising, level, |place| {
        let roughness = roughness.at(place);
        move |depth| roughness.conveyance(depth, viscosity)
    })
}

pub(super) fn problem(
    case: &Case,
    plan: PlanMesh,
    layers: &[f64],
    roughness: Option<&BedRoughness>,
) -> Result<Problem, InputError> {
    let keys = &case.keys;
    let (Dimensions::Three, Closure::KEpsilon) = (keys.flow.model, keys.flow.turbulence);
    let missing = |what: &str, key: String, remedy: &str| {
        InputError::new(format!("a run needs {what}"), remedy).at(key)
    };
    let roughness = roughness.ok_or_else(|| {
        missing("a roughness", "roughness".into(), "give `ks` in metres, `strickler` or `manning`")
    })?;
    let inflow = |i: usize| {
        let given = keys.inflows.get(i).and_then(|inflow| {
            Some(Inflow { discharge: inflow.discharge?, profile: inflow.profile })
        });
        given.ok_or_else(|| {
            missing("a discharge", format!("inflows[{i}]"), "give the inflow a `discharge` in m³/s")
        })
    };
    let level = |i: usize| {
        let given = keys.outflows.get(i).and_then(|outflow| outflow.level);
        given.ok_or_else(|| {
            missing(
                "a water level",
                format!("outflows[{i}]"),
                "give the outflow a `level` in metres",
            )
        })
    };
    let banks = match keys.roughness.walls {
        None => Banks::LikeBed,
        Some(BankKeys::Slip) => Banks::Slip,
        Some(BankKeys::Rough(stated)) => stated.roughness().map_or(Banks::LikeBed, Banks::Rough),
    };
    let problem = Problem {
        layers: Layers::new(layers),
        walls: Walls {
            bed: plan.seeds().iter().map(|&seed| roughness.at(seed)).collect(),
            banks,
            viscosity: keys.fluid.viscosity,
        },
        inflows: (0..keys.inflows.len().max(1)).map(inflow).collect::<Result<_, _>>()?,
        outflow_levels: (0..keys.outflows.len().max(1)).map(level).collect::<Result<_, _>>()?,
        surface: keys.flow.surface,
        tolerance: keys.solver.tolerance,
        max_iterations: keys.solver.max_iterations,
        plan,
    };
    for (i, &level) in problem.outflow_levels.iter().enumerate() {
        let bed = lowest_bed(&problem.plan, Across::Outflow(i));
        if level <= bed {
            let remedy = "give the water's height in the survey's datum, not its depth";
            let problem = format!(
                "the level of {level:.3} m is not above the bed there, whose lowest point is at {bed:.3} m"
            );
            return Err(InputError::new(problem, remedy).at(format!("outflows[{i}].level")));
        }
    }
    Ok(problem)
}

fn lowest_bed(plan: &PlanMesh, opening: Across) -> f64 {
    let edges = plan.edges().iter().filter(|edge| edge.across == opening);
    edges.map(|edge| plan.bed()[edge.column]).fold(f64::INFINITY, f64::min)
}

pub(super) fn first_guess(
    problem: &Problem,
    backwater: Option<&Backwater>,
) -> Result<Flow, InputError> {
    let level = |column: usize| {
        backwater
            .map_or(problem.datum(), |backwater| backwater.level(problem.plan.chainage()[column]))
    };
    let flow = Flow::first_guess(problem, level);
    let is_wet = |i: usize| {
        flow.as_ref().is_some_and(|flow| flow.grid.opening(BorderKind::Inflow(i)).next().is_some())
    };
    let dry =
        (0..problem.inflows.len()).find(|&i| problem.inflows[i].discharge > 0.0 && !is_wet(i));
    match (flow, dry) {
        (Some(flow), None) => Ok(flow),
        (_, dry) => {
            let inflow = dry.unwrap_or(0);
            let bed = lowest_bed(&problem.plan, Across::Inflow(inflow));
            let problem =
                format!("the water does not reach this inflow, whose lowest cell is at {bed:.3} m");
            let remedy = "check the outflow level and the inflow's line, or use a finer mesh";
            Err(InputError::new(problem, remedy).at(format!("inflows[{inflow}]")))
        }
    }
}

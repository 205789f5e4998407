//! The flow problem that a case poses, and where its solution starts.

use polyriver_preproc::{Across, Backwater, InputError, PlanMesh, Reach};

use super::zones::BedRoughness;
use crate::Case;
use crate::case::{BankKeys, Closure, Dimensions, FirstSurface, Initial, Surface};
use crate::flow::{Flow, Inflow, Problem};
use crate::grid::Layers;
use crate::turbulence::{Banks, Walls};

/// In radians per second.
const EARTH_SPIN: f64 = 7.292e-5;

/// The 1D surface along the main river, if the case has a discharge and an outflow.
pub(super) fn backwater(case: &Case, reach: &Reach, roughness: &BedRoughness) -> Option<Backwater> {
    let keys = &case.keys;
    let discharge = keys.inflows.iter().map(|inflow| inflow.discharge).sum::<Option<f64>>()?;
    let (level, viscosity) =
        (keys.outflows.first()?.level.unwrap_or(f64::MIN), keys.fluid.viscosity);
    let raising = if keys.flow.surface == Surface::Free { discharge } else { 0.0 };
    if raising == 0.0 && level == f64::MIN {
        return None;
    }
    reach.backwater(raising, keys.inflows.first()?.level, level, |place| {
        let roughness = roughness.at(place);
        move |depth| roughness.conveyance(depth, viscosity)
    })
}

pub(super) fn problem(
    case: &Case,
    plan: PlanMesh,
    layers: &[f64],
    roughness: Option<&BedRoughness>,
    backwater: Option<&Backwater>,
) -> Result<Problem, InputError> {
    let keys = &case.keys;
    let Dimensions::Three = keys.flow.model;
    let missing = |what: &str, key: String, remedy: &str| {
        InputError::new(format!("a run needs {what}"), remedy).at(key)
    };
    let roughness = roughness.ok_or_else(|| {
        missing("a roughness", "roughness".into(), "give `ks` in metres, `strickler` or `manning`")
    })?;
    let inflow = |i: usize| {
        let given = keys.inflows.get(i).and_then(|inflow| {
            let normal = backwater.filter(|_| i == 0).and_then(Backwater::entry_level);
            Some(Inflow {
                discharge: inflow.discharge?,
                profile: inflow.profile,
                entry_level: inflow.level.or(normal),
            })
        });
        given.ok_or_else(|| {
            missing("a discharge", format!("inflows[{i}]"), "give the inflow a `discharge` in m³/s")
        })
    };
    let level = |i: usize| {
        let free = backwater.filter(|_| i == 0).and_then(Backwater::exit_level);
        let given = keys.outflows.get(i).and_then(|outflow| outflow.level.or(free));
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
            has_ceiling: keys.flow.surface == Surface::Wall,
            is_laminar: keys.flow.turbulence == Closure::Laminar,
            viscosity: keys.fluid.viscosity,
        },
        inflows: (0..keys.inflows.len().max(1)).map(inflow).collect::<Result<_, _>>()?,
        outflow_levels: (0..keys.outflows.len().max(1)).map(level).collect::<Result<_, _>>()?,
        surface: keys.flow.surface,
        closure: keys.flow.turbulence,
        coriolis: keys
            .fluid
            .latitude
            .map_or(0.0, |latitude| 2.0 * EARTH_SPIN * latitude.to_radians().sin()),
        scheme: keys.solver.scheme,
        courant: keys.solver.courant,
        tolerance: keys.solver.tolerance,
        max_iterations: keys.solver.max_iterations,
        #[cfg(test)]
        forcing: None,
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
    case: &Case,
    problem: &Problem,
    backwater: Option<&Backwater>,
) -> Result<Flow, InputError> {
    let Initial { method, level } = case.keys.initial;
    let is_constant =
        method == FirstSurface::Constant || (method == FirstSurface::Auto && level.is_some());
    let level = |column: usize| match backwater {
        _ if problem.surface != Surface::Free => problem.datum(),
        Some(backwater) if !is_constant => backwater.level(problem.plan.chainage()[column]),
        _ => level.unwrap_or(problem.datum()),
    };
    Flow::first_guess(problem, level).map_err(|inflow| {
        let bed = lowest_bed(&problem.plan, Across::Inflow(inflow));
        let problem = format!(
            "no water joins this inflow, whose lowest cell is at {bed:.3} m, to an outflow"
        );
        let remedy = "check the outflow level and the inflow's line, or use a finer mesh";
        InputError::new(problem, remedy).at(format!("inflows[{inflow}]"))
    })
}

//! The flow problem that a case poses, and where its solution starts.

use polyriver_preproc::{Across, Backwater, Flows, InputError, PlanMesh, Point, Reach};
use rayon::prelude::*;

use super::transfer::Transfer;
use super::zones::BedRoughness;
use crate::Case;
use crate::case::{BankKeys, Closure, Dimensions, FirstSurface, Initial, Surface};
use crate::flow::{Flow, Inflow, Problem};
use crate::grid::Layers;
use crate::results::Results;
use crate::turbulence::{Banks, Walls};

/// In radians per second.
const EARTH_SPIN: f64 = 7.292e-5;

/// The 1D surface along the flow paths, if the case has discharges and an outflow.
pub(super) fn backwater(case: &Case, reach: &Reach, roughness: &BedRoughness) -> Option<Backwater> {
    let (keys, mut flows) = (&case.keys, Flows::default());
    let raising = |discharge: f64| if keys.flow.surface == Surface::Free { discharge } else { 0.0 };
    let inflows =
        keys.inflows.iter().map(|inflow| Some((raising(inflow.discharge?), inflow.level)));
    flows.inflows = inflows.collect::<Option<_>>()?;
    flows.outflow_levels = keys.outflows.iter().map(|outflow| outflow.level).collect();
    if flows.outflow_levels.first()?.is_none() && flows.inflows.iter().all(|inflow| inflow.0 == 0.0)
    {
        return None;
    }
    reach.surface(&flows, |place| {
        let roughness = roughness.at(place);
        move |depth| roughness.conveyance(depth, keys.fluid.viscosity)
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
            let normal = backwater.and_then(|own| own.supercritical_level(Across::Inflow(i)));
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
        let free = backwater.and_then(|own| own.supercritical_level(Across::Outflow(i)));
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
        fineness: 0,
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

/// Where `earlier` results on another mesh have water, their flow is the first one.
pub(super) fn first_guess(
    case: &Case,
    problem: &Problem,
    backwater: Option<&Backwater>,
    earlier: Option<&Results>,
) -> Result<Flow, InputError> {
    let Initial { method, level, depth } = case.keys.initial;
    let surface = backwater.and_then(|backwater| match method {
        FirstSurface::Constant => None,
        FirstSurface::Auto if level.is_some() => None,
        FirstSurface::Linear => Some(backwater.straightened(level)),
        FirstSurface::Depth => Some(backwater.at_depth(depth)),
        FirstSurface::Auto | FirstSurface::Backwater => Some(backwater.clone()),
    });
    let earlier = earlier.and_then(|earlier| Transfer::new(earlier, &problem.plan));
    let known = |column: usize| earlier.as_ref()?.level(column);
    let guess = |(column, &seed): (usize, &Point)| match &surface {
        _ if problem.surface != Surface::Free => problem.datum(),
        Some(surface) => known(column).unwrap_or_else(|| surface.level_at(seed)),
        None => known(column).or(level).unwrap_or(problem.datum()),
    };
    let levels: Vec<f64> = problem.plan.seeds().par_iter().enumerate().map(guess).collect();
    let mut flow = Flow::first_guess(problem, levels).map_err(|inflow| {
        let bed = lowest_bed(&problem.plan, Across::Inflow(inflow));
        let problem = format!(
            "no water joins this inflow, whose lowest cell is at {bed:.3} m, to an outflow"
        );
        let remedy = "check the outflow level and the inflow's line, or use a finer mesh";
        InputError::new(problem, remedy).at(format!("inflows[{inflow}]"))
    })?;
    earlier.iter().for_each(|earlier| earlier.carry(&mut flow));
    Ok(flow)
}

//! A first level for each outflow, where the case gives a law for it instead.

use polyriver_preproc::{Across, Backwater, Flows, InputError, PlanMesh, Point, lowest_level};
use polyriver_solver::curves::Curves;
use polyriver_solver::flow::Outlet;
use polyriver_solver::series::Series;
use polyriver_solver::turbulence::Walls;

use super::openings::{FloodPhase, Openings};
use crate::GRAVITY;

/// The greatest depth that a rating may give, in m.
const DEEPEST: f64 = 80.0;

/// A rating that starts at some discharge, continued down to none at the outflow's lowest bed. It
/// follows the power law of the depth that fits its first two points, as on logarithmic paper.
pub(crate) fn down_to(floor: f64, rating: &Series) -> Series {
    const PARTS: u32 = 24;
    let [[first_level, first], [second_level, second], ..] = rating.0[..] else {
        return rating.clone();
    };
    if first == 0.0 || first_level <= floor {
        return rating.clone();
    }
    let depth = first_level - floor;
    // Even in a slot the discharge grows as fast as the depth. Beyond the tenth power it would vanish.
    let power = ((second / first).ln() / ((second_level - floor) / depth).ln()).clamp(1.0, 10.0);
    let shares = (0..PARTS).map(|part| f64::from(part) / f64::from(PARTS));
    let added = shares.map(|share| [floor + share * depth, first * share.powf(power)]);
    Series(added.chain(rating.0.iter().copied()).collect())
}

/// The level that a rating curve gives for a discharge. Above its last point the curve runs
/// straight on.
pub(crate) fn rated_level(rating: &Series, discharge: f64) -> f64 {
    rating.inverse().extended(discharge)
}

/// Gives the backwater curve its outflows, before there is a mesh. With neither a level nor a slope
/// the water falls freely.
pub(crate) fn before_meshing(openings: &Openings, phase: FloodPhase, flows: &mut Flows) {
    for (outlet, given) in &openings.outlets {
        flows.outflow_levels.push(match outlet {
            Outlet::Level => given.as_ref().map(|levels| phase.of(levels)),
            Outlet::Rating(rating) => Some(rated_level(rating, openings.share(phase))),
            _ => None,
        });
        flows.outflow_slopes.push(match outlet {
            Outlet::Slope(slope) => Some(*slope),
            _ => None,
        });
    }
}

/// The elevation of the lowest ground along an inflow or outflow.
pub(crate) fn lowest_bed(plan: &PlanMesh, opening: Across) -> f64 {
    let edges = (0..plan.edges().len()).filter(|&edge| plan.edges()[edge].across == opening);
    edges
        .flat_map(|edge| plan.profile(edge))
        .map(|strip| strip.height)
        .fold(f64::INFINITY, f64::min)
}

/// The level of an outflow at the start.
pub(crate) fn first_level(
    openings: &Openings,
    number: usize,
    plan: &PlanMesh,
    curves: &Curves,
    walls: &Walls,
    backwater: Option<&Backwater>,
) -> Result<f64, InputError> {
    let kind = Across::Outflow(number);
    let key = format!("outflows[{number}]");
    let floor = lowest_bed(plan, kind);
    let share = openings.share(FloodPhase::Start);
    let edges: Vec<_> =
        plan.edges().iter().enumerate().filter(|(_, edge)| edge.across == kind).collect();
    // `per_width` takes a column, a depth, and the smoothness over that of the column's roughness.
    let carrying = |discharge: f64, per_width: &dyn Fn(usize, f64, f64) -> f64| {
        let of_edge = |index: usize, level: f64| {
            let edge = &plan.edges()[index];
            let head = level - curves.sill(plan, index);
            let wet = curves.edges[index]
                .under(Point::default())
                .strips()
                .filter(|strip| strip.height < head);
            let smoothest = curves.columns[edge.column].smoothest();
            let passing = wet.map(|strip| {
                strip.share
                    * per_width(edge.column, head - strip.height, strip.smoothness / smoothest)
            });
            plan.length(edge) * passing.sum::<f64>()
        };
        let passing =
            |level: f64| edges.iter().map(|&(index, _)| of_edge(index, level)).sum::<f64>();
        if discharge > 0.0 {
            lowest_level(floor, |level| passing(level) >= discharge)
        } else {
            floor
        }
    };
    let critical =
        |discharge: f64| carrying(discharge, &|_, depth, _| depth * (GRAVITY * depth).sqrt());
    let shooting = backwater.and_then(|surface| surface.supercritical_level(kind));
    Ok(match openings.outlets.get(number) {
        None | Some((Outlet::Level, None)) => shooting.ok_or_else(|| {
            let remedy =
                "give the outflow a `level` in metres, or a `slope`, a `rating` or `free = true`";
            InputError::new("a run needs a water level", remedy).at(key)
        })?,
        Some((Outlet::Level, Some(levels))) if levels.highest() <= floor => {
            let problem = format!(
                "the level of {:.3} m is not above the bed there, whose lowest point is at {floor:.3} m",
                levels.highest()
            );
            let remedy = "give the water's height in the survey's datum, not its depth";
            return Err(InputError::new(problem, remedy).at(key + ".level"));
        }
        Some((Outlet::Level, Some(levels))) => levels.at(0.0),
        Some((Outlet::Free | Outlet::Overfall, _)) => shooting.unwrap_or_else(|| critical(share)),
        Some((Outlet::Slope(slope), _)) => carrying(share, &|column, depth, smoothness| {
            smoothness * walls.conveyance(column, depth) * slope.sqrt()
        }),
        Some((Outlet::Rating(rating), _)) => {
            let peak = openings.share(FloodPhase::Peak);
            let extended = down_to(floor, rating);
            let fits = |rating: &Series| {
                rating.0[0][0] < floor + DEEPEST
                    && (floor..floor + DEEPEST)
                        .contains(&rated_level(rating, peak).max(rating.0[1][0].min(floor)))
            };
            if !fits(rating) || (peak > 0.0 && rated_level(rating, peak) <= floor) {
                let problem = format!(
                    "it puts {peak} m³/s at a level of {:.3} m, where the bed's lowest point is at {floor:.3} m",
                    rated_level(rating, peak)
                );
                let remedy = "give [discharge, level] in that order, with levels in the survey's datum; a table of gauge heights needs its `datum`";
                return Err(InputError::new(problem, remedy).at(key + ".rating"));
            }
            let level = rated_level(&extended, share);
            if level > floor { level } else { critical(share) }
        }
        Some((Outlet::Discharge(discharge), _)) => {
            let around = edges
                .first()
                .zip(backwater)
                .map(|((_, edge), surface)| surface.level_at(plan.seeds()[edge.column]));
            around.unwrap_or(floor).max(critical(1.5 * discharge))
        }
    })
}

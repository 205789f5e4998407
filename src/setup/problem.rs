//! Sets up the flow problem of a case.

use polyriver_preproc::{Across, Backwater, Flows, InputError, PlanMesh, Point, Reach};
use polyriver_solver::flow::{BoundaryValues, Inflow, Numerics, Outlet, Physics, Problem, Surface};
use polyriver_solver::grid::Layers;
use polyriver_solver::parallel::Part;
use polyriver_solver::turbulence::{Banks, Closure, Developed, Walls};

use super::openings::{FloodPhase, Openings};
use super::structures::open_outline;
use super::zones::Covering;
use super::{CaseInputs, outlets};
use crate::Case;
use crate::case::BankKeys;

/// The Earth's rate of rotation, in rad/s.
const EARTH_SPIN: f64 = 7.292e-5;

/// The 1D backwater curve along the flow paths, if the case has discharges and an outflow.
pub(crate) fn backwater(
    case: &Case,
    reach: &Reach,
    covering: &Covering,
    openings: &Openings,
    phase: FloodPhase,
) -> Option<Backwater> {
    let keys = &case.keys;
    let mut flows = Flows::default();
    let raising = |discharge: f64| if keys.flow.surface == Surface::Free { discharge } else { 0.0 };
    let inflows =
        openings.discharges.iter().zip(&openings.entry_levels).map(|(discharge, level)| {
            Some((
                raising(phase.of(discharge.as_ref()?)),
                level.as_ref().map(|series| phase.of(series)),
            ))
        });
    flows.inflows = inflows.collect::<Option<_>>()?;
    let sources =
        openings.supplies.iter().filter_map(|(place, series)| Some(((*place)?, phase.of(series))));
    flows.sources = sources.collect();
    outlets::before_meshing(openings, phase, &mut flows);
    if flows.outflow_levels.first()?.is_none()
        && flows.inflows.iter().all(|inflow| inflow.0 == 0.0)
        && flows.sources.is_empty()
    {
        return None;
    }
    reach.surface(&flows, |place| covering.conveyance(place, keys.fluid.viscosity))
}

/// A steady flow needs an outflow whose level can settle.
pub(crate) fn require_way_out(
    CaseInputs { case, openings, .. }: &CaseInputs,
) -> Result<(), InputError> {
    let remedy = match openings.is_unsteady() {
        true => {
            "give an outflow a `level`, a `slope` or a `rating`, or start at rest from an `initial.level`"
        }
        false => "give another outflow a `level`, a `slope` or a `rating`",
    };
    let problem = if case.keys.overfalls.is_empty()
        && openings.outlets.iter().all(|(outlet, _)| matches!(outlet, Outlet::Discharge(_)))
    {
        "no outflow sets a level, so there is no steady flow"
    } else if openings.surplus(FloodPhase::Start) < 0.0 {
        "more is drawn off than flows in"
    } else {
        return Ok(());
    };
    Err(InputError::new(problem, remedy).at("outflows"))
}

/// The direction in which an inflow enters: square to its line as a whole, however ragged that is,
/// or along the river if the line is clearly askew. `None` if the line bends round.
fn entry_direction(reach: &Reach, plan: &PlanMesh, opening: Across) -> Option<Point> {
    /// The cosines between which a line counts as askew. Below them it runs along the river.
    const ASKEW: std::ops::Range<f64> = 0.35..0.94;
    /// The least ratio of a line's chord to its length at which it has one direction.
    const STRAIGHT: f64 = 0.65;
    let mut inward = Point::default();
    let mut middle = Point::default();
    let mut length = 0.0;
    for edge in plan.edges().iter().filter(|edge| edge.across == opening) {
        let [from, to] = edge.ends.map(|vertex| plan.vertices()[vertex]);
        inward += (to - from).left();
        middle += from.towards(to, 0.5) * plan.length(edge);
        length += plan.length(edge);
    }
    let square = (inward.length() > STRAIGHT * length).then(|| inward.unit())?;
    let middle = middle / length;
    let starts_here = |path: &&Vec<Point>| path[0].distance(middle) < 0.6 * length;
    let paths = reach.flow_paths();
    let along = paths.iter().find(starts_here).and_then(|path| {
        // The first part of a path only finds the thalweg.
        let at =
            |far: f64| path.iter().find(|place| place.distance(path[0]) > far * inward.length());
        Some(*at(1.0)? - *at(0.3)?).filter(|way| way.length() > 0.0).map(Point::unit)
    });
    Some(along.filter(|along| ASKEW.contains(&along.dot(square))).unwrap_or(square))
}

/// The flow problem on a mesh, with its boundary conditions as they are at the start.
pub(crate) fn problem(inputs: &CaseInputs, mut plan: PlanMesh) -> Result<Problem, InputError> {
    let keys = &inputs.case.keys;
    let openings = &inputs.openings;
    let backwater = inputs.initial.backwater.as_ref();
    let missing = |what: &str, key: String, remedy: &str| {
        InputError::new(format!("a run needs {what}"), remedy).at(key)
    };
    let covering = inputs.covering.as_ref().ok_or_else(|| {
        missing("a roughness", "roughness".into(), "give `ks` in metres, `strickler` or `manning`")
    })?;
    let inflow = |i: usize| {
        let given = keys.inflows.get(i).and_then(|inflow| {
            let normal =
                backwater.and_then(|surface| surface.supercritical_level(Across::Inflow(i)));
            let level = openings.entry_levels[i].as_ref().map(|series| series.at(0.0));
            let discharge = openings.discharges[i].as_ref()?.at(0.0);
            Some(Inflow {
                discharge,
                profile: inflow.profile,
                direction: entry_direction(&inputs.reach, &plan, Across::Inflow(i)),
                entry_level: level.or(normal),
                normal_discharge: level.is_none().then_some(discharge),
            })
        });
        given.ok_or_else(|| {
            missing("a discharge", format!("inflows[{i}]"), "give the inflow a `discharge` in m³/s")
        })
    };
    let banks = match keys.roughness.walls {
        None => Banks::LikeBed,
        Some(BankKeys::Slip) => Banks::Slip,
        Some(BankKeys::Rough(stated)) => stated.roughness().map_or(Banks::LikeBed, Banks::Rough),
    };
    let (mut curves, bed) = covering.on(&plan);
    curves.is_moving =
        inputs.substances.sediment.as_ref().is_some_and(|sediment| sediment.moves_bed);
    let walls = Walls {
        bed,
        canopies: inputs.obstacles.with_drag(&plan, covering.canopies_on(&plan)),
        banks,
        has_ceiling: keys.flow.surface == Surface::Wall,
        is_laminar: keys.flow.turbulence == Closure::Laminar,
        viscosity: keys.fluid.viscosity,
    };
    // Only an unsteady run can do without an inflow and an outflow.
    let least = usize::from(!openings.is_unsteady());
    let count = keys.inflows.len().max(if openings.supplies.is_empty() { least } else { 0 });
    let inflows = (0..count).map(inflow).collect::<Result<_, _>>()?;
    if keys.rain.is_some() && keys.outflows.is_empty() && keys.overfalls.is_empty() && least > 0 {
        let remedy = "give `outflows` or `overfalls` for it to leave by, or a `time`";
        return Err(InputError::new("steady rain has no way out", remedy).at("rain"));
    }
    let level =
        |number: usize| outlets::first_level(openings, number, &plan, &curves, &walls, backwater);
    let count = keys.outflows.len().max(if keys.overfalls.is_empty() { least } else { 0 });
    let mut outflow_levels: Vec<f64> = (0..count).map(level).collect::<Result<_, _>>()?;
    if !openings.is_unsteady() && !openings.outlets.is_empty() {
        require_way_out(inputs)?;
    }
    // The solver takes the conveyance along the outflow's line, which overstates it if the line is
    // skew to the flow.
    let outlet = |(number, (outlet, _)): (usize, &(Outlet, _))| match outlet {
        Outlet::Slope(slope) => {
            Outlet::Slope(slope * inputs.reach.squareness(Across::Outflow(number)).powi(2))
        }
        Outlet::Rating(rating) => Outlet::Rating(outlets::down_to(
            outlets::lowest_bed(&plan, Across::Outflow(number)),
            rating,
        )),
        _ => outlet.clone(),
    };
    let mut outlets: Vec<Outlet> = openings.outlets.iter().enumerate().map(outlet).collect();
    outlets.resize(outflow_levels.len(), Outlet::Level);
    let floor = || plan.bed().iter().copied().fold(f64::MAX, f64::min);
    let layers = Layers::new(&inputs.layers);
    let is_usual = keys.flow.turbulence.has_developed_profiles()
        && !layers.is_depth_averaged()
        && !walls.has_ceiling;
    let latitude = keys.fluid.latitude;
    let physics = Physics {
        walls,
        surface: keys.flow.surface,
        closure: keys.flow.turbulence,
        developed: is_usual.then(|| Developed::new(&layers)),
        coriolis: latitude.map_or(0.0, |degrees| 2.0 * EARTH_SPIN * degrees.to_radians().sin()),
    };
    let numerics = Numerics {
        scheme: keys.solver.scheme,
        courant: keys.solver.courant,
        fineness: 0,
        tolerance: keys.solver.tolerance,
        max_iterations: keys.solver.max_iterations,
    };
    let datum = outflow_levels.first().copied().unwrap_or_else(floor);
    // What is amiss with them was said when the mesh was built.
    let structures = inputs.structures.on(&plan, &curves, &inputs.reach, datum, &mut Vec::new())?;
    outlets.resize(count + open_outline(&mut plan, &structures, count), Outlet::Overfall);
    outflow_levels.resize(outlets.len(), datum);
    Ok(Problem {
        structures,
        curves: curves.into(),
        layers,
        datum,
        physics,
        boundary: BoundaryValues { inflows, outlets, outflow_levels },
        numerics,
        part: Part::whole(&plan).into(),
        plan,
    })
}

//! Fluxes from the cells' velocities, after Rhie and Chow.
//!
//! The interpolated velocity is corrected by the *ripple*: the step in pressure across a face less
//! the step that the cells' gradients expect. It vanishes for a smooth pressure, and it ties a
//! checkerboard to continuity, which removes it.
//!
//! The *surplus* e of speed that the ripple drives also costs its own velocity head. That is nothing
//! in a smooth flow. Where a face is far narrower or shallower than its columns, it is Borda and
//! Carnot's loss behind a sill, and the face passes at most the critical discharge of a weir:
//!
//! ```text
//! e distance/D + e |e|/2 = −ripple
//! ```

use super::damping::Response;
use super::derived::Derived;
use super::momentum::Momentum;
use crate::GRAVITY;
use crate::curves::LEAST_DEPTH;
use crate::field::{
    Field, Lanes, Single, Slot, Vector, above, below, for_stacks, shifted, sum_owned, tabulate,
};
use crate::flow::{Control, Flow};
use crate::grid::{BoundaryKind, CRITICAL, FaceShape, Grid};
use crate::linear::FaceTerms;
use crate::operators::Fluxes;
use crate::structures::{self, Approach};

/// Water falls over a face if the column beyond stands below this share of the head on it.
const FALLING: f64 = 0.9;

/// What the fluxes between columns are made from.
struct Predictor<'a> {
    grid: &'a Grid,
    velocity: &'a Field<Vector>,
    pressure: &'a Field,
    derived: &'a Derived,
    responses: &'a [Response],
    /// The rise of the level per unit of pressure; zero under a lid.
    rise: f64,
}

/// Sets the fluxes between columns, and how each would follow a correction that raises the level
/// by `rise` per unit.
pub fn faces(
    flow: &mut Flow,
    derived: &Derived,
    responses: &[Response],
    rise: f64,
    terms: &mut Vec<FaceTerms>,
) {
    let Flow { grid, velocity, pressure, fluxes, .. } = flow;
    let predictor = Predictor { grid, velocity, pressure, derived, responses, rise };
    terms.resize(grid.faces.len(), FaceTerms::default());
    for_stacks!((&mut fluxes.faces, terms), |index, (fluxes, terms)| {
        let face = &grid.faces[index];
        *terms = match (face.is_open(), face.is_skewed) {
            (true, _) if grid.face_area(index) == 0.0 => {
                fluxes.fill(Lanes::ZERO);
                FaceTerms::default()
            }
            (true, true) => open_face::<true>(&predictor, index, fluxes),
            (true, false) => open_face::<false>(&predictor, index, fluxes),
            (false, _) => structure_face(&predictor, index, fluxes),
        };
    });
}

/// The velocity along a face's normal, interpolated from its two columns.
#[inline(always)]
fn interpolated<const SKEWED: bool>(
    grid: &Grid,
    velocity: &Field<Vector>,
    derived: &Derived,
    index: usize,
    p: usize,
) -> Lanes {
    let face = &grid.faces[index];
    let FaceShape { weight, ratios, .. } = grid.shape.faces[index];
    let of = |slot: Slot| {
        let mut through = velocity[slot].along(face.normal);
        if SKEWED {
            through += derived.velocity_gradient[slot].over(face.skew).along(face.normal);
        }
        through
    };
    of(grid.slot(face.columns[0], p)) * ((1.0 - weight) * ratios[0])
        + of(grid.slot(face.columns[1], p)) * (weight * ratios[1])
}

#[inline(always)]
fn open_face<const SKEWED: bool>(
    sources: &Predictor,
    index: usize,
    fluxes: &mut [Lanes],
) -> FaceTerms {
    let Predictor { grid, velocity, pressure, derived, responses, rise } = *sources;
    let face = &grid.faces[index];
    let shape = &grid.shape.faces[index];
    let [a, b] = face.columns;
    let weight = shape.weight;
    let [first, second] = [responses[a], responses[b]];
    let response = first.rhie_chow + (second.rhie_chow - first.rhie_chow) * weight;
    let damping = response * face.inverse_distance;
    let mut through = Lanes::ZERO;
    let mut driven = Lanes::ZERO;
    for ((p, pack), flux) in grid.packs().zip(&mut *fluxes) {
        let [a, b] = [grid.slot(a, p), grid.slot(b, p)];
        let [first, second] = [a, b].map(|slot| derived.pressure_gradient[slot].over(face.span));
        let ripple = pressure[b] - pressure[a] - (first + (second - first) * weight);
        let plain = interpolated::<SKEWED>(grid, velocity, derived, index, p) * pack.thickness;
        let surplus = ripple * pack.thickness * -damping;
        through += plain;
        driven += surplus;
        *flux = plain + surplus;
    }
    let [through, driven] = [through.sum(), driven.sum()];
    // Without this memory the surplus would fade as the steps of time shorten.
    let kept = derived.past.as_ref().map_or(0.0, |past| past.bdf2.rate * past.surpluses[face.plan]);
    let linear = driven + response * kept;
    let mut eased = 2.0 / (1.0 + (1.0 + 2.0 * damping * linear.abs()).sqrt());
    let mut speed = through + linear * eased;
    let donor = usize::from(speed < 0.0);
    let mut head = shape.head;
    if rise > 0.0 {
        let critical = critical_speed_squared(shape, donor);
        if speed * speed > critical + through * through {
            let column = face.columns[donor];
            let own = grid.layers.mean(|p| velocity.at(column, p).along(face.normal));
            let approach = through.abs().max(own.abs() * shape.ratios[donor]);
            speed = speed.abs().min((critical + approach * approach).sqrt()).copysign(speed);
            eased = eased.min(((speed - through) / linear).abs());
        }
        head = passing_head(shape, donor, upwind_share(derived, grid, index));
    }
    let area = grid.face_area_at(index, head);
    for ((_, pack), flux) in grid.packs().zip(fluxes) {
        *flux = (*flux + pack.thickness * (speed - through - driven)) * area;
    }
    // Between a rough column and a smooth one, the flux answers the pressure more strongly than the
    // mean of their responses says. A correction that expected the mean would overshoot in every
    // iteration.
    let ratio = shape.ratios[0] + (shape.ratios[1] - shape.ratios[0]) * weight;
    let simplec = (first.simplec.max(second.simplec) * ratio).max(response * eased);
    // Over a sill the speed grows with the head too.
    let power = shape.power + (CRITICAL * (1.0 - ratio)).max(0.5 * (1.0 - eased));
    // Water that falls out of a column stops within that column's depth, however low the sill lies.
    let mut reach = head.min(shape.heads[donor]);
    if shape.heads[1 - donor] < FALLING * shape.head {
        reach = reach.min(CRITICAL * grid.shape.columns[face.columns[donor]].deepest);
    }
    let growth = power / reach.max(f64::MIN_POSITIVE.sqrt());
    FaceTerms {
        conductance: grid.face_conductance(index, simplec),
        drift: speed * area * growth * rise,
    }
}

/// The square of the speed at which a face passes the critical discharge of its donor's head.
#[inline(always)]
fn critical_speed_squared(shape: &FaceShape, donor: usize) -> f64 {
    let critical = CRITICAL * (shape.depth + (shape.heads[donor] - shape.head).max(0.0));
    GRAVITY * critical * (critical / shape.depth).powi(2)
}

/// From 0 to 1: how far a face takes the upstream depth. It does so towards critical flow, where no
/// wave runs upstream.
#[inline(always)]
fn upwind_share(derived: &Derived, grid: &Grid, index: usize) -> f64 {
    let face = &grid.faces[index];
    let [first, second] = face.columns.map(|column| derived.froude[column]);
    let froude = first.towards(second, grid.shape.faces[index].weight);
    if froude.dot(froude) <= 0.25 {
        return 0.0;
    }
    let size = froude.length();
    let ramp = (2.0 * size - 1.0).min(1.0);
    ramp * ramp * (3.0 - 2.0 * ramp) * (3.0 * froude.dot(face.normal).abs() / size).min(1.0)
}

/// The depth over the sill with which the water passes. It vanishes as its donor runs dry.
#[inline(always)]
fn passing_head(shape: &FaceShape, donor: usize, upwind_share: f64) -> f64 {
    let offered = shape.heads[donor];
    (shape.head + upwind_share * (offered - shape.head)).min(offered / CRITICAL)
}

/// Sets, by plan edge, the mean speed through each open face beyond what its columns' velocities
/// give. The next step of time starts from it.
pub fn surpluses(flow: &Flow, derived: &Derived, is_free: bool, surpluses: &mut [f64]) {
    let grid = &flow.grid;
    let mut by_face = Vec::new();
    tabulate(&mut by_face, grid.faces.len(), |index| {
        let shape = &grid.shape.faces[index];
        let discharge: f64 = flow.fluxes.faces[index].iter().map(|flux| flux.sum()).sum();
        let donor = usize::from(discharge < 0.0);
        let head = match is_free {
            true => passing_head(shape, donor, upwind_share(derived, grid, index)),
            false => shape.head,
        };
        if head <= 0.0 || !grid.faces[index].is_open() {
            return 0.0;
        }
        let area = grid.face_area_at(index, head);
        let through =
            grid.layers.mean(|p| interpolated::<true>(grid, &flow.velocity, derived, index, p));
        let most = (GRAVITY * head).sqrt();
        (discharge / area - through).clamp(-most, most)
    });
    surpluses.fill(0.0);
    grid.faces.iter().zip(by_face).for_each(|(face, surplus)| surpluses[face.plan] = surplus);
}

/// Works out what would pass a face if it were open, and leaves the rest to the law of its
/// structure.
fn structure_face(predictor: &Predictor, index: usize, fluxes: &mut [Lanes]) -> FaceTerms {
    let Predictor { grid, velocity, pressure, derived, responses, rise } = *predictor;
    let face = &grid.faces[index];
    let [a, b] = face.columns;
    let FaceShape { weight, ratios, .. } = grid.shape.faces[index];
    let depths = face.columns.map(|column| grid.shape.columns[column].depth);
    // A weir works with discharges per width, and a section with speeds.
    let (scales, mean_depth) = match face.crest() {
        Some(_) => (depths.map(|depth| depth / 2.0), (depths[0] + depths[1]) / 2.0),
        None => ([(1.0 - weight) * ratios[0], weight * ratios[1]], 1.0),
    };
    // A structure holds no water that would take time to get going, so the time term is taken out.
    let rhie_chow = |column: usize| (responses[column].rhie_chow.recip() - derived.rate()).recip();
    let simplec = |column: usize| match derived.formulation.is_steady {
        true => responses[column].simplec,
        false => responses[column].simplec + rhie_chow(column),
    };
    let over_distance = |first: f64, second: f64| (first + second) / 2.0 * face.inverse_distance;
    let damping = over_distance(rhie_chow(a), rhie_chow(b)) * mean_depth;
    let normal_velocity =
        |end: usize, p: usize| velocity.at(face.columns[end], p).along(face.normal);
    let unhindered = |p: usize| {
        let through = |end: usize| normal_velocity(end, p) * scales[end];
        let expected = |column: usize| derived.pressure_gradient[column][p].over(face.span);
        let ripple = pressure.at(b, p) - pressure.at(a, p) - (expected(a) + expected(b)) * 0.5;
        through(0) + through(1) - ripple * damping
    };
    let approach = Approach {
        unhindered: &unhindered,
        velocity: &|end| grid.layers.mean(|p| normal_velocity(end, p)),
        rhie_chow: damping,
        simplec: over_distance(simplec(a), simplec(b)) * mean_depth,
        rise,
    };
    structures::pass(grid, index, &approach, fluxes)
}

/// Sets the fluxes through the outflows, and how each would follow a correction of the pressure.
pub fn outflows(
    flow: &mut Flow,
    derived: &Derived,
    responses: &[Response],
    rise: f64,
    terms: &mut Vec<FaceTerms>,
) {
    let grid = &flow.grid;
    terms.resize(grid.boundary_faces.len(), FaceTerms::default());
    for (index, boundary) in grid.boundary_faces.iter().enumerate() {
        let BoundaryKind::Outflow(number) = boundary.kind else { continue };
        let column = boundary.column;
        let shape = &grid.shape.boundary_faces[index];
        let response = responses[column];
        if derived.boundaries.outflows[number].is_overfall {
            let arriving = flow.mean_velocity(column).dot(boundary.normal) * shape.ratio;
            let [discharge, growth] = structures::overfall(grid, index, arriving);
            for (p, pack) in grid.packs() {
                flow.fluxes.boundary_faces[index][p] = pack.thickness * discharge;
            }
            terms[index] = FaceTerms { conductance: 0.0, drift: growth * rise };
            continue;
        }
        let is_held = rise > 0.0 && derived.boundaries.outflows[number].control == Control::Level;
        let spill = if is_held { spill_from_beyond(grid, derived, index) } else { 0.0 };
        for (p, pack) in grid.packs() {
            let expected = derived.pressure_gradient.at(column, p).over(boundary.reach);
            let ripple =
                derived.boundaries.pressure.at(index, p) - flow.pressure.at(column, p) - expected;
            let speed = flow.velocity.at(column, p).along(boundary.normal) * shape.ratio
                - response.rhie_chow / boundary.distance * ripple;
            let speed = if shape.head > 0.0 { speed } else { speed.min(0.0) };
            flow.fluxes.boundary_faces[index][p] = (speed * shape.area - spill) * pack.thickness;
        }
        let discharge: f64 = flow.fluxes.boundary_faces[index].iter().map(|flux| flux.sum()).sum();
        let simplec = (response.simplec * shape.ratio).max(response.rhie_chow);
        let head = shape.head.max(LEAST_DEPTH);
        terms[index] = FaceTerms {
            conductance: simplec * shape.area / boundary.distance
                + spill * rise / derived.boundaries.heads[index].max(head),
            drift: discharge.max(0.0) * shape.power / head * rise,
        };
    }
}

/// The discharge that falls in over an outflow whose column lies far below the water beyond it.
fn spill_from_beyond(grid: &Grid, derived: &Derived, index: usize) -> f64 {
    let critical = CRITICAL * derived.boundaries.heads[index];
    let fall = critical - grid.shape.boundary_faces[index].head;
    if fall <= 0.0 {
        return 0.0;
    }
    let [mean_depth, _] = grid.under_boundary(index).0.storage(critical);
    mean_depth * grid.boundary_faces[index].length * (GRAVITY * fall).sqrt()
}

/// Sets the net inflow of each cell, with Rhie–Chow fluxes between the layers too. Returns the sum
/// of the magnitudes, in m³/s.
pub fn gains(
    flow: &Flow,
    derived: &Derived,
    momentum: &Momentum,
    gains: &mut Field<Single>,
) -> f64 {
    let grid = &flow.grid;
    let [sum] = sum_owned!(&grid.halo, gains, |column, gains| {
        let velocity = &flow.velocity[column];
        let pressure = &flow.pressure[column];
        let shape = &grid.shape.columns[column];
        let stiffness = &momentum.stiffness[column];
        let gradient = &derived.pressure_gradient[column];
        let yielding = 0.5 * shape.volume * derived.rapids.at(grid, column).lightness;
        let mut lower = Lanes::ZERO;
        let mut sum = Lanes::ZERO;
        // Seen from fixed cells, what a column stores leaves through its surface.
        let stored = derived.stored(grid, column);
        let linked = flow.transfers.gain(grid, column);
        for (p, pack) in grid.packs() {
            let next = (p + 1).min(gains.len() - 1);
            let stiffness = pack.at_top(stiffness[p], above(stiffness, p)) + pack.filler;
            let ripple =
                (above(pressure, p) - pressure[p]) * pack.inverse_gap * shape.inverse_depth
                    - pack.at_top(gradient[p].z, shifted(gradient[p].z, gradient[next].z));
            let passing = pack.at_top(velocity[p], above(velocity, p));
            let slope = shape.slope(pack.top);
            let speed = passing.z
                - (passing.x * slope.x + passing.y * slope.y)
                - yielding / stiffness * ripple;
            let top = speed * pack.covered * shape.area;
            let gain = below(top, lower)
                - top
                - (pack.at_surface * stored - pack.thickness * linked)
                - Fluxes::sideways(
                    grid,
                    &flow.fluxes.faces,
                    &flow.fluxes.boundary_faces,
                    column,
                    p,
                );
            gains[p] = gain.into();
            sum += gain.abs();
            lower = top;
        }
        [sum.sum()]
    });
    sum
}

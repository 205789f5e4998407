//! Fluxes from the cells' velocities, after Rhie and Chow.
//!
//! The interpolated velocity is corrected by the *ripple*: the step in pressure across a face less
//! the step that the cells' gradients expect. It vanishes for a smooth pressure, and it ties a
//! checkerboard to continuity, which removes it.

use super::damping::Response;
use super::derived::Derived;
use super::momentum::Momentum;
use super::spilling;
use crate::field::{
    Field, Lanes, Single, Slot, Vector, above, below, for_stacks, shifted, sum_owned,
};
use crate::flow::Flow;
use crate::grid::{BoundaryKind, Grid};
use crate::linear::FaceTerms;
use crate::operators::Fluxes;
use crate::structures::{self, Approach};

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
            (true, true) => open_face::<true>(&predictor, index, fluxes),
            (true, false) => open_face::<false>(&predictor, index, fluxes),
            (false, _) => structure_face(&predictor, index, fluxes),
        };
        if derived.formulation.spills_onto_films() {
            spilling::spill(grid, index, fluxes, terms);
        }
    });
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
    let first = responses[a];
    let second = responses[b];
    // Between a rough column and a smooth one, the flux answers the pressure more strongly than the
    // mean of their responses says. A correction that expected the mean would overshoot in every
    // iteration.
    let simplec = first.simplec.max(second.simplec);
    let damping =
        (first.rhie_chow + (second.rhie_chow - first.rhie_chow) * weight) * face.inverse_distance;
    let area = grid.face_area(index);
    let mut discharge = Lanes::ZERO;
    for ((p, pack), flux) in grid.packs().zip(fluxes) {
        let a = grid.slot(a, p);
        let b = grid.slot(b, p);
        let between = |first: Lanes, second: Lanes| first + (second - first) * weight;
        let mut through = between(velocity[a].along(face.normal), velocity[b].along(face.normal));
        if SKEWED {
            let aside =
                |slot: Slot| derived.velocity_gradient[slot].over(face.skew).along(face.normal);
            through += between(aside(a), aside(b));
        }
        let first = &derived.pressure_gradient[a];
        let second = &derived.pressure_gradient[b];
        let expected = between(first.over(face.span), second.over(face.span));
        let ripple = pressure[b] - pressure[a] - expected;
        *flux = (through - damping * ripple) * pack.thickness * area;
        discharge += *flux;
    }
    // The area of a face beside a shallow column grows faster, relatively, than its mean depth
    // says.
    let upwind = grid.shape.columns[if discharge.sum() > 0.0 { a } else { b }].depth;
    FaceTerms {
        conductance: grid.face_conductance(index, simplec),
        drift: discharge.sum() / shape.depth.min(upwind) * rise,
    }
}

/// Works out what would pass a face if it were open, and leaves the rest to the law of its
/// structure.
fn structure_face(predictor: &Predictor, index: usize, fluxes: &mut [Lanes]) -> FaceTerms {
    let Predictor { grid, velocity, pressure, derived, responses, rise } = *predictor;
    let face = &grid.faces[index];
    let [a, b] = face.columns;
    let depths = face.columns.map(|column| grid.shape.columns[column].depth);
    let mean_depth = (depths[0] + depths[1]) / 2.0;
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
        let through = |end: usize| normal_velocity(end, p) * depths[end];
        let expected = |column: usize| derived.pressure_gradient[column][p].over(face.span);
        let ripple = pressure.at(b, p) - pressure.at(a, p) - (expected(a) + expected(b)) * 0.5;
        (through(0) + through(1)) * 0.5 - ripple * damping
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
    for (index, boundary) in grid
        .boundary_faces
        .iter()
        .enumerate()
        .filter(|(_, boundary)| matches!(boundary.kind, BoundaryKind::Outflow(_)))
    {
        let column = boundary.column;
        let response = responses[boundary.column];
        for (p, pack) in grid.packs() {
            let expected = derived.pressure_gradient.at(column, p).over(boundary.reach);
            let ripple =
                derived.boundaries.pressure.at(index, p) - flow.pressure.at(column, p) - expected;
            let speed = flow.velocity.at(column, p).along(boundary.normal)
                - response.rhie_chow / boundary.distance * ripple;
            flow.fluxes.boundary_faces[index][p] =
                speed * pack.thickness * grid.boundary_area(index);
        }
        let discharge: f64 = flow.fluxes.boundary_faces[index].iter().map(|flux| flux.sum()).sum();
        terms[index] = FaceTerms {
            conductance: response.simplec * grid.boundary_area(index) / boundary.distance,
            drift: discharge.max(0.0) / grid.shape.boundary_faces[index].depth * rise,
        };
    }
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
        let stored = derived.withdrawn(grid, column);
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
            let top = speed * pack.covered * grid.columns[column].area;
            let gain = below(top, lower)
                - top
                - pack.at_surface * stored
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

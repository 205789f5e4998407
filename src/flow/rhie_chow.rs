//! Fluxes from the cells' velocities, after Rhie and Chow.
//!
//! The interpolated velocity is corrected by the *ripple*: the step in pressure across a face less
//! the step that the cells' gradients expect. It vanishes for a smooth pressure, and it ties a
//! checkerboard to continuity, which removes it.

use rayon::prelude::*;

use super::Flow;
use super::crests::Weirs;
use super::momentum::{Derived, Momentum, Response};
use crate::field::{Field, Lanes, Quantity, above, below};
use crate::grid::BorderKind;
use crate::linear::FaceTerms;
use crate::operators::Fluxes;

/// Sets the fluxes between columns, and how each would follow a correction that raises the level
/// by `rise` per unit.
pub(super) fn faces(
    flow: &mut Flow,
    derived: &Derived,
    responses: &[Response],
    rise: f64,
    terms: &mut Vec<FaceTerms>,
) {
    let Flow { grid, velocity, pressure, fluxes, .. } = flow;
    let weirs = Weirs { grid, velocity, pressure, derived, responses, rise };
    let predict = |(index, fluxes): (usize, &mut [Lanes])| {
        let (face, shape) = (&grid.faces[index], &grid.shape.faces[index]);
        if let Some(crest) = face.crest {
            return weirs.predict(index, crest, fluxes);
        }
        let ([a, b], weight) = (face.columns, shape.weight);
        let blend = |first: Lanes, second: Lanes| first + (second - first) * weight;
        let response = |part: fn(&Response) -> f64| {
            (1.0 - weight) * part(&responses[a]) + weight * part(&responses[b])
        };
        let damping = response(|response| response.alone) * face.inverse_distance;
        let mut discharge = Lanes::ZERO;
        for ((p, pack), flux) in grid.packs().zip(fluxes) {
            let through = |column: usize| {
                (velocity.at(column, p) + derived.velocity_gradient[column][p].over(face.skew))
                    .along(face.normal)
            };
            let expected = |column: usize| derived.pressure_gradient[column][p].over(face.span);
            let ripple = pressure.at(b, p) - pressure.at(a, p) - blend(expected(a), expected(b));
            *flux = (blend(through(a), through(b)) - damping * ripple)
                * pack.thickness
                * (shape.depth * face.length);
            discharge += *flux;
        }
        // A face beside a shallow column deepens faster than the column does.
        let upwind = grid.shape.columns[if discharge.sum() > 0.0 { a } else { b }].depth;
        FaceTerms {
            conductance: response(|response| response.together)
                * shape.depth
                * face.length
                * face.inverse_distance,
            drift: discharge.sum() / shape.depth.min(upwind) * rise,
        }
    };
    fluxes.faces.par_stacks().enumerate().map(predict).collect_into_vec(terms);
}

/// The same for the outflows.
pub(super) fn outflows(
    flow: &mut Flow,
    derived: &Derived,
    responses: &[Response],
    rise: f64,
    terms: &mut Vec<FaceTerms>,
) {
    let grid = &flow.grid;
    terms.resize(grid.borders.len(), FaceTerms::default());
    for (index, border) in grid
        .borders
        .iter()
        .enumerate()
        .filter(|(_, border)| matches!(border.kind, BorderKind::Outflow(_)))
    {
        let (column, response) = (border.column, responses[border.column]);
        for (p, pack) in grid.packs() {
            let expected = derived.pressure_gradient.at(column, p).over(border.reach);
            let ripple =
                derived.boundaries.pressure.at(index, p) - flow.pressure.at(column, p) - expected;
            let speed = flow.velocity.at(column, p).along(border.normal)
                - response.alone / border.distance * ripple;
            flow.fluxes.borders[index][p] = speed * pack.thickness * grid.border_area(index);
        }
        let discharge: f64 = flow.fluxes.borders[index].iter().map(|flux| flux.sum()).sum();
        terms[index] = FaceTerms {
            conductance: response.together * grid.border_area(index) / border.distance,
            drift: discharge.max(0.0) / grid.shape.borders[index].depth * rise,
        };
    }
}

/// What each cell gains, with such fluxes between the layers too, and by column the sum of the sizes.
pub(super) fn gains(
    flow: &Flow,
    derived: &Derived,
    momentum: &Momentum,
    gains: &mut Field,
    sizes: &mut Vec<f64>,
) {
    let grid = &flow.grid;
    let in_column = |(column, gains): (usize, &mut [Lanes])| {
        let (velocity, pressure) = (&flow.velocity[column], &flow.pressure[column]);
        let (shape, rows) = (&grid.shape.columns[column], &momentum.system.rows[column]);
        let gradient = &derived.pressure_gradient[column];
        let (mut lower, mut sum) = (Lanes::ZERO, Lanes::ZERO);
        for (p, pack) in grid.packs() {
            let next = (p + 1).min(rows.len() - 1);
            let at_top = |value: &dyn Fn(usize) -> Lanes| {
                pack.at_top(value(p), above(&[value(p), value(next)], 0))
            };
            let stiffness = at_top(&|p| rows[p].diagonal * grid.layers.packs[p].inverse_thickness)
                + pack.filler;
            let ripple =
                (above(pressure, p) - pressure[p]) * pack.inverse_gap * shape.inverse_depth
                    - at_top(&|p| gradient[p].z);
            let passing = pack.at_top(velocity[p], above(velocity, p));
            let speed = passing.z
                - passing.dot(shape.slope(pack.top))
                - 0.5 * shape.volume / stiffness * ripple;
            let top = speed * pack.covered * grid.columns[column].area;
            gains[p] = below(top, lower)
                - top
                - Fluxes::sideways(grid, &flow.fluxes.faces, &flow.fluxes.borders, column, p);
            sum += gains[p].abs();
            lower = top;
        }
        sum.sum()
    };
    gains.par_stacks().enumerate().map(in_column).collect_into_vec(sizes);
}

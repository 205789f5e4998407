//! The steady transport of a quantity φ by the flow, integrated over each cell:
//!
//! ```text
//! residual = −Σ flux (φ_face − φ) + Σ Γ area ∂φ/∂n + sources
//! ```
//!
//! Subtracting the cell's own φ changes nothing once the fluxes balance, and keeps φ bounded
//! until they do. The matrix holds upwind convection and the diffusion between cell centres.
//! The second-order parts are deferred to the residual: the limited slope of the upwind cell,
//! and the corrections for sloping layers and skewed faces.
//!
//! Nothing passes the bed, the surface or a wall here; their stresses are sources.

use rayon::prelude::*;

use super::{Fluxes, Gradient};
use crate::field::{Field, Lanes, Quantity, above, below};
use crate::grid::{BorderKind, Grid};
use crate::linear::{ColumnSystem, Row, factorise};

pub(crate) struct Transport<'a, T> {
    pub grid: &'a Grid,
    pub fluxes: &'a Fluxes,
    pub value: &'a Field<T>,
    /// The value on each inflow border.
    pub inflow: &'a Field<T>,
    /// The diffusivity Γ is `molecular + eddy_share * eddy_viscosity`.
    pub molecular: f64,
    pub eddy_share: f64,
    pub eddy_viscosity: &'a Field,
}

pub(crate) struct SecondOrder<'a, T> {
    pub gradient: &'a Field<Gradient<T>>,
    /// Steps between cells well below this are smooth flow, and are not limited.
    pub smooth_step: f64,
    /// Working space: the deferred flux through each face.
    pub deferred: &'a mut Field<T>,
}

/// Van Albada's mean of the step across a face and the step before it. It is smooth, because a
/// limiter with corners keeps the iteration from settling, and it limits a vector as a whole, so
/// that the answer does not depend on which way is north.
#[inline(always)]
fn limited<T: Quantity>(ahead: T, extrapolated: T, smooth_step: f64) -> T {
    let (floor, behind) = (smooth_step * smooth_step, extrapolated * 2.0 - ahead);
    (ahead + behind)
        * ((ahead.dot(behind) + floor) / (ahead.dot(ahead) + behind.dot(behind) + 2.0 * floor))
}

impl<T: Quantity> Transport<'_, T> {
    /// Builds and factorises the system. `sources` completes each column's rows, and what it
    /// returns is collected in `notes`.
    pub fn assemble<N: Send>(
        &self,
        system: &mut ColumnSystem<T>,
        mut second_order: Option<SecondOrder<T>>,
        notes: &mut Vec<N>,
        sources: impl Fn(usize, &mut [Row<T>]) -> N + Sync + Send,
    ) {
        system.resize(self.grid);
        match &mut second_order {
            Some(SecondOrder { gradient, smooth_step, deferred }) => {
                deferred.resize(self.grid.faces.len());
                let faces = system.couplings.par_stacks().zip(deferred.par_stacks());
                faces.enumerate().for_each(|(face, (couplings, deferred))| {
                    self.couple(face, couplings);
                    self.defer(face, gradient, *smooth_step, deferred);
                });
            }
            None => system
                .couplings
                .par_stacks()
                .enumerate()
                .for_each(|(face, couplings)| self.couple(face, couplings)),
        }
        let couplings = &system.couplings;
        let column = |(column, rows): (usize, &mut [Row<T>])| {
            self.sideways(column, couplings, second_order.as_ref(), rows);
            self.vertically(column, second_order.as_ref(), rows);
            let note = sources(column, rows);
            factorise(rows, &self.grid.layers);
            note
        };
        system.rows.par_stacks().enumerate().map(column).collect_into_vec(notes);
    }

    #[inline(always)]
    fn diffusivity(&self, eddy_viscosity: Lanes) -> Lanes {
        self.molecular + self.eddy_share * eddy_viscosity
    }

    /// Γ times area over distance, for one pack of a face.
    #[inline(always)]
    fn conductance(&self, index: usize, p: usize) -> Lanes {
        let (face, shape) = (&self.grid.faces[index], &self.grid.shape.faces[index]);
        let [first, second] = [0, 1].map(|end| self.eddy_viscosity.at(face.columns[end], p));
        let size = shape.depth * face.length * face.inverse_distance;
        self.diffusivity((first + second) * 0.5) * self.grid.layers.packs[p].thickness * size
    }

    #[inline(always)]
    fn couple(&self, face: usize, couplings: &mut [[Lanes; 2]]) {
        for (p, (coupling, &flux)) in couplings.iter_mut().zip(&self.fluxes.faces[face]).enumerate()
        {
            let conductance = self.conductance(face, p);
            *coupling = [conductance - flux.min(0.0), conductance + flux.max(0.0)];
        }
    }

    /// The second-order part of what passes a face along its normal. Over a crest there is none.
    #[inline(always)]
    fn defer(
        &self,
        index: usize,
        gradient: &Field<Gradient<T>>,
        smooth_step: f64,
        deferred: &mut [T],
    ) {
        let (face, shape) = (&self.grid.faces[index], &self.grid.shape.faces[index]);
        if face.crest.is_some() {
            return deferred.fill(T::default());
        }
        let [a, b] = face.columns;
        let (first, second) = (&self.grid.shape.columns[a], &self.grid.shape.columns[b]);
        // Moved by this and to the face's height, the two centres lie on its normal.
        let aside = (face.normal / face.inverse_distance - face.span) / 2.0;
        let half_rise = (second.level - first.level) / 2.0;
        for (p, pack) in self.grid.packs() {
            let (of_first, of_second) = (&gradient[a][p], &gradient[b][p]);
            let flux = self.fluxes.faces.at(index, p);
            let forward = flux.is_positive();
            let upwind = |first: T, second: T| second + (first - second) * forward;
            let (x, y) = (upwind(of_first.x, of_second.x), upwind(of_first.y, of_second.y));
            let step = self.value.at(b, p) - self.value.at(a, p);
            let slope = limited(step, x * face.span.x + y * face.span.y, smooth_step);
            let carried = slope * (flux.abs() * 0.5) + (x * face.skew.x + y * face.skew.y) * flux;

            let sunk = 1.0 - pack.centre;
            let first_rise = half_rise - sunk * (shape.span_depth - first.depth);
            let second_rise = -half_rise - sunk * (shape.span_depth - second.depth);
            let moved = of_second.z * second_rise - of_first.z * first_rise
                + (of_first.x + of_second.x) * aside.x
                + (of_first.y + of_second.y) * aside.y;
            deferred[p] = carried - moved * self.conductance(index, p);
        }
    }

    /// Starts the rows with what passes the side faces and the inflows.
    #[inline(always)]
    fn sideways(
        &self,
        column: usize,
        couplings: &Field<[Lanes; 2]>,
        second_order: Option<&SecondOrder<T>>,
        rows: &mut [Row<T>],
    ) {
        let grid = self.grid;
        for (p, row) in rows.iter_mut().enumerate() {
            let own = self.value.at(column, p);
            let (mut residual, mut diagonal) = (T::default(), Lanes::ZERO);
            for side in grid.sides(column) {
                let coupling = couplings[side.face][p][side.end & 1];
                diagonal += coupling;
                residual += (self.value.at(side.neighbour, p) - own) * coupling;
                if let Some(second_order) = second_order {
                    residual -= second_order.deferred.at(side.face, p) * side.outward;
                }
            }
            for (index, border) in grid.borders_of(column) {
                if let BorderKind::Inflow(_) = border.kind {
                    let size = grid.shape.borders[index].depth * border.length / border.distance;
                    let diffusivity = self.diffusivity(self.eddy_viscosity.at(column, p));
                    let coupling = diffusivity * grid.layers.packs[p].thickness * size
                        - self.fluxes.borders.at(index, p);
                    diagonal += coupling;
                    residual += (self.inflow.at(index, p) - own) * coupling;
                }
            }
            *row = Row { residual, diagonal, ..Row::default() };
        }
    }

    /// Adds what passes the interfaces between layers.
    #[inline(always)]
    fn vertically(
        &self,
        column: usize,
        second_order: Option<&SecondOrder<T>>,
        rows: &mut [Row<T>],
    ) {
        let (area, shape) = (self.grid.columns[column].area, &self.grid.shape.columns[column]);
        let (values, viscosity) = (&self.value[column], &self.eddy_viscosity[column]);
        // What each interface gives the cell above it; the last lane's belongs to the next pack.
        let (mut lower_coupling, mut lower_gain) = (Lanes::ZERO, T::default());
        for ((p, pack), row) in self.grid.packs().zip(rows) {
            let flux = self.fluxes.tops.at(column, p);
            let slope = shape.slope(pack.top);
            let diffusion = self.diffusivity(pack.at_top(viscosity[p], above(viscosity, p))) * area;
            let conductance = diffusion
                * (1.0 + slope.x * slope.x + slope.y * slope.y)
                * pack.inverse_gap
                * shape.inverse_depth;
            let (downward, upward) = (conductance - flux.min(0.0), conductance + flux.max(0.0));
            let step = above(values, p) - values[p];
            let mut deferred = T::default();
            if let Some(second_order) = second_order {
                let gradient = &second_order.gradient[column];
                let (own, next) = (&gradient[p], &gradient[(p + 1).min(gradient.len() - 1)]);
                let upper = |part: fn(&Gradient<T>) -> T| above(&[part(own), part(next)], 0);
                let rising = flux.is_positive();
                let upper_z = upper(|gradient| gradient.z);
                let extrapolated =
                    (upper_z + (own.z - upper_z) * rising) * (pack.gap * shape.depth);
                let reach =
                    flux.max(0.0) * pack.upper_weight - flux.min(0.0) * (1.0 - pack.upper_weight);
                let along = pack.at_top(own.x, upper(|gradient| gradient.x)) * slope.x
                    + pack.at_top(own.y, upper(|gradient| gradient.y)) * slope.y;
                deferred = limited(step, extrapolated, second_order.smooth_step) * reach
                    + along * (diffusion * pack.covered);
            }
            let gain = deferred - step * upward;
            (row.above, row.below) = (downward, below(upward, lower_coupling));
            row.diagonal += row.above + row.below;
            row.residual += step * downward - deferred + below(gain, lower_gain);
            (lower_coupling, lower_gain) = (upward, gain);
        }
    }
}

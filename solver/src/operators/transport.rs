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
//! A column that holds a creek is faster than one that holds its bank, and mixing their velocities
//! would invent a loss. So over uneven ground each is first taken to the face's own depth.
//!
//! Nothing passes the bed, the surface or a wall here; their stresses are sources.

use std::ops::Range;

use super::Fluxes;
use super::scheme::{FirstOrder, Scheme, SecondOrder};
use super::second_order::{Crossing, limiter};
use crate::field::{
    Field, Items, Lanes, Quantity, above, add_up, below, run_jobs, shifted, vectorised,
};
use crate::grid::{BoundaryKind, FaceShape, Grid, LayerPack};
use crate::linear::{Block, ColumnSystem, Row};

/// Over uneven ground the speeds scatter from cell to cell, and limiting that would brake the river. So
/// steps up to this share of the speed go unlimited there.
const UNEVEN_STEP: f64 = 0.25;
/// Cells that span a bank cannot resolve the shear layer along it. Its stress is this factor times the
/// square of the slip, as in Huthoff's interacting divided channel method. With his 0.02 for straight
/// flumes, the eddies in the bays of a real river come out too strong to settle.
const APPARENT_SHEAR: f64 = 0.05;

pub struct Transport<'a, T> {
    pub grid: &'a Grid,
    pub fluxes: &'a Fluxes,
    pub value: &'a Field<T>,
    /// The value on each inflow boundary face.
    pub inflow: &'a Field<T>,
    /// The diffusivity Γ is `molecular + eddy_share * eddy_viscosity`.
    pub molecular: f64,
    pub eddy_share: f64,
    pub eddy_viscosity: &'a Field,
}

/// What a side face adds to the residual of its first column (`gain`) and takes from that of its
/// second (`loss`). `backward` couples the first to the second, and `forward` the second to the
/// first.
struct Transfer<T> {
    gain: T,
    loss: T,
    backward: Lanes,
    forward: Lanes,
    /// What it adds to the diagonals of both columns.
    diagonals: [Lanes; 2],
}

/// The residual and the diagonal that side faces have given to columns not yet reached. Each face
/// is thus worked out once, and what it gives never leaves the cache.
struct Pending<T> {
    sums: Vec<SideSums<T>>,
    packs: usize,
    /// The sums form a ring buffer for this many columns, a power of two.
    places: usize,
}

/// What the side faces add to the equations of one pack of cells.
#[derive(Clone, Copy, Default)]
struct SideSums<T> {
    residual: T,
    diagonal: Lanes,
}

/// The geometry of a side face that is the same in all its layers.
struct FaceGeometry<const SKEWED: bool> {
    crossing: Crossing<SKEWED>,
    columns: [usize; 2],
    /// The wet area over the distance between the two columns, in metres.
    size: f64,
}

impl<T: Quantity> Pending<T> {
    fn new(grid: &Grid) -> Self {
        let packs = grid.layers.packs.len();
        let places = (grid.bandwidth + 1).min(grid.block).next_power_of_two();
        Self { sums: vec![Default::default(); (places + 1) * packs], packs, places }
    }

    /// Where a column's sums begin. Those of other blocks share a spare place that nothing reads.
    #[inline(always)]
    fn place(&self, column: usize, block: &Range<usize>) -> usize {
        self.packs * if block.contains(&column) { column & (self.places - 1) } else { self.places }
    }

    #[inline(always)]
    fn of(&mut self, column: usize, p: usize) -> &mut SideSums<T> {
        &mut self.sums[(column & (self.places - 1)) * self.packs + p]
    }
}

impl<'a, T: Quantity> Transport<'a, T> {
    /// Builds and factorises the system. `sources` completes each column's rows and may write to
    /// its item of `outputs`; what it returns is added up over the columns of all ranks.
    pub fn assemble<S: Scheme<'a, T>, I: Items, const N: usize>(
        &self,
        system: &mut ColumnSystem,
        scheme: S,
        outputs: I,
        sources: impl Fn(usize, &mut [Row<T>], I::Item) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let grid = self.grid;
        let jobs = system.blocks(grid).into_iter().zip(outputs.runs(grid.block));
        let sums = run_jobs(jobs, |_, (mut block, outputs)| {
            let mut pending = Pending::new(grid);
            let mut rows = vec![Row::default(); grid.layers.packs.len()];
            vectorised(
                #[inline(always)]
                || {
                    let mut sums = [0.0; N];
                    for (column, output) in block.columns.clone().zip(outputs) {
                        for side in grid.sides(column) {
                            if !(block.columns.start..column).contains(&side.neighbour) {
                                self.sideways(side.face, scheme, &mut block, &mut pending);
                            }
                        }
                        self.vertically(column, scheme, &mut pending, &mut rows);
                        self.flow_in(column, S::DIFFUSES_IN, &mut rows);
                        let parts = sources(column, &mut rows, output);
                        sums = if grid.halo.owns(column) { add_up(sums, parts) } else { sums };
                        block.eliminate(grid, column, &rows);
                    }
                    sums
                },
            )
        });
        grid.communicator().sums(sums.fold([0.0; N], add_up))
    }

    #[inline(always)]
    fn diffusivity(&self, eddy_viscosity: Lanes) -> Lanes {
        self.molecular + self.eddy_share * eddy_viscosity
    }

    /// What passes a side face from its first column to its second.
    pub fn through(&self, index: usize, scheme: impl Scheme<'a, T>, p: usize) -> T {
        let grid = self.grid;
        let face = &self.grid.faces[index];
        let pack = &grid.layers.packs[p];
        let geometry = self.geometry::<true>(index);
        let Transfer { gain, .. } = match face.is_open() {
            true => self.transfer(index, &geometry, scheme, p, pack),
            false => self.transfer(index, &geometry, FirstOrder, p, pack),
        };
        self.value.at(face.columns[0], p) * self.fluxes.faces.at(index, p) - gain
    }

    /// Gives what passes a side face to those of its columns that are in the block.
    #[inline(always)]
    fn sideways<S: Scheme<'a, T>>(
        &self,
        index: usize,
        scheme: S,
        block: &mut Block<T>,
        pending: &mut Pending<T>,
    ) {
        // Each kind of face gets a loop of its own: a branch within it would undo the vector code.
        let face = &self.grid.faces[index];
        if S::IS_VELOCITY && self.grid.shape.faces[index].unevenness > 0.0 {
            return self.across::<true, true>(index, scheme, block, pending);
        }
        match scheme.second_order() {
            Some(_) if face.is_open() && face.is_skewed => {
                self.across::<true, false>(index, scheme, block, pending)
            }
            Some(_) if face.is_open() => self.across::<false, false>(index, scheme, block, pending),
            _ => self.across::<false, false>(index, FirstOrder, block, pending),
        }
    }

    #[inline(always)]
    fn across<const SKEWED: bool, const UNEVEN: bool>(
        &self,
        index: usize,
        scheme: impl Scheme<'a, T>,
        block: &mut Block<T>,
        pending: &mut Pending<T>,
    ) {
        let columns = self.grid.faces[index].columns;
        let geometry = self.geometry::<SKEWED>(index);
        let places = columns.map(|column| pending.place(column, &block.columns));
        for (p, pack) in self.grid.packs() {
            let Transfer { gain, loss, backward, forward, diagonals } = match UNEVEN {
                true => self.transfer_velocity(index, &geometry, scheme, p, pack),
                false => self.transfer(index, &geometry, scheme, p, pack),
            };
            if columns[0] >= block.columns.start {
                block.couple(index, p, [backward, forward]);
            }
            let sums = &mut pending.sums[places[0] + p];
            *sums =
                SideSums { residual: sums.residual + gain, diagonal: sums.diagonal + diagonals[0] };
            let sums = &mut pending.sums[places[1] + p];
            *sums =
                SideSums { residual: sums.residual - loss, diagonal: sums.diagonal + diagonals[1] };
        }
    }

    /// Gathers the geometry of a face once, for all its layers.
    #[inline(always)]
    fn geometry<const SKEWED: bool>(&self, index: usize) -> FaceGeometry<SKEWED> {
        let grid = self.grid;
        let face = &self.grid.faces[index];
        let FaceShape { head, heads: [first, second], .. } = grid.shape.faces[index];
        // Water mixes only with water, so not with a column that lies dry beside it or below a fall.
        let shared = 2.0 * first.min(second);
        let size = grid.face_conductance(index, if shared < head { shared / head } else { 1.0 });
        FaceGeometry { crossing: Crossing::new(grid, index), columns: face.columns, size }
    }

    #[inline(always)]
    fn transfer<const SKEWED: bool>(
        &self,
        index: usize,
        geometry: &FaceGeometry<SKEWED>,
        scheme: impl Scheme<'a, T>,
        p: usize,
        pack: &LayerPack,
    ) -> Transfer<T> {
        let FaceGeometry { ref crossing, columns: [first, second], size } = *geometry;
        let a = self.grid.slot(first, p);
        let b = self.grid.slot(second, p);
        let viscosity = (self.eddy_viscosity[a] + self.eddy_viscosity[b]) * 0.5;
        let conductance = self.diffusivity(viscosity) * (pack.thickness * size);
        let flux = self.fluxes.faces[self.grid.slot(index, p)];
        let backward = conductance - flux.min(0.0);
        let forward = conductance + flux.max(0.0);
        let step = self.value[b] - self.value[a];
        let mut gain = step * backward;
        let mut loss = step * forward;
        if let Some(SecondOrder { gradient, smooth_step }) = scheme.second_order() {
            let gradients = [&gradient[a], &gradient[b]];
            let smooth_step = scheme.smooth_step(smooth_step, [self.value[a], self.value[b]]);
            let deferred = crossing.carried(gradients, step, smooth_step, flux)
                + crossing.lost(gradients, pack) * conductance;
            let deferred =
                scheme.limited(deferred, [self.value[a], self.value[b]], [forward, backward]);
            gain -= deferred;
            loss -= deferred;
        }
        Transfer { gain, loss, backward, forward, diagonals: [backward, forward] }
    }

    /// As [`Self::transfer`], for a velocity over uneven ground.
    #[inline(always)]
    fn transfer_velocity<const SKEWED: bool>(
        &self,
        index: usize,
        geometry: &FaceGeometry<SKEWED>,
        scheme: impl Scheme<'a, T>,
        p: usize,
        pack: &LayerPack,
    ) -> Transfer<T> {
        let FaceGeometry { ref crossing, columns: [first, second], size } = *geometry;
        let water = &self.grid.shape.faces[index];
        let [of_a, of_b] = water.ratios.map(|ratio| ratio * water.boussinesq);
        let a = self.grid.slot(first, p);
        let b = self.grid.slot(second, p);
        let viscosity = (self.eddy_viscosity[a] + self.eddy_viscosity[b]) * 0.5;
        let conductance = self.diffusivity(viscosity) * (pack.thickness * size);
        let flux = self.fluxes.faces[self.grid.slot(index, p)];
        let step = self.value[b] * of_b - self.value[a] * of_a;
        let shear = step.dot(step).sqrt()
            * pack.thickness
            * (APPARENT_SHEAR * water.unevenness * size / self.grid.faces[index].inverse_distance);
        let backward = conductance + shear - flux.min(0.0);
        let forward = conductance + shear + flux.max(0.0);
        // Each column loses what the water gains in speed on its way from there to the face.
        let hastening = [flux * (of_a - 1.0), flux * (1.0 - of_b)];
        let mut gain = step * backward - self.value[a] * hastening[0];
        let mut loss = step * forward + self.value[b] * hastening[1];
        if let Some(SecondOrder { gradient, smooth_step }) = scheme.second_order() {
            let gradients = [&gradient[a], &gradient[b]];
            let upwind = flux.if_positive(of_a.into(), of_b.into());
            let speed =
                flux.abs() * pack.inverse_thickness * water.area.max(f64::MIN_POSITIVE).recip();
            let smooth_step = speed * (UNEVEN_STEP * water.unevenness) + smooth_step;
            let back = flux.if_positive(of_a.recip().into(), of_b.recip().into());
            let deferred = crossing.carried(gradients, step * back, smooth_step, flux * upwind)
                + crossing.lost(gradients, pack) * conductance;
            gain -= deferred;
            loss -= deferred;
        }

        let diagonals =
            [backward * of_a + hastening[0].max(0.0), forward * of_b + hastening[1].max(0.0)];
        Transfer { gain, loss, backward: backward * of_b, forward: forward * of_a, diagonals }
    }

    /// Makes a column's rows from what passes its sides and the interfaces between its layers.
    #[inline(always)]
    fn vertically(
        &self,
        column: usize,
        scheme: impl Scheme<'a, T>,
        pending: &mut Pending<T>,
        rows: &mut [Row<T>],
    ) {
        if self.grid.layers.is_depth_averaged() {
            let SideSums { residual, diagonal } = std::mem::take(pending.of(column, 0));
            rows[0] = Row { residual, diagonal, ..Row::default() };
            return;
        }
        let shape = &self.grid.shape.columns[column];
        let area = shape.area;
        let values = &self.value[column];
        let viscosity = &self.eddy_viscosity[column];
        // What each interface gives the cell above it; the last lane's belongs to the next pack.
        let mut lower_coupling = Lanes::ZERO;
        let mut lower_gain = T::default();
        for ((p, pack), row) in self.grid.packs().zip(rows) {
            let flux = self.fluxes.tops.at(column, p);
            let slope = shape.slope(pack.top);
            let diffusion = self.diffusivity(pack.at_top(viscosity[p], above(viscosity, p))) * area;
            let conductance = diffusion
                * (1.0 + slope.x * slope.x + slope.y * slope.y)
                * (pack.inverse_gap * shape.inverse_depth);
            let downward = conductance - flux.min(0.0);
            let upward = conductance + flux.max(0.0);
            let step = above(values, p) - values[p];
            let mut received = step * downward;
            let mut gain = step * -upward;
            if let Some(SecondOrder { gradient, smooth_step }) = scheme.second_order() {
                let gradient = &gradient[column];
                let smooth_step = scheme.smooth_step(smooth_step, [values[p], above(values, p)]);
                let here = &gradient[p];
                let next = &gradient[(p + 1).min(gradient.len() - 1)];
                let extrapolated =
                    T::upwind(flux, here.z, shifted(here.z, next.z)) * (pack.gap * shape.depth);
                let reach =
                    flux.max(0.0) * pack.upper_weight - flux.min(0.0) * (1.0 - pack.upper_weight);
                let along = pack.at_top(here.x, shifted(here.x, next.x)) * slope.x
                    + pack.at_top(here.y, shifted(here.y, next.y)) * slope.y;
                let deferred = extrapolated * (limiter(step, extrapolated, smooth_step) * reach)
                    + along * (diffusion * pack.covered);
                let deferred =
                    scheme.limited(deferred, [values[p], above(values, p)], [upward, downward]);
                received -= deferred;
                gain += deferred;
            }
            let SideSums { residual, diagonal } = std::mem::take(pending.of(column, p));
            let lower = below(upward, lower_coupling);
            *row = Row {
                residual: residual + received + below(gain, lower_gain),
                diagonal: diagonal + downward + lower,
                below: lower,
                above: downward,
                inertia: Lanes::ZERO,
            };
            lower_coupling = upward;
            lower_gain = gain;
        }
    }

    /// Adds what the inflows bring.
    #[inline(always)]
    fn flow_in(&self, column: usize, diffuses: bool, rows: &mut [Row<T>]) {
        let grid = self.grid;
        for (index, boundary) in grid.boundary_faces_of(column) {
            let BoundaryKind::Inflow(_) = boundary.kind else { continue };
            let size = if diffuses { grid.boundary_area(index) / boundary.distance } else { 0.0 };
            for ((p, pack), row) in grid.packs().zip(&mut *rows) {
                let diffusivity = self.diffusivity(self.eddy_viscosity.at(column, p));
                let coupling =
                    diffusivity * pack.thickness * size - self.fluxes.boundary_faces.at(index, p);
                row.diagonal += coupling;
                row.residual += (self.inflow.at(index, p) - self.value.at(column, p)) * coupling;
            }
        }
    }
}

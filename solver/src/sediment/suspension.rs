//! One size in suspension. In time it takes one implicit step for each of the flow's.

use super::capacity::{Stream, Stress};
use super::rouse::Rouse;
use super::strata::Strata;
use crate::field::{Field, tabulate};
use crate::grid::BoundaryKind;
use crate::series::Series;
use crate::sources::Releases;
use crate::transport::{
    Budget, Equation, ImplicitStep, Mixing, Pickup, ScalarField, Settling, Tolerance, UNBOUNDED,
    Workspace,
};

/// In a steady run the budget closes only as far as the iteration has converged, so the tolerance
/// is tight. In an unsteady run the masses are conserved whatever is left.
const STEADY: Tolerance = Tolerance { of_first: 0.0, of_turnover: 1e-9, absolute: 0.0 };
const IN_TIME: Tolerance = Tolerance { of_first: 0.01, of_turnover: 1e-4, absolute: 0.0 };
/// A concentration that does not matter, in kg/m³.
const NEGLIGIBLE: f64 = 1e-8;

/// What the suspension has exchanged with the bed in a step, per second.
pub(super) struct Exchange {
    pub rates: Budget,
    /// By wet column, in m/s: the rate at which the bed rises, and the rate at which it would be
    /// picked up if it were all of this size.
    pub rises: Vec<[f64; 2]>,
}

pub(super) struct Suspension<'a> {
    pub stream: &'a Stream<'a>,
    pub size: usize,
    pub strata: &'a Strata,
    pub stresses: &'a [Stress],
}

impl Suspension<'_> {
    /// Solves the suspension between the two times of `span`, or else as steady at time 0. Returns
    /// `None` if there is none of this size in the water.
    pub fn carry(
        &self,
        scalar: &mut ScalarField,
        span: Option<[f64; 2]>,
        work: &mut Workspace,
    ) -> Option<Exchange> {
        let Stream { sediment, advecting, profiles, .. } = self.stream;
        let grid = self.stream.advecting.grid;
        let size = &sediment.sizes[self.size];
        let profiles = &profiles[self.size];
        let seconds = span.map(|[from, to]| to - from);
        let value = &|series: &Series| {
            span.map_or(series.at(0.0), |[from, to]| series.integral(from, to) / (to - from))
        };
        let velocity = size.grain.settling_velocity;
        let mut pickups = Vec::new();
        tabulate(&mut pickups, profiles.len(), |column| self.pickup(column, seconds));
        let (pickups, at_most): (Vec<Pickup>, Vec<f64>) = pickups.into_iter().unzip();
        let is_brought = size.inflows.iter().flatten().any(|series| value(series) > 0.0);
        if !is_brought
            && grid.halo.all(|column| pickups[column].rate == 0.0)
            && scalar.total(&grid.part) == 0.0
        {
            return None;
        }
        let mixing = Mixing { schmidt_number: 1.0, diffusivity: 0.0 };
        let settling = Settling::new(advecting, velocity, mixing, |column| {
            (profiles[column].mixing, profiles[column].at_bed)
        });
        let absolute = NEGLIGIBLE * advecting.problem.discharge();
        let equation = Equation {
            advecting,
            mixing,
            inflow: self.inflow(&settling, value),
            in_sources: Vec::new(),
            bounds: [0.0, UNBOUNDED],
            decay: 0.0,
            settling: Some(&settling),
            releases: Releases::default(),
            pickups: &pickups,
            tolerance: match (sediment.moves_bed, seconds) {
                (false, _) => STEADY,
                (true, None) => Tolerance { of_first: 0.0, absolute, ..IN_TIME },
                (true, Some(_)) => Tolerance { absolute, ..IN_TIME },
            },
        };
        let [mut values, mut masses] = scalar.gather(grid);
        let stage =
            seconds.map(|seconds| ImplicitStep { start: 0.0, seconds, masses: &mut masses });
        let rates = equation.solve(&mut values, stage, work);
        match seconds {
            Some(_) => scalar.scatter(grid, [&values, &masses]),
            None => scalar.fill(grid, &values),
        }
        let rise = |(column, at_most): (usize, f64)| {
            let [settled, picked] = equation.exchange(&values, column);
            [settled - picked, at_most]
                .map(|rate| rate / (sediment.bulk_density * grid.columns[column].area))
        };
        Some(Exchange { rates, rises: at_most.into_iter().enumerate().map(rise).collect() })
    }

    /// The pickup in a column, and the rate that it would have on a bed of this size alone, in
    /// kg/s.
    fn pickup(&self, column: usize, seconds: Option<f64>) -> (Pickup, f64) {
        let stream = self.stream;
        let geometry = &self.stream.advecting.grid.columns[column];
        let rouse = &stream.profiles[self.size][column];
        let grain = &stream.sediment.sizes[self.size].grain;
        let mut pure = rouse.pickup
            * grain.settling_velocity
            * stream.advecting.grid.shape.columns[column].area;
        if pure > 0.0 {
            pure *= stream.capacity(self.size, column, &self.stresses[column]).concentration;
        }
        let most = self.strata.spare(geometry.plan, self.size, seconds)
            * geometry.area
            * stream.sediment.bulk_density;
        let rate = pure * self.strata.fraction(geometry.plan, self.size);
        (Pickup { rate, most, layer: rouse.layer, upper_share: rouse.upper_share }, pure)
    }

    /// The concentrations on the inflow faces, which have the equilibrium profile. Unless the case
    /// gives a concentration, the water enters at capacity, and clear over a bare floor.
    fn inflow(&self, settling: &Settling, value: &dyn Fn(&Series) -> f64) -> Field {
        let advecting = self.stream.advecting;
        let grid = self.stream.advecting.grid;
        let mut inflow: Field = grid.boundary_field();
        for (number, series) in self.stream.sediment.sizes[self.size].inflows.iter().enumerate() {
            for (index, boundary) in grid.opening(BoundaryKind::Inflow(number)) {
                let column = boundary.column;
                let mut relative = 1.0;
                let mut carried = 0.0;
                let Rouse { pickup, at_bed, layer: source, upper_share, .. } =
                    self.stream.profiles[self.size][column];
                for layer in 0..grid.layers.count() {
                    *inflow.layer_mut(index, layer) = relative;
                    carried -= relative * advecting.fluxes.boundary_faces.layer(index, layer);
                    let ratio = settling.ratio(column, layer);
                    if layer >= source {
                        relative *=
                            ratio + if layer == source { upper_share * (1.0 - ratio) } else { 0.0 };
                    }
                }
                let scale = match series {
                    Some(series) if carried > 0.0 => {
                        value(series) * advecting.entering(index) / carried
                    }
                    Some(_) => 0.0,
                    None => {
                        let (capacity, share) = self.stream.supply(self.size, index, self.strata);
                        share * capacity.concentration * pickup / at_bed
                    }
                };
                inflow[index].iter_mut().for_each(|pack| *pack = *pack * scale);
            }
        }
        inflow
    }
}

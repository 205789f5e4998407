//! A tracer: where it comes from, and what becomes of it.

use super::{AdvectingFlow, Equation, Mixing, Settling, Tolerance, UNBOUNDED};
use crate::field::Lanes;
use crate::grid::BoundaryKind;
use crate::series::Series;
use crate::sources::{Releases, Source};

/// This tolerance leaves about a ten-thousandth of the concentration still to settle.
const TOLERANCE: Tolerance = Tolerance { of_first: 1e-3, of_turnover: 1e-7, absolute: 0.0 };

#[derive(Debug, Clone)]
pub struct Tracer {
    pub name: String,
    pub unit: String,
    /// Its concentration, by inflow.
    pub inflows: Vec<Series>,
    /// Its concentration in the water of each source. The sources are the first links.
    pub in_sources: Vec<Series>,
    /// Its concentration at time 0, unless that is the steady one.
    pub initial: Option<f64>,
    /// The rate of first-order decay, in 1/s.
    pub decay: f64,
    pub settling_velocity: f64,
    pub mixing: Mixing,
    pub sources: Vec<Source>,
}

impl Tracer {
    pub fn series(&self) -> impl Iterator<Item = &Series> {
        self.inflows
            .iter()
            .chain(&self.in_sources)
            .chain(self.sources.iter().map(|source| &source.rate))
    }

    /// The lower and upper bounds of its concentration.
    pub fn bounds(&self) -> [f64; 2] {
        let given = self
            .inflows
            .iter()
            .chain(&self.in_sources)
            .flat_map(|series| [series.lowest(), series.highest()])
            .chain(self.initial);
        let [least, most] =
            [f64::min, f64::max].map(|pick| given.clone().reduce(pick).unwrap_or(0.0));
        let settles = self.settling_velocity > 0.0;
        [
            if settles || self.decay > 0.0 { 0.0 } else { least },
            if settles || !self.sources.is_empty() { UNBOUNDED } else { most },
        ]
    }

    pub(super) fn settling(&self, advecting: &AdvectingFlow) -> Option<Settling> {
        let velocity = self.settling_velocity;
        (velocity > 0.0).then(|| Settling::new(advecting, velocity, self.mixing, |_| (1.0, 1.0)))
    }

    /// Sets up the tracer's transport equation. `value` picks the value from each series.
    pub(super) fn equation<'a>(
        &self,
        advecting: &'a AdvectingFlow,
        settling: Option<&'a Settling>,
        value: &dyn Fn(&Series) -> f64,
    ) -> Equation<'a> {
        let mut inflow = advecting.grid.boundary_field();
        for (number, series) in self.inflows.iter().enumerate() {
            let concentration = Lanes::splat(value(series));
            advecting
                .grid
                .opening(BoundaryKind::Inflow(number))
                .for_each(|(index, _)| inflow[index].fill(concentration));
        }
        let releases = Releases::new(
            advecting.grid,
            &advecting.problem.plan,
            advecting.problem.datum,
            &self.sources,
            value,
        );
        let mixing = self.mixing;
        let bounds = self.bounds();
        let decay = self.decay;
        Equation {
            advecting,
            mixing,
            inflow,
            in_sources: self.in_sources.iter().map(value).collect(),
            bounds,
            decay,
            settling,
            releases,
            pickups: &[],
            tolerance: TOLERANCE,
        }
    }
}

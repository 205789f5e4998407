//! A tracer: where it comes from, and what becomes of it.

use polyriver_plan::Point;

use super::{AdvectingFlow, Equation, Mixing, Settling, Tolerance, UNBOUNDED};
use crate::field::{LANES, Lanes};
use crate::grid::{BoundaryKind, Height};
use crate::series::Series;

/// It leaves about a ten-thousandth of the concentration still to settle.
const TOLERANCE: Tolerance = Tolerance { of_first: 1e-3, of_turnover: 1e-7, absolute: 0.0 };

#[derive(Debug, Clone)]
pub struct Tracer {
    pub name: String,
    pub unit: String,
    /// Its concentration, by inflow.
    pub inflows: Vec<Series>,
    /// Its concentration at time 0, unless that is the steady one.
    pub initial: Option<f64>,
    /// In 1/s.
    pub decay: f64,
    pub settling_velocity: f64,
    pub mixing: Mixing,
    pub sources: Vec<Source>,
}

/// It adds no water.
#[derive(Debug, Clone)]
pub struct Source {
    pub place: Point,
    /// [`Height::Mean`] spreads it over the depth.
    pub height: Height,
    /// Concentration times m³/s.
    pub rate: Series,
}

impl Tracer {
    pub fn series(&self) -> impl Iterator<Item = &Series> {
        self.inflows.iter().chain(self.sources.iter().map(|own| &own.rate))
    }

    /// The least and the most that there can be of it.
    pub fn bounds(&self) -> [f64; 2] {
        let given =
            self.inflows.iter().flat_map(|own| [own.lowest(), own.highest()]).chain(self.initial);
        let [least, most] =
            [f64::min, f64::max].map(|pick| given.clone().reduce(pick).unwrap_or(0.0));
        let settles = self.settling_velocity > 0.0;
        [
            if settles || self.decay > 0.0 { 0.0 } else { least },
            if settles || !self.sources.is_empty() { UNBOUNDED } else { most },
        ]
    }

    pub(super) fn settling(&self, advecting: &AdvectingFlow) -> Option<Settling> {
        let own = (self.settling_velocity, self.mixing);
        (own.0 > 0.0).then(|| Settling::new(advecting, own, |_| (1.0, 1.0)))
    }

    /// With the `value` of each series.
    pub(super) fn equation<'a>(
        &self,
        (advecting, settling): (&'a AdvectingFlow, Option<&'a Settling>),
        value: &dyn Fn(&Series) -> f64,
    ) -> Equation<'a> {
        let mut inflow = advecting.grid.boundary_field();
        for (number, series) in self.inflows.iter().enumerate() {
            let own = Lanes::splat(value(series));
            advecting
                .grid
                .opening(BoundaryKind::Inflow(number))
                .for_each(|(index, _)| inflow[index].fill(own));
        }
        let releases = self
            .sources
            .iter()
            .filter_map(|own| own.release(advecting, value(&own.rate)))
            .collect();
        let (mixing, bounds, decay) = (self.mixing, self.bounds(), self.decay);
        Equation {
            advecting,
            mixing,
            inflow,
            bounds,
            decay,
            settling,
            releases,
            pickups: &[],
            tolerance: TOLERANCE,
        }
    }
}

impl Source {
    /// The nearest wet column if this rank owns it, and what its cells get.
    fn release(&self, advecting: &AdvectingFlow, rate: f64) -> Option<(usize, Vec<Lanes>)> {
        let column =
            Some(self.place).filter(|_| rate > 0.0).and_then(|own| advecting.nearest(own))?.0?;
        let (layers, shape) = (&advecting.grid.layers, &advecting.grid.shape.columns[column]);
        let height = match self.height {
            Height::Mean => {
                return Some((
                    column,
                    layers.packs.iter().map(|own| own.thickness * rate).collect(),
                ));
            }
            Height::Relative(share) => share,
            Height::Elevation(z) => 1.0 - (shape.level + advecting.problem.datum - z) / shape.depth,
        };
        let is_under = |&layer: &usize| layers.packs[layer / LANES].top.0[layer % LANES] <= height;
        let layer = (0..layers.count() - 1).take_while(is_under).count();
        let mut rates = vec![Lanes::ZERO; layers.packs.len()];
        rates[layer / LANES].0[layer % LANES] = rate;
        Some((column, rates))
    }
}

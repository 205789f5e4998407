//! The columns that tracers and sediment add to the hydrographs.

use polyriver_solver::flow::Problem;
use polyriver_solver::transport::{Budget, ScalarField};

use super::Constituents;
use crate::results::{Trace, Traced, unit_of_amount};

/// Gives a gauge's reading of something that is known by plan column.
pub(in crate::run) type Reading<'a> = dyn Fn(usize, &dyn Fn(usize) -> f64) -> f64 + 'a;

impl Constituents<'_> {
    /// The constituents' columns of the hydrographs, in the order of [`Self::readings`].
    pub fn traces(&self, gauges: &[&str]) -> Vec<Trace> {
        let tracers =
            self.inputs.substances.tracers.iter().map(|tracer| (&*tracer.name, &*tracer.unit));
        let mut traces = Vec::new();
        for (what, unit) in tracers.chain(self.bed.as_ref().map(|_| ("sediment", "kg/m³"))) {
            let rate = unit_of_amount(unit) + "/s";
            let mut add = |name: &str, of: Traced, unit: &str| {
                traces.push(Trace {
                    substance: Some([what, unit].map(String::from)),
                    ..Trace::new(name, of)
                });
            };
            add("", Traced::Influx, &rate);
            add("", Traced::Outflux, &rate);
            gauges.iter().for_each(|name| add(name, Traced::Concentration, unit));
            self.inputs
                .monitoring
                .lines
                .iter()
                .for_each(|line| add(&line.name, Traced::Flux, &rate));
        }
        traces.extend(
            gauges.iter().filter(|_| self.bed.is_some()).map(|name| Trace::new(name, Traced::Bed)),
        );
        traces
    }

    /// One row's values of the traces, except the bed levels at the gauges, which come last.
    pub fn readings(&self, problem: &Problem, gauges: usize, read: &Reading) -> Vec<f64> {
        let tracers = self.plumes.iter().map(|plume| (vec![&plume.scalar], vec![&plume.rates]));
        let sediment = self.bed.iter().map(|bed| {
            (
                bed.accounts.iter().map(|account| &account.scalar).collect(),
                bed.accounts.iter().flat_map(|account| &account.rates).collect(),
            )
        });
        let mut values = Vec::new();
        for (scalars, parts) in tracers.chain(sediment) {
            let mut rates = Budget::new(self.lines.len());
            parts.into_iter().for_each(|part: &Budget| rates.add(part, 1.0));
            let mean = |column: usize| {
                scalars
                    .iter()
                    .map(|scalar: &&ScalarField| {
                        problem.layers.mean(|p| scalar.values.at(column, p))
                    })
                    .sum()
            };
            values.extend([rates.entered + rates.released, rates.left]);
            values.extend((0..gauges).map(|gauge| read(gauge, &mean)).chain(rates.lines));
        }
        values
    }
}

//! What the links bring of a substance: from their other end, or from outside the model.

use super::AdvectingFlow;
use crate::field::{Field, Lanes};
use crate::linear::Row;

#[derive(Default)]
pub(super) struct Deliveries {
    /// By column: the discharge that links pour into it, and the amount per second that this holds.
    /// It is empty without links.
    columns: Vec<[f64; 2]>,
    /// What the sources bring and withdraw per second. Only the leader counts it, as the ranks add
    /// up their budgets.
    pub entered: f64,
    pub left: f64,
}

impl Deliveries {
    /// `given` is the concentration of each source's water, by link; zero where it is missing.
    pub fn new(advecting: &AdvectingFlow, values: &Field, given: &[f64]) -> Self {
        let AdvectingFlow { grid, transfers, problem, .. } = advecting;
        let mut deliveries = Self::default();
        if transfers.discharges.is_empty() {
            return deliveries;
        }
        let taken = |(link, &discharge): (usize, &f64)| {
            let donors = transfers.members(grid, link, usize::from(discharge < 0.0));
            donors.map(|(column, share)| share * grid.layers.mean(|p| values.at(column, p))).sum()
        };
        let mut concentrations: Vec<f64> =
            transfers.discharges.iter().enumerate().map(taken).collect();
        grid.communicator().add_up(&mut concentrations);
        deliveries.columns = vec![[0.0; 2]; grid.columns.len()];
        for (link, &discharge) in transfers.discharges.iter().enumerate() {
            let is_source = problem.structures.links[link].is_source();
            let concentration = match is_source && discharge > 0.0 {
                true => given.get(link).copied().unwrap_or(0.0),
                false => concentrations[link],
            };
            if is_source && grid.communicator().is_leader() {
                deliveries.entered += discharge.max(0.0) * concentration;
                deliveries.left -= discharge.min(0.0) * concentration;
            }
            for (column, share) in transfers.members(grid, link, usize::from(discharge >= 0.0)) {
                let [water, amount] = &mut deliveries.columns[column];
                *water += share * discharge.abs();
                *amount += share * discharge.abs() * concentration;
            }
        }
        deliveries
    }

    /// Adds the term to a column's rows, evenly over its depth. Water that is taken out changes no
    /// concentration, and needs none.
    #[inline(always)]
    pub fn add(
        &self,
        advecting: &AdvectingFlow,
        column: usize,
        values: &[Lanes],
        rows: &mut [Row<Lanes>],
    ) {
        let Some(&[water, amount]) = self.columns.get(column) else { return };
        for ((p, pack), row) in advecting.grid.packs().zip(rows) {
            row.residual += (amount - values[p] * water) * pack.thickness;
            row.diagonal += pack.thickness * water;
        }
    }
}

//! Settling against turbulent mixing. Between two layers, the downward flux
//!
//! ```text
//! w c + Γ ∂c/∂z
//! ```
//!
//! is taken as constant, and Γ as linear. Integrated, that is exact in the log layer however steep
//! the profile is, and never makes a concentration negative.

use super::{AdvectingFlow, Mixing};
use crate::field::{Field, LANES, Lanes, above, below, for_each};
use crate::linear::Row;

pub struct Settling {
    /// The settling velocity, in m/s.
    velocity: f64,
    /// By column: the concentration at the bed over that in the first layer.
    at_bed: Vec<f64>,
    /// What the conductance of each cell's top differs by from that of plain diffusion.
    surplus: Field,
    /// In equilibrium, the ratio of the concentration in the cell above to that in each cell.
    ratios: Field,
}

impl Settling {
    /// `of_column` gives a factor on a column's vertical mixing, and its [`Self::at_bed`].
    pub fn new(
        advecting: &AdvectingFlow,
        velocity: f64,
        mixing: Mixing,
        of_column: impl Fn(usize) -> (f64, f64) + Sync,
    ) -> Self {
        let grid = advecting.grid;
        let mut surplus = grid.column_field();
        let mut ratios = grid.column_field();
        let mut at_bed = vec![0.0; grid.columns.len()];
        let items = ((&mut surplus, &mut ratios), &mut at_bed);
        for_each(
            items,
            |column, ((surplus, ratios), at_bed): ((&mut [Lanes], &mut [Lanes]), _)| {
                let viscosity = &advecting.eddy_viscosity[column];
                let area = grid.shape.columns[column].area;
                let (factor, bed_ratio) = of_column(column);
                *at_bed = bed_ratio;
                for (p, pack) in grid.packs() {
                    let [lower, upper] =
                        [viscosity[p], above(viscosity, p)].map(|viscosity| mixing.of(viscosity));
                    let per_gap = pack.inverse_gap * grid.shape.columns[column].inverse_depth;
                    for lane in (0..LANES).filter(|&lane| per_gap.0[lane] > 0.0) {
                        let mixed = factor
                            * logarithmic_mean(lower.0[lane], upper.0[lane])
                            * per_gap.0[lane];
                        let growth = (velocity / mixed).min(500.0).exp_m1();
                        surplus[p].0[lane] = area * velocity / growth;
                        ratios[p].0[lane] = (1.0 + growth).recip();
                    }
                    surplus[p] -= pack.at_top(lower, upper) * per_gap * area;
                }
            },
        );
        Self { velocity, at_bed, surplus, ratios }
    }

    /// The discharge that would carry away what settles out of a column's first layer.
    #[inline(always)]
    pub(super) fn onto_bed(&self, advecting: &AdvectingFlow, column: usize) -> f64 {
        self.velocity * self.at_bed[column] * advecting.grid.shape.columns[column].area
    }

    /// In equilibrium, the ratio of the concentration in the layer above to that in `layer`.
    pub fn ratio(&self, column: usize, layer: usize) -> f64 {
        self.ratios.layer(column, layer)
    }

    /// Adds what settles from layer to layer to a column's rows.
    #[inline(always)]
    pub(super) fn add(
        &self,
        advecting: &AdvectingFlow,
        column: usize,
        values: &[Lanes],
        rows: &mut [Row<Lanes>],
    ) {
        let sinking = self.velocity * advecting.grid.shape.columns[column].area;
        let mut lower_flux = Lanes::ZERO;
        let mut lower_surplus = Lanes::ZERO;
        let mut lower_downward = Lanes::ZERO;
        for ((p, pack), row) in advecting.grid.packs().zip(rows) {
            let surplus = self.surplus.at(column, p);
            let downward = surplus + pack.covered * sinking;
            let flux = downward * above(values, p) - surplus * values[p];
            row.residual += flux - below(flux, lower_flux);
            row.diagonal += surplus + below(downward, lower_downward);
            row.above += downward;
            row.below += below(surplus, lower_surplus);
            lower_flux = flux;
            lower_surplus = surplus;
            lower_downward = downward;
        }
    }
}

/// The mean of a linear diffusivity that gives the same resistance.
fn logarithmic_mean(a: f64, b: f64) -> f64 {
    if (a - b).abs() < 1e-6 * a { a } else { (a - b) / (a / b).ln() }
}

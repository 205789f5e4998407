//! The budgets of tracers and sediment, for the summary.

use polyriver_solver::flow::Problem;
use polyriver_solver::sediment::{Account, Bed, Sediment};
use polyriver_solver::transport::{AdvectingFlow, Budget, ScalarField, Way};

use super::Constituents;
use crate::numerals::rounded;
use crate::results::{
    BedMove, SedimentBudget, SedimentPassage, SizeBudget, Spread, Summary, TracerBudget,
    TracerPassage,
};

impl Constituents<'_> {
    /// After so many seconds; a steady run has none.
    pub fn describe(&self, summary: &mut Summary, problem: &Problem, seconds: f64) {
        let (substances, is_unsteady) =
            (&self.inputs.substances, self.inputs.openings.is_unsteady());
        for (number, (plume, tracer)) in self.plumes.iter().zip(&substances.tracers).enumerate() {
            let (budget, first, stored) = match is_unsteady {
                true => (
                    &plume.budget,
                    plume.first_mass,
                    plume.scalar.total(&problem.part) - plume.first_mass,
                ),
                false => (&plume.rates, 0.0, 0.0),
            };
            let Budget { entered, released, left, decayed, settled, .. } = *budget;
            let lines =
                self.inputs.monitoring.lines.iter().enumerate().map(|(line, own)| TracerPassage {
                    name: own.name.clone(),
                    passed: budget.lines[line] + 0.0,
                    spread: self
                        .spreads
                        .get(number)
                        .filter(|_| !is_unsteady)
                        .and_then(|own| own[line]),
                });
            let due: f64 = tracer.sources.iter().map(|own| own.rate.integral(0.0, seconds)).sum();
            if released < 0.999 * due {
                let name = &tracer.name;
                summary.warnings.push(format!(
                    "the reach ran dry, and what the sources of `{name}` gave meanwhile is left out"
                ));
            }
            summary.tracers.push(TracerBudget {
                name: tracer.name.clone(),
                unit: tracer.unit.clone(),
                entered: entered + 0.0,
                released: released + 0.0,
                left: left + 0.0,
                decayed,
                settled,
                stored,
                error: (budget.gain() - stored)
                    / (first + entered + released).max(f64::MIN_POSITIVE),
                lines: lines.collect(),
            });
        }
        if let Some((bed, sediment)) = self.bed.as_ref().zip(substances.sediment.as_ref()) {
            let thickness = bed
                .strata
                .active_layer()
                .filter(|_| is_unsteady && sediment.active_layer.is_none());
            summary.choices.extend(
                thickness
                    .map(|own| format!("the flow sorts the top {} m of the bed", rounded(own, 2))),
            );
            summary.sediment = Some(self.sediment_budget(sediment, bed, problem));
        }
    }

    fn sediment_budget(
        &self,
        sediment: &Sediment,
        bed: &Bed,
        Problem { plan, part, .. }: &Problem,
    ) -> SedimentBudget {
        let (is_unsteady, columns) = (self.inputs.openings.is_unsteady(), &part.columns);
        let areas: Vec<f64> = (0..columns.count()).map(|column| plan.area(column)).collect();
        let budgets =
            |own: &Account| if is_unsteady { own.budgets.clone() } else { own.rates.clone() };
        let film = 1e-6 * columns.sum(|own| areas[own]) * sediment.bulk_density;
        let (mut all, mut sizes, mut all_moved) = (SizeBudget::default(), Vec::new(), 0.0);
        for (size, (account, own)) in bed.accounts.iter().zip(&sediment.sizes).enumerate() {
            let [rolled, suspended] = budgets(account);
            let gain = |column: usize| {
                bed.strata.gain(column, size) * areas[column] * sediment.bulk_density
            };
            let mut budget = SizeBudget {
                diameter: Some(own.grain.diameter),
                settling_velocity: Some(own.grain.settling_velocity),
                bed_load_in: rolled.entered + 0.0,
                suspended_in: suspended.entered + 0.0,
                bed_load_out: rolled.left + 0.0,
                suspended_out: suspended.left + 0.0,
                in_bed: if is_unsteady {
                    columns.sum(gain)
                } else {
                    rolled.settled + suspended.settled
                },
                in_water: if is_unsteady {
                    account.scalar.total(part) - account.first_mass
                } else {
                    0.0
                },
                ..SizeBudget::default()
            };
            // Of a bed that lies still, only the rounding moves.
            let moved = (columns.sum(|own| gain(own).abs()) / 2.0).max(if is_unsteady {
                film
            } else {
                0.0
            });
            close(&mut budget, moved);
            amounts(&mut all)
                .into_iter()
                .zip(amounts(&mut budget))
                .for_each(|(sum, part)| *sum += *part);
            all_moved += moved;
            sizes.push(budget);
        }
        close(&mut all, all_moved);
        let change =
            |column: usize| if is_unsteady { bed.strata.change(column) } else { bed.rises[column] };
        let [(eroded, deepest_scour), (deposited, highest_deposit)] =
            [-1.0, 1.0].map(|sense: f64| {
                let moves = columns
                    .owned()
                    .map(|own| [sense * change(own), plan.seeds()[own].x, plan.seeds()[own].y]);
                let [most, x, y] = part.communicator().best(moves).unwrap_or_default();
                let volume =
                    columns.sum(|column| (sense * change(column)).max(0.0) * areas[column]);
                (volume + 0.0, BedMove { change: sense * most.max(0.0) + 0.0, x, y })
            });
        let lines = self.inputs.monitoring.lines.iter().enumerate().map(|(line, own)| {
            let [bed_load, suspended] = [0, 1].map(|mode| {
                bed.accounts.iter().map(|own| budgets(own)[mode].lines[line]).sum::<f64>() + 0.0
            });
            SedimentPassage { name: own.name.clone(), bed_load, suspended }
        });
        SedimentBudget {
            all,
            sizes,
            eroded,
            deposited,
            deepest_scour,
            highest_deposit,
            lines: lines.collect(),
        }
    }
}

fn amounts(own: &mut SizeBudget) -> [&mut f64; 6] {
    let SizeBudget {
        bed_load_in, suspended_in, bed_load_out, suspended_out, in_bed, in_water, ..
    } = own;
    [bed_load_in, suspended_in, bed_load_out, suspended_out, in_bed, in_water]
}

/// `moved` is what has changed its place within the bed.
fn close(own: &mut SizeBudget, moved: f64) {
    let (entered, left) =
        (own.bed_load_in + own.suspended_in, own.bed_load_out + own.suspended_out);
    own.trap_efficiency = (entered > 0.0).then(|| 1.0 - left / entered);
    own.error = (entered - left - own.in_bed - own.in_water)
        / entered.max(left).max(moved).max(f64::MIN_POSITIVE);
}

/// Over the cells from which water passes a line. `None` if none does.
pub(super) fn spread(
    advecting: &AdvectingFlow,
    line: &[(Way, f64)],
    scalar: &ScalarField,
    background: f64,
) -> Option<Spread> {
    let (grid, mut parts) = (advecting.grid, Vec::new());
    for (&(way, _), layer) in
        line.iter().flat_map(|own| (0..grid.layers.count()).map(move |layer| (own, layer)))
    {
        let (flux, columns) = match way {
            Way::Face(index) => {
                (advecting.fluxes.faces.layer(index, layer), grid.faces[index].columns)
            }
            Way::BoundaryFace(index) => (
                advecting.fluxes.boundary_faces.layer(index, layer),
                [grid.boundary_faces[index].column; 2],
            ),
        };
        parts.push([
            flux.abs(),
            scalar.values.layer(grid.columns[columns[usize::from(flux < 0.0)]].plan, layer),
        ]);
    }
    let parts = grid.communicator().concat(&parts);
    let discharge = Some(parts.iter().map(|own| own[0]).sum::<f64>()).filter(|&own| own > 0.0)?;
    let mean_of = |value: &dyn Fn(f64) -> f64| {
        parts.iter().map(|own| own[0] * value(own[1])).sum::<f64>() / discharge
    };
    let mean = mean_of(&|own| own);
    let [lowest, highest] =
        [f64::min, f64::max].map(|pick| parts.iter().map(|own| own[1]).fold(mean, pick));
    let mixing = 1.0
        - 0.5 * mean_of(&|own| (own - mean).abs())
            / (mean - background).max(1e-9 * mean + f64::MIN_POSITIVE);
    Some(Spread { mean, lowest, highest, mixing })
}

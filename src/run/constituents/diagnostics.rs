//! The budgets of tracers and sediment, for the summary.

use polyriver_solver::flow::Problem;
use polyriver_solver::sediment::{Account, Bed, Sediment};
use polyriver_solver::transport::{AdvectingFlow, Budget, LineFace, ScalarField};

use super::Constituents;
use crate::numerals::rounded;
use crate::results::{
    BedMove, SedimentBudget, SedimentPassage, SizeBudget, Spread, Summary, TracerBudget,
    TracerPassage,
};

impl Constituents<'_> {
    /// Adds the budgets to the summary. `seconds` is the time since the start, and 0 for a steady
    /// run.
    pub fn describe(&self, summary: &mut Summary, problem: &Problem, seconds: f64) {
        let substances = &self.inputs.substances;
        let is_unsteady = self.inputs.openings.is_unsteady();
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
            let lines = self.inputs.monitoring.lines.iter().enumerate().map(|(line, monitored)| {
                TracerPassage {
                    name: monitored.name.clone(),
                    passed: budget.lines[line] + 0.0,
                    spread: self
                        .spreads
                        .get(number)
                        .filter(|_| !is_unsteady)
                        .and_then(|by_line| by_line[line]),
                }
            });
            let due: f64 =
                tracer.sources.iter().map(|source| source.rate.integral(0.0, seconds)).sum();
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
            summary.choices.extend(thickness.map(|thickness| {
                format!("the flow sorts the top {} m of the bed", rounded(thickness, 2))
            }));
            summary.sediment = Some(self.sediment_budget(sediment, bed, problem));
        }
    }

    fn sediment_budget(
        &self,
        sediment: &Sediment,
        bed: &Bed,
        Problem { plan, part, .. }: &Problem,
    ) -> SedimentBudget {
        let is_unsteady = self.inputs.openings.is_unsteady();
        let columns = &part.columns;
        let areas: Vec<f64> = (0..columns.count()).map(|column| plan.area(column)).collect();
        let budgets = |account: &Account| {
            if is_unsteady { account.budgets.clone() } else { account.rates.clone() }
        };
        let film = 1e-6 * columns.sum(|column| areas[column]) * sediment.bulk_density;
        let mut all = SizeBudget::default();
        let mut sizes = Vec::new();
        let mut all_moved = 0.0;
        for (size, (account, class)) in bed.accounts.iter().zip(&sediment.sizes).enumerate() {
            let [rolled, suspended] = budgets(account);
            let gain = |column: usize| {
                bed.strata.gain(column, size) * areas[column] * sediment.bulk_density
            };
            let mut budget = SizeBudget {
                diameter: Some(class.grain.diameter),
                settling_velocity: Some(class.grain.settling_velocity),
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
            // A bed that lies still moves only by round-off, so the error is taken against at least
            // a thin film.
            let moved = (columns.sum(|column| gain(column).abs()) / 2.0).max(if is_unsteady {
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
                let moves = columns.owned().map(|column| {
                    [sense * change(column), plan.seeds()[column].x, plan.seeds()[column].y]
                });
                let [most, x, y] = part.communicator().best(moves).unwrap_or_default();
                let volume =
                    columns.sum(|column| (sense * change(column)).max(0.0) * areas[column]);
                (volume + 0.0, BedMove { change: sense * most.max(0.0) + 0.0, x, y })
            });
        let lines = self.inputs.monitoring.lines.iter().enumerate().map(|(line, monitored)| {
            let [bed_load, suspended] = [0, 1].map(|mode| {
                bed.accounts.iter().map(|account| budgets(account)[mode].lines[line]).sum::<f64>()
                    + 0.0
            });
            SedimentPassage { name: monitored.name.clone(), bed_load, suspended }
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

fn amounts(budget: &mut SizeBudget) -> [&mut f64; 6] {
    let SizeBudget {
        bed_load_in, suspended_in, bed_load_out, suspended_out, in_bed, in_water, ..
    } = budget;
    [bed_load_in, suspended_in, bed_load_out, suspended_out, in_bed, in_water]
}

/// Works out a budget's trap efficiency and relative error. `moved` is the mass that has changed
/// its place within the bed.
fn close(budget: &mut SizeBudget, moved: f64) {
    let entered = budget.bed_load_in + budget.suspended_in;
    let left = budget.bed_load_out + budget.suspended_out;
    budget.trap_efficiency = (entered > 0.0).then(|| 1.0 - left / entered);
    budget.error = (entered - left - budget.in_bed - budget.in_water)
        / entered.max(left).max(moved).max(f64::MIN_POSITIVE);
}

/// How well a tracer is mixed over the cells from which water passes a line. `None` if no water
/// does.
pub(super) fn spread(
    advecting: &AdvectingFlow,
    line: &[(LineFace, f64)],
    scalar: &ScalarField,
    background: f64,
) -> Option<Spread> {
    let grid = advecting.grid;
    let mut parts = Vec::new();
    for (&(way, _), layer) in line
        .iter()
        .flat_map(|crossing| (0..grid.layers.count()).map(move |layer| (crossing, layer)))
    {
        let (flux, columns) = match way {
            LineFace::Face(index) => {
                (advecting.fluxes.faces.layer(index, layer), grid.faces[index].columns)
            }
            LineFace::BoundaryFace(index) => (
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
    let discharge =
        Some(parts.iter().map(|[flux, _]| flux).sum::<f64>()).filter(|&sum| sum > 0.0)?;
    let mean_of = |value: &dyn Fn(f64) -> f64| {
        parts.iter().map(|&[flux, concentration]| flux * value(concentration)).sum::<f64>()
            / discharge
    };
    let mean = mean_of(&|concentration| concentration);
    let [lowest, highest] = [f64::min, f64::max]
        .map(|pick| parts.iter().map(|&[_, concentration]| concentration).fold(mean, pick));
    let mixing = 1.0
        - 0.5 * mean_of(&|concentration| (concentration - mean).abs())
            / (mean - background).max(1e-9 * mean + f64::MIN_POSITIVE);
    Some(Spread { mean, lowest, highest, mixing })
}

//! The fields of tracers and sediment, as they are stored.

use polyriver_preproc::PlanMesh;
use polyriver_solver::transport::{Plume, ScalarField, Tracer};

use super::Constituents;
use crate::results::{ConstituentField, Kind, Label, StoredFlow};

impl Constituents<'_> {
    /// Adds the constituents' fields to a stored flow, on the bed as it now lies. `discharge` is
    /// given only for a steady flow.
    pub fn store(&self, flow: &mut StoredFlow, plan: &PlanMesh, discharge: Option<f64>) {
        let layers = self.inputs.layers.len();
        let bed = self.bed(plan);
        flow.raise_bed(|column| bed[column] - plan.bed()[column]);
        let StoredFlow { wet, constituents, .. } = flow;
        let cells = |scalar: &ScalarField| {
            let stack = |&column: &usize| (0..layers).map(move |layer| (column, layer));
            wet.iter()
                .flat_map(stack)
                .map(|(column, layer)| scalar.values.layer(column, layer))
                .collect::<Vec<f64>>()
        };
        for (plume, tracer) in self.plumes.iter().zip(&self.inputs.substances.tracers) {
            let label =
                |kind: Kind| Label { unit: tracer.unit.clone(), ..Label::new(kind, &tracer.name) };
            let mixed = discharge.and_then(|discharge| mixed(tracer, plume, discharge));
            constituents.push(ConstituentField {
                label: Label { mixed, ..label(Kind::Tracer) },
                values: cells(&plume.scalar),
            });
            constituents.extend(discharge.is_none().then(|| ConstituentField {
                label: label(Kind::Peak),
                values: plume.peaks.clone(),
            }));
        }
        let Some(bed) = &self.bed else { return };
        let mut add = |kind: Kind, of: &str, values: Vec<f64>| {
            constituents.push(ConstituentField { label: Label::new(kind, of), values })
        };
        let sizes: Vec<Vec<f64>> =
            bed.accounts.iter().map(|account| cells(&account.scalar)).collect();
        add(
            Kind::Suspended,
            "",
            (0..wet.len() * layers)
                .map(|cell| sizes.iter().map(|of_size| of_size[cell]).sum())
                .collect(),
        );
        for (number, values) in (1..).zip(sizes).filter(|_| bed.accounts.len() > 1) {
            add(Kind::SuspendedSize, &format!("{number}"), values);
        }
        let in_water = |all: &[f64]| wet.iter().map(|&column| all[column]).collect();
        let columns = 0..plan.bed().len();
        add(Kind::BedLoad, "", in_water(&bed.loads));
        add(Kind::Mobility, "", in_water(&bed.mobility));
        add(
            Kind::GrainSize,
            "",
            columns.clone().map(|column| bed.strata.mean_diameter(column)).collect(),
        );
        match discharge {
            Some(_) => add(Kind::BedRate, "", in_water(&bed.rises)),
            None => {
                add(Kind::BedChange, "", columns.map(|column| bed.strata.change(column)).collect())
            }
        }
    }
}

/// See [`Label::mixed`].
fn mixed(tracer: &Tracer, Plume { rates, .. }: &Plume, discharge: f64) -> Option<[f64; 2]> {
    let is_unmixed =
        rates.released > 0.0 || tracer.inflows.iter().any(|inflow| *inflow != tracer.inflows[0]);
    let background = tracer.bounds()[0];
    let mixed = (rates.entered + rates.released) / discharge;
    (is_unmixed && mixed.is_finite() && mixed > background).then_some([background, mixed])
}

//! The constituents of a run: its tracers and its sediment. A case without them pays nothing.

mod diagnostics;
mod fields;
mod traces;

use polyriver_preproc::PlanMesh;
use polyriver_solver::field::Archive;
use polyriver_solver::flow::{Flow, Problem};
use polyriver_solver::sediment::Bed;
use polyriver_solver::sources::Entry;
use polyriver_solver::time::{Demands, TimeStepper};
use polyriver_solver::transport::{AdvectingFlow, LineEdges, Plume, Tracer, Workspace};

use crate::numerals::rounded;
use crate::results::{Spread, Summary};
use crate::setup::CaseInputs;
use crate::setup::substances::{self, Substances};

/// A tracer is recorded at each step of the flow, so that step may span at most this many transport
/// steps.
const TRACER_STEPS: f64 = 2.0;

pub(super) struct Constituents<'a> {
    inputs: &'a CaseInputs,
    lines: Vec<LineEdges>,
    /// The plume of each tracer.
    plumes: Vec<Plume>,
    bed: Option<Bed>,
    /// The mixing of each tracer at each line. Only a steady flow has it.
    spreads: Vec<Vec<Option<Spread>>>,
}

impl<'a> Constituents<'a> {
    /// Water of these depths without sediment, and with the tracers' `initial` concentrations.
    /// `None` if the case has no constituents.
    pub fn new(
        inputs: &'a CaseInputs,
        problem: &Problem,
        depths: &[f64],
        typical_depth: f64,
    ) -> Option<Self> {
        let Substances { tracers, sediment, .. } = &inputs.substances;
        if tracers.is_empty() && sediment.is_none() {
            return None;
        }
        let lines: Vec<LineEdges> =
            inputs.monitoring.lines.iter().map(|line| line.on(problem).edges).collect();
        let plumes = tracers
            .iter()
            .map(|tracer| Plume::even(problem, lines.len(), depths, tracer.initial.unwrap_or(0.0)));
        let bed = sediment
            .as_ref()
            .map(|sediment| Bed::new(sediment, problem, lines.len(), typical_depth));
        Some(Self { inputs, plumes: plumes.collect(), lines, bed, spreads: Vec::new() })
    }

    /// Solves the steady transport of each constituent that has no `initial` value.
    pub fn settle(&mut self, problem: &Problem, flow: &Flow, summary: &mut Summary) {
        let advecting = AdvectingFlow::steady(problem, flow, &self.lines);
        let substances = &self.inputs.substances;
        let mut work = Workspace::new(advecting.grid);
        let mut unsettled = |work: &mut Workspace, what: &str| {
            let warning = format!(
                "the steady concentration of {what} has not quite settled: see the error of its budget"
            );
            summary.warnings.extend(std::mem::take(&mut work.has_fallen_short).then_some(warning));
        };
        for (plume, tracer) in self
            .plumes
            .iter_mut()
            .zip(&substances.tracers)
            .filter(|(_, tracer)| tracer.initial.is_none())
        {
            *plume = Plume::steady(tracer, &advecting, &mut work);
            unsettled(&mut work, &format!("`{}`", tracer.name));
        }
        if let Some((bed, sediment)) = self.bed.as_mut().zip(substances.sediment.as_ref()) {
            bed.hold(sediment, &advecting, &mut work);
            unsettled(&mut work, "suspended sediment");
        }
        for (tracer, source) in substances
            .tracers
            .iter()
            .flat_map(|tracer| tracer.sources.iter().map(move |source| (tracer, source)))
        {
            let Some(Entry { column, distance }) =
                source.entry(advecting.grid, &problem.plan).filter(|_| source.rate.at(0.0) > 0.0)
            else {
                continue;
            };
            let size = column.map_or(0.0, |column| {
                substances::size(&problem.plan, advecting.grid.columns[column].plan)
            });
            if distance > substances::REACH * problem.communicator().sum(size) {
                summary.warnings.push(format!(
                    "the source of `{}` at {} lies on dry land, and enters the nearest water, {} m away",
                    tracer.name, source.place, rounded(distance, 2)
                ));
            }
        }
        let spreads = |(plume, tracer): (&Plume, &Tracer)| {
            advecting
                .line_faces
                .iter()
                .map(|line| {
                    diagnostics::spread(&advecting, line, &plume.scalar, tracer.bounds()[0])
                })
                .collect()
        };
        self.spreads = self.plumes.iter().zip(&substances.tracers).map(spreads).collect();
    }

    /// What the constituents ask of the flow's next step: a limit on its length, and the moved bed.
    pub fn demands(&self) -> Demands<'_> {
        let steps = self
            .plumes
            .iter()
            .map(|plume| TRACER_STEPS * plume.step)
            .chain(self.bed.as_ref().map(|bed| bed.longest));
        Demands {
            longest: steps.fold(f64::MAX, f64::min),
            bed: self.bed.as_ref().map(|bed| &bed.levels[..]),
        }
    }

    /// Advances the constituents through the step that the flow has just taken from the time
    /// `from`.
    pub fn follow(&mut self, stepper: &TimeStepper, from: f64) {
        let advecting = AdvectingFlow::of_step(stepper, &self.lines);
        let substances = &self.inputs.substances;
        let mut work = Workspace::new(advecting.grid);
        let times = [from, stepper.clock.time];
        for (plume, tracer) in self.plumes.iter_mut().zip(&substances.tracers) {
            plume.advance(tracer, &advecting, times, &mut work);
        }
        if let Some((bed, sediment)) = self.bed.as_mut().zip(substances.sediment.as_ref()) {
            bed.advance(sediment, &advecting, times, &mut work);
        }
        self.note_peaks(stepper);
    }

    pub fn note_peaks(&mut self, stepper: &TimeStepper) {
        self.plumes.iter_mut().for_each(|plume| plume.note_peaks(stepper.problem(), &stepper.now));
    }

    pub fn has_moving_bed(&self) -> bool {
        self.bed.is_some() && self.inputs.openings.is_unsteady()
    }

    /// The present bed elevation of each plan column, in m. The flow may not yet have been given
    /// its last move.
    pub fn bed<'b>(&'b self, plan: &'b PlanMesh) -> &'b [f64] {
        self.bed.as_ref().map_or(plan.bed(), |bed| &bed.levels)
    }

    /// Stores or restores the state of all constituents.
    pub fn archive(&mut self, archive: &mut Archive) {
        for (number, plume) in self.plumes.iter_mut().enumerate() {
            plume.archive(&mut archive.within(&format!("tracer{number}")));
        }
        self.bed.iter_mut().for_each(|bed| bed.archive(&mut archive.within("sediment")));
    }
}

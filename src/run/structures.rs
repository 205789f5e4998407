//! What passes the structures, the sources and each outflow, for the summary and the hydrographs.

use polyriver_preproc::Across;
use polyriver_solver::flow::{FILM, Flow, Problem};
use polyriver_solver::structures::{Reading, Seen};
use polyriver_solver::time::TimeStepper;

use crate::numerals::rounded;
use crate::results::{StructureKind, StructureState, Summary, Trace, Traced};
use crate::setup::structures::Label;

/// The discharge of each outflow, without the overfalls. `through` gives that of an edge.
pub(super) fn outflows(problem: &Problem, through: &dyn Fn(usize) -> f64) -> Vec<f64> {
    let of_outflow = |number: usize| {
        problem.owned_edges(Across::Outflow(number)).map(through).sum::<f64>() + 0.0
    };
    let mut discharges: Vec<f64> = (0..problem.boundary.outlets.len())
        .filter(|&number| problem.has_tailwater(number))
        .map(of_outflow)
        .collect();
    problem.communicator().add_up(&mut discharges);
    discharges
}

fn state(label: &Label, reading: &Reading, datum: f64) -> StructureState {
    let [before, behind] = reading.levels.map(|level| level.map(|level| level + datum));
    let is_reversed =
        if reading.discharge == 0.0 { behind > before } else { reading.discharge < 0.0 };
    let (headwater, tailwater) = match label.kind {
        StructureKind::Rain => (None, None),
        StructureKind::Overfall if label.points.is_empty() => (None, None),
        StructureKind::Source => (None, behind),
        StructureKind::Pump => (before, behind),
        _ if is_reversed => (behind, before),
        _ => (before, behind),
    };
    StructureState {
        name: label.name.clone(),
        kind: label.kind,
        discharge: reading.discharge + 0.0,
        headwater,
        tailwater,
        head_loss: headwater.zip(tailwater).map(|(head, tail)| head - tail),
        regime: reading.regime,
        freeboard: reading.limit.zip(headwater).map(|(limit, level)| limit + datum - level),
        peak_discharge: None,
        max_headwater: None,
        min_freeboard: None,
        opened: None,
    }
}

/// Sums up the structures of a steady flow.
pub(super) fn of_steady(
    summary: &mut Summary,
    labels: &[Label],
    problem: &Problem,
    flow: &Flow,
    through: &dyn Fn(usize) -> f64,
) {
    let grid = &flow.grid;
    let water = |plan: usize| {
        let column = grid.wet[plan]?;
        let shape = &grid.shape.columns[column];
        (shape.deepest > FILM).then(|| [shape.level, shape.volume / grid.columns[column].area])
    };
    let seen = Seen { water: &water, through, conveyed: &flow.transfers.discharges };
    let readings = problem.structures.read(problem, seen);
    summary.structures = labels
        .iter()
        .zip(&readings)
        .map(|(label, reading)| state(label, reading, problem.datum))
        .collect();
    let links = labels[problem.structures.barriers.len()..].iter().zip(&problem.structures.links);
    for ((label, link), found) in links.zip(&flow.transfers.discharges) {
        summary.warnings.extend(shortfall(label, -link.supply(), -found, "m³/s"));
    }
    let is_dry = |(_, reading): &(&Label, &Reading)| reading.levels == [None; 2];
    let dry =
        labels.iter().zip(&readings).filter(is_dry).filter(|(label, _)| label.kind.is_structure());
    summary.warnings.extend(dry.map(|(label, _)| of_dry(label)));
}

fn of_dry(label: &Label) -> String {
    format!("{} stands on dry land, and passes nothing", label.placed())
}

/// Warns of a withdrawal that finds less than it asks for.
fn shortfall(label: &Label, asked: f64, found: f64, unit: &str) -> Option<String> {
    (asked > 0.0 && found < 0.99 * asked).then(|| {
        let [found, asked] = [found.max(0.0), asked].map(|value| rounded(value, 3));
        format!("{} runs dry: it withdraws {found} of its {asked} {unit}", label.placed())
    })
}

fn readings(stepper: &TimeStepper) -> Vec<Reading> {
    let problem = stepper.problem();
    let now = &stepper.now;
    let water = |column: usize| {
        now.is_wet[column].then(|| [now.level(problem, column), now.depths[column]])
    };
    let seen = Seen {
        water: &water,
        through: &|edge| now.discharge(edge),
        conveyed: &stepper.link_discharges(),
    };
    problem.structures.read(problem, seen)
}

/// What the hydrographs hold of a structure or source.
fn traced(label: &Label) -> &'static [Traced] {
    let all = &[Traced::Conveyed, Traced::Before, Traced::Behind];
    match label.kind {
        StructureKind::Overfall if !label.points.is_empty() => &all[..2],
        StructureKind::Overfall | StructureKind::Source | StructureKind::Rain => &all[..1],
        _ => all,
    }
}

/// The columns that the structures add to the hydrographs.
pub(super) fn traces(labels: &[Label]) -> impl Iterator<Item = Trace> {
    labels.iter().flat_map(|label| traced(label).iter().map(|&of| Trace::new(&label.name, of)))
}

/// The values of those columns after the last step.
pub(super) fn row(labels: &[Label], stepper: &TimeStepper) -> Vec<f64> {
    let datum = stepper.problem().datum;
    let values = |(label, reading): (&Label, Reading)| {
        let [before, behind] =
            reading.levels.map(|level| level.map_or(f64::NAN, |level| level + datum));
        [reading.discharge + 0.0, before, behind].into_iter().take(traced(label).len())
    };
    labels.iter().zip(readings(stepper)).flat_map(values).collect()
}

/// Sums up the structures of an unsteady run, whose hydrographs have these `traces`.
pub(super) fn of_flood(
    summary: &mut Summary,
    labels: &[Label],
    stepper: &TimeStepper,
    traces: &[Trace],
) {
    let problem = stepper.problem();
    let barriers = problem.structures.barriers.len();
    for (number, (label, reading)) in labels.iter().zip(readings(stepper)).enumerate() {
        let peak = |of: Traced| {
            traces.iter().find(|trace| trace.of == of && trace.name == label.name)?.peak
        };
        let sides = [Traced::Before, Traced::Behind]
            .into_iter()
            .take(if label.kind == StructureKind::Pump { 1 } else { 2 });
        let max_headwater = sides.filter_map(peak).reduce(f64::max);
        let start = (number < barriers).then(|| problem.structures.breach_start(number)).flatten();
        let opened = start.filter(|&start| start < stepper.clock.time).map(|start| start.max(0.0));
        summary.structures.push(StructureState {
            peak_discharge: peak(Traced::Conveyed),
            max_headwater,
            min_freeboard: reading
                .limit
                .zip(max_headwater)
                .map(|(limit, level)| limit + problem.datum - level),
            opened,
            ..state(label, &reading, problem.datum)
        });
        if traced(label).len() > 1 && max_headwater.is_none() {
            summary.warnings.push(of_dry(label));
        } else if label.kind == StructureKind::Breach && opened.is_none() {
            summary
                .warnings
                .push(format!("{} did not open, as its `start` was not reached", label.worded()));
        }
        if let Some(link) = number.checked_sub(barriers).filter(|_| !stepper.is_quasi_steady()) {
            let [asked, found] = stepper.withdrawals[link];
            summary.warnings.extend(shortfall(label, asked, found, "m³"));
        }
    }
}

//! The report's tables of tracers and sediment.

use std::io;

use super::Page;
use crate::numerals::significant;
use crate::results::{SedimentBudget, SizeBudget, Spread, Summary, TracerBudget, unit_of_amount};

pub(super) fn write(page: &mut Page, summary: &Summary) -> io::Result<()> {
    if !summary.tracers.is_empty() {
        page.heading("tracers", "Tracers")?;
        write_tracers(page, &summary.tracers, summary.per_time())?;
    }
    let Some(sediment) = &summary.sediment else { return Ok(()) };
    page.heading("sediment", "Sediment budget")?;
    write_sediment(page, sediment, summary.per_time())
}

fn write_tracers(page: &mut Page, tracers: &[TracerBudget], per_time: &str) -> io::Result<()> {
    let named = |tracer: &TracerBudget| {
        format!("{}, {}{per_time}", tracer.name, unit_of_amount(&tracer.unit))
    };
    let rows = tracers.iter().map(|tracer| {
        let [entered, released, left, decayed, settled, stored] = [
            tracer.entered,
            tracer.released,
            tracer.left,
            tracer.decayed,
            tracer.settled,
            tracer.stored,
        ]
        .map(significant);
        [
            named(tracer),
            entered,
            released,
            left,
            decayed,
            settled,
            stored,
            format!("{:.0e}", tracer.error.abs()),
        ]
    });
    page.table(
        Some(["", "entered", "released", "left", "decayed", "settled", "stored", "error"]),
        rows,
    )?;
    let passages =
        || tracers.iter().flat_map(|tracer| tracer.lines.iter().map(move |line| (tracer, line)));
    if passages().all(|(_, line)| line.spread.is_none()) {
        let rows = passages()
            .map(|(tracer, line)| [named(tracer), line.name.clone(), significant(line.passed)]);
        return page.table(passages().next().map(|_| ["", "line", "passed"]), rows);
    }
    let rows = passages().map(|(tracer, line)| {
        let [mean, lowest, highest, mixing] = line.spread.map_or_else(
            Default::default,
            |Spread { mean, lowest, highest, mixing }| {
                let [mean, lowest, highest] = [mean, lowest, highest]
                    .map(|value| format!("{} {}", significant(value), tracer.unit));
                [mean, lowest, highest, format!("{:.0} %", 100.0 * mixing)]
            },
        );
        [named(tracer), line.name.clone(), significant(line.passed), mean, lowest, highest, mixing]
    });
    page.table(Some(["", "line", "passed", "mean", "lowest", "highest", "mixed"]), rows)
}

fn write_sediment(page: &mut Page, budget: &SedimentBudget, per_time: &str) -> io::Result<()> {
    page.element("p", &format!("In kg{per_time}. The bed load includes the suspension that lies too near the bed for the layers to hold. Less than nothing is trapped where the reach erodes."))?;
    let row = |size: &SizeBudget| {
        let name = size
            .diameter
            .map_or("all".into(), |diameter| format!("{} mm", (1e3 * diameter) as f32));
        let [a, b, c, d, in_bed, in_water] = [
            size.bed_load_in,
            size.suspended_in,
            size.bed_load_out,
            size.suspended_out,
            size.in_bed,
            size.in_water,
        ]
        .map(significant);
        [name, a, b, c, d, in_bed, in_water, size.trapped(), format!("{:.0e}", size.error.abs())]
    };
    let header = [
        "",
        "bed load in",
        "suspended in",
        "bed load out",
        "suspended out",
        "gained by the bed",
        "by the water",
        "trapped",
        "error",
    ];
    let all = Some(&budget.all).filter(|_| budget.sizes.len() > 1);
    page.table(Some(header), budget.sizes.iter().chain(all).map(row))?;
    let rows = budget
        .lines
        .iter()
        .map(|line| [line.name.clone(), significant(line.bed_load), significant(line.suspended)]);
    page.table(budget.lines.first().map(|_| ["through", "bed load", "suspended"]), rows)
}

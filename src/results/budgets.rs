//! The summary's figures of tracers and sediment, and their words.
//!
//! In a steady run the budgets are rates per second, and in an unsteady one amounts since time 0.

use serde::{Deserialize, Serialize};

use super::Summary;
use crate::numerals::significant;

/// The mass balance of one tracer, in its concentration times m³.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TracerBudget {
    pub name: String,
    pub unit: String,
    pub entered: f64,
    pub released: f64,
    pub left: f64,
    pub decayed: f64,
    pub settled: f64,
    /// The gain of the amount stored in the water.
    pub stored: f64,
    /// The defect of the balance, as a share of the total amount.
    pub error: f64,
    pub lines: Vec<TracerPassage>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TracerPassage {
    pub name: String,
    /// The net amount that passed towards the line's left.
    pub passed: f64,
    #[serde(flatten)]
    pub spread: Option<Spread>,
}

/// The concentrations in a steady flow through a line.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Spread {
    /// The discharge-weighted mean.
    pub mean: f64,
    pub lowest: f64,
    pub highest: f64,
    /// 1 − ½ Σ |c/mean − 1| dQ/Q, both above the background: 0 at a point source, and 1 when it is fully mixed.
    pub mixing: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SedimentBudget {
    #[serde(flatten)]
    pub all: SizeBudget,
    pub sizes: Vec<SizeBudget>,
    /// The eroded and the deposited volume of bed, in m³.
    pub eroded: f64,
    pub deposited: f64,
    pub deepest_scour: BedMove,
    pub highest_deposit: BedMove,
    pub lines: Vec<SedimentPassage>,
}

/// The mass balance of one grain size or of all sizes, in kg.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct SizeBudget {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diameter: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub settling_velocity: Option<f64>,
    pub bed_load_in: f64,
    pub suspended_in: f64,
    pub bed_load_out: f64,
    pub suspended_out: f64,
    /// The gain of the mass stored in the bed and in the water.
    pub in_bed: f64,
    pub in_water: f64,
    /// The share of what entered that has not left. Less than zero if the reach erodes.
    pub trap_efficiency: Option<f64>,
    /// The defect of the balance, as a share of all that was moved.
    pub error: f64,
}

/// A change of the bed's elevation in m, positive upward, and its position.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct BedMove {
    pub change: f64,
    pub x: f64,
    pub y: f64,
}

/// The sediment that passed a line towards its left, in kg.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SedimentPassage {
    pub name: String,
    pub bed_load: f64,
    pub suspended: f64,
}

/// The unit of concentration times m³, such as `g` for mg/l.
pub(crate) fn unit_of_amount(unit: &str) -> String {
    let known = [
        ("mg/l", "g"),
        ("g/l", "kg"),
        ("µg/l", "mg"),
        ("μg/l", "mg"),
        ("ug/l", "mg"),
        ("ng/l", "µg"),
    ];
    let per_volume = ["/m³", "/m3"].iter().find_map(|suffix| unit.strip_suffix(suffix));
    match per_volume
        .or(known.iter().find(|(name, _)| *name == unit.to_lowercase()).map(|&(_, amount)| amount))
    {
        Some(amount) => amount.into(),
        None if unit.is_empty() => "units".into(),
        None => format!("{unit} m³"),
    }
}

impl SizeBudget {
    pub fn trapped(&self) -> String {
        self.trap_efficiency.map_or(String::new(), |share| {
            format!("{:.1} %", 100.0 * share + 0.0).replace("-0.0 ", "0.0 ")
        })
    }
}

impl Summary {
    /// The suffix of the budgets' units: `/s` in a steady run, whose budgets are rates.
    pub(crate) fn per_time(&self) -> &'static str {
        if self.event.is_some() { "" } else { "/s" }
    }

    /// The summary's lines about tracers and sediment, each with its label.
    pub(super) fn budget_lines(&self) -> Vec<(&'static str, String)> {
        let mut lines = Vec::new();
        let per_time = self.per_time();
        for tracer in &self.tracers {
            let unit = unit_of_amount(&tracer.unit);
            let brought = tracer.entered + tracer.released;
            let mut text = format!(
                "{}: {} {unit}{per_time} in, {} out",
                tracer.name,
                significant(brought),
                significant(tracer.left)
            );
            for (amount, what) in [
                (tracer.decayed, "decayed"),
                (tracer.settled, "settled"),
                (tracer.stored, "stored"),
            ] {
                text.extend(
                    (amount.abs() > 1e-4 * brought)
                        .then(|| format!(", {} {what}", significant(amount))),
                );
            }
            lines.push(("tracer", text));
        }
        let Some(SedimentBudget { all, eroded, deposited, deepest_scour, highest_deposit, .. }) =
            &self.sediment
        else {
            return lines;
        };
        let [entered, left, in_bed] =
            [all.bed_load_in + all.suspended_in, all.bed_load_out + all.suspended_out, all.in_bed]
                .map(significant);
        let error = all.error.abs();
        lines.push(("sediment", format!("{entered} kg{per_time} in, {left} out, {in_bed} gained by the bed; error {error:.0e}")));
        lines.extend(
            all.trap_efficiency.filter(|&share| share >= 5e-4).map(|_| ("trapped", all.trapped())),
        );
        // A steady run's rates are given per day.
        let (time, per) = if self.event.is_some() { (1.0, "") } else { (86400.0, " a day") };
        for (label, volume, BedMove { change, x, y }) in
            [("erosion", eroded, deepest_scour), ("deposition", deposited, highest_deposit)]
        {
            let [volume, change] = [volume, change].map(|value| significant(value.abs() * time));
            let place = super::summary_text::place(*x, *y);
            lines.extend(
                (volume != "0").then(|| {
                    (label, format!("{volume} m³{per}, up to {change} m{per} at {place}"))
                }),
            );
        }
        lines
    }
}

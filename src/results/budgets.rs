//! The summary's figures of tracers and sediment, and their words.
//!
//! Of a steady run they are rates per second, and of an unsteady one amounts since time 0.

use serde::{Deserialize, Serialize};

use super::Summary;
use crate::numerals::significant;

/// In concentration times m³.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TracerBudget {
    pub name: String,
    pub unit: String,
    pub entered: f64,
    pub released: f64,
    pub left: f64,
    pub decayed: f64,
    pub settled: f64,
    /// What the water has gained.
    pub stored: f64,
    /// The defect of the balance over all that there was.
    pub error: f64,
    pub lines: Vec<TracerPassage>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TracerPassage {
    pub name: String,
    /// Towards the line's left.
    pub passed: f64,
    #[serde(flatten)]
    pub spread: Option<Spread>,
}

/// The concentrations in a steady flow through a line.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Spread {
    /// By discharge.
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
    /// In m³ of bed.
    pub eroded: f64,
    pub deposited: f64,
    pub deepest_scour: BedMove,
    pub highest_deposit: BedMove,
    pub lines: Vec<SedimentPassage>,
}

/// In kg.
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
    /// What the bed and the water have gained.
    pub in_bed: f64,
    pub in_water: f64,
    /// The share of what entered that has not left. Less than zero if the reach erodes.
    pub trap_efficiency: Option<f64>,
    /// The defect of the balance over all that was moved.
    pub error: f64,
}

/// In m, upward.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct BedMove {
    pub change: f64,
    pub x: f64,
    pub y: f64,
}

/// In kg towards the line's left.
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
    let per_volume = ["/m³", "/m3"].iter().find_map(|own| unit.strip_suffix(own));
    match per_volume.or(known.iter().find(|own| own.0 == unit.to_lowercase()).map(|own| own.1)) {
        Some(amount) => amount.into(),
        None if unit.is_empty() => "units".into(),
        None => format!("{unit} m³"),
    }
}

impl SizeBudget {
    pub fn trapped(&self) -> String {
        self.trap_efficiency.map_or(String::new(), |own| {
            format!("{:.1} %", 100.0 * own + 0.0).replace("-0.0 ", "0.0 ")
        })
    }
}

impl Summary {
    /// What follows the unit of an amount in its budgets.
    pub(crate) fn per_time(&self) -> &'static str {
        if self.event.is_some() { "" } else { "/s" }
    }

    /// Each with its label.
    pub(super) fn budget_lines(&self) -> Vec<(&'static str, String)> {
        let (mut lines, per_time) = (Vec::new(), self.per_time());
        for own in &self.tracers {
            let (unit, brought) = (unit_of_amount(&own.unit), own.entered + own.released);
            let mut text = format!(
                "{}: {} {unit}{per_time} in, {} out",
                own.name,
                significant(brought),
                significant(own.left)
            );
            for (amount, what) in
                [(own.decayed, "decayed"), (own.settled, "settled"), (own.stored, "stored")]
            {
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
            all.trap_efficiency.filter(|&own| own >= 5e-4).map(|_| ("trapped", all.trapped())),
        );
        // A rate is told by the day.
        let (time, per) = if self.event.is_some() { (1.0, "") } else { (86400.0, " a day") };
        for (label, volume, BedMove { change, x, y }) in
            [("erosion", eroded, deepest_scour), ("deposition", deposited, highest_deposit)]
        {
            let [volume, change] = [volume, change].map(|own| significant(own.abs() * time));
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

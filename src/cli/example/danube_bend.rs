//! Generates the made-up survey of the example `danube-bend`.
//!
//! Published for the Danube at Grein (Tritthart 2005, chapter 6) are the length of 4 km, a section
//! every 100 m, a right-hand bend of 90° about 1 km above the outlet, flooded land on its outer
//! bank, and speeds of up to 3.6 to 4 m/s. The radius, the widths and every height are invented.

use std::f64::consts::{FRAC_PI_2, PI};
use std::fmt::Write;

use polyriver_preproc::Point;

const LENGTH: f64 = 4000.0;
pub(super) const APEX: f64 = 3000.0;
const RADIUS: f64 = 400.0;
const BEND: f64 = FRAC_PI_2 * RADIUS;
/// The river arrives heading north-east.
const FIRST_HEADING: f64 = PI / 4.0;
/// The distance from the axis to the top of either bank, in m.
pub(super) const HALF_WIDTH: f64 = 135.0;
/// The valley sides rise by `SIDE_SLOPE` per metre, and are surveyed for `SIDE` metres.
const SIDE_SLOPE: f64 = 0.35;
const SIDE: f64 = 20.0;

pub(super) fn files() -> Vec<(&'static str, String)> {
    vec![("survey.csv", survey()), ("terrace.csv", terrace())]
}

/// The place `offset` metres left of the axis, `chainage` metres below the inlet.
pub(super) fn place(chainage: f64, offset: f64) -> Point {
    let direction = |heading: f64| Point::new(heading.cos(), heading.sin());
    let start = APEX - BEND / 2.0;
    let first = direction(FIRST_HEADING);
    let last = direction(FIRST_HEADING - (chainage - start).clamp(0.0, BEND) / RADIUS);
    let axis = first * chainage.min(start)
        + (last - first).left() * RADIUS
        + last * (chainage - start - BEND).max(0.0);
    Point::new(500.0, 500.0) + axis + last.left() * offset
}

/// A bump that is 1 at `centre` and falls smoothly to 0 at a distance of `reach`.
fn hump(chainage: f64, centre: f64, reach: f64) -> f64 {
    (FRAC_PI_2 * ((chainage - centre) / reach).clamp(-1.0, 1.0)).cos().powi(2)
}

fn terrace_width(chainage: f64) -> f64 {
    170.0 * hump(chainage, APEX - 150.0, 750.0)
}

fn elevation(chainage: f64, offset: f64) -> f64 {
    let bank_top = 231.6 - 3e-4 * chainage;
    let across = offset / HALF_WIDTH;
    if across.abs() <= 1.0 {
        // The bend has scoured its outer side and built a bar on its inner one.
        let scour = 1.0 + 0.4 * across * hump(chainage, APEX + 80.0, 700.0);
        let pools = 1.0 + 0.04 * (chainage / 210.0).sin() + 0.06 * hump(chainage, APEX, 600.0);
        return bank_top - 12.2 * pools * scour * (1.0 - across.powi(4));
    }
    let inland = offset.abs() - HALF_WIDTH;
    let terrace = if offset > 0.0 { terrace_width(chainage) } else { 0.0 };
    bank_top + 0.008 * inland.min(terrace) + SIDE_SLOPE * (inland - terrace).max(0.0)
}

/// Sections from the left bank to the right. River kilometres fall downstream, as on the Danube.
fn survey() -> String {
    let mut text = String::from("# Made-up terrain: not a survey of the Danube.\nkm,x,y,z\n");
    for chainage in (0..=LENGTH as u32).step_by(100).map(f64::from) {
        let left = HALF_WIDTH + terrace_width(chainage) + SIDE;
        let right = -HALF_WIDTH - SIDE;
        let steps = ((left - right) / 4.0).round();
        for step in 0..=steps as u32 {
            let offset = left + (right - left) * f64::from(step) / steps;
            let Point { x, y } = place(chainage, offset);
            let z = elevation(chainage, offset);
            let _ = writeln!(text, "{:.1},{x:.2},{y:.2},{z:.2}", 2082.0 - chainage / 1000.0);
        }
    }
    text
}

/// A polygon round the terrace, from the top of the left bank outward.
fn terrace() -> String {
    let chainages = || (2100..=3600).step_by(50).map(f64::from);
    let along_bank = chainages().map(|chainage| place(chainage, HALF_WIDTH));
    let inland = chainages()
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
        .map(|chainage| place(chainage, HALF_WIDTH + 250.0));
    along_bank
        .chain(inland)
        .fold("x,y\n".into(), |text, Point { x, y }| text + &format!("{x:.1},{y:.1}\n"))
}

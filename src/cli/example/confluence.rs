//! Generates the made-up survey of the example `confluence`.

use std::fmt::Write;

use polyriver_preproc::Point;

const SLOPE: f64 = 6e-4;
const LENGTH: f64 = 700.0;
const JUNCTION: f64 = 320.0;
/// The brook's last section lies this many metres from the river's axis.
const MOUTH: f64 = 62.0;

pub(super) fn files() -> Vec<(&'static str, String)> {
    let mut text = String::from("# Made-up terrain.\nreach,section,x,y,z\n");
    let axis = |along: f64| Point::new(along, 25.0 * (along / 160.0).sin());
    let floor = |along: f64| 100.0 + SLOPE * (LENGTH - along);
    for along in (0..=LENGTH as u32).step_by(50).map(f64::from) {
        let heading = axis(along + 1.0) - axis(along - 1.0);
        section(&mut text, &format!("river,{along}"), axis(along), heading, 36.0, floor(along));
    }
    let angle = 55_f64.to_radians();
    let brook = |back: f64| {
        axis(JUNCTION)
            + Point::new(-angle.cos(), angle.sin()) * back
            + Point::new(3e-4 * back * back, 0.0)
    };
    for back in (0..6).rev().map(|i| MOUTH + 40.0 * f64::from(i)) {
        let heading = brook(back - 1.0) - brook(back + 1.0);
        let floor = floor(JUNCTION) + 0.3 + 1.5 * SLOPE * back;
        section(&mut text, &format!("brook,{back}"), brook(back), heading, 15.0, floor);
    }
    vec![("survey.csv", text)]
}

/// Appends a trough-shaped section from the left bank to the right, whose ends lie 4 m above its
/// floor.
fn section(
    text: &mut String,
    name: &str,
    centre: Point,
    heading: Point,
    half_width: f64,
    floor: f64,
) {
    for across in (-15..=15).rev().map(|step| f64::from(step) / 15.0) {
        let Point { x, y } = centre + heading.left() * (across * half_width / heading.length());
        let _ = writeln!(text, "{name},{x:.2},{y:.2},{:.2}", floor + 4.0 * across.powi(4));
    }
}

//! Generates the made-up survey, groynes and levee of the example `groyne-field`.

use std::fmt::Write;

use polyriver_preproc::Point;

const LENGTH: f64 = 900.0;
const RADIUS: f64 = 2500.0;
const SLOPE: f64 = 2e-4;
/// The levee's offset to the left of the axis, in m.
const LEVEE: f64 = 76.0;
/// Offsets to the left of the axis, with heights above the floor of the fairway: a polder, the
/// foreland, the bank, the groyne fields' shelf, the fairway, and the high right bank.
const PROFILE: [(f64, f64); 9] = [
    (135.0, 5.5),
    (125.0, 2.2),
    (72.0, 2.2),
    (58.0, 2.2),
    (50.0, 1.2),
    (18.0, 0.9),
    (8.0, 0.0),
    (-38.0, 0.0),
    (-55.0, 5.5),
];

pub(super) fn files() -> Vec<(&'static str, String)> {
    let mut survey = String::from("# Made-up terrain.\nsection,x,y,z\n");
    for along in (0..=LENGTH as u32).step_by(75).map(f64::from) {
        PROFILE.iter().for_each(|&(offset, height)| row(&mut survey, along, along, offset, height));
    }
    let mut groynes = String::from("name,x,y,z\n");
    for (number, along) in
        (1..=5).map(|number| (f64::from(number), 150.0 + 85.0 * f64::from(number)))
    {
        // A groyne runs from the levee to its tip, which leans upstream and is its lowest point.
        row(&mut groynes, number, along, LEVEE, 3.7);
        row(&mut groynes, number, along - 8.0, 16.0, 2.2);
    }
    // The levee leaves the high ground below the inflow, and returns to it above the outflow.
    let mut levee = String::from("name,x,y,z\n");
    let inner = (0..=12).map(|step| (120.0 + 55.0 * f64::from(step), LEVEE));
    for (along, offset) in [(40.0, 140.0)].into_iter().chain(inner).chain([(860.0, 140.0)]) {
        row(&mut levee, 1.0, along, offset, 4.1);
    }
    vec![("survey.csv", survey), ("groynes.csv", groynes), ("levee.csv", levee)]
}

/// Appends a point `along` the river, which bends gently to the right. It lies `offset` metres left
/// of the axis and `height` metres above the floor of the fairway.
fn row(text: &mut String, name: f64, along: f64, offset: f64, height: f64) {
    let angle = (along - LENGTH / 2.0) / RADIUS;
    let Point { x, y } = Point::new(LENGTH / 2.0 + 50.0, 150.0 - RADIUS)
        + Point::new(angle.sin(), angle.cos()) * (RADIUS + offset);
    let _ = writeln!(text, "{name},{x:.2},{y:.2},{:.2}", 50.0 + SLOPE * (LENGTH - along) + height);
}

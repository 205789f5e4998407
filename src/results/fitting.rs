//! The weights by which the values at some seeds give a value at a place.

use polyriver_preproc::Point;

use super::{State, Stencil};

/// A fit that magnifies the columns' differences this much or more extrapolates wildly.
const WILD: f64 = 4.0;

pub(super) fn inverse_distance(state: &State, place: Point, columns: &[usize]) -> Stencil {
    let closeness = |column: usize| {
        let offset = state.seeds[column] - place;
        offset.dot(offset).max(1e-24).recip()
    };
    let total: f64 = columns.iter().map(|&column| closeness(column)).sum();
    columns.iter().map(|&column| (column, closeness(column) / total)).collect()
}

/// The weighted least-squares plane at `place`, unless it would extrapolate wildly.
pub(super) fn plane(state: &State, place: Point, columns: &[usize]) -> Option<Stencil> {
    if columns.len() < 3 {
        return None;
    }
    tilted(state, place, columns, |centre, [xx, xy, yy]| {
        let determinant = xx * yy - xy * xy;
        let tilt = Point::new(yy * centre.x - xy * centre.y, xx * centre.y - xy * centre.x);
        (determinant > 1e-8 * (xx + yy).powi(2)).then(|| tilt / determinant)
    })
}

/// The same for columns in a row, as along a creek: the plane slopes only along the row.
pub(super) fn line(state: &State, place: Point, columns: &[usize]) -> Option<Stencil> {
    if columns.len() < 2 {
        return None;
    }
    tilted(state, place, columns, |centre, [xx, xy, yy]| {
        let (sin, cos) = (0.5 * (2.0 * xy).atan2(xx - yy)).sin_cos();
        let along = Point::new(cos, sin);
        let moment = xx * cos * cos + 2.0 * xy * cos * sin + yy * sin * sin;
        Some(along * (along.dot(centre) / moment))
    })
}

/// `solve` gets the way from `place` to the seeds' centroid, and divides it by their second moments.
fn tilted(
    state: &State,
    place: Point,
    columns: &[usize],
    solve: impl Fn(Point, [f64; 3]) -> Option<Point>,
) -> Option<Stencil> {
    let mut stencil = inverse_distance(state, place, columns);
    let centre = stencil.iter().fold(Point::default(), |sum, &(column, weight)| {
        sum + (state.seeds[column] - place) * weight
    });
    let offset = |column: usize| state.seeds[column] - place - centre;
    let mut xx = 0.0;
    let mut xy = 0.0;
    let mut yy = 0.0;
    for &(column, weight) in &stencil {
        let Point { x, y } = offset(column);
        (xx, xy, yy) = (xx + weight * x * x, xy + weight * x * y, yy + weight * y * y);
    }
    let tilt = solve(centre, [xx, xy, yy])?;
    stencil.iter_mut().for_each(|(column, weight)| *weight *= 1.0 - tilt.dot(offset(*column)));
    let magnification: f64 = stencil.iter().map(|(_, weight)| weight.abs()).sum();
    (magnification < WILD).then_some(stencil)
}

//! Places and directions in a flume of straights and arcs that starts at the origin, heading east.

use crate::common::{Folder, Probed};

/// The length and the turn, in radians to the left, of each part.
pub struct Flume<'a>(pub &'a [(f64, f64)]);

impl Flume<'_> {
    /// The place `left` of the axis, and the heading there.
    fn place(&self, mut chainage: f64, left: f64) -> ([f64; 2], f64) {
        let [mut x, mut y] = [0.0; 2];
        let mut heading = 0.0_f64;
        for &(length, turn) in self.0 {
            let step = chainage.min(length);
            let half = turn * step / length / 2.0;
            let chord = if half == 0.0 { step } else { step * half.sin() / half };
            (x, y) = (x + chord * (heading + half).cos(), y + chord * (heading + half).sin());
            (heading, chainage) = (heading + 2.0 * half, chainage - step);
        }
        ([x - left * heading.sin(), y + left * heading.cos()], heading)
    }

    /// Probes rows of chainage, offset to the left and share of the depth (NaN for the mean), and
    /// adds the velocities `along` and `left`.
    pub fn probe(&self, folder: &Folder, rows: impl IntoIterator<Item = [f64; 3]>) -> Vec<Probed> {
        let rows: Vec<_> = rows
            .into_iter()
            .map(|[chainage, left, share]| (self.place(chainage, left), share))
            .collect();
        let mut probed = match rows[0].1.is_nan() {
            true => folder.probe("x,y", rows.iter().map(|row| row.0.0)),
            false => {
                folder.probe("x,y,z_rel", rows.iter().map(|&(([x, y], _), share)| [x, y, share]))
            }
        };
        for (at, ((_, heading), _)) in probed.iter_mut().zip(rows) {
            let u = at["u"];
            let v = at["v"];
            at.insert("along".into(), u * heading.cos() + v * heading.sin());
            at.insert("left".into(), v * heading.cos() - u * heading.sin());
        }
        probed
    }
}

/// `count` values from `from` to `to`.
pub fn spaced(from: f64, to: f64, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |i| from + (to - from) * f64::from(i) / f64::from(count - 1))
}

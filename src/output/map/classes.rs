//! Classes of colour between round values.

use super::canvas::{Colour, PAPER, mixed};
use crate::output::catalogue::{Colours, Mapped};
use crate::output::raster::round_up;

const MOST_CLASSES: f64 = 32.0;

pub(super) struct Classes {
    pub bottom: f64,
    pub step: f64,
    pub colours: Vec<Colour>,
    /// Whether the last class also holds values above its top.
    pub open_ended: bool,
}

impl Classes {
    pub fn new(values: impl Iterator<Item = f32>, field: &Mapped, paleness: f64) -> Self {
        let mut values: Vec<f32> = values.filter(|value| value.is_finite()).collect();
        let mut quantile = |share: f64| match values.len() {
            0 => 0.0,
            count => f64::from(*values.select_nth_unstable_by(((count - 1) as f64 * share) as usize, f32::total_cmp).1),
        };
        let (least, most, nearly_most) = (if field.from_zero { 0.0 } else { quantile(0.0) }, quantile(1.0), quantile(0.998));
        // A few extreme pixels must not take the colours from all the rest.
        let open_ended = most - least > 1.25 * (nearly_most - least) && nearly_most > least;
        let most = if open_ended { nearly_most } else { most };
        // No finer than a raster's numbers can tell apart.
        let step = round_up(((most - least) / MOST_CLASSES).max(1e-6 * most.abs()).max(1e-5));
        let bottom = (least / step).floor() * step;
        let count = ((most - bottom) / step).ceil().max(1.0) as usize;
        let Colours(scale, from, to) = field.colours;
        let colour = |class: usize| {
            let colour = scale.eval_continuous(from + (to - from) * (class as f64 + 0.5) / count as f64);
            mixed(colour.as_array(), PAPER, paleness)
        };
        Self { bottom, step, colours: (0..count).map(colour).collect(), open_ended }
    }

    pub fn top(&self) -> f64 {
        self.bottom + self.step * self.colours.len() as f64
    }

    /// `None` for no value.
    pub fn index(&self, value: f32) -> Option<u8> {
        (!value.is_nan()).then(|| (((f64::from(value) - self.bottom) / self.step) as usize).min(self.colours.len() - 1) as u8)
    }
}

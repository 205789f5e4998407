//! Classes of colour between round values.

use super::canvas::{Colour, INK, PAPER, mixed};
use crate::output::catalogue::{Colours, Mapped};
use crate::output::raster::{Raster, round_up};

const MOST_CLASSES: f64 = 32.0;

pub(super) struct Classes {
    pub bottom: f64,
    pub step: f64,
    pub colours: Vec<Colour>,
    /// Whether the last class also holds values above its top.
    pub open_ended: bool,
    /// The class of each pixel that has a value.
    pub pixels: Vec<Option<u8>>,
}

impl Classes {
    pub fn new(raster: &Raster, field: &Mapped, paleness: f64) -> Self {
        let all = raster.pixels.iter().map(field.value);
        let mut values: Vec<f32> = all.clone().filter(|value| value.is_finite()).collect();
        let mut quantile = |share: f64| match values.len() {
            0 => 0.0,
            count => f64::from(
                *values
                    .select_nth_unstable_by(((count - 1) as f64 * share) as usize, f32::total_cmp)
                    .1,
            ),
        };
        let (least, most, nearly_most) =
            (if field.from_zero { 0.0 } else { quantile(0.0) }, quantile(1.0), quantile(0.998));
        // A few extreme pixels must not take the colours from all the rest.
        let open_ended = most - least > 1.25 * (nearly_most - least) && nearly_most > least;
        let most = if open_ended { nearly_most } else { most };
        // No finer than a raster's numbers can tell apart.
        let step = round_up(((most - least) / MOST_CLASSES).max(1e-6 * most.abs()).max(1e-5));
        let bottom = (least / step).floor() * step;
        let count = ((most - bottom) / step).ceil().max(1.0) as usize;
        let Colours(scale, from, to) = field.colours;
        let colour = |class: usize| {
            let colour =
                scale.eval_continuous(from + (to - from) * (class as f64 + 0.5) / count as f64);
            mixed(colour.as_array(), PAPER, paleness)
        };
        let class = |value: f32| {
            (!value.is_nan())
                .then(|| (((f64::from(value) - bottom) / step) as usize).min(count - 1) as u8)
        };
        Self {
            bottom,
            step,
            colours: (0..count).map(colour).collect(),
            open_ended,
            pixels: all.map(class).collect(),
        }
    }

    pub fn top(&self) -> f64 {
        self.floor(self.colours.len())
    }

    /// The lower end of a class.
    pub fn floor(&self, class: usize) -> f64 {
        self.bottom + self.step * class as f64
    }

    pub fn text(&self, value: f64) -> String {
        stepped(value, self.step)
    }

    /// The colour that stands out from a class.
    pub fn ink(&self, class: u8) -> Colour {
        let [red, green, blue] = self.colours[usize::from(class)].map(u32::from);
        if 3 * red + 6 * green + blue < 1150 { PAPER } else { INK }
    }
}

/// A multiple of `step`, with as many decimals as the step has.
pub(super) fn stepped(value: f64, step: f64) -> String {
    format!("{value:.*}", (-(step.log10() + 1e-9).floor()).max(0.0) as usize)
}

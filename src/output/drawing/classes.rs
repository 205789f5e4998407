//! Classes of colour between round values.

use super::{Colour, INK, PAPER, mixed, stepped};
use crate::output::catalogue::{Colours, Range};
use crate::results::round_up;

const MOST_CLASSES: f64 = 32.0;

pub(in crate::output) struct Classes {
    pub bottom: f64,
    pub step: f64,
    pub colours: Vec<Colour>,
    /// Whether the last class also holds values above its top.
    pub open_ended: bool,
}

impl Classes {
    pub fn new(
        values: impl Iterator<Item = f32>,
        range: Range,
        Colours(scale, from, to): Colours,
    ) -> Self {
        let mut values: Vec<f32> = values.filter(|value| value.is_finite()).collect();
        if range == Range::AroundZero {
            values.iter_mut().for_each(|value| *value = value.abs());
        }
        let mut quantile = |share: f64| match values.len() {
            0 => 0.0,
            count => f64::from(
                *values
                    .select_nth_unstable_by(((count - 1) as f64 * share) as usize, f32::total_cmp)
                    .1,
            ),
        };
        let least =
            if matches!(range, Range::Values | Range::Lowlands) { quantile(0.0) } else { 0.0 };
        let most = quantile(1.0);
        let mut nearly_most = quantile(0.998);
        // The sides of a valley must not take the colours from its channel.
        if range == Range::Lowlands && quantile(0.5) > least {
            nearly_most = nearly_most.min(least + 4.0 * (quantile(0.5) - least));
        }
        // A few extreme pixels must not take the colours from all the rest.
        let open_ended = most - least > 1.25 * (nearly_most - least) && nearly_most > least;
        let most = if open_ended { nearly_most } else { most };
        // A difference of less than a centimetre is none.
        let (least, most) = match range {
            Range::AroundZero => (-most.max(0.01), most.max(0.01)),
            Range::AroundOne => (0.0, 2.0),
            _ => (least, most),
        };
        let open_ended = open_ended || range == Range::AroundOne;
        // No finer than a raster's numbers can tell apart.
        let step = round_up(((most - least) / MOST_CLASSES).max(1e-6 * most.abs()).max(1e-5));
        let bottom = (least / step).floor() * step;
        let count = ((most - bottom) / step).ceil().max(1.0) as usize;
        let colour = |class: usize| {
            // A map of nothing must not look like one of something.
            let share =
                if most == 0.0 && least == 0.0 { 0.0 } else { (class as f64 + 0.5) / count as f64 };
            scale.eval_continuous(from + (to - from) * share)
        };
        Self {
            bottom,
            step,
            colours: (0..count).map(|class| colour(class).as_array()).collect(),
            open_ended,
        }
    }

    pub fn paled(mut self, paleness: f64) -> Self {
        self.colours.iter_mut().for_each(|colour| *colour = mixed(*colour, PAPER, paleness));
        self
    }

    pub fn top(&self) -> f64 {
        self.floor(self.colours.len())
    }

    /// The lower end of a class.
    pub fn floor(&self, class: usize) -> f64 {
        self.bottom + self.step * class as f64
    }

    pub fn of(&self, value: f64) -> usize {
        (((value - self.bottom) / self.step) as usize).min(self.colours.len() - 1)
    }

    /// Finds the nearest limit between two classes. Returns the class above it, and how many pixels
    /// the value lies above it if the value changes by `slope` per pixel. `None` if the limit is
    /// more than a pixel away.
    #[inline]
    pub fn nearest_limit(&self, value: f64, slope: f64) -> Option<(usize, f64)> {
        let upper = ((value - self.bottom) / self.step + 0.5) as usize;
        let above = value - self.floor(upper);
        (above.abs() < slope && (1..self.colours.len()).contains(&upper))
            .then(|| (upper, above / slope))
    }

    /// The colour of a pixel, blended where a limit between classes passes through it.
    #[inline]
    pub fn colour(&self, value: f64, slope: f64) -> Colour {
        match self.nearest_limit(value, slope) {
            Some((upper, above)) => {
                mixed(self.colours[upper - 1], self.colours[upper], (0.5 + above).clamp(0.0, 1.0))
            }
            None => self.colours[self.of(value)],
        }
    }

    pub fn text(&self, value: f64) -> String {
        stepped(value, self.step)
    }

    /// A step for labels that fall on limits between classes, if there is room for about so many
    /// `labels`.
    pub fn label_step(&self, labels: f64) -> f64 {
        let step = round_up(((self.top() - self.bottom) / labels).max(self.step));
        if ((step / self.step).round() - step / self.step).abs() > 0.01 { 2.0 * step } else { step }
    }

    /// The colour for lines and text that stands out against a class's colour.
    pub fn ink(&self, class: usize) -> Colour {
        let [red, green, blue] = self.colours[class].map(u32::from);
        if 3 * red + 6 * green + blue < 1150 { PAPER } else { INK }
    }
}

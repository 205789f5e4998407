//! Maps of what has changed from one result to another. The two may have different meshes.

use std::path::Path;

use polyriver_preproc::{InputError, Point};
use rayon::prelude::*;

use super::catalogue::{Colours, DEPTH, Mapped, Range};
use super::geotiff;
use super::map::Sheet;
use super::raster::{Pixel, Raster};
use crate::Error;
use crate::atomic::Batch;
use crate::numerals::rounded;
use crate::results::{Frame, Results};

/// Extremes are looked for only where the water is at least this share of its greatest depth.
const OFF_SHORE: f32 = 0.03;

const LEVEL: Mapped = Mapped {
    name: "level_difference",
    title: "Change in level",
    value: |pixel| pixel.values[0],
    range: Range::AroundZero,
    colours: Colours(colorous::RED_BLUE, 1.0, 0.0),
    beyond: [("now dry", [0, 158, 115]), ("now wet", [230, 159, 0])],
    ..DEPTH
};

const CHANGES: [Mapped; 3] = [
    LEVEL,
    Mapped {
        name: "depth_difference",
        title: "Change in depth",
        value: |pixel| pixel.values[1],
        ..LEVEL
    },
    Mapped {
        name: "speed_difference",
        title: "Change in speed",
        unit: "m/s",
        value: |pixel| pixel.values[2],
        ..LEVEL
    },
];

/// A raster whose values are the changes in level, depth and speed, and the lesser of the two
/// depths. An unsteady run counts by its maxima, and what lies outside a mesh counts as dry.
fn changes(both: [&Results; 2], frame: Frame) -> Raster {
    let [(before, old_speed), (mut after, new_speed)] =
        both.map(|results| match Raster::of_peaks(results, frame) {
            Some(peaks) => (peaks, (|pixel| pixel.values[0]) as fn(&Pixel) -> f32),
            None => (Raster::new(results, frame), Pixel::speed as _),
        });
    for (new, old) in after.pixels.iter_mut().zip(&before.pixels) {
        let [from, to] = [old, &*new].map(|pixel| pixel.depth.max(0.0));
        let [level, speed] = match (old.is_wet(), new.is_wet()) {
            (true, false) => [f32::NEG_INFINITY; 2],
            (false, true) => [f32::INFINITY; 2],
            _ => [(new.bed - old.bed) + (new.depth - old.depth), new_speed(new) - old_speed(old)],
        };
        let lesser = if old.bed.is_nan() || new.bed.is_nan() { f32::NAN } else { from.min(to) };
        let values = [level, to - from, speed, lesser];
        *new = Pixel { bed: new.bed.min(old.bed), depth: new.depth.max(old.depth), values };
    }
    after
}

/// Sentences on the largest changes, and on the areas that have become wet or dry.
fn describe_changes(Raster { frame, pixels }: &Raster) -> Vec<String> {
    let least = OFF_SHORE * pixels.iter().map(|pixel| pixel.depth).fold(0.0, f32::max);
    let mut lines = Vec::new();
    for (what, which, unit) in [("level", 0, "m"), ("speed", 2, "m/s")] {
        let deep = || pixels.iter().enumerate().filter(|(_, pixel)| pixel.values[3] > least);
        let change = |(index, pixel): (usize, &Pixel)| (pixel.values[which], frame.centre(index));
        let order = |a: &(f32, Point), b: &(f32, Point)| a.0.total_cmp(&b.0);
        let extremes = deep().map(change).min_by(order).zip(deep().map(change).max_by(order));
        lines.extend(extremes.map(|((low, there), (high, here))| {
            format!(
                "the {what} changes by {low:+.3} {unit} at {there} to {high:+.3} {unit} at {here}"
            )
        }));
    }
    let area = |counts: &dyn Fn(&Pixel) -> bool| {
        rounded(pixels.iter().filter(|pixel| counts(pixel)).count() as f64 * frame.pixel.powi(2), 3)
    };
    let [dry, wet] =
        [f32::NEG_INFINITY, f32::INFINITY].map(|change| area(&|pixel| pixel.values[0] == change));
    lines.push(format!("{wet} m² are now wet, and {dry} m² are now dry"));
    let outside = area(&|pixel| pixel.is_wet() && pixel.values[3].is_nan());
    lines.extend(
        (outside != "0").then(|| format!("{outside} m² of these lie in only one of the meshes")),
    );
    lines
}

impl Results {
    /// Writes maps of these results less those `before` into `folder`, and says what has changed.
    pub fn write_difference(&self, before: &Self, folder: &Path) -> Result<Vec<String>, Error> {
        let refuse =
            |problem: &str, remedy: &str| Err(Error::input(InputError::new(problem, remedy)));
        if !self.has_flow() || !before.has_flow() {
            return refuse(
                "one of the results holds a mesh but no water",
                "compare results of `polyriver run`",
            );
        }
        let both = [before, self];
        let states = [before.state(), self.state()];
        let codes = states.map(|state| state.crs.as_ref().and_then(|crs| crs.epsg));
        let [[low, high], [other_low, other_high]] = states.map(|state| state.bounds());
        let are_apart = low.x > other_high.x
            || low.y > other_high.y
            || other_low.x > high.x
            || other_low.y > high.y;
        if are_apart || codes[0].zip(codes[1]).is_some_and(|(a, b)| a != b) {
            return refuse(
                "the two results lie apart, or in different coordinate systems",
                "compare two runs of the same reach with the same `crs`",
            );
        }
        let bounds = [
            Point::new(low.x.min(other_low.x), low.y.min(other_low.y)),
            Point::new(high.x.max(other_high.x), high.y.max(other_high.y)),
        ];
        let raster =
            changes(both, Frame::around(bounds, states[0].detail().min(states[1].detail())));
        let marked = both.into_iter().rfind(|results| results.alarm().is_some()).unwrap_or(self);
        let mut sheet = Sheet::showing(marked, changes(both, Sheet::frame(bounds)));
        let [old, new] = both.map(|results| results.highest().unwrap_or(results)).map(|results| {
            [&results.state().name, results.remark()].join(" ").trim_end().to_owned()
        });
        let cases = if old == new { old.to_string() } else { format!("from {old} to {new}") };
        sheet.subtitle = [cases, String::new()];
        let batch = Batch::sparing(both.map(Self::input_files).concat());
        CHANGES.par_iter().try_for_each(|field| {
            let path = |kind: &str| folder.join(format!("{}.{kind}", field.name));
            batch.write(&path("tif"), &|out| {
                geotiff::write(&raster, field, states[1].crs.as_ref(), out)
            })?;
            batch.write(&path("png"), &|out| sheet.write_field(field, out))
        })?;
        self.commit_derived(batch).map(|()| describe_changes(&raster))
    }
}

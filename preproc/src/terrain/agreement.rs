//! Whether surveys that overlap agree on the height of the land.

use super::Terrain;
use super::layers::Layer;
use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, Point, quantile};
use crate::notes::Notes;

/// The least difference between two surveys that is reported, in metres. A raster that shows the
/// water's surface may well be off by less.
const LARGE: f64 = 2.0;

impl Terrain {
    /// Refuses heights that differ by the factor of a foot, and warns of any other large
    /// difference.
    pub fn compare_surveys(&self, notes: &mut Notes) -> Result<()> {
        for (index, upper) in self.layers.iter().enumerate() {
            for lower in &self.layers[index + 1..] {
                let pairs = shared(upper, lower);
                let [upper_height, lower_height] =
                    [0, 1].map(|which| quantile(pairs.iter().map(|pair| pair[which]), 0.5));
                let misfit =
                    |scale: f64| quantile(pairs.iter().map(|[a, b]| (a * scale - b).abs()), 0.5);
                // The two must differ nearly everywhere, and not only in the channel.
                if pairs.len() < 10
                    || quantile(pairs.iter().map(|[a, b]| (a - b).abs()), 0.1) < LARGE
                {
                    continue;
                }
                let facts = format!(
                    "where they overlap, the land is at {upper_height:.2} m in {} but at {lower_height:.2} m in {}",
                    upper.name, lower.name
                );
                for (scale, name) in
                    [(Unit::FOOT.0, &upper.name), (1.0 / Unit::FOOT.0, &lower.name)]
                {
                    if misfit(scale)
                        < 0.05 * upper_height.abs().max(lower_height.abs()) * scale.min(1.0)
                    {
                        let problem = format!("{facts}: the heights in {name} seem to be in feet");
                        return Err(InputError::new(problem, "give each file its `height_units`")
                            .at("terrain.files"));
                    }
                }
                notes.warn(format!("{facts}; have they the same datum and unit?"));
            }
        }
        Ok(())
    }
}

/// Pairs of heights from both layers, at places that both cover.
fn shared(upper: &Layer, lower: &Layer) -> Vec<[f64; 2]> {
    let Some((a, b)) =
        upper.cover.as_ref().zip(lower.cover.as_ref()).map(|(a, b)| (a.bounds(), b.bounds()))
    else {
        return Vec::new();
    };
    let common = Bounds::of(a.corners().map(|corner| corner + b.gap(corner)));
    // The multiples of these two steps (the R2 sequence) fill a box evenly.
    let place = |i: usize| {
        let [x, y] = [0.754_877_666, 0.569_840_291].map(|step| (i as f64 * step).fract());
        common.low + Point::new(x * common.size().x, y * common.size().y)
    };
    let places = (1..2000)
        .take_while(|_| a.overlaps(b))
        .map(place)
        .filter(|&at| upper.covers(at) && lower.covers(at));
    places.take(60).map(|at| [upper, lower].map(|layer| layer.estimate(at).z)).collect()
}

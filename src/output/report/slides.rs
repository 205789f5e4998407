//! The flow at the times that the report's slider shows, on coarse pixels. The script takes the depth
//! from these levels and the fine bed.

use std::io;

use serde_json::{Value, json};

use super::packing::Packing;
use crate::output::catalogue::{BED, Mapped};
use crate::output::constituents::{self, ConstituentMap};
use crate::output::raster::{Pixel, Raster};
use crate::results::{Frame, Results};

const MOST_SLIDES: usize = 49;
/// The most pixels of all slides together.
const MOST_PIXELS: f64 = 1.5e6;

pub(super) struct Slides {
    pub description: Value,
    /// The lowest water level in any slide, in m.
    pub lowest: f32,
    /// For each map, its lowest and highest values and some between, to choose its colours from.
    pub samples: Vec<Vec<f32>>,
}

/// Appends the flow at each slide's time to `bytes`, with these `maps` of tracers and sediment.
pub(super) fn pack(
    results: &Results,
    fine: Frame,
    maps: &[&ConstituentMap],
    bytes: &mut Vec<u8>,
) -> io::Result<Slides> {
    let state = results.state();
    let all = results.times();
    let every = (all.len() - 1).div_ceil(MOST_SLIDES - 1).max(1);
    let mut times: Vec<f64> = all.iter().step_by(every).chain(all.last()).copied().collect();
    times.dedup();
    let per_cell = (MOST_PIXELS / (times.len() * state.seeds.len()) as f64).sqrt().min(2.0);
    let pixel = (state.cell_size() / per_cell).max(fine.pixel);
    let count = |fine_count: usize| (fine_count as f64 * fine.pixel / pixel).ceil() as usize;
    let frame = Frame { pixel, width: count(fine.width), height: count(fine.height), ..fine };
    let mut grid = Value::Null;
    let mut slides = Vec::new();
    let mut lowest = f32::MAX;
    let mut samples = vec![Vec::new(); maps.len()];
    for time in times {
        let shown = results.at_time(time).map_err(io::Error::other)?;
        let raster = Raster::coarse(&shown, frame);
        let packing = Packing::new(&raster, 1);
        let wet = packing.pixels.iter().filter(|pixel| pixel.is_wet());
        lowest = wet.map(|pixel| pixel.level()).fold(lowest, f32::min);
        let mut fields = json!({
            "water_level": packing.pack(&Pixel::level, 8000.0, bytes),
            "u": packing.pack(&|pixel| pixel.values[0], 250.0, bytes),
            "v": packing.pack(&|pixel| pixel.values[1], 250.0, bytes),
        });
        if state.flow.as_ref().is_some_and(|flow| flow.bed_change().is_some()) {
            fields["depth"] = json!(packing.pack(&|pixel| pixel.depth, 4000.0, bytes));
            fields[in_time(&BED)] = json!(packing.pack(&|pixel| pixel.bed, 8000.0, bytes));
        }
        let rasters = constituents::rasters(results, &shown, frame);
        for (map, samples) in maps.iter().zip(&mut samples) {
            let field = map.legible();
            let packing = Packing::new(&rasters[map.raster], 1);
            fields[in_time(&field)] = json!(packing.pack(&|pixel| field.of(pixel), 1000.0, bytes));
            let values = packing.pixels.iter().map(|pixel| field.at(pixel));
            samples.extend(
                [f32::min, f32::max].into_iter().filter_map(|pick| values.clone().reduce(pick)),
            );
            samples.extend(values.step_by(7));
        }
        slides.push(json!({"label": shown.remark(), "fields": fields}));
        grid = packing.grid;
    }
    Ok(Slides { description: json!({"grid": grid, "all": slides}), lowest, samples })
}

/// The name under which the slides hold a map.
pub(super) fn in_time(field: &Mapped) -> String {
    format!("{} in time", field.name)
}

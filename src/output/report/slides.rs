//! The flow at the times that the report's slider shows, on coarse pixels. The script takes the depth
//! from these levels and the fine bed.

use std::io;

use serde_json::{Value, json};

use super::packing::Packing;
use crate::output::catalogue::{BED, Mapped};
use crate::output::constituents::{self, CarriedMap};
use crate::output::raster::{Pixel, Raster};
use crate::results::{Frame, Results};

const MOST_SLIDES: usize = 49;
/// Of all slides together.
const MOST_PIXELS: f64 = 1.5e6;

pub(super) struct Slides {
    pub description: Value,
    /// The lowest level in any of them.
    pub lowest: f32,
    /// By map: the least and the most of its values, and some between.
    pub samples: Vec<Vec<f32>>,
}

/// Appends their fields, with those of these maps of tracers and sediment.
pub(super) fn pack(
    results: &Results,
    fine: Frame,
    maps: &[&CarriedMap],
    bytes: &mut Vec<u8>,
) -> io::Result<Slides> {
    let (state, all) = (results.state(), results.times());
    let every = (all.len() - 1).div_ceil(MOST_SLIDES - 1).max(1);
    let mut times: Vec<f64> = all.iter().step_by(every).chain(all.last()).copied().collect();
    times.dedup();
    let per_cell = (MOST_PIXELS / (times.len() * state.seeds.len()) as f64).sqrt().min(2.0);
    let pixel = (state.cell_size() / per_cell).max(fine.pixel);
    let count = |own: usize| (own as f64 * fine.pixel / pixel).ceil() as usize;
    let frame = Frame { pixel, width: count(fine.width), height: count(fine.height), ..fine };
    let (mut grid, mut slides, mut lowest) = (Value::Null, Vec::new(), f32::MAX);
    let mut samples = vec![Vec::new(); maps.len()];
    for time in times {
        let shown = results.at_time(time).map_err(io::Error::other)?;
        let raster = Raster::new(&shown, frame);
        let packing = Packing::new(&raster, 1);
        let wet = packing.pixels.iter().filter(|own| own.is_wet());
        lowest = wet.map(|own| own.level()).fold(lowest, f32::min);
        let mut fields = json!({
            "water_level": packing.pack(&Pixel::level, 8000.0, bytes),
            "u": packing.pack(&|own| own.values[0], 250.0, bytes),
            "v": packing.pack(&|own| own.values[1], 250.0, bytes),
        });
        if state.flow.as_ref().is_some_and(|flow| flow.bed_change().is_some()) {
            fields["depth"] = json!(packing.pack(&|own| own.depth, 4000.0, bytes));
            fields[in_time(&BED)] = json!(packing.pack(&|pixel| pixel.bed, 8000.0, bytes));
        }
        let rasters = constituents::rasters(results, &shown, frame);
        for (map, samples) in maps.iter().zip(&mut samples) {
            let (field, packing) = (map.legible(), Packing::new(&rasters[map.raster], 1));
            fields[in_time(&field)] = json!(packing.pack(&|own| field.of(own), 1000.0, bytes));
            let values = packing.pixels.iter().map(|own| field.at(own));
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

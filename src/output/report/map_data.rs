//! What the report's script draws its map from: a description in JSON, and the pixels of the mesh.
//!
//! Each field has 16 bits a pixel, 0 for none and else a step of its range. They are stored as
//! differences from the pixel before, first all high bytes and then all low ones, and deflated.

use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use polyriver_preproc::Point;
use serde_json::{Value, json};

use super::charts::Cut;
use crate::output::catalogue::{MAPPED, Mapped};
use crate::output::contours::chained;
use crate::output::drawing::marks;
use crate::output::raster::{Pixel, Raster};
use crate::results::{Results, Summary};

/// Beyond these the page would grow too large to open at once, or to send.
const MOST_PIXELS: f64 = 800_000.0;
const MOST_COLUMNS_DRAWN: usize = 40_000;
const MOST_SOUNDINGS: usize = 15_000;

type Field = fn(&Pixel) -> f32;

/// Appends a field, and returns the value of its first step and the size of its steps.
fn pack(pixels: &[&Pixel], value: Field, bytes: &mut Vec<u8>) -> [f64; 2] {
    let values = || pixels.iter().map(|own| f64::from(value(own)));
    let finite = || values().filter(|own| own.is_finite());
    let (least, most) =
        (finite().reduce(f64::min).unwrap_or(0.0), finite().reduce(f64::max).unwrap_or(0.0));
    let step = ((most - least) / 65534.0).max(1e-9);
    let coded =
        values().map(|own| if own.is_finite() { ((own - least) / step + 1.5) as u16 } else { 0 });
    let steps: Vec<[u8; 2]> = coded
        .scan(0, |last, own| Some(own.wrapping_sub(std::mem::replace(last, own)).to_be_bytes()))
        .collect();
    bytes.extend([0, 1].into_iter().flat_map(|half| steps.iter().map(move |own| own[half])));
    [least, step]
}

fn layer(field: &Mapped, raster: &Raster) -> Value {
    let classes = field.classes(raster);
    let labels: Vec<_> = marks(classes.bottom, classes.top(), classes.label_step(8.0)).collect();
    json!({
        "name": field.name, "title": field.title, "unit": field.unit, "inWater": field.is_in_water,
        "bottom": classes.bottom, "step": classes.step, "colours": classes.colours, "openEnded": classes.open_ended, "labels": labels,
    })
}

pub(super) fn write(
    results: &Results,
    summary: &Summary,
    raster: &Raster,
    cuts: &[Cut],
    out: &mut dyn Write,
) -> io::Result<()> {
    let (state, frame) = (results.state(), raster.frame);
    let inside = raster.pixels.iter().filter(|own| !own.bed.is_nan()).count();
    let stride = (inside as f64 / MOST_PIXELS).sqrt().ceil().max(1.0) as usize;
    let rows = raster.pixels.chunks(frame.width).step_by(stride);
    // The lengths of the runs of pixels outside the mesh and inside it, in turn.
    let (mut runs, mut pixels) = (vec![0_usize], Vec::new());
    for pixel in rows.flat_map(|row| row.iter().step_by(stride)) {
        runs.extend((pixel.bed.is_nan() == (runs.len() % 2 == 0)).then_some(0));
        runs.last_mut().into_iter().for_each(|run| *run += 1);
        pixels.extend(Some(pixel).filter(|own| !own.bed.is_nan()));
    }
    let layers: Vec<&Mapped> = MAPPED.iter().filter(|field| field.is_known(raster)).collect();
    let mut fields: Vec<(&str, Field)> = layers.iter().map(|own| (own.name, own.value)).collect();
    if results.has_flow() {
        // The script works out the speed from these.
        fields.retain(|field| field.0 != "speed");
        fields.extend([("u", (|own| own.u) as Field), ("v", |own| own.v)]);
    }
    let mut bytes = Vec::new();
    let fields: Vec<_> =
        fields.into_iter().map(|(name, value)| (name, pack(&pixels, value, &mut bytes))).collect();

    // All places are in hundredths of a pixel, from the first pixel's centre.
    let origin = frame.centre(0);
    let unit = frame.pixel * stride as f64 / 100.0;
    let local = |place: &Point| {
        [place.x - origin.x, origin.y - place.y].map(|own| (own / unit).round() as i64)
    };
    let flat =
        |points: &mut dyn Iterator<Item = &Point>| points.flat_map(local).collect::<Vec<i64>>();
    let ring = |ring: &[usize]| flat(&mut ring.iter().map(|&own| &state.vertices[own]));
    let rim = chained(results.index().rim(state).into_iter().map(Into::into).collect());
    let is_drawn = state.seeds.len() <= MOST_COLUMNS_DRAWN;
    let (soundings, observed) =
        (&state.sketch.soundings, summary.observations.iter().flat_map(|own| &own.points));
    let description = json!({
        "origin": [origin.x, origin.y], "pixel": 100.0 * unit,
        "width": frame.width.div_ceil(stride), "height": frame.height.div_ceil(stride),
        "runs": runs, "count": pixels.len(), "fields": fields,
        "layers": layers.iter().map(|field| layer(field, raster)).collect::<Vec<_>>(),
        "rim": rim.iter().map(|own| ring(own)).collect::<Vec<_>>(),
        "cells": (0..state.seeds.len()).filter(|_| is_drawn).map(|column| ring(state.polygon(column))).collect::<Vec<_>>(),
        "lines": flat(&mut state.sketch.lines.iter()),
        "soundings": flat(&mut soundings.iter().step_by(soundings.len() / MOST_SOUNDINGS + 1)),
        "cuts": cuts.iter().map(|cut| (cut.letter, flat(&mut cut.ends.iter()))).collect::<Vec<_>>(),
        "observed": observed.map(|own| local(&Point::new(own.x, own.y))).collect::<Vec<_>>(),
    });
    let description = serde_json::to_vec(&description)?;
    let mut packed = ZlibEncoder::new(Vec::new(), Compression::fast());
    [&(description.len() as u32).to_be_bytes()[..], &description, &bytes]
        .iter()
        .try_for_each(|part| packed.write_all(part))?;
    writeln!(
        out,
        r#"<script type="application/octet-stream" id="data">{}</script>"#,
        BASE64_STANDARD.encode(packed.finish()?)
    )
}

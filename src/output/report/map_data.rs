//! What the report's script draws its map from: a description in JSON, and the pixels of the mesh.

use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use polyriver_preproc::Point;
use serde_json::{Value, json};

use super::charts::Cut;
use super::packing::{FINEST, Packing};
use super::{Rasters, slides};
use crate::output::catalogue::{
    BED, DEPTH, MAPPED, Mapped, PEAKS, ROUGHNESS, Range, SPEED, WATER_LEVEL,
};
use crate::output::constituents;
use crate::output::contours::chained;
use crate::output::drawing::{Classes, marks, shortened};
use crate::output::raster::{Pixel, Raster};
use crate::results::{Kind, Place, Results, Summary};

/// Beyond these the page would grow too large to open at once, or to send.
const MOST_PIXELS: f64 = 800_000.0;
const MOST_COLUMNS_DRAWN: usize = 40_000;
const MOST_SOUNDINGS: usize = 15_000;

/// Describes one layer of the map. `water` names the depth field that tells where it is dry.
fn layer(field: &Mapped, classes: &Classes, water: &str) -> Value {
    let labels: Vec<_> = marks(classes.bottom, classes.top(), classes.label_step(8.0)).collect();
    json!({
        "name": field.name, "title": field.title, "unit": field.unit, "water": field.is_in_water.then_some(water),
        "bottom": classes.bottom, "step": classes.step, "colours": classes.colours, "openEnded": classes.open_ended, "labels": labels,
    })
}

/// Describes a layer that changes with the time slider, under the name that the slides give it.
fn layer_in_time(field: Mapped, classes: &Classes) -> Value {
    let name = slides::in_time(&field);
    let title = format!("{}, in time", field.title);
    let mut layer = layer(
        &Mapped { name: &name, title: &title, is_in_water: true, ..field },
        classes,
        DEPTH.name,
    );
    layer["onLand"] = (!field.is_in_water).into();
    layer
}

/// The layers that change with the slider. Their colours hold for all times.
fn layers_in_time(peaks: &Raster, lowest: f32) -> [Value; 3] {
    let highest = peaks.pixels.iter().map(|pixel| WATER_LEVEL.at(pixel)).fold(lowest, f32::max);
    let levels = Classes::new(
        [lowest, highest].into_iter().filter(|_| lowest < f32::MAX),
        Range::Values,
        WATER_LEVEL.colours,
    );
    [(WATER_LEVEL, levels), (DEPTH, PEAKS[1].classes(peaks)), (SPEED, PEAKS[2].classes(peaks))]
        .map(|(field, classes)| layer(&field, &classes, DEPTH.name))
}

pub(super) fn write(
    results: &Results,
    summary: &Summary,
    Rasters { main: raster, last, constituents, roughness }: Rasters,
    cuts: &[Cut],
    out: &mut dyn Write,
) -> io::Result<()> {
    let state = results.state();
    let frame = raster.frame;
    let inside = raster.pixels.iter().filter(|pixel| !pixel.bed.is_nan()).count();
    let stride = (inside as f64 / MOST_PIXELS).sqrt().ceil().max(1.0) as usize;
    let packing = Packing::new(raster, stride);
    let mut bytes = Vec::new();
    let mut fields = Vec::new();
    let maps = constituents::maps(state);
    let is_unsteady = state.flood.is_some();
    let (mut mapped, water): (Vec<(Mapped, &Raster)>, _) = match is_unsteady {
        true => (
            PEAKS
                .iter()
                .map(|field| (field.legible(results), raster))
                .chain([(BED, last)])
                .collect(),
            PEAKS[1].name,
        ),
        false => (
            MAPPED
                .into_iter()
                .filter(|field| field.is_known(raster))
                .map(|field| (field, raster))
                .collect(),
            DEPTH.name,
        ),
    };
    // In an unsteady run, the fields of the water are shown by the time slider instead.
    let lasting = maps.iter().filter(|map| !is_unsteady || map.kind.place() == Place::Plan);
    mapped.extend(lasting.map(|map| (map.legible(), &constituents[map.raster])));
    mapped.extend(roughness.map(|raster| (ROUGHNESS, raster)));
    for (field, raster) in &mapped {
        let packing = Packing::new(raster, stride);
        let mut add = |name, value: &dyn Fn(&Pixel) -> f32| {
            fields.push((name, packing.pack(value, FINEST, &mut bytes)))
        };
        if field.name == SPEED.name {
            // The script works out the speed from these.
            add("u", &|pixel| pixel.values[0]);
            add("v", &|pixel| pixel.values[1]);
        } else {
            add(field.name, &|pixel| field.of(pixel));
        }
    }
    let mut layers: Vec<Value> =
        mapped.iter().map(|(field, raster)| layer(field, &field.classes(raster), water)).collect();
    let has_moved =
        is_unsteady && state.flow.as_ref().is_some_and(|flow| flow.bed_change().is_some());
    if has_moved {
        for layer in layers.iter_mut().skip(PEAKS.len()).filter(|layer| layer["water"].is_null()) {
            layer["title"] =
                format!("{}, at the end", layer["title"].as_str().unwrap_or_default()).into();
            layer["atEnd"] = true.into();
        }
    }
    let changing: Vec<_> = maps
        .iter()
        .filter(|map| map.kind.place() != Place::Plan || map.kind == Kind::BedChange)
        .collect();
    let slides =
        is_unsteady.then(|| slides::pack(results, frame, &changing, &mut bytes)).transpose()?;
    if let Some(slides) = &slides {
        let of_maps = changing.iter().zip(&slides.samples).map(|(map, samples)| {
            let field = map.legible();
            layer_in_time(field, &Classes::new(samples.iter().copied(), field.range, field.colours))
        });
        let of_maps = of_maps.chain(has_moved.then(|| layer_in_time(BED, &BED.classes(last))));
        layers.splice(
            PEAKS.len()..PEAKS.len(),
            layers_in_time(raster, slides.lowest).into_iter().chain(of_maps),
        );
    }

    // All places are in hundredths of a pixel, from the first pixel's centre.
    let origin = frame.centre(0);
    let unit = frame.pixel * stride as f64 / 100.0;
    let local = |place: &Point| {
        [place.x - origin.x, origin.y - place.y].map(|offset| (offset / unit).round() as i64)
    };
    let flat =
        |points: &mut dyn Iterator<Item = &Point>| points.flat_map(local).collect::<Vec<i64>>();
    let ring = |ring: &[usize]| flat(&mut ring.iter().map(|&vertex| &state.vertices[vertex]));
    let rim = chained(results.index().rim(state).into_iter().map(Into::into).collect());
    let is_drawn = state.seeds.len() <= MOST_COLUMNS_DRAWN;
    let soundings = &state.sketch.soundings;
    let observed = summary.observations.iter().flat_map(|comparison| &comparison.points);
    let gauges = state.flood.iter().flat_map(|flood| flood.head.gauges.iter().copied());
    let gauges = gauges.chain(summary.gauges.iter().map(|gauge| [gauge.x, gauge.y]));
    let description = json!({
        "grid": packing.grid, "fields": fields, "layers": layers, "slides": slides.map(|slides| slides.description),
        "rim": rim.iter().map(|vertices| ring(vertices)).collect::<Vec<_>>(),
        "cells": (0..state.seeds.len()).filter(|_| is_drawn).map(|column| ring(state.polygon(column))).collect::<Vec<_>>(),
        "lines": flat(&mut state.sketch.lines.iter()),
        "smallHoles": flat(&mut state.sketch.small_holes.iter()),
        "structures": state.sketch.structures.iter().filter(|one| !one.points.is_empty()).map(|one| (shortened(&one.name), one.kind.is_some(), flat(&mut one.line().collect::<Vec<_>>().iter()))).collect::<Vec<_>>(),
        "soundings": flat(&mut soundings.iter().step_by(soundings.len() / MOST_SOUNDINGS + 1)),
        "sections": state.sketch.sections.iter().map(|section| flat(&mut section.transect.line.iter())).collect::<Vec<_>>(),
        "cuts": cuts.iter().map(|cut| (cut.letter, flat(&mut cut.ends.iter()))).collect::<Vec<_>>(),
        "observed": observed.map(|point| [point.x, point.y]).chain(gauges).map(|[x, y]| local(&Point::new(x, y))).collect::<Vec<_>>(),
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

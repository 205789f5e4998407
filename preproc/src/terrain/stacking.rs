//! Builds the terrain's layers from what was surveyed and drawn.

use super::cloud::CloudSurface;
use super::layers::{Layer, LayerSurface};
use super::neighbours::Neighbours;
use super::plane::Banks;
use super::raster::RasterSurface;
use super::sections::SectionBed;
use super::{CrossValidation, Interpolation, Terrain, outliers};
use crate::channel::Channel;
use crate::geometry::{Point, Region, Shape, Sounding};
use crate::notes::Notes;
use crate::rivers::{Branch, Rivers};
use crate::survey::{Cloud, Hull};

/// Everything that the terrain is built from.
pub(crate) struct TerrainInputs<'a> {
    pub rivers: Option<&'a Rivers>,
    pub clouds: Vec<Cloud>,
    /// How many clouds lie over the sections.
    pub clouds_before: usize,
    pub loose: Vec<Sounding>,
    pub lines: &'a [Shape],
    pub method: Interpolation,
    /// Whether the outline is to come from the area that the survey covers.
    pub needs_covers: bool,
}

impl Terrain {
    pub fn new(inputs: TerrainInputs, notes: &mut Notes) -> Self {
        let TerrainInputs {
            rivers,
            mut clouds,
            clouds_before,
            mut loose,
            lines,
            method,
            needs_covers,
        } = inputs;
        let is_between_sections =
            |point: &mut Sounding| rivers.is_some_and(|rivers| rivers.cover.contains(point.at));
        let details: Vec<Sounding> = loose.extract_if(.., is_between_sections).collect();
        // A few points beside the sections shape the land there, but do not widen the outline.
        let are_loose_aside = clouds.is_empty() && rivers.is_some();
        let among_pixels = match clouds.first() {
            Some(Cloud { mosaic: Some(_), .. }) => loose.clone(),
            _ => Vec::new(),
        };
        match clouds.first_mut() {
            Some(cloud) => cloud.soundings.append(&mut loose),
            _ if loose.is_empty() => {}
            _ => clouds.push(Cloud {
                name: "the loose points".into(),
                soundings: loose,
                is_raster: false,
                mosaic: None,
            }),
        }
        let is_stacked = clouds.len() + usize::from(rivers.is_some()) > 1;
        let mut layers: Vec<Layer> = clouds
            .into_iter()
            .map(|cloud| of_cloud(cloud, needs_covers || is_stacked, method, lines, notes))
            .collect();
        if let Some(Layer { ground: LayerSurface::Raster(raster), .. }) = layers.first_mut() {
            raster.add_points(&among_pixels);
        }
        layers.iter_mut().for_each(|layer| layer.shapes_outline = !are_loose_aside);
        if let Some(rivers) = rivers {
            layers.insert(clouds_before, of_sections(rivers, &details, method, lines, notes));
        }
        if layers.iter().any(|layer| layer.cover.is_some()) {
            layers.retain(|layer| layer.cover.is_some());
        }
        report_hidden(&layers, notes);
        Self { layers, flat: 0.0 }
    }

    /// Adds the lines that lie below the bed to the survey. Such a line is no crest, but a ditch or
    /// a thalweg.
    pub fn cut_in(&mut self, method: Interpolation, lines: &[Shape]) {
        let mut by_layer = vec![Vec::new(); self.layers.len()];
        let pixel_sizes = self.layers.iter().filter_map(|layer| match &layer.ground {
            LayerSurface::Raster(raster) => Some(raster.pixel_size()),
            _ => None,
        });
        // Among pixels, points that lie further apart than this would make a row of pits.
        let longest_step = pixel_sizes.fold(f64::INFINITY, f64::min) / 4.0;
        for line in lines.iter().filter(|line| line.height(0).is_some()) {
            let length: f64 = line.segments().map(|leg| leg.length()).sum();
            let points = line.densified(longest_step.min(length / 100.0));
            let below: Vec<_> =
                points.iter().filter(|&&(at, z)| z < self.height(at) - 0.01).collect();
            // A levee that runs into a hillside is still a levee.
            let is_below = 2 * below.len() > points.len();
            for &&(at, z) in below.iter().filter(|_| is_below) {
                let layer =
                    self.layers.iter().position(|layer| layer.covers(at) || layer.cover.is_none());
                layer.into_iter().for_each(|layer| by_layer[layer].push(Sounding { at, z }));
            }
        }
        for (layer, points) in
            self.layers.iter_mut().zip(by_layer).filter(|(_, points)| !points.is_empty())
        {
            match &mut layer.ground {
                LayerSurface::Cloud(interpolated) => {
                    let all = [interpolated.surface.neighbours.points(), &points].concat();
                    **interpolated = CloudSurface::plain(Neighbours::new(all), method, lines);
                }
                LayerSurface::Raster(raster) => raster.add_points(&points),
                LayerSurface::Rivers(beds) => {
                    beds.iter_mut().for_each(|bed| bed.add_details(&points))
                }
            }
        }
    }

    /// Interpolates a survey of boat tracks along `channel`, as if the tracks were sections.
    pub fn follow(
        &mut self,
        channel: &Channel,
        method: Interpolation,
        lines: &[Shape],
        notes: &mut Notes,
    ) {
        const MOST_POINTS: usize = 1_000_000;
        let [Layer { ground: LayerSurface::Cloud(interpolated), .. }] = self.layers.as_mut_slice()
        else {
            return;
        };
        let points = interpolated.surface.neighbours.points();
        if points.len() < MOST_POINTS
            && let Some(gap) = interpolated.track_gap(channel)
        {
            **interpolated = CloudSurface::along(channel, points, gap, method, lines);
            let is_scaled =
                interpolated.plane.as_ref().is_some_and(|plane| plane.stretch.banks != Banks::None);
            let CrossValidation { rms, anisotropy } = interpolated.cross_validation();
            notes.choose(format!(
                "the bed follows the river{} with an anisotropy of {anisotropy}{}",
                if is_scaled { " and its banks" } else { "" },
                rms.map_or(String::new(), |rms| format!(
                    "; with a stretch of track left out, it is {rms:.2} m off (rms)"
                ))
            ));
        }
    }
}

fn of_cloud(
    cloud: Cloud,
    needs_cover: bool,
    method: Interpolation,
    lines: &[Shape],
    notes: &mut Notes,
) -> Layer {
    let Cloud { name, soundings, is_raster, mosaic } = cloud;
    if let Some(mosaic) = mosaic {
        let hull = needs_cover.then(|| Hull::new(&soundings, mosaic.area())).flatten();
        let (cover, grain) = hull.map_or((None, 0.0), |hull| (Some(hull.region), hull.grain));
        let ground = LayerSurface::Raster(RasterSurface::new(mosaic, lines).into());
        return Layer { name, ground, cover, grain, shapes_outline: true };
    }
    let mut points = Neighbours::new(soundings);
    if !is_raster {
        points = outliers::without_height_outliers(points, &name, notes);
    }
    let hull = needs_cover.then(|| Hull::new(points.points(), points.area())).flatten();
    if let Some(hull) = hull.as_ref().filter(|_| !is_raster) {
        points = outliers::without_distant(points, hull, &name, notes);
    }
    let (cover, grain) = hull.map_or((None, 0.0), |hull| (Some(hull.region), hull.grain));
    Layer {
        name,
        ground: LayerSurface::Cloud(CloudSurface::plain(points, method, lines).into()),
        cover,
        grain,
        shapes_outline: true,
    }
}

fn of_sections(
    rivers: &Rivers,
    details: &[Sounding],
    method: Interpolation,
    lines: &[Shape],
    notes: &mut Notes,
) -> Layer {
    let bed = |branch: &Branch| {
        let mut bed = SectionBed::new(&branch.course.channel, &branch.spikes, method, lines)?;
        bed.add_details(details);
        Some(bed)
    };
    let beds: Vec<SectionBed> = rivers.branches.iter().filter_map(bed).collect();
    notes.choose(describe(&beds[0], method));
    Layer {
        name: "the sections".into(),
        ground: LayerSurface::Rivers(beds),
        cover: Some(rivers.cover.clone()),
        grain: rivers.branches[0].course.channel.mean_width() / 20.0,
        shapes_outline: true,
    }
}

fn describe(bed: &SectionBed, method: Interpolation) -> String {
    let CrossValidation { rms, anisotropy } = bed.cross_validation();
    let how = match (method, bed.floodplain_anisotropy()) {
        (Interpolation::Kriging, Some(land)) => {
            format!("kriged with an anisotropy of {anisotropy} in the channel and {land} beside it")
        }
        (Interpolation::Kriging, None) => format!("kriged with an anisotropy of {anisotropy}"),
        (Interpolation::Linear, _) => "linear".into(),
        (Interpolation::Akima, _) => "linear, as Akima's patches are for scattered points".into(),
    };
    let error = rms.map_or(String::new(), |rms| {
        format!("; with a section left out, its channel is {rms:.2} m off (rms)")
    });
    format!("between matched features of the sections the bed is {how}{error}")
}

fn report_hidden(layers: &[Layer], notes: &mut Notes) {
    let mut above: Vec<Vec<Point>> = Vec::new();
    for (layer, cover) in layers.iter().filter_map(|layer| Some((layer, layer.cover.as_ref()?))) {
        let shown = || cover.without(&above).iter().map(Region::area).sum::<f64>();
        if !above.is_empty() && shown() < 0.02 * cover.area() {
            let name = &layer.name;
            notes.warn(format!(
                "earlier files in `terrain.files` hide all of {name}; to use it, list it first"
            ));
        }
        above.extend_from_slice(cover.rings());
    }
}

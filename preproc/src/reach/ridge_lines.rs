//! Structure lines without heights that lie on a ridge take their crest from the terrain.
//!
//! The terrain is sampled on short transects of the line. Where it falls on both sides, the line is on
//! a ridge. The crest is the highest unbroken way along the transects, so it keeps to the top however
//! the line was drawn, and dips through every gap, even one that runs askew.

use std::ops::Range;

use rayon::prelude::*;

use crate::geometry::{GroundLine, Point, Polyline, Region, Shape, quantile};
use crate::mesh::Crest;
use crate::notes::Notes;
use crate::terrain::Terrain;

/// The top is sought this many details of the terrain, such as pixels, to each side of the line.
const BESIDE: f64 = 2.5;
/// The detail of a wide edit of the terrain, in metres. Its sides are sharp.
const COARSEST_EDIT: f64 = 1.0;
/// A ridge stands this high above the land on both sides, in metres.
const LEAST_HEIGHT: f64 = 0.2;
/// In a flume, this share of its width is high enough.
const LEAST_SHARE_OF_WIDTH: f64 = 0.02;
/// A swell whose sides fall more gently than this is no ridge.
const LEAST_SLOPE: f64 = 0.02;
/// The foot of a ridge is sought this far from the line, in metres, or eight details if that is more.
const FURTHEST_FOOT: f64 = 50.0;
/// A ridge goes on for as long as it keeps this share of the least height.
const FAINT: f64 = 0.25;
/// A ridge has at least this many transects of full height. Fewer are a boulder or a bush.
const FEWEST_TRANSECTS: usize = 12;
const MOST_TRANSECTS: f64 = 1e5;
/// The crest's profile is simplified by no more than this share of the least height.
const TOLERANCE: f64 = 0.01;

/// The terrain across the line at one station.
struct Transect {
    centre: Point,
    /// The step from one height to the next.
    step: Point,
    /// The heights from right to left. The middle one is on the line.
    heights: Vec<f32>,
    /// How far the top stands above the land on both sides, as a share of the least height.
    prominence: f64,
    /// How much higher the ridge is further from the line, as on a cambered road.
    camber: f64,
}

/// How one line is examined. All lengths are metres.
struct Search<'a> {
    terrain: &'a Terrain,
    /// The distance from the line within which the top is sought.
    reach: f64,
    /// The number of heights on each side of the line.
    samples: usize,
    least_height: f64,
}

impl Search<'_> {
    fn transect(&self, centre: Point, left: Point) -> Transect {
        let step = left * (self.reach / self.samples as f64);
        let height =
            |i: usize| self.terrain.quick_height(centre + step * (i as f64 - self.samples as f64));
        let heights: Vec<f64> = (0..=2 * self.samples).map(height).collect();
        let (summit, top) = highest(&heights, 0..heights.len());
        let mut camber: f64 = 0.0;
        let mut fall = |side: Range<usize>, outward: Point| {
            let falls = side.map(|i| (top - heights[i], step.length() * i.abs_diff(summit) as f64));
            let steep = falls.filter(|(below, distance)| *below >= LEAST_SLOPE * distance);
            let mut most = steep.map(|(below, _)| below).fold(0.0, f64::max);
            let mut distance = self.reach;
            while most < self.least_height
                && distance < FURTHEST_FOOT.max(8.0 * self.reach / BESIDE)
            {
                distance *= 1.25;
                let below = top - self.terrain.quick_height(centre + outward * distance);
                if below < -self.least_height {
                    break;
                }
                camber = camber.max(-below);
                most = if below >= LEAST_SLOPE * distance { most.max(below) } else { most };
            }
            most
        };
        let lower = fall(0..summit, -left).min(fall(summit..heights.len(), left));
        let prominence = lower / self.least_height;
        Transect {
            centre,
            step,
            heights: heights.iter().map(|z| (z - top) as f32).collect(),
            prominence,
            camber: if prominence >= 1.0 { camber } else { 0.0 },
        }
    }

    /// The height of the top near one of a transect's samples, which may straddle a sharp one.
    fn top(&self, transect: &Transect, sample: usize) -> f64 {
        let height =
            |steps: f64| self.terrain.quick_height(transect.centre + transect.step * steps);
        let mut best = sample as f64 - self.samples as f64;
        let mut top = height(best);
        for change in [0.5, 0.25, 0.125, 0.0625] {
            for steps in [best - change, best + change] {
                let z = height(steps);
                if z > top {
                    best = steps;
                    top = z;
                }
            }
        }
        // In a gap that runs askew, the way along the crest is below the transect's own top.
        top + if transect.heights[sample] > -1e-3 { transect.camber } else { 0.0 }
    }
}

/// The index and the value of the highest in a range.
fn highest(values: &[f64], range: Range<usize>) -> (usize, f64) {
    range.map(|i| (i, values[i])).fold((0, f64::MIN), |a, b| if b.1 > a.1 { b } else { a })
}

/// The sample of each transect on the way with the greatest sum of heights. From one to the next it
/// moves sideways by at most `swerve` samples.
fn highest_way(transects: &[Transect], swerve: usize) -> Vec<usize> {
    let count = transects[0].heights.len();
    let mut sums = vec![0.0; count];
    let mut origins = Vec::with_capacity(transects.len() * count);
    for transect in transects {
        let best = |i: usize| highest(&sums, i.saturating_sub(swerve)..(i + swerve + 1).min(count));
        let before: Vec<(usize, f64)> = (0..count).map(best).collect();
        for (i, (origin, sum)) in before.into_iter().enumerate() {
            sums[i] = sum + f64::from(transect.heights[i]);
            origins.push(origin as u16);
        }
    }
    let mut way = vec![highest(&sums, 0..count).0; transects.len()];
    for i in (1..transects.len()).rev() {
        way[i - 1] = usize::from(origins[i * count + way[i]]);
    }
    way
}

/// The runs of transects that lie on a ridge. A gap belongs to the ridge unless it is longer than
/// the ridge on both its sides together.
fn stretches(transects: &[Transect]) -> Vec<Range<usize>> {
    let is_raised = |transect: &Transect| transect.prominence >= FAINT;
    let mut stretches: Vec<Range<usize>> = Vec::new();
    let mut end = 0;
    for run in transects.chunk_by(|a, b| is_raised(a) == is_raised(b)) {
        let mut stretch = end..end + run.len();
        end = stretch.end;
        let full = run.iter().filter(|transect| transect.prominence >= 1.0).count();
        if full < FEWEST_TRANSECTS.min(transects.len() / 2) {
            continue;
        }
        while let Some(last) =
            stretches.pop_if(|last| stretch.start - last.end <= last.len() + stretch.len())
        {
            stretch.start = last.start;
        }
        stretches.push(stretch);
    }
    stretches
}

/// The crest on each stretch of a line that lies on a ridge, by the stations of the line.
fn ridges(line: &Polyline, terrain: &Terrain, domain: &Region) -> Vec<GroundLine> {
    const PROBES: usize = 32;
    let probes = (0..PROBES).map(|i| line.at(line.length() * (i as f64 + 0.5) / PROBES as f64));
    let sizes = probes.map(|place| terrain.surveyed_detail(domain.nearest(place), 0.0).size);
    let sizes: Vec<f64> = sizes.filter(|size| size.is_finite()).collect();
    let planned = terrain.edits.iter().flat_map(|edit| {
        line.segments().filter_map(|piece| edit.detail_near(piece, FURTHEST_FOOT))
    });
    let planned = planned.map(|size| size.min(COARSEST_EDIT));
    let finest = sizes.iter().copied().chain(planned).fold(f64::INFINITY, f64::min);
    if finest.is_infinite() {
        return Vec::new();
    }
    let reach = BESIDE * quantile(sizes, 0.5).max(finest);
    let least_height = LEAST_HEIGHT.min(LEAST_SHARE_OF_WIDTH * domain.rough_width());
    let samples = (4.0 * reach / finest).round().min(60.0) as usize;
    let search = Search { terrain, reach, samples, least_height };
    let count = (2.0 * line.length() / finest).ceil().clamp(4.0, MOST_TRANSECTS) as usize;
    let spacing = line.length() / count as f64;
    let transect = |number: usize| {
        let station = number as f64 * spacing;
        let centre = line.at(station);
        // The heading turns gradually round a corner. At a hairpin there is none.
        let heading = Some(line.heading(station, reach)).filter(|way| way.length() > 0.5);
        let mut transect = search.transect(centre, heading.unwrap_or(Point::new(1.0, 0.0)).left());
        if domain.nearest(centre).distance(centre) > reach {
            transect.prominence = 0.0;
        }
        transect
    };
    let transects: Vec<Transect> = (0..=count).into_par_iter().map(transect).collect();
    let swerve = (spacing * samples as f64 / reach).round().max(1.0) as usize;
    let crest = |stretch: Range<usize>| {
        let stations = stretch.clone().map(|number| number as f64 * spacing).collect();
        let transects = &transects[stretch];
        let way = transects.par_iter().zip(highest_way(transects, swerve));
        let heights = way.map(|(transect, sample)| search.top(transect, sample)).collect();
        GroundLine { stations, heights }.simplified(TOLERANCE * least_height)
    };
    stretches(&transects).into_iter().map(crest).collect()
}

/// Gives the lines without heights their crests, where they lie on a ridge. Returns the lines and
/// parts of lines that remain barriers to interpolation.
pub(super) fn take_crests(
    crests: &mut [Crest],
    terrain: &Terrain,
    domain: &Region,
    notes: &mut Notes,
) -> Vec<Shape> {
    /// More lines than this are summed up in one note.
    const MOST_NOTES: usize = 5;
    let mut barriers = Vec::new();
    let mut found = Vec::new();
    for crest in crests {
        let line = Polyline::new(crest.shape.points().into());
        let has_heights = crest.shape.height(0).is_some();
        let ridges = if has_heights { Vec::new() } else { ridges(&line, terrain, domain) };
        let start = notes.place(line.at(0.0));
        if ridges.is_empty() {
            if crest.coefficient.is_some() && !has_heights {
                notes.warn(format!(
                    "the structure line from {start} has no heights and lies on no ridge, so its `coefficient` has no effect"
                ));
            }
            barriers.push(crest.shape.clone());
            continue;
        }
        let mut points = Vec::new();
        let mut done = 0.0;
        let mut plain = |points: &mut Vec<(Point, f64)>, from: f64, to: f64| {
            if to - from > 1e-6 {
                let part = line.between(from, to);
                points.extend(part.iter().map(|&place| (place, f64::NEG_INFINITY)));
                barriers.push(Shape::new(part));
            }
        };
        for ridge in &ridges {
            let extent = ridge.extent();
            plain(&mut points, done, extent.start);
            let corners = line.stations().iter().filter(|station| extent.contains(station));
            let mut stations: Vec<f64> = corners.chain(&ridge.stations).copied().collect();
            stations.sort_by(f64::total_cmp);
            points.extend(stations.into_iter().map(|at| (line.at(at), ridge.height(at))));
            done = extent.end;
        }
        plain(&mut points, done, line.length());
        crest.shape = Shape::with_heights(points);
        crest.is_terrain = true;
        found.push((start, ridges));
    }
    for lines in found.chunks(if found.len() > MOST_NOTES { found.len() } else { 1 }) {
        let ridges = || lines.iter().flat_map(|line| &line.1);
        let length: f64 = ridges().map(|ridge| ridge.extent().end - ridge.extent().start).sum();
        let low = ridges().map(|ridge| ridge.lowest(&ridge.extent())[1]).fold(f64::MAX, f64::min);
        let high = ridges().map(|ridge| ridge.highest(&ridge.extent())).fold(f64::MIN, f64::max);
        let subject = match lines {
            [(start, _)] => {
                format!("the structure line from {start} lies on a ridge, and takes its crest")
            }
            _ => format!("{} structure lines lie on ridges, and take their crests", lines.len()),
        };
        notes.choose(format!(
            "{subject} from the terrain: {length:.0} m at heights of {low:.2} to {high:.2} m"
        ));
    }
    barriers
}

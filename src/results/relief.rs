//! The terrain along the shore, which is finer than the mesh's bed.
//!
//! The shoreline is where the water's level meets the terrain itself. To find it, the terrain is
//! looked up at the pixels along the mesh's own shoreline, and from there on wherever a wet pixel has
//! a dry neighbour. It is kept as its rise over the mesh's bed, which is zero at all other pixels.

use std::collections::{BTreeSet, HashMap};

use polyriver_preproc::Point;
use rayon::prelude::*;

use super::{Frame, Node, Results};

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Relief {
    /// The lattice of the pixels, as in a [`Frame`].
    pub north_west: Point,
    pub pixel: f64,
    pub width: usize,
    /// The indices of the pixels that have a rise, in ascending order.
    pub pixels: Vec<usize>,
    /// The height of the terrain over the mesh's bed at each of those pixels, in m.
    pub rises: Vec<f64>,
}

impl Relief {
    pub fn is_consistent(&self) -> bool {
        let has_lattice =
            self.width > 0 && self.pixel > 0.0 && self.north_west.length().is_finite();
        self.pixels.len() == self.rises.len()
            && self.pixels.is_sorted()
            && (self.pixels.is_empty() || has_lattice)
    }

    fn frame(&self) -> Frame {
        Frame { north_west: self.north_west, pixel: self.pixel, width: self.width, height: 0 }
    }

    /// The centre and the rise of each pixel. A rise fades linearly to the centres round it.
    pub fn peaks(&self) -> impl Iterator<Item = (Point, f64)> + '_ {
        self.pixels
            .iter()
            .zip(&self.rises)
            .map(|(&pixel, &rise)| (self.frame().centre(pixel), rise))
    }

    /// The share of a pixel's rise that holds at an offset from its centre.
    pub fn share(&self, offset: Point) -> f64 {
        (1.0 - offset.x.abs() / self.pixel).max(0.0) * (1.0 - offset.y.abs() / self.pixel).max(0.0)
    }

    /// The height of the terrain over the mesh's bed at a point, in m.
    pub fn at(&self, place: Point) -> f64 {
        if self.pixels.is_empty() {
            return 0.0;
        }
        let in_pixels = self.frame().locate(place);
        let first = ((in_pixels.y - 0.5) as usize)
            .saturating_mul(self.width)
            .saturating_add((in_pixels.x - 0.5) as usize);
        let near = [0, 1, self.width, self.width + 1].map(|step| first.saturating_add(step));
        let rise = |pixel: usize| {
            Some(
                self.rises[self.pixels.binary_search(&pixel).ok()?]
                    * self.share(place - self.frame().centre(pixel)),
            )
        };
        near.into_iter().filter_map(rise).sum()
    }
}

impl Results {
    /// Takes the shoreline from `terrain`.
    pub(crate) fn trace_shore(&mut self, terrain: impl Fn(Point) -> f64 + Sync) {
        let frame = self.state.frame();
        // This holds the mesh's bed and the level at each visited pixel where the water could be.
        let mut on_mesh = HashMap::<usize, Option<(f64, f64)>>::new();
        let mut heights = HashMap::<usize, f64>::new();
        let beside = |pixel: usize| {
            let x = pixel % frame.width;
            let last = frame.width * frame.height;
            let steps = [
                pixel.checked_sub(1).filter(|_| x > 0),
                Some(pixel + 1).filter(|_| x + 1 < frame.width),
            ];
            let steps = steps
                .into_iter()
                .chain([pixel.checked_sub(frame.width), Some(pixel + frame.width)]);
            steps.flatten().filter(move |&neighbour| neighbour < last)
        };
        let mut front = self.pixels_on_shore(frame);
        while !front.is_empty() {
            let near = front.iter().flat_map(|&pixel| beside(pixel).chain([pixel]));
            let new: BTreeSet<usize> = near.filter(|pixel| !on_mesh.contains_key(pixel)).collect();
            let look = |pixel| {
                (
                    pixel,
                    self.spot(frame.centre(pixel)).and_then(|spot| Some((spot.bed, spot.level()?))),
                )
            };
            on_mesh.par_extend(Vec::from_iter(new).into_par_iter().with_min_len(16).map(look));
            front.retain(|pixel| on_mesh[pixel].is_some());
            let measure = |&pixel: &usize| (pixel, terrain(frame.centre(pixel)));
            heights.par_extend(front.par_iter().with_min_len(4).map(measure));
            let is_wet = |pixel: usize| {
                on_mesh[&pixel].map(|(bed, level)| level > *heights.get(&pixel).unwrap_or(&bed))
            };
            let across = front.iter().flat_map(|&pixel| {
                beside(pixel).filter(move |&other| is_wet(other) != is_wet(pixel))
            });
            front = BTreeSet::from_iter(across.filter(|pixel| !heights.contains_key(pixel)))
                .into_iter()
                .collect();
        }
        let pixels: Vec<usize> = BTreeSet::from_iter(heights.keys().copied()).into_iter().collect();
        let rises = pixels
            .iter()
            .map(|pixel| on_mesh[pixel].map_or(0.0, |(bed, _)| heights[pixel] - bed))
            .collect();
        self.state.relief = Relief {
            north_west: frame.north_west,
            pixel: frame.pixel,
            width: frame.width,
            pixels,
            rises,
        };
    }

    /// The pixels in which the mesh's shoreline crosses a line from a column's seed to one of its
    /// vertices.
    fn pixels_on_shore(&self, frame: Frame) -> Vec<usize> {
        let state = self.state();
        let index = self.index();
        let Some(flow) = &state.flow else { return Vec::new() };
        let depth = |node: &Node| {
            if node.water.is_empty() { -1.0 } else { node.value(|wet| flow.level[wet]) - node.bed }
        };
        let crossings = |column: usize| {
            let fan = index.fan(state, column);
            let centre = fan.centre.place;
            let centre_depth = depth(&fan.centre);
            fan.rim.into_iter().filter_map(move |node| {
                let share = Some(centre_depth / (centre_depth - depth(&node)))
                    .filter(|share| (0.0..=1.0).contains(share))?;
                let place = Some(frame.locate(centre + (node.place - centre) * share))
                    .filter(|&in_pixels| frame.holds(in_pixels))?;
                Some(place.y as usize * frame.width + place.x as usize)
            })
        };
        let columns = (0..state.seeds.len())
            .into_par_iter()
            .filter(|&column| index.is_on_shore(state, column));
        columns.flat_map_iter(crossings).collect::<BTreeSet<usize>>().into_iter().collect()
    }
}

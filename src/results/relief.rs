//! The terrain along the shore, which states up to version 4 have in place of the fine ground.
//!
//! It is kept as its rise over the mesh's bed at some pixels, and that is zero at all others.

use polyriver_preproc::Point;

use super::Frame;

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

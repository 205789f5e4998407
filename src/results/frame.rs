//! Where the square pixels of a map lie.

use polyriver_preproc::Point;

/// Where the pixels lie. The first row is the northern one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    pub north_west: Point,
    /// The side of a pixel, in m.
    pub pixel: f64,
    pub width: usize,
    pub height: usize,
}

impl Frame {
    /// A frame round a mesh, on round coordinates. Its pixels have the next round size from `detail`
    /// on that does not make them too many.
    pub fn around([low, high]: [Point; 2], detail: f64) -> Self {
        const MOST_PIXELS: f64 = 1.6e7;
        let size = high - low;
        let pixel = round_up(detail.max((size.x * size.y / MOST_PIXELS).sqrt()));
        let north_west = Point::new((low.x / pixel).floor(), (high.y / pixel).ceil()) * pixel;
        let count = |length: f64| (length / pixel).ceil().max(1.0) as usize;
        Self {
            north_west,
            pixel,
            width: count(high.x - north_west.x),
            height: count(north_west.y - low.y),
        }
    }

    /// Whether a place, in pixels, lies within the frame.
    pub fn holds(&self, place: Point) -> bool {
        (0.0..self.width as f64).contains(&place.x) && (0.0..self.height as f64).contains(&place.y)
    }

    /// The centre of a pixel. Pixels are numbered row by row.
    pub fn centre(&self, pixel: usize) -> Point {
        self.place(Point::new((pixel % self.width) as f64 + 0.5, (pixel / self.width) as f64 + 0.5))
    }

    /// Converts a position in pixels to map coordinates: the inverse of [`Self::locate`].
    pub fn place(&self, in_pixels: Point) -> Point {
        self.north_west + Point::new(in_pixels.x, -in_pixels.y) * self.pixel
    }

    /// Converts map coordinates to pixels east and south of the frame's north-west corner.
    pub fn locate(&self, place: Point) -> Point {
        Point::new(place.x - self.north_west.x, self.north_west.y - place.y) / self.pixel
    }
}

/// The least of 1, 2, 5, 10, 20, … times a power of ten that reaches `value`.
pub(crate) fn round_up(value: f64) -> f64 {
    let power = 10_f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|&round| round >= value * (1.0 - 1e-9))
        .unwrap_or(10.0 * power)
}

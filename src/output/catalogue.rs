//! The fields that are mapped. Every map writer takes its names, units and values from here.

use super::drawing::{Classes, Colour, LAND};
use super::raster::{Pixel, Raster};
use crate::results::{Results, State};

/// A field that can be drawn as a map.
#[derive(Clone, Copy)]
pub(super) struct Mapped<'a> {
    /// The stem of the map's file names.
    pub name: &'a str,
    pub title: &'a str,
    /// The unit is empty for a dimensionless field.
    pub unit: &'a str,
    /// Reads the field from a pixel; NaN where it has no value. The water's values are extrapolated
    /// a little under the bank.
    pub value: fn(&Pixel) -> f32,
    /// The value shown is `scale * (value - zero)`.
    pub zero: f32,
    pub scale: f32,
    /// Whether the field exists only where there is water.
    pub is_in_water: bool,
    /// Whether these results get this map.
    pub is_for: fn(&State) -> bool,
    pub range: Range,
    pub colours: Colours,
    pub overlay: Overlay,
    /// The legend's label and the colour for a value of minus and of plus infinity.
    pub beyond: [(&'static str, Colour); 2],
}

/// A perceptually uniform colour scale, with the positions on it (0 to 1) of the lowest and the
/// highest value.
#[derive(Clone, Copy)]
pub(super) struct Colours(pub colorous::Gradient, pub f64, pub f64);

pub(super) const SPEED_COLOURS: Colours = Colours(colorous::PLASMA, 0.0, 1.0);

/// The range of values that a map's colours span.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Range {
    /// From the lowest value to the highest.
    Values,
    /// From the lowest value up, with one open class for land that is much higher than most.
    Lowlands,
    FromZero,
    AroundZero,
    /// From 0 to 2, and open beyond.
    AroundOne,
}

impl Mapped<'_> {
    /// The field's value at a pixel, in the map's unit.
    #[inline]
    pub fn of(&self, pixel: &Pixel) -> f32 {
        self.scale * ((self.value)(pixel) - self.zero)
    }

    /// The field's value at a pixel, in the map's unit. A field of the water is NaN on dry land.
    #[inline]
    pub fn at(&self, pixel: &Pixel) -> f32 {
        if self.is_in_water && !pixel.is_wet() { f32::NAN } else { self.of(pixel) }
    }

    /// The map's title with its unit.
    pub fn caption(&self) -> String {
        if self.unit.is_empty() {
            self.title.into()
        } else {
            format!("{} in {}", self.title, self.unit)
        }
    }

    pub fn is_known(&self, raster: &Raster) -> bool {
        raster.pixels.iter().any(|pixel| !self.of(pixel).is_nan())
    }

    pub fn classes(&self, raster: &Raster) -> Classes {
        Classes::new(raster.pixels.iter().map(|pixel| self.at(pixel)), self.range, self.colours)
    }

    /// This map with its times in a unit that suits the length of the run, for people to read.
    pub fn legible(self, results: &Results) -> Self {
        let (unit, seconds) = results.unit_of_time();
        if self.unit == "s" { Self { unit, scale: seconds.recip() as f32, ..self } } else { self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Overlay {
    None,
    /// Labelled lines between the classes of colour.
    Contours,
    Arrows,
}

pub(super) const BED: Mapped = Mapped {
    name: "bed",
    title: "Bed elevation",
    unit: "m",
    value: |pixel| pixel.bed,
    zero: 0.0,
    scale: 1.0,
    is_in_water: false,
    is_for: |_| true,
    range: Range::Lowlands,
    colours: Colours(colorous::CIVIDIS, 0.0, 1.0),
    overlay: Overlay::None,
    beyond: [("", LAND); 2],
};

pub(super) const WATER_LEVEL: Mapped = Mapped {
    name: "water_level",
    title: "Water level",
    value: Pixel::level,
    is_in_water: true,
    is_for: has_flow,
    colours: Colours(colorous::VIRIDIS, 0.0, 1.0),
    overlay: Overlay::Contours,
    ..BED
};

pub(super) const DEPTH: Mapped = Mapped {
    name: "depth",
    title: "Water depth",
    value: |pixel| pixel.depth,
    range: Range::FromZero,
    colours: Colours(colorous::YELLOW_GREEN_BLUE, 0.15, 1.0),
    overlay: Overlay::None,
    ..WATER_LEVEL
};

pub(super) const SPEED: Mapped = Mapped {
    name: "speed",
    title: "Depth-averaged speed",
    unit: "m/s",
    value: Pixel::speed,
    colours: SPEED_COLOURS,
    overlay: Overlay::Arrows,
    ..DEPTH
};

pub(super) const MAPPED: [Mapped; 6] = [
    WATER_LEVEL,
    DEPTH,
    SPEED,
    Mapped {
        name: "bed_shear",
        title: "Bed shear stress",
        unit: "Pa",
        value: |pixel| pixel.values[2].clamp(0.0, f32::MAX),
        colours: Colours(colorous::INFERNO, 0.95, 0.1),
        ..DEPTH
    },
    BED,
    Mapped {
        name: "bed_uncertainty",
        title: "Standard error of the bed",
        value: |pixel| pixel.values[3].clamp(0.0, f32::MAX),
        is_for: |state| !has_flow(state) && !state.uncertainty.is_empty(),
        range: Range::FromZero,
        colours: Colours(colorous::MAGMA, 1.0, 0.25),
        ..BED
    },
];

/// This map reads the pixels of [`Raster::of_roughness`].
pub(super) const ROUGHNESS: Mapped = Mapped {
    name: "roughness",
    title: "Roughness as Manning's n",
    unit: "",
    value: |pixel| pixel.values[0],
    range: Range::Values,
    colours: Colours(colorous::YELLOW_GREEN, 0.05, 1.0),
    ..BED
};

/// The maps of an unsteady run's maxima, which read the pixels of [`Raster::of_peaks`].
pub(super) const PEAKS: [Mapped; 6] = [
    Mapped { name: "max_level", title: "Highest water level", ..WATER_LEVEL },
    Mapped { name: "max_depth", title: "Greatest depth", ..DEPTH },
    Mapped {
        name: "max_speed",
        title: "Highest depth-averaged speed",
        value: |pixel| pixel.values[0],
        overlay: Overlay::None,
        ..SPEED
    },
    Mapped {
        name: "max_depth_speed",
        title: "Highest depth × speed",
        unit: "m²/s",
        value: |pixel| pixel.values[1],
        colours: Colours(colorous::INFERNO, 0.95, 0.1),
        ..DEPTH
    },
    Mapped {
        name: "arrival_time",
        title: "Arrival of the flood",
        unit: "s",
        value: |pixel| if pixel.values[2].is_nan() { f32::INFINITY } else { pixel.values[2] },
        colours: Colours(colorous::MAGMA, 0.15, 0.95),
        beyond: [("", LAND), ("did not rise", [176, 196, 214])],
        ..DEPTH
    },
    Mapped {
        name: "duration",
        title: "Time under water",
        unit: "s",
        value: |pixel| pixel.values[3],
        colours: Colours(colorous::VIRIDIS, 1.0, 0.1),
        ..DEPTH
    },
];

fn has_flow(state: &State) -> bool {
    state.flow.is_some()
}

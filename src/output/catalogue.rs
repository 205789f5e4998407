//! The fields that are mapped. Every map writer takes its names, units and values from here.

use super::drawing::Classes;
use super::raster::{Pixel, Raster};
use crate::results::State;

pub(super) struct Mapped {
    /// The name of its files.
    pub name: &'static str,
    pub title: &'static str,
    pub unit: &'static str,
    /// NaN where there is none. The water's values run on a little under the bank.
    pub value: fn(&Pixel) -> f32,
    pub is_in_water: bool,
    /// Whether these results get this map.
    pub is_for: fn(&State) -> bool,
    /// Whether its colours start at zero rather than at its least value.
    pub from_zero: bool,
    pub colours: Colours,
    pub overlay: Overlay,
}

/// A perceptually even scale, and the part of it that runs from low values to high.
#[derive(Clone, Copy)]
pub(super) struct Colours(pub colorous::Gradient, pub f64, pub f64);

pub(super) const SPEED_COLOURS: Colours = Colours(colorous::PLASMA, 0.0, 1.0);

impl Mapped {
    /// NaN where there is none.
    #[inline]
    pub fn at(&self, pixel: &Pixel) -> f32 {
        if self.is_in_water && !pixel.is_wet() { f32::NAN } else { (self.value)(pixel) }
    }

    pub fn is_known(&self, raster: &Raster) -> bool {
        raster.pixels.iter().any(|pixel| !(self.value)(pixel).is_nan())
    }

    pub fn classes(&self, raster: &Raster) -> Classes {
        Classes::new(raster.pixels.iter().map(|pixel| self.at(pixel)), self.from_zero, self.colours)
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
    is_in_water: false,
    is_for: |_| true,
    from_zero: false,
    colours: Colours(colorous::CIVIDIS, 0.0, 1.0),
    overlay: Overlay::None,
};

pub(super) const WATER_LEVEL: Mapped = Mapped {
    name: "water_level",
    title: "Water level",
    value: |pixel| pixel.bed + pixel.depth,
    is_in_water: true,
    is_for: has_flow,
    colours: Colours(colorous::VIRIDIS, 0.0, 1.0),
    overlay: Overlay::Contours,
    ..BED
};

pub(super) const MAPPED: [Mapped; 6] = [
    WATER_LEVEL,
    Mapped {
        name: "depth",
        title: "Water depth",
        value: |pixel| pixel.depth,
        is_in_water: true,
        is_for: has_flow,
        from_zero: true,
        colours: Colours(colorous::YELLOW_GREEN_BLUE, 0.15, 1.0),
        ..BED
    },
    Mapped {
        name: "speed",
        title: "Depth-averaged speed",
        unit: "m/s",
        value: |pixel| (pixel.u * pixel.u + pixel.v * pixel.v).sqrt(),
        is_for: has_flow,
        from_zero: true,
        is_in_water: true,
        colours: SPEED_COLOURS,
        overlay: Overlay::Arrows,
    },
    Mapped {
        name: "bed_shear",
        title: "Bed shear stress",
        unit: "Pa",
        value: |pixel| pixel.bed_shear,
        is_in_water: true,
        is_for: has_flow,
        from_zero: true,
        colours: Colours(colorous::INFERNO, 0.95, 0.1),
        overlay: Overlay::None,
    },
    BED,
    Mapped {
        name: "bed_uncertainty",
        title: "Standard error of the bed",
        value: |pixel| pixel.uncertainty,
        is_for: |state| !has_flow(state) && !state.uncertainty.is_empty(),
        from_zero: true,
        colours: Colours(colorous::MAGMA, 1.0, 0.25),
        ..BED
    },
];

fn has_flow(state: &State) -> bool {
    state.flow.is_some()
}

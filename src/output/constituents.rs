//! The maps of tracers and sediment, whose names and units come from the case.

use super::catalogue::{Colours, DEPTH, Mapped, Range};
use super::raster::{Pixel, Raster};
use crate::results::{ConstituentField, Frame, Kind, Label, Place, Results, State, plain_name};

/// The readers of the four fields that one raster holds.
const VALUES: [fn(&Pixel) -> f32; 4] = [
    |pixel| pixel.values[0],
    |pixel| pixel.values[1],
    |pixel| pixel.values[2],
    |pixel| pixel.values[3],
];
const MIXING: &str = "mixing_";

/// The map of one tracer or sediment field.
pub(super) struct ConstituentMap {
    pub kind: Kind,
    name: String,
    title: String,
    /// The stored unit, for programs, and a legible one, for people. Each comes with the factor
    /// that converts the stored values to it.
    units: [(String, f32); 2],
    zero: f32,
    range: Range,
    /// The index of the raster that holds the field.
    pub raster: usize,
    /// The index of the field among a pixel's values.
    slot: usize,
}

/// The indices of the constituent fields that get a map.
fn mapped(state: &State) -> Vec<usize> {
    let all = state.constituents();
    let is_mapped = |field: &ConstituentField| match field.label.kind {
        Kind::SuspendedSize => false,
        Kind::GrainSize => {
            field.values.iter().any(|&value| (value / field.values[0] - 1.0).abs() > 1e-9)
        }
        // Over gravel or a bare floor there may be nothing to see.
        Kind::Suspended | Kind::BedLoad => {
            state.flood.is_some() || field.values.iter().any(|&value| value > 0.0)
        }
        _ => true,
    };
    (0..all.len()).filter(|&index| is_mapped(&all[index])).collect()
}

/// The rasters that the constituent maps of `run` are drawn from, with the values of the time that
/// is `shown`.
pub(super) fn rasters(run: &Results, shown: &Results, frame: Frame) -> Vec<Raster> {
    let fields: Vec<&ConstituentField> =
        mapped(run.state()).into_iter().map(|index| &shown.state().constituents()[index]).collect();
    fields.chunks(VALUES.len()).map(|chunk| Raster::of_constituents(shown, frame, chunk)).collect()
}

pub(super) fn maps(state: &State) -> Vec<ConstituentMap> {
    let mut maps = Vec::new();
    for (place, index) in mapped(state).into_iter().enumerate() {
        let label @ Label { kind, of, unit, mixed } = &state.constituents()[index].label;
        // A tracer keeps one unit for all times.
        let alike = state
            .constituents()
            .iter()
            .filter(|other| other.label.of == *of && other.label.unit == *unit);
        let alike =
            alike.filter(|other| other.label.kind == *kind || other.label.kind == Kind::Peak);
        let most =
            alike.flat_map(|field| &field.values).fold(0.0, |most, value| value.abs().max(most));
        let range = match kind {
            Kind::BedRate | Kind::BedChange => Range::AroundZero,
            Kind::GrainSize | Kind::Tracer => Range::Values,
            _ => Range::FromZero,
        };
        let raster = place / VALUES.len();
        let slot = place % VALUES.len();
        let units = [(unit.clone(), 1.0), legible(label, most)];
        maps.push(ConstituentMap {
            kind: *kind,
            name: label.name(),
            title: label.title(),
            units,
            zero: 0.0,
            range,
            raster,
            slot,
        });
        if let Some([background, mixed]) = mixed {
            let name = format!("{MIXING}{}", plain_name(of));
            let title = format!("Mixing of {of} (1 is fully mixed)");
            let units = [(); 2].map(|()| (String::new(), (mixed - background).recip() as f32));
            maps.push(ConstituentMap {
                kind: *kind,
                name,
                title,
                units,
                zero: *background as f32,
                range: Range::AroundOne,
                raster,
                slot,
            });
        }
    }
    maps
}

/// A unit in which values up to `most` have few zeros, and the factor that converts them to it.
fn legible(Label { kind, unit, .. }: &Label, most: f64) -> (String, f32) {
    let (unit, scale) = match kind {
        Kind::GrainSize => ("mm", 1e3),
        Kind::BedChange if most < 0.1 => ("mm", 1e3),
        Kind::BedRate if most < 1e-6 => ("mm/day", 8.64e7),
        Kind::BedRate => ("m/day", 8.64e4),
        Kind::Suspended if most < 1.0 => ("mg/l", 1e3),
        Kind::BedLoad if most < 1.0 => ("g/(m s)", 1e3),
        Kind::Tracer | Kind::Peak if most > 1e-30 && !(0.01..1e5).contains(&most) => {
            let power = 3 * (most.log10() / 3.0).floor() as i32;
            return (format!("1e{power} {unit}").trim_end().into(), 10_f32.powi(-power));
        }
        _ => (&**unit, 1.0),
    };
    (unit.into(), scale)
}

/// Whether any run could have a map of this name.
pub(super) fn is_name(name: &str) -> bool {
    let starts = [Kind::Tracer.words()[0], Kind::Peak.words()[0], MIXING];
    Kind::OF_SEDIMENT.iter().any(|kind| kind.words()[0] == name)
        || (starts.iter().any(|start| name.starts_with(start)) && plain_name(name) == name)
}

impl ConstituentMap {
    /// The map in the stored unit, for programs.
    pub fn exact(&self) -> Mapped<'_> {
        let colours = match (self.kind, self.range) {
            (_, Range::AroundOne) => Colours(colorous::PURPLE_ORANGE, 1.0, 0.0),
            (_, Range::AroundZero) => Colours(colorous::BROWN_GREEN, 1.0, 0.0),
            (Kind::Suspended, _) => Colours(colorous::YELLOW_ORANGE_BROWN, 0.05, 1.0),
            (Kind::BedLoad | Kind::Mobility, _) => Colours(colorous::INFERNO, 0.95, 0.1),
            (Kind::GrainSize, _) => Colours(colorous::CIVIDIS, 1.0, 0.0),
            _ => Colours(colorous::RED_PURPLE, 0.05, 1.0),
        };
        let name = &*self.name;
        let title = &*self.title;
        let (unit, scale) = &self.units[0];
        let value = VALUES[self.slot];
        let is_in_water = self.kind.place() != Place::Plan;
        Mapped {
            name,
            title,
            unit,
            value,
            zero: self.zero,
            scale: *scale,
            is_in_water,
            range: self.range,
            colours,
            ..DEPTH
        }
    }

    /// The map in a unit with few zeros, for people.
    pub fn legible(&self) -> Mapped<'_> {
        Mapped { unit: &self.units[1].0, scale: self.units[1].1, ..self.exact() }
    }
}

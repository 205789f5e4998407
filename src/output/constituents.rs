//! The maps of tracers and sediment, whose names and units come from the case.

use super::catalogue::{Colours, DEPTH, Mapped, Range};
use super::raster::{Pixel, Raster};
use crate::results::{ConstituentField, Frame, Kind, Label, Place, Results, State, plain_name};

/// A raster holds so many fields.
const VALUES: [fn(&Pixel) -> f32; 4] =
    [|own| own.values[0], |own| own.values[1], |own| own.values[2], |own| own.values[3]];
const MIXING: &str = "mixing_";

pub(super) struct CarriedMap {
    pub kind: Kind,
    name: String,
    title: String,
    /// Each with what turns the stored values into it: for programs, and for people.
    units: [(String, f32); 2],
    zero: f32,
    range: Range,
    /// Which raster holds it, and where.
    pub raster: usize,
    slot: usize,
}

/// The numbers of the fields that are mapped.
fn mapped(state: &State) -> Vec<usize> {
    let all = state.constituents();
    let is_mapped = |own: &ConstituentField| match own.label.kind {
        Kind::SuspendedSize => false,
        Kind::GrainSize => {
            own.values.iter().any(|&value| (value / own.values[0] - 1.0).abs() > 1e-9)
        }
        // Over gravel or a bare floor there may be nothing to see.
        Kind::Suspended | Kind::BedLoad => {
            state.flood.is_some() || own.values.iter().any(|&value| value > 0.0)
        }
        _ => true,
    };
    (0..all.len()).filter(|&own| is_mapped(&all[own])).collect()
}

/// Those that the maps of `run` are drawn from, as it is `shown` at one of its times.
pub(super) fn rasters(run: &Results, shown: &Results, frame: Frame) -> Vec<Raster> {
    let fields: Vec<&ConstituentField> =
        mapped(run.state()).into_iter().map(|own| &shown.state().constituents()[own]).collect();
    fields.chunks(VALUES.len()).map(|own| Raster::of_carried(shown, frame, own)).collect()
}

pub(super) fn maps(state: &State) -> Vec<CarriedMap> {
    let mut maps = Vec::new();
    for (place, own) in mapped(state).into_iter().enumerate() {
        let label @ Label { kind, of, unit, mixed } = &state.constituents()[own].label;
        // A tracer keeps one unit for all times.
        let alike = state
            .constituents()
            .iter()
            .filter(|other| other.label.of == *of && other.label.unit == *unit);
        let alike =
            alike.filter(|other| other.label.kind == *kind || other.label.kind == Kind::Peak);
        let most = alike.flat_map(|own| &own.values).fold(0.0, |most, own| own.abs().max(most));
        let range = match kind {
            Kind::BedRate | Kind::BedChange => Range::AroundZero,
            Kind::GrainSize | Kind::Tracer => Range::Values,
            _ => Range::FromZero,
        };
        let (raster, slot) = (place / VALUES.len(), place % VALUES.len());
        let units = [(unit.clone(), 1.0), legible(label, most)];
        maps.push(CarriedMap {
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
            let (name, title) = (
                format!("{MIXING}{}", plain_name(of)),
                format!("Mixing of {of} (1 is fully mixed)"),
            );
            let units = [(); 2].map(|()| (String::new(), (mixed - background).recip() as f32));
            maps.push(CarriedMap {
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

/// A unit in which values up to `most` have few zeros, and what turns them into it.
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
    Kind::OF_SEDIMENT.iter().any(|own| own.words()[0] == name)
        || (starts.iter().any(|own| name.starts_with(own)) && plain_name(name) == name)
}

impl CarriedMap {
    /// In the stored unit, for programs.
    pub fn exact(&self) -> Mapped<'_> {
        let colours = match (self.kind, self.range) {
            (_, Range::AroundOne) => Colours(colorous::PURPLE_ORANGE, 1.0, 0.0),
            (_, Range::AroundZero) => Colours(colorous::BROWN_GREEN, 1.0, 0.0),
            (Kind::Suspended, _) => Colours(colorous::YELLOW_ORANGE_BROWN, 0.05, 1.0),
            (Kind::BedLoad | Kind::Mobility, _) => Colours(colorous::INFERNO, 0.95, 0.1),
            (Kind::GrainSize, _) => Colours(colorous::CIVIDIS, 1.0, 0.0),
            _ => Colours(colorous::RED_PURPLE, 0.05, 1.0),
        };
        let (name, title, (unit, scale)) = (&*self.name, &*self.title, &self.units[0]);
        let (value, is_in_water) = (VALUES[self.slot], self.kind.place() != Place::Plan);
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

    /// For people.
    pub fn legible(&self) -> Mapped<'_> {
        Mapped { unit: &self.units[1].0, scale: self.units[1].1, ..self.exact() }
    }
}

//! From the files of a case to metres in one coordinate system.
//!
//! This module serves the `polyriver` crate of the same version. No promise is made about it.

mod features;
mod land_cover;
mod mosaic;
mod opened;
mod outlet;
mod plausibility;
mod profiles;
mod ras;
mod shapes;

use std::sync::{Mutex, PoisonError};

use crate::coordinates::{Accuracy, Conversion, Declared, Projection};
pub use crate::coordinates::{Crs, Unit};
use crate::error::{InputError, Result};
pub use crate::formats::InputFile;
pub use crate::formats::table::series::{Date, Gauged, Hydrograph, RatingTable};
use crate::formats::{read_drawing, read_terrain};
pub use crate::geometry::{Area, Land};
use crate::geometry::{Bounds, Point};
use crate::notes::Notes;
pub use features::{Geometry, LayerFeature};
pub use land_cover::LandCover;
pub(crate) use mosaic::Mosaic;
pub(crate) use opened::Source;
pub use opened::Surveys;
pub use outlet::Outlet;
pub(crate) use outlet::OutletStrip;
pub use ras::{
    RasBridge, RasCrest, RasCulvert, RasGate, RasModel, RasOpening, RasPeriod, RasSeries,
    RasSource, RasStructures, Tailwater,
};
pub use shapes::{Level, Placing};

/// The largest relative error of map lengths that passes without a warning. No national grid is
/// worse.
const MOST_DISTORTION: f64 = 0.02;
/// The largest uncertainty of a datum shift that passes without a warning, in metres. More may put
/// a survey on the bank.
const MOST_SHIFT_ERROR: f64 = 3.0;
/// A projection that moves a point by no more than this, in metres, only rounds it.
const LEAST_MOVE: f64 = 2e-3;

/// Reads files into the model's coordinates, and keeps notes on what that took.
#[derive(Debug, Default)]
pub struct Reader {
    /// The model's coordinate system, whose lengths are metres on the ground.
    model: Option<Crs>,
    /// The coordinate system that is assumed for a file that names none.
    assumed: Option<Crs>,
    notes: Mutex<Notes>,
}

impl Reader {
    /// A reader for files that go with existing results in the system `model`.
    pub fn new(model: Option<Crs>) -> Self {
        Self { assumed: model.clone(), model, notes: Mutex::default() }
    }

    /// Opens the terrain. The model's system is `crs`, or else the first that these files or the
    /// outline name. One in feet is taken in metres, and one in degrees gives way to UTM.
    pub fn open(
        files: &[InputFile],
        crs: Option<Crs>,
        outline: Option<&InputFile>,
    ) -> Result<(Self, Surveys)> {
        let datasets = files.iter().map(read_terrain).collect::<Result<Vec<_>>>()?;
        let named = datasets.iter().find_map(|dataset| {
            Some((dataset.declared.crs.clone()?, opened::bounds(&dataset.content)))
        });
        let drawn = || {
            let drawing = read_drawing(outline?).ok()?;
            let bounds = Bounds::of(
                drawing.features.iter().flat_map(|feature| &feature.points).map(|point| point.at),
            );
            Some((
                drawing
                    .declared
                    .crs
                    .filter(|system| system.has_true_lengths() || files.is_empty())?,
                bounds,
            ))
        };
        let mut reader = Self::new(crs.clone());
        if let Some((system, bounds)) =
            crs.map(|system| (system, Bounds::of([]))).or(named).or_else(drawn)
        {
            let to_degrees =
                || Projection::without_shift(&system.in_metres(), &Crs::degrees()).ok().flatten();
            let middle = bounds.middle() * system.unit().0;
            let model = match system.has_true_lengths() {
                true => system.in_metres(),
                false => {
                    Crs::utm(to_degrees().and_then(|way| way.forward(middle)).unwrap_or(middle))
                }
            };
            if model.wkt() != system.wkt() {
                reader.note("", |notes| {
                    notes.choose(format!("the case's coordinates and the results are in {model}"))
                });
            }
            reader.model = Some(model);
        }
        let surveys = Surveys::new(&reader, files.iter().zip(datasets))?;
        Ok((reader, surveys))
    }

    /// The coordinate system of the results.
    pub fn crs(&self) -> Option<&Crs> {
        self.model.as_ref()
    }

    /// The choices and the warnings since the last call.
    pub fn take_notes(&self) -> (Vec<String>, Vec<String>) {
        let Notes { choices, warnings, .. } =
            std::mem::take(&mut *self.notes.lock().unwrap_or_else(PoisonError::into_inner));
        (choices, warnings)
    }

    /// Keeps what `write` notes, under the name of a file. What was said already is not repeated.
    fn note<T>(&self, file: &str, write: impl FnOnce(&mut Notes) -> T) -> T {
        let mut new_notes = Notes::default();
        let outcome = write(&mut new_notes);
        let all = &mut *self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        for (list, texts) in
            [(&mut all.choices, new_notes.choices), (&mut all.warnings, new_notes.warnings)]
        {
            for text in texts
                .into_iter()
                .map(|text| if file.is_empty() { text } else { format!("{file}: {text}") })
            {
                list.extend(Some(text).filter(|text| !list.contains(text)));
            }
        }
        outcome
    }

    /// The conversion to model coordinates for a file whose numbers lie within `bounds`.
    fn conversion(
        &self,
        file: &InputFile,
        declared: &Declared,
        bounds: Bounds,
    ) -> Result<Conversion> {
        let made = || self.note(&file.name(), |notes| self.conversion_for(declared, bounds, notes));
        made().map_err(|error| error.in_file(&file.path))
    }

    fn conversion_for(
        &self,
        declared: &Declared,
        bounds: Bounds,
        notes: &mut Notes,
    ) -> Result<Conversion> {
        let crs = declared.crs.as_ref().or(self.assumed.as_ref());
        if let Some(unknown) = crs.filter(|crs| !crs.is_defined() && declared.plan.is_none()) {
            return Err(InputError::new(
                format!("{unknown} is no known coordinate system, so its unit is not known either"),
                "give a .prj file as the `crs`, or give the file's `units`",
            ));
        }
        // The vertical system of a file's own CRS is already part of `declared`.
        let vertical =
            crs.filter(|_| declared.crs.is_none()).map(|crs| crs.vertical).unwrap_or_default();
        let declared =
            &Declared { heights: declared.heights.or(vertical.unit), ..declared.clone() };
        let is_geographic = crs.is_some_and(Crs::is_geographic);
        let of_system = crs.map(Crs::unit).filter(|&unit| unit != Unit::METRE);
        let plan = match declared.plan {
            _ if is_geographic => Unit::METRE,
            // The system knows which foot is meant.
            Some(Unit::FOOT) if of_system == Some(Unit::US_FOOT) => Unit::US_FOOT,
            stated => stated.or(of_system).unwrap_or(Unit::METRE),
        };
        let heights = declared.heights.unwrap_or(if is_geographic {
            declared.plan.unwrap_or(plan)
        } else {
            plan
        });
        let stations = declared.stations.or(declared.plan).unwrap_or(heights);
        match (plan == Unit::METRE, heights == Unit::METRE) {
            (true, true) => {}
            (true, false) => {
                notes.choose(format!("heights are converted from {heights}; x and y are not"))
            }
            (false, true) => {
                notes.choose(format!("x and y are converted from {plan}; heights are in metres"))
            }
            (false, false) if declared.heights.is_some() => {
                notes.choose(format!("converted from {plan}"))
            }
            (false, false) => notes.choose(format!(
                "converted from {plan}, and so are any heights; `height_units` can say otherwise"
            )),
        }
        let middle = bounds.middle() * plan.0;
        let mut projection = None;
        let other_foot = middle.length() * (Unit::US_FOOT.0 / Unit::FOOT.0 - 1.0);
        if plan == Unit::FOOT && of_system.is_none() && other_foot > 0.2 {
            notes.warn(format!(
                "its feet are taken as 0.3048 m; US survey feet would put it {other_foot:.1} m further. `units = \"us-ft\"` says so"
            ));
        }
        if is_geographic && bounds.area() >= 0.0 && !bounds.fits_degrees() {
            let problem =
                format!("({}, {}) is no longitude and latitude", bounds.high.x, bounds.high.y);
            return Err(InputError::new(
                problem,
                "give the file's `crs`, or put the longitude first",
            ));
        }
        match (
            crs.filter(|system| !system.is_local()),
            self.model.as_ref().filter(|system| !system.is_local()),
        ) {
            (Some(system), Some(model)) => {
                projection = Projection::new(&system.in_metres(), model, middle)?
            }
            (Some(system), None) if !system.has_true_lengths() => {
                return Err(InputError::new(
                    format!("it is in {system}, but the survey's coordinate system is not known"),
                    "give the survey's system as `crs` in the case",
                ));
            }
            _ => {}
        }
        // Two spellings of one system differ only by rounding.
        let is_moved = |way: &Projection| {
            way.forward(middle).is_none_or(|moved| moved.distance(middle) > LEAST_MOVE)
        };
        let projection = projection.filter(|way| middle.length().is_nan() || is_moved(way));
        if let (Some(way), Some(system), Some(model)) = (&projection, crs, &self.model) {
            let projected = |doubt: &str| {
                format!("projected from {system} to {model}{doubt}; heights keep their datum")
            };
            match way.accuracy() {
                Accuracy::OneDatum => notes.choose(projected("")),
                Accuracy::Metres(error) => {
                    let text = projected(&format!(", to within {error} m as their datums differ"));
                    if error > MOST_SHIFT_ERROR { notes.warn(text) } else { notes.choose(text) }
                }
                Accuracy::Unknown => {
                    notes.warn(projected(", by a shift of unknown accuracy as their datums differ"))
                }
            }
        }
        let is_down = declared.is_down || vertical.is_down;
        if is_down {
            notes.choose("its system counts depths, which are turned into heights".into());
        }
        let heights = if is_down { Unit(-heights.0) } else { heights };
        Ok(Conversion { plan, heights, stations, projection })
    }

    /// Warns if the survey lies where its system is not meant to be used.
    fn check_distortion(&self, middle: Point, notes: &mut Notes) {
        let Some(model) = &self.model else { return };
        let is_off = |place: Point| {
            Projection::distortion(model, place).is_some_and(|share| share > MOST_DISTORTION)
        };
        if is_off(middle) {
            let hint = if is_off(Point::new(middle.y, middle.x)) {
                ""
            } else {
                "; it would be right with x and y exchanged"
            };
            notes.warn(format!("{middle} lies far outside the region of {model}{hint}"));
        }
    }
}

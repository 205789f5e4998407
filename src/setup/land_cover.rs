//! The roughness of `roughness.map`.

use polyriver_preproc::import::LandCover;
use polyriver_preproc::{InputError, PlanMesh, Point, Reach};
use polyriver_solver::turbulence::Roughness;

use super::zones::Zone;
use crate::case::{CaseFiles, Stated};

/// The most places along one side of a patch at which the map is read.
const MOST_ACROSS: f64 = 12.0;
/// The fractional part of the golden ratio, whose multiples spread evenly between 0 and 1.
const GOLDEN_STEP: f64 = 0.618_033_988_75;

#[derive(Debug)]
pub(crate) struct RoughnessMap {
    cover: LandCover,
    /// The classes that the case gives a roughness.
    pub classes: Vec<Zone<Roughness>>,
    /// Each of those as the case states it.
    pub stated: Vec<Stated>,
    /// For each class of the map, its number among those.
    numbers: Vec<Option<usize>>,
}

impl RoughnessMap {
    pub fn read(files: CaseFiles, reach: &Reach) -> Result<Option<Self>, InputError> {
        let Some(keys) = &files.case.keys.roughness.map else { return Ok(None) };
        let given = files.classes(keys)?.into_iter();
        let (classes, stated): (Vec<_>, Vec<_>) = given
            .filter_map(|(name, stated)| Some((Zone { name, value: stated.roughness()? }, stated)))
            .unzip();
        let cover = files.land_cover(keys, &reach.outline())?;
        let number = |name: &String| {
            classes.iter().position(|class| LandCover::name_of(&class.name) == *name)
        };
        Ok(Some(Self { numbers: cover.names.iter().map(number).collect(), cover, classes, stated }))
    }

    /// The number of the class at a place.
    pub fn class_at(&self, place: Point) -> Option<usize> {
        self.numbers[self.cover.at(place)?]
    }

    /// Places that stand for a square, and are as close as the map's detail. They lie on no rows, which
    /// might fall in step with those of the map.
    pub fn samples(&self, centre: Point, side: f64) -> impl ExactSizeIterator<Item = Point> {
        let count = (2.0 * side / self.cover.detail).round().clamp(1.0, MOST_ACROSS).powi(2);
        (0..count as u32).map(move |i| {
            let i = f64::from(i);
            centre
                + Point::new((0.5 + i * GOLDEN_STEP).fract() - 0.5, (i + 0.5) / count - 0.5) * side
        })
    }

    /// Refuses a class without a roughness, and warns of a map that misses the mesh. `is_zoned` tells where a
    /// zone wins over the map.
    pub fn check(
        &self,
        plan: &PlanMesh,
        is_zoned: impl Fn(Point) -> bool,
        warnings: &mut Vec<String>,
    ) -> Result<(), InputError> {
        let mut missing: Vec<(usize, Point)> = Vec::new();
        let mut is_seen = false;
        let is_complete = self.numbers.iter().all(Option::is_some);
        for column in 0..plan.seeds().len() {
            for place in plan.lattice(column).places() {
                let Some(class) = self.cover.at(place) else { continue };
                is_seen = true;
                if self.numbers[class].is_none()
                    && missing.iter().all(|known| known.0 != class)
                    && !is_zoned(place)
                {
                    missing.push((class, place));
                }
            }
            if is_seen && is_complete {
                break;
            }
        }
        if let Some(&(_, place)) = missing.first() {
            let names: Vec<String> = missing
                .iter()
                .take(20)
                .map(|&(class, _)| format!("`{}`", self.cover.names[class]))
                .collect();
            let problem =
                format!("no roughness is given for the class {}, as at {place}", names.join(", "));
            let remedy = match missing.len() > names.len() {
                true => {
                    "add each to `classes`. With so many, check that this is a map of classes and not of heights"
                }
                false => "add each to `classes`",
            };
            return Err(InputError::new(problem, remedy).at("roughness.map"));
        }
        warnings.extend((!is_seen).then(|| "roughness.map lies outside the mesh, and has no effect. Check its coordinate system".into()));
        Ok(())
    }
}

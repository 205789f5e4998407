//! The roughness of the bed and the canopies on it, from place to place.

use polyriver_preproc::import::{Area, Land};
use polyriver_preproc::{InputError, PlanMesh, Point, Reach};
use polyriver_solver::curves::{Curve, Curves};
use polyriver_solver::turbulence::{Canopy, Closure, Cover, Roughness};

use rayon::prelude::*;

use super::land_cover::RoughnessMap;
use crate::case::{CaseFiles, Shape};

/// The most places in a column from which its roughness is mapped.
const SAMPLES: usize = 128;

#[derive(Debug)]
pub(crate) struct Zone<T> {
    pub name: String,
    pub value: T,
}

/// Zones, of which there may be thousands.
#[derive(Debug)]
pub(crate) struct Zones<T> {
    pub all: Vec<Zone<T>>,
    /// The polygons of all zones. `owners` has the number of the zone that each belongs to.
    land: Land,
    owners: Vec<usize>,
}

/// A zone as the case gives it.
pub(crate) struct Given<'a, T> {
    pub key: String,
    pub name: Option<&'a String>,
    pub polygon: &'a Shape,
    pub value: T,
}

#[derive(Debug)]
pub(crate) struct Covering {
    pub elsewhere: Roughness,
    /// The roughness zones. Where they overlap, the earlier one wins.
    pub zones: Zones<Roughness>,
    /// The land cover, which counts where there is no zone.
    pub map: Option<RoughnessMap>,
    /// The vegetation and the boulders. Where they overlap, they all count.
    canopies: Zones<Canopy>,
}

/// Reads the polygons that the case gives under a key.
pub(crate) fn areas(files: CaseFiles, polygon: &Shape, key: &str) -> Result<Vec<Area>, InputError> {
    let areas = files.areas(std::slice::from_ref(polygon))?;
    if areas.is_empty() || areas.iter().any(|area| area.ring.len() < 3) {
        return Err(InputError::new(
            "the polygon has fewer than three corners",
            "list its corners as [x, y]",
        )
        .at(key));
    }
    Ok(areas)
}

impl<T: Copy> Zones<T> {
    pub fn read<'a>(
        files: CaseFiles,
        given: impl Iterator<Item = Given<'a, T>>,
    ) -> Result<Self, InputError> {
        let mut all = Vec::new();
        let mut polygons = Vec::new();
        let mut owners = Vec::new();
        for Given { key, name, polygon, value } in given {
            polygons.append(&mut areas(files, polygon, &key)?);
            owners.resize(polygons.len(), all.len());
            all.push(Zone { name: name.cloned().unwrap_or(key), value });
        }
        Ok(Self { all, land: Land::new(&polygons), owners })
    }

    /// The number of the first zone that holds a place.
    pub fn first_at(&self, place: Point) -> Option<usize> {
        self.land.first_at(place).map(|polygon| self.owners[polygon])
    }

    pub fn value_at(&self, place: Point) -> Option<T> {
        self.first_at(place).map(|zone| self.all[zone].value)
    }

    /// The numbers of all zones that hold a place, rising.
    fn all_at(&self, place: Point) -> Vec<usize> {
        let mut zones: Vec<usize> =
            self.land.all_at(place).map(|polygon| self.owners[polygon]).collect();
        zones.sort_unstable();
        zones.dedup();
        zones
    }

    /// A warning for each zone that changes nothing. A column feels the zones at its `places`. `acts`
    /// tells whether a zone, by its number, has any effect in a column at one of them;
    /// `else_why` is the reason if it never has.
    pub fn idle(
        &self,
        kind: &str,
        plan: &PlanMesh,
        places: impl Fn(usize) -> Vec<Point>,
        acts: impl Fn(usize, usize, Point) -> bool,
        else_why: &str,
    ) -> Vec<String> {
        let mut reasons = vec![Some("holds no cell of the mesh"); self.all.len()];
        for column in 0..plan.seeds().len() {
            if reasons.iter().all(Option::is_none) {
                break;
            }
            for place in places(column) {
                for zone in self.all_at(place) {
                    reasons[zone] =
                        reasons[zone].filter(|_| !acts(zone, column, place)).and(Some(else_why));
                }
            }
        }
        let warning = |(zone, reason): (&Zone<T>, Option<&str>)| {
            Some(format!("the {kind} `{}` {}, and has no effect", zone.name, reason?))
        };
        self.all.iter().zip(reasons).filter_map(warning).collect()
    }
}

impl Covering {
    /// Laminar flow feels no roughness, and needs none.
    pub fn read(files: CaseFiles, reach: &Reach) -> Result<Option<Self>, InputError> {
        let keys = &files.case.keys;
        let is_laminar = keys.flow.turbulence == Closure::Laminar;
        let elsewhere = if is_laminar {
            Some(Roughness::Sand(0.0))
        } else {
            keys.roughness.stated().roughness()
        };
        let Some(elsewhere) = elsewhere else { return Ok(None) };
        let map = if is_laminar { None } else { RoughnessMap::read(files, reach)? };
        let zones =
            keys.roughness.zones.iter().enumerate().filter(|_| !is_laminar).map(|(i, zone)| {
                Given {
                    key: format!("roughness.zones[{i}]"),
                    name: zone.name.as_ref(),
                    polygon: &zone.polygon,
                    value: zone.stated().roughness().unwrap_or(elsewhere),
                }
            });
        let stems =
            keys.vegetation.iter().enumerate().filter(|(_, stems)| stems.density > 0.0).map(
                |(i, stems)| {
                    let height = stems.height.unwrap_or(1e9);
                    let drag = stems.drag_coefficient.unwrap_or(1.0);
                    let value = Canopy::of_stems(stems.diameter, stems.density, height, drag);
                    Given {
                        key: format!("vegetation[{i}]"),
                        name: stems.name.as_ref(),
                        polygon: &stems.polygon,
                        value,
                    }
                },
            );
        let boulders = keys.boulders.iter().enumerate().map(|(i, stones)| Given {
            key: format!("boulders[{i}]"),
            name: stones.name.as_ref(),
            polygon: &stones.polygon,
            value: Canopy::of_boulders(
                stones.diameter,
                stones.porosity,
                stones.height.unwrap_or(stones.diameter),
            ),
        });
        let zones = Zones::read(files, zones)?;
        let canopies = Zones::read(files, stems.chain(boulders))?;
        Ok(Some(Self { elsewhere, zones, map, canopies }))
    }

    pub fn roughness(&self, place: Point) -> Roughness {
        self.number_at(place).and_then(|number| self.kinds().nth(number)).unwrap_or(self.elsewhere)
    }

    /// The roughness of each zone, and then of each class.
    fn kinds(&self) -> impl Iterator<Item = Roughness> {
        self.zones
            .all
            .iter()
            .chain(self.map.iter().flat_map(|map| &map.classes))
            .map(|zone| zone.value)
    }

    /// The number of the zone or class at a place, in the order of [`Self::kinds`].
    pub fn number_at(&self, place: Point) -> Option<usize> {
        self.zones
            .first_at(place)
            .or_else(|| Some(self.zones.all.len() + self.map.as_ref()?.class_at(place)?))
    }

    pub fn check_map(&self, plan: &PlanMesh, warnings: &mut Vec<String>) -> Result<(), InputError> {
        self.map.iter().try_for_each(|map| {
            map.check(plan, |place| self.zones.first_at(place).is_some(), warnings)
        })
    }

    /// The curves of a plan under this roughness, and the smoothest roughness of each column.
    pub fn on(&self, plan: &PlanMesh) -> (Curves, Vec<Roughness>) {
        let columns = plan.seeds().len();
        let elsewhere = self.elsewhere.smoothness();
        if self.kinds().next().is_none() {
            return (Curves::new(plan, &|_, _| elsewhere), vec![self.elsewhere; columns]);
        }
        let of_kinds: Vec<f64> = self.kinds().map(Roughness::smoothness).collect();
        let at = |place: Point| self.number_at(place).map_or(elsewhere, |number| of_kinds[number]);
        let curves = Curves::new(plan, &|place, side| match &self.map {
            Some(map) => {
                let samples = map.samples(place, side);
                (samples.len() as f64).recip() * samples.map(at).sum::<f64>()
            }
            None => at(place),
        });
        let mut kinds: Vec<Roughness> = self.kinds().collect();
        kinds.push(self.elsewhere);
        kinds.sort_by(|a, b| a.smoothness().total_cmp(&b.smoothness()));
        let has_manning = kinds.iter().any(|kind| matches!(kind, Roughness::Manning(_)));
        let smoothest = |curve: &Curve| {
            let found =
                kinds.partition_point(|kind| kind.smoothness() < curve.smoothest() * (1.0 - 1e-6));
            // Sand cannot stand for a large Manning's n, but Manning's n can stand for any sand.
            let kind = kinds[found.min(kinds.len() - 1)];
            let share = curve.smoothest() / kind.smoothness();
            let is_pure = share > 1.0 - 1e-6;
            match has_manning && (curve.is_mixed() || !is_pure) {
                true => Roughness::Manning(curve.smoothest().recip()),
                false => kind.scaled(if is_pure { 1.0 } else { share }),
            }
        };
        let bed = curves.columns.iter().map(smoothest).collect();
        (curves, bed)
    }

    /// The Manning's n that each column has when all of it is under deep water. It is empty if the
    /// roughness is the same everywhere.
    pub fn manning_on(&self, plan: &PlanMesh) -> Vec<f64> {
        let of_kinds: Vec<f64> = self.kinds().map(Roughness::smoothness).collect();
        let at = |place: Point| {
            self.number_at(place).map_or(self.elsewhere.smoothness(), |number| of_kinds[number])
        };
        let of_column = |column: usize| {
            let places = plan.lattice(column).places();
            let some = places.iter().step_by(places.len().div_ceil(SAMPLES));
            some.len() as f64 / some.map(|&place| at(place)).sum::<f64>()
        };
        (0..plan.seeds().len())
            .into_par_iter()
            .filter(|_| !of_kinds.is_empty())
            .map(of_column)
            .collect()
    }

    fn canopies(&self, place: Point) -> Vec<Canopy> {
        self.canopies.all_at(place).into_iter().map(|zone| self.canopies.all[zone].value).collect()
    }

    /// The canopies of each column, or an empty list if the case has none.
    pub fn canopies_on(&self, plan: &PlanMesh) -> Vec<Vec<Canopy>> {
        plan.seeds()
            .iter()
            .filter(|_| !self.canopies.all.is_empty())
            .map(|&seed| self.canopies(seed))
            .collect()
    }

    /// The discharge per width at unit slope at a place, as a function of the depth.
    pub fn conveyance(&self, place: Point, viscosity: f64) -> impl Fn(f64) -> f64 + Send + use<> {
        let roughness = self.roughness(place);
        let canopies = self.canopies(place);
        move |depth| Cover { roughness, canopies: &canopies }.conveyance(depth, viscosity)
    }

    /// A warning for each zone that changes nothing.
    pub fn idle_zones(&self, plan: &PlanMesh) -> Vec<String> {
        let wins = |zone: usize, _, place: Point| self.zones.first_at(place) == Some(zone);
        let nodes = |column: usize| plan.lattice(column).places();
        let seed = |column: usize| vec![plan.seeds()[column]];
        let zones =
            self.zones.idle("roughness zone", plan, nodes, wins, "lies wholly under earlier zones");
        [zones, self.canopies.idle("stand", plan, seed, |_, _, _| true, "")].concat()
    }
}

//! The roughness of the bed, and what stands on it, from place to place.

use polyriver_preproc::import::Land;
use polyriver_preproc::{InputError, PlanMesh, Point};

use crate::case::{Inputs, Shape};
use crate::turbulence::{Closure, Cover, Roughness, Stand};

#[derive(Debug)]
pub(super) struct Zone<T> {
    pub name: String,
    land: Land,
    pub value: T,
}

#[derive(Debug)]
pub(super) struct Covering {
    pub elsewhere: Roughness,
    /// Where they overlap, the earlier one wins.
    pub zones: Vec<Zone<Roughness>>,
    /// Where these overlap, they all count.
    stands: Vec<Zone<Stand>>,
}

/// What the polygons under a key cover.
pub(super) fn land(inputs: Inputs, polygon: &Shape, key: &str) -> Result<Land, InputError> {
    let areas = inputs.areas(std::slice::from_ref(polygon))?;
    if areas.is_empty() || areas.iter().any(|area| area.ring.len() < 3) {
        return Err(InputError::new(
            "the polygon has fewer than three corners",
            "list its corners as [x, y]",
        )
        .at(key));
    }
    Ok(Land::new(&areas))
}

impl<T> Zone<T> {
    fn read(
        inputs: Inputs,
        (name, polygon): (&Option<String>, &Shape),
        key: String,
        value: T,
    ) -> Result<Self, InputError> {
        Ok(Self { land: land(inputs, polygon, &key)?, name: name.clone().unwrap_or(key), value })
    }

    fn idle_warning(&self, kind: &str, plan: &PlanMesh) -> Option<String> {
        let is_idle = !plan.seeds().iter().any(|&seed| self.land.contains(seed));
        is_idle.then(|| {
            format!("the {kind} `{}` holds no cell of the mesh, and has no effect", self.name)
        })
    }
}

impl Covering {
    /// Laminar flow feels no roughness, and needs none.
    pub fn read(inputs: Inputs) -> Result<Option<Self>, InputError> {
        let keys = &inputs.case.keys;
        let is_laminar = keys.flow.turbulence == Closure::Laminar;
        let elsewhere = if is_laminar {
            Some(Roughness::Sand(0.0))
        } else {
            keys.roughness.stated().roughness()
        };
        let Some(elsewhere) = elsewhere else { return Ok(None) };
        let (mut zones, mut stands) = (Vec::new(), Vec::new());
        for (i, zone) in keys.roughness.zones.iter().enumerate().filter(|_| !is_laminar) {
            let roughness = zone.stated().roughness().unwrap_or(elsewhere);
            zones.push(Zone::read(
                inputs,
                (&zone.name, &zone.polygon),
                format!("roughness.zones[{i}]"),
                roughness,
            )?);
        }
        for (i, own) in keys.vegetation.iter().enumerate().filter(|own| own.1.density > 0.0) {
            let (height, drag) = (own.height.unwrap_or(1e9), own.drag_coefficient.unwrap_or(1.0));
            let stand = Stand::of_stems(own.diameter, own.density, height, drag);
            stands.push(Zone::read(
                inputs,
                (&own.name, &own.polygon),
                format!("vegetation[{i}]"),
                stand,
            )?);
        }
        for (i, own) in keys.boulders.iter().enumerate() {
            let stand =
                Stand::of_boulders(own.diameter, own.porosity, own.height.unwrap_or(own.diameter));
            stands.push(Zone::read(
                inputs,
                (&own.name, &own.polygon),
                format!("boulders[{i}]"),
                stand,
            )?);
        }
        Ok(Some(Self { elsewhere, zones, stands }))
    }

    /// The number of the roughness zone that holds at a place.
    pub fn zone_at(&self, place: Point) -> Option<usize> {
        self.zones.iter().position(|zone| zone.land.contains(place))
    }

    pub fn roughness(&self, place: Point) -> Roughness {
        self.zone_at(place).map_or(self.elsewhere, |zone| self.zones[zone].value)
    }

    fn stands(&self, place: Point) -> Vec<Stand> {
        self.stands.iter().filter(|zone| zone.land.contains(place)).map(|zone| zone.value).collect()
    }

    /// By column, or empty if nothing stands anywhere.
    pub fn stands_on(&self, plan: &PlanMesh) -> Vec<Vec<Stand>> {
        plan.seeds()
            .iter()
            .filter(|_| !self.stands.is_empty())
            .map(|&seed| self.stands(seed))
            .collect()
    }

    /// The discharge per width at unit slope at a place, as a function of the depth.
    pub fn conveyance(&self, place: Point, viscosity: f64) -> impl Fn(f64) -> f64 + Send + use<> {
        let (roughness, stands) = (self.roughness(place), self.stands(place));
        move |depth| Cover { roughness, stands: &stands }.conveyance(depth, viscosity)
    }

    /// A warning for each zone that holds no column.
    pub fn idle_zones<'a>(&'a self, plan: &'a PlanMesh) -> impl Iterator<Item = String> + 'a {
        let zones = self.zones.iter().filter_map(|zone| zone.idle_warning("roughness zone", plan));
        zones.chain(self.stands.iter().filter_map(|zone| zone.idle_warning("stand", plan)))
    }
}

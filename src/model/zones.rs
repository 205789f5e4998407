//! The roughness of the bed from place to place.

use polyriver_preproc::import::Land;
use polyriver_preproc::{InputError, PlanMesh, Point};

use crate::case::{Closure, Inputs};
use crate::turbulence::Roughness;

#[derive(Debug)]
struct Zone {
    name: String,
    land: Land,
    roughness: Roughness,
}

#[derive(Debug)]
pub(super) struct BedRoughness {
    elsewhere: Roughness,
    /// Where they overlap, the earlier one wins.
    zones: Vec<Zone>,
}

impl BedRoughness {
    /// Laminar flow feels no roughness, and needs none.
    pub fn read(inputs: Inputs) -> Result<Option<Self>, InputError> {
        let case = inputs.case;
        if case.keys.flow.turbulence == Closure::Laminar {
            return Ok(Some(Self { elsewhere: Roughness::Sand(0.0), zones: Vec::new() }));
        }
        let Some(elsewhere) = case.keys.roughness.stated().roughness() else { return Ok(None) };
        let mut zones = Vec::new();
        for (i, zone) in case.keys.roughness.zones.iter().enumerate() {
            let (key, areas) = (
                format!("roughness.zones[{i}]"),
                inputs.areas(std::slice::from_ref(&zone.polygon))?,
            );
            if areas.is_empty() || areas.iter().any(|area| area.ring.len() < 3) {
                return Err(InputError::new(
                    "the polygon has fewer than three corners",
                    "list its corners as [x, y]",
                )
                .at(key));
            }
            let roughness = zone.stated().roughness().unwrap_or(elsewhere);
            zones.push(Zone {
                name: zone.name.clone().unwrap_or(key),
                land: Land::new(&areas),
                roughness,
            });
        }
        Ok(Some(Self { elsewhere, zones }))
    }

    pub fn at(&self, place: Point) -> Roughness {
        self.zones
            .iter()
            .find(|zone| zone.land.contains(place))
            .map_or(self.elsewhere, |zone| zone.roughness)
    }

    /// A warning for each zone that holds no column.
    pub fn idle_zones<'a>(&'a self, plan: &'a PlanMesh) -> impl Iterator<Item = String> + 'a {
        let idle = self
            .zones
            .iter()
            .filter(|zone| !plan.seeds().iter().any(|&seed| zone.land.contains(seed)));
        idle.map(|zone| {
            format!(
                "the roughness zone `{}` holds no cell of the mesh, and has no effect",
                zone.name
            )
        })
    }
}

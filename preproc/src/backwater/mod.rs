//! The first guess at the water surface: a 1D backwater curve along each flow path, taken as
//! horizontal across the path.

mod sharing;
mod stream;

use std::sync::Arc;

use polyriver_plan::Across;
use rayon::prelude::*;

use crate::domain::Domain;
use crate::geometry::{Frame, Point};
use crate::network::{End, FlowPath, Network};
use crate::terrain::Terrain;
use stream::{CrossSection, Curve, Strip};

/// The boundary conditions of the backwater curves: discharges at the inflows, and levels at the
/// outflows.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Flows {
    /// Each inflow's discharge in m³/s and its water level. The level counts only if it is
    /// supercritical; without one, a steep reach is entered at normal depth.
    pub inflows: Vec<(f64, Option<f64>)>,
    /// Each outflow's level. Without one the water leaves at critical depth or below.
    pub outflow_levels: Vec<Option<f64>>,
    /// The friction slope of each outflow that is left at normal depth.
    #[doc(hidden)]
    pub outflow_slopes: Vec<Option<f64>>,
    /// Places along the way at which water is added or taken, each with its discharge in m³/s.
    #[doc(hidden)]
    pub sources: Vec<(Point, f64)>,
}

/// Water levels along a reach and its branches.
#[derive(Debug, Clone)]
pub struct Backwater {
    frame: Frame,
    network: Arc<Network>,
    /// The backwater curve of each flow path.
    curves: Vec<Curve>,
}

impl Backwater {
    /// Computes the curves of all flow paths. Returns `None` unless the main river has an outflow.
    pub(crate) fn new<F: Fn(f64) -> f64 + Send>(
        frame: Frame,
        network: &Arc<Network>,
        domain: &Domain,
        terrain: &Terrain,
        flows: &Flows,
        conveyance: impl Fn(Point) -> F + Sync,
    ) -> Option<Self> {
        network.paths.first().filter(|main| main.ends[1] != End::Closed)?;
        let strip = |place: Point, width: f64| {
            let strip = || Strip {
                bed: terrain.height(place),
                width,
                conveyance: conveyance(frame.world(place)),
            };
            domain.region.contains(place).then(strip)
        };
        let sections = network.paths.iter().map(|path| cross_sections(path, &strip));
        let sections: Vec<_> = sections.collect::<Option<_>>()?;
        let local = |&(place, discharge): &(Point, f64)| (frame.local(place), discharge);
        let flows = Flows { sources: flows.sources.iter().map(local).collect(), ..flows.clone() };
        Some(Self {
            frame,
            curves: sharing::curves(network, &sections, &flows),
            network: network.clone(),
        })
    }

    /// The level at any inflow or outflow, if the flow is supercritical there.
    pub fn supercritical_level(&self, opening: Across) -> Option<f64> {
        self.network.paths.iter().zip(&self.curves).find_map(|(path, curve)| {
            let which = path.ends.iter().position(|&end| end == End::Opening(opening))?;
            curve.has_supercritical_end[which]
                .then(|| curve.levels[which * (curve.levels.len() - 1)])
        })
    }

    /// The main river's level at a chainage as in
    /// [`PlanMesh::chainage`](polyriver_plan::PlanMesh::chainage).
    pub fn level(&self, chainage: f64) -> f64 {
        self.curves[0].level(chainage)
    }

    /// The level at a place, from the flow path that it belongs to.
    pub fn level_at(&self, place: Point) -> f64 {
        self.local_level(self.frame.local(place))
    }

    pub(crate) fn local_level(&self, place: Point) -> f64 {
        let (path, chainage) = self.network.locate(place).unwrap_or_default();
        self.curves[path].level(chainage)
    }

    /// The mean width of the main river's surface.
    pub fn wet_width(&self) -> f64 {
        self.curves[0].wet_width
    }

    /// The width in metres in which most of a path's water flows. On a floodplain it is far less
    /// than the top width.
    #[doc(hidden)]
    pub fn flowing_width(&self, path: usize) -> f64 {
        self.curves[path].flowing_width
    }

    /// The mean depth over the main river's thalweg.
    #[doc(hidden)]
    pub fn depth(&self) -> f64 {
        self.curves[0].depth
    }

    /// The outline of each flow path except the main river, with the mean width of its water
    /// surface.
    pub fn branches(&self) -> Vec<(Vec<Point>, f64)> {
        let ring = |path: &FlowPath| {
            path.channel.outline().0.into_iter().map(|at| self.frame.world(at)).collect()
        };
        self.network
            .paths
            .iter()
            .zip(&self.curves)
            .skip(1)
            .map(|(path, curve)| (ring(path), curve.wet_width))
            .collect()
    }

    /// A margin in metres by which the true surface may stand above the 1D curve: a quarter of the
    /// depth plus the velocity head.
    pub fn doubt(&self) -> f64 {
        self.curves.iter().map(|curve| 0.25 * curve.depth + curve.velocity_head).fold(0.0, f64::max)
    }

    /// A surface with a constant slope along each path. The main river's starts at the level
    /// `upstream` if that is given, and the other paths keep their fall.
    #[must_use]
    pub fn straightened(&self, upstream: Option<f64>) -> Self {
        self.reshaped(|index, curve, [source, mouth]| {
            let chainages = &curve.chainages;
            let last = curve.levels.len() - 1;
            let mouth = mouth.unwrap_or(curve.levels[last]);
            let source = source
                .or(upstream.filter(|_| index == 0))
                .unwrap_or(mouth + curve.levels[0] - curve.levels[last]);
            chainages
                .iter()
                .map(|at| {
                    source
                        + (mouth - source) * (at - chainages[0]) / (chainages[last] - chainages[0])
                })
                .collect()
        })
    }

    /// A surface at a constant depth over the thalweg, by default the depth at the outflow. It
    /// never rises downstream, so that pools and sills do not show in it.
    #[must_use]
    pub fn at_depth(&self, depth: Option<f64>) -> Self {
        let Curve { levels, thalweg_levels, .. } = &self.curves[0];
        let depth =
            depth.unwrap_or(levels[levels.len() - 1] - thalweg_levels[thalweg_levels.len() - 1]);
        self.reshaped(|_, curve, [_, mouth]| {
            let mut levels: Vec<f64> =
                curve.thalweg_levels.iter().map(|floor| floor + depth).collect();
            levels.iter_mut().rev().fold(mouth.unwrap_or(f64::MIN), |below, level| {
                *level = level.max(below);
                *level
            });
            levels
        })
    }

    /// A copy with new levels. The function `levels` gets each path's number and curve, and the new
    /// levels of the paths that it leaves and joins.
    fn reshaped(&self, levels: impl Fn(usize, &Curve, [Option<f64>; 2]) -> Vec<f64>) -> Self {
        let mut curves = self.curves.clone();
        for (index, path) in self.network.paths.iter().enumerate() {
            let met = path.ends.map(|end| match end {
                End::Path(parent, chainage) => Some(curves[parent].level(chainage)),
                _ => None,
            });
            curves[index].levels = levels(index, &curves[index], met);
        }
        Self { curves, ..self.clone() }
    }
}

/// Cuts the terrain across a path, about three times per width of its main channel.
fn cross_sections<F: Send>(
    FlowPath { channel, chainages: [from, to], .. }: &FlowPath,
    strip: &(impl Fn(Point, f64) -> Option<Strip<F>> + Sync),
) -> Option<Vec<CrossSection<F>>> {
    const STRIPS: usize = 48;
    let steps =
        (3.0 * (to - from) / channel.mean_bankfull_width()).ceil().clamp(8.0, 600.0) as usize;
    let section = |step: usize| {
        let chainage = from + (to - from) * step as f64 / steps as f64;
        // The end sections are cut just inside the outline, not on it.
        let strips =
            channel.strips(from + (chainage - from) * 0.9998 + (to - from) * 0.0001, STRIPS);
        let strips = strips.into_iter().filter_map(|(place, width)| strip(place, width)).collect();
        CrossSection { chainage, strips }
    };
    let sections: Vec<_> = (0..=steps)
        .into_par_iter()
        .map(section)
        .filter(|section| !section.strips.is_empty())
        .collect();
    (from < to && sections.len() >= 2).then_some(sections)
}

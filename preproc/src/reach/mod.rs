//! A stretch of river: its terrain, its outline with the openings, and its flow paths.

mod assembly;
mod channels;
mod edits;
mod levees;
mod line_heights;
mod openings;
mod outline;
mod ridge_lines;
mod roughness;
mod spec;
mod wettable;

use std::sync::Arc;

use crate::backwater::{Backwater, Flows};
use crate::channel::Channel;
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::{Point, Region, Segments, Shape, quantile};
use crate::import::{Outlet, OutletStrip};
use crate::mesh::{self, Crest, MeshInput, MeshSpec, PlanMesh, StoredMesh};
use crate::network::{FlowPath, Network};
use crate::notes::Notes;
use crate::terrain::{CrossValidation, Terrain};
pub use channels::{ChannelPiece, SurveyedSection, Transect};
pub use edits::TerrainEdit;
pub use spec::ReachSpec;

const CROPPED: &str = "only the land that can get wet is meshed";

/// A stretch of river, ready to be meshed.
#[derive(Debug)]
pub struct Reach {
    terrain: Terrain,
    domain: Domain,
    /// What the domain was before it was cropped to the land that can get wet.
    uncropped: Option<Domain>,
    /// The sides of the holes that the user drew.
    piers: Segments,
    /// The rings round the gaps in the survey that are taken as islands.
    islands: Vec<Vec<Point>>,
    lines: Vec<Shape>,
    /// The crest of each line.
    crests: Vec<Crest>,
    /// The flow paths. There are none if the reach has neither sections nor openings.
    network: Arc<Network>,
    shown: Vec<Point>,
    notes: Notes,
}

impl Reach {
    /// What was derived from the data, in words.
    pub fn choices(&self) -> &[String] {
        &self.notes.choices
    }

    /// What the user should look into.
    pub fn warnings(&self) -> &[String] {
        &self.notes.warnings
    }

    /// [`Self::surface`] for one inflow and one outflow.
    pub fn backwater<F: Fn(f64) -> f64 + Send>(
        &self,
        discharge: f64,
        entry_level: Option<f64>,
        outlet_level: f64,
        conveyance: impl Fn(Point) -> F + Sync,
    ) -> Option<Backwater> {
        self.surface(
            &Flows {
                inflows: vec![(discharge, entry_level)],
                outflow_levels: vec![Some(outlet_level)],
                ..Flows::default()
            },
            conveyance,
        )
    }

    /// The backwater curves of all flow paths, if the reach has an inflow and an outflow.
    ///
    /// `conveyance` gives, for a place, the discharge per width at unit slope as a function of
    /// depth.
    pub fn surface<F: Fn(f64) -> f64 + Send>(
        &self,
        flows: &Flows,
        conveyance: impl Fn(Point) -> F + Sync,
    ) -> Option<Backwater> {
        Backwater::new(
            self.notes.frame,
            &self.network,
            &self.domain,
            &self.terrain,
            flows,
            conveyance,
        )
    }

    /// Leaves out the land that lies more than `margin` above `surface`, or behind such land,
    /// unless that is only a small part. Crests keep no land out: they may be overtopped. Each call
    /// starts from the whole reach again.
    pub fn crop(&mut self, surface: &Backwater, margin: f64) {
        /// The most squares of the grid that is flooded.
        const MOST_SQUARES: f64 = 4e5;
        /// The domain is cropped only if less than this fraction of its area is left.
        const WORTHWHILE: f64 = 0.85;
        self.uncrop();
        let region = &self.domain.region;
        let paths = &self.network.paths;
        let channel = self.network.main().map_or(f64::MAX, Channel::mean_bankfull_width);
        let size = (surface.wet_width() / 20.0)
            .min(channel / 4.0)
            .max((region.area() / MOST_SQUARES).sqrt());
        let courses = paths.iter().map(|path| path.channel.centre_line().clone());
        let openings =
            self.domain.openings().into_iter().filter_map(|kind| self.domain.opening(kind));
        let is_low = |place: Point| {
            let inside = region.nearest(place);
            inside.distance(place) < size
                && self.terrain.height(inside) < surface.local_level(inside) + margin
        };
        let along = |line: crate::geometry::Polyline| line.smoothed(size, 0).points().to_vec();
        let starts: Vec<Point> = courses
            .flat_map(along)
            .chain(openings.flat_map(along).filter(|&at| is_low(at)))
            .collect();
        let Some(FlowPath { channel: main, chainages: [from, to], .. }) = paths.first() else {
            return;
        };
        let river = main.centre_line().at((from + to) / 2.0);
        let cropped = self.domain.within(&wettable::rings(&starts, size, is_low), river);
        if let Some(cropped) =
            cropped.filter(|cropped| cropped.region.area() < WORTHWHILE * region.area())
        {
            self.notes.choose(format!(
                "{CROPPED}: {:.0} % of the area, up to {margin:.2} m above the first surface",
                100.0 * cropped.region.area() / region.area()
            ));
            self.uncropped = Some(std::mem::replace(&mut self.domain, cropped));
        }
    }

    /// Takes back the land that [`Self::crop`] has left out.
    #[doc(hidden)]
    pub fn uncrop(&mut self) {
        if let Some(whole) = self.uncropped.take() {
            self.domain = whole;
            self.notes.choices.retain(|choice| !choice.contains(CROPPED));
        }
    }

    /// Whether a place lies in the area to be meshed.
    #[doc(hidden)]
    pub fn holds(&self, place: Point) -> bool {
        self.domain.region.contains(self.notes.frame.local(place))
    }

    /// Gives those drawn holes back to the water that `is_small` accepts, and returns their rings.
    #[doc(hidden)]
    pub fn fill_holes(&mut self, is_small: impl Fn(&[Point]) -> bool) -> Vec<Vec<Point>> {
        let in_world = |ring: &[Point]| {
            ring.iter().map(|&corner| self.notes.place(corner)).collect::<Vec<_>>()
        };
        let is_filled = |ring: &&Vec<Point>| {
            ring.iter().all(|&corner| self.is_on(&self.piers, self.notes.place(corner)))
                && is_small(&in_world(ring))
        };
        let filled: Vec<_> = self.domain.region.rings()[1..]
            .iter()
            .filter(is_filled)
            .map(|ring| in_world(ring))
            .collect();
        let without = |domain: &Domain| {
            let (outer, holes) = domain.region.rings().split_at(1);
            let kept = outer.iter().chain(holes.iter().filter(|ring| !is_filled(ring)));
            Domain { region: Region::new(kept.cloned().collect()), beyond: domain.beyond.clone() }
        };
        if !filled.is_empty() {
            (self.domain, self.uncropped) =
                (without(&self.domain), self.uncropped.as_ref().map(without));
        }
        filled
    }

    /// Whether a place on the outline is one where [`Self::crop`] cut land away.
    pub fn is_cropped_at(&self, place: Point) -> bool {
        self.uncropped.as_ref().is_some_and(|whole| !self.is_on(&whole.region.sides, place))
    }

    /// Whether a place on the outline is the edge of the survey: neither cropped nor on a drawn
    /// hole.
    pub fn is_edge_of_survey(&self, place: Point) -> bool {
        !self.is_cropped_at(place) && !self.is_on(&self.piers, place)
    }

    fn is_on(&self, sides: &Segments, place: Point) -> bool {
        sides.distance(self.notes.frame.local(place)) < 1e-4 * self.domain.region.rough_width()
    }

    /// The height of the terrain itself, which a mesh only samples.
    #[doc(hidden)]
    pub fn height(&self, place: Point) -> f64 {
        self.terrain.height(self.notes.frame.local(place))
    }

    /// The ring round each gap in the survey that is taken as an island.
    #[doc(hidden)]
    pub fn islands(&self) -> impl Iterator<Item = Vec<Point>> {
        self.islands
            .iter()
            .map(|ring| ring.iter().map(|&corner| self.notes.place(corner)).collect())
    }

    /// Surveyed points that lie a little beyond the outline, each with the nearest point of the
    /// outline.
    #[doc(hidden)]
    pub fn soundings_beyond(&self) -> Vec<[Point; 2]> {
        let outer = Region::new(vec![
            self.uncropped.as_ref().unwrap_or(&self.domain).region.outer().into(),
        ]);
        // A survey reaches a little beyond any outline that was drawn on it.
        let distances = 0.1 * outer.rough_width()..0.5 * outer.rough_width();
        let with_foot = |&point: &Point| {
            let foot = self.notes.place(outer.nearest(self.notes.frame.local(point)));
            distances.contains(&foot.distance(point)).then_some([point, foot])
        };
        self.shown.iter().filter_map(with_foot).collect()
    }

    /// The main river's last cross-section, with one Manning's n.
    #[doc(hidden)]
    pub fn outlet(&self, manning: f64) -> Option<Outlet> {
        const STRIPS: usize = 100;
        const CUTS: usize = 20;
        let FlowPath { channel, chainages: [from, to], .. } = self.network.paths.first()?;
        let cut = |step: usize| {
            let strips =
                channel.strips(from + (to - from) * (step as f64 + 0.99) / CUTS as f64, STRIPS);
            let strips =
                strips.into_iter().filter(|&(place, _)| self.domain.region.contains(place));
            let strips = strips.map(|(place, width)| OutletStrip {
                bed: self.terrain.height(place),
                width,
                manning,
            });
            Some(Outlet { strips: strips.collect(), slope: 0.0 })
                .filter(|outlet| !outlet.strips.is_empty())
        };
        let mut cuts: Vec<Outlet> = (0..CUTS).filter_map(cut).collect();
        let (upper, lower) = cuts.split_at(cuts.len() / 2);
        let floor = |half: &[Outlet]| quantile(half.iter().map(Outlet::floor), 0.5);
        let slope =
            if upper.is_empty() { 0.0 } else { 2.0 * (floor(upper) - floor(lower)) / (to - from) };
        Some(Outlet { slope, ..cuts.pop()? })
    }

    /// The course of the main river and then of its branches, each running downstream.
    pub fn flow_paths(&self) -> Vec<Vec<Point>> {
        let course = |channel: &Channel| {
            channel.centre_line().points().iter().map(|&at| self.notes.place(at)).collect()
        };
        self.network.paths.iter().map(|path| course(&path.channel)).collect()
    }

    /// The surveyed points; of a large survey, an even sample.
    pub fn soundings(&self) -> &[Point] {
        &self.shown
    }

    /// How well the survey predicts parts of itself that are left out. It is `None` for a flat bed.
    pub fn cross_validation(&self) -> Option<CrossValidation> {
        self.terrain.cross_validation()
    }

    /// The mean width of the outline, for use where no wet width is known.
    pub fn width(&self) -> f64 {
        self.network.main().map_or(self.domain.outer_width(), Channel::mean_width)
    }

    /// The ring round the area to be meshed.
    #[doc(hidden)]
    pub fn outline(&self) -> Vec<Point> {
        self.domain.region.outer().iter().map(|&corner| self.notes.place(corner)).collect()
    }

    /// The area inside the outline, without its holes.
    pub fn area(&self) -> f64 {
        self.domain.region.area()
    }

    /// An estimate of the number of columns that [`Self::mesh`] would give before any refinement.
    #[doc(hidden)]
    pub fn expected_columns(&self, spec: &MeshSpec) -> Result<f64> {
        self.with_mesh_input(|input| mesh::require_room(input, spec))
    }

    /// Meshes the reach and interpolates its bed.
    pub fn mesh(&self, spec: &MeshSpec) -> Result<PlanMesh> {
        self.mesh_pooled(spec, &mesh::on_threads)
    }

    /// As [`Self::mesh`], with the interpolation of the bed shared out by `pooling`.
    #[doc(hidden)]
    pub fn mesh_pooled(&self, spec: &MeshSpec, pooling: &mesh::Pooling) -> Result<PlanMesh> {
        self.with_mesh_input(|input| {
            Ok(mesh::in_world(mesh::build_local(input, spec, pooling)?, input.frame))
        })
    }

    /// Restores a stored mesh, with the openings and the crests of this reach. Returns `None` if
    /// they do not fit it.
    #[doc(hidden)]
    pub fn adopt(&self, stored: &StoredMesh) -> Option<PlanMesh> {
        let domain = self.uncropped.as_ref().unwrap_or(&self.domain);
        self.with_mesh_input(|input| stored.restored(&MeshInput { domain, ..*input }))
    }

    fn with_mesh_input<T>(&self, work: impl FnOnce(&MeshInput) -> T) -> T {
        work(&MeshInput {
            frame: self.notes.frame,
            domain: &self.domain,
            lines: &self.lines,
            crests: &self.crests,
            chainage: &|point| self.network.chainage(point),
            terrain: &|point| self.terrain.estimate(point),
            quick_height: &|point| self.terrain.quick_height(point),
            detail: &|point, radius| self.terrain.detail(point, radius),
        })
    }
}

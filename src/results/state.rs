//! Everything that is kept of a run, in plain arrays and the survey's own coordinates.

use std::sync::Arc;

use polyriver_preproc::Point;
use polyriver_solver::flow::Status;

use super::{
    ConstituentField, Crs, DrawnStructure, FineGround, Flood, Frame, Relief, Setting, StructureKind,
};

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct State {
    pub name: String,
    pub crs: Option<Crs>,
    pub vertices: Vec<Point>,
    /// Where each column's polygon starts in `corners`, and where the last one ends.
    pub starts: Vec<usize>,
    pub corners: Vec<usize>,
    pub seeds: Vec<Point>,
    /// The bed elevation at each column's seed, in m. Of a bed that moves, it is the latest.
    pub bed: Vec<f64>,
    /// The bed's standard error by column; empty if there is none.
    pub uncertainty: Vec<f64>,
    /// Manning's n by column; empty unless the roughness changes from place to place.
    pub manning: Vec<f64>,
    pub sketch: Sketch,
    /// The terrain inside the columns. States up to version 4 lack it, and may have a relief instead.
    pub ground: Option<Arc<FineGround>>,
    pub relief: Relief,
    /// The layers' shares of the depth, from the bed up.
    pub layers: Vec<f64>,
    /// The flow; of an unsteady run, the latest, which may have no wet columns.
    pub flow: Option<StoredFlow>,
    pub flood: Option<Flood>,
}

/// What pictures show besides the fields.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Sketch {
    pub soundings: Vec<Point>,
    /// Both ends of each edge on a structure line.
    pub lines: Vec<Point>,
    /// Both ends of each edge at which the mesher found a ridge in the terrain.
    pub ridges: Vec<Point>,
    /// Both ends of each step down the flow paths.
    pub flow_paths: Vec<Point>,
    /// The lines across the flow paths, path by path, each from upstream to downstream.
    pub transects: Vec<Transect>,
    /// The surveyed cross-sections, in the same order as the transects.
    pub sections: Vec<DrawnSection>,
    /// The structures, the sources and the rain, and the crests that have a name.
    pub structures: Vec<DrawnStructure>,
    /// Both ends of each side of the holes that are too small for the mesh.
    pub small_holes: Vec<Point>,
}

/// A cross-section of the survey.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct DrawnSection {
    /// The line of the section, whose centre is the thalweg.
    pub transect: Transect,
    /// The elevation of the thalweg, in m.
    pub floor: f64,
}

/// A line across a flow path.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Transect {
    /// The number of the flow path; 0 is the main river.
    pub path: usize,
    pub chainage: f64,
    pub centre: Point,
    /// The tops of the main channel's banks.
    pub banks: [Point; 2],
    /// The points of the line, from the left bank to the right.
    pub line: Vec<Point>,
}

/// A flow on the mesh. Its arrays go by wet column, and from `u` on by wet column and then layer.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct StoredFlow {
    pub status: Status,
    /// The wet columns' numbers, rising.
    pub wet: Vec<usize>,
    /// The level of the surface at the seed, in m. Over fine ground it may lie below the bed there.
    pub level: Vec<f64>,
    /// These two may be empty; read them by [`State::prism_depth`] and [`State::mean_depth`].
    pub prism_depth: Vec<f64>,
    pub mean_depth: Vec<f64>,
    /// The bed shear stress, in Pa.
    pub bed_shear: Vec<f64>,
    pub roughness_length: Vec<f64>,
    /// Nikuradse's sand roughness ks, in m. A state may lack both this and the setting.
    pub sand: Vec<f64>,
    pub setting: Option<Setting>,
    /// By iteration, the four residuals and the share by which the outflow missed the inflow.
    pub history: Vec<f64>,
    pub u: Vec<f64>,
    pub v: Vec<f64>,
    pub w: Vec<f64>,
    pub head: Vec<f64>,
    pub k: Vec<f64>,
    pub epsilon: Vec<f64>,
    pub constituents: Vec<ConstituentField>,
}

impl Sketch {
    pub fn rain(&self) -> Option<&DrawnStructure> {
        self.structures.iter().find(|one| one.kind == Some(StructureKind::Rain))
    }
}

impl StoredFlow {
    pub const CELL_NAMES: [&str; 6] = ["u", "v", "w", "head", "k", "epsilon"];

    /// Completes a flow in one layer of which only the levels, and perhaps u and v, are known.
    pub fn padded(mut self) -> Self {
        let count = self.wet.len();
        self.head.clone_from(&self.level);
        self.bed_shear.resize(count, 0.0);
        self.roughness_length.resize(count, 1.0);
        self.cells_mut().into_iter().for_each(|cells| cells.resize(count, 0.0));
        self
    }

    pub fn cells(&self) -> [&[f64]; 6] {
        [&self.u, &self.v, &self.w, &self.head, &self.k, &self.epsilon]
    }

    pub fn cells_mut(&mut self) -> [&mut Vec<f64>; 6] {
        [&mut self.u, &mut self.v, &mut self.w, &mut self.head, &mut self.k, &mut self.epsilon]
    }
}

impl State {
    /// A column's vertices, anticlockwise.
    pub fn polygon(&self, column: usize) -> &[usize] {
        &self.corners[self.starts[column]..self.starts[column + 1]]
    }

    /// The south-west and north-east corners of the mesh.
    pub fn bounds(&self) -> [Point; 2] {
        let corner = |pick: fn(f64, f64) -> f64| {
            self.vertices
                .iter()
                .copied()
                .reduce(|a, b| Point::new(pick(a.x, b.x), pick(a.y, b.y)))
                .unwrap_or_default()
        };
        [corner(f64::min), corner(f64::max)]
    }

    /// The area of a column's polygon, in m².
    pub fn area(&self, column: usize) -> f64 {
        let polygon = self.polygon(column);
        let corner = |i: usize| self.vertices[polygon[i % polygon.len()]] - self.seeds[column];
        (0..polygon.len()).map(|i| corner(i).cross(corner(i + 1))).sum::<f64>() / 2.0
    }

    /// The square root of a typical column's area, in m. Where a channel has finer cells than its
    /// floodplain, the mean would be the floodplain's, and a map would lose the channel.
    pub fn cell_size(&self) -> f64 {
        let mut areas: Vec<f64> = (0..self.seeds.len()).map(|column| self.area(column)).collect();
        let mean = areas.iter().sum::<f64>() / areas.len() as f64;
        let median = *areas.select_nth_unstable_by(self.seeds.len() / 2, f64::total_cmp).1;
        mean.min(median).sqrt()
    }

    /// The usual distance between the nodes of the fine ground, in m; infinite if there is none.
    pub fn ground_spacing(&self) -> f64 {
        self.ground.as_ref().map_or(f64::INFINITY, |ground| ground.spacing(self))
    }

    /// The size of pixel that shows all there is, in m, before it is rounded up. Nodes that lie a
    /// little more than a round size apart still get that size.
    pub fn detail(&self) -> f64 {
        (self.cell_size() / 5.0).min(0.85 * self.ground_spacing())
    }

    /// The pixels of the GeoTIFFs.
    pub fn frame(&self) -> Frame {
        Frame::around(self.bounds(), self.detail())
    }

    /// The depth average of one wet column's stack in `cells`.
    pub fn depth_mean(&self, cells: &[f64], wet: usize) -> f64 {
        let stack = &cells[wet * self.layers.len()..];
        self.layers.iter().zip(stack).map(|(share, value)| share * value).sum()
    }

    /// Whether the arrays fit together, so that no index can go astray.
    pub fn is_consistent(&self) -> bool {
        let columns = self.seeds.len();
        let finite = |points: &[Point]| {
            points.iter().all(|point| point.x.is_finite() && point.y.is_finite())
        };
        columns > 0
            && !self.layers.is_empty()
            && finite(&self.seeds)
            && finite(&self.vertices)
            && self.bed.len() == columns
            && self.relief.is_consistent()
            && (self.sketch.transects.iter())
                .chain(self.sketch.sections.iter().map(|section| &section.transect))
                .all(|transect| {
                    finite(&transect.line) && finite(&transect.banks) && transect.line.len() >= 2
                })
            && [0, columns].contains(&self.uncertainty.len())
            && [0, columns].contains(&self.manning.len())
            && self.starts.len() == columns + 1
            && self.starts.is_sorted_by(|a, b| a + 3 <= *b)
            && self.starts[columns] == self.corners.len()
            && self.corners.iter().all(|&vertex| vertex < self.vertices.len())
            && self.flow.as_ref().is_none_or(|flow| {
                self.fits(flow) && (self.flood.is_some() || !flow.wet.is_empty())
            })
            && self
                .flood
                .as_ref()
                .is_none_or(|flood| flood.is_consistent(columns) && self.flow.is_some())
    }

    /// Whether the arrays of a flow fit this mesh.
    pub fn fits(&self, flow: &StoredFlow) -> bool {
        let by_column = [&flow.level, &flow.bed_shear, &flow.roughness_length];
        flow.wet.is_sorted_by(|a, b| a < b)
            && flow.wet.last().is_none_or(|&last| last < self.seeds.len())
            && [&flow.prism_depth, &flow.mean_depth]
                .iter()
                .all(|values| [0, flow.wet.len()].contains(&values.len()))
            && by_column.iter().all(|values| values.len() == flow.wet.len())
            && flow.cells().iter().all(|values| values.len() == flow.wet.len() * self.layers.len())
            && flow
                .constituents
                .iter()
                .all(|field| field.values.len() == field.label.length(self, flow.wet.len()))
            && flow.setting.as_ref().is_none_or(|setting| {
                let corners = |wet: usize| Some(self.polygon(*flow.wet.get(wet)?).len());
                flow.sand.len() == flow.wet.len() && setting.fits(corners, self.layers.len())
            })
    }
}

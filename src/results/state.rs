//! Everything that is kept of a run, in plain arrays and the survey's own coordinates.

use polyriver_preproc::Point;

use super::{Crs, Setting, Status};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct State {
    pub name: String,
    pub crs: Option<Crs>,
    pub vertices: Vec<Point>,
    /// Where each column's polygon starts in `corners`, and where the last one ends.
    pub starts: Vec<usize>,
    pub corners: Vec<usize>,
    pub seeds: Vec<Point>,
    pub bed: Vec<f64>,
    /// The bed's standard error by column; empty if there is none.
    pub uncertainty: Vec<f64>,
    pub sketch: Sketch,
    /// Shares of the depth, from the bed up.
    pub layers: Vec<f64>,
    pub flow: Option<StoredFlow>,
}

/// What pictures show besides the fields.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Sketch {
    pub soundings: Vec<Point>,
    /// Both ends of each edge on a structure line.
    pub lines: Vec<Point>,
    /// Both ends of each step down the flow paths.
    pub flow_paths: Vec<Point>,
}

/// By wet column, and from `u` on by wet column and then layer.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StoredFlow {
    pub status: Status,
    /// The wet columns' numbers, rising.
    pub wet: Vec<usize>,
    pub level: Vec<f64>,
    /// In Pa.
    pub bed_shear: Vec<f64>,
    pub roughness_length: Vec<f64>,
    /// Nikuradse's ks. A state may lack both this and the setting.
    pub sand: Vec<f64>,
    pub setting: Option<Setting>,
    pub u: Vec<f64>,
    pub v: Vec<f64>,
    pub w: Vec<f64>,
    pub head: Vec<f64>,
    pub k: Vec<f64>,
    pub epsilon: Vec<f64>,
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
        let flow_fits = |flow: &StoredFlow| {
            let by_column = [&flow.level, &flow.bed_shear, &flow.roughness_length];
            let by_cell = [&flow.u, &flow.v, &flow.w, &flow.head, &flow.k, &flow.epsilon];
            flow.wet.is_sorted_by(|a, b| a < b)
                && flow.wet.last().is_some_and(|&last| last < columns)
                && by_column.iter().all(|values| values.len() == flow.wet.len())
                && by_cell.iter().all(|values| values.len() == flow.wet.len() * self.layers.len())
                && flow.setting.as_ref().is_none_or(|setting| {
                    let corners = |wet: usize| Some(self.polygon(*flow.wet.get(wet)?).len());
                    flow.sand.len() == flow.wet.len() && setting.fits(corners, self.layers.len())
                })
        };
        columns > 0
            && !self.layers.is_empty()
            && finite(&self.seeds)
            && finite(&self.vertices)
            && self.bed.len() == columns
            && [0, columns].contains(&self.uncertainty.len())
            && self.starts.len() == columns + 1
            && self.starts.is_sorted_by(|a, b| a + 3 <= *b)
            && self.starts[columns] == self.corners.len()
            && self.corners.iter().all(|&vertex| vertex < self.vertices.len())
            && self.flow.as_ref().is_none_or(flow_fits)
    }
}

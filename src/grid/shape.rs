//! The part of the geometry that follows the water level: depths, slopes and gradient weights.
//!
//! A side face is vertical, between the heights that [`FaceShape`] gives. The slope of a column's
//! interfaces is then *defined* as the one that closes its cells, so uniform flow is exact over
//! any bed.

use polyriver_preproc::Point;

use super::topology::{BorderKind, Face, Topology};
use crate::field::{Lanes, Vector, tabulate};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ColumnShape {
    /// Above the datum.
    pub level: f64,
    pub depth: f64,
    pub inverse_depth: f64,
    pub volume: f64,
    pub surface_slope: Point,
    pub depth_slope: Point,
    /// The inverse of the least-squares matrix: xx, xy, yy.
    pub fit: [f64; 3],
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FaceShape {
    /// At the middle of the edge. At a crest, the depth is that of the water over it.
    pub level: f64,
    pub depth: f64,
    /// Half-way between the seeds.
    pub span_depth: f64,
    /// The weight of the second column in a value on the face.
    pub weight: f64,
    /// The face's least-squares weight times its span.
    pub pull: Point,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct BorderShape {
    pub level: f64,
    pub depth: f64,
    /// The share of the depth up to which a wall reaches; it may be more than one.
    pub walled: f64,
    /// As for a face. Zero except at outflows: elsewhere gradients are one-sided.
    pub pull: Point,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Shape {
    pub columns: Vec<ColumnShape>,
    pub faces: Vec<FaceShape>,
    pub borders: Vec<BorderShape>,
    /// Working space: the columns with least-squares slopes.
    fitted: Vec<ColumnShape>,
}

impl ColumnShape {
    /// The slope of the surfaces at these shares of the depth, as a horizontal vector.
    #[inline(always)]
    pub fn slope(&self, height: Lanes) -> Vector {
        let sunk = 1.0 - height;
        Vector {
            x: self.surface_slope.x - sunk * self.depth_slope.x,
            y: self.surface_slope.y - sunk * self.depth_slope.y,
            z: Lanes::ZERO,
        }
    }

    pub fn bed_slope(&self) -> Point {
        self.surface_slope - self.depth_slope
    }

    /// The gradient that best fits differences whose sum, each times its pull, is `pulled`.
    pub fn fitted(&self, pulled: Point) -> Point {
        let [xx, xy, yy] = self.fit;
        Point::new(xx * pulled.x + xy * pulled.y, xy * pulled.x + yy * pulled.y)
    }
}

impl Shape {
    /// Every level must lie above its bed.
    pub fn update(&mut self, grid: &Topology, levels: &[f64], froude: &[Point]) {
        let (mut fitted, mut columns) =
            (std::mem::take(&mut self.fitted), std::mem::take(&mut self.columns));
        tabulate(&mut self.faces, grid.faces.len(), |face| {
            between(grid, &grid.faces[face], levels, froude)
        });
        self.borders.clear();
        self.borders.extend(grid.borders.iter().map(|border| {
            let (level, is_outflow) =
                (levels[border.column], matches!(border.kind, BorderKind::Outflow(_)));
            let depth = level - grid.columns[border.column].bed;
            let weight =
                if is_outflow { 2.0 * depth * border.length / border.reach.length() } else { 0.0 };
            let walled = (border.top - grid.columns[border.column].bed) / depth;
            BorderShape { level, depth, walled, pull: border.reach * weight }
        }));
        tabulate(&mut fitted, grid.columns.len(), |column| self.fit(grid, column, levels));
        self.extend_to_edges(grid, &fitted);
        tabulate(&mut columns, grid.columns.len(), |column| {
            self.close(grid, column, fitted[column])
        });
        (self.fitted, self.columns) = (fitted, columns);
    }

    /// A column with its least-squares matrix, and the slopes that it gives.
    fn fit(&self, grid: &Topology, column: usize, levels: &[f64]) -> ColumnShape {
        let (level, own) = (levels[column], &grid.columns[column]);
        let mut matrix = [0.0; 3];
        let mut add = |pull: Point, span: Point| {
            matrix = [
                matrix[0] + pull.x * span.x,
                matrix[1] + pull.x * span.y,
                matrix[2] + pull.y * span.y,
            ];
        };
        let (mut surface, mut bed) = (Point::default(), Point::default());
        for side in grid.sides(column) {
            let pull = self.faces[side.face].pull;
            add(pull, grid.faces[side.face].span);
            surface += pull * (side.outward * (levels[side.neighbour] - level));
            bed += pull * (side.outward * (grid.columns[side.neighbour].bed - own.bed));
        }
        grid.borders_of(column)
            .for_each(|(index, border)| add(self.borders[index].pull, border.reach));
        let depth = level - own.bed;
        let mut shape = ColumnShape {
            level,
            depth,
            inverse_depth: depth.recip(),
            volume: own.area * depth,
            fit: guarded_inverse(matrix),
            ..ColumnShape::default()
        };
        (shape.surface_slope, shape.depth_slope) =
            (shape.fitted(surface), shape.fitted(surface - bed));
        shape
    }

    /// Carries levels and depths to the middles of the edges.
    fn extend_to_edges(&mut self, grid: &Topology, columns: &[ColumnShape]) {
        let deepened = |depth: f64, change: f64| depth + change.max(-0.5 * depth).min(0.5 * depth);
        for (shape, face) in
            self.faces.iter_mut().zip(&grid.faces).filter(|(_, face)| face.crest.is_none())
        {
            let [a, b] = face.columns.map(|column| &columns[column]);
            shape.level += (a.surface_slope + b.surface_slope).dot(face.skew) / 2.0;
            shape.depth =
                deepened(shape.depth, (a.depth_slope + b.depth_slope).dot(face.skew) / 2.0);
        }
        for (shape, border) in self.borders.iter_mut().zip(&grid.borders) {
            let own = &columns[border.column];
            shape.level += own.surface_slope.dot(border.reach);
            shape.depth = deepened(shape.depth, own.depth_slope.dot(border.reach));
        }
    }

    /// The column with the slopes that close its cells. At the shore the bed meets the surface.
    fn close(&self, grid: &Topology, column: usize, own: ColumnShape) -> ColumnShape {
        let (mut surface, mut depth) = (Point::default(), grid.columns[column].shore * -own.depth);
        let mut add = |outward: Point, edge_level: f64, edge_depth: f64| {
            surface += outward * (edge_level - own.level);
            depth += outward * (edge_depth - own.depth);
        };
        for side in grid.sides(column).iter().filter(|side| grid.faces[side.face].crest.is_none()) {
            let (face, shape) = (&grid.faces[side.face], &self.faces[side.face]);
            add(face.normal * (side.outward * face.length), shape.level, shape.depth);
        }
        for (index, border) in grid.borders_of(column) {
            add(
                border.normal * border.length,
                self.borders[index].level,
                self.borders[index].depth,
            );
        }
        let inverse_area = grid.columns[column].area.recip();
        ColumnShape {
            surface_slope: surface * inverse_area,
            depth_slope: depth * inverse_area,
            ..own
        }
    }
}

/// The water half-way between two columns.
///
/// Where the depths are alike, this is their mean. As one column runs dry the face shrinks with it
/// and takes its values, so nothing jumps when the column goes. Where the surface drops by more
/// than the depth, the water spills over the higher bed whatever the lower level is. Towards
/// critical flow, where no wave runs upstream, the face takes the upstream depth.
fn between(grid: &Topology, face: &Face, levels: &[f64], froude: &[Point]) -> FaceShape {
    let [a, b] = face.columns.map(|column| (levels[column], grid.columns[column].bed));
    let (first, second) = (a.0 - a.1, b.0 - b.1);
    if let Some(crest) = face.crest {
        // The surface may step here, so no gradient looks across.
        let depth = (a.0.max(b.0) - crest).max(1e-9 * (first + second));
        return FaceShape {
            level: (a.0 + b.0) / 2.0,
            depth,
            span_depth: depth,
            weight: 0.5,
            pull: Point::default(),
        };
    }
    let contrast = (first - second) / (first + second);
    // Flat near zero, so that smooth beds get the plain mean; beside a nearly dry column the face
    // is twice as deep as it. More than that makes the column's level swing.
    let lean = contrast.powi(3) * (2.0 - contrast * contrast);
    let smooth = (first + second) / 2.0 * (1.0 - lean * contrast);
    let spilling = a.0.max(b.0) - a.1.max(b.1);
    let drop = (a.0 - b.0).powi(2);
    let mut depth = smooth + (spilling - smooth) * drop / (drop + smooth * smooth);
    let weight = (1.0 + lean) / 2.0;
    if let [Some(&of_first), Some(&of_second)] = face.columns.map(|column| froude.get(column)) {
        let froude = of_first + (of_second - of_first) * weight;
        let (size, through) = (froude.length(), froude.dot(face.normal));
        let ramp = (2.0 * size - 1.0).clamp(0.0, 1.0);
        let upwind = if through > 0.0 { first } else { second };
        let share =
            ramp * ramp * (3.0 - 2.0 * ramp) * (3.0 * through.abs() / size.max(0.5)).min(1.0);
        depth += share * (upwind.min(2.0 * depth) - depth);
    }
    FaceShape {
        level: (a.0 + b.0) / 2.0,
        depth,
        span_depth: depth,
        weight,
        pull: face.span * (depth * face.length * face.inverse_distance),
    }
}

/// Inverts a symmetric matrix (xx, xy, yy). Where all neighbours lie nearly in one line, the
/// gradient across that line is unknown, and fades to zero rather than growing without bound.
fn guarded_inverse([xx, xy, yy]: [f64; 3]) -> [f64; 3] {
    const WEAKEST: f64 = 0.1;
    let trace = xx + yy;
    if trace <= 0.0 {
        return [0.0; 3];
    }
    let spread = ((xx - yy).powi(2) + 4.0 * xy * xy).sqrt();
    let (weak, strong) = ((trace - spread) / 2.0, (trace + spread) / 2.0);
    let lift = if weak < WEAKEST * trace { (WEAKEST * trace - weak) / spread } else { 0.0 };
    let (xx, xy, yy) = (xx + lift * (strong - xx), xy - lift * xy, yy + lift * (strong - yy));
    let scale = (xx * yy - xy * xy).recip();
    [yy * scale, -xy * scale, xx * scale]
}

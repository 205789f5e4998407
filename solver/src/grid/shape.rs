//! The part of the geometry that follows the water level: depths, slopes and gradient weights.
//!
//! A side face is vertical, between the heights that [`FaceShape`] gives. The slope of a column's
//! interfaces is then *defined* as the one that closes its cells, so uniform flow is exact over
//! any bed.

use polyriver_plan::Point;

use super::topology::{BoundaryKind, Face, Topology};
use crate::field::{Lanes, Ragged, Vector, for_each, tabulate};

#[derive(Debug, Clone, Copy, Default)]
pub struct ColumnShape {
    /// Above the datum.
    pub level: f64,
    pub depth: f64,
    pub inverse_depth: f64,
    pub volume: f64,
    pub surface_slope: Point,
    pub depth_slope: Point,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct FaceShape {
    /// The level and the depth are those at the middle of the edge. At a crest, the depth is that
    /// of the water over it.
    pub level: f64,
    pub depth: f64,
    /// The depth half-way between the two seeds.
    pub span_depth: f64,
    /// The weight of the second column in a value on the face.
    pub weight: f64,
    /// How much the face counts in a least-squares gradient.
    fit_weight: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct BoundaryShape {
    pub level: f64,
    pub depth: f64,
    /// The share of the depth up to which a wall reaches; it may be more than one.
    pub walled: f64,
    /// The weight of the difference to this face in its column's gradient. It is zero except at
    /// outflows: elsewhere gradients are one-sided.
    pub weight: Point,
}

#[derive(Debug, Clone, Default)]
pub struct Shape {
    pub columns: Vec<ColumnShape>,
    pub faces: Vec<FaceShape>,
    pub boundary_faces: Vec<BoundaryShape>,
    /// By side; see [`super::Grid::stencil`].
    pub(super) weights: Vec<Point>,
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

    #[inline(always)]
    pub fn bed_slope(&self) -> Point {
        self.surface_slope - self.depth_slope
    }
}

impl Shape {
    /// Every level must lie above its bed.
    pub fn update(&mut self, grid: &Topology, levels: &[f64], froude: &[Point]) {
        tabulate(&mut self.faces, grid.faces.len(), |face| {
            between(grid, &grid.faces[face], levels, froude)
        });
        self.boundary_faces.clear();
        self.boundary_faces.extend(grid.boundary_faces.iter().map(|boundary| {
            let level = levels[boundary.column];
            let is_outflow = matches!(boundary.kind, BoundaryKind::Outflow(_));
            let depth = level - grid.columns[boundary.column].bed;
            let fit_weight = if is_outflow {
                2.0 * depth * boundary.length / boundary.reach.length()
            } else {
                0.0
            };
            let walled = (boundary.top - grid.columns[boundary.column].bed) / depth;
            BoundaryShape { level, depth, walled, weight: boundary.reach * fit_weight }
        }));
        let mut columns = std::mem::take(&mut self.columns);
        columns.resize(grid.columns.len(), ColumnShape::default());
        self.weights.resize(2 * grid.faces.len(), Point::default());
        let weights = Ragged {
            values: &mut self.weights,
            count: columns.len(),
            start: |column| grid.first_side(column),
        };
        let around = Around { faces: &self.faces, boundary_faces: &self.boundary_faces };
        for_each((&mut columns, weights), |column, (shape, weights)| {
            *shape = fit(grid, around, column, levels, weights);
        });
        let is_outflow =
            |index: &usize| matches!(grid.boundary_faces[*index].kind, BoundaryKind::Outflow(_));
        let outflows = (0..grid.boundary_faces.len()).filter(is_outflow).map(|index| {
            (
                index,
                times(
                    inverse_moments(grid, around, grid.boundary_faces[index].column),
                    around.boundary_faces[index].weight,
                ),
            )
        });
        for (index, weight) in outflows.collect::<Vec<_>>() {
            self.boundary_faces[index].weight = weight;
        }
        self.extend_to_edges(grid, &columns);
        for_each(&mut columns, |column, shape| *shape = self.close(grid, column, *shape));
        self.columns = columns;
    }

    /// Extrapolates levels and depths to the middles of the edges.
    fn extend_to_edges(&mut self, grid: &Topology, columns: &[ColumnShape]) {
        let deepened = |depth: f64, change: f64| depth + change.max(-0.5 * depth).min(0.5 * depth);
        for_each(&mut self.faces, |index, shape| {
            let face = &grid.faces[index];
            if !face.is_skewed || !face.is_open() {
                return;
            }
            let [a, b] = face.columns.map(|column| &columns[column]);
            shape.level += (a.surface_slope + b.surface_slope).dot(face.skew) / 2.0;
            shape.depth =
                deepened(shape.depth, (a.depth_slope + b.depth_slope).dot(face.skew) / 2.0);
        });
        for (shape, boundary) in self.boundary_faces.iter_mut().zip(&grid.boundary_faces) {
            let inside = &columns[boundary.column];
            shape.level += inside.surface_slope.dot(boundary.reach);
            shape.depth = deepened(shape.depth, inside.depth_slope.dot(boundary.reach));
        }
    }

    /// The column with the slopes that close its cells. At the shore the bed meets the surface.
    fn close(&self, grid: &Topology, column: usize, fitted: ColumnShape) -> ColumnShape {
        let mut surface = Point::default();
        let mut depth = grid.columns[column].shore * -fitted.depth;
        let mut add = |outward: Point, edge_level: f64, edge_depth: f64| {
            surface += outward * (edge_level - fitted.level);
            depth += outward * (edge_depth - fitted.depth);
        };
        for side in grid.sides(column).filter(|side| grid.faces[side.face].is_open()) {
            let face = &grid.faces[side.face];
            let shape = &self.faces[side.face];
            add(face.normal * (side.outward * face.length), shape.level, shape.depth);
        }
        for (index, boundary) in grid.boundary_faces_of(column) {
            add(
                boundary.normal * boundary.length,
                self.boundary_faces[index].level,
                self.boundary_faces[index].depth,
            );
        }
        let inverse_area = grid.columns[column].area.recip();
        ColumnShape {
            surface_slope: surface * inverse_area,
            depth_slope: depth * inverse_area,
            ..fitted
        }
    }
}

/// The shapes of all faces, which the least-squares fit of a column reads.
#[derive(Clone, Copy)]
struct Around<'a> {
    faces: &'a [FaceShape],
    boundary_faces: &'a [BoundaryShape],
}

/// The inverse of a column's least-squares matrix. The boundary faces' `weight` must still be the
/// raw one, before it is multiplied by this inverse.
#[inline(always)]
fn inverse_moments(grid: &Topology, around: Around, column: usize) -> [f64; 3] {
    let Around { faces, boundary_faces } = around;
    let mut sum = [0.0; 3];
    let mut add = |weighted: Point, span: Point| {
        sum = [
            sum[0] + weighted.x * span.x,
            sum[1] + weighted.x * span.y,
            sum[2] + weighted.y * span.y,
        ];
    };
    for side in grid.sides(column) {
        let span = grid.faces[side.face].span;
        add(span * faces[side.face].fit_weight, span);
    }
    grid.boundary_faces_of(column)
        .for_each(|(index, boundary)| add(boundary_faces[index].weight, boundary.reach));
    guarded_inverse(sum)
}

#[inline(always)]
pub(super) fn times([xx, xy, yy]: [f64; 3], vector: Point) -> Point {
    Point::new(xx * vector.x + xy * vector.y, xy * vector.x + yy * vector.y)
}

/// Sets a column's least-squares weights, and returns it with the slopes that they give.
#[inline(always)]
fn fit(
    grid: &Topology,
    around: Around,
    column: usize,
    levels: &[f64],
    weights: &mut [Point],
) -> ColumnShape {
    let level = levels[column];
    let geometry = &grid.columns[column];
    let inverse = inverse_moments(grid, around, column);
    let mut surface_slope = Point::default();
    let mut bed_slope = Point::default();
    for (side, weight) in grid.sides(column).zip(weights) {
        *weight = times(inverse, grid.faces[side.face].span)
            * (around.faces[side.face].fit_weight * side.outward);
        surface_slope += *weight * (levels[side.neighbour] - level);
        bed_slope += *weight * (grid.columns[side.neighbour].bed - geometry.bed);
    }
    let depth = level - geometry.bed;
    let depth_slope = surface_slope - bed_slope;
    ColumnShape {
        level,
        depth,
        inverse_depth: depth.recip(),
        volume: geometry.volume_at(depth),
        surface_slope,
        depth_slope,
    }
}

/// For a face between two depths, returns its bias towards the shallower column and its depth. The
/// bias runs from −1, where the first is far shallower, to 1, where the second is.
#[inline(always)]
pub(super) fn bias_and_depth(first: f64, second: f64) -> (f64, f64) {
    let contrast = (first - second) / (first + second);
    // The bias is flat near zero, so that smooth beds get the plain mean. Beside a nearly dry
    // column the face is twice as deep as that column; more makes the column's level oscillate.
    let bias = contrast.powi(3) * (2.0 - contrast * contrast);
    (bias, (first + second) / 2.0 * (1.0 - bias * contrast))
}

/// The water half-way between two columns.
///
/// Where the depths are alike, this is their mean. As one column runs dry the face shrinks with it
/// and takes its values, so nothing jumps when the column goes. Where the surface drops by more
/// than the depth, the water spills over the higher bed whatever the lower level is. Towards
/// critical flow, where no wave runs upstream, the face takes the upstream depth.
fn between(grid: &Topology, face: &Face, levels: &[f64], froude: &[Point]) -> FaceShape {
    let [level_a, level_b] = face.columns.map(|column| levels[column]);
    let [bed_a, bed_b] = face.columns.map(|column| grid.columns[column].bed);
    let first = level_a - bed_a;
    let second = level_b - bed_b;
    if let Some(crest) = face.sill() {
        // The surface may step here, so no gradient looks across.
        let depth = (level_a.max(level_b) - crest).max(1e-9 * (first + second));
        return FaceShape {
            level: (level_a + level_b) / 2.0,
            depth,
            span_depth: depth,
            weight: 0.5,
            fit_weight: 0.0,
        };
    }
    let (bias, smooth) = bias_and_depth(first, second);
    let spilling = level_a.max(level_b) - bed_a.max(bed_b);
    let drop = (level_a - level_b).powi(2);
    let mut depth = smooth + (spilling - smooth) * drop / (drop + smooth * smooth);
    let weight = (1.0 + bias) / 2.0;
    if let [Some(&of_first), Some(&of_second)] = face.columns.map(|column| froude.get(column)) {
        let froude = of_first + (of_second - of_first) * weight;
        if froude.dot(froude) > 0.25 {
            let size = froude.length();
            let through = froude.dot(face.normal);
            let ramp = (2.0 * size - 1.0).min(1.0);
            let upwind = if through > 0.0 { first } else { second };
            let share = ramp * ramp * (3.0 - 2.0 * ramp) * (3.0 * through.abs() / size).min(1.0);
            depth += share * (upwind.min(2.0 * depth) - depth);
        }
    }
    FaceShape {
        level: (level_a + level_b) / 2.0,
        depth,
        span_depth: depth,
        weight,
        fit_weight: depth * face.length * face.inverse_distance,
    }
}

/// Inverts a symmetric matrix (xx, xy, yy). Where all neighbours lie nearly in one line, the
/// gradient across that line is unknown, and fades to zero rather than growing without bound.
pub(super) fn guarded_inverse([mut xx, mut xy, mut yy]: [f64; 3]) -> [f64; 3] {
    const WEAKEST: f64 = 0.1;
    let trace = xx + yy;
    if trace <= 0.0 {
        return [0.0; 3];
    }
    if xx * yy - xy * xy < WEAKEST * (1.0 - WEAKEST) * trace * trace {
        let spread = ((xx - yy).powi(2) + 4.0 * xy * xy).sqrt();
        let weak = (trace - spread) / 2.0;
        let strong = (trace + spread) / 2.0;
        let lift = (WEAKEST * trace - weak) / spread;
        xx = xx + lift * (strong - xx);
        xy = xy - lift * xy;
        yy = yy + lift * (strong - yy);
    }
    let scale = (xx * yy - xy * xy).recip();
    [yy * scale, -xy * scale, xx * scale]
}

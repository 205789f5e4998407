//! The weights of the gradients along a layer. Each neighbour counts by the wet area towards it, so
//! nothing jumps as a face falls dry.

use polyriver_plan::Point;

use super::shape::{BoundaryShape, ColumnShape, FaceShape};
use super::topology::{BoundaryKind, Topology};
use super::water::unevenness;

/// In a column that is open all round, the matrix of the fit is twice the volume. Below a multiple of
/// it the gradient fades, as the narrow outlet of a pool does not move all its water. These are the
/// multiples on even and on uneven ground. The first leaves a column in a corner its full gradient.
const NEARLY_CLOSED: [f64; 2] = [0.25, 1.0];
/// The gradient across a line of neighbours fades below this share of the matrix's trace.
const WEAKEST: f64 = 0.1;

/// A column takes on the tilt of neighbours that hold more than about this many times its water. The
/// level of a sliver depends on its tilt, so a tilt from that level would never settle.
const OUTWEIGHED: f64 = 5.0;

/// How a column sees one neighbour.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stencil {
    pub weight: Point,
    /// The factor that gives the neighbour's velocity over this column's ground.
    pub scale: f64,
}

/// A symmetric matrix: xx, xy and yy.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Moments([f64; 3]);

impl Moments {
    #[inline(always)]
    pub fn add(&mut self, span: Point, weight: f64) {
        let [xx, xy, yy] = &mut self.0;
        *xx += weight * span.x * span.x;
        *xy += weight * span.x * span.y;
        *yy += weight * span.y * span.y;
    }

    #[inline(always)]
    pub fn times(self, vector: Point) -> Point {
        let [xx, xy, yy] = self.0;
        Point::new(xx * vector.x + xy * vector.y, xy * vector.x + yy * vector.y)
    }

    /// The inverse for this column. Where the neighbours leave a part of the gradient
    /// unknown, that part fades to zero rather than growing without bound.
    #[inline(always)]
    pub fn guarded_inverse(self, column: &ColumnShape) -> Self {
        let [even, uneven] = NEARLY_CLOSED;
        let closed = (even + (uneven - even) * unevenness(column, column)) * column.volume;
        let [mut xx, mut xy, mut yy] = self.0;
        let trace = xx + yy;
        let least = (WEAKEST * trace).max(closed);
        if trace < 2.0 * least || xx * yy - xy * xy < least * (trace - least) {
            let spread = ((xx - yy).powi(2) + 4.0 * xy * xy).sqrt();
            let strong = (trace + spread) / 2.0;
            if strong <= least {
                return Self([least.recip(), 0.0, least.recip()]);
            }
            let lift = (least - (trace - spread) / 2.0) / spread;
            xx += lift * (strong - xx);
            xy -= lift * xy;
            yy += lift * (strong - yy);
        }
        let scale = (xx * yy - xy * xy).recip();
        Self([yy * scale, -xy * scale, xx * scale])
    }
}

/// What the fit reads.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub grid: &'a Topology,
    pub columns: &'a [ColumnShape],
    pub faces: &'a [FaceShape],
    pub boundary_faces: &'a [BoundaryShape],
}

impl Known<'_> {
    /// How much a face counts. The surface may step at a structure, so no gradient looks across.
    #[inline(always)]
    fn of_face(self, index: usize) -> f64 {
        let face = &self.grid.faces[index];
        if face.is_open() { self.faces[index].area * face.inverse_distance } else { 0.0 }
    }

    fn of_outflow(self, index: usize) -> f64 {
        2.0 * self.boundary_faces[index].area / self.grid.boundary_faces[index].reach.length()
    }

    #[inline(always)]
    fn inverse(self, column: usize) -> Moments {
        let mut moments = Moments::default();
        for side in self.grid.sides(column) {
            moments.add(self.grid.faces[side.face].span, self.of_face(side.face));
        }
        for (index, boundary) in self.grid.boundary_faces_of(column) {
            if let BoundaryKind::Outflow(_) = boundary.kind {
                moments.add(boundary.reach, self.of_outflow(index));
            }
        }
        moments.guarded_inverse(&self.columns[column])
    }

    /// The number and the weight of each boundary face on an outflow.
    pub fn outflow_weights(self) -> impl Iterator<Item = (usize, Point)> {
        let all = self.grid.boundary_faces.iter().enumerate();
        all.filter(|(_, boundary)| matches!(boundary.kind, BoundaryKind::Outflow(_))).map(
            move |(index, boundary)| {
                (
                    index,
                    self.inverse(boundary.column).times(boundary.reach) * self.of_outflow(index),
                )
            },
        )
    }
}

/// Sets a column's stencil. Returns the slope of its surface, the part of that which may tilt the
/// water within it, and the sum of the outward area vectors of its open faces.
#[inline(always)]
pub(super) fn fit(
    known: Known,
    steepest: f64,
    column: usize,
    stencil: &mut [Stencil],
) -> [Point; 3] {
    let Known { grid, columns, faces, .. } = known;
    let inverse = known.inverse(column);
    let mut rises = Point::default();
    let mut squares = 0.0;
    let mut sides = Point::default();
    let mut around = Point::default();
    let mut weights = 0.0;
    for (side, stencil) in grid.sides(column).zip(stencil) {
        let face = &grid.faces[side.face];
        let shape = &faces[side.face];
        let weight = known.of_face(side.face);
        let towards = face.span * (weight * side.outward);
        let rise = columns[side.neighbour].level - columns[column].level;
        rises += towards * rise;
        squares += weight * rise * rise;
        if face.is_open() {
            sides += face.normal * (side.outward * shape.area);
            let ColumnShape { volume, tilt, .. } = columns[side.neighbour];
            around += tilt * (volume * volume);
            weights += volume * volume;
        }
        let scale = shape.ratios[1 - side.end] / shape.ratios[side.end];
        *stencil = Stencil { weight: inverse.times(towards), scale };
    }
    let slope = inverse.times(rises);
    // A plane explains at most half of a step, and beside a step the water lies level.
    let plane = (2.0 * slope.dot(rises) / (squares + f64::MIN_POSITIVE) - 1.0).max(0.0);
    let own = (OUTWEIGHED * columns[column].volume).powi(2);
    let tilt = (slope * (plane * (2.0 - plane) * own) + around) / (own + weights);
    let square = tilt.dot(tilt);
    [
        slope,
        if square > steepest * steepest { tilt * (steepest / square.sqrt()) } else { tilt },
        sides,
    ]
}

//! The water in a column and on a face, from their curves and the levels.
//!
//! A face closes as the water falls to its sill, and a column that is empty gives nothing. That is
//! all there is to drying.

use polyriver_plan::Point;

use super::shape::{BoundaryShape, ColumnShape, FaceShape};
use super::topology::{FaceLaw, Topology};
use super::{Sections, Stage};
use crate::curves::{Curve, Curves, LEAST_DEPTH, Tilted};

/// Water that falls freely is this share of its head deep on the sill.
pub const CRITICAL: f64 = 2.0 / 3.0;
/// The momentum coefficients of two columns, less one each, at which the ground within them begins
/// to decide their speeds, and at which it half does. Below that the cells resolve the bed.
const UNEVEN: [f64; 2] = [1e-4, 2e-3];
/// A face is at most this many times as fast as a column, or as slow.
const MOST_RATIO: f64 = 4.0;
/// A face that passes nothing.
const CLOSED: FaceShape = FaceShape {
    area: 0.0,
    depth: LEAST_DEPTH,
    weight: 0.5,
    ratios: [1.0; 2],
    boussinesq: 1.0,
    unevenness: 0.0,
    head: 0.0,
    mean_head: 0.0,
    heads: [0.0; 2],
    power: 1.0,
};

/// What the shapes are made from.
#[derive(Clone, Copy)]
pub(super) struct Water<'a> {
    pub grid: &'a Topology,
    pub curves: &'a Curves,
    pub sections: &'a Sections,
    /// By plan column.
    pub tilts: &'a [Point],
}

/// From 0 to 1: how far the ground within two columns decides their speeds.
#[inline(always)]
pub(super) fn unevenness(first: &ColumnShape, second: &ColumnShape) -> f64 {
    let excess = (first.boussinesq + second.boussinesq - 2.0 - UNEVEN[0]).max(0.0);
    excess / (excess + UNEVEN[1])
}

#[inline(always)]
fn ratio(speed: f64, column: &ColumnShape, unevenness: f64) -> f64 {
    1.0 + unevenness * ((speed / column.speed).clamp(1.0 / MOST_RATIO, MOST_RATIO) - 1.0)
}

/// The depth over a sill of water at this `level`. It vanishes as that level falls to the `floor` of
/// either column, which the classes of its ground may put a little above the sill.
#[inline(always)]
pub fn head(level: f64, sill: f64, floor: f64) -> f64 {
    (level - sill).min(2.0 * (level - floor - 2.0 * LEAST_DEPTH)).max(0.0)
}

/// The levels of two columns half-way along their `span`, and the higher of their floors there.
#[inline(always)]
fn levels_at(span: Point, [a, b]: [&ColumnShape; 2]) -> ([f64; 2], f64) {
    let levels = [a.level + a.tilt.dot(span) / 2.0, b.level - b.tilt.dot(span) / 2.0];
    (levels, (levels[0] - a.deepest).max(levels[1] - b.deepest))
}

impl<'a> Water<'a> {
    #[inline(always)]
    pub fn steepest(self, column: usize) -> f64 {
        self.curves.columns[self.grid.columns[column].plan].steepest()
    }

    /// A column without its slopes. A level below its floor is raised to that.
    #[inline(always)]
    pub fn in_column(self, column: usize, level: f64) -> ColumnShape {
        let geometry = &self.grid.columns[column];
        let tilt = self.tilts[geometry.plan];
        let ground = self.curves.columns[geometry.plan].under(tilt);
        let floor = geometry.bed + ground.lowest;
        let level = if level < floor + LEAST_DEPTH { floor + LEAST_DEPTH } else { level };
        let wet = ground.wet(level - floor);
        let volume = wet.mean_depth * geometry.area;
        let inverse_depth = wet.depth.recip();
        ColumnShape {
            level,
            depth: wet.depth,
            inverse_depth,
            area: volume * inverse_depth,
            volume,
            surface_area: wet.share * geometry.area,
            deepest: level - floor,
            tilt,
            speed: wet.speed,
            boussinesq: if self.curves.is_moving { 1.0 } else { wet.boussinesq },
            smoothness: wet.smoothness,
            ..ColumnShape::default()
        }
    }

    /// A curve of a face, seen from the surface over it.
    #[inline(always)]
    fn under_face(self, index: usize, curve: &'a Curve, columns: &[ColumnShape]) -> Tilted<'a> {
        let face = &self.grid.faces[index];
        let [a, b] = [&columns[face.columns[0]], &columns[face.columns[1]]];
        curve.under(match face.crest().is_none() {
            true => a.tilt.towards(b.tilt, b.volume / (a.volume + b.volume)),
            false => Point::default(),
        })
    }

    /// If water covers the ridge of a face: the curve that it has once that is drowned, and how far it is.
    #[inline(always)]
    fn drowning(self, index: usize, columns: &[ColumnShape]) -> Option<(&'a Curve, f64)> {
        let face = &self.grid.faces[index];
        if !face.has_ridge {
            return None;
        }
        let ridge = self.curves.ridge(face.plan)?;
        let [a, b] = face.columns.map(|column| &columns[column]);
        let share = ridge.drowned_share(a.level.min(b.level) - face.bed, a.deepest.min(b.deepest));
        (share > 0.0).then_some((&ridge.drowned, share))
    }

    /// The water between two columns.
    #[inline(always)]
    pub fn on_face(self, index: usize, columns: &[ColumnShape]) -> FaceShape {
        let shape = self.over(index, &self.curves.edges[self.grid.faces[index].plan], columns);
        let shape = match self.drowning(index, columns) {
            Some((curve, share)) => self.drowned(index, curve, columns, shape, share),
            None => shape,
        };
        match self.grid.faces[index].law {
            FaceLaw::Open | FaceLaw::Weir { .. } => shape,
            _ => self.in_section(index, columns, shape),
        }
    }

    /// The levels at a face, of the water that comes from its `donor`, or else from its higher side.
    pub fn stage(self, index: usize, columns: &[ColumnShape], donor: Option<usize>) -> Stage {
        let face = &self.grid.faces[index];
        let (levels, floor) = levels_at(face.span, face.columns.map(|column| &columns[column]));
        let donor = donor.unwrap_or(usize::from(levels[1] > levels[0]));
        Stage { headwater: levels[donor], tailwater: levels[1 - donor], floor, bed: face.bed }
    }

    /// What the section of a structure leaves of the water on an `open` face.
    #[inline(never)]
    fn in_section(self, index: usize, columns: &[ColumnShape], open: FaceShape) -> FaceShape {
        let face = &self.grid.faces[index];
        let Some(section) = self.sections.on(face.plan) else { return open };
        let (area, sill) = section.open_area(self.stage(index, columns, None));
        let (levels, floor) = levels_at(face.span, face.columns.map(|column| &columns[column]));
        let heads = levels.map(|level| head(level, sill, floor));
        let head = heads[0].max(heads[1]);
        if head < 1e-3 * LEAST_DEPTH || area == 0.0 {
            return CLOSED;
        }
        let depth = open.depth.max(area / face.length);
        FaceShape { area, depth, head, mean_head: (heads[0] + heads[1]) / 2.0, heads, ..open }
    }

    #[inline(never)]
    fn drowned(
        self,
        index: usize,
        curve: &'a Curve,
        columns: &[ColumnShape],
        held: FaceShape,
        share: f64,
    ) -> FaceShape {
        held.towards(self.over(index, curve, columns), share)
    }

    /// The wet area of a face with another depth over its sill than its `shape` has.
    #[inline(always)]
    pub fn face_area_at(
        self,
        index: usize,
        columns: &[ColumnShape],
        shape: &FaceShape,
        head: f64,
    ) -> f64 {
        let face = &self.grid.faces[index];
        let curve = &self.curves.edges[face.plan];

        match self.drowning(index, columns) {
            Some((drowned, share)) => {
                self.drowned_area(index, [curve, drowned], columns, head / shape.head, share)
            }
            None => self.under_face(index, curve, columns).storage(head)[0] * face.length,
        }
    }

    #[inline(never)]
    fn drowned_area(
        self,
        index: usize,
        curves: [&'a Curve; 2],
        columns: &[ColumnShape],
        scale: f64,
        share: f64,
    ) -> f64 {
        let [held, drowned] = curves.map(|curve| {
            let head = scale * self.over(index, curve, columns).head;
            self.under_face(index, curve, columns).storage(head)[0]
        });
        (held + (drowned - held) * share) * self.grid.faces[index].length
    }

    /// The water over one curve of a face. It stands at the mean of both levels, unless it falls freely.
    #[inline(always)]
    fn over(self, index: usize, curve: &'a Curve, columns: &[ColumnShape]) -> FaceShape {
        let face = &self.grid.faces[index];
        let [a, b] = [&columns[face.columns[0]], &columns[face.columns[1]]];
        let ground = self.under_face(index, curve, columns);
        let sill = face.crest().unwrap_or(face.bed + ground.lowest);
        let (levels, floor) = levels_at(face.span, [a, b]);
        let heads = [head(levels[0], sill, floor), head(levels[1], sill, floor)];
        let higher = heads[0].max(heads[1]);
        let mean_head = (a.level + b.level) / 2.0 - sill;
        let head = match face.crest().is_none() {
            true => mean_head.max(CRITICAL * higher).min(higher / CRITICAL),
            false => higher,
        };
        if head < 1e-3 * LEAST_DEPTH {
            return CLOSED;
        }
        let wet = ground.wet(head);
        let area = wet.mean_depth * face.length;
        let power = head * wet.share / wet.mean_depth;
        let plain = FaceShape { area, depth: wet.depth, head, mean_head, heads, power, ..CLOSED };
        if face.crest().is_some() {
            return plain;
        }
        // The face takes after the column that is as deep as it, unless that is a mere sliver.
        let likeness = |column: &ColumnShape| {
            let depths = column.depth.min(wet.depth) / column.depth.max(wet.depth);
            (column.volume * face.inverse_distance).min(area) * depths * depths
        };
        let [first, second] = [likeness(a), likeness(b)];
        let contrast = (second - first) / (first + second);
        // The bias is flat near zero, so that smooth beds get the plain mean.
        let bias = contrast.powi(3) * (2.0 - contrast * contrast);
        let unevenness = unevenness(a, b);
        FaceShape {
            weight: (1.0 + bias) / 2.0,
            ratios: [ratio(wet.speed, a, unevenness), ratio(wet.speed, b, unevenness)],
            boussinesq: 1.0 + unevenness * (wet.boussinesq - 1.0),
            unevenness,
            ..plain
        }
    }

    /// The ground under a boundary face on the outline, and the height of its sill above the datum.
    #[inline(always)]
    pub fn under_boundary(self, index: usize, tilt: Point) -> (Tilted<'a>, f64) {
        let boundary = &self.grid.boundary_faces[index];
        let ground = self.curves.edges[boundary.plan].under(tilt);
        let sill = self.grid.columns[boundary.column].bed + ground.lowest;
        (ground, sill)
    }

    /// The water on a boundary face, under a surface of this slope.
    #[inline(always)]
    pub fn on_boundary(self, index: usize, inside: &ColumnShape, slope: Point) -> BoundaryShape {
        let boundary = &self.grid.boundary_faces[index];
        let most = 0.5 * inside.depth;
        let level = inside.level
            + inside.tilt.dot(boundary.reach)
            + (slope - inside.tilt).dot(boundary.reach).max(-most).min(most);
        let even =
            BoundaryShape { level, power: 1.0, ratio: 1.0, boussinesq: 1.0, ..Default::default() };
        if boundary.top.is_finite() {
            // The curve of this edge is that of the crest, so the wall under it is the prism's.
            return BoundaryShape {
                area: inside.volume / self.grid.columns[boundary.column].area * boundary.length,
                depth: inside.depth,
                head: inside.depth,
                walled: (1.0 + (boundary.top - inside.level) * inside.inverse_depth).max(0.0),
                ..even
            };
        }
        let (ground, sill) = self.under_boundary(index, inside.tilt);
        let head = head(level, sill, level - inside.deepest);
        let wet = ground.wet(head.max(LEAST_DEPTH));
        let unevenness = unevenness(inside, inside);
        BoundaryShape {
            area: wet.mean_depth * boundary.length,
            depth: wet.depth,
            head,
            power: head.max(LEAST_DEPTH) * wet.share / wet.mean_depth,
            ratio: ratio(wet.speed, inside, unevenness),
            boussinesq: 1.0 + unevenness * (wet.boussinesq - 1.0),
            walled: if head > 0.0 { f64::INFINITY } else { 0.0 },
            ..even
        }
    }
}

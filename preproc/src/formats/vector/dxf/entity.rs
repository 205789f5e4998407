//! One entity of a DXF drawing, and its shape.

use std::f64::consts::TAU;

use crate::formats::{Feature, Form};
use crate::geometry::{Point, Sounding};

const SIDES_OF_A_CIRCLE: f64 = 36.0;
const CLOSED: u32 = 1;
const SPATIAL: u32 = 8;
const MESH: u32 = 16 | 64;

/// A record from one group code 0 to the next.
#[derive(Default)]
pub(super) struct Entity<'a> {
    pub kind: &'a str,
    /// The name of a block or a layer, or of the block that an `INSERT` refers to.
    pub name: &'a str,
    pub layer: &'a str,
    pub numbers: Vec<(u16, f64)>,
}

impl Entity<'_> {
    pub fn number(&self, code: u16) -> f64 {
        self.numbers.iter().find(|&&(group, _)| group == code).map_or(0.0, |&(_, value)| value)
    }

    pub fn has(&self, flags: u32) -> bool {
        self.number(70) as u32 & flags != 0
    }

    /// Whether the entity is in model space and is visible.
    pub fn is_shown(&self) -> bool {
        self.number(67) != 1.0 && self.number(60) != 1.0
    }

    /// Converts a point from the entity's own plane, which may be tilted or seen from below, to
    /// world coordinates. The plane's axes follow from its normal by the "arbitrary axis algorithm"
    /// of Autodesk's DXF Reference.
    pub fn in_world(&self, at: Point, z: f64) -> Sounding {
        let unit = |vector: [f64; 3]| {
            vector.map(|part| part / vector[0].hypot(vector[1]).hypot(vector[2]))
        };
        let cross = |a: [f64; 3], b: [f64; 3]| {
            [1, 2, 0].map(|i| a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i])
        };
        let normal = [210, 220, 230].map(|code| self.number(code));
        if normal[..2] == [0.0; 2] && normal[2] >= 0.0 {
            return Sounding { at, z };
        }
        let normal = unit(normal);
        let is_nearly_level = normal[0].abs().max(normal[1].abs()) < 1.0 / 64.0;
        let first =
            unit(cross(if is_nearly_level { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] }, normal));
        let second = cross(normal, first);
        let [x, y, z] =
            [0, 1, 2].map(|axis| at.x * first[axis] + at.y * second[axis] + z * normal[axis]);
        Sounding { at: Point::new(x, y), z }
    }

    pub fn corner(&self, index: u16) -> Sounding {
        Sounding {
            at: Point::new(self.number(10 + index), self.number(20 + index)),
            z: self.number(30 + index),
        }
    }

    /// A flat entity from its corners, each with the bulge of the arc that starts there.
    pub fn flat(&self, mut corners: Vec<(Point, f64)>, z: f64, is_closed: bool) -> Feature {
        corners.extend(corners.first().copied().filter(|_| is_closed));
        let mut places: Vec<Point> = corners.iter().take(1).map(|&(place, _)| place).collect();
        for pair in corners.windows(2) {
            let (from, bulge) = pair[0];
            let to = pair[1].0;
            if bulge.abs() > 1e-6 {
                let centre =
                    from.towards(to, 0.5) + (to - from).left() * ((1.0 / bulge - bulge) / 4.0);
                places.extend(arc(centre, from - centre, 4.0 * bulge.atan()).skip(1));
                places.pop();
            }
            places.push(to);
        }
        let points = places.into_iter().map(|at| self.in_world(at, z));
        Feature::new(if is_closed { Form::Ring } else { Form::Line }, points.collect())
    }

    /// The entity's shape, if its kind is known. `rest` are the entities after it, which hold a
    /// polyline's vertices.
    pub fn feature(&self, rest: &[Self]) -> Option<Feature> {
        let corners = |indices: &[u16]| indices.iter().map(|&index| self.corner(index)).collect();
        Some(match self.kind {
            "POINT" => Feature::new(Form::Points, corners(&[0])),
            "LINE" => Feature::new(Form::Line, corners(&[0, 1])),
            "3DFACE" if self.numbers.iter().any(|&(code, _)| code == 13) => {
                Feature::new(Form::Faces, corners(&[0, 1, 2, 0, 2, 3]))
            }
            "3DFACE" => Feature::new(Form::Faces, corners(&[0, 1, 2])),
            "CIRCLE" | "ARC" => {
                let [from, to] = [50, 51].map(|code| self.number(code).to_radians());
                let angle = TAU - (from - to).rem_euclid(TAU);
                let places =
                    arc(self.corner(0).at, Point::new(self.number(40), 0.0).turned(from), angle);
                let mut corners: Vec<_> = places.map(|at| (at, 0.0)).collect();
                corners.truncate(corners.len() - usize::from(self.kind == "CIRCLE"));
                self.flat(corners, self.number(30), self.kind == "CIRCLE")
            }
            "LWPOLYLINE" => {
                self.flat(bulged_corners(&self.numbers), self.number(38), self.has(CLOSED))
            }
            "POLYLINE" => self.polyline(
                &rest[..rest.iter().take_while(|entity| entity.kind == "VERTEX").count()],
            ),
            _ => return None,
        })
    }

    fn polyline(&self, vertices: &[Self]) -> Feature {
        // The vertices that are no corners are a spline's control points, or the faces of a mesh.
        let is_corner = |vertex: &&Self| !vertex.has(16) && (vertex.has(64) || !vertex.has(128));
        let mut points: Vec<Sounding> =
            vertices.iter().filter(is_corner).map(|vertex| vertex.corner(0)).collect();
        if self.has(MESH) {
            let face = |vertex: &Self| {
                let corners: Vec<Sounding> = (71..=74)
                    .filter_map(|code| {
                        points.get((vertex.number(code).abs() as usize).checked_sub(1)?).copied()
                    })
                    .collect();
                (2..corners.len())
                    .flat_map(|last| [corners[0], corners[last - 1], corners[last]])
                    .collect::<Vec<_>>()
            };
            let faces: Vec<Sounding> =
                vertices.iter().filter(|vertex| !is_corner(vertex)).flat_map(face).collect();
            return if faces.is_empty() {
                Feature::new(Form::Points, points)
            } else {
                Feature::new(Form::Faces, faces)
            };
        }
        if self.has(SPATIAL) {
            points.extend(points.first().copied().filter(|_| self.has(CLOSED)));
            return Feature::new(if self.has(CLOSED) { Form::Ring } else { Form::Line }, points);
        }
        let z = Some(self.number(30)).filter(|&z| z != 0.0).or(points.first().map(|first| first.z));
        let corners = vertices
            .iter()
            .filter(is_corner)
            .map(|vertex| (vertex.corner(0).at, vertex.number(42)));
        self.flat(corners.collect(), z.unwrap_or(0.0), self.has(CLOSED))
    }
}

pub(super) fn arc(centre: Point, radius: Point, angle: f64) -> impl Iterator<Item = Point> {
    let steps = (SIDES_OF_A_CIRCLE * angle.abs() / TAU).ceil().max(1.0);
    (0..=steps as usize).map(move |step| centre + radius.turned(angle * step as f64 / steps))
}

/// The corners among a polyline's numbers, each with the bulge of the arc that starts there.
pub(super) fn bulged_corners(numbers: &[(u16, f64)]) -> Vec<(Point, f64)> {
    let mut corners = Vec::<(Point, f64)>::new();
    for &(code, value) in numbers {
        match (code, corners.last_mut()) {
            (10, _) => corners.push((Point::new(value, 0.0), 0.0)),
            (20, Some(last)) => last.0.y = value,
            (42, Some(last)) => last.1 = value,
            _ => {}
        }
    }
    corners
}

//! DXF drawings in text form: pairs of lines, a group code and its value.
//!
//! Only geometry is needed, so this takes what it knows and passes over all else.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::coordinates::{Declared, Unit};
use crate::error::{InputError, Result};
use crate::formats::{Drawing, Feature, Form, InputFile, text};
use crate::geometry::Point;
use crate::notes::listed;
use crate::survey::Sounding;

const REMEDY: &str = "save the drawing again as an ASCII DXF";
/// Entities that have a shape which is not read.
const UNREAD: [&str; 6] = ["SPLINE", "ELLIPSE", "INSERT", "HATCH", "MESH", "ACAD_PROXY_ENTITY"];
const SIDES_OF_A_CIRCLE: f64 = 36.0;
const CLOSED: u32 = 1;
const SPATIAL: u32 = 8;
const MESH: u32 = 16 | 64;

/// A record from one group code 0 to the next.
#[derive(Default)]
struct Entity<'a> {
    kind: &'a str,
    layer: &'a str,
    numbers: Vec<(u16, f64)>,
}

impl Entity<'_> {
    fn number(&self, code: u16) -> f64 {
        self.numbers.iter().find(|own| own.0 == code).map_or(0.0, |own| own.1)
    }

    fn has(&self, flags: u32) -> bool {
        self.number(70) as u32 & flags != 0
    }

    fn corner(&self, index: u16) -> Sounding {
        Sounding {
            at: Point::new(self.number(10 + index), self.number(20 + index)),
            z: self.number(30 + index),
        }
    }

    /// A flat entity from its corners, each with the bulge of the arc that starts there.
    fn flat(&self, mut corners: Vec<(Point, f64)>, z: f64, is_closed: bool) -> Feature {
        corners.extend(corners.first().copied().filter(|_| is_closed));
        let mut places: Vec<Point> = corners.iter().take(1).map(|own| own.0).collect();
        for pair in corners.windows(2) {
            let ((from, bulge), to) = (pair[0], pair[1].0);
            if bulge.abs() > 1e-6 {
                let centre =
                    from.towards(to, 0.5) + (to - from).left() * ((1.0 / bulge - bulge) / 4.0);
                places.extend(arc(centre, from - centre, 4.0 * bulge.atan()).skip(1));
                places.pop();
            }
            places.push(to);
        }
        // What was mirrored is stored as seen from below.
        let up = if self.number(230) < 0.0 { -1.0 } else { 1.0 };
        let points =
            places.into_iter().map(|at| Sounding { at: Point::new(up * at.x, at.y), z: up * z });
        Feature::new(if is_closed { Form::Ring } else { Form::Line }, points.collect())
    }

    /// `rest` are the entities after it, which hold a polyline's vertices.
    fn feature(&self, rest: &[Self]) -> Option<Feature> {
        let corners = |indices: &[u16]| indices.iter().map(|&index| self.corner(index)).collect();
        Some(match self.kind {
            "POINT" => Feature::new(Form::Points, corners(&[0])),
            "LINE" => Feature::new(Form::Line, corners(&[0, 1])),
            "3DFACE" if self.numbers.iter().any(|own| own.0 == 13) => {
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
                let mut corners = Vec::<(Point, f64)>::new();
                for &(code, value) in &self.numbers {
                    match (code, corners.last_mut()) {
                        (10, _) => corners.push((Point::new(value, 0.0), 0.0)),
                        (20, Some(last)) => last.0.y = value,
                        (42, Some(last)) => last.1 = value,
                        _ => {}
                    }
                }
                self.flat(corners, self.number(38), self.has(CLOSED))
            }
            "POLYLINE" => {
                self.polyline(&rest[..rest.iter().take_while(|own| own.kind == "VERTEX").count()])
            }
            _ => return None,
        })
    }

    fn polyline(&self, vertices: &[Self]) -> Feature {
        // The others are a spline's frame, or the faces of a mesh.
        let is_corner = |own: &&Self| !own.has(16) && (own.has(64) || !own.has(128));
        let mut points: Vec<Sounding> =
            vertices.iter().filter(is_corner).map(|own| own.corner(0)).collect();
        if self.has(MESH) {
            let face = |own: &Self| {
                let corners: Vec<Sounding> = (71..=74)
                    .filter_map(|code| {
                        points.get((own.number(code).abs() as usize).checked_sub(1)?).copied()
                    })
                    .collect();
                (2..corners.len())
                    .flat_map(|last| [corners[0], corners[last - 1], corners[last]])
                    .collect::<Vec<_>>()
            };
            let faces: Vec<Sounding> =
                vertices.iter().filter(|own| !is_corner(own)).flat_map(face).collect();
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
        let corners =
            vertices.iter().filter(is_corner).map(|own| (own.corner(0).at, own.number(42)));
        self.flat(corners.collect(), z.unwrap_or(0.0), self.has(CLOSED))
    }
}

fn arc(centre: Point, radius: Point, angle: f64) -> impl Iterator<Item = Point> {
    let steps = (SIDES_OF_A_CIRCLE * angle.abs() / TAU).ceil().max(1.0);
    (0..=steps as usize).map(move |step| centre + radius.turned(angle * step as f64 / steps))
}

/// The entities of the model, and the code of the drawing's unit.
fn entities(text: &str) -> Result<(Vec<Entity<'_>>, Option<&str>)> {
    let (mut lines, mut all) = ((1..).zip(text.lines().map(str::trim)), Vec::<Entity>::new());
    let (mut section, mut previous, mut unit) = ("", "", None);
    while let (Some((line, code)), Some((_, value))) = (lines.next(), lines.next()) {
        let refuse = |line: usize, problem: String| {
            InputError::new(problem, REMEDY).at(format!("line {line}"))
        };
        let code: u16 = code.parse().map_err(|_| refuse(line, "this is no group code".into()))?;
        match (code, all.last_mut()) {
            (0, _) if value == "EOF" => return Ok((all, unit)),
            (0, _) if value == "ENDSEC" => section = "",
            (2, _) if previous == "SECTION" => section = value,
            (70, _) if previous == "$INSUNITS" => unit = Some(value),
            _ if section != "ENTITIES" => {}
            (0, _) => all.push(Entity { kind: value, ..Entity::default() }),
            (8, Some(entity)) => entity.layer = value,
            (10..=79 | 230, Some(entity)) => {
                let number = value
                    .parse()
                    .map_err(|_| refuse(line + 1, format!("`{value}` is not a number")))?;
                entity.numbers.push((code, number));
            }
            _ => {}
        }
        previous = value;
    }
    Err(InputError::new("the drawing is cut short", REMEDY))
}

pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    let text = text::decode(&text::read_bytes(&file.path)?);
    if text.starts_with("AutoCAD Binary DXF") {
        return Err(InputError::new("this is a binary DXF, which is not read", REMEDY));
    }
    let (entities, unit) = entities(&text)?;
    let declared = match unit {
        Some("2") => Some(Unit::FOOT),
        Some("21") => Some(Unit::US_FOOT),
        Some("6") => Some(Unit::METRE),
        _ => None,
    };
    let (mut drawing, mut unread) =
        (Drawing::new("a DXF drawing", Declared::all(None, declared), Vec::new()), BTreeMap::new());
    // Templates are in inches or millimetres, whatever is then drawn in them.
    if matches!(unit, Some("1" | "4" | "5")) && file.units.is_none() {
        drawing.notes.choose("its setting of inches or millimetres is taken for a template's; if it is meant, give `units`".into());
    }
    let is_on_paper = |entity: &Entity| entity.number(67) == 1.0;
    for (index, entity) in entities.iter().enumerate().filter(|own| !is_on_paper(own.1)) {
        let Some(feature) = entity.feature(&entities[index + 1..]) else {
            if UNREAD.contains(&entity.kind)
                && file.layer.as_ref().is_none_or(|own| own.eq_ignore_ascii_case(entity.layer))
            {
                *unread.entry(entity.kind).or_insert(0) += 1;
            }
            continue;
        };
        // A polyline that was exploded goes on from one piece to the next.
        let goes_on = |last: &&mut Feature| {
            let gap =
                last.points.last().zip(feature.points.first()).map(|(a, b)| a.at.distance(b.at));
            ["LINE", "ARC"].contains(&entity.kind)
                && last.form == Form::Line
                && last.layer == entity.layer
                && gap < Some(1e-6)
        };
        match drawing.features.last_mut().filter(goes_on) {
            Some(last) => last.points.extend(feature.points.iter().skip(1)),
            None => drawing.features.push(Feature { layer: entity.layer.into(), ..feature }),
        }
    }
    if !unread.is_empty() {
        let counts = listed(unread.iter().map(|(kind, count)| format!("{count} {kind}")));
        drawing
            .notes
            .warn(format!("left out: {counts}; explode them, or convert them to polylines"));
    }
    Ok(drawing)
}

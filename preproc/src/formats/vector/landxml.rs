//! LandXML surfaces. A point is written as northing, easting, elevation.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::coordinates::{Crs, Declared, Unit};
use crate::error::{InputError, Result};
use crate::formats::{Drawing, Feature, Form, InputFile};
use crate::geometry::{Point, Sounding};
use crate::notes::listed;
use crate::text::read_text;

#[derive(Default)]
struct Surface {
    name: String,
    points: Vec<Sounding>,
    by_id: HashMap<String, Sounding>,
    corners: Vec<Sounding>,
}

#[derive(Default)]
struct Document {
    declared: Declared,
    surfaces: Vec<Surface>,
    loose: Vec<Sounding>,
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    Some(tag.try_get_attribute(name).ok()??.normalized_value(XmlVersion::Implicit1_0).ok()?.into())
}

fn point(text: &str) -> std::result::Result<Sounding, String> {
    let numbers: Option<Vec<f64>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    match numbers.unwrap_or_default()[..] {
        [y, x, z] => Ok(Sounding { at: Point::new(x, y), z }),
        _ => Err(format!("`{}` is not a northing, an easting and an elevation", text.trim())),
    }
}

impl Document {
    fn open(&mut self, tag: &BytesStart) -> std::result::Result<(), String> {
        let unit = |key: &str| {
            let parsed =
                |name: String| Unit::parse(&name).ok_or(format!("`{name}` is no known unit"));
            attribute(tag, key).map(parsed).transpose()
        };
        match tag.local_name().as_ref() {
            "Metric" | "Imperial" => {
                self.declared.plan = unit("linearUnit")?;
                self.declared.heights = unit("elevationUnit")?.or(unit("linearUnit")?);
            }
            "CoordinateSystem" => {
                let code =
                    attribute(tag, "epsgCode").and_then(|code| code.parse().ok()).map(Crs::of_code);
                self.declared.crs =
                    code.or_else(|| Crs::parse(&attribute(tag, "ogcWktCode")?).ok());
            }
            "Surface" => self.surfaces.push(Surface {
                name: attribute(tag, "name").unwrap_or_default(),
                ..Surface::default()
            }),
            _ => {}
        }
        Ok(())
    }

    fn fill(&mut self, tag: &BytesStart, text: &str) -> std::result::Result<(), String> {
        match (tag.local_name().as_ref(), self.surfaces.last_mut()) {
            ("P", Some(surface)) => {
                surface.points.push(point(text)?);
                surface.by_id.insert(attribute(tag, "id").unwrap_or_default(), point(text)?);
            }
            // An invisible face lies outside the surface's boundary.
            ("F", Some(surface)) if attribute(tag, "i").as_deref() != Some("1") => {
                let corner = |id: &str| {
                    surface
                        .by_id
                        .get(id)
                        .copied()
                        .ok_or(format!("a face has the unknown point {id}"))
                };
                let ring: Vec<Sounding> =
                    text.split_whitespace().map(corner).collect::<std::result::Result<_, _>>()?;
                surface
                    .corners
                    .extend((2..ring.len()).flat_map(|last| [ring[0], ring[last - 1], ring[last]]));
            }
            ("CgPoint", _) => self.loose.extend(point(text).ok()),
            _ => {}
        }
        Ok(())
    }
}

fn parse(text: &str) -> Result<Document> {
    let mut reader = Reader::from_str(text);
    let mut document = Document::default();
    let mut open = Vec::new();
    loop {
        let outcome = match reader.read_event() {
            Ok(Event::Eof) if open.is_empty() => return Ok(document),
            Ok(Event::Eof) => Err("the file is cut short".into()),
            Ok(Event::Empty(tag)) => document.open(&tag),
            Ok(Event::Start(tag)) => document.open(&tag).map(|()| open.push(tag)),
            Ok(Event::End(_)) => {
                open.pop();
                Ok(())
            }
            Ok(Event::Text(content)) => {
                open.last().map_or(Ok(()), |tag| document.fill(tag, &content.xml10_content()))
            }
            Ok(_) => Ok(()),
            Err(error) => Err(error.to_string()),
        };
        outcome.map_err(|problem| {
            let line = 1 + text
                .bytes()
                .take(reader.buffer_position() as usize)
                .filter(|&byte| byte == b'\n')
                .count();
            InputError::new(problem, "export the surface again as LandXML")
                .at(format!("line {line}"))
        })?;
    }
}

pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    let Document { declared, surfaces, loose } = parse(&read_text(&file.path)?)?;
    let names = listed(surfaces.iter().map(|surface| &surface.name));
    let surfaces = file.chosen(surfaces, "surface", |surface| &surface.name)?;
    let mut drawing = Drawing::new("a LandXML surface", declared, Vec::new());
    let count = surfaces.len();
    let feature = match surfaces.into_iter().rev().max_by_key(|surface| surface.points.len()) {
        Some(Surface { name, points, corners, .. }) if !points.is_empty() => {
            if count > 1 {
                drawing.notes.warn(format!("of the surfaces {names}, {name} has the most points and is taken; `layer` names another"));
            }
            let (form, points) =
                if corners.is_empty() { (Form::Points, points) } else { (Form::Faces, corners) };
            Feature { layer: name, ..Feature::new(form, points) }
        }
        _ if !loose.is_empty() => Feature::new(Form::Points, loose),
        _ => {
            return Err(InputError::new(
                "it has no surface with points",
                "export the surface with its points and faces",
            ));
        }
    };
    drawing.features.push(feature);
    Ok(drawing)
}

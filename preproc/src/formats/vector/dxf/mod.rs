//! DXF drawings. Only geometry is needed, so this takes what it knows and passes over all else.

mod document;
mod entity;
mod hatch;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::coordinates::{Declared, Unit};
use crate::error::{InputError, Result};
use crate::formats::{Drawing, Feature, Form, InputFile};
use crate::geometry::{Bounds, Point, Sounding};
use crate::notes::listed;
use crate::text;
use document::Document;
use entity::Entity;

const REMEDY: &str = "save the drawing again as an ASCII DXF";
/// The kinds of entity that have a shape, and so are reported if they cannot be read.
const SHAPED: [&str; 8] =
    ["SPLINE", "ELLIPSE", "INSERT", "HATCH", "MESH", "REGION", "3DSOLID", "ACAD_PROXY_ENTITY"];
/// The deepest nesting of blocks that is followed.
const DEEPEST: usize = 8;
const MOST_POINTS: usize = 50_000_000;

/// Turns entities into features, and keeps count of what it leaves out.
struct Converter<'a> {
    document: &'a Document<'a>,
    wanted_layer: Option<&'a str>,
    /// The blocks that are inserted more than once. If one is flat, it is the symbol of a surveyed
    /// point.
    repeated: BTreeSet<&'a str>,
    is_terrain: bool,
    points: usize,
    unread: BTreeMap<&'a str, usize>,
    hidden: BTreeSet<&'a str>,
}

impl<'a> Converter<'a> {
    /// Converts entities to features. Within a block, `outer_layer` is the layer of its `INSERT`,
    /// which entities on layer 0 inherit.
    fn features(
        &mut self,
        entities: &'a [Entity<'a>],
        outer_layer: Option<&'a str>,
        depth: usize,
    ) -> Vec<Feature> {
        let mut all = Vec::<Feature>::new();
        let mut hatches = Vec::new();
        for (index, entity) in entities.iter().enumerate().filter(|entry| entry.1.is_shown()) {
            let layer = outer_layer.filter(|_| entity.layer == "0").unwrap_or(entity.layer);
            let is_wanted =
                self.wanted_layer.map(|wanted| wanted.trim().eq_ignore_ascii_case(layer));
            if is_wanted != Some(true)
                && self.document.hidden_layers.contains(&layer.to_lowercase())
            {
                self.hidden.extend(is_wanted.is_none().then_some(layer));
                continue;
            }
            let on_layer = |feature: Feature| Feature { layer: layer.into(), ..feature };
            let is_read = match entity.kind {
                "INSERT" => {
                    self.inserted(entity, layer, depth).map(|features| all.extend(features))
                }
                "HATCH" => hatch::rings(entity)
                    .map(|rings| hatches.push(rings.into_iter().map(on_layer).collect())),
                _ => entity
                    .feature(&entities[index + 1..])
                    .map(|feature| append(&mut all, on_layer(feature), entity.kind)),
            };
            if is_read.is_none() && SHAPED.contains(&entity.kind) && is_wanted != Some(false) {
                *self.unread.entry(entity.kind).or_default() += 1;
            }
        }
        // A hatch mostly fills a polyline that is drawn too.
        let extent = |feature: &Feature| {
            let Bounds { low, high } = Bounds::of(feature.points.iter().map(|point| point.at));
            [low.x, low.y, high.x, high.y].map(|edge| (edge * 100.0).round() as i64)
        };
        let is_chosen = |feature: &&Feature| {
            self.wanted_layer
                .is_none_or(|wanted| wanted.trim().eq_ignore_ascii_case(&feature.layer))
        };
        let drawn: BTreeSet<_> =
            all.iter().filter(|_| !hatches.is_empty()).filter(is_chosen).map(extent).collect();
        hatches.retain(|rings: &Vec<Feature>| {
            !self.is_terrain && !rings.iter().take(1).any(|outer| drawn.contains(&extent(outer)))
        });
        all.extend(hatches.concat());
        all
    }

    fn inserted(&mut self, insert: &Entity, layer: &'a str, depth: usize) -> Option<Vec<Feature>> {
        let (head, entities) = self.document.blocks.get(insert.name)?.split_first()?;
        let copies = [70, 71].map(|code| insert.number(code).clamp(1.0, 1e4) as usize);
        let parts = (depth < DEEPEST && self.points < MOST_POINTS)
            .then(|| self.features(entities, Some(layer), depth + 1))?;
        let base = head.corner(0);
        let is_flat = parts.iter().flat_map(|part| &part.points).all(|point| point.z == base.z);
        let is_symbol =
            parts.is_empty() || (self.is_terrain && is_flat && self.repeated.contains(insert.name));
        let parts = if is_symbol {
            vec![Feature { layer: layer.into(), ..Feature::new(Form::Points, vec![base]) }]
        } else {
            parts
        };
        let count: usize = parts.iter().map(|part| part.points.len()).sum();
        self.points += count * copies[0] * copies[1];
        let scale = [41, 42, 43]
            .map(|code| Some(insert.number(code)).filter(|&scale| scale != 0.0).unwrap_or(1.0));
        let copy = |number: usize| {
            let step = Point::new(
                insert.number(44) * (number % copies[0]) as f64,
                insert.number(45) * (number / copies[0]) as f64,
            );
            let placed = move |point: &Sounding| {
                let within = point.at - base.at;
                let origin = insert.corner(0);
                let scaled = Point::new(scale[0] * within.x, scale[1] * within.y) + step;
                insert.in_world(
                    origin.at + scaled.turned(insert.number(50).to_radians()),
                    origin.z + scale[2] * (point.z - base.z),
                )
            };
            parts.iter().map(move |part| Feature {
                points: part.points.iter().map(placed).collect(),
                ..part.clone()
            })
        };
        (self.points < MOST_POINTS).then(|| (0..copies[0] * copies[1]).flat_map(copy).collect())
    }
}

/// Adds a feature, and joins it to the previous one if both are pieces of an exploded polyline.
fn append(all: &mut Vec<Feature>, feature: Feature, kind: &str) {
    let goes_on = |last: &&mut Feature| {
        let gap = last.points.last().zip(feature.points.first()).map(|(a, b)| a.at.distance(b.at));
        ["LINE", "ARC"].contains(&kind)
            && last.form == Form::Line
            && last.layer == feature.layer
            && gap < Some(1e-6)
    };
    match all.last_mut().filter(goes_on) {
        Some(last) => last.points.extend(feature.points.iter().skip(1)),
        None => all.push(feature),
    }
}

pub(in crate::formats) fn read(file: &InputFile, is_terrain: bool) -> Result<Drawing> {
    let text = text::decode(&text::read_bytes(&file.path)?);
    if text.starts_with("AutoCAD Binary DXF") {
        return Err(InputError::new("this is a binary DXF, which is not read", REMEDY));
    }
    let document = Document::parse(&text)?;
    let mut inserts = HashMap::<&str, usize>::new();
    for insert in document.entities.iter().filter(|entity| entity.kind == "INSERT") {
        *inserts.entry(insert.name).or_default() += 1;
    }
    let mut converter = Converter {
        document: &document,
        wanted_layer: file.layer.as_deref(),
        repeated: inserts.into_iter().filter(|entry| entry.1 > 1).map(|entry| entry.0).collect(),
        is_terrain,
        points: 0,
        unread: BTreeMap::new(),
        hidden: BTreeSet::new(),
    };
    let unit = match document.unit {
        Some("2") => Some(Unit::FOOT),
        Some("21") => Some(Unit::US_FOOT),
        Some("6") => Some(Unit::METRE),
        Some("7") => Unit::parse("km"),
        Some("10") => Unit::parse("yd"),
        Some("14") => Unit::parse("dm"),
        _ => None,
    };
    let mut drawing = Drawing::new(
        "a DXF drawing",
        Declared::all(None, unit),
        converter.features(&document.entities, None, 0),
    );
    // Templates are in inches or millimetres, whatever is then drawn in them.
    if matches!(document.unit, Some("1" | "4" | "5")) && file.units.is_none() {
        drawing.notes.choose("its setting of inches or millimetres is taken for a template's; if it is meant, give `units`".into());
    }
    if !converter.hidden.is_empty() {
        drawing.notes.choose(format!(
            "frozen or switched off, and left out: the layer {}",
            listed(&converter.hidden)
        ));
    }
    if !converter.unread.is_empty() {
        let counts = listed(converter.unread.iter().map(|(kind, count)| format!("{count} {kind}")));
        drawing
            .notes
            .warn(format!("left out: {counts}; explode them, or convert them to polylines"));
    }
    Ok(drawing)
}

//! A map of classes, such as those of land cover: a raster, or polygons with an attribute.

use super::{Geometry, Reader};
use crate::coordinates::Conversion;
use crate::error::{InputError, Result};
use crate::formats::{ClassGrid, Content, InputFile, Table, is_raster, read_terrain};
use crate::geometry::{Bounds, Land, Point};
use crate::notes::listed;

#[derive(Debug)]
pub struct LandCover {
    /// The value of each class, as text. A number has its shortest form.
    pub names: Vec<String>,
    /// The size of its finest features, in metres.
    pub detail: f64,
    map: Map,
}

#[derive(Debug)]
enum Map {
    Pixels(ClassGrid, Box<Conversion>),
    /// The polygons, and the class of each.
    Polygons(Land, Vec<usize>),
}

impl LandCover {
    /// A class's value as it is compared: `41`, `41.0` and ` 41` are one class.
    pub fn name_of(text: &str) -> String {
        text.trim()
            .parse::<f64>()
            .map_or_else(|_| text.trim().into(), |number| (number as f32).to_string())
    }

    /// The number of the class at a place.
    pub fn at(&self, place: Point) -> Option<usize> {
        match &self.map {
            Map::Pixels(grid, conversion) => grid.at(conversion.back(place)?),
            Map::Polygons(land, classes) => land.first_at(place).map(|polygon| classes[polygon]),
        }
    }

    /// The rows of a look-up table: the class in its first column, and the number in the column that has
    /// one of these headings, with that heading's place among them.
    pub fn look_up(file: &InputFile, headings: &[&[&str]]) -> Result<(usize, Vec<(String, f64)>)> {
        let read = || {
            let table = Table::open(file)?;
            let mut found = headings
                .iter()
                .enumerate()
                .filter_map(|(kind, names)| Some((kind, table.column(names)?)));
            let Some((kind, column)) =
                found.next().filter(|first| first.1 > 0 && found.next().is_none())
            else {
                let names = listed(headings.iter().map(|names| format!("`{}`", names[0])));
                let remedy =
                    format!("put the class first, and head one other column by one of {names}");
                return Err(InputError::new(
                    "cannot tell which column holds the roughness",
                    remedy,
                ));
            };
            let rows = table.rows().map(|row| {
                row.and_then(|row| Ok((Self::name_of(row.text(0)), row.number(column)?)))
            });
            Ok((kind, rows.collect::<Result<_>>()?))
        };
        read().map_err(|error: InputError| error.in_file(&file.path))
    }
}

impl Reader {
    /// Reads the classes round some places. A layer of polygons needs the `attribute` that holds them.
    pub fn land_cover(
        &self,
        file: &InputFile,
        attribute: Option<&str>,
        places: &[Point],
    ) -> Result<LandCover> {
        let cover = match (is_raster(file)?, attribute) {
            (true, None) => self.of_raster(file, places),
            (true, Some(_)) => {
                Err(InputError::new("a raster has no attributes", "leave `attribute` out"))
            }
            (false, _) => self.of_polygons(file, attribute),
        };
        cover.map_err(|error| error.in_file(&file.path))
    }

    fn of_raster(&self, file: &InputFile, places: &[Point]) -> Result<LandCover> {
        let dataset = read_terrain(file)?;
        let mosaic = || {
            InputError::new("a mosaic cannot be read as land cover", "merge it into one GeoTIFF")
        };
        let Content::Windowed(raster) = &dataset.content else { return Err(mosaic()) };
        let conversion = self.conversion(file, &dataset.declared, raster.bounds())?;
        let bounds = Bounds::of(places.iter().filter_map(|&place| conversion.back(place)));
        let grid = raster.classes(bounds).ok_or_else(mosaic)??;
        let [from, to] = grid.first_step();
        Ok(LandCover {
            names: grid.values.iter().map(|&value| (value as f32).to_string()).collect(),
            detail: conversion.point(from)?.distance(conversion.point(to)?),
            map: Map::Pixels(grid, conversion.into()),
        })
    }

    fn of_polygons(&self, file: &InputFile, attribute: Option<&str>) -> Result<LandCover> {
        let mut names = Vec::<String>::new();
        let mut classes = Vec::new();
        let mut areas = Vec::new();
        for feature in self.features(file)? {
            let is_wanted =
                |name: &str| attribute.is_some_and(|wanted| name.eq_ignore_ascii_case(wanted));
            let Geometry::Area(area) = feature.geometry else {
                return Err(InputError::new(
                    "it holds points or lines",
                    "name a layer of polygons, or a raster",
                ));
            };
            let Some((_, value)) = feature.attributes.iter().find(|entry| is_wanted(&entry.0))
            else {
                let problem = match attribute {
                    Some(name) => {
                        format!("the polygon at {} has no attribute `{name}`", area.ring[0])
                    }
                    None => "it is not said which attribute holds the classes".into(),
                };
                let known = listed(feature.attributes.iter().map(|entry| &entry.0));
                return Err(InputError::new(
                    problem,
                    format!("give `attribute` as one of {known}"),
                ));
            };
            let name = LandCover::name_of(value);
            classes.push(names.iter().position(|known| *known == name).unwrap_or(names.len()));
            names.extend((classes[areas.len()] == names.len()).then_some(name));
            areas.push(area);
        }
        let widths = areas.iter().map(|area| {
            let size = Bounds::of(area.ring.iter().copied()).size();
            size.x.min(size.y)
        });
        let detail = crate::geometry::quantile(widths, 0.1) / 4.0;
        Ok(LandCover { names, detail, map: Map::Polygons(Land::new(&areas), classes) })
    }
}

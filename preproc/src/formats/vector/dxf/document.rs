//! The records of a DXF drawing in text form: pairs of lines, a group code and its value.

use std::collections::{HashMap, HashSet};

use super::REMEDY;
use super::entity::Entity;
use crate::error::{InputError, Result};

#[derive(Default)]
pub(super) struct Document<'a> {
    /// The entities of model space and of paper space.
    pub entities: Vec<Entity<'a>>,
    /// The entities of each block, by its name. The first is the block's header, with its base
    /// point.
    pub blocks: HashMap<&'a str, Vec<Entity<'a>>>,
    /// The names of the layers that are frozen or switched off, in lower case.
    pub hidden_layers: HashSet<String>,
    /// The code of the drawing's unit.
    pub unit: Option<&'a str>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let mut lines = (1..).zip(text.lines().map(str::trim));
        let mut records = Vec::<Entity>::new();
        let mut document = Self::default();
        let mut section = "";
        let mut previous = "";
        while let (Some((line, code)), Some((_, value))) = (lines.next(), lines.next()) {
            let refuse = |line: usize, problem: String| {
                InputError::new(problem, REMEDY).at(format!("line {line}"))
            };
            let code: u16 =
                code.parse().map_err(|_| refuse(line, "this is no group code".into()))?;
            match (code, records.last_mut()) {
                (0, _) if value == "EOF" || value == "ENDSEC" => {
                    document.take(std::mem::take(&mut section), std::mem::take(&mut records));
                    if value == "EOF" {
                        return Ok(document);
                    }
                }
                (2, _) if previous == "SECTION" => section = value,
                (70, _) if previous == "$INSUNITS" => document.unit = Some(value),
                _ if !["ENTITIES", "BLOCKS", "TABLES"].contains(&section) => {}
                (0, _) => records.push(Entity { kind: value, ..Entity::default() }),
                (2, Some(record)) => record.name = value,
                (8, Some(record)) => record.layer = value,
                (10..=99 | 210..=230, Some(record))
                    if section != "TABLES" || record.kind == "LAYER" =>
                {
                    let number = value
                        .parse()
                        .map_err(|_| refuse(line + 1, format!("`{value}` is not a number")))?;
                    record.numbers.push((code, number));
                }
                _ => {}
            }
            previous = value;
        }
        Err(InputError::new("the drawing is cut short", REMEDY))
    }

    fn take(&mut self, section: &str, records: Vec<Entity<'a>>) {
        const FROZEN: u32 = 1;
        let mut block = "";
        for record in records {
            match section {
                "ENTITIES" => self.entities.push(record),
                "BLOCKS" => {
                    block = if record.kind == "BLOCK" { record.name } else { block };
                    self.blocks.entry(block).or_default().push(record);
                }
                // A layer that is switched off has a negative colour.
                _ if record.kind == "LAYER" && (record.has(FROZEN) || record.number(62) < 0.0) => {
                    self.hidden_layers.insert(record.name.to_lowercase());
                }
                _ => {}
            }
        }
    }
}

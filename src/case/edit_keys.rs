//! The entries of `terrain.edits`.

use polyriver_preproc::{InputError, TerrainEdit};
use schemars::JsonSchema;
use serde::Deserialize;

use super::check::{Fault, HEIGHTS, require, within};
use super::shapes::CaseFiles;
use super::values::Shape;

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with a `polygon` or a `line`, and a `level` or a `change`"
)]
pub(crate) struct Edit {
    /// The land that is changed.
    pub polygon: Option<Shape>,
    /// Instead of a polygon: the axis of a bank or a channel. Its heights may stand for a `level`.
    pub line: Option<Shape>,
    /// Of the land along a line, in metres.
    pub width: Option<f64>,
    /// The elevation that the ground is brought to, in metres.
    pub level: Option<f64>,
    /// Instead of a level: the metres by which the ground is raised, or lowered if they are negative.
    pub change: Option<f64>,
}

/// The heights of a shape that the case lists. Those in a file are not known yet.
fn listed_heights(shape: &Option<Shape>) -> Option<Vec<f64>> {
    match shape {
        Some(Shape::File(_)) => None,
        Some(Shape::Points(points)) => Some(points.iter().filter_map(|point| point.1).collect()),
        None => Some(Vec::new()),
    }
}

impl Edit {
    pub(super) fn check(&self, key: &str) -> Result<(), Fault> {
        let is_line = self.line.is_some();
        let problem = match is_line {
            true => "both `polygon` and `line` are given",
            false => "it has neither a `polygon` nor a `line`",
        };
        require(is_line != self.polygon.is_some(), key, problem, "give one of them")?;
        let remedy = "give the width of the bank or the channel in metres";
        require(!is_line || self.width.is_some(), key, "its `line` has no `width`", remedy)?;
        let width = format!("{key}.width");
        within(self.width, 1e-3..=1e4, &width, remedy)?;
        let remedy = "leave it out, or give a `line`";
        require(is_line || self.width.is_none(), &width, "a `polygon` has no `width`", remedy)?;
        require(
            listed_heights(&self.polygon).is_none_or(|heights| heights.is_empty()),
            &format!("{key}.polygon"),
            "a polygon's heights are not used",
            "give its corners as [x, y], and a `level` or a `change`",
        )?;

        let heights = listed_heights(&self.line);
        let ways = [
            (self.level.is_some(), "`level`"),
            (self.change.is_some(), "`change`"),
            (heights.as_ref().is_some_and(|heights| !heights.is_empty()), "the line's heights"),
        ];
        let ways: Vec<&str> = ways.iter().filter(|way| way.0).map(|way| way.1).collect();
        let problem = format!("{} contradict each other", ways.join(" and "));
        require(ways.len() <= 1, key, problem, "give one of them")?;
        require(
            !ways.is_empty() || heights.is_none(),
            key,
            "it does not say how high the ground is to be",
            "give a `level` or a `change`, or a line with heights",
        )?;
        within(self.level, HEIGHTS, &format!("{key}.level"), "give the ground's height in metres")?;
        let remedy = "give the metres by which the ground rises; an elevation is a `level`";
        within(self.change, -300.0..=300.0, &format!("{key}.change"), remedy)
    }
}

impl CaseFiles<'_> {
    pub fn edits(self) -> Result<Vec<TerrainEdit>, InputError> {
        let read = |(index, edit): (usize, &Edit)| {
            let lines = |line| self.lines(line, &format!("terrain.edits[{index}].line"));
            Ok(TerrainEdit {
                areas: self.areas(edit.polygon.as_slice())?,
                lines: edit.line.as_ref().map(lines).transpose()?.unwrap_or_default(),
                width: edit.width.unwrap_or_default(),
                level: edit.level,
                change: edit.change,
            })
        };
        self.case.keys.terrain.edits.iter().enumerate().map(read).collect()
    }
}

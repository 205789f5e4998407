//! The discharge through lines: those that the case names, and its structure lines.
//!
//! A line stands for the edges whose two seeds it parts. Their fluxes are the solver's own, so lines
//! across one river agree as well as its water balances.

use polyriver_preproc::{Across, Edge, InputError, Point};
use polyriver_solver::flow::Problem;
use polyriver_solver::parallel::Communicator;
use polyriver_solver::transport::LineEdges;

use crate::case::CaseFiles;
use crate::results::Passage;

#[derive(Debug, Clone)]
pub(crate) struct Line {
    pub name: String,
    points: Vec<Point>,
}

/// A line on a mesh.
pub(crate) struct PlacedLine<'a> {
    pub name: &'a str,
    pub edges: LineEdges,
    communicator: Communicator,
}

pub(crate) fn read(files: CaseFiles) -> Result<Vec<Line>, InputError> {
    let keys = &files.case.keys;
    let mut lines = Vec::new();
    for (i, line) in keys.output.lines.iter().enumerate() {
        let key = format!("output.lines[{i}]");
        let shapes = std::slice::from_ref(&line.line);
        let shapes = files.shapes(shapes, &key)?;
        let name = line.name.clone().unwrap_or(format!("line {}", i + 1));
        if shapes.is_empty() || shapes.iter().any(|shape| shape.points().len() < 2) {
            return Err(InputError::new(
                "the line has fewer than two points",
                "list its points as [x, y]",
            )
            .at(key));
        }
        for (part, shape) in (1..).zip(&shapes) {
            let name = if shapes.len() > 1 { format!("{name} {part}") } else { name.clone() };
            lines.push(Line { name, points: shape.points().into() });
        }
    }
    let structures = files.structure_lines()?.into_iter();
    lines.extend(
        structures.map(|line| Line { name: line.name, points: line.shape.points().into() }),
    );
    Ok(lines)
}

impl Line {
    pub fn on<'a>(&'a self, Problem { plan, part, .. }: &Problem) -> PlacedLine<'a> {
        let corner = |pick: fn(f64, f64) -> f64| {
            self.points
                .iter()
                .fold(self.points[0], |a, b| Point::new(pick(a.x, b.x), pick(a.y, b.y)))
        };
        let low = corner(f64::min);
        let high = corner(f64::max);
        let sense = |(index, edge): (usize, &Edge)| {
            let from = plan.seeds()[edge.column];
            let to = match edge.across {
                Across::Column(other) => plan.seeds()[other],
                Across::Wall => return None,
                // The seed's mirror image, so that a line may lie on the opening itself.
                _ => plan.vertices()[edge.ends[0]] - from + plan.vertices()[edge.ends[1]],
            };
            if from.x.max(to.x) < low.x
                || from.x.min(to.x) > high.x
                || from.y.max(to.y) < low.y
                || from.y.min(to.y) > high.y
            {
                return None;
            }
            // A point on a line counts as to its right, so that none is passed twice or missed.
            let is_left = |[a, b]: [Point; 2], point: Point| (b - a).cross(point - a) > 0.0;
            let crossings =
                self.points.windows(2).map(|pair| [pair[0], pair[1]]).filter(|&piece| {
                    is_left(piece, from) != is_left(piece, to)
                        && is_left([from, to], piece[0]) != is_left([from, to], piece[1])
                });
            let sum: f64 = crossings.map(|piece| if is_left(piece, to) { 1.0 } else { -1.0 }).sum();
            (sum != 0.0).then_some((index, sum))
        };
        PlacedLine {
            name: &self.name,
            edges: part
                .edges
                .owned()
                .map(|index| (index, &plan.edges()[index]))
                .filter_map(sense)
                .collect(),
            communicator: part.communicator(),
        }
    }
}

impl PlacedLine<'_> {
    /// Sums the discharge through the line. `discharge` gives that of an edge, out of its column,
    /// in m³/s.
    pub fn passage(&self, discharge: impl Fn(usize) -> f64) -> Passage {
        let mut sums = [0.0; 3];
        for crossing in self.edges.iter().map(|&(edge, sense)| sense * discharge(edge)) {
            sums[0] += crossing;
            sums[if crossing > 0.0 { 1 } else { 2 }] += crossing.abs();
        }
        let [discharge, leftward, rightward] = self.communicator.sums(sums);
        Passage { name: self.name.into(), discharge, leftward, rightward, ..Passage::default() }
    }

    pub fn idle_warning(&self) -> Option<String> {
        self.communicator.all(self.edges.is_empty()).then(|| {
            format!("`{}` crosses no cells of the mesh, so nothing is counted on it", self.name)
        })
    }
}

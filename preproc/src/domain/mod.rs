//! The area to be meshed: its outline, and where water enters and leaves.

mod openings;

use crate::error::{InputError, Result};
use crate::geometry::{Point, Polygon, Polyline, area_and_centroid};
use crate::mesh::Across;
pub(crate) use openings::Opening;

#[derive(Debug, Clone)]
pub(crate) struct Domain {
    /// Anticlockwise, so the water is on the left.
    pub outline: Polygon,
    /// What lies beyond each side of the outline.
    pub beyond: Vec<Across>,
}

impl Domain {
    /// The area inside `outline`, trimmed by those openings that cut across it.
    pub fn new(outline: &[Point], openings: &[Opening]) -> Result<Self> {
        let mut ring = simple_ring(outline).map_err(|error| error.at("domain.outline"))?;
        let mut placed = openings.to_vec();
        for opening in &mut placed {
            if let Some(trimmed) = opening.trim(&ring, openings) {
                ring =
                    simple_ring(&trimmed).map_err(|error| error.at(Opening::key(opening.kind)))?;
            }
        }
        let mut sides: Vec<(Point, Across)> =
            ring.into_iter().map(|point| (point, Across::Wall)).collect();
        for opening in &placed {
            opening.mark(&mut sides).map_err(|error| error.at(Opening::key(opening.kind)))?;
        }
        let (ring, beyond) = sides.into_iter().unzip();
        Ok(Self { outline: Polygon::new(ring), beyond })
    }

    /// The width of a long strip with this area and perimeter.
    pub fn rough_width(&self) -> f64 {
        2.0 * self.outline.area() / closed(self.outline.points()).length()
    }

    /// The outline from corner `from` anticlockwise to corner `to`: a full lap if they are the same.
    pub fn stretch(&self, from: usize, to: usize) -> Polyline {
        let ring = self.outline.points();
        let sides = (to + ring.len() - from - 1) % ring.len() + 1;
        Polyline::new((from..=from + sides).map(|i| ring[i % ring.len()]).collect())
    }

    /// The corners at which an opening starts and ends.
    fn ends(&self, opening: Across) -> Option<(usize, usize)> {
        let count = self.beyond.len();
        let is_open = |side: usize| self.beyond[side % count] == opening;
        let start = (0..count).find(|&i| is_open(i) && !is_open(i + count - 1))?;
        Some((start, (start..start + count).find(|&i| !is_open(i))? % count))
    }

    /// The stretch of outline that an opening takes.
    pub fn opening(&self, opening: Across) -> Option<Polyline> {
        self.ends(opening).map(|(start, end)| self.stretch(start, end))
    }

    /// The left and right bank from the first inflow down to the first outflow.
    pub fn banks(&self) -> Option<(Polyline, Polyline)> {
        let (inflow, outflow) = (self.ends(Across::Inflow(0))?, self.ends(Across::Outflow(0))?);
        let bank = |from: usize, to: usize| match from == to {
            true => Polyline::new(vec![self.outline.points()[from]; 2]),
            false => self.stretch(from, to),
        };
        Some((bank(outflow.1, inflow.0).reversed(), bank(inflow.1, outflow.0)))
    }
}

/// The ring as a line that returns to its start.
fn closed(ring: &[Point]) -> Polyline {
    Polyline::new(ring.iter().chain(ring.first()).copied().collect())
}

/// The ring anticlockwise and without repeated points, if it encloses an area.
fn simple_ring(points: &[Point]) -> Result<Vec<Point>> {
    let perimeter = closed(points).length();
    let same = |a: Point, b: Point| a.distance(b) <= 1e-9 * perimeter;
    let mut ring = points.to_vec();
    ring.dedup_by(|a, b| same(*a, *b));
    if ring.len() > 1 && same(ring[0], ring[ring.len() - 1]) {
        ring.pop();
    }
    if let Some(place) = Polygon::new(ring.clone()).self_crossing() {
        return Err(InputError::new(
            format!("the outline crosses itself at {place}"),
            "give `domain.outline` as one ring that goes round the river once",
        ));
    }
    let area = area_and_centroid(&ring).0;
    if area.abs() <= 1e-9 * perimeter * perimeter {
        return Err(InputError::new(
            "the outline encloses no area",
            "give at least three corners that are not in line",
        ));
    }
    if area < 0.0 {
        ring.reverse();
    }
    Ok(ring)
}

//! The area to be meshed: its outline and holes, and where water enters and leaves.

mod openings;
mod rings;

use polyriver_plan::Across;

use crate::error::{InputError, Result};
use crate::geometry::{Point, Polyline, Region, area_and_centroid, inner_point, ring_segments};
use crate::notes::Notes;
use crate::sorting::SortByNumber;
pub(crate) use openings::Opening;
pub(crate) use rings::simple_ring;

/// The area to be meshed, with the boundary condition on each side of its outline.
#[derive(Debug, Clone)]
pub(crate) struct Domain {
    pub region: Region,
    /// What lies beyond each side of the outer ring. Holes have walls.
    pub beyond: Vec<Across>,
}

impl Domain {
    /// The area inside `outline`, trimmed by those openings that cut across it.
    pub fn new(outline: &[Point], openings: &[Opening], notes: &mut Notes) -> Result<Self> {
        let mut ring = simple_ring(outline, "the outline", notes)
            .map_err(|error| error.at("domain.outline"))?;
        let mut placed = openings.to_vec();
        for opening in &mut placed {
            if let Some(trimmed) = opening.trim(&ring, openings) {
                ring = simple_ring(&trimmed, "the trimmed outline", notes)
                    .map_err(|error| error.at(Opening::key(opening.kind)))?;
            }
        }
        let mut sides: Vec<(Point, Across)> =
            ring.into_iter().map(|point| (point, Across::Wall)).collect();
        for opening in &placed {
            let marked = opening.mark(&mut sides, notes.frame);
            marked.map_err(|error| error.at(Opening::key(opening.kind)))?;
        }
        let (ring, beyond) = sides.into_iter().unzip();
        Ok(Self { region: Region::new(vec![ring]), beyond })
    }

    /// The domain with the anticlockwise `holes` cut out. They may overlap each other and the
    /// outline.
    pub fn without(self, holes: &[Vec<Point>], notes: &mut Notes) -> Result<Self> {
        if holes.is_empty() {
            return Ok(self);
        }
        let parts = self.region.without(holes);
        let kept = self.part_with_openings(&parts).ok_or_else(|| {
            let place = notes.place(inner_point(parts.first().map_or(&holes[0], |p| p.outer())));
            let problem = match parts.len() {
                0 => format!("the holes cover the whole domain, as at {place}"),
                _ => format!("the holes cut the water near {place} off from an inflow or outflow"),
            };
            InputError::new(problem, "draw each hole round an island or a pier").at("domain.holes")
        })?;
        let lost = parts.iter().find(|part| part.outer() != kept.region.outer());
        if let Some(lost) = lost {
            let place = notes.place(inner_point(lost.outer()));
            notes.warn(format!("the holes cut off the area round {place}, which is left out"));
        }
        Ok(kept)
    }

    /// The part of the domain inside `rings` that holds the `river`, unless they cut an opening off
    /// from it.
    pub fn within(&self, rings: &[Vec<Point>], river: Point) -> Option<Self> {
        let mut parts = self.region.within(rings);
        parts.sort_by_number(|part| part.nearest(river).distance(river));
        self.part_with_openings(parts.get(..1)?)
    }

    fn part_with_openings(&self, parts: &[Region]) -> Option<Self> {
        let rounding = 1e-6 * self.region.rough_width();
        let beyond = |middle: Point| {
            let side = self.region.sides.nearest(middle).filter(|side| side.1 < rounding);
            side.and_then(|side| self.beyond.get(side.0).copied()).unwrap_or(Across::Wall)
        };
        parts.iter().find_map(|part| {
            let part_beyond: Vec<Across> =
                ring_segments(part.outer()).map(|side| beyond(side.at(0.5))).collect();
            let has_all = self.openings().iter().all(|opening| part_beyond.contains(opening));
            has_all.then(|| Self { region: part.clone(), beyond: part_beyond })
        })
    }

    /// The width of a long strip with the outer ring's area and perimeter.
    pub fn outer_width(&self) -> f64 {
        let ring = self.region.outer();
        2.0 * area_and_centroid(ring).0 / closed(ring).length()
    }

    /// The inflows and then the outflows, each in the case's order.
    pub fn openings(&self) -> Vec<Across> {
        let all = |kind: fn(usize) -> Across| {
            (0..).map(kind).take_while(|opening| self.beyond.contains(opening))
        };
        all(Across::Inflow).chain(all(Across::Outflow)).collect()
    }

    /// The outline from corner `from` anticlockwise to corner `to`: a full lap if they are the
    /// same.
    pub fn stretch(&self, from: usize, to: usize) -> Polyline {
        let ring = self.region.outer();
        let sides = (to + ring.len() - from - 1) % ring.len() + 1;
        Polyline::new((from..=from + sides).map(|i| ring[i % ring.len()]).collect())
    }

    /// The corners at which an opening starts and ends. A pier may stand in between.
    fn ends(&self, opening: Across) -> Option<(usize, usize)> {
        let count = self.beyond.len();
        let closed_ring = closed(self.region.outer());
        let open: Vec<usize> = (0..count).filter(|&side| self.beyond[side] == opening).collect();
        let gaps = (0..open.len()).map(|i| (open[(i + 1) % open.len()], (open[i] + 1) % count));
        let length = |&(start, end): &(usize, usize)| {
            (closed_ring.stations()[start] - closed_ring.stations()[end])
                .rem_euclid(closed_ring.length())
        };
        gaps.max_by(|a, b| length(a).total_cmp(&length(b)))
    }

    /// The stretch of outline that an opening takes.
    pub fn opening(&self, opening: Across) -> Option<Polyline> {
        self.ends(opening).map(|(start, end)| self.stretch(start, end))
    }

    /// The left and right bank from the first inflow down to the first outflow.
    pub fn banks(&self) -> Option<(Polyline, Polyline)> {
        let inflow = self.ends(Across::Inflow(0))?;
        let outflow = self.ends(Across::Outflow(0))?;
        let bank = |from: usize, to: usize| match from == to {
            true => Polyline::new(vec![self.region.outer()[from]; 2]),
            false => self.stretch(from, to),
        };
        Some((bank(outflow.1, inflow.0).reversed(), bank(inflow.1, outflow.0)))
    }
}

/// The ring as a line that returns to its start.
fn closed(ring: &[Point]) -> Polyline {
    Polyline::new(ring.iter().chain(ring.first()).copied().collect())
}

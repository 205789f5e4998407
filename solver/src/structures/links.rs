//! Links: ways by which water gets from one place to another without passing a face.

use std::sync::Arc;

use polyriver_plan::Point;

use super::{Culvert, Regime};
use crate::curves::LEAST_DEPTH;
use crate::grid::Spread;
use crate::parallel::{Halo, Part};
use crate::series::Series;

/// A column takes no part in an end if it has less than this share of the deepest one's depth. A film on
/// the bank would otherwise be fed for ever.
const SHALLOW: f64 = 0.1;

/// Where a link takes or gives its water.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct End {
    /// Plan columns, each with its weight, and with the way from its seed to where its level is read.
    pub columns: Vec<(usize, f64, Point)>,
    /// Whether water is poured on wet and dry land alike. Otherwise the deep columns take most of it.
    pub is_even: bool,
    /// The unit vector along which water comes out here. It is zero if the water starts from rest.
    pub direction: Point,
    /// The plan columns on a line across that direction, each with its length of that line. They give
    /// the wet area of the channel into which the end opens.
    pub transect: Vec<(usize, f64)>,
}

/// A pump that empties the water at its first end. Its levels are above the datum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pump {
    pub capacity: f64,
    pub start: f64,
    pub stop: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub enum LinkLaw {
    /// A discharge in time. It enters at the second end, or leaves there if it is negative.
    Source(Series),
    Culvert(Box<Culvert>),
    Pump(Pump),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    /// A source has no columns at its first end.
    pub ends: [Arc<End>; 2],
    pub law: LinkLaw,
    /// The discharge that is asked of it at present, in m³/s; `None` if the levels decide.
    pub(crate) demand: Option<f64>,
    /// Whether nothing is asked of it in this step, so that it needs no columns in the grid.
    pub(crate) is_idle: bool,
    /// Whether it is a pump that is switched on, in an unsteady flow.
    pub(crate) is_running: bool,
}

impl Link {
    pub fn new(ends: [End; 2], law: LinkLaw) -> Self {
        let mut link =
            Self { ends: ends.map(Arc::new), law, demand: None, is_idle: false, is_running: false };
        link.set_time(0.0);
        link
    }

    pub fn is_source(&self) -> bool {
        matches!(self.law, LinkLaw::Source(_))
    }

    pub(crate) fn set_time(&mut self, time: f64) {
        if let LinkLaw::Source(series) = &self.law {
            self.demand = Some(series.at(time));
            self.is_idle = self.demand == Some(0.0);
        }
    }

    /// The volume that a source or a pump is asked for between two times, in m³; `None` for a culvert.
    pub(crate) fn due(&self, from: f64, to: f64) -> Option<f64> {
        match &self.law {
            LinkLaw::Source(series) => Some(series.integral(from, to)),
            LinkLaw::Pump(pump) if self.is_running => Some(pump.capacity * (to - from)),
            LinkLaw::Pump(_) => Some(0.0),
            LinkLaw::Culvert(_) => None,
        }
    }

    /// Lets a source bring nothing until it is given a time again.
    pub fn pause(&mut self) {
        (self.demand, self.is_idle) = (Some(0.0), true);
    }

    /// What it brings into the model at present if it is a source, in m³/s.
    pub fn supply(&self) -> f64 {
        self.demand.filter(|_| self.is_source()).unwrap_or(0.0)
    }

    /// The level that the water at an end must exceed to pass to the other, above the datum.
    pub(crate) fn sill(&self, end: usize) -> f64 {
        match (&self.law, end) {
            (LinkLaw::Culvert(culvert), _) if end == 0 || !culvert.has_flap => culvert.sill(),
            (LinkLaw::Pump(pump), 0) => pump.stop,
            _ => f64::MAX,
        }
    }

    /// Its discharge from the first end to the second under the levels there, and its regime.
    pub(crate) fn flow(&self, levels: [f64; 2]) -> (f64, Regime) {
        let discharge = match (&self.law, self.demand) {
            (LinkLaw::Culvert(culvert), _) => return culvert.flow(levels),
            // In a steady flow a pump stands for its mean over many cycles.
            (LinkLaw::Pump(Pump { capacity, start, stop }), None) => {
                capacity * ((levels[0] - stop) / (start - stop)).clamp(0.0, 1.0)
            }
            (_, demand) => demand.unwrap_or(0.0),
        };
        (discharge, if discharge == 0.0 { Regime::Off } else { Regime::On })
    }

    /// The plan columns at both its ends.
    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        self.ends.iter().flat_map(|end| &end.columns).map(|member| member.0)
    }

    /// Keeps the columns of one rank's part. `number` gives their numbers there.
    pub(super) fn keep(&mut self, number: &dyn Fn(usize) -> Option<usize>) {
        for end in &mut self.ends {
            let kept = end
                .columns
                .iter()
                .filter_map(|&(column, weight, offset)| Some((number(column)?, weight, offset)));
            let transect =
                end.transect.iter().filter_map(|&(column, length)| Some((number(column)?, length)));
            *end = End { columns: kept.collect(), transect: transect.collect(), ..**end }.into();
        }
    }

    /// The highest level at an end on any rank. `level` gives that of a plan column that is wet.
    pub(crate) fn highest(
        &self,
        end: usize,
        halo: &Halo,
        level: &dyn Fn(usize) -> Option<f64>,
    ) -> f64 {
        let owned = self.ends[end].columns.iter().filter(|member| halo.owns(member.0));
        halo.communicator.max(owned.filter_map(|member| level(member.0)).fold(f64::MIN, f64::max))
    }
}

/// Shares each end out among its columns. `depth` gives the mean depth of a plan column, unless that
/// can take no water. All ranks must call this together.
pub(crate) fn spread(links: &[Link], part: &Part, depth: &dyn Fn(usize) -> Option<f64>) -> Spread {
    let of_link = |link: &Link| {
        link.ends.each_ref().map(|end| {
            let is_even = end.is_even && link.supply() >= 0.0;
            let owned = end.columns.iter().filter(|member| !is_even && part.columns.owns(member.0));
            let deepest = owned.filter_map(|member| depth(member.0)).fold(0.0, f64::max);
            let shallow = SHALLOW * part.communicator().max(deepest);
            let weighed = |&(column, weight, _): &(usize, f64, Point)| {
                let depth = depth(column)? + LEAST_DEPTH - shallow;
                (is_even || depth > 0.0)
                    .then_some((column, if is_even { weight } else { weight * depth }))
            };
            end.columns.iter().filter(|_| !link.is_idle).filter_map(weighed).collect::<Vec<_>>()
        })
    };
    let mut spread: Spread = links.iter().map(of_link).collect();
    let owned = |members: &Vec<(usize, f64)>| {
        members.iter().filter(|member| part.columns.owns(member.0)).map(|member| member.1).sum()
    };
    let mut sums: Vec<f64> = spread.iter().flatten().map(owned).collect();
    part.communicator().add_up(&mut sums);
    for (members, sum) in spread.iter_mut().flatten().zip(sums) {
        members.iter_mut().for_each(|member| member.1 /= sum.max(f64::MIN_POSITIVE));
    }
    spread
}

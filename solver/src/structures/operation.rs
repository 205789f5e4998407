//! All structures of a problem, and how they move in time: gates, pumps and breaches.

use std::sync::Arc;

use polyriver_plan::{Across, PlanMesh};

use super::{Link, LinkLaw};
use crate::field::Archive;
use crate::grid::{Sections, Setting};
use crate::parallel::{Extent, Part};
use crate::series::Series;

/// A breach grows in at least this many steps.
const GROWING_STEPS: f64 = 30.0;

/// What starts a breach.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trigger {
    Time(f64),
    /// The water beside it reaches this level above the datum.
    Level(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Breach {
    pub trigger: Trigger,
    pub duration: f64,
    /// Its final width, in metres.
    pub width: f64,
}

/// A structure that stands in the [`Sections`] of faces.
#[derive(Debug, Clone, PartialEq)]
pub enum Barrier {
    Bridge,
    /// With its opening in time, unless a level rules it.
    Gate(Option<Series>),
    Breach(Breach),
    /// A stretch of the outline.
    Overfall,
}

#[derive(Debug, Clone, Default)]
pub struct Structures {
    pub barriers: Vec<Barrier>,
    pub sections: Arc<Sections>,
    pub links: Vec<Link>,
    /// By barrier: the time at which its breach starts, as far as that is known.
    starts: Vec<f64>,
}

/// The water in the plan columns at one time: the level of each that is wet, above the datum.
pub(crate) type Levels<'a> = &'a dyn Fn(usize) -> Option<f64>;

impl Structures {
    /// The structures as they are at time 0.
    pub fn new(barriers: Vec<Barrier>, mut sections: Sections, links: Vec<Link>) -> Self {
        sections.0.sort_by_key(|section| section.edge);
        let start = |barrier: &Barrier| match barrier {
            Barrier::Breach(Breach { trigger: Trigger::Time(time), .. }) => *time,
            _ => f64::MAX,
        };
        let starts = barriers.iter().map(start).collect();
        let mut structures = Self { barriers, sections: sections.into(), links, starts };
        structures.set_time(0.0);
        structures
    }

    pub fn is_empty(&self) -> bool {
        self.barriers.is_empty() && self.links.is_empty()
    }

    /// The time at which a barrier's breach has started or will, if that is known.
    pub fn breach_start(&self, barrier: usize) -> Option<f64> {
        Some(self.starts[barrier]).filter(|&start| start < f64::MAX)
    }

    /// Keeps what lies in one rank's part of a plan of so many edges.
    pub(crate) fn divide(&mut self, part: &Part, edges: usize) {
        if self.is_empty() {
            return;
        }
        let local = part.pick_edges(&(0..edges).collect::<Vec<_>>()).into_iter().enumerate();
        let section = |(edge, whole): (usize, usize)| {
            Some(crate::grid::Section { edge, ..self.sections.on(whole)?.clone() })
        };
        self.sections = Sections(local.filter_map(section).collect()).into();
        let numbers: Vec<usize> =
            (0..part.columns.count()).map(|column| part.number(column)).collect();
        self.links
            .iter_mut()
            .for_each(|link| link.keep(&|whole| numbers.binary_search(&whole).ok()));
    }

    /// The series of the sources, in m³/s.
    pub(crate) fn sources(&self) -> impl Iterator<Item = &Series> {
        self.links.iter().filter_map(|link| {
            if let LinkLaw::Source(series) = &link.law { Some(series) } else { None }
        })
    }

    /// The openings of the gates that move in time, in metres.
    pub(crate) fn openings(&self) -> impl Iterator<Item = &Series> {
        self.barriers.iter().filter_map(|barrier| {
            if let Barrier::Gate(series) = barrier { series.as_ref() } else { None }
        })
    }

    /// Whether any of them acts at once when a time or a level is reached.
    pub fn has_switches(&self) -> bool {
        self.barriers.iter().any(|barrier| matches!(barrier, Barrier::Breach(_)))
            || self.links.iter().any(|link| matches!(link.law, LinkLaw::Pump(_)))
    }

    /// Sets the sources, the gates and the breaches as they are at a time.
    pub(crate) fn set_time(&mut self, time: f64) {
        self.links.iter_mut().for_each(|link| link.set_time(time));
        for index in 0..self.sections.0.len() {
            let section = &self.sections.0[index];
            let mut setting = section.setting.clone();
            match (&self.barriers[section.structure], &mut setting) {
                (Barrier::Gate(Some(series)), Setting::Opening(opening)) => {
                    *opening = series.at(time)
                }
                (Barrier::Breach(breach), Setting::Breached { gap, grown, .. }) => {
                    *grown =
                        ((time - self.starts[section.structure]) / breach.duration).clamp(0.0, 1.0);
                    *gap = *grown * breach.width;
                }
                _ => {}
            }
            if setting != section.setting {
                Arc::make_mut(&mut self.sections).0[index].setting = setting;
            }
        }
    }

    /// The highest level on either side of a barrier, on any rank.
    fn level_at(&self, barrier: usize, plan: &PlanMesh, part: &Part, levels: Levels) -> f64 {
        let sections = self
            .sections
            .0
            .iter()
            .filter(|section| section.structure == barrier && part.edges.owns(section.edge));
        let sides = sections.map(|section| plan.edges()[section.edge]).flat_map(|edge| {
            [
                Some(edge.column),
                if let Across::Column(other) = edge.across { Some(other) } else { None },
            ]
        });
        part.communicator().max(sides.flatten().filter_map(levels).fold(f64::MIN, f64::max))
    }

    /// Switches the pumps and starts the breaches that the levels `now` ask for. Returns the longest
    /// next step that misses no such event, by the trend since the levels `last_step` seconds `before`.
    pub(crate) fn operate(
        &mut self,
        plan: &PlanMesh,
        part: &Part,
        [now, before]: [Levels; 2],
        [time, last_step]: [f64; 2],
    ) -> f64 {
        /// A step may pass such a level by this many metres.
        const OVERSHOOT: f64 = 0.002;
        let time_to = |target: f64, [now, before]: [f64; 2]| {
            let is_nearing = before > f64::MIN && (target - now) * (now - before) > 0.0;
            let steps = ((target - now).abs() + OVERSHOOT) / (now - before).abs();
            if is_nearing { steps * last_step } else { f64::MAX }
        };
        let mut longest = f64::MAX;
        for link in &mut self.links {
            let LinkLaw::Pump(pump) = link.law else { continue };
            let levels = [now, before].map(|levels| link.highest(0, &part.columns, levels));
            let is_on = levels[0] >= pump.start || (link.is_running && levels[0] > pump.stop);
            if is_on != link.is_running {
                // There is no trend yet for what the pump will do.
                longest = longest.min(if last_step > 0.0 { last_step / 4.0 } else { f64::MAX });
            }
            link.is_running = is_on;
            longest = longest.min(time_to(if is_on { pump.stop } else { pump.start }, levels));
        }
        for barrier in 0..self.barriers.len() {
            let Barrier::Breach(breach) = self.barriers[barrier] else { continue };
            if let (Trigger::Level(level), None) = (breach.trigger, self.breach_start(barrier)) {
                let levels = [now, before].map(|levels| self.level_at(barrier, plan, part, levels));
                self.starts[barrier] = if levels[0] >= level { time } else { f64::MAX };
                longest = longest.min(time_to(level, levels));
            }
            if let Some(start) =
                self.breach_start(barrier).filter(|start| time < start + breach.duration)
            {
                longest = longest.min((start - time).max(0.0) + breach.duration / GROWING_STEPS);
            }
        }
        longest
    }

    /// Stores or restores what has been switched.
    pub(crate) fn archive(&mut self, archive: &mut Archive) {
        if self.has_switches() {
            archive.numbers("breach_starts", Extent::Common, &mut self.starts);
            let mut running: Vec<f64> =
                self.links.iter().map(|link| link.is_running.into()).collect();
            archive.numbers("pumps_running", Extent::Common, &mut running);
            self.links
                .iter_mut()
                .zip(running)
                .for_each(|(link, running)| link.is_running = running > 0.0);
        }
    }
}

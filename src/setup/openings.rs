//! What the case says of its inflows and outflows, in time if it is unsteady.

use polyriver_preproc::import::Gauged;
use polyriver_preproc::{InputError, Point};
use polyriver_solver::flow::Outlet;
use polyriver_solver::series::Series;
use polyriver_solver::time::Schedule;

use crate::Case;
use crate::case::{Period, Record, SeriesKeys};
use crate::results::{Summary, round_up};

/// The most times that a run stores its flow, unless the case says otherwise.
const MOST_OUTPUTS: f64 = 48.0;
/// The most times that a case may ask to have its flow stored.
const MOST_ASKED_OUTPUTS: f64 = 100_000.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct Openings {
    pub period: Period,
    /// The discharge of each inflow, in m³/s. Meshing can do without any of these series.
    pub discharges: Vec<Option<Series>>,
    pub entry_levels: Vec<Option<Series>>,
    /// The boundary condition of each outflow, with its level or its discharge if it is given one.
    pub outlets: Vec<(Outlet, Option<Series>)>,
    /// The discharge of each source with its place, and that of the rain, which has none.
    pub supplies: Vec<(Option<Point>, Series)>,
    /// The time between stored flows, in s.
    pub output_every: f64,
    /// All these series again, each with its key in the case.
    pub by_key: Vec<(String, Series)>,
}

/// Which values of the series are meant.
#[derive(Clone, Copy)]
pub(crate) enum FloodPhase {
    Start,
    /// The highest value of each series. The mesh must hold that flow.
    Peak,
}

impl FloodPhase {
    pub fn of(self, series: &Series) -> f64 {
        match self {
            Self::Start => series.at(0.0),
            Self::Peak => series.highest(),
        }
    }
}

impl Openings {
    /// `others` are the case's further series, which have a say in the run's span.
    pub fn read(case: &Case, others: &[Record], summary: &mut Summary) -> Result<Self, InputError> {
        let keys = &case.keys;
        let mut record = |keys: &Option<SeriesKeys>, key: String, gauged| {
            keys.as_ref().map(|keys| case.record(keys, key, gauged, summary)).transpose()
        };
        let mut discharges = Vec::new();
        let mut entry_levels = Vec::new();
        let mut given = Vec::new();
        for (i, inflow) in keys.inflows.iter().enumerate() {
            discharges.push(record(
                &inflow.discharge,
                format!("inflows[{i}].discharge"),
                Gauged::Discharge,
            )?);
            entry_levels.push(record(&inflow.level, format!("inflows[{i}].level"), Gauged::Level)?);
        }
        for (i, outflow) in keys.outflows.iter().enumerate() {
            let level = record(&outflow.level, format!("outflows[{i}].level"), Gauged::Level)?;
            given.push(level.or(record(
                &outflow.discharge,
                format!("outflows[{i}].discharge"),
                Gauged::Discharge,
            )?));
        }
        let all: Vec<&Record> = [&discharges, &entry_levels, &given]
            .into_iter()
            .flatten()
            .flatten()
            .chain(others)
            .collect();
        let period = case.period(&all, &mut summary.choices)?;
        let mut by_key = Vec::new();
        let mut on_clock = |record: Record| {
            let series = record.series(period, &mut summary.warnings)?;
            by_key.push((record.key().to_owned(), series.clone()));
            Ok::<_, InputError>(series)
        };
        let mut series = |records: Vec<Option<Record>>| {
            records
                .into_iter()
                .map(|record| record.map(&mut on_clock).transpose())
                .collect::<Result<Vec<_>, _>>()
        };
        let discharges = series(discharges)?;
        let entry_levels = series(entry_levels)?;
        let given = series(given)?;
        let mut outlets = Vec::new();
        for (i, (outflow, given)) in keys.outflows.iter().zip(given).enumerate() {
            let outlet = match (&outflow.rating, outflow.slope, &given) {
                (Some(rating), ..) => {
                    Outlet::Rating(case.rating(rating, format!("outflows[{i}].rating"), summary)?)
                }
                (_, Some(slope), _) => Outlet::Slope(slope),
                (.., Some(given)) if outflow.discharge.is_some() => {
                    Outlet::Discharge(given.at(0.0))
                }
                _ if outflow.free => Outlet::Free,
                _ => Outlet::Level,
            };
            outlets.push((outlet, given));
        }
        let end = period.end.unwrap_or(1.0);
        let output_every = keys
            .time
            .as_ref()
            .and_then(|time| time.output_every)
            .unwrap_or_else(|| round_interval(end / MOST_OUTPUTS));
        if end / output_every > MOST_ASKED_OUTPUTS {
            let problem = format!("the flow would be stored {:.0} times", end / output_every);
            return Err(InputError::new(
                problem,
                "store it less often; gauges are recorded at every step",
            )
            .at("time.output_every"));
        }
        Ok(Self {
            period,
            discharges,
            entry_levels,
            outlets,
            supplies: Vec::new(),
            output_every,
            by_key,
        })
    }

    pub fn is_unsteady(&self) -> bool {
        self.period.end.is_some()
    }

    /// The discharges of the inflows, the sources and the rain.
    pub fn feeds(&self) -> impl Iterator<Item = &Series> {
        self.discharges.iter().flatten().chain(self.supplies.iter().map(|supply| &supply.1))
    }

    /// What the inflows and the sources bring, less what is drawn off by given discharges.
    pub fn surplus(&self, phase: FloodPhase) -> f64 {
        let drawn = self
            .outlets
            .iter()
            .filter(|(outlet, _)| matches!(outlet, Outlet::Discharge(_)))
            .filter_map(|(_, given)| given.as_ref());
        let least = |series: &Series| {
            if let FloodPhase::Start = phase { series.at(0.0) } else { series.lowest() }
        };
        // At the start of an unsteady run no rain has run off yet.
        let is_early = self.is_unsteady() && matches!(phase, FloodPhase::Start);
        let supplies = self.supplies.iter().filter(|(place, _)| place.is_some() || !is_early);
        let feeds = self.discharges.iter().flatten().chain(supplies.map(|supply| &supply.1));
        feeds.map(|series| phase.of(series)).sum::<f64>() - drawn.map(least).sum::<f64>()
    }

    /// The discharge of each outflow that is not given one, if they all took alike.
    pub fn share(&self, phase: FloodPhase) -> f64 {
        let open = self
            .outlets
            .iter()
            .filter(|(outlet, _)| !matches!(outlet, Outlet::Discharge(_)))
            .count();
        self.surplus(phase).max(0.0) / open.max(1) as f64
    }

    pub fn schedule(&self, step: Option<f64>, constituents: Vec<Series>) -> Schedule {
        Schedule {
            end: self.period.end.unwrap_or(0.0),
            step,
            discharges: self.discharges.iter().flatten().cloned().collect(),
            entry_levels: self.entry_levels.clone(),
            outflows: self.outlets.iter().map(|(_, given)| given.clone()).collect(),
            constituents,
            ..Schedule::default()
        }
    }
}

/// Rounds `seconds` up to an interval that is round on a clock, such as 5 minutes or 6 hours.
fn round_interval(seconds: f64) -> f64 {
    const ROUND: [f64; 15] = [
        20.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0, 7200.0, 10800.0, 21600.0,
        43200.0, 86400.0, 172800.0,
    ];
    match ROUND.into_iter().find(|&round| round >= seconds) {
        _ if seconds <= 10.0 => round_up(seconds),
        round => round.unwrap_or_else(|| 86400.0 * round_up(seconds / 86400.0)),
    }
}

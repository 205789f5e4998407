//! The boundary conditions of a first case, with guesses for the values that nobody has given.

use polyriver_preproc::import::{RasOpening, RasSeries, Tailwater};
use polyriver_preproc::{InputError, Point, Reach};

/// A guessed level fills this share of the outlet's height from its floor to its lower bank.
const FILLED: f64 = 0.6;
/// A guessed flow has at most this Froude number.
const MOST_FROUDE: f64 = 0.4;
/// A guessed flow has at least this energy slope.
const LEAST_SLOPE: f64 = 1e-4;

/// An inflow or an outflow.
#[derive(Debug, Default)]
pub(super) struct Boundary {
    /// The boundary's location in words, as a HEC-RAS model names it.
    pub name: Option<String>,
    pub line: Option<Vec<Point>>,
    /// An inflow's discharge in m³/s, or an outflow's level in m. Of a series it is the highest.
    pub value: Option<f64>,
    /// The value in time. It is empty if that is steady.
    pub series: RasSeries,
    /// The tailwater condition that an outflow has in place of a level.
    pub law: Option<Tailwater>,
    /// Where the value or the condition comes from, in words. It is empty if the user gave it.
    pub source: String,
    pub is_guess: bool,
    pub is_line_guess: bool,
}

impl Boundary {
    /// The boundaries of a HEC-RAS model, or one blank boundary if there are none. `set` stores the
    /// model's value in a boundary.
    pub fn of_model<T>(openings: Vec<RasOpening<T>>, set: impl Fn(&mut Self, T)) -> Vec<Self> {
        let boundary = |RasOpening { name, line, value }| {
            let line = Some(line).filter(|line| !line.is_empty());
            let mut boundary = Self { name: Some(name), line, ..Self::default() };
            if let Some((value, source)) = value {
                set(&mut boundary, value);
                boundary.source = format!("from HEC-RAS: {source}");
            }
            boundary
        };
        let all: Vec<Self> = openings.into_iter().map(boundary).collect();
        if all.is_empty() { vec![Self::default()] } else { all }
    }

    pub fn set_series(&mut self, series: RasSeries) {
        self.value = series.iter().map(|point| point[1]).reduce(f64::max);
        self.series = if series.len() > 1 { series } else { Vec::new() };
    }

    pub fn set_tailwater(&mut self, tailwater: Tailwater) {
        match tailwater {
            Tailwater::Level(levels) => self.set_series(levels),
            law => self.law = Some(law),
        }
    }

    pub fn is_known(&self) -> bool {
        self.value.is_some() || self.law.is_some()
    }

    /// Replaces the model's condition by a value that the user gave, if any.
    pub fn give(&mut self, value: Option<f64>) {
        if value.is_some() {
            (self.value, self.law, self.source) = (value, None, String::new());
            self.series.clear();
        }
    }

    fn guess(&mut self, value: f64, source: &str) {
        if !self.is_known() {
            (self.value, self.source, self.is_guess) = (Some(value), source.into(), true);
        }
    }
}

/// Guesses the missing discharges and levels, taking the flow at the outlet as uniform.
pub(super) fn guess(
    reach: &Reach,
    manning: f64,
    inflows: &mut [Boundary],
    outflows: &mut [Boundary],
) -> Result<(), InputError> {
    let outlet = reach.outlet(manning).ok_or_else(|| {
        InputError::new(
            "the survey shows no outlet to guess a flow from",
            "give --discharge and --level",
        )
    })?;
    let passing = |level: f64| {
        outlet
            .normal_discharge(level, outlet.slope.max(LEAST_SLOPE))
            .min(MOST_FROUDE * outlet.critical_discharge(level))
    };
    if inflows[0].value.is_some() {
        let discharge: f64 = inflows.iter().filter_map(|inflow| inflow.value).sum();
        let level = outlet.level(discharge, passing).max(outlet.floor() + 0.01);
        outflows.iter_mut().for_each(|outflow| outflow.guess(level, "about the normal depth"));
    }
    let height =
        (outlet.bank() - outlet.floor()).clamp(0.01 * outlet.width(), 0.15 * outlet.width());
    outflows.iter_mut().for_each(|outflow| {
        outflow.guess(outlet.floor() + FILLED * height, "a channel that is more than half full")
    });
    let discharge = passing(outflows[0].value.unwrap_or(outlet.floor() + FILLED * height));
    let (main, others) = inflows.split_at_mut(1);
    main[0].guess(
        format!("{discharge:.1e}").parse().unwrap_or(discharge),
        "about the uniform flow at the outlet's level",
    );
    others.iter_mut().for_each(|inflow| inflow.guess(0.0, "nothing is known of it"));
    Ok(())
}

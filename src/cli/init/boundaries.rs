//! The inflows and outflows of a first case, with guesses for what nobody has given.

use polyriver_preproc::import::RasOpening;
use polyriver_preproc::{InputError, Point, Reach};

/// A guessed level fills this share of the outlet's height from its floor to its lower bank.
const FILLED: f64 = 0.6;
/// A guessed flow is at most so fast, and has at least this slope.
const MOST_FROUDE: f64 = 0.4;
const LEAST_SLOPE: f64 = 1e-4;

#[derive(Debug, Default)]
pub(super) struct Boundary {
    /// Where it is, in words.
    pub name: Option<String>,
    pub line: Option<Vec<Point>>,
    /// The discharge or the level.
    pub value: Option<f64>,
    /// Where that comes from.
    pub source: String,
    pub is_guess: bool,
    pub is_line_guess: bool,
}

impl Boundary {
    /// At least one.
    pub fn of_model(openings: Vec<RasOpening>) -> Vec<Self> {
        let own = |RasOpening { name, line, value }| {
            let (value, source) = value.map_or((None, String::new()), |(value, source)| {
                (Some(value), format!("from HEC-RAS: {source}"))
            });
            Self { name: Some(name), line: Some(line), value, source, ..Self::default() }
        };
        let all: Vec<Self> = openings.into_iter().map(own).collect();
        if all.is_empty() { vec![Self::default()] } else { all }
    }

    pub fn give(&mut self, value: Option<f64>) {
        if value.is_some() {
            (self.value, self.source) = (value, String::new());
        }
    }

    fn guess(&mut self, value: f64, source: &str) {
        if self.value.is_none() {
            (self.value, self.source, self.is_guess) = (Some(value), source.into(), true);
        }
    }
}

/// Takes the flow at the outlet as uniform.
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
        let discharge: f64 = inflows.iter().filter_map(|own| own.value).sum();
        let level = outlet.level(discharge, passing).max(outlet.floor() + 0.01);
        outflows.iter_mut().for_each(|own| own.guess(level, "about the normal depth"));
    }
    let height =
        (outlet.bank() - outlet.floor()).clamp(0.01 * outlet.width(), 0.15 * outlet.width());
    outflows.iter_mut().for_each(|own| {
        own.guess(outlet.floor() + FILLED * height, "a channel that is more than half full")
    });
    let discharge = passing(outflows[0].value.unwrap_or_default());
    let (main, others) = inflows.split_at_mut(1);
    main[0].guess(
        format!("{discharge:.1e}").parse().unwrap_or(discharge),
        "about the uniform flow at the outlet's level",
    );
    others.iter_mut().for_each(|own| own.guess(0.0, "nothing is known of it"));
    Ok(())
}

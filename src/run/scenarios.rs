//! Steady flows at several discharges on one mesh.

use std::ops::ControlFlow;
use std::path::Path;

use polyriver_preproc::InputError;
use polyriver_solver::series::Series;

use super::{Model, Run, warnings};
use crate::output::rating::{self, Rated};
use crate::results::Summary;
use crate::setup::openings::Openings;
use crate::{Case, Error, Progress, atomic};

/// A case at several discharges, on the mesh that the highest needs.
#[derive(Debug)]
pub struct Scenarios {
    model: Model,
    name: String,
    /// The discharges still to be solved, rising, each with its case.
    waiting: Vec<(f64, Case)>,
    solved: Vec<Rated>,
}

fn checked(discharges: &[f64], levels: &[f64]) -> Result<(), InputError> {
    let is_odd = |(number, discharge): &(usize, &f64)| {
        !(1e-9..1e9).contains(*discharge) || discharges[..*number].contains(discharge)
    };
    if let Some((_, odd)) =
        discharges.iter().enumerate().find(is_odd).or((discharges.is_empty()).then_some((0, &0.0)))
    {
        let remedy = "list different discharges above zero, with commas between them";
        return Err(InputError::new(format!("{odd} m³/s cannot be among the discharges"), remedy)
            .at("--discharge"));
    }
    if !levels.is_empty()
        && (levels.len() != discharges.len() || levels.iter().any(|level| !level.is_finite()))
    {
        let problem = format!("there are {} discharges", discharges.len());
        return Err(InputError::new(problem, "give a level for each").at("--level"));
    }
    Ok(())
}

impl Scenarios {
    /// Several inflows share each discharge as they do in the case. `levels` are empty, or give the
    /// level of the first outflow for each.
    pub fn new(case: &Case, discharges: &[f64], levels: &[f64]) -> Result<Self, Error> {
        checked(discharges, levels).map_err(Error::input)?;
        let openings = Openings::read(case, &[], &mut Summary::default())
            .map_err(|error| case.blame(error))?;
        let peak = |series: &Option<Series>| series.as_ref().map_or(0.0, |series| series.highest());
        let mut shares: Vec<f64> = openings.discharges.iter().map(peak).collect();
        if shares.len() < 2 {
            shares = vec![1.0];
        }
        let whole: f64 = shares.iter().sum();
        let refuse = |problem: &str, remedy: &str, key: &str| {
            Err(case.blame(InputError::new(problem, remedy).at(key)))
        };
        if whole <= 0.0 {
            return refuse(
                "it is not known how they share the discharge",
                "give each a `discharge`",
                "inflows",
            );
        }
        let held = case
            .keys
            .outflows
            .first()
            .and_then(|outflow| outflow.level.as_ref())
            .filter(|_| levels.is_empty());
        let remedy = "give a --level for each discharge, or the outflow a `slope` or a `rating`";
        if held.is_some_and(|level| level.number().is_none()) {
            return refuse("its level changes in time", remedy, "outflows[0]");
        }
        let scenario = |(number, &discharge): (usize, &f64)| {
            let name = serde_json::Value::from(format!("{}, {discharge} m³/s", case.name()));
            let mut set = vec![
                format!("name={name}"),
                "observations=null".into(),
                "time=null".into(),
                "initial={}".into(),
            ];
            set.extend(case.keys.sediment.as_ref().map(|_| "sediment.coupling=null".into()));
            set.extend((0..case.keys.tracers.len()).map(|i| format!("tracers.{i}.initial=null")));
            set.extend(shares.iter().enumerate().map(|(i, share)| {
                format!("inflows.{i}.discharge={}", discharge * (share / whole))
            }));
            if let Some(level) = levels.get(number) {
                let others =
                    ["slope=null", "rating=null", "discharge=null", "free=false"].map(String::from);
                set.extend(
                    [format!("level={level}")]
                        .into_iter()
                        .chain(others)
                        .map(|assignment| format!("outflows.0.{assignment}")),
                );
            }
            Ok((discharge, case.with(&set)?))
        };
        let mut waiting =
            discharges.iter().enumerate().map(scenario).collect::<Result<Vec<_>, Error>>()?;
        waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut model = Model::to_be_solved(&waiting[waiting.len() - 1].1)?;
        if let Some(level) = held.and_then(|level| level.number()).filter(|_| waiting.len() > 1) {
            model.summary.warnings.push(format!("the outflow is held at {level} m for every discharge, as by a weir. If it is not, {remedy}"));
        }
        Ok(Self { model, name: case.name(), waiting, solved: Vec::new() })
    }

    /// What is known so far; see [`Model::summary`].
    pub fn summary(&self) -> &Summary {
        self.model.summary()
    }

    /// Solves the highest discharge that is left, and gives it with its run.
    pub fn solve_next(
        &mut self,
        mut observe: impl FnMut(&Progress) -> ControlFlow<()> + Send,
    ) -> Result<Option<(f64, Run)>, Error> {
        let Some((discharge, case)) = self.waiting.pop() else { return Ok(None) };
        let Model { inputs, summary, .. } = &mut self.model;
        let openings = Openings::read(&case, &inputs.structures.records, &mut Summary::default());
        let supplies = std::mem::take(&mut inputs.openings.supplies);
        inputs.openings = Openings { supplies, ..openings.map_err(|error| case.blame(error))? };
        summary.name = case.name();
        summary.case = case.given();
        inputs.case = case.clone();
        inputs.renew_backwater();
        let (mut run, spill) = self.model.job().solve(None, &mut observe)?;
        if spill.is_some() && self.solved.is_empty() && case.keys.domain.margin.is_none() {
            let whole = case.with(&["domain.margin=all".into()])?;
            let warnings = std::mem::take(&mut self.model.summary.warnings);
            self.model = Model::new(&whole)?;
            self.model.summary.warnings = warnings;
            self.model
                .summary
                .choices
                .push("the water rose above the first mesh, so all the land is meshed".into());
            self.waiting.push((discharge, whole));
            return self.solve_next(observe);
        }
        spill.into_iter().for_each(|place| run.warn(warnings::of_spill(place)));
        self.solved.insert(0, Rated::new(discharge, run.results(), run.summary()));
        Ok(Some((discharge, run)))
    }

    /// Writes the rating curves of all that is solved as `rating.csv` and `rating.png`.
    pub fn write_rating(&self, folder: &Path) -> Result<(), Error> {
        if !self.model.inputs.communicator.is_leader() {
            return Ok(());
        }
        rating::write(&self.name, &self.solved, folder, self.model.inputs.case.input_files())
    }

    /// Refuses a folder in which the rating curves would take the place of an input. No promise is made about it.
    #[doc(hidden)]
    pub fn require_free(&self, folder: &Path) -> Result<(), Error> {
        let input_files = self.model.inputs.case.input_files();
        rating::FILES
            .iter()
            .try_for_each(|name| atomic::require_no_input(&folder.join(name), &input_files))
    }
}

//! `polyriver scenarios`

use polyriver::Scenarios;

use super::progress::Display;
use super::{CaseOptions, Failure, INTERRUPTED, Lock, finish, print, tell_notes};

#[derive(clap::Args)]
#[command(mut_arg("out", |out| out.help("The folder for the results [default: scenarios/ beside the case]")))]
pub(super) struct Options {
    #[command(flatten)]
    case: CaseOptions,
    /// The discharges in m³/s; several inflows share them as they do in the case
    #[arg(long, value_name = "Q1,Q2,...", value_delimiter = ',', required = true)]
    discharge: Vec<f64>,
    /// The outflow's level for each, unless it has a slope or a rating
    #[arg(long, value_name = "Z1,Z2,...", value_delimiter = ',', allow_hyphen_values = true)]
    level: Vec<f64>,
}

pub(super) fn execute(Options { case, discharge, level }: &Options) -> Result<u8, Failure> {
    let loaded = case.load()?;
    let mut scenarios = Scenarios::new(&loaded, discharge, level)?;
    tell_notes(&scenarios.summary().choices, &[]);
    let folder = case.out.clone().unwrap_or_else(|| case.case.with_file_name("scenarios"));
    let folder_of = |discharge: f64| folder.join(format!("Q{discharge}"));
    scenarios.require_free(&folder)?;
    discharge.iter().try_for_each(|&discharge| loaded.require_free(&folder_of(discharge), &[]))?;
    let _lock = Lock::take(&folder)?;
    let mut worst = 0;
    while worst != INTERRUPTED
        && let Some((discharge, run)) = scenarios.solve_next(Display::of_many().0.observer())?
    {
        let _lock = Lock::take(&folder_of(discharge))?;
        worst = finish(run, &folder_of(discharge))?.max(worst);
        scenarios.write_rating(&folder)?;
    }
    print(&format!("the rating curves are in {}: rating.csv, rating.png\n", folder.display()))?;
    Ok(worst)
}

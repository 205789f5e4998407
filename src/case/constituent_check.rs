//! Checks the values of a case's tracers and sediment.

use std::ops::RangeInclusive;

use polyriver_solver::flow::Surface;
use polyriver_solver::turbulence::Closure;

use super::check::{Fault, HEIGHTS, require, within};
use super::constituent_keys::{ByInflow, Coupling, EQUILIBRIUM, Sediment, Tracer};
use super::flood_keys::SeriesKeys;
use super::keys::Keys;
use crate::results::{is_reserved, plain_name};

const MOST_SIZES: usize = 20;
const LONGEST_NAME: usize = 40;
/// The highest concentration of suspended sediment, in kg/m³. Beyond it the mixture is mud, and no
/// longer flows as water.
const MOST_SUSPENDED: f64 = 300.0;
/// The range of a tracer's concentration or rate of release, in the user's unit.
const AMOUNTS: RangeInclusive<f64> = 0.0..=1e15;

pub(super) fn values(keys: &Keys) -> Result<(), Fault> {
    for (i, tracer) in keys.tracers.iter().enumerate() {
        tracer_name(&tracer.name, &keys.tracers[..i], &format!("tracers[{i}].name"))?;
        tracer_values(keys, tracer, &format!("tracers[{i}]"))?;
    }
    let Some(sediment) = &keys.sediment else { return Ok(()) };
    sizes(keys, sediment)?;
    bed(keys, sediment)?;
    flow_requirements(keys, sediment)
}

/// Checks a tracer's name, which must be fit to head a column of a table and to name files.
fn tracer_name(name: &str, earlier: &[Tracer], key: &str) -> Result<(), Fault> {
    let is_sound = name.starts_with(char::is_alphanumeric)
        && name.chars().count() <= LONGEST_NAME
        && !name.contains(char::is_control);
    let remedy = format!(
        "give a name of up to {LONGEST_NAME} characters that starts with a letter or a digit"
    );
    require(is_sound, key, format!("{name:?} cannot name a tracer"), &remedy)?;
    require(
        !is_reserved(name),
        key,
        format!("`{name}` is the name of another result"),
        "choose another name",
    )?;
    let same = earlier.iter().find(|other| plain_name(&other.name) == plain_name(name));
    let problem =
        same.map(|other| format!("`{name}` cannot be told from the tracer `{}`", other.name));
    require(same.is_none(), key, problem.unwrap_or_default(), "give each tracer a name of its own")
}

fn tracer_values(keys: &Keys, tracer: &Tracer, key: &str) -> Result<(), Fault> {
    let of = |name: &str| format!("{key}.{name}");
    let is_label =
        |unit: &String| unit.chars().count() <= LONGEST_NAME && !unit.contains(char::is_control);
    require(
        tracer.unit.as_ref().is_none_or(is_label),
        &of("unit"),
        "this is no unit",
        "give a short label, such as \"mg/l\"",
    )?;
    let remedy = "give a concentration, zero or more";
    let given = by_inflow(keys, &tracer.inflow, AMOUNTS, &of("inflow"), remedy)?;
    let problem = format!("a tracer has no `{EQUILIBRIUM}`");
    require(given.iter().all(Option::is_some), &of("inflow"), problem, remedy)?;
    within(tracer.initial, AMOUNTS, &of("initial"), remedy)?;
    let problem = "a steady run has no start";
    require(
        tracer.initial.is_none() || keys.time.is_some(),
        &of("initial"),
        problem,
        "leave it out, or give the case a `time`",
    )?;
    within(
        tracer.decay,
        0.0..=100.0,
        &of("decay"),
        "give it in 1/s: ln 2 over the half-life in seconds",
    )?;
    within(
        tracer.settling_velocity,
        0.0..=2.0,
        &of("settling_velocity"),
        "give it in m/s, downward",
    )?;
    within(tracer.schmidt_number, 0.05..=1e9, &of("schmidt_number"), "give a value from 0.5 to 1")?;
    within(tracer.diffusivity, 0.0..=1e4, &of("diffusivity"), "give it in m²/s")?;
    for (i, source) in tracer.sources.iter().enumerate() {
        let of = |name: &str| format!("{key}.sources[{i}].{name}");
        for (value, name) in [(source.x, "x"), (source.y, "y")] {
            within(Some(value), -1e9..=1e9, &of(name), "give it in metres, as the survey does")?;
        }
        within(source.z, HEIGHTS, &of("z"), "give its elevation in metres")?;
        within(source.z_rel, 0.0..=1.0, &of("z_rel"), "give 0 at the bed to 1 at the surface")?;
        require(
            source.z.and(source.z_rel).is_none(),
            &of("z_rel"),
            "both `z` and `z_rel` are given",
            "keep one",
        )?;
        within(
            source.rate.number(),
            AMOUNTS,
            &of("rate"),
            "give concentration times m³/s, zero or more",
        )?;
    }
    Ok(())
}

/// Checks the values given for the inflows, and returns them. A time series is checked when it is
/// read.
fn by_inflow<'a>(
    keys: &Keys,
    given: &'a Option<ByInflow>,
    range: RangeInclusive<f64>,
    key: &str,
    remedy: &str,
) -> Result<&'a [Option<SeriesKeys>], Fault> {
    let all = match given {
        None => &[],
        Some(ByInflow::All(one)) => std::slice::from_ref(one),
        Some(ByInflow::Each(each)) => {
            let problem = format!(
                "it lists {} values, and the case has {} inflows",
                each.len(),
                keys.inflows.len()
            );
            let remedy = "give one value for all, one for each inflow, or a series as [[seconds, value], ...]";
            require(each.len() == keys.inflows.len(), key, problem, remedy)?;
            &each[..]
        }
    };
    all.iter()
        .flatten()
        .try_for_each(|series| within(series.number(), range.clone(), key, remedy))?;
    Ok(all)
}

fn sizes(keys: &Keys, Sediment { sizes, .. }: &Sediment) -> Result<(), Fault> {
    let remedy = format!("list 1 to {MOST_SIZES}, such as sizes = [{{diameter = 0.002}}]");
    require(
        (1..=MOST_SIZES).contains(&sizes.len()),
        "sediment.sizes",
        format!("there are {} sizes", sizes.len()),
        &remedy,
    )?;
    for (i, size) in sizes.iter().enumerate() {
        let of = |name: &str| format!("sediment.sizes[{i}].{name}");
        within(
            Some(size.diameter),
            1e-6..=0.5,
            &of("diameter"),
            "give it in metres: 0.002 for 2 mm",
        )?;
        within(
            size.fraction,
            0.0..=1.0,
            &of("fraction"),
            "give its share of the bed: 0.25 for 25 %",
        )?;
        let is_alike = size.fraction.is_some() == sizes[0].fraction.is_some();
        require(
            is_alike,
            &of("fraction"),
            "only some sizes have a `fraction`",
            "give each its share of the bed, or none",
        )?;
        within(
            size.settling_velocity,
            1e-8..=5.0,
            &of("settling_velocity"),
            "give it in m/s, or leave it out",
        )?;
        by_inflow(
            keys,
            &size.inflow,
            0.0..=MOST_SUSPENDED,
            &of("inflow"),
            "give it in kg/m³: 0.5 for 500 mg/l",
        )?;
        by_inflow(keys, &size.feed, 0.0..=1e6, &of("feed"), "give it in kg/s, zero or more")?;
    }
    let given: Vec<f64> = sizes.iter().filter_map(|size| size.fraction).collect();
    if given.is_empty() { Ok(()) } else { sum_to_one(&given, "sediment.sizes") }
}

/// Requires fractions to sum to 1. They may miss it by a percent, because users round them.
fn sum_to_one(fractions: &[f64], key: &str) -> Result<(), Fault> {
    let sum: f64 = fractions.iter().sum();
    require(
        (sum - 1.0).abs() <= 0.011,
        key,
        format!("the fractions sum to {sum:.3}"),
        "give shares that sum to 1",
    )
}

fn bed(keys: &Keys, sediment: &Sediment) -> Result<(), Fault> {
    let of = |name: &str| format!("sediment.{name}");
    let lightest = 1.01 * keys.fluid.density;
    within(
        Some(sediment.density),
        lightest..=2e4,
        &of("density"),
        "give that of the grains in kg/m³: 2650 for quartz",
    )?;
    within(
        Some(sediment.porosity),
        0.0..=0.9,
        &of("porosity"),
        "give the share of the bed that is pores, such as 0.4",
    )?;
    within(
        Some(sediment.angle_of_repose),
        5.0..=80.0,
        &of("angle_of_repose"),
        "give it in degrees, such as 32",
    )?;
    within(
        sediment.critical_shields,
        0.005..=1.0,
        &of("critical_shields"),
        "give a Shields number, such as 0.047",
    )?;
    let factors = [
        (sediment.bed_load_factor, "bed_load"),
        (sediment.pickup_factor, "pickup"),
        (sediment.slope_factor, "slope"),
    ];
    for (factor, name) in factors {
        within(Some(factor), 0.0..=100.0, &of(&format!("{name}_factor")), "give a factor near 1")?;
    }
    within(
        sediment.adaptation_length,
        0.0..=1e4,
        &of("adaptation_length"),
        "give a length in metres",
    )?;
    within(sediment.active_layer, 1e-4..=20.0, &of("active_layer"), "give a thickness in metres")?;
    let thickness = |value, key: String| {
        within(value, 0.0..=1e4, &key, "give metres of loose bed; 0 is a fixed bed")
    };
    thickness(sediment.thickness, of("thickness"))?;
    for (i, zone) in sediment.zones.iter().enumerate() {
        thickness(zone.thickness, of(&format!("zones[{i}].thickness")))?;
        let Some(fractions) = &zone.fractions else { continue };
        let key = of(&format!("zones[{i}].fractions"));
        let problem =
            format!("there are {} fractions for {} sizes", fractions.len(), sediment.sizes.len());
        require(
            fractions.len() == sediment.sizes.len(),
            &key,
            problem,
            "give one for each size, in their order",
        )?;
        fractions.iter().try_for_each(|&fraction| {
            within(Some(fraction), 0.0..=1.0, &key, "give shares of the bed: 0.25 for 25 %")
        })?;
        sum_to_one(fractions, &key)?;
    }
    Ok(())
}

/// Checks that the flow's settings allow sediment transport.
fn flow_requirements(keys: &Keys, sediment: &Sediment) -> Result<(), Fault> {
    let problem = "the laws of sediment hold only in turbulent flow";
    require(keys.flow.turbulence != Closure::Laminar, "flow.turbulence", problem, "leave it out")?;
    let is_free = keys.flow.surface == Surface::Free;
    let problem = "a duct has no loose bed";
    require(keys.flow.surface != Surface::Wall, "flow.surface", problem, "make the surface free")?;
    let key = "sediment.coupling";
    let problem = "without a `time` the bed does not move";
    require(
        sediment.coupling.is_none() || keys.time.is_some(),
        key,
        problem,
        "leave it out, or give the case a `time`",
    )?;
    let is_unsteady = keys.time.is_some()
        && (sediment.coupling == Some(Coupling::Unsteady) || !keys.tracers.is_empty());
    let problem = "under a lid, only a quasi-steady flow without tracers can move its bed";
    require(is_free || !is_unsteady, "flow.surface", problem, "make the surface free")?;
    let problem = "tracers need a flow that keeps its own volume in time";
    require(
        sediment.coupling != Some(Coupling::QuasiSteady) || keys.tracers.is_empty(),
        key,
        problem,
        "leave it out, or the tracers",
    )
}

//! Checks the values of a case that can be judged without reading its terrain.

use std::ops::RangeInclusive;

use polyriver_solver::flow::Surface;

use super::flood_keys::SeriesKeys;
use super::keys::{Dimensions, Keys, Stated};
use super::values::BankKeys;

/// The plausible elevations on Earth, in m.
pub(super) const HEIGHTS: RangeInclusive<f64> = -2000.0..=9000.0;

/// What is wrong with one key of a case, and how to mend it.
pub(crate) struct Fault {
    pub key: String,
    pub problem: String,
    pub remedy: String,
}

pub(super) fn require(
    holds: bool,
    key: &str,
    problem: impl Into<String>,
    remedy: &str,
) -> Result<(), Fault> {
    if holds {
        Ok(())
    } else {
        Err(Fault { key: key.into(), problem: problem.into(), remedy: remedy.into() })
    }
}

/// Refuses a value outside its range. An absent value passes.
pub(super) fn within(
    value: Option<f64>,
    range: RangeInclusive<f64>,
    key: &str,
    remedy: &str,
) -> Result<(), Fault> {
    let Some(value) = value else { return Ok(()) };
    let least = *range.start();
    let most = *range.end();
    let fault = if value < 0.0 && least >= 0.0 {
        "negative".into()
    } else {
        format!("outside {least} to {most}")
    };
    require(range.contains(&value), key, format!("{value} is {fault}"), remedy)
}

pub(super) fn values(keys: &Keys) -> Result<(), Fault> {
    let has_files = !keys.terrain.files.is_empty();
    let problem =
        if has_files { "both `files` and `level` are given" } else { "there is no terrain" };
    require(
        has_files != keys.terrain.level.is_some(),
        "terrain",
        problem,
        "give either `files` with the survey or a flat `level`",
    )?;
    within(keys.terrain.level, HEIGHTS, "terrain.level", "give the bed's height in metres")?;
    for (i, edit) in keys.terrain.edits.iter().enumerate() {
        edit.check(&format!("terrain.edits[{i}]"))?;
    }
    keys.domain.structure_lines.check()?;
    let mesh = &keys.mesh;
    let zones = mesh
        .zones
        .iter()
        .enumerate()
        .map(|(i, zone)| (Some(zone.spacing), format!("zones[{i}].spacing")));
    let lengths = [
        (mesh.boundary_spacing, "boundary_spacing"),
        (mesh.structure_spacing, "structure_spacing"),
        (mesh.min_spacing, "min_spacing"),
        (mesh.refine_tolerance, "refine_tolerance"),
    ];
    for (length, key) in
        lengths.map(|(length, key)| (length, key.to_owned())).into_iter().chain(zones)
    {
        within(length, 1e-4..=1e5, &format!("mesh.{key}"), "give a length in metres")?;
    }
    within(keys.output.checkpoint_every, 0.0..=1e9, "output.checkpoint_every", "give seconds")?;
    within(keys.initial.depth, 1e-4..=1e3, "initial.depth", "give a depth in metres")?;

    roughness(keys.roughness.stated(), "roughness", false)?;
    if let Some(BankKeys::Rough(stated)) = keys.roughness.walls {
        roughness(stated, "roughness.walls", true)?;
    }
    for (i, zone) in keys.roughness.zones.iter().enumerate() {
        roughness(zone.stated(), &format!("roughness.zones[{i}]"), true)?;
    }
    keys.roughness.map.iter().try_for_each(|map| map.check())?;
    openings(keys)?;
    structures(keys)?;
    canopies(keys)?;
    model(keys)?;
    within(
        Some(keys.fluid.viscosity),
        1e-9..=1.0,
        "fluid.viscosity",
        "give it in m²/s: 1e-6 for water",
    )?;
    within(
        Some(keys.fluid.density),
        0.1..=20000.0,
        "fluid.density",
        "give it in kg/m³: 1000 for water",
    )?;
    super::constituent_check::values(keys)?;
    within(
        Some(keys.solver.tolerance),
        1e-14..=0.1,
        "solver.tolerance",
        "leave it out, or give a value such as 1e-6",
    )?;
    within(keys.fluid.latitude, -90.0..=90.0, "fluid.latitude", "give degrees, north positive")?;
    within(keys.initial.level, HEIGHTS, "initial.level", "give the water's height in metres")?;
    within(Some(keys.solver.courant), 1.0..=1000.0, "solver.courant", "leave it out")?;
    require(
        keys.solver.max_iterations > 0,
        "solver.max_iterations",
        "0 would solve nothing",
        "allow at least one",
    )
}

/// Checks the inflow and outflow boundary conditions. A time series is checked when it is read.
fn openings(keys: &Keys) -> Result<(), Fault> {
    let number = |series: &Option<SeriesKeys>| series.as_ref().and_then(SeriesKeys::number);
    for (i, inflow) in keys.inflows.iter().enumerate() {
        let remedy = "give the discharge into the reach in m³/s, zero or more";
        within(number(&inflow.discharge), 0.0..=1e7, &format!("inflows[{i}].discharge"), remedy)?;
        let remedy = "give the water's height in metres";
        within(number(&inflow.level), HEIGHTS, &format!("inflows[{i}].level"), remedy)?;
    }
    for (i, outflow) in keys.outflows.iter().enumerate() {
        let key = format!("outflows[{i}]");
        let remedy = "give the water's height in metres, as the survey does";
        within(number(&outflow.level), HEIGHTS, &format!("{key}.level"), remedy)?;
        let remedy = "give the discharge out of the reach in m³/s, zero or more";
        within(number(&outflow.discharge), 0.0..=1e7, &format!("{key}.discharge"), remedy)?;
        within(
            outflow.slope,
            1e-7..=0.5,
            &format!("{key}.slope"),
            "give the fall per metre, such as 0.0003",
        )?;
        let laws = [
            outflow.slope.is_some(),
            outflow.rating.is_some(),
            outflow.discharge.is_some(),
            outflow.free,
        ];
        let laws = laws.into_iter().filter(|&is_given| is_given).count();
        let remedy = "give one of `level`, `slope`, `rating`, `discharge` and `free`";
        require(
            laws + usize::from(outflow.level.is_some()) <= 1,
            &key,
            "its level is set in more than one way",
            remedy,
        )?;
        let is_fixed = laws == 0 && (outflow.level.is_none() || number(&outflow.level).is_some());
        require(
            is_fixed || keys.flow.surface == Surface::Free,
            &key,
            "a lid needs one fixed `level`",
            "give one, or make the surface free",
        )?;
    }
    Ok(())
}

/// Checks the structures and the sources that the case lists. Those of a layer are checked as it is read.
fn structures(keys: &Keys) -> Result<(), Fault> {
    let Keys { sources, rain, culverts, bridges, gates, pumps, breaches, overfalls, .. } = keys;
    let all = [
        ("sources", sources.is_empty(), sources.check()),
        ("rain", rain.is_none(), rain.iter().try_for_each(|rain| rain.check())),
        ("culverts", culverts.is_empty(), culverts.check()),
        ("bridges", bridges.is_empty(), bridges.check()),
        ("gates", gates.is_empty(), gates.check()),
        ("pumps", pumps.is_empty(), pumps.check()),
        ("breaches", breaches.is_empty(), breaches.check()),
        ("overfalls", overfalls.is_empty(), overfalls.check()),
    ];
    all.into_iter().try_for_each(|(key, is_empty, checked)| {
        checked?;
        let problem = format!("`{key}` cannot be used under a lid");
        require(
            is_empty || keys.flow.surface == Surface::Free,
            "flow.surface",
            problem,
            "make the surface free",
        )
    })
}

/// Checks the areas of vegetation and of boulders.
fn canopies(keys: &Keys) -> Result<(), Fault> {
    let length = |value: Option<f64>, most: f64, key: String| {
        within(value, 1e-4..=most, &key, "give a length in metres")
    };
    for (i, stems) in keys.vegetation.iter().enumerate() {
        let key = format!("vegetation[{i}]");
        length(Some(stems.diameter), 10.0, format!("{key}.diameter"))?;
        length(stems.height, 200.0, format!("{key}.height"))?;
        within(Some(stems.density), 0.0..=1e6, &format!("{key}.density"), "give the stems per m²")?;
        within(
            stems.drag_coefficient,
            0.01..=10.0,
            &format!("{key}.drag_coefficient"),
            "give a value near 1",
        )?;
        let solid = std::f64::consts::FRAC_PI_4 * stems.diameter.powi(2) * stems.density;
        let problem = format!("the stems would cover {:.0} % of the ground", 100.0 * solid);
        require(
            solid <= 0.6,
            &key,
            problem,
            "give the `diameter` in metres and the `density` in stems per m²",
        )?;
    }
    for (i, boulders) in keys.boulders.iter().enumerate() {
        length(Some(boulders.diameter), 20.0, format!("boulders[{i}].diameter"))?;
        length(boulders.height, 200.0, format!("boulders[{i}].height"))?;
        within(
            Some(boulders.porosity),
            0.1..=0.999,
            &format!("boulders[{i}].porosity"),
            "give the share that is water, such as 0.6",
        )?;
    }
    Ok(())
}

/// Checks the choice of equations, the initial levels and the time settings.
fn model(keys: &Keys) -> Result<(), Fault> {
    let flow = &keys.flow;
    let is_free = keys.flow.surface == Surface::Free;
    if flow.model == Dimensions::Two {
        require(
            flow.surface != Surface::Wall,
            "flow.surface",
            "the 2D model has no closed ducts",
            "use the 3D model",
        )?;
        let problem = "the 2D model has only the standard k-ε closure";
        require(
            flow.turbulence.has_depth_averaged_form(),
            "flow.turbulence",
            problem,
            "leave it out",
        )?;
    }
    for (i, pool) in keys.initial.zones.iter().enumerate() {
        within(
            Some(pool.level),
            HEIGHTS,
            &format!("initial.zones[{i}].level"),
            "give the water's height in metres",
        )?;
    }
    within(keys.output.flood_depth, 1e-5..=100.0, "output.flood_depth", "give a depth in metres")?;
    let Some(time) = &keys.time else { return Ok(()) };
    within(time.step, 1e-6..=1e9, "time.step", "give seconds, or leave it out")?;
    within(time.output_every, 1e-6..=1e11, "time.output_every", "give seconds")?;
    let is_plain =
        keys.initial.level.is_none() && keys.initial.zones.is_empty() && !keys.outflows.is_empty();
    require(
        is_free || is_plain,
        "flow.surface",
        "a lid lies at the level of an outflow",
        "give an outflow and no initial levels, or make the surface free",
    )
}

pub(super) fn roughness(stated: Stated, key: &str, is_needed: bool) -> Result<(), Fault> {
    let count = [stated.ks, stated.strickler, stated.manning].iter().flatten().count();
    let problem = if count == 0 {
        "no roughness is given"
    } else {
        "the roughness is given in more than one way"
    };
    require(
        count <= 1 && count >= usize::from(is_needed),
        key,
        problem,
        "give one of `ks`, `strickler` and `manning`",
    )?;
    within(
        stated.ks,
        0.0..=100.0,
        &format!("{key}.ks"),
        "give the sand roughness in metres; 0 is smooth",
    )?;
    within(
        stated.strickler,
        1.0..=1000.0,
        &format!("{key}.strickler"),
        "give a value such as 35; 0.03 would be `manning`",
    )?;
    within(
        stated.manning,
        0.001..=1.0,
        &format!("{key}.manning"),
        "give a value such as 0.03; 35 would be `strickler`",
    )
}

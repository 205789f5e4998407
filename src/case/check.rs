//! Values that cannot be right, whatever the terrain.

use super::keys::{Keys, Stated};
use super::values::BankKeys;

pub(super) struct Fault {
    pub key: String,
    pub problem: String,
    pub remedy: String,
}

fn require(holds: bool, key: &str, problem: impl Into<String>, remedy: &str) -> Result<(), Fault> {
    if holds {
        Ok(())
    } else {
        Err(Fault { key: key.into(), problem: problem.into(), remedy: remedy.into() })
    }
}

fn within(
    value: Option<f64>,
    (least, most): (f64, f64),
    key: &str,
    remedy: &str,
) -> Result<(), Fault> {
    let Some(value) = value else { return Ok(()) };
    let fault = if value < 0.0 && least >= 0.0 {
        "negative".into()
    } else {
        format!("outside {least} to {most}")
    };
    require((least..=most).contains(&value), key, format!("{value} is {fault}"), remedy)
}

pub(super) fn values(keys: &Keys) -> Result<(), Fault> {
    const HEIGHTS: (f64, f64) = (-2000.0, 9000.0);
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
        within(length, (1e-4, 1e5), &format!("mesh.{key}"), "give a length in metres")?;
    }
    within(keys.output.checkpoint_every, (0.0, 1e9), "output.checkpoint_every", "give seconds")?;
    within(keys.initial.depth, (1e-4, 1e3), "initial.depth", "give a depth in metres")?;

    roughness(keys.roughness.stated(), "roughness", false)?;
    if let Some(BankKeys::Rough(stated)) = keys.roughness.walls {
        roughness(stated, "roughness.walls", true)?;
    }
    for (i, zone) in keys.roughness.zones.iter().enumerate() {
        roughness(zone.stated(), &format!("roughness.zones[{i}]"), true)?;
    }
    for (i, inflow) in keys.inflows.iter().enumerate() {
        let remedy = "give the discharge into the reach in m³/s, zero or more";
        within(inflow.discharge, (0.0, 1e7), &format!("inflows[{i}].discharge"), remedy)?;
        within(
            inflow.level,
            HEIGHTS,
            &format!("inflows[{i}].level"),
            "give the water's height in metres",
        )?;
    }
    for (i, outflow) in keys.outflows.iter().enumerate() {
        within(
            outflow.level,
            HEIGHTS,
            &format!("outflows[{i}].level"),
            "give the water's height in metres, as the survey does",
        )?;
    }
    within(
        Some(keys.fluid.viscosity),
        (1e-9, 1.0),
        "fluid.viscosity",
        "give it in m²/s: 1e-6 for water",
    )?;
    within(
        Some(keys.fluid.density),
        (0.1, 20000.0),
        "fluid.density",
        "give it in kg/m³: 1000 for water",
    )?;
    within(
        Some(keys.solver.tolerance),
        (1e-14, 0.1),
        "solver.tolerance",
        "leave it out, or give a value such as 1e-6",
    )?;
    within(keys.fluid.latitude, (-90.0, 90.0), "fluid.latitude", "give degrees, north positive")?;
    within(keys.initial.level, HEIGHTS, "initial.level", "give the water's height in metres")?;
    within(Some(keys.solver.courant), (1.0, 1000.0), "solver.courant", "leave it out")?;
    require(
        keys.solver.max_iterations > 0,
        "solver.max_iterations",
        "0 would solve nothing",
        "allow at least one",
    )
}

fn roughness(stated: Stated, key: &str, is_needed: bool) -> Result<(), Fault> {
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
        (0.0, 100.0),
        &format!("{key}.ks"),
        "give the sand roughness in metres; 0 is smooth",
    )?;
    within(
        stated.strickler,
        (1.0, 1000.0),
        &format!("{key}.strickler"),
        "give a value such as 35; 0.03 would be `manning`",
    )?;
    within(
        stated.manning,
        (0.001, 1.0),
        &format!("{key}.manning"),
        "give a value such as 0.03; 35 would be `strickler`",
    )
}

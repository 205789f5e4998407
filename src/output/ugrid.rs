//! The mesh and the flow in plan as UGRID netCDF, in the form that QGIS reads.

use std::io::{self, Write};

use super::netcdf::{self, Attribute, Kind, Variable};
use crate::results::{ConstituentField, Crs, Flood, Peak, Place, Results, State, StoredFlow};

/// The indices of the dimensions.
const NODES: usize = 0;
const FACES: usize = 1;
const CORNERS: usize = 2;
/// Even a steady flow has a time dimension: without it QGIS takes a vector's x for its y too.
const TIME: usize = 3;
const NO_DATA: f64 = -9999.0;
const SYSTEM: &str = "projected_coordinate_system";

fn variable<'a>(
    name: &str,
    kind: Kind,
    dimensions: &[usize],
    texts: &[(&'static str, &str)],
    values: impl Fn() -> Vec<f64> + 'a,
) -> Variable<'a> {
    let attributes = texts.iter().map(|(name, text)| Attribute::text(name, text)).collect();
    Variable {
        name: name.into(),
        kind,
        dimensions: dimensions.into(),
        attributes,
        values: Box::new(values),
    }
}

fn with_number<'a>(mut variable: Variable<'a>, name: &'static str, value: f64) -> Variable<'a> {
    variable.attributes.push(Attribute::number(name, variable.kind, value));
    variable
}

fn mesh<'a>(results: &'a Results, corners: usize) -> Vec<Variable<'a>> {
    let state = results.state();
    let topology = [
        ("cf_role", "mesh_topology"),
        ("node_coordinates", "mesh_node_x mesh_node_y"),
        ("face_node_connectivity", "mesh_face_nodes"),
        ("face_dimension", "faces"),
        ("face_coordinates", "mesh_face_x mesh_face_y"),
    ];
    let polygons = move || {
        let padded = |column| {
            state
                .polygon(column)
                .iter()
                .map(|&vertex| vertex as f64)
                .chain(std::iter::repeat(-1.0))
                .take(corners)
        };
        (0..state.seeds.len()).flat_map(padded).collect()
    };
    let polygons = variable(
        "mesh_face_nodes",
        Kind::Integer,
        &[FACES, CORNERS],
        &[("cf_role", "face_node_connectivity")],
        polygons,
    );
    let heights =
        [("standard_name", "altitude"), ("units", "m"), ("mesh", "mesh"), ("location", "node")];
    let bed = move || {
        (0..state.vertices.len()).map(|vertex| results.index().bed_at(state, vertex)).collect()
    };
    let mut variables = vec![
        with_number(
            variable("mesh", Kind::Integer, &[], &topology, || vec![0.0]),
            "topology_dimension",
            2.0,
        ),
        with_number(with_number(polygons, "start_index", 0.0), "_FillValue", -1.0),
        variable("mesh_node_z", Kind::Double, &[NODES], &heights, bed),
    ];
    for (part, dimension, points) in
        [("node", NODES, &state.vertices), ("face", FACES, &state.seeds)]
    {
        for axis in ["x", "y"] {
            let standard = format!("projection_{axis}_coordinate");
            let mut texts = vec![("standard_name", &*standard), ("units", "m")];
            texts.extend(state.crs.as_ref().map(|_| ("grid_mapping", SYSTEM)));
            let values = move || {
                points.iter().map(|point| if axis == "x" { point.x } else { point.y }).collect()
            };
            variables.push(variable(
                &format!("mesh_{part}_{axis}"),
                Kind::Double,
                &[dimension],
                &texts,
                values,
            ));
        }
    }
    variables.extend(state.crs.as_ref().map(system));
    variables
}

fn system<'a>(Crs { epsg, wkt }: &Crs) -> Variable<'a> {
    let code = epsg.map(|code| format!("EPSG:{code}"));
    // QGIS reads `wkt` before the code, and `crs_wkt` not at all.
    let texts = [
        ("EPSG_code", code.as_deref()),
        ("wkt", wkt.as_deref().filter(|_| code.is_none())),
        ("crs_wkt", wkt.as_deref()),
    ];
    let texts: Vec<_> = texts.into_iter().filter_map(|(name, text)| Some((name, text?))).collect();
    variable(SYSTEM, Kind::Integer, &[], &texts, || vec![0.0])
}

fn on_faces<'a>(
    name: &str,
    title: &str,
    unit: &str,
    dimensions: &[usize],
    values: impl Fn() -> Vec<f64> + 'a,
) -> Variable<'a> {
    let texts = [("long_name", title), ("units", unit), ("mesh", "mesh"), ("location", "face")];
    let kind = if name.ends_with("level") { Kind::Double } else { Kind::Single };
    with_number(variable(name, kind, dimensions, &texts, values), "_FillValue", NO_DATA)
}

fn peaks<'a>(state: &'a State, flood: &'a Flood) -> [Variable<'a>; 6] {
    let field = |name: &str, title: &str, unit: &str, of: fn(&Peak, f64) -> f64| {
        let value = move |(column, peak): (usize, &Peak)| {
            Some(of(peak, flood.highest_level(column, state.bed[column])))
                .filter(|value| peak.depth > 0.0 && value.is_finite())
                .unwrap_or(NO_DATA)
        };
        on_faces(name, title, unit, &[FACES], move || {
            flood.peaks.iter().enumerate().map(value).collect()
        })
    };
    [
        field("max_level", "highest water level", "m", |_, level| level),
        field("max_depth", "greatest depth", "m", |peak, _| peak.depth),
        field("max_speed", "highest speed", "m s-1", |peak, _| peak.speed),
        field("max_depth_speed", "highest depth times speed", "m2 s-1", |peak, _| peak.depth_speed),
        field("arrival_time", "arrival of the flood", "s", |peak, _| peak.arrival),
        field("duration", "time under water", "s", |peak, _| peak.duration),
    ]
}

fn fields<'a>(state: &'a State, flow: &'a StoredFlow, time: f64) -> Vec<Variable<'a>> {
    let start = state.flood.as_ref().and_then(|flood| flood.date(0.0));
    let mut start = start.map_or("2000-01-01 00:00:00".into(), |date| date.to_string());
    // CF takes a time without a zone as UTC.
    start.extend(
        state
            .flood
            .as_ref()
            .and_then(|flood| flood.head.worded_zone())
            .map(|zone| format!(" {zone}")),
    );
    let field = |name: &str, title: &str, unit: &str, of: Box<dyn Fn(usize) -> f64 + 'a>| {
        let values = move || {
            let mut values = vec![NO_DATA; state.seeds.len()];
            flow.wet.iter().enumerate().for_each(|(wet, &column)| values[column] = of(wet));
            values
        };
        on_faces(name, title, unit, &[TIME, FACES], values)
    };
    let named = |name: &str, title: &str, unit: &str, stored_name: &'static str| {
        let values = move || {
            state.plan_field(flow, stored_name, NO_DATA).expect("every flow has this field")
        };
        on_faces(name, title, unit, &[TIME, FACES], values)
    };
    let layers = state.layers.len();
    let mut variables = vec![
        variable(
            "time",
            Kind::Double,
            &[TIME],
            &[("units", &format!("seconds since {start}"))],
            move || vec![time],
        ),
        named("water_level", "water level", "m", "level"),
        named("depth", "depth", "m", "depth"),
        named("speed", "speed", "m s-1", "speed"),
        named("bed_shear", "bed shear stress", "Pa", "bed_shear"),
        named("k", "turbulent kinetic energy", "m2 s-2", "k"),
    ];
    for (name, axis, cells) in [("u", "x", &flow.u), ("v", "y", &flow.v)] {
        // QGIS pairs the two by these words.
        let title = |title: &str| format!("{title}, {axis}-component");
        variables.extend([
            named(name, &title("velocity"), "m s-1", name),
            field(
                &format!("{name}_surface"),
                &title("surface velocity"),
                "m s-1",
                Box::new(move |wet| cells[(wet + 1) * layers - 1]),
            ),
            field(
                &format!("{name}_bed"),
                &title("near-bed velocity"),
                "m s-1",
                Box::new(move |wet| cells[wet * layers]),
            ),
        ]);
    }
    for constituent @ ConstituentField { label, values } in &flow.constituents {
        let name = label.name();
        let title = label.title();
        variables.push(match label.kind.place() {
            Place::Plan => on_faces(&name, &title, &label.unit, &[TIME, FACES], || values.clone()),
            _ => field(&name, &title, &label.unit, Box::new(|wet| constituent.in_plan(state, wet))),
        });
    }
    if flow.bed_change().is_some() {
        variables.push(on_faces("bed_level", "moving bed", "m", &[TIME, FACES], || {
            state.bed_under(flow).into()
        }));
    }
    variables
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let state = results.state();
    let corners =
        (0..state.seeds.len()).map(|column| state.polygon(column).len()).max().unwrap_or(3);
    let mut dimensions = vec![
        ("nodes", state.vertices.len()),
        ("faces", state.seeds.len()),
        ("max_face_nodes", corners),
    ];
    let times = results.times();
    let at = |time: f64| results.flow_at(time).map_err(io::Error::other);
    let first = state.flow.as_ref().map(|_| at(0.0)).transpose()?;
    let mut variables = mesh(results, corners);
    variables.extend(state.flood.iter().flat_map(|flood| peaks(state, flood)));
    if let Some(flow) = &first {
        dimensions.push(("time", usize::from(times.is_empty())));
        variables.extend(fields(state, flow, 0.0));
    }
    let source = concat!("polyriver ", env!("CARGO_PKG_VERSION"));
    let mut texts =
        vec![("Conventions", "CF-1.8 UGRID-1.0"), ("title", &*state.name), ("source", source)];
    texts.extend(results.alarm().map(|alarm| ("comment", alarm)));
    let attributes: Vec<_> =
        texts.into_iter().map(|(name, text)| Attribute::text(name, text)).collect();
    netcdf::write(&dimensions, times.len(), &attributes, &variables, out)?;
    for &time in times.iter().skip(1) {
        fields(state, &*at(time)?, time).iter().try_for_each(|variable| variable.write(out))?;
    }
    Ok(())
}

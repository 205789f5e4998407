//! Warnings of input that can be computed but is physically absurd, as after a slip of unit or key.

use polyriver_preproc::{Across, PlanMesh};
use polyriver_solver::turbulence::{Closure, Roughness};

use super::CaseInputs;
use super::openings::FloodPhase;
use super::outlets::lowest_bed;
use crate::GRAVITY;
use crate::numerals::{rounded, span};

const FOOT: f64 = 0.3048;
/// The depth in m up to which water that drowns all the terrain is plausible in a flume or a basin.
const DEEP: f64 = 10.0;
/// The depth in m up to which such water is plausible in a lake.
const DEEPEST: f64 = 150.0;
/// The Reynolds number, of the depth and the mean velocity, above which open-channel flow is
/// turbulent.
const MOST_LAMINAR_REYNOLDS: f64 = 2000.0;
/// The length in m below which a reach may be a laboratory's, where a flood of seconds may be
/// meant.
const SHORTEST_RIVER: f64 = 100.0;
/// A flood whose hours were mistaken for seconds hardly ends at a later time than this.
const MOST_HOURS: f64 = 600.0;

pub(crate) fn warnings(inputs: &CaseInputs, plan: &PlanMesh) -> Vec<String> {
    let mut warnings = drowning_levels(inputs, plan);
    warnings.extend(tall_roughness(inputs, plan));
    warnings.extend(laminar_river(inputs));
    warnings.extend(brief_flood(inputs, plan));
    warnings.extend(light_water(inputs));
    warnings.extend(high_flood_depth(inputs));
    let fills = |zone: usize, column: usize, _| {
        let level = inputs.initial.pools.all[zone].value;
        let bed = super::sills::floor(plan, column);
        let around = inputs.case.keys.initial.level.unwrap_or(bed);
        inputs.initial.pools.first_at(plan.seeds()[column]) == Some(zone) && level.max(around) > bed
    };
    warnings.extend(inputs.initial.pools.idle(
        "zone",
        plan,
        |column| vec![plan.seeds()[column]],
        fills,
        "has its level under the bed or lies under earlier zones",
    ));
    warnings
}

fn extremes(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0))
}

fn drowning_levels(inputs: &CaseInputs, plan: &PlanMesh) -> Vec<String> {
    let [lowest, highest] = extremes(plan.bed());
    let warning = |(key, level): (String, f64)| {
        let outflow = (0..inputs.openings.outlets.len())
            .find(|number| key == format!("outflows[{number}].level"));
        let floor = outflow.map_or(lowest, |number| lowest_bed(plan, Across::Outflow(number)));
        let depth = level - floor;
        let depth_if_feet = level * FOOT - floor;
        let is_in_feet = depth > DEEP && (0.0..depth / 5.0).contains(&depth_if_feet);
        (level > highest && (is_in_feet || depth > DEEPEST)).then(|| {
            let advice = match is_in_feet {
                true => format!("If it is in feet, give {:.3} m", level * FOOT),
                false => "Check its unit and its datum".into(),
            };
            format!("{key}: {level:.3} m lies above all the terrain, and {depth:.1} m above the bed. {advice}")
        })
    };
    inputs.given_levels().filter_map(warning).collect()
}

fn tall_roughness(inputs: &CaseInputs, plan: &PlanMesh) -> Vec<String> {
    let floors = (0..plan.seeds().len()).map(|column| super::sills::floor(plan, column));
    let floor = floors.fold(f64::MAX, f64::min);
    let at_rest =
        inputs.given_levels().map(|(_, level)| level - floor).filter(|_| inputs.is_at_rest());
    let depth = inputs.initial.peak_depth.into_iter().chain(at_rest).reduce(f64::max);
    let Some((covering, depth)) = inputs.covering.as_ref().zip(depth.filter(|&depth| depth > 0.0))
    else {
        return Vec::new();
    };
    let zones =
        covering.zones.all.iter().map(|zone| (format!("the zone `{}`", zone.name), zone.value));
    let warning = |(place, roughness): (String, Roughness)| match roughness {
        Roughness::Sand(ks) if ks > depth => Some(format!(
            "{place}: a `ks` of {ks} m is more than the river's depth of {} m. It is a height in metres; give a Strickler value as `strickler`",
            rounded(depth, 2)
        )),
        _ => None,
    };
    [("roughness".to_owned(), covering.elsewhere)]
        .into_iter()
        .chain(zones)
        .filter_map(warning)
        .collect()
}

fn peak_discharge(inputs: &CaseInputs) -> f64 {
    inputs.openings.discharges.iter().flatten().map(|series| FloodPhase::Peak.of(series)).sum()
}

fn laminar_river(inputs: &CaseInputs) -> Option<String> {
    let keys = &inputs.case.keys;
    let reynolds = peak_discharge(inputs) / (inputs.wet_width() * keys.fluid.viscosity);
    (keys.flow.turbulence == Closure::Laminar && reynolds > MOST_LAMINAR_REYNOLDS).then(|| {
        format!(
            "flow.turbulence: the flow is taken as laminar, but its Reynolds number is {reynolds:.1e}. It then feels no roughness and hardly any friction; leave the key out"
        )
    })
}

fn light_water(inputs: &CaseInputs) -> Option<String> {
    /// In kg/m³. Water is heavier even when it boils.
    const LIGHTEST: f64 = 950.0;
    let density = inputs.case.keys.fluid.density;
    (density < LIGHTEST).then(|| {
        format!("fluid.density: {density} kg/m³ is lighter than any water, and scales every shear stress. Fresh water has 1000")
    })
}

fn high_flood_depth(inputs: &CaseInputs) -> Option<String> {
    let (least, depth) = inputs.case.keys.output.flood_depth.zip(inputs.initial.peak_depth)?;
    (least > depth && depth > 0.0 && !inputs.is_at_rest()).then(|| {
        format!(
            "output.flood_depth: {least} m is more than the river's depth of {} m, so hardly any land will count as flooded. It is in metres",
            rounded(depth, 2)
        )
    })
}

/// Warns of a hydrograph that is over before it has passed the reach.
fn brief_flood(inputs: &CaseInputs, plan: &PlanMesh) -> Option<String> {
    let period = inputs.openings.period;
    let depth = inputs.initial.peak_depth?;
    let end = period.end?;
    let [first, last] = extremes(plan.chainage());
    let length = last - first;
    let changes =
        inputs.openings.by_key.iter().any(|(_, series)| series.lowest() < series.highest());
    // An end that the case gives may be early on purpose, so only the fastest wave is held against it.
    let speed = match period.is_end_derived {
        true => peak_discharge(inputs) / (inputs.wet_width() * depth),
        false => (GRAVITY * depth).sqrt(),
    };
    let is_brief = end < (length / speed).min(MOST_HOURS) && length > SHORTEST_RIVER;
    (changes && is_brief && period.start.is_none() && !inputs.is_at_rest()).then(|| {
        format!(
            "the flood lasts only {}, in a reach of {length:.0} m. Times are in seconds; if they are meant as hours, mark a table's column (h), and give `time.end` in seconds",
            span(end)
        )
    })
}

//! How the discharge adds up at junctions, and divides where a channel splits.

use polyriver_plan::Across;

use super::Flows;
use super::stream::{CrossSection, Curve, normal_level};
use crate::network::{End, Network};

/// The fraction of the discharge that a side channel takes is found by bisection, to within 2 to
/// the power of minus this.
const HALVINGS: i32 = 8;

/// The curve of every path, each starting from the level of the path that it joins.
pub(super) fn curves<F: Fn(f64) -> f64>(
    network: &Network,
    sections: &[Vec<CrossSection<F>>],
    flows: &Flows,
) -> Vec<Curve> {
    let splits = || {
        network.paths.iter().enumerate().filter_map(|(index, path)| match path.ends[0] {
            End::Path(parent, chainage) => Some((index, parent, chainage)),
            _ => None,
        })
    };
    let mut shares = vec![0.5; network.paths.len()];
    let mut curves = with_shares(network, sections, flows, &shares);
    // A side channel takes the fraction at which its upstream level equals that of the other arm.
    for halving in (2..=HALVINGS).filter(|_| splits().next().is_some()) {
        for (index, parent, chainage) in splits() {
            let surplus = curves[parent].level_below(chainage) - curves[index].levels[0];
            shares[index] += 0.5_f64.powi(halving).copysign(surplus);
        }
        curves = with_shares(network, sections, flows, &shares);
    }
    curves
}

/// The backwater curves when each side channel takes its fraction in `shares` of the parent's
/// discharge.
fn with_shares<F: Fn(f64) -> f64>(
    network: &Network,
    sections: &[Vec<CrossSection<F>>],
    flows: &Flows,
    shares: &[f64],
) -> Vec<Curve> {
    let paths = &network.paths;
    // For each path, the discharge that enters at its upstream end and leaves at its downstream
    // end.
    let mut at_ends = vec![[0.0; 2]; paths.len()];
    let sources: Vec<((usize, f64), f64)> = flows
        .sources
        .iter()
        .filter_map(|&(place, added)| Some((network.locate(place)?, added)))
        .collect();
    let passing = |at_ends: &[[f64; 2]], path_index: usize, chainage: f64| {
        let met = |other: usize, which: usize| match paths[other].ends[which] {
            End::Path(parent, at) if parent == path_index && at < chainage => at_ends[other][which],
            _ => 0.0,
        };
        let above = sources.iter().filter(|((path, at), _)| *path == path_index && *at < chainage);
        above.fold(at_ends[path_index][0], |sum, source| sum + source.1)
            + (0..paths.len()).map(|other| met(other, 1) - met(other, 0)).sum::<f64>()
    };
    for path_index in (0..paths.len()).cycle().take(paths.len() * (paths.len() + 1)) {
        at_ends[path_index][0] = match paths[path_index].ends[0] {
            End::Opening(Across::Inflow(number)) => {
                flows.inflows.get(number).map_or(0.0, |inflow| inflow.0)
            }
            End::Path(parent, chainage) => shares[path_index] * passing(&at_ends, parent, chainage),
            _ => 0.0,
        };
        at_ends[path_index][1] = passing(&at_ends, path_index, f64::INFINITY);
    }
    let mut curves: Vec<Curve> = Vec::new();
    for (path_index, (path, sections)) in paths.iter().zip(sections).enumerate() {
        let entry = match path.ends[0] {
            End::Opening(Across::Inflow(number)) => {
                flows.inflows.get(number).and_then(|inflow| inflow.1)
            }
            _ => None,
        };
        let discharges: Vec<f64> = sections
            .iter()
            .map(|section| passing(&at_ends, path_index, section.chainage).max(0.0))
            .collect();
        let outlet = match path.ends[1] {
            End::Opening(Across::Outflow(number)) => {
                let given = |values: &[Option<f64>]| values.get(number).copied().flatten();
                let last = sections.len() - 1;
                let normal = |slope| normal_level(&sections[last].strips, discharges[last], slope);
                given(&flows.outflow_levels).or(given(&flows.outflow_slopes).map(normal))
            }
            End::Path(parent, chainage) => Some(curves[parent].level(chainage)),
            _ => None,
        };
        curves.push(Curve::new(sections, &discharges, entry, outlet.unwrap_or(f64::MIN)));
    }
    curves
}

//! Which way the river flows, judged from its sections alone.
//!
//! River kilometres rise downstream on some rivers and upstream on others, so names say nothing.
//! The bed falls downstream, and surveyors list sections from the left bank to the right.

use super::Section;
use crate::error::{InputError, Result};
use crate::geometry::Polyline;
use crate::notes::{Notes, listed};

/// Whether the river flows from the first section to the last, and the evidence in words.
pub(crate) fn runs_downstream(sections: &[Section]) -> Result<(bool, &'static str)> {
    let first = &sections[0].name;
    let last = &sections[sections.len() - 1].name;
    let steps = sections.windows(2).filter(|pair| pair[0].reach == pair[1].reach);
    let rising: Vec<bool> = steps.filter_map(|pair| Some(pair[0].rank? < pair[1].rank?)).collect();
    if !rising.is_empty() {
        let is_forward = 2 * rising.iter().filter(|&&is_rising| is_rising).count() > rising.len();
        return Ok((is_forward, "the file's format lists sections downstream"));
    }
    let unclear = |why: String| {
        InputError::new(
            format!("cannot tell which way the river flows: {why}"),
            "give the inflow a `line` across the upstream end",
        )
        .at("inflows")
    };
    match (bed_falls(sections), left_to_right(sections)) {
        (Some(bed), Some(sides)) if bed == sides => {
            Ok((bed, "the bed falls and the sections run left to right that way"))
        }
        (Some(bed), Some(_)) => {
            let (low, high) = if bed { (last, first) } else { (first, last) };
            Err(unclear(format!(
                "the bed falls towards section {low}, but the sections run left to right when \
                 looking towards section {high}"
            )))
        }
        (Some(bed), None) => Ok((bed, "the bed falls that way")),
        (None, Some(sides)) => {
            Ok((sides, "the sections run left to right that way; the bed shows no clear fall"))
        }
        (None, None) => {
            Err(unclear("the bed shows no clear fall, and the sections run both ways".into()))
        }
    }
}

fn bed_falls(sections: &[Section]) -> Option<bool> {
    let course = Polyline::new(sections.iter().map(|section| section.centre).collect());
    // Sections have other evidence too, so only a very clear fall counts.
    let falling = |height: fn(&Section) -> f64| {
        falls(course.stations(), &sections.iter().map(height).collect::<Vec<_>>(), f64::MAX)
    };
    // A gorge has no bank tops, and its sides lift its mean bed.
    let of_mean = falling(|section| section.bed)?;
    Some(falling(|section| section.thalweg().z).unwrap_or(of_mean))
}

/// The sign of a bed's trend along rising stations, if it stands out from pools and riffles.
pub(crate) fn falls(stations: &[f64], bed: &[f64], width: f64) -> Option<bool> {
    let count = stations.len() as f64;
    let [mean_station, mean_bed] = [stations, bed].map(|values| values.iter().sum::<f64>() / count);
    let mut ss = 0.0;
    let mut sz = 0.0;
    let mut zz = 0.0;
    for (station, bed) in stations.iter().zip(bed) {
        let s = station - mean_station;
        let z = bed - mean_bed;
        ss += s * s;
        sz += s * z;
        zz += z * z;
    }
    let length = stations[stations.len() - 1] - stations[0];
    let fall = -sz / ss * length;
    let scatter = ((zz - sz * sz / ss).max(0.0) / count).sqrt();
    // The fall must exceed two standard errors, taking the bed as independent from one width to the
    // next.
    let apart = (length / width).min(count).max(12.0);
    (fall.abs() > 2.0 * scatter * (12.0 / apart).sqrt() + 1e-4).then_some(fall > 0.0)
}

/// Whether a section runs from left to right, looking from the first towards the last.
pub(super) fn runs_rightward(sections: &[Section], index: usize) -> bool {
    let before = index.saturating_sub(1);
    let after = (index + 1).min(sections.len() - 1);
    (sections[after].centre - sections[before].centre).cross(sections[index].chord.vector()) < 0.0
}

/// Notes the few sections that run the other way than the rest.
pub(crate) fn report_backward(sections: &[Section], notes: &mut Notes) {
    let Some(usual) = left_to_right(sections) else { return };
    let odd = (0..sections.len()).filter(|&index| runs_rightward(sections, index) != usual);
    let names = listed(odd.map(|index| &sections[index].name));
    if !names.is_empty() {
        notes.choose(format!("section {names} runs backwards, and is turned round"));
    }
}

/// Whether most sections run left to right when looking from the first towards the last.
fn left_to_right(sections: &[Section]) -> Option<bool> {
    let rightward = (0..sections.len()).filter(|&index| runs_rightward(sections, index));
    // A boat that crosses to and fro gives half and half, which says nothing.
    let surplus = (2 * rightward.count()) as f64 - sections.len() as f64;
    (surplus.abs() > (0.2 * sections.len() as f64).max(1.0)).then_some(surplus > 0.0)
}

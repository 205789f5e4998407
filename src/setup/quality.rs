//! How good the mesh and its bed are, in figures and in warnings that say where they are not.

use polyriver_preproc::{Across, PlanMesh, Point, Reach};

use crate::results::{BedFit, MeshQuality, SurveyQuality};

/// Beyond this non-orthogonality, or this ratio of neighbours' widths, a face's fluxes are of first
/// order only.
const MOST_DEGREES: f64 = 60.0;
const MOST_SIZE_RATIO: f64 = 6.0;
/// An edge shorter than this share of the distance between its seeds carries too little to matter.
const SHORT_EDGE: f64 = 0.3;

/// The largest of some values, with its place.
#[derive(Default)]
struct Worst(f64, Point);

impl Worst {
    fn offer(&mut self, value: f64, place: Point) {
        if value > self.0 {
            *self = Self(value, place);
        }
    }
}

pub(crate) fn mesh(plan: &PlanMesh, warnings: &mut Vec<String>) -> MeshQuality {
    let areas: Vec<f64> = (0..plan.seeds().len()).map(|column| plan.area(column)).collect();
    let error = plan.bed_error();
    let mut quality = MeshQuality {
        area: areas.iter().sum(),
        smallest_area: areas.iter().copied().fold(f64::MAX, f64::min),
        largest_area: areas.iter().copied().fold(0.0, f64::max),
        shortest_edge: f64::MAX,
        bed_error: BedFit {
            rms: error.rms,
            largest: error.largest,
            x: error.place.x,
            y: error.place.y,
        },
        refinement: error
            .is_within_tolerance
            .map(|is_within| if is_within { "tolerance" } else { "min-spacing" })
            .map(String::from),
        ..MeshQuality::default()
    };
    let mut aslant = Worst::default();
    let mut ratio = Worst::default();
    let mut length = f64::MIN_POSITIVE;
    for edge in plan.edges() {
        let seed = plan.seeds()[edge.column];
        let [from, to] = edge.ends.map(|vertex| plan.vertices()[vertex] - seed);
        let edge_length = (to - from).length();
        let middle = seed + (from + to) / 2.0;
        quality.shortest_edge = quality.shortest_edge.min(edge_length);
        let Across::Column(other) = edge.across else { continue };
        let span = plan.seeds()[other] - seed;
        let skewness = (from + to - span).length() / 2.0 / span.length();
        let degrees = span.dot(to - from).abs().atan2(span.cross(to - from)).to_degrees();
        quality.skewness = quality.skewness.max(skewness);
        quality.non_orthogonality = quality.non_orthogonality.max(degrees);
        quality.mean_skewness += edge_length * skewness;
        quality.mean_non_orthogonality += edge_length * degrees;
        length += edge_length;
        aslant.offer(if edge_length > SHORT_EDGE * span.length() { degrees } else { 0.0 }, middle);
        let areas = areas[edge.column] / areas[other];
        ratio.offer(areas.max(areas.recip()).sqrt(), middle);
    }
    quality.mean_skewness /= length;
    quality.mean_non_orthogonality /= length;
    quality.size_ratio = ratio.0;
    let remedy = "a smaller spacing there, or simpler lines, would mend it";
    if aslant.0 > MOST_DEGREES {
        warnings
            .push(format!("a face at {} is {:.0}° from orthogonal; {remedy}", aslant.1, aslant.0));
    }
    if ratio.0 > MOST_SIZE_RATIO {
        warnings.push(format!(
            "a cell at {} is {:.0} times as wide as its neighbour; {remedy}",
            ratio.1, ratio.0
        ));
    }
    quality
}

/// How well the survey determines the bed. `None` for a flat bed.
pub(crate) fn survey(
    reach: &Reach,
    plan: &PlanMesh,
    warnings: &mut Vec<String>,
) -> Option<SurveyQuality> {
    let validation = reach.cross_validation()?;
    let errors = plan.uncertainty();
    let mut worst = Worst(-1.0, Point::default());
    errors.iter().zip(plan.seeds()).for_each(|(&error, &seed)| worst.offer(error, seed));
    let mut sorted = errors.to_vec();
    let usual = *sorted.select_nth_unstable_by(errors.len() / 4, f64::total_cmp).1;
    let relief = plan.bed().iter().copied().fold(f64::MIN, f64::max)
        - plan.bed().iter().copied().fold(f64::MAX, f64::min);
    if worst.0 > 4.0 * usual && worst.0 > 0.1 * relief && relief > 0.0 {
        warnings.push(format!(
            "the survey is thin near {}: the bed is uncertain by {:.2} m there, and by {usual:.2} m where it is dense",
            worst.1, worst.0
        ));
    }
    Some(SurveyQuality {
        cross_validation_error: validation.rms,
        anisotropy: validation.anisotropy,
        mean_standard_error: errors.iter().sum::<f64>() / errors.len() as f64,
        largest_standard_error: worst.0,
        x: worst.1.x,
        y: worst.1.y,
    })
}

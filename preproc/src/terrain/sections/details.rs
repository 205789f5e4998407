//! What is known between the sections besides them: loose points, such as a sounded thalweg, and
//! the single points that were taken out of a section as spikes.

use rayon::prelude::*;

use crate::channel::SurveyedRiver;
use crate::geometry::{Point, Segment, Segments, Sounding, fade};
use crate::survey::Spike;
use crate::terrain::kriging::krige;
use crate::terrain::neighbours::Neighbours;

/// A bed changes about as much over three metres along the river as over one across it. The
/// sections' own anisotropy is no guide: a prismatic channel says nothing about the length of its
/// pools.
const ANISOTROPY: f64 = 3.0;
/// The least number of points across a section's main channel.
const ACROSS: f64 = 100.0;

/// Loose points as heights over the bed of the sections alone. Pooled with those, a densely sounded
/// thalweg would be all that the banks could see, and drag them down.
#[derive(Debug)]
pub(super) struct Details {
    loose: Neighbours,
    /// The loose points together with the sections' points, which have a rise of zero.
    all: Neighbours,
    /// The distance up to which a loose point has an effect: half the width of the stream.
    reach: f64,
}

fn stretched(coordinates: Point) -> Point {
    Point::new(coordinates.x / ANISOTROPY, coordinates.y)
}

impl Details {
    /// Takes at least one point in `rises`, each with its height over the sections' bed.
    pub fn new(river: &SurveyedRiver, rises: &[Sounding], earlier: Option<&Self>) -> Self {
        let place = |at: Point| stretched(river.coordinates(&river.locate(at)));
        let mut loose: Vec<Sounding> =
            rises.par_iter().map(|point| Sounding { at: place(point.at), ..*point }).collect();
        loose.extend(earlier.iter().flat_map(|details| details.loose.points()));
        let zeros = river.cuts.par_iter().flat_map_iter(|cut| {
            let across = ACROSS * cut.section.line.length() / cut.section.bankfull.width();
            cut.section.densified(across.min(10.0 * ACROSS))
        });
        let mut all: Vec<Sounding> =
            zeros.map(|point| Sounding { at: place(point.at), z: 0.0 }).collect();
        all.extend(&loose);
        let widths = river.cuts.iter().map(|cut| cut.section.shores()).map(|[a, b]| a.distance(b));
        let reach = widths.sum::<f64>() / river.cuts.len() as f64 / 2.0;
        Self { loose: Neighbours::new(loose), all: Neighbours::new(all), reach }
    }

    /// At channel coordinates: the rise over the sections' bed, the kriging variance of that, and
    /// the weight that the loose points have there.
    pub fn at(&self, coordinates: Point) -> Option<[f64; 3]> {
        let place = stretched(coordinates);
        let weight = fade(self.loose.around(place)[0].at.length() / self.reach);
        let (rise, variance) = (weight > 0.0).then(|| krige(&self.all.around(place)))?;
        Some([rise, ANISOTROPY * variance, weight])
    }
}

/// Spikes, each put back as a cone of its own width.
#[derive(Debug)]
pub(super) struct Cones {
    spikes: Vec<Spike>,
    /// The diagonal of a box round each spike, under the spike's number.
    index: Segments,
}

impl Cones {
    pub fn new(spikes: &[Spike]) -> Self {
        let diagonal = |spike: &Spike| {
            let corner = Point::new(spike.radius, spike.radius);
            Segment(spike.at - corner, spike.at + corner)
        };
        Self { spikes: spikes.to_vec(), index: Segments::new(spikes.iter().map(diagonal)) }
    }

    pub fn rise(&self, point: Point) -> f64 {
        let near = self.index.near(Segment(point, point), 0.0).map(|index| self.spikes[index]);
        near.map(|spike| spike.height * (1.0 - spike.at.distance(point) / spike.radius).max(0.0))
            .sum()
    }
}

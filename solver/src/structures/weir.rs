//! The flow over a crest that is thinner than the cells.
//!
//! Such a face is a weir between its two columns. While the tailwater drowns it, it takes the
//! Borda–Carnot loss of the jet that widens behind it:
//!
//! ```text
//! Δη = (q/h − q/(h + P))² / 2g
//! ```
//!
//! where h is the depth on the crest and P the crest's height over the bed. That vanishes with P.
//! The flow never exceeds the critical one, q = √g (2E/3)^1.5, for the head E over the crest. It
//! passes in the layers above the crest, and below the crest nothing does.

use super::{Approach, TRACE};
use crate::GRAVITY;
use crate::field::Lanes;
use crate::grid::{BoundaryShape, FaceShape, Grid, Section};
use crate::linear::FaceTerms;

/// A level crest between two waters.
#[derive(Debug, Clone, Copy)]
pub struct Weir {
    /// The heads over it upstream and downstream, and its height over the bed, in metres.
    pub heads: [f64; 2],
    pub height: f64,
    /// Its free discharge over that of critical flow.
    pub efficiency: f64,
}

impl Weir {
    /// The pressure loss over q².
    fn resistance(self) -> f64 {
        let [head, tail] = self.heads;
        let on_crest = tail.max(head * 2.0 / 3.0);
        (on_crest.recip() - (on_crest + self.height).recip()).powi(2) / 2.0
    }

    /// The discharge per width q while it is drowned. It solves q + yielding × resistance × q² = open, where
    /// `open` would pass without the weir, and a unit of pressure drives `yielding` more.
    pub fn drowned(self, open: f64, yielding: f64) -> f64 {
        2.0 * open / (1.0 + (1.0 + 4.0 * yielding * self.resistance() * open).sqrt())
    }

    /// The most that it passes per width, of water that approaches at this speed.
    pub fn critical(self, speed: f64) -> f64 {
        let head = self.heads[0];
        let energy = head + (speed * speed / (2.0 * GRAVITY)).min(head / 2.0);
        (self.efficiency * critical_discharge(energy)).max(speed * head)
    }
}

pub(super) fn critical_discharge(energy: f64) -> f64 {
    (GRAVITY * (energy * 2.0 / 3.0).powi(3)).sqrt()
}

/// The discharge per width from still water; the arguments are those of a [`Weir`].
pub fn discharge(heads @ [head, tail]: [f64; 2], height: f64) -> f64 {
    if head <= tail.max(0.0) {
        return 0.0;
    }
    let resistance = Weir { heads, height, efficiency: 1.0 }.resistance();
    (GRAVITY * (head - tail) / resistance).sqrt().min(critical_discharge(head))
}

/// Sets the fluxes over a weir, which passes this share of the critical discharge at most. A crest
/// that is not level counts as the level one with the same wet area and speed.
pub(super) fn pass(
    grid: &Grid,
    index: usize,
    efficiency: f64,
    approach: &Approach,
    fluxes: &mut [Lanes],
) -> FaceTerms {
    let Approach { unhindered, rhie_chow, simplec: open_conductance, rise, .. } = *approach;
    let face = &grid.faces[index];

    let depths = face.columns.map(|column| grid.shape.columns[column].depth);
    let levels = face.columns.map(|column| grid.shape.columns[column].level);
    let FaceShape { depth, area, .. } = grid.shape.faces[index];
    let crest = levels[0].max(levels[1]) - depth;
    let length = area / depth;
    let open_discharge = grid.layers.mean(unhindered);
    let donor = usize::from(open_discharge < 0.0);
    let head = levels[donor] - crest;
    if head <= 0.0 || grid.shape.faces[index].heads[donor] <= 0.0 {
        fluxes.fill(Lanes::ZERO);
        return FaceTerms { conductance: TRACE * open_conductance * face.length, drift: 0.0 };
    }

    let height = (crest - (levels[0] - depths[0]).max(levels[1] - depths[1])).max(0.0);
    let weir = Weir { heads: [head, levels[1 - donor] - crest], height, efficiency };
    let drowned = weir.drowned(open_discharge.abs(), rhie_chow);
    let critical = weir.critical((approach.velocity)(donor).abs());
    let discharge = if rise > 0.0 { drowned.min(critical) } else { drowned };

    // The discharge goes to the layers above the crest, whose height is a share of the depth here.
    // They keep the profile that they would have without the weir.
    let crest_height = 1.0 - depth / depths[0].max(depths[1]);
    let open = |p: usize| grid.layers.packs[p].thickness - grid.layers.packs[p].below(crest_height);
    let open_share = grid.packs().map(|(p, _)| open(p).sum()).sum::<f64>().max(f64::MIN_POSITIVE);
    let open_mean =
        grid.packs().map(|(p, _)| (open(p) * unhindered(p)).sum()).sum::<f64>() / open_share;
    let passing_share = discharge / open_discharge.abs().max(f64::MIN_POSITIVE);
    for (p, flux) in fluxes.iter_mut().enumerate() {
        let per_width = discharge.copysign(open_discharge) / open_share
            + (unhindered(p) - open_mean) * passing_share;
        *flux = per_width * open(p) * length;
    }

    // In free fall the tailwater has no say, and the head alone sets the discharge.
    let free_share = 1.0 - (discharge / drowned.max(f64::MIN_POSITIVE)).powi(2);
    let conductance = ((1.0 - free_share)
        / (open_conductance.recip() + 2.0 * weir.resistance() * discharge))
        .max(TRACE * open_conductance);
    // The discharge grows with the level upstream: as the head while drowned, and as its power 1.5 when free.
    let drift = (1.0 + 0.5 * free_share) * discharge.copysign(open_discharge) / head * rise;
    FaceTerms { conductance: conductance * length, drift: drift * length }
}

/// The water on an edge of the outline that it falls over.
#[derive(Debug, Clone, Copy)]
pub struct Brink {
    pub level: f64,
    pub area: f64,
    pub depth: f64,
    /// How fast a critical discharge over its ground grows with the level, as a share of itself, in 1/m.
    pub growth: f64,
}

/// The discharge that falls freely over a brink, and how fast it grows with the level, in m²/s.
/// It is the critical one over the ground or over a crest, unless the water is `arriving` faster.
pub fn over_brink(section: &Section, brink: Brink, arriving: f64) -> [f64; 2] {
    let critical = section.efficiency * critical_discharge(brink.depth) / brink.depth;
    let over_ground = brink.area * critical.max(arriving);
    let mut over_crest = [0.0; 2];
    for strip in section.strips.iter().filter(|strip| strip.crest < brink.level) {
        let head = brink.level - strip.crest;
        let discharge = strip.width * section.efficiency * critical_discharge(head);
        over_crest = [over_crest[0] + discharge, over_crest[1] + 1.5 * discharge / head];
    }
    match section.strips.is_empty() || over_ground < over_crest[0] {
        true => [over_ground, brink.growth * over_ground],
        false => over_crest,
    }
}

/// [`over_brink`] for a boundary face.
pub(crate) fn overfall(grid: &Grid, index: usize, arriving: f64) -> [f64; 2] {
    let BoundaryShape { level, area, depth, head, power, .. } = grid.shape.boundary_faces[index];
    let Some(section) = grid.sections.on(grid.boundary_faces[index].plan).filter(|_| head > 0.0)
    else {
        return [0.0; 2];
    };
    over_brink(section, Brink { level, area, depth, growth: (power + 0.5) / head }, arriving)
}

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

use super::rhie_chow::Predictor;
use crate::GRAVITY;
use crate::field::Lanes;
use crate::linear::FaceTerms;

/// The share of its conductance that a closed face keeps, so that the equations stay regular.
const TRACE: f64 = 1e-9;

/// The loss of pressure over q², for the heads over the crest above and below it, and its height.
fn resistance([head, tail]: [f64; 2], height: f64) -> f64 {
    let on_crest = tail.max(head * 2.0 / 3.0);
    (on_crest.recip() - (on_crest + height).recip()).powi(2) / 2.0
}

fn critical_discharge(energy: f64) -> f64 {
    (GRAVITY * (energy * 2.0 / 3.0).powi(3)).sqrt()
}

/// The discharge per width from still water; the arguments are those of [`resistance`].
pub fn weir_discharge(heads @ [head, tail]: [f64; 2], height: f64) -> f64 {
    if head <= tail.max(0.0) {
        return 0.0;
    }
    (GRAVITY * (head - tail) / resistance(heads, height)).sqrt().min(critical_discharge(head))
}

impl Predictor<'_> {
    /// Sets one face's fluxes, and returns how they would follow a correction of the pressure.
    pub fn over_crest(&self, index: usize, crest: f64, fluxes: &mut [Lanes]) -> FaceTerms {
        let Self { grid, velocity, pressure, derived, responses, rise } = *self;
        let face = &grid.faces[index];
        let [a, b] = face.columns;
        let shapes = face.columns.map(|column| &grid.shape.columns[column]);
        let (depths, levels) = (shapes.map(|shape| shape.depth), shapes.map(|shape| shape.level));
        let (depth, mean_depth) = (grid.shape.faces[index].depth, (depths[0] + depths[1]) / 2.0);
        // A weir holds no water that would take time to get going.
        let rhie_chow =
            |column: usize| (responses[column].rhie_chow.recip() - derived.rate()).recip();
        let simplec = |column: usize| match derived.past {
            Some(_) => responses[column].simplec + rhie_chow(column),
            None => responses[column].simplec,
        };
        let damping = (rhie_chow(a) + rhie_chow(b)) / 2.0 * face.inverse_distance;
        let ease = (simplec(a) + simplec(b)) / 2.0 * face.inverse_distance * mean_depth;

        // What would pass a face without a crest, per width, as in `rhie_chow`.
        let unhindered = |p: usize| {
            let through =
                |end: usize| velocity.at(face.columns[end], p).along(face.normal) * depths[end];
            let expected = |column: usize| derived.pressure_gradient[column][p].over(face.span);
            let ripple = pressure.at(b, p) - pressure.at(a, p) - (expected(a) + expected(b)) * 0.5;
            (through(0) + through(1)) * 0.5 - ripple * (damping * mean_depth)
        };
        let plain = grid.layers.mean(unhindered);
        let donor = usize::from(plain < 0.0);
        let head = levels[donor] - crest;
        if head <= 0.0 {
            fluxes.fill(Lanes::ZERO);
            return FaceTerms { conductance: TRACE * ease * face.length, drift: 0.0 };
        }

        let height = crest - grid.columns[a].bed.max(grid.columns[b].bed);
        let resistance = resistance([head, levels[1 - donor] - crest], height);
        let drowned = 2.0 * plain.abs()
            / (1.0 + (1.0 + 4.0 * damping * mean_depth * resistance * plain.abs()).sqrt());
        let approach =
            grid.layers.mean(|p| velocity.at(face.columns[donor], p).along(face.normal)).abs();
        let energy = head + (approach * approach / (2.0 * GRAVITY)).min(head / 2.0);
        let critical = critical_discharge(energy).max(approach * head);
        let discharge = if rise > 0.0 { drowned.min(critical) } else { drowned };

        let walled = 1.0 - depth / depths[0].max(depths[1]);
        let open = |p: usize| grid.layers.packs[p].thickness - grid.layers.packs[p].below(walled);
        let open_share =
            grid.packs().map(|(p, _)| open(p).sum()).sum::<f64>().max(f64::MIN_POSITIVE);
        let open_mean =
            grid.packs().map(|(p, _)| (open(p) * unhindered(p)).sum()).sum::<f64>() / open_share;
        let passing = discharge / plain.abs().max(f64::MIN_POSITIVE);
        for (p, flux) in fluxes.iter_mut().enumerate() {
            let own =
                discharge.copysign(plain) / open_share + (unhindered(p) - open_mean) * passing;
            *flux = own * open(p) * face.length;
        }

        // In free fall the tailwater has no say, and the head alone sets the discharge.
        let freedom = 1.0 - (discharge / drowned.max(f64::MIN_POSITIVE)).powi(2);
        let conductance =
            ((1.0 - freedom) / (ease.recip() + 2.0 * resistance * discharge)).max(TRACE * ease);
        let drift = (1.0 + 0.5 * freedom) * discharge.copysign(plain) / head * rise;
        FaceTerms { conductance: conductance * face.length, drift: drift * face.length }
    }
}

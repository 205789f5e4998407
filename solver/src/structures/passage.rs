//! The flow through the [`Section`] of a bridge, a gate or a breach.
//!
//! Water has two ways: under a soffit, where it contracts to a jet, and over a crest. While the
//! tailwater drowns them, both jets have one speed v. It keeps its energy up to there, and then its
//! momentum as it slows to the speed u of the tailwater. The loss, as a pressure, is
//!
//! ```text
//! (v − u) ((v + u)/2 − k u) + ζ v²/2
//! ```
//!
//! With k = 1 the first term is Borda and Carnot's. k exceeds 1 as the surface dips over the jet. ζ
//! holds the drag of piers and the friction of the soffit. Neither way passes more than it would with
//! a free jet. So one formula leads from open flow through pressure flow to overtopping.

use super::root::root;
use super::weir::critical_discharge;
use super::{Approach, TRACE};
use crate::GRAVITY;
use crate::field::Lanes;
use crate::grid::{CRITICAL, Grid, Section, SectionStrip, Stage};
use crate::linear::FaceTerms;

/// The jet under a sharp lip is this share of the opening deep.
const CONTRACTION: f64 = 0.61;
/// The friction factor of a concrete soffit: its shear stress over ρ v²/2.
const SOFFIT_FRICTION: f64 = 0.005;
/// Piers count for at most this share of an opening.
const MOST_PIER_SHARE: f64 = 0.8;
/// A change, as a share of the head or the speed, by which a derivative is taken.
const NUDGE: f64 = 1e-4;

/// One of the two ways through a section.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Way {
    /// The area of its jet, in m², and the most that it passes, in m³/s.
    pub area: f64,
    pub free: f64,
}

/// A section under given levels. Areas are in m².
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Passage {
    /// Under the soffit, and over the crest.
    pub ways: [Way; 2],
    /// The width over which the water touches a soffit, in m.
    pub touched: f64,
    /// The wet area without the structure, and the area that the jets widen to.
    approach: f64,
    tail: f64,
    /// ζ of the way under the soffit.
    drag: f64,
    /// The mean depths of the tailwater and of the jet under the soffit, and the energy head over
    /// the bed there, in m.
    depths: [f64; 3],
    /// See [`Self::sweeping_speed`].
    sweeping: f64,
}

/// The depth of the jet over that of its opening. The contraction vanishes with the share of the
/// depth that is blocked, so the discharge does not drop as the water touches the soffit.
fn contraction(open_share: f64) -> f64 {
    let ramp = ((1.0 - open_share) / (1.0 - CRITICAL)).clamp(0.0, 1.0);
    1.0 - (1.0 - CONTRACTION) * ramp * ramp * (3.0 - 2.0 * ramp)
}

/// Both ways through a unit of a strip's width, for water that approaches at `speed`.
fn ways(strip: &SectionStrip, stage: Stage, speed: f64, efficiency: f64) -> [Way; 2] {
    let tailwater = stage.tailwater.min(stage.headwater);
    let energy = |head: f64| head + (speed * speed / (2.0 * GRAVITY)).min(head / 2.0);
    let mut ways = [Way::default(); 2];
    let over = (stage.headwater - strip.crest).max(0.0);
    if over > 0.0 {
        let free = (efficiency * critical_discharge(energy(over))).max(speed * over);
        ways[1] = Way { area: (tailwater - strip.crest).max(CRITICAL * over), free };
    }
    let head = stage.headwater - strip.sill;
    if strip.has_opening() && head > 0.0 {
        let opening = (strip.soffit - strip.sill).min(head);
        let most = opening * contraction((opening + over) / head);
        let jet = most.min(CRITICAL * energy(head));
        let free = (jet * (2.0 * GRAVITY * (energy(head) - jet)).sqrt()).max(speed * most);
        ways[0] = Way { area: most.min((tailwater - strip.sill).max(CRITICAL * head)), free };
    }
    ways
}

impl Passage {
    pub fn new(section: &Section, stage: Stage, speed: f64) -> Self {
        let Stage { headwater, tailwater, .. } = stage;
        let mut passage = Self::default();
        let mut opening = 0.0;
        let mut weighted = [0.0; 3];
        for strip in section.present(stage) {
            let [under, over] = ways(&strip, stage, speed, section.efficiency);
            for (sum, way) in passage.ways.iter_mut().zip([under, over]) {
                sum.area += strip.width * way.area;
                sum.free += strip.width * way.free;
            }
            let jets = under.area + over.area;
            let top = if jets > 0.0 { strip.lowest() + jets } else { strip.ground };
            let tail = top.max(tailwater.min(headwater)) - strip.ground;
            passage.tail += strip.width * tail;
            passage.approach +=
                strip.width * tail.max((headwater + tailwater) / 2.0 - strip.ground);
            if under.area > 0.0 {
                opening += strip.width * (headwater.min(strip.soffit) - strip.sill);
                passage.touched += if headwater > strip.soffit { strip.width } else { 0.0 };
                let energy = headwater - strip.ground + speed * speed / (2.0 * GRAVITY);
                for (sum, depth) in weighted.iter_mut().zip([tail, top - strip.ground, energy]) {
                    *sum += strip.width * under.area * depth;
                }
            }
        }
        if opening > 0.0 {
            passage.depths = weighted.map(|sum| sum / passage.ways[0].area);
            passage.obstruct(section, headwater, opening);
            passage.sweeping = passage.sweeping_speed();
        }
        passage
    }

    /// Puts the piers, the debris and the soffit's friction into an opening of this area.
    fn obstruct(&mut self, section: &Section, headwater: f64, opening: f64) {
        let mut blocked = 0.0;
        let mut drag = 0.0;
        for pier in &section.piers {
            let share = pier.width * (headwater.min(pier.top) - pier.foot).max(0.0) / opening;
            blocked += share;
            drag += share * pier.drag_coefficient;
        }
        let between = 1.0 - blocked.min(MOST_PIER_SHARE);
        // The piers feel the speed between them.
        self.drag = drag * (MOST_PIER_SHARE / blocked).min(1.0) / (between * between)
            + SOFFIT_FRICTION * section.soffit_length * self.touched / opening;
        self.ways[0].area *= section.clear_share;
        self.ways[0].free *= section.clear_share * between;
    }

    /// The discharge of each way, if its jet would have this speed when drowned.
    pub fn discharges(&self, speed: f64) -> [f64; 2] {
        self.ways.map(|way| (way.area * speed).min(way.free))
    }

    /// The loss of pressure at this speed of the jets, in m²/s². It never falls as they get faster.
    fn loss(&self, speed: f64) -> f64 {
        let [under, over] = self.discharges(speed);
        let under_share = under / (under + over).max(f64::MIN_POSITIVE);
        let widening = self.widening_loss(speed).max(self.widening_loss(speed.min(self.sweeping)));
        widening + under_share * self.drag * speed * speed / 2.0
    }

    fn widening_loss(&self, speed: f64) -> f64 {
        let [under, over] = self.discharges(speed);
        let widened = (under + over) / self.tail;
        let under_share = under / (under + over).max(f64::MIN_POSITIVE);
        let [tail, jet, energy] = self.depths;
        let over_jet = (energy - speed * speed / (2.0 * GRAVITY)).max(jet).min(tail);
        let dip = under_share * (tail - over_jet) / (tail + over_jet).max(f64::MIN_POSITIVE);
        let plain = (speed - widened).powi(2) / 2.0;
        (plain - dip * widened * (speed - widened)).max(plain / 2.0)
    }

    /// The speed at which the widening loss peaks. A faster jet sweeps the tailwater off, and the
    /// same levels would fit two discharges.
    fn sweeping_speed(&self) -> f64 {
        let [tail, _, energy] = self.depths;
        let share = self.ways[0].area / self.tail;
        let over_jet = 2.0 * (share * tail * (energy + tail) / (1.0 + share)).sqrt() - tail;
        (2.0 * GRAVITY * (energy - over_jet.min(tail)).max(0.0)).sqrt()
    }

    /// The speed of the jets, where an open face would pass `unhindered` m³/s, and a unit of pressure
    /// drives `conductance` m³/s more.
    pub fn speed(&self, unhindered: f64, conductance: f64) -> f64 {
        let excess = |speed: f64| {
            self.discharges(speed).iter().sum::<f64>() + conductance * self.loss(speed) - unhindered
        };
        let widest = self.ways[0].area + self.ways[1].area;
        let mut most = (unhindered / widest).min((2.0 * unhindered / conductance).sqrt());
        while excess(most) < 0.0 && most > 0.0 {
            most *= 2.0;
        }
        root(most, excess)
    }

    /// The speed of the jets between still waters, which differ by this fall.
    pub fn speed_from_rest(&self, fall: f64) -> f64 {
        /// So large a conductance leaves the whole fall to the structure.
        const OPEN: f64 = 1e9;
        if self.is_closed() { 0.0 } else { self.speed(OPEN * GRAVITY * fall.max(0.0), OPEN) }
    }

    pub fn is_closed(&self) -> bool {
        self.ways[0].area + self.ways[1].area <= 0.0
    }
}

/// The discharge of a section between still waters, in m³/s.
pub(crate) fn from_still_water(section: &Section, stage: Stage) -> f64 {
    let passage = Passage::new(section, stage, 0.0);
    passage.discharges(passage.speed_from_rest(stage.headwater - stage.tailwater)).iter().sum()
}

/// The discharge of a section, in m³/s, for water that approaches at the speed `arriving`. An open face
/// would pass it at the speed `unhindered`, and a unit of pressure would drive `yielding` more.
pub(crate) fn through_section(
    section: &Section,
    stage: Stage,
    arriving: f64,
    unhindered: f64,
    yielding: f64,
) -> f64 {
    let passage = Passage::new(section, stage, arriving);
    if passage.is_closed() {
        return 0.0;
    }
    let speed = passage.speed(unhindered * passage.approach, yielding * passage.approach);
    passage.discharges(speed).iter().sum()
}

/// Sets the fluxes through a face with a section.
pub(super) fn pass(
    grid: &Grid,
    index: usize,
    section: &Section,
    approach: &Approach,
    fluxes: &mut [Lanes],
) -> FaceTerms {
    let unhindered = grid.layers.mean(approach.unhindered);
    let donor = usize::from(unhindered < 0.0);
    let sign = [1.0, -1.0][donor];
    let stage = grid.stage(index, donor);
    let head = grid.shape.faces[index].heads[donor];
    let arriving = (sign * (approach.velocity)(donor)).max(0.0);
    let passage = Passage::new(section, stage, arriving);
    if head <= 0.0 || passage.is_closed() {
        fluxes.fill(Lanes::ZERO);
        let conductance = TRACE * approach.simplec * grid.faces[index].length;
        return FaceTerms { conductance, drift: 0.0 };
    }
    let solve = |passage: &Passage| {
        passage.speed(unhindered.abs() * passage.approach, approach.rhie_chow * passage.approach)
    };
    let speed = solve(&passage);
    let discharges = passage.discharges(speed);
    let discharge = discharges[0] + discharges[1];

    // The layers keep the profile that they would have without the structure.
    let shares = by_layer(
        grid,
        section,
        stage,
        arriving,
        [0, 1].map(|way| discharges[way] / passage.ways[way].free.max(f64::MIN_POSITIVE)),
    );
    let total = shares.iter().map(|share| share.sum()).sum::<f64>().max(f64::MIN_POSITIVE);
    let mean = shares
        .iter()
        .enumerate()
        .map(|(p, &share)| (share * (approach.unhindered)(p)).sum())
        .sum::<f64>()
        / total;
    let per_speed = discharge / unhindered.abs().max(f64::MIN_POSITIVE.sqrt());
    let per_speed = if discharge > 0.0 { per_speed } else { grid.face_area(index) };
    for (p, flux) in fluxes.iter_mut().enumerate() {
        *flux =
            shares[p] / total * (sign * discharge + ((approach.unhindered)(p) - mean) * per_speed);
    }

    // Where a jet is free the tailwater has no say, and the headwater alone sets its discharge.
    let drowned = |way: usize| {
        let Way { area, free } = passage.ways[way];
        if area * speed > free { area * (free / (area * speed)).powi(3) } else { area }
    };
    let yielding = drowned(0) + drowned(1);
    // Just before a jet gets free, the loss hardly grows with it any more.
    let loss = passage.loss(speed);
    let steepness = ((loss - passage.loss(speed * (1.0 - NUDGE))) / NUDGE).clamp(0.0, 2.0 * loss);
    let stiffness = steepness / (speed * yielding).max(f64::MIN_POSITIVE);
    let drowned_share = (speed * yielding / discharge.max(f64::MIN_POSITIVE)).min(1.0);
    let open_conductance = approach.simplec * passage.approach;
    let drowned_share = if discharge > 0.0 { drowned_share } else { 1.0 };
    let conductance = (drowned_share / (open_conductance.recip() + drowned_share * stiffness))
        .max(TRACE * open_conductance);
    let nudge = NUDGE * head;
    let higher =
        Stage { headwater: stage.headwater + nudge, tailwater: stage.tailwater + nudge, ..stage };
    let higher = Passage::new(section, higher, arriving);
    let more =
        if higher.is_closed() { 0.0 } else { higher.discharges(solve(&higher)).iter().sum() };
    let growth = ((more - discharge) / nudge).max(0.0);
    FaceTerms { conductance, drift: sign * growth * approach.rise }
}

/// How the discharge is shared among the layers, up to a common factor. `used` is the share of its
/// free discharge that each way passes.
fn by_layer(
    grid: &Grid,
    section: &Section,
    stage: Stage,
    arriving: f64,
    used: [f64; 2],
) -> Vec<Lanes> {
    let mut shares = vec![Lanes::ZERO; grid.layers.packs.len()];
    for strip in section.present(stage).filter(|strip| stage.headwater > strip.ground) {
        let relative =
            |height: f64| ((height - strip.ground) / (stage.headwater - strip.ground)).min(1.0);
        let bounds = [[strip.sill, strip.soffit], [strip.crest, stage.headwater]];
        let ways = ways(&strip, stage, arriving, section.efficiency);
        for way in (0..2).filter(|&way| ways[way].free > 0.0) {
            let [low, high] = bounds[way].map(relative);
            let weight =
                strip.width * ways[way].free * used[way].max(TRACE) / (high - low).max(TRACE);
            for (p, pack) in grid.packs() {
                shares[p] += (pack.below(high) - pack.below(low.min(high - TRACE))) * weight;
            }
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Setting;

    #[test]
    fn the_loss_of_a_gate_never_falls_as_its_jet_gets_faster() {
        let mut random = fastrand::Rng::with_seed(7);
        let strip = SectionStrip { width: 5.0, ground: 0.0, sill: 0.0, soffit: 0.0, crest: 9.0 };
        for _ in 0..200 {
            let gate = Section {
                edge: 0,
                structure: 0,
                sense: 1.0,
                strips: vec![strip],
                setting: Setting::Opening(0.1 + 2.0 * random.f64()),
                piers: Vec::new(),
                clear_share: 1.0,
                soffit_length: 0.0,
                efficiency: 1.0,
            };
            let tailwater = 4.0 * random.f64();
            let stage = Stage { headwater: 4.0, tailwater, floor: 0.0, bed: 0.0 };
            let passage = Passage::new(&gate, stage, 0.0);
            let losses: Vec<f64> =
                (0..200).map(|step| passage.loss(0.05 * f64::from(step))).collect();
            assert!(losses.windows(2).all(|pair| pair[1] > pair[0] - 1e-9), "{gate:?} {tailwater}");
        }
    }
}

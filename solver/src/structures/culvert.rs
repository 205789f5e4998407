//! The discharge of a culvert, after FHWA's HDS-5: the lesser of what its inlet admits and what its
//! barrel carries against the tailwater. The water before it is taken as ponded.

use polyriver_plan::bisect;

use super::Regime;
use super::entrance::{Constants, Entrance};
use super::root::root;
use crate::GRAVITY;
use crate::series::Series;

/// HDS-5's factor on Q/(A √D) for metres. The product is the *intensity* of the discharge.
const METRIC: f64 = 1.811;
/// The intensities up to which an inlet is unsubmerged, and from which it is submerged.
const UNSUBMERGED: f64 = 3.5;
const SUBMERGED: f64 = 4.0;
/// The points of a table.
const POINTS: usize = 64;
/// Between these headwaters, in heights of the barrel, its outlet goes over to running full.
const FILLING: [f64; 2] = [0.75, 1.2];
/// Below this fall, in metres, the discharge is in proportion to it. Its root has no derivative at 0.
const LINEAR: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Barrel {
    Round { diameter: f64 },
    Box { width: f64, height: f64 },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Culvert {
    pub barrel: Barrel,
    /// The number of barrels, times the share of each that is not blocked.
    pub count: f64,
    /// At its first and its second end, above the datum.
    pub inverts: [f64; 2],
    pub length: f64,
    pub manning: f64,
    /// Whether water passes only from its first end to its second.
    pub has_flap: bool,
    /// The losses at its entrance and its exit, in velocity heads.
    pub entrance_loss: f64,
    pub exit_loss: f64,
    /// The square of a barrel's discharge under inlet control, by the headwater over each invert.
    admitted: [Series; 2],
    /// The critical depth by a barrel's discharge.
    critical_depths: Series,
}

impl Barrel {
    pub fn height(self) -> f64 {
        match self {
            Self::Round { diameter } => diameter,
            Self::Box { height, .. } => height,
        }
    }

    pub fn width(self) -> f64 {
        match self {
            Self::Round { diameter } => diameter,
            Self::Box { width, .. } => width,
        }
    }

    /// The wet area, the wetted perimeter and the top width at a depth.
    fn wet(self, depth: f64) -> [f64; 3] {
        let share = (depth / self.height()).clamp(1e-9, 1.0);
        match self {
            Self::Round { diameter } => {
                let angle = (1.0 - 2.0 * share).acos();
                let top = diameter * angle.sin();
                let area = diameter * (diameter * angle - top * (1.0 - 2.0 * share)) / 4.0;
                [area.max(f64::MIN_POSITIVE.sqrt()), diameter * angle, top]
            }
            Self::Box { width, height } => {
                // Waves wet the roof before the barrel is full, which keeps its friction continuous.
                let roof = width * (10.0 * share - 9.0).max(0.0);
                [width * height * share, width + 2.0 * height * share + roof, width]
            }
        }
    }

    fn critical_discharge(self, depth: f64) -> f64 {
        let [area, _, top] = self.wet(depth);
        (GRAVITY * area.powi(3) / top.max(1e-9)).sqrt()
    }

    /// The square of the discharge under inlet control by the headwater, on this slope.
    fn inlet_control(self, constants: Constants, slope: f64) -> Series {
        let Constants { has_critical_head, k, m, c, y, of_slope, .. } = constants;
        let height = self.height();
        let discharge = |intensity: f64| intensity * self.wet(height)[0] * height.sqrt() / METRIC;
        let unsubmerged = |intensity: f64| {
            let is_enough = |depth: f64| self.critical_discharge(depth) >= discharge(intensity);
            let [_, depth] = bisect(0.0, height, 40, is_enough);
            let [area, _, top] = self.wet(depth);
            // The slope's term fades with the discharge, or an empty culvert would have a head.
            let first_form =
                (depth + area / (2.0 * top)) / height + of_slope * slope * intensity.min(1.0);
            k * intensity.powf(m) + if has_critical_head { first_form } else { 0.0 }
        };
        let submerged = |intensity: f64| c * intensity * intensity + y + of_slope * slope;
        let low = (1..=POINTS).map(|point| UNSUBMERGED * (point as f64 / POINTS as f64).powi(2));
        let low = low.map(|intensity| [unsubmerged(intensity), intensity]);
        let high = [SUBMERGED, 2.0 * SUBMERGED].map(|intensity| [submerged(intensity), intensity]);
        let mut table = vec![[0.0; 2]];
        for [headwater, intensity] in low.chain(high) {
            if headwater * height > table[table.len() - 1][0] {
                table.push([headwater * height, discharge(intensity).powi(2)]);
            }
        }
        Series(table)
    }
}

impl Culvert {
    /// One barrel without a flap. `None` if HDS-5 has no such entrance for it.
    pub fn new(
        barrel: Barrel,
        entrance: Entrance,
        inverts: [f64; 2],
        length: f64,
        manning: f64,
    ) -> Option<Self> {
        let constants = entrance.constants(barrel)?;
        let slope = (inverts[0] - inverts[1]) / length;
        let depths =
            (0..=POINTS).map(|point| barrel.height() * (point as f64 / POINTS as f64).powi(2));
        let critical_depths = depths.map(|depth| [barrel.critical_discharge(depth), depth]);
        Some(Self {
            barrel,
            count: 1.0,
            inverts,
            length,
            manning,
            has_flap: false,
            entrance_loss: constants.loss,
            exit_loss: 1.0,
            admitted: [slope, -slope].map(|slope| barrel.inlet_control(constants, slope)),
            critical_depths: Series(critical_depths.collect()),
        })
    }

    /// The level that water must exceed to pass, above the datum.
    pub fn sill(&self) -> f64 {
        self.inverts[0].max(self.inverts[1])
    }

    /// The discharge from the first end to the second under the levels there, and what controls it.
    pub fn flow(&self, levels: [f64; 2]) -> (f64, Regime) {
        let inlet = usize::from(levels[1] > levels[0]);
        let headwater = levels[inlet];
        if headwater <= self.sill() {
            return (0.0, Regime::Dry);
        } else if self.count == 0.0 || (self.has_flap && inlet == 1) {
            return (0.0, Regime::Closed);
        }
        let fall = headwater - levels[1 - inlet];
        let tailwater = headwater - fall.max(LINEAR);
        let admitted = self.admitted[inlet].extended(headwater - self.inverts[inlet]).sqrt();
        let excess =
            |discharge: f64| self.needed(discharge, inlet, headwater, tailwater) - headwater;
        let discharge = root(admitted, excess);
        let regime =
            if discharge < admitted { Regime::OutletControl } else { Regime::InletControl };
        ([1.0, -1.0][inlet] * self.count * discharge * (fall / LINEAR).min(1.0), regime)
    }

    /// The headwater that a barrel's discharge needs under outlet control, by one step of the energy
    /// equation from its outlet to its inlet. The present `headwater` says how full the barrel is.
    fn needed(&self, discharge: f64, inlet: usize, headwater: f64, tailwater: f64) -> f64 {
        let height = self.barrel.height();
        let [upper, lower] = [self.inverts[inlet], self.inverts[1 - inlet]];
        let critical = self.critical_depths.at(discharge);
        let fullness = (((headwater - upper) / height - FILLING[0]) / (FILLING[1] - FILLING[0]))
            .clamp(0.0, 1.0);
        // A full barrel that falls freely has its pressure line half-way from critical depth to its crown.
        let outlet_level = tailwater.max(lower + critical + fullness * (height - critical) / 2.0);
        let outlet_depth = (tailwater - lower).max(critical + fullness * (height - critical));
        let velocity_head = |area: f64| (discharge / area).powi(2) / (2.0 * GRAVITY);
        let drop =
            (1.0 + self.entrance_loss) * velocity_head(self.barrel.wet(headwater - upper)[0]);
        let inlet_depth = (headwater - upper - drop).max(critical + fullness * (height - critical));
        let [at_inlet, at_outlet] = [inlet_depth, outlet_depth].map(|depth| self.barrel.wet(depth));
        let conveyance = |[area, perimeter, _]: [f64; 3]| {
            area * (area / perimeter).cbrt().powi(2) / self.manning
        };
        let friction = self.length
            * (2.0 * discharge / (conveyance(at_inlet) + conveyance(at_outlet))).powi(2);
        outlet_level
            + self.exit_loss * velocity_head(at_outlet[0])
            + friction
            + self.entrance_loss * velocity_head(at_inlet[0])
    }
}

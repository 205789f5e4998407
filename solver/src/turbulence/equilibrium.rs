//! The profiles of a wide, uniform stream, for inflows and the first guess.

use super::Eddies;
use super::source::RASTOGI_RODI;
use super::{C_MU, Canopy, Cover, Developed, KAPPA, ROOT_C_MU, Walls};
use crate::field::Lanes;
use crate::grid::{LayerPack, Layers};

pub struct Equilibrium<'a> {
    /// From the wall to where the shear vanishes: the depth, or half of it in a closed duct.
    thickness: f64,
    has_ceiling: bool,
    /// Zero in laminar flow.
    shear_velocity: f64,
    /// The thickness over the roughness length.
    smoothness: f64,
    /// The mean of the unscaled profile over the layers.
    mean: f64,
    /// The mean velocity over the shear velocity, if the flow is depth-averaged.
    chezy: Option<f64>,
    /// The canopies that the layers resolve. It is empty in a depth-averaged or laminar flow.
    canopies: &'a [Canopy],
    /// In metres.
    depth: f64,
    /// The weight of the canopies' drag against the bed's friction, in metres.
    drag_weight: f64,
}

impl Eddies {
    /// The turbulence of a uniform, depth-averaged stream. `chezy` is its speed over its shear velocity.
    pub(crate) fn of_mean_flow(shear_velocity: f64, chezy: f64, depth: f64) -> Self {
        let per_stress = chezy.sqrt() / (RASTOGI_RODI * ROOT_C_MU);
        Self {
            k: (per_stress * shear_velocity.powi(2)).into(),
            epsilon: (chezy * shear_velocity.powi(3) / depth).into(),
        }
    }
}

impl<'a> Equilibrium<'a> {
    pub fn new(
        walls: &'a Walls,
        layers: &Layers,
        cover: Cover<'a>,
        depth: f64,
        speed: f64,
    ) -> Self {
        let thickness = if walls.has_ceiling { depth / 2.0 } else { depth };
        let speed = speed.max(1e-9);
        let roughness = cover.roughness;
        let chezy = roughness.chezy(thickness, 0.05 * speed, walls.viscosity).max(1.0);
        let shear_velocity = speed / chezy;
        let mut stream = Self {
            thickness,
            has_ceiling: walls.has_ceiling,
            shear_velocity: if walls.is_laminar { 0.0 } else { shear_velocity },
            smoothness: thickness / roughness.length(thickness, shear_velocity, walls.viscosity),
            mean: 1.0,
            chezy: layers.is_depth_averaged().then_some(chezy),
            canopies: &[],
            depth,
            drag_weight: 0.0,
        };
        if !cover.canopies.is_empty() && !layers.is_depth_averaged() && !walls.is_laminar {
            let covered = cover.chezy(depth, shear_velocity, walls.viscosity).0;
            stream.shear_velocity = speed / covered;
            stream.canopies = cover.canopies;
            stream.drag_weight = depth * (covered / (KAPPA * chezy)).powi(2);
        }
        stream.mean = layers.mean(|p| stream.velocity_shape(&layers.packs[p]));
        stream
    }

    /// By pack: the velocity over its depth mean, and k and ε, as the model itself develops them.
    /// Returns `None` where there is a canopy.
    pub fn developed(
        &self,
        table: &Developed,
        layers: &Layers,
        speed: f64,
    ) -> Option<Vec<(Lanes, Eddies)>> {
        let profile =
            self.canopies.is_empty().then(|| table.profile(layers, self.smoothness.recip()))?;
        let mean = layers.mean(|p| profile[p][2]);
        let shear = speed / mean;
        let pack = |[k, epsilon, velocity]: [Lanes; 3]| {
            (
                velocity / mean,
                Eddies {
                    k: k * shear * shear,
                    epsilon: epsilon * (shear.powi(3) / self.thickness),
                },
            )
        };
        Some(profile.into_iter().map(pack).collect())
    }

    /// The distance from the nearer wall, as a share of the thickness.
    fn distance(&self, height: Lanes) -> Lanes {
        if self.has_ceiling { 2.0 * height.min(1.0 - height).max(0.0) } else { height }
    }

    /// The velocity over its depth mean, in one pack of layers.
    pub fn velocity_shape(&self, pack: &LayerPack) -> Lanes {
        let y = self.distance(pack.centre);
        let Self { canopies, depth, drag_weight, .. } = *self;
        if self.shear_velocity == 0.0 {
            return y * (2.0 - y) / self.mean;
        }
        let bare = (y * self.smoothness).map(f64::ln_1p);
        if canopies.is_empty() {
            return bare / self.mean;
        }
        // Within a canopy the drag alone bears the water's weight.
        let drag =
            canopies.iter().fold(Lanes::ZERO, |sum, canopy| sum + canopy.drag_in(pack, depth));
        bare / (1.0 + bare * bare * drag * drag_weight).sqrt() / self.mean
    }

    /// k and ε, shaped like those that the k-ε model gives under a slip surface.
    pub fn turbulence(&self, height: Lanes) -> Eddies {
        if let Some(chezy) = self.chezy {
            return Eddies::of_mean_flow(self.shear_velocity, chezy, self.thickness);
        }
        let y = self.distance(height);
        let mixing_length = KAPPA * self.thickness * (y + self.smoothness.recip());
        self.scaled(1.0 - y + 0.3 * y * y * y, mixing_length * (1.0 - y + 0.25 * y * y))
    }

    /// One k and ε for the whole depth, with Elder's mean eddy viscosity κ u* h / 6.
    pub fn mixed_turbulence(&self) -> Eddies {
        self.scaled(0.6.into(), (KAPPA / 6.0 * self.thickness).into())
    }

    /// Makes k and ε from k over its value at the wall, and the eddy viscosity over the shear
    /// velocity.
    fn scaled(&self, share: Lanes, length: Lanes) -> Eddies {
        let per_stress = share / ROOT_C_MU;
        Eddies {
            k: per_stress * self.shear_velocity.powi(2),
            epsilon: C_MU * per_stress * per_stress * self.shear_velocity.powi(3) / length,
        }
    }
}

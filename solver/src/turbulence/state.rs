//! The fields of the closure. The rest of the solver moves, scales and stores them through this
//! file, and needs to know only k, from which the wall functions take their shear.

use crate::field::{Field, Items, Lanes};

/// Far below any real turbulence; they keep still water from dividing by zero.
pub(super) const LEAST_K: f64 = 1e-18;
pub(super) const LEAST_EPSILON: f64 = 1e-21;

/// The turbulence in all cells, or on all boundary faces.
#[derive(Debug, Clone)]
pub struct Turbulence {
    pub(super) k: Field,
    pub(super) epsilon: Field,
}

/// The turbulence in one pack of cells.
#[derive(Debug, Clone, Copy, Default)]
pub struct Eddies {
    /// The turbulent kinetic energy, in m²/s².
    pub k: Lanes,
    /// Its rate of dissipation, in m²/s³.
    pub epsilon: Lanes,
}

/// The turbulence of one column, for a kernel to write.
pub struct TurbulenceStack<'a> {
    pub(super) k: &'a mut [Lanes],
    pub(super) epsilon: &'a mut [Lanes],
}

impl Eddies {
    /// The least that there can be, as in still water.
    pub const LEAST: Self = Self { k: Lanes::splat(LEAST_K), epsilon: Lanes::splat(LEAST_EPSILON) };

    #[inline(always)]
    pub fn bounded(self) -> Self {
        Self { k: self.k.max(LEAST_K), epsilon: self.epsilon.max(LEAST_EPSILON) }
    }

    /// Adds `lead` times the change since `before`, but changes nothing by more than a factor of
    /// two.
    #[inline(always)]
    pub fn extrapolated(self, before: Self, lead: f64) -> Self {
        let extrapolate =
            |now: Lanes, before: Lanes| (now + (now - before) * lead).max(0.5 * now).min(2.0 * now);
        Self {
            k: extrapolate(self.k, before.k),
            epsilon: extrapolate(self.epsilon, before.epsilon),
        }
    }
}

impl Turbulence {
    /// The names under which its fields are stored, in the order of [`Self::fields`].
    pub const NAMES: [&str; 2] = ["k", "epsilon"];

    /// Makes `stacks` stacks of `packs` packs each, all zero.
    pub fn new(stacks: usize, packs: usize) -> Self {
        Self { k: Field::new(stacks, packs), epsilon: Field::new(stacks, packs) }
    }

    /// The turbulence of still water, in `stacks` stacks of `packs` packs each.
    pub fn least(stacks: usize, packs: usize) -> Self {
        let mut turbulence = Self::new(stacks, packs);
        turbulence.k.all_mut().fill(Eddies::LEAST.k);
        turbulence.epsilon.all_mut().fill(Eddies::LEAST.epsilon);
        turbulence
    }

    #[inline(always)]
    pub fn k(&self) -> &Field {
        &self.k
    }

    /// All its fields, which are positive.
    pub fn fields(&self) -> [&Field; 2] {
        [&self.k, &self.epsilon]
    }

    pub fn fields_mut(&mut self) -> [&mut Field; 2] {
        [&mut self.k, &mut self.epsilon]
    }

    #[inline(always)]
    pub fn at(&self, stack: usize, pack: usize) -> Eddies {
        Eddies { k: self.k.at(stack, pack), epsilon: self.epsilon.at(stack, pack) }
    }

    pub fn set(&mut self, stack: usize, pack: usize, eddies: Eddies) {
        TurbulenceStack { k: &mut self.k[stack], epsilon: &mut self.epsilon[stack] }
            .set(pack, eddies);
    }
}

impl TurbulenceStack<'_> {
    #[inline(always)]
    pub fn set(&mut self, pack: usize, eddies: Eddies) {
        self.k[pack] = eddies.k;
        self.epsilon[pack] = eddies.epsilon;
    }
}

impl<'a> Items for &'a mut Turbulence {
    type Item = TurbulenceStack<'a>;

    fn runs(self, length: usize) -> impl Iterator<Item = impl Iterator<Item = Self::Item> + Send> {
        let runs = (&mut self.k, &mut self.epsilon).runs(length);
        runs.map(|run| run.map(|(k, epsilon)| TurbulenceStack { k, epsilon }))
    }
}

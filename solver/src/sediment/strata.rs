//! What the bed of each plan column is made of. From the top down:
//!
//! - the active layer, which the flow sorts (Hirano). It keeps its thickness while there is enough;
//! - what it has left behind in rising, all mixed;
//! - the first ground, down to the fixed layer.

use polyriver_plan::PlanMesh;

use super::{COARSEST_SAND, Ground, Sediment};
use crate::field::Archive;
use crate::parallel::{Extent, Halo};

/// Sand forms dunes, which turn over this share of the depth.
const DUNES: f64 = 0.1;

#[derive(Debug, Clone)]
pub struct Strata {
    diameters: Vec<f64>,
    /// The initial grounds of the zones, and last that of all other places.
    grounds: Vec<Substrate>,
    /// The thickness of the active layer.
    pub(super) thickness: f64,
    /// By column: which ground it has, its height at the start, and how much of it has been taken
    /// up.
    kinds: Vec<usize>,
    first_levels: Vec<f64>,
    dug: Vec<f64>,
    /// The thicknesses in the active layer and in the deposit under it, by column and then size.
    active: Vec<f64>,
    buried: Vec<f64>,
}

/// An initial ground with its d90, in metres.
#[derive(Debug, Clone)]
struct Substrate {
    ground: Ground,
    d90: f64,
}

impl Strata {
    pub(super) fn new(sediment: &Sediment, plan: &PlanMesh, typical_depth: f64) -> Self {
        let Sediment { sizes, zones, elsewhere, .. } = sediment;
        let diameters: Vec<f64> = sizes.iter().map(|size| size.grain.diameter).collect();
        let grounds = zones.iter().map(|zone| &zone.ground).chain([elsewhere]);
        let kind =
            |&seed| zones.iter().position(|zone| (zone.contains)(seed)).unwrap_or(zones.len());
        let dunes = if elsewhere.diameter(&diameters, 0.5) < COARSEST_SAND {
            DUNES * typical_depth
        } else {
            0.0
        };
        let sorted =
            sediment.active_layer.unwrap_or(dunes.max(2.0 * elsewhere.diameter(&diameters, 0.9)));
        let columns = plan.seeds().len();
        let mut strata = Self {
            grounds: grounds
                .map(|ground| Substrate {
                    ground: ground.clone(),
                    d90: ground.diameter(&diameters, 0.9),
                })
                .collect(),
            diameters,
            // A single size has nothing to sort.
            thickness: if sizes.len() > 1 { sorted } else { typical_depth },
            kinds: plan.seeds().iter().map(kind).collect(),
            first_levels: plan.bed().into(),
            dug: vec![0.0; columns],
            active: vec![0.0; columns * sizes.len()],
            buried: vec![0.0; columns * sizes.len()],
        };
        (0..columns).for_each(|column| strata.restore_layer(column));
        strata
    }

    /// The thickness of the active layer in metres, if there is more than one size.
    pub fn active_layer(&self) -> Option<f64> {
        (self.diameters.len() > 1).then_some(self.thickness)
    }

    fn places(&self, column: usize) -> std::ops::Range<usize> {
        column * self.diameters.len()..(column + 1) * self.diameters.len()
    }

    pub(super) fn first_level(&self, column: usize) -> f64 {
        self.first_levels[column]
    }

    pub(super) fn ground(&self, column: usize) -> &Ground {
        &self.grounds[self.kinds[column]].ground
    }

    pub(super) fn coarse_diameter(&self, column: usize) -> f64 {
        self.grounds[self.kinds[column]].d90
    }

    /// The thickness of one size in the active layer.
    pub(super) fn available(&self, column: usize, size: usize) -> f64 {
        self.active[self.places(column).start + size]
    }

    /// The thickness of one size that may be eroded per second. With `None` for a bed that is held
    /// fixed, there is no limit unless it is bare.
    pub(super) fn spare(&self, column: usize, size: usize, seconds: Option<f64>) -> f64 {
        match seconds {
            Some(seconds) => self.available(column, size) / seconds,
            None if self.is_bare(column) => 0.0,
            None => f64::INFINITY,
        }
    }

    /// Adds to a size, or takes from it. The layer is too thick or too thin until it is restored.
    pub(super) fn add(&mut self, column: usize, size: usize, thickness: f64) {
        let place = self.places(column).start + size;
        self.active[place] = (self.active[place] + thickness).max(0.0);
    }

    fn is_bare(&self, column: usize) -> bool {
        self.active[self.places(column)].iter().all(|&thickness| thickness == 0.0)
    }

    /// The share of each size in the surface. To the extent that the fixed layer is exposed, the
    /// shares of the initial ground stand in.
    pub fn fractions(&self, column: usize) -> impl Iterator<Item = f64> {
        let active = &self.active[self.places(column)];
        let total: f64 = active.iter().sum();
        let full = self.thickness.max(total);
        let bare = (self.thickness - total).max(0.0);
        let all = active.iter().zip(&self.ground(column).fractions);
        all.map(move |(thickness, first)| (thickness + bare * first) / full)
    }

    pub(super) fn fraction(&self, column: usize, size: usize) -> f64 {
        self.fractions(column).nth(size).unwrap_or(0.0)
    }

    pub fn mean_diameter(&self, column: usize) -> f64 {
        match self.diameters[..] {
            [single] => single,
            _ => self
                .fractions(column)
                .zip(&self.diameters)
                .map(|(share, diameter)| share * diameter)
                .sum(),
        }
    }

    /// The thickness that a column has gained of one size.
    pub fn gain(&self, column: usize, size: usize) -> f64 {
        let place = self.places(column).start + size;
        self.active[place] + self.buried[place]
            - self.dug[column] * self.ground(column).fractions[size]
    }

    /// How far a column's bed has risen since the start, in metres.
    pub fn change(&self, column: usize) -> f64 {
        (0..self.diameters.len()).map(|size| self.gain(column, size)).sum()
    }

    pub fn level(&self, column: usize) -> f64 {
        self.first_levels[column] + self.change(column)
    }

    /// Gives the active layer its thickness again, from or to what lies under it.
    pub(super) fn restore_layer(&mut self, column: usize) {
        let places = self.places(column);
        let ground = &self.grounds[self.kinds[column]].ground;
        let active = &mut self.active[places.clone()];
        let buried = &mut self.buried[places];
        let lacking = self.thickness - active.iter().sum::<f64>();
        if lacking < 0.0 {
            shift(active, buried, -lacking);
            return;
        }
        let lacking = lacking - shift(buried, active, lacking);
        let dug = lacking.min(ground.thickness - self.dug[column]).max(0.0);
        active
            .iter_mut()
            .zip(&ground.fractions)
            .for_each(|(thickness, share)| *thickness += dug * share);
        self.dug[column] += dug;
    }

    /// Moves up to a thickness off the top of one column, onto another whose area is smaller by
    /// `ratio`. Returns the thickness of each size that has come there.
    pub(super) fn slide(&mut self, [from, to]: [usize; 2], thickness: f64, ratio: f64) -> Vec<f64> {
        let mut moved = vec![0.0; self.diameters.len()];
        let places = self.places(from);
        let mut taken = 0.0;
        while taken < thickness * (1.0 - 1e-9) && !self.is_bare(from) {
            let part = shift(&mut self.active[places.clone()], &mut moved, thickness - taken);
            taken += part;
            self.restore_layer(from);
        }
        moved.iter_mut().for_each(|thickness| *thickness *= ratio);
        self.receive(to, &moved);
        moved
    }

    /// Puts a thickness of each size on a column.
    pub(super) fn receive(&mut self, column: usize, thicknesses: &[f64]) {
        (0..).zip(thicknesses).for_each(|(size, &thickness)| self.add(column, size, thickness));
        self.restore_layer(column);
    }

    pub(super) fn sizes(&self) -> usize {
        self.diameters.len()
    }

    /// Exchanges the halo of all that changes.
    pub(super) fn exchange_halo(&mut self, columns: &Halo) {
        columns.exchange(&mut [&mut self.dug, &mut self.active, &mut self.buried]);
    }

    /// Stores or restores all that changes.
    pub fn archive(&mut self, archive: &mut Archive) {
        archive.number("active_thickness", &mut self.thickness);
        archive.numbers("dug", Extent::Columns, &mut self.dug);
        archive.numbers("active", Extent::Columns, &mut self.active);
        archive.numbers("buried", Extent::Columns, &mut self.buried);
    }
}

/// Moves up to a thickness of a mixture, and returns how much that was.
fn shift(from: &mut [f64], to: &mut [f64], thickness: f64) -> f64 {
    let total: f64 = from.iter().sum();
    let share = if thickness < total { thickness / total } else { 1.0 };
    for (from, to) in from.iter_mut().zip(to) {
        let part = *from * share;
        *from -= part;
        *to += part;
    }
    thickness.min(total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_is_done_to_it_the_fractions_stay_shares_and_each_size_is_kept() {
        let mut random = fastrand::Rng::with_seed(8);
        let ground = |thickness: f64| Substrate {
            ground: Ground { thickness, fractions: vec![0.7, 0.3, 0.0] },
            d90: 1.0,
        };
        let mut strata = Strata {
            diameters: vec![1.0, 2.0, 4.0],
            grounds: vec![ground(0.0), ground(0.25), ground(f64::INFINITY)],
            thickness: 0.1,
            kinds: vec![0, 1, 2],
            first_levels: vec![0.0; 3],
            dug: vec![0.0; 3],
            active: vec![0.0; 9],
            buried: vec![0.0; 9],
        };
        (0..3).for_each(|column| strata.restore_layer(column));
        let mut added = [0.0; 3];
        let mut was_bare = false;
        for _ in 0..20_000 {
            let column = random.usize(..3);
            let size = random.usize(..3);
            let thickness = (0.3 * random.f64() - 0.27).max(-strata.available(column, size));
            strata.add(column, size, thickness);
            strata.restore_layer(column);
            added[size] += thickness;
            strata.slide([column, (column + 1) % 3], 0.2 * random.f64(), 1.0);
            assert!(strata.fractions(column).all(|share| (0.0..=1.0 + 1e-12).contains(&share)));
            assert!((strata.fractions(column).sum::<f64>() - 1.0).abs() < 1e-12);
            assert!(strata.level(0) >= 0.0 && strata.level(1) >= -0.25 - 1e-12);
            was_bare |= strata.is_bare(1);
        }
        for (size, added) in added.into_iter().enumerate() {
            assert!(
                ((0..3).map(|column| strata.gain(column, size)).sum::<f64>() - added).abs() < 1e-8
            );
        }
        assert!(was_bare);
    }
}

//! What the culverts, the pumps and the sources convey in a step.

use std::sync::Arc;

use polyriver_plan::Point;

use super::fluxes::{Allowance, Gains};
use super::mesh::{Mesh, items};
use super::water::Water;
use crate::GRAVITY;
use crate::field::ROW;
use crate::flow::Problem;
use crate::grid::Spread;
use crate::structures::{LinkLaw, Standing, Transfers, spread};

/// In one step a culvert may take away this share of the fall between its ends. Near a balance it would
/// otherwise overshoot for ever, as its discharge goes with the root of that fall.
const LEVELLING: f64 = 0.5;

#[derive(Debug, Default)]
pub struct Links {
    pub transfers: Transfers,
    pub spread: Arc<Spread>,
    /// By link: the volume that it has conveyed since the last time level.
    pub conveyed: Vec<f64>,
    /// The number of plan columns, and by row of them the places at which a link ends.
    count: usize,
    reached: Vec<u8>,
}

impl Links {
    /// Shares the ends out among their columns, for the steps up to the next time level.
    pub fn begin(&mut self, problem: &Problem, waters: &[Water]) {
        let links = &problem.structures.links;
        self.spread = spread(links, &problem.part, &|column| {
            Some(waters[column / ROW].mean_depth[column % ROW])
        })
        .into();
        self.conveyed = vec![0.0; links.len()];
        self.count = problem.plan.seeds().len();
        self.reached = vec![0; waters.len()];
        self.spread
            .iter()
            .flatten()
            .flatten()
            .for_each(|member| self.reached[member.0 / ROW] |= 1 << (member.0 % ROW));
    }

    /// Finds the discharges for a step of so many seconds.
    pub fn update(&mut self, problem: &Problem, mesh: &Mesh, waters: &[Water], step: f64) {
        let links = &problem.structures.links;
        if links.is_empty() {
            return;
        }
        let standing = |column: usize| {
            let [row, place] = [column / ROW, column % ROW];
            let water = &waters[row];
            Some(Standing {
                level: problem.plan.bed()[column] - problem.datum + water.height.at(place),
                tilt: water.tilt.at(place),
                deepest: water.deepest.at(place),
                mean_depth: water.mean_depth[place],
                surface_area: water.share.at(place) * mesh.columns[row].area[place],
            })
        };
        let falls = self.transfers.convey(links, &problem.part, &standing, self.spread.clone());
        let is_culvert = |link: &usize| matches!(links[*link].law, LinkLaw::Culvert(_));
        for link in (0..links.len()).filter(is_culvert) {
            let members = self.spread[link].iter().flatten();
            let owned = members.filter(|member| problem.part.columns.owns(member.0));
            // The fall shrinks by this much for each cubic metre that passes. A dry column spreads it out.
            let yielding = owned.map(|&(column, share)| {
                let wet = waters[column / ROW].share.at(column % ROW).max(0.25);
                share * share / (wet * mesh.columns[column / ROW].area[column % ROW])
            });
            let most =
                LEVELLING * falls[link].abs() / (step * problem.communicator().sum(yielding.sum()));
            let discharge = &mut self.transfers.discharges[link];
            *discharge = discharge.abs().min(most).copysign(*discharge);
        }
        self.transfers.share_out(links, self.count);
    }

    /// Lets each link take only what the poorest of its donors can give, and books the step.
    pub fn throttle(&mut self, problem: &Problem, allowances: &[Allowance], step: f64) {
        let affordable = |column: usize| {
            let found = allowances.binary_search_by_key(&column, |allowance| allowance.column);
            found.map_or(1.0, |found| allowances[found].affordable)
        };
        let mut is_throttled = false;
        for (link, discharge) in self.transfers.discharges.iter_mut().enumerate() {
            let donors = self.spread[link][usize::from(*discharge < 0.0)].iter();
            let owned = donors.filter(|member| problem.part.columns.owns(member.0));
            let share = owned.map(|member| affordable(member.0)).fold(1.0, f64::min);
            let share = problem.communicator().min(share);
            is_throttled |= share < 1.0;
            *discharge *= share;
            self.conveyed[link] += step * *discharge;
        }
        if is_throttled {
            self.transfers.share_out(&problem.structures.links, self.count);
        }
    }

    /// The places in a row of columns at which a link ends.
    #[inline(always)]
    pub fn reach(&self, row: usize) -> u8 {
        self.reached[row]
    }

    /// Adds what they take out of a row of columns to what leaves these.
    #[inline(always)]
    pub fn take_from(&self, row: usize, gains: &mut Gains) {
        for (place, column) in items(row, if self.reach(row) != 0 { self.count } else { 0 }) {
            gains.leaving.0[place] += self.transfers.of_plan(column).taken as f32;
        }
    }

    /// Adds what they give a row of columns with this water.
    #[inline(always)]
    pub fn add_to(&self, row: usize, water: &Water, gains: &mut Gains) {
        for (place, column) in items(row, if self.reach(row) != 0 { self.count } else { 0 }) {
            let gain = self.transfers.of_plan(column);
            let mut momentum = water.velocity.at(place) * (gain.net - gain.guided);
            if gain.momentum != Point::default() {
                // The water of a culvert or pump is no faster than a wave.
                let fastest = gain.guided * (GRAVITY * water.prism_depth.at(place)).sqrt();
                momentum += gain.momentum * (fastest / gain.momentum.length()).min(1.0);
            }
            gains.discharge[place] += gain.net;
            gains.momentum.set(place, gains.momentum.at(place) + momentum);
            gains.entering.0[place] += gain.guided as f32;
            gains.leaving.0[place] += gain.taken as f32;
        }
    }
}

//! Hands the arrays that a run needs to go on from to whoever stores or restores them.
//!
//! Each array has a name, such as `now.depth`, and holds plain numbers: by column or edge of the plan,
//! and then by layer. So what is stored does not depend on the packs, or on the order of the arrays.
//! **A name that has been released must keep its meaning.**

use super::{Field, LANES, Lanes, Vector};
use crate::parallel::Extent;

/// Sees an array by its name, and may change its numbers.
pub type Visitor<'a> = dyn FnMut(&str, Extent, &mut [f64]) + 'a;

pub struct Archive<'a, 'b> {
    visit: &'a mut Visitor<'b>,
    layers: usize,
    prefix: String,
}

impl<'a, 'b> Archive<'a, 'b> {
    pub fn new(layers: usize, visit: &'a mut Visitor<'b>) -> Self {
        Self { visit, layers, prefix: String::new() }
    }

    /// The part of the archive whose names start with `name` and a dot.
    pub fn within(&mut self, name: &str) -> Archive<'_, 'b> {
        Archive {
            visit: self.visit,
            layers: self.layers,
            prefix: format!("{}{name}.", self.prefix),
        }
    }

    pub fn numbers(&mut self, name: &str, extent: Extent, numbers: &mut [f64]) {
        (self.visit)(&format!("{}{name}", self.prefix), extent, numbers);
    }

    /// One number that all ranks have in common.
    pub fn number(&mut self, name: &str, number: &mut f64) {
        self.numbers(name, Extent::Common, std::slice::from_mut(number));
    }

    /// A field by plan column or edge. The lanes that only fill up a pack keep what they hold.
    pub fn field(&mut self, name: &str, extent: Extent, field: &mut Field) {
        self.component(name, extent, field, |lanes| lanes);
    }

    /// A velocity by plan column, as the arrays `u`, `v` and `w`.
    pub fn velocity(&mut self, field: &mut Field<Vector>) {
        self.component("u", Extent::Columns, field, |vector| &mut vector.x);
        self.component("v", Extent::Columns, field, |vector| &mut vector.y);
        self.component("w", Extent::Columns, field, |vector| &mut vector.z);
    }

    fn component<T>(
        &mut self,
        name: &str,
        extent: Extent,
        field: &mut Field<T>,
        pick: fn(&mut T) -> &mut Lanes,
    ) {
        let layers = self.layers;
        let mut numbers = Vec::with_capacity(field.values.len() * LANES);
        for stack in field.values.chunks_mut(field.packs) {
            numbers.extend(stack.iter_mut().flat_map(|pack| pick(pack).0).take(layers));
        }
        self.numbers(name, extent, &mut numbers);
        for (stack, numbers) in field.values.chunks_mut(field.packs).zip(numbers.chunks(layers)) {
            let cells = stack.iter_mut().flat_map(|pack| &mut pick(pack).0);
            cells.zip(numbers).for_each(|(cell, &number)| *cell = number);
        }
    }
}

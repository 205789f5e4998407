//! Reads the floods of state versions 2 and 3, which hold their peaks and all that they go on from as
//! unnamed runs of numbers.
//!
//! **This file is frozen.** It describes files that exist, and follows no change of the solver.

use crate::results::{NamedArrays, Peak};

/// Those versions kept a column's layers in packs of four, and filled the last pack up.
const LANES: usize = 4;

/// The sizes that the run of numbers depends on, and does not state.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RunSizes {
    pub columns: usize,
    pub edges: usize,
    pub layers: usize,
    pub outflows: usize,
    pub tracers: usize,
    /// The lines through which tracers and sediment are counted.
    pub lines: usize,
    /// The sizes of grain; zero without sediment.
    pub grains: usize,
}

pub(super) fn peaks(numbers: &[f64]) -> Vec<Peak> {
    let peak = |&[first_depth, depth, speed, depth_speed, arrival, duration]: &[f64; 6]| Peak {
        first_depth,
        depth,
        speed,
        depth_speed,
        arrival,
        duration,
    };
    numbers.as_chunks().0.iter().map(peak).collect()
}

/// Gives the numbers the names of version 4. `None` if they do not fit the sizes.
pub(crate) fn named(numbers: &[f64], sizes: RunSizes) -> Option<NamedArrays> {
    let mut reader = Reader { rest: numbers, sizes, arrays: NamedArrays::new() };
    reader.time_level("now")?;
    reader.time_level("before")?;
    if sizes.grains > 0 {
        reader.plain("", &["bed"], sizes.columns)?;
    }
    (0..sizes.tracers).try_for_each(|number| reader.tracer(&format!("tracer{number}.")))?;
    if sizes.grains > 0 {
        reader.sediment()?;
    }
    reader.rest.is_empty().then_some(reader.arrays)
}

struct Reader<'a> {
    rest: &'a [f64],
    sizes: RunSizes,
    arrays: NamedArrays,
}

impl Reader<'_> {
    /// Takes one array of this length for each name.
    fn plain(&mut self, prefix: &str, names: &[&str], length: usize) -> Option<()> {
        for name in names {
            self.arrays.insert(format!("{prefix}{name}"), self.rest.split_off(..length)?.into());
        }
        Some(())
    }

    /// Takes so many stacks of layers, in which the packs of the named components take turns.
    fn layered(&mut self, prefix: &str, components: &[&str], stacks: usize) -> Option<()> {
        let layers = self.sizes.layers;
        let pack = LANES * components.len();
        let stack = layers.div_ceil(LANES) * pack;
        let numbers = self.rest.split_off(..stacks * stack)?;
        for (component, name) in components.iter().enumerate() {
            let place =
                move |layer: usize| layer / LANES * pack + component * LANES + layer % LANES;
            let cells = numbers
                .chunks(stack)
                .flat_map(|stack| (0..layers).map(move |layer| stack[place(layer)]));
            self.arrays.insert(format!("{prefix}{name}"), cells.collect());
        }
        Some(())
    }

    fn time_level(&mut self, name: &str) -> Option<()> {
        let RunSizes { columns, edges, outflows, .. } = self.sizes;
        let prefix = &format!("{name}.");
        self.plain(prefix, &["wet", "depth"], columns)?;
        self.plain(prefix, &["passed"], edges)?;
        self.plain(prefix, &["tailwater"], outflows)?;
        self.layered(prefix, &["u", "v", "w"], columns)?;
        for name in ["excess_pressure", "k", "epsilon"] {
            self.layered(prefix, &[name], columns)?;
        }
        self.layered(prefix, &["flux"], edges)
    }

    fn scalar_field(&mut self, prefix: &str) -> Option<()> {
        self.layered(prefix, &["concentration"], self.sizes.columns)?;
        self.layered(prefix, &["mass"], self.sizes.columns)
    }

    fn budgets(&mut self, prefix: &str, names: &[&str]) -> Option<()> {
        names.iter().try_for_each(|name| {
            let prefix = &format!("{prefix}{name}.");
            self.plain(prefix, &["entered", "released", "left", "decayed", "settled"], 1)?;
            self.plain(prefix, &["lines"], self.sizes.lines)
        })
    }

    fn tracer(&mut self, prefix: &str) -> Option<()> {
        self.scalar_field(prefix)?;
        self.budgets(prefix, &["budget", "rates"])?;
        self.plain(prefix, &["peak"], self.sizes.columns)?;
        self.plain(prefix, &["first_mass", "step"], 1)
    }

    fn sediment(&mut self) -> Option<()> {
        let RunSizes { columns, grains, .. } = self.sizes;
        self.plain("sediment.", &["active_thickness"], 1)?;
        self.plain("sediment.", &["dug"], columns)?;
        self.plain("sediment.", &["active", "buried"], columns * grains)?;
        for size in 0..grains {
            let prefix = &format!("sediment.size{size}.");
            self.scalar_field(prefix)?;
            self.budgets(
                prefix,
                &["bed_load.budget", "suspension.budget", "bed_load.rates", "suspension.rates"],
            )?;
            self.plain(prefix, &["first_mass"], 1)?;
        }
        self.plain("sediment.", &["typical_depth", "longest_step"], 1)?;
        self.plain("sediment.", &["level", "rise", "load", "mobility"], columns)
    }
}

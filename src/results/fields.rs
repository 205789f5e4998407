//! The stored fields by name, with one value for each column of the plan.

use super::{Place, Results, State, StoredFlow};

impl Results {
    /// The `[x, y]` of each column's seed in m, in the order of the values of [`Self::field`].
    pub fn seeds(&self) -> Vec<[f64; 2]> {
        self.state().seeds.iter().map(|seed| [seed.x, seed.y]).collect()
    }

    /// A field's value in each column of the plan, depth-averaged where it has layers.
    ///
    /// The names and units are those of a probe: `bed`, `level`, `depth`, `u`, `v`, `w`, `speed`,
    /// `head`, `k`, `epsilon`, `bed_shear`, and [`Self::carried_names`]. A field of the water is NaN
    /// in a dry column. The bed, its change, its grain size and a tracer's peak have a value in all.
    ///
    /// `bed` and `level` are those at the seed, and `depth` is that of the prism which the solver takes
    /// the column for. Where a channel is narrower than a cell, the level may lie below that bed.
    ///
    /// It is `None` if the results have no such field. Without a flow they have only `bed`.
    pub fn field(&self, name: &str) -> Option<Vec<f64>> {
        let state = self.state();
        match name {
            "bed" => Some(state.bed.clone()),
            _ => state.plan_field(state.flow.as_ref()?, name, f64::NAN),
        }
    }
}

impl State {
    /// A field of any flow of this run, as [`Results::field`] gives it, but with the value `dry` in
    /// the dry columns.
    pub(crate) fn plan_field(&self, flow: &StoredFlow, name: &str, dry: f64) -> Option<Vec<f64>> {
        let in_all_columns = |value_in_wet: &dyn Fn(usize) -> f64| {
            let mut values = vec![dry; self.seeds.len()];
            for (wet, &column) in flow.wet.iter().enumerate() {
                values[column] = value_in_wet(wet);
            }
            values
        };
        let depth_mean = |cells: &[f64]| in_all_columns(&|wet| self.depth_mean(cells, wet));
        Some(match name {
            "level" => in_all_columns(&|wet| flow.level[wet]),
            "depth" => in_all_columns(&|wet| self.prism_depth(flow, wet)),
            "u" => depth_mean(&flow.u),
            "v" => depth_mean(&flow.v),
            "w" => depth_mean(&flow.w),
            "speed" => in_all_columns(&|wet| {
                self.depth_mean(&flow.u, wet).hypot(self.depth_mean(&flow.v, wet))
            }),
            "head" => depth_mean(&flow.head),
            "k" => depth_mean(&flow.k),
            "epsilon" => depth_mean(&flow.epsilon),
            "bed_shear" => in_all_columns(&|wet| flow.bed_shear[wet]),
            _ => {
                let field = flow.constituents.iter().find(|field| field.label.heading() == name)?;
                match field.label.kind.place() {
                    Place::Plan => field.values.clone(),
                    Place::Cells | Place::Wet => in_all_columns(&|wet| field.in_plan(self, wet)),
                }
            }
        })
    }
}

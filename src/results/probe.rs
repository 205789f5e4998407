//! The bed and the flow at any point.

use polyriver_preproc::Point;
use polyriver_solver::grid::Height;

use super::{ConstituentField, Node, Place, Prism, Results, Scales, State, StoredFlow};

/// What there is at a point of the mesh.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The elevation of the bed, in m.
    pub bed: f64,
    /// The elevation of the surface, in m; `None` on dry land.
    pub level: Option<f64>,
    /// `None` on dry land, and above or below the water.
    pub water: Option<Water>,
}

/// The flow at a point.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Water {
    /// Velocity to the east, in m/s.
    pub u: f64,
    /// Velocity to the north, in m/s.
    pub v: f64,
    /// Velocity upward, in m/s.
    pub w: f64,
    /// The size of the velocity; of its horizontal part for a depth average.
    pub speed: f64,
    /// The piezometric head p/(ρg) + z, in m.
    pub head: f64,
    /// Turbulent kinetic energy, in m²/s².
    pub k: f64,
    /// The dissipation rate of turbulent kinetic energy, in m²/s³.
    pub epsilon: f64,
    /// The shear stress on the bed below, in Pa.
    pub bed_shear: f64,
}

/// A point located in the mesh, which can be sampled at any number of heights.
pub(super) struct Spot<'a> {
    state: &'a State,
    nodes: [(Node, f64); 3],
    pub bed: f64,
    /// Whether the solver has no water here, whatever the level of the water beside it.
    is_dry: bool,
    /// How far the surface lies below the interpolated levels, in m.
    lowering: f64,
}

impl Results {
    /// Interpolates linearly between the cells. `None` outside the mesh.
    pub fn probe(&self, x: f64, y: f64, height: Height) -> Option<Sample> {
        Some(self.spot(Point::new(x, y))?.sample(height))
    }

    /// The names of the fields that tracers and sediment have added, in the order of [`Self::probe_carried`].
    pub fn carried_names(&self) -> Vec<String> {
        self.state().constituents().iter().map(|field| field.label.heading()).collect()
    }

    /// The values of the tracer and sediment fields at a point. Each is `None` outside the mesh,
    /// and a field of the water also where [`Sample::water`] is `None`.
    pub fn probe_carried(&self, x: f64, y: f64, height: Height) -> Vec<Option<f64>> {
        let all = self.state().constituents();
        let spot = all.first().and_then(|_| self.spot(Point::new(x, y)));
        all.iter().map(|field| spot.as_ref()?.constituent(field, height)).collect()
    }

    /// The water level, or under a lid what it would be.
    pub(crate) fn surface_head(&self, place: Point) -> Option<f64> {
        Some(self.spot(place)?.sample(Height::Relative(1.0)).water?.head)
    }

    /// The level of the nearby water, extrapolated up to a cell beyond the shore.
    pub(crate) fn level_under_bank(&self, place: Point) -> Option<f64> {
        self.spot(place)?.level()
    }

    /// The water's depth in m, which is negative on the bank. `None` where the water cannot be.
    pub(crate) fn signed_depth(&self, place: Point) -> Option<f64> {
        self.spot(place).and_then(|spot| Some(spot.level()? - spot.bed))
    }

    pub(super) fn spot(&self, place: Point) -> Option<Spot<'_>> {
        let state = self.state();
        let index = self.index();
        let location = index.locate(state, Some(place).filter(|_| place.length() < 1e12)?)?;
        let nodes = index.nodes(state, location);
        let bed = nodes.iter().map(|(node, share)| share * node.bed).sum::<f64>();
        let is_dry = state.ground.is_some() && index.wet(location.owner).is_none();
        let lowering = index.lowering(location.owner);
        Some(Spot {
            state,
            nodes,
            bed: bed + location.rise + state.relief.at(place),
            lowering,
            is_dry,
        })
    }
}

impl Spot<'_> {
    fn value(&self, of: &dyn Fn(usize) -> f64) -> f64 {
        self.nodes.iter().map(|(node, share)| share * node.value(of)).sum()
    }

    fn of_flow(&self, of: &dyn Fn(usize) -> f64) -> f64 {
        self.nodes.iter().map(|(node, share)| share * node.of_flow(of)).sum()
    }

    fn scales(&self, depth: f64) -> Scales {
        let prisms = self.nodes.each_ref().map(|(node, _)| node.prism);
        Prism::between(prisms, self.nodes.each_ref().map(|(_, share)| *share)).scales(depth)
    }

    /// The water level in m, which is extrapolated under the bank.
    pub fn level(&self) -> Option<f64> {
        let flow = self.state.flow.as_ref()?;
        self.nodes
            .iter()
            .all(|(node, _)| !node.water.is_empty())
            .then(|| self.value(&|wet| flow.level[wet]) - self.lowering)
            .filter(|&level| !(self.is_dry && level > self.bed))
    }

    /// The sigma coordinate of a height: `Some(None)` for the depth average, and `None` out of the
    /// water.
    fn share(&self, height: Height, level: f64) -> Option<Option<f64>> {
        let share = match height {
            Height::Relative(share) => Some(share),
            Height::Elevation(z) => Some((z - self.bed) / (level - self.bed)),
            _ => None,
        };
        (level > self.bed && share.is_none_or(|share| (-1e-9..=1.0 + 1e-9).contains(&share)))
            .then_some(share)
    }

    /// The value of a constituent at a height. A concentration is taken as constant beyond the
    /// outermost cell centres, and so keeps its bounds.
    pub fn constituent(&self, field: &ConstituentField, height: Height) -> Option<f64> {
        let state = self.state;
        let place = field.label.kind.place();
        let share = if place == Place::Plan { None } else { self.share(height, self.level()?)? };
        let [lowest, highest] =
            [state.layers[0] / 2.0, 1.0 - state.layers[state.layers.len() - 1] / 2.0];
        let value = |index: usize| match share.filter(|_| place == Place::Cells) {
            Some(share) => in_stack(state, &field.values, index, share.max(lowest).min(highest)),
            None => field.in_plan(state, index),
        };
        let values = self.nodes.each_ref().map(|(node, _)| field.at(node, value));
        let sum: f64 =
            values.iter().zip(&self.nodes).map(|(value, (_, weight))| value * weight).sum();
        let [least, most] =
            [f64::min, f64::max].map(|pick| pick(pick(values[0], values[1]), values[2]));
        Some(field.within(sum, [least, most]))
    }

    pub fn sample(&self, height: Height) -> Sample {
        let state = self.state;
        let bed = self.bed;
        let Some((flow, level)) =
            state.flow.as_ref().zip(self.level().filter(|&level| level > bed))
        else {
            return Sample { bed, level: None, water: None };
        };
        let scales = self.scales(level - bed);
        let water = self.share(height, level).map(|share| {
            let in_column = |cells: &[f64], wet: usize| {
                share.map_or_else(
                    || state.depth_mean(cells, wet),
                    |share| in_stack(state, cells, wet, share),
                )
            };
            let scalar = |cells: &[f64]| self.of_flow(&|wet| in_column(cells, wet));
            let velocity = |cells: &[f64]| {
                let of_columns = share.map_or_else(
                    || scalar(cells),
                    |share| self.of_flow(&|wet| velocity_in_stack(state, flow, cells, wet, share)),
                );
                scales.speed * of_columns
            };
            let u = velocity(&flow.u);
            let v = velocity(&flow.v);
            let w = velocity(&flow.w);
            Water {
                u,
                v,
                w,
                speed: u.hypot(v).hypot(if share.is_some() { w } else { 0.0 }),
                head: self.value(&|wet| in_column(&flow.head, wet)),
                // In a uniform stream k goes with the shear, and ε with u*³/h.
                k: scales.shear * scalar(&flow.k).max(0.0),
                epsilon: scales.shear.sqrt() * scalar(&flow.epsilon).max(0.0),
                bed_shear: scales.shear * self.of_flow(&|wet| flow.bed_shear[wet]).max(0.0),
            }
        });
        Sample { bed, level: Some(level), water }
    }
}

/// The value at a share of a wet column's depth: linear between the layers' centres, and
/// extrapolated beyond the outermost.
fn in_stack(state: &State, cells: &[f64], wet: usize, share: f64) -> f64 {
    let layers = &state.layers;
    let stack = &cells[wet * state.layers.len()..];
    let mut centre = layers[0] / 2.0;
    for layer in 1..layers.len() {
        let gap = (layers[layer - 1] + layers[layer]) / 2.0;
        if share <= centre + gap || layer + 1 == layers.len() {
            return stack[layer - 1] + (stack[layer] - stack[layer - 1]) * (share - centre) / gap;
        }
        centre += gap;
    }
    stack[0]
}

/// A velocity component at a share of a wet column's depth. Below the lowest cell centre it falls
/// to zero at the bed by the law of the wall; above, it is linear as in [`in_stack`].
fn velocity_in_stack(
    state: &State,
    flow: &StoredFlow,
    cells: &[f64],
    wet: usize,
    share: f64,
) -> f64 {
    let first = state.layers[0] / 2.0;
    if share >= first || state.layers.len() == 1 {
        return in_stack(state, cells, wet, share);
    }
    let relative_depth = state.prism_depth(flow, wet) / flow.roughness_length[wet];
    cells[wet * state.layers.len()] * (share.max(0.0) * relative_depth).ln_1p()
        / (first * relative_depth).ln_1p()
}

//! How strongly an iteration is damped and accelerated.

/// How the steady flow is approached. None of these settings changes the converged flow.
#[derive(Debug, Clone, Copy)]
pub struct Relaxation {
    /// The number of cells that the flow crosses in one step of pseudo-time.
    pub courant: f64,
    pub acceleration: Acceleration,
    /// The sweeps of the linear solver for k and ε. One sweep downstream does for most rivers, as
    /// they settle well before the velocity.
    pub sweeps: usize,
    /// Whether columns that swing to and fro take shorter steps than the rest.
    pub is_paced: bool,
}

/// The norm that Anderson acceleration minimises, with the number of iterations from one use to the
/// next. To cancel a shed vortex, the mixed flows must span its period.
#[derive(Debug, Clone, Copy)]
pub enum Acceleration {
    /// Minimises the kinetic energy of the change in velocity.
    ByVolume(usize),
    /// Weights all columns as if they were equally deep, so that a film on the shore counts too.
    ByArea(usize),
    /// No acceleration. Where a flow is far from linear, acceleration can be what keeps it from
    /// settling.
    Never,
}

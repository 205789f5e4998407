//! How strongly an iteration is damped and accelerated.

/// How the steady flow is approached. None of this changes that flow.
#[derive(Debug, Clone, Copy)]
pub struct Relaxation {
    /// The cells that the flow crosses in one step of pseudo-time.
    pub courant: f64,
    pub acceleration: Acceleration,
    /// How much the levels of shallow columns are held back.
    pub shore_damping: f64,
    /// How much their velocities are. Their friction follows k, and swings if k lags behind.
    pub shore_inertia: f64,
    /// For k and ε. One, downstream, does for most rivers, as they settle well before the velocity.
    pub sweeps: usize,
}

/// What Anderson's method makes least, and the iterations from one mixing to the next. To cancel a
/// shed vortex, the mixed flows must span its period.
#[derive(Debug, Clone, Copy)]
pub enum Acceleration {
    /// The kinetic energy of the change.
    ByVolume(usize),
    /// The same as if all columns were equally deep, so that a film on the shore counts too.
    ByArea(usize),
    /// Where a flow is far from linear, mixing can be what keeps it moving.
    Never,
}

use polyriver_preproc::{Across, Backwater, Reach};

use crate::surveyed;

const STRICKLER: f64 = 30.0;

/// A rectangular channel 2 km long and 20 m wide that carries 2 m²/s and ends at a bed of zero.
fn curve(slope: f64, outlet: f64) -> Backwater {
    let folder = tempfile::tempdir().unwrap();
    let rows = [0.0, 1000.0, 2000.0]
        .map(|x| [20.0, 0.0].map(|y| format!("{x},{x},{y},{}\n", slope * (2000.0 - x))).concat());
    let mut spec = surveyed(&folder, &format!("section,x,y,z\n{}", rows.concat()));
    spec.interpolation = polyriver_preproc::Interpolation::Linear;
    Reach::new(&spec)
        .unwrap()
        .backwater(40.0, None, outlet, |_| |depth: f64| STRICKLER * depth.powf(5.0 / 3.0))
        .unwrap()
}

#[test]
fn follows_the_equation_of_gradually_varied_flow() {
    let slope = 1e-3;
    let mut depth = 3.0_f64;
    let backwater = curve(slope, depth);
    assert!((backwater.wet_width() - 20.0).abs() < 1e-9);
    for upstream in 0..2000 {
        let found = backwater.level(2000.0 - f64::from(upstream)) - slope * f64::from(upstream);
        assert!((found - depth).abs() < 0.003, "{found} for {depth}, {upstream} m up");
        let friction = (2.0 / (STRICKLER * depth.powf(5.0 / 3.0))).powi(2);
        depth -= (slope - friction) / (1.0 - 4.0 / (9.81 * depth.powi(3)));
    }
}

#[test]
fn a_steep_reach_runs_at_normal_depth_until_it_jumps() {
    let backwater = curve(0.05, 8.0);
    let normal = (2.0 / STRICKLER / 0.05_f64.sqrt()).powf(0.6);
    assert!(
        (backwater.supercritical_level(Across::Inflow(0)).unwrap() - 100.0 - normal).abs() < 0.02
    );
    assert!((backwater.level(1000.0) - 50.0 - normal).abs() < 0.002);
    assert!(
        (backwater.level(1950.0) - 8.0).abs() < 0.02
            && backwater.supercritical_level(Across::Outflow(0)).is_none()
    );
}

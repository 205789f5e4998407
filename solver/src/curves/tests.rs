use polyriver_plan::{Patch, Point};

use super::{Curve, classes};

/// The curve of a strip from x = −5 to 5 m, and the heights that it was made from.
fn strip(ground: impl Fn(f64) -> f64, smoothness: &dyn Fn(&Patch) -> f64) -> (Curve, Vec<f64>) {
    let xs = (0..1000).map(|i| 0.01 * (f64::from(i) + 0.5) - 5.0);
    let patches: Vec<Patch> =
        xs.map(|x| Patch { place: Point::new(x, 0.0), size: 0.01, height: ground(x) }).collect();
    let heights = patches.iter().map(|patch| patch.height).collect();
    let whole = Patch { place: Point::default(), size: 10.0, height: 0.0 };
    (classes::sorted(patches, whole, smoothness), heights)
}

fn mean_power(heights: &[f64], level: f64, power: f64) -> f64 {
    heights.iter().map(|height| (level - height).max(0.0).powf(power)).sum::<f64>()
        / heights.len() as f64
}

#[test]
fn eight_classes_hold_and_convey_what_the_whole_ground_does() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let [slope, bend, wave] = [(); 3].map(|()| random.f64());
        let (curve, heights) =
            strip(|x| 0.2 * slope * x + 0.1 * bend * x * x + 0.5 * (3.0 * wave * x).sin(), &|_| {
                1.0
            });
        let lowest = heights.iter().copied().fold(f64::MAX, f64::min);
        let relief = heights.iter().copied().fold(f64::MIN, f64::max) - lowest;
        let ground = curve.under(Point::default());
        for share in [0.3, 0.5, 0.8, 1.5] {
            let level = lowest + share * relief;
            let wet = ground.wet(level - ground.lowest);
            // Both errors are given as the change of level that would make up for them.
            let volume = mean_power(&heights, level, 1.0);
            assert!((wet.mean_depth - volume).abs() / wet.share < 0.02 * relief);
            let conveyance = mean_power(&heights, level, 5.0 / 3.0);
            let growth = 5.0 / 3.0 * mean_power(&heights, level, 2.0 / 3.0);
            assert!((wet.mean_depth * wet.speed - conveyance).abs() / growth < 0.01 * relief);
        }
    }
}

#[test]
fn the_level_of_a_volume_is_the_one_that_holds_it() {
    let (curve, _) = strip(|x| x.abs().powf(1.5), &|_| 1.0);
    let ground = curve.under(Point::new(0.3, 0.0));
    for deepest in [1e-6, 0.01, 0.7, 3.0, 40.0] {
        assert!((ground.filled_to(ground.storage(deepest)[0]) / deepest - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_sheet_of_water_on_a_hillside_is_evenly_deep() {
    let (curve, _) = strip(|x| 0.1 * x, &|_| 1.0);
    let ground = curve.under(Point::new(0.1, 0.0));
    let wet = ground.wet(0.05 - ground.lowest);
    assert_eq!(wet.share, 1.0);
    assert!((wet.depth - 0.05).abs() < 1e-3 && wet.boussinesq < 1.001, "{wet:?}");
}

#[test]
fn a_rough_bank_beside_a_smooth_channel_conveys_by_its_own_roughness() {
    let is_bank = |x: f64| x > 0.0;
    let (curve, _) =
        strip(|x| f64::from(is_bank(x)), &|patch| if is_bank(patch.place.x) { 10.0 } else { 40.0 });
    let wet = curve.under(Point::default()).wet(2.0);
    let expected = (40.0 * 2_f64.powf(5.0 / 3.0) + 10.0) / 2.0;
    assert!((wet.mean_depth * wet.speed / expected - 1.0).abs() < 2e-3, "{wet:?}");
}

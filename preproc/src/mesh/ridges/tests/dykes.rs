//! Dykes hold, and spill over their true length.

use super::*;

/// The height of the crest, in m.
const CREST: f64 = 3.0;

/// A dyke on a square of land ten cells wide.
struct Dyke {
    spacing: f64,
    /// The width of the top, and of either flank.
    top: f64,
    flank: f64,
    size: Point,
    /// The dyke's axis, with the river on its left. A ring dyke's ends where it starts.
    axis: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq)]
enum Course {
    Straight,
    Bent,
    Ring,
    /// Along edges, or through seeds and vertices.
    WithTheCells,
}

impl Dyke {
    fn new(case: u64, random: &mut Rng, course: Course) -> Self {
        // The first cases have smaller cells, and so far fewer nodes.
        let spacing = 5.0 * if case < 8 { 5.0_f64 } else { 12.0 }.powf(random.f64());
        let width = between(random, 2.0, 9.0);
        let top = (width * between(random, 0.3, 0.6)).max(spacing / 25.0).max(1.2);
        let size = Point::new(10.0, 10.0) * spacing;
        let mut middle = size / 2.0 + Point::new(random.f64(), random.f64()) * spacing;
        let mut ahead = Point::new(spacing, 0.0).turned(TAU * random.f64());
        if course == Course::WithTheCells {
            middle = size / 2.0 + Point::new(0.5, 0.5) * (spacing * f64::from(random.u8(..2)));
            ahead = Point::new(spacing, 0.0).turned(TAU / 8.0 * f64::from(random.u8(..8)));
        }
        let bend = if course == Course::Bent { between(random, -1.6, 1.6) } else { 0.0 };
        let radius = between(random, 1.5, 3.2);
        let round = |step: u8| middle + ahead.turned(-TAU * f64::from(step) / 24.0) * radius;
        let axis = match course {
            Course::Ring => (0..=24).map(round).collect(),
            _ => vec![middle - ahead * 10.0, middle, middle + ahead.turned(bend) * 10.0],
        };
        Self { spacing, top, flank: ((width - top) / 2.0).max(0.3), size, axis }
    }

    /// The distance from the axis, which is positive on the river's side.
    fn offset(&self, place: Point) -> f64 {
        let from = |ends: &[Point]| {
            let along = ends[1] - ends[0];
            let share = ((place - ends[0]).dot(along) / along.dot(along)).clamp(0.0, 1.0);
            let across = along.unit().cross(place - ends[0]);
            (place.distance(ends[0] + along * share) - 1e-9 * across.abs()).copysign(across)
        };
        self.axis.windows(2).map(from).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap()
    }

    fn height(&self, offset: f64, land: f64) -> f64 {
        let down = ((offset.abs() - self.top / 2.0) / self.flank).clamp(0.0, 1.0);
        CREST + (land - CREST) * down
    }

    fn length(&self) -> f64 {
        let is_inside =
            |at: &Point| (0.0..self.size.x).contains(&at.x) && (0.0..self.size.y).contains(&at.y);
        let inside = |ends: &[Point]| {
            let places = (0..1000).map(|step| ends[0].towards(ends[1], f64::from(step) / 1000.0));
            places.filter(is_inside).count() as f64 / 1000.0 * ends[0].distance(ends[1])
        };
        self.axis.windows(2).map(inside).sum()
    }

    fn mesh(&self, random: &mut Rng, terrain: &dyn Fn(Point) -> f64) -> PlanMesh {
        with_ridges(&sampled(random, self.size, self.spacing, (self.top / 1.3).min(2.0), terrain))
    }

    /// The level at which the river reaches each column, and at which it first wets the polder.
    fn flood(&self, mesh: &PlanMesh) -> (Vec<f64>, f64) {
        let columns = 0..mesh.seeds().len();
        let offset = |&column: &usize| self.offset(mesh.seeds()[column]);
        let river = columns.clone().max_by(|a, b| offset(a).total_cmp(&offset(b))).unwrap();
        let levels = flooded(mesh, [(river, f64::NEG_INFINITY)]);
        let land = columns
            .filter(|column| offset(column).abs() < 2.0 * self.spacing)
            .flat_map(|column| mesh.land(column));
        let polder = land.filter(|land| self.offset(land.1.place) < -self.top / 2.0 - self.flank);
        let wetted = polder.map(|(owner, _)| levels[owner]).fold(f64::INFINITY, f64::min);
        (levels, wetted)
    }
}

/// The width over which water at the level `spill` leaves the columns that it reaches below `pool`.
fn spilling_width(mesh: &PlanMesh, levels: &[f64], pool: f64, spill: f64) -> f64 {
    let parts = |edge: &(usize, &polyriver_plan::Edge)| match edge.1.across {
        Across::Column(other) => (levels[other] < pool) != (levels[edge.1.column] < pool),
        _ => false,
    };
    let strips = mesh.edges().iter().enumerate().filter(parts).flat_map(|it| mesh.profile(it.0));
    strips.filter(|strip| strip.height < spill).map(|strip| strip.size).sum()
}

fn assert_dykes_hold(course: Course) {
    let mut faults = Vec::new();
    let mut ratios = Vec::new();
    for (case, mut random) in cases(8) {
        let dyke = Dyke::new(case, &mut random, course);
        let [is_rough, has_ditches, is_sunken] = [1, 2, 4].map(|bit| f64::from(case & bit != 0));
        let bumps = bumps(&mut random, 9.0);
        let slope = Point::new(1.0 / dyke.size.x, 0.0).turned(TAU * random.f64());
        let terrain = |place: Point| {
            let offset = dyke.offset(place);
            let ditch =
                (1.0 - (offset.abs() - dyke.top / 2.0 - dyke.flank - 2.0).abs() / 2.0).max(0.0);
            let land = is_rough * (slope.dot(place - dyke.size / 2.0) + 0.1 * bumps(place))
                - has_ditches * 0.7 * ditch
                - is_sunken * f64::from(offset < 0.0);
            dyke.height(offset, land)
        };
        let mesh = dyke.mesh(&mut random, &terrain);
        let (levels, wetted) = dyke.flood(&mesh);
        let ratio = spilling_width(&mesh, &levels, CREST - 0.01, CREST + 0.01) / dyke.length();
        // Cells that fit on the top carry the flow over it themselves, and it has no single crest.
        let is_resolved = dyke.spacing < 1.5 * dyke.top;
        ratios.extend((!is_resolved).then_some(ratio));
        if (wetted - CREST).abs() > 0.01 || (!is_resolved && (ratio - 1.0).abs() > 0.1) {
            let Dyke { spacing, top, .. } = dyke;
            faults.push(format!(
                "{case}: cells {spacing:.1}, top {top:.1}, wet at {wetted:.2}, length {ratio:.2}, {} warnings",
                mesh.warnings.len()
            ));
        }
    }
    ratios.sort_by(f64::total_cmp);
    let [least, median, most] = [0, 1, 2].map(|half| ratios[half * (ratios.len() - 1) / 2]);
    println!("crest width over length: {least:.3} to {most:.3}, median {median:.3}");
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn straight_dykes_hold() {
    assert_dykes_hold(Course::Straight);
}

#[test]
fn bent_dykes_hold() {
    assert_dykes_hold(Course::Bent);
}

#[test]
fn ring_dykes_hold() {
    assert_dykes_hold(Course::Ring);
}

#[test]
fn dykes_along_edges_and_through_vertices_hold() {
    assert_dykes_hold(Course::WithTheCells);
}

/// The least width of strips below `level` that parts the river from the polder, as the greatest flow
/// through a network whose capacities are those widths.
fn narrowest(dyke: &Dyke, mesh: &PlanMesh, level: f64) -> f64 {
    let count = mesh.seeds().len();
    let mut room = vec![vec![0.0; count]; count];
    for (index, edge) in mesh.edges().iter().enumerate() {
        if let Across::Column(other) = edge.across {
            for strip in mesh.profile(index).iter().filter(|strip| strip.height < level) {
                room[edge.column][other] += strip.size;
                room[other][edge.column] += strip.size;
            }
        }
    }
    let offsets: Vec<f64> = mesh.seeds().iter().map(|&it| dyke.offset(it) / dyke.spacing).collect();
    let mut flow = 0.0;
    loop {
        let mut queue: Vec<usize> = (0..count).filter(|&it| offsets[it] > 2.0).collect();
        let mut before = vec![None; count];
        let mut next = 0;
        while next < queue.len() && offsets[queue[next]] > -2.0 {
            for to in 0..count {
                if room[queue[next]][to] > 1e-9 && !queue.contains(&to) {
                    before[to] = Some(queue[next]);
                    queue.push(to);
                }
            }
            next += 1;
        }
        let Some(&end) = queue.get(next) else { return flow };
        let way: Vec<usize> = std::iter::successors(Some(end), |&it| before[it]).collect();
        let more = way.windows(2).map(|it| room[it[1]][it[0]]).fold(f64::MAX, f64::min);
        for step in way.windows(2) {
            room[step[1]][step[0]] -= more;
            room[step[0]][step[1]] += more;
        }
        flow += more;
    }
}

/// Cuts a stretch of each dyke down to `sill`, and compares the width that spills there with its own.
fn assert_gaps_keep_their_width(sill: f64) {
    let mut faults = Vec::new();
    let mut ratios = Vec::new();
    for (case, mut random) in cases(8) {
        let dyke = Dyke::new(case, &mut random, Course::Straight);
        let width = (between(&mut random, 0.1, 0.5) * dyke.spacing).max(5.0);
        let along = (dyke.axis[2] - dyke.axis[1]).unit();
        let terrain = |place: Point| {
            let offset = dyke.offset(place);
            let beside = (place - dyke.axis[1]).dot(along).abs() - width / 2.0;
            let cut = (sill + 0.25 + 0.5 * beside).max(sill);
            dyke.height(offset, -0.3 * f64::from(case % 2 == 1 && offset < 0.0)).min(cut)
        };
        let mesh = dyke.mesh(&mut random, &terrain);
        let (_, wetted) = dyke.flood(&mesh);
        let ratio = narrowest(&dyke, &mesh, sill + 0.25) / width;
        // Halfway up, a breach is 5 m wider than that, and the cells must see a wide one themselves.
        let is_narrow = sill > 0.0 || width + 5.0 < dyke.spacing;
        ratios.extend(is_narrow.then_some(ratio));
        // The lattice finds each side of the gap only to within its step of up to 2 m.
        if (wetted - sill).abs() > 0.01 || (is_narrow && (ratio - 1.0).abs() * width > 2.5) {
            let Dyke { spacing, top, .. } = dyke;
            faults.push(format!(
                "{case}: cells {spacing:.1}, top {top:.1}, gap {width:.1}, wet at {wetted:.2}, width {ratio:.2}"
            ));
        }
    }
    ratios.sort_by(f64::total_cmp);
    let [least, median, most] = [0, 1, 2].map(|half| ratios[half * (ratios.len() - 1) / 2]);
    println!("spilling width over the gap's: {least:.3} to {most:.3}, median {median:.3}");
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_low_stretch_keeps_its_width() {
    assert_gaps_keep_their_width(2.0);
}

#[test]
fn a_breach_down_to_the_ground_keeps_its_width() {
    assert_gaps_keep_their_width(0.0);
}

#[test]
fn a_structure_line_across_a_dyke_keeps_its_own_crest() {
    for (case, mut random) in cases(4) {
        let terrain = |at: Point| (4.5 - (at.y - 60.0 - 0.3 * at.x).abs()).clamp(0.0, CREST);
        let mut mesh = sampled(&mut random, Point::new(200.0, 200.0), 20.0, 1.0, &terrain);
        let is_west = |column: usize| mesh.seeds()[column].x < 100.0;
        let is_on_line = |&index: &usize| match mesh.edges()[index].across {
            Across::Column(other) => is_west(other) != is_west(mesh.edges()[index].column),
            _ => false,
        };
        let line = (0..mesh.edges().len()).filter(is_on_line).map(|edge| (edge, 4.0));
        mesh.cells.crests = line.collect();
        let wall = |&(edge, height): &(usize, f64)| {
            let strips = mesh.ground_along(edge).into_iter();
            (edge, strips.map(|strip| Patch { height, ..strip }).collect::<Vec<_>>())
        };
        let walls: Vec<_> = mesh.cells.crests.iter().map(wall).collect();
        Arc::make_mut(&mut mesh.ground).crests = walls.clone();
        let mesh = with_ridges(&mesh);
        assert!(walls.iter().all(|wall| mesh.profile(wall.0) == wall.1), "{case}");
        let nearest = |place: Point| {
            let distance = |&column: &usize| mesh.seeds()[column].distance(place);
            (0..mesh.seeds().len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap()
        };
        let levels = flooded(&mesh, [(nearest(Point::default()), 0.0)]);
        for (place, level) in [(Point::new(0.0, 200.0), CREST), (Point::new(200.0, 0.0), 4.0)] {
            assert!((levels[nearest(place)] - level).abs() < 0.01, "{case}: at {place}");
        }
    }
}

//! Made-up structures of every kind on a made-up river, all from one seed.

use serde_json::{Value, json};

use super::random_river::RandomRiver;
use super::{G, number};

struct Builder<'a> {
    river: &'a RandomRiver,
    case: &'a mut Value,
    random: fastrand::Rng,
    /// The river's usual discharge.
    discharge: f64,
}

/// Puts two or three groups of structures on the river of a steady or an unsteady case.
pub fn add(case: &mut Value, river: &RandomRiver, seed: u64) {
    let given = &case["inflows"][0]["discharge"];
    let discharge = given.as_f64().unwrap_or_else(|| number(&given[0][1]) / 0.4);
    let random = fastrand::Rng::with_seed(seed ^ 0x5eed);
    let mut builder = Builder { river, case, random, discharge };
    let count = builder.random.u32(2..4);
    for slot in 1..=count {
        let along =
            river.length * (f64::from(slot) + builder.between(-0.1, 0.1)) / f64::from(count + 1);
        match builder.random.u32(0..8) {
            0..3 => builder.bridge(along),
            3 => builder.road(along),
            4 => builder.gated_weir(along),
            5 => builder.breached_weir(along),
            6 => builder.waterworks(along),
            _ => builder.side_weir(along),
        }
    }
}

fn push(list: &mut Value, entry: Value) {
    *list = list.as_array().into_iter().flatten().cloned().chain([entry]).collect();
}

impl Builder<'_> {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.f64()
    }

    fn place(&self, along: f64, across: f64) -> [f64; 2] {
        let [x, y, _] = self.river.point(along, across, 0.0);
        [x, y]
    }

    fn level(&self, along: f64, height: f64) -> f64 {
        self.river.point(along, 0.0, height)[2]
    }

    /// The side of the axis on which the channel is deeper, as an island may lie on the other.
    fn deep_side(&self, along: f64) -> f64 {
        if self.river.bed(along, 0.25) < self.river.bed(along, -0.25) { 0.25 } else { -0.25 }
    }

    /// Its soffit may be clear of the water or deep in it, level or arched, and its approaches may be banks.
    fn bridge(&mut self, along: f64) {
        let (reach, width) = (self.river.reach() + 0.1, self.river.width);
        let clear = self.between(0.8, 1.8);
        let soffit = self.level(along, clear);
        let deck = soffit + self.between(0.1, 0.6) * self.river.depth;
        let half = self.between(0.35, 0.55);
        let [left, right] = [reach - half, reach + half].map(|station| station * width);
        let buried = self.level(along, -1.0);
        let soffit = match self.random.u32(0..3) {
            0 => json!(soffit),
            1 => json!([[left, buried], [left, soffit], [right, soffit], [right, buried]]),
            _ => {
                let spring = self.level(along, 0.6 * clear);
                json!([
                    [left, buried],
                    [left, spring],
                    [reach * width, soffit],
                    [right, spring],
                    [right, buried]
                ])
            }
        };
        let count = self.random.u32(0..4);
        let pier = |number: u32| {
            let [x, y] = self.place(along, 0.7 * (f64::from(number) / f64::from(count + 1) - 0.5));
            json!({"x": x, "y": y, "width": (0.02 * width).min(20.0)})
        };
        let piers: Vec<Value> = (1..=count).map(pier).collect();
        let blockage = self.between(-0.3, 0.3).max(0.0);
        let line = [self.place(along, reach), self.place(along, -reach)];
        let bridge = json!({"line": line, "width": 0.15 * width, "soffit": soffit, "deck": deck, "piers": piers, "blockage": blockage});
        push(&mut self.case["bridges"], bridge);
    }

    /// A crest from one side of the valley to the other.
    fn weir(&mut self, along: f64, height: f64) {
        let reach = self.river.reach() + 0.1;
        let line = [reach, -reach].map(|across| self.river.point(along, across, height));
        push(&mut self.case["domain"]["structure_lines"], json!(line));
    }

    /// Its culverts take from a tenth to most of the river, and the rest runs over it.
    fn road(&mut self, along: f64) {
        let [crest, rise, share] =
            [(1.2, 1.9), (0.5, 1.0), (0.1, 0.7)].map(|(low, high)| self.between(low, high));
        self.weir(along, crest);
        let side = self.deep_side(along);
        let height = rise * self.river.depth;
        let ends = [along - 0.12, along + 0.12];
        let inverts = ends.map(|along| self.level(along, self.river.bed(along, side)));
        let barrels = (share * 0.5 * self.river.width / height).ceil();
        let mut culvert = json!({"line": ends.map(|along| self.place(along, side)), "inverts": inverts, "barrels": barrels, "flap": self.random.bool()});
        match self.random.bool() {
            true => culvert["diameter"] = json!(height),
            false => (culvert["width"], culvert["height"]) = (json!(height), json!(height)),
        }
        push(&mut self.case["culverts"], culvert);
    }

    fn gated_weir(&mut self, along: f64) {
        let [crest, half, opening] =
            [(1.1, 1.8), (0.08, 0.2), (0.1, 1.0)].map(|(low, high)| self.between(low, high));
        self.weir(along, crest);
        let side = self.deep_side(along);
        let sill = self.level(along, self.river.bed(along, side).clamp(0.0, 0.8));
        let line = [side - half, side + half].map(|across| self.place(along, across));
        let mut gate = json!({"line": line, "sill": sill});
        match self.random.bool() {
            true => gate["opening"] = json!(opening * self.river.depth),
            false => {
                gate["rule"] = json!([
                    [self.level(along, 1.0), 0.0],
                    [self.level(along, 2.0), self.river.depth]
                ])
            }
        }
        push(&mut self.case["gates"], gate);
    }

    fn breached_weir(&mut self, along: f64) {
        let [crest, width] = [(1.1, 1.7), (0.1, 0.5)].map(|(low, high)| self.between(low, high));
        self.weir(along, crest);
        let [x, y] = self.place(along, self.deep_side(along));
        let start = json!({"level": self.level(along, crest)});
        let duration = 20.0 * self.river.width / (G * self.river.depth).sqrt();
        let breach = json!({"x": x, "y": y, "start": start, "duration": duration, "width": width * self.river.width, "bottom": self.level(along, 0.5)});
        push(&mut self.case["breaches"], breach);
    }

    /// A source or a withdrawal, and a pump that sends water back upstream.
    fn waterworks(&mut self, along: f64) {
        let side = self.deep_side(along);
        let [x, y] = self.place(along, side);
        let discharge = self.between(-0.1, 0.4) * self.discharge;
        push(&mut self.case["sources"], json!({"x": x, "y": y, "discharge": discharge}));
        let line = [along + 0.4, along - 0.4].map(|along| self.place(along, self.deep_side(along)));
        let [start, stop] = [1.3, 0.9].map(|height| self.level(along, height));
        let pump = json!({"line": line, "discharge": (0.05 * self.discharge).min(1e4), "start": start, "stop": stop});
        push(&mut self.case["pumps"], pump);
    }

    /// A side weir on the edge of the survey, and a few buildings on the other bank.
    fn side_weir(&mut self, along: f64) {
        let (crest, reach) = (self.between(0.9, 1.4), self.river.reach());
        let line =
            [-0.6, -0.3, 0.0, 0.3, 0.6].map(|ahead| self.river.point(along + ahead, reach, crest));
        push(&mut self.case["overfalls"], json!({"line": line}));
        for _ in 0..8 {
            let [along, across, size] = [(along - 0.5, along + 0.5), (-0.6, -0.3), (0.03, 0.1)]
                .map(|(low, high)| self.between(low, high));
            let corners = [[0.0, 0.0], [size, 0.0], [size, size], [0.0, size]];
            let ring = corners.map(|[ahead, aside]| self.place(along + ahead, across + aside));
            push(&mut self.case["domain"]["buildings"], json!(ring));
        }
    }
}

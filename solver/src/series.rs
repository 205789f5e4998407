//! A value that is linear between given points: in time, or along a rating curve.

/// Each point is an argument and its value, with the arguments rising. There is at least one.
/// Beyond the ends the value stays as it is.
#[derive(Debug, Clone, PartialEq)]
pub struct Series(pub Vec<[f64; 2]>);

impl Series {
    pub fn at(&self, argument: f64) -> f64 {
        let next = self.0.partition_point(|point| point[0] <= argument);
        match (next.checked_sub(1).map(|last| self.0[last]), self.0.get(next)) {
            (Some(last), Some(&next)) => on_line(last, next, argument),
            (last, next) => last.or(next.copied()).map_or(0.0, |point| point[1]),
        }
    }

    /// As [`Self::at`], but running on along its last piece.
    pub fn extended(&self, argument: f64) -> f64 {
        match self.0[..] {
            [.., before, last] if argument > last[0] => on_line(before, last, argument),
            _ => self.at(argument),
        }
    }

    /// The series with arguments and values exchanged, which must both rise.
    pub fn inverse(&self) -> Self {
        Self(self.0.iter().map(|&[argument, value]| [value, argument]).collect())
    }

    /// The points from one argument to another, both ends included.
    pub fn between(&self, from: f64, to: f64) -> impl Iterator<Item = [f64; 2]> + Clone {
        let inner = &self.0[self.0.partition_point(|point| point[0] <= from)..];
        let inner = inner.iter().copied().take_while(move |point| point[0] < to);
        [[from, self.at(from)]].into_iter().chain(inner).chain([[to, self.at(to)]])
    }

    pub fn integral(&self, from: f64, to: f64) -> f64 {
        let pieces = self.between(from, to).zip(self.between(from, to).skip(1));
        pieces.map(|(a, b)| (b[0] - a[0]) * (a[1] + b[1]) / 2.0).sum()
    }

    pub fn lowest(&self) -> f64 {
        self.0.iter().map(|point| point[1]).fold(f64::MAX, f64::min)
    }

    pub fn highest(&self) -> f64 {
        self.0.iter().map(|point| point[1]).fold(f64::MIN, f64::max)
    }

    /// The largest departure of the series from its chord between two arguments.
    pub fn bend(&self, from: f64, to: f64) -> f64 {
        let ends = [from, to].map(|argument| [argument, self.at(argument)]);
        let off = |[argument, value]: [f64; 2]| (value - on_line(ends[0], ends[1], argument)).abs();
        self.between(from, to).map(off).fold(0.0, f64::max)
    }
}

fn on_line(a: [f64; 2], b: [f64; 2], argument: f64) -> f64 {
    a[1] + (b[1] - a[1]) * (argument - a[0]) / (b[0] - a[0])
}

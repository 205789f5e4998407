//! Makes the plan one that OpenFOAM accepts.
//!
//! Its checks ask that a cell's centre see each face from inside and not too obliquely. A column
//! that wraps round a pier or the end of a crest fails them, and is cut along a diagonal. Where
//! that does not help, a short edge is shrunk to a point.

use std::collections::{HashMap, HashSet};

use polyriver_preproc::Point;
use rayon::prelude::*;

use super::plan::{Piece, Plan, Side};
use crate::output::corners::Stack;

/// The largest skewness of a face in plan. `checkMesh` refuses 4, and a sloping bed adds to what
/// the plan shows.
const MOST_SKEWNESS: f64 = 3.3;
/// A centre must keep this share of its column's size off the line of each side.
const CLEARANCE: f64 = 0.025;
/// An edge shorter than this share of its column's size is shrunk at once.
const NEEDLESS: f64 = 0.02;
/// An edge shorter than this share of its column's size is shrunk if no cut helps.
const SHORT: f64 = 0.3;
const MOST_ROUNDS: usize = 40;

/// The repairs that were needed, for the notes to the user.
#[derive(Debug, Default)]
pub(super) struct Repairs {
    pub cuts: usize,
    /// The length of the longest edge that was shrunk, in m.
    pub shrunk: f64,
    /// A place that is still at fault.
    pub left: Option<Point>,
}

impl<'a> Plan<'a> {
    /// Cuts and shrinks pieces until all pass the checks. At the start, each piece must be a whole
    /// column.
    pub fn repair(&mut self) -> Repairs {
        let sizes: Vec<f64> =
            self.pieces.iter().map(|piece| self.measure(piece).0.sqrt()).collect();
        let mut repairs = Repairs::default();
        for round in 0..=MOST_ROUNDS {
            let is_faulty = |&number: &usize| self.fault_of(number, &sizes) > 0.0;
            let faulty: Vec<usize> =
                (0..self.pieces.len()).into_par_iter().filter(is_faulty).collect();
            repairs.left = faulty.first().map(|&number| self.measure(&self.pieces[number]).1);
            if faulty.is_empty() || round == MOST_ROUNDS {
                break;
            }
            self.mend(&faulty, &sizes, &mut repairs);
        }
        self.renumber();
        repairs
    }

    fn fault_of(&self, number: usize, sizes: &[f64]) -> f64 {
        let piece = &self.pieces[number];
        self.fault(piece, None, sizes[piece.wet])
    }

    /// How far a piece is from passing, summed over its sides. `twin` lies beyond its last side.
    fn fault(&self, piece: &Piece, twin: Option<&Piece>, size: f64) -> f64 {
        let centre = self.measure(piece).1;
        // OpenFOAM finds the true centre only if the mean of the corners sees all sides too.
        let corners = piece.sides.iter().map(|side| self.stacks[side.from].place - centre);
        let mean =
            corners.fold(Point::default(), |sum, corner| sum + corner) / piece.sides.len() as f64;
        let of_side = |(number, side): (usize, &Side)| {
            let [from, to] = self.places(piece.ends(number));
            let half = (to - from).length() / 2.0;
            let reach = (from + to) / 2.0 - centre;
            let along = (to - from) / (2.0 * half);
            let off = reach.cross(along);
            if off.is_nan() || off < CLEARANCE * size || off < mean.cross(along) {
                return 3.0;
            }
            let beyond = twin.filter(|_| number + 1 == piece.sides.len());
            let beyond = beyond.or_else(|| Some(&self.pieces[self.beyond(piece, number)?]));
            let is_open =
                |beyond: &Piece| side.mark.or(beyond.facing(piece.ends(number))).is_none();
            let as_wall = (!beyond.is_some_and(is_open))
                .then(|| reach.dot(along).abs() / half.max(0.4 * off));
            let as_inner = beyond.map(|beyond| {
                let span = self.measure(beyond).1 - centre;
                // A centre on the wrong side is the other piece's fault.
                let missed = reach - span * (off / span.cross(along).max(off));
                missed.length() / half.max(0.2 * span.length())
            });
            let skewness = as_wall.into_iter().chain(as_inner).fold(0.0, f64::max);
            if skewness > MOST_SKEWNESS { 2.0 - MOST_SKEWNESS / skewness } else { 0.0 }
        };
        piece.sides.iter().enumerate().map(of_side).sum()
    }

    /// Whether a diagonal runs inside a piece, which is so if it crosses no side and leaves two areas.
    fn is_inside(&self, piece: &Piece, halves: &[Piece; 2]) -> bool {
        let ends = halves[0].ends(halves[0].sides.len() - 1);
        let parts = |[a, b]: [Point; 2], [c, d]: [Point; 2]| {
            (b - a).cross(c - a) * (b - a).cross(d - a) <= 0.0
        };
        let is_crossed = |side: [usize; 2]| {
            let diagonal = self.places(ends);
            let edge = self.places(side);
            !side.iter().any(|end| ends.contains(end))
                && parts(diagonal, edge)
                && parts(edge, diagonal)
        };
        halves.iter().all(|half| self.measure(half).0 > 1e-3 * self.measure(piece).0)
            && !(0..piece.sides.len()).map(|side| piece.ends(side)).any(is_crossed)
    }

    /// The halves with the least fault; of equal ones, those most alike in area.
    fn best_cut(&self, piece: &Piece<'a>, size: f64) -> Option<(f64, [Piece<'a>; 2])> {
        let count = piece.sides.len();
        let diagonals = (0..count).flat_map(|first| {
            (first + 2..count.min(first + count - 1)).map(move |end| [first, end])
        });
        let rated = |halves: [Piece<'a>; 2]| {
            let [a, b] = &halves;
            let unlikeness = (self.measure(a).0 - self.measure(b).0).abs() / (size * size);
            (self.fault(a, Some(b), size) + self.fault(b, Some(a), size) + 0.1 * unlikeness, halves)
        };
        let cuts =
            diagonals.map(|ends| piece.halves(ends)).filter(|halves| self.is_inside(piece, halves));
        cuts.map(rated).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The nearest two corners that are neighbours, or that have only the tip of a spike between them.
    fn nearest_corners(&self, piece: &Piece) -> (f64, [usize; 2]) {
        let sides = (0..piece.sides.len()).map(|side| [piece.ends(side), piece.ends(side + 1)]);
        let pairs = sides.flat_map(|[side, next]| [side, [side[0], next[1]]]);
        let apart = |pair: [usize; 2]| (self.places(pair)[0] - self.places(pair)[1]).length();
        let measured = pairs.map(|pair| (apart(pair), pair));
        measured.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, [0; 2]))
    }

    /// Makes one repair to each faulty piece that does not touch an edge being shrunk.
    fn mend(&mut self, faulty: &[usize], sizes: &[f64], repairs: &mut Repairs) {
        let mut renamed = HashMap::new();
        let mut moved = HashSet::new();
        for &number in faulty {
            let piece = &self.pieces[number];
            let fault = self.fault_of(number, sizes);
            if fault == 0.0 || piece.sides.iter().any(|side| moved.contains(&side.from)) {
                continue;
            }
            let size = sizes[piece.wet];
            let (apart, [kept, gone]) = self.nearest_corners(piece);
            let cut = self.best_cut(piece, size).filter(|(left, _)| {
                apart > NEEDLESS * size && (*left < fault || apart > SHORT * size)
            });
            if let Some((_, halves)) = cut {
                self.replace(number, halves);
                repairs.cuts += 1;
            } else if apart <= SHORT * size {
                let [a, b] = [kept, gone].map(|stack| self.stacks[stack]);
                self.stacks[kept] = Stack {
                    place: (a.place + b.place) / 2.0,
                    level: (a.level + b.level) / 2.0,
                    depth: (a.depth + b.depth) / 2.0,
                };
                renamed.insert(gone, kept);
                moved.extend([kept, gone]);
                repairs.shrunk = repairs.shrunk.max(apart);
            }
        }
        self.join(&renamed);
    }
}

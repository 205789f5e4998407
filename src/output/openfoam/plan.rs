//! The plan of the exported cells: polygons that can be cut and joined.

use std::collections::HashMap;

use polyriver_preproc::Point;

use crate::output::corners::Stack;
use crate::results::Mark;

#[derive(Debug, Clone, Copy)]
pub(super) struct Side<'a> {
    /// The index of the stack where the side starts.
    pub from: usize,
    pub mark: Option<&'a Mark>,
    /// Whether a dry column lies beyond.
    pub is_shore: bool,
}

/// A polygon of the plan: a wet column, or a part that was cut from one.
#[derive(Debug, Clone)]
pub(super) struct Piece<'a> {
    /// The index among the wet columns of the column that the piece comes from.
    pub wet: usize,
    /// The sides in anticlockwise order.
    pub sides: Vec<Side<'a>>,
}

pub(super) struct Plan<'a> {
    pub stacks: Vec<Stack>,
    pub pieces: Vec<Piece<'a>>,
    /// The piece that has a side from one stack to another.
    owners: HashMap<[usize; 2], usize>,
}

impl<'a> Piece<'a> {
    pub fn ends(&self, side: usize) -> [usize; 2] {
        [side, side + 1].map(|side| self.sides[side % self.sides.len()].from)
    }

    /// The mark of the side that lies on a neighbour's side with these ends. Where a sliver between
    /// them is gone, the two need not have the same.
    pub fn facing(&self, [from, to]: [usize; 2]) -> Option<&'a Mark> {
        self.sides[(0..self.sides.len()).find(|&side| self.ends(side) == [to, from])?].mark
    }

    /// The two pieces on either side of a diagonal between these corners, the lower first.
    pub fn halves(&self, [first, second]: [usize; 2]) -> [Self; 2] {
        let sides = &self.sides;
        let count = self.sides.len();
        [(first, second), (second, first + count)].map(|(start, end)| {
            let closing = Side { from: sides[end % count].from, mark: None, is_shore: false };
            let kept = (start..end).map(|side| sides[side % count]);
            Self { wet: self.wet, sides: kept.chain([closing]).collect() }
        })
    }

    /// Drops sides that have no length, and pairs that go out and come back.
    fn tidy(&mut self) {
        while self.sides.len() > 2 {
            let count = self.sides.len();
            let next = |side: usize, step: usize| self.sides[(side + step) % count].from;
            if let Some(side) = (0..count).find(|&side| next(side, 0) == next(side, 1)) {
                self.sides.remove(side);
            } else if let Some(side) = (0..count).find(|&side| next(side, 0) == next(side, 2)) {
                self.sides.rotate_left(side);
                self.sides.drain(..2);
            } else {
                break;
            }
        }
    }
}

impl<'a> Plan<'a> {
    pub fn new(stacks: Vec<Stack>, pieces: Vec<Piece<'a>>) -> Self {
        let mut plan = Self { stacks, pieces, owners: HashMap::new() };
        plan.index();
        plan
    }

    /// The index of the piece beyond one side of a piece, if there is one.
    pub fn beyond(&self, piece: &Piece, side: usize) -> Option<usize> {
        let [from, to] = piece.ends(side);
        self.owners.get(&[to, from]).copied()
    }

    fn index(&mut self) {
        self.owners.clear();
        (0..self.pieces.len()).for_each(|number| self.enter(number));
    }

    fn enter(&mut self, number: usize) {
        let piece = &self.pieces[number];
        self.owners.extend((0..piece.sides.len()).map(|side| (piece.ends(side), number)));
    }

    /// Puts the pieces of a column together, and drops the stacks that none uses.
    pub fn renumber(&mut self) {
        self.pieces.sort_by_key(|piece| piece.wet);
        let old = std::mem::take(&mut self.stacks);
        let mut numbers = HashMap::new();
        for side in self.pieces.iter_mut().flat_map(|piece| &mut piece.sides) {
            side.from = *numbers.entry(side.from).or_insert_with(|| {
                self.stacks.push(old[side.from]);
                self.stacks.len() - 1
            });
        }
        self.index();
    }

    pub fn places(&self, stacks: [usize; 2]) -> [Point; 2] {
        stacks.map(|stack| self.stacks[stack].place)
    }

    /// The area and the centroid of a piece.
    pub fn measure(&self, piece: &Piece) -> (f64, Point) {
        let origin = self.stacks[piece.sides[0].from].place;
        let mut area = 0.0;
        let mut moment = Point::default();
        for side in 0..piece.sides.len() {
            let [a, b] = self.places(piece.ends(side)).map(|place| place - origin);
            (area, moment) = (area + a.cross(b) / 2.0, moment + (a + b) * (a.cross(b) / 6.0));
        }
        (area, origin + moment / area)
    }

    /// Puts two pieces in the place of one.
    pub fn replace(&mut self, number: usize, [first, second]: [Piece<'a>; 2]) {
        self.pieces[number] = first;
        self.pieces.push(second);
        [number, self.pieces.len() - 1].into_iter().for_each(|number| self.enter(number));
    }

    /// Merges stacks by the map from old to new indices, and drops the pieces that are left without
    /// an area.
    pub fn join(&mut self, renamed: &HashMap<usize, usize>) {
        for piece in &mut self.pieces {
            let rename =
                |side: &mut Side| side.from = *renamed.get(&side.from).unwrap_or(&side.from);
            piece.sides.iter_mut().for_each(rename);
            piece.tidy();
        }
        self.pieces.retain(|piece| piece.sides.len() > 2);
        self.index();
    }
}

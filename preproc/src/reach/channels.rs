//! What the sections show of the main channel, for sizing the mesh, checking its bed and drawing
//! both.

use polyriver_plan::Across;

use super::Reach;
use crate::channel::{Channel, Position, SurveyedRiver};
use crate::geometry::Point;
use crate::network::{End, FlowPath};

/// A cross-section of the survey.
#[derive(Debug, Clone)]
pub struct SurveyedSection {
    /// The section's name in its file.
    pub name: String,
    /// The index of the flow path that the section lies on.
    pub path: usize,
    /// The section's chainage on that flow path, in metres.
    pub chainage: f64,
    /// The cut line, from left to right.
    pub line: Vec<Point>,
    /// The left and right bank top of the main channel.
    pub banks: [Point; 2],
    /// The lowest point between the bank tops.
    pub thalweg: Point,
    /// The elevation of the thalweg, in metres.
    pub floor: f64,
    /// The lowest point of each arm between the banks, with its height.
    pub arms: Vec<(Point, f64)>,
    /// The height of the lower bank top above the thalweg, in metres.
    pub bankfull_depth: f64,
    /// Elevations across the channel, each as surveyed and as estimated without this section. It is
    /// empty at the ends of a river.
    pub left_out: Vec<[f64; 2]>,
}

/// A short piece of a main channel or of a side arm.
#[derive(Debug, Clone, Copy)]
pub struct ChannelPiece {
    /// The index of the piece's flow path.
    pub path: usize,
    /// The lines across the piece at both ends, each from left to right.
    pub ends: [[Point; 2]; 2],
    /// The width perpendicular to the flow, in metres. Where islands divide the channel, it is that
    /// of the narrowest arm.
    pub width: f64,
    /// The width of the surveyed land on both sides together, in metres.
    pub land_width: f64,
}

/// A line across a flow path.
#[derive(Debug, Clone)]
pub struct Transect {
    /// The distance down the flow path, in metres.
    pub chainage: f64,
    /// The point where the transect crosses the flow path.
    pub centre: Point,
    /// The tops of the main channel's banks.
    pub banks: [Point; 2],
    /// The line across the whole valley, from left to right.
    pub line: Vec<Point>,
}

fn bank_tops(river: &SurveyedRiver, place: Position) -> [Point; 2] {
    river.banks(place).map(|offset| river.point_by_river(Position { offset, ..place }))
}

impl Reach {
    /// The surveyed sections within the outline, path by path and going downstream.
    #[doc(hidden)]
    pub fn sections(&self) -> Vec<SurveyedSection> {
        let mut sections = Vec::new();
        for (path, river) in self.network.surveyed().enumerate() {
            let [from, to] = self.network.paths[path].chainages;
            let slack = 0.5 * river.cuts[0].section.bankfull.width();
            let left_out = self.terrain.left_out(path);
            for (number, (cut, &chainage)) in river.cuts.iter().zip(&river.chainages).enumerate() {
                let section = &cut.section;
                if section.is_copy || chainage < from - slack || chainage > to + slack {
                    continue;
                }
                sections.push(SurveyedSection {
                    name: section.name.clone(),
                    path,
                    chainage,
                    line: section
                        .line
                        .points()
                        .iter()
                        .map(|&point| self.notes.place(point))
                        .collect(),
                    banks: cut.banks().map(|offset| self.notes.place(cut.point(offset))),
                    thalweg: self.notes.place(section.thalweg().at),
                    floor: section.thalweg().z,
                    arms: (section.arms().iter().map(|arm| section.ground.lowest(arm)))
                        .map(|[station, z]| (self.notes.place(section.line.at(station)), z))
                        .collect(),
                    bankfull_depth: section.bankfull_depth(),
                    left_out: left_out.get(number.wrapping_sub(1)).cloned().unwrap_or_default(),
                });
            }
        }
        sections
    }

    /// The channels between the sections, as far as they lie within the outline.
    #[doc(hidden)]
    pub fn channel_pieces(&self) -> Vec<ChannelPiece> {
        let mut pieces = Vec::new();
        for (path, river) in self.network.surveyed().enumerate() {
            let places: Vec<Position> = river.places(0.5).collect();
            let arms = (0..river.cuts.len())
                .map(|cut| river.cuts[cut].section.arm_width() / river.obliquity(cut));
            let arms: Vec<f64> = arms.collect();
            let arm_width = |place: Position| {
                arms[place.gap] + place.share * (arms[place.gap + 1] - arms[place.gap])
            };
            pieces.extend(places.windows(2).map(|pair| {
                let [left, right] = river.banks(pair[1]);
                let [first, last] = river.extent(pair[1]);
                ChannelPiece {
                    path,
                    ends: [bank_tops(river, pair[0]), bank_tops(river, pair[1])],
                    width: arm_width(pair[0]).min(arm_width(pair[1])),
                    land_width: last - first - (right - left),
                }
            }));
            for arm in self.terrain.side_arms(path) {
                pieces.extend(arm.windows(2).map(|pair| {
                    let width =
                        pair[0][0].distance(pair[0][1]).min(pair[1][0].distance(pair[1][1]));
                    ChannelPiece { path, ends: [pair[0], pair[1]], width, land_width: f64::MAX }
                }));
            }
        }
        pieces.retain(|piece| {
            self.domain.region.contains(piece.ends[0][0].towards(piece.ends[1][1], 0.5))
        });
        for piece in &mut pieces {
            piece.ends = piece.ends.map(|line| line.map(|point| self.notes.place(point)));
        }
        pieces
    }

    /// The cosine of an opening's skew angle to a river that has sections. It is 1 for any other
    /// river.
    #[doc(hidden)]
    pub fn squareness(&self, opening: Across) -> f64 {
        /// A line that is more askew than this runs along the river, and is no cross-section.
        const LEAST: f64 = 0.3;
        let cosine = |path: &FlowPath| {
            let end = path.ends.iter().position(|&end| end == End::Opening(opening))?;
            let river = path.channel.surveyed()?;
            let line = self.domain.opening(opening)?;
            let place = river.place_at(path.chainages[end]);
            let [left, right] = bank_tops(river, place).map(|bank| line.at(line.nearest(bank)));
            Some((right - left).unit().cross(river.heading(path.chainages[end])).abs())
        };
        self.network.paths.iter().find_map(cosine).filter(|&cosine| cosine > LEAST).unwrap_or(1.0)
    }

    /// The transects of each flow path, for a long profile.
    #[doc(hidden)]
    pub fn transects(&self) -> Vec<Vec<Transect>> {
        let of_path = |FlowPath { channel, chainages: [from, to], .. }: &FlowPath| {
            let count =
                (4.0 * (to - from) / channel.mean_bankfull_width()).ceil().clamp(100.0, 1000.0);
            let chainages =
                (0..count as usize).map(|step| from + (to - from) * (step as f64 + 0.5) / count);
            chainages.map(|chainage| self.transect(channel, chainage)).collect()
        };
        self.network.paths.iter().map(of_path).collect()
    }

    fn transect(&self, channel: &Channel, chainage: f64) -> Transect {
        let line = channel.line_at(chainage);
        let transect = channel.transect_at(chainage);
        let banks = channel.surveyed().map_or([transect.left, transect.right], |river| {
            bank_tops(river, river.place_at(chainage))
        });
        let points = line.simplified(2e-3 * line.length());
        Transect {
            chainage,
            centre: self.notes.place(transect.centre),
            banks: banks.map(|bank| self.notes.place(bank)),
            line: points.into_iter().map(|point| self.notes.place(point)).collect(),
        }
    }
}

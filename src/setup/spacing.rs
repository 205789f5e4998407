//! The default size of the cells: fine in the channel, and coarser over the floodplain.

use polyriver_preproc::{Backwater, ChannelPiece, MeshSpec, Pattern, Point, Reach};

use crate::results::Summary;

/// How many cells a default mesh has across the water.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cells {
    /// Across the whole surface.
    surface: f64,
    /// Across a narrow branch, or across the channel in a floodplain.
    channel: f64,
    /// Fewer than this across a channel deserve a warning, which says what `suffers`.
    fewest: f64,
    suffers: &'static str,
}

impl Cells {
    /// The cells see the ground within them, so they need only follow the flow: the secondary
    /// current of a bend, and the exchange between a channel and its floodplain.
    pub const FIXED_BED: Self = Self {
        surface: 10.0,
        channel: 4.0,
        fewest: 1.0,
        suffers: "Levels may be off by several per cent of the depth",
    };
    /// The ground within a cell rises and falls as one, so a bank must have cells of its own.
    pub const MOVING_BED: Self = Self {
        surface: 15.0,
        channel: 7.0,
        fewest: 6.5,
        suffers: "The banks will rise and fall with the bed",
    };

    fn warning(self, cells: f64, across: &str) -> Option<String> {
        (cells < self.fewest).then(|| format!(
            "the default mesh is kept below about {MOST_COLUMNS} columns, and so has only {cells:.1} cells across {across}, where it should have {}. {}: give a finer `mesh.spacing` or `mesh.zones`, or model a shorter reach",
            self.channel, self.suffers
        ))
    }
}

/// The largest ratio of a floodplain cell's width to a channel cell's.
const MOST_CONTRAST: f64 = 8.0;
/// The default spacing grows rather than exceed this many columns, so that a first run is always
/// quick.
const MOST_COLUMNS: f64 = 60_000.0;
/// The share by which the mesher lets cells grow from one to the next.
const GROWTH: f64 = 0.2;

/// Rounds a length to two significant digits.
fn rounded(length: f64) -> f64 {
    format!("{length:.1e}").parse().unwrap_or(length)
}

fn middle(piece: &ChannelPiece) -> Point {
    (piece.ends[0][0] + piece.ends[0][1] + piece.ends[1][0] + piece.ends[1][1]) / 4.0
}

fn length(piece: &ChannelPiece) -> f64 {
    (piece.ends[1][0] + piece.ends[1][1] - piece.ends[0][0] - piece.ends[0][1]).length() / 2.0
}

pub(crate) fn default_mesh(
    pattern: Pattern,
    cells: Cells,
    reach: &Reach,
    backwater: Option<&Backwater>,
    summary: &mut Summary,
) -> MeshSpec {
    let backwater = backwater.filter(|surface| surface.wet_width() > 0.0);
    let (width, kind) =
        backwater.map_or((reach.width(), "width"), |surface| (surface.wet_width(), "wet width"));
    let least = (reach.area() / MOST_COLUMNS).sqrt();
    let pieces = reach.channel_pieces();
    let spec = match (pieces.is_empty(), backwater) {
        (false, _) => Channels::new(pieces, backwater, reach).mesh(
            pattern,
            cells,
            width / cells.surface,
            summary,
        ),
        (true, Some(backwater)) => without_sections(pattern, cells, backwater, least, summary),
        (true, None) => MeshSpec::new(pattern, rounded((width / cells.surface).max(least))),
    };
    summary.choices.push(format!(
        "spacing {} m: {:.0} cells across the mean {kind}",
        spec.along,
        width / spec.along
    ));
    spec
}

/// Only sections say where the channel lies. Without them, all the main river gets the channel's spacing.
fn without_sections(
    pattern: Pattern,
    cells: Cells,
    backwater: &Backwater,
    least: f64,
    summary: &mut Summary,
) -> MeshSpec {
    let usual = backwater.wet_width() / cells.surface;
    let flowing = backwater.flowing_width(0);
    let needed =
        Some(flowing / cells.channel).filter(|&needed| needed > 0.0 && needed < 0.8 * usual);
    let mut spec = MeshSpec::new(pattern, rounded(needed.unwrap_or(usual).max(least)));
    if flowing > 0.0 {
        summary
            .warnings
            .extend(cells.warning(flowing / spec.along, "the width that carries the flow"));
    }
    for (ring, width) in backwater.branches() {
        let spacing = rounded((width / cells.channel).max(spec.along / 4.0));
        if spacing < 0.8 * spec.along && width > 0.0 {
            summary.choices.push(format!("spacing {spacing} m in the branch at {}", ring[0]));
            spec.zones.push((ring, spacing));
        }
    }
    spec
}

/// The channels between the sections.
struct Channels {
    /// Each piece with the width that needs the cells, in m: from bank to bank, or less if the flow
    /// keeps to less.
    pieces: Vec<(ChannelPiece, f64)>,
    /// The area of the whole mesh, in m².
    area: f64,
    /// A width that four fifths of the channel have at least, in m. The spacings differ from this
    /// width's by powers of √2.
    usual_width: f64,
}

impl Channels {
    fn new(pieces: Vec<ChannelPiece>, backwater: Option<&Backwater>, reach: &Reach) -> Self {
        let with_width = |piece: ChannelPiece| {
            let flowing = backwater
                .map(|surface| surface.flowing_width(piece.path))
                .filter(|&width| width > 0.0);
            (piece, flowing.map_or(piece.width, |flowing| flowing.min(piece.width)))
        };
        let mut pieces: Vec<(ChannelPiece, f64)> = pieces.into_iter().map(with_width).collect();
        pieces.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut narrower = 0.2 * pieces.iter().map(|piece| length(&piece.0)).sum::<f64>();
        let usual = pieces.iter().find(|piece| {
            narrower -= length(&piece.0);
            narrower <= 0.0
        });
        Self { usual_width: usual.unwrap_or(&pieces[0]).1, area: reach.area(), pieces }
    }

    /// The spacing that puts at least `cells` cells across a width. Each size is a pattern of its
    /// own, so there are few sizes.
    fn spacing(&self, width: f64, cells: f64) -> f64 {
        let steps = (2.0 * (width / self.usual_width).log2() + 1e-9).floor();
        self.usual_width / cells * (steps / 2.0).exp2()
    }

    /// Estimates the columns of a mesh with `cells` cells across the channel, and the spacing
    /// `outer` elsewhere.
    fn columns(&self, cells: f64, outer: f64) -> f64 {
        let extra = |(piece, width): &(ChannelPiece, f64)| {
            let inner = self.spacing(*width, cells).min(outer);
            let side = (piece.land_width / 2.0).min((outer - inner) / GROWTH);
            let in_channel = ((piece.ends[0][1] - piece.ends[0][0]).length() + inner.min(side))
                * (inner.powi(-2) - outer.powi(-2));
            let beside =
                (1.0 / inner - 1.0 / (inner + GROWTH * side)) / GROWTH - side / outer.powi(2);
            length(piece) * (in_channel + 2.0 * beside)
        };
        // A hexagon has this share of the area of its spacing's square.
        (self.area / outer.powi(2) + self.pieces.iter().map(extra).sum::<f64>()) / 0.866
    }

    /// `wanted` is the spacing that the width of the whole surface asks for.
    fn mesh(
        &self,
        pattern: Pattern,
        across: Cells,
        wanted: f64,
        summary: &mut Summary,
    ) -> MeshSpec {
        const STEP: f64 = 1.03;
        let most = |cells: f64| MOST_CONTRAST * self.usual_width / cells;
        let mut cells = across.channel;
        let mut outer = wanted.min(most(cells));
        // The floodplain gives way first, until it has only a quarter of the columns.
        while self.columns(cells, outer) > MOST_COLUMNS {
            if self.area / outer.powi(2) > MOST_COLUMNS / 4.0 {
                outer *= STEP
            } else {
                cells /= STEP
            }
        }
        let mut spec = MeshSpec::new(pattern, rounded(outer));
        let mut finest = spec.along;
        let mut fewest = (f64::MAX, Point::default());
        for (piece, width) in &self.pieces {
            let spacing = self.spacing(*width, cells).min(spec.along);
            if width / spacing < fewest.0 {
                fewest = (width / spacing, middle(piece));
            }
            if width / spec.along < cells {
                spec.fine_places.extend(places(piece, spacing).map(|place| (place, spacing)));
                finest = finest.min(spacing);
            }
        }
        if !spec.fine_places.is_empty() {
            summary.choices.push(format!(
                "finer cells in the channel, down to {} m: at least {:.0} across it",
                rounded(finest),
                (fewest.0 + 1e-6).floor().max(1.0)
            ));
        }
        summary
            .warnings
            .extend(across.warning(fewest.0, &format!("the channel, as at {}", fewest.1)));
        spec
    }
}

/// Places all over a piece, so that none of it is more than a cell from one.
fn places(piece: &ChannelPiece, spacing: f64) -> impl Iterator<Item = Point> + use<> {
    let [upper, lower] = piece.ends;
    let shares = move |length: f64| {
        let count = (length / (1.4 * spacing)).ceil().max(1.0);
        (0..count as usize).map(move |step| (step as f64 + 0.5) / count)
    };
    let between = |from: Point, to: Point, share: f64| from + (to - from) * share;
    let width = (upper[1] - upper[0]).length().max((lower[1] - lower[0]).length());
    shares((lower[0] - upper[0]).length().max((lower[1] - upper[1]).length())).flat_map(
        move |down| {
            let [left, right] = [0, 1].map(|side| between(upper[side], lower[side], down));
            shares(width).map(move |across| between(left, right, across))
        },
    )
}

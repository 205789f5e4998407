//! The cross-section of a face in which a bridge, a gate or a breach stands, or that is an overfall.

use crate::series::Series;

/// A narrow piece of a section. Water passes it between its `sill` and its `soffit`, and over its
/// `crest`. Heights are above the datum, and infinite for a part that is not there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SectionStrip {
    pub width: f64,
    pub ground: f64,
    pub sill: f64,
    pub soffit: f64,
    pub crest: f64,
}

/// A pier, or the part of one whose drag a face bears. Heights are above the datum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pier {
    pub width: f64,
    pub foot: f64,
    pub top: f64,
    pub drag_coefficient: f64,
}

/// What the strips of a section are at present, beyond what was built.
#[derive(Debug, Clone, PartialEq)]
pub enum Setting {
    /// A bridge. Its ground follows a moving bed, which lay this high above the datum at first.
    OnBed(f64),
    /// A gate, whose lip stands this far above its sill.
    Opening(f64),
    /// A gate whose opening follows from the level of its headwater above the datum.
    Ruled(Series),
    /// A breach that is now `gap` wide, and cut the share `grown` of the way down to its `bottom`.
    /// `onsets` has, for each strip, the width of the gap at which that strip begins to go.
    Breached { gap: f64, grown: f64, bottom: f64, onsets: Vec<f64> },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Section {
    /// Its edge in the plan.
    pub edge: usize,
    /// The number of its structure, and 1 if the edge's flux passes that forwards, or else −1.
    pub structure: usize,
    pub sense: f64,
    /// An overfall without a crest has none.
    pub strips: Vec<SectionStrip>,
    pub setting: Setting,
    pub piers: Vec<Pier>,
    /// The share of the opening under the soffit that debris leaves clear.
    pub clear_share: f64,
    /// The length of the soffit along the flow, in metres.
    pub soffit_length: f64,
    /// The free discharge over its crest, over that of critical flow.
    pub efficiency: f64,
}

/// The sections of a plan, sorted by edge.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sections(pub Vec<Section>);

/// Where the water stands at a section, above the datum.
#[derive(Debug, Clone, Copy)]
pub struct Stage {
    pub headwater: f64,
    pub tailwater: f64,
    /// The higher of both columns' lowest ground. Nothing passes below it.
    pub floor: f64,
    /// The present bed between the two seeds.
    pub bed: f64,
}

impl Sections {
    pub fn on(&self, edge: usize) -> Option<&Section> {
        self.0.binary_search_by_key(&edge, |section| section.edge).ok().map(|found| &self.0[found])
    }
}

impl SectionStrip {
    pub fn has_opening(&self) -> bool {
        self.soffit > self.sill
    }

    /// The level that water must exceed to pass it.
    pub fn lowest(&self) -> f64 {
        if self.has_opening() { self.sill } else { self.crest }
    }
}

impl Section {
    /// The level that water must exceed to pass, however the section is set.
    pub fn sill(&self) -> f64 {
        let built = self.strips.iter().map(|strip| match self.setting {
            Setting::Opening(_) | Setting::Ruled(_) => strip.sill.min(strip.crest),
            _ => strip.lowest(),
        });
        let lowest = built.fold(f64::MAX, f64::min);
        match self.setting {
            Setting::Breached { bottom, .. } => lowest.min(bottom),
            _ => lowest,
        }
    }

    /// Its strips as they are at this stage.
    pub fn present(&self, stage: Stage) -> impl Iterator<Item = SectionStrip> {
        let opening = match &self.setting {
            Setting::Opening(opening) => *opening,
            Setting::Ruled(openings) => openings.at(stage.headwater),
            _ => 0.0,
        };
        let set = move |(number, &strip): (usize, &SectionStrip)| {
            let nothing = SectionStrip { width: 0.0, ..strip };
            match &self.setting {
                Setting::OnBed(first) => {
                    let ground = strip.ground + stage.bed - first;
                    // An abutment stays where the bed is scoured.
                    let sill =
                        if strip.sill > strip.ground { strip.sill.max(ground) } else { ground };
                    [SectionStrip { ground, sill, ..strip }, nothing]
                }
                Setting::Opening(_) | Setting::Ruled(_) => [
                    SectionStrip { soffit: (strip.sill + opening).min(strip.crest), ..strip },
                    nothing,
                ],
                Setting::Breached { gap, grown, bottom, onsets } => {
                    let width = (gap - onsets[number]).clamp(0.0, strip.width);
                    let crest = strip.crest + (bottom - strip.crest).min(0.0) * grown;
                    let gone =
                        SectionStrip { width, ground: strip.ground.min(crest), crest, ..strip };
                    [SectionStrip { width: strip.width - width, ..strip }, gone]
                }
            }
        };
        let strips = self.strips.iter().enumerate().flat_map(set).filter(|strip| strip.width > 0.0);
        strips.map(move |strip| {
            let [ground, sill] = [strip.ground, strip.sill].map(|height| height.max(stage.floor));
            SectionStrip { ground, sill, crest: strip.crest.max(ground), ..strip }
        })
    }

    /// The area that is open below the headwater, in m², and the level that water must now exceed
    /// to pass.
    pub fn open_area(&self, stage: Stage) -> (f64, f64) {
        let level = stage.headwater;
        self.present(stage).fold((0.0, f64::MAX), |(area, sill), strip| {
            let under = (level.min(strip.soffit) - strip.sill).max(0.0) * self.clear_share;
            (
                area + strip.width * (under + (level - strip.crest).max(0.0)),
                sill.min(strip.lowest()),
            )
        })
    }
}

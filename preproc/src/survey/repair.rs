//! Sections that do not fit the river: too long, too short, crossing, or no sections at all.

use super::Section;
use super::branches::LOOSE_POINTS;
use crate::geometry::{Intersection, Polyline, Segment, Segments, Sounding};
use crate::notes::{Notes, listed};

/// Takes out the lines that run along the river: by their name, or as they pass through the main
/// channels of two sections, of this file or of `earlier` ones.
pub(super) fn take_lengthwise(sections: &mut Vec<Section>, earlier: &[Section]) -> Vec<Section> {
    const NAMES: [&str; 6] = ["thalweg", "talweg", "centreline", "centerline", "axis", "achse"];
    let all: Vec<&Section> = sections.iter().chain(earlier).collect();
    let channels = Segments::new(all.iter().map(|section| {
        let [from, to] = section.shores();
        Segment(from, to)
    }));
    // A section that runs up a tributary's valley passes that one's sections too.
    let is_one_of_a_row = |index: usize| {
        let chord = sections[index].chord.vector();
        let is_alike = |other: &&Section| {
            other.chord.vector().dot(chord).abs() > 0.3 * chord.dot(chord)
                && other.chord.vector().unit().dot(chord.unit()).abs() > 0.7
        };
        sections.iter().take(index + 5).skip(index.saturating_sub(4)).filter(is_alike).count() > 4
    };
    let is_lengthwise = |(index, line): (usize, &Section)| {
        let course = Polyline::new(line.soundings.iter().map(|point| point.at).collect());
        let course = Polyline::new(course.simplified(0.002 * course.length()));
        let mut met = Vec::new();
        for leg in course.segments() {
            let leg = Segment(leg.at(-0.02), leg.at(1.02));
            // A lengthwise line is longer than the channels that it passes are wide, and
            // perpendicular to their sections.
            let is_passed = |&other: &usize| {
                let across = channels.get(other).vector();
                across.unit().cross(leg.vector().unit()).abs() > 0.7
                    && across.length() < course.length()
            };
            met.extend(channels.crossings(leg).map(|found| found.index).filter(is_passed));
        }
        met.sort_unstable();
        met.dedup();
        let letters: String =
            line.name.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
        (met.len() >= 2 && !is_one_of_a_row(index)) || NAMES.contains(&letters.as_str())
    };
    let mut flags = sections.iter().enumerate().map(is_lengthwise).collect::<Vec<_>>().into_iter();
    sections.extract_if(.., |_| flags.next() == Some(true)).collect()
}

/// A section that runs on over a meander's neck into the next limb is cut at the top of the neck.
/// The sections are as listed.
pub(super) fn cut_at_necks(sections: &mut [Section], notes: &mut Notes) {
    let course =
        Segments::new(sections.windows(2).map(|pair| Segment(pair[0].centre, pair[1].centre)));
    for index in (0..sections.len()).filter(|_| !course.is_empty()) {
        let section = &sections[index];
        let beside: Vec<&Section> =
            [index.wrapping_sub(1), index + 1].iter().filter_map(|&i| sections.get(i)).collect();
        // A section with bends was drawn with the valley in view, and is left as it is.
        if section.is_bent()
            || (section.pools.len() < 2
                && beside.iter().all(|other| section.chord.length() < 1.5 * other.chord.length()))
        {
            continue;
        }
        let passing = beside.iter().map(|other| section.chord.nearest(other.centre)).sum::<f64>()
            / beside.len() as f64;
        let is_other_limb = |&Intersection { index: leg, share, .. }: &Intersection| {
            let shortest = beside.iter().map(|other| other.chord.length()).fold(f64::MAX, f64::min);
            (leg + 2 < index || leg > index + 1)
                && sections[leg].reach == section.reach
                && course.get(leg).length() < 10.0 * shortest
                && (share - passing).abs() * section.chord.length() > 0.6 * shortest
        };
        let Some(Intersection { index: leg, share: foreign, .. }) =
            course.crossings(section.chord).find(is_other_limb)
        else {
            continue;
        };
        let between = section
            .densified(100.0)
            .into_iter()
            .map(|point| (section.chord.nearest(point.at), point.z));
        let between: Vec<(f64, f64)> =
            between.filter(|(share, _)| (share - passing) * (share - foreign) < 0.0).collect();
        // On a flat top, the cut is made in the middle.
        let highest = between.iter().map(|point| point.1).fold(f64::MIN, f64::max);
        let tops: Vec<f64> =
            between.iter().filter(|point| point.1 > highest - 0.01).map(|point| point.0).collect();
        let Some(&top) = tops.get(tops.len() / 2).filter(|_| highest > section.level) else {
            continue;
        };
        if let Some(part) = section.part(if foreign > top { 0.0..top } else { top..1.0 }) {
            notes.warn(format!(
                "section {} runs on into the river between sections {} and {}; it is cut at {}",
                section.name,
                sections[leg].name,
                sections[leg + 1].name,
                notes.place(section.chord.at(top))
            ));
            sections[index] = part;
        }
    }
}

/// Keeps the first of two sections that lie on one line, as models have them at a drop or a
/// junction.
pub(super) fn drop_twins(sections: &mut Vec<Section>, notes: &mut Notes) {
    /// Two surveys of one section agree to about this many metres.
    const ALIKE: f64 = 0.1;
    sections.dedup_by(|twin, kept| {
        if !kept.is_twin(twin) {
            return false;
        }
        let differences = twin.soundings.iter().filter_map(|point| {
            let station = kept.line.nearest(point.at);
            let is_within = station > 0.0 && station < kept.line.length();
            is_within.then(|| (point.z - kept.ground.height(station)).abs())
        });
        let difference = differences.fold((twin.thalweg().z - kept.thalweg().z).abs(), f64::max);
        let text = format!(
            "section {} lies on the line of section {}, near {}, and is left out",
            twin.name,
            kept.name,
            notes.place(kept.centre)
        );
        match difference > ALIKE {
            true => notes.warn(format!(
                "{text}, although they differ by up to {difference:.2} m. For a drop, move one of them a little"
            )),
            false => notes.choose(text),
        }
        true
    });
}

/// Shortens sections that cross outside their main channels, as on the inside of a bend.
pub(super) fn uncross(sections: &mut [Section], notes: &mut Notes) {
    let pieces = Segments::new(sections.iter().flat_map(|section| section.line.segments()));
    let owners: Vec<usize> = (0..)
        .zip(&*sections)
        .flat_map(|(index, section)| section.line.segments().map(move |_| index))
        .collect();
    let mut pairs = Vec::new();
    let mut first = None;
    let mut kept = vec![0.0..1.0_f64; sections.len()];
    for (index, section) in sections.iter().enumerate() {
        let middle = section.share(section.centre);
        let banks = &section.bankfull.banks;
        let [from, to] = match section.bankfull.width() < 0.5 * section.line.length() {
            true => [banks.start, banks.end].map(|station| station / section.line.length()),
            // A section that is nearly all channel has no land to give up but its banks.
            false => section.shores().map(|shore| section.share(shore)),
        };
        let crossings = section.line.segments().flat_map(|segment| {
            pieces
                .crossings(segment)
                .map(move |found| (found.index, section.share(segment.at(found.share))))
        });
        for (other, share) in crossings
            .map(|(piece, share)| (owners[piece], share))
            .filter(|&(other, _)| other != index)
        {
            // Stopping a little short leaves the bank between them some length.
            let end = share + 0.08 * (middle - share);
            if share < from {
                kept[index].start = kept[index].start.max(end.min(from));
            } else if share > to {
                kept[index].end = kept[index].end.min(end.max(to));
            }
            if other > index {
                pairs.push(format!("{} with {}", section.name, sections[other].name));
                first = first.or(Some(section.at(share)));
            }
        }
    }
    let Some(first) = first else { return };
    notes.warn(format!(
        "sections cross, first at {}: {}. Where that is on land, they are cut short of it",
        notes.place(first),
        listed(pairs)
    ));
    for (section, shares) in
        sections.iter_mut().zip(kept).filter(|(_, shares)| *shares != (0.0..1.0))
    {
        *section = section.part(shares).unwrap_or_else(|| section.clone());
    }
}

/// Takes out the sections that stop short of the river or in the middle of it, where their
/// neighbours reach from bank to bank. Returns their points.
pub(super) fn take_short(sections: &mut Vec<Section>, notes: &mut Notes) -> Vec<Sounding> {
    let ends = |section: &Section| {
        [section.soundings[0].z, section.soundings[section.soundings.len() - 1].z]
    };
    let lowest =
        |section: &Section| section.soundings.iter().map(|point| point.z).fold(f64::MAX, f64::min);
    let is_short = |index: usize| {
        let section = &sections[index];
        let beside = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|i| sections.get(i));
        beside.into_iter().all(|other| {
            let depth = other.level - lowest(other);
            let low_end = ends(section).into_iter().fold(f64::MAX, f64::min);
            let is_whole =
                ends(other).iter().all(|&z| z > other.level + 0.5 * depth) && depth > 0.01;
            let is_one_sided = low_end < lowest(section) + 0.5 * depth;
            let lacks_depth = section.level - lowest(section) < 0.3 * depth;
            is_whole
                && is_one_sided
                && lacks_depth
                && section.chord.length() < 0.8 * other.chord.length()
        })
    };
    let flags: Vec<bool> = (0..sections.len()).map(is_short).collect();
    if flags.iter().filter(|&&is_short| !is_short).count() < 2 {
        return Vec::new();
    }
    let mut flags = flags.into_iter();
    let short: Vec<Section> = sections.extract_if(.., |_| flags.next() == Some(true)).collect();
    if let Some(first) = short.first() {
        notes.warn(format!(
            "section {} stops short of the river's far bank, first near {}. Its points count, but not for the outline",
            listed(short.iter().map(|section| &section.name)),
            notes.place(first.centre)
        ));
    }
    short.iter().flat_map(|section| section.densified(LOOSE_POINTS)).collect()
}

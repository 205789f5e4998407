//! A cross-section with its secondary currents, as a figure and as a table.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use plotters::style::text_anchor::HPos;
use polyriver_preproc::{InputError, Point};

use super::catalogue::{Range, SPEED_COLOURS};
use super::drawing::{
    Axes, Classes, Colour, Figure, GREY, INK, LAND, Mark, PAPER, STRUCTURE, WARNING, marks, mixed,
    shortened,
};
use crate::Error;
use crate::atomic::Batch;
use crate::numerals::rounded;
use crate::results::{Results, SectionCut, Vertical, round_up};

const STEPS: usize = 200;
const MASONRY: Colour = [120, 120, 126];
const BARREL: Colour = [150, 200, 235];

impl Results {
    /// Writes the cross-section along a line to `stem` with `.png` and with `.csv` added. Returns
    /// the discharge through it, in m³/s.
    pub fn write_section(&self, from: [f64; 2], to: [f64; 2], stem: &Path) -> Result<f64, Error> {
        let refuse =
            |problem: String, remedy: &str| Err(Error::input(InputError::new(problem, remedy)));
        let ends @ [from, to] = [from, to].map(|[x, y]| Point::new(x, y));
        if !(1e-6..1e9).contains(&(to - from).length()) {
            return refuse("the line needs two different ends".into(), "give it as X1,Y1,X2,Y2");
        }
        let section = self.cut(ends, STEPS);
        if section.verticals.iter().all(|vertical| vertical.bed.is_nan()) {
            let [low, high] = self.state().bounds();
            let problem = format!(
                "the line from {from} to {to} misses the mesh, which lies between {low} and {high}"
            );
            return refuse(problem, "give its ends in the coordinates of the results");
        }
        let mut figure = figure(&section, 400.0);
        if let Some(alarm) = self.alarm() {
            figure.marks.push(Mark::Text(
                Point::new(figure.size.x - 24.0, 14.0),
                HPos::Right,
                alarm.into(),
                WARNING,
            ));
        }
        let batch = Batch::sparing(self.input_files());
        let path = |extension: &str| {
            let mut name = stem.as_os_str().to_owned();
            name.push(extension);
            PathBuf::from(name)
        };
        batch.write(&path(".png"), &|out| figure.write_png(out))?;
        batch.write(&path(".csv"), &|out| write_table(&section, out))?;
        // A section that the user has named may be meant for comparing with the next run.
        let is_named =
            !stem.file_name().is_some_and(|name| name.to_string_lossy().starts_with("section_"));
        if is_named { batch.commit() } else { self.commit_derived(batch) }
            .map(|()| section.discharge)
    }
}

fn write_table(section: &SectionCut, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "station,x,y,bed,level,z_rel,z,u,v,w,through,along,secondary,k")?;
    for vertical @ Vertical { station, place, bed, level, water, .. } in
        section.verticals.iter().filter(|vertical| !vertical.bed.is_nan())
    {
        let start = format!("{station:.4},{:.4},{:.4},{bed:.4}", place.x, place.y);
        if water.is_empty() {
            writeln!(out, "{start},,,,,,,,,,")?;
        }
        for (index, water) in water.iter().enumerate() {
            let share = index as f64 / SectionCut::SHARES as f64;
            let [through, along, secondary] = section.parts(vertical, water);
            let values = [water.u, water.v, water.w, through, along, secondary, water.k]
                .map(|value| format!("{value:.6}"));
            writeln!(
                out,
                "{start},{level:.4},{share:.2},{:.4},{}",
                bed + share * (level - bed),
                values.join(",")
            )?;
        }
    }
    Ok(())
}

/// The index before a share of `count` steps, and how far the share lies beyond it.
fn bracket(share: f64, count: usize) -> (usize, f64) {
    let steps = share.clamp(0.0, 1.0) * count as f64;
    let index = (steps as usize).min(count - 1);
    (index, steps - index as f64)
}

/// Paints one column of pixels: the ground, and the velocity through the section in colour classes.
/// `share` is the column's position along the section and `pixel` its width, both from 0 to 1.
fn paint(
    section: &SectionCut,
    axes: Axes,
    classes: &Classes,
    share: f64,
    pixel: f64,
    column: &mut [Colour],
) {
    let steps = section.verticals.len() - 1;
    let (index, within) = bracket(share, steps);
    let [a, b] = [index, index + 1].map(|index| &section.verticals[index]);
    let between = |a: f64, b: f64| a + within * (b - a);
    let bed = between(a.bed, b.bed);
    let level = between(a.level, b.level);
    let stack = |vertical: &Vertical| -> [f64; SectionCut::SHARES + 1] {
        std::array::from_fn(|share| {
            vertical.water.get(share).map_or(0.0, |water| section.parts(vertical, water)[0])
        })
    };
    let before = stack(a);
    let after = stack(b);
    let height = (axes.high.y - axes.low.y) / column.len() as f64;
    for (row, colour) in column.iter_mut().enumerate() {
        let z = axes.high.y - (row as f64 + 0.5) * height;
        *colour = if z < bed { LAND } else { PAPER };
        if z >= bed && z < level + height {
            let (layer, up) = bracket((z - bed) / (level - bed), SectionCut::SHARES);
            let [lower, upper] =
                [layer, layer + 1].map(|layer| between(before[layer], after[layer]));
            let rise = (upper - lower) * SectionCut::SHARES as f64 * height / (level - bed);
            let change = (after[layer] - before[layer]) * steps as f64 * pixel;
            let class_colour = classes
                .colour(lower + up * (upper - lower), (rise * rise + change * change).sqrt());
            *colour = mixed(PAPER, class_colour, (0.5 + (level - z) / height).clamp(0.0, 1.0));
        }
        // A barrel is drawn last, as it runs through what else stands there.
        let solids = if within < 0.5 { &a.solids } else { &b.solids };
        let here = solids.iter().filter(|(_, [bottom, top])| (*bottom..*top).contains(&z));
        match here.map(|(number, _)| section.structures[*number].1).max() {
            Some(true) => *colour = BARREL,
            Some(false) if z >= bed => *colour = MASONRY,
            _ => {}
        }
    }
}

/// The highest point of each structure that shows above the ground, or is a culvert, with its name.
fn tops(section: &SectionCut) -> Vec<(Point, &str)> {
    let of = |(number, (_, is_hollow)): (usize, &'_ (String, bool))| {
        let points = section.verticals.iter().flat_map(|vertical| {
            let own =
                vertical.solids.iter().filter(|solid| solid.0 == number && !vertical.bed.is_nan());
            let shown = own.filter(|solid| *is_hollow || solid.1[1] > vertical.bed);
            shown.map(|solid| Point::new(vertical.station, solid.1[1]))
        });
        let points: Vec<Point> = points.collect();
        let top = points.iter().map(|point| point.y).reduce(f64::max)?;
        Some((Point::new(points[points.len() / 2].x, top), number))
    };
    let found = section.structures.iter().enumerate().filter_map(of);
    found.map(|(top, number)| (top, &*section.structures[number].0)).collect()
}

pub(super) fn figure(section: &SectionCut, height: f64) -> Figure<'_> {
    let mut figure = Figure::new(900.0, height);
    let verticals = &section.verticals;
    let first = &verticals[0];
    let last = &verticals[verticals.len() - 1];
    let wet = || verticals.iter().filter(|vertical| !vertical.water.is_empty());
    let beds = verticals.iter().map(|vertical| Point::new(vertical.station, vertical.bed));
    let tops = tops(section);
    let levels = wet().map(|vertical| Point::new(vertical.station, vertical.level));
    // A name needs room above its structure.
    let lowest = beds.clone().map(|bed| bed.y).fold(f64::MAX, f64::min);
    let names = tops.iter().map(|(top, _)| *top + Point::new(0.0, 0.06 * (top.y - lowest)));
    let mut axes = Axes::around(beds.chain(levels).chain(names), &figure, 54.0, height - 78.0);
    (axes.low.x, axes.high.x) = (0.0, last.station);
    let speeds = || {
        wet().flat_map(|vertical| {
            vertical.water.iter().map(|water| section.parts(vertical, water)[0] as f32)
        })
    };
    let classes = || Classes::new(speeds(), Range::Values, SPEED_COLOURS);
    let fill = classes();
    let legend = classes();
    let painter = move |share, pixel, column: &mut [Colour]| {
        paint(section, axes, &fill, share, pixel, column)
    };
    figure.marks.push(Mark::Picture(axes.corner, axes.size, Box::new(painter)));
    figure.curve(
        verticals.iter().map(|vertical| Some(axes.place(vertical.station, vertical.bed))),
        1.4,
        INK,
    );
    axes.draw(&mut figure, &axes.heights(), ["Distance, m", "Elevation, m"]);
    for (top, name) in tops {
        let at = axes.place(top.x, top.y) - Point::new(0.0, 9.0);
        let third = (3.0 * top.x / last.station) as usize;
        let anchor = [HPos::Left, HPos::Center, HPos::Right][third.min(2)];
        figure.marks.push(Mark::Text(at, anchor, shortened(name), STRUCTURE));
    }
    let title = format!("From {} to {}", first.place, last.place);
    if wet().next().is_none() {
        figure.label(Point::new(8.0, 14.0), HPos::Left, title);
        return figure;
    }
    figure.label(
        Point::new(8.0, 14.0),
        HPos::Left,
        format!("{title}: {} m³/s", rounded(section.discharge, 3)),
    );
    let view = if section.starts_left() { "Looking downstream" } else { "Looking upstream" };
    figure.marks.push(Mark::Text(
        axes.corner + Point::new(axes.size.x, -14.0),
        HPos::Right,
        view.into(),
        GREY,
    ));
    draw_currents(&mut figure, section, axes, &legend);
    draw_legend(&mut figure, legend);
    figure
}

/// Draws the secondary currents as arrows in their true directions, whatever the exaggeration of
/// the depth.
fn draw_currents(figure: &mut Figure, section: &SectionCut, axes: Axes, classes: &Classes) {
    const PITCH: Point = Point::new(28.0, 17.0);
    let mut arrows = Vec::new();
    let stride = ((PITCH.x / axes.size.x * section.verticals.len() as f64).round() as usize).max(1);
    for vertical in section
        .verticals
        .iter()
        .skip(stride / 2)
        .step_by(stride)
        .filter(|vertical| !vertical.water.is_empty())
    {
        let rows = ((axes.place(0.0, vertical.bed).y - axes.place(0.0, vertical.level).y)
            / PITCH.y)
            .round()
            .min(10.0);
        for share in (0..rows as usize).map(|row| (row as f64 + 0.5) / rows) {
            let water = &vertical.water[(share * SectionCut::SHARES as f64).round() as usize];
            let [through, _, secondary] = section.parts(vertical, water);
            let z = vertical.bed + share * (vertical.level - vertical.bed);
            if vertical.solids.iter().any(|(_, [bottom, top])| (*bottom..*top).contains(&z)) {
                continue;
            }
            let place = axes.place(vertical.station, z);
            arrows.push((place, Point::new(secondary, -water.w), classes.ink(classes.of(through))));
        }
    }
    // Currents of less than a hundredth of the main flow are not to look strong.
    let strongest = arrows
        .iter()
        .map(|(_, current, _)| current.length())
        .fold(0.01 * classes.top().abs().max(1e-4), f64::max);
    let scale = 1.1 * PITCH.x / strongest;
    let key = round_up(strongest / 2.0);
    arrows
        .into_iter()
        .for_each(|(place, current, colour)| figure.arrow(place, current * scale, colour));
    let at = Point::new(470.0, figure.size.y - 26.0);
    figure.arrow(at, Point::new(key * scale, 0.0), INK);
    figure.label(
        at + Point::new(30.0, 0.0),
        HPos::Left,
        format!("{} m/s of secondary current", key as f32),
    );
}

fn draw_legend(figure: &mut Figure, classes: Classes) {
    let corner = Point::new(64.0, figure.size.y - 32.0);
    let size = Point::new(340.0, 12.0);
    figure.label(corner - Point::new(0.0, 11.0), HPos::Left, "Velocity through the section, m/s");
    let range = classes.top() - classes.bottom;
    for (value, text) in marks(classes.bottom, classes.top(), classes.label_step(8.0)) {
        figure.label(
            corner + Point::new(size.x * (value - classes.bottom) / range, 22.0),
            HPos::Center,
            text,
        );
    }
    let painter = move |share: f64, _, column: &mut [Colour]| {
        column.fill(classes.colour(classes.bottom + share * range, 0.0))
    };
    figure.marks.push(Mark::Picture(corner, size, Box::new(painter)));
}

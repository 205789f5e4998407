//! A row of panels with computed lines and measured dots.

use std::error::Error;

use plotters::prelude::*;

use crate::{docs, largest, smallest};

const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 94, 184), RGBColor(213, 94, 0), RGBColor(0, 140, 100), RGBColor(170, 80, 160)];

pub type Curve = Vec<(f64, f64)>;

pub struct Panel {
    pub title: String,
    pub lines: Vec<(&'static str, Curve)>,
    pub measured: Curve,
}

/// Draws `docs/images/NAME.png`, and returns the Markdown that shows it.
pub fn draw(name: &str, axes: [&str; 2], panels: &[Panel]) -> String {
    try_to_draw(name, axes, panels).unwrap();
    format!("\n![{} against {}](images/{name}.png)\n", axes[1], axes[0])
}

fn try_to_draw(name: &str, axes: [&str; 2], panels: &[Panel]) -> Result<(), Box<dyn Error>> {
    plotters::style::register_font("sans-serif", FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "bad font")?;
    let width = 1500;
    let height = 460;
    let mut pixels = vec![255; 3 * (width * height) as usize];
    let points = || {
        panels
            .iter()
            .flat_map(|panel| panel.lines.iter().flat_map(|line| &line.1).chain(&panel.measured))
    };
    let range = |part: fn(&(f64, f64)) -> f64| {
        let low = smallest(points().map(part));
        let high = largest(points().map(part));
        low - 0.05 * (high - low)..high + 0.05 * (high - low)
    };
    let areas = BitMapBackend::with_buffer(&mut pixels, (width, height))
        .into_drawing_area()
        .split_evenly((1, panels.len()));
    for (i, (panel, area)) in panels.iter().zip(areas).enumerate() {
        let mut builder = ChartBuilder::on(&area);
        builder
            .caption(&panel.title, ("sans-serif", 22))
            .margin(10)
            .x_label_area_size(55)
            .y_label_area_size(if i == 0 { 85 } else { 0 });
        let mut chart = builder.build_cartesian_2d(range(|at| at.0), range(|at| at.1))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(4 + 8 / panels.len())
            .y_labels(7)
            .label_style(("sans-serif", 19))
            .x_desc(axes[0])
            .y_desc(axes[1])
            .draw()?;
        for ((label, curve), colour) in panel.lines.iter().zip(COLOURS) {
            let line = LineSeries::new(
                curve.iter().copied().filter(|at| (at.0 + at.1).is_finite()),
                colour.stroke_width(2),
            );
            chart.draw_series(line)?.label(*label).legend(move |(x, y)| {
                PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
            });
        }
        if !panel.measured.is_empty() {
            let dots = panel.measured.iter().map(|&at| Circle::new(at, 4, BLACK.filled()));
            chart
                .draw_series(dots)?
                .label("measured")
                .legend(|(x, y)| Circle::new((x + 9, y), 4, BLACK.filled()));
        }
        if i == 0 {
            // The legend goes on the side where the curves stay highest.
            let xs = range(|at| at.0);
            let drawn = || panel.lines.iter().flat_map(|line| &line.1);
            let lowest = |from: f64| {
                smallest(
                    drawn()
                        .filter(|at| {
                            (from..from + 0.4).contains(&((at.0 - xs.start) / (xs.end - xs.start)))
                        })
                        .map(|at| at.1),
                )
            };
            let places = [
                (0.0, SeriesLabelPosition::LowerLeft),
                (0.3, SeriesLabelPosition::LowerMiddle),
                (0.6, SeriesLabelPosition::LowerRight),
            ];
            let (_, place) = places
                .into_iter()
                .max_by(|a, b| lowest(a.0).total_cmp(&lowest(b.0)))
                .ok_or("no place")?;
            let mut legend = chart.configure_series_labels();
            legend
                .position(place)
                .label_font(("sans-serif", 19))
                .background_style(WHITE.mix(0.85))
                .draw()?;
        }
    }
    let mut encoder = png::Encoder::new(
        std::fs::File::create(docs(&format!("images/{name}.png")))?,
        width,
        height,
    );
    encoder.set_color(png::ColorType::Rgb);
    Ok(encoder.write_header()?.write_image_data(&pixels)?)
}

//! A figure as SVG, to stand in a page.

use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use plotters::style::text_anchor::HPos;

use super::figure::{TEXT_SIZE, painted};
use super::{Colour, Figure, Mark};

/// Escapes text for the content and the attributes of HTML and XML.
pub(in crate::output) fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.replace(char::is_control, " "), |text, (character, entity)| {
        text.replace(*character, entity)
    })
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

impl Figure<'_> {
    pub fn write_svg(&self, label: &str, out: &mut dyn Write) -> io::Result<()> {
        write!(
            out,
            r#"<svg viewBox="0 0 {} {}" role="img" aria-label="{}" font-size="{TEXT_SIZE}" fill="none" stroke-linecap="round" stroke-linejoin="round">"#,
            self.size.x,
            self.size.y,
            escaped(label)
        )?;
        for mark in &self.marks {
            match mark {
                Mark::Line(points, width, colour) => {
                    write!(out, r#"<path stroke="{}" stroke-width="{width}" d="M"#, hex(*colour))?;
                    points
                        .iter()
                        .try_for_each(|point| write!(out, "{:.1} {:.1} ", point.x, point.y))?;
                    write!(out, r#"h0"/>"#)?;
                }
                Mark::Text(at, anchor, text, colour) => {
                    let anchor = match anchor {
                        HPos::Left => "start",
                        HPos::Center => "middle",
                        HPos::Right => "end",
                    };
                    let y = at.y + 0.35 * TEXT_SIZE;
                    let colour = hex(*colour);
                    write!(
                        out,
                        r#"<text x="{:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{}</text>"#,
                        at.x,
                        escaped(text)
                    )?;
                }
                Mark::Picture(corner, size, painter) => {
                    let mut png = Vec::new();
                    painted(*size * 1.25, painter).write_png(&mut png)?;
                    write!(
                        out,
                        r#"<image x="{}" y="{}" width="{}" height="{}" preserveAspectRatio="none" href="data:image/png;base64,{}"/>"#,
                        corner.x,
                        corner.y,
                        size.x,
                        size.y,
                        BASE64_STANDARD.encode(png)
                    )?;
                }
            }
        }
        writeln!(out, "</svg>")
    }
}

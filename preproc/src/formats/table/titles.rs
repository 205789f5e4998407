//! What the remarks above and below a table of places say of its units and its coordinate system.

use super::headings::{DEPTH, ELEVATION, LEVEL};
use super::{Table, fields, numbers};
use crate::coordinates::{Crs, Declared, Unit, Vertical};
use crate::error::{InputError, Result};
use crate::units::{Dimension, words};

/// The words, in the singular, by which a remark refers to heights, besides the usual column
/// headings.
const HEIGHTS: &[&str] = &["vertical", "höhen", "hoehen", "hauteur"];
/// The words by which a remark refers to plan coordinates.
const PLAN: &[&str] =
    &["coordinate", "horizontal", "x", "xy", "easting", "koordinaten", "coordonnee"];
/// The words by which a remark refers to all lengths.
const ALL: &[&str] = &["unit", "all", "einheit", "alle", "unite"];

fn mentions(clause: &str, subjects: &[&str]) -> bool {
    words(clause).iter().any(|word| {
        [&*word.text, word.text.trim_end_matches('s')].iter().any(|form| subjects.contains(form))
    })
}

impl Table {
    /// The lines before the header or the first row, and those after the last row.
    fn remarks(&self) -> Vec<&str> {
        let layout = &self.layout;
        let end = if layout.header_line > 0 { layout.header_line } else { layout.first_line };
        let titles = fields::records(&self.text).take_while(|record| record.0 < end);
        let is_row = |line: &str| {
            let fields = fields::split(line, layout.delimiter);
            fields.iter().filter(|field| numbers::is_number(field)).count() >= 2
        };
        let remarks = titles.chain(fields::records(&self.text[layout.length..]));
        remarks.map(|record| record.1).filter(|line| !is_row(line)).collect()
    }

    /// What the headings have declared, completed by the remarks.
    pub(crate) fn with_remarks(&self, headed: Declared) -> Result<Declared> {
        let remarks = self.remarks();
        let unit_of = |is_subject: &dyn Fn(&str) -> bool| {
            remarks.iter().find_map(|remark| Dimension::Length.stated(remark, is_subject)).map(Unit)
        };
        let of_heights =
            |clause: &str| mentions(clause, &[HEIGHTS, ELEVATION, DEPTH, LEVEL].concat());
        let of_plan = |clause: &str| mentions(clause, PLAN);
        let of_all =
            unit_of(&|clause| mentions(clause, ALL) && !of_heights(clause) && !of_plan(clause));
        let crs = match headed.crs {
            None if !self.has_given_crs => {
                named_system(&remarks).map_err(|error| error.in_file(&self.path))?
            }
            crs => crs,
        };
        Ok(Declared {
            crs,
            plan: headed.plan.or_else(|| unit_of(&of_plan)).or(of_all),
            heights: headed.heights.or_else(|| unit_of(&of_heights)).or(of_all),
            ..headed
        })
    }
}

/// The system whose EPSG code the remarks give, with that of the heights if they give one.
fn named_system(remarks: &[&str]) -> Result<Option<Crs>> {
    let text = remarks.join("\n").to_uppercase();
    let lists = text.split("EPSG").skip(1).map(|after| {
        let after = after.trim_start_matches(|letter: char| ":=- CODE".contains(letter));
        after.split(|letter: char| !letter.is_ascii_digit() && letter != '+').next().unwrap_or("")
    });
    let mut codes: Vec<u16> =
        lists.flat_map(|list| list.split('+')).filter_map(|code| code.parse().ok()).collect();
    codes.sort_unstable();
    codes.dedup();
    let is_vertical =
        |&code: &u16| !Crs::of_code(code).is_defined() && Vertical::of_code(code).is_some();
    let (vertical, horizontal): (Vec<u16>, Vec<u16>) = codes.into_iter().partition(is_vertical);
    match (&horizontal[..], vertical.first()) {
        ([], _) => Ok(None),
        ([code], None) => Ok(Some(Crs::of_code(*code))),
        ([code], Some(heights)) => Crs::parse(&format!("EPSG:{code}+{heights}")).map(Some),
        ([one, other, ..], _) => Err(InputError::new(
            format!("its remarks name both EPSG:{one} and EPSG:{other}"),
            "say which it is in, as in {path = \"...\", crs = \"...\"}",
        )),
    }
}

//! What a feature takes from its attributes: its name, its layer and, for want of heights, one
//! height.

use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::formats::table::headings::{ELEVATION, Heading, NAME, Names, SECTION};
use crate::formats::{Drawing, Feature, Form, InputFile};

impl Drawing {
    /// Adds the parts of one feature, given its attributes as text.
    pub(super) fn add(
        &mut self,
        parts: Vec<Feature>,
        attributes: &[(&Heading, String)],
        file: &InputFile,
    ) -> Result<()> {
        let find = |names: Names| {
            let named = |name: &&str| {
                attributes.iter().find(|entry| entry.0.is(name) && !entry.1.is_empty())
            };
            names.iter().find_map(named)
        };
        let value = |names: Names| find(names).map(|entry| entry.1.clone());
        let height = find(ELEVATION)
            .and_then(|(heading, text)| Some((heading, text.replace(',', ".").parse().ok()?)));
        for mut part in parts {
            // A point's own name does not make it a section.
            part.name = value(SECTION)
                .or(value(NAME).filter(|_| part.form != Form::Points))
                .unwrap_or_default();
            part.layer = value(&["layer"]).or(value(NAME)).or(value(SECTION)).unwrap_or_default();
            if let Some((heading, z)) = height
                .filter(|_| part.points.iter().all(|point| point.z.is_nan() || point.z == 0.0))
            {
                self.take_unit(heading, file)?;
                part.points.iter_mut().for_each(|point| point.z = z);
            }
            if file.keeps_attributes {
                let named = |(heading, value): &(&Heading, String)| {
                    (heading.written.clone(), value.clone())
                };
                part.attributes = attributes.iter().map(named).collect();
            }
            self.features.push(part);
        }
        Ok(())
    }

    fn take_unit(&mut self, heading: &Heading, file: &InputFile) -> Result<()> {
        let differs = |unit: Unit| self.declared.heights.is_some_and(|earlier| earlier != unit);
        if (heading.is_unclear || heading.unit.is_some_and(differs))
            && file.height_units.or(file.units).is_none()
        {
            let problem = format!(
                "the unit of the attribute `{}` is not known, or is not that of the other heights",
                heading.written
            );
            return Err(InputError::new(problem, "give the file's `height_units`"));
        }
        self.declared.heights = heading.unit.or(self.declared.heights);
        Ok(())
    }
}

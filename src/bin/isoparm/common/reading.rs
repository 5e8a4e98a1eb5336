//! What the flags do to a file that is read, and the sizes that follow from its model.

use std::path::Path;

use anyhow::{Context, Result, bail};
use isoparm::formats::{self, Document, Format};
use isoparm::{Bounds, Model, Object, Plan, Triangulation};

use super::options::ReadArgs;

/// The metres in a pixel of CSS, which has 96 to the inch.
const PIXEL: f64 = 0.0254 / 96.0;

impl ReadArgs {
    pub fn options(&self) -> formats::Options {
        let mut options = formats::Options::default();
        (options.fill, options.text, options.subdivision) =
            (self.fill, self.text.clone(), self.subdivision);
        options
    }

    /// A warning for each flag that means nothing to a format.
    fn ignored(&self, format: Format) -> impl Iterator<Item = String> {
        let is_drawn = matches!(format, Format::Svg | Format::Font);
        let flags = [
            ("--fill", self.fill && !is_drawn, "a drawing or a font"),
            ("--text", self.text.is_some() && format != Format::Font, "a font"),
            ("--subdivision", self.subdivision && format != Format::Obj, "an OBJ file"),
        ];
        let ignored = flags.into_iter().filter(|&(_, is_ignored, _)| is_ignored);
        ignored.map(|(flag, _, needed)| format!("{flag} is ignored, because this is not {needed}"))
    }

    /// Keeps only the objects that are asked for, in the unit that is asked for.
    pub fn adjust(
        &self,
        mut document: Document,
        model: &Path,
        warn: fn(String),
    ) -> Result<Document> {
        self.ignored(document.format).for_each(|text| warn(format!("{}: {text}", model.display())));
        if self.visible_only {
            let had_shapes = document.model.shapes().next().is_some();
            document.remove_hidden();
            if had_shapes && document.model.shapes().next().is_none() {
                bail!(
                    "{}: every shape is hidden, so --visible-only leaves nothing",
                    model.display()
                );
            }
        }
        if let Some(unit) = self.unit {
            if document.format == Format::Svg && document.model.unit.is_none() {
                document.model.unit = Some(PIXEL);
                warn(format!(
                    "{}: the drawing's size is in no physical unit, so --unit takes 96 pixels to the inch",
                    model.display()
                ));
            }
            if document.model.unit.is_none() {
                bail!(
                    "{}: the file does not say what its unit is, so --unit cannot convert it; \
                 leave the flag out, or convert the file to a scene and give that a \"unit\"",
                    model.display()
                );
            }
            document.convert_unit(unit.metres()).with_context(|| model.display().to_string())?;
        }
        Ok(document)
    }
}

/// The model's box, with what the triangles of its trimmed faces bulge beyond their edges.
pub fn extent(model: &Model, plan: &Plan, faces: &Triangulation) -> Bounds {
    if plan.topology().faces + plan.topology().triangles == 0 {
        return model.extent();
    }
    let untrimmed = model.shapes().filter(|shape| !shape.points().is_empty()).cloned();
    faces.bounds().union(Model::from(Object::new("", untrimmed)).extent())
}

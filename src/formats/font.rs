//! Text in a TrueType or OpenType font. One unit is one em, and the first baseline is y = 0.

use glam::{DAffine2, DVec2};
use harfrust::Direction;
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use unicode_script::{Script, UnicodeScript};

use super::pen::Pen;
use super::{Document, Fault, Format, Options};
use crate::{Axis, FillRule, Model, Object};

const SAMPLE: &str = "The quick brown fox\njumps over the lazy dog";

fn point(x: f32, y: f32) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

/// The stretches of a line that have one script and one direction, from left to right as the
/// Unicode bidirectional algorithm sets them.
fn runs(line: &str) -> Vec<(&str, Direction)> {
    let (bidi, mut runs) = (unicode_bidi::BidiInfo::new(line, None), Vec::new());
    for paragraph in &bidi.paragraphs {
        let (levels, ranges) = bidi.visual_runs(paragraph, paragraph.range.clone());
        for range in ranges {
            let (first, is_leftwards) = (runs.len(), levels[range.start].is_rtl());
            let direction =
                if is_leftwards { Direction::RightToLeft } else { Direction::LeftToRight };
            let mut rest = &line[range];
            while !rest.is_empty() {
                // Spaces, digits and marks belong to the script before them.
                let mut scripts = rest
                    .char_indices()
                    .map(|(at, character)| (at, character.script()))
                    .filter(|(_, script)| !matches!(script, Script::Common | Script::Inherited));
                let own = scripts.next().map(|(_, script)| script);
                let end = scripts.find(|&(_, script)| Some(script) != own);
                let (run, tail) = rest.split_at(end.map_or(rest.len(), |(at, _)| at));
                runs.push((run, direction));
                rest = tail;
            }
            if is_leftwards {
                runs[first..].reverse();
            }
        }
    }
    runs
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        Pen::move_to(self, point(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.draw(&[point(x, y)]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.draw(&[point(x1, y1), point(x, y)]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.draw(&[point(x1, y1), point(x2, y2), point(x, y)]);
    }

    fn close(&mut self) {
        Pen::close(self);
    }
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Document, Fault> {
    let damaged =
        |cause: &dyn std::fmt::Display| Fault::new(format!("the font is damaged: {cause}"));
    let font = skrifa::FontRef::from_index(bytes, 0).map_err(|error| damaged(&error))?;
    let shaping =
        harfrust::Font::new(bytes.to_vec(), 0).ok_or_else(|| damaged(&"it has no tables"))?;
    let (metrics, outlines, shaper) = (
        font.metrics(Size::unscaled(), LocationRef::default()),
        font.outline_glyphs(),
        harfrust::ShaperFont::new(&shaping),
    );
    let em = DAffine2::from_scale(DVec2::splat(f64::from(metrics.units_per_em.max(1)).recip()));
    let (mut objects, mut missing) = (Vec::new(), std::collections::BTreeSet::new());
    for (number, line) in super::text::lines(options.text.as_deref().unwrap_or(SAMPLE)) {
        let mut glyphs = Vec::new();
        for (run, direction) in runs(line) {
            let mut buffer = harfrust::Buffer::new();
            buffer.push_str(run);
            buffer.set_direction(direction);
            buffer.guess_segment_properties();
            harfrust::shape(&shaper, &mut buffer, harfrust::ShapeOptions::new())
                .map_err(|error| damaged(&error))?;
            let shaped = buffer.glyph_infos().iter().zip(buffer.glyph_positions());
            glyphs.extend(shaped.map(|(&glyph, &position)| (run, glyph, position)));
        }
        let mut place = DVec2::new(
            0.0,
            -f64::from(metrics.ascent - metrics.descent + metrics.leading) * (number - 1) as f64,
        );
        for (run, glyph, position) in glyphs {
            let character = run
                .get(glyph.cluster as usize..)
                .and_then(|rest| rest.chars().next())
                .unwrap_or('\u{fffd}');
            missing.extend((glyph.glyph_id == 0).then_some(character));
            let mut pen = Pen::new(
                em * DAffine2::from_translation(
                    place + DVec2::new(position.x_offset.into(), position.y_offset.into()),
                ),
            );
            if let Some(outline) = outlines.get(glyph.glyph_id.into()) {
                outline.draw(Size::unscaled(), &mut pen).map_err(|error| damaged(&error))?;
            }
            let shapes = pen
                .shapes(options.fill.then_some(FillRule::NonZero))
                .map_err(|error| damaged(&error))?;
            objects.extend((!shapes.is_empty()).then(|| Object::new(character, shapes)));
            place += DVec2::new(position.x_advance.into(), position.y_advance.into());
        }
    }
    if objects.is_empty() {
        return Err(Fault::new("the font has no outlines for that text"));
    }
    let lacking = super::error::quoted(&missing.iter().collect::<String>());
    let warnings =
        (!missing.is_empty()).then(|| Fault::new(format!("the font has no glyphs for {lacking}")));
    Ok(Document::new(
        Model { up: Some(Axis::Y), ..Model::new(objects) },
        Format::Font,
        warnings.into_iter().collect(),
    ))
}

//! SVG through usvg. Shapes are in the viewport's pixels, at (x, -y, 0).

use std::collections::BTreeSet;

use glam::{DAffine2, DVec2};
use usvg::roxmltree;
use usvg::tiny_skia_path::{Path, PathSegment};

use super::error::Refusal;
use super::pen::Pen;
use super::{Document, Fault, Format, Options};
use crate::{Axis, FillRule, Model, Object, Shape};

/// The deepest nesting of elements. The parsers recurse, and real drawings stay far below it.
const MAX_DEPTH: usize = 128;

/// The most segments in the outlines of all strokes. Fine dashes make many from a short file.
const MAX_STROKE_SEGMENTS: usize = 1_000_000;
/// Strokes are outlined in single precision. Asked for a finer share of their reach than this, the
/// stroker cuts them up without end.
const FINEST_STROKE: f32 = 1e-5;

struct Reader {
    stroke_segments: usize,
    fill: bool,
    name: String,
    objects: Vec<Object>,
    /// What the drawing has that is left out or simplified.
    notes: BTreeSet<&'static str>,
}

fn check_depth(text: &str) -> Result<(), Fault> {
    let mut depth: usize = 0;
    for tag in text.split('<').skip(1) {
        let is_empty = tag.split_once('>').is_some_and(|(inside, _)| inside.ends_with('/'));
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_empty && !tag.starts_with(['!', '?']))
        };
        if depth > MAX_DEPTH {
            return Err(Fault::new(format!("elements are nested more than {MAX_DEPTH} deep")));
        }
    }
    Ok(())
}

pub(super) fn read(text: &str, options: &Options) -> Result<Document, Fault> {
    check_depth(text)?;
    let parsing = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let xml =
        roxmltree::Document::parse_with_options(text.trim_start(), parsing).map_err(|error| {
            Fault::at(error.pos().row as usize, format!("the XML is not valid: {error}"))
        })?;
    // Pictures are of no use here, and resolving them would read other files.
    let image_href = usvg::ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|_, _, _| None),
    };
    let settings = usvg::Options { max_depth: MAX_DEPTH as u32, ..Default::default() };
    let tree = usvg::Tree::from_xmltree(&xml, &settings, &usvg::Resolvers { image_href })
        .map_err(|error| Fault::new(format!("the SVG cannot be used: {error}")))?;
    let mut reader = Reader {
        stroke_segments: 0,
        fill: options.fill,
        name: options.name.clone(),
        objects: Vec::new(),
        notes: BTreeSet::new(),
    };
    for (tag, note) in [
        ("text", "text is left out; convert it to paths first"),
        ("image", "pictures are left out"),
    ] {
        reader.notes.extend(xml.descendants().any(|node| node.has_tag_name(tag)).then_some(note));
    }
    reader
        .group(tree.root(), DAffine2::from_scale(DVec2::new(1.0, -1.0)), 1.0)
        .map_err(|refusal| Fault::new(refusal.0))?;
    if reader.objects.is_empty() {
        return Err(Fault::new(
            ["the drawing has no paths or shapes"]
                .into_iter()
                .chain(reader.notes)
                .collect::<Vec<&str>>()
                .join("; "),
        ));
    }
    let warnings = reader.notes.into_iter().map(Fault::new).collect();
    Ok(Document::new(
        Model { up: Some(Axis::Y), ..Model::new(reader.objects) },
        Format::Svg,
        warnings,
    ))
}

fn trace(path: &Path, transform: DAffine2) -> Pen {
    let mut pen = Pen::new(transform);
    for segment in path.segments() {
        match segment {
            PathSegment::MoveTo(a) => pen.move_to([a.x, a.y]),
            PathSegment::LineTo(a) => pen.draw(&[[a.x, a.y]]),
            PathSegment::QuadTo(a, b) => pen.draw(&[[a.x, a.y], [b.x, b.y]]),
            PathSegment::CubicTo(a, b, c) => pen.draw(&[[a.x, a.y], [b.x, b.y], [c.x, c.y]]),
            PathSegment::Close => pen.close(),
        }
    }
    pen
}

/// The border of what a stroke paints.
fn outline(path: &Path, stroke: &usvg::Stroke, transform: DAffine2) -> Option<Path> {
    let (style, bounds) = (stroke.to_tiny_skia(), path.bounds());
    let reach = [bounds.left(), bounds.top(), bounds.right(), bounds.bottom()]
        .map(f32::abs)
        .into_iter()
        .fold(style.width, f32::max);
    let scale = (4.0 * transform.matrix2.determinant().abs().sqrt() as f32)
        .min((FINEST_STROKE * reach).recip());
    let dashed = style.dash.as_ref().and_then(|dash| path.dash(dash, scale));
    dashed.as_ref().unwrap_or(path).stroke(&style, scale)
}

impl Reader {
    fn group(&mut self, group: &usvg::Group, outer: DAffine2, opacity: f32) -> Result<(), Refusal> {
        let usvg::Transform { sx, ky, kx, sy, tx, ty } = group.transform();
        let (transform, opacity) = (
            outer * DAffine2::from_cols_array(&[sx, ky, kx, sy, tx, ty].map(f64::from)),
            opacity * group.opacity().get(),
        );
        let has_effects =
            group.clip_path().is_some() || group.mask().is_some() || !group.filters().is_empty();
        self.notes.extend(has_effects.then_some("clipping, masks and filters are not applied"));
        for node in group.children() {
            match node {
                usvg::Node::Group(inner) => self.group(inner, transform, opacity)?,
                usvg::Node::Path(path) => self.path(path, transform, opacity)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn path(
        &mut self,
        path: &usvg::Path,
        transform: DAffine2,
        opacity: f32,
    ) -> Result<(), Refusal> {
        if !self.fill {
            // usvg calls a path invisible if it is hidden, and also if it merely has no paint.
            let is_hidden =
                !path.is_visible() && (path.fill().is_some() || path.stroke().is_some());
            self.add(
                path,
                None,
                if is_hidden { Vec::new() } else { trace(path.data(), transform).shapes(None)? },
            );
            return Ok(());
        }
        let fill = path.fill().map(|fill| {
            let rule = if fill.rule() == usvg::FillRule::EvenOdd {
                FillRule::EvenOdd
            } else {
                FillRule::NonZero
            };
            (trace(path.data(), transform), rule, fill.paint(), fill.opacity())
        });
        // A stroke becomes the region that it paints, so that it has its width and its place in the order.
        let outline = path.stroke().and_then(|stroke| outline(path.data(), stroke, transform));
        self.stroke_segments += outline.as_ref().map_or(0, Path::len);
        if self.stroke_segments > MAX_STROKE_SEGMENTS {
            return Err(Refusal(
                "the strokes have more than a million segments; use longer dashes, or read only outlines".into(),
            ));
        }
        let stroke = path.stroke().zip(outline).map(|(stroke, outline)| {
            (trace(&outline, transform), FillRule::NonZero, stroke.paint(), stroke.opacity())
        });
        let layers = if path.paint_order() == usvg::PaintOrder::StrokeAndFill {
            [stroke, fill]
        } else {
            [fill, stroke]
        };
        for (pen, rule, paint, own_opacity) in
            layers.into_iter().flatten().filter(|_| path.is_visible())
        {
            let color = self.color(paint, opacity * own_opacity.get());
            self.add(path, Some(color), pen.shapes(Some(rule))?);
        }
        Ok(())
    }

    fn color(&mut self, paint: &usvg::Paint, opacity: f32) -> [f32; 4] {
        let channels = |color: usvg::Color, opacity: f32| {
            glam::Vec3::from(
                [color.red, color.green, color.blue].map(|byte| f32::from(byte) / 255.0),
            )
            .extend(opacity)
        };
        let stops = match paint {
            usvg::Paint::Color(color) => return channels(*color, opacity).into(),
            usvg::Paint::LinearGradient(gradient) => gradient.stops(),
            usvg::Paint::RadialGradient(gradient) => gradient.stops(),
            usvg::Paint::Pattern(_) => &[],
        };
        self.notes.insert("gradients get their mean colour, and patterns grey");
        let sum: glam::Vec4 =
            stops.iter().map(|stop| channels(stop.color(), opacity * stop.opacity().get())).sum();
        if stops.is_empty() { [0.5, 0.5, 0.5, opacity] } else { (sum / stops.len() as f32).into() }
    }

    fn add(&mut self, path: &usvg::Path, color: Option<[f32; 4]>, shapes: Vec<Shape>) {
        let name = if path.id().is_empty() {
            format!("{} {}", self.name, self.objects.len() + 1)
        } else {
            path.id().into()
        };
        self.objects
            .extend((!shapes.is_empty()).then(|| Object { color, ..Object::new(name, shapes) }));
    }
}

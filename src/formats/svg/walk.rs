//! Goes through a drawing's elements in the order of painting, and makes an object of each paint.

use kurbo::{Affine, Point, Rect, Shape as _, Size, Vec2};
use roxmltree::{Node, NodeId};
use svgtypes::{PaintOrder, PaintOrderKind, TransformOrigin};

use super::outline::Outline;
use super::region::{MAX_STROKE_SEGMENTS, Stroked, trace};
use super::source::{Context, Source, faded};
use super::style::Style;
use super::values::{diagonal, fit, length, radians, resolve, transform};
use crate::formats::Options;
use crate::formats::allowance::Allowance;
use crate::formats::error::{Refusal, quoted};
use crate::{FillRule, Object, Shape};

/// The deepest nesting of elements and references. Styles and walking recurse, and real drawings
/// stay far below it.
pub(super) const MAX_DEPTH: usize = 128;
/// The most text that references may repeat, beyond a multiple of the file's own.
const MAX_REPEATED_BYTES: usize = 64 << 20;
/// What visiting an element costs beside its text, in bytes of text.
const VISIT_BYTES: usize = 64;
const SVG: &str = "http://www.w3.org/2000/svg";

/// What an element takes from those around it, apart from its style.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub transform: Affine,
    pub opacity: f32,
    pub viewport: Size,
    pub context: Context,
}

pub(super) struct Walk<'a, 'input> {
    source: &'a Source<'a, 'input>,
    options: &'a Options,
    bytes: Allowance,
    stroke_segments: Allowance,
    /// The elements being drawn, from the root down.
    open: Vec<NodeId>,
    /// While an element is only being measured, the boxes of its outlines so far.
    measured: Option<Vec<Rect>>,
    pub objects: Vec<Object>,
}

/// Whether an element's conditions hold, for a reader of English with no extensions.
fn applies(node: &Node<'_, '_>) -> bool {
    let is_english = |tags: &str| tags.split(',').any(|tag| tag.trim().starts_with("en"));
    node.is_element()
        && matches!(node.tag_name().namespace(), None | Some(SVG))
        && !node.has_attribute("requiredExtensions")
        && node.attribute("systemLanguage").is_none_or(is_english)
}

impl<'a, 'input> Walk<'a, 'input> {
    pub fn new(source: &'a Source<'a, 'input>, options: &'a Options, file_bytes: usize) -> Self {
        Self {
            source,
            options,
            bytes: Allowance::new(file_bytes.saturating_mul(16).saturating_add(MAX_REPEATED_BYTES)),
            stroke_segments: Allowance::new(MAX_STROKE_SEGMENTS + file_bytes),
            open: Vec::new(),
            measured: None,
            objects: Vec::new(),
        }
    }

    /// Runs `draw` for an element, unless it is inside itself.
    fn enter(
        &mut self,
        node: Node<'a, 'input>,
        style: &Style,
        draw: impl FnOnce(&mut Self) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        if !self.bytes.spend(VISIT_BYTES + style.bytes) || self.open.len() > MAX_DEPTH {
            return Err(Refusal(
                "the drawing's references multiply or nest beyond the limit".into(),
            ));
        }
        if self.open.contains(&node.id()) {
            self.source.notes.add(node, "an element that contains itself is drawn only once");
            return Ok(());
        }
        self.open.push(node.id());
        draw(self)?;
        self.open.pop();
        Ok(())
    }

    /// Draws an element. `size` is the width and height that a `use` asks of it.
    pub fn element(
        &mut self,
        node: Node<'a, 'input>,
        outer: &Style,
        place: Place,
        size: Option<[Option<f64>; 2]>,
    ) -> Result<(), Refusal> {
        let Source { cascade, notes, .. } = self.source;
        let style = outer.child(node, cascade, notes);
        self.enter(node, &style, |walk| {
            let is_symbol = node.tag_name().name() == "symbol";
            if if is_symbol { size.is_none() } else { style.get("display") == Some("none") } {
                return Ok(());
            }
            let before = walk.objects.len();
            let transform = place.transform * walk.own_transform(node, &style, place)?;
            let opacity = place.opacity * style.opacity("opacity");
            if transform.determinant() != 0.0 {
                let size = size.unwrap_or_default();
                walk.content(node, &style, Place { transform, opacity, ..place }, size)?;
            }
            let is_blended = style.get("mix-blend-mode").is_some_and(|mode| mode != "normal");
            let has_effect =
                ["clip-path", "mask", "filter"].iter().any(|a| style.some(a).is_some());
            if (has_effect || is_blended) && walk.objects.len() > before {
                notes.add(node, "clipping, masks and filters are not applied");
            }
            Ok(())
        })
    }

    fn own_transform(
        &mut self,
        node: Node<'a, 'input>,
        style: &Style,
        place: Place,
    ) -> Result<Affine, Refusal> {
        let function = |name: &str| Some(format!("{name}({})", style.some(name)?));
        let functions = ["translate", "rotate", "scale"].into_iter().filter_map(function);
        let list: String = functions.chain(style.some("transform").map(String::from)).collect();
        if list.is_empty() {
            return Ok(Affine::IDENTITY);
        }
        let mut reference = place.viewport.to_rect();
        if style.get("transform-box").is_some_and(|kind| kind != "view-box") {
            let outer = self.measured.replace(Vec::new());
            self.content(node, style, Place { transform: Affine::IDENTITY, ..place }, [None; 2])?;
            let boxes = std::mem::replace(&mut self.measured, outer).unwrap_or_default();
            reference = boxes.into_iter().reduce(|a, b| a.union(b)).unwrap_or_default();
        }
        let origin = style.get("transform-origin").and_then(|text| text.parse().ok());
        let offset = origin.map_or(Vec2::ZERO, |TransformOrigin { x_offset, y_offset, .. }| {
            let x = resolve(x_offset, style.em, reference.width());
            Vec2::new(x, resolve(y_offset, style.em, reference.height()))
        });
        let pivot = reference.origin().to_vec2() + offset;
        let own = transform(&list, style.em, reference.size()).unwrap_or_default();
        Ok(Affine::translate(pivot) * own * Affine::translate(-pivot))
    }

    fn children(
        &mut self,
        node: Node<'a, 'input>,
        style: &Style,
        place: Place,
    ) -> Result<(), Refusal> {
        let count = if node.tag_name().name() == "switch" { 1 } else { usize::MAX };
        self.bytes.spend(node.children().count());
        let mut children = node.children().filter(applies).take(count);
        children.try_for_each(|child| self.element(child, style, place, None))
    }

    fn content(
        &mut self,
        node: Node<'a, 'input>,
        style: &Style,
        place: Place,
        size: [Option<f64>; 2],
    ) -> Result<(), Refusal> {
        let (notes, Size { width, height }) = (self.source.notes, place.viewport);
        let [x, y, own_width, own_height] =
            [("x", width), ("y", height), ("width", width), ("height", height)]
                .map(|(name, whole)| style.length(name, whole));
        let shifted = place.transform * Affine::translate((x.unwrap_or(0.0), y.unwrap_or(0.0)));
        match node.tag_name().name() {
            "g" | "a" | "switch" => self.children(node, style, place)?,
            "svg" if node.parent_element().is_none() => {
                let (fitted, viewport) = fit(node, place.viewport);
                let transform = place.transform * fitted;
                self.children(node, style, Place { transform, viewport, ..place })?;
            }
            "svg" | "symbol" => {
                let width = size[0].or(own_width).unwrap_or(width);
                let size = Size::new(width, size[1].or(own_height).unwrap_or(height));
                self.viewport(node, style, Place { transform: shifted, ..place }, size)?;
            }
            "use" => {
                let context = self.source.paints(node, style, place.context);
                let place = Place { transform: shifted, context, ..place };
                if let Some(used) = self.source.linked(node).filter(applies) {
                    self.element(used, style, place, Some([own_width, own_height]))?;
                }
            }
            "text" => notes.add(node, "text is left out; convert it to paths first"),
            "image" => notes.add(node, "pictures are left out"),
            "animate" | "animateMotion" | "animateTransform" | "set" | "script" => {
                notes.add(node, "animations and scripts are not run");
            }
            "clipPath" | "defs" | "desc" | "filter" | "font" | "linearGradient" | "marker"
            | "mask" | "metadata" | "pattern" | "radialGradient" | "style" | "title" | "view" => {}
            name => match Outline::of(node, style, place.viewport, notes) {
                Some(outline) => self.shape(node, style, place, &outline)?,
                None => notes.add_case(node, "a kind of element is left out", || quoted(name)),
            },
        }
        Ok(())
    }

    /// Draws an element's children with its view box fitted to a rectangle at the origin.
    fn viewport(
        &mut self,
        node: Node<'a, 'input>,
        style: &Style,
        place: Place,
        size: Size,
    ) -> Result<(), Refusal> {
        if !(size.width > 0.0 && size.height > 0.0) {
            return Ok(());
        }
        let (before, (fitted, viewport)) = (self.objects.len(), fit(node, size));
        self.children(
            node,
            style,
            Place { transform: place.transform * fitted, viewport, ..place },
        )?;
        let (back, margin) = (place.transform.inverse(), 1e-3 * diagonal(size));
        let window = size.to_rect().inflate(margin, margin);
        let contours =
            self.objects[before..].iter().flat_map(|object| &object.shapes).flat_map(|shape| {
                match shape {
                    Shape::Fill(fill) => &fill.contours[..],
                    Shape::Curve(curve) => std::slice::from_ref(curve),
                    _ => &[],
                }
            });
        let mut joints = contours.flat_map(|contour| contour.points().iter().step_by(3));
        let is_clipped = !matches!(style.get("overflow"), Some("visible" | "auto"));
        if is_clipped && joints.any(|&[x, y, _]| !window.contains(back * Point::new(x, y))) {
            self.source.notes.add(node, "clipping, masks and filters are not applied");
        }
        Ok(())
    }

    fn shape(
        &mut self,
        node: Node<'a, 'input>,
        style: &Style,
        place: Place,
        outline: &Outline,
    ) -> Result<(), Refusal> {
        if !(outline.is_moderate() && place.transform.is_finite()) {
            self.source.notes.add(node, "a shape whose numbers are out of range is left out");
            return Ok(());
        }
        let bounds = |by: Affine| (by * outline.approximated(0.0)).bounding_box();
        if let Some(boxes) = &mut self.measured {
            boxes.extend((outline.steps.len() > 1).then(|| bounds(place.transform)));
            return Ok(());
        }
        if matches!(style.get("visibility"), Some("hidden" | "collapse")) {
            return Ok(());
        }
        let paints = self.source.paints(node, style, place.context);
        let [fill, stroke] = [(paints[0], "fill-opacity"), (paints[1], "stroke-opacity")]
            .map(|(paint, own)| Some(faded(paint?, place.opacity * style.opacity(own))))
            .map(|color| color.filter(|color| color.w > 0.0).map(<[f32; 4]>::from));
        let pen = || trace(outline.steps.iter().copied(), place.transform);
        let order: Option<PaintOrder> = style.get("paint-order").and_then(|text| text.parse().ok());
        for layer in order.unwrap_or_default().order {
            match (layer, self.options.fill) {
                (PaintOrderKind::Fill, false) => self.add(node, None, pen().shapes(None)?),
                (PaintOrderKind::Fill, true) if fill.is_some() => {
                    let is_even_odd = style.get("fill-rule") == Some("evenodd");
                    let rule = if is_even_odd { FillRule::EvenOdd } else { FillRule::NonZero };
                    let hull = outline.approximated(f64::INFINITY).control_box();
                    if hull.area() > 0.0 && node.tag_name().name() != "line" {
                        self.add(node, fill, pen().shapes(Some(rule))?);
                    }
                }
                // A stroke becomes the region that it paints, so that it has its width and its
                // place in the order.
                (PaintOrderKind::Stroke, true) if stroke.is_some() => {
                    let claimed = node.attribute("pathLength").and_then(|text| text.parse().ok());
                    let Place { transform, viewport, .. } = place;
                    let claimed_length = claimed.filter(|&length: &f64| length > 0.0);
                    let stroked = Stroked { outline, style, claimed_length, transform, viewport };
                    self.add(node, stroke, stroked.region(&self.stroke_segments)?);
                }
                (PaintOrderKind::Markers, _) => {
                    self.markers(node, style, Place { context: paints, ..place }, outline)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn markers(
        &mut self,
        node: Node<'a, 'input>,
        style: &Style,
        place: Place,
        outline: &Outline,
    ) -> Result<(), Refusal> {
        let source = self.source;
        let markers = ["marker-start", "marker-mid", "marker-end"].map(|name| {
            let marker = source.find(node, style.some(name)?)?;
            Some((marker, Style::of(marker, &source.cascade, source.notes)))
        });
        let is_marked = matches!(node.tag_name().name(), "path" | "line" | "polyline" | "polygon");
        if !is_marked || markers.iter().all(Option::is_none) {
            return Ok(());
        }
        let vertices = outline.vertices();
        let width = style.length("stroke-width", diagonal(place.viewport)).unwrap_or(1.0);
        for (index, vertex) in vertices.iter().enumerate() {
            let kind = if index == 0 { 0 } else { 1 + usize::from(index + 1 == vertices.len()) };
            let Some((marker, own)) = &markers[kind] else { continue };
            let heading = vertex.directions.iter().flatten().map(|way| way.normalize());
            let heading = heading.fold(Vec2::ZERO, |sum, way| sum + way).atan2();
            let angle = match marker.attribute("orient") {
                Some("auto-start-reverse") if index == 0 => heading + std::f64::consts::PI,
                Some("auto" | "auto-start-reverse") => heading,
                other => other.and_then(radians).unwrap_or(0.0),
            };
            let number = |name: &str, whole: f64| length(marker.attribute(name)?, own.em, whole);
            let Size { width: across, height: down } = place.viewport;
            let size = Size::new(
                number("markerWidth", across).unwrap_or(3.0),
                number("markerHeight", down).unwrap_or(3.0),
            );
            let tip = (number("refX", across).unwrap_or(0.0), number("refY", down).unwrap_or(0.0));
            let is_scaled = marker.attribute("markerUnits") != Some("userSpaceOnUse");
            let transform = place.transform
                * Affine::translate(vertex.point.to_vec2())
                * Affine::rotate(angle)
                * Affine::scale(if is_scaled { width } else { 1.0 })
                * Affine::translate(-(fit(*marker, size).0 * Point::from(tip)).to_vec2());
            let place = Place { transform, ..place };
            self.enter(*marker, own, |walk| walk.viewport(*marker, own, place, size))?;
        }
        Ok(())
    }

    fn add(&mut self, node: Node<'_, '_>, color: Option<[f32; 4]>, shapes: Vec<Shape>) {
        let numbered = || format!("{} {}", self.options.name, self.objects.len() + 1);
        let name =
            node.attribute("id").filter(|id| !id.is_empty()).map_or_else(numbered, String::from);
        self.objects
            .extend((!shapes.is_empty()).then(|| Object { color, ..Object::new(name, shapes) }));
    }
}

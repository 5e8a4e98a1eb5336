//! SVG, in double precision and with exact arcs. Shapes are in the viewport's pixels, at (x, -y, 0).

mod css;
mod notes;
mod outline;
mod region;
mod source;
mod style;
mod values;
mod walk;

use kurbo::{Affine, Size};
use roxmltree::Node;
use svgtypes::{Length, LengthUnit};

use super::{Document, Fault, Format, Options};
use crate::{Axis, Model};
use notes::Notes;
use source::Source;
use style::Style;
use walk::{MAX_DEPTH, Place, Walk};

/// A pixel in metres.
const PIXEL: f64 = 0.0254 / values::PIXELS_PER_INCH;
/// The side of the page in a drawing that gives neither a size nor a view box.
const DEFAULT_SIDE: f64 = 100.0;

/// The size of the page in pixels, and whether it was given in a physical unit.
fn page(root: Node<'_, '_>, style: &Style) -> (Size, bool) {
    let view = values::view_box(root).map(|view| view.size());
    let whole = view.unwrap_or(Size::new(DEFAULT_SIDE, DEFAULT_SIDE));
    // A size in a style is for the web page around the drawing, unless there is no other.
    let [width, height] = ["width", "height"]
        .map(|name| root.attribute(name).or(style.get(name))?.trim().parse::<Length>().ok());
    let is_physical = [width, height].iter().flatten().any(|length| {
        use LengthUnit::{Cm, In, Mm, Pc, Pt};
        matches!(length.unit, In | Cm | Mm | Pt | Pc)
    });
    let pixels =
        |length: Option<Length>, whole: f64| Some(values::resolve(length?, style.em, whole));
    let size = match (pixels(width, whole.width), pixels(height, whole.height), view) {
        (Some(width), None, Some(view)) => view * (width / view.width),
        (None, Some(height), Some(view)) => view * (height / view.height),
        (width, height, _) => {
            Size::new(width.unwrap_or(whole.width), height.unwrap_or(whole.height))
        }
    };
    (size, is_physical)
}

pub(super) fn read(whole: &str, options: &Options) -> Result<Document, Fault> {
    let text = whole.trim_start();
    let blank_lines = whole[..whole.len() - text.len()].matches('\n').count();
    let parsing = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let xml = roxmltree::Document::parse_with_options(text, parsing).map_err(|error| {
        Fault::at(blank_lines + error.pos().row as usize, format!("the XML is not valid: {error}"))
    })?;
    if xml.descendants().any(|node| node.ancestors().nth(MAX_DEPTH + 1).is_some()) {
        return Err(Fault::new(format!("elements are nested more than {MAX_DEPTH} deep")));
    }
    let (root, notes) = (xml.root_element(), Notes::default());
    if root.tag_name().name() != "svg" {
        let name = super::error::quoted(root.tag_name().name());
        return Err(Fault::new(format!("the XML is not SVG: its root is {name}")));
    }
    let source = Source::new(&xml, &notes)?;
    let (viewport, is_physical) = page(root, &Style::of(root, &source.cascade, &notes));
    if !(viewport.width > 0.0 && viewport.height > 0.0 && viewport.is_finite()) {
        return Err(Fault::new("the drawing's width and height must be above zero"));
    }
    let place = Place { transform: Affine::FLIP_Y, opacity: 1.0, viewport, context: [None; 2] };
    let mut walk = Walk::new(&source, options, text.len());
    walk.element(root, &Style::default(), place, None).map_err(|refusal| Fault::new(refusal.0))?;
    let objects = walk.objects;
    let warnings = notes.warnings(|at| blank_lines + xml.text_pos_at(at).row as usize);
    if objects.is_empty() {
        let losses: String = warnings.iter().map(|loss| format!("; {}", loss.cause)).collect();
        return Err(Fault::new(format!("the drawing has no paths or shapes to be seen{losses}")));
    }
    let model =
        Model { up: Some(Axis::Y), unit: is_physical.then_some(PIXEL), ..Model::new(objects) };
    Ok(Document::new(model, Format::Svg, warnings))
}

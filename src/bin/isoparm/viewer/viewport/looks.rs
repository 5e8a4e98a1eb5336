//! The colours of a session's picture: what is hidden, seen through, pointed at and selected.

use isoparm::Shape;
use isoparm::render::{Appearance, Highlight, Style};

use crate::picture::Subject;
use crate::viewer::document::hit::Target;
use crate::viewer::session::Session;

/// The tints of a part and of a face.
const HOVERED: [[f32; 4]; 2] = [[0.45, 0.72, 1.0, 0.22], [0.55, 0.85, 1.0, 0.6]];
const SELECTED: [[f32; 4]; 2] = [[0.1, 0.68, 1.0, 0.75], [1.0, 0.78, 0.1, 0.92]];
/// The opacity of an object that the user wants to see through.
const GLASS: f32 = 0.22;

pub fn style(session: &Session, subject: &Subject, explode: f64, scale: f32) -> Style {
    let document = &session.document;
    let mut style = subject.style(&session.view.look, scale);
    style.section = document.section.map(|own| own.plane(subject.exploded_extent(explode)));
    let highlight = |target: Option<Target>, tint: [f32; 4]| {
        let target = target.filter(|_| subject.has_faces())?;
        Some(Highlight::new([subject.number_of(target.place()?)?, target.face?], tint))
    };
    style.highlights =
        [highlight(session.hover, HOVERED[1]), highlight(document.selection.target, SELECTED[1])];
    style
}

pub fn appearances(session: &Session) -> Vec<Appearance> {
    let (document, objects) = (&session.document, &session.document.model().objects);
    // Loose surfaces close each other's shells, which one that is hidden may open.
    let is_loose = |object: usize| {
        objects[object]
            .shapes
            .iter()
            .any(|shape| matches!(shape, Shape::Face(_) | Shape::Surface(_)))
    };
    let is_opened = document.section.is_some()
        && (0..objects.len()).any(|own| document.is_hidden(own) && is_loose(own));
    let mut appearances = vec![Appearance::default(); document.presences.len()];
    for (object, (own, presence)) in appearances.iter_mut().zip(&document.presences).enumerate() {
        own.opacity = if presence.is_hidden {
            0.0
        } else if presence.is_translucent {
            GLASS
        } else {
            1.0
        };
        own.capped = !(is_opened && is_loose(object));
    }
    // The only object needs no colour to tell it from others, and measuring is about faces.
    let is_tinted = session.subject().is_some_and(|own| own.parts.len() > 1)
        || objects.iter().filter(|own| !own.shapes.is_empty()).count() > 1;
    let selected = document.selection.target.filter(|_| document.ruler.is_none());
    for (target, tint) in [(session.hover, HOVERED[0]), (selected, SELECTED[0])] {
        let inner = target
            .filter(|_| is_tinted)
            .into_iter()
            .flat_map(|own| document.tree.within(own.object));
        inner.for_each(|object| appearances[object].tint = tint);
    }
    appearances
}

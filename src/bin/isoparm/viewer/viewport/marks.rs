//! The lines and dots of a session's picture: the overlays, the handles and what is selected.

use glam::DVec3;
use isoparm::render::Mark;
use isoparm::{Direction, Shape, Trim};

use super::painter::Marking;
use crate::common::options::LookArgs;
use crate::picture::overlays::{self, CHOSEN};
use crate::picture::{Place, Subject, across};
use crate::viewer::document::editor::handles;
use crate::viewer::document::{Document, Selection, Sketch};
use crate::viewer::session::Session;

/// What the marks depend on, besides the stage.
#[derive(Clone, PartialEq)]
pub struct Inputs(LookArgs, Selection, Option<Sketch>, f32, bool);

pub fn inputs(Session { document, view, .. }: &Session, scale: f32) -> Inputs {
    Inputs(
        view.look.clone(),
        document.selection,
        document.sketch.clone(),
        scale,
        document.ruler.is_some(),
    )
}

pub fn marking(session: &Session, subject: &Subject, explode: f64, scale: f32) -> Marking {
    let (document, look, selection) =
        (&session.document, &session.view.look, session.document.selection);
    let offset =
        |place: Place| (!document.is_hidden(place.0)).then(|| subject.offset(place, explode));
    let mut marks = nets(document, look.net);
    let chosen = |at: [f64; 3]| Mark::dot(at, 11.0, CHOSEN).showing_through(0.8);
    let held =
        selection.handle.and_then(|own| document.editor.spots(own.place).get(own.index).copied());
    marks.extend(held.map(|spot| chosen(spot.at.into())));
    marks.extend(
        document.sketch.iter().flat_map(|sketch| sketch.points.iter().copied().map(chosen)),
    );
    if let Some(by) = selection.place().and_then(offset).filter(|_| document.ruler.is_none()) {
        let is_editable =
            selection.place().is_some_and(|place| !document.editor.spots(place).is_empty());
        match selection.hit {
            Some(hit) if is_editable => {
                let tip = hit.position + 0.06 * subject.extent.diagonal() * hit.direction;
                marks.push(
                    Mark::line(hit.position.into(), tip.into(), 2.0, CHOSEN).showing_through(0.4),
                );
                marks.push(Mark::dot(hit.position.into(), 7.0, CHOSEN).showing_through(0.8));
            }
            None if !is_editable => marks.extend(outline(document, by)),
            _ => {}
        }
    }
    Marking {
        look: LookArgs { net: false, ..look.clone() },
        chosen: selection.place(),
        more: marks,
        scale,
    }
}

/// The net of each shape that has handles, in its own terms.
fn nets(document: &Document, all: bool) -> Vec<Mark> {
    let (mut marks, mut dots) = (Vec::<Mark>::new(), Vec::<Mark>::new());
    for place in document.handled_places(all) {
        let spots = document.editor.spots(place);
        let line =
            |from: usize, to: usize| overlays::net_line(spots[from].at.into(), spots[to].at.into());
        for run in document.editor.form(place).map(handles::runs).unwrap_or_default() {
            marks.extend(run.windows(2).map(|pair| line(pair[0], pair[1])));
        }
        if let Some(Shape::Cage(cage)) = document.editor.shape(place) {
            marks.extend(overlays::cage_lines(cage));
        }
        for (index, spot) in spots.iter().enumerate() {
            marks.extend(spot.root.map(|root| line(root, index)));
            dots.push(overlays::net_point(spot.at.into()));
        }
    }
    marks.append(&mut dots);
    marks
}

/// The loops of a face that was chosen from a list, as the file has them. The face may be out of
/// sight, or have no triangles.
fn outline(document: &Document, offset: DVec3) -> Vec<Mark> {
    let Some(face) = document.selection.target.and_then(|own| own.placed_face(document.model()))
    else {
        return Vec::new();
    };
    let [us, vs] = face.surface.knots().each_ref().map(|knots| knots.domain());
    let sides = us.map(|u| (Direction::V, u)).into_iter().chain(vs.map(|v| (Direction::U, v)));
    let sides = sides.filter(|_| face.loops.is_empty());
    let borders = Vec::from_iter(sides.map(|(direction, at)| face.surface.isocurve(direction, at)));
    let trims = face.loops.iter().chain(&face.holes).flatten().filter_map(|trim| match trim {
        Trim::Parameters(curve) => Some((curve, true)),
        Trim::Space { curve, .. } | Trim::Coedge { curve, .. } => Some((&**curve, false)),
        _ => None,
    });
    let mut marks: Vec<Mark> = Vec::new();
    for (curve, is_on_surface) in trims.chain(borders.iter().map(|curve| (curve, false))) {
        let count = (16 * curve.points().len()).min(512);
        let at = |step: usize| {
            let [x, y, z] = curve.point(across(curve.knots(), step as f64 / count as f64));
            (DVec3::from(if is_on_surface { face.surface.point(x, y) } else { [x, y, z] }) + offset)
                .into()
        };
        marks.extend(
            overlays::path((0..=count).map(at), 3.0, CHOSEN).map(|mark| mark.showing_through(0.5)),
        );
    }
    marks
}

//! Commands that change shapes.

use anyhow::Result;
use glam::DVec3;
use isoparm::formats::Form;

use crate::picture::Place;
use crate::viewer::document::editor::{Family, Handle};
use crate::viewer::document::hit::Target;
use crate::viewer::document::{Selection, Sketch};
use crate::viewer::session::Session;

#[derive(Clone)]
pub enum Edit {
    Undo,
    Redo,
    /// Selects a handle.
    Grab(Handle),
    /// Moves the selected handle to a pixel, parallel to the screen.
    Drag([f64; 2]),
    Move(Handle, DVec3),
    Weigh(Handle, f64),
    /// Replaces a shape by one with the same handles, or with others.
    Adjust(Place, Form),
    Replace(Place, Form),
    ConvertToNurbs(Place),
    KeepTangents(bool),
    /// Starts a curve, or finishes it.
    Draw,
    DrawAt([f64; 2]),
    DrawAs(Family),
    /// Has the model planned again, because the mesh cannot follow an edit.
    Replan,
}

pub fn run(session: &mut Session, command: Edit) -> Result<()> {
    let (version, objects) =
        (session.document.editor.version(), session.document.model().objects.len());
    let result = apply(session, command);
    let document = &mut session.document;
    if document.editor.version() != version {
        (document.selection.hit, session.message, session.face, session.body) = Default::default();
        document.ruler.iter_mut().for_each(|ruler| *ruler = Default::default());
    }
    if document.model().objects.len() != objects {
        document.follow_objects();
        (session.generation, session.hover) = (session.generation + 1, None);
    }
    result
}

fn apply(Session { document, view, work, .. }: &mut Session, command: Edit) -> Result<()> {
    let (editor, selection) = (&mut document.editor, &mut document.selection);
    match command {
        Edit::Undo | Edit::Redo => {
            (document.sketch, work.is_stale) = (None, true);
            return if matches!(command, Edit::Undo) { editor.undo() } else { editor.redo() };
        }
        Edit::Grab(handle) => {
            let target = editor.shape(handle.place).map(|own| Target::within(handle.place, own, 0));
            *selection = Selection { target, handle: Some(handle), hit: None };
        }
        Edit::Drag(pixel) => {
            if let Some(handle) = selection.handle
                && let Some(spot) = editor.spots(handle.place).get(handle.index)
            {
                editor.move_handle(handle, view.level_with(spot.at, pixel))?;
            }
        }
        Edit::Move(handle, to) => editor.move_handle(handle, to)?,
        Edit::Weigh(handle, weight) => editor.set_weight(handle, weight)?,
        Edit::Adjust(place, form) => editor.set_form(place, form)?,
        Edit::Replace(place, form) => {
            selection.handle = None;
            editor.set_form(place, form)?;
        }
        Edit::ConvertToNurbs(place) => {
            selection.handle = None;
            editor.convert_to_nurbs(place)?;
        }
        Edit::KeepTangents(keeps) => editor.keeps_tangents = keeps,
        Edit::Draw if document.sketch.take().is_some() => {}
        Edit::Draw => {
            document.sketch = Some(Sketch { family: Family::Spline, points: Vec::new() });
            (*selection, document.ruler) = Default::default();
        }
        Edit::DrawAt(_) | Edit::DrawAs(_) => {
            let Some(sketch) = &mut document.sketch else { return Ok(()) };
            match command {
                Edit::DrawAt(pixel) => {
                    sketch.points.push(view.level_with(view.camera.target.into(), pixel).into());
                    sketch.points.dedup();
                }
                Edit::DrawAs(family) => sketch.family = family,
                _ => {}
            }
            // The curve is part of the scene from its second point on.
            if sketch.points.len() > 1 {
                let form = sketch.family.over(sketch.points.clone());
                let place = match selection.place() {
                    Some(place) => editor.set_form(place, form).map(|()| place),
                    None => {
                        editor.add(&format!("curve {}", editor.model().objects.len() + 1), form)
                    }
                };
                (*selection, work.is_stale) = (Selection::of(Target::shape(place?)), true);
            }
        }
        Edit::Replan => work.is_stale = true,
    }
    Ok(())
}

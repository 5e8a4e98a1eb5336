//! Commands that move the camera, or change how the model is drawn.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use clap::ValueEnum;
use glam::DVec3;
use isoparm::render::Camera;
use isoparm::{Axis, Bounds, Model, Object, Shape};

use crate::common::options::{DARK, LIGHT, LookArgs, Shading};
use crate::picture::flight::Flight;
use crate::picture::{Subject, is_dark, shifted};
use crate::viewer::document::Document;
use crate::viewer::document::hit::Target;
use crate::viewer::session::{Density, Motion, Session, View};

#[derive(Clone)]
pub enum Look {
    /// The picture's size in pixels, and the pixels in a point.
    Resize([u32; 2], f32),
    /// By degrees.
    Orbit([f64; 2]),
    /// By pixels.
    Pan([f64; 2]),
    /// At a pixel, by a factor on the distance.
    Zoom([f64; 2], f64),
    Pivot(DVec3),
    /// To a yaw and a pitch.
    Turn(f64, f64),
    Along(DVec3),
    Up(Axis),
    Fit,
    /// To a target, or to the selected one.
    FitTo(Option<Target>),
    /// Fits a face with some room, and looks at it squarely.
    Visit(Target),
    Fly,
    Orthographic,
    Background,
    NextShading,
    Restyle(Box<LookArgs>),
    Density(Density),
    Freeze(bool),
}

/// The box of some objects, where they are drawn.
fn extent_of(
    subject: &Subject,
    document: &Document,
    objects: impl Iterator<Item = usize>,
) -> Bounds {
    let (mut bounds, mut loose) = (Bounds::EMPTY, Vec::<Shape>::new());
    for object in objects {
        for (index, shape) in document.model().objects[object].shapes.iter().enumerate() {
            match subject.part_at((object, index)) {
                Some(part) => {
                    bounds = bounds
                        .union(shifted(part.extent, subject.offset(part.place, document.explode)))
                }
                None => loose.push(shape.clone()),
            }
        }
    }
    bounds.union(Model::from(Object::new("", loose)).extent())
}

/// The camera after it has been brought near something. The whole model still sets the limits of
/// zoom and depth.
fn closer(session: &Session, approach: impl FnOnce(&Subject, &mut Camera)) -> Camera {
    let (mut camera, mut close) = (session.view.goal(), session.view.goal());
    if let Some(subject) = session.subject() {
        approach(subject, &mut close);
        camera.fit(subject.exploded_extent(session.document.explode), session.view.size);
        (camera.target, camera.distance) = (close.target, close.distance);
    }
    camera
}

/// The camera, fitted to an object or to all that is shown.
pub fn fitted(session: &Session, object: Option<usize>) -> Camera {
    let (document, size) = (&session.document, session.view.size);
    let objects: BTreeSet<usize> = match object {
        Some(object) => document.tree.within(object).collect(),
        None if document.hidden_count() == 0 => BTreeSet::new(),
        None => (0..document.presences.len()).filter(|&own| !document.is_hidden(own)).collect(),
    };
    closer(session, |subject, camera| match extent_of(subject, document, objects.iter().copied()) {
        extent if extent.diagonal() > 0.0 => {
            subject.fit_some(camera, size, document.explode, extent, |own| objects.contains(&own))
        }
        _ => subject.fit(camera, size, document.explode),
    })
}

/// The camera that shows a face from its front.
fn visiting(session: &Session, target: Target) -> Option<Camera> {
    let (subject, document) = (session.subject()?, &session.document);
    let whole = extent_of(subject, document, [target.object].into_iter());
    let Some(face) = target.placed_face(document.model()) else {
        return Some(fitted(session, Some(target.object)));
    };
    let extent = target.face_extent(document.model()).filter(|extent| !extent.is_empty())?;
    let middle = DVec3::from(extent.center()) + subject.offset(target.place()?, document.explode);
    let room = (0.6 * extent.diagonal()).max(0.02 * whole.diagonal());
    let mut camera = closer(session, |_, camera| {
        camera.fit(Bounds::around([middle - room, middle + room]), session.view.size)
    });
    let [u, v] = face.surface.closest(extent.center());
    if let Some(normal) = face.surface.normal(u, v) {
        let outward = DVec3::from(normal) * if face.reversed { -1.0 } else { 1.0 };
        // A little of the old direction keeps the neighbours in sight.
        camera.look_along((-outward - 0.4 * DVec3::from(camera.axes()[2])).into());
    }
    Some(camera)
}

/// Ends a flight along a curve, back where it began.
pub fn land(view: &mut View) {
    if let Some(Motion::Flight(_, camera, _)) = view.motion.take() {
        view.camera = camera;
    }
}

pub fn run(session: &mut Session, command: Look) -> Result<()> {
    let (mut goal, document) = (session.view.goal(), &session.document);
    match command {
        Look::Turn(yaw, pitch) => (goal.yaw, goal.pitch) = (yaw, pitch),
        Look::Along(direction) => {
            goal.yaw = 0.0;
            goal.look_along(direction.into());
        }
        Look::Pivot(point) => goal.target = point.into(),
        Look::Fit => goal = fitted(session, None),
        Look::FitTo(target) => {
            goal = fitted(session, target.or(document.selection.target).map(|own| own.object))
        }
        Look::Visit(target) => goal = visiting(session, target).unwrap_or(goal),
        Look::Fly => return fly(session),
        command => {
            change(session, command);
            return Ok(());
        }
    }
    session.view.motion = Some(Motion::Glide(session.services.now(), session.view.camera, goal));
    Ok(())
}

fn fly(Session { view, document, services, .. }: &mut Session) -> Result<()> {
    if view.is_flying() {
        land(view);
        return Ok(());
    }
    let selected = document.selection.place().and_then(|place| document.editor.shape(place));
    let along =
        |shape: &Shape| if let Shape::Curve(curve) = shape { Flight::new(curve) } else { None };
    let flight = selected.into_iter().chain(document.model().shapes()).find_map(along);
    let flight = flight.context("there is no curve to fly along; press D to draw one")?;
    view.motion = Some(Motion::Flight(services.now(), view.goal(), flight));
    Ok(())
}

/// What takes effect at once.
fn change(session: &mut Session, command: Look) {
    let is_light = !is_dark(session.background());
    let Session { view, settings, .. } = session;
    if !matches!(command, Look::Resize(..)) && !view.is_flying() {
        (view.camera, view.motion) = (view.goal(), None);
    }
    match command {
        Look::Resize(size, scale) => (view.size, view.scale) = (size, scale),
        Look::Orbit([yaw, pitch]) => view.camera.orbit(yaw, pitch),
        Look::Pan(by) => view.camera.pan(by, view.size),
        Look::Zoom(pixel, factor) => view.camera.zoom(pixel, factor, view.size),
        Look::Up(axis) => view.camera.up = axis,
        Look::Orthographic => {
            view.camera.orthographic ^= true;
            view.look.orthographic = view.camera.orthographic;
            settings.change(|settings| settings.orthographic = view.look.orthographic);
        }
        Look::Background => {
            view.look.background = Some(if is_light { DARK } else { LIGHT });
            settings.change(|settings| settings.light = !is_light);
        }
        Look::NextShading => {
            let all = Shading::value_variants();
            view.look.shading = all[(view.look.shading as usize + 1) % all.len()];
        }
        Look::Restyle(look) => {
            let old = std::mem::replace(&mut view.look, *look);
            settings.change(|settings| {
                if view.look.no_edges != old.no_edges {
                    settings.edges = old.no_edges;
                }
                let width = view.look.line_width.filter(|_| view.look.line_width != old.line_width);
                settings.line_width = width.unwrap_or(settings.line_width);
            });
        }
        Look::Density(density) => {
            view.density = density;
            if let Density::Pixels(pixels) = density {
                settings.change(|settings| settings.pixels = pixels);
            }
        }
        Look::Freeze(is_frozen) => view.frozen = is_frozen.then_some(view.camera),
        _ => {}
    }
}

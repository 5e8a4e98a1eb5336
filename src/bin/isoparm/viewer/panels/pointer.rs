//! The mouse, the touchpad and the touch screen, over the picture.

use egui::{Event, InputState, MouseWheelUnit, PointerButton, Response, Ui};
use glam::{DVec2, DVec3};
use isoparm::render::Camera;

use super::{Orders, Picture, drag_step, menus};
use crate::viewer::commands::{Command, Edit, File, Inspect, Look};
use crate::viewer::document::editor::Handle;
use crate::viewer::document::hit::Sighting;
use crate::viewer::services::Purpose;
use crate::viewer::session::Session;

const DEGREES_PER_POINT: f64 = 0.4;
const ZOOM_PER_NOTCH: f64 = 0.85;
/// The seconds that the camera must rest before what is under the cursor is looked up.
const REST: f64 = 0.15;

/// A question about what the picture shows at a pixel.
#[derive(Clone, Copy)]
pub struct Probe {
    pub pixel: [f64; 2],
    intent: Intent,
}

#[derive(Clone, Copy, PartialEq)]
enum Intent {
    Hover,
    Click,
    Pivot,
}

impl Probe {
    pub fn is_hover(&self) -> bool {
        self.intent == Intent::Hover
    }

    /// What to do with the answer.
    pub fn command(self, sighting: Option<Sighting>) -> Option<Command> {
        Some(match self.intent {
            Intent::Hover => Inspect::Point(sighting).into(),
            Intent::Click => Inspect::Click(sighting).into(),
            Intent::Pivot => Look::Pivot(sighting?.position).into(),
        })
    }
}

#[derive(Default)]
pub struct Pointer {
    pub is_dragging: bool,
    /// The camera, and when it last moved.
    resting: Option<(Camera, f64)>,
    /// The pixel that was looked up since then.
    looked_at: Option<[f64; 2]>,
}

fn handle_at(Session { document, view, .. }: &Session, pixel: [f64; 2]) -> Option<Handle> {
    let (camera, mut best) = (&view.camera, None::<(f64, Handle)>);
    for place in document.handled_places(view.look.net) {
        for (index, spot) in document.editor.spots(place).iter().enumerate() {
            let Some(seen) = camera.project(spot.at.into(), view.size) else { continue };
            let distance = DVec2::from(seen).distance(pixel.into()) / view.reach();
            // Of points that overlap, the one in front wins, and then the selected shape's.
            let score = distance
                - (spot.at - DVec3::from(camera.target)).dot(camera.axes()[2].into())
                    / camera.distance
                - 1e-6 * f64::from(Some(place) == document.selection.place());
            if distance <= 1.0 && best.is_none_or(|best| score < best.0) {
                best = Some((score, Handle { place, index }));
            }
        }
    }
    best.map(|(_, handle)| handle)
}

fn navigate(picture: Picture<'_>, response: &Response, input: &InputState, orders: &mut Orders) {
    let is_flat = picture.session.subject().is_some_and(|subject| subject.is_drawing());
    let slide = |by: egui::Vec2, pans: bool| match pans {
        true => Look::Pan(picture.pixels(by)),
        false => Look::Orbit([-by.x, by.y].map(|points| DEGREES_PER_POINT * f64::from(points))),
    };
    if let Some(touch) = input.multi_touch() {
        orders.send(slide(touch.translation_delta, true));
        orders
            .send(Look::Zoom(picture.pixel(touch.center_pos), f64::from(touch.zoom_delta).recip()));
    } else if drag_step(response) != egui::Vec2::ZERO {
        let orbits =
            response.dragged_by(PointerButton::Primary) && input.modifiers.shift == is_flat;
        orders.send(slide(drag_step(response), !orbits));
    }
    let Some(at) = response.hover_pos().map(|at| picture.pixel(at)) else { return };
    for event in &input.events {
        match *event {
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, modifiers, .. }
                if !modifiers.command =>
            {
                orders.send(slide(delta, modifiers.shift != is_flat));
            }
            Event::MouseWheel { unit, delta, .. } => {
                let notches =
                    f64::from(delta.y) / if unit == MouseWheelUnit::Point { 40.0 } else { 1.0 };
                orders.send(Look::Zoom(at, ZOOM_PER_NOTCH.powf(notches)));
            }
            Event::Zoom(factor) => orders.send(Look::Zoom(at, f64::from(factor).recip())),
            _ => {}
        }
    }
}

impl Pointer {
    /// Returns whether it points at the picture, and what it wants to know of that.
    pub fn read(
        &mut self,
        ui: &mut Ui,
        picture: Picture<'_>,
        can_hover: bool,
        orders: &mut Orders,
    ) -> (bool, Option<Probe>) {
        let (session, document) = (picture.session, &picture.session.document);
        let response = ui.allocate_rect(picture.area, egui::Sense::CLICK | egui::Sense::DRAG);
        let input = ui.input(Clone::clone);
        let paths =
            Vec::from_iter(input.raw.dropped_files.iter().map(|file| file.path().to_owned()));
        let purpose = if input.modifiers.shift { Purpose::Add } else { Purpose::Open };
        orders.on(!paths.is_empty(), File::Use { purpose, paths, is_agreed: false });
        self.drag_handles(ui, picture, &input, orders);
        if self.is_dragging {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Grabbing);
            return (false, None);
        }
        navigate(picture, &response, &input, orders);
        if let Some(target) = document.selection.target {
            response.context_menu(|ui| menus::of_object(ui, session, target.object, orders));
        }
        let is_over = response.hovered() || response.clicked() || response.secondary_clicked();
        let Some(at) = input.pointer.latest_pos().filter(|_| is_over).map(|at| picture.pixel(at))
        else {
            self.looked_at = None;
            return (false, None);
        };
        if document.sketch.is_some() || document.ruler.is_some() {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
        }
        let is_clicked = response.clicked() || response.secondary_clicked();
        self.looked_at.take_if(|_| !can_hover);
        let intent = if document.sketch.is_some() {
            orders.on(response.clicked(), Edit::DrawAt(at));
            None
        } else if response.double_clicked() && document.ruler.is_none() {
            Some(Intent::Pivot)
        } else if is_clicked && handle_at(session, at).is_none() {
            Some(Intent::Click)
        } else {
            (can_hover && self.is_due(ui, session, &input, at)).then_some(Intent::Hover)
        };
        (can_hover, intent.map(|intent| Probe { pixel: at, intent }))
    }

    /// Whether to look up what is under the cursor. Each new view takes a picture of identities.
    fn is_due(&mut self, ui: &Ui, session: &Session, input: &InputState, at: [f64; 2]) -> bool {
        if self.resting.take_if(|(camera, _)| *camera != session.view.camera).is_some() {
            self.looked_at = None;
        }
        let (_, since) = *self.resting.get_or_insert((session.view.camera, input.time));
        if input.time - since < REST {
            ui.ctx().request_repaint_after_secs(REST as f32);
            return false;
        }
        let has_keys = input.events.iter().any(|event| matches!(event, Event::Key { .. }));
        !input.pointer.any_down() && (self.looked_at.replace(at) != Some(at) || has_keys)
    }

    /// A slow frame may hold a press, a move and a release, so the events are read in order.
    fn drag_handles(
        &mut self,
        ui: &Ui,
        picture: Picture<'_>,
        input: &InputState,
        orders: &mut Orders,
    ) {
        let session = picture.session;
        let is_free = |at: egui::Pos2| {
            picture.area.contains(at)
                && ui.ctx().layer_id_at(at).is_none_or(|layer| layer == ui.layer_id())
        };
        for event in &input.events {
            match *event {
                Event::PointerButton { pos, button: PointerButton::Primary, pressed, .. } => {
                    let may_grab = pressed
                        && is_free(pos)
                        && session.document.sketch.is_none()
                        && session.dialog.is_none();
                    let handle = may_grab.then(|| handle_at(session, picture.pixel(pos))).flatten();
                    self.is_dragging = handle.is_some();
                    handle.into_iter().for_each(|handle| orders.send(Edit::Grab(handle)));
                }
                Event::PointerMoved(to)
                    if self.is_dragging && !input.pointer.could_any_button_be_click() =>
                {
                    orders.send(Edit::Drag(picture.pixel(to)));
                }
                _ => {}
            }
        }
    }
}

//! The outline of the section's plane, and the knob that drags it.

use egui::{Color32, Rect, Sense, Stroke, Ui, Vec2};
use glam::DVec3;

use super::{Orders, Picture, drag_step};
use crate::picture::Section;
use crate::viewer::commands::Inspect;

const COLOR: Color32 = Color32::from_rgb(235, 70, 190);
/// The radius of the knob, and the length of its arrows, in points.
const KNOB: f32 = 8.0;
const ARROW: f32 = 26.0;

pub fn handle(ui: &mut Ui, picture: Picture<'_>, orders: &mut Orders) {
    let document = &picture.session.document;
    let (Some(section), Some(subject)) = (document.section, picture.session.subject()) else {
        return;
    };
    let (bounds, axis) = (subject.exploded_extent(document.explode), section.axis as usize);
    let [low, high] = [bounds.min, bounds.max].map(DVec3::from);
    let mut middle = low.midpoint(high);
    middle[axis] = section.coordinate(bounds);
    let [first, second] = [1, 2].map(|step| 0.54 * (high - low) * DVec3::AXES[(axis + step) % 3]);
    let corners =
        [first + second, first - second, -first - second, second - first].map(|own| middle + own);
    let painter = ui.painter_at(picture.area);
    for (index, &corner) in corners.iter().enumerate() {
        if let [Some(a), Some(b)] =
            [corner, corners[(index + 1) % 4]].map(|end| picture.project(end))
        {
            painter.line_segment([a, b], Stroke::new(1.0, COLOR.gamma_multiply(0.6)));
        }
    }
    // The knob is on the highest side, where it hides nothing of the cut.
    let up = DVec3::from(picture.session.view.camera.axes()[1]);
    let side =
        [first, second, -first, -second].into_iter().max_by(|a, b| a.dot(up).total_cmp(&b.dot(up)));
    let (knob, step) = (middle + side.unwrap_or_default(), 0.01 * (high - low) * DVec3::AXES[axis]);
    let (Some(at), Some(further)) = (picture.project(knob), picture.project(knob + step)) else {
        return;
    };
    // Seen along the axis, the plane does not move on the screen, so dragging upward moves it.
    let travel = Some(100.0 * (further - at)).filter(|own| own.length() > 60.0);
    let travel = travel.unwrap_or(Vec2::new(0.0, -300.0));
    let at = picture.area.shrink(ARROW).clamp(at);
    let room = Rect::from_center_size(at, Vec2::splat(3.5 * KNOB));
    let response = ui.interact(room, egui::Id::unique("section"), Sense::DRAG);
    let stroke =
        Stroke::new(if response.hovered() || response.dragged() { 3.0 } else { 2.0 }, COLOR);
    [1.0, -1.0]
        .into_iter()
        .for_each(|sign| painter.arrow(at, sign * ARROW * travel.normalized(), stroke));
    painter.circle(at, KNOB, COLOR, Stroke::new(1.5, Color32::WHITE));
    let fraction =
        section.fraction + f64::from(drag_step(&response).dot(travel) / travel.length_sq());
    orders.on(fraction != section.fraction, Inspect::Section(Section { fraction, ..section }));
    response.on_hover_cursor(egui::CursorIcon::Grab);
}

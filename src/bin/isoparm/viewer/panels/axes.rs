//! The axes in the corner. A click on the end of one looks along it.

use egui::{Align2, Color32, FontId, Rect, Sense, Stroke, Ui, Vec2, vec2};
use glam::DVec3;

use super::toolbar::AXES;
use super::{Orders, Picture};
use crate::viewer::commands::Look;

const COLORS: [Color32; 3] = [
    Color32::from_rgb(240, 90, 85),
    Color32::from_rgb(120, 195, 80),
    Color32::from_rgb(85, 150, 245),
];
/// In points.
const LENGTH: f32 = 34.0;
const BALL: f32 = 9.0;

pub fn show(ui: &mut Ui, picture: Picture<'_>, orders: &mut Orders) {
    let middle = picture.area.right_bottom() - Vec2::splat(LENGTH + BALL + 14.0);
    let [right, up, back] = picture.session.view.camera.axes().map(DVec3::from);
    let mut ends = Vec::from_iter(
        [1.0, -1.0].into_iter().flat_map(|sign| (0..3).map(move |axis| (axis, sign))),
    );
    ends.sort_by(|a, b| (a.1 * back[a.0]).total_cmp(&(b.1 * back[b.0])));
    let painter = ui.painter_at(picture.area);
    for (axis, sign) in ends {
        let (direction, color) = (sign * DVec3::AXES[axis], COLORS[axis]);
        let at = middle + LENGTH * vec2(direction.dot(right) as f32, -direction.dot(up) as f32);
        let room = Rect::from_center_size(at, Vec2::splat(2.0 * BALL));
        let response =
            ui.interact(room, egui::Id::unique(("axis", axis, sign > 0.0)), Sense::CLICK);
        let rim = if response.hovered() { ui.visuals().strong_text_color() } else { color };
        if sign > 0.0 {
            painter.line_segment([middle, at], Stroke::new(2.0, color));
            painter.circle(at, BALL, color, Stroke::new(1.5, rim));
            painter.text(
                at,
                Align2::CENTER_CENTER,
                AXES[axis].1,
                FontId::proportional(12.0),
                Color32::BLACK,
            );
        } else {
            painter.circle(at, 0.75 * BALL, color.gamma_multiply(0.25), Stroke::new(1.5, rim));
        }
        // The end that faces the camera already hides the other, so it stands for that one.
        let is_facing = direction.dot(back) > 1.0 - 1e-9;
        orders.on(response.clicked(), Look::Along(if is_facing { direction } else { -direction }));
    }
}

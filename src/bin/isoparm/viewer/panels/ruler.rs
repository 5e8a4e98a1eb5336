//! The points and the dimension of a measurement, drawn over the picture.

use egui::{Align2, Color32, FontId, Pos2, Rect, Stroke, Ui, Vec2};
use glam::DVec3;

use super::Picture;
use crate::viewer::document::facts::Unit;
use crate::viewer::document::ruler::{Anchor, Feature};

const PICKED: Color32 = Color32::from_rgb(20, 215, 120);
const OFFERED: Color32 = Color32::from_rgb(150, 255, 205);
/// The lines along an edge, for each of its control points and at most.
const STEPS: [usize; 2] = [32, 2048];

pub fn annotate(ui: &Ui, picture: Picture<'_>) {
    let document = &picture.session.document;
    let (Some(ruler), Some(subject)) = (&document.ruler, picture.session.subject()) else { return };
    let painter = ui.painter_at(picture.area);
    let project = |anchor: &Anchor, point: DVec3| {
        picture.project(point + subject.offset(anchor.place, document.explode))
    };
    let picked = ruler.anchors.iter().map(|anchor| (anchor, PICKED));
    for (anchor, color) in ruler.preview.iter().map(|anchor| (anchor, OFFERED)).chain(picked) {
        if let Feature::Edge(edge) = &anchor.feature {
            let count = (STEPS[0] * edge.points().len()).min(STEPS[1]);
            let at = |step: usize| {
                edge.point(crate::picture::across(edge.knots(), step as f64 / count as f64))
            };
            let points: Vec<Pos2> =
                (0..=count).filter_map(|step| project(anchor, at(step).into())).collect();
            painter.add(egui::Shape::line(points, Stroke::new(2.5, color)));
        }
        if let Some(center) = anchor.center().and_then(|center| project(anchor, center)) {
            for arm in [4.0 * Vec2::X, 4.0 * Vec2::Y] {
                painter.line_segment([center - arm, center + arm], Stroke::new(1.5, color));
            }
        }
        let (Some(at), rim) = (project(anchor, anchor.position), Stroke::new(1.0, Color32::BLACK))
        else {
            continue;
        };
        match anchor.feature {
            Feature::Vertex => painter.rect(
                Rect::from_center_size(at, Vec2::splat(10.0)),
                0.0,
                color,
                rim,
                egui::StrokeKind::Middle,
            ),
            _ => painter.circle(at, 4.0, color, rim),
        };
    }
    if let [a, b] = &ruler.anchors[..]
        && let [Some(from), Some(to)] = [a, b].map(|anchor| project(anchor, anchor.position))
    {
        painter.line_segment([from, to], Stroke::new(3.5, Color32::from_black_alpha(140)));
        painter.line_segment([from, to], Stroke::new(1.5, PICKED));
        let length = Unit::of(document.model()).length(a.position.distance(b.position));
        let text = painter.layout_no_wrap(length, FontId::proportional(14.0), Color32::WHITE);
        let room =
            Align2::CENTER_BOTTOM.anchor_size(from.lerp(to, 0.5) - 10.0 * Vec2::Y, text.size());
        painter.rect_filled(room.expand(3.0), 3.0, Color32::from_black_alpha(210));
        painter.galley(room.min, text, Color32::WHITE);
    }
}

//! Legends, and the plot of basis functions.

use egui::{Color32, Pos2, Rect, Sense, Stroke, Ui, pos2, vec2};
use isoparm::Knots;
use isoparm::render::Shading;

use super::Picture;
use crate::common::text::rounded;
use crate::picture::across;
use crate::picture::overlays::SEAMS;

const SAMPLES: usize = 200;

fn color([red, green, blue]: [f32; 3]) -> Color32 {
    let [red, green, blue] = [red, green, blue].map(|value| (255.0 * value).round() as u8);
    Color32::from_rgb(red, green, blue)
}

/// The function that blends each control point, over the domain, with a tick for each knot.
pub fn basis(ui: &mut Ui, knots: &Knots, weights: Option<&[f64]>, marker: Option<f64>) {
    let (response, painter) = ui.allocate_painter(vec2(ui.available_width(), 84.0), Sense::hover());
    painter.rect_filled(response.rect, 3.0, ui.visuals().extreme_bg_color);
    let plot =
        Rect::from_min_max(response.rect.min + vec2(6.0, 6.0), response.rect.max - vec2(6.0, 16.0));
    let at =
        |fraction: f64, value: f64| plot.lerp_inside(vec2(fraction as f32, 1.0 - value as f32));
    let ([start, end], count) = (knots.domain(), knots.point_count());
    for repeats in knots
        .values()
        .chunk_by(f64::eq)
        .filter(|repeats| (start..=end).contains(&repeats[0]))
        .take(SAMPLES)
    {
        let foot = at((repeats[0] - start) / (end - start), 0.0);
        painter.vline(
            foot.x,
            plot.y_range(),
            Stroke::new(1.0, ui.visuals().widgets.noninteractive.bg_stroke.color),
        );
        (0..repeats.len().min(4)).for_each(|level| {
            _ = painter.circle_filled(
                foot + vec2(0.0, 3.0 + 3.3 * level as f32),
                1.4,
                ui.visuals().text_color(),
            )
        });
    }
    let mut functions: std::collections::BTreeMap<usize, Vec<Pos2>> = Default::default();
    for fraction in (0..=SAMPLES).map(|step| step as f64 / SAMPLES as f64) {
        let (first, mut values) = knots.basis(across(knots, fraction));
        values.iter_mut().zip(first..).for_each(|(value, index)| {
            *value *= weights.map_or(1.0, |weights| weights[index % count])
        });
        let sum: f64 = values.iter().sum();
        values.iter().zip(first..).for_each(|(value, index)| {
            functions.entry(index).or_default().push(at(fraction, value / sum))
        });
    }
    for (index, points) in functions {
        let hue = egui::ecolor::Hsva::new(((index % count) as f32 * 0.382).fract(), 0.75, 0.9, 1.0);
        painter.add(egui::Shape::line(points, Stroke::new(1.4, hue)));
    }
    if let Some(fraction) = marker {
        painter.vline(
            at(fraction, 0.0).x,
            plot.y_range(),
            Stroke::new(1.0, ui.visuals().strong_text_color()),
        );
    }
    response.on_hover_text(format!(
        "Basis functions from {} to {}. Each dot is a knot.",
        rounded(start),
        rounded(end)
    ));
}

fn ramp(ui: &mut Ui, title: &str, range: f64) {
    ui.strong(title);
    let (response, painter) = ui.allocate_painter(vec2(200.0, 30.0), Sense::hover());
    let bar = response.rect.with_max_y(response.rect.top() + 12.0);
    for step in 0..100u8 {
        let left = bar.left() + 2.0 * f32::from(step);
        painter.rect_filled(
            bar.with_min_x(left).with_max_x(left + 2.0),
            0.0,
            color(Shading::ramp(f32::from(step) / 49.5 - 1.0)),
        );
    }
    for (x, align, value) in [
        (bar.left(), egui::Align2::LEFT_TOP, -range),
        (bar.center().x, egui::Align2::CENTER_TOP, 0.0),
        (bar.right(), egui::Align2::RIGHT_TOP, range),
    ] {
        painter.text(
            pos2(x, bar.bottom() + 3.0),
            align,
            rounded(value),
            egui::FontId::proportional(12.0),
            ui.visuals().text_color(),
        );
    }
}

pub fn legends(ui: &Ui, picture: Picture<'_>) {
    let look = &picture.session.view.look;
    let Some(style) = picture.session.subject().map(|subject| subject.style(look, 1.0)) else {
        return;
    };
    let title = match style.shading {
        Shading::Gaussian => Some("Gaussian curvature"),
        Shading::Mean => Some("Mean curvature"),
        _ => None,
    };
    if title.is_none() && !look.seams {
        return;
    }
    picture.card(ui, "legends", egui::Align2::LEFT_BOTTOM, |ui| {
        title.into_iter().for_each(|title| ramp(ui, title, style.curvature_range));
        if look.seams {
            ui.horizontal(|ui| {
                ui.strong("Seams");
                for (name, [red, green, blue, _]) in SEAMS {
                    ui.colored_label(color([red, green, blue]), name);
                }
            });
        }
    });
}

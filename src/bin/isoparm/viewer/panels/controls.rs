//! The controls of how the model is meshed and drawn.

use std::mem::discriminant;

use egui::{Slider, Ui};

use super::keys::SWITCHES;
use super::toolbar::AXES;
use super::{Figures, Orders};
use crate::common::options::Shading;
use crate::common::text::{counted, rounded};
use crate::picture::{DEFAULT_LINE_WIDTH, is_dark};
use crate::viewer::commands::Look;
use crate::viewer::session::{Density, Session};

const SHADINGS: [(Shading, &str); 6] = [
    (Shading::Solid, "Solid"),
    (Shading::Normals, "Normals"),
    (Shading::Patches, "Patches"),
    (Shading::Zebra, "Zebra"),
    (Shading::Curvature, "Gaussian"),
    (Shading::Mean, "Mean"),
];

fn heading(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    ui.strong(title);
}

pub fn show(ui: &mut Ui, session: &Session, frame: &Figures, orders: &mut Orders) {
    let (view, mut look) = (&session.view, session.view.look.clone());
    ui.spacing_mut().slider_width = 118.0;
    ui.strong("Density");
    density(ui, session, orders);
    figures(ui, session, frame);
    heading(ui, "Shading");
    egui::Grid::new("shadings").min_col_width(70.0).show(ui, |ui| {
        for row in SHADINGS.chunks(3) {
            row.iter().for_each(|&(shading, name)| {
                _ = ui.selectable_value(&mut look.shading, shading, name)
            });
            ui.end_row();
        }
    });
    heading(ui, "Show");
    egui::Grid::new("switches").min_col_width(105.0).show(ui, |ui| {
        for row in SWITCHES.chunks(2) {
            for switch in row {
                let checkbox = ui.checkbox(&mut switch.is_on(&look), switch.name);
                if checkbox.on_hover_text(format!("Key: {}", switch.key.name())).clicked() {
                    switch.flip(&mut look);
                }
            }
            ui.end_row();
        }
    });
    let width = Slider::new(look.line_width.get_or_insert(DEFAULT_LINE_WIDTH), 0.5..=10.0);
    ui.add(width.clamping(egui::SliderClamping::Edits).text("lines"));
    orders.on(look != view.look, Look::Restyle(look.into()));
    let light = ui.checkbox(&mut !is_dark(session.background()), "Light background");
    orders.on(light.on_hover_text("Key: L").clicked(), Look::Background);
    heading(ui, "Camera");
    ui.horizontal(|ui| {
        ui.label("Up");
        for (axis, name) in AXES {
            orders.on(ui.selectable_label(view.camera.up == axis, name).clicked(), Look::Up(axis));
        }
    });
    let flat = ui.checkbox(&mut { view.camera.orthographic }, "Orthographic");
    orders.on(flat.on_hover_text("Key: O").clicked(), Look::Orthographic);
}

fn density(ui: &mut Ui, session: &Session, orders: &mut Orders) {
    let mut density = session.view.density;
    ui.horizontal(|ui| {
        for (kind, name) in [
            (Density::Pixels(session.settings.pixels), "Pixels"),
            (Density::Tolerance(0.001), "Tolerance"),
            (Density::Segments(8), "Segments"),
        ] {
            if ui.selectable_label(discriminant(&kind) == discriminant(&density), name).clicked() {
                density = kind;
            }
        }
    });
    ui.add(match &mut density {
        Density::Pixels(error) => Slider::new(error, 0.05..=20.0).logarithmic(true).text("pixels"),
        Density::Tolerance(share) => {
            Slider::new(share, 1e-5..=0.05).logarithmic(true).text("of size")
        }
        Density::Segments(count) => Slider::new(count, 1..=256).logarithmic(true).text("a span"),
    });
    orders.on(density != session.view.density, Look::Density(density));
    if matches!(density, Density::Pixels(_)) {
        let mut is_frozen = session.view.frozen.is_some();
        let checkbox = ui.checkbox(&mut is_frozen, "Freeze the mesh");
        let checkbox =
            checkbox.on_hover_text("Keep this camera's triangles, to look at them from elsewhere");
        orders.on(checkbox.changed(), Look::Freeze(is_frozen));
    }
}

fn figures(ui: &mut Ui, session: &Session, frame: &Figures) {
    let (Some(subject), Some(status)) = (session.subject(), frame.status) else { return };
    let list = |counts: &[(u64, &str)]| {
        let present = counts.iter().filter(|count| count.0 > 0);
        Vec::from_iter(present.map(|&(count, noun)| counted(count, noun))).join(", ")
    };
    let topology = subject.plan.topology();
    let shapes = [
        (topology.patches, "patch"),
        (topology.faces, "face"),
        (topology.curve_spans, "span"),
        (topology.fills, "fill"),
        (topology.triangles, "plain triangle"),
    ];
    ui.label(list(&shapes.map(|(count, noun)| (count as u64, noun))));
    let made = list(&[(status.triangles, "triangle"), (status.lines, "line")]);
    ui.label(if made.is_empty() { "Nothing is in view" } else { &made });
    let unit = if matches!(session.view.density, Density::Pixels(_)) { " pixels" } else { "" };
    let budget = if status.coarsened { " (over budget)" } else { "" };
    ui.label(format!("Error at most {}{unit}{budget}", rounded(status.error)));
    let driver = if frame.is_software { " (software driver)" } else { "" };
    ui.label(format!("Frame {:.1} ms{driver}", 1000.0 * frame.seconds))
        .on_hover_text(&frame.adapter);
}

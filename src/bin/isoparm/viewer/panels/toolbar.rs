//! The tools above the picture: measuring, the section and the exploded view.

use egui::{Slider, Ui};
use isoparm::Axis;

use super::{Figures, Orders};
use crate::picture::Section;
use crate::viewer::commands::{Inspect, Look};
use crate::viewer::session::Session;

pub const AXES: [(Axis, &str); 3] = [(Axis::X, "X"), (Axis::Y, "Y"), (Axis::Z, "Z")];

pub fn show(ui: &mut Ui, session: &Session, frame: &Figures, orders: &mut Orders) {
    let document = &session.document;
    ui.spacing_mut().slider_width = 110.0;
    ui.add_space(2.0);
    ui.horizontal(|ui| {
        orders.on(ui.button("Fit").on_hover_text("Key: F").clicked(), Look::Fit);
        ui.separator();
        let measure = ui.selectable_label(document.ruler.is_some(), "Measure");
        orders.on(measure.on_hover_text("Key: R").clicked(), Inspect::Measure);
        ui.separator();
        let can_explode =
            frame.moves_parts && session.subject().is_some_and(|own| own.parts.len() > 1);
        ui.add_enabled_ui(can_explode, |ui| {
            ui.label("Explode");
            let mut amount = document.explode;
            let slider = Slider::new(&mut amount, 0.0..=2.0).clamping(egui::SliderClamping::Edits);
            let slider = ui.add(slider.show_value(false));
            orders.on(slider.changed(), Inspect::Explode(amount));
            slider.on_disabled_hover_text("This needs two or more parts that can be moved");
        });
        ui.separator();
        let section = ui.selectable_label(document.section.is_some(), "Section");
        orders.on(section.on_hover_text("Key: X").clicked(), Inspect::ToggleSection);
        document
            .section
            .into_iter()
            .for_each(|section| section_controls(ui, session, section, orders));
    });
    ui.add_space(2.0);
}

fn section_controls(ui: &mut Ui, session: &Session, old: Section, orders: &mut Orders) {
    let mut section = old;
    for (axis, name) in AXES {
        orders.on(
            ui.selectable_label(section.axis == axis, name).clicked(),
            Inspect::SectionAcross(axis),
        );
    }
    ui.add(Slider::new(&mut section.fraction, 0.0..=1.0).smart_aim(false).show_value(false));
    if let Some(bounds) = session.subject().map(|own| own.exploded_extent(session.document.explode))
    {
        let [low, high] = [bounds.min, bounds.max].map(|corner| corner[section.axis as usize]);
        let mut at = low + section.fraction * (high - low);
        // Rounding would show as "-0".
        if at.abs() < 1e-6 * (high - low) {
            at = 0.0;
        }
        let field =
            egui::DragValue::new(&mut at).speed(0.002 * (high - low)).update_while_editing(false);
        if ui.add(field).on_hover_text("Where it cuts; click to type").changed() && high > low {
            section.fraction = (at - low) / (high - low);
        }
    }
    section.is_flipped ^= ui.button("Flip").clicked();
    orders.on(section != old, Inspect::Section(section));
}

//! What the viewer has to tell: the status line, the warnings, and the progress of opening a file.

use egui::{Align2, RichText, Ui};

use super::{Figures, Orders, Picture};
use crate::common::text::counted;
use crate::viewer::commands::{File, Inspect, Look};
use crate::viewer::document::warnings::Warning;
use crate::viewer::session::Session;

/// More warnings than this are only counted.
const MOST_WARNINGS: usize = 200;

pub fn status(ui: &mut Ui, session: &Session, frame: &Figures) {
    let (document, model) = (&session.document, session.document.model());
    let pointed = session.hover.map(|target| {
        let label = document.tree.label(target.object);
        target.detail(model).map_or(label.into(), |face| format!("{label}  ›  {face}"))
    });
    let hidden = document.hidden_count();
    ui.horizontal_wrapped(|ui| {
        match (&session.message, pointed) {
            (Some(Err(failure)), _) => ui.colored_label(ui.visuals().error_fg_color, failure),
            _ if document.sketch.is_some() => ui.strong("Click to add points. Enter finishes the curve."),
            _ if session.view.is_flying() => ui.strong("Escape ends the flight."),
            (Some(Ok(news)), _) => ui.label(news),
            (None, Some(name)) => ui.add(egui::Label::new(name).truncate()),
            _ if hidden > 0 => ui.label(format!("{} hidden. A shows all.", counted(hidden, "object"))),
            _ => ui.label("Drag to orbit, right-drag to pan, scroll to zoom, click to select. F1 lists the keys."),
        };
        if frame.status.is_some_and(|status| status.coarsened) {
            ui.colored_label(ui.visuals().warn_fg_color, "Drawn coarser than was asked.");
        }
        if session.is_busy() {
            ui.weak("Working…");
        } else if frame.is_late {
            ui.weak("Drawing…");
        }
    });
}

pub fn warnings(ui: &mut Ui, session: &Session, orders: &mut Orders) {
    let count = session.warnings().count();
    if count == 0 {
        return;
    }
    let title = RichText::new(counted(count, "warning")).color(ui.visuals().warn_fg_color);
    egui::CollapsingHeader::new(title).id_salt("warnings").show_unindented(ui, |ui| {
        egui::ScrollArea::vertical().max_height(200.0).auto_shrink([false, true]).show(ui, |ui| {
            session
                .warnings()
                .take(MOST_WARNINGS)
                .for_each(|own| warning(ui, session, own, orders));
            if count > MOST_WARNINGS {
                ui.weak(format!("and {} more", count - MOST_WARNINGS));
            }
        });
    });
    ui.separator();
}

fn warning(ui: &mut Ui, session: &Session, warning: &Warning, orders: &mut Orders) {
    let Some(target) = warning.target else {
        ui.label(&warning.text);
        return;
    };
    let is_selected = session.document.selection.target == Some(target);
    let button = egui::Button::new(&warning.text).selected(is_selected).wrap();
    if ui.add(button).on_hover_text("Go to the face").clicked() {
        orders.on(session.document.is_hidden(target.object), Inspect::Show(target.object));
        orders.send(Inspect::Select(target));
        orders.send(Look::Visit(target));
    }
}

pub fn progress(ui: &Ui, picture: Picture<'_>, orders: &mut Orders) {
    let (work, is_blank) = (&picture.session.work, picture.session.planned.is_none());
    let step = work.loading.step().or(work.planning.step().filter(|_| is_blank));
    let Some((doing, fraction)) = step.filter(|_| picture.session.services.observer().is_none())
    else {
        return;
    };
    ui.ctx().request_repaint_after(std::time::Duration::from_millis(100));
    picture.card(ui, "progress", Align2::CENTER_CENTER, |ui| {
        ui.set_width(300.0);
        ui.add(egui::Label::new(crate::common::text::printable(doing)).truncate());
        // Work of unknown length gets a bar that fills again and again.
        let cycle = ui.input(|input| (input.time / 3.0).fract() as f32);
        let bar = egui::ProgressBar::new(fraction.unwrap_or(cycle));
        ui.add(if fraction.is_some() {
            bar.show_percentage()
        } else {
            bar.fill(ui.visuals().weak_text_color())
        });
        orders.on(work.loading.is_running() && ui.button("Cancel").clicked(), File::Cancel);
    });
}

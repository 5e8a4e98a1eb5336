//! The menu bar, and the menu of an object.

use egui::Ui;
use isoparm::formats::BUILTIN_NAMES;

use super::{Orders, keys};
use crate::common::text::printable;
use crate::viewer::commands::{File, Inspect, Look, can_run};
use crate::viewer::document::hit::Target;
use crate::viewer::services::IS_IN_BROWSER;
use crate::viewer::session::{Leave, Session};

/// `side` says whether the side panel is unfolded, where it can be folded.
pub fn show(ui: &mut Ui, session: &Session, side: Option<&mut bool>, orders: &mut Orders) {
    egui::MenuBar::new().ui(ui, |ui| {
        if let Some(is_unfolded) = side {
            ui.toggle_value(is_unfolded, "Panel");
        }
        for (title, entries) in keys::menus() {
            if title == "Help" {
                ui.menu_button("Gallery", |ui| {
                    for &name in BUILTIN_NAMES {
                        orders.on(
                            ui.button(name).clicked(),
                            File::Leave(Leave::Open(vec![name.into()])),
                        );
                    }
                });
            }
            ui.menu_button(title, |ui| {
                for (index, entry) in entries.into_iter().enumerate() {
                    if (title, index) == ("File", 1) && !IS_IN_BROWSER {
                        recent(ui, session, orders);
                    }
                    let button = egui::Button::new(entry.name)
                        .shortcut_text(ui.ctx().format_shortcut(&entry.shortcut));
                    orders.on(
                        ui.add_enabled(can_run(session, &entry.command), button).clicked(),
                        entry.command,
                    );
                }
            });
        }
    });
}

fn recent(ui: &mut Ui, session: &Session, orders: &mut Orders) {
    ui.add_enabled_ui(!session.settings.recent.is_empty(), |ui| {
        ui.menu_button("Open recent", |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            for path in &session.settings.recent {
                let button = ui.button(printable(path.file_name().unwrap_or_default().display()));
                let is_chosen = button.on_hover_text(printable(path.display())).clicked();
                orders.on(is_chosen, File::Leave(Leave::Open(vec![path.clone()])));
            }
            ui.separator();
            orders.on(ui.button("Clear this list").clicked(), File::ForgetRecent);
        });
    });
}

/// The buttons for an object, in a menu or in a row.
pub fn of_object(ui: &mut Ui, session: &Session, object: usize, orders: &mut Orders) {
    let Some(presence) = session.document.presences.get(object) else { return };
    let (hide, own) = (if presence.is_hidden { "Show" } else { "Hide" }, Some(object));
    orders.on(ui.button(hide).clicked(), Inspect::Hide(own));
    orders.on(ui.button("Isolate").clicked(), Inspect::Isolate(own));
    orders.on(ui.button("Fit").clicked(), Look::FitTo(Some(Target::object(object))));
    let glass = if presence.is_translucent { "Opaque" } else { "See through" };
    orders.on(ui.button(glass).clicked(), Inspect::SeeThrough(own));
}

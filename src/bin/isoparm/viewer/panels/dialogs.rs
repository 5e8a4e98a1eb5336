//! Questions that must be answered before anything else, and the list of keys.

use egui::{Key, Ui};

use super::Orders;
use super::keys::{SWITCHES, menus};
use crate::viewer::commands::{Command, File};
use crate::viewer::services::Purpose;
use crate::viewer::session::{Dialog, Leave, Session};

const POINTER: [(&str, &str); 11] = [
    ("Drag", "Orbit; pan a drawing"),
    ("Shift+drag", "Pan; orbit a drawing"),
    ("Right or middle drag", "Pan"),
    ("Wheel, or pinch", "Zoom to the cursor"),
    ("Two fingers", "Orbit; with Shift, pan"),
    ("Click", "Select a face or a shape"),
    ("Right click", "Hide, isolate or fit"),
    ("Double click", "Orbit around that point"),
    ("Drag a point", "Move it"),
    ("Drop files", "Open them"),
    ("Shift+drop", "Add them to the scene"),
];

/// A row of buttons, with one more that closes the dialog, and the command of the one that was pressed.
fn choice<const N: usize>(ui: &mut Ui, answers: [(&str, File); N], close: &str) -> Option<Command> {
    let answers = answers.map(|(label, answer)| (label, Command::from(answer)));
    let mut orders = Orders::default();
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        for (label, answer) in answers.into_iter().chain([(close, Command::CloseDialog)]) {
            orders.on(ui.button(label).clicked(), answer);
        }
    });
    orders.0.pop()
}

#[derive(Default)]
pub struct Dialogs {
    /// The path that is being typed.
    typed: Option<String>,
}

impl Dialogs {
    pub fn show(&mut self, context: &egui::Context, session: &Session, orders: &mut Orders) {
        let Some(dialog) = &session.dialog else { return };
        let modal = egui::Modal::new(egui::Id::unique(format!("{dialog:?}"))).show(context, |ui| {
            match dialog {
                Dialog::Path(purpose, suggestion) => self.path(ui, *purpose, suggestion),
                Dialog::Replace(purpose, path) => {
                    ui.heading("Replace the file?");
                    ui.label(format!("{} exists already.", path.display()));
                    let replace =
                        File::Use { purpose: *purpose, paths: vec![path.clone()], is_agreed: true };
                    choice(ui, [("Replace", replace)], "Cancel")
                }
                Dialog::Unsaved(leave) => unsaved(ui, session, leave),
                Dialog::Keys => keys(ui),
            }
        });
        if let Some(answer) = modal.should_close().then_some(Command::CloseDialog).or(modal.inner) {
            orders.send(answer);
            self.typed = None;
        }
    }

    fn path(&mut self, ui: &mut Ui, purpose: Purpose, suggestion: &str) -> Option<Command> {
        ui.heading(purpose.title());
        let text = self.typed.get_or_insert_with(|| suggestion.into());
        let width = (ui.ctx().content_rect().width() - 60.0).min(420.0);
        let field = ui.add(
            egui::TextEdit::singleline(text).hint_text("The file's path").desired_width(width),
        );
        if purpose.extensions().len() > 1 {
            ui.weak(format!(
                "The ending chooses the format: .{}",
                purpose.extensions().join(", .")
            ));
        }
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if !field.has_focus() {
            field.request_focus();
        }
        let paths = Vec::from_iter((!text.trim().is_empty()).then(|| text.trim().into()));
        let answer = File::Use { purpose, paths, is_agreed: false };
        choice(ui, [("OK", answer.clone())], "Cancel").or(is_entered.then(|| answer.into()))
    }
}

fn unsaved(ui: &mut Ui, session: &Session, leave: &Leave) -> Option<Command> {
    ui.heading("Save your edits?");
    ui.label(match leave {
        Leave::Open(sources) => {
            let names = Vec::from_iter(sources.iter().map(|source| source.display().to_string()))
                .join(", ");
            match *sources == session.document.sources {
                true => format!("Reading {names} again would lose them."),
                false => format!("Opening {names} would lose them."),
            }
        }
        Leave::Quit => "Quitting would lose them.".into(),
    });
    choice(
        ui,
        [("Save", File::SaveAnd(leave.clone())), ("Discard", File::DiscardAnd(leave.clone()))],
        "Cancel",
    )
}

fn keys(ui: &mut Ui) -> Option<Command> {
    ui.heading("Keys and mouse");
    let entries = menus().into_iter().flat_map(|menu| menu.1);
    let mut commands =
        Vec::from_iter(entries.map(|own| (ui.ctx().format_shortcut(&own.shortcut), own.name)));
    commands.extend(SWITCHES.iter().map(|own| (own.key.name().to_owned(), own.name)));
    let pointer = POINTER.map(|(how, what)| (how.to_owned(), what));
    let columns = [&pointer[..]].into_iter().chain(commands.chunks(commands.len().div_ceil(2)));
    ui.horizontal_top(|ui| {
        ui.spacing_mut().item_spacing.x = 20.0;
        for (index, rows) in columns.enumerate() {
            egui::Grid::new(index).striped(true).show(ui, |ui| {
                for (how, what) in rows {
                    ui.strong(how);
                    ui.label(*what);
                    ui.end_row();
                }
            });
        }
    });
    choice(ui, [], "Close")
}

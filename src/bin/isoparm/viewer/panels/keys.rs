//! The commands that have a name and a key.

use egui::{Key, KeyboardShortcut, Modifiers};

use super::Orders;
use crate::common::options::LookArgs;
use crate::viewer::commands::{Command, Edit, File, Inspect, Look};
use crate::viewer::services::{IS_IN_BROWSER, Purpose};
use crate::viewer::session::{Leave, Session};

pub struct Entry {
    pub command: Command,
    pub name: &'static str,
    pub shortcut: KeyboardShortcut,
}

const PLAIN: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
const CONTROL: Modifiers = Modifiers::COMMAND;
const BOTH: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

fn entry(command: impl Into<Command>, name: &'static str, modifiers: Modifiers, key: Key) -> Entry {
    Entry { command: command.into(), name, shortcut: KeyboardShortcut::new(modifiers, key) }
}

pub fn menus() -> [(&'static str, Vec<Entry>); 5] {
    let mut file = vec![
        entry(File::Ask(Purpose::Open), "Open…", CONTROL, Key::O),
        entry(File::Ask(Purpose::Add), "Add to the scene…", BOTH, Key::O),
        entry(File::Reload, "Reload", CONTROL, Key::R),
        entry(File::Save, "Save scene", CONTROL, Key::S),
        entry(File::Ask(Purpose::Scene), "Save scene as…", BOTH, Key::S),
        entry(File::Ask(Purpose::Mesh), "Export mesh…", CONTROL, Key::E),
        entry(File::Ask(Purpose::Picture), "Save screenshot…", CONTROL, Key::P),
    ];
    file.extend((!IS_IN_BROWSER).then(|| entry(File::Leave(Leave::Quit), "Quit", CONTROL, Key::Q)));
    let edit = vec![
        entry(Edit::Undo, "Undo", CONTROL, Key::Z),
        entry(Edit::Redo, "Redo", BOTH, Key::Z),
        entry(Edit::Draw, "Draw a curve", PLAIN, Key::D),
        entry(Command::Escape, "Finish, or deselect", PLAIN, Key::Escape),
    ];
    let view = vec![
        entry(Look::Fit, "Fit", PLAIN, Key::F),
        entry(Look::FitTo(None), "Fit the selection", SHIFT, Key::F),
        entry(Look::Turn(0.0, 0.0), "Front", PLAIN, Key::Num1),
        entry(Look::Turn(90.0, 0.0), "Right", PLAIN, Key::Num2),
        entry(Look::Turn(0.0, 90.0), "Top", PLAIN, Key::Num3),
        entry(Look::Turn(45.0, 35.264), "Isometric", PLAIN, Key::Num4),
        entry(Look::Orthographic, "Perspective on or off", PLAIN, Key::O),
        entry(Look::Background, "Light or dark", PLAIN, Key::L),
        entry(Look::NextShading, "Next shading", PLAIN, Key::M),
        entry(Look::Fly, "Fly along a curve", PLAIN, Key::G),
    ];
    let inspect = vec![
        entry(Inspect::Measure, "Measure", PLAIN, Key::R),
        entry(Inspect::ToggleSection, "Section", PLAIN, Key::X),
        entry(Inspect::Hide(None), "Hide or show the selection", PLAIN, Key::V),
        entry(Inspect::Isolate(None), "Isolate the selection", SHIFT, Key::V),
        entry(Inspect::SeeThrough(None), "See through the selection", PLAIN, Key::T),
        entry(Inspect::ShowAll, "Show all", PLAIN, Key::A),
    ];
    let help = vec![entry(Command::ShowKeys, "Keys and mouse", PLAIN, Key::F1)];
    [("File", file), ("Edit", edit), ("View", view), ("Inspect", inspect), ("Help", help)]
}

/// An overlay, with its name and key.
pub struct Switch {
    pub name: &'static str,
    pub key: Key,
    flag: fn(&mut LookArgs) -> &mut bool,
}

pub const SWITCHES: [Switch; 9] = [
    Switch { name: "Edges", key: Key::E, flag: |look| &mut look.no_edges },
    Switch { name: "Wireframe", key: Key::W, flag: |look| &mut look.wireframe },
    Switch { name: "Control net", key: Key::C, flag: |look| &mut look.net },
    Switch { name: "Normals", key: Key::N, flag: |look| &mut look.normals },
    Switch { name: "Patch borders", key: Key::B, flag: |look| &mut look.borders },
    Switch { name: "Isolines", key: Key::I, flag: |look| &mut look.isolines },
    Switch { name: "Seams", key: Key::S, flag: |look| &mut look.seams },
    Switch { name: "Combs", key: Key::K, flag: |look| &mut look.combs },
    Switch { name: "Convex hull", key: Key::H, flag: |look| &mut look.hull },
];

impl Switch {
    pub fn is_on(&self, look: &LookArgs) -> bool {
        // The flag of the edges is the one that turns them off.
        *(self.flag)(&mut look.clone()) != (self.key == Key::E)
    }

    pub fn flip(&self, look: &mut LookArgs) {
        *(self.flag)(look) ^= true;
    }
}

pub fn read(context: &egui::Context, session: &Session, is_typing: bool, orders: &mut Orders) {
    if session.dialog.is_some() || is_typing || context.text_edit_focused() {
        return;
    }
    let mut look = session.view.look.clone();
    for event in context.input(|input| input.events.clone()) {
        let egui::Event::Key { key, pressed: true, modifiers, .. } = event else { continue };
        let is = |own: Modifiers, own_key: Key| own_key == key && modifiers.matches_exact(own);
        let entries = menus().into_iter().flat_map(|menu| menu.1);
        let pressed =
            entries.filter(|entry| is(entry.shortcut.modifiers, entry.shortcut.logical_key));
        orders.0.extend(pressed.map(|entry| entry.command));
        orders.on(is(CONTROL, Key::Y), Edit::Redo);
        orders.on(is(PLAIN, Key::Enter) && session.document.sketch.is_some(), Edit::Draw);
        SWITCHES.iter().filter(|own| is(PLAIN, own.key)).for_each(|own| own.flip(&mut look));
    }
    if look != session.view.look {
        // It goes first, so that it does not take back what other keys did.
        orders.0.insert(0, Look::Restyle(look.into()).into());
    }
}

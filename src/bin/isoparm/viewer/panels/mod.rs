//! The interface. Panels read the session and send commands. They keep only what is theirs alone,
//! such as which rows of the tree are folded.

mod axes;
mod controls;
mod dialogs;
mod editing;
mod inspector;
mod keys;
mod menus;
mod notices;
mod plots;
mod pointer;
mod ruler;
mod section;
mod toolbar;
mod tree;

use egui::{Align2, Pos2, Rect, Ui, Vec2};
use glam::DVec3;
pub use pointer::Probe;

use super::commands::{Command, Inspect, Look};
use super::session::Session;
use crate::picture::is_dark;

/// In a window of fewer points than this, such as a phone's, the side panel is shown only when asked for.
const NARROW: f32 = 600.0;

/// The commands of one frame, in order.
#[derive(Default)]
pub struct Orders(pub Vec<Command>);

impl Orders {
    pub fn send(&mut self, command: impl Into<Command>) {
        self.0.push(command.into());
    }

    /// Sends a command if a widget was used.
    pub fn on(&mut self, is_used: bool, command: impl Into<Command>) {
        self.0.extend(is_used.then(|| command.into()));
    }
}

/// How far a drag has gone in this frame. A slow frame may also hold the cursor's way to where the
/// drag began, which does not count.
fn drag_step(response: &egui::Response) -> Vec2 {
    match response.drag_started() {
        true => response.total_drag_delta().unwrap_or_default(),
        false => response.drag_delta(),
    }
}

/// Where the picture is in the window.
#[derive(Clone, Copy)]
struct Picture<'a> {
    area: Rect,
    session: &'a Session,
}

impl Picture<'_> {
    fn pixels(&self, by: Vec2) -> [f64; 2] {
        [by.x, by.y].map(|points| f64::from(points * self.session.view.scale))
    }

    fn pixel(&self, at: Pos2) -> [f64; 2] {
        self.pixels(at - self.area.min)
    }

    fn project(&self, point: DVec3) -> Option<Pos2> {
        let view = &self.session.view;
        let [x, y] = view.camera.project(point.into(), view.size)?;
        Some(self.area.min + egui::vec2(x as f32, y as f32) / view.scale)
    }

    /// Shows a card over the picture, at one of its corners or in its middle.
    fn card(&self, ui: &Ui, name: &str, corner: Align2, content: impl FnOnce(&mut Ui)) {
        let at = corner.pos_in_rect(&self.area.shrink(10.0));
        let area = egui::Area::new(egui::Id::unique(name)).pivot(corner).fixed_pos(at);
        area.fade_in(false).show(ui.ctx(), |ui| egui::Frame::window(ui.style()).show(ui, content));
    }
}

#[derive(Default)]
pub struct Panels {
    tree: tree::TreePanel,
    pointer: pointer::Pointer,
    dialogs: dialogs::Dialogs,
    /// Whether the side shows the controls in place of the tree, and for which document.
    shows_controls: (bool, u64),
    /// Whether a field had the keys when the frame began.
    is_typing: bool,
    is_side_unfolded: bool,
}

impl Panels {
    /// Whether a handle is being dragged.
    pub fn is_dragging(&self) -> bool {
        self.pointer.is_dragging
    }

    /// Shows all that is around the picture, and returns the room that is left for it.
    pub fn around(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        frame: &Figures,
        orders: &mut Orders,
    ) -> Rect {
        self.is_typing = ui.ctx().text_edit_focused();
        let theme =
            if is_dark(session.background()) { egui::Theme::Dark } else { egui::Theme::Light };
        if ui.ctx().theme() != theme {
            ui.ctx().set_theme(theme);
            ui.ctx().request_repaint();
        }
        let is_narrow = ui.available_width() < NARROW;
        let unfolded = is_narrow.then_some(&mut self.is_side_unfolded);
        egui::Panel::top("menus").show(ui, |ui| menus::show(ui, session, unfolded, orders));
        egui::Panel::bottom("status").show(ui, |ui| notices::status(ui, session, frame));
        let side = egui::Panel::left("side").default_size(250.0).size_range(250.0..=600.0);
        if !is_narrow || self.is_side_unfolded {
            side.show(ui, |ui| self.side(ui, session, frame, orders));
        }
        egui::Panel::top("tools").show(ui, |ui| toolbar::show(ui, session, frame, orders));
        let (area, scale) = (ui.available_rect_before_wrap(), ui.pixels_per_point());
        let size = [area.width(), area.height()].map(|side| ((side * scale).round() as u32).max(1));
        orders.on(
            (size, scale) != (session.view.size, session.view.scale),
            Look::Resize(size, scale),
        );
        area
    }

    fn side(&mut self, ui: &mut Ui, session: &Session, frame: &Figures, orders: &mut Orders) {
        let (shows_controls, generation) = &mut self.shows_controls;
        if std::mem::replace(generation, session.generation) != session.generation
            && session.document.sketch.is_none()
        {
            let has_faces = session.subject().is_some_and(|subject| subject.has_faces());
            *shows_controls = !has_faces && session.document.presences.len() < 2;
        }
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            ui.selectable_value(shows_controls, false, "Model");
            ui.selectable_value(shows_controls, true, "Display");
        });
        ui.separator();
        notices::warnings(ui, session, orders);
        if *shows_controls {
            let scroll = egui::ScrollArea::vertical().auto_shrink(false);
            scroll.show(ui, |ui| controls::show(ui, session, frame, orders));
        } else {
            self.tree.show(ui, session, frame.can_hover, orders);
        }
    }

    /// Reads the pointer and the keys, and returns what the pointer wants to know of the picture.
    pub fn point(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        area: Rect,
        frame: &Figures,
        orders: &mut Orders,
    ) -> Option<Probe> {
        let (is_over, probe) =
            self.pointer.read(ui, Picture { area, session }, frame.can_hover, orders);
        let is_in_tree =
            orders.0.iter().any(|order| matches!(order, Command::Inspect(Inspect::Hover(_))));
        orders.on(!is_over && !is_in_tree && session.hover.is_some(), Inspect::Point(None));
        // A slow frame may hold the end of a drag and then the key that undoes it.
        keys::read(ui.ctx(), session, self.is_typing, orders);
        probe
    }

    /// Shows all that is over the picture.
    pub fn over(&mut self, ui: &mut Ui, session: &Session, area: Rect, orders: &mut Orders) {
        let picture = Picture { area, session };
        if !session.view.is_flying() {
            section::handle(ui, picture, orders);
            ruler::annotate(ui, picture);
            inspector::show(ui, picture, orders);
        }
        axes::show(ui, picture, orders);
        plots::legends(ui, picture);
        notices::progress(ui, picture, orders);
        self.dialogs.show(ui.ctx(), session, orders);
    }
}

/// What the viewport says of its last frame.
#[derive(Default)]
pub struct Figures {
    pub status: Option<isoparm::Status>,
    pub seconds: f64,
    pub adapter: String,
    pub is_software: bool,
    pub moves_parts: bool,
    /// Whether pictures come quickly enough to follow the cursor, and whether one is long in coming.
    pub can_hover: bool,
    pub is_late: bool,
}

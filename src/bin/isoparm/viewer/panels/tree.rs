//! The tree of the assembly.

use std::collections::BTreeSet;

use egui::{Rect, Sense, Shape, Stroke, Ui, vec2};

use super::{Orders, menus};
use crate::viewer::commands::{Inspect, Look};
use crate::viewer::document::hit::Target;
use crate::viewer::document::tree::Row;
use crate::viewer::session::Session;

/// In points. A row is indented no further than it leaves room for its name.
const HEIGHT: f32 = 20.0;
const INDENT: f32 = 12.0;
const LEAST_NAME: f32 = 150.0;

#[derive(Default)]
pub struct TreePanel {
    open: BTreeSet<usize>,
    search: String,
    /// Until the search or what is open changes.
    rows: Option<Vec<Row>>,
    generation: u64,
    /// The selection that has been brought into sight.
    revealed: Option<Target>,
    /// The points of the list that were in sight.
    window: [f32; 2],
}

impl TreePanel {
    pub fn show(&mut self, ui: &mut Ui, session: &Session, can_hover: bool, orders: &mut Orders) {
        let document = &session.document;
        if self.generation != session.generation {
            *self = Self {
                open: document.tree.first_open(),
                generation: session.generation,
                ..Self::default()
            };
        }
        self.search_field(ui, document.hidden_count(), orders);
        let selected = document.selection.target;
        let to_reveal = selected.filter(|_| self.revealed != selected);
        self.revealed = selected;
        if let Some(target) = to_reveal {
            let parent = |&object: &usize| document.model().objects[object].parent;
            self.open.extend(std::iter::successors(Some(target.object), parent).skip(1));
            self.rows = None;
        }
        let rows = self
            .rows
            .take()
            .unwrap_or_else(|| document.tree.rows(document.model(), &self.open, &self.search));
        let mut scroll =
            egui::ScrollArea::vertical().id_salt(session.generation).auto_shrink(false);
        let place = |target: Target| rows.iter().position(|row| row.target == target);
        if let Some(index) =
            to_reveal.and_then(|own| place(own).or_else(|| place(Target::object(own.object))))
        {
            let ([top, bottom], at) = (self.window, index as f32 * HEIGHT);
            if at < top || at + HEIGHT > bottom {
                scroll = scroll.vertical_scroll_offset((at - 0.5 * (bottom - top)).max(0.0));
            }
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut folded: Option<usize> = None;
        let shown = scroll.show_rows(ui, HEIGHT, rows.len(), |ui, range| {
            for row in &rows[range] {
                folded = folded
                    .or(show_row(ui, session, row, can_hover, orders).then_some(row.target.object));
            }
        });
        self.window =
            [0.0, shown.inner_rect.height()].map(|by| shown.state.clamped_offset().y + by);
        match folded {
            Some(object) if !self.open.remove(&object) => _ = self.open.insert(object),
            Some(_) => {}
            None => self.rows = Some(rows),
        }
    }

    fn search_field(&mut self, ui: &mut Ui, hidden: usize, orders: &mut Orders) {
        ui.horizontal(|ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let all = ui.add_enabled(hidden > 0, egui::Button::new("Show all"));
                orders.on(
                    all.on_hover_text(format!("{hidden} hidden. Key: A")).clicked(),
                    Inspect::ShowAll,
                );
                let field = egui::TextEdit::singleline(&mut self.search).hint_text("Search");
                let field = ui.add(field.desired_width(ui.available_width()));
                if field.changed() {
                    self.rows = None;
                }
            });
        });
        ui.add_space(2.0);
    }
}

/// Whether a row stands for a target: as itself, as its object, or as a folded assembly that has it.
fn stands_for(session: &Session, row: &Row, target: Option<Target>) -> bool {
    let (Some(target), objects) = (target, &session.document.model().objects) else { return false };
    let mut chain =
        std::iter::successors(Some(target.object), |&object| objects.get(object)?.parent);
    row.target == target
        || row.target == Target::object(target.object)
        || row.is_open == Some(false) && chain.any(|object| object == row.target.object)
}

/// Returns whether the row is to be folded or unfolded.
fn show_row(
    ui: &mut Ui,
    session: &Session,
    row: &Row,
    can_hover: bool,
    orders: &mut Orders,
) -> bool {
    let (document, target) = (&session.document, row.target);
    let (whole, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
    let id = egui::Id::unique(("row", target.object, target.shape, target.face));
    let response = ui.interact(whole, id, Sense::CLICK);
    let is_selected = stands_for(session, row, document.selection.target);
    if is_selected {
        ui.painter().rect_filled(whole, 2.0, ui.visuals().selection.bg_fill);
    } else if response.hovered() || stands_for(session, row, session.hover) {
        ui.painter().rect_filled(whole, 2.0, ui.visuals().widgets.hovered.weak_bg_fill);
    }
    let left = whole.left() + (INDENT * row.depth as f32).min(whole.width() - LEAST_NAME);
    let cell = |place: f32| {
        Rect::from_min_size(egui::pos2(left + 16.0 * place, whole.top()), vec2(16.0, HEIGHT))
    };
    let is_hidden = document.is_hidden(target.object);
    let color = match (is_hidden, is_selected) {
        (true, _) => ui.visuals().weak_text_color(),
        (_, true) => ui.visuals().strong_text_color(),
        _ => ui.visuals().text_color(),
    };
    let is_folded = row.is_open.is_some_and(|is_open| {
        let corners = [vec2(-2.5, -4.0), vec2(3.5, 0.0), vec2(-2.5, 4.0)];
        let placed =
            |own: egui::Vec2| cell(0.0).center() + if is_open { vec2(-own.y, own.x) } else { own };
        ui.painter().add(Shape::convex_polygon(corners.map(placed).into(), color, Stroke::NONE));
        ui.interact(cell(0.0), id.with("fold"), Sense::CLICK).clicked()
    });
    let name = if target.shape.is_some() {
        target.detail(document.model()).unwrap_or_default()
    } else {
        let checkbox = |ui: &mut Ui| ui.checkbox(&mut !is_hidden, "").on_hover_text("Show or hide");
        let builder = egui::UiBuilder::new().id_salt(id).max_rect(cell(1.0));
        let mut room =
            ui.new_child(builder.layout(egui::Layout::left_to_right(egui::Align::Center)));
        orders.on(checkbox(&mut room).clicked(), Inspect::Hide(Some(target.object)));
        // A folded part names the face that is pointed at.
        let within = |own: &Target| own.object == target.object && row.is_open == Some(false);
        let inner = session
            .hover
            .filter(within)
            .filter(|own| own.face.is_some())
            .or(document.selection.target.filter(within));
        let label = document.tree.label(target.object);
        inner
            .and_then(|own| own.detail(document.model()))
            .map_or(label.into(), |face| format!("{label}  ›  {face}"))
    };
    let (font, start) = (egui::TextStyle::Body.resolve(ui.style()), cell(2.2).left_center());
    let text = ui.painter_at(whole).text(start, egui::Align2::LEFT_CENTER, &name, font, color);
    orders.on(response.hovered() && can_hover, Inspect::Hover(target));
    orders.on(response.clicked(), Inspect::Select(target));
    let fit = if target.face.is_some() { Look::Visit(target) } else { Look::FitTo(Some(target)) };
    orders.on(response.double_clicked(), fit);
    response.context_menu(|ui| menus::of_object(ui, session, target.object, orders));
    if text.right() > whole.right() {
        response.on_hover_text(name);
    }
    is_folded
}

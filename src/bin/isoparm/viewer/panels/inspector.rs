//! The card about what is selected or measured.

use egui::{Align2, Ui};

use super::{Orders, Picture, editing, menus};
use crate::common::text::rounded;
use crate::viewer::document::facts::{Body, Facts, Unit, coordinates};
use crate::viewer::document::hit::{Hit, Target};
use crate::viewer::document::ruler::Ruler;
use crate::viewer::session::Session;

pub fn show(ui: &Ui, picture: Picture<'_>, orders: &mut Orders) {
    let (session, document) = (picture.session, &picture.session.document);
    if document.selection.target.is_none() && document.sketch.is_none() && document.ruler.is_none()
    {
        return;
    }
    picture.card(ui, "inspector", Align2::RIGHT_TOP, |ui| {
        ui.set_width(editing::WIDTH);
        // The axes are below.
        let room = (picture.area.height() - 130.0).max(100.0);
        egui::ScrollArea::vertical().max_height(room).min_scrolled_height(room).show(ui, |ui| {
            if let Some(sketch) = &document.sketch {
                return editing::sketch(ui, sketch, orders);
            }
            document.ruler.iter().for_each(|ruler| measurement(ui, session, ruler));
            if let Some(target) = document.selection.target {
                if document.ruler.is_some() {
                    ui.separator();
                }
                selection(ui, session, target, orders);
                if let Some(place) = target.place().filter(|_| document.ruler.is_none()) {
                    editing::show(ui, picture, place, orders);
                }
            }
        });
    });
}

fn table(ui: &mut Ui, facts: &Facts) {
    for (name, value) in facts {
        ui.horizontal_top(|ui| {
            ui.allocate_ui(egui::vec2(92.0, 0.0), |ui| {
                ui.set_min_width(92.0);
                ui.weak(*name)
            });
            ui.add(egui::Label::new(value).wrap());
        });
    }
}

fn measurement(ui: &mut Ui, session: &Session, ruler: &Ruler) {
    let unit = Unit::of(session.document.model());
    ui.strong("Measure");
    ui.spacing_mut().interact_size.y = 14.0;
    table(ui, &ruler.span(&unit));
    for anchor in &ruler.anchors {
        ui.add_space(4.0);
        table(ui, &anchor.facts(&unit));
    }
    match ruler.anchors.len() {
        0 => _ = ui.weak("Click a vertex, an edge or a face."),
        1 => _ = ui.weak("Click another for the distance."),
        _ => {}
    }
}

fn of_hit(hit: Hit, unit: &Unit) -> Facts {
    let (parameters, direction) = match hit.parameters {
        Some((u, Some(v))) => (Some(("u, v", format!("{}, {}", rounded(u), rounded(v)))), "Normal"),
        Some((t, None)) => (Some(("t", rounded(t))), "Tangent"),
        None => (None, "Normal"),
    };
    let along = coordinates((1e4 * hit.direction).round() / 1e4, 1.0);
    [("Position", unit.point(hit.position, 0.0)), (direction, along)]
        .into_iter()
        .chain(parameters)
        .collect()
}

fn selection(ui: &mut Ui, session: &Session, target: Target, orders: &mut Orders) {
    let (document, model) = (&session.document, session.document.model());
    let found = |ui: &mut Ui, facts: Option<&Facts>| match facts {
        Some(facts) => table(ui, facts),
        None => _ = ui.weak("Measuring…"),
    };
    ui.add(
        egui::Label::new(egui::RichText::new(document.tree.label(target.object)).strong()).wrap(),
    );
    if document.presences.len() > 1 && document.ruler.is_none() {
        ui.horizontal(|ui| menus::of_object(ui, session, target.object, orders));
    }
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 14.0;
        if let Some(body) = &session.body {
            if body.about == Body::Sewn && document.presences.len() > 1 {
                ui.weak("All loose surfaces together:");
            }
            found(ui, body.facts.as_ref());
        }
        if let Some(name) = target.detail(model) {
            ui.separator();
            ui.strong(name);
        }
        session.face.iter().for_each(|face| found(ui, face.facts.as_ref()));
        let hit = document.selection.hit.filter(|_| document.ruler.is_none());
        hit.into_iter().for_each(|hit| table(ui, &of_hit(hit, &Unit::of(model))));
    });
}

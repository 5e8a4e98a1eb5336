//! The fields with which the selected curve, surface or cage is edited.

use anyhow::{Context, Result};
use egui::{DragValue, Ui};
use isoparm::formats::{Form, KnotList};
use isoparm::{Cage, Knots, Shape};

use super::{Orders, Picture, plots};
use crate::common::text::counted;
use crate::picture::Place;
use crate::viewer::commands::{Command, Edit, Look};
use crate::viewer::document::Sketch;
use crate::viewer::document::editor::{Family, Handle, creases, handles};
use crate::viewer::session::Session;

pub const WIDTH: f32 = 260.0;

fn family_menu(ui: &mut Ui, current: Family) -> Option<Family> {
    let mut chosen = current;
    egui::ComboBox::from_label("family").selected_text(current.name()).show_ui(ui, |ui| {
        Family::ALL
            .into_iter()
            .for_each(|family| _ = ui.selectable_value(&mut chosen, family, family.name()));
    });
    (chosen != current).then_some(chosen)
}

/// A line of knots, and the new list when the user has finished typing one.
fn knot_field(ui: &mut Ui, label: &str, knots: &Knots) -> Option<Result<KnotList>> {
    let (id, values, degree) = (ui.scope_id().with(label), knots.values(), knots.degree());
    let values = if knots.is_periodic() { &values[degree..values.len() - degree] } else { values };
    let shown = values.iter().map(f64::to_string).collect::<Vec<String>>().join(" ");
    let mut text: String = ui
        .data(|data| data.get_temp(id))
        .filter(|_| ui.memory(|memory| memory.had_focus_last_frame(id)))
        .unwrap_or_else(|| shown.clone());
    ui.weak(label);
    let field = ui.add(egui::TextEdit::singleline(&mut text).id(id).desired_width(WIDTH));
    ui.data_mut(|data| data.insert_temp(id, text.clone()));
    (field.lost_focus() && text != shown && !ui.input(|input| input.key_pressed(egui::Key::Escape)))
        .then(|| {
            let number = |word: &str| {
                word.trim_end_matches(',').parse().ok().with_context(|| {
                    format!("the knot {word:?} is not a number; put spaces between knots")
                })
            };
            let values = text.split_whitespace().map(number).collect::<Result<Vec<f64>>>()?;
            Ok(if knots.is_periodic() {
                KnotList::Period(values)
            } else {
                KnotList::Values(values)
            })
        })
}

pub fn sketch(ui: &mut Ui, sketch: &Sketch, orders: &mut Orders) {
    ui.strong(format!("A new curve: {}", counted(sketch.points.len(), "point")));
    family_menu(ui, sketch.family).into_iter().for_each(|family| orders.send(Edit::DrawAs(family)));
}

pub fn show(ui: &mut Ui, picture: Picture<'_>, place: Place, orders: &mut Orders) {
    let (session, editor) = (picture.session, &picture.session.document.editor);
    let (Some(shape), Some(form)) = (editor.shape(place), editor.form(place)) else { return };
    let knots: Vec<&Knots> = match shape {
        Shape::Curve(curve) => vec![curve.knots()],
        Shape::Surface(surface) => surface.knots().iter().collect(),
        Shape::Cage(own) => return cage(ui, picture, own, form, orders),
        _ => return,
    };
    let each = |fact: fn(&Knots) -> usize| {
        Vec::from_iter(knots.iter().map(|own| fact(own).to_string())).join(" × ")
    };
    let rational = if shape.weights().is_some() { ", rational" } else { "" };
    ui.separator();
    ui.label(format!(
        "Degree {}, {} control points{rational}",
        each(Knots::degree),
        each(Knots::point_count)
    ));
    match session.document.selection.handle {
        Some(handle) => handle_fields(ui, session, handle, form, orders),
        None => _ = ui.weak("Drag a point, or click one to type it."),
    }
    let aligned = ui.checkbox(&mut { editor.keeps_tangents }, "Keep tangents aligned");
    let aligned = aligned
        .on_hover_text("Points across a smooth seam or joint follow, so that it stays smooth");
    orders.on(aligned.clicked(), Edit::KeepTangents(!editor.keeps_tangents));
    form_fields(ui, place, form, &knots, orders);
    ui.separator();
    construction(ui, session, shape, &knots, orders);
}

/// The family, the knots, and the way to NURBS.
fn form_fields(ui: &mut Ui, place: Place, form: &Form, knots: &[&Knots], orders: &mut Orders) {
    if let Some((family, points)) = Family::of(form)
        && let Some(family) = family_menu(ui, family)
    {
        orders.send(Edit::Replace(place, family.over(points.to_vec())));
    }
    let (mut edited, labels) =
        (form.clone(), if knots.len() == 1 { ["Knots", ""] } else { ["Knots in u", "Knots in v"] });
    for direction in 0..handles::knots(&mut edited).len() {
        match knot_field(ui, labels[direction], knots[direction]) {
            Some(Ok(list)) => {
                handles::knots(&mut edited)[direction] = list;
                orders.send(Edit::Adjust(place, edited.clone()));
            }
            Some(Err(error)) => orders.send(Command::Fail(error.to_string())),
            None => {}
        }
    }
    if !matches!(
        form,
        Form::Bezier { .. }
            | Form::Bspline { .. }
            | Form::BezierPatch { .. }
            | Form::BsplineSurface { .. }
    ) {
        let button = ui.button("Convert to NURBS");
        let button =
            button.on_hover_text("The same shape, with control points, weights and knots to edit");
        orders.on(button.clicked(), Edit::ConvertToNurbs(place));
    }
}

/// de Casteljau's construction, and the basis functions.
fn construction(
    ui: &mut Ui,
    session: &Session,
    shape: &Shape,
    knots: &[&Knots],
    orders: &mut Orders,
) {
    let mut look = session.view.look.clone();
    let mut explains = look.casteljau.is_some();
    ui.checkbox(&mut explains, "de Casteljau's construction");
    look.casteljau = explains.then(|| look.casteljau.unwrap_or([0.4; 2]));
    let names = if knots.len() == 1 { &["t"][..] } else { &["u", "v"] };
    for (fraction, name) in look.casteljau.iter_mut().flatten().zip(names) {
        ui.add(egui::Slider::new(fraction, 0.0..=1.0).text(*name));
    }
    for (direction, knots) in knots.iter().enumerate() {
        let weights = shape.weights().filter(|_| matches!(shape, Shape::Curve(_)));
        plots::basis(ui, knots, weights, look.casteljau.map(|at| at[direction]));
    }
    orders.on(look != session.view.look, Look::Restyle(look.into()));
}

/// The selected point's place, and the sharpness of it and of each edge that it has.
fn cage(ui: &mut Ui, picture: Picture<'_>, cage: &Cage, form: &Form, orders: &mut Orders) {
    let (points, faces) =
        (counted(cage.points().len(), "point"), counted(cage.faces().len(), "face"));
    ui.separator();
    ui.label(format!("A cage of {points} and {faces}"));
    let Some(handle) = picture.session.document.selection.handle else {
        ui.weak("Drag a point, or click one to crease its edges.");
        return;
    };
    handle_fields(ui, picture.session, handle, form, orders);
    ui.weak("Sharpness");
    let point = handle.index as u32;
    for other in [point].into_iter().chain(creases::neighbours(form, point)) {
        let mut sharpness = creases::sharpness(form, [point, other]);
        let name = if other == point { "corner".into() } else { format!("edge to {}", other + 1) };
        let slider =
            ui.add(egui::Slider::new(&mut sharpness, 0.0..=Cage::SHARP).step_by(0.1).text(name));
        let ends = [point, other].map(|end| picture.project(cage.points()[end as usize].into()));
        if let ([Some(a), Some(b)], true) = (ends, slider.hovered() || slider.dragged()) {
            let painter = ui.ctx().layer_painter(egui::LayerId::background());
            painter.line_segment(
                [a, b],
                egui::Stroke::new(4.0, egui::Color32::from_rgb(255, 204, 26)),
            );
        }
        if slider.changed() {
            let mut creased = form.clone();
            creases::set_sharpness(&mut creased, [point, other], sharpness);
            orders.send(Edit::Adjust(handle.place, creased));
        }
    }
}

fn handle_fields(ui: &mut Ui, session: &Session, handle: Handle, form: &Form, orders: &mut Orders) {
    let Some(spot) = session.document.editor.spots(handle.place).get(handle.index).copied() else {
        return;
    };
    ui.weak(spot.root.map_or(format!("Point {}", handle.index + 1), |root| {
        format!("Tangent at point {}", root + 1)
    }));
    let (mut at, speed) = (spot.at.to_array(), 0.001 * session.view.camera.distance);
    let field = |ui: &mut Ui, value: &mut f64, name: &str, speed: f64| {
        ui.add(DragValue::new(value).prefix(name).speed(speed).update_while_editing(false))
            .changed()
    };
    ui.horizontal(|ui| {
        let changed = at
            .iter_mut()
            .zip(["x ", "y ", "z "])
            .map(|(value, name)| field(ui, value, name, speed));
        let is_moved = changed.filter(|&own| own).count() > 0;
        orders.on(is_moved, Edit::Move(handle, at.into()));
    });
    if let Some(weight) = handles::weight(&mut form.clone(), handle.index) {
        let speed = 0.01 * *weight;
        let is_changed = field(ui, weight, "weight ", speed);
        orders.on(is_changed, Edit::Weigh(handle, *weight));
    }
}

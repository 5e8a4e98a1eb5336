//! The window about the selected shape: its facts, and the numbers that can be typed.

use anyhow::{Context, Result};
use egui::{DragValue, Ui};
use isoparm::formats::{Form, KnotList};
use isoparm::{Cage, Knots, Shape};

use super::app::App;
use super::editor::{Family, Handle, creases, handles};
use super::pick::Hit;
use super::plots;
use crate::console::{counted, printable, rounded};
use crate::picture::Place;

const WIDTH: f32 = 240.0;

fn family_menu(ui: &mut Ui, current: Family) -> Option<Family> {
    let mut chosen = current;
    egui::ComboBox::from_label("family").selected_text(current.name()).show_ui(ui, |ui| {
        Family::ALL
            .into_iter()
            .for_each(|family| _ = ui.selectable_value(&mut chosen, family, family.name()));
    });
    (chosen != current).then_some(chosen)
}

fn describe_hit(ui: &mut Ui, hit: Hit) {
    let list = |values: &[f64]| {
        values
            .iter()
            .map(|&value| rounded(if value.abs() < 1e-12 { 0.0 } else { value }))
            .collect::<Vec<String>>()
            .join(", ")
    };
    let (parameters, direction) = match hit.parameters {
        (u, Some(v)) => (("u, v", list(&[u, v])), "Normal"),
        (t, None) => (("t", list(&[t])), "Tangent"),
    };
    egui::Grid::new("hit").show(ui, |ui| {
        for (name, value) in
            [parameters, ("Position", list(&hit.position)), (direction, list(&hit.direction))]
        {
            ui.weak(name);
            ui.label(value);
            ui.end_row();
        }
    });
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

impl App {
    pub fn inspector(&mut self, area: egui::Rect) {
        if (self.selection.place.is_none() && self.sketch.is_none()) || self.flight.is_some() {
            return;
        }
        let corner = egui::Area::new(egui::Id::unique("inspector"))
            .pivot(egui::Align2::RIGHT_TOP)
            .fixed_pos(area.right_top() + egui::vec2(-10.0, 10.0));
        corner.show(&self.context.clone(), |ui| {
            egui::Frame::window(ui.style()).show(ui, |ui| {
                ui.set_width(WIDTH);
                if let Some(sketch) = &mut self.sketch {
                    ui.strong(format!("A new curve: {}", counted(sketch.points.len(), "point")));
                    if let Some(family) = family_menu(ui, sketch.family) {
                        sketch.family = family;
                        self.update_sketch();
                    }
                } else if let Some(place) = self.selection.place
                    && let Err(error) = self.inspect(ui, place, area.min)
                {
                    self.report::<()>(Err(error));
                }
            });
        });
    }

    fn inspect(&mut self, ui: &mut Ui, place: Place, corner: egui::Pos2) -> Result<()> {
        let (Some(shape), Some(mut form)) =
            (self.editor.shape(place).cloned(), self.editor.form(place).cloned())
        else {
            return Ok(());
        };
        let object = &self.editor.model().objects[place.0];
        ui.strong(format!(
            "{}, shape {} of {}",
            printable(&object.name),
            place.1 + 1,
            object.shapes.len()
        ));
        if let Shape::Cage(cage) = &shape {
            return self.inspect_cage(ui, cage, form, corner);
        }
        let knots: Vec<&Knots> = match &shape {
            Shape::Curve(curve) => vec![curve.knots()],
            Shape::Surface(surface) => surface.knots().iter().collect(),
            _ => Vec::new(),
        };
        let each = |fact: fn(&Knots) -> usize| {
            knots.iter().map(|knots| fact(knots).to_string()).collect::<Vec<String>>().join(" × ")
        };
        let rational = if shape.weights().is_some() { ", rational" } else { "" };
        ui.label(if knots.is_empty() {
            "Trimmed faces, fills and meshes cannot be edited.".into()
        } else {
            format!(
                "Degree {}, {} control points{rational}",
                each(Knots::degree),
                each(Knots::point_count)
            )
        });
        self.selection.hit.into_iter().for_each(|hit| describe_hit(ui, hit));
        if knots.is_empty() {
            return Ok(());
        }
        ui.separator();
        let version = self.editor.version();
        match self.selection.handle {
            Some(handle) => self.handle_fields(ui, handle, &form)?,
            None => _ = ui.weak("Drag a point, or click one to type it."),
        }
        ui.checkbox(&mut self.editor.keeps_tangents, "Keep tangents aligned")
            .on_hover_text("Points across a smooth seam or joint follow, so that it stays smooth");
        if let Some((family, points)) = Family::of(&form)
            && let Some(family) = family_menu(ui, family)
        {
            self.selection.handle = None;
            self.editor.set_form(place, family.over(points.to_vec()))?;
        }
        for (direction, (knots, label)) in knots
            .iter()
            .zip(if knots.len() == 1 { ["Knots", ""] } else { ["Knots in u", "Knots in v"] })
            .enumerate()
        {
            if direction < handles::knots(&mut form).len()
                && let Some(list) = knot_field(ui, label, knots)
            {
                handles::knots(&mut form)[direction] = list?;
                self.editor.set_form(place, form.clone())?;
            }
        }
        if !matches!(
            form,
            Form::Bezier { .. }
                | Form::Bspline { .. }
                | Form::BezierPatch { .. }
                | Form::BsplineSurface { .. }
        ) && ui
            .button("Convert to NURBS")
            .on_hover_text("The same shape, with control points, weights and knots to edit")
            .clicked()
        {
            self.selection.handle = None;
            self.editor.convert_to_nurbs(place)?;
        }
        if self.editor.version() != version {
            (self.selection.hit, self.message) = (None, None);
        }
        ui.separator();
        let mut explains = self.look.casteljau.is_some();
        ui.checkbox(&mut explains, "de Casteljau's construction");
        self.look.casteljau = explains.then(|| self.look.casteljau.unwrap_or([0.4; 2]));
        for (fraction, name) in self.look.casteljau.iter_mut().flatten().zip(if knots.len() == 1 {
            &["t"][..]
        } else {
            &["u", "v"]
        }) {
            ui.add(egui::Slider::new(fraction, 0.0..=1.0).text(*name));
        }
        for (direction, knots) in knots.iter().enumerate() {
            let weights = shape.weights().filter(|_| matches!(shape, Shape::Curve(_)));
            plots::basis(ui, knots, weights, self.look.casteljau.map(|at| at[direction]));
        }
        Ok(())
    }

    /// The selected point's place, and the sharpness of it and of each edge that it has.
    fn inspect_cage(
        &mut self,
        ui: &mut Ui,
        cage: &Cage,
        mut form: Form,
        corner: egui::Pos2,
    ) -> Result<()> {
        let (points, faces) =
            (counted(cage.points().len(), "point"), counted(cage.faces().len(), "face"));
        ui.label(format!("A cage of {points} and {faces}"));
        ui.separator();
        let Some(handle) = self.selection.handle else {
            ui.weak("Drag a point, or click one to crease its edges.");
            return Ok(());
        };
        self.handle_fields(ui, handle, &form)?;
        ui.weak("Sharpness");
        let point = handle.index as u32;
        egui::ScrollArea::vertical()
            .max_height(240.0)
            .show(ui, |ui| {
                for other in [point].into_iter().chain(creases::neighbours(&form, point)) {
                    let mut sharpness = creases::sharpness(&form, [point, other]);
                    let name = if other == point {
                        "corner".into()
                    } else {
                        format!("edge to {}", other + 1)
                    };
                    let slider = ui.add(
                        egui::Slider::new(&mut sharpness, 0.0..=Cage::SHARP)
                            .step_by(0.1)
                            .text(name),
                    );
                    let ends = [point, other].map(|end| {
                        self.camera.project(cage.points()[end as usize], self.viewport.size)
                    });
                    if let ([Some(a), Some(b)], true) = (ends, slider.hovered() || slider.dragged())
                    {
                        self.point_out([a, b], corner);
                    }
                    if slider.changed() {
                        creases::set_sharpness(&mut form, [point, other], sharpness);
                        self.editor.set_form(handle.place, form.clone())?;
                    }
                }
                Ok(())
            })
            .inner
    }

    /// Draws a line between two pixels of the picture, which starts at `corner`, for this frame.
    fn point_out(&self, ends: [[f64; 2]; 2], corner: egui::Pos2) {
        let ends = ends.map(|[x, y]| corner + egui::vec2(x as f32, y as f32) / self.viewport.scale);
        let painter = self.context.layer_painter(egui::LayerId::background());
        painter.line_segment(ends, egui::Stroke::new(4.0, egui::Color32::from_rgb(255, 204, 26)));
    }

    fn handle_fields(&mut self, ui: &mut Ui, handle: Handle, form: &Form) -> Result<()> {
        let Some(spot) = self.editor.spots(handle.place).get(handle.index).copied() else {
            return Ok(());
        };
        ui.weak(spot.root.map_or(format!("Point {}", handle.index + 1), |root| {
            format!("Tangent at point {}", root + 1)
        }));
        let (mut at, speed) = (spot.at.to_array(), 0.001 * self.camera.distance);
        let field = |ui: &mut Ui, value: &mut f64, name: &str, speed: f64| {
            ui.add(DragValue::new(value).prefix(name).speed(speed).update_while_editing(false))
                .changed()
        };
        let moved = ui
            .horizontal(|ui| {
                at.iter_mut()
                    .zip(["x ", "y ", "z "])
                    .filter_map(|(value, name)| field(ui, value, name, speed).then_some(()))
                    .count()
                    > 0
            })
            .inner;
        if moved {
            self.editor.move_handle(handle, at.into())?;
        }
        if let Some(weight) = handles::weight(&mut form.clone(), handle.index) {
            let speed = 0.01 * *weight;
            if field(ui, weight, "weight ", speed) {
                self.editor.set_weight(handle, *weight)?;
            }
        }
        Ok(())
    }
}

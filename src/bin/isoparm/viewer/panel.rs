//! The menus, the controls at the side, and the status line.

use egui::{Slider, Ui};
use isoparm::{Axis, Bounds, Model, formats};

use super::app::{App, Density, Selection};
use super::commands::{Command, MENUS, switches};
use super::files::Leave;
use crate::args::Shading;
use crate::console::{counted, rounded};
use crate::picture::{DEFAULT_LINE_WIDTH, DEFAULT_PIXELS};

const SHADINGS: [(Shading, &str); 6] = [
    (Shading::Solid, "Solid"),
    (Shading::Normals, "Normals"),
    (Shading::Patches, "Patches"),
    (Shading::Zebra, "Zebra"),
    (Shading::Curvature, "Gaussian"),
    (Shading::Mean, "Mean"),
];

fn section(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    ui.strong(title);
}

impl App {
    pub fn menus(&mut self, ui: &mut Ui) {
        egui::MenuBar::new().ui(ui, |ui| {
            for (title, entries) in MENUS {
                if title == "Help" {
                    ui.menu_button("Gallery", |ui| {
                        for name in
                            formats::BUILTIN_NAMES.iter().filter(|name| ui.button(**name).clicked())
                        {
                            self.leave(Leave::Open(name.into()));
                        }
                    });
                }
                ui.menu_button(title, |ui| {
                    for (command, label, shortcut) in entries {
                        let button = egui::Button::new(*label)
                            .shortcut_text(self.context.format_shortcut(shortcut));
                        if ui.add_enabled(self.can_run(*command), button).clicked() {
                            self.run(*command);
                        }
                    }
                });
            }
        });
    }

    pub fn status(&mut self, ui: &mut Ui) {
        ui.horizontal_wrapped(|ui| {
            match &self.message {
                Some(Err(failure)) => ui.colored_label(egui::Color32::from_rgb(255, 120, 110), failure),
                _ if self.sketch.is_some() => ui.strong("Click to add points. Enter finishes the curve."),
                _ if self.flight.is_some() => ui.strong("Escape ends the flight."),
                Some(Ok(news)) => ui.label(news),
                None => ui.label("Drag to orbit, right-drag to pan, scroll to zoom. Click a shape to edit it. F1 lists the keys."),
            };
            if self.is_busy() {
                ui.weak("Working…");
            }
        });
    }

    pub fn controls(&mut self, ui: &mut Ui) {
        ui.spacing_mut().slider_width = 118.0;
        self.density_controls(ui);
        section(ui, "Shading");
        egui::Grid::new("shadings").min_col_width(70.0).show(ui, |ui| {
            for row in SHADINGS.chunks(3) {
                row.iter().for_each(|&(shading, name)| {
                    _ = ui.selectable_value(&mut self.look.shading, shading, name)
                });
                ui.end_row();
            }
        });
        section(ui, "Show");
        egui::Grid::new("switches").min_col_width(105.0).show(ui, |ui| {
            for row in switches(&mut self.look).chunks_mut(2) {
                row.iter_mut().for_each(|(name, key, on)| {
                    _ = ui.checkbox(on, *name).on_hover_text(format!("Key: {}", key.name()))
                });
                ui.end_row();
            }
        });
        ui.add(
            Slider::new(self.look.line_width.get_or_insert(DEFAULT_LINE_WIDTH), 0.5..=10.0)
                .clamping(egui::SliderClamping::Edits)
                .text("lines"),
        );
        section(ui, "Camera");
        ui.horizontal(|ui| {
            ui.label("Up");
            for (axis, name) in [(Axis::X, "X"), (Axis::Y, "Y"), (Axis::Z, "Z")] {
                ui.selectable_value(&mut self.camera.up, axis, name);
            }
            if ui.button("Fit").clicked() {
                self.run(Command::Fit);
            }
        });
        ui.checkbox(&mut self.camera.orthographic, "Orthographic");
        self.look.orthographic = self.camera.orthographic;
        self.warnings(ui);
        self.objects(ui);
    }

    fn density_controls(&mut self, ui: &mut Ui) {
        section(ui, "Density");
        ui.horizontal(|ui| {
            for (density, name) in [
                (Density::Pixels(DEFAULT_PIXELS), "Pixels"),
                (Density::Tolerance(0.001), "Tolerance"),
                (Density::Segments(8), "Segments"),
            ] {
                if ui
                    .selectable_label(
                        std::mem::discriminant(&density) == std::mem::discriminant(&self.density),
                        name,
                    )
                    .clicked()
                {
                    self.density = density;
                }
            }
        });
        match &mut self.density {
            Density::Pixels(error) => {
                ui.add(Slider::new(error, 0.05..=20.0).logarithmic(true).text("pixels"));
                let mut is_frozen = self.frozen.is_some();
                if ui
                    .checkbox(&mut is_frozen, "Freeze the mesh")
                    .on_hover_text("Keep this camera's triangles, to look at them from elsewhere")
                    .changed()
                {
                    self.frozen = is_frozen.then_some(self.camera);
                }
            }
            Density::Tolerance(share) => {
                _ = ui.add(Slider::new(share, 1e-5..=0.05).logarithmic(true).text("of size"))
            }
            Density::Segments(count) => {
                _ = ui.add(Slider::new(count, 1..=256).logarithmic(true).text("a span"))
            }
        }
        let Some((stage, status)) =
            self.stage.as_ref().and_then(|stage| Some((stage, stage.tessellation.status()?)))
        else {
            return;
        };
        let list = |counts: &[(u64, &str)]| {
            counts
                .iter()
                .filter(|count| count.0 > 0)
                .map(|&(count, noun)| counted(count, noun))
                .collect::<Vec<String>>()
                .join(", ")
        };
        let topology = stage.plan.topology();
        let shapes = [
            (topology.patches, "patch"),
            (topology.faces, "face"),
            (topology.curve_spans, "span"),
            (topology.fills, "fill"),
            (topology.triangles, "plain triangle"),
        ];
        ui.label(list(&shapes.map(|(count, noun)| (count as u64, noun))));
        let made = list(&[(status.triangles, "triangle"), (status.lines, "line")]);
        ui.label(if made.is_empty() { "Nothing is in view" } else { &made });
        let unit = if matches!(self.density, Density::Pixels(_)) { " pixels" } else { "" };
        ui.label(format!(
            "Error at most {}{unit}{}",
            rounded(status.error),
            if status.coarsened { " (over budget)" } else { "" }
        ));
        let driver = if self.device.context.is_software() { " (software driver)" } else { "" };
        ui.label(format!(
            "Frame {:.1} ms{driver}",
            1000.0 * self.viewport.frame_time.as_secs_f64()
        ))
        .on_hover_text(self.device.name());
    }

    fn warnings(&self, ui: &mut Ui) {
        let of_faces = self
            .stage
            .as_ref()
            .and_then(|stage| stage.tessellation.triangulation())
            .map_or(&[][..], |faces| faces.warnings());
        let count = self.files.warnings.len() + of_faces.len();
        if count > 0 {
            let title =
                egui::RichText::new(counted(count, "warning")).color(ui.visuals().warn_fg_color);
            ui.collapsing(title, |ui| {
                self.files
                    .warnings
                    .iter()
                    .chain(of_faces)
                    .take(100)
                    .for_each(|warning| _ = ui.label(warning))
            });
        }
    }

    fn objects(&mut self, ui: &mut Ui) {
        section(ui, "Objects");
        let model = self.editor.model();
        let listed: Vec<usize> = (0..model.objects.len())
            .filter(|&index| !model.objects[index].shapes.is_empty())
            .collect();
        let (mut hidden, mut fitted) = (self.hidden.clone(), Bounds::EMPTY);
        egui::ScrollArea::vertical()
            .id_salt("objects")
            .auto_shrink([false, true])
            .min_scrolled_height(120.0)
            .show_rows(ui, ui.spacing().interact_size.y, listed.len(), |ui, rows| {
                for &index in &listed[rows] {
                    let object = &model.objects[index];
                    ui.horizontal(|ui| {
                        if ui
                            .checkbox(&mut !hidden.contains(&index), "")
                            .on_hover_text("Show or hide")
                            .clicked()
                            && !hidden.remove(&index)
                        {
                            hidden.insert(index);
                        }
                        let others = || listed.iter().copied().filter(|&other| other != index);
                        if ui
                            .small_button("only")
                            .on_hover_text("Show this alone, or everything again")
                            .clicked()
                        {
                            hidden = if hidden.iter().copied().eq(others()) {
                                Default::default()
                            } else {
                                others().collect()
                            };
                        }
                        if ui.small_button("fit").clicked() {
                            fitted = Model::from(object.clone()).extent();
                        }
                        let name = if object.name.is_empty() {
                            format!("object {}", index + 1)
                        } else {
                            crate::console::printable(&object.name)
                        };
                        let is_selected =
                            self.selection.place.is_some_and(|place| place.0 == index);
                        if ui.add(egui::Button::selectable(is_selected, name).truncate()).clicked()
                        {
                            (self.selection, self.sketch) = (
                                Selection { place: Some((index, 0)), ..Selection::default() },
                                None,
                            );
                        }
                    });
                }
            });
        if !fitted.is_empty() {
            self.camera.fit(fitted, self.viewport.size);
        }
        if hidden != self.hidden {
            self.hidden = hidden;
            self.restage();
        }
    }
}

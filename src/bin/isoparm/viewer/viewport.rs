//! The picture of the model, which is drawn again only when something in it has changed.

use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use isoparm::Detail;
use isoparm::gpu::Context;
use isoparm::render::{Camera, Image, Mark, Renderer};

use super::app::{App, Selection, Sketch};
use super::editor::handles;
use super::screen::Screen;
use crate::args::LookArgs;
use crate::picture::Stage;
use crate::picture::overlays::{self, CHOSEN};

/// The seconds that a flight takes.
const FLIGHT: f64 = 14.0;
/// Handles are drawn for the whole model up to this many, and beyond it for the selected shape.
const MOST_HANDLES: usize = 100_000;

/// Everything that the marks depend on.
type Marked = (u64, LookArgs, Selection, Option<Sketch>, f32);

#[derive(Default)]
pub struct Viewport {
    pub size: [u32; 2],
    /// Pixels in each of egui's points.
    pub scale: f32,
    area: Option<egui::Rect>,
    pub frame_time: Duration,
    screen: Option<Screen>,
    renderer: Option<Renderer>,
    marked: Option<Marked>,
    meshed: Option<(u64, Detail)>,
    seen: Option<(Camera, [u32; 2])>,
}

/// Keeps a value, and returns whether it differs from the one that was kept.
fn changes<T: PartialEq>(kept: &mut Option<T>, value: T) -> bool {
    kept.replace(value) != *kept
}

impl Viewport {
    pub fn place(&mut self, area: egui::Rect, scale: f32) {
        self.size =
            [area.width(), area.height()].map(|side| ((side * scale).round() as u32).max(1));
        (self.area, self.scale) = (Some(area), scale);
    }
}

impl App {
    pub fn draw(&mut self, ui: &egui::Ui, painter: &mut egui_wgpu::Renderer) -> Result<()> {
        let area = self.viewport.area.unwrap_or(ui.max_rect());
        ui.painter().rect_filled(area, 0.0, egui::Color32::from_rgb(32, 35, 42));
        if let Some((flight, since, _)) = &self.flight {
            flight
                .place(&mut self.camera, ((ui.input(|input| input.time) - since) / FLIGHT).fract());
            self.context.request_repaint();
        }
        let Some(mut stage) = self.stage.take() else { return Ok(()) };
        let picture = self.update_picture(&mut stage, painter);
        self.stage = Some(stage);
        // After a failure, the next frame tries again.
        self.viewport.marked.take_if(|_| picture.is_err());
        let whole = egui::Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0));
        ui.painter().image(picture?, area, whole, egui::Color32::WHITE);
        Ok(())
    }

    /// Redoes whichever of the mesh, the marks and the picture are out of date.
    fn update_picture(
        &mut self,
        stage: &mut Stage,
        painter: &mut egui_wgpu::Renderer,
    ) -> Result<egui::TextureId> {
        let (started, size, detail) = (Instant::now(), self.viewport.size, self.detail(stage));
        let remesh = changes(&mut self.viewport.meshed, (self.revision, detail));
        if remesh {
            stage.tessellate(&self.device, &detail)?;
        }
        let marked = (
            self.revision,
            self.look.clone(),
            self.selection,
            self.sketch.clone(),
            self.viewport.scale,
        );
        let remark = changes(&mut self.viewport.marked, marked);
        let marks = remark.then(|| self.marks(stage)).transpose()?;

        let (viewport, Context { device, queue, .. }) = (&mut self.viewport, &self.device.context);
        if let Some(old) = viewport.screen.take_if(|screen| screen.canvas.size() != size) {
            painter.free_texture(&old.id);
        }
        let screen = match &mut viewport.screen {
            Some(screen) => screen,
            none => none.insert(Screen::new(&self.device, painter, size)?),
        };
        let renderer = match &mut viewport.renderer {
            Some(renderer) => renderer,
            none => none.insert(Renderer::try_new(device, screen.canvas.target())?),
        };
        if let Some(marks) = &marks {
            renderer.set_marks(queue, &stage.tessellation, marks);
        }
        if changes(&mut viewport.seen, (self.camera, size)) || remesh || remark {
            let style = stage.style(&self.look, viewport.scale);
            renderer.prepare(queue, &stage.tessellation, &self.camera.view(size), &style);
            screen.draw(&self.device, renderer, stage.background())?;
            viewport.frame_time = started.elapsed();
            // The counts were laid out before this picture was made.
            self.context.request_repaint_after(Duration::from_millis(100));
        }
        Ok(screen.id)
    }

    pub fn screenshot(&mut self) -> Result<Image> {
        let Viewport { screen, renderer, scale, size, .. } = &mut self.viewport;
        let ((stage, screen), renderer) = self
            .stage
            .as_ref()
            .zip(screen.as_ref())
            .zip(renderer.as_mut())
            .context("there is nothing to show")?;
        stage.capture(
            &self.device,
            &screen.canvas,
            renderer,
            &self.camera.view(*size),
            &stage.style(&self.look, *scale),
        )
    }

    /// The shapes whose handles can be seen and dragged.
    pub fn handled_places(&self) -> Vec<(usize, usize)> {
        let points: usize = self.editor.model().shapes().map(|shape| shape.points().len()).sum();
        let all = self.look.net && points <= MOST_HANDLES;
        self.editor
            .places()
            .filter(|&place| {
                !self.hidden.contains(&place.0) && (all || Some(place) == self.selection.place)
            })
            .collect()
    }

    /// The overlays, with each shape's net in its own terms.
    fn marks(&self, stage: &Stage) -> Result<Vec<Mark>> {
        let mut marks = overlays::marks(
            stage,
            &LookArgs { net: false, ..self.look.clone() },
            self.selection.place,
        )?;
        let mut dots: Vec<Mark> = Vec::new();
        for place in self.handled_places() {
            let spots = self.editor.spots(place);
            let line = |from: usize, to: usize| {
                overlays::net_line(spots[from].at.into(), spots[to].at.into())
            };
            for run in self.editor.form(place).map(handles::runs).unwrap_or_default() {
                marks.extend(run.windows(2).map(|pair| line(pair[0], pair[1])));
            }
            if let Some(isoparm::Shape::Cage(cage)) = self.editor.shape(place) {
                marks.extend(overlays::cage_lines(cage));
            }
            for (index, spot) in spots.iter().enumerate() {
                marks.extend(spot.root.map(|root| line(root, index)));
                dots.push(overlays::net_point(spot.at.into()));
            }
        }
        marks.extend(dots);
        let chosen = |at: [f64; 3]| Mark::dot(at, 11.0, CHOSEN).showing_through(0.8);
        marks.extend(self.selection.handle.and_then(|handle| {
            Some(chosen(self.editor.spots(handle.place).get(handle.index)?.at.into()))
        }));
        marks.extend(
            self.sketch.iter().flat_map(|sketch| sketch.points.iter().copied().map(chosen)),
        );
        if let Some(hit) = self.selection.hit {
            let tip = glam::DVec3::from(hit.position)
                + 0.06 * stage.extent.diagonal() * glam::DVec3::from(hit.direction);
            marks.extend([
                Mark::line(hit.position, tip.into(), 2.0, CHOSEN).showing_through(0.4),
                Mark::dot(hit.position, 7.0, CHOSEN).showing_through(0.8),
            ]);
        }
        Ok(overlays::scaled(marks, self.viewport.scale))
    }
}

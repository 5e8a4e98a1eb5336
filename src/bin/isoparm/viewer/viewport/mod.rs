//! The picture of a session, which is drawn again only when something in it has changed.
//!
//! A software driver may take seconds for a picture, and would keep the window's own drawing waiting.
//! There the pictures are made on a second device, beside the window.

mod looks;
mod marks;
mod pace;
mod painter;
mod screen;

use std::sync::Arc;

use anyhow::Result;
use isoparm::Detail;
use isoparm::render::{Appearance, Camera, Canvas, Renderer, Style};
use pace::Pace;
use painter::{Look, Painter, Reply, Request};
use screen::Screen;

use super::commands::{Command, Edit, File};
use super::panels::{Figures, Orders, Probe};
use super::services::{IS_IN_BROWSER, Job, caught};
use super::session::{Session, Stager};
use crate::common::device::Device;
use crate::common::options::LookArgs;
use crate::picture::{self, DEFAULT_PIXELS, Stage, Subject};

/// What was last asked of the painter for one stage.
#[derive(Default)]
struct Asked {
    /// The editor's version.
    version: u64,
    arrangement: Option<(f64, Vec<bool>)>,
    detail: Option<Detail>,
    marks: Option<marks::Inputs>,
    sight: Option<(Camera, [u32; 2], Option<[f64; 4]>)>,
    colors: Option<(Style, Vec<Appearance>, [f32; 4])>,
}

pub struct Viewport {
    /// The window's.
    device: Device,
    is_apart: bool,
    /// The painter is here, or at work with the time at which it began.
    painter: Option<Painter>,
    painting: (Job<(Painter, Result<Reply>)>, f64),
    screen: Option<Screen>,
    asked: Asked,
    probes: Vec<Probe>,
    pace: Pace,
    pub figures: Figures,
}

/// Keeps a value, and returns it too if it differs from the one that was kept.
fn changed<T: PartialEq + Clone>(kept: &mut Option<T>, value: T) -> Option<T> {
    (kept.as_ref() != Some(&value)).then(|| kept.insert(value).clone())
}

/// Draws a new stage once, so that its shaders are compiled before the window needs them.
async fn warm(device: &Device, mut renderer: Renderer, stage: &mut Stage) -> Result<()> {
    const SIZE: [u32; 2] = [32, 32];
    let (look, subject) = (LookArgs::default(), stage.subject.clone());
    let view = subject.camera(&look, SIZE).view(SIZE);
    stage.tessellate(device, &Detail::Pixels { error: DEFAULT_PIXELS, view }).await?;
    renderer.prepare(&device.context.queue, &stage.tessellation, &view, &subject.style(&look, 1.0));
    let canvas = Canvas::with_stencil(&device.context, Canvas::FORMAT, SIZE)?;
    picture::capture(device, &canvas, &renderer, [0.0; 4]).await.map(drop)
}

impl Viewport {
    /// `apart` is the device to draw on, if not the window's. The stager puts models on the right one.
    pub fn new(window: Device, apart: Option<Device>) -> Result<(Self, Stager)> {
        let (is_apart, device) = (apart.is_some(), apart.unwrap_or_else(|| window.clone()));
        let target = Canvas::with_stencil(&device.context, Canvas::FORMAT, [1, 1])?.target();
        let renderer = Renderer::try_new(&device.context.device, target)?;
        let is_software = device.context.is_software();
        let viewport = Self {
            painter: Some(Painter::new(device.clone(), renderer.sibling(), is_apart)),
            figures: Figures { adapter: device.name(), is_software, ..Figures::default() },
            device: window,
            is_apart,
            painting: Default::default(),
            screen: None,
            asked: Asked::default(),
            probes: Vec::new(),
            pace: Pace::default(),
        };
        let stager = move |subject: Arc<Subject>| {
            let mut stage = Stage::new(&device, subject, true)?;
            // A browser compiles beside the page anyway, and cannot be waited for.
            if !is_apart && !IS_IN_BROWSER {
                pollster::block_on(warm(&device, renderer.sibling(), &mut stage))?;
            }
            Ok(Some(stage))
        };
        Ok((viewport, Arc::new(stager)))
    }

    /// Asks what is at a pixel. The answer comes as a command.
    pub fn probe(&mut self, probe: Probe) {
        self.probes.retain(|waiting| !waiting.is_hover());
        self.probes.push(probe);
    }

    /// Whether it has more to do, even if the session stays as it is.
    pub fn is_pending(&self) -> bool {
        self.pace.is_drafting() || self.painting.0.is_running()
    }

    /// Brings the picture up to date, as far as it can, and returns its texture. It takes the stage of
    /// a new plan from the session.
    pub fn update(
        &mut self,
        session: &mut Session,
        egui: &mut egui_wgpu::Renderer,
        orders: &mut Orders,
    ) -> Option<egui::TextureId> {
        self.collect(session, egui, orders);
        if self.painter.is_some()
            && let Some(request) = self.request(session)
            && let Some(mut painter) = self.painter.take()
        {
            self.painting.1 = session.services.now();
            self.painting.0 = if self.is_apart {
                Job::start(&*session.services, move |_| {
                    let reply = caught(|| pollster::block_on(painter.run(request)));
                    Ok((painter, reply))
                })
            } else {
                Job::here(&*session.services, async move {
                    let reply = painter.run(request).await;
                    Ok((painter, reply))
                })
            };
            self.collect(session, egui, orders);
        }
        let waited = session.services.now() - self.painting.1;
        self.figures.is_late = self.painting.0.is_running() && waited > 0.5;
        self.figures.can_hover = self.pace.can_hover();
        self.screen.as_ref().filter(|_| session.planned.is_some()).map(|screen| screen.id)
    }

    /// Takes the painter back if it has finished.
    fn collect(&mut self, session: &Session, egui: &mut egui_wgpu::Renderer, orders: &mut Orders) {
        if let Some(result) = self.painting.0.poll() {
            let reply = result.and_then(|(painter, reply)| {
                self.painter = Some(painter);
                reply
            });
            self.receive(reply, session, egui, orders);
        }
    }

    /// Whichever of the mesh, the marks and the picture are out of date, unless none is.
    fn request(&mut self, session: &mut Session) -> Option<Request> {
        let (probes, planned) = (std::mem::take(&mut self.probes), session.planned.as_mut()?);
        let window = (session.view.size, 0.7 * session.view.reach());
        let mut request =
            Request { probes, window, stage: planned.stage.take(), ..Request::default() };
        if let Some(stage) = &request.stage {
            self.asked = Asked { version: planned.version, ..Asked::default() };
            self.figures.moves_parts = stage.moves_parts();
            request.probes.clear();
        }
        let (Session { document, view, .. }, subject, asked) =
            (&*session, session.subject()?, &mut self.asked);
        let coarseness = self.pace.coarseness(session);
        let (size, scale) =
            (view.size.map(|side| side.div_ceil(coarseness)), view.scale / coarseness as f32);
        let explode = if self.figures.moves_parts { document.explode } else { 0.0 };
        if std::mem::replace(&mut asked.version, document.editor.version()) != asked.version {
            request.edited = Some(document.model().clone());
        }
        let hidden = document.presences.iter().map(|presence| presence.is_hidden).collect();
        request.arrangement = changed(&mut asked.arrangement, (explode, hidden));
        if request.edited.is_some() || request.arrangement.is_some() {
            (asked.detail, asked.marks) = (None, None);
        }
        request.detail = changed(&mut asked.detail, view.detail(subject.extent, size));
        let inputs = changed(&mut asked.marks, marks::inputs(session, scale));
        request.marking = inputs.map(|_| marks::marking(session, subject, explode, scale));
        let (mut style, background) =
            (looks::style(session, subject, explode, scale), session.background());
        // In a coarse draft they would blot out small faces.
        style.edges &= coarseness < 3;
        let has_moved = changed(&mut asked.sight, (view.camera, size, style.section)).is_some()
            || request.detail.is_some();
        let appearances = looks::appearances(session);
        let is_recolored =
            changed(&mut asked.colors, (style, appearances.clone(), background)).is_some();
        if has_moved || is_recolored || request.marking.is_some() {
            request.look = Some(Look {
                view: view.camera.view(size),
                size,
                style,
                appearances,
                background,
                has_moved,
            });
        }
        request.wants_file = session.work.screenshot.is_some();
        (request.look.is_some() || request.wants_file || !request.probes.is_empty())
            .then_some(request)
    }

    fn receive(
        &mut self,
        reply: Result<Reply>,
        session: &Session,
        egui: &mut egui_wgpu::Renderer,
        orders: &mut Orders,
    ) {
        let reply = match reply.map_err(|error| format!("{error:#}")) {
            Ok(reply) => reply,
            Err(failure) if session.work.screenshot.is_some() => {
                return orders.send(File::SavePicture(Err(failure)));
            }
            Err(failure) => return orders.send(Command::Fail(failure)),
        };
        orders
            .0
            .extend(reply.sightings.into_iter().filter_map(|(probe, seen)| probe.command(seen)));
        orders.on(reply.needs_plan, Edit::Replan);
        reply.file.into_iter().for_each(|bytes| orders.send(File::SavePicture(Ok(bytes))));
        self.figures.status = reply.status;
        if let Some(picture) = reply.picture {
            screen::show(&mut self.screen, &self.device, egui, &picture);
            let times = [self.painting.1, session.services.now()];
            self.pace.record(times);
            self.figures.seconds = times[1] - times[0];
        }
    }
}

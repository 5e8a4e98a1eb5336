//! Does what the viewport asks of the GPU, on any thread.

use anyhow::{Context as _, Result};
use glam::DVec3;
use isoparm::render::{Appearance, Canvas, Identities, Image, Mark, Renderer, Style};
use isoparm::wgpu::{self, TextureUsages as Usage};
use isoparm::{Detail, Model, Status, View};

use crate::common::device::Device;
use crate::common::options::LookArgs;
use crate::picture::{self, Place, Stage, overlays, png_file};
use crate::viewer::document::hit::Sighting;
use crate::viewer::panels::Probe;

/// The marks of a picture.
pub struct Marking {
    /// What the overlays are of, and the marks that go after them.
    pub look: LookArgs,
    pub chosen: Option<Place>,
    pub more: Vec<Mark>,
    pub scale: f32,
}

pub struct Look {
    pub view: View,
    pub size: [u32; 2],
    pub style: Style,
    pub appearances: Vec<Appearance>,
    pub background: [f32; 4],
    /// Whether any pixel may show something else than before, and not only in another colour.
    pub has_moved: bool,
}

/// What has changed, in the order in which it is done.
#[derive(Default)]
pub struct Request {
    /// These are about the picture before, in a window of this size and within this many pixels.
    pub probes: Vec<Probe>,
    pub window: ([u32; 2], f64),
    pub stage: Option<Stage>,
    pub edited: Option<Model>,
    /// The explosion, and whether each object is hidden.
    pub arrangement: Option<(f64, Vec<bool>)>,
    pub detail: Option<Detail>,
    pub marking: Option<Marking>,
    pub look: Option<Look>,
    pub wants_file: bool,
}

pub enum Picture {
    /// On the window's own device.
    Texture(wgpu::Texture),
    Pixels(Image),
}

#[derive(Default)]
pub struct Reply {
    pub sightings: Vec<(Probe, Option<Sighting>)>,
    /// Whether more than points were edited.
    pub needs_plan: bool,
    pub status: Option<Status>,
    pub picture: Option<Picture>,
    /// The picture as a PNG file.
    pub file: Option<Vec<u8>>,
}

pub struct Painter {
    device: Device,
    renderer: Renderer,
    /// Whether the device is another than the window's.
    is_apart: bool,
    stage: Option<Stage>,
    arrangement: (f64, Vec<bool>),
    target: Option<(Canvas, wgpu::Texture)>,
    look: Option<Look>,
    identities: Option<Identities>,
}

impl Painter {
    pub fn new(device: Device, renderer: Renderer, is_apart: bool) -> Self {
        let (stage, arrangement, target, look, identities) = Default::default();
        Self { device, renderer, is_apart, stage, arrangement, target, look, identities }
    }

    pub async fn run(&mut self, request: Request) -> Result<Reply> {
        let mut reply = Reply::default();
        for probe in request.probes {
            reply.sightings.push((probe, self.sight(probe.pixel, request.window).await?));
        }
        if request.stage.is_some() {
            (self.stage, self.look, self.identities) = (request.stage, None, None);
        }
        let Self { device, renderer, arrangement, stage: Some(stage), .. } = self else {
            return Ok(reply);
        };
        reply.needs_plan = request.edited.is_some_and(|model| !stage.follow(device, &model));
        let is_arranged = request.arrangement.map(|new| *arrangement = new).is_some();
        let is_hidden = |object: usize| arrangement.1.get(object) == Some(&true);
        if is_arranged {
            stage.arrange(device, arrangement.0, is_hidden)?;
        }
        if let Some(detail) = request.detail {
            stage.tessellate(device, &detail).await?;
        }
        if let Some(Marking { look, chosen, more, scale }) = request.marking {
            let offset = |place: Place| {
                (!is_hidden(place.0)).then(|| stage.subject.offset(place, arrangement.0))
            };
            let marks = [overlays::marks(stage, &look, chosen, offset)?, more].concat();
            renderer.set_marks(
                &device.context.queue,
                &stage.tessellation,
                &overlays::scaled(marks, scale),
            );
        }
        reply.status = stage.tessellation.status();
        if let Some(look) = request.look {
            renderer.set_appearances(&look.appearances);
            renderer.prepare(&device.context.queue, &stage.tessellation, &look.view, &look.style);
            self.identities.take_if(|_| look.has_moved);
            reply.picture = Some(self.draw(&look).await?);
            self.look = Some(look);
        }
        if request.wants_file {
            reply.file = Some(self.file().await?);
        }
        Ok(reply)
    }

    /// Draws, and waits until that is done, so that the frame's time is known.
    async fn draw(&mut self, look: &Look) -> Result<Picture> {
        let (device, renderer) = (&self.device, &self.renderer);
        self.target.take_if(|(canvas, _)| canvas.size() != look.size);
        let (canvas, texture) = match &mut self.target {
            Some(target) => target,
            none => none.insert((
                Canvas::with_stencil(&device.context, Canvas::FORMAT, look.size)?,
                device.texture(
                    look.size,
                    Canvas::FORMAT,
                    Usage::RENDER_ATTACHMENT | Usage::COPY_SRC,
                ),
            )),
        };
        if self.is_apart {
            return picture::capture(device, canvas, renderer, look.background)
                .await
                .map(Picture::Pixels);
        }
        let (mut encoder, output) = (device.encoder(), texture.create_view(&Default::default()));
        renderer.draw(&mut canvas.begin(&mut encoder, &output, look.background));
        device.context.queue.submit([encoder.finish()]);
        device.finish().await?;
        Ok(Picture::Texture(texture.clone()))
    }

    async fn file(&self) -> Result<Vec<u8>> {
        let ((canvas, _), look) =
            self.target.as_ref().zip(self.look.as_ref()).context("there is nothing to show")?;
        let image = picture::capture(&self.device, canvas, &self.renderer, look.background).await?;
        png_file::encode(&image, look.background)
    }

    /// What the last picture shows at a pixel of the window, or near it.
    async fn sight(
        &mut self,
        pixel: [f64; 2],
        (window, reach): ([u32; 2], f64),
    ) -> Result<Option<Sighting>> {
        let (Some(stage), Some(look)) = (&self.stage, &self.look) else { return Ok(None) };
        let queue = &self.device.context.queue;
        let identities = match &mut self.identities {
            Some(identities) => identities,
            none => {
                let mut encoder = self.device.encoder();
                let identities =
                    self.renderer.identify(&mut encoder, &stage.tessellation, &look.view)?;
                queue.submit([encoder.finish()]);
                none.insert(identities)
            }
        };
        // A draft has fewer pixels than the window.
        let share = f64::from(look.size[0]) / f64::from(window[0]);
        let picked = identities
            .near_async(queue, pixel.map(|own| share * own), (share * reach) as u32)
            .await?;
        Ok(picked.map(|picked| {
            let place = stage.subject.place_of(picked.shape);
            let offset = stage.subject.offset(place, self.arrangement.0);
            let [position, normal] = [picked.position, picked.normal].map(DVec3::from);
            Sighting { place, seen: picked.seen, position, offset, normal, pixel }
        }))
    }
}

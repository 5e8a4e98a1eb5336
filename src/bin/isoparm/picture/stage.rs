//! A subject on the GPU.

use std::sync::Arc;

use anyhow::Result;
use glam::DMat4;
use isoparm::gpu::Tessellation;
use isoparm::render::{Canvas, Image, Renderer};
use isoparm::{Budget, Detail, Error, Model, Shape, World};

use super::Subject;
use crate::common::device::Device;

const FIRST_BUDGET: u64 = 1 << 19;
/// About 600 MB of buffers. A frame that needs more is coarsened.
const LARGEST_BUDGET: u64 = 1 << 24;

pub struct Stage {
    pub subject: Arc<Subject>,
    pub tessellation: Tessellation,
    /// The subject's model with the points that have been moved since it was planned.
    edited: Option<Model>,
    budget: u64,
}

impl Stage {
    /// With `moves_parts`, each part is an instance in a world, unless they are too large for that.
    pub fn new(device: &Device, subject: Arc<Subject>, moves_parts: bool) -> Result<Self> {
        let (pipelines, budget) = (&device.context.pipelines, Budget::Triangles(FIRST_BUDGET));
        let of_world = || {
            let mut world = World::default();
            world.add_parts(&subject.plan)?;
            Tessellation::instanced(pipelines, &world, budget)
        };
        let tessellation = match (moves_parts && !subject.parts.is_empty()).then(of_world) {
            None | Some(Err(Error::Limit(_))) => {
                Tessellation::new(pipelines, &subject.plan, budget)
            }
            Some(made) => made,
        };
        device.check()?;
        Ok(Self { subject, tessellation: tessellation?, edited: None, budget: FIRST_BUDGET })
    }

    pub fn model(&self) -> &Model {
        self.edited.as_ref().unwrap_or(&self.subject.model)
    }

    pub fn moves_parts(&self) -> bool {
        self.tessellation.transforms().is_some()
    }

    /// Explodes the parts, and takes those of hidden objects out of the mesh, if parts can move.
    pub fn arrange(
        &self,
        device: &Device,
        explode: f64,
        is_hidden: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let transform = |part: &super::subject::Placed| match is_hidden(part.place.0) {
            true => [[0.0; 4]; 4],
            false => {
                let shift = DMat4::from_translation(self.subject.offset(part.place, explode));
                (shift * DMat4::from_cols_array_2d(&part.placement)).to_cols_array_2d()
            }
        };
        if self.moves_parts() {
            let transforms = Vec::from_iter(self.subject.parts.iter().map(transform));
            self.tessellation.write_transforms(&device.context.queue, 0, &transforms)?;
        }
        Ok(())
    }

    /// Meshes the model, with larger buffers if it needs them, and waits for that.
    pub async fn tessellate(&mut self, device: &Device, detail: &Detail) -> Result<()> {
        loop {
            let mut encoder = device.encoder();
            self.tessellation.record(&device.context.queue, &mut encoder, detail)?;
            device.context.queue.submit([encoder.finish()]);
            device.finish().await?;
            match self.tessellation.status() {
                Some(status) if status.coarsened && self.budget < LARGEST_BUDGET => {
                    self.budget =
                        status.needed.max(self.budget).saturating_mul(2).min(LARGEST_BUDGET);
                    self.tessellation.set_budget(Budget::Triangles(self.budget))?;
                }
                _ => return Ok(()),
            }
        }
    }

    /// Sends the control points that have moved to the GPU. Returns false if more than points and
    /// weights differ, which takes a new plan.
    pub fn follow(&mut self, device: &Device, model: &Model) -> bool {
        let edited = self.edited.get_or_insert_with(|| self.subject.model.clone());
        let (mut index, mut followed) = (0, edited.objects.len() == model.objects.len());
        for (shown, object) in edited.objects.iter_mut().zip(&model.objects) {
            for (old, new) in shown.shapes.iter_mut().zip(&object.shapes) {
                let same_plan = match (&*old, new) {
                    (Shape::Curve(old), Shape::Curve(new)) => old.knots() == new.knots(),
                    (Shape::Surface(old), Shape::Surface(new)) => old.knots() == new.knots(),
                    (Shape::Cage(old), Shape::Cage(new)) => {
                        old.creases().eq(new.creases()) && old.corners().eq(new.corners())
                    }
                    _ => true,
                };
                if !same_plan {
                    followed = false;
                } else if (old.points(), old.weights()) != (new.points(), new.weights()) {
                    match self.tessellation.write_points(
                        &device.context.queue,
                        index,
                        new.points(),
                        new.weights(),
                    ) {
                        Ok(()) => old.clone_from(new),
                        Err(_) => followed = false,
                    }
                }
                index += 1;
            }
        }
        followed
    }
}

/// Draws what a renderer has prepared to memory.
pub async fn capture(
    device: &Device,
    canvas: &Canvas,
    renderer: &Renderer,
    background: [f32; 4],
) -> Result<Image> {
    let image = canvas
        .capture_async(&device.context, device.encoder(), background, |pass| renderer.draw(pass))
        .await;
    device.check()?;
    Ok(image?)
}

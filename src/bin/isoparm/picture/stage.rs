//! A model that is ready to draw.

use anyhow::Result;
use glam::DVec3;
use isoparm::gpu::Tessellation;
use isoparm::render::{Camera, Canvas, Image, Renderer, Shading, Style};
use isoparm::{Axis, Bounds, Budget, Detail, FaceEdge, Model, Plan, Shape, Surface, View};

use super::DEFAULT_LINE_WIDTH;
use super::overlays::across;
use crate::args::LookArgs;
use crate::device::Device;
use crate::input;

const FIRST_BUDGET: u64 = 1 << 19;
/// About 600 MB of buffers. A frame that needs more is coarsened.
const LARGEST_BUDGET: u64 = 1 << 24;
const DARK: [f32; 4] = [0.125, 0.137, 0.165, 1.0];
const PAPER: [f32; 4] = [0.97, 0.97, 0.96, 1.0];

pub struct Stage {
    pub model: Model,
    pub plan: Plan,
    pub tessellation: Tessellation,
    pub extent: Bounds,
    pub open_edges: Vec<FaceEdge>,
    /// Curvatures that few points exceed: Gaussian, then mean.
    curvatures: [f64; 2],
    budget: u64,
}

impl Stage {
    pub fn with_plan(device: &Device, plan: Plan, model: Model) -> Result<Self> {
        // The open edges are those that `mesh` and `info` find.
        let faces = plan.triangulate(&Detail::Tolerance {
            distance: input::default_tolerance(&model),
            angle: 180.0,
        })?;
        let extent = input::extent(&model, &plan, &faces);
        let tessellation =
            Tessellation::new(&device.context.pipelines, &plan, Budget::Triangles(FIRST_BUDGET));
        device.check()?;
        let curvatures = typical_curvatures(&model, extent.diagonal());
        Ok(Self {
            model,
            plan,
            tessellation: tessellation?,
            extent,
            open_edges: faces.edges().filter(|edge| edge.is_open).collect(),
            curvatures,
            budget: FIRST_BUDGET,
        })
    }

    /// A stage whose shaders are compiled, and on which no detail takes longer than a frame. This is
    /// the slow part of opening a model.
    pub fn for_window(device: &Device, model: Model) -> Result<Self> {
        let mut stage = Self::with_plan(device, Plan::new(&model)?.realtime(), model)?;
        stage
            .tessellate(device, &Detail::tolerance(2.0 * input::default_tolerance(&stage.model)))?;
        Ok(stage)
    }

    /// Whether this is curves and fills in a plane of constant z.
    pub fn is_drawing(&self) -> bool {
        let topology = self.plan.topology();
        topology.patches + topology.faces + topology.triangles == 0
            && self.extent.max[2] - self.extent.min[2] <= 1e-9 * self.extent.diagonal()
    }

    /// A drawing in dark colours was made for paper.
    pub fn is_on_paper(&self) -> bool {
        let is_dark = |[r, g, b, _]: [f32; 4]| 0.3 * r + 0.6 * g + 0.1 * b < 0.3;
        self.is_drawing()
            && self.model.objects.iter().any(|object| object.color.is_some_and(is_dark))
    }

    pub fn background(&self) -> [f32; 4] {
        if self.is_on_paper() { PAPER } else { DARK }
    }

    /// The camera that a model opens with.
    pub fn camera(&self, look: &LookArgs, size: [u32; 2]) -> Camera {
        let face_on = self.is_drawing() && look.up.is_none();
        let up = if face_on { Some(Axis::Y) } else { look.up.map(Axis::from).or(self.model.up) };
        let mut camera = Camera::new(self.extent, up.unwrap_or(Axis::Z), size);
        if let Some([yaw, pitch]) = look.orbit.or(face_on.then_some([0.0; 2])) {
            (camera.yaw, camera.pitch) = (yaw, pitch);
        }
        camera.orthographic = look.orthographic;
        self.fit(&mut camera, size);
        camera
    }

    /// Fits the model's box, and then comes as near as samples of its shapes allow.
    pub fn fit(&self, camera: &mut Camera, size: [u32; 2]) {
        const FILL: f64 = 0.8;
        camera.fit(self.extent, size);
        let (mut points, middle) =
            (Vec::<[f64; 3]>::new(), 0.5 * glam::UVec2::from(size).as_dvec2());
        for shape in self.model.shapes() {
            match shape {
                Shape::Surface(surface)
                    if points.len() < 50_000 && surface.points().len() < 400 =>
                {
                    points.extend(grid(surface, 15).map(|[u, v]| surface.point(u, v)))
                }
                Shape::Curve(_) | Shape::Cage(_) if points.len() < 50_000 => {
                    points.extend(shape.points())
                }
                _ => return,
            }
        }
        let fits = |camera: &Camera| {
            points.iter().all(|&point| {
                camera.project(point, size).is_some_and(|pixel| {
                    (glam::DVec2::from(pixel) / middle - 1.0).abs().max_element() < FILL
                })
            })
        };
        for _ in 0..20 {
            let mut nearer = *camera;
            nearer.distance *= 0.97;
            if !fits(&nearer) {
                break;
            }
            *camera = nearer;
        }
    }

    /// `scale` is the screen's pixels in one of the look's.
    pub fn style(&self, look: &LookArgs, scale: f32) -> Style {
        let mut style = Style::default();
        style.shading = look.shading.into();
        style.line_width = scale * look.line_width.unwrap_or(DEFAULT_LINE_WIDTH) as f32;
        (style.wireframe, style.patch_borders) = (look.wireframe, look.borders);
        style.isolines = if look.isolines { 4 } else { 0 };
        style.normal_length = if look.normals { 0.012 * self.extent.diagonal() } else { 0.0 };
        style.curvature_range = self.curvatures[usize::from(style.shading == Shading::Mean)];
        if self.is_on_paper() {
            style.curve_color = [0.1, 0.1, 0.12, 1.0];
        }
        style
    }

    /// Meshes the model, with larger buffers if it needs them, and waits for that.
    pub fn tessellate(&mut self, device: &Device, detail: &Detail) -> Result<()> {
        loop {
            let mut encoder = device.encoder();
            self.tessellation.record(&device.context.queue, &mut encoder, detail)?;
            device.context.queue.submit([encoder.finish()]);
            device.wait()?;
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

    /// Draws the newest mesh to memory.
    pub fn capture(
        &self,
        device: &Device,
        canvas: &Canvas,
        renderer: &mut Renderer,
        view: &View,
        style: &Style,
    ) -> Result<Image> {
        renderer.prepare(&device.context.queue, &self.tessellation, view, style);
        let image = canvas.capture(&device.context, device.encoder(), self.background(), |pass| {
            renderer.draw(pass)
        });
        device.check()?;
        Ok(image?)
    }

    /// Sends the control points that have moved to the GPU. Objects with no shapes here are hidden.
    /// Returns false if more than points and weights differ, which takes a new stage.
    pub fn follow(&mut self, device: &Device, model: &Model) -> bool {
        let (mut index, mut followed) = (0, self.model.objects.len() == model.objects.len());
        for (shown, object) in self.model.objects.iter_mut().zip(&model.objects) {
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

/// The parameters of the middles of a grid's cells.
fn grid(surface: &Surface, side: u32) -> impl Iterator<Item = [f64; 2]> {
    let at = move |axis: usize, step: u32| {
        across(&surface.knots()[axis], (f64::from(step) + 0.5) / f64::from(side))
    };
    (0..side * side).map(move |cell| [at(0, cell % side), at(1, cell / side)])
}

/// The curvatures that 85% of the area stays below, so that a few sharp places do not bleach the rest.
fn typical_curvatures(model: &Model, size: f64) -> [f64; 2] {
    const SURFACES: usize = 400;
    let mut surfaces: Vec<(&Surface, f64)> = Vec::new();
    let mut bends = vec![if size > 0.0 { size.recip() } else { 1.0 }];
    for shape in model.shapes() {
        match shape {
            Shape::Surface(surface) => surfaces.push((surface, 1.0)),
            Shape::Face(face) => surfaces.push((&face.surface, 1.0)),
            Shape::Part(part) => {
                let scale = DVec3::from_slice(&part.placement()[0]).length();
                surfaces
                    .extend(part.faces().iter().take(SURFACES).map(|face| (&face.surface, scale)));
            }
            // A cage bends about once in four of its edges.
            Shape::Cage(cage) => {
                bends.push((cage.faces().len() as f64).sqrt() / (2.0 * shape.bounds().diagonal()))
            }
            _ => {}
        }
    }
    let mut samples: Vec<([f64; 2], f64)> = Vec::new();
    for (surface, scale) in surfaces.iter().step_by(surfaces.len().div_ceil(SURFACES).max(1)) {
        let domain: f64 =
            surface.knots().iter().map(|knots| knots.domain()[1] - knots.domain()[0]).product();
        for [u, v] in grid(surface, 7) {
            let [[_, by_v], [by_u, _]] = surface.derivatives::<2>(u, v);
            let area = DVec3::from(by_u).cross(by_v.into()).length() * domain * scale * scale;
            samples.extend(
                surface
                    .curvature(u, v)
                    .map(|at| ([at.gaussian.abs() / (scale * scale), at.mean.abs() / scale], area)),
            );
        }
    }
    let least = bends.into_iter().filter(|bend| bend.is_finite()).fold(0.0, f64::max);
    [(0, least * least), (1, least)].map(|(kind, least)| {
        samples.sort_by(|a, b| a.0[kind].total_cmp(&b.0[kind]));
        let mut left = 0.85 * samples.iter().map(|sample| sample.1).sum::<f64>();
        let typical = samples.iter().find(|sample| {
            left -= sample.1;
            left <= 0.0
        });
        typical.map_or(least, |sample| sample.0[kind].max(least))
    })
}

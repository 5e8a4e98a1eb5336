//! Chooses the passes of a picture, and draws each chunk in them.

use std::iter::repeat;
use std::sync::Arc;

use wgpu::BufferUsages as Usage;

use super::drawn::Drawn;
use super::pass::{Pass, Variant};
use super::passes::{Passes, STORAGE_BUFFERS};
use super::scene::{self, Scene, StoredAppearance, StoredMark};
use super::{Appearance, Mark, Shading, Style};
use crate::gpu::buffers::{new_buffer, table};
use crate::gpu::instances::draws::entry;
use crate::gpu::instances::records::Draw;
use crate::gpu::pipelines::with_vertex_storage;
use crate::gpu::{Chunk, Tessellation};
use crate::plan::Layout;
use crate::{Error, View};

/// The attachments of the passes that a [`Renderer`] draws into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Target {
    /// The colour format. Shaders encode sRGB themselves unless it is an sRGB or a float format.
    pub color: wgpu::TextureFormat,
    /// The depth format, if there is a depth attachment.
    pub depth: Option<wgpu::TextureFormat>,
    /// The samples in each pixel.
    pub samples: u32,
    /// Whether near things have the greater depth, as with [`Camera`](super::Camera).
    pub reversed_depth: bool,
}

impl Target {
    /// One sample and reversed depth, which is cleared to 0.
    pub fn new(color: wgpu::TextureFormat, depth: Option<wgpu::TextureFormat>) -> Self {
        Self { color, depth, samples: 1, reversed_depth: true }
    }

    pub(super) fn has_stencil(self) -> bool {
        self.depth.is_some_and(|format| format.has_stencil_aspect())
    }
}

/// Draws one tessellation from one view: [`prepare`](Self::prepare), then [`draw`](Self::draw).
///
/// The counts come from the GPU's own arguments, so nothing is read back, and the number of draws
/// does not depend on the number of patches or of instances.
#[derive(Debug)]
pub struct Renderer {
    pub(super) passes: Arc<Passes>,
    /// The scene, the appearances and the marks.
    buffers: [wgpu::Buffer; 3],
    /// Zeros, which are bound in place of a draw and its instances where there is no world.
    unplaced: [wgpu::Buffer; 3],
    variant: Variant,
    group: Option<wgpu::BindGroup>,
    layout: Option<Arc<Layout>>,
    /// As the host set them, and whether they have changed since they were written.
    appearances: (Vec<Appearance>, bool),
    /// The scene's flags that follow from the objects.
    flags: u32,
    shows_caps: bool,
    chunks: Vec<Drawn>,
    marks: u32,
    hidden_marks: bool,
    selected: Vec<Pass>,
}

impl Renderer {
    /// A renderer for passes with these attachments, on a device that is known to suit it.
    ///
    /// On one that [`Self::try_new`] would refuse, wgpu reports a validation error.
    pub fn new(device: &wgpu::Device, target: Target) -> Self {
        Self::with_passes(Passes::new(device, target).into())
    }

    /// A renderer for passes with these attachments.
    ///
    /// # Errors
    /// [`Error::Device`] if the device's vertex shaders cannot read enough storage buffers, as
    /// with some OpenGL ES drivers.
    pub fn try_new(device: &wgpu::Device, target: Target) -> Result<Self, Error> {
        with_vertex_storage(device, STORAGE_BUFFERS, || Self::new(device, target))
    }

    /// A renderer that shares this one's pipelines, for another tessellation or view in the same frame.
    #[must_use]
    pub fn sibling(&self) -> Self {
        Self::with_passes(self.passes.clone())
    }

    /// Builds the pipelines that draw plans in every style. They are otherwise built when they are first
    /// drawn with, as those for picking and mirrors always are. It blocks; a [sibling](Self::sibling) can
    /// do it on another thread.
    pub fn build_pipelines(&self) {
        self.build_variants(false);
    }

    /// The same for worlds.
    pub fn build_pipelines_instanced(&self) {
        self.build_variants(true);
    }

    fn build_variants(&self, instanced: bool) {
        let can_draw = |pass: &Pass| !pass.needs_stencil() || self.passes.target.has_stencil();
        for pass in Pass::ALL.into_iter().filter(can_draw) {
            for [has_cages, is_sectioned] in [[false; 2], [true, false], [false, true], [true; 2]] {
                let plain = Variant { is_instanced: instanced, ..Variant::default() };
                self.passes.get(pass, Variant { has_cages, is_sectioned, ..plain });
            }
        }
    }

    fn with_passes(passes: Arc<Passes>) -> Self {
        let empty = || new_buffer(&passes.device, "isoparm draw", 0, Usage::empty());
        let buffers = [
            new_buffer(&passes.device, "isoparm scene", size_of::<Scene>() as u64, Usage::UNIFORM),
            empty(),
            empty(),
        ];
        let draw =
            new_buffer(&passes.device, "isoparm draw", size_of::<Draw>() as u64, Usage::UNIFORM);
        Self {
            unplaced: [draw, empty(), empty()],
            variant: Variant::default(),
            passes,
            buffers,
            group: None,
            layout: None,
            appearances: Default::default(),
            flags: 0,
            shows_caps: false,
            chunks: Vec::new(),
            marks: 0,
            hidden_marks: false,
            selected: Vec::new(),
        }
    }

    /// Sets the marks that are drawn over a tessellation from the next [`Self::prepare`] on.
    /// Returns how many the device's largest binding holds; the rest are not drawn.
    pub fn set_marks(
        &mut self,
        queue: &wgpu::Queue,
        tessellation: &Tessellation,
        marks: &[Mark],
    ) -> usize {
        let (device, size) = (&self.passes.device, size_of::<StoredMark>() as u64);
        let limit =
            device.limits().max_storage_buffer_binding_size.min(device.limits().max_buffer_size)
                / size;
        let marks = &marks[..marks.len().min(limit as usize)];
        let stored: Vec<StoredMark> = marks
            .iter()
            .map(|mark| StoredMark::new(mark, tessellation.layout.frame.origin))
            .collect();
        if stored.len() as u64 * size > self.buffers[2].size() {
            self.buffers[2] = new_buffer(
                device,
                "isoparm marks",
                (2 * stored.len() as u64).min(limit) * size,
                Usage::empty(),
            );
            self.group = None;
        }
        queue.write_buffer(&self.buffers[2], 0, bytemuck::cast_slice(&stored));
        (self.marks, self.hidden_marks) =
            (stored.len() as u32, marks.iter().any(|mark| mark.hidden_opacity > 0.0));
        stored.len()
    }

    /// Sets how each object is drawn from the next [`Self::prepare`] on. They are counted through
    /// the model or the world, and any beyond the list have the default.
    pub fn set_appearances(&mut self, appearances: &[Appearance]) {
        if self.appearances.0 != appearances {
            self.appearances = (appearances.into(), true);
        }
    }

    /// Sets what the next submission draws. Call it again after the tessellation's budget changes.
    pub fn prepare(
        &mut self,
        queue: &wgpu::Queue,
        tessellation: &Tessellation,
        view: &View,
        style: &Style,
    ) {
        let (layout, target) = (&tessellation.layout, self.passes.target);
        self.follow_objects(queue, layout);
        self.follow_chunks(tessellation);
        if self.group.is_none() {
            self.group = Some(self.passes.bind(0, self.buffers.iter().zip(0..).map(entry)));
        }
        let has_glass = self.flags & scene::TRANSLUCENT != 0
            || style.surface_color[3] < 1.0
            || self.chunks.iter().any(|chunk| chunk.has_glass);
        let shows_glass = has_glass
            && style.shading == Shading::Solid
            && !style.wireframe
            && target.depth.is_some();
        let flags = self.flags & !scene::TRANSLUCENT
            | scene::set_among([(shows_glass, scene::TRANSLUCENT)]);
        let scene = Scene::new(view, style, layout.frame, target, flags);
        queue.write_buffer(&self.buffers[0], 0, bytemuck::bytes_of(&scene));
        self.shows_caps = scene.shows_caps();
        self.variant.is_sectioned = style.section.is_some();
        let turn = view.projection.determinant() * view.camera_from_model.determinant();
        self.variant.is_mirrored = (turn < 0.0) == target.reversed_depth;
        let wanted = Pass::ALL.into_iter().filter(|&pass| self.is_wanted(pass, style, shows_glass));
        self.selected = wanted.collect();
    }

    fn is_wanted(&self, pass: Pass, style: &Style, shows_glass: bool) -> bool {
        let target = self.passes.target;
        let inspects = matches!(style.shading, Shading::Zebra | Shading::Gaussian | Shading::Mean);
        let is_styled = match pass {
            Pass::Crossings | Pass::Caps | Pass::CapDepth => {
                self.shows_caps && target.has_stencil()
            }
            Pass::Surface => !inspects && !style.wireframe,
            Pass::Wireframe => !inspects && style.wireframe,
            Pass::InspectedSurface => inspects && !style.wireframe,
            Pass::InspectedWireframe => inspects && style.wireframe,
            Pass::Silhouettes => style.edges && target.depth.is_some(),
            Pass::Fills => !style.wireframe,
            Pass::WireframeFills => style.wireframe,
            Pass::Curves => true,
            Pass::Edges => style.edges || style.patch_borders,
            Pass::Cuts => style.section.is_some(),
            Pass::Normals => style.normal_length > 0.0,
            Pass::Glass | Pass::GlassDepth | Pass::NearestGlass => shows_glass,
            Pass::HiddenMarks => self.hidden_marks && target.depth.is_some(),
            Pass::Marks => self.marks > 0,
        };
        is_styled && self.chunks.iter().any(|chunk| chunk.is_in(pass))
    }

    /// Writes the colours and appearances, if they have changed.
    fn follow_objects(&mut self, queue: &wgpu::Queue, layout: &Arc<Layout>) {
        let is_new = !self.layout.as_ref().is_some_and(|known| Arc::ptr_eq(known, layout));
        if !std::mem::take(&mut self.appearances.1) && !is_new {
            return;
        }
        let appearances = self.appearances.0.iter().copied().chain(repeat(Appearance::default()));
        let stored: Vec<StoredAppearance> = (layout.objects.iter().zip(appearances))
            .map(|(object, appearance)| StoredAppearance::new(object.color, appearance))
            .collect();
        if is_new {
            self.buffers[1] = table(&self.passes.device, "isoparm appearances", &stored);
            (self.layout, self.group) = (Some(layout.clone()), None);
        } else {
            queue.write_buffer(&self.buffers[1], 0, bytemuck::cast_slice(&stored));
        }
        let differ = !layout.faces.is_empty()
            || !self.appearances.0.is_empty()
            || layout.objects.iter().any(|object| object.color.is_some());
        let is_glass =
            |own: &StoredAppearance| own.opacity > 0.0 && own.opacity * own.color[3].abs() < 1.0;
        self.flags = scene::set_among([
            (differ, scene::NEEDS_PATCH),
            (stored.iter().any(is_glass), scene::TRANSLUCENT),
            (stored.iter().any(|own| own.opacity == 0.0), scene::HIDING),
            (layout.is_closed, scene::CLOSED),
        ]);
    }

    /// Binds the chunks, if they are new.
    fn follow_chunks(&mut self, tessellation: &Tessellation) {
        let (chunks, instances) = (tessellation.chunks(), tessellation.instances.as_ref());
        if self.chunks.iter().map(|drawn| &drawn.vertices).eq(chunks.iter().map(Chunk::vertices)) {
            return;
        }
        let drawn = |(index, chunk)| {
            let draws = instances.and_then(|all| all.draws(index));
            Drawn::new(&self.passes, chunk, draws, &self.unplaced)
        };
        self.chunks = chunks.iter().enumerate().map(drawn).collect();
        self.variant.is_instanced = instances.is_some();
        self.variant.has_cages = chunks.iter().any(|own| !own.part.tables.cages.quads.is_empty());
    }

    /// Draws what was prepared. It sets the pass's pipeline, bind groups 0 and 1, and its buffers,
    /// and for the caps of a section its stencil reference.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        self.draw_passes(pass, &self.selected, self.variant);
    }

    pub(super) fn draw_identities(&self, pass: &mut wgpu::RenderPass<'_>) {
        use Pass::{CapDepth, Caps, Crossings, Curves, Fills, Surface};
        let passes = [Crossings, Caps, CapDepth, Surface, Fills, Curves];
        let passes = &passes[if self.shows_caps { 0 } else { 3 }..];
        self.draw_passes(pass, passes, Variant { is_picking: true, ..self.variant });
    }

    fn draw_passes(&self, pass: &mut wgpu::RenderPass<'_>, passes: &[Pass], variant: Variant) {
        pass.set_bind_group(0, self.group.as_ref(), &[]);
        for &selected in passes.iter().filter(|_| self.group.is_some()) {
            let mut chunks = self.chunks.iter().filter(|chunk| chunk.is_in(selected)).peekable();
            let Some(first) = chunks.peek() else { continue };
            pass.set_pipeline(self.passes.get(selected, variant));
            if selected.needs_stencil() {
                pass.set_stencil_reference(0);
            }
            pass.set_bind_group(1, &first.group, &[0]);
            match selected {
                Pass::Marks | Pass::HiddenMarks => pass.draw(0..6 * self.marks, 0..1),
                Pass::CapDepth => pass.draw(0..3, 0..1),
                _ => chunks.for_each(|chunk| chunk.draw(pass, selected)),
            }
        }
    }
}

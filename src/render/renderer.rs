use std::mem::offset_of;
use std::sync::Arc;

use wgpu::BufferUsages as Usage;

use super::passes::{OF_CAGES, Pass, Passes, STORAGE_BUFFERS, Variant};
use super::scene::{Scene, StoredMark};
use super::{Mark, Shading, Style};
use crate::color::linear;
use crate::gpu::binding::Binding;
use crate::gpu::chunk::{new_buffer, table};
use crate::gpu::instances::draws::{Draws, entry};
use crate::gpu::instances::records::Draw;
use crate::gpu::pipelines::with_vertex_storage;
use crate::gpu::records::Arguments;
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
}

/// What is bound to draw one chunk.
#[derive(Debug)]
struct Drawn {
    group: wgpu::BindGroup,
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    indirect: wgpu::Buffer,
    /// Set for a world.
    draws: Option<Draws>,
    has_surfaces: bool,
    has_curves: bool,
    has_edges: bool,
    has_fills: bool,
}

/// Draws one tessellation from one view: [`prepare`](Self::prepare), then [`draw`](Self::draw).
///
/// The counts come from the GPU's own arguments, so nothing is read back, and the number of draws
/// does not depend on the number of patches or of instances.
#[derive(Debug)]
pub struct Renderer {
    passes: Arc<Passes>,
    /// The scene, the colours and the marks.
    buffers: [wgpu::Buffer; 3],
    /// Zeros, which are bound in place of a draw and its instances where there is no world.
    unplaced: [wgpu::Buffer; 3],
    variant: Variant,
    group: Option<wgpu::BindGroup>,
    layout: Option<Arc<Layout>>,
    colored: bool,
    chunks: Vec<Drawn>,
    marks: u32,
    hidden_marks: bool,
    selected: Vec<Pass>,
}

fn bind<'a>(
    passes: &Passes,
    group: usize,
    entries: impl Iterator<Item = wgpu::BindGroupEntry<'a>>,
) -> wgpu::BindGroup {
    let entries = Vec::from_iter(entries);
    passes.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: Some("isoparm draw"),
        layout: &passes.groups[group],
        entries: &entries,
    })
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

    /// Builds the pipelines of every style, for plans or for worlds. They are otherwise built when they are
    /// first drawn with. It blocks; a [sibling](Self::sibling) can do it on another thread.
    pub fn build_pipelines(&self, instanced: bool) {
        for pass in Pass::ALL {
            for has_cages in [false, true] {
                self.passes.get(pass, Variant { is_instanced: instanced, has_cages });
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
            colored: false,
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

    /// Sets what the next submission draws. Call it again after the tessellation's budget changes.
    pub fn prepare(
        &mut self,
        queue: &wgpu::Queue,
        tessellation: &Tessellation,
        view: &View,
        style: &Style,
    ) {
        let (layout, target) = (&tessellation.layout, self.passes.target);
        if !self.layout.as_ref().is_some_and(|known| Arc::ptr_eq(known, layout)) {
            let colors: Vec<[f32; 4]> = layout
                .objects
                .iter()
                .map(|object| object.color.map_or([-1.0; 4], linear))
                .collect();
            self.buffers[1] = table(&self.passes.device, "isoparm colours", &colors);
            self.colored = layout.objects.iter().any(|object| object.color.is_some())
                || !layout.faces.is_empty();
            (self.layout, self.group) = (Some(layout.clone()), None);
        }
        if self.group.is_none() {
            self.group = Some(bind(&self.passes, 0, self.buffers.iter().zip(0..).map(entry)));
        }
        if !self
            .chunks
            .iter()
            .map(|drawn| &drawn.vertices)
            .eq(tessellation.chunks().iter().map(Chunk::vertices))
        {
            let instances = tessellation.instances.as_ref();
            let drawn =
                |(index, chunk)| self.drawn(chunk, instances.and_then(|all| all.draws(index)));
            self.chunks = tessellation.chunks().iter().enumerate().map(drawn).collect();
            let has_cages = |chunk: &Chunk| !chunk.part.tables.cages.quads.is_empty();
            let has_cages = tessellation.chunks().iter().any(has_cages);
            self.variant = Variant { is_instanced: instances.is_some(), has_cages };
        }
        let scene = Scene::new(
            view,
            style,
            layout.frame,
            target.color,
            target.reversed_depth,
            self.colored,
        );
        queue.write_buffer(&self.buffers[0], 0, bytemuck::bytes_of(&scene));
        let surface = match (
            matches!(style.shading, Shading::Zebra | Shading::Gaussian | Shading::Mean),
            style.wireframe,
        ) {
            (false, false) => Pass::Surface,
            (false, true) => Pass::Wireframe,
            (true, false) => Pass::InspectedSurface,
            (true, true) => Pass::InspectedWireframe,
        };
        let wanted = [
            (surface, self.chunks.iter().any(|chunk| chunk.has_surfaces)),
            (
                if style.wireframe { Pass::WireframeFills } else { Pass::Fills },
                self.chunks.iter().any(|chunk| chunk.has_fills),
            ),
            (Pass::Curves, self.chunks.iter().any(|chunk| chunk.has_curves)),
            (Pass::Edges, style.patch_borders && self.chunks.iter().any(|chunk| chunk.has_edges)),
            (Pass::Normals, style.normal_length > 0.0),
            (Pass::HiddenMarks, self.hidden_marks && target.depth.is_some()),
            (Pass::Marks, self.marks > 0),
        ];
        self.selected.clear();
        self.selected
            .extend(wanted.into_iter().filter(|&(_, wanted)| wanted).map(|(pass, _)| pass));
    }

    fn drawn(&self, chunk: &Chunk, draws: Option<&Draws>) -> Drawn {
        let bindings = [
            Binding::Part,
            Binding::DrawnPatches,
            Binding::Ranges,
            Binding::DrawnNets,
            Binding::Vertices,
            Binding::Indices,
        ];
        let has =
            |curve: bool| chunk.part.tables.batches.iter().any(|batch| batch.kind.curve == curve);
        let is_fills = chunk.faces.as_ref().map(|faces| faces.is_fills);
        let placing = draws.map_or(&self.unplaced, |draws| &draws.buffers);
        let own = bindings.into_iter().zip(0..).chain(OF_CAGES).map(|(which, binding)| {
            wgpu::BindGroupEntry { binding, resource: chunk.resource(which).as_binding() }
        });
        let entries = own.chain(placing.iter().zip(bindings.len() as u32..).map(entry));
        Drawn {
            group: bind(&self.passes, 1, entries),
            draws: draws.cloned(),
            vertices: chunk.vertices().clone(),
            indices: chunk.indices().clone(),
            indirect: chunk.indirect().clone(),
            has_surfaces: has(false) || is_fills == Some(false),
            has_edges: is_fills == Some(false),
            has_fills: is_fills == Some(true),
            has_curves: has(true),
        }
    }

    /// Draws what was prepared. It sets the pass's pipeline, bind groups 0 and 1, and its buffers.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_bind_group(0, self.group.as_ref(), &[]);
        for &selected in self.selected.iter().filter(|_| self.group.is_some()) {
            pass.set_pipeline(self.passes.get(selected, self.variant));
            let is_drawn = |chunk: &&Drawn| match selected {
                Pass::Fills | Pass::WireframeFills => chunk.has_fills,
                Pass::Curves => chunk.has_curves,
                Pass::Edges => chunk.has_edges,
                _ => chunk.has_surfaces || !selected.is_surface(),
            };
            for chunk in self.chunks.iter().filter(is_drawn) {
                if matches!(selected, Pass::Marks | Pass::HiddenMarks) {
                    pass.set_bind_group(1, &chunk.group, &[0]);
                    pass.draw(0..6 * self.marks, 0..1);
                    break;
                }
                chunk.draw(pass, selected);
            }
        }
    }
}

impl Drawn {
    fn draw(&self, pass: &mut wgpu::RenderPass<'_>, selected: Pass) {
        // Where the arguments are, for a whole chunk and in a world's draw.
        let (whole, own) = match selected {
            _ if selected.is_indexed() => {
                (offset_of!(Arguments, triangles), offset_of!(Draw, indexed))
            }
            Pass::Curves => (offset_of!(Arguments, strokes), offset_of!(Draw, corners)),
            Pass::Edges => (offset_of!(Arguments, outlines), offset_of!(Draw, corners)),
            Pass::Normals => (offset_of!(Arguments, normals), offset_of!(Draw, normals)),
            _ => (offset_of!(Arguments, corners), offset_of!(Draw, corners)),
        };
        let draw =
            |pass: &mut wgpu::RenderPass<'_>, arguments: &wgpu::Buffer, offset: u64| match selected
                .is_indexed()
            {
                true => pass.draw_indexed_indirect(arguments, offset),
                false => pass.draw_indirect(arguments, offset),
            };
        if selected.is_indexed() {
            pass.set_vertex_buffer(0, self.vertices.slice(..));
            pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
        }
        let Some(draws) = &self.draws else {
            pass.set_bind_group(1, &self.group, &[0]);
            return draw(pass, &self.indirect, whole as u64);
        };
        let which = match selected {
            Pass::Curves | Pass::Edges => draws.lines.clone(),
            Pass::Normals => 0..draws.lines.end,
            _ => draws.triangles.clone(),
        };
        draws.each(pass, (1, &self.group), which, |pass, buffer, place| {
            draw(pass, buffer, place + own as u64);
        });
    }
}

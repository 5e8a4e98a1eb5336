//! What is bound to draw one chunk, and its draws in each pass.

use std::mem::offset_of;

use super::pass::Pass;
use super::passes::{OF_CAGES, Passes};
use crate::gpu::Chunk;
use crate::gpu::binding::Binding;
use crate::gpu::instances::draws::{Draws, entry};
use crate::gpu::instances::records::Draw;
use crate::gpu::records::Arguments;

#[derive(Debug)]
pub(super) struct Drawn {
    pub group: wgpu::BindGroup,
    pub vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    indirect: wgpu::Buffer,
    /// Set for a world.
    draws: Option<Draws>,
    has_surfaces: bool,
    has_curves: bool,
    has_edges: bool,
    has_fills: bool,
    /// Whether a face has a colour of its own that is not opaque.
    pub has_glass: bool,
}

impl Drawn {
    /// `unplaced` is bound in place of a draw and its instances where there is no world.
    pub fn new(
        passes: &Passes,
        chunk: &Chunk,
        draws: Option<&Draws>,
        unplaced: &[wgpu::Buffer; 3],
    ) -> Self {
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
        let placing = draws.map_or(unplaced, |draws| &draws.buffers);
        let own = bindings.into_iter().zip(0..).chain(OF_CAGES).map(|(which, binding)| {
            wgpu::BindGroupEntry { binding, resource: chunk.resource(which).as_binding() }
        });
        let entries = own.chain(placing.iter().zip(bindings.len() as u32..).map(entry));
        Self {
            group: passes.bind(1, entries),
            draws: draws.cloned(),
            vertices: chunk.vertices().clone(),
            indices: chunk.indices().clone(),
            indirect: chunk.indirect().clone(),
            has_surfaces: has(false) || is_fills == Some(false),
            has_edges: is_fills == Some(false),
            has_fills: is_fills == Some(true),
            has_curves: has(true),
            has_glass: (chunk.faces.iter().flat_map(|faces| &faces.groups))
                .any(|group| group.color.is_some_and(|color| color[3] < 1.0)),
        }
    }

    pub fn is_in(&self, pass: Pass) -> bool {
        match pass {
            Pass::Fills | Pass::WireframeFills => self.has_fills,
            Pass::Curves => self.has_curves,
            Pass::Edges | Pass::Silhouettes => self.has_edges,
            Pass::Normals | Pass::HiddenMarks | Pass::Marks => true,
            _ => self.has_surfaces,
        }
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, selected: Pass) {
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

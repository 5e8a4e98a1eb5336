//! The draws of one chunk of a world: one for each run of a slot's triangles or lines.

use std::mem::offset_of;
use std::ops::Range;

use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use super::Instances;
use super::records::Draw;
use super::steps::{DRAWS, Step, Steps, TURNING};
use crate::Error;
use crate::gpu::binding::Binding;
use crate::gpu::buffers::{new_buffer, table};
use crate::gpu::pipelines::with_vertex_storage;
use crate::gpu::stage::shaders;
use crate::gpu::{Chunk, Pipelines};

/// The numbers of the bindings in `shaders/draw/instance.wgsl`, then those in `identity.wgsl`.
pub(crate) const PLACING: Range<u32> = 6..9;
const HOST: Range<u32> = PLACING.start..11;

/// What a render pass needs to draw a chunk's instances.
#[derive(Clone, Debug)]
pub(crate) struct Draws {
    /// The [`Draw`]s, the transforms and the instances: the bindings of [`PLACING`].
    pub buffers: [wgpu::Buffer; 3],
    /// The draws of triangles, and those of lines.
    pub triangles: Range<usize>,
    pub lines: Range<usize>,
}

impl Draws {
    /// Binds each of some draws in turn, and gives `draw` the buffer and the place of its record.
    pub fn each(
        &self,
        pass: &mut wgpu::RenderPass<'_>,
        (index, group): (u32, &wgpu::BindGroup),
        which: Range<usize>,
        draw: impl Fn(&mut wgpu::RenderPass<'_>, &wgpu::Buffer, u64),
    ) {
        for place in which.map(|number| number * size_of::<Draw>()) {
            pass.set_bind_group(index, group, &[place as u32]);
            draw(pass, &self.buffers[0], place as u64);
        }
    }
}

/// An entry of a layout for vertex shaders: the draw's own uniform, or a storage buffer.
pub(crate) fn layout_entry(binding: u32) -> wgpu::BindGroupLayoutEntry {
    let is_draw = binding == PLACING.start;
    let ty = match is_draw {
        true => wgpu::BufferBindingType::Uniform,
        false => wgpu::BufferBindingType::Storage { read_only: true },
    };
    wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::VERTEX,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: is_draw, min_binding_size: None },
        count: None,
    }
}

/// The entry of a bind group to go with [`layout_entry`].
pub(crate) fn entry((buffer, binding): (&wgpu::Buffer, u32)) -> wgpu::BindGroupEntry<'_> {
    let size = wgpu::BufferSize::new(size_of::<Draw>() as u64).filter(|_| binding == PLACING.start);
    let resource = wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size });
    wgpu::BindGroupEntry { binding, resource }
}

/// WGSL to put before a host's own vertex shader, to draw a [`World`](crate::World). Its bindings
/// are in the bind group of this number, whose layout is [`Pipelines::instance_layout`].
///
/// | Function | Gives |
/// |---|---|
/// | `isoparm_instance(instance_index)` | The instance's `index` in the world, and the `transform` that takes a position to the world, less the tessellation's origin |
/// | `isoparm_normal(transform, normal)` | A surface's unit normal in the world |
/// | `isoparm_identity(instance, vertex_index)` | The `object`, `shape` and `face`, as in [`Group`](crate::Group) |
pub fn instance_shader(group: u32) -> String {
    shaders!("draw/instance", "draw/identity").replace("@group(1)", &format!("@group({group})"))
}

impl Pipelines {
    /// The layout of the bind group that [`instance_shader`] reads, for a host's pipeline.
    ///
    /// # Errors
    /// [`Error::Device`] if the device's vertex shaders cannot read four storage buffers.
    pub fn instance_layout(&self) -> Result<wgpu::BindGroupLayout, Error> {
        with_vertex_storage(&self.device, HOST.len() as u32 - 1, || {
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: Some("isoparm instances"),
                entries: &HOST.map(layout_entry).collect::<Vec<_>>(),
            })
        })
    }
}

/// A chunk's draws, with the kernels that fill them in.
#[derive(Debug)]
pub(super) struct ChunkDraws {
    pub draws: Draws,
    /// The index buffer that these were made for.
    pub indices: wgpu::Buffer,
    for_host: wgpu::BindGroup,
    turning: wgpu::Buffer,
    publish: Step,
    turn: Step,
}

impl ChunkDraws {
    /// `None` if the chunk has nothing to draw.
    pub fn new(pipelines: &Pipelines, instances: &Instances, chunk: &Chunk) -> Option<Self> {
        let (device, tables, steps) = (&pipelines.device, &instances.tables, Steps::of(pipelines));
        let is_lines = |item: u32| item >= chunk.uniform.surface_patches;
        let mut records: Vec<Draw> = Vec::new();
        for (label, index) in chunk.labels.iter().zip(0..) {
            let slot = tables.slot_of(label.object);
            match records.last_mut() {
                Some(last)
                    if last.slot as usize == slot
                        && is_lines(last.items[0]) == is_lines(label.item) => {}
                _ => records.push(Draw {
                    object_shift: tables.object_shifts[slot],
                    labels: [index; 2],
                    items: [label.item; 2],
                    slot: slot as u32,
                    ..bytemuck::Zeroable::zeroed()
                }),
            }
            // A label holds up to the next. After the last there are only ghosts, which have no size.
            let next = chunk.labels.get(index as usize + 1);
            let last = records.last_mut()?;
            last.labels[1] = index + 1;
            last.items[1] = next.map_or(chunk.uniform.patches, |next| next.item);
        }
        records.first()?;
        let buffer = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some("isoparm draws"),
            contents: bytemuck::cast_slice(&records),
            usage: Usage::STORAGE | Usage::UNIFORM | Usage::INDIRECT,
        });
        let turning = new_buffer(device, "isoparm turning", 0, Usage::INDIRECT);
        let (labels, offsets) =
            (table(device, "isoparm labels", &chunk.labels), chunk.buffer(Binding::Ranges));
        let own = |binding: Binding| (binding as u32, chunk.buffer(binding));
        let for_publish = [
            own(Binding::Part),
            (Binding::Offsets as u32, offsets),
            (Binding::Slots as u32, &instances.slots),
            (DRAWS, &buffer),
            (TURNING, &turning),
        ];
        let publish = Step::new(device, &steps.publish, &for_publish);
        let turn = Step::new(device, &steps.turn, &[own(Binding::Indices), (DRAWS, &buffer)]);
        let buffers = [buffer, instances.transforms.clone(), instances.records.clone()];
        let for_host = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("isoparm instances"),
            layout: &instances.layout,
            entries: &buffers
                .iter()
                .chain([offsets, &labels])
                .zip(HOST)
                .map(entry)
                .collect::<Vec<_>>(),
        });
        let split = records.partition_point(|draw| !is_lines(draw.items[0]));
        let draws = Draws { buffers, triangles: 0..split, lines: split..records.len() };
        Some(Self { draws, indices: chunk.indices().clone(), for_host, turning, publish, turn })
    }

    pub fn clear(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.clear_buffer(&self.turning, 0, None);
    }

    pub fn publish(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.publish.run(pass, self.draws.lines.end);
        self.turn.set(pass);
        pass.dispatch_workgroups_indirect(&self.turning, 0);
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, group: u32, lines: bool) {
        let which = if lines { &self.draws.lines } else { &self.draws.triangles };
        self.draws.each(pass, (group, &self.for_host), which.clone(), |pass, buffer, place| {
            pass.draw_indexed_indirect(buffer, place + offset_of!(Draw, indexed) as u64);
        });
    }
}

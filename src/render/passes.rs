//! The render pipelines, each built when it is first drawn with.

use std::sync::OnceLock;

use wgpu::FrontFace;

use super::Target;
use super::pass::{Layer, Pass, Variant};
use crate::Vertex;
use crate::gpu::binding::Binding;
use crate::gpu::instances::draws::{PLACING, layout_entry};
use crate::gpu::stage::shaders;

pub(crate) const SOURCE: &str = shaders!(
    "common/tables",
    "common/texels",
    "draw/instance",
    "draw/scene",
    "common/jets",
    "common/exact",
    "faces/spans",
    "common/faces",
    "cages/surface",
    "draw/surface",
    "draw/stroke",
    "draw/section",
    "draw/picking"
);

/// The storage buffers that the vertex stage binds.
pub(super) const STORAGE_BUFFERS: u32 = 7;

/// The tables of cages, each with its number among a chunk's bindings.
pub(super) const OF_CAGES: [(Binding, u32); 3] =
    [(Binding::Cages, 11), (Binding::Refined, 12), (Binding::LeafNets, 13)];

#[derive(Debug)]
pub(super) struct Passes {
    pub device: wgpu::Device,
    pub target: Target,
    /// For the scene, and for a chunk: a uniform and then its tables. A chunk's also has what
    /// places its instances.
    pub groups: [wgpu::BindGroupLayout; 2],
    layout: wgpu::PipelineLayout,
    module: wgpu::ShaderModule,
    /// For each variant.
    built: Vec<[OnceLock<wgpu::RenderPipeline>; Pass::ALL.len()]>,
}

impl Passes {
    pub fn new(device: &wgpu::Device, target: Target) -> Self {
        let label = Some("isoparm draw");
        let entry = |binding: u32| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
            ty: wgpu::BindingType::Buffer {
                ty: if binding == 0 {
                    wgpu::BufferBindingType::Uniform
                } else {
                    wgpu::BufferBindingType::Storage { read_only: true }
                },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let of_scene: Vec<_> = (0..3).map(entry).collect();
        let mut of_chunk: Vec<_> =
            (0..PLACING.start).map(entry).chain(PLACING.map(layout_entry)).collect();
        for (number, table) in [(1, Binding::DrawnPatches), (3, Binding::DrawnNets)] {
            of_chunk[number].ty = table.layout_entry(false).ty;
        }
        let ty = Binding::Cages.layout_entry(false).ty;
        of_chunk
            .extend(OF_CAGES.map(|(_, number)| wgpu::BindGroupLayoutEntry { ty, ..entry(number) }));
        let groups = [of_scene, of_chunk].map(|entries| {
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label,
                entries: &entries,
            })
        });
        let bind_group_layouts = &groups.each_ref().map(Some);
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts,
            immediate_size: 0,
        });
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label,
            source: wgpu::ShaderSource::Wgsl(SOURCE.into()),
        });
        let built = (0..Variant::COUNT).map(|_| Default::default()).collect();
        Self { device: device.clone(), target, groups, layout, module, built }
    }

    pub fn bind<'a>(
        &self,
        group: usize,
        entries: impl Iterator<Item = wgpu::BindGroupEntry<'a>>,
    ) -> wgpu::BindGroup {
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("isoparm draw"),
            layout: &self.groups[group],
            entries: &Vec::from_iter(entries),
        })
    }

    pub fn get(&self, pass: Pass, variant: Variant) -> &wgpu::RenderPipeline {
        let variant = variant.as_needed_by(pass);
        self.built[variant.number()][pass as usize].get_or_init(|| self.build(pass, variant))
    }

    fn build(&self, pass: Pass, variant: Variant) -> wgpu::RenderPipeline {
        let target = if variant.is_picking { self.target.for_picking() } else { self.target };
        let layer = match pass.layer() {
            Layer::Opaque if variant.is_picking => Layer::Everything,
            layer => layer,
        };
        let constants = [
            ("INSPECT", matches!(pass, Pass::InspectedSurface | Pass::InspectedWireframe).into()),
            ("INSTANCED", variant.is_instanced.into()),
            ("HAS_CAGES", variant.has_cages.into()),
            ("SECTIONED", variant.is_sectioned.into()),
            ("PICKING", variant.is_picking.into()),
            ("LAYER", f64::from(layer as u8)),
        ];
        let compilation_options =
            wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() };
        let buffers = [Some(Vertex::LAYOUT)];
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(pass.vertex_entry()),
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some(pass.vertex_entry()),
                compilation_options: compilation_options.clone(),
                buffers: if pass.is_indexed() { &buffers } else { &[] },
            },
            primitive: wgpu::PrimitiveState {
                front_face: if variant.is_mirrored { FrontFace::Cw } else { FrontFace::Ccw },
                cull_mode: pass.draws_only_backs().then_some(wgpu::Face::Front),
                ..Default::default()
            },
            depth_stencil: target.depth.map(|format| wgpu::DepthStencilState {
                format,
                depth_write_enabled: Some(pass.writes_depth()),
                depth_compare: Some(pass.depth_test(target.reversed_depth)),
                stencil: pass.stencil(),
                bias: wgpu::DepthBiasState::default(),
            }),
            multisample: wgpu::MultisampleState { count: target.samples, ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(pass.fragment_entry(variant.is_picking)),
                compilation_options,
                targets: &[Some(wgpu::ColorTargetState {
                    format: target.color,
                    blend: (pass.blends() && !variant.is_picking)
                        .then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                    write_mask: pass.color_writes(),
                })],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

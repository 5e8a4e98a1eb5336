//! The render pipelines, each built when it is first drawn with.

use std::sync::OnceLock;

use super::Target;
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
    "draw/stroke"
);

/// The storage buffers that the vertex stage binds.
pub(super) const STORAGE_BUFFERS: u32 = 7;

/// The tables of cages, each with its number among a chunk's bindings.
pub(super) const OF_CAGES: [(Binding, u32); 3] =
    [(Binding::Cages, 11), (Binding::Refined, 12), (Binding::LeafNets, 13)];

/// What a pipeline is specialised for, besides its pass.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variant {
    pub is_instanced: bool,
    pub has_cages: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    Surface,
    Wireframe,
    InspectedSurface,
    InspectedWireframe,
    Fills,
    WireframeFills,
    Curves,
    Edges,
    Normals,
    HiddenMarks,
    Marks,
}

impl Pass {
    pub const ALL: [Self; 11] = {
        use Pass::*;
        [
            Surface,
            Wireframe,
            InspectedSurface,
            InspectedWireframe,
            Fills,
            WireframeFills,
            Curves,
            Edges,
            Normals,
            HiddenMarks,
            Marks,
        ]
    };

    pub fn is_surface(self) -> bool {
        (self as usize) < Self::Fills as usize
    }

    pub fn is_indexed(self) -> bool {
        matches!(self, Self::Surface | Self::InspectedSurface | Self::Fills)
    }

    fn fragment_entry(self) -> &'static str {
        match self {
            _ if self.is_surface() => "surface_fragment",
            Self::Fills | Self::WireframeFills => "fill_fragment",
            _ => "stroke_fragment",
        }
    }

    fn vertex_entry(self) -> &'static str {
        match self {
            Self::Surface | Self::InspectedSurface | Self::Fills => "surface_vertex",
            Self::Wireframe | Self::InspectedWireframe | Self::WireframeFills => "wireframe_vertex",
            Self::Curves => "curve_vertex",
            Self::Edges => "edge_vertex",
            Self::Normals => "normal_vertex",
            Self::HiddenMarks => "hidden_mark_vertex",
            Self::Marks => "mark_vertex",
        }
    }
}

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
    built: [[OnceLock<wgpu::RenderPipeline>; Pass::ALL.len()]; 4],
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
        Self { device: device.clone(), target, groups, layout, module, built: Default::default() }
    }

    pub fn get(&self, pass: Pass, variant: Variant) -> &wgpu::RenderPipeline {
        let variant = Variant { has_cages: variant.has_cages && pass.is_surface(), ..variant };
        let place = usize::from(variant.is_instanced) + 2 * usize::from(variant.has_cages);
        self.built[place][pass as usize].get_or_init(|| self.build(pass, variant))
    }

    fn build(&self, pass: Pass, variant: Variant) -> wgpu::RenderPipeline {
        use wgpu::CompareFunction::{Greater, GreaterEqual, Less, LessEqual};
        let inspect = matches!(pass, Pass::InspectedSurface | Pass::InspectedWireframe);
        let constants = [
            ("INSPECT", inspect),
            ("INSTANCED", variant.is_instanced),
            ("HAS_CAGES", variant.has_cages),
        ]
        .map(|(name, is_set)| (name, f64::from(is_set)));
        let compilation_options =
            wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() };
        let [shown, hidden] =
            if self.target.reversed_depth { [GreaterEqual, Less] } else { [LessEqual, Greater] };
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
            primitive: wgpu::PrimitiveState::default(),
            depth_stencil: self.target.depth.map(|format| wgpu::DepthStencilState {
                format,
                depth_write_enabled: Some(pass.is_surface()),
                depth_compare: Some(if pass == Pass::HiddenMarks { hidden } else { shown }),
                stencil: wgpu::StencilState::default(),
                bias: wgpu::DepthBiasState::default(),
            }),
            multisample: wgpu::MultisampleState {
                count: self.target.samples,
                ..Default::default()
            },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(pass.fragment_entry()),
                compilation_options,
                targets: &[Some(wgpu::ColorTargetState {
                    format: self.target.color,
                    blend: (!pass.is_surface())
                        .then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                    write_mask: wgpu::ColorWrites::ALL,
                })],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

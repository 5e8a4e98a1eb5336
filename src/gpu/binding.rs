//! What kernels bind.

/// Numbered as in `shaders/common/bindings.wgsl` and `shaders/faces/tables.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) enum Binding {
    Request,
    Part,
    Points,
    Slots,
    Surveyed,
    Lists,
    Pending,
    Offsets,
    Blocks,
    Vertices,
    Indices,
    State,
    Arguments,
    Starts,
    Wanted,
    Cuts,
    /// The offsets of what is drawn. Except for diced faces, it is the same buffer as `Offsets`.
    Ranges,
    /// The rest are textures.
    Patches,
    Matrices,
    Borders,
    Edges,
    Nets,
    Bounds,
    Surveys,
    Rates,
    Patterns,
    Places,
    Items,
    Sides,
    Hulls,
    /// What drawing reads. Except for diced faces, they are the same as `Patches` and `Nets`.
    DrawnPatches,
    DrawnNets,
    Cages,
    Refined,
    LeafNets,
    QuadSurveys,
    Mitres,
    Heights,
    Raised,
    PieceMeasures,
    Runs,
}

impl Binding {
    pub const COUNT: usize = Self::Runs as usize + 1;

    pub(super) fn is_texture(self) -> bool {
        self >= Self::Patches
    }

    /// A texture has a second number for the kernels that write it.
    pub(super) fn number(self, is_written: bool) -> u32 {
        self as u32 + if is_written && self.is_texture() { 32 } else { 0 }
    }

    pub(crate) fn layout_entry(self, is_written: bool) -> wgpu::BindGroupLayoutEntry {
        let buffer = |ty| wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let view_dimension = wgpu::TextureViewDimension::D2;
        let ty = match self {
            Self::Request | Self::Part => buffer(wgpu::BufferBindingType::Uniform),
            _ if !self.is_texture() => {
                buffer(wgpu::BufferBindingType::Storage { read_only: !is_written })
            }
            _ if is_written => wgpu::BindingType::StorageTexture {
                access: wgpu::StorageTextureAccess::WriteOnly,
                format: super::texels::FORMAT,
                view_dimension,
            },
            _ => wgpu::BindingType::Texture {
                sample_type: wgpu::TextureSampleType::Uint,
                view_dimension,
                multisampled: false,
            },
        };
        let (binding, visibility) = (self.number(is_written), wgpu::ShaderStages::COMPUTE);
        wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
    }
}

/// What is bound.
#[derive(Clone, Debug)]
pub(crate) enum Resource {
    Buffer(wgpu::Buffer),
    Texture(wgpu::TextureView),
}

impl Resource {
    pub fn as_binding(&self) -> wgpu::BindingResource<'_> {
        match self {
            Self::Buffer(buffer) => buffer.as_entire_binding(),
            Self::Texture(view) => wgpu::BindingResource::TextureView(view),
        }
    }
}

impl From<wgpu::Buffer> for Resource {
    fn from(buffer: wgpu::Buffer) -> Self {
        Self::Buffer(buffer)
    }
}

impl From<wgpu::TextureView> for Resource {
    fn from(view: wgpu::TextureView) -> Self {
        Self::Texture(view)
    }
}

//! The passes of a picture, and the state that each draws with.

use wgpu::{CompareFunction, StencilOperation};

/// In the order in which they are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pass {
    /// The three steps of `shaders/draw/section.wgsl`.
    Crossings,
    Caps,
    CapDepth,
    Surface,
    Wireframe,
    InspectedSurface,
    InspectedWireframe,
    Silhouettes,
    Fills,
    WireframeFills,
    Curves,
    Edges,
    /// The lines in which surfaces meet a section.
    Cuts,
    Normals,
    /// Translucent surfaces in any order, and then the nearest again, so that it is on top.
    Glass,
    GlassDepth,
    NearestGlass,
    HiddenMarks,
    Marks,
}

/// Which surfaces a pass draws. The numbers are those of `shaders/draw/surface.wgsl`.
#[derive(Clone, Copy)]
pub(super) enum Layer {
    Opaque,
    Glass,
    Solids,
    Everything,
}

/// What a pipeline is specialised for, besides its pass.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variant {
    pub is_instanced: bool,
    pub has_cages: bool,
    pub is_sectioned: bool,
    /// Whether the view makes anticlockwise triangles clockwise.
    pub is_mirrored: bool,
    pub is_picking: bool,
}

impl Variant {
    pub const COUNT: usize = 32;

    pub fn number(self) -> usize {
        [self.is_instanced, self.has_cages, self.is_sectioned, self.is_mirrored, self.is_picking]
            .into_iter()
            .fold(0, |number, bit| 2 * number + usize::from(bit))
    }

    /// Without the differences that mean nothing to a pass.
    pub fn as_needed_by(self, pass: Pass) -> Self {
        Self {
            has_cages: self.has_cages && pass.is_lit() && !self.is_picking,
            is_sectioned: self.is_sectioned && pass.draws_triangles(),
            is_mirrored: self.is_mirrored && pass.draws_only_backs(),
            ..self
        }
    }
}

use Pass::*;

impl Pass {
    pub const ALL: [Self; 19] = [
        Crossings,
        Caps,
        CapDepth,
        Surface,
        Wireframe,
        InspectedSurface,
        InspectedWireframe,
        Silhouettes,
        Fills,
        WireframeFills,
        Curves,
        Edges,
        Cuts,
        Normals,
        Glass,
        GlassDepth,
        NearestGlass,
        HiddenMarks,
        Marks,
    ];

    pub fn is_opaque_surface(self) -> bool {
        matches!(self, Surface | Wireframe | InspectedSurface | InspectedWireframe)
    }

    fn is_lit(self) -> bool {
        self.is_opaque_surface() || matches!(self, Glass | NearestGlass)
    }

    fn draws_triangles(self) -> bool {
        !matches!(self, CapDepth | Curves | Edges | Cuts | Normals | HiddenMarks | Marks)
    }

    pub fn needs_stencil(self) -> bool {
        matches!(self, Crossings | Caps | CapDepth)
    }

    pub fn is_indexed(self) -> bool {
        self.draws_triangles() && !matches!(self, Wireframe | InspectedWireframe | WireframeFills)
    }

    pub fn draws_only_backs(self) -> bool {
        matches!(self, Caps | Silhouettes)
    }

    pub fn layer(self) -> Layer {
        match self {
            Crossings | Caps => Layer::Solids,
            Glass | GlassDepth | NearestGlass => Layer::Glass,
            Fills | WireframeFills => Layer::Everything,
            _ => Layer::Opaque,
        }
    }

    pub fn vertex_entry(self) -> &'static str {
        match self {
            CapDepth => "plane_vertex",
            Silhouettes => "silhouette_vertex",
            Wireframe | InspectedWireframe | WireframeFills => "wireframe_vertex",
            Curves => "curve_vertex",
            Edges => "edge_vertex",
            Cuts => "cut_vertex",
            Normals => "normal_vertex",
            HiddenMarks => "hidden_mark_vertex",
            Marks => "mark_vertex",
            _ => "surface_vertex",
        }
    }

    pub fn fragment_entry(self, is_picking: bool) -> &'static str {
        match self {
            Caps if is_picking => "cap_identity",
            CapDepth if is_picking => "plane_identity",
            Curves if is_picking => "curve_identity",
            _ if is_picking => "surface_identity",
            _ if self.is_lit() => "surface_fragment",
            Crossings | GlassDepth => "blank_fragment",
            Caps => "cap_fragment",
            CapDepth => "plane_fragment",
            Silhouettes => "silhouette_fragment",
            Fills | WireframeFills => "fill_fragment",
            _ => "stroke_fragment",
        }
    }

    pub fn color_writes(self) -> wgpu::ColorWrites {
        match self {
            Crossings | CapDepth | GlassDepth => wgpu::ColorWrites::empty(),
            _ => wgpu::ColorWrites::ALL,
        }
    }

    pub fn blends(self) -> bool {
        !self.writes_depth() && self != Crossings
    }

    pub fn writes_depth(self) -> bool {
        self.is_opaque_surface() || matches!(self, Caps | CapDepth | Silhouettes | GlassDepth)
    }

    pub fn depth_test(self, is_reversed: bool) -> CompareFunction {
        match (self, is_reversed) {
            (Crossings | CapDepth, _) => CompareFunction::Always,
            (HiddenMarks, true) => CompareFunction::Less,
            (HiddenMarks, false) => CompareFunction::Greater,
            (_, true) => CompareFunction::GreaterEqual,
            (_, false) => CompareFunction::LessEqual,
        }
    }

    pub fn stencil(self) -> wgpu::StencilState {
        let ignore = wgpu::StencilFaceState::IGNORE;
        let [front, back] = match self {
            Crossings => [StencilOperation::DecrementWrap, StencilOperation::IncrementWrap]
                .map(|pass_op| wgpu::StencilFaceState { pass_op, ..ignore }),
            Caps | CapDepth => {
                [wgpu::StencilFaceState { compare: CompareFunction::NotEqual, ..ignore }; 2]
            }
            _ => return wgpu::StencilState::default(),
        };
        wgpu::StencilState { front, back, read_mask: 0xff, write_mask: 0xff }
    }
}

//! The records that drawing shaders read. Their twins are in `shaders/draw/scene.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, DVec4, Mat4, Vec4Swizzles};

use super::{Appearance, Mark, Shading, Style, Target};
use crate::View;
use crate::mesh::frame::Frame;
use crate::support::color::linear;

const ENCODE_SRGB: u32 = 1;
pub(super) const NEEDS_PATCH: u32 = 2;
const PATCH_BORDERS: u32 = 4;
pub(super) const TRANSLUCENT: u32 = 8;
pub(super) const HIDING: u32 = 16;
pub(super) const CLOSED: u32 = 32;

/// The camera's space is in kernel units, so that any size of model suits `f32`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Scene {
    pub camera_from_mesh: Mat4,
    pub projection: Mat4,
    /// The eye as a homogeneous point; without perspective it is the direction towards it.
    pub eye: [f32; 4],
    pub surface_color: [f32; 4],
    pub curve_color: [f32; 4],
    /// The plane in the camera's space, with a unit normal. Without a section it keeps everything.
    pub section: [f32; 4],
    /// Its depth as a function of x, y and 1 on the screen; then 1 if the eye is in what it cuts away.
    pub section_depth: [f32; 4],
    /// Two faces, and their tints.
    pub highlighted: [[u32; 2]; 2],
    pub highlights: [[f32; 4]; 2],
    pub viewport: [f32; 2],
    pub line_width: f32,
    pub normal_length: f32,
    pub shading: u32,
    pub flags: u32,
    /// In kernel units.
    pub curvature_range: f32,
    pub stripes: f32,
    /// The size of a pixel where `w` is 1.
    pub pixel: f32,
    /// From the buffers' units to kernel units.
    pub scale: f32,
    /// 1 if the camera looks down -z, and -1 if down +z.
    pub toward_eye: f32,
    pub isolines: f32,
}

impl Scene {
    /// `flags` are those that depend on what is drawn.
    pub(super) fn new(
        view: &View,
        style: &Style,
        frame: Frame,
        target: Target,
        flags: u32,
    ) -> Self {
        let Target { color: format, reversed_depth, .. } = target;
        let scaling = |scale: f64| DMat4::from_scale(DVec3::splat(scale));
        let projection = view.projection * scaling(frame.scale.recip());
        let projection = projection * projection.row(3).abs().max_element().recip();
        // The eye is the point that has no place on the screen, nearer than every depth.
        let eye = projection.inverse() * DVec4::Z * if reversed_depth { 1.0 } else { -1.0 };
        let eye = eye / eye.abs().max_element();
        let toward_eye =
            if projection.z_axis.w == 0.0 { eye.z.signum() } else { -projection.z_axis.w.signum() };
        let is_float = matches!(
            format,
            wgpu::TextureFormat::Rgba16Float
                | wgpu::TextureFormat::Rgba32Float
                | wgpu::TextureFormat::Rg11b10Ufloat
        );
        let by_patch = !matches!(style.shading, Shading::Solid | Shading::Normals)
            || style.patch_borders
            || style.isolines > 0;
        let own_flags = [
            (!format.is_srgb() && !is_float, ENCODE_SRGB),
            (by_patch, NEEDS_PATCH),
            (style.patch_borders, PATCH_BORDERS),
        ];
        let curvature_unit =
            frame.scale.powi(if style.shading == Shading::Gaussian { -2 } else { -1 });
        let camera_from_model = scaling(frame.scale) * view.camera_from_model;
        let section = (style.section.map(DVec4::from))
            .map(|plane| camera_from_model.inverse().transpose() * plane)
            .map(|plane| plane / plane.xyz().length())
            .filter(|plane| plane.is_finite())
            .unwrap_or(DVec4::NEG_W);
        let on_screen = projection.inverse().transpose() * section;
        let depth = -on_screen.xyw() / on_screen.z;
        let is_open_to_eye = section.dot(eye) > 0.0 && depth.is_finite();
        let highlights = style.highlights.map(|own| own.map(|own| (own.face, own.tint)));
        let highlights = highlights.map(Option::unwrap_or_default);
        Self {
            section: section.as_vec4().into(),
            section_depth: depth.as_vec3().extend(is_open_to_eye.into()).into(),
            highlighted: highlights.map(|(face, _)| face.map(|number| number as u32)),
            highlights: highlights.map(|(_, tint)| linear(tint)),
            camera_from_mesh: (camera_from_model * DMat4::from_translation(frame.origin)).as_mat4(),
            projection: projection.as_mat4(),
            eye: eye.as_vec4().into(),
            surface_color: linear(style.surface_color),
            curve_color: linear(style.curve_color),
            viewport: view.size.map(|pixels| pixels as f32),
            line_width: style.line_width,
            normal_length: style.normal_length as f32,
            shading: style.shading as u32,
            flags: flags | set_among(own_flags),
            curvature_range: (style.curvature_range * curvature_unit) as f32,
            stripes: style.stripes as f32,
            pixel: (2.0 / (f64::from(view.size[1]) * projection.row(1).xy().length())) as f32,
            scale: frame.scale as f32,
            toward_eye: toward_eye as f32,
            isolines: style.isolines as f32,
        }
    }

    /// Whether the caps of a section face the eye.
    pub(super) fn shows_caps(&self) -> bool {
        self.section_depth[3] > 0.0
    }
}

pub(super) fn set_among<const N: usize>(flags: [(bool, u32); N]) -> u32 {
    flags.into_iter().filter(|&(is_set, _)| is_set).map(|(_, flag)| flag).sum()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct StoredAppearance {
    /// Linear. A negative opacity stands for the style's colour.
    pub color: [f32; 4],
    pub tint: [f32; 4],
    pub opacity: f32,
    pub capped: u32,
    pub padding: [u32; 2],
}

impl StoredAppearance {
    pub(super) fn new(color: Option<[f32; 4]>, appearance: Appearance) -> Self {
        Self {
            color: color.map_or([-1.0; 4], linear),
            tint: linear(appearance.tint),
            opacity: if appearance.opacity > 0.0 { appearance.opacity.min(1.0) } else { 0.0 },
            capped: appearance.capped.into(),
            padding: [0; 2],
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct StoredMark {
    pub start: [f32; 3],
    pub width: f32,
    pub end: [f32; 3],
    pub hidden_opacity: f32,
    pub color: [f32; 4],
}

impl StoredMark {
    pub(super) fn new(mark: &Mark, origin: DVec3) -> Self {
        let [start, end] = mark.ends.map(|end| (DVec3::from(end) - origin).as_vec3().into());
        Self {
            start,
            width: mark.width,
            end,
            hidden_opacity: mark.hidden_opacity,
            color: linear(mark.color),
        }
    }
}

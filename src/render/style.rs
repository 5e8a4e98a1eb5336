//! What a host chooses about a picture.

/// What colours a surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shading {
    /// Lit from both sides, in the object's colour; the back is a little darker. Colours that are
    /// not opaque are seen through, if the target has a depth and there is no wireframe.
    #[default]
    Solid,
    /// The normal's x, y and z as red, green and blue.
    Normals,
    /// Lit, with a colour for each patch.
    Patches,
    /// Reflected stripes, which break at a G0 seam, kink at G1 and flow at G2.
    Zebra,
    /// Gaussian curvature: red on domes and bowls, blue on saddles.
    Gaussian,
    /// Mean curvature: red where the surface bends away from its normal, blue towards it.
    Mean,
}

impl Shading {
    /// The sRGB colour of a curvature, given as a fraction from -1 to 1 of the style's range.
    pub fn ramp(value: f32) -> [f32; 3] {
        let end =
            glam::Vec3::from(if value > 0.0 { [0.68, 0.03, 0.02] } else { [0.02, 0.12, 0.62] });
        let amount = value.abs().min(1.0);
        let color = glam::Vec3::splat(0.78).lerp(end, amount * (2.0 - amount));
        color.to_array().map(|linear| 1.055 * linear.powf(1.0 / 2.4) - 0.055)
    }
}

/// How to draw. Colours are sRGB with an opacity, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Style {
    /// What colours surfaces.
    pub shading: Shading,
    /// For surfaces whose object has no colour.
    pub surface_color: [f32; 4],
    /// For curves whose object has no colour.
    pub curve_color: [f32; 4],
    /// The width of curves in pixels. Other lines are in proportion to it.
    pub line_width: f32,
    /// Whether to outline every triangle.
    pub wireframe: bool,
    /// Whether to outline every patch and trimmed face.
    pub patch_borders: bool,
    /// Whether trimmed faces have thin lines along their edges, and they and plain triangles along
    /// their silhouettes.
    pub edges: bool,
    /// Into how many parts isoparametric lines cut each patch, each way; 0 for no lines.
    pub isolines: u32,
    /// The length of a line along each vertex's normal, in the model's units; 0 for none.
    pub normal_length: f64,
    /// The curvature that gets the full colour, in the model's units.
    pub curvature_range: f64,
    /// The number of zebra stripes from pole to pole of the reflected sphere.
    pub stripes: u32,
    /// A plane `[a, b, c, d]`: what has `a x + b y + c z + d > 0` is cut away, but for marks.
    ///
    /// Closed solids get hatched caps if the target has a stencil, which must be cleared to 0.
    /// Untrimmed surfaces and cages get them only if all their shells are closed.
    pub section: Option<[f64; 4]>,
    /// Trimmed faces that stand out, such as the one under the cursor and the selected one.
    pub highlights: [Option<Highlight>; 2],
}

/// A trimmed face, and what its colour is mixed with.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Highlight {
    /// As in [`Group::face`](crate::Group::face).
    pub face: [usize; 2],
    /// As [`Appearance::tint`].
    pub tint: [f32; 4],
}

impl Highlight {
    /// A highlight from its fields.
    pub fn new(face: [usize; 2], tint: [f32; 4]) -> Self {
        Self { face, tint }
    }
}

/// How one object is drawn, beyond its colour. It changes with no new plan or mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Appearance {
    /// What the opacity of its colours is multiplied by. At 0 it is hidden.
    pub opacity: f32,
    /// An sRGB colour, and then how much of that is mixed into the object's.
    pub tint: [f32; 4],
    /// Whether a [section](Style::section) caps it. A shell that is partly hidden must have no caps.
    pub capped: bool,
}

impl Default for Appearance {
    fn default() -> Self {
        Self { opacity: 1.0, tint: [0.0; 4], capped: true }
    }
}

impl Default for Style {
    fn default() -> Self {
        Self {
            shading: Shading::Solid,
            surface_color: [0.89, 0.55, 0.33, 1.0],
            curve_color: [0.55, 0.82, 1.0, 1.0],
            line_width: 2.0,
            wireframe: false,
            patch_borders: false,
            edges: false,
            isolines: 0,
            normal_length: 0.0,
            curvature_range: 1.0,
            stripes: 14,
            section: None,
            highlights: [None; 2],
        }
    }
}

/// A line, or a dot, drawn over the model: part of a control net, for example.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// In the model's coordinates.
    pub ends: [[f64; 3]; 2],
    /// In pixels.
    pub width: f32,
    /// sRGB with an opacity.
    pub color: [f32; 4],
    /// What the opacity is multiplied by where a surface is in front.
    pub hidden_opacity: f32,
}

impl Mark {
    /// A line with round ends, which surfaces hide.
    pub fn line(start: [f64; 3], end: [f64; 3], width: f32, color: [f32; 4]) -> Self {
        Self { ends: [start, end], width, color, hidden_opacity: 0.0 }
    }

    /// A round dot, which surfaces hide.
    pub fn dot(at: [f64; 3], width: f32, color: [f32; 4]) -> Self {
        Self::line(at, at, width, color)
    }

    /// The same mark, showing through surfaces with this much of its opacity.
    #[must_use]
    pub fn showing_through(self, hidden_opacity: f32) -> Self {
        Self { hidden_opacity, ..self }
    }
}

//! The ways to ask for a mesh, and the form in which kernels are asked.

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, DVec4, Mat4, Vec4Swizzles};

use crate::Error;
use crate::mesh::frame::Frame;

/// The most segments along one span. It keeps the indices of one patch within a `u32`.
pub const MAX_SEGMENTS: u32 = 16_384;

/// How fine a mesh should be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a detail is made once a frame, and should be `Copy`")]
pub enum Detail {
    /// This many segments along every knot span, from 1 to [`MAX_SEGMENTS`].
    Segments(u32),
    /// No point of the true shape is further from the mesh than `distance`. Where gaps in the model,
    /// single precision, [`MAX_SEGMENTS`] or a budget prevent that, the mesh's or the status's
    /// `error` is larger than `distance` and says what is assured.
    Tolerance {
        /// In the model's units.
        distance: f64,
        /// The turn between neighbouring segments, in degrees, as far as sampling finds it.
        /// It is from 1 to 180, and 180 asks for nothing.
        angle: f64,
    },
    /// No visible point of the true shape is further from the mesh, on the screen, than `error`.
    /// What is outside the view is left out. Trimmed faces and fills are triangulated only once, and
    /// each frame cuts those triangles finer.
    Pixels {
        /// In pixels.
        error: f64,
        /// The camera.
        view: View,
    },
    /// Flat patches are cut too, as a [displacement](crate::Plan::displaced) needs: no edge of an untrimmed
    /// surface or a cage is longer than `length` before it is displaced, as far as sampling finds it.
    EdgeLength {
        /// In pixels if there is a view, and otherwise in the model's units.
        length: f64,
        /// In the same unit, as for `Pixels` or `Tolerance`. It counts as no more than the length.
        error: f64,
        /// The camera.
        view: Option<View>,
    },
}

impl Detail {
    /// A tolerance with the usual angle of 30 degrees.
    pub fn tolerance(distance: f64) -> Self {
        Self::Tolerance { distance, angle: 30.0 }
    }

    /// The same without a longest edge, which is how curves, trimmed faces and fills take it.
    pub(crate) fn by_error(&self) -> Self {
        let Self::EdgeLength { length, error, view } = *self else { return *self };
        let error = if length < error { length } else { error };
        view.map_or(Self::Tolerance { distance: error, angle: 180.0 }, |view| Self::Pixels {
            error,
            view,
        })
    }
}

/// A camera as matrices. They are listed column by column, as glam and WGSL do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub(crate) camera_from_model: DMat4,
    pub(crate) projection: DMat4,
    pub(crate) size: [u32; 2],
}

impl View {
    /// A view from matrices in `f32` or `f64` and the size of the viewport in pixels.
    ///
    /// `camera_from_model` takes the model's own coordinates, not those less its origin.
    /// `projection` gives wgpu's depths, 0 to 1; it may be reversed, infinite or orthographic.
    pub fn new<T: Into<f64>>(
        camera_from_model: [[T; 4]; 4],
        projection: [[T; 4]; 4],
        size: [u32; 2],
    ) -> Self {
        let matrix = |columns: [[T; 4]; 4]| {
            DMat4::from_cols_array_2d(&columns.map(|column| column.map(Into::into)))
        };
        Self { camera_from_model: matrix(camera_from_model), projection: matrix(projection), size }
    }

    /// The matrix from the model's coordinates to clip space.
    pub fn clip_from_model(&self) -> [[f64; 4]; 4] {
        (self.projection * self.camera_from_model).to_cols_array_2d()
    }

    /// The matrix for a vertex shader, whose positions are measured from a tessellation's origin.
    ///
    /// ```
    /// let identity: [[f64; 4]; 4] = std::array::from_fn(|i| std::array::from_fn(|j| (i == j).into()));
    /// let mut camera_from_model = identity;
    /// camera_from_model[3][0] = -1e9;
    /// let view = isoparm::View::new(camera_from_model, identity, [640, 480]);
    /// assert_eq!(view.clip_from_vertices([1e9 + 0.5, 0.0, 0.0])[3], [0.5, 0.0, 0.0, 1.0]);
    /// ```
    pub fn clip_from_vertices(&self, origin: [f64; 3]) -> [[f32; 4]; 4] {
        let camera_from_vertices = self.camera_from_model * DMat4::from_translation(origin.into());
        (self.projection * camera_from_vertices).as_mat4().to_cols_array_2d()
    }

    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The least `w` of any visible point: the near plane's distance, or 1 without perspective.
    fn least_depth(&self) -> f64 {
        let inverse = self.projection.inverse();
        let corner = |i: u32| {
            DVec4::new(f64::from(i & 1) * 2.0 - 1.0, f64::from(i & 2) - 1.0, f64::from(i >> 2), 1.0)
        };
        (0..8).map(|i| (inverse * corner(i)).w).fold(0.0, f64::max).recip()
    }
}

/// A [`Detail`] in kernel units. The twin of `Request` in `shaders/common/tables.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Request {
    /// Takes a point to its distances inside the left, right, bottom and top planes.
    pub sides: Mat4,
    /// Takes a point to its distances inside the two depth planes, then to minus and plus its
    /// depth, which is 1 at the near plane.
    pub depths: Mat4,
    /// A fixed number of segments, or zero.
    pub segments: f32,
    /// The error allowed, in pixels or kernel units.
    pub tolerance: f32,
    /// The turn allowed, in radians, or zero for any.
    pub angle: f32,
    /// The distance, at depth 1, that makes an error of 1.
    pub unit: f32,
    /// From buffers to kernel units, and back.
    pub scale: f32,
    pub unscale: f32,
    /// Takes an error to the caller's unit.
    pub error_unit: f32,
    /// What placing an instance may add to any error, in kernel units.
    pub slack: f32,
    /// The longest edge, in the unit of the tolerance, or zero for any.
    pub longest: f32,
    /// The furthest that displacement moves any point, in kernel units.
    pub reach: f32,
    pub padding: [u32; 2],
}

/// One copy of a prototype in a world's plan, and what a frame does with it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Slot {
    /// In the prototype's own coordinates.
    pub request: Request,
    /// Each copy has objects of its own, from this one on.
    pub first_object: u32,
    /// The range of the list of visible instances that this copy is drawn for.
    pub first: u32,
    pub count: u32,
    /// 1 if those instances are mirrored, so that triangles must be wound the other way.
    pub mirrored: u32,
}

/// What is asked of each object. The twin of `shaders/common/slots.wgsl`.
#[derive(Clone, Copy)]
pub(crate) struct Requests<'a> {
    pub whole: &'a Request,
    /// Empty unless the plan is a world's.
    pub slots: &'a [Slot],
}

impl<'a> Requests<'a> {
    #[inline]
    pub fn of(self, object: u32) -> &'a Request {
        let after = self.slots.partition_point(|slot| slot.first_object <= object);
        after.checked_sub(1).map_or(self.whole, |slot| &self.slots[slot].request)
    }
}

impl<'a> From<&'a Request> for Requests<'a> {
    fn from(whole: &'a Request) -> Self {
        Self { whole, slots: &[] }
    }
}

impl Request {
    pub fn new(detail: &Detail, frame: Frame) -> Result<Self, Error> {
        let everywhere = Self {
            tolerance: 1.0,
            unit: 1.0,
            scale: frame.scale as f32,
            unscale: frame.scale.recip() as f32,
            error_unit: frame.scale.recip() as f32,
            ..Self::zeroed()
        }
        .everywhere();
        let refuse = |reason: String| Err(Error::Argument(reason));
        match *detail {
            Detail::Segments(count) if !(1..=MAX_SEGMENTS).contains(&count) => {
                refuse(format!("segments must be from 1 to {MAX_SEGMENTS}, not {count}"))
            }
            Detail::Segments(count) => Ok(Self { segments: count as f32, ..everywhere }),
            Detail::Tolerance { distance: error, .. } | Detail::Pixels { error, .. }
                if !(error > 0.0 && error.is_finite()) =>
            {
                refuse(format!("the tolerance must be a positive number, not {error}"))
            }
            Detail::Tolerance { angle, .. } if !(1.0..=180.0).contains(&angle) => {
                refuse(format!("the angle must be from 1 to 180 degrees, not {angle}"))
            }
            Detail::Tolerance { distance, angle } => Ok(Self {
                tolerance: (distance * frame.scale).clamp(1e-24, 1e24) as f32,
                angle: if angle < 180.0 { angle.to_radians() as f32 } else { 0.0 },
                ..everywhere
            }),
            Detail::Pixels { error, view } => everywhere.seen_from(&view, frame, error),
            Detail::EdgeLength { length, .. } if !(length > 0.0 && length.is_finite()) => {
                refuse(format!("the longest edge must be a positive number, not {length}"))
            }
            Detail::EdgeLength { length, view, .. } => {
                let longest = if view.is_some() { length } else { length * frame.scale };
                let longest = longest.clamp(1e-12, 1e12) as f32;
                Ok(Self { longest, ..Self::new(&detail.by_error(), frame)? })
            }
        }
    }

    /// The same without a camera: every point is in view, at depth 1.
    pub fn everywhere(self) -> Self {
        self.with_all_inside_by(f32::MAX)
    }

    /// The same with nothing in view.
    pub fn nowhere(self) -> Self {
        self.with_all_inside_by(f32::MIN)
    }

    fn with_all_inside_by(self, distance: f32) -> Self {
        let constant = |w: glam::Vec4| Mat4 { w_axis: w, ..Mat4::ZERO };
        let depths = constant(glam::Vec4::new(distance, distance, -1.0, 1.0));
        Self { sides: constant(glam::Vec4::splat(distance)), depths, ..self }
    }

    pub fn is_only_distance(&self) -> bool {
        self.segments == 0.0 && self.angle == 0.0 && !self.has_view()
    }

    /// Whether rates may have to be raised for the longest edge, or for a texture's detail.
    pub fn densifies(&self) -> bool {
        self.segments == 0.0 && (self.longest > 0.0 || self.reach > 0.0)
    }

    pub fn has_view(&self) -> bool {
        self.sides.w_axis.x != f32::MAX
    }

    fn seen_from(self, view: &View, frame: Frame, error: f64) -> Result<Self, Error> {
        let model_from_kernel = DMat4::from_translation(frame.origin)
            * DMat4::from_scale(DVec3::splat(frame.scale.recip()));
        let clip = view.projection * view.camera_from_model * model_from_kernel;
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip.row(row));
        // An infinite projection has one plane without a direction, and everything is inside it.
        let plane = |row: DVec4| match row.xyz().length() {
            length if length > 1e-20 * row.w.abs() => row / length,
            _ => DVec4::W * 1e30,
        };
        let rows = |a: DVec4, b: DVec4, c: DVec4, d: DVec4| {
            DMat4::from_cols(a, b, c, d).transpose().as_mat4()
        };
        // A step d moves the pixel at (sx, sy) by (x - sx w, y - sy w) · d / w. The norm of that
        // map is convex in the pixel, so it is greatest at a corner of the viewport.
        let [half_width, half_height] = view.size.map(|pixels| 0.5 * f64::from(pixels));
        let gain = |[sx, sy]: [f64; 2]| {
            let (a, b) = (half_width * (x - sx * w).xyz(), half_height * (y - sy * w).xyz());
            let (aa, bb) = (a.length_squared(), b.length_squared());
            (0.5 * (aa + bb) + (0.5 * (aa - bb)).hypot(a.dot(b))).sqrt()
        };
        let gain = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
            .map(gain)
            .into_iter()
            .fold(0.0, f64::max);
        // The step may also come nearer. Measuring depth in near distances suits any model's size.
        let (gain, per_depth) = (gain + error * w.xyz().length(), view.least_depth().recip());
        let request = Self {
            sides: rows(plane(w + x), plane(w - x), plane(w + y), plane(w - y)),
            depths: rows(plane(z), plane(w - z), -w * per_depth, w * per_depth),
            tolerance: error.clamp(1e-6, 1e6) as f32,
            unit: (gain * per_depth).recip() as f32,
            error_unit: 1.0,
            ..self
        };
        if !(request.sides.is_finite() && request.depths.is_finite() && request.unit.is_normal())
            || view.size.contains(&0)
        {
            return Err(Error::Argument(
                "the view has no size, or matrices that are singular or not finite".into(),
            ));
        }
        Ok(request)
    }
}

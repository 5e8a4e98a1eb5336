//! Bicubic nets, with the four points of a row side by side in registers.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

/// From the Bézier points of a cubic to those of its derivative, raised to a cubic again.
pub(super) const SLOPE: Mat4 = Mat4::from_cols_array(&[
    -3.0, -1.0, 0.0, 0.0, 3.0, -1.0, -2.0, 0.0, 0.0, 2.0, 1.0, -3.0, 0.0, 0.0, 1.0, 3.0,
]);

/// The x, the y and the z of four points.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Row(pub [Vec4; 3]);

impl Add for Row {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl Sub for Row {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Mul<f32> for Row {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}

impl Row {
    #[inline(always)]
    pub fn each(self, change: impl Fn(Vec4) -> Vec4) -> Self {
        Self([change(self.0[0]), change(self.0[1]), change(self.0[2])])
    }

    /// A number from each coordinate.
    #[inline(always)]
    pub fn gather(self, reduce: impl Fn(Vec4) -> f32) -> Vec3 {
        Vec3::new(reduce(self.0[0]), reduce(self.0[1]), reduce(self.0[2]))
    }

    #[inline(always)]
    pub fn dots(self, Self([x, y, z]): Self) -> Vec4 {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    #[inline(always)]
    pub fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    #[inline(always)]
    pub fn lengths(self) -> Vec4 {
        self.dots(self).sqrt()
    }

    #[inline(always)]
    pub fn directions(self) -> Self {
        let inverse = self.lengths().max(Vec4::splat(1e-18)).recip();
        self.each(|lanes| lanes * inverse)
    }

    #[inline(always)]
    pub fn splat(point: Vec3) -> Self {
        Self([Vec4::splat(point.x), Vec4::splat(point.y), Vec4::splat(point.z)])
    }
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Net(pub [Row; 4]);

impl Net {
    #[inline(always)]
    pub fn each(&self, change: impl Fn(Row) -> Row) -> Self {
        Self([change(self.0[0]), change(self.0[1]), change(self.0[2]), change(self.0[3])])
    }

    #[inline(always)]
    pub fn blend(&self, shares: Vec4) -> Row {
        self.0[0] * shares.x + self.0[1] * shares.y + self.0[2] * shares.z + self.0[3] * shares.w
    }

    /// Applies a matrix along x.
    #[inline(always)]
    pub fn along_x(&self, matrix: Mat4) -> Self {
        self.each(|row| row.each(|lanes| matrix * lanes))
    }

    #[inline(always)]
    pub fn along_y(&self, matrix: Mat4) -> Self {
        let rows = matrix.transpose();
        let blend = |shares: Vec4| self.blend(shares);
        Self([blend(rows.x_axis), blend(rows.y_axis), blend(rows.z_axis), blend(rows.w_axis)])
    }

    /// The points at x = 0.
    #[inline(always)]
    pub fn first_column(&self) -> Row {
        let [a, b, c, d] = self.0.each_ref().map(|row| &row.0);
        Row([0, 1, 2].map(|axis| Vec4::new(a[axis].x, b[axis].x, c[axis].x, d[axis].x)))
    }

    #[inline(always)]
    pub fn transposed(&self) -> Self {
        let [a, b, c, d] = self.0.each_ref().map(|row| &row.0);
        let [x, y, z] = [0, 1, 2].map(|k| Mat4::from_cols(a[k], b[k], c[k], d[k]).transpose());
        Self([0, 1, 2, 3].map(|j| Row([x.col(j), y.col(j), z.col(j)])))
    }
}

/// The cubic Bernstein polynomials.
#[inline(always)]
pub(super) fn bernstein(t: f32) -> Vec4 {
    let s = 1.0 - t;
    Vec4::new(s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t)
}

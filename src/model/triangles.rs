//! Plain triangles, which have no finer form.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DMat4, DVec3};

use super::face::is_similarity;
use crate::spline::{affine, expect_count, expect_finite};
use crate::{Bounds, SplineError};

/// A polygon mesh among a model's shapes. Its triangles are the same at every detail.
///
/// They keep their winding, and are sewn to nothing else. Clones share their data, and are placed
/// and instanced as a [`Part`](crate::Part) is.
///
/// ```
/// use isoparm::{Detail, Plan, Shape, Triangles, cpu};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
/// let square = Triangles::new(corners, [[0, 1, 2], [0, 2, 3]])?;
/// let mut tessellation = cpu::Tessellation::new(&Plan::new(&Shape::from(square).into())?);
/// assert_eq!(tessellation.run(&Detail::tolerance(0.001))?.triangles.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Triangles {
    data: Arc<Data>,
    /// A rotation, mirror, even scale and translation.
    pub(crate) placement: DAffine3,
}

#[derive(Clone, Debug, PartialEq)]
struct Data {
    points: Vec<[f64; 3]>,
    indices: Vec<[u32; 3]>,
    normals: Option<Vec<[f64; 3]>>,
    /// Of the points that triangles use.
    bounds: Bounds,
}

impl Triangles {
    /// Triangles from the places of their corners among the points, anticlockwise from the front.
    /// They are shaded flat.
    ///
    /// # Errors
    /// If a point is not finite, or a corner is not among the points.
    pub fn new(
        points: impl Into<Vec<[f64; 3]>>,
        indices: impl Into<Vec<[u32; 3]>>,
    ) -> Result<Self, SplineError> {
        let (points, indices) = (points.into(), indices.into());
        expect_finite("point", points.as_flattened(), 3)?;
        let corners = || indices.as_flattened().iter().map(|&index| index as usize);
        if corners().any(|index| index >= points.len()) {
            return Err(SplineError::Invalid(
                "a triangle's corner is not among the points, which count from 0",
            ));
        }
        let bounds = Bounds::around(corners().map(|index| points[index]));
        let data = Data { points, indices, normals: None, bounds };
        Ok(Self { data: data.into(), placement: DAffine3::IDENTITY })
    }

    /// Gives each point, before it is placed, a normal of any length. Where that is zero, each
    /// triangle has its own.
    ///
    /// # Errors
    /// If there are not as many normals as points, or one is not finite.
    pub fn with_normals(mut self, normals: impl Into<Vec<[f64; 3]>>) -> Result<Self, SplineError> {
        let normals = normals.into();
        expect_count("normals", normals.len(), self.data.points.len())?;
        expect_finite("normal", normals.as_flattened(), 3)?;
        Arc::make_mut(&mut self.data).normals = Some(normals);
        Ok(self)
    }

    /// The points, before they are placed.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.data.points
    }

    /// The corners of each triangle.
    pub fn indices(&self) -> &[[u32; 3]] {
        &self.data.indices
    }

    /// The normal of each point before it is placed, if they were given.
    pub fn normals(&self) -> Option<&[[f64; 3]]> {
        self.data.normals.as_deref()
    }

    /// The matrix that places the points, column by column.
    pub fn placement(&self) -> [[f64; 4]; 4] {
        DMat4::from(self.placement).to_cols_array_2d()
    }

    /// The triangles under an affine matrix, which is listed column by column.
    ///
    /// # Errors
    /// If the matrix is not affine, or it or the result is not finite.
    pub fn transformed(&self, matrix: &[[f64; 4]; 4]) -> Result<Self, SplineError> {
        let moved = Self { data: self.data.clone(), placement: affine(matrix)? * self.placement };
        if is_similarity(moved.placement) { Ok(moved) } else { moved.in_place() }
    }

    /// The same triangles, with the placement applied to their points.
    pub(crate) fn in_place(&self) -> Result<Self, SplineError> {
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = self.placement.matrix3;
        let mirrors = self.placement.matrix3.determinant() < 0.0;
        let place = |&point: &[f64; 3]| self.placement.transform_point3(point.into()).into();
        let wind = |&[a, b, c]: &[u32; 3]| if mirrors { [a, c, b] } else { [a, b, c] };
        let placed = Self::new(
            Vec::from_iter(self.points().iter().map(place)),
            Vec::from_iter(self.indices().iter().map(wind)),
        )?;
        let Some(normals) = self.normals() else { return Ok(placed) };
        // Unlike the inverse, the cofactors exist for a matrix that flattens.
        let cofactors =
            DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * if mirrors { -1.0 } else { 1.0 };
        let turn =
            |&normal: &[f64; 3]| (cofactors * DVec3::from(normal)).normalize_or_zero().into();
        placed.with_normals(Vec::from_iter(normals.iter().map(turn)))
    }

    /// The box before it is placed.
    pub(crate) fn own_bounds(&self) -> Bounds {
        self.data.bounds
    }

    /// A number that only those which share their data have in common.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.data).addr()
    }
}

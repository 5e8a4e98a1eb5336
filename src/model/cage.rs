//! The control mesh of a Catmull-Clark surface.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;
use rustc_hash::FxHashSet;

use crate::spline::{SplineError, affine, expect_count, expect_finite, expect_least};

/// What a cage does at an edge that has only one face. These are OpenSubdiv's three rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "files",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum BoundaryRule {
    /// The faces at the border only shape their neighbours, unless it is creased for ever.
    None,
    /// The border is a crease, and a vertex with one face is a corner.
    #[default]
    EdgesAndCorners,
    /// The border is a crease, and rounds its corners.
    Edges,
}

/// Polygons whose Catmull-Clark limit surface is the shape, by OpenSubdiv's rules.
///
/// An edge with more than two faces, or with two that run along it the same way, is a crease. A
/// vertex is a corner where sheets only touch, and where a face has it twice in a row or turns back.
///
/// ```
/// use isoparm::{Cage, Detail, Plan, cpu};
///
/// let points = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(f64::from));
/// let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
/// let cage = Cage::new(points, faces)?.with_creases([([0, 1], 2.5)])?;
/// let plan = Plan::new(&cage.into())?;
/// assert_eq!(plan.topology().closed_shells, 1);
/// assert!(cpu::Tessellation::new(&plan).run(&Detail::tolerance(0.001))?.error < 0.00101);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Cage {
    points: Vec<[f64; 3]>,
    /// Where each face starts in `indices`, and then their total.
    pub(crate) starts: Vec<u32>,
    pub(crate) indices: Vec<u32>,
    /// The lower index comes first.
    creases: BTreeMap<[u32; 2], f64>,
    corners: BTreeMap<u32, f64>,
    holes: BTreeSet<u32>,
    boundary: BoundaryRule,
    uvs: Option<Vec<[f32; 2]>>,
    deviation: f64,
}

fn refuse<T>(reason: String) -> Result<T, SplineError> {
    Err(SplineError::Cage(reason))
}

impl Cage {
    /// A sharpness of this or more never rounds off.
    pub const SHARP: f64 = 10.0;
    /// The most faces at one point, and the most sides of one face.
    pub const MAX_VALENCE: usize = 2048;

    /// A smooth cage. Each face lists its points anticlockwise, counted from 0.
    ///
    /// # Errors
    /// If there is no face, a point is not finite, or a face has fewer than three points or one that
    /// does not exist. Also beyond [`Self::MAX_VALENCE`].
    pub fn new(
        points: impl IntoIterator<Item = impl Into<[f64; 3]>>,
        faces: impl IntoIterator<Item = impl AsRef<[u32]>>,
    ) -> Result<Self, SplineError> {
        let points: Vec<[f64; 3]> = points.into_iter().map(Into::into).collect();
        expect_finite("point", points.as_flattened(), 3)?;
        let (mut starts, mut indices) = (vec![0], Vec::new());
        let (mut valences, most) = (vec![0; points.len()], Self::MAX_VALENCE);
        for (number, face) in faces.into_iter().enumerate() {
            let (face, size) = (face.as_ref(), face.as_ref().len());
            if !(3..=most).contains(&size) {
                return refuse(format!("face {number} has {size} points; it needs 3 to {most}"));
            }
            for &point in face {
                let Some(valence) = valences.get_mut(point as usize) else {
                    return refuse(format!(
                        "face {number} has point {point}, and the cage has {} points",
                        points.len()
                    ));
                };
                *valence += 1;
                if *valence > most {
                    return refuse(format!("point {point} has more than {most} faces"));
                }
            }
            indices.extend(face);
            starts.push(u32::try_from(indices.len()).or(refuse("too many faces".into()))?);
        }
        expect_least("faces", starts.len() - 1, 1)?;
        let (creases, corners, holes, boundary) = Default::default();
        Ok(Self {
            points,
            starts,
            indices,
            creases,
            corners,
            holes,
            boundary,
            uvs: None,
            deviation: 0.0,
        })
    }

    /// Sets the sharpness of edges, each given by its two points. An edge stays sharp for so many
    /// steps of subdivision, which may be a fraction. 0 is smooth, and [`Self::SHARP`] is for ever.
    ///
    /// # Errors
    /// If no face has such an edge, or a sharpness is negative or not a number.
    pub fn with_creases(
        mut self,
        creases: impl IntoIterator<Item = ([u32; 2], f64)>,
    ) -> Result<Self, SplineError> {
        let edges: FxHashSet<[u32; 2]> = self.faces().flat_map(sides).map(undirected).collect();
        for ([a, b], sharpness) in creases {
            if !edges.contains(&undirected([a, b])) {
                return refuse(format!("no face has an edge between points {a} and {b}"));
            }
            sharpen(&mut self.creases, undirected([a, b]), sharpness)?;
        }
        Ok(self)
    }

    /// Sets the sharpness of points, as [`Self::with_creases`] does that of edges.
    ///
    /// # Errors
    /// If there is no such point, or a sharpness is negative or not a number.
    pub fn with_corners(
        mut self,
        corners: impl IntoIterator<Item = (u32, f64)>,
    ) -> Result<Self, SplineError> {
        for (point, sharpness) in corners {
            if point as usize >= self.points.len() {
                let count = self.points.len();
                return refuse(format!("there is no point {point}: the cage has {count}"));
            }
            sharpen(&mut self.corners, point, sharpness)?;
        }
        Ok(self)
    }

    /// Leaves faces out of the surface. They still shape their neighbours.
    ///
    /// # Errors
    /// If there is no such face.
    pub fn with_holes(mut self, faces: impl IntoIterator<Item = u32>) -> Result<Self, SplineError> {
        self.holes.extend(faces);
        match (self.holes.last().copied(), self.starts.len() - 1) {
            (Some(face), count) if face as usize >= count => {
                refuse(format!("there is no face {face}: the cage has {count}"))
            }
            _ => Ok(self),
        }
    }

    /// Sets the rule at the border.
    #[must_use]
    pub fn with_boundary(self, boundary: BoundaryRule) -> Self {
        Self { boundary, ..self }
    }

    /// Sets texture coordinates: a pair for each corner of each face, in order, so they may have
    /// seams. They are interpolated linearly. Without them, each face has the unit square to itself.
    ///
    /// # Errors
    /// If there are not as many as the faces have corners, or one is not finite.
    pub fn with_uvs(self, uvs: impl IntoIterator<Item = [f32; 2]>) -> Result<Self, SplineError> {
        let uvs: Vec<[f32; 2]> = uvs.into_iter().collect();
        expect_count("texture coordinates", uvs.len(), self.indices.len())?;
        match uvs.iter().position(|uv| !uv.iter().all(|x| x.is_finite())) {
            Some(index) => Err(SplineError::NotFinite { what: "texture coordinate", index }),
            None => Ok(Self { uvs: Some(uvs), ..self }),
        }
    }

    /// Says how far the limit surface may be from the shape that it stands for. That counts in the error.
    #[must_use]
    pub fn with_deviation(self, distance: f64) -> Self {
        Self { deviation: if distance > 0.0 { distance.min(1e30) } else { 0.0 }, ..self }
    }

    /// The same faces on other points.
    ///
    /// # Errors
    /// If their number differs, or one is not finite.
    pub fn with_points(self, points: impl Into<Vec<[f64; 3]>>) -> Result<Self, SplineError> {
        let points: Vec<[f64; 3]> = points.into();
        expect_count("points", points.len(), self.points.len())?;
        expect_finite("point", points.as_flattened(), 3)?;
        Ok(Self { points, ..self })
    }

    /// The control points.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The points of each face.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.starts.windows(2).map(|ends| &self.indices[ends[0] as usize..ends[1] as usize])
    }

    /// The edges that are not smooth, each with its lower point first.
    pub fn creases(&self) -> impl Iterator<Item = ([u32; 2], f64)> {
        self.creases.iter().map(|(&edge, &sharpness)| (edge, sharpness))
    }

    /// The points that are not smooth.
    pub fn corners(&self) -> impl Iterator<Item = (u32, f64)> {
        self.corners.iter().map(|(&point, &sharpness)| (point, sharpness))
    }

    /// The faces that are left out.
    pub fn holes(&self) -> impl Iterator<Item = u32> {
        self.holes.iter().copied()
    }

    /// The rule at the border.
    pub fn boundary(&self) -> BoundaryRule {
        self.boundary
    }

    /// The texture coordinates of each corner of each face.
    pub fn uvs(&self) -> Option<&[[f32; 2]]> {
        self.uvs.as_deref()
    }

    /// See [`Self::with_deviation`].
    pub fn deviation(&self) -> f64 {
        self.deviation
    }

    pub(crate) fn sharpness(&self, edge: [u32; 2]) -> f64 {
        self.creases.get(&undirected(edge)).copied().unwrap_or(0.0)
    }

    /// The same surface, facing the other way.
    pub(crate) fn turned_over(mut self) -> Self {
        for ends in self.starts.windows(2) {
            let corners = ends[0] as usize..ends[1] as usize;
            self.indices[corners.clone()].reverse();
            self.uvs.iter_mut().for_each(|uvs| uvs[corners.clone()].reverse());
        }
        self
    }

    /// The cage under an affine matrix, which is listed column by column. In a mirror it is turned
    /// over, so that its outside stays outside.
    ///
    /// # Errors
    /// If the matrix is not affine, or it or the result is not finite.
    pub fn transformed(&self, matrix: &[[f64; 4]; 4]) -> Result<Self, SplineError> {
        let map = affine(matrix)?;
        let moved = |&point: &[f64; 3]| map.transform_point3(DVec3::from(point)).into();
        let cage = self
            .clone()
            .with_points(Vec::from_iter(self.points.iter().map(moved)))?
            .with_deviation(self.deviation * super::greatest_stretch(map.matrix3));
        Ok(if map.matrix3.determinant() < 0.0 { cage.turned_over() } else { cage })
    }
}

/// The edges of a face, in order.
fn sides(face: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    (0..face.len()).map(|k| [face[k], face[(k + 1) % face.len()]])
}

fn undirected([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

fn sharpen<K: Ord>(all: &mut BTreeMap<K, f64>, key: K, sharpness: f64) -> Result<(), SplineError> {
    if sharpness > 0.0 {
        all.insert(key, sharpness.min(Cage::SHARP));
    } else if sharpness == 0.0 {
        all.remove(&key);
    } else {
        return refuse(format!("a sharpness must be zero or more, not {sharpness}"));
    }
    Ok(())
}

//! Shapes that are bounded by curves: trimmed faces, parts made of them, and flat fills.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DMat4};

use crate::spline::affine;
use crate::support::parallel::prelude::*;
use crate::{Bounds, Curve, SplineError, Surface};

/// One curve of a face's loop. Each starts where the one before it ends.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Trim {
    /// A curve whose x and y are the surface's `u` and `v`. On a closed surface it may run past the seam.
    Parameters(Curve),
    /// A curve in space, on or near the surface. Faces that hold the same `Arc` share that edge.
    Space {
        /// The edge.
        curve: Arc<Curve>,
        /// Whether the loop runs against the curve.
        reversed: bool,
    },
    /// An edge as for `Space`, with its curve in the surface's parameters too. That says where on
    /// the surface the edge is, and is passed over if it is not near the edge.
    Coedge {
        /// The edge.
        curve: Arc<Curve>,
        /// Whether the loop runs against the edge.
        reversed: bool,
        /// As for `Parameters`. It runs with the loop, at any pace.
        parameters: Box<Curve>,
    },
}

impl Trim {
    /// The curve in space, if there is one, and whether the loop runs against it.
    pub(crate) fn edge(&self) -> Option<(&Arc<Curve>, bool)> {
        match self {
            Self::Parameters(_) => None,
            Self::Space { curve, reversed } | Self::Coedge { curve, reversed, .. } => {
                Some((curve, *reversed))
            }
        }
    }

    /// Makes it run the other way.
    pub(crate) fn reverse(&mut self) -> Result<(), SplineError> {
        match self {
            Self::Parameters(curve) => *curve = curve.reversed()?,
            Self::Space { reversed, .. } => *reversed = !*reversed,
            Self::Coedge { reversed, parameters, .. } => {
                (**parameters, *reversed) = (parameters.reversed()?, !*reversed);
            }
        }
        Ok(())
    }
}

/// The part of a surface that loops leave.
///
/// A point is inside if an odd number of loops surround it, so loops may run either way and need
/// not say which is outermost. On a surface without a border, such as a sphere, curves in space
/// leave it open which side is meant: it is the smaller, unless the face is `directed`.
///
/// ```
/// use isoparm::{Curve, Face, Surface, Trim};
///
/// let square = Surface::bezier([1, 1], [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [4.0, 4.0, 0.0]])?;
/// let hole = Curve::circle([0.5, 0.5, 0.0], [0.0, 0.0, 1.0], 0.25)?;
/// let washer = Face::new(square).with_hole([Trim::Parameters(hole)]);
/// # Ok::<(), isoparm::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Face {
    /// What is trimmed.
    pub surface: Surface,
    /// The loops that bound the face, holes among them. With none, the surface's own border does.
    pub loops: Vec<Vec<Trim>>,
    /// More loops, which are known to be holes. They may overlap each other and the border.
    pub holes: Vec<Vec<Trim>>,
    /// Whether the face looks against its surface's normal.
    pub reversed: bool,
    /// Whether the face is known to be on the left of its loops, seen from the side that it faces.
    pub directed: bool,
    /// What a warning calls it.
    pub name: String,
    /// sRGB with an opacity, in place of its object's colour.
    pub color: Option<[f32; 4]>,
}

impl Face {
    /// The whole of a surface.
    pub fn new(surface: Surface) -> Self {
        Self {
            surface,
            loops: Vec::new(),
            holes: Vec::new(),
            reversed: false,
            directed: false,
            name: String::new(),
            color: None,
        }
    }

    /// Adds a bounding loop.
    #[must_use]
    pub fn with_loop(mut self, trims: impl Into<Vec<Trim>>) -> Self {
        self.loops.push(trims.into());
        self
    }

    /// Adds a hole.
    #[must_use]
    pub fn with_hole(mut self, trims: impl Into<Vec<Trim>>) -> Self {
        self.holes.push(trims.into());
        self
    }

    /// Points on the loops, and on the surface if they do not bound it.
    pub(crate) fn extent(&self) -> Bounds {
        const SAMPLES: usize = 24;
        let of_trim = |trim: &Trim| match trim {
            Trim::Parameters(curve) => {
                let stride = curve.knots.samples().count().div_ceil(SAMPLES);
                let places = curve.knots.samples().step_by(stride).map(|(_, t)| curve.point(t));
                Bounds::around(places.map(|[u, v, _]| self.surface.point(u, v)))
            }
            Trim::Space { curve, .. } | Trim::Coedge { curve, .. } => {
                let mut bounds = Bounds::EMPTY;
                curve.for_each_sample(|point| bounds = bounds.union(Bounds::around([point])));
                bounds
            }
        };
        let whole = if self.loops.is_empty() { self.surface.extent() } else { Bounds::EMPTY };
        self.loops.iter().flatten().map(of_trim).fold(whole, Bounds::union)
    }
}

/// Maps faces by a matrix, keeping the edges that they share shared.
pub(super) fn transform_faces(
    faces: &[Face],
    matrix: &[[f64; 4]; 4],
) -> Result<Vec<Face>, SplineError> {
    let mirrors = affine(matrix)?.matrix3.determinant() < 0.0;
    let (mut moved, mut edges) =
        (faces.to_vec(), rustc_hash::FxHashMap::<*const Curve, Arc<Curve>>::default());
    for face in &mut moved {
        face.surface = face.surface.transformed(matrix)?;
        face.reversed ^= mirrors;
        for trims in face.loops.iter_mut().chain(&mut face.holes) {
            for trim in trims.iter_mut() {
                if let Trim::Space { curve, .. } | Trim::Coedge { curve, .. } = trim {
                    *curve = edges
                        .entry(Arc::as_ptr(curve))
                        .or_insert(curve.transformed(matrix)?.into())
                        .clone();
                }
                if mirrors {
                    trim.reverse()?;
                }
            }
            // In a mirror the face is on the other side of a loop, unless that turns round too.
            if mirrors {
                trims.reverse();
            }
        }
    }
    Ok(moved)
}

/// Whether a map only turns, mirrors, scales evenly and moves.
pub(super) fn is_similarity(map: DAffine3) -> bool {
    let (squares, scale) =
        (map.matrix3.transpose() * map.matrix3, map.matrix3.x_axis.length_squared());
    map.is_finite()
        && scale.is_normal()
        && squares.abs_diff_eq(DMat3::IDENTITY * scale, 1e-6 * scale)
}

/// Faces that belong together, such as a solid's, in one place. They are sewn only to each other.
///
/// Clones share their faces, so a part that is placed many times is triangulated once.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub(crate) faces: Arc<[Face]>,
    /// A rotation, mirror, even scale and translation.
    pub(crate) placement: DAffine3,
    /// The boxes of the faces' control points and of samples, before they are placed.
    pub(crate) boxes: [Bounds; 2],
}

impl Part {
    /// A part where its faces are.
    pub fn new(faces: impl Into<Arc<[Face]>>) -> Self {
        let faces: Arc<[Face]> = faces.into();
        let union = |a: [Bounds; 2], b: [Bounds; 2]| [a[0].union(b[0]), a[1].union(b[1])];
        let boxes = faces.par_iter().map(|face| [face.surface.bounds(), face.extent()]);
        Self {
            boxes: boxes.reduce_with(union).unwrap_or([Bounds::EMPTY; 2]),
            faces,
            placement: DAffine3::IDENTITY,
        }
    }

    /// The faces, before they are placed.
    pub fn faces(&self) -> &[Face] {
        &self.faces
    }

    /// The matrix that places the faces, column by column.
    pub fn placement(&self) -> [[f64; 4]; 4] {
        DMat4::from(self.placement).to_cols_array_2d()
    }

    /// The part moved on by an affine matrix. One that stretches or shears makes new faces.
    ///
    /// # Errors
    /// If the matrix is not affine, or it or the result is not finite.
    pub fn transformed(&self, matrix: &[[f64; 4]; 4]) -> Result<Self, SplineError> {
        let placement = affine(matrix)? * self.placement;
        if is_similarity(placement) {
            return Ok(Self { placement, ..self.clone() });
        }
        Ok(Self::new(transform_faces(&self.faces, &DMat4::from(placement).to_cols_array_2d())?))
    }

    /// The box around one of `boxes` once it is placed.
    pub(super) fn placed(&self, which: usize) -> Bounds {
        self.boxes[which].placed(self.placement)
    }
}

/// Which points a fill's contours enclose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FillRule {
    /// Those that the contours wind around, counting opposite directions against each other.
    #[default]
    NonZero,
    /// Those inside an odd number of contours.
    EvenOdd,
}

/// A flat region, such as a letter. Fills are drawn unlit, each over those before it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fill {
    /// Curves in one plane, which may cross. Each is closed by a line if it is not closed.
    pub contours: Vec<Curve>,
    /// What is inside.
    pub rule: FillRule,
    /// How far the contours may be from the true border, as those of a curved stroke are. It
    /// counts in the error of a mesh.
    pub deviation: f64,
}

impl Fill {
    /// A region from its contours.
    pub fn new(contours: impl Into<Vec<Curve>>, rule: FillRule) -> Self {
        Self { contours: contours.into(), rule, deviation: 0.0 }
    }
}

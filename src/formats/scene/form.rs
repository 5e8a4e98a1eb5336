//! Each family of shape in its own terms. `docs/formats.md` describes them as JSON.
#![allow(
    missing_docs,
    reason = "a field is explained with its variant, and by the constructor that it goes to"
)]

use serde::{Deserialize, Serialize};

type Point = [f64; 3];
/// Rows of points; `u` runs along a row.
type Grid = Vec<Vec<Point>>;

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn cubic() -> usize {
    3
}

fn z_axis() -> Point {
    [0.0, 0.0, 1.0]
}

fn full_turn() -> f64 {
    360.0
}

/// A shape as a person describes it. Angles are in degrees.
///
/// A variant's fields never change: what a later format adds comes as new variants.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Form {
    /// One Bézier curve or, given a lower degree, pieces that share their ends.
    Bezier { degree: Option<usize>, points: Vec<Point>, weights: Option<Vec<f64>> },
    /// A B-spline or NURBS curve, perhaps cut to a part of its domain.
    Bspline {
        degree: usize,
        #[serde(default, skip_serializing_if = "is_default")]
        knots: KnotList,
        domain: Option<[f64; 2]>,
        points: Vec<Point>,
        weights: Option<Vec<f64>>,
    },
    /// See [`Curve::hermite`](crate::Curve::hermite). Parameters count from 0 unless they are given.
    Hermite { points: Vec<Point>, tangents: Vec<Point>, parameters: Option<Vec<f64>> },
    /// See [`Curve::catmull_rom`](crate::Curve::catmull_rom).
    CatmullRom {
        #[serde(default)]
        spacing: Spacing,
        #[serde(default, skip_serializing_if = "is_default")]
        closed: bool,
        points: Vec<Point>,
    },
    /// See [`Curve::cardinal`](crate::Curve::cardinal).
    Cardinal {
        tension: f64,
        #[serde(default, skip_serializing_if = "is_default")]
        closed: bool,
        points: Vec<Point>,
    },
    /// See [`Curve::lagrange`](crate::Curve::lagrange).
    Lagrange { points: Vec<Point>, parameters: Option<Vec<f64>> },
    /// See [`Curve::interpolate`](crate::Curve::interpolate). It is natural unless it is closed or has end tangents.
    Spline {
        #[serde(default = "cubic")]
        degree: usize,
        #[serde(default, skip_serializing_if = "is_default")]
        closed: bool,
        points: Vec<Point>,
        parameters: Option<Vec<f64>>,
        end_tangents: Option<[Point; 2]>,
    },
    /// See [`Basis::new`](crate::Basis::new).
    BasisMatrix { matrix: Vec<Vec<f64>>, step: usize, points: Vec<Point> },
    /// See [`Curve::circle`](crate::Curve::circle).
    Circle {
        #[serde(default, alias = "centre")]
        center: Point,
        #[serde(default = "z_axis")]
        normal: Point,
        radius: f64,
    },
    /// See [`Curve::arc`](crate::Curve::arc).
    Arc {
        #[serde(default, alias = "centre")]
        center: Point,
        axes: [Point; 2],
        angles: [f64; 2],
    },
    /// See [`Curve::conic`](crate::Curve::conic).
    Conic { points: [Point; 3], weight: f64 },
    /// Three expressions in `t`. See [`Curve::fit`](crate::Curve::fit).
    Function { xyz: [String; 3], t: [f64; 2], tolerance: f64 },
    /// One Bézier patch.
    BezierPatch { points: Grid, weights: Option<Vec<Vec<f64>>> },
    /// A B-spline or NURBS surface, perhaps cut to a part of its domain.
    BsplineSurface {
        degrees: [usize; 2],
        #[serde(default, skip_serializing_if = "is_default")]
        knots: [KnotList; 2],
        domain: Option<[[f64; 2]; 2]>,
        points: Grid,
        weights: Option<Vec<Vec<f64>>>,
    },
    /// See [`Surface::hermite`](crate::Surface::hermite). Twists are zero unless they are given.
    HermiteSurface { points: Grid, u_tangents: Grid, v_tangents: Grid, twists: Option<Grid> },
    /// See [`Surface::catmull_rom`](crate::Surface::catmull_rom).
    CatmullRomSurface {
        #[serde(default, skip_serializing_if = "is_default")]
        closed: [bool; 2],
        points: Grid,
    },
    /// See [`Surface::interpolate`](crate::Surface::interpolate).
    SplineSurface {
        #[serde(default, skip_serializing_if = "is_default")]
        closed: [bool; 2],
        points: Grid,
    },
    /// See [`Surface::triangle`](crate::Surface::triangle). Each row is one shorter than the one before.
    Triangle { points: Grid, weights: Option<Vec<Vec<f64>>> },
    /// See [`Surface::revolve`](crate::Surface::revolve).
    Revolution {
        #[serde(default)]
        origin: Point,
        #[serde(default = "z_axis")]
        axis: Point,
        #[serde(default = "full_turn")]
        angle: f64,
        profile: Box<Form>,
    },
    /// See [`Surface::extrude`](crate::Surface::extrude).
    Extrusion { vector: Point, profile: Box<Form> },
    /// Three expressions in `u` and `v`. See [`Surface::fit`](crate::Surface::fit).
    FunctionSurface { xyz: [String; 3], u: [f64; 2], v: [f64; 2], tolerance: f64 },
    /// See [`Fill`](crate::Fill). The rule is non-zero unless it is even-odd.
    Fill {
        #[serde(default, skip_serializing_if = "is_default")]
        even_odd: bool,
        contours: Vec<Form>,
    },
    /// See [`Face`](crate::Face).
    Face {
        #[serde(default, skip_serializing_if = "is_default")]
        name: String,
        #[serde(default, alias = "colour", with = "super::color")]
        color: Option<[f32; 4]>,
        #[serde(default, skip_serializing_if = "is_default")]
        reversed: bool,
        #[serde(default, skip_serializing_if = "is_default")]
        directed: bool,
        surface: Box<Form>,
        #[serde(default, skip_serializing_if = "is_default")]
        loops: Vec<Vec<TrimForm>>,
        #[serde(default, skip_serializing_if = "is_default")]
        holes: Vec<Vec<TrimForm>>,
    },
    /// See [`Cage`](crate::Cage). A crease is two points and a sharpness, and a corner one.
    Cage {
        points: Vec<Point>,
        faces: Vec<Vec<u32>>,
        #[serde(default, skip_serializing_if = "is_default")]
        creases: Vec<(u32, u32, f64)>,
        #[serde(default, skip_serializing_if = "is_default")]
        corners: Vec<(u32, f64)>,
        #[serde(default, skip_serializing_if = "is_default")]
        holes: Vec<u32>,
        #[serde(default, skip_serializing_if = "is_default")]
        boundary: crate::BoundaryRule,
        uvs: Option<Vec<[f32; 2]>>,
        #[serde(default, skip_serializing_if = "is_default")]
        deviation: f64,
    },
    /// See [`Triangles`](crate::Triangles).
    Mesh { points: Vec<Point>, triangles: Vec<[u32; 3]>, normals: Option<Vec<Point>> },
    /// One of the scene's parts, by its place in the list, under a matrix of four columns.
    Part { part: usize, matrix: Option<[[f64; 4]; 4]> },
}

/// One curve of a face's loop.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TrimForm {
    /// A curve whose x and y are the surface's parameters.
    Uv(Form),
    /// A curve in space. Equal ones in a part are one edge.
    Along(Form),
    /// A curve in space that the loop runs against.
    Against(Form),
    /// A curve in space, and the same in the surface's parameters, where it runs with the loop.
    Coedge {
        edge: Box<Form>,
        #[serde(default, skip_serializing_if = "is_default")]
        against: bool,
        uv: Box<Form>,
    },
}

/// The knots of one direction.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(
    rename_all = "snake_case",
    expecting = r#"knots must be "clamped", "uniform", "closed", a list of numbers, or {"period": [numbers]}"#
)]
#[non_exhaustive]
pub enum KnotList {
    /// See [`Knots::clamped`](crate::Knots::clamped).
    #[default]
    Clamped,
    /// See [`Knots::uniform`](crate::Knots::uniform).
    Uniform,
    /// Uniform and periodic.
    Closed,
    /// See [`Knots::periodic`](crate::Knots::periodic).
    Period(Vec<f64>),
    /// See [`Knots::new`](crate::Knots::new).
    #[serde(untagged)]
    Values(Vec<f64>),
}

/// How a Catmull-Rom spline's parameters follow the distances between its points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Spacing {
    /// Not at all.
    Uniform,
    /// As their square roots, which makes no loops or cusps within a span.
    #[default]
    Centripetal,
    /// In proportion.
    Chordal,
}

/// One step of an object's transform.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum TransformStep {
    /// By a vector.
    Translate(Point),
    /// Anticlockwise about an axis through the origin, in degrees.
    Rotate { axis: Point, angle: f64 },
    /// By a factor on each axis.
    Scale(Point),
    /// By an affine matrix of four columns.
    Matrix([[f64; 4]; 4]),
}

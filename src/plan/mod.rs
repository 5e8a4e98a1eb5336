//! What is worked out once for a model: its patches, their extraction matrices and their seams.

mod borders;
pub(crate) mod budget;
mod cells;
mod census;
pub(crate) mod combine;
mod continuity;
mod labels;
mod matrices;
pub(crate) mod part;
mod patches;
pub(crate) mod pattern;
mod points;
pub(crate) mod profile;
mod rim;
mod seams;
pub(crate) mod source;
pub(crate) mod spacing;
pub(crate) mod welded;

use std::borrow::Cow;
use std::sync::Arc;

pub use continuity::Seam;

use crate::cages::Cages;
use crate::displacement::LONGEST_MITRE;
use crate::faces::{Faces, Gaps, surfaces_are_faces};
use crate::mesh::detail::Request;
use crate::mesh::frame::Frame;
use crate::model::{Model, Object, Shape};
use crate::tables::Tables;
use crate::{Bounds, Detail, Displacement, Error, Topology, Triangulation};
use borders::Borders;
use patches::Patches;
use seams::Seams;

/// The most Bézier points in a plan, 4 GiB of them: 16 million bicubic patches.
const MAX_NET_POINTS: u64 = 1 << 28;

/// The weld distance as a fraction of the diagonal. It covers files written with five digits.
const AUTO_WELD: f64 = 2e-4;

/// The same for trimmed faces, whose curves only approximate where they meet.
const SEWING: f64 = 5e-4;

/// Which borders are taken to be one.
///
/// The choice is made once, from the control points as they are when the plan is made. Borders
/// that were joined stay joined however the points move afterwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Weld {
    /// Borders within 0.0002 of the model's diagonal. For trimmed faces it is 0.0005, and at most
    /// 0.002 of their own part's.
    #[default]
    Auto,
    /// Like `Auto`, but using no more than half of the given tolerance on untrimmed patches.
    ForTolerance(f64),
    /// Borders within this distance, in the model's units.
    Within(f64),
    /// Only the spans of one shape. For nets whose first positions mean nothing.
    Never,
}

/// A model prepared for either backend. Clones share their data.
///
/// A plan fixes degrees, knots and seams. Control points and weights may change afterwards.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) tables: Arc<Tables>,
    /// The control points of all shapes in the model's order, as buffers hold them.
    pub(crate) points: Arc<Vec<[f32; 4]>>,
    pub(crate) layout: Arc<Layout>,
    /// That of the whole model, and that of its curves and untrimmed patches.
    topology: Arc<[Topology; 2]>,
}

/// What a backend keeps of a plan in order to accept new control points and describe its meshes.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub frame: Frame,
    pub bounds: Bounds,
    /// Where each shape's control points start, and after them their total.
    pub first_points: Vec<u32>,
    /// For each shape, whether it has weights.
    pub rational: Vec<bool>,
    /// The model's objects, without their shapes.
    pub objects: Vec<Object>,
    /// Whether each has a cage with texture coordinates of its own.
    #[cfg(feature = "files")]
    pub textured: Vec<bool>,
    /// The metres in one unit.
    #[cfg_attr(not(feature = "files"), expect(dead_code, reason = "only writers use it"))]
    pub unit: Option<f64>,
    #[cfg(feature = "files")]
    pub up: Option<crate::Axis>,
    pub faces: Arc<Faces>,
    /// Whether untrimmed surfaces are among the faces, and so have no patches.
    pub surfaces_are_faces: bool,
    /// Whether every shell of untrimmed surfaces and cages is closed.
    pub is_closed: bool,
    /// For each shape, whether its points can be written.
    movable: Vec<bool>,
    /// Whether meshes have a group for each face, patch and span.
    pub is_labelled: bool,
    /// Whether faces and fills are diced at every detail, and not only for a camera.
    pub is_realtime: bool,
    /// What moves the patches that are displaced.
    pub displacement: Option<Displacement>,
    /// For a world, the layouts of its plans, which each have an origin of their own.
    members: Vec<Arc<Layout>>,
}

impl Plan {
    /// Plans a model, welding borders as [`Weld::Auto`] does.
    ///
    /// # Errors
    /// As for [`Self::with_weld`].
    pub fn new(model: &Model) -> Result<Self, Error> {
        Self::with_weld(model, Weld::Auto)
    }

    /// Plans a model. The time and memory are proportional to its number of patches.
    ///
    /// # Errors
    /// [`Error::Limit`] if the model has too many patches, or a size or place that single precision
    /// cannot hold. [`Error::Argument`] for a negative weld distance.
    pub fn with_weld(model: &Model, weld: Weld) -> Result<Self, Error> {
        Self::build(Cow::Borrowed(model), weld)
    }

    /// Like [`Self::with_weld`], for a model that is needed no longer. It is freed while the plan
    /// grows, so very many patches take about half the memory.
    ///
    /// # Errors
    /// As for [`Self::with_weld`].
    pub fn from_model(model: Model, weld: Weld) -> Result<Self, Error> {
        Self::build(Cow::Owned(model), weld)
    }

    fn build(source: Cow<'_, Model>, weld: Weld) -> Result<Self, Error> {
        let model = &*source;
        let mut layout = Layout::new(model)?;
        let (frame, resolution) = (layout.frame, layout.bounds.resolution());
        let distance = weld.distance(layout.bounds.diagonal())?;
        let Patches { mut tables, mut matrices, cells, neighbours, .. } =
            Patches::new(model, frame, distance.map(|_| resolution), layout.surfaces_are_faces);
        let mut seams = Seams::new(&cells, neighbours, resolution);
        if let Some(distance) = distance {
            seams.weld(distance);
        }
        let shells = seams.orient();
        Patches::flip(&mut tables, &mut matrices, &shells.flipped);
        tables.matrices = matrices.values;
        let mut topology = census::topology(&mut seams, &shells);
        let borders = Borders::new(seams, shells.flipped, frame.scale, &mut tables.patches);
        let largest_gap = tables.patches.iter().map(|patch| patch.gap).fold(0.0, f32::max);
        topology.largest_gap = f64::from(largest_gap) / frame.scale;
        topology.curve_spans = tables.patches.len() - cells.len();
        drop(cells);
        let cages = Cages::new(model, &layout.first_points, layout.frame.scale, &mut topology)?;
        layout.is_closed = topology.closed_shells == topology.shells;
        let of_patches = topology.clone();
        if model
            .shapes()
            .any(|shape| !matches!(shape, Shape::Curve(_) | Shape::Surface(_) | Shape::Cage(_)))
        {
            // An edge need not be within the box of its surface.
            let extent = model.extent();
            Frame::new(extent.union(layout.bounds))?;
            let sewing = weld.gaps(extent, resolution);
            layout.faces = Faces::new(model, layout.surfaces_are_faces, sewing).into();
            layout.faces.describe_sewn(&mut topology);
        }
        let points = points::stored(source, &layout);
        borders.write(&mut tables);
        cages.join(&mut tables);
        Ok(Self {
            tables: tables.into(),
            points: points.into(),
            layout: layout.into(),
            topology: [topology, of_patches].into(),
        })
    }

    /// Triangulates the trimmed faces and fills, if there are any. Backends do this themselves for
    /// a tolerance; see [`set_triangulation`](crate::gpu::Tessellation::set_triangulation) for when a host would.
    ///
    /// # Errors
    /// [`Error::Argument`] if the detail is out of range, and [`Error::Limit`] if the faces would
    /// be too large. A face that cannot be meshed is a [warning](Triangulation::warnings).
    pub fn triangulate(&self, detail: &Detail) -> Result<Triangulation, Error> {
        Triangulation::new(&self.layout.faces, self.layout.frame, detail, &|_| {})
    }

    /// The same plan, whose trimmed faces and fills are [diced](Detail::Pixels) at every detail, and
    /// not only for a camera. A new detail then costs only a frame, and the mesh has more triangles.
    #[must_use]
    pub fn realtime(self) -> Self {
        Self { layout: Layout { is_realtime: true, ..Layout::clone(&self.layout) }.into(), ..self }
    }

    /// The same without its curves and untrimmed surfaces.
    pub(crate) fn only_faces(&self) -> Self {
        Self { tables: Arc::default(), points: Arc::default(), ..self.clone() }
    }

    /// The same with other tables, which read this plan's control points.
    pub(crate) fn with_tables(&self, tables: Tables) -> Self {
        Self { tables: tables.into(), ..self.clone() }
    }

    /// The same with what moves the patches that are marked as displaced.
    pub(crate) fn with_displacement(self, displacement: &Displacement) -> Self {
        let displacement = Some(displacement.clone());
        Self { layout: Layout { displacement, ..Layout::clone(&self.layout) }.into(), ..self }
    }

    /// The counts, open borders and shells.
    pub fn topology(&self) -> &Topology {
        &self.topology[0]
    }

    /// The same, with the open borders and closed shells of trimmed faces as a triangulation of
    /// this plan has them. A face that could not be meshed opens its shell.
    ///
    /// # Errors
    /// [`Error::Argument`] if the triangulation is of another plan.
    pub fn meshed_topology(&self, triangulation: &Triangulation) -> Result<Topology, Error> {
        if !Arc::ptr_eq(&triangulation.faces, &self.layout.faces) {
            return Err(Error::Argument("the triangulation is of another plan".into()));
        }
        let mut topology = self.topology[1].clone();
        triangulation.describe(&mut topology);
        Ok(topology)
    }

    /// The point that all single-precision positions are measured from.
    ///
    /// It is zero unless the model is more than twice its diagonal away from zero.
    pub fn origin(&self) -> [f64; 3] {
        self.layout.frame.origin.into()
    }

    /// The box of the control points.
    pub fn bounds(&self) -> Bounds {
        self.layout.bounds
    }
}

impl Weld {
    /// The choice for a plan that is meshed at one detail: [`Self::ForTolerance`] if that has a
    /// tolerance in the model's units, and otherwise [`Self::Auto`].
    ///
    /// ```
    /// use isoparm::{Detail, Weld};
    ///
    /// assert_eq!(Weld::for_detail(&Detail::tolerance(0.01)), Weld::ForTolerance(0.01));
    /// assert_eq!(Weld::for_detail(&Detail::Segments(8)), Weld::Auto);
    /// ```
    pub fn for_detail(detail: &Detail) -> Self {
        match *detail {
            Detail::Tolerance { distance, .. }
            | Detail::EdgeLength { error: distance, view: None, .. } => {
                Self::ForTolerance(distance)
            }
            _ => Self::Auto,
        }
    }

    /// What is closed between the trimmed faces of a model with this extent.
    pub(crate) fn gaps(self, extent: Bounds, resolution: f64) -> Gaps {
        let (distance, share) = match self {
            Self::Within(distance) => (distance, 1.0),
            _ => (SEWING * extent.diagonal(), 4.0 * SEWING),
        };
        Gaps { distance: distance.max(resolution), share, between_faces: self != Self::Never }
    }

    fn distance(self, diagonal: f64) -> Result<Option<f64>, Error> {
        match self {
            Self::Auto => Ok(Some(AUTO_WELD * diagonal)),
            Self::ForTolerance(tolerance) if tolerance >= 0.0 => {
                Ok(Some((AUTO_WELD * diagonal).min(0.5 * tolerance)))
            }
            Self::Within(distance) if distance >= 0.0 => Ok(Some(distance)),
            Self::Never => Ok(None),
            Self::ForTolerance(value) | Self::Within(value) => {
                Err(Error::Argument(format!("the weld distance must be zero or more, not {value}")))
            }
        }
    }
}

impl Layout {
    fn new(model: &Model) -> Result<Self, Error> {
        let (bounds, surfaces_are_faces) = (model.bounds(), surfaces_are_faces(model));
        let count: usize = model.objects.iter().map(|object| object.shapes.len()).sum();
        let (mut rational, mut movable) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut first_points, mut points, mut needed) = (Vec::with_capacity(count + 1), 0, 0);
        for shape in model.shapes() {
            first_points.push(points as u32);
            points += shape.points().len() as u64;
            needed += patches::net_len(shape).max(shape.points().len() as u64);
            rational.push(shape.weights().is_some());
            movable.push(
                matches!(shape, Shape::Curve(_) | Shape::Cage(_))
                    || matches!(shape, Shape::Surface(_)) && !surfaces_are_faces,
            );
        }
        first_points.push(points as u32);
        if needed > MAX_NET_POINTS {
            return Err(Error::Limit(format!(
                "the model's patches have {needed} Bézier points; the limit is {MAX_NET_POINTS}"
            )));
        }
        Ok(Self {
            frame: Frame::new(bounds)?,
            bounds,
            first_points,
            rational,
            objects: model
                .objects
                .iter()
                .map(|object| Object { name: object.name.clone(), shapes: Vec::new(), ..*object })
                .collect(),
            #[cfg(feature = "files")]
            textured: Vec::from_iter(model.objects.iter().map(|object| {
                let has_uvs =
                    |shape: &Shape| matches!(shape, Shape::Cage(cage) if cage.uvs().is_some());
                object.shapes.iter().any(has_uvs)
            })),
            unit: model.unit,
            #[cfg(feature = "files")]
            up: model.up,
            faces: Arc::default(),
            is_closed: true,
            is_labelled: false,
            is_realtime: false,
            displacement: None,
            members: Vec::new(),
            surfaces_are_faces,
            movable,
        })
    }

    /// Whether a detail is met by dicing the faces' bases.
    pub fn dices(&self, detail: &Detail) -> bool {
        !self.faces.is_empty()
            && (self.is_realtime || matches!(detail.by_error(), Detail::Pixels { .. }))
    }

    /// A detail as the kernels take it.
    pub fn request(&self, detail: &Detail) -> Result<Request, Error> {
        let request = Request::new(detail, self.frame)?;
        let amplitude = self.displacement.as_ref().map_or(0.0, |own| own.amplitude);
        Ok(Request { reach: LONGEST_MITRE * amplitude * request.scale, ..request })
    }

    pub fn point_count(&self) -> usize {
        self.first_points[self.rational.len()] as usize
    }

    /// New control points, from the first of a shape on, as buffers hold them; and where they go.
    pub fn stored_points(
        &self,
        shape: usize,
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> Result<(usize, Vec<[f32; 4]>), Error> {
        let mut before = 0;
        for member in &self.members {
            if shape - before < member.rational.len() {
                let (first, stored) = member.stored_points(shape - before, points, weights)?;
                return Ok((self.first_points[before] as usize + first, stored));
            }
            before += member.rational.len();
        }
        let refuse = |reason: String| Err(Error::Argument(reason));
        let Some(&first) = self.first_points[..self.rational.len()].get(shape) else {
            return refuse(format!(
                "there is no shape {shape}: the plan has {}",
                self.rational.len()
            ));
        };
        let end = shape
            + self.first_points[shape..]
                .partition_point(|&start| ((start - first) as usize) < points.len());
        if self.first_points.get(end).is_none_or(|&last| (last - first) as usize != points.len()) {
            return refuse(format!(
                "{} points are not the whole nets of shapes from {shape} on",
                points.len()
            ));
        }
        if self.movable[shape..end.max(shape + 1)].contains(&false) {
            return refuse("the points of trimmed faces, and of surfaces that are sewn to them, cannot move; plan again".into());
        }
        match (self.rational[shape..end].contains(&true), weights) {
            (true, None) => refuse("a rational shape needs its weights with its points".into()),
            (_, Some(_)) if self.rational[shape..end].contains(&false) => {
                refuse("a shape that was planned without weights cannot take any".into())
            }
            _ => Ok((first as usize, self.frame.points(points, weights)?)),
        }
    }
}

//! Measures the true geometry: area, volume and centre of mass, edges, and the kinds of shapes.

mod bodies;
mod curve_kind;
mod edges;
mod green;
mod mass;
mod patches;
mod polygons;
mod quadrature;
mod shells;
mod surface_kind;

use std::borrow::Cow;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use crate::faces::{Gaps, outline, surfaces_are_faces};
use crate::mesh::frame::Frame;
use crate::support::parallel::prelude::*;
use crate::{Error, Face, Model, Shape, Weld};
pub use curve_kind::CurveKind;
use mass::Mass;
pub use mass::MassProperties;
pub use surface_kind::SurfaceKind;

impl Model {
    /// One for each object, of its own shapes only (children not included), in the model's units
    /// and coordinates.
    ///
    /// They are integrals over the true surfaces, sewn as by [`Plan::new`](crate::Plan::new). Exact
    /// shapes come out to eight digits or more, cages to three to seven, and a file with gaps no better
    /// than its gaps. Curves have nothing.
    ///
    /// A shell may be closed only by the loose faces or surfaces of several objects. Each has its
    /// own area, and the first has the whole volume, less that of the voids. So the sum is right.
    ///
    /// ```
    /// use isoparm::{Curve, MassProperties, Model, Surface};
    ///
    /// let circle = Curve::circle([3.0, 0.0, 0.0], [0.0, 1.0, 0.0], 1.0)?;
    /// let torus = Model::from(Surface::revolve(&circle, [0.0; 3], [0.0, 0.0, 1.0], 360.0)?);
    /// let total: MassProperties = torus.mass_properties()?.into_iter().sum();
    /// let exact = 6.0 * std::f64::consts::PI.powi(2);
    /// assert!(total.volume.is_some_and(|volume| (volume - exact).abs() < 1e-7));
    /// # Ok::<(), isoparm::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`] if the model is too large to be planned or triangulated, or if the loops of
    /// a face or a fill cross too often.
    pub fn mass_properties(&self) -> Result<Vec<MassProperties>, Error> {
        let has = |test: fn(&Shape) -> bool| self.shapes().any(test);
        let (bounds, surfaces_are_faces) = (self.bounds(), surfaces_are_faces(self));
        let has_faces = has(|shape| matches!(shape, Shape::Face(_) | Shape::Part(_)));
        let extent = if has_faces { self.extent() } else { bounds };
        Frame::new(extent.union(bounds))?;
        let gaps = Weld::Auto.gaps(extent, bounds.resolution());

        let mut masses = vec![Mass::default(); self.objects.len()];
        if !surfaces_are_faces && has(|shape| matches!(shape, Shape::Surface(_))) {
            masses = patches::measure(self, gaps)?;
        }
        add_loose_faces(self, surfaces_are_faces, gaps, &mut masses)?;
        add_separate_shapes(self, gaps, &mut masses)?;
        Ok(masses.into_iter().map(MassProperties::from).collect())
    }
}

impl Face {
    /// The area of the true surface within the true loops.
    ///
    /// ```
    /// use isoparm::{Curve, Face, Surface, Trim};
    ///
    /// let corners = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [4.0, 4.0, 0.0]];
    /// let hole = Curve::circle([0.5, 0.5, 0.0], [0.0, 0.0, 1.0], 0.25)?;
    /// let washer = Face::new(Surface::bezier([1, 1], corners)?).with_hole([Trim::Parameters(hole)]);
    /// assert!((washer.area()? - (16.0 - std::f64::consts::PI)).abs() < 1e-9);
    /// # Ok::<(), isoparm::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`] if the face is too large to be triangulated. One whose loops enclose
    /// nothing has an area of zero.
    pub fn area(&self) -> Result<f64, Error> {
        let (bounds, extent) = (self.surface.bounds(), self.extent());
        Frame::new(extent.union(bounds))?;
        let weld = Weld::Auto.gaps(extent, bounds.resolution()).distance;
        Ok(bodies::whole(&outline::of_faces(&[self], weld, false)?).area.amount)
    }
}

/// Each shape with the place of its object.
fn owned_shapes(model: &Model) -> impl Iterator<Item = (usize, &Shape)> {
    let objects = model.objects.iter().enumerate();
    objects.flat_map(|(object, own)| own.shapes.iter().map(move |shape| (object, shape)))
}

/// The loose faces of all objects are one body.
fn add_loose_faces(
    model: &Model,
    with_surfaces: bool,
    gaps: Gaps,
    masses: &mut [Mass],
) -> Result<(), Error> {
    let loose = owned_shapes(model).filter_map(|(object, shape)| match shape {
        Shape::Face(face) => Some((object, Cow::Borrowed(&**face))),
        Shape::Surface(surface) if with_surfaces => {
            Some((object, Cow::Owned(Face::new(surface.clone()))))
        }
        _ => None,
    });
    let (objects, faces): (Vec<usize>, Vec<Cow<'_, Face>>) = loose.unzip();
    if !faces.is_empty() {
        let faces: Vec<&Face> = faces.iter().map(|face| &**face).collect();
        bodies::add(&outline::of_faces(&faces, gaps.distance, true)?, |face| objects[face], masses);
    }
    Ok(())
}

/// A shape that is sewn to no other, and each object that has it, with its placement.
struct Source<'a> {
    shape: &'a Shape,
    uses: Vec<(usize, DAffine3)>,
}

/// Parts, plain triangles, fills and cages. Those that share their data are integrated once.
fn add_separate_shapes(model: &Model, gaps: Gaps, masses: &mut [Mass]) -> Result<(), Error> {
    let (mut sources, mut known) = (Vec::<Source<'_>>::new(), FxHashMap::default());
    let mut cage_corners = 0;
    for (object, shape) in owned_shapes(model) {
        let (address, placement) = match shape {
            Shape::Part(part) => (part.faces.as_ptr().addr(), part.placement),
            Shape::Triangles(triangles) => (triangles.address(), triangles.placement),
            Shape::Fill(_) | Shape::Cage(_) => {
                (std::ptr::from_ref(shape).addr(), DAffine3::IDENTITY)
            }
            Shape::Curve(_) | Shape::Surface(_) | Shape::Face(_) => continue,
        };
        if let Shape::Cage(cage) = shape {
            cage_corners += cage.indices.len();
        }
        let source = *known.entry(address).or_insert_with(|| {
            sources.push(Source { shape, uses: Vec::new() });
            sources.len() - 1
        });
        sources[source].uses.push((object, placement));
    }
    let measure = |Source { shape, uses }: &Source<'_>| match shape {
        Shape::Part(part) => {
            let scale = uses.iter().map(|own| own.1.matrix3.x_axis.length()).fold(0.0, f64::max);
            let weld = gaps.weld(scale, Some(part.boxes[1].diagonal()));
            Ok(bodies::whole(&outline::of_faces(&Vec::from_iter(part.faces()), weld, true)?))
        }
        Shape::Triangles(triangles) => Ok(polygons::of_triangles(triangles)),
        Shape::Fill(fill) => Ok(Mass { volume: None, ..bodies::whole(&outline::of_fill(fill)?) }),
        Shape::Cage(cage) => polygons::of_cage(cage, cage_corners),
        Shape::Curve(_) | Shape::Surface(_) | Shape::Face(_) => Ok(Mass::default()),
    };
    let measured: Vec<Mass> =
        sources.par_iter().with_max_len(1).map(measure).collect::<Result<_, Error>>()?;
    for (source, mass) in sources.iter().zip(measured) {
        source
            .uses
            .iter()
            .for_each(|&(object, placement)| masses[object] += mass.placed(placement));
    }
    Ok(())
}

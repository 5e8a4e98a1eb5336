//! The JSON of NURBS-Python (geomdl): curves and surfaces, with their trims.

use glam::{DMat4, DVec3};
use serde::Deserialize;

use super::error::Refusal;
use super::regions::{self, Loop, Region};
use super::{Document, Fault, Format};
use crate::{Axis, Bounds, Curve, Face, Knots, Model, Object, Shape, Surface};

/// How far trims may reach past the unit square and still be meant for it.
const OVERHANG: f64 = 0.05;

#[derive(Deserialize)]
struct File {
    shape: List,
}

#[derive(Deserialize)]
struct List {
    #[serde(rename = "type", default)]
    kind: String,
    data: Vec<Item>,
}

/// A curve, a surface, or a trim, which may be a polyline or hold more trims.
#[derive(Deserialize, Default)]
#[serde(default)]
struct Item {
    name: Option<String>,
    degree: usize,
    knotvector: Vec<f64>,
    degree_u: usize,
    degree_v: usize,
    knotvector_u: Vec<f64>,
    knotvector_v: Vec<f64>,
    control_points: Net,
    trims: Option<List>,
    points: Vec<Vec<f64>>,
    data: Vec<Item>,
    reversed: Option<serde_json::Value>,
    /// What version 5.2.0 calls `reversed`.
    sense: Option<serde_json::Value>,
}

#[derive(Deserialize, Default)]
struct Net {
    points: Vec<Vec<f64>>,
    weights: Option<Vec<f64>>,
}

fn spatial(points: &[Vec<f64>]) -> Result<Vec<[f64; 3]>, Refusal> {
    let point = |point: &Vec<f64>| match point[..] {
        [x, y] => Ok([x, y, 0.0]),
        [x, y, z] => Ok([x, y, z]),
        _ => Err(Refusal(format!("a point has {} coordinates, not 2 or 3", point.len()))),
    };
    points.iter().map(point).collect()
}

impl Item {
    fn curve(&self) -> Result<Curve, Refusal> {
        if !self.points.is_empty() {
            return Ok(Curve::piecewise_bezier(1, &spatial(&self.points)?)?);
        }
        let curve = Curve::new(
            Knots::new(self.degree, &self.knotvector[..])?,
            spatial(&self.control_points.points)?,
        )?;
        Ok(self
            .control_points
            .weights
            .as_deref()
            .into_iter()
            .try_fold(curve, Curve::with_weights)?)
    }

    fn is_reversed(&self) -> bool {
        let flag = self.reversed.as_ref().or(self.sense.as_ref());
        flag.is_some_and(|flag| *flag == true || flag.as_f64().is_some_and(|flag| flag != 0.0))
    }

    fn surface(&self) -> Result<Surface, Refusal> {
        let (u, v) = (
            Knots::new(self.degree_u, &self.knotvector_u[..])?,
            Knots::new(self.degree_v, &self.knotvector_v[..])?,
        );
        // geomdl lists its net with v running fastest.
        let listed = Surface::new(v, u, spatial(&self.control_points.points)?)?;
        let weights = self.control_points.weights.as_deref();
        Ok(weights.into_iter().try_fold(listed, Surface::with_weights)?.transposed()?)
    }

    /// The trims, in the surface's parameters. Each cuts away its inside, unless it is reversed.
    fn loops(&self, surface: &Surface) -> Result<Vec<Loop>, Refusal> {
        let trims = self.trims.as_ref().map_or(&[][..], |trims| &trims.data);
        let curves = |trim: &Item| {
            let pieces = if trim.data.is_empty() { std::slice::from_ref(trim) } else { &trim.data };
            pieces.iter().map(Item::curve).collect::<Result<Vec<Curve>, Refusal>>()
        };
        let chains: Vec<Vec<Curve>> = trims.iter().map(curves).collect::<Result<_, _>>()?;
        // geomdl scales knots to run from 0 to 1 as it reads them. Trims that leave that square can
        // only be meant for the knots as they are.
        let reach = Bounds::around(chains.iter().flatten().flat_map(Curve::samples));
        let is_scaled = (0..2).all(|k| reach.min[k] >= -OVERHANG && reach.max[k] <= 1.0 + OVERHANG);
        let [u, v] = surface.knots().each_ref().map(|knots| match (is_scaled, knots.values()) {
            (true, &[first, .., last]) => [first, last - first],
            _ => [0.0, 1.0],
        });
        let to_knots = DMat4::from_translation(DVec3::new(u[0], v[0], 0.0))
            * DMat4::from_scale(DVec3::new(u[1], v[1], 1.0));
        let made = |(chain, trim): (&Vec<Curve>, &Item)| {
            let placed = chain.iter().map(|curve| curve.transformed(&to_knots.to_cols_array_2d()));
            Ok(Loop::new(placed.collect::<Result<_, _>>()?, !trim.is_reversed())?)
        };
        chains.iter().zip(trims).map(made).collect()
    }

    /// The surface, or a face for each region that its trims leave.
    fn faces(&self) -> Result<Vec<Shape>, Refusal> {
        let (surface, reversed) = (self.surface()?, self.is_reversed());
        let loops = self.loops(&surface)?;
        if loops.is_empty() {
            return Ok(vec![if reversed { surface.transposed()? } else { surface }.into()]);
        }
        let face = |region: &Region| Face { reversed, ..region.face(&surface, &loops) }.into();
        Ok(regions::by_union(&loops).iter().map(face).collect())
    }
}

pub(super) fn read(text: &str, name: &str) -> Result<Document, Fault> {
    let List { kind, data } =
        serde_json::from_str::<File>(text).map_err(super::scene::fault)?.shape;
    let object = |(index, item): (usize, &Item)| {
        let shapes = match kind.as_str() {
            "curve" => item.curve().map(|curve| vec![curve.into()]),
            "surface" => item.faces(),
            _ => Err(Refusal("only geomdl's curves and surfaces are read".into())),
        };
        let shapes = shapes.map_err(|refusal| {
            Fault::new(format!("{} {}: {}", super::error::quoted(&kind), index + 1, refusal.0))
        })?;
        Ok(Object::new(item.name.as_deref().unwrap_or(name), shapes))
    };
    let objects: Vec<Object> = data.iter().enumerate().map(object).collect::<Result<_, Fault>>()?;
    if objects.iter().all(|object| object.shapes.is_empty()) {
        return Err(Fault::new("the file has no curves or surfaces, or its trims leave nothing"));
    }
    let emptied = (1..).zip(&objects).filter(|(_, object)| object.shapes.is_empty());
    let warning = |(number, _)| Fault::new(format!("the trims leave nothing of surface {number}"));
    let warnings = emptied.map(warning).collect();
    Ok(Document::new(Model { up: Some(Axis::Z), ..Model::new(objects) }, Format::Geomdl, warnings))
}

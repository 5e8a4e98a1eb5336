//! AP242's tessellated geometry, as plain triangles and polylines.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::entity::{Entity, Field};
use super::topology::{Reader, Scope};
use crate::formats::cad::{Body, Source, Style};
use crate::formats::error::Refusal;
use crate::{Bounds, Curve, Knots, Object, Shape, Triangles};

const GROUPS: [&str; 4] =
    ["TESSELLATED_SOLID", "TESSELLATED_SHELL", "TESSELLATED_WIRE", "TESSELLATED_GEOMETRIC_SET"];
const FACES: [&str; 4] = [
    "TRIANGULATED_FACE",
    "COMPLEX_TRIANGULATED_FACE",
    "TRIANGULATED_SURFACE_SET",
    "COMPLEX_TRIANGULATED_SURFACE_SET",
];
const EDGES: [&str; 2] = ["TESSELLATED_EDGE", "TESSELLATED_CONNECTING_EDGE"];
const CURVES: &str = "TESSELLATED_CURVE_SET";
const POINTS: [&str; 3] = ["TESSELLATED_VERTEX", "TESSELLATED_POINT_SET", "COORDINATES_LIST"];
const REPOSITIONED: &str = "REPOSITIONED_TESSELLATED_ITEM";

/// Triangles whose box is within this share of its size of an exact body's are taken for its copy.
const SAME_BOX: f64 = 0.02;

pub(super) fn is_tessellated(item: Entity<'_>) -> bool {
    [&GROUPS[..], &FACES, &EDGES, &[CURVES], &POINTS].iter().any(|all| !item.which(all).is_empty())
}

/// Whether an item says which exact geometry it stands for.
fn is_linked(item: Entity<'_>) -> bool {
    match (item.which(&GROUPS), item.which(&FACES[..2])) {
        ("", "") => false,
        ("", _) => item.of("TESSELLATED_FACE", 1, 3).is_reference(),
        (group, _) => item.of(group, 1, 1).is_reference(),
    }
}

/// What has one style within one item of a representation.
#[derive(Default)]
struct Batch {
    style: Style,
    points: Vec<[f64; 3]>,
    /// Zero where none is given.
    normals: Vec<[f64; 3]>,
    indices: Vec<[u32; 3]>,
    curves: Vec<Curve>,
    members: Vec<[Source; 3]>,
}

struct Gatherer<'r, 'a, 's> {
    reader: &'r mut Reader<'a, 's>,
    /// Whether the product has exact faces, which go before the triangles that are linked to them.
    has_exact: bool,
    seen: FxHashSet<u64>,
    batches: BTreeMap<(bool, Option<[u32; 4]>), Batch>,
}

/// Adds a body for each style in each item, unless it only repeats the exact bodies.
pub(super) fn add_bodies<'a>(
    items: &[(Entity<'a>, Scope)],
    reader: &mut Reader<'a, '_>,
    bodies: &mut Vec<Body>,
) {
    let shapes = bodies.iter().flat_map(|body| &body.object.shapes);
    let mut exact: Vec<[Bounds; 2]> = shapes
        .filter_map(|shape| if let Shape::Part(part) = shape { Some(part.boxes) } else { None })
        .collect();
    let whole = exact.iter().copied().reduce(|a, b| [a[0].union(b[0]), a[1].union(b[1])]);
    exact.extend(whole);
    let (seen, batches) = Default::default();
    let mut gatherer = Gatherer { reader, has_exact: whole.is_some(), seen, batches };
    for &(item, scope) in items {
        gatherer.gather(item, scope, DAffine3::IDENTITY);
        let batches = std::mem::take(&mut gatherer.batches);
        let bounds = Bounds::around(batches.values().flat_map(|batch| &batch.points).copied());
        if !bounds.is_empty() && exact.iter().any(|&boxes| is_copy(bounds, boxes)) {
            let cause = "its triangles are where the product's exact faces are";
            gatherer.reader.findings.failures.push((item, cause.into()));
            continue;
        }
        let name = item.of("REPRESENTATION_ITEM", 0, 0).text().unwrap_or_default();
        let solid = item.is(GROUPS[0]) && batches.len() == 1;
        for batch in batches.into_values() {
            match batch.into_body(&name, solid) {
                Ok(body) => bodies.push(body),
                Err(refusal) => gatherer.reader.findings.failures.push((item, refusal.0)),
            }
        }
    }
}

/// Whether a box is within that of a part's control points, and holds that of its edges.
fn is_copy(own: Bounds, [hull, edges]: [Bounds; 2]) -> bool {
    let holds = |outer: Bounds, inner: Bounds| {
        outer.union(inner).diagonal() <= outer.diagonal() + SAME_BOX * own.diagonal()
    };
    holds(hull, own) && holds(own, edges)
}

impl<'a> Gatherer<'_, 'a, '_> {
    fn gather(&mut self, item: Entity<'a>, outer: Scope, placement: DAffine3) {
        if self.has_exact && is_linked(item) || !self.seen.insert(item.id) {
            return;
        }
        let scope = Scope {
            appearance: self.reader.shared.styles.of(item).within(outer.appearance),
            top: outer.top.or(Some(item.source())),
            ..outer
        };
        if let Err(refusal) = self.try_gather(item, scope, placement) {
            self.reader.findings.failures.push((item, refusal.0));
        }
    }

    fn try_gather(
        &mut self,
        item: Entity<'a>,
        scope: Scope,
        mut placement: DAffine3,
    ) -> Result<(), Refusal> {
        if item.is(REPOSITIONED) {
            placement *= scope.units.placement(item.of(REPOSITIONED, 1, 0).entity()?)?;
        }
        let group = item.which(&GROUPS);
        if !group.is_empty() {
            // The edges of a solid or a shell only serve its faces.
            let is_shape = |inner: &Entity<'_>| {
                !GROUPS[..2].contains(&group) || inner.which(&EDGES).is_empty()
            };
            for inner in item.of(group, 1, 0).entities()?.into_iter().filter(is_shape) {
                self.gather(inner, Scope { shell: Some(item.source()), ..scope }, placement);
            }
            return Ok(());
        }
        let transform = placement * DAffine3::from_scale(DVec3::splat(scope.units.length));
        if !item.which(&FACES).is_empty() {
            let face = face(item, transform)?;
            let batch = self.batch(item, scope, scope.appearance.of_faces());
            let first = batch.points.len() as u32;
            batch.indices.extend(face.indices.iter().map(|corners| corners.map(|k| first + k)));
            batch.points.extend(face.points);
            batch.normals.extend(face.normals);
        } else if item.is(CURVES) || !item.which(&EDGES).is_empty() {
            let curves = polylines(item, transform)?;
            self.batch(item, scope, scope.appearance.of_curves()).curves.extend(curves);
        } else if item.which(&POINTS).is_empty() {
            return Err(item.refuse("this kind of shape is not supported"));
        }
        Ok(())
    }

    fn batch(&mut self, item: Entity<'a>, scope: Scope, style: Style) -> &mut Batch {
        let (batch, own) = (self.batches.entry(style.bits()).or_default(), item.source());
        batch.members.push([own, scope.shell.unwrap_or(own), scope.top.unwrap_or(own)]);
        batch.style = style;
        batch
    }
}

impl Batch {
    fn into_body(self, name: &str, solid: bool) -> Result<Body, Refusal> {
        let mut shapes: Vec<Shape> = self.curves.into_iter().map(Shape::from).collect();
        if !self.indices.is_empty() {
            let flat = Triangles::new(self.points, self.indices)?;
            let has_normals = self.normals.iter().any(|&normal| normal != [0.0; 3]);
            shapes.push(if has_normals { flat.with_normals(self.normals)? } else { flat }.into());
        }
        let Style { color, hidden } = self.style;
        let object = Object { color, hidden, solid, ..Object::new(name, shapes) };
        Ok(Body { object, members: self.members })
    }
}

fn vector(field: Field<'_>) -> Result<DVec3, Refusal> {
    Ok(DVec3::new(field.nth(1)?.number()?, field.nth(2)?.number()?, field.nth(3)?.number()?))
}

/// The list of positions that an attribute refers to. Many faces may share one.
fn coordinates(field: Field<'_>) -> Result<Field<'_>, Refusal> {
    Ok(field.entity()?.of("COORDINATES_LIST", 1, 1))
}

fn numbers(list: Field<'_>) -> Result<Vec<usize>, Refusal> {
    list.each(|number| number.count())
}

/// A face or a set of surfaces, with only the points that it uses.
fn face(item: Entity<'_>, transform: DAffine3) -> Result<Batch, Refusal> {
    let kind = item.which(&FACES);
    // A face has a link to exact geometry as its fifth attribute, which a set has not.
    let (supertype, inherited) = match kind.ends_with("FACE") {
        true => ("TESSELLATED_FACE", 5),
        false => ("TESSELLATED_SURFACE_SET", 4),
    };
    let (positions, normals) = (coordinates(item.of(supertype, 1, 0))?, item.of(supertype, 1, 2));
    let [places, first, second] = [0, 1, 2].map(|index| item.of(kind, inherited, index));
    let length = |list: Field<'_>| list.items().map_or(0, |items| items.len());
    let lists =
        |field: Field<'_>| if field.is_absent() { Ok(Vec::new()) } else { field.each(numbers) };
    // A triangle is a strip of three.
    let (strips, fans) = (lists(first)?, lists(second)?);
    let of_strips = strips.iter().flat_map(|strip| {
        strip.windows(3).enumerate().map(|(k, three)| [three[k % 2], three[1 - k % 2], three[2]])
    });
    let of_fans = fans.iter().flat_map(|fan| (2..fan.len()).map(|k| [fan[0], fan[k - 1], fan[k]]));
    let (mut face, mut known) = (Batch::default(), FxHashMap::<usize, u32>::default());
    for corners in of_strips.chain(of_fans).filter(|&[a, b, c]| a != b && b != c && c != a) {
        for corner in corners {
            if known.contains_key(&corner) {
                continue;
            }
            known.insert(corner, face.points.len() as u32);
            let place = if length(places) == 0 { corner } else { places.nth(corner)?.count()? };
            face.points.push(transform.transform_point3(vector(positions.nth(place)?)?).into());
            let normal = match length(normals) {
                0 => DVec3::ZERO,
                1 => vector(normals.nth(1)?)?,
                _ => vector(normals.nth(corner)?)?,
            };
            face.normals.push(transform.transform_vector3(normal).normalize_or_zero().into());
        }
        face.indices.push(corners.map(|corner| known[&corner]));
    }
    Ok(face)
}

fn polylines(item: Entity<'_>, transform: DAffine3) -> Result<Vec<Curve>, Refusal> {
    let (positions, strips) = match item.is(CURVES) {
        true => (item.of(CURVES, 1, 0), item.of(CURVES, 1, 1).each(numbers)?),
        false => (item.of(EDGES[0], 1, 0), vec![numbers(item.of(EDGES[0], 1, 2))?]),
    };
    let positions = coordinates(positions)?;
    let point =
        |&place: &usize| Ok(transform.transform_point3(vector(positions.nth(place)?)?).into());
    let polyline = |strip: &Vec<usize>| {
        let points: Vec<[f64; 3]> = strip.iter().map(point).collect::<Result<_, Refusal>>()?;
        Ok(Curve::new(Knots::clamped(1, points.len())?, points)?)
    };
    strips.iter().map(polyline).collect()
}

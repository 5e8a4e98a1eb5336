//! What is under a pixel.

use anyhow::Result;
use glam::{DMat4, DVec2, DVec3};
use isoparm::render::Camera;
use isoparm::{Backend, Detail, Mesh, Model, Plan, Shape, Stream, Surface};

use crate::picture::Place;

/// A point of a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub place: Place,
    /// A curve has only the first.
    pub parameters: (f64, Option<f64>),
    pub position: [f64; 3],
    /// A surface's normal or a curve's tangent.
    pub direction: [f64; 3],
}

/// The nearest surface under a pixel, or a curve in front of it within `reach` pixels.
pub fn shape(
    model: &Model,
    plan: &Plan,
    camera: &Camera,
    size: [u32; 2],
    pixel: [f64; 2],
    reach: f64,
) -> Result<Option<Hit>> {
    let mesh =
        Stream::new(plan, &Detail::Pixels { error: 1.0, view: camera.view(size) }, Backend::Cpu)?
            .into_mesh()?;
    let [start, along] = camera.ray(pixel, size).map(DVec3::from);
    let position = |index: u32| DVec3::from(mesh.position(&mesh.vertices[index as usize]));
    let mut best: Option<(f64, usize, DVec3, Option<DVec3>)> = None;
    let mut offer = |depth: f64, object: usize, point: DVec3, normal: Option<DVec3>| {
        if best.is_none_or(|best| depth <= best.0) {
            best = Some((depth, object, point, normal));
        }
    };
    let Mesh { groups, triangles, lines, .. } = &mesh;
    for group in groups {
        for [a, b, c] in
            triangles[group.triangles.clone()].iter().map(|corners| corners.map(position))
        {
            let sides = [(a, b), (b, c), (c, a)]
                .map(|(from, to)| (from - start).cross(to - from).dot(along));
            let normal = (b - a).cross(c - a);
            let depth = (a - start).dot(normal) / along.dot(normal);
            if depth > 0.0
                && (sides.iter().all(|&side| side >= 0.0) || sides.iter().all(|&side| side <= 0.0))
            {
                offer(depth, group.object, start + depth * along, Some(normal.normalize()));
            }
        }
        for [a, b] in lines[group.lines.clone()].iter().map(|ends| ends.map(position)) {
            let [Some(from), Some(to)] =
                [a, b].map(|end| camera.project(end.into(), size).map(DVec2::from))
            else {
                continue;
            };
            let share = ((DVec2::from(pixel) - from).dot(to - from) / from.distance_squared(to))
                .clamp(0.0, 1.0);
            if from.lerp(to, share).distance(pixel.into()) <= reach {
                // A curve that lies on a surface wins.
                offer(
                    0.99 * (a.lerp(b, share) - start).dot(along),
                    group.object,
                    a.lerp(b, share),
                    None,
                );
            }
        }
    }
    Ok(best.and_then(|(_, object, point, normal)| exact(model, object, point, normal)))
}

fn is_beside(shape: &Shape, point: DVec3) -> bool {
    let bounds = shape.bounds();
    point.distance(point.clamp(bounds.min.into(), bounds.max.into())) <= 0.01 * bounds.diagonal()
}

/// The point of an object's true shapes that is nearest to a point of its mesh.
fn exact(model: &Model, object: usize, near: DVec3, normal: Option<DVec3>) -> Option<Hit> {
    let mut hits: Vec<Hit> = Vec::new();
    for (index, shape) in model.objects.get(object)?.shapes.iter().enumerate() {
        let place = (object, index);
        let on = |surface: &Surface, placement: DMat4| {
            let (normal, local, bounds) =
                (normal?, placement.inverse().transform_point3(near), surface.bounds());
            if local.distance(local.clamp(bounds.min.into(), bounds.max.into()))
                > 0.01 * bounds.diagonal()
            {
                return None;
            }
            let [u, v] = surface.closest(local.into());
            let exact = surface.normal(u, v).map_or(normal, |exact| {
                placement.inverse().transpose().transform_vector3(exact.into()).normalize()
            });
            let position = placement.transform_point3(surface.point(u, v).into()).into();
            Some(Hit {
                place,
                parameters: (u, Some(v)),
                position,
                direction: (exact * exact.dot(normal).signum()).into(),
            })
        };
        match shape {
            Shape::Curve(curve) if normal.is_none() => {
                let t = curve.closest(near.into());
                let [position, tangent] = curve.derivatives::<2>(t);
                hits.push(Hit {
                    place,
                    parameters: (t, None),
                    position,
                    direction: DVec3::from(tangent).normalize_or_zero().into(),
                });
            }
            Shape::Surface(surface) => hits.extend(on(surface, DMat4::IDENTITY)),
            Shape::Face(face) => hits.extend(on(&face.surface, DMat4::IDENTITY)),
            Shape::Part(part) => hits.extend(part.faces().iter().filter_map(|face| {
                on(&face.surface, DMat4::from_cols_array_2d(&part.placement()))
            })),
            Shape::Fill(_) | Shape::Triangles(_) | Shape::Cage(_) if is_beside(shape, near) => hits
                .extend(normal.map(|normal| Hit {
                    place,
                    parameters: (near.x, Some(near.y)),
                    position: near.into(),
                    direction: normal.into(),
                })),
            _ => {}
        }
    }
    hits.into_iter().min_by(|a, b| {
        near.distance(a.position.into()).total_cmp(&near.distance(b.position.into()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_click_gives_the_point_under_it_with_the_normal_facing_out() {
        let model = isoparm::formats::builtin("teapot").unwrap().model;
        let (plan, size) = (Plan::new(&model).unwrap(), [400, 300]);
        let camera = Camera::new(model.extent(), isoparm::Axis::Z, size);
        assert_eq!(shape(&model, &plan, &camera, size, [2.0, 2.0], 5.0).unwrap(), None);
        let hit = shape(&model, &plan, &camera, size, [190.0, 170.0], 5.0).unwrap().unwrap();
        let Shape::Surface(surface) = &model.objects[hit.place.0].shapes[hit.place.1] else {
            panic!("not a surface")
        };
        assert_eq!(surface.point(hit.parameters.0, hit.parameters.1.unwrap()), hit.position);
        assert!(
            DVec2::from(camera.project(hit.position, size).unwrap())
                .distance(DVec2::new(190.0, 170.0))
                < 1.0
        );
        assert!(DVec3::from(hit.direction).dot(camera.axes()[2].into()) > 0.5);
    }
}

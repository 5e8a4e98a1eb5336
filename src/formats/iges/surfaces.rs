//! IGES surfaces, as NURBS and by their own parameters.

use glam::{DAffine3, DMat2, DQuat, DVec2, DVec3};

use super::curves::{path, point, uneven, within};
use super::entity::Entity;
use crate::formats::cad::{BasisSurface, frame, matrix, mirrored_in_u};
use crate::formats::error::Refusal;
use crate::{Basis, Knots, Shape, Surface};

/// A surface before its matrix is applied.
pub(super) struct PlacedSurface {
    basis: BasisSurface,
    /// The point at the standard's parameters, where those are not the basis's own.
    pub native: Option<Box<dyn Fn(DVec2) -> DVec3>>,
    /// Whether the standard's normal is against the basis's.
    pub reversed: bool,
    pub transform: DAffine3,
}

impl PlacedSurface {
    /// The point at the standard's parameters, in the model's coordinates.
    pub fn point(&self, at: DVec2) -> DVec3 {
        self.transform.transform_point3(
            self.native.as_ref().map_or_else(|| self.basis.point(at), |native| native(at)),
        )
    }

    pub fn mirrors(&self) -> bool {
        self.transform.matrix3.determinant() < 0.0
    }

    /// The surface with its own ends, facing the way that the standard says.
    pub fn whole(&self) -> Result<Shape, Refusal> {
        let surface = self.surface(&[])?;
        Ok(match self.reversed == self.mirrors() {
            true => surface.into(),
            false => mirrored_in_u(&surface)?.into(),
        })
    }

    /// NURBS that hold loops, in the model's coordinates.
    pub fn surface(&self, outlines: &[Vec<DVec3>]) -> Result<Surface, Refusal> {
        let inverse = self.transform.inverse();
        let local: Vec<Vec<DVec3>> = outlines
            .iter()
            .map(|outline| outline.iter().map(|&point| inverse.transform_point3(point)).collect())
            .collect();
        Ok(self.basis.surface(&local)?.transformed(&matrix(self.transform))?)
    }
}

/// Whether an entity is a surface with ends of its own.
pub(super) fn is_bounded_surface(entity: Entity<'_>) -> bool {
    matches!(entity.kind, 114 | 118 | 120 | 122 | 128 | 140 | 196 | 198)
}

pub(super) fn placed_surface(entity: Entity<'_>) -> Result<PlacedSurface, Refusal> {
    let plain = |basis: BasisSurface| PlacedSurface {
        basis,
        native: None,
        reversed: false,
        transform: DAffine3::IDENTITY,
    };
    let mapped = |basis: BasisSurface, native: Box<dyn Fn(DVec2) -> DVec3>| PlacedSurface {
        native: Some(native),
        ..plain(basis)
    };
    let base = match entity.kind {
        108 => {
            let normal = entity.vector(1)?;
            let plane = BasisSurface::Plane(frame(
                normal * entity.number(4)? / normal.length_squared(),
                Some(normal),
                None,
            ));
            mapped(plane.clone(), Box::new(move |at| plane.point(at)))
        }
        114 => plain(BasisSurface::Spline(power_surface(entity)?)),
        118 => plain(BasisSurface::Spline(ruled(entity)?)),
        120 => {
            let (axis, profile, [start, end]) = (
                path(entity.follow(1)?)?,
                path(entity.follow(2)?)?,
                [entity.number(3)?, entity.number(4)?],
            );
            let (origin, direction) =
                (axis.at(0.0), (axis.at(1.0) - axis.at(0.0)).normalize_or_zero());
            let turned = move |angle: f64| {
                DAffine3::from_translation(origin)
                    * DAffine3::from_quat(DQuat::from_axis_angle(direction, angle))
                    * DAffine3::from_translation(-origin)
            };
            // A full turn is often written to only a few digits.
            let degrees = Some((end - start).to_degrees())
                .filter(|degrees| degrees.abs() < 359.999)
                .unwrap_or(360.0);
            let surface = Surface::revolve(
                &profile.joined()?.transformed(&matrix(turned(start)))?,
                origin.into(),
                direction.into(),
                degrees,
            )?;
            PlacedSurface {
                reversed: true,
                ..mapped(
                    BasisSurface::Spline(surface),
                    Box::new(move |at| turned(at.y).transform_point3(profile.point(at.x))),
                )
            }
        }
        122 => {
            let profile = path(entity.follow(1)?)?;
            let vector = entity.vector(2)? - profile.at(0.0);
            mapped(
                BasisSurface::Spline(Surface::extrude(&profile.joined()?, vector.into())?),
                Box::new(move |at| profile.at(at.x) + at.y * vector),
            )
        }
        128 => plain(BasisSurface::Spline(spline(entity)?)),
        140 => {
            let inner = placed_surface(entity.follow(5)?)?;
            let distance = entity.number(4)? * offset_sign(&inner, entity.vector(1)?);
            let native = inner.native.map(|point| -> Box<dyn Fn(DVec2) -> DVec3> {
                let sign = if inner.reversed { -distance } else { distance };
                Box::new(move |at| {
                    point(at)
                        + sign
                            * (point(at + 1e-6 * DVec2::X) - point(at))
                                .cross(point(at + 1e-6 * DVec2::Y) - point(at))
                                .normalize_or_zero()
                })
            });
            PlacedSurface { basis: inner.basis.offset(distance), native, ..inner }
        }
        190 | 192 | 194 | 196 | 198 => {
            let (basis, to_own) = analytic(entity)?;
            mapped(basis.clone(), Box::new(move |at| basis.point(to_own * at)))
        }
        _ => return Err(entity.refuse("this kind of surface is not supported")),
    };
    Ok(PlacedSurface { transform: entity.transform()? * base.transform, ..base })
}

/// 1 if the basis's normal, in its middle, is on the side that the indicator points to.
fn offset_sign(base: &PlacedSurface, indicator: DVec3) -> f64 {
    let normal = match &base.basis {
        BasisSurface::Spline(surface) => {
            let [u, v] = surface
                .knots()
                .each_ref()
                .map(|knots| 0.5 * (knots.domain()[0] + knots.domain()[1]));
            surface.normal(u, v).map_or(DVec3::ZERO, DVec3::from)
        }
        other => (other.point(1e-6 * DVec2::X) - other.point(DVec2::ZERO))
            .cross(other.point(1e-6 * DVec2::Y) - other.point(DVec2::ZERO)),
    };
    if base.transform.transform_vector3(normal).dot(indicator) < 0.0 { -1.0 } else { 1.0 }
}

/// A plane, cylinder, cone, sphere or torus, and the map from the standard's parameters to its own.
fn analytic(entity: Entity<'_>) -> Result<(BasisSurface, DMat2), Refusal> {
    let vector = |index: usize| entity.optional(index)?.map(|held| held.vector(1)).transpose();
    let axes = |z: usize, x: usize| -> Result<DAffine3, Refusal> {
        let given = |index: usize, always: bool| {
            if always || entity.form == 1 { vector(index) } else { Ok(None) }
        };
        Ok(frame(vector(1)?.unwrap_or_default(), given(z, entity.kind != 196)?, given(x, false)?))
    };
    let degree = 1.0_f64.to_radians();
    let degrees_round = DMat2::from_diagonal(DVec2::new(degree, 1.0));
    Ok(match entity.kind {
        190 => (BasisSurface::Plane(axes(2, 3)?), DMat2::IDENTITY),
        192 => (
            BasisSurface::Cone { frame: axes(2, 4)?, radius: entity.number(3)?, slope: 0.0 },
            degrees_round,
        ),
        194 => (
            BasisSurface::Cone {
                frame: axes(2, 5)?,
                radius: entity.number(3)?,
                slope: entity.number(4)?.to_radians().tan(),
            },
            degrees_round,
        ),
        196 => (
            BasisSurface::Torus { frame: axes(3, 4)?, major: 0.0, minor: entity.number(2)? },
            DMat2::IDENTITY * degree,
        ),
        _ => (
            BasisSurface::Torus {
                frame: axes(2, 5)?,
                major: entity.number(3)?,
                minor: entity.number(4)?,
            },
            // Its u goes round the tube, and its v clockwise round the axis.
            DMat2::from_cols(DVec2::Y, DVec2::NEG_X) * degree,
        ),
    })
}

fn spline(entity: Entity<'_>) -> Result<Surface, Refusal> {
    let (counts, degrees) =
        ([entity.count(1)? + 1, entity.count(2)? + 1], [entity.count(3)?, entity.count(4)?]);
    let (lengths, total) =
        ([0, 1].map(|axis| counts[axis] + degrees[axis] + 1), counts[0].saturating_mul(counts[1]));
    // So many are sure to be refused as missing, and the sums below cannot wrap.
    let total = total.min(entity.len());
    let weights = 10 + lengths[0] + lengths[1];
    let points = entity.numbers(weights + total, 3 * total)?;
    let along = |axis: usize| {
        within(
            Knots::new(degrees[axis], entity.numbers(10 + axis * lengths[0], lengths[axis])?)?,
            entity,
            weights + 4 * total + 2 * axis,
        )
    };
    let surface = Surface::new(along(0)?, along(1)?, points.as_chunks::<3>().0)?;
    Ok(uneven(entity.numbers(weights, total)?)
        .into_iter()
        .try_fold(surface, Surface::with_weights)?)
}

/// Bicubics in powers. They are listed along v, and each such row ends in a patch that means nothing.
fn power_surface(entity: Entity<'_>) -> Result<Surface, Refusal> {
    let (columns, rows) = (entity.count(3)?, entity.count(4)?);
    let (us, vs) = (entity.numbers(5, columns + 1)?, entity.numbers(6 + columns, rows + 1)?);
    let patches = columns.saturating_mul(rows + 1).saturating_sub(1).min(entity.len());
    let terms = entity.numbers(7 + columns + rows, patches.saturating_mul(48))?;
    let term = |index: usize| {
        let (i, j) = (index % (4 * columns), index / (4 * columns));
        let scale = (us[i / 4 + 1] - us[i / 4]).powi(i as i32 % 4)
            * (vs[j / 4 + 1] - vs[j / 4]).powi(j as i32 % 4);
        [0, 16, 32].map(|axis| {
            scale * terms[48 * (i / 4 * (rows + 1) + j / 4) + axis + 4 * (j % 4) + i % 4]
        })
    };
    let power = Basis::power(3)?;
    Ok(Basis::surface(
        [&power, &power],
        [&us, &vs],
        &(0..16 * columns * rows).map(term).collect::<Vec<[f64; 3]>>(),
        None,
    )?)
}

/// Lines between equal fractions of two curves' lengths (form 0) or parameters (form 1). Either may be a point.
fn ruled(entity: Entity<'_>) -> Result<Surface, Refusal> {
    let rail = |index: usize| {
        entity
            .follow(index)
            .and_then(|rail| if rail.kind == 116 { point(rail) } else { path(rail) })
    };
    let (rails, opposed) = ([rail(1)?, rail(2)?], entity.number(3)? == 1.0);
    let curves = [rails[0].joined()?, rails[1].joined()?];
    let rulers = curves.each_ref().map(|curve| curve.arc_length());
    let on_rail = |rail: usize, u: f64| {
        let share = if rail == 1 && opposed { 1.0 - u } else { u };
        if entity.form == 0 && rulers[rail].total() > 0.0 {
            curves[rail].point(rulers[rail].parameter_at(share * rulers[rail].total())).into()
        } else {
            rails[rail].at(share)
        }
    };
    if curves.iter().all(|curve| curve.points().len() == 2) {
        return Ok(Surface::bezier(
            [1, 1],
            [(0, 0.0), (0, 1.0), (1, 0.0), (1, 1.0)].map(|(rail, u)| on_rail(rail, u).to_array()),
        )?);
    }
    // Finding a length is slow, and a fit asks for each many times.
    let known = std::cell::RefCell::new(rustc_hash::FxHashMap::<u64, [DVec3; 2]>::default());
    let point = |u: f64, v: f64| {
        let [near, far] = *known
            .borrow_mut()
            .entry(u.to_bits())
            .or_insert_with(|| [on_rail(0, u), on_rail(1, u)]);
        near.lerp(far, v).to_array()
    };
    BasisSurface::fit(point, [[0.0, 1.0]; 2])
}

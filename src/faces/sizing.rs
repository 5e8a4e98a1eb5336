//! What a detail asks of one part of a body.

use glam::{DAffine3, DVec3, DVec4};

use crate::mesh::detail::Request;
use crate::mesh::frame::Frame;
use crate::{Bounds, Detail, Error};

/// What is out of view, or has only a number of segments, is checked to this fraction of its body.
const COARSEST: f64 = 0.01;
/// No segment of an edge turns by more than this, so that it is plain which way round it goes.
const WIDEST_TURN: f64 = 1.3;

/// The tolerance of a base as a fraction of its body, and the radians that its segments may turn by.
const BASE: f64 = 0.003;
const BASE_TURN: f64 = 0.8;

pub(super) struct Sizing {
    /// Whether the triangles are to be diced, and so must not fold when they are.
    pub is_base: bool,
    /// Whether each face's mesh keeps its outline.
    pub keeps_outlines: bool,
    /// A fixed number of segments for each span, or 0.
    pub segments: u32,
    /// In radians.
    pub angle: f64,
    /// The tolerance in the body's own units; with a view, the coarsest one.
    distance: f64,
    /// What single precision adds to any error.
    pub rounding: f64,
    /// Takes an error over its tolerance to the caller's unit.
    pub unit: f64,
    /// The request, and each placement of the body in kernel units.
    view: Option<(Request, Vec<DAffine3>)>,
}

impl Sizing {
    pub fn new(
        detail: &Detail,
        frame: Frame,
        bounds: Bounds,
        placements: &[DAffine3],
    ) -> Result<Self, Error> {
        let request = Request::new(detail, frame)?;
        let scale = placements
            .iter()
            .map(|placement| placement.matrix3.x_axis.length())
            .fold(0.0, f64::max);
        let to_kernel = DAffine3::from_scale(DVec3::splat(frame.scale))
            * DAffine3::from_translation(-frame.origin);
        let reach = |placement: &DAffine3| {
            (placement.transform_point3(bounds.center().into()) - frame.origin).length() / scale
        };
        let coarsest = (COARSEST * bounds.diagonal()).max(f64::MIN_POSITIVE);
        let coarse = Self {
            is_base: false,
            keeps_outlines: false,
            segments: request.segments as u32,
            angle: WIDEST_TURN,
            distance: coarsest,
            rounding: 4e-7 * (placements.iter().map(reach).fold(0.0, f64::max) + bounds.diagonal()),
            unit: coarsest * scale,
            view: None,
        };
        Ok(match *detail {
            Detail::Tolerance { distance, angle } => Self {
                distance: distance / scale,
                unit: distance,
                angle: angle.to_radians().min(WIDEST_TURN),
                ..coarse
            },
            Detail::Pixels { error, .. } => {
                let placements =
                    placements.iter().map(|&placement| to_kernel * placement).collect();
                Self { unit: error, angle: 0.8, view: Some((request, placements)), ..coarse }
            }
            _ => coarse,
        })
    }

    pub fn for_base(bounds: Bounds) -> Self {
        Self { is_base: true, ..Self::coarse(bounds.diagonal()) }
    }

    /// For triangles that only say what is inside each face and each shell of a body of this size.
    pub fn for_outlines(size: f64) -> Self {
        Self { keeps_outlines: true, ..Self::coarse(size) }
    }

    fn coarse(size: f64) -> Self {
        let (distance, rounding) = ((BASE * size).max(f64::MIN_POSITIVE), 4e-7 * size);
        Self {
            is_base: false,
            keeps_outlines: false,
            segments: 0,
            angle: BASE_TURN,
            distance,
            rounding,
            unit: distance,
            view: None,
        }
    }

    /// The tolerance for everything within `margin` of a point, a segment or a triangle.
    pub fn tolerance(&self, corners: &[DVec3], margin: f64) -> f64 {
        let Some((request, placements)) = &self.view else { return self.distance };
        let (sides, depths) = (request.sides.as_dmat4(), request.depths.as_dmat4());
        let planes =
            [sides.row(0), sides.row(1), sides.row(2), sides.row(3), depths.row(0), depths.row(1)];
        let mut polygon: Vec<DVec4> = Vec::new();
        let seen = |placement: &DAffine3| {
            let scale = placement.matrix3.x_axis.length();
            let margin = scale * (margin.min(self.distance) + self.rounding);
            polygon.clear();
            polygon.extend(
                corners.iter().map(|&corner| placement.transform_point3(corner).extend(1.0)),
            );
            planes.iter().for_each(|&plane| clip(&mut polygon, plane + DVec4::W * margin));
            let depth = polygon.iter().map(|&corner| depths.row(3).dot(corner)).reduce(f64::min)?;
            let nearest = (depth - margin * depths.row(3).truncate().length()).max(1.0);
            Some(f64::from(request.tolerance * request.unit) * nearest / scale)
        };
        placements.iter().filter_map(seen).fold(self.distance, f64::min)
    }

    /// What is left of a tolerance after a gap and rounding. When they use it up it cannot be met,
    /// and there is no sense in going far below them.
    pub fn allowance(&self, tolerance: f64, gap: f64) -> f64 {
        let floor =
            if self.view.is_some() { self.rounding.max(0.25 * gap) } else { 0.5 * self.rounding };
        (tolerance - gap - self.rounding).max(0.25 * tolerance).max(floor)
    }

    /// The tolerance in the body's own units; with a view, that of what is not seen.
    pub fn coarsest(&self) -> f64 {
        self.distance
    }

    pub fn has_view(&self) -> bool {
        self.view.is_some()
    }
}

/// Cuts a convex polygon down to where it is on the positive side of a plane.
fn clip(polygon: &mut Vec<DVec4>, plane: DVec4) {
    if polygon.iter().all(|&corner| plane.dot(corner) >= 0.0) {
        return;
    }
    let count = polygon.len();
    for k in 0..count {
        let (from, to) = (polygon[k], polygon[(k + 1) % count]);
        let (here, there) = (plane.dot(from), plane.dot(to));
        polygon.extend((here >= 0.0).then_some(from));
        polygon.extend(
            ((here >= 0.0) != (there >= 0.0)).then(|| from.lerp(to, here / (here - there))),
        );
    }
    polygon.drain(..count);
}

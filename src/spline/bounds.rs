//! Boxes along the axes.

use glam::DVec3;

/// A box whose sides are parallel to the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least coordinate on each axis.
    pub min: [f64; 3],
    /// The greatest coordinate on each axis.
    pub max: [f64; 3],
}

impl Bounds {
    /// The box that holds nothing; its union with another box is that box.
    pub const EMPTY: Self = Self { min: [f64::INFINITY; 3], max: [f64::NEG_INFINITY; 3] };

    /// The smallest box that holds the points.
    pub fn around(points: impl IntoIterator<Item = impl Into<[f64; 3]>>) -> Self {
        points
            .into_iter()
            .map(Into::into)
            .fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    /// The smallest box that holds both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: DVec3::from(self.min).min(other.min.into()).into(),
            max: DVec3::from(self.max).max(other.max.into()).into(),
        }
    }

    /// Whether the box holds no point.
    pub fn is_empty(&self) -> bool {
        self.min[0] > self.max[0]
    }

    /// The middle of the box, or zero if it is empty.
    pub fn center(&self) -> [f64; 3] {
        if self.is_empty() {
            return [0.0; 3];
        }
        (0.5 * DVec3::from(self.min) + 0.5 * DVec3::from(self.max)).into()
    }

    /// The distance between opposite corners, or zero if the box is empty.
    pub fn diagonal(&self) -> f64 {
        if self.is_empty() { 0.0 } else { DVec3::from(self.max).distance(self.min.into()) }
    }

    /// The box around this one once it is placed.
    pub(crate) fn placed(self, placement: glam::DAffine3) -> Self {
        let corner =
            |k: usize| DVec3::from([0, 1, 2].map(|axis| [self.min, self.max][k >> axis & 1][axis]));
        Self::around(
            (0..8).filter(|_| !self.is_empty()).map(|k| placement.transform_point3(corner(k))),
        )
    }

    pub(crate) fn distance_to(&self, point: DVec3) -> f64 {
        point.distance(point.max(self.min.into()).min(self.max.into()))
    }

    /// The distance below which `f64` arithmetic on points of this box is rounding noise.
    pub(crate) fn resolution(&self) -> f64 {
        let reach = DVec3::from(self.center()).abs().max_element();
        1e-11 * self.diagonal() + 64.0 * f64::EPSILON * reach
    }
}

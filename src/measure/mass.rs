//! Areas and volumes with their first moments, and how they add and move.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul};

use glam::{DAffine3, DVec3};

/// The size of some shapes, and where their middle is. Those of an assembly are the sum of its parts'.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MassProperties {
    /// Of all surfaces, those of voids included.
    pub area: f64,
    /// Of the closed shells, less their voids; `None` if there is no closed shell.
    pub volume: Option<f64>,
    /// The centre of mass of the volume at even density; without a volume, of the area; `None`
    /// with neither.
    pub center: Option<[f64; 3]>,
}

impl Sum for MassProperties {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        let mut total = Mass::default();
        for Self { area, volume, center } in all {
            let origin = center.unwrap_or_default().into();
            let at_center = |amount: f64| Quantity { amount, origin, moment: DVec3::ZERO };
            // Where there is a volume this is not the area's centre, but then that is not asked for.
            total += Mass { area: at_center(area), volume: volume.map(at_center) };
        }
        total.into()
    }
}

impl From<Mass> for MassProperties {
    fn from(Mass { area, volume }: Mass) -> Self {
        let center = volume.and_then(Quantity::center).or(area.center());
        Self {
            area: area.amount,
            volume: volume.map(|volume| volume.amount),
            center: center.map(Into::into),
        }
    }
}

/// An area or a volume, with its first moment about a point near it, so that no digits are lost
/// far from zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Quantity {
    pub amount: f64,
    origin: DVec3,
    moment: DVec3,
}

impl Quantity {
    fn center(self) -> Option<DVec3> {
        Some(self.origin + self.moment / self.amount).filter(|center| center.is_finite())
    }

    pub fn scaled(self, by: f64) -> Self {
        Self { amount: by * self.amount, moment: by * self.moment, ..self }
    }

    pub fn abs(self) -> Self {
        self.scaled(self.amount.signum())
    }

    /// It has so many dimensions.
    fn placed(self, placement: DAffine3, dimensions: f64) -> Self {
        let origin = placement.transform_point3(self.origin);
        let moved = Self { origin, moment: placement.transform_vector3(self.moment), ..self };
        moved.scaled(placement.matrix3.determinant().abs().powf(dimensions / 3.0))
    }
}

impl AddAssign for Quantity {
    fn add_assign(&mut self, other: Self) {
        if self.amount == 0.0 {
            self.origin = other.origin;
        }
        self.amount += other.amount;
        self.moment += other.moment + other.amount * (other.origin - self.origin);
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mass {
    pub area: Quantity,
    pub volume: Option<Quantity>,
}

impl Mass {
    /// Under a similarity.
    pub fn placed(self, placement: DAffine3) -> Self {
        let volume = self.volume.map(|volume| volume.placed(placement, 3.0));
        Self { area: self.area.placed(placement, 2.0), volume }
    }
}

impl AddAssign for Mass {
    fn add_assign(&mut self, other: Self) {
        self.area += other.area;
        if let Some(volume) = other.volume {
            *self.volume.get_or_insert_default() += volume;
        }
    }
}

/// The integrals over a piece of surface, about some apex. The volume is that of the cone from the
/// apex to the piece, with a sign. Over a closed shell those add up to what it encloses.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    pub area: f64,
    pub volume: f64,
    of_area: DVec3,
    of_volume: DVec3,
}

impl Moments {
    /// The integrands at an offset from the apex. `normal` is as long as the element of area.
    #[inline]
    pub fn density(offset: DVec3, normal: DVec3) -> Self {
        let (area, volume) = (normal.length(), offset.dot(normal) / 3.0);
        // A cone's centre is three quarters of the way from its apex to its base.
        Self { area, volume, of_area: area * offset, of_volume: 0.75 * volume * offset }
    }

    /// The corners are offsets from the apex.
    pub fn of_triangle([a, b, c]: [DVec3; 3]) -> Self {
        Self::density((a + b + c) / 3.0, 0.5 * (b - a).cross(c - a))
    }

    /// A face whose border has been followed the wrong way round has a negative area.
    pub fn area_about(self, apex: DVec3) -> Quantity {
        Quantity { amount: self.area, origin: apex, moment: self.of_area }.abs()
    }

    pub fn volume_about(self, apex: DVec3, flipped: bool) -> Quantity {
        let sign = if flipped { -1.0 } else { 1.0 };
        Quantity { amount: self.volume, origin: apex, moment: self.of_volume }.scaled(sign)
    }
}

impl Add for Moments {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            area: self.area + other.area,
            volume: self.volume + other.volume,
            of_area: self.of_area + other.of_area,
            of_volume: self.of_volume + other.of_volume,
        }
    }
}

impl Mul<f64> for Moments {
    type Output = Self;

    #[inline]
    fn mul(self, by: f64) -> Self {
        Self {
            area: by * self.area,
            volume: by * self.volume,
            of_area: by * self.of_area,
            of_volume: by * self.of_volume,
        }
    }
}

impl Sum for Moments {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), Add::add)
    }
}

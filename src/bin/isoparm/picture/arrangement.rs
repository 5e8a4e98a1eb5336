//! How an assembly is taken apart to be looked into: exploded, and cut by a plane.

use glam::DVec3;
use isoparm::render::Camera;
use isoparm::{Axis, Bounds};

use super::{Place, Subject};

/// A plane across an axis, which cuts away what is on one side of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    pub axis: Axis,
    /// From the least coordinate of the model to the greatest.
    pub fraction: f64,
    /// Whether it keeps the greater coordinates.
    pub is_flipped: bool,
}

impl Section {
    /// A section whose cut a camera sees.
    pub fn facing(camera: &Camera, axis: Axis, fraction: f64) -> Self {
        Self { axis, fraction, is_flipped: camera.axes()[2][axis as usize] < 0.0 }
    }

    /// The coordinate at which it cuts a box. Halves and quarters of a design are often the very planes
    /// of faces, which would flicker, so it cuts a hair deeper.
    pub fn coordinate(&self, bounds: Bounds) -> f64 {
        const HAIR: f64 = 2e-6;
        let [low, high] = [bounds.min, bounds.max].map(|corner| corner[self.axis as usize]);
        low + self.fraction * (high - low) - self.sign() * HAIR * bounds.diagonal()
    }

    fn sign(&self) -> f64 {
        if self.is_flipped { -1.0 } else { 1.0 }
    }

    /// As a style takes it.
    pub fn plane(&self, bounds: Bounds) -> [f64; 4] {
        let plane = DVec3::AXES[self.axis as usize].extend(-self.coordinate(bounds));
        (self.sign() * plane).into()
    }
}

pub fn shifted(bounds: Bounds, by: DVec3) -> Bounds {
    let corners = [bounds.min, bounds.max].map(|corner| DVec3::from(corner) + by);
    if bounds.is_empty() { bounds } else { Bounds::around(corners) }
}

impl Subject {
    /// How far an explosion moves a shape. At 1 a part is twice as far from the middle as it was.
    pub fn offset(&self, place: Place, explode: f64) -> DVec3 {
        let from_middle =
            |center: [f64; 3]| DVec3::from(center) - DVec3::from(self.extent.center());
        self.part_at(place).map_or(DVec3::ZERO, |part| explode * from_middle(part.extent.center()))
    }

    pub fn exploded_extent(&self, explode: f64) -> Bounds {
        let moved = self.parts.iter().filter(|_| explode > 0.0);
        moved
            .map(|part| shifted(part.extent, self.offset(part.place, explode)))
            .fold(self.extent, Bounds::union)
    }
}

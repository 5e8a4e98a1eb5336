//! The orbit camera.

use glam::dcamera::rh::{proj::directx, view::look_to_mat4};
use glam::{DVec2, DVec3};

use crate::{Axis, Bounds, View};

/// The near plane's distance as a fraction of the target's.
const NEAR: f64 = 0.01;
/// The nearest and furthest that the target may be, in radii of the model. Nearer than this,
/// single precision shows.
const DISTANCES: [f64; 2] = [1e-5, 1e4];
/// The part of the viewport that a fitted model fills.
const FILL: f64 = 0.86;

/// A camera that orbits a target. Its projections have reversed depth.
///
/// Positions on the screen are in pixels from the top left.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// The point that it looks at.
    pub target: [f64; 3],
    /// From the target to the eye. Without perspective it sets the magnification.
    pub distance: f64,
    /// Degrees around the up axis. At 0 it sees the front: from -Y if Z is up, from +Z if Y is.
    pub yaw: f64,
    /// Degrees above the horizon, from -90 to 90.
    pub pitch: f64,
    /// The axis that points up on the screen.
    pub up: Axis,
    /// The vertical field of view in degrees.
    pub field_of_view: f64,
    /// Whether there is no perspective.
    pub orthographic: bool,
    /// The box that was last fitted, which limits zooming and depth.
    bounds: Bounds,
}

impl Camera {
    /// A camera a little to the side and above, fitted to a box in a viewport of this size.
    pub fn new(bounds: Bounds, up: Axis, size: [u32; 2]) -> Self {
        let mut camera = Self {
            target: [0.0; 3],
            distance: 1.0,
            yaw: 25.0,
            pitch: 22.0,
            up,
            field_of_view: 32.0,
            orthographic: false,
            bounds,
        };
        camera.fit(bounds, size);
        camera
    }

    /// The unit vectors that point right and up on the screen, and back towards the eye.
    pub fn axes(&self) -> [[f64; 3]; 3] {
        self.frame().map(Into::into)
    }

    fn frame(&self) -> [DVec3; 3] {
        let (side, up) = match self.up {
            Axis::X => (DVec3::Y, DVec3::X),
            Axis::Y => (DVec3::X, DVec3::Y),
            Axis::Z => (DVec3::X, DVec3::Z),
        };
        let (yaw, pitch) =
            (DVec2::from_angle(self.yaw.to_radians()), DVec2::from_angle(self.pitch.to_radians()));
        let right = yaw.x * side + yaw.y * up.cross(side);
        let back = pitch.x * right.cross(up) + pitch.y * up;
        [right, back.cross(right), back]
    }

    /// Turns the camera, about its target, to look along a direction.
    pub fn look_along(&mut self, direction: [f64; 3]) {
        let [side, up, front] = Self { yaw: 0.0, pitch: 0.0, ..*self }.frame();
        let Some(back) = (-DVec3::from(direction)).try_normalize() else { return };
        self.pitch = back.dot(up).clamp(-1.0, 1.0).asin().to_degrees();
        if back.cross(up).length() > 1e-9 {
            self.yaw = back.dot(side).atan2(back.dot(front)).to_degrees();
        }
    }

    fn radius(&self) -> f64 {
        let radius = 0.5 * self.bounds.diagonal();
        if radius > 0.0 { radius } else { 1.0 }
    }

    /// Half the viewport's width and height, at a distance of 1.
    fn spread(&self, size: [u32; 2]) -> DVec2 {
        DVec2::new(f64::from(size[0].max(1)) / f64::from(size[1].max(1)), 1.0)
            * (0.5 * self.field_of_view).to_radians().tan()
    }

    /// Aims at a box and backs off until all of it shows. The direction stays.
    pub fn fit(&mut self, bounds: Bounds, size: [u32; 2]) {
        (self.bounds, self.target) = (bounds, bounds.center());
        let ([right, up, back], spread) = (self.frame(), FILL * self.spread(size));
        let half = if bounds.diagonal() > 0.0 {
            0.5 * (DVec3::from(bounds.max) - DVec3::from(bounds.min))
        } else {
            DVec3::ONE
        };
        let needed = |corner: u32| {
            let offset =
                half * DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            let lateral =
                (DVec2::new(offset.dot(right), offset.dot(up)).abs() / spread).max_element();
            lateral + if self.orthographic { 0.0 } else { offset.dot(back) }
        };
        self.distance = (0..8).map(needed).fold(1.1 * self.radius(), f64::max);
    }

    /// Turns by so many degrees around the up axis, and upward.
    pub fn orbit(&mut self, yaw: f64, pitch: f64) {
        self.yaw = (self.yaw + yaw + 180.0).rem_euclid(360.0) - 180.0;
        self.pitch = (self.pitch + pitch).clamp(-90.0, 90.0);
    }

    /// Moves so that what is at the target's depth follows a drag of so many pixels.
    pub fn pan(&mut self, drag: [f64; 2], size: [u32; 2]) {
        let start = self.on_target_plane([0.0; 2], size);
        self.target = (DVec3::from(self.target) + start - self.on_target_plane(drag, size)).into();
    }

    /// Multiplies the distance to a point by `factor`, keeping the point where it is on the screen.
    pub fn zoom_towards(&mut self, point: [f64; 3], factor: f64) {
        let [nearest, furthest] = DISTANCES.map(|limit| limit * self.radius());
        let distance = (self.distance * factor).max(nearest).min(furthest);
        self.target = DVec3::from(point).lerp(self.target.into(), distance / self.distance).into();
        self.distance = distance;
    }

    /// Multiplies the distance by `factor`, keeping what is under a pixel there.
    pub fn zoom(&mut self, pixel: [f64; 2], factor: f64, size: [u32; 2]) {
        self.zoom_towards(self.on_target_plane(pixel, size).into(), factor);
    }

    fn on_target_plane(&self, [x, y]: [f64; 2], size: [u32; 2]) -> DVec3 {
        let [right, up, _] = self.frame();
        let screen = DVec2::new(
            2.0 * x / f64::from(size[0].max(1)) - 1.0,
            1.0 - 2.0 * y / f64::from(size[1].max(1)),
        );
        let offset = screen * self.spread(size) * self.distance;
        DVec3::from(self.target) + offset.x * right + offset.y * up
    }

    /// How far before and behind the target an orthographic view reaches.
    fn reach(&self) -> f64 {
        4.0 * self.radius()
            + DVec3::from(self.target).distance(self.bounds.center().into())
            + self.distance
    }

    /// The start and unit direction of the ray through a pixel.
    pub fn ray(&self, pixel: [f64; 2], size: [u32; 2]) -> [[f64; 3]; 2] {
        let (through, back) = (self.on_target_plane(pixel, size), self.frame()[2]);
        let start = if self.orthographic {
            through + self.reach() * back
        } else {
            DVec3::from(self.target) + self.distance * back
        };
        [start.into(), (through - start).normalize_or(-back).into()]
    }

    /// The pixel that shows a point, or `None` if the point is behind the eye.
    pub fn project(&self, point: [f64; 3], size: [u32; 2]) -> Option<[f64; 2]> {
        let ([right, up, back], offset) =
            (self.frame(), DVec3::from(point) - DVec3::from(self.target));
        let depth = self.distance - if self.orthographic { 0.0 } else { offset.dot(back) };
        let screen = DVec2::new(offset.dot(right), -offset.dot(up)) / (self.spread(size) * depth);
        (depth > NEAR * self.distance)
            .then(|| (0.5 * (screen + 1.0) * glam::UVec2::from(size).as_dvec2()).into())
    }

    /// The matrices for a viewport of this size.
    pub fn view(&self, size: [u32; 2]) -> View {
        let ([_, up, back], spread) = (self.frame(), self.spread(size));
        let projection = if self.orthographic {
            let (half, reach) = (spread * self.distance, self.reach());
            directx::orthographic(
                -half.x,
                half.x,
                -half.y,
                half.y,
                self.distance + reach,
                self.distance - reach,
            )
        } else {
            directx::perspective_infinite_reverse(
                self.field_of_view.to_radians(),
                spread.x / spread.y,
                NEAR * self.distance,
            )
        };
        View {
            camera_from_model: look_to_mat4(
                DVec3::from(self.target) + self.distance * back,
                -back,
                up,
            ),
            projection,
            size,
        }
    }
}

//! The camera, and how the model is drawn.

use glam::DVec3;
use isoparm::render::Camera;
use isoparm::{Axis, Bounds, Detail};

use super::Settings;
use crate::common::options::{LIGHT, LookArgs};
use crate::picture::flight::Flight;

/// The seconds that a flight along a curve takes, and a glide to another view.
const FLIGHT: f64 = 14.0;
const GLIDE: f64 = 0.35;
/// How near a click must be, in points.
const REACH: f64 = 9.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Density {
    Pixels(f64),
    /// As a fraction of the model's diagonal.
    Tolerance(f64),
    Segments(u32),
}

/// A camera that moves by itself. Each has the time and the camera at which it began.
pub enum Motion {
    Flight(f64, Camera, Flight),
    Glide(f64, Camera, Camera),
}

pub struct View {
    pub camera: Camera,
    /// The picture's size in pixels, and the pixels in each point of the interface.
    pub size: [u32; 2],
    pub scale: f32,
    pub look: LookArgs,
    pub density: Density,
    /// The camera that the mesh stays made for, so that it can be seen from elsewhere.
    pub frozen: Option<Camera>,
    pub motion: Option<Motion>,
}

impl View {
    pub fn new(mut look: LookArgs, settings: &Settings) -> Self {
        look.no_edges |= !settings.edges;
        look.orthographic |= settings.orthographic;
        look.line_width = look.line_width.or(Some(settings.line_width));
        // A window has nothing behind it.
        look.background =
            look.background.filter(|color| color[3] == 1.0).or(settings.light.then_some(LIGHT));
        Self {
            camera: Camera::new(Bounds::around([[-1.0; 3], [1.0; 3]]), Axis::Z, [1, 1]),
            size: [1, 1],
            scale: 1.0,
            look,
            density: Density::Pixels(settings.pixels),
            frozen: None,
            motion: None,
        }
    }

    /// How near a click must be, in pixels.
    pub fn reach(&self) -> f64 {
        REACH * f64::from(self.scale)
    }

    pub fn detail(&self, extent: Bounds, size: [u32; 2]) -> Detail {
        match self.density {
            Density::Pixels(error) => {
                Detail::Pixels { error, view: self.frozen.unwrap_or(self.camera).view(size) }
            }
            Density::Tolerance(share) => {
                Detail::tolerance((share * extent.diagonal()).max(f64::MIN_POSITIVE))
            }
            Density::Segments(count) => Detail::Segments(count),
        }
    }

    pub fn is_flying(&self) -> bool {
        matches!(self.motion, Some(Motion::Flight(..)))
    }

    /// The camera that a glide ends with.
    pub fn goal(&self) -> Camera {
        if let Some(Motion::Glide(.., goal)) = self.motion { goal } else { self.camera }
    }

    /// Moves the camera to where its motion has it at a time.
    pub fn advance(&mut self, now: f64) {
        match self.motion {
            Some(Motion::Flight(since, _, ref flight)) => {
                flight.place(&mut self.camera, ((now - since) / FLIGHT).fract());
            }
            Some(Motion::Glide(since, from, to)) if now - since < GLIDE => {
                let share = (now - since) / GLIDE;
                let left = 1.0 - share * share * (3.0 - 2.0 * share);
                let turn = (from.yaw - to.yaw + 180.0).rem_euclid(360.0) - 180.0;
                self.camera = to;
                self.camera.orbit(left * turn, left * (from.pitch - to.pitch));
                self.camera.distance += left * (from.distance - to.distance);
                self.camera.target = DVec3::from(to.target).lerp(from.target.into(), left).into();
            }
            Some(Motion::Glide(.., to)) => (self.camera, self.motion) = (to, None),
            None => {}
        }
    }

    /// The point under a pixel that is as far from the camera as another.
    pub fn level_with(&self, other: DVec3, pixel: [f64; 2]) -> DVec3 {
        let [start, along] = self.camera.ray(pixel, self.size).map(DVec3::from);
        let back = DVec3::from(self.camera.axes()[2]);
        let point = start + along * (other - start).dot(back) / along.dot(back);
        // Seen along an axis, that coordinate stays exactly as it is.
        DVec3::select(back.abs().cmpgt(DVec3::splat(1.0 - 1e-12)), other, point)
    }
}

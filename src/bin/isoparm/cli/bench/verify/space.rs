//! Where distances are measured: in the model, or on the screen if the detail has a camera.

use glam::{DMat4, DVec2, DVec3, Mat4, Vec4Swizzles};
use isoparm::{Detail, Group};

use super::Subject;

#[derive(Clone, Copy)]
pub(super) enum Space {
    Model,
    Screen { clip_from_model: DMat4, half_size: DVec2 },
}

impl Space {
    /// A group of a world is judged where its first instance is.
    pub fn new(subject: &Subject<'_>, group: &Group) -> Self {
        let Some(Detail::Pixels { view, .. }) = subject.detail else { return Self::Model };
        let origin = DVec3::from(subject.mesh.origin);
        let placement = subject.mesh.instances[group.instances.clone()].first().map(|instance| {
            DMat4::from_translation(origin)
                * Mat4::from_cols_array_2d(&instance.transform).as_dmat4()
                * DMat4::from_translation(-origin)
        });
        Self::Screen {
            clip_from_model: DMat4::from_cols_array_2d(&view.clip_from_model())
                * placement.unwrap_or(DMat4::IDENTITY),
            half_size: 0.5 * DVec2::from(view.size().map(f64::from)),
        }
    }

    /// `None` behind the camera.
    pub fn place(&self, point: DVec3) -> Option<DVec3> {
        let Self::Screen { clip_from_model, half_size } = *self else { return Some(point) };
        let clip = clip_from_model * point.extend(1.0);
        (clip.w > 0.0).then(|| (clip.xy() / clip.w * half_size).extend(0.0))
    }

    pub fn sees(&self, point: DVec3) -> bool {
        let Self::Screen { clip_from_model, .. } = *self else { return true };
        let clip = clip_from_model * point.extend(1.0);
        clip.xy().abs().max_element() < clip.w && 0.0 < clip.z && clip.z < clip.w
    }
}

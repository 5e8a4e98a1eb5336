//! Converts a model's control points to the form that buffers hold.

use std::borrow::Cow;

use super::Layout;
use crate::mesh::frame::Frame;
use crate::model::{Fill, FillRule, Model, Shape};
use crate::support::parallel::{self, prelude::*};

/// The shapes that one thread converts at a time.
const GROUP: usize = 1024;

/// The list grows by about this many points at a time, 16 MiB. An allocator may touch all of a list
/// that is asked for as zeros.
const WAVE: usize = 1 << 20;

/// The points of all shapes, in order. A model that is owned is freed as they are converted, so the
/// two forms are never both whole in memory.
pub(super) fn stored(model: Cow<'_, Model>, layout: &Layout) -> Vec<[f32; 4]> {
    match model {
        Cow::Borrowed(model) => {
            let groups = model.objects.iter().flat_map(|object| object.shapes.chunks(GROUP));
            in_waves(groups, layout, drop)
        }
        Cow::Owned(mut model) => {
            let groups =
                model.objects.iter_mut().flat_map(|object| object.shapes.chunks_mut(GROUP));
            in_waves(groups, layout, |shapes| {
                shapes.fill_with(|| Fill::new([], FillRule::NonZero).into());
            })
        }
    }
}

/// Converts groups of shapes on all threads, and gives each to `release` afterwards.
fn in_waves<G: AsRef<[Shape]> + Send>(
    mut groups: impl Iterator<Item = G>,
    layout: &Layout,
    release: impl Fn(G) + Sync,
) -> Vec<[f32; 4]> {
    let mut points: Vec<[f32; 4]> = Vec::with_capacity(layout.point_count());
    let mut shapes = 0;
    loop {
        let (start, mut wave) = (points.len(), Vec::new());
        let mut end = start;
        while end < start + WAVE
            && let Some(group) = groups.next()
        {
            shapes += group.as_ref().len();
            let before = std::mem::replace(&mut end, layout.first_points[shapes] as usize);
            wave.push((group, end - before));
        }
        if wave.is_empty() {
            return points;
        }
        points.par_extend(parallel::repeat_n([0.0; 4], end - start).with_min_len(WAVE / 16));
        let mut rest = &mut points[start..];
        let with_room = |(group, count)| (group, rest.split_off_mut(..count).unwrap_or_default());
        let jobs: Vec<(G, &mut [[f32; 4]])> = wave.into_iter().map(with_room).collect();
        jobs.into_par_iter().for_each(|(group, out)| {
            convert(group.as_ref(), layout.frame, out);
            release(group);
        });
    }
}

fn convert(shapes: &[Shape], frame: Frame, mut out: &mut [[f32; 4]]) {
    for shape in shapes {
        let (points, weights) = (shape.points(), shape.weights());
        let own = out.split_off_mut(..points.len()).unwrap_or_default();
        for (index, (stored, &point)) in own.iter_mut().zip(points).enumerate() {
            *stored = frame.point(point, weights.map_or(1.0, |weights| weights[index]));
        }
    }
}

//! Turns a world into one plan, and the tables that say which instances each part of it serves.

use std::ops::Range;

use glam::{DAffine3, DMat4, DVec3, Mat4, Vec4};

use super::records::{InstanceRecord, Prototype};
use super::{World, checked, too_many_faces};
use crate::faces::Selection;
use crate::mesh::detail::Slot;
use crate::mesh::frame::Frame;
use crate::plan::combine::{Replica, Starts};
use crate::support::order::Order;
use crate::tables::NONE;
use crate::{Bounds, Error, Instance, Mesh, Plan};

/// The most copies of a prototype. A field that reaches the horizon has about ten levels of detail,
/// and the rest are for instances that need a mesh of their own.
const MOST_SLOTS: usize = 16;
/// A prototype gets fewer copies where they would have more patches and faces than this, down to four.
const MOST_COPIED: usize = 1 << 20;
/// Kernels have one scale for all prototypes, and lose the normals of one that is far smaller than that.
const WIDEST_SIZES: f64 = 1e6;

#[derive(Debug)]
pub(crate) struct InstanceTables {
    pub frame: Frame,
    pub prototypes: Vec<Prototype>,
    /// For each prototype, its control points.
    pub points: Vec<Range<usize>>,
    /// For each prototype, the point that its positions are measured from.
    origins: Vec<DVec3>,
    pub instances: Vec<InstanceRecord>,
    /// With only their first objects.
    pub slots: Vec<Slot>,
    /// For each slot, what takes its objects to the world's when it is added with wrapping.
    pub object_shifts: Vec<u32>,
}

impl World {
    /// The plan, its tables, and the transforms as buffers hold them.
    pub(crate) fn compile(&self) -> Result<(Plan, InstanceTables, Vec<Mat4>), Error> {
        let (starts, (frame, bounds)) = (Starts::of(&self.plans), self.frame()?);
        let mut counts: Vec<usize> = vec![0; self.prototypes.len()];
        self.instances.iter().for_each(|instance| counts[instance.prototype] += 1);
        let mut tables = InstanceTables {
            frame,
            prototypes: Vec::new(),
            points: Vec::new(),
            origins: Vec::new(),
            instances: self.instances.iter().map(|added| self.record(added, &starts)).collect(),
            slots: Vec::new(),
            object_shifts: Vec::new(),
        };
        let (mut replicas, mut first, mut first_object) = (Vec::new(), 0, 0);
        for (&(index, selection), count) in self.prototypes.iter().zip(counts) {
            let (plan, start) = (&self.plans[index], starts[index]);
            let origin = own_frame(plan, selection)?.origin;
            let (of_faces, faces) = plan.layout.faces.measure(selection);
            let (objects, patches, points) = match selection {
                Selection::Part(part) => {
                    let object = plan.layout.faces.instances[part].objects[0];
                    (object..object + 1, 0, 0)
                }
                _ => (0..plan.layout.objects.len(), plan.tables.patches.len(), plan.points.len()),
            };
            let slots = count.min((MOST_COPIED / (patches + faces).max(1)).clamp(4, MOST_SLOTS));
            let reach = |corner: DVec3| corner.as_vec3().extend(0.0).max(Vec4::splat(-1e38));
            tables.prototypes.push(Prototype {
                high: reach(DVec3::from(of_faces.max) - origin),
                low: reach(origin - DVec3::from(of_faces.min)),
                first_slot: tables.slots.len() as u32,
                slots: slots as u32,
                first: first as u32,
                padding: 0,
            });
            tables.points.push(start.point..start.point + points);
            tables.origins.push(origin);
            first += count;
            for _ in 0..slots {
                let object_shift = (first_object as u32).wrapping_sub(objects.start as u32);
                replicas.push(Replica { plan: index, selection, origin, object_shift });
                tables.object_shifts.push((start.object as u32).wrapping_sub(object_shift));
                let first_object_of_slot = first_object as u32;
                tables.slots.push(Slot {
                    first_object: first_object_of_slot,
                    ..bytemuck::Zeroable::zeroed()
                });
                first_object += objects.len();
            }
        }
        if first_object >= NONE as usize {
            return Err(Error::Limit(format!("the world's levels have {first_object} objects")));
        }
        let stored = |(index, added): (usize, &super::Added)| tables.stored(index, added.transform);
        let transforms = self.instances.iter().enumerate().map(stored).collect::<Result<_, _>>()?;
        let plan = Plan::combine(&self.plans, &replicas, frame, bounds)?;
        plan.layout.faces.bases().ok_or_else(too_many_faces)?;
        Ok((plan, tables, transforms))
    }

    fn record(&self, added: &super::Added, starts: &[Starts]) -> InstanceRecord {
        let start = starts[self.prototypes[added.prototype].0];
        let [object, shape] = added.part.map_or([NONE; 2], |[object, shape]| {
            [(start.object + object) as u32, (start.shape + shape) as u32]
        });
        InstanceRecord { prototype: added.prototype as u32, object, shape, key: NONE, listed: 0 }
    }

    /// The origin that suits the instances where they start, the scale that suits the largest
    /// prototype, and the box of the instances.
    fn frame(&self) -> Result<(Frame, Bounds), Error> {
        let (mut scale, mut of_smallest) = (f64::INFINITY, 0.0_f64);
        for &(index, selection) in &self.prototypes {
            let plan = &self.plans[index];
            if own_bounds(plan, selection).diagonal() > 0.0 {
                let own = own_frame(plan, selection)?.scale;
                let has_patches =
                    !matches!(selection, Selection::Part(_)) && !plan.tables.patches.is_empty();
                (scale, of_smallest) =
                    (scale.min(own), of_smallest.max(if has_patches { own } else { 0.0 }));
            }
        }
        if of_smallest > WIDEST_SIZES * scale {
            return Err(Error::Limit(format!(
                "one model is {:.0e} times the size of another, and the limit in one world is {WIDEST_SIZES:.0e}; \
                 scale the model, and scale it back in its transforms",
                of_smallest / scale
            )));
        }
        let placed = |added: &super::Added| {
            let (index, selection) = self.prototypes[added.prototype];
            Some(own_bounds(&self.plans[index], selection).placed(added.transform?))
        };
        let bounds = self.instances.iter().filter_map(placed).fold(Bounds::EMPTY, Bounds::union);
        let scale = if scale.is_finite() { scale } else { 1.0 };
        Ok((Frame { scale, ..Frame::new(bounds)? }, bounds))
    }
}

fn own_bounds(plan: &Plan, selection: Selection) -> Bounds {
    let faces = &plan.layout.faces;
    match selection {
        Selection::Part(part) => faces.bounds(faces.instances[part].source),
        _ => plan.bounds(),
    }
}

fn own_frame(plan: &Plan, selection: Selection) -> Result<Frame, Error> {
    match selection {
        Selection::Part(_) => Frame::new(own_bounds(plan, selection)),
        _ => Ok(plan.layout.frame),
    }
}

impl InstanceTables {
    /// A caller's transforms, for the instances from `first` on, as buffers hold them.
    pub fn stored_transforms<T: Copy + Into<f64>>(
        &self,
        first: usize,
        transforms: &[[[T; 4]; 4]],
    ) -> Result<Vec<Mat4>, Error> {
        if first.saturating_add(transforms.len()) > self.instances.len() {
            return Err(Error::Argument(format!(
                "there is no room for {} transforms from {first} on: the world has {} instances",
                transforms.len(),
                self.instances.len()
            )));
        }
        let stored = |(matrix, index)| self.stored(index, checked(matrix, index)?);
        transforms.iter().zip(first..).map(stored).collect()
    }

    /// Both origins are folded in here, in double precision.
    fn stored(&self, instance: usize, transform: Option<DAffine3>) -> Result<Mat4, Error> {
        let Some(DAffine3 { matrix3, translation }) = transform else { return Ok(Mat4::ZERO) };
        let origin = self.origins[self.instances[instance].prototype as usize];
        let translation = matrix3 * origin + (translation - self.frame.origin);
        // Kernels square these.
        let largest = (matrix3.abs() * DVec3::ONE).max(translation.abs() * self.frame.scale * 1e-6);
        if largest.max_element() > 1e9 {
            return Err(Error::Argument(format!(
                "the transform of instance {instance} scales by more than 1e9, or goes too far away"
            )));
        }
        Ok(DMat4::from(DAffine3 { matrix3, translation }).as_mat4())
    }

    /// The slot that an object of the plan belongs to.
    pub fn slot_of(&self, object: u32) -> usize {
        self.slots.partition_point(|slot| slot.first_object <= object) - 1
    }

    /// Gives a mesh of the plan the world's objects, and its instances. `listed` gives an entry of
    /// the list of visible instances.
    pub fn describe(
        &self,
        mesh: &mut Mesh,
        slots: &[Slot],
        listed: impl Fn(usize) -> u32,
        transforms: &[Mat4],
    ) {
        let instance = |place: u32| {
            let index = listed(place as usize) as usize;
            let InstanceRecord { object, shape, .. } = self.instances[index];
            let part = (object != NONE).then_some([object as usize, shape as usize]);
            Instance { index, transform: transforms[index].to_cols_array_2d(), part }
        };
        mesh.instances.clear();
        let mut ranges: Vec<Range<usize>> = Vec::new();
        for slot in slots {
            let start = mesh.instances.len();
            mesh.instances.extend((slot.first..slot.first + slot.count).map(instance));
            mesh.instances[start..].order_by_key(|instance| instance.index);
            ranges.push(start..mesh.instances.len());
        }
        for group in &mut mesh.groups {
            let slot = self.slot_of(group.object as u32);
            group.object = (group.object as u32).wrapping_add(self.object_shifts[slot]) as usize;
            group.instances = ranges[slot].clone();
        }
    }
}

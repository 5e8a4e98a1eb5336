//! Culls instances, sorts them into levels of detail, and gives each level a slot.
//! The twin of `shaders/instances/select.wgsl`.

use glam::{Mat4, Vec3, Vec4};

use super::GRAIN;
use crate::Mesh;
use crate::mesh::detail::{Request, Slot};
use crate::support::parallel::prelude::*;
use crate::world::InstanceTables;
use crate::world::records::{BINS, OWN_LEVEL, Prototype};
use crate::world::sight::Sight;

/// A world's instances, and what the last run did with them.
#[derive(Debug)]
pub(super) struct Instances {
    pub tables: InstanceTables,
    pub transforms: Vec<Mat4>,
    pub slots: Vec<Slot>,
    /// The visible instances, slot by slot.
    pub listed: Vec<u32>,
}

struct Seen {
    prototype: usize,
    instance: u32,
    sight: Sight,
}

impl Instances {
    pub fn new(tables: InstanceTables, transforms: Vec<Mat4>) -> Self {
        Self { slots: tables.slots.clone(), tables, transforms, listed: Vec::new() }
    }

    pub fn select(&mut self, request: &Request, points: &[[f32; 4]]) {
        let tables = &self.tables;
        let measure = |(prototype, own): (&Prototype, &std::ops::Range<usize>)| {
            let start = [-prototype.low, prototype.high];
            let points = points[own.clone()].iter().map(|&point| Vec4::from(point));
            points
                .fold(start, |[low, high], point| [low.min(point), high.max(point)])
                .map(Vec4::truncate)
        };
        let boxes: Vec<[Vec3; 2]> =
            tables.prototypes.iter().zip(&tables.points).map(measure).collect();
        let see = |instance: usize| {
            let prototype = tables.instances[instance].prototype as usize;
            let sight = Sight::new(request, &self.transforms[instance], boxes[prototype])?;
            Some(Seen { prototype, instance: instance as u32, sight })
        };
        let mut seen: Vec<Seen> = (0..tables.instances.len())
            .into_par_iter()
            .with_min_len(GRAIN)
            .filter_map(see)
            .collect();
        seen.sort_by_cached_key(|seen| (seen.prototype, BINS - seen.sight.bin));

        for slot in &mut self.slots {
            (slot.request, slot.count) = (request.nowhere(), 0);
        }
        self.listed.clear();
        for own in seen.chunk_by(|a, b| a.prototype == b.prototype) {
            let prototype = &tables.prototypes[own[0].prototype];
            let slots =
                &mut self.slots[prototype.first_slot as usize..][..prototype.slots as usize];
            for (slot, (is_own, members)) in slots.iter_mut().zip(allot(own, prototype, request)) {
                let most = |of: fn(&Sight) -> f32| {
                    members.iter().map(|seen| of(&seen.sight)).fold(0.0, f32::max)
                };
                let (gain, slack) = (most(|sight| sight.gain), most(|sight| sight.slack));
                slot.request = match is_own {
                    true => members[0].sight.own_request(request),
                    false => {
                        Request { unit: 1.0 / gain, slack: slack / gain, ..request.everywhere() }
                    }
                };
                (slot.first, slot.count) = (self.listed.len() as u32, members.len() as u32);
                slot.mirrored = members[0].sight.bin as u32 & 1;
                self.listed.extend(members.iter().map(|seen| seen.instance));
            }
        }
    }

    fn slot_of(&self, object: usize) -> &Slot {
        &self.slots[self.tables.slot_of(object as u32)]
    }

    /// Winds the triangles of mirrored instances the other way, and says which instances each group has.
    pub fn describe(&self, mesh: &mut Mesh) {
        for group in &mesh.groups {
            if self.slot_of(group.object).mirrored == 1 {
                mesh.triangles[group.triangles.clone()]
                    .iter_mut()
                    .for_each(|corners| corners.swap(1, 2));
            }
        }
        self.tables.describe(mesh, &self.slots, |place| self.listed[place], &self.transforms);
    }
}

/// The instances of each slot, and whether it has their own view. `seen` has the finest bin first.
fn allot<'a>(
    seen: &'a [Seen],
    prototype: &Prototype,
    request: &Request,
) -> Vec<(bool, Vec<&'a Seen>)> {
    let bins = || seen.chunk_by(|a, b| a.sight.bin == b.sight.bin);
    let mut left = [0, 1].map(|hand| bins().filter(|bin| bin[0].sight.bin & 1 == hand).count());
    let (total, mut shared) = (prototype.slots as usize, [None::<usize>; 2]);
    let mut slots: Vec<(bool, Vec<&Seen>)> = Vec::new();
    for bin in bins() {
        let (level, hand, free) = (bin[0].sight.bin / 2, bin[0].sight.bin & 1, total - slots.len());
        left[hand] -= 1;
        let wants_own = request.has_view() && (bin.len() == 1 || level >= OWN_LEVEL);
        if wants_own && bin.len() + (left[0] + left[1]).min(total / 2) <= free {
            slots.extend(bin.iter().map(|seen| (true, vec![seen])));
            continue;
        }
        let kept = usize::from(left[1 - hand] > 0 && shared[1 - hand].is_none());
        match shared[hand] {
            Some(finer) if free <= kept => slots[finer].1.extend(bin),
            _ => {
                shared[hand] = Some(slots.len());
                slots.push((false, bin.iter().collect()));
            }
        }
    }
    slots
}

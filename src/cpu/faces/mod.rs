//! The stages of trimmed faces and fills. The twins are in `shaders/faces/`.

mod dice;
mod rate;

use std::sync::atomic::{AtomicU32, Ordering};

use glam::Vec3;

use super::GRAIN;
use crate::faces::dicing::pattern::Cuts;
use crate::faces::dicing::records::{Hull, Item};
use crate::faces::dicing::tables::FaceTables;
use crate::mesh::detail::Requests;
use crate::support::parallel::prelude::*;

#[derive(Debug)]
pub(super) struct FaceStages {
    pub tables: FaceTables,
    /// By item, as the bits of floats: the segments of an owner, the pieces of a wedge's rungs, and 1
    /// for the corners of a face. The last two are 0 if they are out of view.
    wanted: Vec<AtomicU32>,
    /// The greatest of each of the errors of the rates.
    errors: Vec3,
    cuts: Vec<Cuts>,
    /// The first vertex and index of each item, and then their totals.
    offsets: Vec<[u32; 2]>,
}

impl FaceStages {
    pub fn new(tables: FaceTables) -> Self {
        let wanted = tables.items.iter().map(|_| AtomicU32::new(0)).collect();
        Self { tables, wanted, errors: Vec3::ZERO, cuts: Vec::new(), offsets: Vec::new() }
    }

    pub fn rate(&mut self, requests: Requests<'_>) {
        self.wanted.iter_mut().for_each(|wanted| *wanted.get_mut() = 0);
        let raise = |item: u32, value: f32| {
            let wanted = self.wanted.get(item as usize);
            if let Some(wanted) =
                wanted.filter(|wanted| wanted.load(Ordering::Relaxed) < value.to_bits())
            {
                wanted.fetch_max(value.to_bits(), Ordering::Relaxed);
            }
        };
        let ask = |hull: &Hull| {
            let (rate, item) = (
                rate::rate(hull, requests.of(hull.object))?,
                &self.tables.items[hull.item as usize],
            );
            let [legs, rung] = rate.segments.into();
            item.owners
                .into_iter()
                .zip([legs, legs, rung])
                .for_each(|(owner, count)| raise(owner, count));
            if item.kind == Item::WEDGE {
                raise(hull.item, rung);
                raise(item.face, 1.0);
            }
            Some(rate.errors)
        };
        let errors = self.tables.hulls.par_iter().with_min_len(GRAIN).filter_map(ask);
        self.errors = errors.reduce_with(Vec3::max).unwrap_or(Vec3::ZERO);
    }

    /// The error with every rate multiplied by a scale.
    pub fn error(&self, scale: f32) -> f32 {
        (self.errors.x + self.errors.y * (1.0 / (scale * scale).max(1e-12) - 1.0))
            .min(self.errors.z)
    }

    fn pattern(&self, index: usize, scale: f32) -> Cuts {
        let item = &self.tables.items[index];
        let wanted = |item: u32| {
            self.wanted
                .get(item as usize)
                .map_or(0.0, |bits| f32::from_bits(bits.load(Ordering::Relaxed)))
        };
        let scaled =
            |count: f32| if count > 1.0 { ((count * scale).ceil() as u32).max(1) } else { 1 };
        let own = wanted(if matches!(item.kind, Item::SIDE | Item::LINE) {
            item.face
        } else {
            index as u32
        });
        let [left, right, third] = item.owners.map(|owner| scaled(wanted(owner)));
        Cuts([left, right, third, if own > 0.0 { scaled(own) } else { 0 }])
    }

    /// An item's vertices and indices.
    fn size(&self, index: usize, cuts: Cuts) -> [u32; 2] {
        let item = &self.tables.items[index];
        match item.kind {
            Item::SIDE => [cuts.0[0] - 1, 0],
            _ if cuts.0[3] == 0 => [0; 2],
            Item::CORNERS => [item.corners[0], 0],
            Item::LINE => [0, 2 * cuts.0[0]],
            _ => [cuts.size()[0], 3 * cuts.size()[1]],
        }
    }

    /// The vertices and indices with every rate multiplied by a scale.
    pub fn total(&self, scale: f32) -> [u64; 2] {
        let items = (0..self.tables.items.len()).into_par_iter().with_min_len(GRAIN);
        let sizes = items.map(|index| self.size(index, self.pattern(index, scale)).map(u64::from));
        sizes.reduce_with(|a, b| [a[0] + b[0], a[1] + b[1]]).unwrap_or([0; 2])
    }

    /// The total at this scale must fit a `u32`.
    pub fn count(&mut self, scale: f32) {
        let (mut cuts, mut total) = (std::mem::take(&mut self.cuts), [0; 2]);
        let items = (0..self.tables.items.len()).into_par_iter().with_min_len(GRAIN);
        items.map(|index| self.pattern(index, scale)).collect_into_vec(&mut cuts);
        self.offsets.clear();
        for (index, &own) in cuts.iter().enumerate() {
            let size = self.size(index, own);
            self.offsets.push(total);
            total = [total[0] + size[0], total[1] + size[1]];
        }
        self.offsets.push(total);
        self.cuts = cuts;
    }
}

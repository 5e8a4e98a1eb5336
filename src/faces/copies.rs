//! Gathers copies of the faces of several plans, for a world. Copies share their sources.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::{Faces, Instance, Source};
use crate::Bounds;

/// What is taken of a plan.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Selection {
    All,
    /// The part that is at this place among the plan's instances, before it is placed.
    Part(usize),
    AllButParts,
}

impl Faces {
    /// The instances that are selected, each with its placement.
    fn selected(&self, selection: Selection) -> impl Iterator<Item = (&Instance, DAffine3)> {
        let candidates = match selection {
            Selection::Part(index) => &self.instances[index..=index],
            _ => &self.instances[..],
        };
        candidates.iter().filter_map(move |instance| match selection {
            Selection::Part(_) => Some((instance, DAffine3::IDENTITY)),
            Selection::AllButParts if instance.is_part => None,
            _ => Some((instance, instance.placement)),
        })
    }

    /// A box that holds a selection, and its number of faces and fills.
    pub fn measure(&self, selection: Selection) -> (Bounds, usize) {
        self.selected(selection).fold(
            (Bounds::EMPTY, 0),
            |(bounds, count), (instance, placement)| {
                let faces = match &*self.sources[instance.source] {
                    Source::Body(body) => body.faces.len(),
                    Source::Fill(_) | Source::Facets(_) => 1,
                };
                // An edge may lie a little off its surfaces.
                let own = instance.hull.union(self.bounds(instance.source));
                (bounds.union(own.placed(placement)), count + faces)
            },
        )
    }

    /// Adds a selection of another plan's faces, with its positions, objects and shapes shifted.
    /// `known` has the sources that were added before.
    pub fn add_copy(
        &mut self,
        other: &Self,
        selection: Selection,
        (offset, objects, shapes): (DVec3, u32, usize),
        known: &mut FxHashMap<usize, usize>,
    ) {
        for (instance, placement) in other.selected(selection) {
            let shared = &other.sources[instance.source];
            let source = *known.entry(Arc::as_ptr(shared).addr()).or_insert_with(|| {
                self.sources.push(shared.clone());
                self.bases.push(other.bases[instance.source].clone());
                self.placed.push((other.placed[instance.source].0.clone(), Vec::new()));
                self.sources.len() - 1
            });
            let placement = DAffine3::from_translation(offset) * placement;
            self.placed[source].1.push(placement);
            let shifted = |&object: &usize| (object as u32).wrapping_add(objects) as usize;
            self.instances.push(Instance {
                source,
                placement,
                objects: instance.objects.iter().map(shifted).collect(),
                shapes: instance.shapes.iter().map(|shape| shape + shapes).collect(),
                ..*instance
            });
        }
    }
}

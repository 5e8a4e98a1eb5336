//! Plans Catmull-Clark surfaces.
//!
//! A face of a cage is rated and stitched whole, as one patch, and each vertex finds its bicubic
//! *leaf* in a table, much as Brainerd et al. (2016) do. One step of subdivision, or two for a face that is
//! no quad, leaves *pieces* with one irregular corner each. Their leaves depend only on the *fan* of
//! faces at that corner, so a whole cage needs few tables.

mod census;
mod fan;
mod leaves;
mod level;
mod patches;
mod pieces;
mod rules;
mod templates;

use std::borrow::Cow;

use crate::support::order::Order;
use crate::tables::Tables;
use crate::tables::cages::CageTables;
use crate::{Cage, Error, Model, Shape, Topology};
use level::Level;
use templates::Templates;

/// The most corners of the faces of a plan's cages. Each takes about a kilobyte.
const MAX_CORNERS: usize = 1 << 23;

/// The cages of a model, as patches that are still to join a plan's.
#[derive(Default)]
pub(crate) struct Cages {
    /// It has one batch's patches, borders and edges, and no batch yet.
    tables: Tables,
    cages: CageTables,
    templates: Templates,
}

impl Cages {
    /// Also adds their shells and borders to a topology. Each shape's control points start at its entry
    /// of `first_points`, and `scale` is that of the plan's frame.
    pub fn new(
        model: &Model,
        first_points: &[u32],
        scale: f64,
        topology: &mut Topology,
    ) -> Result<Self, Error> {
        let (mut all, mut corners) = (Self::default(), 0);
        let objects = model.objects.iter().zip(0..);
        let shapes = objects.flat_map(|(own, object)| own.shapes.iter().map(move |s| (s, object)));
        for ((shape, object), &base) in shapes.zip(first_points) {
            let Shape::Cage(cage) = shape else { continue };
            corners += cage.indices.len();
            if corners > MAX_CORNERS {
                return Err(Error::Limit(format!(
                    "the faces of the cages have more than {MAX_CORNERS} corners"
                )));
            }
            let (mut cage, (mut level, holes)) = (Cow::<Cage>::Borrowed(cage), Level::of(cage));
            if census::count(&cage, &level, &holes, topology) {
                cage = Cow::Owned(cage.into_owned().turned_over());
                level = Level::of(&cage).0;
            }
            let faces: Vec<u32> = (0..).zip(holes).filter(|own| !own.1).map(|own| own.0).collect();
            let quads = pieces::add(&cage, &level, &faces, base, &mut all)?;
            let gap = (cage.deviation() * scale).min(1e9) as f32;
            patches::add(&level, &faces, &quads, (base, object, gap), &mut all.tables);
        }
        topology.open_borders.order_by(|a, b| b.total_cmp(a));
        Ok(all)
    }
}

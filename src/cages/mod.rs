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
pub(crate) mod records;
mod rules;
mod templates;

use std::borrow::Cow;
use std::ops::Range;

use glam::Mat4;

use crate::plan::Layout;
use crate::tables::Tables;
use crate::{Cage, Error, Model, Shape, Topology};
use level::Level;
use records::{Leaf, Piece, Quad, Term};
use templates::Templates;

/// The most corners of the faces of a plan's cages. Each takes about a kilobyte.
const MAX_CORNERS: usize = 1 << 23;

/// All the cages of a plan.
#[derive(Clone, Debug, Default)]
pub(crate) struct CageTables {
    /// The control points of each cage.
    pub points: Vec<Range<usize>>,
    /// The range of `terms` that makes each refined point.
    pub stencils: Vec<[u32; 2]>,
    pub terms: Vec<Term>,
    pub quads: Vec<Quad>,
    pub pieces: Vec<Piece>,
    /// Refined points.
    pub rings: Vec<[u32; 4]>,
    pub leaves: Vec<Leaf>,
    /// A column is a row of a net, less the piece's limit point.
    pub weights: Vec<Mat4>,
    /// The rows that all pieces keep.
    pub net_len: usize,
}

impl CageTables {
    /// Adds those of a plan whose control points start here.
    pub fn append(&mut self, other: &Self, point: usize) {
        let [terms, quads, pieces, refined] =
            [self.terms.len(), self.quads.len(), self.pieces.len(), self.stencils.len()]
                .map(|count| count as u32);
        self.pieces.extend(other.pieces.iter().map(|piece| Piece {
            table: piece.table + self.leaves.len() as u32,
            weights: piece.weights + self.weights.len() as u32,
            ring: piece.ring + self.rings.len() as u32,
            nets: piece.nets + self.net_len as u32,
            ..*piece
        }));
        let quad =
            |own: &Quad| Quad { piece: own.piece + pieces, first: own.first + quads, ..*own };
        self.quads.extend(other.quads.iter().map(quad));
        self.points.extend(other.points.iter().map(|own| own.start + point..own.end + point));
        self.stencils.extend(other.stencils.iter().map(|ends| ends.map(|end| end + terms)));
        let term = |own: &Term| Term { point: own.point + point as u32, ..*own };
        self.terms.extend(other.terms.iter().map(term));
        self.rings.extend(other.rings.iter().map(|group| group.map(|own| own + refined)));
        self.leaves.extend(&other.leaves);
        self.weights.extend(&other.weights);
        self.net_len += other.net_len;
    }
}

/// The cages of a model, as patches that are still to join a plan's.
#[derive(Default)]
pub(crate) struct Cages {
    /// It has one batch's patches, borders and edges, and no batch yet.
    tables: Tables,
    cages: CageTables,
    templates: Templates,
}

impl Cages {
    /// Also adds their shells and borders to a topology.
    pub fn new(model: &Model, layout: &Layout, topology: &mut Topology) -> Result<Self, Error> {
        let (mut all, mut corners) = (Self::default(), 0);
        let objects = model.objects.iter().zip(0..);
        let shapes = objects.flat_map(|(own, object)| own.shapes.iter().map(move |s| (s, object)));
        for ((shape, object), &base) in shapes.zip(&layout.first_points) {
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
            let gap = (cage.deviation() * layout.frame.scale).min(1e9) as f32;
            patches::add(&level, &faces, &quads, (base, object, gap), &mut all.tables);
        }
        topology.open_borders.sort_by(|a, b| b.total_cmp(a));
        Ok(all)
    }
}

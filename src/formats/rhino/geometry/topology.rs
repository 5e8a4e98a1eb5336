//! The lists of a boundary representation as the file has them, which refer to each other by place.

use glam::DVec3;

use super::spline::Spline;
use super::surface::BasisSurface;
use super::{curve, surface};
use crate::formats::cad::Color;
use crate::formats::error::Refusal;
use crate::formats::rhino::attributes::color;
use crate::formats::rhino::chunk::{ANONYMOUS, Chunk, unknown_version};
use crate::formats::rhino::class::Instance;

/// The first writer whose edges and trims have domains of their own.
const OWN_DOMAINS: u32 = 200_206_180;
/// The place of what is not there.
const NONE: usize = u32::MAX as usize;

/// The part of a curve that an edge or a trim is.
#[derive(Clone, Copy)]
pub(super) struct CurvePart {
    pub curve: usize,
    pub range: [f64; 2],
    pub reversed: bool,
}

pub(super) struct EdgeRecord {
    pub part: CurvePart,
    pub vertices: [usize; 2],
}

pub(super) struct TrimRecord {
    pub part: CurvePart,
    /// A trim along a pole has none.
    pub edge: Option<usize>,
    pub is_against_edge: bool,
}

pub(super) struct LoopRecord {
    pub trims: Vec<usize>,
    /// Slits, and curves and points that only lie on a face, take nothing from it.
    pub is_boundary: bool,
}

pub(super) struct FaceRecord {
    pub loops: Vec<usize>,
    pub surface: usize,
    pub reversed: bool,
    pub color: Option<Color>,
}

/// A curve or a surface that cannot be read costs only the faces that need it.
#[derive(Default)]
pub(super) struct Topology {
    pub parameter_curves: Vec<Result<Spline, Refusal>>,
    pub curves: Vec<Result<Spline, Refusal>>,
    pub surfaces: Vec<Result<BasisSurface, Refusal>>,
    pub vertices: Vec<DVec3>,
    pub edges: Vec<EdgeRecord>,
    pub trims: Vec<TrimRecord>,
    pub loops: Vec<LoopRecord>,
    pub faces: Vec<FaceRecord>,
}

/// A list in a chunk of its own.
fn listed<'a, T>(
    chunk: &mut Chunk<'a>,
    read: impl FnMut(&mut Chunk<'a>) -> Result<T, Refusal>,
) -> Result<Vec<T>, Refusal> {
    chunk.expect(ANONYMOUS)?.read(|chunk| {
        chunk.minor_version()?;
        chunk.list(read)
    })
}

fn instances<T>(
    chunk: &mut Chunk<'_>,
    read: fn(Instance<'_>) -> Result<T, Refusal>,
) -> Result<Vec<Result<T, Refusal>>, Refusal> {
    listed(chunk, |chunk| match chunk.word()? {
        1 => Ok(chunk.try_instance()?.and_then(read)),
        _ => Ok(Err(Refusal("a curve or a surface is missing".into()))),
    })
}

fn has_own_domains(chunk: &Chunk<'_>) -> bool {
    chunk.archive.version >= 3 && chunk.archive.is_written_since(OWN_DOMAINS)
}

impl Topology {
    /// The meshes that Rhino has made of the faces come after this, and are not read.
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        match chunk.version()? {
            [2, _] => return Self::read_oldest(chunk),
            [3, _] => {}
            [major, _] => return Err(unknown_version(major.into())),
        }
        let topology = Self {
            parameter_curves: instances(chunk, curve::read)?,
            curves: instances(chunk, curve::read)?,
            surfaces: instances(chunk, |instance| surface::read(instance)?.evened())?,
            vertices: listed(chunk, vertex)?,
            edges: listed(chunk, edge)?,
            trims: listed(chunk, trim)?,
            loops: listed(chunk, boundary)?,
            faces: chunk.expect(ANONYMOUS)?.read(faces)?,
        };
        chunk.skip_box()?;
        Ok(topology)
    }

    /// Early writers gave each trim, edge and face a whole curve or surface, and stored no vertices.
    fn read_oldest(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        let [faces, edges, _, trims] =
            [chunk.index()?, chunk.index()?, chunk.index()?, chunk.index()?];
        chunk.skip(4)?;
        chunk.skip_box()?;
        let mut topology = Self {
            parameter_curves: chunk.repeat(trims, |chunk| curve::polycurve(chunk).map(Ok))?,
            curves: chunk.repeat(edges, |chunk| curve::polycurve(chunk).map(Ok))?,
            surfaces: chunk
                .repeat(faces, |chunk| surface::nurbs(chunk).map(BasisSurface::evened))?,
            ..Self::default()
        };
        let edge = |curve: usize| EdgeRecord { part: CurvePart::whole(curve), vertices: [NONE; 2] };
        topology.edges = (0..edges).map(edge).collect();
        for surface in 0..faces {
            chunk.skip(8)?;
            let reversed = chunk.word()? != 0;
            chunk.skip(4)?;
            chunk.skip_box()?;
            let loops = chunk.list(|chunk| topology.read_oldest_loop(chunk))?;
            topology.faces.push(FaceRecord { loops, surface, reversed, color: None });
        }
        Ok(topology)
    }

    fn read_oldest_loop(&mut self, chunk: &mut Chunk<'_>) -> Result<usize, Refusal> {
        chunk.skip(4)?;
        let is_boundary = chunk.index()? != NONE;
        chunk.skip(32)?;
        let trims = chunk.list(|chunk| {
            // Its place, its twin's, and whether it owns its edge.
            chunk.skip(9)?;
            let edge = Some(chunk.index()?).filter(|&edge| edge < self.edges.len());
            let (part, is_against_edge) = (CurvePart::whole(self.trims.len()), chunk.word()? != 0);
            self.trims.push(TrimRecord { part, edge, is_against_edge });
            // Two flags and two tolerances.
            chunk.skip(8 + 16)?;
            Ok(part.curve)
        })?;
        self.loops.push(LoopRecord { trims, is_boundary });
        Ok(self.loops.len() - 1)
    }
}

impl CurvePart {
    fn whole(curve: usize) -> Self {
        Self { curve, range: [f64::MIN, f64::MAX], reversed: false }
    }
}

/// Each record starts with its own place, and most end with what refers to them and with tolerances.
fn vertex(chunk: &mut Chunk<'_>) -> Result<DVec3, Refusal> {
    let (_, point, _) = (chunk.index()?, chunk.point()?, chunk.array(4)?);
    chunk.skip(8)?;
    Ok(point)
}

fn edge(chunk: &mut Chunk<'_>) -> Result<EdgeRecord, Refusal> {
    let (_, curve, reversed) = (chunk.index()?, chunk.index()?, chunk.word()? != 0);
    let (range, vertices) = (chunk.interval()?, [chunk.index()?, chunk.index()?]);
    chunk.array(4)?;
    chunk.skip(if has_own_domains(chunk) { 8 + 16 } else { 8 })?;
    Ok(EdgeRecord { part: CurvePart { curve, range, reversed }, vertices })
}

fn trim(chunk: &mut Chunk<'_>) -> Result<TrimRecord, Refusal> {
    let (_, curve, range) = (chunk.index()?, chunk.index()?, chunk.interval()?);
    let edge = Some(chunk.index()?).filter(|&edge| edge != NONE);
    chunk.skip(8)?;
    let is_against_edge = chunk.word()? != 0;
    // Its kind, the side that it is on, its loop and two tolerances.
    chunk.skip(12 + 16)?;
    // Its own domain and a flag took the room of its two ends.
    let reversed = chunk.fixed::<48>()?[16] == 1 && has_own_domains(chunk);
    chunk.skip(16)?;
    Ok(TrimRecord { part: CurvePart { curve, range, reversed }, edge, is_against_edge })
}

fn boundary(chunk: &mut Chunk<'_>) -> Result<LoopRecord, Refusal> {
    let (_, trims, kind) = (chunk.index()?, chunk.list(Chunk::index)?, chunk.word()?);
    chunk.skip(4)?;
    Ok(LoopRecord { trims, is_boundary: !(3..=5).contains(&kind) })
}

fn faces(chunk: &mut Chunk<'_>) -> Result<Vec<FaceRecord>, Refusal> {
    let minor = chunk.minor_version()?;
    let mut faces = chunk.list(|chunk| {
        let (_, loops, surface) = (chunk.index()?, chunk.list(Chunk::index)?, chunk.index()?);
        let (reversed, _) = (chunk.word()? != 0, chunk.index()?);
        Ok(FaceRecord { loops, surface, reversed, color: None })
    })?;
    if minor >= 2 {
        // Their identifiers.
        chunk.skip(16 * faces.len())?;
        if chunk.flag()? {
            for face in &mut faces {
                face.color = color(chunk)?;
            }
        }
    }
    Ok(faces)
}

//! SubD: a Catmull-Clark control net, with tags on its vertices and edges.

use glam::DVec3;

use super::Geometry;
use super::net::{Edge, Net, Side};
use crate::formats::error::Refusal;
use crate::formats::rhino::chunk::{Archive, Chunk, ensure};
use crate::{BoundaryRule, Bounds, Cage};

const CREASE_EDGE: u8 = 2;
const CORNER_VERTEX: u8 = 3;

/// In place of the size of an addition: it is a chunk, or there are no more.
const ADDED_CHUNK: u8 = 254;
const LAST_ADDITION: u8 = 255;

/// A net is subdivided until its cage is within this share of its size of Rhino's surface.
const DEVIATION: f64 = 2e-4;
/// Or until it has been so many times, or would have more faces than this.
const MAX_LEVELS: usize = 5;
const MAX_FACES: usize = 1 << 16;

#[derive(Default)]
pub(super) struct SubD {
    net: Net,
    has_face_colors: bool,
}

/// What later versions have added to a vertex, an edge or a face. Each is empty if it is not set.
fn additions<'a>(chunk: &mut Chunk<'a>) -> Result<Vec<&'a [u8]>, Refusal> {
    let mut all: Vec<&[u8]> = Vec::new();
    if chunk.archive.version < 70 {
        return chunk.skip(1).map(|()| all);
    }
    loop {
        match chunk.byte()? {
            LAST_ADDITION => return Ok(all),
            ADDED_CHUNK => _ = chunk.child()?,
            size => all.push(chunk.bytes(size.into())?),
        }
    }
}

/// What every vertex, edge and face starts with: two numbers, its level, and points that are not used.
fn skip_base(chunk: &mut Chunk<'_>) -> Result<(), Refusal> {
    chunk.skip(10)?;
    if chunk.archive.version >= 70 {
        return additions(chunk).map(drop);
    }
    for _ in 0..2 {
        if chunk.flag()? {
            chunk.skip(24)?;
        }
    }
    Ok(())
}

/// The numbers of some vertices, edges or faces, each with whether it is reversed.
fn references(chunk: &mut Chunk<'_>) -> Result<Vec<(u32, bool)>, Refusal> {
    let count = chunk.short()?.into();
    chunk.repeat(count, |chunk| Ok((chunk.word()?, chunk.byte()? & 1 == 1)))
}

/// Its point, and whether it is a corner. Its other tags follow from its edges.
fn vertex(chunk: &mut Chunk<'_>) -> Result<(DVec3, bool), Refusal> {
    skip_base(chunk)?;
    let (tag, point) = (chunk.byte()?, chunk.point()?);
    chunk.skip(4)?;
    if chunk.flag()? {
        // For each sector a limit point, its tangents and normal, and a face.
        chunk.array(96 + 5)?;
    }
    chunk.repeat(2, references)?;
    additions(chunk)?;
    Ok((point, tag == CORNER_VERTEX))
}

impl SubD {
    /// Of several levels of subdivision, the last is the one that Rhino shows.
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        ensure(chunk.flag()?, "the SubD is empty")?;
        chunk.versioned(|chunk, _| {
            let (levels, mut net) = (chunk.index()?, Self::default());
            chunk.skip(12)?;
            chunk.skip_box()?;
            for _ in 0..levels {
                net = chunk.versioned(|chunk, _| Self::read_level(chunk))?;
            }
            Ok(net)
        })
    }

    fn read_level(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        chunk.skip(2 + 3)?;
        chunk.skip_box()?;
        // Vertices, edges and faces are numbered in one run, and this is where each kind starts.
        let starts = [chunk.word()?, chunk.word()?, chunk.word()?, chunk.word()?];
        ensure(starts.is_sorted(), "the SubD's numbers are out of order")?;
        let count = |kind: usize| (starts[kind + 1] - starts[kind]) as usize;
        let place =
            |kind: usize, number: u32| match (starts[kind]..starts[kind + 1]).contains(&number) {
                true => Ok(number - starts[kind]),
                false => {
                    Err(Refusal("the SubD refers to a vertex or an edge that is not there".into()))
                }
            };
        let (points, is_corner) = chunk.repeat(count(0), vertex)?.into_iter().unzip();
        let edges = chunk.repeat(count(1), |chunk| {
            skip_base(chunk)?;
            let is_crease = chunk.byte()? == CREASE_EDGE;
            // The number of its faces, and its sector coefficients, which follow from the tags.
            chunk.skip(2 + 16)?;
            let (first, ends, _) = (chunk.number()?, references(chunk)?, references(chunk)?);
            let [(from, _), (to, _)] = ends[..] else {
                return Err(Refusal("an edge of the SubD does not have two ends".into()));
            };
            let second = additions(chunk)?.first().and_then(|&bytes| bytes.try_into().ok());
            let sharpness = (second.filter(|_| chunk.archive.version >= 80))
                .map_or([0.0; 2], |second| [first, f64::from_le_bytes(second)]);
            Ok(Edge { is_crease, sharpness, ..Edge::smooth([place(0, from)?, place(0, to)?]) })
        })?;
        let mut has_face_colors = false;
        let faces = chunk.repeat(count(2), |chunk| {
            skip_base(chunk)?;
            chunk.skip(8 + 2)?;
            let side = |(number, reversed): (u32, bool)| Ok((place(1, number)?, reversed));
            let sides = references(chunk)?.into_iter().map(side).collect();
            has_face_colors |= additions(chunk)?.get(2).is_some_and(|color| !color.is_empty());
            sides
        })?;
        let net = Net { points, is_corner, edges, faces };
        let is_ring = |sides: &Vec<Side>| {
            let mut pairs = sides.iter().zip(sides.iter().cycle().skip(1));
            pairs.all(|(&side, &next)| net.ends(side)[1] == net.ends(next)[0])
        };
        ensure(net.faces.iter().all(is_ring), "the edges of a face of the SubD do not meet")?;
        Ok(Self { net, has_face_colors })
    }

    /// The points of its faces.
    pub fn corners(&self) -> impl Iterator<Item = DVec3> {
        let net = &self.net;
        net.faces.iter().flatten().map(|&side| net.points[net.ends(side)[0] as usize])
    }

    pub fn into_geometry(self, archive: &Archive) -> Result<Geometry, Refusal> {
        let (size, mut net) = (Bounds::around(self.corners()).diagonal(), self.net);
        // Before a net is subdivided, a cage must accept it.
        cage(&net)?;
        net.tag();
        // Until then an edge may have both ends on creases, and its leans say too little.
        let leans = net.edges.iter().any(|edge| edge.leans != [0.0; 2]);
        for level in 0..MAX_LEVELS {
            let faces: usize = net.faces.iter().map(Vec::len).sum();
            if faces > MAX_FACES || (level > 0 || !leans) && net.deviation() <= DEVIATION * size {
                break;
            }
            archive.spend(faces)?;
            net = net.subdivided();
        }
        let deviation = net.deviation();
        let fault = (deviation > DEVIATION * size).then(|| {
            let percent = 100.0 * deviation / size;
            format!("may differ from Rhino's SubD near creases by {percent:.2}% of its size, which counts in the error")
        });
        let colors = ["SubD's face colours", "SubDs' face colours"];
        Ok(Geometry {
            faults: Vec::from_iter(fault),
            skipped: self.has_face_colors.then_some(colors),
            ..Geometry::new(cage(&net)?.with_deviation(deviation))
        })
    }
}

fn cage(net: &Net) -> Result<Cage, Refusal> {
    let corners = |sides: &Vec<Side>| Vec::from_iter(sides.iter().map(|&side| net.ends(side)[0]));
    let crease = |&(edge, _): &Side| {
        let Edge { ends, is_crease, sharpness: [start, end], .. } = net.edges[edge as usize];
        let sharpness = if is_crease { Cage::SHARP } else { start.midpoint(end) };
        (sharpness > 0.0).then_some((ends, sharpness))
    };
    let fixed = (0..).zip(&net.is_corner).filter(|&(_, &is_corner)| is_corner);
    Ok(Cage::new(net.points.iter().copied(), net.faces.iter().map(corners))?
        .with_boundary(BoundaryRule::Edges)
        .with_creases(net.faces.iter().flatten().filter_map(crease))?
        .with_corners(fixed.map(|(point, _)| (point, Cage::SHARP)))?)
}

//! The tables of cages and of displacement, as `shaders/cages/` and `shaders/displace/` read them.

use std::cmp::Reverse;
use std::mem::replace;

use bytemuck::{cast, cast_slice};

use crate::plan::part::Part;
use crate::support::order::Order;
use crate::tables::cages::CageTables;
use crate::tables::cages::{Piece, Term};
use crate::{Displacement, Error};

/// The texels of a quad's survey: see `shaders/cages/nodes.wgsl`.
pub(super) const SURVEY_TEXELS: usize = 38;

/// For each piece, whether it is a whole quad.
fn wholes(cages: &CageTables) -> impl Iterator<Item = bool> {
    cages.quads.iter().flat_map(|quad| std::iter::repeat_n(quad.pieces == 1, quad.pieces as usize))
}

/// The texels of each piece's measures: see `shaders/cages/nodes.wgsl`.
pub(super) fn measure_texels(cages: &CageTables) -> impl Iterator<Item = usize> {
    let leaves = |(piece, is_whole): (&Piece, bool)| if is_whole { 4 } else { piece.measured };
    cages.pieces.iter().zip(wholes(cages)).map(move |own| 2 + 2 * leaves(own) as usize)
}

/// An `Extra` of `shaders/cages/surface.wgsl` for each piece.
fn extras(cages: &CageTables) -> impl Iterator<Item = [u32; 4]> {
    let mut turns = Vec::from_iter(0..cages.pieces.len() as u32);
    // The longest start first.
    turns.order_by_key(|&index| {
        let Piece { measured, groups, weights, .. } = cages.pieces[index as usize];
        Reverse((measured, groups, weights))
    });
    let firsts = measure_texels(cages).scan(0, |next, own| Some(replace(next, *next + own) as u32));
    let all = turns.into_iter().zip(firsts).zip(wholes(cages));
    all.map(|((turn, first), is_whole)| [turn, first, is_whole.into(), 0])
}

/// The quads, the pieces, the stencils and the extras, and then what those point to, by its place in this table.
pub(super) fn pack(part: &Part) -> Vec<[u32; 4]> {
    let cages = &*part.tables.cages;
    let stencils = 3 * cages.quads.len() + 2 * cages.pieces.len();
    let rings = (stencils + cages.stencils.len() + cages.pieces.len()) as u32;
    let weights = rings + cages.rings.len() as u32;
    let leaves = weights + 4 * cages.weights.len() as u32;
    let mut texels: Vec<[u32; 4]> = cast_slice(&cages.quads).to_vec();
    texels.extend(cages.pieces.iter().flat_map(|own| {
        let (table, weights, ring) =
            (4 * leaves + own.table, weights + 4 * own.weights, rings + own.ring);
        cast::<Piece, [[u32; 4]; 2]>(Piece { table, weights, ring, ..*own })
    }));
    texels.resize(stencils + cages.stencils.len(), [0; 4]);
    texels.extend(extras(cages));
    texels.extend(&cages.rings);
    texels.extend(cast_slice::<_, [u32; 4]>(&cages.weights));
    texels.extend(in_fours(cast_slice(&cages.leaves)));

    let places = Vec::from_iter(
        part.points.iter().scan(0, |next, range| Some(replace(next, *next + range.len()))),
    );
    let local = |term: &Term| {
        let range = part.points.partition_point(|range| range.end <= term.point as usize);
        (places[range] + term.point as usize - part.points[range].start) as u32
    };
    for (index, &[start, end]) in cages.stencils.iter().enumerate() {
        let first = texels.len() as u32;
        texels.extend(cages.terms[start as usize..end as usize].chunks(2).map(|pair| {
            let weight = |k: usize| pair.get(k).map_or(0, |term| term.weight.to_bits());
            [local(&pair[0]), weight(0), local(&pair[pair.len() - 1]), weight(1)]
        }));
        texels[stencils + index] = [first, texels.len() as u32, 0, 0];
    }
    texels
}

fn in_fours(words: &[u32]) -> impl Iterator<Item = [u32; 4]> {
    words.chunks(4).map(|some| std::array::from_fn(|k| some.get(k).copied().unwrap_or(0)))
}

/// See `shaders/displace/map.wgsl`. Without a displacement it is one sample of no height.
pub(super) fn heights(displacement: Option<&Displacement>) -> Vec<[u32; 4]> {
    let Some(Displacement { map, amplitude, .. }) = displacement else {
        return [[1, 1, 0, 0]].into_iter().chain([[0; 4]; 5]).collect();
    };
    let header = [map.size.x, map.size.y, map.levels, amplitude.to_bits()];
    let blocks = in_fours(cast_slice(&map.blocks));
    [header].into_iter().chain(blocks).chain(in_fours(cast_slice(&map.heights))).collect()
}

/// Refuses cages whose tables, which every chunk has whole, exceed a texture of so many bytes, or which
/// would take one invocation so many iterations.
pub(super) fn check(cages: &CageTables, bytes: u64, iterations: usize) -> Result<(), Error> {
    let packed = 3 * (cages.quads.len() + cages.pieces.len())
        + 2 * cages.stencils.len()
        + cages.rings.len()
        + 4 * cages.weights.len()
        + cages.terms.len() / 2
        + cages.leaves.len() / 4;
    let measures = measure_texels(cages).sum();
    let texels = packed.max(cages.net_len).max(measures).max(SURVEY_TEXELS * cages.quads.len());
    // A leaf takes a turn for each point of the ring, and has two loops over its four rows.
    let surveys = cages.pieces.iter().map(|own| (own.measured * (4 * own.groups + 10)) as usize);
    let stencils = cages.stencils.iter().map(|&[start, end]| (end - start) as usize / 2);
    let what = if 16 * texels as u64 > bytes {
        "the cages have too many faces"
    } else if surveys.chain(stencils).any(|work: usize| work > iterations) {
        "a face of a cage has too many neighbours"
    } else {
        return Ok(());
    };
    Err(Error::Limit(format!("{what} for the GPU backend; use the CPU backend")))
}

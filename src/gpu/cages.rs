//! The tables of cages and of displacement, as `shaders/cages/` and `shaders/displace/` read them.

use bytemuck::{cast, cast_slice};

use crate::cages::CageTables;
use crate::cages::records::{Piece, Term};
use crate::plan::part::Part;
use crate::{Displacement, Error};

/// The texels of a quad's survey: see `shaders/cages/nodes.wgsl`.
pub(super) const SURVEY_TEXELS: usize = 21;

/// The quads, the pieces and the stencils, and then what those point to, by its place in this table.
pub(super) fn pack(part: &Part) -> Vec<[u32; 4]> {
    let cages = &*part.tables.cages;
    let stencils = 3 * cages.quads.len() + 2 * cages.pieces.len();
    let rings = (stencils + cages.stencils.len()) as u32;
    let weights = rings + cages.rings.len() as u32;
    let leaves = weights + 4 * cages.weights.len() as u32;
    let mut texels: Vec<[u32; 4]> = cast_slice(&cages.quads).to_vec();
    texels.extend(cages.pieces.iter().flat_map(|own| {
        let (table, weights, ring) =
            (4 * leaves + own.table, weights + 4 * own.weights, rings + own.ring);
        cast::<Piece, [[u32; 4]; 2]>(Piece { table, weights, ring, ..*own })
    }));
    texels.resize(rings as usize, [0; 4]);
    texels.extend(&cages.rings);
    texels.extend(cast_slice::<_, [u32; 4]>(&cages.weights));
    texels.extend(in_fours(cast_slice(&cages.leaves)));

    let places = Vec::from_iter(
        part.points
            .iter()
            .scan(0, |next, range| Some(std::mem::replace(next, *next + range.len()))),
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
    let packed = 3 * cages.quads.len()
        + 2 * (cages.pieces.len() + cages.stencils.len())
        + cages.rings.len()
        + 4 * cages.weights.len()
        + cages.terms.len() / 2
        + cages.leaves.len() / 4;
    let texels = packed.max(cages.net_len).max(SURVEY_TEXELS * cages.quads.len());
    let of_survey = |own: &Piece| (own.measured * (own.groups + 2)) as usize;
    let surveys = cages.quads.iter().map(|quad| {
        cages.pieces[quad.piece as usize..][..quad.pieces as usize].iter().map(of_survey).sum()
    });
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

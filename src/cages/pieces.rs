//! Cuts the faces of a cage into quads and pieces, and finds the stencils of the pieces' points.

use std::collections::BTreeMap;

use glam::Vec2;

use super::fan::Fan;
use super::level::Level;
use super::templates::Surroundings;
use super::{CageTables, Cages};
use crate::tables::NONE;
use crate::tables::cages::{Quad, Term};
use crate::{Cage, Error};

/// The corners of a face in the order of a quad's pieces.
const BY_ROW: [u32; 4] = [0, 1, 3, 2];

/// The most terms of all stencils, 1 GiB of them. Neighbouring faces of thousands of sides reach it.
const MAX_TERMS: usize = 1 << 27;

/// A cage and two steps of its subdivision. The last has only the faces near those that are no quads.
struct Levels<'a> {
    levels: [&'a Level; 3],
    /// Where the cage's control points start.
    base: u32,
    /// The refined point of each vertex of each level, or `NONE` until a piece needs it.
    numbers: [Vec<u32>; 3],
}

/// Adds the quads of some faces, and returns the first of each.
pub(super) fn add(
    cage: &Cage,
    level: &Level,
    faces: &[u32],
    base: u32,
    all: &mut Cages,
) -> Result<Vec<u32>, Error> {
    let once = level.refined(&Vec::from_iter(0..level.vertices.len() as u32));
    let near = near_polygons(level, &once);
    let twice = once.refined(&near);
    let levels = [level, &once, &twice];
    let numbers = levels.map(|level| vec![NONE; level.sharpness.len()]);
    let (mut levels, mut firsts) = (Levels { levels, base, numbers }, Vec::new());
    all.cages.points.push(base as usize..base as usize + cage.points().len());
    for &face in faces {
        let (corners, first) = (level.corners_of(face), all.cages.quads.len() as u32);
        let count = if corners.len() == 4 { 1 } else { corners.len() as u32 };
        for (uvs, corner) in quad_uvs(cage, corners.clone()).into_iter().zip(corners.clone()) {
            let piece = all.cages.pieces.len() as u32;
            if count > 1 {
                let own = near.partition_point(|&other| other < 4 * corner) as u32;
                levels.add_quarters(2, own, all)?;
            } else if !levels.add_if_regular(corner, all)? {
                levels.add_quarters(1, corner, all)?;
            }
            let pieces = all.cages.pieces.len() as u32 - piece;
            all.cages.quads.push(Quad { uvs, piece, pieces, first, count });
        }
        if all.cages.terms.len() > MAX_TERMS {
            return Err(Error::Limit("the cage has too many faces of very many sides".into()));
        }
        firsts.push(first);
    }
    Ok(firsts)
}

/// The corners, after one step, of the faces that touch any part of a face that was no quad.
fn near_polygons(level: &Level, once: &Level) -> Vec<u32> {
    let mut is_near = vec![false; once.sharpness.len()];
    for (quad, corner) in once.vertices.chunks_exact(4).zip(0..) {
        if level.siblings(corner).len() != 4 {
            quad.iter().for_each(|&vertex| is_near[vertex as usize] = true);
        }
    }
    let quads = once.vertices.chunks_exact(4).zip(0..);
    let near = quads.filter(|(quad, _)| quad.iter().any(|&vertex| is_near[vertex as usize]));
    near.flat_map(|(_, face)| once.corners_of(face)).collect()
}

/// The texture coordinates of each quad of a face.
fn quad_uvs(cage: &Cage, corners: std::ops::Range<u32>) -> Vec<[[f32; 2]; 4]> {
    let count = corners.len();
    let at = |k: usize| match (cage.uvs(), count) {
        (Some(uvs), _) => Vec2::from(uvs[corners.start as usize + k % count]),
        (None, 4) => [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y][k % count],
        (None, _) => {
            0.5 + 0.5 * Vec2::from_angle(std::f32::consts::TAU * (k % count) as f32 / count as f32)
        }
    };
    if count == 4 {
        return vec![BY_ROW.map(|k| at(k as usize).into())];
    }
    let middle = (0..count).map(at).sum::<Vec2>() / count as f32;
    let quad =
        |k: usize| [at(k), at(k).midpoint(at(k + 1)), at(k).midpoint(at(k + count - 1)), middle];
    (0..count).map(|k| quad(k).map(Into::into)).collect()
}

impl Levels<'_> {
    /// Adds the face that starts at a corner as one piece, if it is a bicubic patch.
    fn add_if_regular(&mut self, first: u32, all: &mut Cages) -> Result<bool, Error> {
        let (level, mut points) = (self.levels[0], [0; 16]);
        for turns in 0..4 {
            let (fan, own) = Fan::new(level, first + turns);
            let is_quad = |&corner: &u32| level.siblings(corner).len() == 4;
            if !(fan.is_regular()
                && fan.is_stationary()
                && level.corners_at(own[0]).iter().all(is_quad))
            {
                return Ok(false);
            }
            let grid = fan.grid();
            for [i, j] in [[0, 0], [1, 0], [0, 1], [1, 1]] {
                let [x, y] = (0..turns).fold([i, j], |[x, y], _| [3 - y, x]);
                points[4 * y + x] = own[grid[j][i]];
            }
        }
        let sides = [[3, 1], [0, 2]].map(|own| own.map(|k| level.edge(first + k).sharpness > 0.0));
        let point = |k: usize, tables: &mut CageTables| self.refined(0, points[k], tables);
        all.templates.add_piece(Surroundings::Regular(sides), point, &mut all.cages)?;
        Ok(true)
    }

    /// Adds a piece for each of four faces of a level, from this one on.
    fn add_quarters(&mut self, depth: usize, first: u32, all: &mut Cages) -> Result<(), Error> {
        for k in BY_ROW {
            let (level, corner) = (self.levels[depth], 4 * (first + k));
            let (fan, mut points) = Fan::new(level, corner);
            points.extend(Fan::outer(level, corner));
            let point = |k: usize, tables: &mut CageTables| self.refined(depth, points[k], tables);
            all.templates.add_piece(
                Surroundings::Corner(fan, k % 2 == 1),
                point,
                &mut all.cages,
            )?;
        }
        Ok(())
    }

    /// The refined point of a vertex of a level.
    fn refined(&mut self, depth: usize, vertex: u32, tables: &mut CageTables) -> u32 {
        if self.numbers[depth][vertex as usize] == NONE {
            let mut terms = BTreeMap::from([(vertex, 1.0)]);
            for level in self.levels[..depth].iter().rev() {
                for (child, share) in std::mem::take(&mut terms) {
                    level.stencil(child, &mut |parent, weight| {
                        if weight > 0.0 {
                            *terms.entry(parent).or_default() += share * weight;
                        }
                    });
                }
            }
            let start = tables.terms.len() as u32;
            let term =
                |(own, weight): (u32, f64)| Term { point: self.base + own, weight: weight as f32 };
            tables.terms.extend(terms.into_iter().map(term));
            self.numbers[depth][vertex as usize] = tables.stencils.len() as u32;
            tables.stencils.push([start, tables.terms.len() as u32]);
        }
        self.numbers[depth][vertex as usize]
    }
}

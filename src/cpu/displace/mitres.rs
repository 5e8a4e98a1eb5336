//! Displaces a plan: finds the one direction in which each edge and corner moves for all its patches.

use glam::{Mat3, Vec3, Vec4};

use super::side_frame;
use crate::cpu::extract::Sources;
use crate::cpu::jets::Surfaces;
use crate::cpu::rating::Measures;
use crate::cpu::tessellation::too_many_points;
use crate::displacement::LONGEST_MITRE;
use crate::support::parallel::prelude::*;
use crate::tables::{Border, Edge, Mitre, NONE, Patch, Tables, WHOLE_SIDE};
use crate::{Displacement, Error, Plan};

/// Normals within three degrees of each other are one.
const SMOOTH: f32 = 0.998_6;

impl Plan {
    /// The same plan, whose untrimmed surfaces and cages are moved along their normals. No crack opens:
    /// a point that patches share gets the height of one of them, and at a crease it moves along the mitre.
    ///
    /// A texture makes the mesh finer where it has detail. For a function, ask for
    /// [`Detail::EdgeLength`](crate::Detail::EdgeLength). `docs/accuracy.md` says what the error then covers.
    ///
    /// # Errors
    /// [`Error::Limit`] if the heights are over a million times the model's size, or there is not
    /// enough memory.
    pub fn displaced(self, displacement: &Displacement) -> Result<Self, Error> {
        if f64::from(displacement.amplitude) * self.layout.frame.scale > 1e6 {
            return Err(Error::Limit(
                "the heights are over a million times the model's size".into(),
            ));
        }
        let (mut measures, mut tables) = (Measures::default(), Tables::clone(&self.tables));
        measures.extract(&tables, Sources::of(&self)).ok_or_else(|| too_many_points(&self))?;
        tables.mitres = mitres(&tables, &measures.surfaces(&tables));
        let surfaces = tables.surface_patches();
        tables.patches[..surfaces].iter_mut().for_each(|patch| patch.bits |= Patch::DISPLACED);
        Ok(self.with_tables(tables).with_displacement(displacement))
    }
}

fn mitres(tables: &Tables, surfaces: &Surfaces<'_>) -> Vec<Mitre> {
    // The normal at the start (0) or the end (1) of a border.
    let normal = |place: usize, end: usize| {
        let border: &Border = &tables.borders[place];
        let patch = &tables.patches[border.patch()];
        let t = match patch.is_polygon() {
            true => (place - patch.first_border as usize + end) as f32,
            false => [border.start, border.end][end] as f32 / WHOLE_SIDE as f32,
        };
        side_frame(surfaces, patch, border.side(), t).z_axis
    };
    let mut starting: Vec<(u32, usize)> =
        tables.borders.iter().map(|own| own.corner).zip(0..).collect();
    starting.sort_unstable();
    let mitre = |(index, edge): (usize, &Edge)| {
        let (patch, side) = (&tables.patches[edge.side as usize / 4], edge.side as usize % 4);
        let frames = [edge.start, edge.end].map(|t| side_frame(surfaces, patch, side, t));
        if edge.border == NONE {
            let own = &starting[starting.partition_point(|&(corner, _)| corner < index as u32)..];
            let own = own.iter().take_while(|&&(corner, _)| corner == index as u32);
            return [direction(frames[0], own.map(|&(_, place)| normal(place, 0))); 2];
        }
        // Each border of a cycle names the next one's place.
        let places = || tables.sharers(edge.border).map(|border| border.next as usize);
        let whole = || places().filter(|&place| !tables.borders[place].is_half());
        let at = |end: usize, place: usize| {
            normal(place, end ^ usize::from(tables.borders[place].is_reversed()))
        };
        [0, 1].map(|end| direction(frames[end], whole().map(|place| at(end, place))))
    };
    tables.edges.par_iter().enumerate().map(mitre).collect()
}

/// What moves as far along each of some normals, in the coordinates of a frame.
fn direction(frame: Mat3, normals: impl Iterator<Item = Vec3>) -> Vec4 {
    let mut distinct = vec![frame.z_axis];
    for normal in normals {
        if distinct.iter().all(|known| known.dot(normal) < SMOOTH) {
            distinct.push(normal);
        }
    }
    let mean = distinct.iter().sum::<Vec3>() / distinct.len() as f32;
    // Faces that fold right back have no side in common.
    let longest = (mean / mean.length_squared().max(1e-12)).clamp_length_max(LONGEST_MITRE);
    if distinct.len() == 1 || mean.length() < 0.1 {
        Vec4::Z
    } else {
        (frame.transpose() * longest).extend(0.0)
    }
}

//! The stages that cages have of their own. The twins are in `shaders/cages/`.

mod bending;
mod limit;
mod rate;
mod rows;
mod segments;
mod surface;
mod survey;
mod vertices;

use glam::Vec4;

use super::GRAIN;
use super::jobs::share;
use super::memory::resize;
use crate::mesh::detail::Requests;
use crate::plan::pattern::Rate;
use crate::support::parallel::prelude::*;
use crate::tables::cages::CageTables;
use crate::tables::cages::{Leaf, Term};
use crate::tables::{Kind, Tables};
pub(super) use limit::LimitStencils;
pub(super) use surface::{Surface, on_side};
use survey::Survey;
pub(super) use vertices::{edge_group, vertex_group};

/// What is known of a plan's cages whatever the detail.
#[derive(Debug, Default)]
pub(super) struct CageMeasures {
    refined: Vec<Vec4>,
    nets: Vec<Vec4>,
    /// Whether the nets are those of the refined points.
    has_nets: bool,
    /// By quad. It is empty until they are surveyed where they now are.
    surveys: Vec<Survey>,
}

impl CageMeasures {
    pub fn surface<'a>(&'a self, tables: &'a CageTables) -> Surface<'a> {
        Surface {
            tables,
            refined: &self.refined,
            nets: if self.has_nets { &self.nets } else { &[] },
        }
    }

    /// Makes the refined points. `None` if there is not enough memory.
    pub fn refine(&mut self, tables: &CageTables, points: &[[f32; 4]], scale: f32) -> Option<()> {
        self.surveys.clear();
        self.has_nets = false;
        resize(&mut self.refined, tables.stencils.len())?;
        let stencils = self.refined.par_iter_mut().zip(&tables.stencils).with_min_len(4 * GRAIN);
        stencils.for_each(|(refined, &[start, end])| {
            let terms = &tables.terms[start as usize..end as usize];
            let point = |term: &Term| Vec4::from(points[term.point as usize]);
            let first = point(&terms[0]);
            let rest: Vec4 = terms[1..].iter().map(|own| (point(own) - first) * own.weight).sum();
            *refined = (first + rest) * scale;
        });
        Some(())
    }

    /// Makes the nets that are kept, unless they are there. `None` if there is not enough memory.
    pub fn keep_nets(&mut self, tables: &CageTables) -> Option<()> {
        if self.has_nets {
            return Some(());
        }
        resize(&mut self.nets, tables.net_len)?;
        let surface = Surface { tables, refined: &self.refined, nets: &[] };
        let offset =
            |k: usize| tables.pieces.get(k).map_or(tables.net_len, |own| own.nets as usize);
        share(0..tables.pieces.len(), &mut self.nets, &offset, &|range, mut out| {
            for piece in &tables.pieces[range] {
                let own = out.split_off_mut(..1 + (Leaf::ROWS * piece.kept) as usize);
                let Some([anchor, rows @ ..]) = own else { return };
                *anchor = surface.anchor(piece).extend(1.0);
                for (net, leaf) in bytemuck::cast_slice_mut(rows).iter_mut().zip(0..) {
                    *net = surface.weighed(piece, leaf);
                }
            }
        });
        self.has_nets = true;
        Some(())
    }

    /// Rates the patches of cages, after surveying them if need be. The nets must have been kept.
    pub fn rate(&mut self, all: &Tables, requests: Requests<'_>, rates: &mut [Rate]) {
        let Some(batch) = all.batches.iter().find(|batch| batch.kind == Kind::CAGE) else { return };
        let tables = &*all.cages;
        if self.surveys.is_empty() {
            let surface = Surface { tables, refined: &self.refined, nets: &self.nets };
            let quads = tables.quads.par_iter().with_min_len(64);
            quads.map(|quad| Survey::new(&surface, quad)).collect_into_vec(&mut self.surveys);
        }
        let patches = rates[batch.patches.clone()].par_iter_mut();
        patches.zip(&all.patches[batch.patches.clone()]).with_min_len(256).for_each(
            |(out, own)| {
                let quad = &tables.quads[own.quad()];
                *out = rate::rate(requests.of(own.object), own, quad, &self.surveys);
            },
        );
    }
}

//! The patches of untrimmed surfaces and the edges that they share, without the rest of a plan.

use super::cells::Cell;
use super::patches::Patches;
use super::seams::Seams;
use super::{AUTO_WELD, Layout};
use crate::spline::Span;
use crate::support::sets::Side;
use crate::{Error, Model, Surface};

#[derive(Clone, Copy)]
pub(crate) struct WeldedPatch<'a> {
    pub surface: &'a Surface,
    pub object: u32,
    /// The first column and row of the net that it depends on.
    first: [u32; 2],
}

impl WeldedPatch<'_> {
    pub fn spans(&self) -> [Span; 2] {
        Cell { surface: self.surface, first: self.first }.spans()
    }
}

/// Welds as [`Weld::Auto`](super::Weld::Auto) does. A pole is no side.
pub(crate) fn patches(model: &Model) -> Result<(Vec<WeldedPatch<'_>>, Vec<Side>), Error> {
    let Layout { frame, bounds, .. } = Layout::new(model)?;
    let Patches { tables, cells, neighbours, .. } = Patches::new(model, frame, None, false);
    let patches = (cells.iter().zip(tables.patches))
        .map(|(cell, patch)| WeldedPatch {
            surface: cell.surface,
            object: patch.object,
            first: cell.first,
        })
        .collect();
    let mut seams = Seams::new(&cells, neighbours, bounds.resolution());
    seams.weld(AUTO_WELD * bounds.diagonal());
    let links = seams.stretches.links.iter().enumerate().filter(|(_, link)| !link.collapsed);
    let sides = links.map(|(index, link)| Side {
        edge: [link.owner, 0],
        piece: seams.stretches.extent(index).side / 4,
        forwards: !link.reversed,
    });
    Ok((patches, sides.collect()))
}

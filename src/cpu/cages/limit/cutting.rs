//! The ways of cutting a patch or an edge that have stencils, and where their vertices are.

use std::array::from_fn;

use glam::Vec2;

use super::{Eight, LANES};
use crate::cpu::jets::on_side;
use crate::cpu::scan::Layout;
use crate::plan::pattern::{Counter, Window};
use crate::plan::spacing::Spacing;
use crate::tables::cages::Role;

/// The most segments. Beyond this most vertices are in leaves that fill registers by themselves.
const MOST: u32 = 16;
/// The most for a patch whose sides differ from its grid. Finer ones are seldom cut alike.
const MOST_STITCHED: u32 = 4;
const MIDDLE: Vec2 = Vec2::splat(0.5);

/// Even segments on one quad.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cutting {
    Patch {
        grid: [u8; 2],
        sides: [u8; 4],
    },
    /// Each end is at 0 or 1 along a side. A corner has two segments of no length.
    Edge {
        side: u8,
        ends: [u8; 2],
        segments: u8,
    },
}

fn is_even(counter: &Counter<'_>, layout: &Layout, edge: usize) -> bool {
    matches!(counter.edge_spacing(edge, layout.cuts[edge]), Spacing::Even(_))
}

impl Cutting {
    pub fn of_patch(counter: &Counter<'_>, layout: &Layout, index: usize) -> Option<Self> {
        let (patch, rate) = (&counter.tables.patches[index], &counter.rates[index]);
        let (pattern, borders) = (layout.patterns[index], &counter.tables.borders[patch.borders()]);
        let has_all_rows = counter.window.rows == Window::ALL.rows;
        if pattern.perimeter == 0 || patch.role() == Role::Polygon || !has_all_rows {
            return None;
        }
        let sides = [0, 1, 2, 3].map(|side| layout.runs[patch.borders().start + side].segments);
        let [u, v] = pattern.segments;
        let most = if sides == [u, v, u, v] { MOST } else { MOST_STITCHED };
        let suits = sides.into_iter().fold(u.max(v), u32::max) <= most
            && rate.u.is_even()
            && rate.v.is_even()
            && borders.iter().all(|border| is_even(counter, layout, border.edge as usize));
        // Rows that are all on one leaf and fill a register are quicker from its net.
        let is_whole = counter.tables.cages.quads[patch.quad()].pieces == 1;
        let grid = if is_whole && u as usize > LANES { [1; 2] } else { [u as u8, v as u8] };
        suits.then(|| Self::Patch { grid, sides: sides.map(|own| own as u8) })
    }

    pub fn of_edge(counter: &Counter<'_>, layout: &Layout, index: usize) -> Option<Self> {
        let (edge, segments) = (&counter.tables.edges[index], layout.cuts[index].segments);
        let suits = (2..=MOST).contains(&segments)
            && counter.tables.patches[edge.side as usize / 4].role() != Role::Polygon
            && is_even(counter, layout, index);
        let (side, ends) = ((edge.side % 4) as u8, [edge.start as u8, edge.end as u8]);
        suits.then_some(Self::Edge { side, ends, segments: segments as u8 })
    }

    /// The same without the two sides that a quarter of the quad does not touch.
    pub fn within(self, quarter: usize) -> Self {
        let Self::Patch { grid, mut sides } = self else { return self };
        sides[if quarter < 2 { 2 } else { 0 }] = 0;
        sides[if quarter % 2 == 1 { 3 } else { 1 }] = 0;
        Self::Patch { grid, sides }
    }

    /// The place of each vertex, in the mesh's order.
    fn places(self) -> Vec<Vec2> {
        let share = |k: u8, count: u8| f32::from(k) / f32::from(count);
        match self {
            Self::Patch { grid: [u, v], sides } => {
                let border = |(side, count): (usize, u8)| {
                    (0..count).map(move |k| on_side(side, share(k, count)))
                };
                let row = |j: u8| (1..u).map(move |i| Vec2::new(share(i, u), share(j, v)));
                let perimeter = sides.into_iter().enumerate().flat_map(border);
                perimeter.chain((1..v).flat_map(row)).collect()
            }
            Self::Edge { side, ends, segments } => {
                let [start, end] = ends.map(f32::from);
                let along = (1..segments).map(|k| start + share(k, segments) * (end - start));
                along.map(|t| on_side(side.into(), t)).collect()
            }
        }
    }
}

/// Some vertices on one piece.
#[derive(Debug)]
pub(super) struct Register {
    pub u: Eight,
    pub v: Eight,
    /// The number of each lane's vertex. Lanes that are left over have [`UNUSED`].
    pub vertices: [u16; LANES],
    /// A bit for each lane that is on a side of the quad.
    pub on_sides: u8,
}

pub(super) const UNUSED: u16 = u16::MAX;

/// The vertices of a cutting, sorted into the registers of a quad's pieces.
#[derive(Debug)]
pub(super) struct Samples {
    pub registers: [Vec<Register>; 4],
    pub count: usize,
}

impl Samples {
    pub fn new(cutting: Cutting, is_whole: bool) -> Self {
        let places = Vec::from_iter(cutting.places().into_iter().zip(0..));
        let piece_of = |at: Vec2| if is_whole { 0 } else { at.cmpgt(MIDDLE).bitmask() };
        let register = |some: &[(Vec2, u16)]| {
            let lanes: [_; LANES] = from_fn(|lane| *some.get(lane).unwrap_or(&(MIDDLE, UNUSED)));
            let [u, v] = [0, 1].map(|axis| Eight(lanes.map(|(at, _)| at[axis])));
            let is_on_side = |at: Vec2| at.min(1.0 - at).min_element() == 0.0;
            let on_sides =
                lanes.iter().rfold(0, |bits, own| bits << 1 | u8::from(is_on_side(own.0)));
            Register { u, v, vertices: lanes.map(|(_, vertex)| vertex), on_sides }
        };
        let registers = [0, 1, 2, 3].map(|piece| {
            let own = Vec::from_iter(places.iter().copied().filter(|own| piece_of(own.0) == piece));
            own.chunks(LANES).map(register).collect()
        });
        Self { registers, count: places.len() }
    }
}

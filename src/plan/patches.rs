//! Lists the patches of every shape, sorted by kind.

use super::cells::{Cell, Step, steps};
use super::matrices::Matrices;
use crate::mesh::frame::Frame;
use crate::model::{Model, Shape};
use crate::spline::{Bounds, Curve, Knots, Surface};
use crate::tables::{Batch, Kind, NONE, Patch, Tables};

pub(super) struct Patches<'a> {
    pub tables: Tables,
    pub matrices: Matrices,
    /// The `f64` twin of each surface patch.
    pub cells: Vec<Cell<'a>>,
    /// Pairs of sides that the knots join, each as four times the patch plus the side.
    pub neighbours: Vec<[u32; 2]>,
    frame: Frame,
    /// Curves whose ends are closer than this are closed, if that is wanted.
    closing: Option<f64>,
    net_len: usize,
}

/// The kind of a curve or an untrimmed surface.
fn kind_of(shape: &Shape) -> Option<Kind> {
    let rational = shape.weights().is_some();
    match shape {
        Shape::Curve(curve) => Some(Kind::new(true, curve.knots().degree(), rational)),
        Shape::Surface(surface) => {
            let [u, v] = surface.knots();
            Some(Kind::new(false, u.degree().max(v.degree()), rational))
        }
        _ => None,
    }
}

/// An upper bound on the number of Bézier points that a shape needs.
pub(super) fn net_len(shape: &Shape) -> u64 {
    piece_count(shape) * kind_of(shape).map_or(0, Kind::net_len) as u64
}

/// The patches or spans of a shape, slivers included.
fn piece_count(shape: &Shape) -> u64 {
    let spans = |knots: &Knots| knots.span_count() as u64;
    match shape {
        Shape::Curve(curve) => spans(curve.knots()),
        Shape::Surface(surface) => surface.knots().iter().map(spans).product(),
        _ => 0,
    }
}

/// A span that is kept, with what its patches need of it.
#[derive(Clone, Copy)]
struct Piece {
    step: Step,
    matrix: u32,
    /// Its ends as fractions of the domain.
    texture: [f32; 2],
}

/// The pieces of one direction of the last shape, which the next one mostly has too.
#[derive(Default)]
struct Direction<'a> {
    /// The knots, the ratio of weights and the order that they were made for.
    key: Option<(&'a Knots, f64, usize)>,
    pieces: Vec<Piece>,
}

impl<'a> Direction<'a> {
    #[inline]
    fn of(
        &mut self,
        knots: &'a Knots,
        ratio: f64,
        kind: Kind,
        matrices: &mut Matrices,
    ) -> &[Piece] {
        // Weights decide only which spans are slivers, and a single span is never one.
        let ratio = if knots.is_one_bezier() { 1.0 } else { ratio };
        if !self
            .key
            .is_some_and(|key| key.0.is_same(knots) && (key.1, key.2) == (ratio, kind.order))
        {
            let [start, end] = knots.domain();
            let piece = |step: Step| Piece {
                step,
                matrix: matrices.of_span(knots, step.span, kind.order),
                texture: [step.span.start, step.span.end]
                    .map(|t| ((t - start) / (end - start)) as f32),
            };
            self.pieces.clear();
            self.pieces.extend(steps(knots, ratio).into_iter().map(piece));
            self.key = Some((knots, ratio, kind.order));
        }
        &self.pieces
    }
}

impl<'a> Patches<'a> {
    pub fn new(
        model: &'a Model,
        frame: Frame,
        closing: Option<f64>,
        surfaces_are_faces: bool,
    ) -> Self {
        let listed =
            |shape: &Shape| kind_of(shape).filter(|kind| kind.curve || !surfaces_are_faces);
        // The kinds that there are, and the pieces of surfaces and of curves.
        let (mut kinds, mut counts): ([Option<Kind>; Kind::COUNT], [usize; 2]) = Default::default();
        for (kind, shape) in model.shapes().filter_map(|shape| Some((listed(shape)?, shape))) {
            kinds[kind.slot()] = Some(kind);
            counts[usize::from(kind.curve)] += piece_count(shape) as usize;
        }
        let mut all = Self {
            tables: Tables {
                patches: Vec::with_capacity(counts[0] + counts[1]),
                ..Tables::default()
            },
            matrices: Matrices::new(),
            cells: Vec::with_capacity(counts[0]),
            neighbours: Vec::new(),
            frame,
            closing,
            net_len: 0,
        };
        kinds.into_iter().flatten().for_each(|kind| all.add_batch(model, kind));
        all
    }

    fn add_batch(&mut self, model: &'a Model, kind: Kind) {
        let (first, mut base) = (self.tables.patches.len(), 0);
        let mut directions: [Direction<'a>; 2] = Default::default();
        for (object, shapes) in (0..).zip(model.objects.iter().map(|object| &object.shapes)) {
            for shape in shapes {
                let blank =
                    Patch { base, object, first_border: NONE, ..bytemuck::Zeroable::zeroed() };
                match shape {
                    _ if kind_of(shape) != Some(kind) => {}
                    Shape::Curve(curve) => self.add_curve(curve, kind, blank, &mut directions[0]),
                    Shape::Surface(surface) => {
                        self.add_surface(surface, kind, blank, &mut directions)
                    }
                    _ => {}
                }
                base += shape.points().len() as u32;
            }
        }
        let patches = first..self.tables.patches.len();
        self.tables.batches.push(Batch { kind, patches, edges: 0..0 });
    }

    fn push(&mut self, kind: Kind, patch: Patch) {
        self.tables.patches.push(Patch { net: self.net_len as u32, ..patch });
        self.net_len += kind.net_len();
    }

    /// A shape's size in kernel units, which matters only if it has dropped a sliver.
    fn size_for(&self, pieces: &[&[Piece]], bounds: impl Fn() -> Bounds) -> f64 {
        let has_slivers = pieces.iter().copied().flatten().any(|piece| piece.step.dropped > 0.0);
        if has_slivers { bounds().diagonal() * self.frame.scale } else { 0.0 }
    }

    fn add_surface(
        &mut self,
        surface: &'a Surface,
        kind: Kind,
        blank: Patch,
        [along_u, along_v]: &mut [Direction<'a>; 2],
    ) {
        let ([u, v], ratio) = (surface.knots(), surface.net.weight_ratio());
        let columns = along_u.of(u, ratio, kind, &mut self.matrices);
        let rows = along_v.of(v, ratio, kind, &mut self.matrices);
        let (first, size) =
            (self.tables.patches.len(), self.size_for(&[columns, rows], || surface.bounds()));
        let side = |i: usize, j: usize, side: usize| {
            (4 * (first + j % rows.len() * columns.len() + i % columns.len()) + side) as u32
        };
        for (j, row) in rows.iter().enumerate() {
            for (i, column) in columns.iter().enumerate() {
                let ([u0, u1], [v0, v1]) = (column.texture, row.texture);
                let patch = Patch {
                    uv: [u0, v0, u1, v1],
                    first: [column.step.span.first as u32, row.step.span.first as u32],
                    count: [u.point_count() as u32, v.point_count() as u32],
                    matrix: [column.matrix, row.matrix],
                    bits: (u.degree() | v.degree() << 5) as u32,
                    gap: ((column.step.dropped + row.step.dropped) * size) as f32,
                    ..blank
                };
                self.push(kind, patch);
                self.cells.push(Cell { surface, first: patch.first });
                if column.step.joined {
                    self.neighbours.push([side(i, j, 1), side(i + 1, j, 3)]);
                }
                if row.step.joined {
                    self.neighbours.push([side(i, j, 2), side(i, j + 1, 0)]);
                }
            }
        }
    }

    fn add_curve(&mut self, curve: &'a Curve, kind: Kind, blank: Patch, along: &mut Direction<'a>) {
        let knots = curve.knots();
        let pieces = along.of(knots, curve.net.weight_ratio(), kind, &mut self.matrices);
        let (size, [start, end]) = (self.size_for(&[pieces], || curve.bounds()), curve.ends());
        let closed = self.closing.is_some_and(|closing| start.distance(end) <= closing);
        for (i, &Piece { step, matrix, texture: [t0, t1] }) in pieces.iter().enumerate() {
            let next = pieces.get(i + 1).unwrap_or(&pieces[0]);
            let joined = step.joined || closed && i + 1 == pieces.len();
            let (end_first, end_row) = if joined {
                (next.step.span.first, next.matrix)
            } else {
                (step.span.first, matrix + (kind.order * (kind.order - 1)) as u32)
            };
            let patch = Patch {
                uv: [t0, 0.0, t1, 0.0],
                first: [step.span.first as u32, end_first as u32],
                count: [knots.point_count() as u32, 1],
                matrix: [matrix, end_row],
                bits: knots.degree() as u32 | if joined { Patch::JOINED } else { 0 },
                gap: (step.dropped * size) as f32,
                first_border: 0,
                ..blank
            };
            self.push(kind, patch);
        }
    }

    /// Reverses `u` in the marked patches, which turns their normals and their winding.
    pub fn flip(tables: &mut Tables, matrices: &mut Matrices, flipped: &[bool]) {
        for batch in &tables.batches {
            for index in batch.patches.clone().filter(|&index| flipped.get(index) == Some(&true)) {
                let patch = &mut tables.patches[index];
                patch.matrix[0] = matrices.reversed(patch.matrix[0], batch.kind.order);
                patch.uv.swap(0, 2);
            }
        }
    }
}

//! Extraction matrices: from a span's control points to its Bézier points at a kernel's order.

use rustc_hash::FxHashMap;

use crate::spline::bezier::elevation;
use crate::spline::{Knots, Span};

/// The distinct matrices of a model. The identity of order 4 is always first.
pub(super) struct Matrices {
    pub values: Vec<f32>,
    /// By order and bits.
    known: FxHashMap<Vec<u32>, u32>,
    /// By degree and order: spans that are Bézier already need no arithmetic on knots.
    elevations: FxHashMap<(usize, usize), u32>,
    reversals: FxHashMap<u32, u32>,
}

impl Matrices {
    pub fn new() -> Self {
        let mut matrices = Self {
            values: Vec::new(),
            known: FxHashMap::default(),
            elevations: FxHashMap::default(),
            reversals: FxHashMap::default(),
        };
        matrices.intern(glam::Mat4::IDENTITY.to_cols_array().to_vec());
        matrices
    }

    pub fn of_span(&mut self, knots: &Knots, span: Span, order: usize) -> u32 {
        let (degree, is_bezier) = (knots.degree(), knots.is_bezier(span));
        if is_bezier && let Some(&start) = self.elevations.get(&(degree, order)) {
            return start;
        }
        let rows: Vec<_> = (0..=degree).map(|row| knots.bezier_row(span, row)).collect();
        let entry = |index: usize| {
            let blend = elevation(degree, order - 1, index / order);
            blend.map(|(row, share)| share * rows[row][index % order]).sum::<f64>() as f32
        };
        let start = self.intern((0..order * order).map(entry).collect());
        if is_bezier {
            self.elevations.insert((degree, order), start);
        }
        start
    }

    /// The matrix that lists the same Bézier points backwards.
    pub fn reversed(&mut self, start: u32, order: usize) -> u32 {
        if let Some(&reversed) = self.reversals.get(&start) {
            return reversed;
        }
        let rows = self.values[start as usize..][..order * order].chunks(order);
        let reversed = self.intern(rows.rev().flatten().copied().collect());
        self.reversals.insert(start, reversed);
        reversed
    }

    fn intern(&mut self, matrix: Vec<f32>) -> u32 {
        *self.known.entry(bytemuck::cast_vec(matrix)).or_insert_with_key(|bits| {
            self.values.extend_from_slice(bytemuck::cast_slice(bits));
            (self.values.len() - bits.len()) as u32
        })
    }
}

//! Each item's pattern and offsets, at the largest scale that fits the budget.
//! The twin of `shaders/budget.wgsl`, `count.wgsl` and `scan.wgsl`.

use std::ops::Range;

use super::GRAIN;
use super::small::Key;
use crate::plan::pattern::{Counter, Cut, Pattern, Run, Window};
use crate::support::parallel::{self, prelude::*};
use crate::tables::Tables;

/// The first trial is the scale that would fit if sizes went with its square. They fall more slowly
/// than that for patches near one segment, and only in proportion for curves: the late trials allow
/// for it.
const SHRINK: [f32; 7] = [0.985, 0.94, 0.86, 0.72, 0.52, 0.3, 0.03];
const FIRST_LINEAR: usize = 5;

/// The largest scale that is found to fit. Zero gives the coarsest mesh, which always does.
pub(super) fn fitting_scale(
    total: impl Fn(f32) -> [u64; 2],
    needed: [u64; 2],
    capacity: [u64; 2],
) -> f32 {
    let fits = |size: [u64; 2]| size[0] <= capacity[0] && size[1] <= capacity[1];
    if fits(needed) {
        return 1.0;
    }
    let room = (capacity[0] as f32 / needed[0] as f32).min(capacity[1] as f32 / needed[1] as f32);
    let base = |k: usize| if k < FIRST_LINEAR { room.sqrt() } else { room.sqrt().min(3.2 * room) };
    let mut scales = SHRINK.into_iter().enumerate().map(|(k, shrink)| base(k) * shrink);
    scales.find(|&scale| fits(total(scale))).unwrap_or(0.0)
}

/// Where everything in a window goes. Lists are indexed as the tables are, and valid in the window.
#[derive(Debug, Default)]
pub(super) struct Layout {
    pub patches: Range<usize>,
    pub edges: Range<usize>,
    pub patterns: Vec<Pattern>,
    pub keys: Vec<Key>,
    pub runs: Vec<Run>,
    pub cuts: Vec<Cut>,
    pub scale: f32,
    /// The first vertex and index of each patch, and after the window's last their totals.
    pub offsets: Vec<[u32; 2]>,
    /// The same for the shared positions of each edge.
    pub edge_offsets: Vec<u32>,
    /// The vertices and indices. The offsets are valid if these fit a `u32`.
    pub totals: [u64; 2],
    /// The room that shared positions would take in a vertex buffer.
    pub shared_slots: u64,
    pub error: f32,
}

impl Layout {
    pub fn count(&mut self, counter: &Counter<'_>) {
        let (tables, window) = (counter.tables, counter.window);
        self.patches = window.patches.start..window.patches.end.min(tables.patches.len());
        self.scale = counter.scale;
        self.patterns.resize(tables.patches.len(), Pattern::default());
        self.keys.resize(counter.surface_patches, Key::default());
        self.offsets.resize(tables.patches.len() + 1, [0; 2]);
        self.runs.resize(tables.borders.len(), Run::default());
        let borders =
            first_border(tables, self.patches.start)..first_border(tables, self.patches.end);
        self.count_edges(counter, borders.clone());
        let range = self.patches.clone();
        let surfaces = range.start.min(self.keys.len())..range.end.min(self.keys.len());
        let counts = Counts {
            first: range.start,
            patterns: &mut self.patterns[range.clone()],
            keys: &mut self.keys[surfaces],
            sizes: &mut self.offsets[range],
            runs: &mut self.runs[borders],
        };
        let mut error = 0.0;
        parallel::join(
            || error = counts.fill(counter, &self.cuts),
            || {
                let (mut total, mut slots): (u32, u64) = (0, 0);
                let edges = self.edges.clone();
                for (offset, cut) in
                    self.edge_offsets[edges.clone()].iter_mut().zip(&self.cuts[edges])
                {
                    *offset = total;
                    (total, slots) =
                        (total.wrapping_add(cut.points()), slots + u64::from(cut.segments / 2));
                }
                (self.edge_offsets[self.edges.end], self.shared_slots) = (total, slots);
            },
        );
        let mut totals = [0; 2];
        for offset in &mut self.offsets[self.patches.clone()] {
            let size = std::mem::replace(offset, totals.map(|total| total as u32));
            totals = [totals[0] + u64::from(size[0]), totals[1] + u64::from(size[1])];
        }
        self.offsets[self.patches.end] = totals.map(|total| total as u32);
        (self.totals, self.error) = (totals, error);
    }

    /// Cuts the edges and corners of these borders, and any that are listed between them.
    fn count_edges(&mut self, counter: &Counter<'_>, borders: Range<usize>) {
        let tables = counter.tables;
        self.cuts.resize(tables.edges.len(), Cut::default());
        self.edge_offsets.resize(tables.edges.len() + 1, 0);
        self.edges = 0..tables.edges.len();
        if borders.len() < tables.borders.len() {
            let used = || {
                tables.borders[borders.clone()]
                    .iter()
                    .flat_map(|border| [border.edge as usize, border.corner as usize])
            };
            self.edges = used().min().unwrap_or(0)..used().max().map_or(0, |last| last + 1);
        }
        let cuts = self.cuts[self.edges.clone()].par_chunks_mut(GRAIN);
        cuts.zip(tables.edges[self.edges.clone()].par_chunks(GRAIN)).for_each(|(cuts, edges)| {
            cuts.iter_mut().zip(edges).for_each(|(cut, edge)| *cut = counter.edge(edge));
        });
    }
}

fn first_border(tables: &Tables, patch: usize) -> usize {
    if patch < tables.surface_patches() {
        tables.patches[patch].first_border as usize
    } else {
        tables.borders.len()
    }
}

/// Where the counts of the patches from `first` on go.
struct Counts<'a> {
    first: usize,
    patterns: &'a mut [Pattern],
    /// Curves have none.
    keys: &'a mut [Key],
    sizes: &'a mut [[u32; 2]],
    runs: &'a mut [Run],
}

impl Counts<'_> {
    /// Returns the greatest error.
    fn fill(self, counter: &Counter<'_>, cuts: &[Cut]) -> f32 {
        let (Self { first, patterns, keys, sizes, runs }, tables) = (self, counter.tables);
        let base = first_border(tables, first);
        if patterns.len() > GRAIN {
            let half = patterns.len() / 2;
            let (patterns, sizes) = (patterns.split_at_mut(half), sizes.split_at_mut(half));
            let keys = keys.split_at_mut(half.min(keys.len()));
            let runs = runs.split_at_mut(first_border(tables, first + half) - base);
            let left =
                Counts { first, patterns: patterns.0, keys: keys.0, sizes: sizes.0, runs: runs.0 };
            let right = Counts {
                first: first + half,
                patterns: patterns.1,
                keys: keys.1,
                sizes: sizes.1,
                runs: runs.1,
            };
            let errors = parallel::join(|| left.fill(counter, cuts), || right.fill(counter, cuts));
            return errors.0.max(errors.1);
        }
        let (mut error, has_all_rows) = (0.0, counter.window.rows == Window::ALL.rows);
        for (own, (pattern, size)) in patterns.iter_mut().zip(sizes).enumerate() {
            let (index, mut is_plain) = (first + own, has_all_rows);
            let segments_of = |place: usize| {
                let cut = cuts[tables.borders[place].edge as usize];
                is_plain &= cut.is_plain;
                cut.segments
            };
            *pattern =
                counter.patch_with(index, segments_of, |place, run| runs[place - base] = run);
            *size = pattern.size(counter.window);
            let reached = if size[0] > 0 { counter.rates[index].error(counter.scale) } else { 0.0 };
            error = if reached > error { reached } else { error };
            if let Some(key) = keys.get_mut(own) {
                let borders = tables.patches[index].borders();
                *key = match is_plain && size[0] > 0 {
                    true => Key::new(pattern, &runs[borders.start - base..borders.end - base]),
                    false => Key::default(),
                };
            }
        }
        error
    }
}

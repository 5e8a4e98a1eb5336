//! The CPU backend on a plan of very many patches, a few thousand at a time.
//!
//! A tessellation keeps a net and a layout for every patch, which take more memory than the plan.
//! Here each window is meshed as a small plan of its own, so a patch is extracted twice: to be rated, and
//! to be meshed.

use std::borrow::Cow;
use std::ops::Range;

use crate::cpu::CpuSource;
use crate::faces::sheet::Sheet;
use crate::plan::part::{Excerpt, Part};
use crate::plan::pattern::{Rate, Window};
use crate::plan::source::{Answer, Source};
use crate::support::parallel::prelude::*;
use crate::tables::Tables;
use crate::{Detail, Error, Mesh, Plan, Triangulation};

/// A plan with more Bézier points than this, 64 MiB of them, is meshed in excerpts.
const LARGE: usize = 1 << 22;

/// The patches that one thread rates at a time.
const GROUP: usize = 2048;

pub(super) struct Excerpts {
    plan: Plan,
    detail: Detail,
    whole: Part,
    rates: Vec<Rate>,
    /// The plan's patches that `backend` meshes, and where the first is among its own.
    current: (Range<usize>, usize),
    backend: CpuSource,
}

impl Excerpts {
    /// Labels count the patches of a shape from its first, which an excerpt may not have. Cages are
    /// extracted whole.
    pub fn suit(plan: &Plan) -> bool {
        plan.tables.net_len() > LARGE
            && !plan.layout.is_labelled
            && plan.tables.cages.quads.is_empty()
    }

    pub fn new(plan: &Plan, detail: &Detail) -> Result<Self, Error> {
        let backend = CpuSource::new(&plan.with_tables(Tables::default()), detail)?;
        Ok(Self {
            plan: plan.clone(),
            detail: *detail,
            whole: plan.whole(),
            rates: Vec::new(),
            current: (0..0, 0),
            backend,
        })
    }

    fn rates(&mut self) -> Result<Cow<'_, [Rate]>, Error> {
        let mut rates: Vec<Rate> = bytemuck::zeroed_vec(self.whole.patches.len());
        rates.par_chunks_mut(GROUP).enumerate().try_for_each(|(group, rates)| {
            let tables = self.plan.tables.unjoined(GROUP * group..GROUP * group + rates.len());
            rates.copy_from_slice(
                CpuSource::new(&self.plan.with_tables(tables), &self.detail)?.rates()?,
            );
            Ok::<(), Error>(())
        })?;
        self.rates = rates;
        Ok(Cow::Borrowed(&self.rates))
    }

    fn window(&mut self, window: &Window) -> Result<Mesh, Error> {
        if self.current.0 != window.patches {
            let Excerpt { tables, sources, first } =
                self.plan.tables.excerpt(window.patches.clone());
            self.current = (0..0, 0);
            self.backend = CpuSource::new(&self.plan.with_tables(tables), &self.detail)?;
            self.backend.set_rates(sources.iter().map(|&patch| self.rates[patch as usize]))?;
            self.current = (window.patches.clone(), first);
        }
        let patches = self.current.1..self.current.1 + window.patches.len();
        self.backend.window(&Window { patches, ..window.clone() })
    }
}

impl Source for Excerpts {
    fn parts(&self) -> Vec<&Part> {
        vec![&self.whole]
    }

    fn largest_window(&self) -> [u64; 2] {
        self.backend.largest_window()
    }

    fn panel(&self) -> usize {
        self.backend.panel()
    }

    fn sheet<'a>(&'a self, triangulation: &'a Triangulation, sheet: &'a Sheet) -> Answer<'a, Mesh> {
        self.backend.sheet(triangulation, sheet)
    }

    fn diced<'a>(&'a self, plan: &'a Plan, detail: &'a Detail) -> Answer<'a, Mesh> {
        self.backend.diced(plan, detail)
    }

    fn rate(&mut self, _: usize) -> Answer<'_, Cow<'_, [Rate]>> {
        Box::pin(async { self.rates() })
    }

    fn mesh<'a>(&'a mut self, _: usize, window: &'a Window, _: [u64; 2]) -> Answer<'a, Mesh> {
        Box::pin(async { self.window(window) })
    }
}

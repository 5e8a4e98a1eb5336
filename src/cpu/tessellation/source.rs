//! The CPU backend as a stream sees it.

use std::borrow::Cow;

use super::{Tessellation, too_many_points};
use crate::cpu::extract::Sources;
use crate::cpu::memory::MAX_IN_MEMORY;
use crate::faces::sheet::Sheet;
use crate::mesh::detail::Request;
use crate::plan::part::Part;
use crate::plan::pattern::{Rate, Window};
use crate::plan::source::{Answer, Source};
use crate::{Detail, Error, MAX_SEGMENTS, Mesh, Plan, Triangulation};

pub(crate) struct CpuSource {
    tessellation: Tessellation,
    part: Part,
    request: Request,
}

impl CpuSource {
    pub fn new(plan: &Plan, detail: &Detail) -> Result<Self, Error> {
        let request = plan.layout.request(detail)?;
        Ok(Self { tessellation: Tessellation::new(plan), part: plan.whole(), request })
    }

    pub fn rates(&mut self) -> Result<&[Rate], Error> {
        self.tessellation.rate(&self.request)?;
        self.tessellation.measures.keep_only_nets();
        Ok(&self.tessellation.rates)
    }

    pub fn window(&mut self, window: &Window) -> Result<Mesh, Error> {
        self.tessellation.count(1.0, window);
        self.tessellation.fill(&self.request, window)?;
        let empty = Mesh { origin: self.tessellation.plan.origin(), ..Mesh::default() };
        Ok(std::mem::replace(&mut self.tessellation.mesh, empty))
    }

    /// Like [`Self::rates`], for patches whose rates are known, so that they are only extracted.
    pub fn set_rates(&mut self, rates: impl Iterator<Item = Rate>) -> Result<(), Error> {
        self.tessellation.rates.iter_mut().zip(rates).for_each(|(own, rate)| *own = rate);
        let Tessellation { plan, measures, .. } = &mut self.tessellation;
        measures.extract(&plan.tables, Sources::of(plan)).ok_or_else(|| too_many_points(plan))
    }
}

impl Source for CpuSource {
    fn parts(&self) -> Vec<&Part> {
        vec![&self.part]
    }

    fn largest_window(&self) -> [u64; 2] {
        [MAX_IN_MEMORY; 2]
    }

    fn panel(&self) -> usize {
        MAX_SEGMENTS as usize
    }

    fn sheet<'a>(&'a self, triangulation: &'a Triangulation, sheet: &'a Sheet) -> Answer<'a, Mesh> {
        Box::pin(async { Ok(triangulation.mesh(sheet)) })
    }

    fn diced<'a>(&'a self, plan: &'a Plan, detail: &'a Detail) -> Answer<'a, Mesh> {
        Box::pin(async {
            let mut tessellation = Tessellation::new(plan);
            tessellation.run(detail)?;
            Ok(tessellation.into_mesh())
        })
    }

    fn rate(&mut self, _: usize) -> Answer<'_, Cow<'_, [Rate]>> {
        Box::pin(async { self.rates().map(Cow::Borrowed) })
    }

    fn mesh<'a>(&'a mut self, _: usize, window: &'a Window, _: [u64; 2]) -> Answer<'a, Mesh> {
        Box::pin(async { self.window(window) })
    }
}

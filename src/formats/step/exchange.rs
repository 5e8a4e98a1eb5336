//! A whole exchange file: its stretches, parsed in parallel, and the place of each instance.

use rustc_hash::FxHashMap;

use super::syntax::{Stop, Stretch, statements};
use super::tape::{Instance, Tape};
use crate::formats::Fault;
use crate::support::parallel::{self, prelude::*};
use crate::support::progress::Progress;

/// The least and the most bytes that one thread parses at a time.
const STRETCH: [usize; 2] = [1 << 15, 1 << 20];
/// Numbers up to this many times the count of instances are looked up in a table. Most files have no others.
const DENSE: usize = 4;

/// A tape, and an instance in it.
type Place = [u32; 2];
const NOWHERE: Place = [u32::MAX; 2];

pub(super) struct Exchange {
    pub tapes: Vec<Tape>,
    dense: Vec<Place>,
    sparse: FxHashMap<u64, Place>,
}

/// Where each line after the first starts, in the text that was parsed.
pub(super) struct Lines(Vec<u32>);

impl Lines {
    /// If `is_unwrapped`, that text was this one without its line ends.
    fn new(text: &str, is_unwrapped: bool) -> Self {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\r', b'\n', bytes).zip(1..);
        let last = ends.filter(|&(at, _)| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
        Self(last.map(|(at, seen)| (at + 1 - usize::from(is_unwrapped) * seen) as u32).collect())
    }

    pub fn of(&self, at: usize) -> usize {
        self.0.partition_point(|&start| start as usize <= at) + 1
    }
}

/// Line ends mean nothing, and some writers put one inside a word. If the text cannot be read as
/// it is, it is read without them.
pub(super) fn parse(text: &str, progress: &Progress<'_>) -> Result<(Exchange, Lines), Fault> {
    let attempt = |source: &str, is_unwrapped: bool| {
        let parse = || Exchange::new(tapes(source, progress)?);
        match parallel::join(parse, || Lines::new(text, is_unwrapped)) {
            (Ok(exchange), lines) => Ok((exchange, lines)),
            (Err((at, cause)), lines) => Err(Fault::at(lines.of(at), cause)),
        }
    };
    attempt(text, false).or_else(|first| {
        attempt(&text.replace(['\r', '\n'], ""), true)
            .map_err(|second| if second.line > first.line { second } else { first })
    })
}

/// Each stretch starts at a `#` that seems to start an instance. If the stretch before does not
/// end there, it is in a string or a comment, and the work is redone.
fn tapes(text: &str, progress: &Progress<'_>) -> Result<Vec<Tape>, Stop> {
    let length = (text.len() / 64).clamp(STRETCH[0], STRETCH[1]);
    let guess = |&from: &usize| {
        let rest = text.as_bytes().get(from + length..)?;
        let is_start = |&at: &usize| rest[..at].trim_ascii_end().ends_with(b";");
        Some(from + length + memchr::memchr_iter(b'#', rest).find(is_start)?)
    };
    let mut next = text.find("ISO-10303-21").unwrap_or(0);
    let starts: Vec<usize> = std::iter::successors(Some(next), guess).chain([usize::MAX]).collect();
    // A guess sees no further than the `#` after it, so that wrong ones cannot each read the whole file.
    let attempt = |ends: &[usize]| {
        let seen = ends[1].saturating_add(1).min(text.len());
        let stretch = statements(&text[..seen], ends[0], ends[1]);
        progress.advance(seen - ends[0]);
        stretch.ok()
    };
    let guesses: Vec<Option<Stretch>> =
        starts.par_windows(2).with_max_len(1).map(attempt).collect();
    let mut tapes: Vec<Tape> = Vec::with_capacity(guesses.len());
    for (ends, guess) in starts.windows(2).zip(guesses) {
        let right = guess.filter(|_| ends[0] == next);
        let (tape, end) = right.map_or_else(|| statements(text, next, ends[1]), Ok)?;
        tapes.push(tape);
        let Some(end) = end else { break };
        next = end;
    }
    Ok(tapes)
}

impl Exchange {
    fn new(tapes: Vec<Tape>) -> Result<Self, Stop> {
        let mut exchange = Self { tapes, dense: Vec::new(), sparse: FxHashMap::default() };
        let limit = DENSE * exchange.len();
        exchange.dense.reserve(limit);
        let Self { tapes, dense, sparse } = &mut exchange;
        for (tape, number) in tapes.iter().zip(0..) {
            for (&Instance { id, start, .. }, index) in tape.instances.iter().zip(0..) {
                let place = if id < limit as u64 {
                    dense.resize(dense.len().max(id as usize + 1), NOWHERE);
                    &mut dense[id as usize]
                } else {
                    sparse.entry(id).or_insert(NOWHERE)
                };
                if std::mem::replace(place, [number, index]) != NOWHERE {
                    return Err((start, format!("#{id} is defined twice")));
                }
            }
        }
        Ok(exchange)
    }

    /// The number of instances.
    pub fn len(&self) -> usize {
        self.tapes.iter().map(|tape| tape.instances.len()).sum()
    }

    #[inline]
    pub fn get(&self, id: u64) -> Option<(&Tape, &Instance)> {
        let listed = usize::try_from(id).ok().and_then(|id| self.dense.get(id));
        let &[tape, index] = listed.or_else(|| self.sparse.get(&id))?;
        let tape = self.tapes.get(tape as usize)?;
        Some((tape, &tape.instances[index as usize]))
    }
}

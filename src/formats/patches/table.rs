//! The lines of numbers in a text. Threads parse a block of it each.

use std::alloc::System;
use std::ops::Range;
use std::sync::Arc;

use super::decimal;
use crate::formats::Fault;
use crate::formats::text::{Comma, blocks, lines};
use crate::spline::{Points, Slab};
use crate::support::parallel::prelude::*;

/// The bytes of text in a block. Its numbers stay in memory until the last of its patches is dropped.
const BLOCK: usize = 1 << 20;

/// Some of the numbers of a block.
#[derive(Clone)]
pub(super) struct Numbers {
    all: Arc<Slab<f64>>,
    range: Range<u32>,
}

impl std::ops::Deref for Numbers {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.all[self.range.start as usize..self.range.end as usize]
    }
}

impl Numbers {
    /// Copies only where the two are of different blocks.
    pub fn append(&mut self, next: &Self) {
        if !Arc::ptr_eq(&self.all, &next.all) || self.range.end != next.range.start {
            match Arc::get_mut(&mut self.all).filter(|all| all.len() == self.range.len()) {
                Some(all) => all.extend_from_slice(next),
                None => {
                    let mut all = Slab::with_capacity_in(self.len() + next.len(), System);
                    all.extend_from_slice(self);
                    all.extend_from_slice(next);
                    (self.range, self.all) = (0..self.len() as u32, all.into());
                }
            }
        }
        self.range.end += next.len() as u32;
    }

    /// Removes the first `count` numbers, of which there must be so many, and returns them.
    pub fn take_first(&mut self, count: usize) -> Self {
        let start = self.range.start;
        self.range.start += count as u32;
        Self { all: self.all.clone(), range: start..self.range.start }
    }

    pub fn into_points(self) -> Points {
        Points::Shared(self.all, self.range)
    }
}

/// Lines that follow each other and have the same count of numbers. One with fewer than three is a
/// header, and always stands alone.
#[derive(Clone)]
pub(super) struct Run {
    /// The number of the first line.
    pub line: usize,
    /// The numbers on each line.
    pub width: usize,
    pub numbers: Numbers,
}

/// One line of a run.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub line: usize,
    pub numbers: &'a [f64],
}

impl Run {
    pub fn last_line(&self) -> usize {
        self.line + self.numbers.len() / self.width - 1
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (self.line..)
            .zip(self.numbers.chunks(self.width))
            .map(|(line, numbers)| Row { line, numbers })
    }
}

/// A run within its block, whose lines count from 0.
struct Entry {
    line: u32,
    width: u32,
    rows: u32,
}

struct Block {
    numbers: Slab<f64>,
    entries: Slab<Entry>,
    lines: usize,
    /// Why the line after the last could not be read.
    failure: Option<String>,
}

/// The runs of a text, in order. Any lines of words before the first line of numbers are a title.
pub(super) fn runs(text: &str) -> Result<impl Iterator<Item = Run> + use<>, Fault> {
    let is_numbers = |line: &str| {
        let mut words = Comma::Separator.words(uncommented(line)).peekable();
        words.peek().is_some() && words.all(|word| Comma::Separator.number(word).is_ok())
    };
    let (mut line, body) = match lines(text).find(|(_, line)| is_numbers(line)) {
        Some((number, line)) => (number, &text[line.as_ptr().addr() - text.as_ptr().addr()..]),
        None => (1, ""),
    };
    let pieces: Vec<&str> = blocks(body, BLOCK).collect();
    let has_comma = |piece: &&str| {
        piece.contains(',') && lines(piece).any(|(_, line)| uncommented(line).contains(','))
    };
    let comma = match pieces.par_iter().any(has_comma) {
        true => Comma::detect(lines(body).map(|(n, words)| (line + n - 1, uncommented(words))))?,
        false => Comma::Separator,
    };
    let parsed: Vec<Block> = pieces.par_iter().map(|piece| Block::new(piece, comma)).collect();
    let mut first_lines: Vec<usize> = Vec::new();
    for block in &parsed {
        first_lines.push(line);
        line += block.lines;
        if let Some(cause) = &block.failure {
            return Err(Fault::at(line, cause));
        }
    }
    Ok(parsed.into_iter().zip(first_lines).flat_map(|(block, line)| block.into_runs(line)))
}

fn uncommented(line: &str) -> &str {
    let end = line.bytes().position(|byte| matches!(byte, b'#' | b'%')).unwrap_or(line.len());
    line[..end].split("//").next().unwrap_or_default()
}

impl Block {
    fn new(text: &str, comma: Comma) -> Self {
        // Few files have numbers of fewer than three characters and a space.
        let numbers = Slab::with_capacity_in(text.len() / 4, System);
        let mut block = Self { numbers, entries: Slab::new_in(System), lines: 0, failure: None };
        let mut start = 0;
        while start < text.len() && block.failure.is_none() {
            let before = block.numbers.len();
            if let Some(next) = decimal::plain_line(text, start, comma, &mut block.numbers) {
                block.end_line(before);
                start = next;
            } else {
                block.numbers.truncate(before);
                let rest = &text[start..];
                let length = rest.find('\n').unwrap_or(rest.len());
                block.failure = block.add_any_lines(&rest[..length], comma).err();
                start += length + 1;
            }
        }
        block.numbers.shrink_to_fit();
        block
    }

    /// Reads lines that may have comments, quotes or any other spelling.
    fn add_any_lines(&mut self, text: &str, comma: Comma) -> Result<(), String> {
        for (_, line) in lines(text) {
            let before = self.numbers.len();
            for word in comma.words(uncommented(line)) {
                self.numbers.push(comma.number(word)?);
            }
            self.end_line(before);
        }
        Ok(())
    }

    /// Ends the line whose numbers start at `before`.
    #[inline]
    fn end_line(&mut self, before: usize) {
        let (line, width) = (self.lines as u32, (self.numbers.len() - before) as u32);
        self.lines += 1;
        match self.entries.last_mut() {
            _ if width == 0 => {}
            Some(last) if last.width == width && width > 2 && last.line + last.rows == line => {
                last.rows += 1;
            }
            _ => self.entries.push(Entry { line, width, rows: 1 }),
        }
    }

    fn into_runs(self, first_line: usize) -> impl Iterator<Item = Run> {
        let mut rest = Numbers { range: 0..self.numbers.len() as u32, all: self.numbers.into() };
        self.entries.into_iter().map(move |Entry { line, width, rows }| Run {
            line: first_line + line as usize,
            width: width as usize,
            numbers: rest.take_first((width * rows) as usize),
        })
    }
}

//! Cuts OBJ text into statements: comments go, and lines that end in a backslash are joined.

use std::borrow::Cow;

use crate::formats::Fault;
use crate::formats::error::quoted;
use crate::formats::text::{Comma, lines, whole_number};

pub(super) struct Statement<'a> {
    pub line: usize,
    text: Cow<'a, str>,
    comma: Comma,
}

/// Statements whose arguments are numbers; the others may hold any text.
const NUMERIC: [&str; 9] = ["v", "vp", "curv", "curv2", "surf", "parm", "bmat", "trim", "hole"];

fn split_keyword(line: &str) -> (&str, &str) {
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    line.split_once(char::is_whitespace).unwrap_or((line, ""))
}

fn uncommented(line: &str) -> &str {
    line.split('#').next().unwrap_or_default()
}

pub(super) fn statements(text: &str) -> Result<impl Iterator<Item = Statement<'_>>, Fault> {
    let numeric = lines(text).filter_map(|(number, line)| {
        let (keyword, rest) = split_keyword(uncommented(line));
        NUMERIC.iter().any(|known| keyword.eq_ignore_ascii_case(known)).then_some((number, rest))
    });
    let comma = if text.contains(',') { Comma::detect(numeric)? } else { Comma::Separator };
    let mut lines = lines(text).map(|(number, line)| (number, uncommented(line).trim()));
    Ok(std::iter::from_fn(move || {
        let (line, first) = lines.find(|(_, line)| !line.is_empty())?;
        let mut text = Cow::Borrowed(first);
        while text.ends_with('\\') {
            let joined = text.to_mut();
            joined.pop();
            // A blank line ends the statement, unless numbers follow, which cannot start another.
            let mut ahead = lines.clone();
            let skipped = ahead.by_ref().enumerate().find(|(_, (_, line))| !line.is_empty());
            if let Some((blanks, (_, next))) = skipped
                && (blanks == 0 || !next.starts_with(char::is_alphabetic))
            {
                joined.extend([" ", next]);
                lines = ahead;
            }
        }
        Some(Statement { line, text, comma })
    }))
}

impl Statement<'_> {
    pub fn keyword(&self) -> String {
        split_keyword(&self.text).0.to_ascii_lowercase()
    }

    /// Everything after the keyword.
    pub fn rest(&self) -> &str {
        split_keyword(&self.text).1.trim()
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.comma.words(self.rest())
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::at(self.line, cause)
    }

    pub fn number(&self, word: &str) -> Result<f64, Fault> {
        self.comma.number(word).map_err(|cause| self.fault(cause))
    }

    /// The arguments as numbers, after `skip` of them.
    pub fn numbers(&self, skip: usize) -> Result<Vec<f64>, Fault> {
        self.words().skip(skip).map(|word| self.number(word)).collect()
    }

    /// One whole number for `u`, and perhaps one for `v`.
    pub fn counts(&self) -> Result<[Option<usize>; 2], Fault> {
        match self
            .numbers(0)?
            .into_iter()
            .map(whole_number)
            .collect::<Option<Vec<usize>>>()
            .as_deref()
        {
            Some(&[u]) => Ok([Some(u), None]),
            Some(&[u, v]) => Ok([Some(u), Some(v)]),
            _ => Err(self.fault(format!("'{}' needs one or two whole numbers", self.keyword()))),
        }
    }

    /// The direction that the first argument names.
    pub fn axis(&self) -> Result<usize, Fault> {
        match self.words().next() {
            Some("u" | "U") => Ok(0),
            Some("v" | "V") => Ok(1),
            _ => Err(self.fault(format!("'{}' needs u or v before its numbers", self.keyword()))),
        }
    }

    /// The item that a reference names: counted from 1, or back from the end if negative.
    pub fn resolve<'a, T>(&self, word: &str, items: &'a [T], what: &str) -> Result<&'a T, Fault> {
        Ok(&items[self.place(word, items.len(), what)?])
    }

    /// The same item's place among so many.
    pub fn place(&self, word: &str, count: usize, what: &str) -> Result<usize, Fault> {
        let number =
            word.split('/').next().unwrap_or_default().replace('\u{2212}', "-").parse::<i64>();
        let number = number.map_err(|_| {
            self.fault(format!("expected the number of a {what}, found {}", quoted(word)))
        })?;
        let place = if number < 0 { count as i64 + number } else { number - 1 };
        usize::try_from(place).ok().filter(|&place| place < count).ok_or_else(|| {
            self.fault(format!("there is no {what} {number}: {count} come before this line"))
        })
    }
}

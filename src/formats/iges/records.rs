//! The sections of an IGES file: its global parameters, directory and parameter data.

use std::borrow::Cow;

use glam::DVec3;

use crate::formats::Fault;
use crate::formats::error::{Refusal, quoted};
use crate::formats::text::{Comma, lines, whole_number};
use crate::support::parallel::prelude::*;

pub(super) struct Entry {
    /// The number of its first directory line, by which others refer to it.
    pub pointer: usize,
    pub line: usize,
    pub kind: i64,
    pub form: i64,
    pub matrix: i64,
    pub color: i64,
    pub is_blanked: bool,
    /// Whether it exists only as a part of another entity.
    pub is_dependent: bool,
    /// What it is for: 0 is geometry, 1 annotation and 2 a definition.
    pub usage: i64,
    /// Whether its colour replaces those of the entities that depend on it.
    pub is_top_down: bool,
    pub label: String,
    /// The first is the type again, so the rest have the standard's own numbers.
    fields: Vec<Field>,
}

#[derive(Debug)]
enum Field {
    Number(f64),
    Text(Box<str>),
    Unreadable(Box<str>),
}

pub(super) struct File {
    pub entries: Vec<Entry>,
    /// The millimetres in one unit of the model.
    pub unit: f64,
    /// The least distance that the writer tells apart, in that unit.
    pub resolution: f64,
}

/// The columns before a line's section letter.
const DATA_COLUMNS: usize = 72;

/// A range of the columns of a line's data. They are bytes, unless the text has been given
/// another encoding since it was written. Lines may have lost their trailing blanks.
fn columns(line: &str, start: usize, end: usize) -> &str {
    let offset = |column: usize| {
        if line.len() == DATA_COLUMNS || line.is_ascii() {
            line.floor_char_boundary(column)
        } else {
            line.char_indices().nth(column).map_or(line.len(), |(at, _)| at)
        }
    };
    &line[offset(start)..offset(end)]
}

/// The lines with their numbers. Some files have records of 80 columns and no line ends.
fn records(text: &str) -> Box<dyn Iterator<Item = (usize, &str)> + '_> {
    let Some((_, mut rest)) = lines(text).next().filter(|(_, first)| first.len() >= 240) else {
        return Box::new(lines(text).filter(|(_, line)| !line.trim().is_empty()));
    };
    let next = move || {
        let in_bytes = rest
            .get(..80)
            .filter(|line| split(line).is_some_and(|(data, _)| data.len() == DATA_COLUMNS));
        let in_characters = || rest.char_indices().nth(80).map_or(rest.len(), |(at, _)| at);
        let line;
        (line, rest) = rest.split_at(in_bytes.map_or_else(in_characters, str::len));
        (!line.is_empty()).then_some(line)
    };
    Box::new((1..).zip(std::iter::from_fn(next)))
}

/// A line's data and its section's letter, which stands before the number that ends the line.
fn split(line: &str) -> Option<(&str, char)> {
    let numbered = line.trim_end();
    let rest = numbered.trim_end_matches(|c: char| c.is_ascii_digit());
    let data = Some(rest.trim_end())
        .filter(|data| rest.len() < numbered.len() && numbered.len() - data.len() <= 7)?;
    let letter = data.chars().next_back().filter(|letter| "SGDPTCB".contains(*letter))?;
    Some((&data[..data.len() - 1], letter))
}

/// The length of a string of so many bytes; or of so many characters, if only those are followed
/// by a delimiter, as in a file that is no longer in its writer's encoding.
fn string_length(text: &str, count: usize, delimiters: [char; 2]) -> usize {
    let ends_field = |&at: &usize| {
        text.get(at..).is_some_and(|tail| tail.trim_start_matches(' ').starts_with(delimiters))
    };
    let in_characters = text.char_indices().nth(count).map_or(text.len(), |(at, _)| at);
    [in_characters, count].into_iter().rfind(ends_field).unwrap_or(in_characters)
}

/// A file in which a line ends inside a character is not UTF-8, though its strings are once joined.
fn mended(text: &str) -> Box<str> {
    let bytes = crate::formats::code_pages::to_windows(text).unwrap_or_else(|| text.into());
    std::str::from_utf8(&bytes).unwrap_or(text).into()
}

/// The fields of one record, up to its end. A blank one is zero, as the standard's defaults mostly are.
fn fields(mut rest: &str, [separator, end]: [char; 2]) -> Vec<Field> {
    let mut all: Vec<Field> = Vec::with_capacity(rest.len() / 8);
    let are_plain = [separator, end].iter().all(|c| !c.is_alphanumeric() && !"+-.".contains(*c));
    loop {
        rest = rest.trim_start();
        // Nearly every field is a number and nothing else.
        if let Ok((number, length)) = fast_float2::parse_partial::<f64, _>(rest)
            && let Some(tail) = rest[length..].strip_prefix(separator)
            && number.is_finite()
            && are_plain
        {
            all.push(Field::Number(number));
            rest = tail;
            continue;
        }
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let text = rest[digits..]
            .strip_prefix(['H', 'h'])
            .zip(rest[..digits].parse::<usize>().ok())
            .map(|(text, count)| {
                let (own, tail) = text.split_at(string_length(text, count, [separator, end]));
                rest = tail;
                Field::Text(mended(own))
            });
        let (word, tail) = rest.split_at(rest.find([separator, end]).unwrap_or(rest.len()));
        let word: Cow<'_, str> = if word.trim().contains(' ') {
            word.replace(' ', "").into()
        } else {
            word.trim().into()
        };
        all.push(text.unwrap_or_else(|| {
            if word.is_empty() {
                Field::Number(0.0)
            } else {
                Comma::Separator
                    .number(&word)
                    .map_or_else(|_| Field::Unreadable(word.into()), Field::Number)
            }
        }));
        match tail.strip_prefix(separator) {
            Some(tail) => rest = tail,
            None => return all,
        }
    }
}

/// The two delimiters, which the first two global parameters may change.
fn delimiters(global: &str) -> [char; 2] {
    let given =
        |text: &str| text.trim_start().strip_prefix("1H").and_then(|rest| rest.chars().next());
    let (global, separator) = (global.trim_start(), given(global));
    let second: String =
        global.chars().skip(if separator.is_some() { 4 } else { 1 }).take(8).collect();
    [separator.unwrap_or(','), given(&second).unwrap_or(';')]
}

fn millimetres(global: &[Field]) -> Result<f64, Fault> {
    let number = |index: usize| {
        if let Some(Field::Number(value)) = global.get(index) { *value } else { 0.0 }
    };
    let units = [
        ("IN", 1, 25.4),
        ("INCH", 0, 25.4),
        ("MM", 2, 1.0),
        ("FT", 4, 304.8),
        ("MI", 5, 1_609_344.0),
        ("M", 6, 1e3),
        ("KM", 7, 1e6),
        ("MIL", 8, 0.0254),
        ("UM", 9, 1e-3),
        ("CM", 10, 10.0),
        ("UIN", 11, 2.54e-5),
    ];
    let (flag, name) =
        (number(13), if let Some(Field::Text(name)) = global.get(14) { name.trim() } else { "" });
    // Flag 3 leaves it to the name, and so may a flag that is left out.
    let by_name = units
        .iter()
        .find(|unit| unit.0.eq_ignore_ascii_case(name))
        .filter(|_| flag == 3.0 || flag == 0.0);
    let unit = by_name
        .or(units.iter().find(|unit| f64::from(unit.1) == flag))
        .ok_or_else(|| Fault::new(format!("the unit {flag}, {}, is not known", quoted(name))))?;
    Ok(unit.2 / if number(12) > 0.0 { number(12) } else { 1.0 })
}

pub(super) fn parse(text: &str) -> Result<File, Fault> {
    let (mut global, mut directory, mut parameters, mut is_whole) =
        (String::new(), Vec::new(), Vec::new(), false);
    for (number, line) in records(text) {
        match split(line) {
            Some((data, 'G')) => global.push_str(data),
            Some((data, 'D')) => directory.push((number, data)),
            Some((data, 'P')) => parameters.push(columns(data, 0, 64)),
            Some((_, 'T')) => is_whole = true,
            Some((_, 'C' | 'B')) if global.is_empty() => {
                return Err(Fault::at(number, "compressed and binary IGES are not supported"));
            }
            _ if global.is_empty() || is_whole => {}
            _ => {
                return Err(Fault::at(
                    number,
                    "the line does not end in a section's letter and a number; the file may be cut short",
                ));
            }
        }
    }
    let delimiters = delimiters(&global);
    let mut unread = parameters.len();
    let entry = |(index, &[(line, first), (_, second)]): (usize, &[(usize, &str); 2])| {
        let field = |text: &str, k: usize| {
            let word = columns(text, 8 * k, 8 * k + 8).trim();
            if let Ok(number) = word.parse::<i64>() {
                return Ok(number);
            }
            let word = word.replace(' ', "0");
            if word.is_empty() {
                Ok(0)
            } else {
                word.parse::<i64>().map_err(|_| {
                    Fault::at(
                        line,
                        format!("expected a number in the directory, found {}", quoted(&word)),
                    )
                })
            }
        };
        let (kind, status, start, count) = (
            field(first, 0)?,
            field(first, 8)?,
            field(first, 1)?.max(1) as usize - 1,
            field(second, 3)?.max(0) as usize,
        );
        // Entries that all claimed the same lines could ask for any amount of memory.
        let own = parameters
            .get(start..start + count)
            .filter(|_| count <= unread || kind == 0)
            .or((kind == 0).then_some(&[]));
        let own = own.ok_or_else(|| {
            Fault::at(line, "the entity's parameters are not in the file; it may be cut short")
        })?;
        unread -= if kind == 0 { 0 } else { count };

        let (label, form, color) =
            (columns(second, 56, 64).trim().into(), field(second, 4)?, field(second, 2)?);
        Ok((
            Entry {
                pointer: 2 * index + 1,
                line,
                kind,
                form,
                matrix: field(first, 6)?,
                color,
                is_blanked: status / 1_000_000 == 1,
                is_dependent: status / 10_000 % 2 == 1,
                is_top_down: status % 100 == 0,
                usage: status / 100 % 100,
                label,
                fields: Vec::new(),
            },
            if kind == 0 { &[] } else { own },
        ))
    };
    let listed: Vec<(Entry, &[&str])> =
        directory.as_chunks().0.iter().enumerate().map(entry).collect::<Result<_, Fault>>()?;
    let filled = |(entry, lines): (Entry, &[&str])| Entry {
        fields: fields(&lines.concat(), delimiters),
        ..entry
    };
    let global = fields(&global, delimiters);
    Ok(File {
        entries: listed.into_par_iter().map(filled).collect(),
        unit: millimetres(&global)?,
        resolution: if let Some(Field::Number(least)) = global.get(18) { *least } else { 0.0 },
    })
}

impl Entry {
    pub fn refuse(&self, cause: impl std::fmt::Display) -> Refusal {
        Refusal(format!("entity {} (type {}): {cause}", self.pointer, self.kind))
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// Parameters that are left off the end are zero.
    pub fn number(&self, index: usize) -> Result<f64, Refusal> {
        match self.fields.get(index) {
            Some(Field::Number(value)) => Ok(*value),
            Some(Field::Text(word) | Field::Unreadable(word)) => Err(self.refuse(format_args!(
                "parameter {index} should be a finite number, not {}",
                quoted(word)
            ))),
            None => Ok(0.0),
        }
    }

    /// A count or an index, which cannot be more than there are parameters.
    pub fn count(&self, index: usize) -> Result<usize, Refusal> {
        whole_number(self.number(index)?).filter(|&count| count <= self.fields.len()).ok_or_else(
            || self.refuse(format_args!("parameter {index} is not a count that fits the entity")),
        )
    }

    pub fn numbers(&self, start: usize, count: usize) -> Result<Vec<f64>, Refusal> {
        if start.saturating_add(count) > self.fields.len() {
            return Err(self.refuse("it has too few parameters"));
        }
        (start..start + count).map(|index| self.number(index)).collect()
    }

    pub fn vector(&self, start: usize) -> Result<DVec3, Refusal> {
        Ok(DVec3::new(self.number(start)?, self.number(start + 1)?, self.number(start + 2)?))
    }

    pub fn text(&self, index: usize) -> Option<String> {
        if let Some(Field::Text(text)) = self.fields.get(index) {
            Some(text.trim().into()).filter(|text: &String| !text.is_empty())
        } else {
            None
        }
    }
}

//! Tells which reader a text is for. Its content decides, and its extension breaks ties.

use super::text::{Comma, blocks, lines};

/// The readers of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    Iges,
    Json,
    Xml,
    Step,
    Obj,
    /// Lines of numbers, which is also the guess when nothing speaks for any other.
    Patches,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    None,
    /// A mark that another format's title or comment could have by chance.
    Hint,
    /// The format's own structure.
    Proof,
}

impl Evidence {
    fn new(proof: bool, hint: bool) -> Self {
        match (proof, hint) {
            (true, _) => Self::Proof,
            (_, true) => Self::Hint,
            _ => Self::None,
        }
    }
}

/// How much of a file may come before the mark of its format.
const HEAD: usize = 1 << 16;

pub(super) fn is_font(bytes: &[u8]) -> bool {
    [b"\0\x01\0\0\0", b"OTTO\0", b"true\0", b"ttcf\0"].iter().any(|mark| bytes.starts_with(*mark))
}

pub(super) fn syntax(text: &str, extension: &str) -> Syntax {
    let named = match extension.to_ascii_lowercase().as_str() {
        "igs" | "iges" => Some(Syntax::Iges),
        "json" => Some(Syntax::Json),
        "svg" => Some(Syntax::Xml),
        "stp" | "step" | "p21" => Some(Syntax::Step),
        "obj" => Some(Syntax::Obj),
        "bpt" | "bez" => Some(Syntax::Patches),
        _ => None,
    };
    let head = &text[..text.floor_char_boundary(HEAD)];
    let mut found = vec![
        (Syntax::Iges, iges(head)),
        (Syntax::Json, json(text.trim_start())),
        (Syntax::Xml, xml(text.trim_start())),
        (Syntax::Step, step(head)),
    ];
    // These have no mark at their start, so all of a file may have to be searched.
    if found.iter().all(|&(_, evidence)| evidence < Evidence::Proof) {
        found.extend([(Syntax::Obj, obj(text)), (Syntax::Patches, patches(head))]);
    }
    // Of equals the last is the greatest, so the list is turned round to favour the first.
    let best = (found.into_iter().rev())
        .filter(|&(syntax, evidence)| evidence > Evidence::None || Some(syntax) == named)
        .max_by_key(|&(syntax, evidence)| (evidence, Some(syntax) == named));
    best.map_or(Syntax::Patches, |(syntax, _)| syntax)
}

/// The section's letter and the sequence number that end a record of IGES, in columns 73 to 80.
/// Writers who count bytes, or use tabs, miss those columns by a few.
fn record_end(line: &str) -> Option<(char, u32)> {
    let line = line.trim_end();
    let padded = line.trim_end_matches(|c: char| c.is_ascii_digit());
    let data = padded.trim_end();
    let fits = (65..=160).contains(&data.len()) && line.len() - data.len() <= 7;
    Some((data.chars().next_back().filter(|_| fits)?, line[padded.len()..].parse().ok()?))
}

fn iges(head: &str) -> Evidence {
    let mut records = lines(head).map(|(_, line)| line).filter(|line| !line.trim().is_empty());
    let ends: Vec<Option<(char, u32)>> = match records.next() {
        // Some files have records of 80 bytes and no line ends. Latin-1 has a character for each.
        Some(first) if first.len() >= 240 => {
            let characters: Vec<char> = first.chars().collect();
            let end = |record: &[char]| record_end(&String::from_iter(record));
            let bytes = first.as_bytes().chunks(80).map(String::from_utf8_lossy);
            characters.chunks(80).map(end).chain(bytes.map(|record| record_end(&record))).collect()
        }
        first => first.into_iter().chain(records).map(record_end).collect(),
    };
    let follows = |pair: &[Option<(char, u32)>]| {
        matches!(*pair, [Some(('S', _)), Some(('G', 1))] | [Some(('G', _)), Some(('D', 1))])
    };
    let starts = |end: &Option<(char, u32)>| matches!(end, Some(('S' | 'G' | 'C' | 'B', 0 | 1)));
    Evidence::new(ends.windows(2).any(follows), ends.iter().take(3).any(starts))
}

fn json(text: &str) -> Evidence {
    let inside = text.strip_prefix('{').map(str::trim_start);
    Evidence::new(inside.is_some_and(|inside| inside.starts_with('"')), inside.is_some())
}

fn xml(text: &str) -> Evidence {
    let is_marked = text.starts_with('<');
    let has_root = || text.starts_with("<?xml") || text.contains("<svg") || text.contains(":svg");
    Evidence::new(is_marked && has_root(), is_marked)
}

fn step(head: &str) -> Evidence {
    let Some((before, after)) = head.split_once("ISO-10303-21") else { return Evidence::None };
    let starts_line = before.trim_end_matches([' ', '\t']).ends_with(['\n', '\r']);
    let has_sections = after.contains("HEADER") && after.contains("ENDSEC");
    Evidence::new(before.trim().is_empty() || has_sections, starts_line)
}

fn is_numbers(text: &str, least: usize) -> bool {
    let mut words = Comma::Separator.words(text.split('#').next().unwrap_or_default());
    words.clone().count() >= least && words.all(|word| Comma::Separator.number(word).is_ok())
}

fn obj(text: &str) -> Evidence {
    // One vertex could be a title, such as "v 1 0 2".
    let mut vertices = 0;
    // With no early exit this test takes many bytes at once, and a block of numbers fails it.
    let has_initial = |block: &&str| {
        let from_initial = |byte: u8| ((byte | 32) ^ b'c').min((byte | 32) ^ b'v');
        block.as_bytes().iter().fold(u8::MAX, |least, &byte| least.min(from_initial(byte))) == 0
    };
    for (_, line) in blocks(text, HEAD).filter(has_initial).flat_map(lines) {
        let line = line.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if !line.starts_with(['c', 'C', 'v', 'V']) {
            continue;
        }
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        vertices += usize::from(keyword.eq_ignore_ascii_case("v") && is_numbers(rest, 3));
        if vertices > 1 || keyword.eq_ignore_ascii_case("cstype") {
            return Evidence::Proof;
        }
    }
    Evidence::new(false, vertices > 0)
}

fn patches(head: &str) -> Evidence {
    Evidence::new(false, lines(head).any(|(_, line)| is_numbers(line, 1)))
}

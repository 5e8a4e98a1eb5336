//! Text as people really save it. Every reader of text gets its lines and numbers from here.

use std::borrow::Cow;

use super::Fault;
use super::code_pages::from_windows;
use super::error::quoted;

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a mark; other bytes are taken as Windows-1252.
/// Bytes that are owned become the text, or are freed.
pub(super) fn decode(bytes: Cow<'_, [u8]>) -> Result<Cow<'_, str>, Fault> {
    let wide = |convert: fn([u8; 4]) -> u32| {
        let character = |&four: &[u8; 4]| char::from_u32(convert(four)).unwrap_or('\u{fffd}');
        Cow::Owned(bytes.as_chunks().0.iter().map(character).collect())
    };
    let halves = |convert: fn([u8; 2]) -> u16| {
        let (units, odd) = bytes.as_chunks();
        let letters = char::decode_utf16(units.iter().copied().map(convert));
        let cut = odd.iter().map(|_| '\u{fffd}');
        Cow::Owned(letters.map(|own| own.unwrap_or('\u{fffd}')).chain(cut).collect())
    };
    let text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => wide(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => wide(u32::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => Cow::Owned(String::from_utf8_lossy(&bytes[3..]).into()),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => halves(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => halves(u16::from_be_bytes),
        _ => match bytes {
            Cow::Borrowed(bytes) => {
                str::from_utf8(bytes).map_or_else(|_| widened(bytes.into()).into(), Cow::Borrowed)
            }
            Cow::Owned(bytes) => String::from_utf8(bytes)
                .map_or_else(|error| widened(error.into_bytes()).into(), Cow::Owned),
        },
    };
    // Old editors end a file with Ctrl-Z or padding, and joining files leaves marks at the start.
    let start = text.len() - text.trim_start_matches('\u{feff}').len();
    let end = text.trim_end_matches(['\0', '\u{1a}']).len().max(start);
    let text = match text {
        Cow::Borrowed(text) => Cow::Borrowed(&text[start..end]),
        Cow::Owned(mut text) => {
            text.truncate(end);
            text.drain(..start);
            Cow::Owned(text)
        }
    };
    if text.trim().is_empty() {
        return Err(Fault::new("the file is empty"));
    }
    if memchr::memchr(0, text.as_bytes()).is_some() {
        return Err(Fault::new(
            "the file is not text, and not a font; a mesh, such as STL or glTF, has no splines to read",
        ));
    }
    Ok(text)
}

/// Windows-1252 as a string in the same memory. A large file may have only one such letter, in a name.
fn widened(mut bytes: Vec<u8>) -> String {
    const BLOCK: usize = 1 << 14;
    let (length, mut end) =
        (bytes.len(), bytes.chunks(BLOCK).map(|block| from_windows(block).len()).sum());
    bytes.reserve_exact(end - length);
    bytes.resize(end, 0);
    // From the last block back, so that none is overwritten before it is read.
    for start in (0..length).step_by(BLOCK).rev() {
        let block = start..length.min(start + BLOCK);
        if let Cow::Owned(wide) = from_windows(&bytes[block.clone()]) {
            end -= wide.len();
            bytes[end..][..wide.len()].copy_from_slice(wide.as_bytes());
        } else {
            end -= block.len();
            bytes.copy_within(block, end);
        }
    }
    String::from_utf8(bytes).unwrap_or_default()
}

/// The lines with their numbers from 1, whichever of LF, CR LF and CR ends them.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r')))
}

/// The text in pieces of whole lines, each but the last of more than `size` bytes.
pub(super) fn blocks(mut text: &str, size: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let least = text.ceil_char_boundary(size);
        let end = text[least..].find('\n').map_or(text.len(), |place| least + place + 1);
        let block;
        (block, text) = text.split_at(end);
        (!block.is_empty()).then_some(block)
    })
}

/// What a comma among numbers means. One file has one meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comma {
    Separator,
    Decimal,
}

impl Comma {
    /// Decides from all of a file's numbered lines of numbers.
    ///
    /// Commas are decimal if something else separates the numbers and no number has a point.
    pub fn detect<'a>(
        lines: impl Iterator<Item = (usize, &'a str)> + Clone,
    ) -> Result<Self, Fault> {
        let (mut first, mut certain) = (None, false);
        for (number, line) in lines.clone().filter(|(_, line)| line.contains(',')) {
            let words = || {
                Self::Decimal.words(line).filter(|word| word.contains(|c: char| c.is_ascii_digit()))
            };
            for word in words().filter(|word| word.contains(',')) {
                let (whole, fraction) = word.split_once(',').unwrap_or_default();
                if fraction.is_empty()
                    || fraction.contains([',', '.']) && !is_grouped(word)
                    || whole.contains('.')
                {
                    return Ok(Self::Separator);
                }
                if words().nth(1).is_some() {
                    first = first.or(Some((number, word)));
                    certain |= !is_grouped(word);
                }
            }
        }
        let Some((number, word)) = first else { return Ok(Self::Separator) };
        if certain && !lines.into_iter().any(|(_, line)| line.contains('.')) {
            return Ok(Self::Decimal);
        }
        Err(Fault::at(
            number,
            format!(
                "the comma in {} could mark decimals, thousands or two numbers; write numbers with a decimal point only",
                quoted(word)
            ),
        ))
    }

    pub fn words(self, line: &str) -> impl Iterator<Item = &str> + Clone {
        let separates =
            move |c: char| c.is_whitespace() || c == ';' || c == ',' && self == Self::Separator;
        line.split(separates)
            .map(|word| word.trim_matches(['"', '\u{feff}']))
            .filter(|word| !word.is_empty())
    }

    /// A finite number, or the reason that the word is none.
    pub fn number(self, word: &str) -> Result<f64, String> {
        let respelled = || {
            let plain = |c: char| match c {
                ',' => '.',
                'd' | 'D' => 'e',
                '\u{2212}' => '-',
                _ => c,
            };
            word.chars().map(plain).collect::<String>().parse::<f64>()
        };
        match word.parse::<f64>().or_else(|_| respelled()) {
            Ok(value) if value.is_finite() => Ok(value),
            Ok(_) => Err(format!("{} is not a finite number", quoted(word))),
            Err(_) => Err(format!("expected a number, found {}", quoted(word))),
        }
    }
}

/// Whether a word reads as a number with commas between its thousands.
fn is_grouped(word: &str) -> bool {
    let whole = word.trim_start_matches(['-', '+']).split('.').next().unwrap_or_default();
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let (lead, rest) = whole.split_once(',').unwrap_or_default();
    (1..=3).contains(&lead.len())
        && digits(lead)
        && !lead.starts_with('0')
        && rest.split(',').all(|group| group.len() == 3 && digits(group))
}

/// A count or an index. Two of them can be added, whatever the size of an address.
pub(super) fn whole_number(value: f64) -> Option<usize> {
    (value >= 0.0 && value.fract() == 0.0 && value <= f64::from(i32::MAX)).then_some(value as usize)
}

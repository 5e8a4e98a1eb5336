//! The escapes in the strings of ISO 10303-21.

use crate::formats::code_pages::from_iso;

/// A string with its escapes undone.
pub(super) fn unescape(text: &str) -> String {
    let joined = text.replace(['\r', '\n'], "").replace("''", "'");
    let (mut rest, mut plain, mut part) = (joined.as_str(), String::new(), 1);
    let codes = |digits: &str, width: usize| -> Vec<u32> {
        (0..digits.len())
            .step_by(width)
            .filter_map(|start| u32::from_str_radix(digits.get(start..start + width)?, 16).ok())
            .collect()
    };
    while let Some((before, after)) = rest.split_once('\\') {
        plain.push_str(before);
        let wide = |mark: &str| {
            after.strip_prefix(mark).map(|run| run.split_once("\\X0\\").unwrap_or((run, "")))
        };
        rest = if let Some((digits, tail)) = wide("X2\\") {
            plain.extend(
                char::decode_utf16(codes(digits, 4).into_iter().map(|code| code as u16))
                    .map(|c| c.unwrap_or('\u{fffd}')),
            );
            tail
        } else if let Some((digits, tail)) = wide("X4\\") {
            plain.extend(codes(digits, 8).into_iter().filter_map(char::from_u32));
            tail
        } else if let Some((digits, tail)) =
            after.strip_prefix("X\\").and_then(|run| run.split_at_checked(2))
        {
            plain.extend(codes(digits, 2).into_iter().filter_map(char::from_u32));
            tail
        } else if let Some((letter, tail)) =
            after.strip_prefix("S\\").and_then(|run| run.split_at_checked(1))
        {
            plain.extend(letter.bytes().map(|byte| from_iso(byte | 0x80, part)));
            tail
        } else if let [b'P', letter @ b'A'..=b'I', b'\\', ..] = after.as_bytes() {
            part = 1 + letter - b'A';
            &after[3..]
        } else {
            plain.push('\\');
            after.strip_prefix('\\').unwrap_or(after)
        };
    }
    plain + rest
}

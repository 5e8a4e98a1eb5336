//! The encodings of one byte to a letter that old writers use.

use std::borrow::Cow;

/// Bytes 80 to 9F of Windows-1252. The rest are as in Latin-1.
const WINDOWS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Bytes A0 to FF of ISO 8859, parts 2, 3 and 4.
const LATIN: [&str; 3] = [
    "\u{a0}Ą˘Ł¤ĽŚ§¨ŠŞŤŹ\u{ad}ŽŻ°ą˛ł´ľśˇ¸šşťź˝žżŔÁÂĂÄĹĆÇČÉĘËĚÍÎĎĐŃŇÓÔŐÖ×ŘŮÚŰÜÝŢßŕáâăäĺćçčéęëěíîďđńňóôőö÷řůúűüýţ˙",
    "\u{a0}Ħ˘£¤\u{fffd}Ĥ§¨İŞĞĴ\u{ad}\u{fffd}Ż°ħ²³´µĥ·¸ışğĵ½\u{fffd}żÀÁÂ\u{fffd}ÄĊĈÇÈÉÊËÌÍÎÏ\u{fffd}ÑÒÓÔĠÖ×ĜÙÚÛÜŬŜßàáâ\u{fffd}äċĉçèéêëìíîï\u{fffd}ñòóôġö÷ĝùúûüŭŝ˙",
    "\u{a0}ĄĸŖ¤ĨĻ§¨ŠĒĢŦ\u{ad}Ž¯°ą˛ŗ´ĩļˇ¸šēģŧŊžŋĀÁÂÃÄÅÆĮČÉĘËĖÍÎĪĐŅŌĶÔÕÖ×ØŲÚÛÜŨŪßāáâãäåæįčéęëėíîīđņōķôõö÷øųúûüũū˙",
];

/// Bytes A0 to BF of part 7.
const GREEK: &str = "\u{a0}‘’£€₯¦§¨©ͺ«¬\u{ad}\u{fffd}―°±²³΄΅Ά·ΈΉΊ»Ό½ΎΏ";

fn windows_letter(byte: u8) -> char {
    let listed =
        (0x80..0xa0).contains(&byte).then(|| WINDOWS.chars().nth(usize::from(byte - 0x80)));
    listed.flatten().unwrap_or(byte.into())
}

/// Windows-1252, which is what files that claim Latin-1 really have.
pub(super) fn from_windows(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => text.into(),
        _ => bytes.iter().copied().map(windows_letter).collect::<String>().into(),
    }
}

/// The inverse, if every letter has a byte.
pub(super) fn to_windows(text: &str) -> Option<Vec<u8>> {
    let byte = |letter: char| {
        let place = WINDOWS.chars().position(|own| own == letter);
        place.map(|place| 0x80 + place as u8).or(u8::try_from(letter).ok())
    };
    text.chars().map(byte).collect()
}

/// A letter of a part of ISO 8859, from 1 to 9.
pub(super) fn from_iso(byte: u8, part: u8) -> char {
    let (listed, moved) = (
        |letters: &str| letters.chars().nth(usize::from(byte - 0xa0)),
        |by: u32| char::from_u32(u32::from(byte) + by),
    );
    let letter = match (part, byte) {
        (_, ..=0xa0 | 0xad) => None,
        (2..=4, _) => listed(LATIN[usize::from(part) - 2]),
        (5, 0xf0) => Some('№'),
        (5, 0xfd) => Some('§'),
        (5, _) => moved(0x360),
        (6, 0xac | 0xbb | 0xbf..) => moved(0x560),
        (7, ..0xc0) => listed(GREEK),
        (7, _) => moved(0x2d0),
        (8, 0xaa) => Some('×'),
        (8, 0xba) => Some('÷'),
        (8, 0xdf) => Some('‗'),
        (8, 0xe0..=0xfa) => moved(0x4f0),
        (8, 0xfd | 0xfe) => moved(0x1f11),
        (9, _) => [0xd0, 0xdd, 0xde, 0xf0, 0xfd, 0xfe]
            .iter()
            .zip("ĞİŞğış".chars())
            .find(|own| *own.0 == byte)
            .map(|own| own.1),
        _ => None,
    };
    letter.unwrap_or_else(|| windows_letter(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_page_spells_a_word_of_its_own() {
        let words: [(u8, &[u8], &str); 9] = [
            (1, b"Gr\xf6\xdfe", "Größe"),
            (2, b"\xb3o\xbfysko", "łożysko"),
            (3, b"\xfera\xfdbo", "ŝraŭbo"),
            (4, b"skr\xfeve", "skrūve"),
            (5, b"\xa1\xdc\xda\xde\xe1\xe2\xec \xf0", "Ёмкость №"),
            (6, b"\xca\xd1\xd3", "ترس"),
            (7, b"\xb6\xee\xef\xed\xe1\xf2", "Άξονας"),
            (8, b"\xe1\xe5\xf8\xe2", "בורג"),
            (9, b"di\xfeli ya\xf0\xfd", "dişli yağı"),
        ];
        for (part, bytes, word) in words {
            assert_eq!(String::from_iter(bytes.iter().map(|&byte| from_iso(byte, part))), word);
        }
        let all = Vec::from_iter(0..=255);
        assert_eq!(to_windows(&from_windows(&all)), Some(all));
        assert_eq!(from_windows(b"5 \x80, \xd8 \x9f"), "5 €, Ø Ÿ");
    }
}

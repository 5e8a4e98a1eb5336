//! Damages a Rhino file in ways that its checksums do not show. The fuzzer shares this.

use std::ops::Range;

use fastrand::Rng;

const CLASS: u32 = 0x0002_7ffa;
/// The codes of the chunks that have a checksum which is compared.
const SUMMED: [u32; 6] =
    [0x0002_fffb, 0x0002_fffc, 0x4000_8000, 0x4000_8002, 0x0200_8072, 0x2000_8031];

const ODD_NUMBERS: [f64; 10] =
    [0.0, 1.0, -1.0, 1e-9, 1e9, 1e-300, 1e300, f64::NAN, f64::INFINITY, -1.234_321_012_343_21e308];
const ODD_INTEGERS: [i32; 10] = [0, 1, 2, 3, 4, 5, 26, -1, 65_536, i32::MAX];

/// The code and the place of the content of the chunk that seems to start at a place.
fn chunk_at(bytes: &[u8], at: usize) -> Option<(u32, Range<usize>)> {
    let code = u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
    if code != CLASS && !SUMMED.contains(&code) {
        return None;
    }
    // From version 50 a length has eight bytes.
    let start = at + if bytes.get(30)?.is_ascii_digit() { 12 } else { 8 };
    let length = u32::from_le_bytes(*bytes.get(at + 4..)?.first_chunk()?) as usize;
    (length >= 4 && length <= bytes.len().checked_sub(start)?)
        .then(|| (code, start..start + length))
}

/// Writes over a file, and mends the checksum of the innermost chunk there.
pub fn overwrite(bytes: &mut [u8], place: usize, new: &[u8]) {
    bytes[place..].iter_mut().zip(new).for_each(|(old, new)| *old = *new);
    let mut before = (0..place).rev().filter_map(|at| chunk_at(bytes, at));
    let innermost = before.find(|(_, content)| content.contains(&place));
    let Some((_, content)) = innermost.filter(|&(code, _)| code != CLASS) else { return };
    let (mut own, mut at) = (crc32fast::Hasher::new(), content.start);
    while at < content.end - 4 {
        match chunk_at(bytes, at).filter(|(_, inner)| inner.end <= content.end - 4) {
            Some((_, inner)) => at = inner.end,
            None => {
                own.update(&bytes[at..=at]);
                at += 1;
            }
        }
    }
    bytes[at..content.end].copy_from_slice(&own.finalize().to_le_bytes());
}

/// Changes something that looks like a number or a small integer, or else any byte.
pub fn change_value(bytes: &mut [u8], random: &mut Rng) {
    let number = |at: usize| Some(f64::from_le_bytes(*bytes[at..].first_chunk()?));
    let is_number = |&at: &usize| number(at).is_some_and(|x| (1e-3..1e6).contains(&x.abs()));
    let is_integer = |&at: &usize| matches!(bytes[at..], [1..=40, 0, 0, 0, ..]);
    let [from, other] = [(); 2].map(|()| random.usize(..bytes.len().max(1))..bytes.len());
    let found =
        |mut range: Range<usize>| range.find(is_number).and_then(|at| Some((at, number(at)?)));
    let change: Option<(usize, Vec<u8>)> = match random.u8(..6) {
        0 => from.clone().next().map(|at| (at, vec![random.u8(..)])),
        1 | 2 => (from.clone().find(is_integer))
            .map(|at| (at, ODD_INTEGERS[random.usize(..ODD_INTEGERS.len())].to_le_bytes().into())),
        way => found(from).map(|(at, old)| {
            let new = match way {
                3 => ODD_NUMBERS[random.usize(..ODD_NUMBERS.len())],
                4 => found(other).map_or(-old, |(_, another)| another),
                _ => old * (1.0 + (random.f64() - 0.5) * 0.1_f64.powi(random.i32(0..8))),
            };
            (at, new.to_le_bytes().into())
        }),
    };
    change.into_iter().for_each(|(place, new)| overwrite(bytes, place, &new));
}

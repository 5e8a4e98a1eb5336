//! What the fuzzer and the seeded tests share: a way to damage a file, and what must still hold.

use fastrand::Rng;
use isoparm::formats::Options;
use isoparm::{Backend, Detail, Plan, Stream};

const ODD_NUMBERS: [&str; 16] = [
    "0",
    "1",
    "-1",
    "2",
    "3",
    "25",
    "26",
    "0.5",
    "1e-9",
    "1e9",
    "1e-300",
    "1e300",
    "-1e300",
    "65536",
    "4294967296",
    "360",
];

/// Larger meshes are only rated, since making them is slow and no different.
const MAX_MADE: u64 = 200_000;

/// Replaces one number with an odd one or with another of the file's. That keeps the syntax, and so
/// reaches the geometry. Where the new one is no longer, it keeps IGES's columns too.
pub fn change_number(bytes: &mut Vec<u8>, random: &mut Rng) {
    let is_part = |byte: &u8| byte.is_ascii_digit() || b"+-.".contains(byte);
    let mut find = || {
        let from = random.usize(..=bytes.len());
        let digit = from + bytes[from..].iter().position(u8::is_ascii_digit)?;
        let before = bytes[..digit].iter().rev().take_while(|byte| is_part(byte)).count();
        Some(digit - before..digit + bytes[digit..].iter().take_while(|byte| is_part(byte)).count())
    };
    let (Some(old), Some(other)) = (find(), find()) else { return };
    let mut new: Vec<u8> = match random.bool() {
        true => bytes[other].into(),
        false => ODD_NUMBERS[random.usize(..ODD_NUMBERS.len())].into(),
    };
    new.resize(new.len().max(old.len()), b' ');
    // A longer one takes its room from the next run of blanks in its line.
    let (grown, end) = (new.len() - old.len(), old.start + new.len());
    bytes.splice(old, new);
    let line = bytes[end..].split(|&byte| byte == b'\n').next().unwrap_or_default();
    if let Some(at) = line.windows(grown + 1).position(|run| run.iter().all(|&byte| byte == b' ')) {
        bytes.drain(end + at..end + at + grown);
    }
}

/// Reads and meshes a file. It may be refused, but a mesh must be sound. Returns whether there was one.
pub fn read_and_mesh(bytes: &[u8]) -> bool {
    let mut options = Options::default();
    (options.fill, options.text) = (bytes.len().is_multiple_of(2), Some("fig. 8".into()));
    options.subdivision = true;
    let Ok(document) = options.parse(bytes) else { return false };
    let Ok(plan) = Plan::new(&document.model) else { return false };
    let plan = if bytes.len().is_multiple_of(3) { plan.realtime() } else { plan };
    let detail = Detail::tolerance(0.01 * document.model.extent().diagonal());
    let Ok(stream) = Stream::new(&plan, &detail, Backend::Cpu) else { return false };
    if stream.size().triangles + stream.size().lines > MAX_MADE {
        return false;
    }
    let Ok(mesh) = stream.into_mesh() else { return false };
    for vertex in &mesh.vertices {
        let length: f32 = vertex.normal.iter().map(|x| x * x).sum();
        assert!(
            vertex.position.iter().all(|x| x.is_finite()) && (length - 1.0).abs() < 1e-3,
            "{vertex:?}"
        );
    }
    let mut indices = mesh.triangles.iter().flatten().chain(mesh.lines.iter().flatten());
    assert!(indices.all(|&index| (index as usize) < mesh.vertices.len()));
    true
}

//! Chunks, which nest to make an archive, and the numbers and strings in them.
//!
//! A chunk is a code, a length and that many bytes. Its checksum covers the bytes that are not in
//! the chunks within it, so it is summed while it is read.

use std::io::Read;
use std::sync::OnceLock;

use glam::DVec3;

use crate::formats::cad::Steps;
use crate::formats::error::Refusal;

/// In a code: the length is a value, and no bytes follow.
const SHORT: u32 = 0x8000_0000;
/// In a code: the last four bytes are a CRC-32.
const SUMMED: u32 = 0x8000;

pub(super) const ANONYMOUS: u32 = 0x4000_8000;
pub(super) const CLASS: u32 = 0x0002_7ffa;

/// Real files nest about ten deep.
const MAX_NESTING: usize = 96;
/// A buffer may inflate to this many times the size of its object, and `SMALL_BUFFER` more. A mesh's
/// faces are not compressed, so one whose vertices are all used stays below a fifth of that.
const MAX_INFLATION: usize = 32;
const SMALL_BUFFER: usize = 1 << 13;

pub(super) type Uuid = u128;

/// What all chunks of a file have in common.
pub(super) struct Archive {
    /// 2 to 5, or from 50 ten times Rhino's.
    pub version: u32,
    /// The version of the library that wrote it, once that is known.
    pub writer: OnceLock<u32>,
    /// One for each control point that is made.
    pub steps: Steps,
}

impl Archive {
    /// Whether the writer is as new as a version. Old ones are dates, and later ones are greater.
    pub fn is_written_since(&self, version: u32) -> bool {
        self.writer.get().map_or(self.version > 2, |&writer| writer >= version)
    }

    /// Counts control points that are about to be made.
    pub fn spend(&self, points: usize) -> Result<(), Refusal> {
        ensure(self.steps.take(points as u64), "the file has too many control points")
    }

    /// The header that some bytes start with.
    pub fn header(&self, bytes: &[u8]) -> Option<Header> {
        let (code, rest) = bytes.split_first_chunk()?;
        let (value, size) = match self.version {
            ..50 => (u32::from_le_bytes(*rest.first_chunk()?).into(), 8),
            _ => (u64::from_le_bytes(*rest.first_chunk()?), 12),
        };
        Some(Header { code: u32::from_le_bytes(*code), value, size })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub code: u32,
    pub value: u64,
    /// Its own bytes.
    pub size: usize,
}

impl Header {
    /// The bytes of the whole chunk, if there is room for it.
    pub fn extent(self, room: usize) -> Option<usize> {
        let length = if self.code & SHORT == 0 { usize::try_from(self.value).ok()? } else { 0 };
        length.checked_add(self.size).filter(|&all| all <= room)
    }

    fn is_summed(self) -> bool {
        self.code & (SHORT | SUMMED) == SUMMED
    }
}

pub(super) fn ensure(holds: bool, cause: &str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal(cause.into())) }
}

fn summed(before: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(before);
    hasher.update(bytes);
    hasher.finalize()
}

#[derive(Clone)]
pub(super) struct Chunk<'a> {
    pub archive: &'a Archive,
    pub code: u32,
    /// The length, or what a short chunk has in its place.
    pub value: u64,
    /// What has not been read.
    rest: &'a [u8],
    /// The same, from the end of the last inner chunk. `sum` is of its own bytes before that.
    unsummed: &'a [u8],
    sum: u32,
    checksum: Option<u32>,
    depth: usize,
}

impl<'a> Chunk<'a> {
    /// Bytes that have no checksum.
    pub fn new(archive: &'a Archive, code: u32, bytes: &'a [u8]) -> Self {
        let value = bytes.len() as u64;
        Self {
            archive,
            code,
            value,
            rest: bytes,
            unsummed: bytes,
            sum: 0,
            checksum: None,
            depth: 0,
        }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// The code of the chunk that would come next.
    pub fn next_code(&self) -> Option<u32> {
        self.archive.header(self.rest).map(|header| header.code)
    }

    /// The next inner chunk, which need not be read.
    pub fn child(&mut self) -> Result<Self, Refusal> {
        ensure(self.depth < MAX_NESTING, "its chunks are nested too deeply")?;
        let header = self.archive.header(self.rest);
        let (header, extent) = header
            .and_then(|header| Some((header, header.extent(self.rest.len())?)))
            .ok_or_else(|| Refusal("a chunk is longer than what holds it".into()))?;
        self.sum = summed(self.sum, &self.unsummed[..self.unsummed.len() - self.rest.len()]);
        let (mut bytes, mut checksum) = (&self.rest[header.size..extent], None);
        (self.rest, self.unsummed) = (&self.rest[extent..], &self.rest[extent..]);
        if header.is_summed() {
            let (own, last) = (bytes.split_last_chunk())
                .ok_or_else(|| Refusal("a chunk is too short for its checksum".into()))?;
            (bytes, checksum) = (own, Some(u32::from_le_bytes(*last)));
        }
        let (value, depth) = (header.value, self.depth + 1);
        Ok(Self { value, checksum, depth, ..Self::new(self.archive, header.code, bytes) })
    }

    /// The next inner chunk, which must have a code.
    pub fn expect(&mut self, code: u32) -> Result<Self, Refusal> {
        match self.child()? {
            child if child.code == code => Ok(child),
            child => Err(Refusal(format!("a chunk has the code {:#x}, not {code:#x}", child.code))),
        }
    }

    /// Reads as much as is wanted, and then compares the checksum.
    pub fn read<T>(
        mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let value = read(&mut self)?;
        ensure(self.is_intact(), "its checksum is wrong")?;
        Ok(value)
    }

    /// In what was not read, inner chunks are known by their codes.
    fn is_intact(&mut self) -> bool {
        let Some(checksum) = self.checksum else { return true };
        if summed(self.sum, self.unsummed) == checksum {
            return true;
        }
        while let Some(header) = self.archive.header(self.rest) {
            let is_chunk = (header.code & !0xff == ANONYMOUS || header.code == CLASS)
                && header.value >= 4
                && header.extent(self.rest.len()).is_some();
            if !(is_chunk && self.child().is_ok()) {
                self.rest = &self.rest[1..];
            }
        }
        summed(self.sum, self.unsummed) == checksum
    }

    /// Reads an inner chunk that starts with its two version numbers. `read` is given the minor one.
    pub fn versioned<T>(
        &mut self,
        read: impl FnOnce(&mut Self, u32) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        self.expect(ANONYMOUS)?.read(|chunk| match [chunk.word()?, chunk.word()?] {
            [1, minor] => read(chunk, minor),
            [major, _] => Err(unknown_version(major)),
        })
    }

    /// The major and the minor version, from one byte.
    pub fn version(&mut self) -> Result<[u8; 2], Refusal> {
        self.byte().map(|both| [both >> 4, both & 15])
    }

    /// The minor version, where the major one must be 1.
    pub fn minor_version(&mut self) -> Result<u8, Refusal> {
        match self.version()? {
            [1, minor] => Ok(minor),
            [major, _] => Err(unknown_version(major.into())),
        }
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], Refusal> {
        let (bytes, rest) = self.rest.split_at_checked(count).ok_or_else(ends_early)?;
        self.rest = rest;
        Ok(bytes)
    }

    pub fn skip(&mut self, count: usize) -> Result<(), Refusal> {
        self.bytes(count).map(drop)
    }

    pub fn fixed<const N: usize>(&mut self) -> Result<[u8; N], Refusal> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(ends_early)?;
        self.rest = rest;
        Ok(*bytes)
    }

    pub fn byte(&mut self) -> Result<u8, Refusal> {
        self.fixed().map(u8::from_le_bytes)
    }

    pub fn flag(&mut self) -> Result<bool, Refusal> {
        Ok(self.byte()? != 0)
    }

    pub fn short(&mut self) -> Result<u16, Refusal> {
        self.fixed().map(u16::from_le_bytes)
    }

    pub fn word(&mut self) -> Result<u32, Refusal> {
        self.fixed().map(u32::from_le_bytes)
    }

    /// A count, or a place in a list. The -1 that stands for none is beyond any list.
    pub fn index(&mut self) -> Result<usize, Refusal> {
        Ok(self.word()? as usize)
    }

    pub fn number(&mut self) -> Result<f64, Refusal> {
        self.fixed().map(f64::from_le_bytes)
    }

    pub fn interval(&mut self) -> Result<[f64; 2], Refusal> {
        Ok([self.number()?, self.number()?])
    }

    pub fn point(&mut self) -> Result<DVec3, Refusal> {
        Ok(DVec3::new(self.number()?, self.number()?, self.number()?))
    }

    /// The two corners of a box, which is never needed.
    pub fn skip_box(&mut self) -> Result<(), Refusal> {
        self.skip(48)
    }

    /// The number that its usual text spells.
    pub fn uuid(&mut self) -> Result<Uuid, Refusal> {
        let head = u64::from(self.word()?) << 32
            | u64::from(self.short()?) << 16
            | u64::from(self.short()?);
        Ok(u128::from(head) << 64 | u128::from(u64::from_be_bytes(self.fixed()?)))
    }

    pub fn text(&mut self) -> Result<String, Refusal> {
        let units = self.list(Self::short)?;
        Ok(String::from_utf16_lossy(units.split(|&unit| unit == 0).next().unwrap_or_default()))
    }

    /// So many items, each of which must take at least a byte.
    pub fn repeat<T>(
        &mut self,
        count: usize,
        mut read: impl FnMut(&mut Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        ensure(count <= self.rest.len(), "a list is longer than its chunk")?;
        (0..count).map(|_| read(self)).collect()
    }

    /// A count, and so many items.
    pub fn list<T>(
        &mut self,
        read: impl FnMut(&mut Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        let count = self.index()?;
        self.repeat(count, read)
    }

    /// A count, and the bytes of so many items of one size.
    pub fn array(&mut self, size: usize) -> Result<&'a [u8], Refusal> {
        let count = self.index()?;
        self.bytes(count.saturating_mul(size))
    }

    /// Data that may be compressed.
    pub fn buffer(&mut self) -> Result<Buffer<'a>, Refusal> {
        let mut buffer =
            Buffer { size: self.index()?, checksum: 0, is_deflated: false, stored: &[] };
        if buffer.size > 0 {
            (buffer.checksum, buffer.is_deflated) = (self.word()?, self.flag()?);
            buffer.stored = match buffer.is_deflated {
                true => self.expect(ANONYMOUS)?.rest,
                false => self.bytes(buffer.size)?,
            };
        }
        Ok(buffer)
    }
}

fn ends_early() -> Refusal {
    Refusal("a chunk ends before its data does".into())
}

pub(super) fn unknown_version(major: u32) -> Refusal {
    Refusal(format!("its data is in version {major}, which is not known"))
}

/// Data that is inflated only if it is needed.
pub(super) struct Buffer<'a> {
    pub size: usize,
    checksum: u32,
    is_deflated: bool,
    stored: &'a [u8],
}

impl Buffer<'_> {
    /// `owner` is the size of the object that it belongs to.
    pub fn bytes(&self, owner: usize) -> Result<Vec<u8>, Refusal> {
        let limit = MAX_INFLATION.saturating_mul(owner).saturating_add(SMALL_BUFFER);
        ensure(self.size <= limit, "its compressed data would inflate beyond the limit")?;
        let mut bytes: Vec<u8> = Vec::new();
        ensure(
            bytes.try_reserve_exact(self.size).is_ok(),
            "there is no memory to inflate its data",
        )?;
        if self.is_deflated {
            let mut inflated =
                flate2::bufread::ZlibDecoder::new(self.stored).take(self.size as u64);
            ensure(inflated.read_to_end(&mut bytes).is_ok(), "its compressed data is corrupt")?;
        } else {
            bytes.extend(self.stored);
        }
        let is_intact = bytes.len() == self.size && summed(0, &bytes) == self.checksum;
        ensure(is_intact, "the checksum of its compressed data is wrong")?;
        Ok(bytes)
    }
}

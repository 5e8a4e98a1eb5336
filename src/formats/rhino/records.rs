//! Cuts a file into its tables, and a table into its records. After damage it finds the next one.

use super::chunk::{Archive, CLASS, Chunk, Header};

const END_OF_FILE: u32 = 0x7fff;
const END_OF_TABLE: u32 = 0xffff_ffff;
/// The first chunk of an object's record.
pub(super) const OBJECT_TYPE: u32 = 0x8200_0071;

/// The chunks of one level. Their checksums say nothing, since they hold only other chunks.
pub(super) struct Records<'a> {
    pub all: Vec<Chunk<'a>>,
    /// The places at which no chunk was where a length said.
    pub breaks: usize,
    /// Whether the mark that ends them was found.
    pub is_ended: bool,
}

pub(super) fn tables<'a>(archive: &'a Archive, bytes: &'a [u8]) -> Records<'a> {
    let is_table = |code: u32, first: u32| {
        code >> 8 == 0x10_0000 && (first == END_OF_TABLE || first & 0x7fff_0000 == 0x2000_0000)
    };
    split(archive, bytes, is_table, END_OF_FILE)
}

/// The records of a table whose records each hold a class.
pub(super) fn records<'a>(table: &Chunk<'a>) -> Records<'a> {
    let is_record =
        |code: u32, first: u32| code >> 8 == 0x20_0080 && [CLASS, OBJECT_TYPE].contains(&first);
    split(table.archive, table.rest(), is_record, END_OF_TABLE)
}

/// `is_start` is given the code of a chunk, and that of the first within it.
fn split<'a>(
    archive: &'a Archive,
    mut bytes: &'a [u8],
    is_start: impl Fn(u32, u32) -> bool,
    end: u32,
) -> Records<'a> {
    let starts = |bytes: &[u8]| {
        let outer = archive.header(bytes)?;
        is_start(outer.code, archive.header(&bytes[outer.size..])?.code).then_some(outer)
    };
    // The end of a table is a short chunk of value 0. That of a file holds the file's length.
    let ends = |bytes: &[u8]| {
        archive.header(bytes).is_some_and(|Header { code, value, size }| {
            code == end && [0, size as u64 - 4].contains(&value)
        })
    };
    let is_boundary = |bytes: &[u8]| starts(bytes).is_some() || ends(bytes);
    let mut records = Records { all: Vec::new(), breaks: 0, is_ended: false };
    while let Some(header) = archive.header(bytes) {
        if ends(bytes) {
            records.is_ended = true;
            break;
        }
        let stated = header.extent(bytes.len()).filter(|&extent| is_boundary(&bytes[extent..]));
        let extent = stated.unwrap_or_else(|| {
            let next = (header.size..bytes.len()).find(|&at| starts(&bytes[at..]).is_some());
            next.unwrap_or(bytes.len())
        });
        let is_known = starts(bytes).is_some();
        records.breaks += usize::from(stated.is_none() || !is_known);
        if is_known {
            records.all.push(Chunk::new(archive, header.code, &bytes[header.size..extent]));
        }
        bytes = &bytes[extent..];
    }
    records
}

//! Rhino's .3dm archives, of versions 2 to 8.
//!
//! The format is defined by McNeel's openNURBS, which reads and writes it.

mod attributes;
mod chunk;
mod class;
mod geometry;
mod object;
mod records;
mod structure;
mod tables;

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use super::cad::Steps;
use super::error::Refusal;
use super::{Document, Fault, Format};
use crate::support::parallel::prelude::*;
use crate::support::progress::Progress;
use crate::{Axis, Model};
use chunk::{Archive, Chunk};
use object::{LIGHT, Record, Skipped};
use structure::Contents;
use tables::{Block, Layer, Material};

const SIGNATURE: &[u8] = b"3D Geometry File Format ";

const MATERIALS: u32 = 0x1000_0010;
const LAYERS: u32 = 0x1000_0011;
const LIGHTS: u32 = 0x1000_0012;
const OBJECTS: u32 = 0x1000_0013;
const PROPERTIES: u32 = 0x1000_0014;
const SETTINGS: u32 = 0x1000_0015;
const BLOCKS: u32 = 0x1000_0021;

/// The control points that any file may make, and how many more for each of its bytes. A stored one
/// takes at least 16, but a sum or a revolution multiplies them, and faces copy their surfaces.
const FREE_POINTS: u64 = 1 << 22;
const POINTS_PER_BYTE: u64 = 2;

/// Whether the bytes start as an archive does.
pub(super) fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(SIGNATURE)
}

pub(super) fn read(bytes: &[u8], name: &str, progress: &Progress<'_>) -> Result<Document, Fault> {
    let (version, body) = version(bytes)?;
    let steps = Steps::new(FREE_POINTS + POINTS_PER_BYTE * bytes.len() as u64);
    let archive = Archive { version, writer: Default::default(), steps };
    let mut reader = Reader::new(&archive, body);
    let unit = reader.unit();
    let contents = Contents {
        layers: reader.components(LAYERS, "layer", Layer::read),
        materials: reader.components(MATERIALS, "material", Material::read),
        blocks: reader.components(BLOCKS, "block", Block::read),
        records: reader.objects(progress),
    };
    if archive.steps.are_spent() {
        return Err(Fault::new(
            "the file's surfaces would have too many control points for its size",
        ));
    }
    let scale = DAffine3::from_scale(DVec3::splat(unit.unwrap_or(1.0)));
    let (objects, unplaced) = contents.place(name, scale)?;
    let summary = reader.summary(&contents.records);
    let mut warnings = reader.warnings;
    warnings.extend(unplaced);
    if objects.is_empty() {
        let reason = warnings.into_iter().chain(summary).next();
        let reason = reason.map_or_else(String::new, |reason| format!(": {reason}"));
        return Err(Fault::new(format!(
            "the file has no solids, surfaces, meshes or curves{reason}"
        )));
    }
    let model = Model { up: Some(Axis::Z), unit: unit.map(|_| 0.001), ..Model::new(objects) };
    let warnings = warnings.into_iter().chain(summary).map(Fault::new).collect();
    Ok(Document::new(model, Format::Rhino, warnings))
}

/// The version of the archive, and the bytes after it.
fn version(bytes: &[u8]) -> Result<(u32, &[u8]), Fault> {
    let unstated = || Fault::new("the Rhino file does not state its version, so it is damaged");
    let after = bytes.get(SIGNATURE.len()..).unwrap_or_default();
    let (digits, body) = after.split_at_checked(8).ok_or_else(unstated)?;
    // Trial releases of Rhino 2 wrote a letter.
    let version = match String::from_utf8_lossy(digits).trim() {
        "X" => 2,
        digits => digits.parse().map_err(|_| unstated())?,
    };
    match version {
        2..=5 | 50 | 60 | 70 | 80 => Ok((version, body)),
        1 => Err(Fault::new(
            "the file is in Rhino's version 1, and only 2 to 8 are read; open it in Rhino and save it again",
        )),
        90.. if version.is_multiple_of(10) => Err(Fault::new(format!(
            "the file is in Rhino's version {}, and only 2 to 8 are read; save it as Rhino 8, or use a newer isoparm",
            version / 10
        ))),
        _ => Err(Fault::new(format!(
            "the file states version {version}, which no Rhino has written"
        ))),
    }
}

struct Reader<'a> {
    tables: Vec<Chunk<'a>>,
    warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    fn new(archive: &'a Archive, body: &'a [u8]) -> Self {
        // A comment comes before the tables. If its length is wrong they are searched for.
        let mut file = Chunk::new(archive, 0, body);
        let found = records::tables(archive, file.child().map_or(body, |_| file.rest()));
        let damage = match (found.is_ended, found.breaks) {
            (false, _) => Some("the file is cut short or damaged; what is before that is read"),
            (true, 1..) => Some("the file is damaged between its tables, and one may be missing"),
            (true, 0) => None,
        };
        let reader = Self { tables: found.all, warnings: Vec::from_iter(damage.map(String::from)) };
        if let Some(writer) = reader.table(PROPERTIES).and_then(tables::writer) {
            archive.writer.get_or_init(|| writer);
        }
        reader
    }

    fn table(&self, code: u32) -> Option<Chunk<'a>> {
        self.tables.iter().find(|table| table.code == code).cloned()
    }

    /// In millimetres.
    fn unit(&mut self) -> Option<f64> {
        let settings = self.table(SETTINGS).ok_or(Refusal("the file has no settings".into()));
        settings.and_then(tables::unit).unwrap_or_else(|Refusal(cause)| {
            self.warnings
                .push(format!("the unit is not known, so lengths are not converted: {cause}"));
            None
        })
    }

    fn records(&mut self, code: u32, noun: &str) -> Vec<Chunk<'a>> {
        let Some(found) = self.table(code).as_ref().map(records::records) else {
            return Vec::new();
        };
        if found.breaks > 0 || !found.is_ended {
            self.warnings.push(format!("the table of {noun}s is damaged, and some may be missing"));
        }
        found.all
    }

    fn components<T>(
        &mut self,
        code: u32,
        noun: &str,
        read: fn(&mut Chunk<'a>) -> Result<T, Refusal>,
    ) -> Vec<T> {
        let mut all = Vec::new();
        for (mut record, number) in self.records(code, noun).into_iter().zip(1..) {
            match record.instance().and_then(|instance| instance.data.read(read)) {
                Ok(component) => all.push(component),
                Err(Refusal(cause)) => {
                    self.warnings.push(format!("{noun} {number} is left out: {cause}"))
                }
            }
        }
        all
    }

    fn objects(&mut self, progress: &Progress<'_>) -> Vec<Record> {
        let chunks = self.records(OBJECTS, "object");
        let progress = progress.stage([0.0, 1.0], chunks.len());
        let read = |(index, chunk): (usize, Chunk<'_>)| {
            let record = Record::read(index + 1, chunk);
            progress.advance(1);
            record
        };
        let records: Vec<Record> = chunks.into_par_iter().enumerate().map(read).collect();
        for record in &records {
            let faults = record.faults.iter().map(|fault| format!("{} {fault}", record.title()));
            self.warnings.extend(faults);
        }
        records
    }

    /// The one warning about all that Rhino shows and that is no shape.
    fn summary(&self, records: &[Record]) -> Option<String> {
        let lights = self.table(LIGHTS).map_or(0, |table| records::records(&table).all.len());
        let of_objects = records.iter().flat_map(|record| record.skipped.iter().copied());
        let mut counts: BTreeMap<Skipped, usize> = BTreeMap::new();
        for kind in of_objects.chain(std::iter::repeat_n(LIGHT, lights)) {
            *counts.entry(kind).or_default() += 1;
        }
        let counted =
            |(names, count): (Skipped, usize)| format!("{count} {}", names[usize::from(count > 1)]);
        let list: Vec<String> = counts.into_iter().map(counted).collect();
        (!list.is_empty()).then(|| format!("skipped {}", list.join(", ")))
    }
}

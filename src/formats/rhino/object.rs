//! One record of the table of objects: its attributes, and its shapes or the block that it places.

use glam::{DAffine3, DMat4, DVec4};

use super::attributes::{Attributes, has_mesh_modifier};
use super::chunk::{Chunk, Uuid, ensure};
use super::class::{Class, Instance};
use super::geometry::{self, Geometry};
use super::records::OBJECT_TYPE;
use crate::formats::error::{Refusal, quoted};

const ATTRIBUTES: u32 = 0x0200_8072;
const ATTRIBUTE_ADDITIONS: u32 = 0x0200_0073;
const HISTORY: u32 = 0x0200_8074;
const END: u32 = 0x8200_007f;

/// Something that Rhino shows and that is no shape: what one is called, and what several are.
pub(super) type Skipped = [&'static str; 2];

pub(super) const LIGHT: Skipped = ["light", "lights"];

pub(super) enum Content {
    Geometry(Geometry),
    Reference { block: Uuid, placement: DAffine3 },
    Nothing,
}

pub(super) struct Record {
    /// Its place in the table, from 1.
    pub number: usize,
    pub attributes: Attributes,
    pub content: Content,
    pub skipped: Vec<Skipped>,
    /// Each goes on from the object's name.
    pub faults: Vec<String>,
}

impl Record {
    pub fn read(number: usize, mut chunk: Chunk<'_>) -> Self {
        let (attributes, skipped, faults) = Default::default();
        let mut record = Self { number, attributes, content: Content::Nothing, skipped, faults };
        if let Err(Refusal(cause)) = record.fill(&mut chunk) {
            record.faults = vec![format!("is left out: {cause}")];
        }
        record
    }

    /// What a warning calls it.
    pub fn title(&self) -> String {
        match self.attributes.name.as_str() {
            "" => format!("object {}", self.number),
            name => format!("object {} ({})", self.number, quoted(name)),
        }
    }

    fn fill(&mut self, chunk: &mut Chunk<'_>) -> Result<(), Refusal> {
        let (kind, instance) = (chunk.expect(OBJECT_TYPE)?.value, chunk.try_instance()?);
        if let Err(Refusal(cause)) = self.read_attributes(chunk) {
            self.faults.push(format!("has lost its name, layer and colour: {cause}"));
        }
        let instance = instance?;
        if let Some(skipped) = self.skipped_as(kind, instance.class) {
            self.skipped.push(skipped);
        } else if instance.class == Class::Reference {
            self.content = reference(instance)?;
        } else {
            let mut geometry = geometry::read(instance)?;
            self.faults.append(&mut geometry.faults);
            self.skipped.extend(geometry.skipped);
            self.content = Content::Geometry(geometry);
        }
        Ok(())
    }

    fn read_attributes(&mut self, chunk: &mut Chunk<'_>) -> Result<(), Refusal> {
        let mut found: Option<Attributes> = None;
        loop {
            match (chunk.child(), found.is_some()) {
                (Ok(child), _) if child.code == ATTRIBUTES => {
                    found = Some(child.read(Attributes::read)?)
                }
                (Ok(child), _) if child.code == ATTRIBUTE_ADDITIONS => {
                    let modifier = ["mesh modifier", "mesh modifiers"];
                    self.skipped.extend(has_mesh_modifier(child).then_some(modifier));
                }
                // A writer may give an object no attributes.
                (Ok(child), _) if child.code == END => break,
                (Ok(child), _) if child.code == HISTORY => {}
                (_, true) => break,
                (_, false) => return Err(Refusal("they are not where they should be".into())),
            }
        }
        self.attributes = found.unwrap_or_default();
        Ok(())
    }

    /// `kind` is the record's type, which also covers the classes of old versions and of plug-ins.
    fn skipped_as(&self, kind: u64, class: Class) -> Option<Skipped> {
        Some(match (class, kind) {
            _ if self.attributes.is_on_page => ["object of a layout", "objects of layouts"],
            (Class::ClippingPlane, _) => ["clipping plane", "clipping planes"],
            (Class::Other(_), 0x1) => ["point", "points"],
            (Class::Other(_), 0x2) => ["point cloud", "point clouds"],
            (Class::Other(_), 0x100) => LIGHT,
            (Class::Other(_), 0x200 | 0x2000) => ["annotation", "annotations"],
            (Class::Other(_), 0x8000) => ["detail view", "detail views"],
            (Class::Other(_), 0x1_0000) => ["hatch", "hatches"],
            (Class::Other(_), 0x2_0000 | 0x800_0000) => ["editing cage", "editing cages"],
            _ => return None,
        })
    }
}

fn reference(instance: Instance<'_>) -> Result<Content, Refusal> {
    instance.data.read(|chunk| {
        chunk.minor_version()?;
        let block = chunk.uuid()?;
        let rows = DMat4::from_cols_slice(&chunk.repeat(16, Chunk::number)?);
        let matrix = rows.transpose() / rows.w_axis.w;
        let is_affine = matrix.is_finite() && matrix.row(3).abs_diff_eq(DVec4::W, 1e-12);
        ensure(is_affine, "the matrix that places its block is not finite and affine")?;
        Ok(Content::Reference { block, placement: DAffine3::from_mat4(matrix) })
    })
}

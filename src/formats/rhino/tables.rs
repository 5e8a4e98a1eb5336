//! What objects refer to: the unit, layers, materials and block definitions.

use rustc_hash::FxHashMap;

use super::attributes::color;
use super::chunk::{ANONYMOUS, Chunk, Uuid, unknown_version};
use crate::formats::cad::Color;
use crate::formats::error::Refusal;

const WRITER: u32 = 0xa000_0026;
const UNITS: u32 = 0x2000_8031;
const COMPONENT: u32 = 0x4000_8002;

/// The first writer whose layers have parents.
const NESTED_LAYERS: u32 = 200_505_111;
/// The kind of a block whose objects are only in another file.
const LINKED: u32 = 3;

fn find<'a>(mut table: Chunk<'a>, code: u32) -> Result<Chunk<'a>, Refusal> {
    while !table.rest().is_empty() {
        match table.child()? {
            found if found.code == code => return Ok(found),
            _ => {}
        }
    }
    Err(Refusal("the file does not state it".into()))
}

/// The version of openNURBS, from the table of properties.
pub(super) fn writer(properties: Chunk<'_>) -> Option<u32> {
    find(properties, WRITER).ok().map(|chunk| chunk.value as u32)
}

/// The millimetres in the model's unit, if it has one.
pub(super) fn unit(settings: Chunk<'_>) -> Result<Option<f64>, Refusal> {
    find(settings, UNITS)?.read(|chunk| {
        let (version, system) = (chunk.word()?, chunk.word()?);
        let millimetres = match system {
            0 | 255 => return Ok(None),
            1 => 1e-3,
            2 => 1.0,
            3 => 10.0,
            4 => 1e3,
            5 => 1e6,
            6 => 25.4e-6,
            7 => 25.4e-3,
            8 => 25.4,
            9 => 304.8,
            10 => 1_609_344.0,
            11 if version < 102 => return Ok(None),
            11 => {
                // Three tolerances, and how lengths are shown.
                chunk.skip(24 + 8)?;
                1e3 * chunk.number()?
            }
            12 => 1e-7,
            13 => 1e-6,
            14 => 1e2,
            15 => 1e4,
            16 => 1e5,
            17 => 1e9,
            18 => 1e12,
            19 => 914.4,
            20 => 25.4 / 72.0,
            21 => 25.4 / 6.0,
            22 => 1_852_000.0,
            23 => 1.495_978_707e14,
            24 => 9.460_730_472_580_8e18,
            25 => 3.085_677_581_491_367e19,
            _ => return Err(Refusal(format!("unit system {system} is not known"))),
        };
        match millimetres > 0.0 && f64::is_normal(millimetres) {
            true => Ok(Some(millimetres)),
            false => Err(Refusal(format!("a custom unit of {millimetres} mm is not usable"))),
        }
    })
}

/// The records of a table, by the index that objects know them by.
pub(super) type Indexed<T> = FxHashMap<usize, T>;

#[derive(Default)]
pub(super) struct Layer {
    pub index: usize,
    pub name: String,
    pub color: Option<Color>,
    pub material: usize,
    pub hidden: bool,
    /// Zero stands for none.
    pub id: Uuid,
    pub parent: Uuid,
}

impl Layer {
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        let (minor, mode) = (chunk.minor_version()?, chunk.word()?);
        let mut layer = Self { index: chunk.index()?, hidden: mode == 1, ..Self::default() };
        chunk.skip(4)?;
        layer.material = chunk.index()?;
        chunk.skip(4)?;
        // Black is what a layer has until it is given a colour, and Rhino shades it light grey.
        layer.color = color(chunk)?.filter(|&color| color != [0.0, 0.0, 0.0, 1.0]);
        chunk.skip(20)?;
        layer.name = chunk.text()?;
        layer.hidden |= minor >= 1 && !chunk.flag()?;
        if minor >= 5 {
            // Its line type, how it is printed, and whether it is locked.
            chunk.skip(4 + 12 + 1)?;
            layer.id = chunk.uuid()?;
        }
        if minor >= 6 && chunk.archive.is_written_since(NESTED_LAYERS) {
            layer.parent = chunk.uuid()?;
        }
        Ok(layer)
    }
}

pub(super) struct Material {
    pub index: usize,
    /// The diffuse one.
    pub color: Option<Color>,
}

impl Material {
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        if chunk.next_code() == Some(ANONYMOUS) {
            return chunk.versioned(|chunk, _| {
                let index = chunk.versioned(|component, _| {
                    let present = component.word()?;
                    component.skip(16 * (present & 3).count_ones() as usize)?;
                    if present & 4 == 0 { Ok(usize::MAX) } else { component.index() }
                })?;
                Self::read_colors(chunk, index)
            });
        }
        match chunk.version()? {
            [1, _] => Self::read_oldest(chunk),
            [2, _] => chunk.versioned(|chunk, _| {
                let (_, index, _) = (chunk.uuid()?, chunk.index()?, chunk.text()?);
                Self::read_colors(chunk, index)
            }),
            [major, _] => Err(unknown_version(major.into())),
        }
    }

    fn new(index: usize, diffuse: Option<Color>, transparency: f64) -> Self {
        let opacity = if (0.0..=1.0).contains(&transparency) { 1.0 - transparency } else { 1.0 };
        Self {
            index,
            color: diffuse.map(|[red, green, blue, _]| [red, green, blue, opacity as f32]),
        }
    }

    fn read_colors(chunk: &mut Chunk<'_>, index: usize) -> Result<Self, Refusal> {
        // A plug-in, and the ambient colour.
        chunk.skip(16 + 4)?;
        let diffuse = color(chunk)?;
        // Four more colours, refraction, reflectivity and shine.
        chunk.skip(16 + 24)?;
        Ok(Self::new(index, diffuse, chunk.number()?))
    }

    fn read_oldest(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        chunk.skip(4)?;
        let diffuse = color(chunk)?;
        chunk.skip(8 + 8)?;
        let transparency = chunk.number()?;
        // The style of wires, and then three textures, each a file and its settings.
        chunk.skip(28)?;
        for settings in [8, 16, 8] {
            chunk.array(2)?;
            chunk.skip(settings)?;
        }
        Ok(Self::new(chunk.index()?, diffuse, transparency))
    }
}

#[derive(Default)]
pub(super) struct Block {
    pub id: Uuid,
    pub name: String,
    pub members: Vec<Uuid>,
    /// Whether its objects are in another file.
    pub is_linked: bool,
}

impl Block {
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        if chunk.next_code() == Some(ANONYMOUS) {
            return chunk.versioned(|chunk, _| {
                let mut block = chunk.expect(COMPONENT)?.read(Self::read_component)?;
                block.is_linked = chunk.word()? == LINKED;
                // Its unit, which references have taken into account.
                chunk.child()?;
                skip_description(chunk)?;
                if chunk.flag()? {
                    block.members = chunk.list(Chunk::uuid)?;
                }
                Ok(block)
            });
        }
        chunk.minor_version()?;
        let (id, members, name) = (chunk.uuid()?, chunk.list(Chunk::uuid)?, chunk.text()?);
        skip_description(chunk)?;
        Ok(Self { id, name, members, is_linked: chunk.word()? == LINKED })
    }

    /// A byte of 1 comes before each field that is there.
    fn read_component(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        let mut block = Self::default();
        chunk.skip(8)?;
        for field in 0..5 {
            match (chunk.byte()?, field) {
                (1, 0) => chunk.skip(12)?,
                (1, 1) => block.id = chunk.uuid()?,
                (1, 2 | 3) => chunk.skip(4)?,
                (1, _) => block.name = chunk.text()?,
                _ => {}
            }
        }
        Ok(block)
    }
}

/// Three strings and a box.
fn skip_description(chunk: &mut Chunk<'_>) -> Result<(), Refusal> {
    chunk.repeat(3, |chunk| chunk.array(2))?;
    chunk.skip_box()
}

//! What an object has beside its geometry: its name, layer, colour and visibility.

use super::chunk::{Chunk, Uuid, unknown_version};
use crate::formats::cad::Color;
use crate::formats::error::Refusal;

const HIDDEN_MODE: u8 = 1;
const BLOCK_MODE: u8 = 3;

/// Where a colour or a material comes from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Origin {
    #[default]
    Layer,
    Object,
    Material,
    /// The reference that places its block, or else its layer.
    Parent,
}

impl Origin {
    fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        let all = [Self::Layer, Self::Object, Self::Material, Self::Parent];
        Ok(all.get(usize::from(chunk.byte()?)).copied().unwrap_or_default())
    }
}

#[derive(Default)]
pub(super) struct Attributes {
    pub id: Uuid,
    pub name: String,
    pub layer: Option<usize>,
    pub material: Option<usize>,
    pub color: Option<Color>,
    pub color_origin: Origin,
    pub material_origin: Origin,
    pub hidden: bool,
    /// Whether it is only seen where a block is placed.
    pub is_in_block: bool,
    /// Whether it is on a page of a layout, and not in the model.
    pub is_on_page: bool,
}

/// The fourth byte is a transparency. Old writers that took it for an opacity wrote 255.
pub(super) fn color(chunk: &mut Chunk<'_>) -> Result<Option<Color>, Refusal> {
    let [red, green, blue, opacity] = match chunk.fixed()? {
        [255, 255, 255, 255] => return Ok(None),
        [red, green, blue, 255] => [red, green, blue, 255],
        [red, green, blue, transparency] => [red, green, blue, 255 - transparency],
    };
    Ok(Some([red, green, blue, opacity].map(|channel| f32::from(channel) / 255.0)))
}

impl Attributes {
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        let [major, minor] = chunk.version()?;
        let mut attributes =
            Self { id: chunk.uuid()?, layer: Some(chunk.index()?), ..Self::default() };
        match major {
            1 => attributes.read_fixed(chunk, minor)?,
            2 => attributes.read_tagged(chunk)?,
            _ => return Err(unknown_version(major.into())),
        }
        Ok(attributes)
    }

    fn read_mode(&mut self, chunk: &mut Chunk<'_>) -> Result<(), Refusal> {
        let mode = chunk.byte()? & 15;
        self.hidden |= mode == HIDDEN_MODE;
        self.is_in_block = mode == BLOCK_MODE;
        Ok(())
    }

    /// Up to Rhino 4, each minor version adds fields at the end.
    fn read_fixed(&mut self, chunk: &mut Chunk<'_>, minor: u8) -> Result<(), Refusal> {
        (self.material, self.color) = (Some(chunk.index()?), color(chunk)?);
        // The style of lines, and the density of wires.
        chunk.skip(20 + 4)?;
        self.read_mode(chunk)?;
        self.color_origin = Origin::read(chunk)?;
        chunk.skip(1)?;
        self.material_origin = Origin::read(chunk)?;
        self.name = chunk.text()?;
        if minor >= 2 {
            // A URL, and the groups.
            chunk.array(2)?;
            chunk.array(4)?;
            self.hidden |= !chunk.flag()?;
        }
        if minor >= 6 {
            // Display modes; then arrows, how it is printed, and its line type.
            chunk.array(32)?;
            chunk.skip(4 + 14 + 4)?;
            self.is_on_page = chunk.byte()? == 1;
        }
        Ok(())
    }

    /// Later only what is not the default is there, in the order of its tags.
    fn read_tagged(&mut self, chunk: &mut Chunk<'_>) -> Result<(), Refusal> {
        loop {
            match chunk.byte()? {
                1 => self.name = chunk.text()?,
                4 => self.material = Some(chunk.index()?),
                6 => self.color = color(chunk)?,
                11 => self.hidden |= !chunk.flag()?,
                12 => self.read_mode(chunk)?,
                13 => self.color_origin = Origin::read(chunk)?,
                16 => self.material_origin = Origin::read(chunk)?,
                19 => self.is_on_page = chunk.byte()? == 2,
                2 => _ = chunk.array(2)?,
                18 => _ = chunk.array(4)?,
                5 => _ = chunk.child()?,
                9 | 14 | 15 | 17 => chunk.skip(1)?,
                3 | 7 | 10 => chunk.skip(4)?,
                8 => chunk.skip(8)?,
                0 | 20.. => return Ok(()),
            }
        }
    }
}

/// Displacement, edge softening, thickening, curve piping and shut lining.
const MESH_MODIFIERS: [Uuid; 5] = [
    0xb8c04604_b4ef_43b7_8c26_1afb8f1c54eb,
    0xcb5eb395_bf1b_4112_8f2f_f728fce8169c,
    0xaa03d9c3_4ccf_4431_a06e_25f38cf3913f,
    0x2d5afea9_f458_4079_992f_c2d405d9383b,
    0x429dcd06_5643_4254_bde8_c0557f8fd083,
];

/// Whether the additions to some attributes turn on an effect that changes Rhino's own mesh.
pub(super) fn has_mesh_modifier(additions: Chunk<'_>) -> bool {
    additions.user_data().filter(|(class, _)| MESH_MODIFIERS.contains(class)).any(|(_, data)| {
        // The settings are XML, in UTF-8 or UTF-16.
        let letters = data.rest().iter().filter(|&&byte| byte != 0).map(u8::to_ascii_lowercase);
        memchr::memmem::find(&Vec::from_iter(letters), b">true</on>").is_some()
    })
}

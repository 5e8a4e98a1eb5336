//! From records to a tree of objects: layers hold objects, and references place blocks.

use std::collections::BTreeSet;

use glam::DAffine3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::{Attributes, Origin};
use super::chunk::Uuid;
use super::object::{Content, Record};
use super::tables::{Block, Indexed, Layer, Material};
use crate::formats::Fault;
use crate::formats::cad::{
    Assembly, Color, Definition, Instance, MAX_DEPTH, MAX_OBJECTS, MAX_PLACED, Style,
};
use crate::formats::error::quoted;
use crate::{Face, Object, Part, Shape};

/// Each block takes two levels of the tree, and layers need some too.
const MAX_BLOCK_DEPTH: usize = 24;

/// All that a file has been read into.
#[derive(Default)]
pub(super) struct Contents {
    pub layers: Vec<Layer>,
    pub materials: Vec<Material>,
    pub blocks: Vec<Block>,
    pub records: Vec<Record>,
}

/// What an object has, and what a reference hands to those in its block.
#[derive(Clone, Copy)]
struct Colors {
    shown: Option<Color>,
    of_material: Option<Color>,
}

/// A colour as a key.
type ColorBits = Option<[u32; 4]>;

impl Colors {
    fn bits(self) -> [ColorBits; 2] {
        [self.shown, self.of_material].map(|color| color.map(|color| color.map(f32::to_bits)))
    }
}

struct Builder<'a> {
    contents: &'a Contents,
    /// The places of layers, materials and blocks in their lists.
    layers: Indexed<usize>,
    materials: Indexed<usize>,
    blocks: FxHashMap<Uuid, usize>,
    members: FxHashMap<Uuid, &'a Record>,
    /// The first are those of the layers, in their order.
    definitions: Vec<Definition>,
    /// A block has a definition for each pair of colours that it is handed.
    made: FxHashMap<(usize, [ColorBits; 2]), usize>,
    /// The blocks that are being defined, from the outermost.
    open: Vec<usize>,
    /// The objects in all definitions, and the control points that were copied for them.
    size: [u64; 2],
    warnings: BTreeSet<String>,
}

/// Records are known by the index that they state, or else by their place.
fn indexed(stated: impl ExactSizeIterator<Item = usize>) -> Indexed<usize> {
    let (count, mut places) = (stated.len(), Indexed::default());
    for (index, place) in stated.zip(0..).chain((0..count).zip(0..)) {
        places.entry(index).or_insert(place);
    }
    // That is -1, which stands for none.
    places.remove(&(u32::MAX as usize));
    places
}

impl Contents {
    /// The objects under a transform, and what could not be placed.
    pub fn place(
        &self,
        name: &str,
        transform: DAffine3,
    ) -> Result<(Vec<Object>, BTreeSet<String>), Fault> {
        let mut builder = Builder {
            contents: self,
            layers: indexed(self.layers.iter().map(|layer| layer.index)),
            materials: indexed(self.materials.iter().map(|material| material.index)),
            blocks: self.blocks.iter().map(|block| block.id).zip(0..).collect(),
            members: self.records.iter().map(|record| (record.attributes.id, record)).collect(),
            definitions: Vec::new(),
            made: FxHashMap::default(),
            open: Vec::new(),
            size: [0; 2],
            warnings: BTreeSet::new(),
        };
        let root = builder.add_layers(name);
        let in_blocks: FxHashSet<Uuid> =
            self.blocks.iter().flat_map(|block| &block.members).copied().collect();
        for record in &self.records {
            let attributes = &record.attributes;
            if !attributes.is_in_block && !in_blocks.contains(&attributes.id) {
                builder.add(record, builder.layer(attributes).unwrap_or(root), None)?;
            }
        }
        let assembly = Assembly { definitions: builder.definitions, ..Assembly::default() };
        Ok((assembly.place(&[root], transform)?, builder.warnings))
    }
}

fn group(name: &str) -> Definition {
    Definition { name: name.into(), is_group: true, ..Definition::default() }
}

impl Builder<'_> {
    /// Returns the definition that holds those with no parent. A layer is hidden with its parent.
    fn add_layers(&mut self, name: &str) -> usize {
        let layers = &self.contents.layers;
        self.definitions.extend(layers.iter().map(|layer| group(&layer.name)));
        self.definitions.push(Definition { is_alias: true, ..group(name) });
        let places: FxHashMap<Uuid, usize> =
            layers.iter().map(|layer| layer.id).zip(0..).filter(|&(id, _)| id != 0).collect();
        for place in 0..layers.len() {
            let parent = |&place: &usize| places.get(&layers[place].parent).copied();
            let line: Vec<usize> =
                std::iter::successors(Some(place), parent).take(MAX_DEPTH).collect();
            // A line that does not end is a cycle.
            let holder = line.get(1).filter(|_| line.len() < MAX_DEPTH).copied();
            self.definitions[place].style.hidden = line.iter().any(|&each| layers[each].hidden);
            self.definitions[holder.unwrap_or(layers.len())]
                .instances
                .push(Instance::in_place(place));
        }
        layers.len()
    }

    fn layer(&self, attributes: &Attributes) -> Option<usize> {
        self.layers.get(&attributes.layer?).copied()
    }

    fn colors(&self, attributes: &Attributes, parent: Option<Colors>) -> Colors {
        let layer = self.layer(attributes).map(|place| &self.contents.layers[place]);
        let material = |index: usize| self.contents.materials[*self.materials.get(&index)?].color;
        let of_material = match (attributes.material_origin, parent) {
            (Origin::Object, _) => attributes.material.and_then(material),
            (Origin::Parent, Some(parent)) => parent.of_material,
            _ => layer.and_then(|layer| material(layer.material)),
        };
        let shown = match (attributes.color_origin, parent) {
            (Origin::Object, _) => attributes.color,
            (Origin::Material, _) => of_material,
            (Origin::Parent, Some(parent)) => parent.shown,
            _ => layer.and_then(|layer| layer.color),
        };
        Colors { shown, of_material }
    }

    /// Puts an object in a definition. `parent` is given if that is a block's.
    fn add(&mut self, record: &Record, holder: usize, parent: Option<Colors>) -> Result<(), Fault> {
        let attributes = &record.attributes;
        let is_layer_hidden = |place: usize| self.definitions[place].style.hidden;
        let hidden = attributes.hidden || self.layer(attributes).is_some_and(is_layer_hidden);
        let colors = self.colors(attributes, parent);
        match &record.content {
            Content::Geometry(geometry) => {
                // In a block a surface is a part, so that it is meshed once and sewn to no other copy.
                let shape = |shape: &Shape| match shape {
                    Shape::Surface(surface) if parent.is_some() => {
                        Part::new([Face::new(surface.clone())]).into()
                    }
                    _ => shape.clone(),
                };
                let object = Object {
                    color: colors.shown,
                    hidden,
                    solid: geometry.is_solid,
                    ..Object::new(&attributes.name, geometry.shapes.iter().map(shape))
                };
                self.size[1] +=
                    geometry.shapes.iter().map(|shape| shape.points().len() as u64).sum::<u64>();
                self.definitions[holder].bodies.push(object.into());
            }
            &Content::Reference { block, placement } => match self.block(block, colors)? {
                Ok(definition) => {
                    let names = [&attributes.name, &self.definitions[definition].name];
                    let reference = Definition {
                        style: Style { color: None, hidden },
                        instances: vec![Instance { placement, ..Instance::in_place(definition) }],
                        ..group(names[usize::from(attributes.name.is_empty())])
                    };
                    let place = self.definitions.len();
                    self.definitions.push(reference);
                    self.definitions[holder].instances.push(Instance::in_place(place));
                }
                Err(cause) => {
                    self.warnings.insert(format!("{} is left out: {cause}", record.title()));
                }
            },
            Content::Nothing => {}
        }
        self.size[0] += 1;
        // Placing has the same limits, but by then the copies would have been made.
        if parent.is_some() && (self.size[0] > 2 * MAX_OBJECTS || self.size[1] > MAX_PLACED) {
            return Err(Fault::new(format!(
                "the blocks would make too much; the limits are {MAX_OBJECTS} objects and {MAX_PLACED} control points"
            )));
        }
        Ok(())
    }

    /// The definition of a block, or why it has none. The outer error ends the reading.
    fn block(&mut self, id: Uuid, colors: Colors) -> Result<Result<usize, String>, Fault> {
        let Some(&place) = self.blocks.get(&id) else {
            return Ok(Err("its block is not in the file".into()));
        };
        let block = &self.contents.blocks[place];
        let refuse = |cause: &str| Ok(Err(format!("its block {} {cause}", quoted(&block.name))));
        if self.open.contains(&place) {
            return refuse("contains itself");
        } else if self.open.len() >= MAX_BLOCK_DEPTH {
            return refuse(&format!("is nested more than {MAX_BLOCK_DEPTH} deep"));
        } else if block.is_linked && block.members.is_empty() {
            return refuse("is linked to another file; embed it in Rhino's block manager");
        } else if let Some(&definition) = self.made.get(&(place, colors.bits())) {
            return Ok(Ok(definition));
        }
        let definition = self.definitions.len();
        self.definitions.push(Definition { is_alias: true, ..group(&block.name) });
        self.open.push(place);
        self.size[0] +=
            block.members.iter().filter(|id| !self.members.contains_key(id)).count() as u64;
        for id in &block.members {
            match self.members.get(id) {
                Some(record) => self.add(record, definition, Some(colors))?,
                None => {
                    let name = quoted(&block.name);
                    self.warnings.insert(format!("the block {name} lacks some of its objects"));
                }
            }
        }
        self.open.pop();
        self.made.insert((place, colors.bits()), definition);
        Ok(Ok(definition))
    }
}

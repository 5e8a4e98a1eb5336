//! Binary glTF: a node for each object, and a primitive for each mode and colour of its shapes.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use glam::{DAffine3, DMat4, DVec3, Vec3};
use serde_json::{Value, json};

use super::chunk::{Chunk, Column, Tables};
use super::weld::{Likeness, Welder};
use super::{Output, Writer, Written};
use crate::formats::WriteError;
use crate::plan::Layout;
use crate::stream::Piece;
use crate::support::color::linear;

/// glTF's codes for kinds of primitive.
const LINES: u32 = 1;
const TRIANGLES: u32 = 4;

#[derive(Default)]
struct Primitive {
    positions: Column<[f32; 3]>,
    normals: Column<[f32; 3]>,
    uvs: Column<[f32; 2]>,
    indices: Column<u32>,
    /// The least and the greatest of each coordinate.
    bounds: Option<[Vec3; 2]>,
    /// Tells this list of vertices from the others.
    list: u32,
}

/// What a mesh is of: an object's own shapes, or a part that objects place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Object(usize),
    Part(usize),
}

/// What tells primitives apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    owner: Owner,
    mode: u32,
    /// The bits of a face's own colour.
    color: Option<[u32; 4]>,
    face: Option<[usize; 2]>,
}

/// The file's tables come first, so its numbers wait in a temporary file.
pub(super) struct Glb<'a> {
    layout: &'a Layout,
    uv: bool,
    welder: Welder,
    chunk: Chunk,
    primitives: BTreeMap<Key, Primitive>,
    origins: BTreeMap<Owner, DVec3>,
}

impl Primitive {
    fn describe<'a>(&'a self, key: &Key, tables: &mut Tables<'a>) -> Value {
        let positions = tables.accessor(&self.positions, "VEC3");
        for (key, corner) in ["min", "max"].into_iter().zip(self.bounds.unwrap_or_default()) {
            tables.accessors[positions][key] = json!(corner.as_dvec3().to_array());
        }
        let mut attributes = json!({"POSITION": positions});
        if self.normals.count > 0 {
            attributes["NORMAL"] = tables.accessor(&self.normals, "VEC3").into();
        }
        if self.uvs.count > 0 {
            attributes["TEXCOORD_0"] = tables.accessor(&self.uvs, "VEC2").into();
        }
        let indices = tables.accessor(&self.indices, "SCALAR");
        let mut primitive = json!({"attributes": attributes, "indices": indices, "mode": key.mode});
        match (key.face, key.owner) {
            // A part's mesh stands for as many shapes as it has places.
            (Some([_, face]), Owner::Part(_)) => primitive["extras"] = json!({"face": face}),
            (Some([shape, face]), _) => primitive["extras"] = json!({"shape": shape, "face": face}),
            (None, _) => {}
        }
        primitive
    }
}

fn material(color: Option<[f32; 4]>) -> Value {
    let color = linear(color.unwrap_or([0.8, 0.8, 0.8, 1.0]));
    json!({
        "pbrMetallicRoughness": {"baseColorFactor": color, "metallicFactor": 0.0, "roughnessFactor": 0.5},
        "alphaMode": if color[3] < 1.0 { "BLEND" } else { "OPAQUE" },
        "doubleSided": true,
    })
}

impl<'a> Glb<'a> {
    pub fn new(layout: &'a Layout, uv: bool, folder: &Path) -> Self {
        Self {
            layout,
            uv,
            welder: Welder::default(),
            chunk: Chunk::new(folder),
            primitives: BTreeMap::new(),
            origins: BTreeMap::new(),
        }
    }

    /// Puts the roots under nodes that give them glTF's axis and unit, and returns the new ones.
    fn converted(&self, nodes: &mut Vec<Value>, mut roots: Vec<usize>) -> Vec<usize> {
        let half = std::f64::consts::FRAC_1_SQRT_2;
        let turn = match self.layout.up {
            Some(crate::Axis::X) => Some([0.0, 0.0, half, half]),
            Some(crate::Axis::Z) => Some([-half, 0.0, 0.0, half]),
            _ => None,
        };
        if let Some(rotation) = turn {
            nodes.push(json!({"name": "y up", "rotation": rotation, "children": roots}));
            roots = vec![nodes.len() - 1];
        }
        if let Some(metres) = self.layout.unit {
            nodes.push(
                json!({"name": "metres", "scale": [metres, metres, metres], "children": roots}),
            );
            roots = vec![nodes.len() - 1];
        }
        roots
    }

    /// The nodes, meshes and materials. `described` has each primitive's accessors.
    fn scene(&self, described: &[Value], written: &mut Written) -> Value {
        let (objects, mut meshes, mut materials) = (&self.layout.objects, Vec::new(), Vec::new());
        let mut by_owner: BTreeMap<Owner, Vec<_>> = BTreeMap::new();
        for ((&Key { owner, mode, color, .. }, primitive), value) in
            self.primitives.iter().zip(described)
        {
            by_owner.entry(owner).or_default().push((value, mode, color, primitive.indices.count));
        }
        let mut nodes: Vec<Value> =
            objects.iter().map(|object| json!({"name": object.name})).collect();
        let mut children: Vec<Vec<usize>> = vec![Vec::new(); objects.len()];
        let (mut known_meshes, mut known_colors) = (BTreeMap::new(), BTreeMap::new());
        let parts = self.layout.faces.instances.iter().filter(|instance| instance.is_part);
        let own =
            (0..objects.len()).map(|object| (object, Owner::Object(object), DAffine3::IDENTITY));
        let mut placed: Vec<_> = own
            .chain(parts.map(|part| (part.objects[0], Owner::Part(part.source), part.placement)))
            .collect();
        placed.retain(|(_, owner, _)| by_owner.contains_key(owner));
        // A node's matrix would move its children too, so only a lone mesh goes on the object's own node.
        let mut tenants: Vec<usize> = vec![0; objects.len()];
        placed
            .iter()
            .map(|placed| placed.0)
            .chain(objects.iter().filter_map(|object| object.parent))
            .for_each(|object| tenants.get_mut(object).into_iter().for_each(|count| *count += 1));
        for (object, owner, placement) in placed {
            let (name, color) =
                (&objects[object].name, objects[object].color.map(|color| color.map(f32::to_bits)));
            let mesh = *known_meshes.entry((owner, color)).or_insert_with(|| {
                let colored = |&(value, _, own, _): &(&Value, u32, Option<[u32; 4]>, usize)| {
                    let mut value = value.clone();
                    value["material"] = json!(*known_colors.entry(own.or(color)).or_insert_with_key(|bits| {
                        materials.push(material(bits.map(|bits| bits.map(f32::from_bits))));
                        materials.len() - 1
                    }));
                    value
                };
                meshes.push(json!({"name": name, "primitives": by_owner[&owner].iter().map(colored).collect::<Vec<Value>>()}));
                meshes.len() - 1
            });
            for &(_, mode, _, indices) in &by_owner[&owner] {
                *if mode == LINES { &mut written.lines } else { &mut written.triangles } +=
                    indices as u64 / if mode == LINES { 2 } else { 3 };
            }
            let mut node = json!({"name": name, "mesh": mesh});
            let (scale, rotation, translation) =
                DMat4::from(placement * DAffine3::from_translation(self.origins[&owner]))
                    .to_scale_rotation_translation();
            node["translation"] = json!(translation.to_array());
            if placement.matrix3 != glam::DMat3::IDENTITY {
                (node["rotation"], node["scale"]) =
                    (json!(rotation.normalize().to_array()), json!(scale.to_array()));
            }
            if tenants[object] == 1 {
                nodes[object] = node;
            } else {
                children[object].push(nodes.len());
                nodes.push(node);
            }
        }
        let mut roots: Vec<usize> = Vec::new();
        for (index, object) in objects.iter().enumerate() {
            object
                .parent
                .filter(|&parent| parent < index)
                .map_or(&mut roots, |parent| &mut children[parent])
                .push(index);
        }
        for (node, children) in
            nodes.iter_mut().zip(children).filter(|(_, children)| !children.is_empty())
        {
            node["children"] = children.into();
        }
        let roots = self.converted(&mut nodes, roots);
        json!({"scene": 0, "scenes": [{"nodes": roots}], "nodes": nodes, "meshes": meshes, "materials": materials})
    }
}

impl Writer for Glb<'_> {
    fn piece(
        &mut self,
        piece: &Piece,
        _: &mut Output<'_>,
        written: &mut Written,
    ) -> Result<(), WriteError> {
        let mesh = &piece.mesh;
        self.welder.begin(piece);
        for group in &mesh.groups {
            let indices = [
                mesh.triangles[group.triangles.clone()].as_flattened(),
                mesh.lines[group.lines.clone()].as_flattened(),
            ];
            let owner = piece.unplaced.map_or(Owner::Object(group.object), Owner::Part);
            self.origins.insert(owner, mesh.origin.into());
            // In glTF, v runs down a picture.
            let is_textured = self.layout.textured.get(group.object) == Some(&true);
            for which in (0..2).filter(|&which| !indices[which].is_empty()) {
                let (mode, color) =
                    ([TRIANGLES, LINES][which], group.color.map(|color| color.map(f32::to_bits)));
                let (key, list) =
                    (Key { owner, mode, color, face: group.face }, self.primitives.len() as u32);
                let primitive = self
                    .primitives
                    .entry(key)
                    .or_insert_with(|| Primitive { list, ..Primitive::default() });
                let likeness = Likeness { normal: which == 0, uv: self.uv };
                for &index in indices[which] {
                    let number =
                        self.welder.number(piece, index, (primitive.list, likeness), |vertex| {
                            let at = Vec3::from(vertex.position);
                            let [min, max] = primitive.bounds.unwrap_or([at; 2]);
                            primitive.bounds = Some([min.min(at), max.max(at)]);
                            if likeness.normal {
                                primitive.normals.push(vertex.normal);
                            }
                            if likeness.uv {
                                let [u, v] = vertex.uv;
                                primitive.uvs.push([u, if is_textured { 1.0 - v } else { v }]);
                            }
                            primitive.positions.push(vertex.position);
                            primitive.positions.count as u32 - 1
                        });
                    primitive.indices.push(number);
                }
                self.chunk.store(&mut primitive.positions)?;
                self.chunk.store(&mut primitive.normals)?;
                self.chunk.store(&mut primitive.uvs)?;
                self.chunk.store(&mut primitive.indices)?;
            }
        }
        written.triangles += mesh.triangles.len() as u64;
        written.lines += mesh.lines.len() as u64;
        Ok(())
    }

    fn finish(
        mut self: Box<Self>,
        out: &mut Output<'_>,
        written: &mut Written,
    ) -> Result<(), WriteError> {
        let mut buffer = Tables::default();
        let described: Vec<Value> = self
            .primitives
            .iter()
            .map(|(key, primitive)| primitive.describe(key, &mut buffer))
            .collect();
        // A part was made once, and counts in each of its places.
        (written.triangles, written.lines) = (0, 0);
        let mut tables = self.scene(&described, written);
        tables["asset"] = json!({"version": "2.0", "generator": "isoparm"});
        tables["buffers"] = json!([{"byteLength": buffer.length}]);
        (tables["accessors"], tables["bufferViews"]) =
            (buffer.accessors.into(), buffer.views.into());
        let mut text = tables.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let Ok(total) = u32::try_from(28 + text.len() + buffer.length) else {
            return Err(WriteError::Refused(
                "the mesh takes more than the 4 GB that glTF holds".into(),
            ));
        };
        let word = |length: usize| (length as u32).to_le_bytes();
        out.write_all(
            [*b"glTF", word(2), total.to_le_bytes(), word(text.len()), *b"JSON"].as_flattened(),
        )?;
        out.write_all(&text)?;
        out.write_all([word(buffer.length), *b"BIN\0"].as_flattened())?;
        Ok(self.chunk.copy(&buffer.stretches, out)?)
    }
}

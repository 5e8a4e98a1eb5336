//! A mesh as JavaScript wants it: each object has vertices of its own, in lists that all share.

use std::mem::take;

use isoparm::{Axis, Group, Mesh, Model, Shape, Vertex};
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;

const UNSEEN: u32 = u32::MAX;

/// `mesh.ts` cuts the lists where the outline says.
#[wasm_bindgen]
#[derive(Default)]
pub struct Arrays {
    outline: Value,
    /// For each shape, whether its lines are a curve and not the edges of faces.
    is_curve: Vec<bool>,
    /// Positions, normals and texture coordinates.
    floats: [Vec<f32>; 3],
    /// Triangles, edges and curves.
    indices: [Vec<u32>; 3],
}

#[wasm_bindgen]
impl Arrays {
    pub fn outline(&self) -> String {
        self.outline.to_string()
    }

    pub fn take_floats(&mut self, list: usize) -> Vec<f32> {
        take(&mut self.floats[list])
    }

    pub fn take_indices(&mut self, list: usize) -> Vec<u32> {
        take(&mut self.indices[list])
    }
}

impl Arrays {
    pub fn for_model(model: &Model) -> Self {
        let object = |own: &isoparm::Object| json!({"name": own.name, "parent": own.parent, "color": own.color, "hidden": own.hidden});
        let objects: Vec<Value> = model.objects.iter().map(object).collect();
        let up = model.up.map(|axis: Axis| ["x", "y", "z"][axis as usize]);
        Self {
            outline: json!({"objects": objects, "unit": model.unit, "up": up}),
            is_curve: model.shapes().map(|shape| matches!(shape, Shape::Curve(_))).collect(),
            ..Self::default()
        }
    }

    pub fn fill(&mut self, mesh: &Mesh) -> Result<(), JsError> {
        if mesh.groups.iter().all(|group| group.triangles.is_empty() && group.lines.is_empty()) {
            return Err(JsError::new("the mesh is empty: the model has no area and no length"));
        }
        (self.outline["origin"], self.outline["error"]) = (json!(mesh.origin), json!(mesh.error));
        let mut groups: Vec<&Group> = mesh.groups.iter().collect();
        groups.sort_by_key(|group| (group.object, group.face));
        // A vertex belongs to one face, and so to one object.
        let mut numbers: Vec<u32> = vec![UNSEEN; mesh.vertices.len()];
        for own in groups.chunk_by(|a, b| a.object == b.object) {
            self.add_object(mesh, own, &mut numbers);
        }
        Ok(())
    }

    /// The vertices so far, and the indices of each kind.
    fn lengths(&self) -> [usize; 4] {
        let [triangles, edges, curves] = self.indices.each_ref().map(Vec::len);
        [self.floats[0].len() / 3, triangles, edges, curves]
    }

    fn add_object(&mut self, mesh: &Mesh, groups: &[&Group], numbers: &mut [u32]) {
        let (start, mut faces) = (self.lengths(), Vec::<Value>::new());
        for own in groups.chunk_by(|a, b| a.face == b.face) {
            let ([shape, face], before) = (own[0].face.unwrap_or_default(), self.indices[0].len());
            for group in own {
                let triangles = mesh.triangles[group.triangles.clone()].as_flattened();
                let lines = mesh.lines[group.lines.clone()].as_flattened();
                for (list, indices) in
                    [(0, triangles), (1 + usize::from(self.is_curve[shape]), lines)]
                {
                    for index in indices.iter().map(|&index| index as usize) {
                        if numbers[index] == UNSEEN {
                            numbers[index] = (self.lengths()[0] - start[0]) as u32;
                            self.add_vertex(&mesh.vertices[index]);
                        }
                        self.indices[list].push(numbers[index]);
                    }
                }
            }
            let count = self.indices[0].len() - before;
            let triangles = json!({"start": before - start[1], "count": count});
            let face = json!({"shape": shape, "face": face, "color": own[0].color, "triangles": triangles});
            faces.extend((count > 0).then_some(face));
        }
        let extent = json!({"start": start, "end": self.lengths(), "faces": faces});
        self.outline["objects"][groups[0].object]["extent"] = extent;
    }

    fn add_vertex(&mut self, vertex: &Vertex) {
        let [positions, normals, uvs] = &mut self.floats;
        positions.extend(vertex.position);
        normals.extend(vertex.normal);
        uvs.extend(vertex.uv);
    }
}

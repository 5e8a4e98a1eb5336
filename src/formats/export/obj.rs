//! Wavefront OBJ, with normals and texture coordinates.

use std::io::Write;

use super::weld::{Likeness, Welder, repeats};
use super::{Output, Writer, Written, one_line};
use crate::formats::WriteError;
use crate::plan::Layout;
use crate::stream::Piece;
use crate::support::parallel::{self, prelude::*};
use crate::{Mesh, Vertex};

/// The vertices whose attributes one thread writes at a time.
const BATCH: usize = 256;
/// The batches that are in memory together.
const BATCHES: usize = 128;

/// Positions are shared; each patch keeps its own normals and texture coordinates.
pub(super) struct Obj<'a> {
    layout: &'a Layout,
    welder: Welder,
    positions: u32,
    attributes: u32,
    object: Option<usize>,
}

impl<'a> Obj<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, welder: Welder::default(), positions: 0, attributes: 0, object: None }
    }

    /// Each group's name and new positions, and then its faces and lines.
    fn elements(&mut self, piece: &Piece, written: &mut Written) -> Vec<Vec<u8>> {
        let (mesh, mut texts) = (&piece.mesh, Vec::new());
        self.welder.begin(piece);
        for group in &mesh.groups {
            let (mut vertices, mut elements) = (
                Vec::with_capacity(24 * group.triangles.len()),
                Vec::with_capacity(48 * group.triangles.len()),
            );
            if self.object.replace(group.object) != Some(group.object) {
                vertices.extend(
                    format!("o {}\n", one_line(&self.layout.objects[group.object].name)).bytes(),
                );
            }
            for &corners in mesh.triangles[group.triangles.clone()]
                .iter()
                .filter(|&&corners| is_sound(mesh, corners))
            {
                elements.push(b'f');
                for index in corners {
                    reference(&mut elements, b' ', self.position(piece, index, &mut vertices));
                    let start = elements.len();
                    reference(&mut elements, b'/', self.attributes + index + 1);
                    elements.extend_from_within(start..);
                }
                elements.push(b'\n');
                written.triangles += 1;
            }
            let mut last: Option<u32> = None;
            for &ends in
                mesh.lines[group.lines.clone()].iter().filter(|&&ends| is_sound(mesh, ends))
            {
                let [start, end] = ends.map(|index| self.position(piece, index, &mut vertices));
                if last.replace(end) == Some(start) {
                    elements.pop();
                } else {
                    elements.push(b'l');
                    reference(&mut elements, b' ', start);
                }
                reference(&mut elements, b' ', end);
                elements.push(b'\n');
                written.lines += 1;
            }
            texts.extend([vertices, elements]);
        }
        texts
    }

    fn position(&mut self, piece: &Piece, index: u32, text: &mut Vec<u8>) -> u32 {
        self.welder.number(piece, index, (0, Likeness::default()), |vertex| {
            // The shortest digits of an `f32` are exact only when nothing is added to it.
            if piece.mesh.origin == [0.0; 3] {
                statement(text, "v", &vertex.position.map(|value| value + 0.0));
            } else {
                statement(text, "v", &piece.mesh.position(vertex));
            }
            self.positions += 1;
            self.positions
        })
    }
}

fn statement<T: zmij::Float>(text: &mut Vec<u8>, keyword: &str, numbers: &[T]) {
    let mut buffer = zmij::Buffer::new();
    text.extend_from_slice(keyword.as_bytes());
    for &number in numbers {
        text.push(b' ');
        let digits = buffer.format(number).as_bytes();
        text.extend_from_slice(digits.strip_suffix(b".0").unwrap_or(digits));
    }
    text.push(b'\n');
}

fn reference(text: &mut Vec<u8>, separator: u8, number: u32) {
    text.push(separator);
    text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn is_sound<const N: usize>(mesh: &Mesh, indices: [u32; N]) -> bool {
    !repeats(&indices.map(|index| mesh.position(&mesh.vertices[index as usize])))
}

/// The `vt` and `vn` statements of some vertices.
fn attributes(vertices: &[Vertex]) -> Vec<u8> {
    let mut text: Vec<u8> = Vec::with_capacity(64 * vertices.len());
    for Vertex { normal, uv, .. } in vertices {
        statement(&mut text, "vt", uv);
        statement(&mut text, "vn", normal);
    }
    text
}

impl Writer for Obj<'_> {
    fn piece(
        &mut self,
        piece: &Piece,
        out: &mut Output<'_>,
        written: &mut Written,
    ) -> Result<(), WriteError> {
        // The vertices of curves come last, and need no attributes.
        let count = piece.mesh.triangles.as_flattened().iter().max().map_or(0, |last| last + 1);
        let mut elements: Vec<Vec<u8>> = Vec::new();
        // Elements take one thread. Attributes go out meanwhile, since they come first in the file.
        let write_attributes = || {
            piece.mesh.vertices[..count as usize].chunks(BATCHES * BATCH).try_for_each(|vertices| {
                let texts: Vec<Vec<u8>> = vertices.par_chunks(BATCH).map(attributes).collect();
                texts.iter().try_for_each(|text| out.write_all(text))
            })
        };
        parallel::beside(write_attributes, || elements = self.elements(piece, written))?;
        self.attributes += count;
        Ok(elements.iter().try_for_each(|text| out.write_all(text))?)
    }

    fn finish(self: Box<Self>, _: &mut Output<'_>, _: &mut Written) -> Result<(), WriteError> {
        Ok(())
    }
}

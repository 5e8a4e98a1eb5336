//! Binary STL.

use std::io::{Seek, SeekFrom, Write};

use glam::{DVec3, Vec3};

use super::{Output, Writer, Written, one_line};
use crate::formats::WriteError;
use crate::plan::Layout;
use crate::stream::Piece;
use crate::support::parallel;
use crate::{Mesh, Size};

const HEADER: usize = 80;

/// A normal, three corners and two spare bytes.
type Record = [u8; 50];

/// The triangles that are encoded while those before them are written: few enough for the cache.
const BATCH: usize = 1 << 14;

pub(super) struct Stl {
    lines: u64,
    /// The furthest that rounding to the format's single precision has moved a vertex.
    rounding: f64,
}

impl Stl {
    pub fn new(layout: &Layout, size: Size, out: &mut Output<'_>) -> Result<Self, WriteError> {
        if size.triangles == 0 {
            return Err(WriteError::Refused(
                "STL holds only triangles, and the model has no surfaces; use OBJ, PLY or glTF"
                    .into(),
            ));
        }
        // A header that starts with "solid" would be taken for text.
        let title = format!(
            "isoparm {}",
            layout.objects.first().map_or_else(String::new, |object| one_line(&object.name))
        );
        let mut header = title.as_bytes()[..title.floor_char_boundary(HEADER)].to_vec();
        header.resize(HEADER + 4, b' ');
        out.write_all(&header)?;
        Ok(Self { lines: size.lines, rounding: 0.0 })
    }
}

impl Writer for Stl {
    fn piece(
        &mut self,
        piece: &Piece,
        out: &mut Output<'_>,
        written: &mut Written,
    ) -> Result<(), WriteError> {
        let mesh = &piece.mesh;
        if mesh.origin != [0.0; 3] {
            let moved = |vertex: &crate::Vertex| {
                let exact = DVec3::from(mesh.position(vertex));
                exact.distance(exact.as_vec3().as_dvec3())
            };
            self.rounding = mesh.vertices.iter().map(moved).fold(self.rounding, f64::max);
        }
        let (mut ready, mut next): (Vec<Record>, Vec<Record>) = Default::default();
        let mut batches = mesh.triangles.chunks(BATCH);
        encode(mesh, batches.next().unwrap_or_default(), &mut ready);
        for batch in batches {
            parallel::beside(
                || out.write_all(ready.as_flattened()),
                || encode(mesh, batch, &mut next),
            )?;
            written.triangles += ready.len() as u64;
            std::mem::swap(&mut ready, &mut next);
        }
        written.triangles += ready.len() as u64;
        Ok(out.write_all(ready.as_flattened())?)
    }

    fn finish(
        self: Box<Self>,
        out: &mut Output<'_>,
        written: &mut Written,
    ) -> Result<(), WriteError> {
        if self.lines > 0 {
            written
                .warnings
                .push("the model's curves are left out: STL holds only triangles".into());
        }
        if self.rounding > 0.1 * written.error {
            written.warnings.push(format!(
                "STL's single precision moves vertices this far from the origin by up to {:.2e}; other formats keep them",
                self.rounding
            ));
        }
        written.error += self.rounding;
        out.seek(SeekFrom::Start(HEADER as u64))?;
        Ok(out.write_all(&(written.triangles as u32).to_le_bytes())?)
    }
}

/// Replaces `records` by those of the triangles that keep three corners in single precision.
fn encode(mesh: &Mesh, triangles: &[[u32; 3]], records: &mut Vec<Record>) {
    let origin = DVec3::from(mesh.origin);
    let position = |index: u32| {
        (origin + Vec3::from(mesh.vertices[index as usize].position).as_dvec3()).as_vec3()
    };
    records.resize(triangles.len(), [0; _]);
    let mut count = 0;
    for &[a, b, c] in triangles {
        let [a, b, c] = [position(a), position(b), position(c)];
        let normal = (b - a).as_dvec3().cross((c - a).as_dvec3()).normalize_or(DVec3::Z).as_vec3();
        let (fields, _) = records[count].as_chunks_mut::<12>();
        for (field, vector) in fields.iter_mut().zip([normal, a, b, c]) {
            *field = bytemuck::cast([
                vector.x.to_le_bytes(),
                vector.y.to_le_bytes(),
                vector.z.to_le_bytes(),
            ]);
        }
        count += usize::from(a != b && b != c && c != a);
    }
    records.truncate(count);
}

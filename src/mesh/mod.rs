//! What is asked of tessellation, and what it gives.

pub(crate) mod detail;
pub(crate) mod frame;
pub(crate) mod topology;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

/// One vertex, 32 bytes, the same on both backends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// In the model's units, measured from the plan's [origin](crate::Plan::origin).
    pub position: [f32; 3],
    /// The unit normal of a surface, or the unit tangent of a curve.
    pub normal: [f32; 3],
    /// The parameters, from 0 to 1 over the shape's whole domain. A curve has `v = 0`.
    pub uv: [f32; 2],
}

impl Vertex {
    /// The vertex buffer's layout: position, normal and uv at locations 0, 1 and 2.
    pub const LAYOUT: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
        array_stride: size_of::<Self>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2],
    };
}

/// A run of triangles and lines that belong to one object. An object may have several.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// The place of the object in the model.
    pub object: usize,
    /// The colour of a face that has its own, in sRGB with an opacity.
    pub color: Option<[f32; 4]>,
    /// A range of [`Mesh::triangles`].
    pub triangles: Range<usize>,
    /// A range of [`Mesh::lines`].
    pub lines: Range<usize>,
    /// If the plan [keeps faces](crate::Plan::keep_faces): the shape, counted through the model, and
    /// the place in it of a part's face, of a curve's span, or of a surface's patch, row by row.
    pub face: Option<[usize; 2]>,
    /// In the mesh of a [`World`](crate::World), the range of [`Mesh::instances`] that this is drawn for.
    pub instances: Range<usize>,
}

/// A visible instance of a [`World`](crate::World).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// Its number in the world.
    pub index: usize,
    /// Takes a vertex's position to the world, less the mesh's origin. It is listed column by column.
    pub transform: [[f32; 4]; 4],
    /// The object and the shape of a [part](crate::World::add_parts). They take the place of those in
    /// its groups, which it shares with the other parts that have the same faces.
    pub part: Option<[usize; 2]>,
}

/// Triangles and lines in main memory.
///
/// Each patch has its own vertices, so that a crease keeps a normal on each side. Where patches
/// meet, their positions are equal to the bit. The order of a patch's vertices and triangles is not
/// promised, and differs between the backends.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// What to add to a position to get the model's coordinates.
    pub origin: [f64; 3],
    /// The vertices of surfaces and of curves.
    pub vertices: Vec<Vertex>,
    /// Anticlockwise when seen from the side that the normals point to.
    pub triangles: Vec<[u32; 3]>,
    /// The segments of curves, in order along each; and if the plan
    /// [keeps faces](crate::Plan::keep_faces), those of their edges.
    pub lines: Vec<[u32; 2]>,
    /// Which object each triangle and line belongs to.
    pub groups: Vec<Group>,
    /// The visible instances of a [`World`](crate::World), whose groups have each level of detail
    /// once, before it is placed. Their triangles are anticlockwise once they are.
    pub instances: Vec<Instance>,
    /// A bound on the distance from the true shape to this mesh: in pixels for
    /// [`Detail::Pixels`](crate::Detail::Pixels), otherwise in the model's units.
    pub error: f64,
}

impl Mesh {
    /// The position of a vertex in the model's coordinates.
    pub fn position(&self, vertex: &Vertex) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.origin[axis] + f64::from(vertex.position[axis]))
    }

    /// Removes the triangles and lines that repeat a position. Those at poles do, and removing
    /// them opens nothing.
    pub fn remove_degenerate(&mut self) {
        let same = |a: u32, b: u32| {
            self.vertices[a as usize].position == self.vertices[b as usize].position
        };
        let (mut triangles, mut lines) = (0, 0);
        for group in &mut self.groups {
            group.triangles =
                compact(&mut self.triangles, &group.triangles, &mut triangles, |[a, b, c]| {
                    !(same(a, b) || same(b, c) || same(c, a))
                });
            group.lines = compact(&mut self.lines, &group.lines, &mut lines, |[a, b]| !same(a, b));
        }
        self.triangles.truncate(triangles);
        self.lines.truncate(lines);
    }

    /// Adds another mesh of the same plan.
    pub(crate) fn append(&mut self, other: Mesh) {
        let (base, triangles, lines) =
            (self.vertices.len() as u32, self.triangles.len(), self.lines.len());
        if base == 0 {
            *self = other;
            return;
        }
        self.vertices.extend(other.vertices);
        self.triangles
            .extend(other.triangles.iter().map(|corners| corners.map(|index| base + index)));
        self.lines.extend(other.lines.iter().map(|ends| ends.map(|index| base + index)));
        for group in other.groups {
            let moved = |range: Range<usize>, by: usize| range.start + by..range.end + by;
            self.push_group(Group {
                triangles: moved(group.triangles, triangles),
                lines: moved(group.lines, lines),
                ..group
            });
        }
        self.error = self.error.max(other.error);
    }

    /// Adds a group from a range of indices, counted through the triangles and then the lines.
    pub(crate) fn push_indices(&mut self, object: u32, face: Option<[usize; 2]>, ends: [usize; 2]) {
        let split = 3 * self.triangles.len();
        let ([a, b], [c, d]) =
            (ends.map(|end| end.min(split) / 3), ends.map(|end| end.saturating_sub(split) / 2));
        self.push_group(Group {
            object: object as usize,
            color: None,
            triangles: a..b,
            lines: c..d,
            face,
            instances: 0..0,
        });
    }

    /// Adds the groups of the faces that the triangles and lines end with. `ranges` has in its second
    /// lane the first index of each face, then that of each face's lines, then their total.
    pub(crate) fn push_faces<'a>(
        &mut self,
        faces: impl Iterator<Item = &'a Group> + Clone,
        ranges: &[[u32; 4]],
    ) {
        let (split, total) =
            (ranges[ranges.len() / 2][1] as usize, ranges[ranges.len() - 1][1] as usize);
        let firsts = [self.triangles.len() - split / 3, self.lines.len() - (total - split) / 2];
        for (face, ends) in faces.clone().chain(faces).zip(ranges.windows(2)) {
            let ends = [ends[0][1] as usize, ends[1][1] as usize];
            let [a, b] = ends.map(|end| firsts[0] + end.min(split) / 3);
            let [c, d] = ends.map(|end| firsts[1] + end.saturating_sub(split) / 2);
            self.push_group(Group { triangles: a..b, lines: c..d, ..face.clone() });
        }
    }

    /// Adds a group after the last, or lengthens the last if nothing tells them apart.
    pub(crate) fn push_group(&mut self, group: Group) {
        match self.groups.last_mut() {
            _ if group.triangles.is_empty() && group.lines.is_empty() => {}
            Some(last)
                if (last.object, last.color, last.face)
                    == (group.object, group.color, group.face) =>
            {
                (last.triangles.end, last.lines.end) = (group.triangles.end, group.lines.end);
            }
            _ => self.groups.push(group),
        }
    }
}

/// Moves the items of `range` that are to be kept down to `end`, and returns where they are now.
fn compact<T: Copy>(
    items: &mut [T],
    range: &Range<usize>,
    end: &mut usize,
    keep: impl Fn(T) -> bool,
) -> Range<usize> {
    let start = *end;
    for index in range.clone() {
        if keep(items[index]) {
            items[*end] = items[index];
            *end += 1;
        }
    }
    start..*end
}

//! Polygon meshes, which become plain triangles unless they stand for a SubD.

use glam::{DVec3, Vec3};
use rustc_hash::FxHashSet;

use super::Geometry;
use super::subd::SubD;
use crate::Triangles;
use crate::formats::error::Refusal;
use crate::formats::rhino::chunk::{Chunk, Uuid, ensure, unknown_version};
use crate::formats::rhino::class::Instance;

/// Additions to a mesh in an archive that is too old to have a place for them.
const DOUBLE_VERTICES: Uuid = 0x17f24e75_21be_4a7b_9f3d_7f85225247e3;
const SUBD: Uuid = 0x2868b9cd_28ae_4ea7_8073_bd390b3e97c8;

/// The first writer whose meshes have more after their surface parameters.
const MAPPING_TAGS: u32 = 200_606_010;

#[derive(Default)]
struct Polygons {
    /// A triangle has its last corner twice.
    faces: Vec<[u32; 4]>,
    points: Vec<DVec3>,
    normals: Vec<DVec3>,
    has_colors: bool,
}

pub(super) fn read(instance: Instance<'_>) -> Result<Geometry, Refusal> {
    let archive = instance.data.archive;
    let mut polygons = instance.data.read(Polygons::read)?;
    let mut faults: Vec<String> = Vec::new();
    for (class, data) in instance.additions.user_data() {
        let read = match class {
            DOUBLE_VERTICES => data.read(|chunk| {
                chunk.versioned(|chunk, _| {
                    // Counts and checksums of both lists.
                    chunk.skip(16)?;
                    polygons.refine(doubles(chunk.array(24)?));
                    Ok(())
                })
            }),
            SUBD => match data.read(|chunk| polygons.control_net(chunk)) {
                Ok(Some(net)) => return net.into_geometry(archive),
                other => other.map(drop),
            },
            _ => Ok(()),
        };
        let what = if class == SUBD {
            "is only the control net of its SubD"
        } else {
            "is in single precision"
        };
        faults.extend(read.err().map(|Refusal(cause)| format!("{what}: {cause}")));
    }
    polygons.into_geometry(faults)
}

fn singles(bytes: &[u8]) -> Vec<DVec3> {
    let numbers = bytes.as_chunks().0.as_chunks().0.iter();
    numbers.map(|xyz: &[[u8; 4]; 3]| Vec3::from(xyz.map(f32::from_le_bytes)).into()).collect()
}

fn doubles(bytes: &[u8]) -> Vec<DVec3> {
    let numbers = bytes.as_chunks().0.as_chunks().0.iter();
    numbers.map(|xyz: &[[u8; 8]; 3]| xyz.map(f64::from_le_bytes).into()).collect()
}

impl Polygons {
    fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        let ([major, minor], vertices, faces) = (chunk.version()?, chunk.index()?, chunk.index()?);
        // Domains and scales of textures, three boxes, and whether it is closed.
        chunk.skip(80 + 64 + 4)?;
        // How it was made, and four statistics of its curvature.
        for _ in 0..5 {
            if chunk.flag()? {
                chunk.child()?;
            }
        }
        let width = chunk.word()?;
        let corner = |chunk: &mut Chunk<'_>| match width {
            1 => chunk.byte().map(u32::from),
            2 => chunk.short().map(u32::from),
            4 => chunk.word(),
            _ => Err(Refusal(format!("a mesh's indices cannot be {width} bytes long"))),
        };
        let face = |chunk: &mut Chunk<'_>| {
            Ok([corner(chunk)?, corner(chunk)?, corner(chunk)?, corner(chunk)?])
        };
        let mut polygons = Self { faces: chunk.repeat(faces, face)?, ..Self::default() };
        match major {
            1 => {
                (polygons.points, polygons.normals) =
                    (singles(chunk.array(12)?), singles(chunk.array(12)?));
                // Texture coordinates and curvatures.
                chunk.array(8)?;
                chunk.array(16)?;
                polygons.has_colors = !chunk.array(4)?.is_empty();
            }
            3 if vertices > 0 => polygons.read_buffers(chunk, minor)?,
            3 => {}
            _ => return Err(unknown_version(major.into())),
        }
        ensure(polygons.points.len() == vertices, "a mesh lacks some of its vertices")?;
        Ok(polygons)
    }

    fn read_buffers(&mut self, chunk: &mut Chunk<'_>, minor: u8) -> Result<(), Refusal> {
        let size = chunk.value as usize;
        self.points = singles(&chunk.buffer()?.bytes(size)?);
        self.normals = singles(&chunk.buffer()?.bytes(size)?);
        // Texture coordinates and curvatures.
        chunk.repeat(2, Chunk::buffer)?;
        self.has_colors = chunk.buffer()?.size > 0;
        if minor >= 3 {
            // How textures are mapped, and the parameters on a surface.
            chunk.skip(4 + 16)?;
            chunk.buffer()?;
        }
        if minor >= 7 && chunk.archive.is_written_since(MAPPING_TAGS) {
            // More about textures, what is known of its topology, and which faces make larger polygons.
            chunk.child()?;
            chunk.skip(3)?;
            if chunk.flag()? {
                chunk.child()?;
            }
            if chunk.flag()? {
                let precise = chunk.versioned(|chunk, _| match chunk.index()? {
                    0 => Ok(Vec::new()),
                    _ => chunk.buffer()?.bytes(size),
                })?;
                self.refine(doubles(&precise));
            }
        }
        Ok(())
    }

    /// Takes points in double precision, unless a program has since moved only the others.
    fn refine(&mut self, precise: Vec<DVec3>) {
        let agree = |(a, b): (&DVec3, &DVec3)| a.abs_diff_eq(*b, 1e-6 * a.abs().max_element());
        if precise.len() == self.points.len() && self.points.iter().zip(&precise).all(agree) {
            self.points = precise;
        }
    }

    /// The SubD that a mesh was written for, unless a program has since changed the mesh.
    fn control_net(&self, chunk: &mut Chunk<'_>) -> Result<Option<SubD>, Refusal> {
        chunk.versioned(|chunk, _| {
            if !chunk.flag()? {
                return Ok(None);
            }
            let (net, counts) = (SubD::read(chunk)?, [chunk.index()?, chunk.index()?]);
            let rounded = |point: DVec3| (point.as_vec3() + 0.0).to_array().map(f32::to_bits);
            let own: FxHashSet<[u32; 3]> = self.points.iter().copied().map(rounded).collect();
            let is_current = counts == [self.faces.len(), self.points.len()]
                && net.corners().all(|point| own.contains(&rounded(point)));
            Ok(is_current.then_some(net))
        })
    }

    /// The triangles of a face: across its shorter diagonal, unless only the other is inside it.
    fn split(&self, [a, b, c, d]: [u32; 4]) -> [[u32; 3]; 2] {
        let point = |index: u32| self.points[index as usize];
        let normal = |[p, q, r]: [u32; 3]| (point(q) - point(p)).cross(point(r) - point(p));
        let cost = |pair: [[u32; 3]; 2]| {
            let diagonal = point(pair[0][0]).distance_squared(point(pair[0][2]));
            (normal(pair[0]).dot(normal(pair[1])) <= 0.0, diagonal)
        };
        let (first, second) = ([[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]);
        if c != d && cost(second) < cost(first) { second } else { first }
    }

    fn into_geometry(self, mut faults: Vec<String>) -> Result<Geometry, Refusal> {
        let is_usable =
            |&index: &u32| self.points.get(index as usize).is_some_and(|at| at.is_finite());
        let usable = || self.faces.iter().filter(|face| face.iter().all(is_usable));
        let is_triangle = |&[a, b, c]: &[u32; 3]| a != b && b != c && c != a;
        let indices: Vec<[u32; 3]> =
            usable().flat_map(|&face| self.split(face)).filter(is_triangle).collect();
        ensure(!indices.is_empty(), "the mesh has no faces")?;
        if let lost @ 1.. = self.faces.len() - usable().count() {
            faults.push(format!("has lost {lost} of its faces: a vertex is missing or not finite"));
        }
        let finite = |vectors: &[DVec3]| -> Vec<[f64; 3]> {
            vectors.iter().map(|at| if at.is_finite() { at.to_array() } else { [0.0; 3] }).collect()
        };
        let mut triangles = Triangles::new(finite(&self.points), indices)?;
        if self.normals.len() == self.points.len() {
            triangles = triangles.with_normals(finite(&self.normals))?;
        }
        let colors = ["mesh's vertex colours", "meshes' vertex colours"];
        Ok(Geometry {
            faults,
            skipped: self.has_colors.then_some(colors),
            ..Geometry::new(triangles)
        })
    }
}

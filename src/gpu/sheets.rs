//! Chunks of faces and fills that were triangulated on the CPU. A kernel fills in their normals.

use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use super::binding::{Binding, Resource};
use super::buffers::table;
use super::chunk::FaceRuns;
use super::records::{self, Arguments};
use super::split::{largest_capacity, largest_table};
use super::stage::Kernel;
use super::texels::Uploads;
use super::{Chunk, Pipelines};
use crate::faces::sheet::Sheet;
use crate::{Error, Triangulation};

pub(super) fn upload(
    pipelines: &Pipelines,
    triangulation: &Triangulation,
    sheet: &Sheet,
) -> Result<Chunk, Error> {
    let ((mesh, ranges), nets) =
        (triangulation.buffers(sheet, false, true), triangulation.nets(sheet));
    let (device, vertices) = (&pipelines.device, mesh.vertices.len() as u32);
    let indices = [mesh.triangles.as_flattened(), mesh.lines.as_flattened()];
    let ([corners, ends], [most_vertices, most_indices]) =
        (indices.map(|all| all.len() as u32), largest_capacity(device));
    if u64::from(vertices) > most_vertices
        || size_of_val(&nets.points[..]) as u64 > largest_table(device)
        || u64::from(corners + ends) > most_indices
    {
        return Err(Error::Limit(format!(
            "a face of {vertices} vertices does not fit the device's largest binding; use the CPU backend"
        )));
    }
    let buffer = |label: &str, contents: &[u8], usage: Usage| {
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some(label),
            contents,
            usage,
        })
    };
    let runs = sheet.runs.len() as u32;
    let part =
        records::Part { surface_patches: runs, patches: runs, ..bytemuck::Zeroable::zeroed() };
    let arguments = Arguments {
        triangles: [corners, 1, 0, 0, 0],
        edges: [ends, 1, corners, 0, 0],
        corners: [corners, 1, 0, 0],
        outlines: [3 * ends, 1, 0, 0],
        normals: [6 * vertices, 1, 0, 0],
        ..bytemuck::Zeroable::zeroed()
    };
    let mut uploads = Uploads::default();
    let patches = uploads.add(device, "isoparm faces", &nets.patches);
    let points = uploads.add(device, "isoparm nets", &nets.points);
    let textures = [
        (Binding::Patches, patches.clone()),
        (Binding::DrawnPatches, patches),
        (Binding::Nets, points.clone()),
        (Binding::DrawnNets, points),
        (Binding::Places, uploads.add(device, "isoparm places", &ranges)),
    ];
    let (readable, ranges) =
        (Usage::STORAGE | Usage::COPY_SRC, table(device, "isoparm offsets", &ranges));
    let buffers = [
        (Binding::Part, buffer("isoparm part", bytemuck::bytes_of(&part), Usage::UNIFORM)),
        (Binding::Points, table(device, "isoparm probes", &triangulation.probes(sheet))),
        (Binding::Ranges, ranges),
        (
            Binding::Vertices,
            buffer(
                "isoparm vertices",
                bytemuck::cast_slice(&mesh.vertices),
                readable | Usage::VERTEX,
            ),
        ),
        (
            Binding::Indices,
            buffer(
                "isoparm indices",
                bytemuck::cast_slice(&indices.concat()),
                readable | Usage::INDEX,
            ),
        ),
        (
            Binding::Arguments,
            buffer("isoparm arguments", bytemuck::bytes_of(&arguments), readable | Usage::INDIRECT),
        ),
    ];
    let faces = FaceRuns { is_fills: sheet.is_fills, groups: triangulation.groups(sheet) };
    let kernel = (!sheet.is_fills).then_some((Kernel::Sheet, mesh.vertices.len()));
    let textures = textures.map(|(binding, view)| (binding, Resource::from(view)));
    let own = buffers.map(|(binding, buffer)| (binding, buffer.into())).into_iter().chain(textures);
    let mut chunk = Chunk::of_faces(pipelines, faces, (own, uploads), kernel);
    chunk.bind(pipelines);
    Ok(chunk)
}

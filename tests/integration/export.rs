//! Mesh files, read back by small readers of their own.

use std::ops::ControlFlow;

use glam::DVec3;
use isoparm::formats::{Export, MeshFormat, WriteError, Written};
use isoparm::{Backend, Detail, Model, Object, Plan, Stream};
use serde_json::Value;

use crate::support::measure::{is_closed, volume};
use crate::support::shapes::{arc, lathe, mapped, sphere};

pub fn export(
    model: &Model,
    detail: Detail,
    format: MeshFormat,
) -> Result<(Vec<u8>, Written), WriteError> {
    let stream = Stream::new(&Plan::new(model).unwrap(), &detail, Backend::Cpu).unwrap();
    let mut file = Vec::new();
    let written = Export::new(format).write(stream, &mut file)?;
    Ok((file, written))
}

#[test]
fn a_writer_gets_the_bytes_that_a_file_does_or_none() {
    let model =
        Model::new([Object::new("ball", [sphere()]), Object::new("arc", [arc(0.0, 1.0, 1)])]);
    let (folder, detail) = (tempfile::tempdir().unwrap(), Detail::Segments(3));
    let stream = || Stream::new(&Plan::new(&model).unwrap(), &detail, Backend::Cpu).unwrap();
    for extension in ["obj", "ply", "stl", "glb", "svg"] {
        let (format, path) =
            (MeshFormat::from_extension(extension).unwrap(), folder.path().join(extension));
        let written = Export::new(format).save(stream(), &path).unwrap();
        assert_eq!(
            export(&model, detail, format).unwrap(),
            (std::fs::read(path).unwrap(), written)
        );
    }
    let (mut strict, mut out) = (Export::new(MeshFormat::Stl), Vec::new());
    strict.strict = true;
    assert!(
        matches!(strict.write(stream(), &mut out), Err(WriteError::Refused(_))) && out.is_empty()
    );
}

/// The positions and the triangles of a file.
pub type Indexed = (Vec<DVec3>, Vec<[usize; 3]>);

fn floats(bytes: &[u8]) -> DVec3 {
    glam::Vec3::from(bytemuck::pod_read_unaligned::<[f32; 3]>(&bytes[..12])).as_dvec3()
}

fn indices(bytes: &[u8]) -> [usize; 3] {
    bytemuck::pod_read_unaligned::<[u32; 3]>(&bytes[..12]).map(|index| index as usize)
}

pub fn read_obj(bytes: &[u8]) -> Indexed {
    let rows = |key: &'static str| {
        std::str::from_utf8(bytes)
            .unwrap()
            .lines()
            .filter_map(move |line| line.strip_prefix(key))
            .map(|rest| rest.split(' ').collect::<Vec<_>>())
    };
    let positions =
        rows("v ").map(|words| DVec3::from([0, 1, 2].map(|i| words[i].parse::<f64>().unwrap())));
    let faces = rows("f ").map(|words| {
        [0, 1, 2].map(|i| words[i].split('/').next().unwrap().parse::<usize>().unwrap() - 1)
    });
    (positions.collect(), faces.collect())
}

fn read_ply(bytes: &[u8]) -> Indexed {
    let end = bytes.windows(12).position(|window| window == b"\nend_header\n").unwrap() + 12;
    let header = std::str::from_utf8(&bytes[..end]).unwrap();
    let count = |element: &str| {
        header
            .lines()
            .find_map(|line| line.strip_prefix(element))
            .unwrap()
            .parse::<usize>()
            .unwrap()
    };
    let (far, face) =
        (header.contains("double"), if header.contains("int object") { 17 } else { 13 });
    let (vertices, faces) =
        bytes[end..].split_at(count("element vertex ") * if far { 36 } else { 24 });
    let positions = match far {
        true => vertices
            .chunks(36)
            .map(|vertex| bytemuck::pod_read_unaligned::<[f64; 3]>(&vertex[..24]).into())
            .collect(),
        false => vertices.chunks(24).map(floats).collect(),
    };
    (
        positions,
        faces.chunks(face).take(count("element face ")).map(|face| indices(&face[1..])).collect(),
    )
}

fn read_stl(bytes: &[u8]) -> Indexed {
    let count = bytemuck::pod_read_unaligned::<u32>(&bytes[80..84]) as usize;
    assert_eq!(bytes.len(), 84 + 50 * count);
    let positions = bytes[84..]
        .chunks(50)
        .flat_map(|record| [12, 24, 36].map(|start| floats(&record[start..])));
    (positions.collect(), (0..count).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect())
}

pub fn glb_chunks(bytes: &[u8]) -> (Value, &[u8]) {
    let length = bytemuck::pod_read_unaligned::<u32>(&bytes[12..16]) as usize;
    assert_eq!(bytemuck::pod_read_unaligned::<u32>(&bytes[8..12]) as usize, bytes.len());
    (serde_json::from_slice(&bytes[20..20 + length]).unwrap(), &bytes[28 + length..])
}

fn read_glb(bytes: &[u8]) -> Indexed {
    let (json, binary) = glb_chunks(bytes);
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let records = |accessor: &Value| {
        let view = &json["bufferViews"][number(&json["accessors"][number(accessor)]["bufferView"])];
        binary[number(&view["byteOffset"])..][..number(&view["byteLength"])].chunks(12)
    };
    let (primitive, shift) = (
        &json["meshes"][0]["primitives"][0],
        [0, 1, 2].map(|i| json["nodes"][0]["translation"][i].as_f64().unwrap_or(0.0)),
    );
    (
        records(&primitive["attributes"]["POSITION"])
            .map(|bytes| floats(bytes) + DVec3::from(shift))
            .collect(),
        records(&primitive["indices"]).map(indices).collect(),
    )
}

type Reader = fn(&[u8]) -> Indexed;
const READERS: [(MeshFormat, Reader); 4] = [
    (MeshFormat::Obj, read_obj),
    (MeshFormat::Ply, read_ply),
    (MeshFormat::Glb, read_glb),
    (MeshFormat::Stl, read_stl),
];

pub fn corners((positions, faces): &Indexed) -> Vec<[DVec3; 3]> {
    faces.iter().map(|face| face.map(|index| positions[index])).collect()
}

#[test]
fn a_sphere_is_closed_and_shares_every_vertex_in_each_format() {
    for (format, read) in READERS {
        let (bytes, written) = export(&sphere().into(), Detail::tolerance(0.002), format).unwrap();
        let mesh = read(&bytes);
        let triangles = corners(&mesh);
        assert!(
            is_closed(&triangles)
                && (volume(&triangles) - 4.189).abs() < 0.02
                && triangles.len() as u64 == written.triangles,
            "{format:?}"
        );
        assert!(triangles.iter().all(|[a, b, c]| a != b && b != c && c != a));
        assert!(format == MeshFormat::Stl || mesh.0.len() == triangles.len() / 2 + 2, "{format:?}");
    }
}

#[test]
fn vertices_are_shared_between_the_pieces_of_a_large_mesh() {
    let tall = lathe(&arc(0.0, 1.0, 2), &arc(-0.5, 1.0, 1));
    let (positions, faces) =
        read_ply(&export(&tall.into(), Detail::Segments(800), MeshFormat::Ply).unwrap().0);
    assert_eq!((positions.len(), faces.len()), (1601 * 801, 4 * 800 * 800));
}

#[test]
fn a_far_model_keeps_its_place_and_only_stl_must_warn() {
    let far: Model = mapped(&sphere(), |[x, y, z]| [x + 1e7, y, z]).into();
    for (format, read) in READERS {
        let (bytes, written) = export(&far, Detail::tolerance(0.01), format).unwrap();
        let round = read(&bytes)
            .0
            .iter()
            .all(|position| (position.distance(DVec3::X * 1e7) - 1.0).abs() < 1e-6);
        assert_eq!(
            (round, written.warnings.len()),
            if format == MeshFormat::Stl { (false, 1) } else { (true, 0) },
            "{format:?}"
        );
    }
}

#[test]
fn names_stay_text() {
    let name = "a \"b\"\nv 9 9 9\r\nend_header <é> \\";
    let model =
        Model::new([Object::new(name, [sphere()]), Object::new("ring", [arc(0.0, 6.0, 3)])]);
    for (format, read) in READERS {
        let (bytes, written) = export(&model, Detail::Segments(3), format).unwrap();
        assert!(
            is_closed(&corners(&read(&bytes)))
                && read(&bytes).0.iter().all(|position| position.length() < 1.01)
        );
        assert_eq!(
            (written.lines, written.warnings.len()),
            if format == MeshFormat::Stl { (0, 1) } else { (9, 0) }
        );
    }
    assert_eq!(
        glb_chunks(&export(&model, Detail::Segments(3), MeshFormat::Glb).unwrap().0).0["nodes"][0]
            ["name"],
        name
    );
}

#[test]
fn a_stopped_or_refused_export_leaves_the_old_file_alone() {
    let (folder, plan) = (tempfile::tempdir().unwrap(), Plan::new(&sphere().into()).unwrap());
    let path = folder.path().join("old.ply");
    std::fs::write(&path, "old").unwrap();
    let save = |detail: Detail| {
        Export::new(MeshFormat::Ply).save_with_progress(
            Stream::new(&plan, &detail, Backend::Cpu).unwrap(),
            &path,
            |_| ControlFlow::Break(()),
        )
    };
    assert!(matches!(save(Detail::Segments(4)), Err(WriteError::Interrupted)));
    assert!(
        save(Detail::Segments(16_000)).unwrap_err().to_string().contains("4096000000 triangles")
    );
    assert_eq!(
        (std::fs::read(&path).unwrap(), std::fs::read_dir(folder.path()).unwrap().count()),
        (b"old".to_vec(), 1)
    );
}

#[test]
fn a_lost_device_is_an_error_and_leaves_the_old_file_alone() {
    let (_, _turn) = crate::support::gpu();
    let (context, folder) = (isoparm::gpu::Context::new().unwrap(), tempfile::tempdir().unwrap());
    let (plan, path) = (Plan::new(&sphere().into()).unwrap(), folder.path().join("old"));
    let stream = Stream::new(&plan, &Detail::Segments(4), Backend::Gpu(&context)).unwrap();
    std::fs::write(&path, "old").unwrap();
    context.device.destroy();
    let error = Export::new(MeshFormat::Stl).save(stream, &path).unwrap_err();
    assert!(matches!(error, WriteError::Tessellation(isoparm::Error::Device(_))), "{error}");
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
}

#[test]
fn a_stream_that_was_started_is_refused_on_any_thread() {
    let folder = tempfile::tempdir().unwrap();
    let plan = Plan::new(&sphere().into()).unwrap();
    let mut stream = Stream::new(&plan, &Detail::Segments(400), Backend::Cpu).unwrap();
    stream.next().unwrap().unwrap();
    let path = folder.path().join("out");
    let saved =
        std::thread::spawn(|| Export::new(MeshFormat::Stl).save(stream, path)).join().unwrap();
    assert!(saved.unwrap_err().to_string().contains("pieces have been taken"));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_tolerance_that_is_not_assured_is_a_warning_and_fails_a_strict_export() {
    let folder = tempfile::tempdir().unwrap();
    let curve = isoparm::Curve::circle([0.0; 3], [0.0, 0.0, 1.0], 1.0).unwrap();
    let plan = Plan::new(&curve.into()).unwrap();
    let stream = |distance| Stream::new(&plan, &Detail::tolerance(distance), Backend::Cpu).unwrap();
    assert!(stream(1e-4).warnings().is_empty());
    assert!(stream(1e-12).warnings()[0].contains("not assured"));
    let mut export = Export::new(MeshFormat::Obj);
    export.strict = true;
    assert!(matches!(
        export.save(stream(1e-12), folder.path().join("out")),
        Err(WriteError::Refused(_))
    ));
}

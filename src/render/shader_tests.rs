//! Every shader is valid at WebGPU's baseline, translates for every API, and agrees with Rust on
//! the layout of the records that they share.

use std::mem::offset_of;

use naga::BuiltIn;
use naga::back::{glsl, hlsl, msl, pipeline_constants, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use crate::gpu::instances::{records as on_gpu, steps};
use crate::gpu::records;
use crate::gpu::stage::Kernel;
use crate::plan::pattern::Rate;
use crate::plan::profile::Profile;
use crate::render::{passes, scene};
use crate::tables::{Border, Edge, Kind, ORDERS, Patch};
use crate::world::records as world;

fn parse(source: &str) -> naga::Module {
    naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

/// Direct3D 12 lacks some builtins, or counts them otherwise. naga mends a builtin only where an
/// entry point reads it, so a struct that carries one into another function holds the raw value.
fn unportable_builtins(module: &naga::Module) -> Vec<BuiltIn> {
    let builtins = |function: &naga::Function| -> Vec<BuiltIn> {
        let bindings =
            function.arguments.iter().flat_map(|argument| match &module.types[argument.ty].inner {
                naga::TypeInner::Struct { members, .. } => {
                    members.iter().map(|member| member.binding.clone()).collect()
                }
                _ => vec![argument.binding.clone()],
            });
        let builtin = |binding| match binding {
            Some(naga::Binding::BuiltIn(builtin)) => Some(builtin),
            _ => None,
        };
        bindings.filter_map(builtin).collect()
    };
    let passed_on = module.functions.iter().flat_map(|(_, function)| builtins(function));
    let taken = module.entry_points.iter().flat_map(|entry| builtins(&entry.function));
    passed_on
        .filter(|builtin| matches!(builtin, BuiltIn::VertexIndex | BuiltIn::InstanceIndex))
        .chain(taken.filter(|&builtin| builtin == BuiltIn::NumWorkGroups))
        .collect()
}

/// Translates each entry point, or just one. Returns the SPIR-V of each.
fn translate(source: &str, only: Option<&str>) -> Vec<(String, Vec<u32>)> {
    let whole = parse(source);
    let info =
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&whole).unwrap();
    assert_eq!(unportable_builtins(&whole), []);
    let entries =
        whole.entry_points.iter().filter(|entry| only.is_none_or(|name| name == entry.name));
    assert!(entries.clone().count() > 0);
    let mut translated = Vec::new();
    for entry in entries {
        let (module, info) = pipeline_constants::process_overrides(
            &whole,
            &info,
            Some((entry.stage, &entry.name)),
            &Default::default(),
        )
        .unwrap();
        let words = spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap();
        assert!(!words.is_empty());
        translated.push((entry.name.clone(), words));
        let metal = msl::Options { lang_version: (2, 1), ..Default::default() };
        let (_, names) = msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
        assert!(names.entry_point_names.iter().all(Result::is_ok));
        let mut text = String::new();
        let names = hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(names.entry_point_names.iter().all(Result::is_ok));
        let options = glsl::Options { version: glsl::Version::new_gles(310), ..Default::default() };
        let pipeline = glsl::PipelineOptions {
            shader_stage: entry.stage,
            entry_point: entry.name.clone(),
            multiview: None,
        };
        glsl::Writer::new(&mut text, &module, &info, &options, &pipeline, Default::default())
            .unwrap()
            .write()
            .unwrap();
    }
    translated
}

/// Writes kernels into the folder that `ISOPARM_SPIRV` names, if any, for `benches/radeon.py`.
fn keep(label: &str, kernels: Vec<(String, Vec<u32>)>) {
    let Some(folder) = std::env::var_os("ISOPARM_SPIRV").map(std::path::PathBuf::from) else {
        return;
    };
    for (entry, words) in kernels {
        std::fs::write(folder.join(format!("{label}.{entry}.spv")), bytemuck::cast_slice(&words))
            .unwrap();
    }
}

#[test]
fn every_kernel_validates_and_translates() {
    let of_order =
        |order: usize| {
            [(false, false), (false, true), (true, false), (true, true)]
                .map(|(curve, rational)| Kind { curve, order, rational })
        };
    for &kernel in Kernel::ALL {
        let kinds =
            kernel.variants(ORDERS.into_iter().flat_map(of_order).chain([Kind::CAGE]), true);
        for kind in if kinds.is_empty() { vec![None] } else { kinds } {
            let Kind { order, rational, curve } =
                kind.unwrap_or(Kind { curve: false, order: 0, rational: false });
            let label = format!("{kernel:?}.{order}.{}.{}", u8::from(rational), u8::from(curve));
            keep(&label, translate(&kernel.source(kind, None), Some(kernel.entry_point(kind))));
        }
    }
    keep("Instances.0.0.0", translate(steps::SOURCE, None));
}

#[test]
fn every_other_shader_validates_and_translates() {
    translate(passes::SOURCE, None);
    let field = include_str!("../../examples/shaders/field.wgsl");
    translate(&(crate::gpu::instance_shader(1) + field), None);
    translate(include_str!("../../shaders/bench/yardsticks.wgsl"), None);
    translate(include_str!("../../examples/shaders/ripple.wgsl"), None);
    translate(include_str!("../../examples/shaders/sheet.wgsl"), None);
    translate(include_str!("../../examples/shaders/bones.wgsl"), None);
    translate(include_str!("../../examples/shaders/terrain.wgsl"), None);
}

#[test]
fn builtins_that_direct3d_would_get_wrong_are_noticed() {
    let module = parse(
        "struct In { @builtin(vertex_index) index: u32 }
        fn place(in: In) -> vec4f { return vec4(f32(in.index)); }
        @vertex fn draw(in: In) -> @builtin(position) vec4f { return place(in); }
        @compute @workgroup_size(1) fn work(@builtin(num_workgroups) groups: vec3u) {}",
    );
    assert_eq!(unportable_builtins(&module), [BuiltIn::VertexIndex, BuiltIn::NumWorkGroups]);
}

/// Metal compiles with fast math, so two uses of one floating-point expression may differ.
#[test]
fn triangles_are_decided_without_floating_point_arithmetic() {
    use naga::Expression::{Binary, Math};
    let module = parse(&Kernel::Rings.source(None, None));
    let info =
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
    let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entries = module.entry_points.iter().enumerate();
    let profiles = include_str!("../../shaders/common/profile.wgsl");
    let mut found: Vec<&str> = Vec::new();
    for (function, info) in
        functions.chain(entries.map(|(k, entry)| (&entry.function, info.get_entry_point(k))))
    {
        for (handle, expression) in function.expressions.iter() {
            let kind = info[handle].ty.inner_with(&module.types).scalar_kind();
            if matches!(expression, Binary { .. } | Math { .. })
                && kind == Some(naga::ScalarKind::Float)
            {
                found.extend(function.name.as_deref());
            }
        }
    }
    // The first only guesses where to search, and the others are for vertices and rates.
    let unused =
        ["largest", "direction_or", "lifted", "drift_factor", "on_side", "spacing", "parameter"];
    found.retain(|name| {
        *name != "find_job" && !unused.contains(name) && !profiles.contains(&format!("fn {name}("))
    });
    // Apart from a power of two, each has one operation, between conversions from and to integers.
    assert_eq!(
        found,
        [
            "densities",
            "densities",
            "densities",
            "densities",
            "edge_densities",
            "edge_densities",
            "product",
            "quotient"
        ]
    );
}

/// The size of a WGSL struct without any array of unknown length, and its members' offsets.
fn layout(module: &naga::Module, name: &str) -> (usize, Vec<(String, usize)>) {
    let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
    let Some((_, naga::Type { inner: naga::TypeInner::Struct { members, span }, .. })) = found
    else {
        panic!("no struct {name}")
    };
    let (open, fixed): (Vec<_>, Vec<_>) = members
        .iter()
        .partition(|member| module.types[member.ty].inner.is_dynamically_sized(&module.types));
    let offsets = fixed.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize));
    (open.first().map_or(*span, |member| member.offset) as usize, offsets.collect())
}

#[test]
fn rust_and_wgsl_agree_on_the_sizes_of_workgroups_rows_and_panels() {
    let source = Kernel::Cells.source(None, None);
    let (workgroup, panel) = (records::WORKGROUP, records::PANEL);
    parse(&format!("{source}const_assert WORKGROUP == {workgroup}u && PANEL == {panel}u;"));
    let (most, row) = (records::MOST_GROUPS, records::ROW_OF_GROUPS);
    parse(&format!("{source}const_assert MOST_GROUPS == {most}u && ROW_OF_GROUPS == {row}u;"));
    assert!(naga::front::wgsl::parse_str(&format!("{source}const_assert PANEL == 0u;")).is_err());
}

macro_rules! agree {
    ($module:ident, $name:literal, $rust:ty: $($field:ident)*) => {
        let offsets = vec![$((stringify!($field).to_owned(), offset_of!($rust, $field))),*];
        assert_eq!(layout(&$module, $name), (size_of::<$rust>(), offsets), $name);
    };
}

#[test]
fn rust_and_wgsl_agree_on_the_records_of_instances() {
    let (levels, own) = (world::LEVELS, world::OWN_LEVEL);
    let stages = parse(&format!(
        "{}const_assert LEVELS == {levels}u && OWN_LEVEL == {own}u;",
        steps::SOURCE
    ));
    agree!(stages, "Prototype", world::Prototype: high low first_slot slots first padding);
    agree!(stages, "InstanceRecord", world::InstanceRecord: prototype object shape key listed);
    agree!(stages, "Bin", on_gpu::Bin: count gain slack slot before);
    agree!(stages, "Census", on_gpu::Census: reach bins);
    agree!(stages, "PointRun", on_gpu::PointRun: start end prototype);
    agree!(stages, "Draw", on_gpu::Draw: first_listed object_shift first_index first_vertex labels items slot turn indexed corners normals padding);
    let host = parse(&crate::gpu::instance_shader(0));
    agree!(host, "IsoparmRecord", world::InstanceRecord: prototype object shape key listed);
    agree!(host, "IsoparmLabel", crate::tables::Label: item object shape face);
    assert!(layout(&stages, "Draw").1.starts_with(&layout(&host, "IsoparmDraw").1));
}

#[test]
fn rust_and_wgsl_agree_on_every_record() {
    let module = parse(passes::SOURCE);
    agree!(module, "Patch", Patch: uv first count matrix base net first_border bits gap object);
    agree!(module, "Border", Border: bits edge corner next start end skew stretch);
    agree!(module, "Edge", Edge: side start end border);
    agree!(module, "Rate", Rate: u v sag drift slack most);
    agree!(module, "Profile", Profile: steps peak sides);
    agree!(module, "Request", crate::mesh::detail::Request: sides depths segments tolerance angle unit scale unscale error_unit slack longest reach padding);
    agree!(module, "Slot", crate::mesh::detail::Slot: request first_object first count mirrored);
    agree!(module, "Part", records::Part: batches cages window rows capacity surface_patches patches items index parts zero);
    agree!(module, "State", records::State: scales overflows error instances padding);
    agree!(module, "Tally", records::Tally: needed trials capacity vertices triangles lines listed);
    agree!(module, "Arguments", records::Arguments: triangles lines edges corners strokes outlines normals trial recount cells rings dice stitch displace jobs);
    agree!(module, "Appearance", scene::StoredAppearance: color tint opacity capped padding);
    agree!(module, "Mark", scene::StoredMark: start width end hidden_opacity color);
    agree!(module, "Scene", scene::Scene: camera_from_mesh projection eye surface_color curve_color section section_depth
        highlighted highlights viewport line_width normal_length
        shading flags curvature_range stripes pixel scale toward_eye isolines);
}

#[test]
fn rust_and_wgsl_agree_on_the_records_of_faces() {
    use crate::faces::dicing::records::{Hull, Item, Side};
    let module = parse(&Kernel::Dice.source(None, None));
    agree!(module, "Item", Item: owners kind corners face sides record);
    agree!(module, "Side", Side: curve range path next bits padding);
    agree!(module, "Hull", Hull: apex whole left slack right reach bends item turns object padding);
}

//! The scene file, and the exact formats that convert to and from it.

use std::f64::consts::PI;

use fastrand::Rng;
use glam::DVec3;
use isoparm::formats::{BUILTIN_NAMES, Format, Scene, builtin, write_freeform_obj};
use isoparm::{Axis, BoundaryRule, Detail, Model, Object, Shape};

use crate::reading::{assert_refused, parse};
use crate::support::measure::area;
use crate::support::reference::at;
use crate::support::shapes::{random_curve, random_surface};
use crate::support::{assert_near, meshes};

/// Every feature of version 1, as it was first and as it has grown. They must never be edited: files like
/// them are in users' hands.
const VERSION_1: &str = include_str!("../data/version1.json");
const ADDITIONS: &str = include_str!("../data/version1_additions.json");

fn object<'a>(model: &'a Model, name: &str) -> &'a Object {
    model.objects.iter().find(|object| object.name == name).unwrap()
}

/// The point a quarter of the way along a curve or along `u`, and halfway along `v`.
fn probe(shape: &Shape) -> [f64; 3] {
    match shape {
        Shape::Curve(curve) => curve.point(at(curve.knots(), 0.25)),
        Shape::Surface(surface) => {
            surface.point(at(&surface.knots()[0], 0.25), at(&surface.knots()[1], 0.5))
        }
        _ => panic!("{shape:?} has no parameters"),
    }
}

fn scene_of(shape: &str) -> String {
    format!(r#"{{"isoparm": 1, "objects": [{{"name": "it", "shapes": [{shape}]}}]}}"#)
}

fn function_of(expression: &str) -> String {
    scene_of(&format!(
        r#"{{"type": "function", "xyz": ["{expression}", "t", "0"], "t": [3, 4], "tolerance": 1}}"#
    ))
}

fn random_model() -> Model {
    let random = &mut Rng::with_seed(81);
    let object = |case: usize| {
        let (degree, ratio) = (1 + case % 5, [1.0, 4.0][case % 2]);
        let curve = Shape::from(random_curve(random, degree, ratio));
        Object::new(
            format!("pair{case}"),
            [curve, random_surface(random, [degree, 2], ratio).into()],
        )
    };
    Model::new((0..30).map(object))
}

#[test]
fn each_curve_and_surface_of_version_1_keeps_its_meaning() {
    let (model, root) = (parse(VERSION_1).model, 2.0_f64.sqrt());
    for (name, expected) in [
        ("bezier", [0.90625, 1.125, 0.0]),
        ("rational bezier", [5.0 / 7.0, 9.0 / 14.0, 0.0]),
        ("piecewise bezier", [1.0, 0.5, 0.0]),
        ("clamped", [1.0, 1.5, 0.0]),
        ("uniform", [602.0 / 384.0, 89.0 / 48.0, 0.0]),
        ("closed", [-2.0 / 3.0, 0.0, 0.0]),
        ("period", [-0.5, 0.5, 0.0]),
        ("listed knots", [1.5, 0.5, 0.0]),
        ("hermite", [0.3125, 0.75, 0.0]),
        ("uniform catmull-rom", [0.5625, -0.25, 0.0]),
        ("centripetal catmull-rom", [0.796875, -0.09375, 0.0]),
        ("chordal catmull-rom", [1.17578125, 0.07421875, 0.0]),
        ("closed catmull-rom", [0.0, 1.0, 0.0]),
        ("cardinal", [0.0, 1.0, 0.0]),
        ("lagrange", [1.0, 1.0, 0.0]),
        ("natural", [0.5, 0.6875, 0.0]),
        ("end tangents", [0.3125, 0.75, 0.0]),
        ("closed spline", [0.0, 1.0, 0.0]),
        ("basis matrix", [1.0, 0.5, 0.0]),
        ("circle", [1.0, -1.0, 1.0]),
        ("arc", [root, 0.5 * root, 1.0]),
        ("conic", [5.0 / 7.0, 9.0 / 14.0, 0.0]),
        ("function", [1.0, 1.0, PI]),
        ("transformed", [1.0, 4.0, 7.0]),
        ("bezier patch", [2.0, 2.0, 0.0]),
        ("bspline surface", [0.25, 1.0, 0.125]),
        ("hermite surface", [1.0, 2.0, 1.125]),
        ("catmull-rom surface", [0.0, 1.0, 1.0]),
        ("spline surface", [0.5, 1.0, 0.6875]),
        ("triangle", [0.25, 3.0, 0.0]),
        ("revolution", [1.0 + root, 1.0, -root]),
        ("extrusion", [1.0, 0.0, 3.0]),
        ("function surface", [1.0, 3.0, 3.0]),
    ] {
        let found = DVec3::from(probe(&object(&model, name).shapes[0]));
        assert!(found.distance(expected.into()) < 1e-12, "{name}: {found}");
    }
}

#[test]
fn the_regions_and_labels_of_version_1_keep_their_meaning() {
    let document = parse(VERSION_1);
    let model = &document.model;
    assert_eq!(
        (document.format, model.up, model.unit),
        (Format::Scene, Some(Axis::Y), Some(0.001))
    );
    assert_eq!(
        (model.objects[0].name.as_str(), model.objects[1].parent),
        ("assembly \"é\"", Some(0))
    );
    let half = 128.0 / 255.0;
    let colors =
        [[1.0, half, 0.0, 1.0], [1.0, half, 0.0, half], [0.1, 0.2, 0.3, 1.0], [0.1, 0.2, 0.3, 0.4]];
    assert_eq!([1, 2, 3, 4].map(|index| model.objects[index].color), colors.map(Some));
    for (name, expected) in [("fill", 3.0 * PI), ("face", 2.0 * PI), ("part", 8.0)] {
        let alone = Model::from(Object::new(name, object(model, name).shapes.clone()));
        for mesh in meshes(&alone, Detail::tolerance(0.001)) {
            assert!((area(&mesh) - expected).abs() < 0.02, "{name}: {}", area(&mesh));
        }
    }
}

#[test]
fn a_scene_is_saved_in_its_own_terms_without_loss() {
    let built_in = BUILTIN_NAMES.iter().filter_map(|name| builtin(name)?.scene);
    for scene in built_in.chain([VERSION_1, ADDITIONS].map(|text| parse(text).scene.unwrap())) {
        assert_eq!(parse(&scene.to_json()).scene, Some(scene));
    }
}

#[test]
fn any_model_is_saved_as_a_scene_without_loss() {
    for model in [random_model(), parse(VERSION_1).model, builtin("teapot").unwrap().model] {
        let read = parse(&Scene::from(&model).to_json()).model;
        model.objects.iter().zip(&read.objects).for_each(|(saved, read)| assert_eq!(saved, read));
        assert_eq!(read, model);
    }
}

#[test]
fn free_form_obj_keeps_the_shapes() {
    let (model, mut bytes) = (random_model(), Vec::new());
    assert!(write_freeform_obj(&model, &mut bytes).unwrap().is_empty());
    let read = parse(std::str::from_utf8(&bytes).unwrap()).model;
    assert_eq!(read.shapes().count(), model.shapes().count());
    for (written, read) in model.shapes().zip(read.shapes()) {
        assert_near(probe(read), probe(written), 1e-12);
    }
}

#[test]
fn geomdl_lists_v_fastest_and_does_not_multiply_weights_in() {
    let document = parse(
        r#"{"shape": {"type": "surface", "count": 1, "data": [{
            "degree_u": 1, "degree_v": 1, "size_u": 2, "size_v": 3,
            "knotvector_u": [0, 0, 1, 1], "knotvector_v": [0, 0, 0.5, 1, 1],
            "control_points": {
                "points": [[0, 0, 0], [0, 1, 0], [0, 2, 0], [4, 0, 0], [4, 1, 2], [4, 2, 0]],
                "weights": [1, 1, 1, 1, 3, 1]}}]}}"#,
    );
    assert_eq!(document.format, Format::Geomdl);
    assert_near(probe(&document.model.objects[0].shapes[0]), [2.0, 1.0, 1.0], 1e-12);
}

#[test]
fn each_addition_to_version_1_keeps_its_meaning() {
    let document = parse(ADDITIONS);
    let model = &document.model;
    assert_eq!(document.warnings, []);
    for (name, expected) in [
        ("tetrahedron", 13.5 + 4.5 * 3.0_f64.sqrt()),
        ("shaded", 1.0),
        ("coedges", 2.0),
        ("fill", 3.0),
        ("open box", 5.0),
        ("tile", 5.0),
    ] {
        let alone = Model::from(Object::new(name, object(model, name).shapes.clone()));
        for mesh in meshes(&alone, Detail::tolerance(1e-3)) {
            assert!((area(&mesh) - expected).abs() < 1e-4, "{name} has {}", area(&mesh));
        }
    }
    let flags = |name: &str| (object(model, name).hidden, object(model, name).solid);
    assert_eq!(
        ["hidden", "tetrahedron", "fill"].map(flags),
        [(true, false), (true, true), (false, false)]
    );
    let shapes = ["shaded", "fill", "open box", "tile"].map(|name| &object(model, name).shapes[0]);
    let [Shape::Triangles(shaded), Shape::Fill(fill), Shape::Cage(cube), Shape::Cage(tile)] =
        shapes
    else {
        panic!("{shapes:?}")
    };
    assert_near(shaded.normals().unwrap()[1], [0.6, 0.0, 0.8], 1e-12);
    assert_eq!((fill.deviation, tile.deviation()), (0.0001, 0.0002));
    assert_eq!((cube.boundary(), tile.boundary()), (BoundaryRule::None, BoundaryRule::Edges));
    assert_eq!(tile.uvs().unwrap()[2], [0.5, 0.25]);
}

#[test]
fn expressions_are_read_as_in_mathematics() {
    for (expression, expected) in [
        ("-t^2", -9.0),
        ("exp(-t^2 / 9)", (-1.0_f64).exp()),
        ("(-t)^2", 9.0),
        ("1 - -t^2", 10.0),
        ("2 * -t^2", -18.0),
        ("18 / -t^2 * 2", -4.0),
        ("2^-t - t^2", -8.875),
        ("2^(t^2)", 512.0),
        ("-sin(pi / 2)^2", -1.0),
        ("1e-1*t + 2E2 - .5", 199.8),
        ("10 - t - 2 + 1", 6.0),
        ("12 / t / 2 * 4", 8.0),
        ("t max 5 - 1", 4.0),
        ("sqrt abs -t^2 + log E + cos τ", 5.0),
        ("max(-t^2, -20)", -9.0),
        ("max(1, max(t, 2))", 3.0),
        ("2 * min(max(t, 2) + 1, 9 - t)^2", 32.0),
        ("2^max(1, t) + atan2(0, -t)", 8.0 + std::f64::consts::PI),
    ] {
        let found = parse(&function_of(expression)).model.objects[0].shapes[0].points()[0][0];
        assert!((found - expected).abs() < 1e-12, "{expression} is {found}");
    }
    assert_refused(&function_of("2^t^2"), &["2^t^2", "brackets"]);
    assert_refused(&function_of("t * s"), &["'s' is not t"]);
    assert_refused(&function_of("t *"), &["'it'", "in the expression 't *'"]);
}

#[test]
fn any_run_of_tokens_is_read_or_refused_by_name() {
    let tokens = [
        "(", "(", ")", ")", ",", "max(", "sin", "t", "t", "pi", "2", "1e-", ".", "-", "^", "*",
        "/", " ", "é", "²", "inf", "{",
    ];
    let (random, mut read) = (&mut Rng::with_seed(4), 0);
    for _ in 0..20_000 {
        let text: String =
            (0..random.usize(..9)).map(|_| tokens[random.usize(..tokens.len())]).collect();
        match isoparm::formats::parse(function_of(&text).as_bytes(), "") {
            Ok(_) => read += 1,
            Err(fault) => assert!(fault.to_string().contains("object 'it'"), "{text}: {fault}"),
        }
    }
    assert!(read > 100, "{read}");
}

#[test]
fn a_mistake_in_an_expression_is_named() {
    for (expression, cause) in [
        (" ", "it is empty"),
        ("t *", "a value is missing after '*'"),
        ("sin", "a value is missing after 'sin'"),
        ("* t", "a value is missing before '*'"),
        ("sin()", "a value is missing before ')'"),
        ("(t", "a '(' is not closed"),
        ("t)", "a ')' has no '('"),
        ("sine(t)", "'sine' is not a known function"),
        ("t(2)", "an operator is missing between 't' and '('"),
        ("2 t", "an operator is missing between '2' and 't'"),
        ("2t", "'2t' is not a number; a product needs a '*'"),
        ("t $ 2", "'$' is not one of"),
        ("t² + 1", "'t²' is not a known name"),
        ("0,5 * t", "decimals have a point"),
        ("max(1, 2, t)", "between two arguments"),
        ("max(t)", "too many or too few arguments"),
        ("sin(t, 2)", "too many or too few arguments"),
    ] {
        assert_refused(&function_of(expression), &[cause]);
    }
}

#[test]
fn an_unknown_key_is_named_with_its_line() {
    assert_refused(
        "{\"isoparm\": 1,\n\"object\": []}",
        &["line 2", "unknown key `object`", "`objects`"],
    );
    assert_refused(
        "{\"isoparm\": 1, \"objects\": [\n\n{\"tint\": \"#ffffff\"}]}",
        &["line 3", "unknown key `tint`", "`color`"],
    );
    assert_refused(
        &scene_of("\n{\"type\": \"circle\", \"radius\": 1, \"middle\": [0, 0, 0]}"),
        &["line 2", "unknown key `middle`", "`center`"],
    );
    assert_refused(&scene_of(r#"{"type": "blob"}"#), &["`blob`", "`bezier`"]);
}

#[test]
fn a_comment_before_the_json_is_named_as_the_cause() {
    assert_refused(&format!("// my scene\n{VERSION_1}"), &["line 2", "comment"]);
}

#[test]
fn a_newer_version_is_refused_before_its_keys_are_looked_at() {
    assert_refused(r#"{"novelty": [], "isoparm": 2}"#, &["version 2", "up to 1", "newer isoparm"]);
    assert_refused(r#"{"objects": []}"#, &[r#""isoparm": 1"#]);
}

#[test]
fn a_bad_shape_is_named_with_the_cause() {
    for (shape, cause) in [
        (r#"{"type": "circle", "radius": -1}"#, "radius"),
        (r#"{"type": "bezier_patch", "points": [[[0,0,0], [1,0,0]], [[0,1,0]]]}"#, "row 2"),
        (r#"{"type": "part", "part": 3}"#, "no part 3"),
    ] {
        assert_refused(&scene_of(shape), &["object 'it', shapes[0]", cause]);
    }
    for kind in [
        "bezier",
        "catmull_rom",
        "lagrange",
        "spline",
        "bezier_patch",
        "catmull_rom_surface",
        "spline_surface",
        "triangle",
    ] {
        assert_refused(
            &scene_of(&format!(r#"{{"type": "{kind}", "points": []}}"#)),
            &["object 'it'"],
        );
    }
}

#[test]
fn an_unknown_key_of_a_long_shape_has_its_own_line() {
    assert_refused(
        &scene_of("{\"type\": \"circle\",\n\"radios\": 1,\n\"normal\": [0, 0, 1]\n}"),
        &["line 2", "`radios`"],
    );
}

#[test]
fn british_keys_are_accepted() {
    let scene = |[color, center]: [&str; 2]| {
        parse(&format!(r##"{{"isoparm": 1, "objects": [{{"{color}": "#ff0000", "shapes": [{{"type": "circle", "{center}": [1, 2, 3], "radius": 1}}]}}]}}"##)).model
    };
    assert_eq!(scene(["colour", "centre"]), scene(["color", "center"]));
}

#[test]
fn far_too_many_fits_are_refused_from_a_sample_wherever_they_stand() {
    let fit = r#"{"type": "function_surface", "xyz": ["u", "v", "sin(20*u)*sin(20*v)"], "u": [0, 1], "v": [0, 1], "tolerance": 0.001}"#;
    for form in [fit.to_owned(), format!(r#"{{"type": "face", "surface": {fit}}}"#)] {
        let scene = |forms: Vec<String>| {
            format!(r#"{{"isoparm": 1, "objects": [{{"shapes": [{}]}}]}}"#, forms.join(","))
        };
        let varied = (0..5000).map(|k| form.replace(r#""u", "v","#, &format!(r#""u+{k}", "v","#)));
        crate::reading::assert_refused(
            &scene(varied.collect()),
            &["5000 fits", "sample", "4000000"],
        );
        crate::reading::assert_refused(&scene(vec![form; 2000]), &["more than 4000000"]);
    }
}

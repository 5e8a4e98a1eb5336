//! The patch formats and OBJ, as people write them.

use glam::DVec3;
use isoparm::formats::{self, Document, Format};
use isoparm::{Curve, Shape, Surface};

pub fn parse(text: &str) -> Document {
    formats::parse(text.as_bytes(), "test").unwrap_or_else(|fault| panic!("{fault}"))
}

#[track_caller]
pub fn assert_refused(text: &str, words: &[&str]) {
    let message = formats::parse(text.as_bytes(), "test")
        .map(|document| document.model)
        .unwrap_err()
        .to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn net() -> Vec<[f64; 3]> {
    (0..16).map(|i| [f64::from(i % 4), -f64::from(i / 4), f64::from(i * i % 7) / 4.0]).collect()
}

/// The net with so many points on each line.
fn rows(per_line: usize) -> String {
    net()
        .chunks(per_line)
        .map(|row| {
            row.as_flattened().iter().map(f64::to_string).collect::<Vec<_>>().join(" ") + "\n"
        })
        .collect()
}

fn shapes(document: &Document) -> Vec<Shape> {
    document.model.shapes().cloned().collect()
}

fn curve(text: &str) -> Curve {
    let [Shape::Curve(curve)] = &shapes(&parse(text))[..] else { panic!("not one curve") };
    curve.clone()
}

#[test]
fn every_dialect_of_patch_list_gives_the_same_patch() {
    let indices =
        |from: usize| (from..from + 16).map(|i| i.to_string()).collect::<Vec<_>>().join(",");
    let commas = rows(1).replace(' ', ",");
    let dialects = [
        (format!("1\n3 3\n{}", rows(1)), Format::Bpt),
        (format!("# notes, 1,5\nA title\n\n1 # count\n4 4\n{}", rows(4)), Format::Bpt),
        (format!("3 3\n{}", rows(1).replace('.', ",")), Format::Bpt),
        (format!("1\n{}", rows(4)), Format::Bez),
        (format!("1\n{}", rows(16)), Format::Bez),
        (format!("1\n{}\n16\n{commas}", indices(1)), Format::Newell),
        (format!("1\n{},4\n16\n{commas}", indices(0)), Format::Newell),
    ];
    for (text, format) in dialects {
        let document = parse(&text);
        assert_eq!(
            (shapes(&document), document.format),
            (vec![Surface::bezier([3, 3], net()).unwrap().into()], format),
            "{text}"
        );
    }
}

#[test]
fn the_second_degree_of_a_bpt_patch_runs_fastest() {
    let [Shape::Surface(surface)] =
        &shapes(&parse("1\n1 2\n0 0 0\n1 0 4\n2 0 0\n0 1 0\n1 1 4\n2 1 0"))[..]
    else {
        panic!()
    };
    assert_eq!(surface.point(0.5, 0.5), [1.0, 0.5, 2.0]);
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let obj = "o Tête\nv 0 0.5 0\nv 1 -2 0\nv 2 0 1.25\ncstype bezier\ndeg 2\ncurv 0 1 1 \\\n 2 3\nparm u 0 1\nend\n";
    for text in [obj.to_owned(), format!("1\n3 3\n{}", rows(1))] {
        let utf16 = |convert: fn(u16) -> [u8; 2], text: &str| {
            text.encode_utf16().flat_map(convert).collect::<Vec<u8>>()
        };
        let variants = [
            format!("\u{feff}{text}").into_bytes(),
            utf16(u16::to_le_bytes, &format!("\u{feff}{text}")),
            utf16(u16::to_be_bytes, &text),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \r\n\r\n").replace(' ', "\t").into_bytes(),
            text.replace('.', ",").into_bytes(),
            format!("My model\n{}\u{1a}", text.replace('-', "\u{2212}")).into_bytes(),
        ];
        for bytes in variants {
            assert_eq!(
                formats::parse(&bytes, "test").unwrap().model,
                parse(&text).model,
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}

#[test]
fn a_format_is_known_by_its_structure_and_not_by_a_chance_mark() {
    let patch = format!("1\n3 3\n{}", rows(1));
    let line = "v 0 0 0\nv 1 1 0\ncstype bezier\ndeg 1\ncurv 0 1 1 2\nparm u 0 1\nend";
    let mut cases = vec![
        (format!("# Converted from ISO-10303-21\n{line}"), Format::Obj),
        (format!("{:72}S      1\n{line}", "# A comment as long as a record"), Format::Obj),
        (format!("v 1.0 of the teapot\n{patch}"), Format::Bpt),
        (format!("# ISO-10303-21 had it first\n{patch}"), Format::Bpt),
    ];
    // A curve command, and digits after it, land on each of the columns that end a record of IGES.
    for blanks in 0..80 {
        let (pad, title) = (" ".repeat(blanks), "x".repeat(240));
        let path = r#"<path d="M0 0C1000001 0 0 1 1 1S0000001 2 3 4"/>"#;
        cases.push((format!("<svg{pad}>{path}<title>{title}</title></svg>"), Format::Svg));
    }
    for (text, format) in cases {
        assert_eq!(parse(&text).format, format, "{text}");
    }
}

#[test]
fn the_extension_breaks_a_tie_and_nothing_more() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        formats::read(folder.path().join(name)).map(|document| document.format)
    };
    let patch = format!("1\n3 3\n{}", rows(1));
    assert_eq!(read("titled.bpt", &format!("<teapot>\n{patch}")), Ok(Format::Bpt));
    assert_eq!(read("misnamed.svg", &patch), Ok(Format::Bpt));
    assert!(read("broken.svg", "Not found").unwrap_err().cause.contains("XML"));
}

#[test]
fn a_wrong_count_warns_with_both_numbers() {
    let warning = parse(&format!("4000000000\n{}{}", rows(4), rows(4))).warnings[0].to_string();
    assert_eq!(warning, "line 1: the count says 4000000000 patches, but the file holds 2");
}

#[test]
fn a_bad_patch_list_gives_its_line_and_the_cause() {
    assert_refused(" \n", &["empty"]);
    assert_refused("Hello", &["not recognised"]);
    assert_refused("1\n3 3\n0 0 0\n1 0 0\n", &["line 4", "2 points", "16"]);
    assert_refused(&format!("1\n{}1 2 3", rows(4)), &["line 6", "patch 2"]);
    assert_refused("1\n1 1\n0 0 0\n1 O 0\n", &["line 4", "'O'"]);
    assert_refused("1\n1 1\n0 0 0\n1 inf 0\n", &["line 4", "finite"]);
    assert_refused("1\n99 1\n0 0 0\n", &["line 2", "degree 99"]);
    assert_refused(
        &format!("1\n{}17\n16\n{}", "1,".repeat(15), rows(1)),
        &["line 2", "no point 17"],
    );
    assert_refused("1\n1 1\n0 0 0\n1,000 0 0\n0 1 0\n1 1 0", &["line 4", "thousands"]);
}

const POINTS: &str = "v 0 0 0\nv 1 2 0\nv 3 3 1\nv 4 0 2\n";

#[test]
fn each_family_of_obj_has_its_own_basis() {
    let at = |statements: &str, t: f64| {
        DVec3::from(curve(&format!("{POINTS}deg 3\n{statements}\nend")).point(t))
    };
    let [a, b, c, d] =
        [[0.0, 0.0, 0.0], [1.0, 2.0, 0.0], [3.0, 3.0, 1.0], [4.0, 0.0, 2.0]].map(DVec3::from);
    let one = "curv 0 1 1 2 3 4\nparm u 0 1";
    let hermite = "cstype bmatrix\nstep 2\nbmat u 1 0 -3 2  0 0 3 -2  0 1 -2 1  0 0 -1 1";
    let cases = [
        (at(&format!("cstype bezier\n{one}"), 0.5), (a + 3.0 * b + 3.0 * c + d) / 8.0),
        (at(&format!("cstype cardinal\n{one}"), 0.5), (9.0 * (b + c) - a - d) / 16.0),
        (at("cstype taylor\ncurv 2 6 1 2 3 4\nparm u 2 6", 4.0), a + b / 2.0 + c / 4.0 + d / 8.0),
        (at(&format!("{hermite}\n{one}"), 0.5), (a + b) / 2.0 + (c - d) / 8.0),
        (
            at("cstype bspline\ncurv 0 9 -4 -3 -2 -1\nparm u 0 1 2 3 4 5 6 7", 0.0),
            (a + 4.0 * b + c) / 6.0,
        ),
        (
            at("cstype bspline\ncurv 0 1 1 2 3 4\nparm u 0 0 0 1 1 1", 0.5),
            (a + 3.0 * b + 3.0 * c + d) / 8.0,
        ),
        (at("cdc 1 2 3 4", 0.5), (9.0 * (b + c) - a - d) / 16.0),
    ];
    for (index, (found, expected)) in cases.into_iter().enumerate() {
        assert!(found.distance(expected) < 1e-14, "case {index}: {found}");
    }
}

#[test]
fn obj_weights_count_only_after_rat_and_are_not_multiplied_in() {
    let text = |kind: &str| {
        format!(
            "v 1 0 0\nv 1 1 0 0.7071067811865476\nv 0 1 0\ncstype {kind}\ndeg 2\ncurv 0 1 1 2 3\nparm u 0 1\nend"
        )
    };
    assert!((DVec3::from(curve(&text("rat bezier")).point(0.3)).length() - 1.0).abs() < 1e-15);
    assert_eq!(curve(&text("bezier")).weights(), None);
}

#[test]
fn an_obj_surface_has_u_fastest_and_keeps_its_range() {
    let text = "v 0 0 0\nv 1 0 0\nv 2 0 0\nv 0 1 0\nv 1 1 0\nv 2 1 0\ng lid\ncstype bezier\ndeg 1 1\n\
                surf 0.5 2 0 9 1/1 2/2 3//3 4 5 6\nparm u 0 1 2\nparm v 0 1\nend\nf 1 2 3\nf 1 2 4";
    let document = parse(text);
    let [Shape::Surface(surface)] = &shapes(&document)[..] else { panic!() };
    assert_eq!(
        (surface.point(0.0, 1.0), surface.point(2.0, 0.0)),
        ([0.5, 1.0, 0.0], [2.0, 0.0, 0.0])
    );
    assert_eq!(document.model.objects[0].name, "lid");
    assert!(document.warnings[0].to_string().starts_with("line 14: skipped 'f' 2 times"));
}

#[test]
fn a_bad_obj_gives_its_line_and_the_cause() {
    let with = |statements: &str| format!("{POINTS}cstype bspline\ndeg 2\n{statements}\nend");
    assert_refused(&with("curv 0 2 9 2 3 4"), &["line 7", "vertex 9"]);
    assert_refused(
        &with("curv 0 2 1 2 3 4\nparm u 0 0 0 3 2 2 2"),
        &["line 7", "knots must not decrease"],
    );
    assert_refused(&with("curv 0 2 1 2 3 4\nparm u 0 0 1 1"), &["line 7", "need 7 knots"]);
    assert_refused(
        &with("curv 5 6 1 2 3 4\nparm u 0 0 0 1 2 2 2"),
        &["line 7", "no parameter range"],
    );
    assert_refused(&with("curv 0 2 1 2 3 4"), &["line 7", "parm"]);
    assert_refused(&with("8surf 0 1 0 1"), &["line 7", "8surf"]);
    assert_refused(&with("cstype nurbs"), &["line 7", "nurbs"]);
    assert_refused(&format!("{POINTS}f 1 2 3"), &["free-form"]);
}

#[test]
fn every_built_in_model_reads_without_a_warning() {
    for name in formats::BUILTIN_NAMES {
        let document = formats::builtin(name).unwrap_or_else(|| panic!("{name}"));
        assert!(document.warnings.is_empty() && !document.model.objects.is_empty(), "{name}");
    }
}

#[test]
fn a_sign_in_an_expression_binds_as_in_algebra() {
    let scene = br#"{"isoparm": 1, "objects": [{"shapes": [
        {"type": "function", "xyz": ["-t^2", "18/-t^2 - -t", "2^-t * 1e-1"], "t": [3, 4], "tolerance": 1e-6}]}]}"#;
    let model = isoparm::formats::parse(scene, "signs").unwrap().model;
    let start = glam::DVec3::from(model.shapes().next().unwrap().points()[0]);
    assert!(start.distance([-9.0, 1.0, 0.0125].into()) < 1e-9, "{start}");
}

#[test]
fn a_file_that_is_missing_can_be_told_from_a_bad_one() {
    assert_eq!(formats::read("no such file").unwrap_err().io, Some(std::io::ErrorKind::NotFound));
    assert_eq!(formats::parse(b"{", "bad").unwrap_err().io, None);
}

#[test]
fn a_short_obj_file_cannot_make_points_without_end() {
    let numbers = |count: usize| String::from_iter((0..count).map(|own| format!(" {own}")));
    let trim = format!(
        "vp 0 0\ncstype bezier\ndeg 1\ncurv2{}\nparm u{}\nend\n",
        " 1".repeat(5000),
        numbers(5000)
    );
    let surface = "v 0 0 0\ndeg 1 1\nsurf 0 1 0 1 1 1 1 1\nparm u 0 1\nparm v 0 1\n";
    assert_refused(
        &format!("{trim}{surface}trim{}\nend", " 0 1 1".repeat(5000)),
        &["line 12", "4 million"],
    );
    let matrix = " 1".repeat(26 * 26);
    let basis =
        format!("v 0 0 0\ncstype bmatrix\ndeg 25 25\nstep 1 1\nbmat u{matrix}\nbmat v{matrix}\n");
    let net =
        format!("surf 0 1 0 1{}\nparm u{1}\nparm v{1}\nend", " 1".repeat(200 * 200), numbers(176));
    assert_refused(&(basis + &net), &["line 7", "4 million"]);
}

#[test]
fn the_depth_of_a_drawing_is_that_of_its_elements() {
    let deep = "<g a='/>'><!-- </g> -->".repeat(50_000) + &"</g>".repeat(50_000);
    assert_refused(&format!("<svg>{deep}</svg>"), &["nested"]);
    let flat = "<path id='a>b' d='M0 0H1'/>".repeat(200);
    assert_eq!(parse(&format!("<svg>{flat}</svg>")).model.shapes().count(), 200);
}

#[test]
fn a_product_that_is_its_own_representation_is_refused() {
    let text = "ISO-10303-21;HEADER;ENDSEC;DATA;\
        #1=PRODUCT('p','p','',());#2=PRODUCT_DEFINITION_FORMATION('','',#1);\
        #3=PRODUCT_DEFINITION('','',#2,$);#4=PRODUCT_DEFINITION_SHAPE('','',#3);\
        #5=SHAPE_DEFINITION_REPRESENTATION(#4,#3);#6=SHAPE_REPRESENTATION('',(),$);\
        ENDSEC;END-ISO-10303-21;";
    assert_refused(text, &["#3 is left out"]);
}

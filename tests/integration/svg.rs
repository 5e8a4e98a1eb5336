//! What SVG and CSS say that a drawing means.

use std::f64::consts::PI;

use glam::DVec3;
use isoparm::formats::{Options, Scene};
use isoparm::{Detail, Model};

use crate::drawings::{curves, drawing};
use crate::support::measure::{area, elements, furthest};
use crate::support::{assert_near, meshes};

#[track_caller]
fn model(body: &str, fill: bool) -> Model {
    let document = drawing(body, fill);
    assert_eq!(document.warnings, [], "{body}");
    document.model
}

fn painted_area(body: &str) -> f64 {
    area(&meshes(&model(body, true), Detail::tolerance(1e-3))[0])
}

#[test]
fn arcs_are_exact() {
    for body in [
        r#"<circle cx="50" cy="50" r="40"/>"#,
        r#"<rect x="10" y="10" width="80" height="80" rx="99"/>"#,
        r#"<path d="M90 50A40 40 0 1 1 50 10"/>"#,
        r#"<path d="M10 50A1 1 30 0 0 90 50"/>"#,
    ] {
        let model = model(body, false);
        let curve = curves(&model)[0];
        for k in 0..=100 {
            let point = DVec3::from(curve.point(curve.knots().domain()[1] * f64::from(k) / 100.0));
            assert!((point.distance([50.0, -50.0, 0.0].into()) - 40.0).abs() < 1e-6, "{body}");
        }
    }
}

#[test]
fn an_arc_whose_ends_all_but_meet_is_a_line() {
    let model = model(r#"<path d="M0 0a3 3 0 1 0 0 1e-300h5"/>"#, false);
    assert_near(model.bounds().max, [5.0, 0.0, 0.0], 1e-12);
}

#[test]
fn coordinates_keep_double_precision() {
    let model = model(r#"<path transform="translate(0.25)" d="M5000000.001 0h0.002"/>"#, false);
    assert_near(curves(&model)[0].point(1.0), [5_000_000.253, 0.0, 0.0], 1e-8);
}

#[test]
fn transforms_and_variables_of_css_are_followed() {
    for (body, end) in [
        (r#"<path style="transform: translate(10px, 50%)" d="M0 0H1"/>"#, [11.0, -50.0]),
        (
            r#"<style>.a { transform: rotate(0.25turn) }</style><path class="a" transform="scale(9)" d="M0 0H1"/>"#,
            [0.0, -1.0],
        ),
        (
            r#"<style>:root { --k: 3 }</style><path style="transform: scale(var(--k))" d="M0 0H1"/>"#,
            [3.0, 0.0],
        ),
        (r#"<path style="transform: scale(var(--unset, 2))" d="M0 0H1"/>"#, [2.0, 0.0]),
        (
            r#"<path style="transform: scale(3); transform-origin: center; transform-box: fill-box" d="M4 0L6 2"/>"#,
            [8.0, -4.0],
        ),
        (
            r##"<defs><path id="a" d="M0 0H1"/></defs><use href="#a" x="5" transform="scale(2)"/>"##,
            [12.0, 0.0],
        ),
        (
            r#"<svg x="10" width="20" height="20" viewBox="0 0 2 2"><path d="M0 0H1"/></svg>"#,
            [20.0, 0.0],
        ),
    ] {
        assert_near(curves(&model(body, false))[0].point(1.0), [end[0], end[1], 0.0], 1e-9);
    }
    let body = r#"<g style="--ink: #00f"><rect width="1" height="1" fill="red" style="fill: var(--ink)"/></g>"#;
    assert_eq!(model(body, true).objects[0].color, Some([0.0, 0.0, 1.0, 1.0]));
}

#[test]
fn a_stroke_has_its_caps_and_dashes_and_may_refuse_to_scale() {
    for (attributes, expected) in [
        (r#"transform="scale(3)""#, 180.0),
        (r#"transform="scale(3)" vector-effect="non-scaling-stroke""#, 60.0),
        (r#"stroke-linecap="round""#, 20.0 + PI),
        (r#"stroke-dasharray="1 4""#, 4.0),
    ] {
        let body = format!(r#"<path d="M0 0H10" stroke="red" stroke-width="2" {attributes}/>"#);
        assert!((painted_area(&body) - expected).abs() < 0.01, "{body}: {}", painted_area(&body));
    }
}

#[test]
fn a_row_of_fine_dashes_is_filled_whichever_way_it_runs() {
    for line in ["M0 100H25", "M100 0V25"] {
        let body = format!(
            r#"<path d="{line}" stroke="red" stroke-width="10" stroke-dasharray=".0005"/>"#
        );
        let plan = isoparm::Plan::new(&model(&body, true)).unwrap();
        let mut tessellation = isoparm::cpu::Tessellation::new(&plan);
        let painted = area(tessellation.run(&Detail::tolerance(1e-3)).unwrap());
        assert!((painted - 125.0).abs() < 1.0, "{line}: {painted}");
    }
}

#[test]
fn a_fill_that_crosses_itself_without_end_is_left_out_with_a_warning() {
    let corner = |k: u32| {
        let (y, x) = (3.0 * f64::from(k)).sin_cos();
        format!("{} {} ", 50.0 * x, 50.0 * y)
    };
    let star = format!(r#"<path d="M{}z"/>"#, String::from_iter((0..40_000).map(corner)));
    let plan = isoparm::Plan::new(&model(&star, true)).unwrap();
    let faces = plan.triangulate(&Detail::tolerance(0.1)).unwrap();
    assert!(faces.warnings()[0].contains("cross too often"), "{:?}", faces.warnings());
}

#[test]
fn paint_that_cannot_be_seen_makes_no_triangles() {
    for unseen in [
        r#"opacity="0""#,
        r#"fill-opacity="0""#,
        r#"fill="transparent""#,
        r#"fill="none" stroke="red" stroke-width="0""#,
        r#"fill="none" stroke="rgba(1, 2, 3, 0)""#,
        r#"visibility="hidden""#,
        r#"style="display: none""#,
    ] {
        let body = format!(r#"<rect width="2" height="3"/><circle r="40" {unseen}/>"#);
        assert!((painted_area(&body) - 6.0).abs() < 1e-4, "{unseen}");
    }
}

#[test]
fn a_marker_stands_on_its_vertex_and_turns_with_the_path() {
    let body = r#"<marker id="m" orient="auto" overflow="visible"><path d="M0 0H1"/></marker>
        <path d="M5 0V10" stroke-width="2" marker-end="url(#m)"/>"#;
    assert_near(curves(&model(body, false))[1].point(1.0), [5.0, -12.0, 0.0], 1e-9);
}

#[test]
fn whatever_is_skipped_gives_a_warning() {
    for (body, words) in [
        (r#"<path d="M0 0H5 L7"/>"#, "error in its data"),
        (r#"<polygon points="0 0 1 1 2"/>"#, "list of points"),
        (r##"<use href="other.svg#a"/>"##, "not in this file"),
        (r#"<foreignObject/>"#, "foreignObject"),
        (r#"<image href="a.png"/>"#, "pictures"),
        (r#"<circle r="1" mask="url(#m)"/>"#, "masks"),
        (r#"<circle r="calc(1px + 1px)"/>"#, "calc"),
        (r#"<style>@import "a.css";</style>"#, "other files"),
        (r##"<g id="a"><use href="#a"/></g>"##, "contains itself"),
    ] {
        let warnings = drawing(&format!(r#"<circle r="4"/>{body}"#), true).warnings;
        assert!(warnings.len() == 1 && warnings[0].cause.contains(words), "{body}: {warnings:?}");
    }
}

#[test]
fn the_fit_of_a_stroke_counts_in_the_error_and_a_scene_keeps_it() {
    let dot = model(
        r#"<path d="M50 50h1e-3" stroke="red" stroke-width="80" stroke-linecap="round"/>"#,
        true,
    );
    let kept = Options::default().parse(Scene::from(&dot).to_json().as_bytes()).unwrap().model;
    assert_eq!(kept.objects, dot.objects);
    let [mesh, _] = meshes(&dot, Detail::tolerance(1e-3));
    let corners = elements(&mesh).concat();
    let beyond = |corner: &DVec3| corner.distance([50.0005, -50.0, 0.0].into()) - 40.0005;
    let rim: Vec<DVec3> = (0..999)
        .map(|k| {
            (40.0 * glam::DVec2::from_angle(f64::from(k))).extend(0.0)
                + DVec3::new(50.0, -50.0, 0.0)
        })
        .collect();
    assert!(corners.iter().map(beyond).fold(0.0, f64::max) <= mesh.error);
    assert!(furthest(&rim, &elements(&mesh), 1.0) <= mesh.error && mesh.error < 0.02);
}

#[test]
fn the_work_of_a_style_sheet_grows_with_its_size_and_not_with_its_square() {
    let rules: String = (0..40_000).map(|k| format!(".c{k}{{fill:#{:06x}}}", k % 256)).collect();
    let shapes: String =
        (0..40_000).map(|k| format!(r#"<path class="a c{k}" d="M0 0H1V1"/>"#)).collect();
    let model = model(&format!("<style>{rules}</style>{shapes}"), true);
    assert_eq!(model.objects[255].color, Some([0.0, 0.0, 1.0, 1.0]));
}

//! The tessellated geometry of AP242.

use isoparm::{Detail, Shape};

use super::step_file::{StepFile, axes, solid, sphere};
use super::{RED, assert_curve, colors, facing, model};
use crate::reading::parse;
use crate::support::measure::assert_solid;
use crate::support::{assert_near, meshes};

/// The corners of an octahedron of volume 4/3.
const POINTS: &str = "<COORDINATES_LIST('',6,((1.,0.,0.),(0.,1.,0.),(-1.,0.,0.),(0.,-1.,0.),(0.,0.,1.),(0.,0.,-1.)))>";

/// Its top is a fan, and its bottom a strip and one triangle through a list of places.
fn gem(file: &mut StepFile, link: &str) -> String {
    let points = file.add(POINTS);
    file.add(&format!(
        "<TESSELLATED_SOLID('gem',(\
        <COMPLEX_TRIANGULATED_FACE('',{points},6,(),$,(),((2,1,6,4)),((5,1,2,3,4,1),(6,4,3)))>,\
        <TRIANGULATED_FACE('',{points},3,((-1.,1.,-1.)),$,(6,3,2),((1,2,3)))>,\
        <TESSELLATED_EDGE('',{points},$,(1,2))>),{link})>"
    ))
}

#[test]
fn triangles_strips_and_fans_make_a_solid() {
    let mut file = StepFile::default();
    let gem = gem(&mut file, "$");
    file.representation(&gem, "<(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.CENTI.,.METRE.))>");
    let model = model(&file.text());
    assert!(matches!(model.shapes().collect::<Vec<_>>()[..], [Shape::Triangles(_)]));
    assert!(model.objects[0].solid);
    for mesh in meshes(&model, Detail::tolerance(0.01)) {
        assert_solid(&mesh, 4000.0 / 3.0);
    }
}

#[test]
fn a_set_of_surfaces_keeps_its_side_its_colour_and_its_place() {
    let mut file = StepFile::default();
    let set = file.add(&format!("<TRIANGULATED_SURFACE_SET('',{POINTS},6,(),(),((1,3,2)))>"));
    file.add(&format!(
        "<STYLED_ITEM('',(<PRESENTATION_STYLE_ASSIGNMENT((<SURFACE_STYLE_USAGE(.BOTH.,<SURFACE_SIDE_STYLE('',(\
        <SURFACE_STYLE_FILL_AREA(<FILL_AREA_STYLE('',(<FILL_AREA_STYLE_COLOUR('',<COLOUR_RGB('',1.,0.,0.)>)>))>)>\
        ))>)>))>),{set})>"
    ));
    let text = file.with(&format!(
        "<(GEOMETRIC_REPRESENTATION_ITEM() REPOSITIONED_TESSELLATED_ITEM({}) REPRESENTATION_ITEM('') \
        TESSELLATED_GEOMETRIC_SET(({set})) TESSELLATED_ITEM())>",
        axes([0.0, 0.0, 7.0])
    ));
    assert_near(facing(&text), [0.0, 0.0, -1.0], 1e-6);
    assert_eq!((colors(&model(&text)), model(&text).bounds().min[2]), (vec![RED], 7.0));
}

#[test]
fn a_set_of_curves_becomes_polylines() {
    let text = StepFile::default().with(&format!("<TESSELLATED_CURVE_SET('',{POINTS},((1,3,5)))>"));
    assert_curve(&text, 2.0 + 2.0_f64.sqrt(), [0.0, 0.0, 1.0]);
}

#[test]
fn triangles_that_repeat_an_exact_solid_give_way_to_it() {
    for (is_linked, radius, shapes, warnings) in
        [(true, 1.0, 1, 0), (false, 1.0, 1, 1), (false, 0.2, 2, 0)]
    {
        let mut file = StepFile::default();
        let ball = file.add(&solid(&[sphere(radius)]));
        let gem = gem(&mut file, if is_linked { &ball } else { "$" });
        let document = parse(&file.with(&format!("{ball},{gem}")));
        assert!(matches!(document.model.shapes().next(), Some(Shape::Part(_))));
        assert_eq!((document.model.shapes().count(), document.warnings.len()), (shapes, warnings));
    }
}

#[test]
fn a_face_with_a_wrong_index_is_named_and_left_out() {
    let face = |corners: &str| format!("<TRIANGULATED_FACE('',{POINTS},6,(),$,(),(({corners})))>");
    let shell = format!("<TESSELLATED_SHELL('',({},{}),$)>", face("1,2,7"), face("1,2,3"));
    let document = parse(&StepFile::default().with(&shell));
    assert_eq!(document.model.shapes().count(), 1);
    assert!(document.warnings[0].cause.contains("#2 is left out"), "{:?}", document.warnings);
    assert!(document.warnings[0].cause.contains("no item 7"));
}

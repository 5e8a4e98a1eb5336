//! Edits, and their undoing.

use isoparm::Plan;
use isoparm::formats::{self, KnotList};

use super::*;

fn teapot() -> Editor {
    Editor::new(formats::builtin("teapot").unwrap())
}

fn seams(editor: &Editor) -> Vec<Option<u8>> {
    let seams = Plan::new(editor.model()).unwrap().seams(editor.model()).unwrap();
    seams.iter().map(|seam| seam.continuity).collect()
}

fn count(seams: &[Option<u8>], kind: Option<u8>) -> usize {
    seams.iter().filter(|&&seam| seam == kind).count()
}

fn nudge(editor: &mut Editor, handle: Handle) {
    let start = editor.spots(handle.place)[handle.index].at;
    for step in [0.5, 1.0] {
        editor.move_handle(handle, start + step * DVec3::new(0.05, 0.04, 0.03)).unwrap();
    }
    editor.finish();
}

#[test]
fn moving_any_point_keeps_seams_shut_and_one_undo_takes_it_back() {
    let mut editor = teapot();
    let (original, before) = (editor.model().clone(), seams(&editor));
    for place in editor.places().step_by(3).collect::<Vec<_>>() {
        for index in 0..16 {
            nudge(&mut editor, Handle { place, index });
            assert!(editor.is_unsaved() && *editor.model() != original);
            assert_eq!(count(&seams(&editor), None), count(&before, None));
            editor.undo().unwrap();
            assert!(!editor.is_unsaved() && *editor.model() == original);
        }
    }
}

#[test]
fn the_tangent_switch_keeps_smooth_seams_smooth() {
    let mut editor = teapot();
    let (creases, place) = (count(&seams(&editor), Some(0)), editor.places().nth(5).unwrap());
    for index in 4..16 {
        for keeps_tangents in [true, false] {
            editor.keeps_tangents = keeps_tangents;
            nudge(&mut editor, Handle { place, index });
            assert_eq!(count(&seams(&editor), Some(0)) == creases, keeps_tangents, "point {index}");
            editor.undo().unwrap();
        }
    }
}

#[test]
fn a_weight_is_shared_across_a_seam() {
    let mut editor = teapot();
    let (open, place) = (count(&seams(&editor), None), editor.places().nth(5).unwrap());
    editor.set_weight(Handle { place, index: 4 }, 2.5).unwrap();
    assert_eq!(editor.shape(place).unwrap().weights().unwrap()[4], 2.5);
    assert_eq!(count(&seams(&editor), None), open);
}

#[test]
fn every_family_is_edited_in_its_own_terms() {
    let points = vec![[0.0; 3], [1.0, 2.0, 0.0], [3.0, 2.0, 1.0], [4.0, 0.0, 0.0], [6.0, 1.0, 0.0]];
    for family in Family::ALL {
        let mut editor = Editor::default();
        editor.add("short", family.over(points[..2].to_vec())).unwrap();
        let place = editor.add("curve", family.over(points.clone())).unwrap();
        let to = DVec3::new(3.0, 5.0, 1.0);
        editor.move_handle(Handle { place, index: 2 }, to).unwrap();
        let (kept, moved) = Family::of(editor.form(place).unwrap()).unwrap();
        assert_eq!((kept, moved[2]), (family, to.into()));
        let Some(Shape::Curve(curve)) = editor.shape(place) else { panic!("not a curve") };
        let passes_through = to.distance(curve.point(curve.closest(to.into())).into()) < 1e-6;
        assert_eq!(passes_through, !matches!(family, Family::Bezier | Family::Bspline));
    }
}

#[test]
fn a_hermite_tangent_follows_its_handle() {
    let mut editor = Editor::default();
    let place = editor.add("", Family::Hermite.over(vec![[0.0; 3], [3.0, 0.0, 0.0]])).unwrap();
    editor.move_handle(Handle { place, index: 2 }, DVec3::Y).unwrap();
    let Some(Shape::Curve(curve)) = editor.shape(place) else { panic!("not a curve") };
    assert!(DVec3::from(curve.derivatives::<2>(0.0)[1]).distance(3.0 * DVec3::Y) < 1e-12);
}

#[test]
fn a_refused_edit_changes_nothing_and_the_history_tracks_saving() {
    let mut editor = Editor::default();
    let mut form = Family::Bspline.over(vec![[0.0; 3], [1.0; 3], [2.0, 0.0, 0.0]]);
    let place = editor.add("", form.clone()).unwrap();
    editor.mark_saved();
    handles::knots(&mut form)[0] = KnotList::Values(vec![3.0, 2.0, 1.0]);
    assert!(editor.set_form(place, form).is_err());
    assert!(!editor.is_unsaved());
    editor.undo().unwrap();
    assert!(editor.is_unsaved() && editor.model().objects.is_empty() && !editor.can_undo());
    editor.redo().unwrap();
    assert!(!editor.is_unsaved() && !editor.can_redo());
    assert_eq!(editor.scene().model().unwrap(), *editor.model());
}

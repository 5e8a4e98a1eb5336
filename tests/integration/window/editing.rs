//! Turning a model, editing it, and following its file.

use std::time::Duration;

use isoparm::{Model, Plan, formats};

use super::{PANEL, Viewer, count, differs, is_clay, wait_for, xdotool};

#[test]
#[ignore = "needs an X server"]
fn a_drag_turns_the_model_and_the_window_survives_resizing() {
    let folder = tempfile::tempdir().unwrap();
    let mut viewer = Viewer::open_with(folder.path(), "", &[("ISOPARM_ONE_DEVICE", "1")]);
    let before = viewer.picture();
    viewer.drag([700, 300], [160, 40]);
    viewer.until("a turn", |picture| differs(picture, &before));
    let window = &viewer.window;
    xdotool(&format!(
        "windowsize {window} 1 1 sleep 0.5 windowunmap {window} sleep 0.5 windowmap --sync {window} windowsize {window} 900 600 sleep 0.5"
    ));
    viewer.until("a new size", |picture| {
        picture.0[0] == 900 - PANEL && count(picture, is_clay) > 10_000
    });
    xdotool(&format!("windowfocus --sync {window} sleep 0.5 key ctrl+q"));
    assert!(wait_for("the end", || viewer.process.try_wait().unwrap()).success());
}

#[test]
#[ignore = "needs an X server"]
fn a_point_is_dragged_undone_redone_and_saved() {
    let folder = tempfile::tempdir().unwrap();
    let mut viewer = Viewer::open(folder.path(), "teapot --net");
    let ([width, height], pixels) = viewer.picture();
    // The middle of a control point's dot, nearest to the middle of the belly.
    let is_dot = |at: usize| {
        [at - 2, at + 2, at - 2 * width, at + 2 * width]
            .iter()
            .all(|&near| pixels[near][2] > 250 && pixels[near][0] < 90)
    };
    let dots = (2 * width..pixels.len() - 2 * width)
        .filter(|&at| is_dot(at))
        .map(|at| [at % width, at / width]);
    let [x, y] =
        dots.min_by_key(|[x, y]| x.abs_diff(width / 2) + y.abs_diff(height * 3 / 5)).unwrap();
    viewer.drag([PANEL + x, y], [-120, 80]);
    viewer.until_title("teapot*");
    xdotool("key ctrl+z");
    viewer.until_title("teapot -");
    xdotool("key ctrl+shift+z");
    viewer.until_title("teapot*");
    viewer.ask("ctrl+q");
    assert!(viewer.process.try_wait().unwrap().is_none(), "it quit over unsaved edits");
    xdotool("key Escape sleep 1");
    viewer.ask("ctrl+s");
    xdotool("sleep 0.5 key Return");
    viewer.until_title("teapot.json -");

    let (old, new) = (
        formats::builtin("teapot").unwrap().model,
        formats::read(folder.path().join("teapot.json")).unwrap().model,
    );
    let points = |model: &Model| {
        model.shapes().flat_map(|shape| shape.points().to_vec()).collect::<Vec<_>>()
    };
    let moved: Vec<_> =
        points(&old).into_iter().zip(points(&new)).filter(|(old, new)| old != new).collect();
    assert!(!moved.is_empty() && moved.iter().all(|pair| *pair == moved[0]), "{moved:?}");
    let open = |model: &Model| Plan::new(model).unwrap().topology().open_borders.len();
    assert_eq!(open(&new), open(&old));
}

#[test]
#[ignore = "needs an X server"]
fn a_changed_file_is_read_again_and_a_bad_one_leaves_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let (path, teapot) =
        (folder.path().join("pot.json"), formats::builtin("teapot").unwrap().model);
    let mut scene = formats::Scene::from(&teapot);
    std::fs::write(&path, scene.to_json()).unwrap();
    let viewer = Viewer::open(folder.path(), "pot.json");
    let before = viewer.picture();
    std::fs::write(&path, "{ broken").unwrap();
    std::thread::sleep(Duration::from_secs(3));
    assert!(!differs(&viewer.picture(), &before));
    scene.objects[0].shapes.drain(4..8);
    scene.objects[0].transform.push(formats::TransformStep::Translate([1.0, 0.0, 0.0]));
    std::fs::write(&path, scene.to_json()).unwrap();
    viewer.until("the new model", |picture| differs(picture, &before));
}

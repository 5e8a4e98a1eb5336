//! The tree, picking, the section and measuring.

use glam::{DMat4, DVec3};
use isoparm::formats::Scene;
use isoparm::{Model, Object, Shape};

use super::{PANEL, Picture, Viewer, count, wait_for, xdotool};
use crate::support::shapes::{block, colored, tube};

const BOX: [f64; 3] = [41.37, 29.71, 17.93];
const RADII: [f64; 2] = [6.543_21, 14.0];

type Test = fn([u8; 3]) -> bool;

const IS_BOX: Test = |[red, green, blue]| red > 150 && green < 90 && blue < 90;
const IS_TUBE: Test = |[red, green, blue]| red < 80 && green > 150 && blue < 80;
const IS_CORE: Test = |[red, green, blue]| red < 70 && green < 70 && blue > 150;
const IS_SELECTED: Test =
    |[red, green, blue]| red > 180 && (130..220).contains(&green) && blue < 110;
const IS_KNOB: Test = |pixel| pixel == [235, 70, 190];

/// A red box that has a blue core, a green tube, and a blue spare that the file hides, from above.
fn open(folder: &tempfile::TempDir, variables: &[(&str, &str)]) -> Viewer {
    let beside = DMat4::from_translation(DVec3::new(62.0, 15.0, 0.0)).to_cols_array_2d();
    let mut model = Model::new([
        Object::new("rig", Vec::<Shape>::new()),
        colored("box", [1.0, 0.0, 0.0, 1.0], block([0.0; 3], BOX)),
        colored("tube", [0.0, 1.0, 0.0, 1.0], tube(RADII, 12.0).transformed(&beside).unwrap()),
        colored("core", [0.0, 0.0, 1.0, 1.0], block([10.0, 10.0, 7.0], [20.0, 20.0, 11.0])),
        colored("spare", [0.0, 0.0, 1.0, 1.0], block([0.0, -15.0, 0.0], [10.0, -5.0, 1.0])),
    ]);
    model.objects[1..].iter_mut().for_each(|object| object.parent = Some(0));
    (model.objects[4].hidden, model.unit) = (true, Some(0.001));
    std::fs::write(folder.path().join("rig.json"), Scene::from(&model).to_json()).unwrap();
    Viewer::open_with(folder.path(), "rig.json --orbit 0,90 --orthographic", variables)
}

/// The corners, in the window, of the box of the pixels that pass a test and are not among the axes.
fn span(([width, height], pixels): &Picture, test: Test) -> [[usize; 2]; 2] {
    let places =
        (0..pixels.len()).filter(|&at| test(pixels[at])).map(|at| [at % width, at / width]);
    let places = places.filter(|&[x, y]| x + 120 < *width || y + 120 < *height);
    places.fold([[usize::MAX; 2], [0; 2]], |[low, high], [x, y]| {
        [[low[0].min(PANEL + x), low[1].min(y)], [high[0].max(PANEL + x), high[1].max(y)]]
    })
}

fn middle(picture: &Picture, test: Test) -> [usize; 2] {
    let [low, high] = span(picture, test);
    [0, 1].map(|axis| low[axis].midpoint(high[axis]))
}

/// The height in the window of a row of the tree.
fn row(number: usize) -> usize {
    103 + 20 * number
}

impl Viewer {
    fn point(&self, [x, y]: [usize; 2]) {
        xdotool(&format!("mousemove --window {} {x} {y} sleep 0.4", self.window));
    }

    fn click(&self, at: [usize; 2]) {
        self.point(at);
        xdotool("click 1 sleep 0.4");
    }

    /// Waits until those rows of the tree have a background, and no others.
    #[track_caller]
    fn until_marked(&self, rows: &[usize]) {
        wait_for("rows of the tree", || {
            let ([width, _], pixels) = self.whole();
            let is_marked = |&number: &usize| {
                pixels[row(number) * width + 236] != pixels[row(12) * width + 236]
            };
            (0..10).filter(is_marked).eq(rows.iter().copied()).then_some(())
        });
    }

    /// Waits until the tree has so many rows, as the boxes of the second level show.
    #[track_caller]
    fn until_rows(&self, count: usize) {
        wait_for("other rows", || {
            let ([width, _], pixels) = self.whole();
            let is_row =
                |&number: &usize| pixels[row(number) * width + 38] != pixels[row(12) * width + 38];
            (1..10).filter(is_row).eq(1..count).then_some(())
        });
    }

    #[track_caller]
    fn until_shown(&self, shown: [bool; 3]) -> Picture {
        self.until("other parts", |picture| {
            [IS_BOX, IS_TUBE, IS_CORE].map(|test| count(picture, test) > 2000) == shown
        })
    }

    /// Waits for a measure to be printed, and compares it to six digits.
    #[track_caller]
    fn assert_printed(&self, name: &str, expected: f64, unit: &str) {
        let value = wait_for(name, || {
            let text = std::fs::read_to_string(&self.output).ok()?;
            Some(text.split_once(&format!("{name}: "))?.1.split([';', '\n']).next()?.to_owned())
        });
        let found: f64 = value.strip_suffix(unit).unwrap().trim().parse().unwrap();
        assert!((found / expected - 1.0).abs() < 5e-7, "{name}: {value}, not {expected}");
    }
}

#[test]
#[ignore = "needs an X server"]
fn the_tree_and_the_picture_highlight_hide_and_isolate_together() {
    let folder = tempfile::tempdir().unwrap();
    let viewer = open(&folder, &[]);
    let on_box = middle(&viewer.until_shown([true, true, false]), IS_BOX);
    viewer.point(on_box);
    viewer.until_marked(&[1]);
    viewer.click(on_box);
    viewer.until("the selected face", |picture| count(picture, IS_SELECTED) > 20_000);
    viewer.point([PANEL + 20, 600]);
    viewer.until_marked(&[1]);
    xdotool("key Escape");
    viewer.until_marked(&[]);

    // The cursor stays until each click is seen, or a slow frame would take it to be elsewhere.
    viewer.click([44, row(1)]);
    viewer.until_shown([false, true, true]);
    viewer.click([60, 77]);
    xdotool("type --delay 100 tub");
    viewer.until_rows(2);
    viewer.click([150, row(1)]);
    viewer.until("the card of the tube", |([width, _], pixels)| {
        pixels[80 * width + width - 40] != pixels[600 * width]
    });
    xdotool("key shift+v Escape");
    viewer.point([PANEL + 20, 600]);
    viewer.until_shown([false, true, false]);
    xdotool("key a");
    viewer.until_shown([true; 3]);
}

#[test]
#[ignore = "needs an X server"]
fn a_section_is_dragged_through_a_hidden_core_and_the_axes_turn_the_view() {
    let folder = tempfile::tempdir().unwrap();
    let viewer = open(&folder, &[]);
    viewer.point([PANEL + 20, 600]);
    viewer.until_rows(5);
    xdotool("key x");
    let cut = viewer.until_shown([true; 3]);
    // Each step waits to be seen, because a slow frame finds the knob by where the cursor is last.
    let toolbar = |([width, _], pixels): &Picture| pixels[30 * width..50 * width].to_vec();
    viewer.point(middle(&cut, IS_KNOB));
    let before = toolbar(&viewer.picture());
    xdotool("mousedown 1 sleep 0.5 mousemove_relative 0 8");
    viewer.until("the slider", |picture| toolbar(picture) != before);
    xdotool("mousemove_relative 0 92");
    viewer.until("the plane below the core", |picture| count(picture, IS_CORE) < 2000);
    xdotool("mouseup 1 sleep 0.5");
    viewer.point([PANEL + 20, 600]);
    let whole = viewer.until_shown([true, true, false]);
    // From above, the end of the X axis is on the right of the middle of the axes. The tube is on that side.
    viewer.click([1280 - 57 + 34, 720 - 25 - 57]);
    viewer.until("the side", |picture| {
        let [tube, beyond] = [IS_TUBE, IS_BOX].map(|test| middle(picture, test));
        count(picture, IS_TUBE) > 2000
            && tube[0].abs_diff(beyond[0]) < 20
            && tube != middle(&whole, IS_TUBE)
    });
}

#[test]
#[ignore = "needs an X server"]
fn a_volume_a_radius_and_a_distance_are_measured_to_six_digits() {
    let folder = tempfile::tempdir().unwrap();
    let viewer = open(&folder, &[("ISOPARM_ONE_DEVICE", "1")]);
    viewer.point([PANEL + 20, 600]);
    let picture = viewer.until_shown([true, true, false]);
    let ([low, high], [x, y]) = (span(&picture, IS_BOX), middle(&picture, IS_TUBE));
    let [left, right] = span(&picture, IS_TUBE).map(|corner| corner[0]);
    xdotool("key r");
    viewer.click([low[0] + 3, low[1] + 3]);
    viewer.assert_printed("Volume", BOX.iter().product(), "mm³");
    viewer.click([high[0] - 3, high[1] - 3]);
    viewer.assert_printed("Distance", BOX[0].hypot(BOX[1]), "mm");
    let bore = (0.5 * (right - left) as f64 * RADII[0] / RADII[1]) as usize;
    viewer.click([x, y + bore + 4]);
    viewer.assert_printed("Radius", RADII[0], "mm");
    viewer.assert_printed("Length", std::f64::consts::TAU * RADII[0], "mm");
}

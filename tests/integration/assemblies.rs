//! How the renderer draws and picks assemblies: edges, glass, sections and appearances.

use glam::{DMat4, DVec3};
use isoparm::gpu::{Context, Tessellation};
use isoparm::render::{
    Appearance, Camera, Canvas, Highlight, Image, Picked, Renderer, Seen, Style,
};
use isoparm::{Axis, Budget, Curve, Detail, Face, Model, Object, Part, Plan, World};

use crate::rendering::{SIZE, pixel};
use crate::support::shapes::{block, colored, sphere, tube};
use crate::support::{assert_near, gpu};

const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];

struct Bench<'a> {
    context: &'a Context,
    tessellation: Tessellation,
    canvas: Canvas,
    renderer: Renderer,
    camera: Camera,
    style: Style,
}

impl<'a> Bench<'a> {
    /// The model as a plan and as a world, seen from above without perspective.
    fn both(context: &'a Context, model: &Model) -> [Self; 2] {
        let (plan, budget, mut world) =
            (Plan::new(model).unwrap(), Budget::Triangles(60_000), World::default());
        world.add_parts(&plan).unwrap();
        let canvas = || Canvas::with_stencil(context, Canvas::FORMAT, SIZE).unwrap();
        let renderer = Renderer::new(&context.device, canvas().target());
        let mut camera = Camera::new(model.extent(), Axis::Z, SIZE);
        (camera.yaw, camera.pitch, camera.orthographic) = (0.0, 90.0, true);
        let plain = Tessellation::new(&context.pipelines, &plan, budget);
        [plain, Tessellation::instanced(&context.pipelines, &world, budget)].map(|made| Self {
            context,
            tessellation: made.unwrap(),
            canvas: canvas(),
            renderer: renderer.sibling(),
            camera,
            style: Style::default(),
        })
    }

    fn picture(&mut self) -> Image {
        let (Context { device, queue, .. }, view) = (self.context, self.camera.view(SIZE));
        let mut encoder = device.create_command_encoder(&Default::default());
        self.tessellation
            .record(queue, &mut encoder, &Detail::Pixels { error: 0.25, view })
            .unwrap();
        self.renderer.prepare(queue, &self.tessellation, &view, &self.style);
        self.canvas
            .capture(self.context, encoder, [0.0; 4], |pass| self.renderer.draw(pass))
            .unwrap()
    }

    fn colors_at<const N: usize>(&mut self, points: [[f64; 3]; N]) -> [[u8; 4]; N] {
        let image = self.picture();
        points.map(|point| pixel(&image, self.camera.project(point, SIZE).unwrap()))
    }

    fn pick(&mut self, point: [f64; 3]) -> Option<Picked> {
        self.picture();
        let Context { device, queue, .. } = self.context;
        let mut encoder = device.create_command_encoder(&Default::default());
        let found =
            self.renderer.identify(&mut encoder, &self.tessellation, &self.camera.view(SIZE));
        queue.submit([encoder.finish()]);
        found.unwrap().near(queue, self.camera.project(point, SIZE).unwrap(), 3).unwrap()
    }

    fn seen_at(&mut self, point: [f64; 3]) -> Option<(usize, Seen)> {
        self.pick(point).map(|picked| (picked.shape, picked.seen))
    }
}

/// The channel that is strongest, unless nothing is there.
fn hue(color: [u8; 4]) -> Option<usize> {
    (0..3).max_by_key(|&channel| color[channel]).filter(|_| color[3] > 0)
}

/// A red tube, and a green one that fits into it exactly and is longer.
fn bushing() -> Model {
    Model::new([
        colored("outer", RED, tube([2.0, 3.0], 2.0)),
        colored("inner", GREEN, tube([1.0, 2.0], 3.0)),
    ])
}

#[test]
fn a_section_caps_each_solid_in_its_own_colour_and_leaves_holes_open() {
    let (context, _lock) = gpu();
    for mut bench in Bench::both(context, &bushing()) {
        (bench.style.section, bench.style.line_width) = (Some([0.0, 0.0, 1.0, -1.0]), 4.0);
        for (pitch, orthographic) in [(90.0, true), (65.0, false)] {
            (bench.camera.pitch, bench.camera.orthographic) = (pitch, orthographic);
            let points = [
                [0.0, 2.5, 1.0],
                [0.0, 1.5, 1.0],
                [0.0, -1.5, 1.0],
                [0.0, -2.5, 1.0],
                [0.0, 0.0, 1.0],
            ];
            assert_eq!(
                bench.colors_at(points).map(hue),
                [Some(0), Some(1), Some(1), Some(0), None]
            );
            let [cap, joint] = bench.colors_at([[0.0, 1.5, 1.0], [0.0, 2.0, 1.0]]);
            assert!(joint[0].max(joint[1]) < cap[1] - 40, "no line between the caps: {joint:?}");
            let cap = bench.pick([0.0, 1.5, 1.0]).unwrap();
            assert_eq!((cap.shape, cap.seen), (1, Seen::Cap));
            assert!((cap.position[2] - 1.0).abs() < 1e-4, "{cap:?}");
        }
        // From below, what is kept hides the cut.
        bench.camera.pitch = -90.0;
        assert_eq!(bench.seen_at([0.0, 2.5, 0.0]), Some((0, Seen::Face(0))));
    }
}

#[test]
fn only_closed_shells_are_capped() {
    let (context, _lock) = gpu();
    let open = Part::new(&block([2.0, -1.0, -1.0], [4.0, 1.0, 1.0]).faces()[..5]);
    let model = Model::new([Object::new("ball", [sphere()]), Object::new("open", [open])]);
    for mut bench in Bench::both(context, &model) {
        bench.style.section = Some([0.0, 0.0, 1.0, -0.1]);
        assert_eq!(bench.seen_at([0.2, 0.2, 0.0]), Some((0, Seen::Cap)));
        assert_eq!(bench.seen_at([3.0, 0.0, 0.0]), Some((1, Seen::Face(0))));
        let mut uncapped = Appearance::default();
        uncapped.capped = false;
        bench.renderer.set_appearances(&[uncapped]);
        assert_eq!(bench.seen_at([0.2, 0.2, 0.0]), Some((0, Seen::Surface)));
    }
}

#[test]
fn glass_shows_what_is_behind_it_and_the_nearest_is_on_top_in_any_order() {
    let (context, _lock) = gpu();
    let pane = |color: [f32; 4], z: f64, end: f64| {
        colored("", [color[0], color[1], color[2], 0.6], block([0.0, 0.0, z], [end, 4.0, z + 0.1]))
    };
    let objects = [
        pane(BLUE, 2.0, 4.0),
        pane(GREEN, 1.0, 2.0),
        colored("", RED, block([0.0; 3], [6.0, 2.0, 0.5])),
    ];
    for model in [Model::new(objects.clone()), Model::new(objects.into_iter().rev())] {
        for mut bench in Bench::both(context, &model) {
            let [both, alone, over, bare] = bench.colors_at([
                [1.0, 3.0, 0.0],
                [3.0, 3.0, 0.0],
                [3.0, 1.0, 0.0],
                [5.0, 1.0, 0.0],
            ]);
            assert!(hue(both) == Some(2) && both[1] > alone[1] + 20, "{both:?} {alone:?}");
            assert!((150..230).contains(&alone[3]) && both[3] > alone[3], "{both:?} {alone:?}");
            assert!(
                over[3] == 255 && alone[0] + 30 < over[0] && over[0] + 30 < bare[0],
                "{over:?} {bare:?}"
            );
        }
    }
}

#[test]
fn an_appearance_hides_or_tints_one_copy_of_a_part() {
    let (context, _lock) = gpu();
    let first = block([0.0; 3], [1.0; 3]);
    let second =
        first.transformed(&DMat4::from_translation(2.0 * DVec3::X).to_cols_array_2d()).unwrap();
    let model = Model::new([colored("", RED, first), colored("", RED, second)]);
    let tops = [[0.5, 0.5, 1.0], [2.5, 0.5, 1.0]];
    for mut bench in Bench::both(context, &model) {
        bench.style.edges = true;
        let [plain, mut changed] = [Appearance::default(); 2];
        changed.tint = BLUE;
        bench.renderer.set_appearances(&[plain, changed]);
        assert_eq!(bench.colors_at(tops).map(hue), [Some(0), Some(2)]);
        bench.style.highlights[1] = Some(Highlight::new([1, 1], GREEN));
        assert_eq!(bench.colors_at(tops).map(hue), [Some(0), Some(1)]);
        changed.opacity = 0.0;
        bench.renderer.set_appearances(&[plain, changed]);
        let image = bench.picture();
        let right =
            image.pixels.chunks(SIZE[0] as usize).flat_map(|row| &row[SIZE[0] as usize / 2..]);
        assert_eq!(right.filter(|color| color[3] > 0).count(), 0);
        assert_eq!(tops.map(|top| bench.seen_at(top)), [Some((0, Seen::Face(1))), None]);
    }
}

#[test]
fn a_silhouette_outlines_a_face_that_has_no_edge_there() {
    let (context, _lock) = gpu();
    let model = Model::from(colored("ball", [1.0; 4], Part::new([Face::new(sphere())])));
    for mut bench in Bench::both(context, &model) {
        (bench.camera.pitch, bench.style.line_width) = (60.0, 4.0);
        let plain = bench.picture();
        bench.style.edges = true;
        let (outlined, [right, up, _]) = (bench.picture(), bench.camera.axes().map(DVec3::from));
        let middle = glam::DVec2::from(bench.camera.project([0.0; 3], SIZE).unwrap());
        for angle in (0..12).map(|step| 0.5 * f64::from(step) + 0.2) {
            let rim = bench
                .camera
                .project((angle.cos() * right + angle.sin() * up).into(), SIZE)
                .unwrap();
            let beyond = (glam::DVec2::from(rim)
                + 1.1 * (glam::DVec2::from(rim) - middle).normalize())
            .into();
            let [before, after] = [&plain, &outlined].map(|image| pixel(image, beyond));
            assert!(before[3] < 70 && after[3] > 180 && after[0] < 130, "{before:?} {after:?}");
        }
    }
}

#[test]
fn picking_finds_the_shape_the_face_and_the_point_at_any_zoom() {
    let (context, _lock) = gpu();
    let mut model = bushing();
    let ball =
        sphere().transformed(&DMat4::from_translation(5.0 * DVec3::X).to_cols_array_2d()).unwrap();
    let line = Curve::piecewise_bezier(1, &[-3.0, -1.0, 4.0, 6.0].map(|x| [x, 3.5, 0.0])).unwrap();
    model.objects.extend([Object::new("line", [line]), Object::new("ball", [ball])]);
    for mut bench in Bench::both(context, &model) {
        assert_eq!(bench.seen_at([0.0, 0.0, 0.0]), None);
        assert_eq!(bench.seen_at([1.0, 3.55, 0.0]), Some((2, Seen::Curve)));
        let on_ball = bench.pick([5.6, 0.0, 0.8]).unwrap();
        assert_eq!((on_ball.shape, on_ball.seen), (3, Seen::Surface));
        assert_near(on_ball.position, [5.6, 0.0, 0.8], 0.1);
        assert_near(on_ball.normal, [0.6, 0.0, 0.8], 0.1);
        // A ten-thousandth to either side of the joint, at an angle where no base has a vertex.
        let at = |radius: f64, z: f64| [radius * 0.7_f64.cos(), radius * 0.7_f64.sin(), z];
        (bench.camera.target, bench.camera.distance) = (at(2.0, 3.0), 0.003);
        let top = bench.pick(at(1.9999, 3.0)).unwrap();
        assert_eq!((top.shape, top.seen), (1, Seen::Face(2)));
        assert_near(top.position, at(1.9999, 3.0), 2e-5);
        assert_eq!(bench.seen_at(at(2.0001, 3.0)), Some((0, Seen::Face(2))));
    }
}

#[test]
fn a_warning_and_an_open_edge_know_their_faces() {
    let mut open = Object::new("open", [Part::new(&block([0.0; 3], [1.0; 3]).faces()[..5])]);
    open.solid = true;
    let model = Model::new([Object::new("whole", [block([2.0; 3], [3.0; 3])]), open]);
    let faces = Plan::new(&model).unwrap().triangulate(&Detail::tolerance(0.01)).unwrap();
    assert!(faces.warnings().len() == 1 && faces.warnings()[0].contains("not closed"));
    assert_eq!(faces.warned_faces(), [[1, 0]]);
    assert_eq!(
        Vec::from_iter(faces.edges().filter(|edge| edge.is_open).map(|edge| edge.shape)),
        [1; 4]
    );
}

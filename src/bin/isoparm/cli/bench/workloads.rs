//! The models that are timed. `benches/` builds the same ones for the peers.

use std::f64::consts::TAU;
use std::path::Path;

use anyhow::{Context, Result};
use glam::{DMat4, DVec3};
use isoparm::render::Camera;
use isoparm::{
    Axis, Bounds, Curve, Detail, Knots, Model, Object, Plan, Shape, Surface, Weld, World, formats,
};

use crate::cli::args::BenchArgs;
use crate::cli::input;
use crate::common::options::ReadArgs;

pub const NAMES: [&str; 16] = [
    "bicubic",
    "plain",
    "store",
    "teapot",
    "once",
    "nurbs",
    "degree7",
    "curves",
    "polylines",
    "tiny",
    "moving",
    "orbit",
    "instances",
    "crowd",
    "assembly",
    "animated",
];

/// What a timed run does.
#[derive(Clone)]
pub enum Task {
    /// Every stage after the control points, with the indices already made.
    Vertices(u32),
    /// The same, after writing one of these nets over the first shape's.
    Animate(u32, [Vec<[f64; 3]>; 2]),
    /// Every stage, for control points that stay, so that nets and bounds are kept.
    Everything(Detail),
    /// The same after writing the first shape's points again, so that nothing is kept.
    Moving(Detail),
    /// Planning, and then a new mesh in main memory: what a file costs between reading and writing.
    Once(Detail),
    /// Planning, and then new lists of the curves' bare points.
    Flatten(Detail),
    /// Every stage, for a camera that has turned a little since the last run.
    Orbit(Camera),
    /// The same for the model under these transforms, which are written again in every run.
    Instances(Camera, Vec<[[f32; 4]; 4]>),
}

impl Task {
    /// The word for it in a report.
    pub fn timed(&self) -> &'static str {
        match self {
            Self::Vertices(_) | Self::Animate(..) => "vertices",
            Self::Everything(_) | Self::Moving(_) | Self::Orbit(_) | Self::Instances(..) => "frame",
            Self::Once(_) | Self::Flatten(_) => "once",
        }
    }
}

pub struct Workload {
    pub model: Model,
    pub task: Task,
    /// Whether the model is the user's, and not generated.
    pub is_file: bool,
}

impl Workload {
    /// A user's model is welded as `isoparm mesh` welds it.
    pub fn plan(&self) -> Result<Plan> {
        let weld = if self.is_file { Weld::for_detail(&self.detail(0)) } else { Weld::Auto };
        Ok(Plan::with_weld(&self.model, weld)?)
    }

    /// The same work on a model that can be verified, if this one cannot.
    pub fn with_one_object_each(&self) -> Option<Self> {
        let is_mixed =
            self.is_file && self.model.objects.iter().any(|object| object.shapes.len() > 1);
        is_mixed.then(|| Self {
            model: one_object_each(self.model.clone()),
            task: self.task.clone(),
            ..*self
        })
    }

    pub fn detail(&self, run: usize) -> Detail {
        match self.task {
            Task::Vertices(segments) | Task::Animate(segments, _) => Detail::Segments(segments),
            Task::Everything(detail)
            | Task::Moving(detail)
            | Task::Once(detail)
            | Task::Flatten(detail) => detail,
            Task::Orbit(mut camera) | Task::Instances(mut camera, _) => {
                camera.orbit(2.0 * run as f64, 0.0);
                Detail::Pixels { error: 0.5, view: camera.view([1920, 1080]) }
            }
        }
    }

    /// The points that a run writes over the first shape's.
    pub fn written(&self, run: usize) -> Option<&[[f64; 3]]> {
        match &self.task {
            Task::Animate(_, nets) => Some(&nets[run % 2]),
            Task::Moving(_) => self.model.shapes().next().map(Shape::points),
            _ => None,
        }
    }

    /// The world of a workload of instances.
    pub fn world(&self, plan: &Plan) -> Result<Option<World>> {
        let Task::Instances(_, transforms) = &self.task else { return Ok(None) };
        let mut world = World::default();
        world.add(plan, transforms)?;
        Ok(Some(world))
    }

    /// A generated workload with `scale` times its usual size, if there is one of this name.
    pub fn generated(name: &str, scale: f64, tolerance: Option<f64>) -> Result<Option<Self>> {
        let side = |usual: f64| ((usual * scale.sqrt()).round() as usize).max(8);
        let vertices = |surface: Surface| (surface.into(), Task::Vertices(31));
        let within = |distance: f64| Detail::Tolerance { distance, angle: 180.0 };
        let (model, task) = match name {
            "bicubic" => vertices(bicubic(scale)?),
            "nurbs" => vertices(torus([side(64.0), side(32.0)], 3, true)?),
            "degree7" => vertices(torus([side(64.0), side(32.0)], 7, false)?),
            "teapot" | "once" => {
                let task = if name == "once" { Task::Once } else { Task::Everything };
                (one_object_each(teapot()?), task(Detail::tolerance(tolerance.unwrap_or(0.00082))))
            }
            "curves" => (curves((1e6 * scale) as usize)?, Task::Everything(within(0.25))),
            "polylines" => (curves((1e6 * scale) as usize)?, Task::Flatten(within(0.25))),
            "tiny" => (sheet(side(1000.0), 0.0)?.into(), Task::Everything(within(0.012))),
            "moving" => (sheet(side(256.0), 0.0)?.into(), Task::Moving(within(0.002))),
            "orbit" => field((1000.0 * scale).ceil() as usize)?,
            "instances" => instances((1e3 * scale).ceil() as usize)?,
            "crowd" => instances((1e5 * scale).ceil() as usize)?,
            "assembly" => assembly((64.0 * scale).ceil() as usize)?,
            "animated" => {
                let (first, second) = (sheet(side(256.0), 0.0)?, sheet(side(256.0), 1.0)?);
                let task = Task::Animate(8, [first.points().into(), second.points().into()]);
                (first.into(), task)
            }
            _ => return Ok(None),
        };
        Ok(Some(Self { model, task, is_file: false }))
    }

    pub fn of_file(path: &str, args: &BenchArgs) -> Result<Self> {
        let how = ReadArgs { subdivision: args.subdivision, ..ReadArgs::default() };
        let (read, tolerance) = (|| input::load(Path::new(path), &how), args.tolerance);
        let model = match Path::new(path).exists() {
            true => read()?.model,
            false => {
                read().with_context(|| format!("{path} is not one of {}", NAMES.join(", ")))?.model
            }
        };
        if let Some(segments) = args.segments {
            let first = model.shapes().next().filter(|shape| matches!(shape, Shape::Cage(_)));
            let rest = first.context("--segments needs a model that starts with a cage")?.points();
            let leaning = rest.iter().map(|&[x, y, z]| [x + 0.05 * y, y, z]).collect();
            let task = Task::Animate(segments, [rest.into(), leaning]);
            return Ok(Self { model, task, is_file: true });
        }
        let detail = Detail::tolerance(tolerance.unwrap_or_else(|| model.default_tolerance()));
        // A tessellation keeps the triangulation of its faces, so a second run would do nothing.
        let is_untrimmed = model.shapes().all(|shape| !shape.points().is_empty());
        let task = if is_untrimmed { Task::Everything } else { Task::Once };
        Ok(Self { model, task: task(detail), is_file: true })
    }
}

/// With an object for each shape, a mesh's groups say which shape to check a vertex against.
pub fn one_object_each(mut model: Model) -> Model {
    let split = |mut object: Object| {
        let mut shapes = std::mem::take(&mut object.shapes);
        // This is the order in which an object's surfaces and faces are sewn.
        shapes.sort_by_key(|shape| !matches!(shape, Shape::Surface(_)));
        object.parent = None;
        shapes.into_iter().map(move |shape| {
            let mut own = object.clone();
            own.shapes.push(shape);
            own
        })
    };
    model.objects = model.objects.into_iter().flat_map(split).collect();
    model
}

fn teapot() -> Result<Model> {
    Ok(formats::builtin("teapot").context("the teapot is missing")?.model)
}

pub fn bicubic(scale: f64) -> Result<Surface> {
    torus([64.0, 32.0].map(|usual: f64| ((usual * scale.sqrt()).round() as usize).max(8)), 3, false)
}

/// A closed B-spline net around a torus, with a patch for each point.
fn torus(counts: [usize; 2], degree: usize, uneven: bool) -> Result<Surface> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut knots = |count: usize| {
        let period: Vec<f64> =
            (0..=count).map(|i| i as f64 + if uneven { 0.7 * random.f64() } else { 0.0 }).collect();
        Knots::periodic(degree, &period)
    };
    let point = |index: usize| {
        let (around, tube) = (
            TAU * (index % counts[0]) as f64 / counts[0] as f64,
            TAU * (index / counts[0]) as f64 / counts[1] as f64,
        );
        [(2.0 + tube.cos()) * around.cos(), (2.0 + tube.cos()) * around.sin(), tube.sin()]
    };
    let points: Vec<[f64; 3]> = (0..counts[0] * counts[1]).map(point).collect();
    let surface = Surface::new(knots(counts[0])?, knots(counts[1])?, &points[..])?;
    Ok(if uneven {
        surface.with_weights(points.iter().map(|_| 0.5 + random.f64()).collect::<Vec<f64>>())?
    } else {
        surface
    })
}

/// A rippled sheet of `side` by `side` unit patches, from nearly flat at one edge to rough at the other.
fn sheet(side: usize, phase: f64) -> Result<Surface> {
    let count = side + 3;
    let point = |index: usize| {
        let (x, y) = ((index % count) as f64, (index / count) as f64);
        [x, y, 0.5 * x / count as f64 * (0.9 * x + phase).sin() * (1.1 * y + phase).cos()]
    };
    Ok(Surface::new(
        Knots::uniform(3, count)?,
        Knots::uniform(3, count)?,
        (0..count * count).map(point).collect::<Vec<[f64; 3]>>(),
    )?)
}

/// Flat cubics with random points within 100 units, scattered over a page of 4,096.
fn curves(count: usize) -> Result<Model> {
    let mut random = fastrand::Rng::with_seed(1);
    let curve = |_| {
        let corner = [0, 1].map(|_| 4096.0 * random.f64());
        Curve::bezier(
            [0; 4]
                .map(|_| [corner[0] + 100.0 * random.f64(), corner[1] + 100.0 * random.f64(), 0.0]),
        )
    };
    Ok(Object::new("curves", (0..count.max(1)).map(curve).collect::<Result<Vec<Curve>, _>>()?)
        .into())
}

/// Teapots on a square grid, seen from just above it.
fn field(count: usize) -> Result<(Model, Task)> {
    let (teapot, mut objects) = (teapot()?, Vec::new());
    for DVec3 { x: dx, y: dy, .. } in grid(count, 8.0) {
        for points in teapot.shapes().map(Shape::points) {
            let moved: Vec<[f64; 3]> =
                points.iter().map(|&[x, y, z]| [x + dx, y + dy, z]).collect();
            objects.push(Object::new("", [Surface::bezier([3, 3], moved)?]));
        }
    }
    let model = Model::new(objects);
    let task = Task::Orbit(just_above(model.bounds()));
    Ok((model, task))
}

fn just_above(bounds: Bounds) -> Camera {
    let mut camera = Camera::new(bounds, Axis::Z, [1920, 1080]);
    (camera.distance, camera.pitch) = (0.45 * bounds.diagonal(), 12.0);
    camera
}

/// The places on a square grid, row by row.
fn grid(count: usize, spacing: f64) -> impl Iterator<Item = DVec3> {
    let columns = count.isqrt();
    (0..count).map(move |index| {
        spacing * DVec3::new((index % columns) as f64, (index / columns) as f64, 0.0)
    })
}

/// The teapots of `field`, as instances of one.
fn instances(count: usize) -> Result<(Model, Task)> {
    let model = one_object_each(teapot()?);
    let Bounds { min, max } = model.bounds();
    let bounds = Bounds::around(
        grid(count, 8.0).flat_map(|at| [at + DVec3::from(min), at + DVec3::from(max)]),
    );
    let transforms =
        grid(count, 8.0).map(|at| DMat4::from_translation(at).as_mat4().to_cols_array_2d());
    Ok((model, Task::Instances(just_above(bounds), transforms.collect())))
}

/// Copies of a STEP part as the placed parts of one model, with no instances.
fn assembly(count: usize) -> Result<(Model, Task)> {
    let flange = formats::builtin("flange").context("the flange is missing")?.model;
    let mut objects = Vec::new();
    for (at, part) in grid(count, 70.0).flat_map(|at| flange.shapes().map(move |part| (at, part))) {
        objects.push(Object::new(
            "",
            [part.transformed(&DMat4::from_translation(at).to_cols_array_2d())?],
        ));
    }
    let model = Model::new(objects);
    let task = Task::Orbit(just_above(model.extent()));
    Ok((model, task))
}

//! Random solids, written as STEP and as IGES in every way that means the same.

use std::f64::consts::PI;

use fastrand::Rng;
use glam::{DQuat, DVec2, DVec3};
use isoparm::{Detail, Plan};

use super::iges_file::IgesFile;
use super::step_file::{MILLIMETRES, StepFile, direction, line, point};
use crate::reading::parse;
use crate::support::measure::{area, is_closed, triangles, volume};
use crate::support::meshes;

/// A place, the direction of its z axis, and that of its x axis.
type Axes = [DVec3; 3];
/// Each edge, and whether the loop runs along it.
type Loop = Vec<(usize, bool)>;

struct Edge {
    ends: [usize; 2],
    /// The axes and the radius of an arc, which runs anticlockwise.
    arc: Option<(Axes, f64)>,
}

struct Face {
    axes: Axes,
    /// That of a cylinder. Without one the face is plane.
    radius: Option<f64>,
    agrees: bool,
    edges: Loop,
}

/// The first shell is the outer one. Every shell faces away from what it encloses.
#[derive(Default)]
struct Solid {
    vertices: Vec<DVec3>,
    edges: Vec<Edge>,
    shells: Vec<Vec<Face>>,
    volume: f64,
}

fn backwards(edges: &Loop) -> Loop {
    edges.iter().rev().map(|&(edge, forwards)| (edge, !forwards)).collect()
}

/// Corners on the unit circle, each with whether the side after it is an arc. Some sides are slivers.
fn profile(random: &mut Rng) -> Vec<(f64, bool)> {
    let (count, mut corners) = (random.u32(4..8), Vec::new());
    for k in 0..count {
        let angle = 2.0 * PI * (f64::from(k) + 0.3 * random.f64()) / f64::from(count);
        corners.push((angle, random.bool()));
        if random.u32(..3) == 0 {
            corners.push((angle + 10_f64.powi(-random.i32(3..9)), random.bool()));
        }
    }
    corners
}

impl Solid {
    fn random(random: &mut Rng) -> Self {
        let axis = DVec3::new(random.f64(), random.f64(), 0.1 + random.f64()).normalize();
        let turn = DQuat::from_axis_angle(axis, 6.0 * random.f64());
        let (size, mut solid) = (10_f64.powf(3.0 * random.f64() - 1.0), Self::default());
        let (base, [x, _, z]) = (3.0 * size * random.f64() * axis, DVec3::AXES.map(|at| turn * at));
        solid.volume = solid.add_prism(random, [base, z, x], size, size);
        for k in 0..random.u32(0..3) {
            let floor = base + size * (0.1 + 0.45 * f64::from(k)) * z;
            solid.volume -= solid.add_prism(random, [floor, z, x], 0.4 * size, 0.35 * size);
        }
        solid
    }

    /// The edge from one vertex to another, which is stored either way round.
    fn add_edge(
        &mut self,
        random: &mut Rng,
        [a, b]: [usize; 2],
        arc: Option<(Axes, f64)>,
    ) -> (usize, bool) {
        let forwards = random.bool();
        let turned = arc.map(|([center, z, x], radius)| ([center, -z, x], radius));
        self.edges.push(if forwards {
            Edge { ends: [a, b], arc }
        } else {
            Edge { ends: [b, a], arc: turned }
        });
        (self.edges.len() - 1, forwards)
    }

    /// Adds a shell, and returns its volume.
    fn add_prism(&mut self, random: &mut Rng, [base, z, x]: Axes, radius: f64, height: f64) -> f64 {
        let (corners, first) = (profile(random), self.vertices.len());
        let (count, centers) = (corners.len(), [base, base + height * z]);
        let spoke = |angle: f64| angle.cos() * x + angle.sin() * z.cross(x);
        for &(angle, _) in &corners {
            self.vertices.extend(centers.map(|center| center + radius * spoke(angle)));
        }
        let vertex = |k: usize, level: usize| first + 2 * (k % count) + level;
        let [low, high] = [0, 1].map(|level| -> Loop {
            let side = |k: usize| {
                let arc = corners[k].1.then_some(([centers[level], z, x], radius));
                self.add_edge(random, [vertex(k, level), vertex(k + 1, level)], arc)
            };
            (0..count).map(side).collect()
        });
        let upright: Loop =
            (0..count).map(|k| self.add_edge(random, [vertex(k, 0), vertex(k, 1)], None)).collect();
        let plane = |random: &mut Rng, [at, normal, along]: Axes, edges: Loop| {
            let agrees = random.bool();
            Face {
                axes: [at, if agrees { normal } else { -normal }, along],
                radius: None,
                agrees,
                edges,
            }
        };
        let mut faces = vec![
            plane(random, [base, -z, x], backwards(&low)),
            plane(random, [centers[1], z, x], high.clone()),
        ];
        let mut section = 0.0;
        for (k, &(angle, is_arc)) in corners.iter().enumerate() {
            let sweep = (corners[(k + 1) % count].0 - angle).rem_euclid(2.0 * PI);
            let edges =
                [vec![low[k], upright[(k + 1) % count]], backwards(&vec![upright[k], high[k]])]
                    .concat();
            faces.push(match is_arc {
                true => Face { axes: [base, z, x], radius: Some(radius), agrees: true, edges },
                false => plane(
                    random,
                    [self.vertices[vertex(k, 0)], spoke(angle + 0.5 * sweep), z],
                    edges,
                ),
            });
            section += 0.5 * radius * radius * if is_arc { sweep } else { sweep.sin() };
        }
        for face in &mut faces {
            face.edges.rotate_left(random.usize(..4));
        }
        random.shuffle(&mut faces);
        self.shells.push(faces);
        section * height
    }
}

fn flag(value: bool) -> &'static str {
    if value { ".T." } else { ".F." }
}

/// The file, and the millimetres in its unit.
fn step(solid: &Solid, random: &mut Rng) -> (String, f64) {
    let placement = |[at, z, x]: Axes| {
        format!(
            "<AXIS2_PLACEMENT_3D('',{},{},{})>",
            point(at.into()),
            direction(z.into()),
            direction(x.into())
        )
    };
    let mut file = StepFile::default();
    let vertices: Vec<String> = solid.vertices.iter().map(|&at| file.vertex(at.into())).collect();
    let mut edges = Vec::new();
    for &Edge { ends: [a, b], arc } in &solid.edges {
        let (agrees, from) = (random.bool(), solid.vertices[a]);
        let sense = if agrees { 1.0 } else { -1.0 };
        let curve = match arc {
            Some(([at, z, x], radius)) => {
                format!("<CIRCLE('',{},{radius:?})>", placement([at, sense * z, x]))
            }
            None => line(from.into(), (sense * (solid.vertices[b] - from).normalize()).into()),
        };
        edges.push(file.add(&format!(
            "<EDGE_CURVE('',{},{},{curve},{})>",
            vertices[a],
            vertices[b],
            flag(agrees)
        )));
    }
    let mut shell = |faces: &Vec<Face>| {
        let faces = faces.iter().map(|face| {
            let as_given = random.bool();
            let used = if as_given { face.edges.clone() } else { backwards(&face.edges) };
            let used = used.iter().map(|&(edge, way)| {
                format!("<ORIENTED_EDGE('',*,*,{},{})>", edges[edge], flag(way))
            });
            let surface = match face.radius {
                Some(radius) => {
                    format!("<CYLINDRICAL_SURFACE('',{},{radius:?})>", placement(face.axes))
                }
                None => format!("<PLANE('',{})>", placement(face.axes)),
            };
            let bound = format!(
                "<FACE_BOUND('',<EDGE_LOOP('',({}))>,{})>",
                Vec::from_iter(used).join(","),
                flag(as_given)
            );
            format!("<ADVANCED_FACE('',({bound}),{surface},{})>", flag(face.agrees))
        });
        format!("<CLOSED_SHELL('',({}))>", Vec::from_iter(faces).join(","))
    };
    let shells: Vec<String> = solid.shells.iter().map(&mut shell).collect();
    // Writers disagree on the flag of a void.
    let void =
        |shell: &String| format!("<ORIENTED_CLOSED_SHELL('',*,{shell},{})>", flag(random.bool()));
    let item = match Vec::from_iter(shells[1..].iter().map(void)).join(",") {
        none if none.is_empty() => format!("<MANIFOLD_SOLID_BREP('',{})>", shells[0]),
        voids => format!("<BREP_WITH_VOIDS('',{},({voids}))>", shells[0]),
    };
    let metres = MILLIMETRES.replace(".MILLI.", "$");
    let (units, unit) = random
        .choice([(MILLIMETRES, 1.0), (&metres, 1000.0), (super::step::INCHES_AND_DEGREES, 25.4)])
        .unwrap();
    file.representation(&item, units);
    let text = file.text();
    let mut lines: Vec<&str> = text.lines().collect();
    let data = 5..lines.len() - 2;
    random.shuffle(&mut lines[data]);
    (lines.join("\n"), unit)
}

/// Entities whose pointers are written as `@` and a place in the list, so that they can be shuffled.
#[derive(Default)]
struct Entities(Vec<(String, i32, Option<usize>)>);

impl Entities {
    fn add(&mut self, parameters: String, form: i32) -> String {
        self.0.push((parameters, form, None));
        format!("@{}", self.0.len() - 1)
    }

    fn shuffled(self, random: &mut Rng) -> IgesFile {
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        random.shuffle(&mut order);
        let pointer = |place: usize| 2 * order.iter().position(|&k| k == place).unwrap() as i32 + 1;
        let field = |text: &str| {
            text.strip_prefix('@')
                .map_or(text.into(), |place| pointer(place.parse().unwrap()).to_string())
        };
        let mut file = IgesFile::default();
        for (parameters, form, matrix) in order.iter().map(|&place| &self.0[place]) {
            let fields: Vec<String> = parameters.split(',').map(field).collect();
            file.add_with(&fields.join(","), [*form, matrix.map_or(0, pointer), 0]);
        }
        file
    }
}

fn iges(solid: &Solid, random: &mut Rng) -> (String, f64) {
    let (mut all, xyz) =
        (Entities::default(), |at: DVec3| format!("{:?},{:?},{:?}", at.x, at.y, at.z));
    let points: Vec<String> = solid.vertices.iter().map(|&at| xyz(at)).collect();
    let vertices = all.add(format!("502,{},{}", points.len(), points.join(",")), 1);
    let mut edges = format!("504,{}", solid.edges.len());
    for &Edge { ends: [a, b], arc } in &solid.edges {
        let curve = match arc {
            Some(([at, z, x], _)) => {
                let y = z.cross(x);
                let rows =
                    [0, 1, 2].map(|k| format!("{},{:?}", xyz([x[k], y[k], z[k]].into()), at[k]));
                all.add(format!("124,{}", rows.join(",")), 0);
                let [from, to] = [a, b]
                    .map(|end| solid.vertices[end] - at)
                    .map(|p| DVec2::new(p.dot(x), p.dot(y)));
                let arc = all
                    .add(format!("100,0,0,0,{:?},{:?},{:?},{:?}", from.x, from.y, to.x, to.y), 0);
                let last = all.0.len() - 1;
                all.0[last].2 = Some(last - 1);
                arc
            }
            None => all.add(format!("110,{},{}", points[a], points[b]), 0),
        };
        edges += &format!(",{curve},{vertices},{},{vertices},{}", a + 1, b + 1);
    }
    let edges = all.add(edges, 1);
    let mut shells = Vec::new();
    for faces in &solid.shells {
        let mut shell = format!("514,{}", faces.len());
        for face in faces {
            let [at, z, x] = [(116, 0), (123, 1), (123, 2)]
                .map(|(kind, k)| all.add(format!("{kind},{}", xyz(face.axes[k])), 0));
            let surface = all.add(
                face.radius.map_or(format!("190,{at},{z},{x}"), |radius| {
                    format!("192,{at},{z},{radius:?},{x}")
                }),
                1,
            );
            // A loop has the face on its left as the surface looks, not as the face does.
            let used = if face.agrees { face.edges.clone() } else { backwards(&face.edges) };
            let uses: String = used
                .iter()
                .map(|&(edge, way)| format!(",0,{edges},{},{},0", edge + 1, u8::from(way)))
                .collect();
            let ring = all.add(format!("508,{}{uses}", used.len()), 1);
            shell += &format!(
                ",{},{}",
                all.add(format!("510,{surface},1,1,{ring}"), 1),
                u8::from(face.agrees)
            );
        }
        shells.push(all.add(shell, 1));
    }
    let voids: String =
        shells[1..].iter().map(|shell| format!(",{shell},{}", random.u8(..2))).collect();
    all.add(format!("186,{},1,{}{voids}", shells[0], shells.len() - 1), 0);
    let (name, unit) =
        random.choice([("2,2HMM", 1.0), ("1,4HINCH", 25.4), ("6,1HM", 1000.0)]).unwrap();
    (all.shuffled(random).text_with(&format!(",,,,,,,,,,,,1.,{name};")), unit)
}

#[test]
fn random_solids_come_back_closed_and_with_their_volume() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let solid = Solid::random(random);
        for (format, (text, unit)) in
            [("STEP", step(&solid, random)), ("IGES", iges(&solid, random))]
        {
            let document = parse(&text);
            assert_eq!(document.warnings, [], "{format} {seed}");
            let detail = Detail::tolerance(
                10_f64.powf(-2.0 - 2.0 * random.f64()) * document.model.extent().diagonal(),
            );
            let plan = Plan::new(&document.model).unwrap();
            let topology = plan.meshed_topology(&plan.triangulate(&detail).unwrap()).unwrap();
            assert_eq!(topology.closed_shells, solid.shells.len(), "{format} {seed}");
            for mesh in meshes(&document.model, detail) {
                let (all, expected) = (triangles(&mesh), solid.volume * unit.powi(3));
                assert!(is_closed(&all), "{format} {seed}");
                let slack = area(&mesh) * mesh.error;
                assert!(
                    (volume(&all) - expected).abs() <= slack,
                    "{format} {seed}: {} for {expected}",
                    volume(&all)
                );
            }
        }
    }
}

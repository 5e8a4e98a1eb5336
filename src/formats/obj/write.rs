//! Writes a model as free-form OBJ, with every shape as a B-spline.

use std::io::{self, Write};

use glam::{DMat4, DVec4};

use crate::formats::export::one_line;
use crate::formats::regions::{self, Loop};
use crate::{BoundaryRule, Cage, Curve, Face, Knots, Model, Shape, Surface, Triangles, Trim};

/// Writes the model's curves and surfaces exactly, and returns warnings about what OBJ cannot hold.
///
/// # Errors
/// What `out` reports.
pub fn write_freeform_obj(model: &Model, out: impl Write) -> io::Result<Vec<String>> {
    let (mut writer, mut warnings) = (
        Writer { out: io::BufWriter::new(out), trims: 0, points: 0, faces: 0, boundary: None },
        std::collections::BTreeSet::new(),
    );
    for object in model.objects.iter().filter(|object| !object.shapes.is_empty()) {
        writeln!(writer.out, "o {}", one_line(&object.name))?;
        warnings
            .extend(object.color.map(|_| "colours are left out: OBJ keeps them in another file"));
        warnings
            .extend(object.hidden.then_some("hidden objects become visible: OBJ hides nothing"));
        for shape in &object.shapes {
            match shape {
                Shape::Curve(curve) => writer.curve(curve, false)?,
                Shape::Surface(surface) => writer.surface(surface, &[])?,
                Shape::Face(face) => writer.face(face)?,
                Shape::Fill(fill) => {
                    fill.contours.iter().try_for_each(|contour| writer.curve(contour, false))?;
                    warnings.insert("fills are written as their outlines");
                }
                Shape::Triangles(triangles) => {
                    writer.triangles(&triangles.in_place().map_err(io::Error::other)?)?;
                    warnings.insert(
                        "plain triangles are written as polygons; only a scene (.json) reads back as they are",
                    );
                }
                Shape::Cage(cage) => {
                    writer.cage(cage)?;
                    warnings.insert(
                        "cages are written as polygons and tags, which --subdivision reads back",
                    );
                    if writer.boundary != Some(cage.boundary()) {
                        warnings.insert(
                            "all cages get the first one's rule at their borders: OBJ has only one",
                        );
                    }
                }
                Shape::Part(part) => {
                    for face in part.faces() {
                        let placed = Shape::from(face.clone()).transformed(&part.placement());
                        if let Shape::Face(placed) = placed.map_err(io::Error::other)? {
                            writer.face(&placed)?;
                        }
                    }
                }
            }
        }
    }
    writer.out.flush()?;
    Ok(warnings.into_iter().map(String::from).collect())
}

struct Writer<W: Write> {
    out: io::BufWriter<W>,
    /// The `curv2` statements so far.
    trims: usize,
    /// The `v` and `f` statements so far, by which tags count.
    points: usize,
    faces: usize,
    /// The first cage's, which a file has for all.
    boundary: Option<BoundaryRule>,
}

fn spaced(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers
        .into_iter()
        .map(|number| format!(" {}", zmij::Buffer::new().format(number).trim_end_matches(".0")))
        .collect()
}

/// References, counted back from the last of `total` vertices. A periodic net comes round again.
fn references(knots: &Knots, row_start: usize, total: usize) -> String {
    (0..knots.basis_count())
        .map(|column| format!(" -{}", total - row_start - column % knots.point_count()))
        .collect()
}

impl<W: Write> Writer<W> {
    fn net(
        &mut self,
        keyword: &str,
        points: &[[f64; 3]],
        weights: Option<&[f64]>,
    ) -> io::Result<()> {
        for (index, point) in points.iter().enumerate() {
            let coordinates = point[..if keyword == "vp" { 2 } else { 3 }].iter().copied();
            writeln!(
                self.out,
                "{keyword}{}",
                spaced(coordinates.chain(weights.map(|weights| weights[index])))
            )?;
        }
        self.points += if keyword == "v" { points.len() } else { 0 };
        writeln!(self.out, "cstype {}bspline", if weights.is_some() { "rat " } else { "" })
    }

    fn curve(&mut self, curve: &Curve, is_trim: bool) -> io::Result<()> {
        let knots = curve.knots();
        self.net(if is_trim { "vp" } else { "v" }, curve.points(), curve.weights())?;
        let element =
            if is_trim { "curv2".into() } else { format!("curv{}", spaced(knots.domain())) };
        let (points, values) =
            (references(knots, 0, curve.points().len()), spaced(knots.values().iter().copied()));
        writeln!(self.out, "deg {}\n{element}{points}\nparm u{values}\nend", knots.degree())
    }

    fn surface(&mut self, surface: &Surface, body: &[String]) -> io::Result<()> {
        let ([u, v], total) = (surface.knots(), surface.points().len());
        self.net("v", surface.points(), surface.weights())?;
        let rows: String = (0..v.basis_count())
            .map(|row| references(u, row % v.point_count() * u.point_count(), total))
            .collect();
        writeln!(
            self.out,
            "deg {} {}\nsurf{}{}{rows}",
            u.degree(),
            v.degree(),
            spaced(u.domain()),
            spaced(v.domain())
        )?;
        writeln!(
            self.out,
            "parm u{}\nparm v{}",
            spaced(u.values().iter().copied()),
            spaced(v.values().iter().copied())
        )?;
        writeln!(self.out, "{}end", body.concat())
    }

    fn triangles(&mut self, triangles: &Triangles) -> io::Result<()> {
        let (points, normals) = (triangles.points(), triangles.normals());
        (self.points, self.faces) =
            (self.points + points.len(), self.faces + triangles.indices().len());
        for (keyword, vectors) in [("v", points), ("vn", normals.unwrap_or_default())] {
            vectors.iter().try_for_each(|&xyz| writeln!(self.out, "{keyword}{}", spaced(xyz)))?;
        }
        for corners in triangles.indices() {
            let [a, b, c] = corners.map(|index| points.len() - index as usize);
            match normals {
                Some(_) => writeln!(self.out, "f -{a}//-{a} -{b}//-{b} -{c}//-{c}")?,
                None => writeln!(self.out, "f -{a} -{b} -{c}")?,
            }
        }
        Ok(())
    }

    fn cage(&mut self, cage: &Cage) -> io::Result<()> {
        let (points, uvs) = (cage.points(), cage.uvs().unwrap_or_default());
        points.iter().try_for_each(|&xyz| writeln!(self.out, "v{}", spaced(xyz)))?;
        uvs.iter().try_for_each(|[u, v]| writeln!(self.out, "vt {u} {v}"))?;
        let mut later = (1..=uvs.len()).rev();
        for face in cage.faces() {
            let corner = |&point: &u32| {
                let uv = later.next().map_or(String::new(), |back| format!("/-{back}"));
                format!(" -{}{uv}", points.len() - point as usize)
            };
            writeln!(self.out, "f{}", face.iter().map(corner).collect::<String>())?;
        }
        let (first, out) = (self.points, &mut self.out);
        for (ends, sharpness) in cage.creases() {
            let [a, b] = ends.map(|end| first + end as usize);
            writeln!(out, "t crease 2/1/0 {a} {b} {sharpness}")?;
        }
        for (point, sharpness) in cage.corners() {
            writeln!(out, "t corner 1/1/0 {} {sharpness}", first + point as usize)?;
        }
        cage.holes()
            .try_for_each(|face| writeln!(out, "t hole 1/0/0 {}", self.faces + face as usize))?;
        if self.boundary.is_none() {
            writeln!(
                out,
                "t interpolateboundary 1/0/0 {}",
                *self.boundary.insert(cage.boundary()) as u8
            )?;
        }
        (self.points, self.faces) = (first + points.len(), self.faces + cage.faces().len());
        Ok(())
    }

    /// OBJ has no word for a reversed face, so its `u` and `v` are exchanged.
    fn face(&mut self, face: &Face) -> io::Result<()> {
        let exchange = DMat4::from_cols(DVec4::Y, DVec4::X, DVec4::Z, DVec4::W).to_cols_array_2d();
        let facing = |curve: &Curve| match face.reversed {
            true => curve.transformed(&exchange).map_err(io::Error::other),
            false => Ok(curve.clone()),
        };
        let curve = |trim: &Trim| match trim {
            Trim::Parameters(curve) => facing(curve),
            Trim::Coedge { parameters, .. } => facing(parameters),
            Trim::Space { .. } => Err(io::Error::other(
                "OBJ cannot hold faces that are trimmed by curves in space; write a scene (.json)",
            )),
        };
        let mut loops: Vec<Loop> = Vec::new();
        for (index, trims) in face.loops.iter().chain(&face.holes).enumerate() {
            let curves = trims.iter().map(curve).collect::<io::Result<Vec<Curve>>>()?;
            if !curves.is_empty() {
                loops.push(Loop::new(curves, index >= face.loops.len()).map_err(io::Error::other)?);
            }
        }
        let mut body: Vec<String> = Vec::new();
        for region in regions::by_parity(&loops) {
            let boundaries = region.boundaries.iter().map(|&index| ("trim", index));
            for (keyword, index) in boundaries.chain(region.holes.iter().map(|&k| ("hole", k))) {
                body.push(keyword.into());
                for curve in &loops[index].curves {
                    self.curve(curve, true)?;
                    self.trims += 1;
                    body.push(format!("{} {}", spaced(curve.knots().domain()), self.trims));
                }
                body.push("\n".into());
            }
        }
        if face.reversed {
            self.surface(&face.surface.transposed().map_err(io::Error::other)?, &body)
        } else {
            self.surface(&face.surface, &body)
        }
    }
}

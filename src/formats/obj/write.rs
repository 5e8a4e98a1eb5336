//! Writes a model as free-form OBJ, with every shape as a B-spline.

use std::io::{self, Write};

use crate::formats::export::one_line;
use crate::{Curve, Face, Knots, Model, Shape, Surface, Trim};

/// Writes the model's curves and surfaces exactly, and returns warnings about what OBJ cannot hold.
///
/// # Errors
/// What `out` reports.
pub fn write_freeform_obj(model: &Model, out: impl Write) -> io::Result<Vec<String>> {
    let (mut writer, mut warnings) =
        (Writer { out: io::BufWriter::new(out), trims: 0 }, std::collections::BTreeSet::new());
    for object in model.objects.iter().filter(|object| !object.shapes.is_empty()) {
        writeln!(writer.out, "o {}", one_line(&object.name))?;
        warnings
            .extend(object.color.map(|_| "colours are left out: OBJ keeps them in another file"));
        for shape in &object.shapes {
            match shape {
                Shape::Curve(curve) => writer.curve(curve, false)?,
                Shape::Surface(surface) => writer.surface(surface, &[])?,
                Shape::Face(face) => writer.face(face)?,
                Shape::Fill(fill) => {
                    fill.contours.iter().try_for_each(|contour| writer.curve(contour, false))?;
                    warnings.insert("fills are written as their outlines");
                }
                Shape::Part(part) => {
                    for face in part.faces() {
                        if let Ok(Shape::Face(placed)) =
                            Shape::from(face.clone()).transformed(&part.placement())
                        {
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
}

fn spaced(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers
        .into_iter()
        .map(|number| format!(" {}", ryu::Buffer::new().format(number).trim_end_matches(".0")))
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

    fn face(&mut self, face: &Face) -> io::Result<()> {
        let mut body: Vec<String> = Vec::new();
        for (keyword, trims) in face
            .loops
            .iter()
            .map(|trims| ("trim", trims))
            .chain(face.holes.iter().map(|trims| ("hole", trims)))
        {
            body.push(keyword.into());
            for trim in trims {
                let Trim::Parameters(curve) = trim else {
                    return Err(io::Error::other(
                        "OBJ cannot hold faces that are trimmed by curves in space; write a scene (.json)",
                    ));
                };
                self.curve(curve, true)?;
                self.trims += 1;
                body.push(format!("{} {}", spaced(curve.knots().domain()), self.trims));
            }
            body.push("\n".into());
        }
        self.surface(&face.surface, &body)
    }
}

//! Follows the statements of an OBJ file, and gathers its elements into objects.

use std::collections::BTreeMap;

use super::element::{Attributes, Element, Family};
use super::polygons::Polygons;
use super::statements::{Statement, statements};
use crate::formats::allowance::Allowance;
use crate::formats::error::{Refusal, quoted};
use crate::formats::regions::{self, Loop, Region};
use crate::formats::{Document, Fault, Format, Options};
use crate::{Axis, Curve, Face, Model, Object, Shape};

/// Statements about appearance, or about how another program should tessellate.
const WITHOUT_SHAPE: [&str; 20] = [
    "vt",
    "vn",
    "s",
    "mg",
    "usemtl",
    "mtllib",
    "usemap",
    "maplib",
    "ctech",
    "stech",
    "bevel",
    "c_interp",
    "d_interp",
    "lod",
    "shadow_obj",
    "trace_obj",
    "con",
    "res",
    "sp",
    "scrv",
];

/// What a file may make, beyond a control point for each of its bytes.
const SPARE_POINTS: usize = 4_000_000;
const TOO_MANY: &str = "the file makes over 4 million more control points than it has bytes";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Curve,
    Surface,
    Trim,
}

struct Open {
    kind: Kind,
    line: usize,
    element: Element,
}

#[derive(Default)]
struct Reader {
    /// x, y, z and a weight.
    points: Vec<[f64; 4]>,
    /// The same for `vp`, with u and v as x and y.
    places: Vec<[f64; 4]>,
    trims: Vec<Curve>,
    attributes: Attributes,
    open: Option<Open>,
    /// Set if polygons are read as cages.
    polygons: Option<Polygons>,
    objects: Vec<Object>,
    name: String,
    has_object_names: bool,
    lacks_end: bool,
    /// The control points that copies of trims, and pieces in other bases, may still make.
    spare_points: Allowance,
    warnings: Vec<Fault>,
    /// For each keyword that was skipped: its first line, and how often it came.
    skipped: BTreeMap<String, (usize, usize)>,
}

pub(in crate::formats) fn read(text: &str, options: &Options) -> Result<Document, Fault> {
    let polygons = options.subdivision.then(Polygons::default);
    let spare_points = Allowance::new(SPARE_POINTS + text.len());
    let mut reader =
        Reader { name: options.name.clone(), polygons, spare_points, ..Reader::default() };
    for statement in statements(text)? {
        reader.statement(&statement)?;
    }
    reader.close(false)?;
    if let Some(polygons) = reader.polygons.take() {
        reader.objects.extend(polygons.finish(&reader.points, &mut reader.warnings)?);
    }
    if reader.objects.is_empty() {
        return Err(Fault::new(match options.subdivision {
            true => "the file has no polygons ('f'), curves ('curv') or surfaces ('surf')",
            false => {
                "the file has no free-form curves or surfaces ('curv' or 'surf'); polygons need no \
                 tessellating, unless --subdivision makes them the cage of a smooth surface"
            }
        }));
    }
    for (keyword, (line, count)) in std::mem::take(&mut reader.skipped) {
        let reason = match keyword.as_str() {
            "f" | "fo" | "t" => {
                "only free-form curves and surfaces are read, and with --subdivision cages"
            }
            "l" | "p" => "only free-form curves and surfaces are read",
            "call" | "csh" => "other files and commands are not run",
            _ => "it is not a statement of OBJ",
        };
        let times = if count == 1 { String::new() } else { format!(" {count} times") };
        reader
            .warnings
            .push(Fault::at(line, format!("skipped {}{times}: {reason}", quoted(&keyword))));
    }
    let model = Model { up: Some(Axis::Y), ..Model::new(reader.objects) };
    Ok(Document::new(model, Format::Obj, reader.warnings))
}

impl Reader {
    fn statement(&mut self, statement: &Statement<'_>) -> Result<(), Fault> {
        let keyword = statement.keyword();
        match (&mut self.polygons, keyword.as_str()) {
            (Some(all), "vt") => return all.add_uv(statement),
            (Some(all), "f" | "fo") => {
                return all.add_face(statement, self.points.len(), &self.name);
            }
            (Some(all), "t") => return all.add_tag(statement),
            _ => {}
        }
        match keyword.as_str() {
            "v" => self.points.push(match statement.numbers(0)?[..] {
                [x, y, z, weight] => [x, y, z, weight],
                // Three more numbers are a colour.
                [x, y, z] | [x, y, z, _, _, _] | [x, y, z, _, _, _, _] => [x, y, z, 1.0],
                _ => return Err(statement.fault("'v' needs x, y and z, and may have a weight")),
            }),
            "cstype" => self.set_type(statement)?,
            "deg" => self.attributes.degrees = statement.counts()?,
            "step" => self.attributes.steps = statement.counts()?,
            "bmat" => self.attributes.matrices[statement.axis()?] = Some(statement.numbers(1)?),
            "curv" => self.begin(statement, Kind::Curve)?,
            "surf" => self.begin(statement, Kind::Surface)?,
            "bzp" | "bsp" | "cdp" | "cdc" => self.superseded(statement, &keyword)?,
            "parm" => {
                self.body(statement)?.element.parameters[statement.axis()?] =
                    Some(statement.numbers(1)?)
            }
            "vp" => self.places.push(match statement.numbers(0)?[..] {
                [u] => [u, 0.0, 0.0, 1.0],
                [u, v] => [u, v, 0.0, 1.0],
                [u, v, weight] => [u, v, 0.0, weight],
                _ => return Err(statement.fault("'vp' needs u and v, and may have a weight")),
            }),
            "curv2" => self.begin(statement, Kind::Trim)?,
            "trim" | "hole" => {
                let made = Loop::new(self.trim_loop(statement)?, keyword == "hole");
                let made = made.map_err(|error| statement.fault(error))?;
                self.body(statement)?.element.loops.push(made);
            }
            "end" => self.close(true)?,
            "o" | "g" if statement.rest().is_empty() => {}
            "o" => (self.name, self.has_object_names) = (statement.rest().into(), true),
            "g" if !self.has_object_names => self.name = statement.rest().into(),
            known if known == "g" || WITHOUT_SHAPE.contains(&known) => {}
            // A stray number is a statement that has lost its start; a word at the top is a title.
            _ if self.open.is_some()
                || !self.points.is_empty() && !keyword.starts_with(char::is_alphabetic) =>
            {
                return Err(statement.fault(format!(
                    "{} is not a statement that can stand here",
                    quoted(&keyword)
                )));
            }
            _ if self.skipped.len() >= 32 && !self.skipped.contains_key(&keyword) => {
                return Err(statement.fault("too many lines are not statements of OBJ"));
            }
            _ => self.skipped.entry(keyword).or_insert((statement.line, 0)).1 += 1,
        }
        Ok(())
    }

    fn set_type(&mut self, statement: &Statement<'_>) -> Result<(), Fault> {
        self.close(false)?;
        let words = statement.words().collect::<Vec<&str>>().join(" ").to_ascii_lowercase();
        self.attributes.rational = words.starts_with("rat ");
        self.attributes.family = Some(match words.trim_start_matches("rat ") {
            "bezier" => Family::Bezier,
            "bspline" => Family::BSpline,
            "cardinal" => Family::Cardinal,
            "taylor" => Family::Taylor,
            "bmatrix" => Family::Matrix,
            other => {
                return Err(statement.fault(format!(
                    "{} is not bezier, bspline, cardinal, taylor or bmatrix",
                    quoted(other)
                )));
            }
        });
        Ok(())
    }

    fn body(&mut self, statement: &Statement<'_>) -> Result<&mut Open, Fault> {
        self.open.as_mut().ok_or_else(|| {
            statement
                .fault(format!("'{}' stands outside any curve or surface", statement.keyword()))
        })
    }

    /// An element with the given number of ranges before its points.
    fn element(&self, statement: &Statement<'_>, ranges: usize) -> Result<Element, Fault> {
        let (points, what) = if statement.keyword() == "curv2" {
            (&self.places, "parameter vertex")
        } else {
            (&self.points, "vertex")
        };
        let (mut element, mut words) = (Element::default(), statement.words());
        for range in &mut element.ranges[..ranges] {
            let mut end = || {
                statement.number(
                    words
                        .next()
                        .ok_or_else(|| statement.fault("the parameter range is missing"))?,
                )
            };
            *range = Some([end()?, end()?]);
        }
        for word in words {
            let &[x, y, z, weight] = statement.resolve(word, points, what)?;
            element.points.push([x, y, z]);
            element.weights.push(weight);
        }
        Ok(element)
    }

    fn begin(&mut self, statement: &Statement<'_>, kind: Kind) -> Result<(), Fault> {
        self.close(false)?;
        let element = self.element(statement, [1, 2, 0][kind as usize])?;
        self.open = Some(Open { kind, line: statement.line, element });
        Ok(())
    }

    /// A loop of triples: a range, which may run backwards, and a `curv2`.
    fn trim_loop(&self, statement: &Statement<'_>) -> Result<Vec<Curve>, Fault> {
        let words: Vec<&str> = statement.words().collect();
        let (triples @ [_, ..], []) = words.as_chunks() else {
            return Err(
                statement.fault("a loop needs a start, an end and a curve for each of its pieces")
            );
        };
        let piece = |&[start, end, curve]: &[&str; 3]| {
            let (start, end) = (statement.number(start)?, statement.number(end)?);
            let whole = statement.resolve(curve, &self.trims, "'curv2' curve")?;
            if !self.spare_points.spend(whole.points().len()) {
                return Err(statement.fault(TOO_MANY));
            }
            let part = whole.between(start.min(end), start.max(end));
            part.and_then(|part| if start > end { part.reversed() } else { Ok(part) })
                .map_err(|error| statement.fault(error))
        };
        triples.iter().map(piece).collect()
    }

    /// The one-line cubic patches and curves of version 2.11 of the format.
    fn superseded(&mut self, statement: &Statement<'_>, keyword: &str) -> Result<(), Fault> {
        self.close(false)?;
        let mut element = self.element(statement, 0)?;
        let (kind, family, parameters) = match keyword {
            "bzp" => (Kind::Surface, Family::Bezier, 2),
            "bsp" => (Kind::Surface, Family::BSpline, 8),
            "cdp" => (Kind::Surface, Family::Cardinal, 2),
            _ => (Kind::Curve, Family::Cardinal, element.points.len().max(4) as u32 - 2),
        };
        if kind == Kind::Surface {
            // These list their rows from the top down, where `surf` starts at the bottom.
            element.points = element.points.rchunks(4).flatten().copied().collect();
        }
        element.parameters = [0, 1].map(|_| Some((0..parameters).map(f64::from).collect()));
        let attributes =
            Attributes { family: Some(family), degrees: [Some(3); 2], ..Attributes::default() };
        self.add(&Open { kind, line: statement.line, element }, &attributes)
    }

    fn close(&mut self, by_end: bool) -> Result<(), Fault> {
        let Some(open) = self.open.take() else { return Ok(()) };
        if !by_end && !std::mem::replace(&mut self.lacks_end, true) {
            self.warnings
                .push(Fault::at(open.line, "this element, and perhaps others, has no 'end'"));
        }
        self.add(&open, &self.attributes.clone())
    }

    fn add(&mut self, open: &Open, attributes: &Attributes) -> Result<(), Fault> {
        let refused = |refusal: Refusal| Fault::at(open.line, refusal.0);
        let Open { kind, line, element } = open;
        if !self.spare_points.spend(element.bezier_points(attributes, open.kind == Kind::Surface)) {
            return Err(refused(Refusal(TOO_MANY.into())));
        }
        let shapes: Vec<Shape> = match (kind, &element.loops[..]) {
            (Kind::Trim, []) => {
                self.trims.push(element.curve(attributes).map_err(refused)?);
                return Ok(());
            }
            (Kind::Curve, []) => vec![element.curve(attributes).map_err(refused)?.into()],
            (Kind::Surface, []) => vec![element.surface(attributes).map_err(refused)?.into()],
            (Kind::Surface, loops) => {
                let surface = element.surface(attributes).map_err(refused)?;
                let (regions, is_repaired) = regions::in_order(loops);
                self.warnings.extend(is_repaired.then(|| {
                    Fault::at(
                        *line,
                        "a 'hole' is outside the 'trim' before it, or a 'trim' is inside another; \
                         the loops are sorted by which contains which",
                    )
                }));
                let name = format!("the surface at line {line}");
                let face = |region: &Region| {
                    Face { name: name.clone(), ..region.face(&surface, loops) }.into()
                };
                regions.iter().map(face).collect()
            }
            _ => return Err(Fault::at(*line, "only a surface can have a 'trim' or a 'hole'")),
        };
        match self.objects.last_mut() {
            Some(last) if last.name == self.name => last.shapes.extend(shapes),
            _ => self.objects.push(Object::new(&self.name, shapes)),
        }
        Ok(())
    }
}

//! The area, volume and centre of mass of each object, as `isoparm info` gives them.

use isoparm::{Error, MassProperties, Model};
use serde_json::{Value, json};

use crate::common::text::{MEASURE_DIGITS, counted, printable, significant, unit_symbol};

/// The most objects in the table, and the most characters of a name there. JSON has them all.
const ROWS: usize = 40;
const NAME_WIDTH: usize = 40;
/// The levels of an assembly that are indented.
const MAX_INDENT: usize = 8;

pub struct Masses {
    /// For each object, with all that is in it.
    objects: Vec<MassProperties>,
    total: MassProperties,
}

impl Masses {
    pub fn new(model: &Model) -> Result<Self, Error> {
        let mut objects = model.mass_properties()?;
        let total = objects.iter().copied().sum();
        // An assembly comes before what is in it.
        for index in (0..objects.len()).rev() {
            if let Some(parent) = parent(model, index) {
                objects[parent] = [objects[parent], objects[index]].into_iter().sum();
            }
        }
        Ok(Self { objects, total })
    }

    /// The keys that `info` adds.
    pub fn json(&self, model: &Model) -> [(&'static str, Value); 4] {
        let entry = |(object, mass): (&isoparm::Object, &MassProperties)| {
            json!({
                "name": object.name,
                "parent": object.parent,
                "area": mass.area,
                "volume": mass.volume,
                "center": mass.center,
            })
        };
        [
            ("area", json!(self.total.area)),
            ("volume", json!(self.total.volume)),
            ("center", json!(self.total.center)),
            ("mass_properties", model.objects.iter().zip(&self.objects).map(entry).collect()),
        ]
    }

    /// The totals, as labels and values. `size` is the model's.
    pub fn rows(&self, model: &Model, size: f64) -> Vec<(&'static str, String)> {
        let MassProperties { area, volume, center, .. } = self.total;
        let with_unit = |value: String, power: &str| match unit(model) {
            Some(unit) => format!("{value} {unit}{power}"),
            None => value,
        };
        let rows = [
            ("area", (area > 0.0).then(|| with_unit(number(area), "²"))),
            ("volume", volume.map(|volume| with_unit(number(volume), "³"))),
            ("centre of mass", center.map(|center| with_unit(point(center, size), ""))),
        ];
        rows.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
    }

    /// The objects that have an area, under their assemblies. It is empty unless there are several.
    pub fn table(&self, model: &Model, size: f64) -> String {
        let all = self.in_order(model);
        if all.len() < 2 {
            return String::new();
        }
        // Where not all fit, the deepest levels go first.
        let fits = |depth: &usize| all.iter().filter(|own| own.1 <= *depth).count() <= ROWS;
        let deepest = (2..ROWS).take_while(fits).last().unwrap_or(1);
        let heading = |title: &str, power: &str| match unit(model) {
            Some(unit) => format!("{title} ({unit}{power})"),
            None => title.into(),
        };
        let headings = [("area", "²"), ("volume", "³"), ("centre of mass", "")];
        let [area, volume, center] = headings.map(|(title, power)| heading(title, power));
        let mut rows: Vec<[String; 4]> = vec![["object".into(), area, volume, center]];
        rows.extend(all.iter().filter(|own| own.1 <= deepest).take(ROWS).map(|&(index, depth)| {
            let (mass, indent) = (self.objects[index], "  ".repeat(depth.min(MAX_INDENT)));
            [
                shortened(indent + &printable(&model.objects[index].name)),
                number(mass.area),
                mass.volume.map_or("-".into(), number),
                mass.center.map_or("-".into(), |center| point(center, size)),
            ]
        }));
        let [a, b, c] = [0, 1, 2]
            .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
        let line = |[name, area, volume, center]: &[String; 4]| {
            format!("{name:<a$}  {area:>b$}  {volume:>c$}  {center}\n")
        };
        let rest = match all.len() + 1 - rows.len() {
            0 => String::new(),
            more => format!("and {}, which --json lists\n", counted(more, "more object")),
        };
        format!("\n{}{rest}", rows.iter().map(line).collect::<String>())
    }

    /// The objects that have an area, each followed by what is in it, with their depths.
    fn in_order(&self, model: &Model) -> Vec<(usize, usize)> {
        let mut children: Vec<Vec<usize>> = vec![Vec::new(); self.objects.len()];
        let (mut pending, mut all) = (Vec::new(), Vec::new());
        for index in (0..self.objects.len()).rev().filter(|&k| self.objects[k].area > 0.0) {
            match parent(model, index) {
                Some(parent) => children[parent].push(index),
                None => pending.push((index, 0)),
            }
        }
        while let Some((index, depth)) = pending.pop() {
            all.push((index, depth));
            pending.extend(children[index].iter().map(|&child| (child, depth + 1)));
        }
        all
    }
}

fn parent(model: &Model, index: usize) -> Option<usize> {
    model.objects[index].parent.filter(|&parent| parent < index)
}

/// The symbol of the model's unit, if it has one.
fn unit(model: &Model) -> Option<&'static str> {
    model.unit.and_then(unit_symbol)
}

fn number(value: f64) -> String {
    significant(value, MEASURE_DIGITS)
}

/// With the decimals that a model of this size has, so that rounding noise shows as zero.
fn point(point: [f64; 3], size: f64) -> String {
    let decimals = (MEASURE_DIGITS as f64 - 1.0 - size.log10().ceil()).clamp(0.0, 40.0) as usize;
    let coordinate = |at: f64| format!("{at:.decimals$}").parse().unwrap_or(at) + 0.0;
    format!("({})", point.map(|at| coordinate(at).to_string()).join(", "))
}

fn shortened(name: String) -> String {
    match name.chars().count() {
        ..=NAME_WIDTH => name,
        _ => name.chars().take(NAME_WIDTH - 1).chain(['…']).collect(),
    }
}

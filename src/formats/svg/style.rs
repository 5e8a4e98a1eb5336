//! The computed style of an element: its declarations, its variables and what it inherits.

use std::rc::Rc;

use kurbo::Size;
use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::css::{Cascade, pieces};
use super::notes::Notes;
use super::values::{dashes, fraction, length, radians, transform};
use crate::formats::allowance::Allowance;
use crate::formats::error::quoted;

/// The font size that ems refer to where none is set.
const DEFAULT_EM: f64 = 12.0;
/// The most variables that one value may refer to, directly or not. It ends cycles too.
const MAX_SUBSTITUTIONS: usize = 64;

/// Whether a value is valid for a property.
type Test = fn(&str) -> bool;
type Property = (&'static str, Test);

const INHERITED: [Property; 17] = [
    ("color", is_color),
    ("fill", is_paint),
    ("fill-opacity", is_fraction),
    ("fill-rule", |text| matches!(text, "nonzero" | "evenodd")),
    ("marker-end", is_any),
    ("marker-mid", is_any),
    ("marker-start", is_any),
    ("paint-order", is_any),
    ("stroke", is_paint),
    ("stroke-dasharray", |text| dashes(text, 1.0, 1.0).is_some()),
    ("stroke-dashoffset", is_length),
    ("stroke-linecap", |text| matches!(text, "butt" | "round" | "square")),
    ("stroke-linejoin", |text| matches!(text, "miter" | "round" | "bevel")),
    ("stroke-miterlimit", is_fraction),
    ("stroke-opacity", is_fraction),
    ("stroke-width", is_length),
    ("visibility", |text| matches!(text, "visible" | "hidden" | "collapse")),
];

const OWN: [Property; 27] = [
    ("clip-path", is_any),
    ("cx", is_length),
    ("cy", is_length),
    ("d", is_any),
    ("display", is_any),
    ("filter", is_any),
    ("font-size", is_any),
    ("height", is_length),
    ("mask", is_any),
    ("mix-blend-mode", is_any),
    ("opacity", is_fraction),
    ("overflow", is_any),
    ("r", is_length),
    ("rotate", |text| text == "none" || radians(text).is_some()),
    ("rx", is_length),
    ("ry", is_length),
    ("scale", |text| text == "none" || is_transform(&format!("scale({text})"))),
    ("stop-color", is_color),
    ("stop-opacity", is_fraction),
    ("transform", is_transform),
    ("transform-box", is_any),
    ("transform-origin", |text| text.parse::<svgtypes::TransformOrigin>().is_ok()),
    ("translate", |text| text == "none" || is_transform(&format!("translate({text})"))),
    ("vector-effect", |text| matches!(text, "none" | "non-scaling-stroke")),
    ("width", is_length),
    ("x", is_length),
    ("y", is_length),
];

fn is_any(_: &str) -> bool {
    true
}

fn is_color(text: &str) -> bool {
    text.eq_ignore_ascii_case("currentColor") || text.parse::<svgtypes::Color>().is_ok()
}

fn is_paint(text: &str) -> bool {
    is_color(text) || svgtypes::Paint::from_str(text).is_ok()
}

fn is_fraction(text: &str) -> bool {
    fraction(text).is_some()
}

fn is_length(text: &str) -> bool {
    text == "auto" || length(text, 1.0, 1.0).is_some()
}

fn is_transform(text: &str) -> bool {
    transform(text, 1.0, Size::ZERO).is_some()
}

/// The variables that an element sets, in front of those that it inherits.
#[derive(Default)]
struct Variables {
    own: FxHashMap<String, String>,
    outer: Option<Rc<Variables>>,
}

impl Variables {
    fn get(&self, name: &str) -> Option<&str> {
        self.own.get(name).map(String::as_str).or_else(|| self.outer.as_ref()?.get(name))
    }

    /// A value with every `var()` replaced, unless one has no value.
    fn substituted(&self, mut rest: &str, left: &Allowance) -> Option<String> {
        let mut text = String::new();
        while let Some((before, call)) = rest.split_once("var(") {
            let (arguments, _) = pieces(call, ")").next().filter(|_| left.spend(1))?;
            let (name, fallback) =
                arguments.split_once(',').map_or((arguments, None), |(a, b)| (a, Some(b)));
            let value = self.get(name.trim()).and_then(|value| self.substituted(value, left));
            text += before;
            text += value.or_else(|| self.substituted(fallback?, left))?.trim();
            rest = call.trim_start()[arguments.len()..].trim_start().strip_prefix(')')?;
        }
        Some(text + rest)
    }
}

#[derive(Clone)]
pub(super) struct Style {
    /// Those of `INHERITED`, then those of `OWN`.
    values: [Option<Rc<str>>; INHERITED.len() + OWN.len()],
    variables: Rc<Variables>,
    pub em: f64,
    /// The size of the text that it was computed from, as a measure of the work.
    pub bytes: usize,
}

impl Default for Style {
    fn default() -> Self {
        let values = std::array::from_fn(|_| None);
        Self { values, variables: Rc::default(), em: DEFAULT_EM, bytes: 0 }
    }
}

/// A property's place among a style's values, and its test.
fn find(name: &str) -> Option<(usize, Test)> {
    let within = |table: &[Property], first: usize| {
        let index = table.binary_search_by_key(&name, |(name, _)| name).ok()?;
        Some((first + index, table[index].1))
    };
    within(&INHERITED, 0).or_else(|| within(&OWN, INHERITED.len()))
}

impl Style {
    /// The style of an element inside one that has this style.
    pub fn child(&self, node: Node<'_, '_>, cascade: &Cascade, notes: &Notes) -> Self {
        let (mut own, mut declared) = (FxHashMap::default(), Vec::new());
        let mut style = Self { em: self.em, variables: self.variables.clone(), ..Self::default() };
        cascade.declared(node, |name, value| {
            style.bytes += name.len() + value.len();
            let longhands = ["marker-start", "marker-mid", "marker-end"];
            if name.starts_with("--") {
                own.entry(name.to_owned()).or_insert_with(|| value.to_owned());
            }
            for name in if name == "marker" { &longhands } else { std::slice::from_ref(&name) } {
                declared.extend(find(name).map(|property| (property, Rc::<str>::from(value))));
            }
        });
        if !own.is_empty() {
            style.variables = Rc::new(Variables { own, outer: Some(self.variables.clone()) });
        }
        let mut is_set = [false; INHERITED.len() + OWN.len()];
        for ((index, is_valid), text) in declared {
            if is_set[index] {
                continue;
            }
            let has_variables = text.contains("var(");
            let value = if has_variables {
                style.variables.substituted(&text, &Allowance::new(MAX_SUBSTITUTIONS)).map(Rc::from)
            } else {
                Some(text.clone())
            };
            style.bytes += value.as_ref().map_or(0, |value| value.len());
            is_set[index] = true;
            match value.as_deref() {
                Some("inherit") => style.values[index] = self.values[index].clone(),
                Some("initial") => continue,
                Some("unset" | "revert" | "") => {}
                Some(valid) if is_valid(valid) => style.values[index] = value,
                _ => {
                    // A weaker declaration stands in, unless the fault showed only with variables.
                    is_set[index] = has_variables;
                    let name = INHERITED.iter().chain(&OWN).nth(index).map_or("", |(name, _)| name);
                    notes.add_case(node, "a value is not understood, and is ignored", || {
                        quoted(&format!("{name}: {text}"))
                    });
                }
            }
            if is_set[index] && style.values[index].is_none() && index < INHERITED.len() {
                style.values[index] = self.values[index].clone();
            }
        }
        for index in (0..INHERITED.len()).filter(|&index| !is_set[index]) {
            style.values[index] = self.values[index].clone();
        }
        style.em = style.length("font-size", self.em).unwrap_or(self.em);
        style
    }

    /// The style of an element where it stands in the file.
    pub fn of(node: Node<'_, '_>, cascade: &Cascade, notes: &Notes) -> Self {
        let outer = node.parent_element().map(|parent| Self::of(parent, cascade, notes));
        let mut style = outer.as_ref().unwrap_or(&Self::default()).child(node, cascade, notes);
        style.bytes += outer.map_or(0, |outer| outer.bytes);
        style
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.values[find(name)?.0].as_deref()
    }

    /// A value other than `none`.
    pub fn some(&self, name: &str) -> Option<&str> {
        self.get(name).filter(|&value| value != "none")
    }

    /// A length, of which a hundred percent is `whole`.
    pub fn length(&self, name: &str, whole: f64) -> Option<f64> {
        length(self.get(name)?, self.em, whole)
    }

    pub fn opacity(&self, name: &str) -> f32 {
        self.get(name).and_then(fraction).map_or(1.0, |opacity| opacity.clamp(0.0, 1.0) as f32)
    }
}

//! The assembly as a tree that folds and can be searched.

use std::collections::{BTreeSet, HashMap};

use isoparm::{Model, Shape};

use super::hit::Target;
use crate::common::text::printable;

#[derive(Default)]
pub struct Tree {
    roots: Vec<usize>,
    /// By object.
    children: Vec<Vec<usize>>,
    /// Siblings with one name are numbered.
    labels: Vec<String>,
}

/// One line of the tree as it is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub target: Target,
    pub depth: usize,
    /// `None` if there is nothing in it.
    pub is_open: Option<bool>,
}

/// The faces and shapes of an object, unless it is one shape with no faces.
fn contents(model: &Model, object: usize) -> impl Iterator<Item = Target> {
    let shapes = &model.objects[object].shapes;
    shapes.iter().enumerate().flat_map(move |(index, shape)| {
        let (faces, whole) = match shape {
            Shape::Part(part) => (part.faces().len(), false),
            _ => (0, shapes.len() > 1),
        };
        let whole = whole.then(|| Target::within((object, index), shape, 0));
        (0..faces).map(move |face| Target::within((object, index), shape, face)).chain(whole)
    })
}

impl Tree {
    pub fn new(model: &Model) -> Self {
        let mut tree = Self { children: vec![Vec::new(); model.objects.len()], ..Self::default() };
        let mut namesakes: HashMap<(Option<usize>, &str), [usize; 2]> = HashMap::new();
        for (index, object) in model.objects.iter().enumerate() {
            let parent = object.parent.filter(|&parent| parent < index);
            parent.map_or(&mut tree.roots, |parent| &mut tree.children[parent]).push(index);
            namesakes.entry((object.parent, &object.name)).or_default()[0] += 1;
        }
        for object in &model.objects {
            let [count, number] = namesakes.entry((object.parent, &object.name)).or_default();
            *number += 1;
            let name = if object.name.trim().is_empty() { "object" } else { &object.name };
            tree.labels.push(match count {
                1 => printable(name),
                _ => printable(format_args!("{name} ({number})")),
            });
        }
        tree
    }

    pub fn label(&self, object: usize) -> &str {
        self.labels.get(object).map_or("", String::as_str)
    }

    /// An object, and all that is in it.
    pub fn within(&self, object: usize) -> impl Iterator<Item = usize> {
        let mut waiting = Vec::from_iter((object < self.children.len()).then_some(object));
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(&self.children[next]);
            Some(next)
        })
    }

    /// The assemblies that are open at first: whole levels, as many as fit a panel.
    pub fn first_open(&self) -> BTreeSet<usize> {
        const ROWS: usize = 24;
        let (mut open, mut level, mut rows) =
            (BTreeSet::new(), self.roots.clone(), self.roots.len());
        while !level.is_empty() {
            let below: Vec<usize> =
                level.iter().flat_map(|&own| &self.children[own]).copied().collect();
            rows += below.len();
            if rows > ROWS && level.len() > 1 {
                break;
            }
            open.extend(level.into_iter().filter(|&own| !self.children[own].is_empty()));
            level = below;
        }
        open
    }

    /// The rows, with the objects in `open` unfolded. A search keeps the objects whose names have all
    /// its words, with what is in them, and unfolds the assemblies that lead to them.
    pub fn rows(&self, model: &Model, open: &BTreeSet<usize>, search: &str) -> Vec<Row> {
        let search = search.to_lowercase();
        let matches = |label: &String| {
            search.split_whitespace().all(|word| label.to_lowercase().contains(word))
        };
        let found: Vec<bool> = self.labels.iter().map(matches).collect();
        let mut leads = vec![false; found.len()];
        for object in (0..found.len()).rev().filter(|_| !search.trim().is_empty()) {
            leads[object] = self.children[object].iter().any(|&child| found[child] || leads[child]);
        }
        let mut rows: Vec<Row> = Vec::new();
        let mut waiting = Vec::from_iter(self.roots.iter().rev().map(|&root| (root, 0, false)));
        while let Some((object, depth, is_in_found)) = waiting.pop() {
            let is_found = is_in_found || found[object];
            if !is_found && !leads[object] {
                continue;
            }
            let (children, is_open) =
                (&self.children[object], leads[object] || open.contains(&object));
            let is_folder = !children.is_empty() || contents(model, object).next().is_some();
            rows.push(Row {
                target: Target::object(object),
                depth,
                is_open: is_folder.then_some(is_open),
            });
            if is_open {
                let row = |target: Target| Row { target, depth: depth + 1, is_open: None };
                rows.extend(contents(model, object).take_while(|_| !leads[object]).map(row));
                waiting.extend(
                    children
                        .iter()
                        .rev()
                        .map(|&child| (child, depth + 1, is_found && !leads[object])),
                );
            }
        }
        rows
    }
}

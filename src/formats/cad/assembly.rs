//! Turns definitions that place one another into a tree of objects.

use std::cmp::Reverse;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::frame::matrix;
use super::style::{Body, Override, Repainted, Source, Style, Target};
use super::{MAX_DEPTH, MAX_OBJECTS, MAX_PLACED};
use crate::formats::Fault;
use crate::formats::error::quoted;
use crate::support::order::Order;
use crate::{Object, Shape};

/// The most times that an override is compared with a face.
const MAX_COMPARISONS: u64 = 1 << 30;

/// A product or a subfigure, in its own coordinates.
#[derive(Clone, Default)]
pub(in crate::formats) struct Definition {
    pub name: String,
    pub style: Style,
    pub bodies: Vec<Body>,
    pub instances: Vec<Instance>,
    /// Whether it only stands for its one instance, and so is no level of the tree.
    pub is_alias: bool,
    /// Whether its bodies keep their own names, even if it has only one.
    pub is_group: bool,
}

/// A definition as a part of another.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Instance {
    pub definition: usize,
    pub placement: DAffine3,
    pub style: Style,
    pub source: Source,
}

impl Instance {
    /// A definition where it is, and as it is.
    pub fn in_place(definition: usize) -> Self {
        Self {
            definition,
            placement: DAffine3::IDENTITY,
            style: Style::default(),
            source: Source::default(),
        }
    }
}

#[derive(Default)]
pub(in crate::formats) struct Assembly {
    pub definitions: Vec<Definition>,
    /// By the instances, from the outermost, that lead to what they change.
    pub overrides: FxHashMap<Vec<Source>, Vec<Override>>,
}

/// What placing a definition makes.
#[derive(Clone, Copy)]
struct Tally {
    objects: u64,
    /// Faces, and control points of other shapes.
    elements: u64,
    levels: usize,
}

#[derive(Clone, Copy)]
enum Progress {
    Unknown,
    Open,
    Done(Tally),
}

/// A definition, as one path of instances places it.
struct Occurrence {
    transform: DAffine3,
    parent: Option<usize>,
    style: Style,
    /// Each with the level at which its path starts. Those of outer assemblies come last, and win.
    overrides: Vec<(usize, Override)>,
}

struct Placer<'a> {
    assembly: &'a Assembly,
    tallies: Vec<Tally>,
    path: Vec<Source>,
    objects: Vec<Object>,
    repainted: Repainted,
    comparisons: u64,
}

impl Assembly {
    /// The objects of the roots. Cycles and runaway instancing are refused before any is made; cycles
    /// are looked for everywhere, since one that no root reaches would otherwise hide its shapes.
    pub fn place(&self, roots: &[usize], transform: DAffine3) -> Result<Vec<Object>, Fault> {
        let mut known = vec![Progress::Unknown; self.definitions.len()];
        let tallies: Vec<Tally> = (0..self.definitions.len())
            .map(|index| self.tally(index, 0, &mut known))
            .collect::<Result<_, _>>()?;
        if roots.iter().any(|&root| tallies[root].levels > MAX_DEPTH) {
            return Err(Fault::new(format!("assemblies are nested more than {MAX_DEPTH} deep")));
        }
        let total = |of: fn(&Tally) -> u64| {
            roots.iter().map(|&root| of(&tallies[root])).fold(0, u64::saturating_add)
        };
        let (objects, placed) = (total(|tally| tally.objects), total(|tally| tally.elements));
        if objects > MAX_OBJECTS || placed > MAX_PLACED {
            return Err(Fault::new(format!(
                "the instances would make {objects} objects with {placed} faces and control points of curves; the limits are {MAX_OBJECTS} and {MAX_PLACED}"
            )));
        }
        let mut placer = Placer {
            assembly: self,
            tallies,
            path: Vec::new(),
            objects: Vec::new(),
            repainted: Repainted::default(),
            comparisons: 0,
        };
        for &root in roots {
            let (style, overrides) = Default::default();
            placer.place(root, Occurrence { transform, parent: None, style, overrides })?;
        }
        Ok(placer.objects)
    }

    fn tally(&self, index: usize, depth: usize, known: &mut [Progress]) -> Result<Tally, Fault> {
        let definition = &self.definitions[index];
        match known[index] {
            Progress::Done(tally) => return Ok(tally),
            Progress::Open => {
                return Err(Fault::new(format!(
                    "the assembly {} contains itself: its references form a cycle",
                    quoted(&definition.name)
                )));
            }
            Progress::Unknown if depth > MAX_DEPTH => {
                return Ok(Tally { objects: 0, elements: 0, levels: usize::MAX });
            }
            Progress::Unknown => known[index] = Progress::Open,
        }
        let mut tally = Tally {
            objects: 1 + definition.bodies.len() as u64,
            elements: definition.bodies.iter().map(elements).sum(),
            levels: 1,
        };
        for instance in &definition.instances {
            let inner = self.tally(instance.definition, depth + 1, known)?;
            tally = Tally {
                objects: tally.objects.saturating_add(inner.objects),
                elements: tally.elements.saturating_add(inner.elements),
                levels: tally.levels.max(inner.levels.saturating_add(1)),
            };
        }
        known[index] = Progress::Done(tally);
        Ok(tally)
    }
}

fn elements(body: &Body) -> u64 {
    let of_shape = |shape: &Shape| match shape {
        Shape::Part(part) => part.faces().len(),
        // A face takes about the memory of eight triangles.
        Shape::Triangles(triangles) => triangles.indices().len().div_ceil(8),
        other => other.points().len().max(1),
    };
    body.object.shapes.iter().map(of_shape).sum::<usize>() as u64
}

impl Placer<'_> {
    fn place(&mut self, index: usize, mut occurrence: Occurrence) -> Result<(), Fault> {
        if self.tallies[index].elements == 0 {
            return Ok(());
        }
        let definition = &self.assembly.definitions[index];
        let own: u64 = definition.bodies.iter().map(elements).sum();
        self.comparisons +=
            (own + definition.instances.len() as u64) * occurrence.overrides.len() as u64;
        if self.comparisons > MAX_COMPARISONS {
            return Err(Fault::new("too many styles apply to too many instances"));
        }
        occurrence.style = definition.style.within(occurrence.style);
        for (_, Override { target, style }) in &mut occurrence.overrides {
            if *target == Target::Definition(index) {
                *target = Target::Bodies;
            }
            occurrence.style.hidden |=
                style.hidden && matches!(target, Target::Everything | Target::Bodies);
        }
        let is_single =
            !definition.is_group && definition.bodies.len() == 1 && definition.instances.is_empty();
        if !is_single && !definition.is_alias {
            self.objects.push(Object {
                name: definition.name.clone(),
                parent: occurrence.parent,
                hidden: occurrence.style.hidden,
                ..Object::default()
            });
            occurrence.parent = Some(self.objects.len() - 1);
        }
        for body in &definition.bodies {
            let overrides = occurrence.overrides.iter().map(|&(_, each)| each);
            let mut object = body.styled(occurrence.style, overrides, &mut self.repainted);
            for shape in
                object.shapes.iter_mut().filter(|_| occurrence.transform != DAffine3::IDENTITY)
            {
                *shape = shape.transformed(&matrix(occurrence.transform)).map_err(|error| {
                    Fault::new(format!("placing {}: {error}", quoted(&definition.name)))
                })?;
            }
            if is_single || object.name.is_empty() {
                object.name.clone_from(&definition.name);
            }
            self.objects.push(Object { parent: occurrence.parent, ..object });
        }
        for instance in &definition.instances {
            self.path.push(instance.source);
            let inner = Occurrence {
                transform: occurrence.transform * instance.placement,
                parent: occurrence.parent,
                style: instance.style.within(occurrence.style),
                overrides: self.overrides(&occurrence.overrides),
            };
            self.place(instance.definition, inner)?;
            self.path.pop();
        }
        Ok(())
    }

    /// The overrides from further up, and those whose paths end with the last instance.
    fn overrides(&self, outer: &[(usize, Override)]) -> Vec<(usize, Override)> {
        let mut all = outer.to_vec();
        for level in 0..self.path.len() {
            let found = self.assembly.overrides.get(&self.path[level..]);
            all.extend(found.into_iter().flatten().map(|&each| (level, each)));
        }
        all.order_by_key(|&(level, _)| Reverse(level));
        all
    }
}

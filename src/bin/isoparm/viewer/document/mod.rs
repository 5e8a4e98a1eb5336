//! What is open: the model with its history, and what of it is hidden, selected, cut and measured.
//! Nothing here knows of windows, files or the GPU.

pub mod editor;
pub mod facts;
pub mod hit;
pub mod ruler;
pub mod tree;
pub mod warnings;

use std::path::PathBuf;

use editor::{Editor, Family, Handle};
use hit::{Hit, Target};
use isoparm::{Model, Shape};
use ruler::Ruler;
use tree::Tree;
use warnings::Warning;

use crate::picture::{Place, Section};

/// Handles are shown for the whole model up to this many, and beyond it for the selected shape.
const MOST_HANDLES: usize = 100_000;

/// What the user has picked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Selection {
    pub target: Option<Target>,
    pub handle: Option<Handle>,
    pub hit: Option<Hit>,
}

impl Selection {
    pub fn of(target: Target) -> Self {
        Self { target: Some(target), ..Self::default() }
    }

    pub fn place(&self) -> Option<Place> {
        self.target?.place()
    }
}

/// A curve that is being drawn.
#[derive(Clone, PartialEq)]
pub struct Sketch {
    pub family: Family,
    pub points: Vec<[f64; 3]>,
}

/// How much of an object is seen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Presence {
    pub is_hidden: bool,
    pub is_translucent: bool,
}

#[derive(Default)]
pub struct Document {
    pub editor: Editor,
    /// The files or built-in names that it was read from.
    pub sources: Vec<PathBuf>,
    /// Whether the one source is a scene file, which saving may replace.
    pub is_scene: bool,
    /// Those of the readers.
    pub warnings: Vec<Warning>,
    pub tree: Tree,
    /// By object.
    pub presences: Vec<Presence>,
    pub selection: Selection,
    pub sketch: Option<Sketch>,
    pub section: Option<Section>,
    pub explode: f64,
    /// Set while the user is measuring.
    pub ruler: Option<Ruler>,
}

impl Document {
    pub fn new(source: PathBuf, read: isoparm::formats::Document) -> Self {
        let warnings = warnings::of_reader(&read);
        let mut document =
            Self { editor: Editor::new(read), sources: vec![source], warnings, ..Self::default() };
        document.follow_objects();
        document
    }

    pub fn model(&self) -> &Model {
        self.editor.model()
    }

    /// The name of the first source, without its folder.
    pub fn name(&self) -> Option<String> {
        Some(self.sources.first()?.file_name()?.to_string_lossy().into())
    }

    /// Adds another document's objects. Each source's are then an assembly that has its name.
    pub fn append(&mut self, mut other: Self) {
        if self.model().objects.is_empty() {
            *self = other;
            return;
        }
        [&mut *self, &mut other].into_iter().for_each(Self::group);
        let before = self.model().objects.len();
        self.warnings.extend(other.warnings.into_iter().map(|warning| warning.shifted(before)));
        self.sources.extend(other.sources);
        self.presences.extend(other.presences);
        self.editor.append(other.editor);
        (self.is_scene, self.selection, self.sketch) = Default::default();
        self.follow_objects();
    }

    fn group(&mut self) {
        if let ([_], Some(name)) = (&self.sources[..], self.name()) {
            self.editor.group(&name);
            self.presences.insert(0, Presence::default());
            self.warnings = self.warnings.drain(..).map(|warning| warning.shifted(1)).collect();
        }
    }

    /// Catches up with objects that were added or taken away. What the file hides starts hidden.
    pub fn follow_objects(&mut self) {
        let objects = &self.editor.model().objects;
        self.presences.truncate(objects.len());
        let presence =
            |own: &isoparm::Object| Presence { is_hidden: own.hidden, is_translucent: false };
        self.presences.extend(objects[self.presences.len()..].iter().map(presence));
        self.tree = Tree::new(self.editor.model());
        if self.selection.target.is_some_and(|target| target.object >= objects.len()) {
            self.selection = Selection::default();
        }
    }

    pub fn is_hidden(&self, object: usize) -> bool {
        self.presences.get(object).is_some_and(|presence| presence.is_hidden)
    }

    /// Changes an object and all that is in it.
    pub fn change_presence(&mut self, object: usize, change: impl Fn(&mut Presence)) {
        self.tree.within(object).for_each(|inner| change(&mut self.presences[inner]));
        let mut above = self.model().objects.get(object).and_then(|own| own.parent);
        while let Some(assembly) = above.filter(|_| !self.is_hidden(object)) {
            self.presences[assembly].is_hidden = false;
            above = self.model().objects[assembly].parent;
        }
    }

    pub fn isolate(&mut self, object: usize) {
        self.presences.iter_mut().for_each(|presence| presence.is_hidden = true);
        self.change_presence(object, |presence| presence.is_hidden = false);
    }

    /// How many of the objects that have shapes are hidden.
    pub fn hidden_count(&self) -> usize {
        let objects = self.model().objects.iter().zip(&self.presences);
        objects.filter(|(object, presence)| presence.is_hidden && !object.shapes.is_empty()).count()
    }

    /// The model without the shapes that are hidden.
    pub fn shown_model(&self) -> Model {
        let mut model = self.model().clone();
        for (object, _) in
            model.objects.iter_mut().zip(&self.presences).filter(|own| own.1.is_hidden)
        {
            object.shapes.clear();
        }
        model
    }

    /// The shapes whose handles can be seen and dragged. With `all`, that is not only the selected one.
    pub fn handled_places(&self, all: bool) -> Vec<Place> {
        let points = || self.model().shapes().map(Shape::points).map(<[_]>::len).sum::<usize>();
        let mut places: Vec<Place> = match all && points() <= MOST_HANDLES {
            true => self.editor.places().collect(),
            false => self.selection.place().into_iter().collect(),
        };
        places.retain(|place| !self.is_hidden(place.0) && self.ruler.is_none());
        places
    }
}

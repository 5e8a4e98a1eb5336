//! The scene that is being edited, and its history. Nothing here knows of windows.

pub mod creases;
mod family;
mod grip;
pub mod handles;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
pub use family::Family;
use glam::{DMat4, DVec3};
use grip::Grip;
use isoparm::formats::{Document, Form, Scene, SceneObject};
use isoparm::{Model, Object, Shape};

use crate::picture::Place;

/// A point or a tangent of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Handle {
    pub place: Place,
    pub index: usize,
}

/// Where a handle is in the model, and for a tangent the handle of its point.
#[derive(Clone, Copy)]
pub struct Spot {
    pub at: DVec3,
    pub root: Option<usize>,
}

/// One step of the history. Applying it gives the step that takes it back.
enum Change {
    Forms(BTreeMap<Place, Form>),
    Add(SceneObject),
    RemoveLast,
}

#[derive(Default)]
pub struct Editor {
    scene: Scene,
    /// The scene as NURBS, shape for shape.
    model: Model,
    /// Whether points across a smooth seam move to keep it smooth.
    pub keeps_tangents: bool,
    /// Each step with the name of the state that it leads to.
    undo: Vec<(Change, u64)>,
    redo: Vec<(Change, u64)>,
    /// Whether further edits join the last step, as those of one drag do.
    is_open: bool,
    grip: Option<(Handle, Grip)>,
    version: u64,
    state: u64,
    saved: u64,
}

impl Editor {
    pub fn new(document: Document) -> Self {
        let scene = document.scene.unwrap_or_else(|| Scene::from(&document.model));
        Self { scene, model: document.model, ..Self::default() }
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    /// A number that grows with every change, undoing included.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn is_unsaved(&self) -> bool {
        self.state != self.saved
    }

    pub fn mark_saved(&mut self) {
        self.finish();
        self.saved = self.state;
    }

    pub fn places(&self) -> impl Iterator<Item = Place> + '_ {
        self.scene
            .objects
            .iter()
            .enumerate()
            .flat_map(|(object, listed)| (0..listed.shapes.len()).map(move |shape| (object, shape)))
    }

    pub fn form(&self, (object, shape): Place) -> Option<&Form> {
        self.scene.objects.get(object)?.shapes.get(shape)
    }

    pub fn shape(&self, (object, shape): Place) -> Option<&Shape> {
        self.model.objects.get(object)?.shapes.get(shape)
    }

    fn matrix(&self, place: Place) -> DMat4 {
        DMat4::from_cols_array_2d(&self.scene.objects[place.0].matrix())
    }

    pub fn spots(&self, place: Place) -> Vec<Spot> {
        let Some(form) =
            self.form(place).filter(|form| !matches!(form, Form::Face { .. } | Form::Fill { .. }))
        else {
            return Vec::new();
        };
        let matrix = self.matrix(place);
        handles::positions(&mut form.clone())
            .into_iter()
            .map(|(at, root)| Spot { at: matrix.transform_point3(at), root })
            .collect()
    }

    /// Moves a handle, and with it every handle at the same point, so that seams stay shut.
    pub fn move_handle(&mut self, handle: Handle, to: DVec3) -> Result<()> {
        if self.grip.as_ref().is_none_or(|(held, _)| *held != handle) {
            self.grip = Grip::new(self, handle).map(|grip| (handle, grip));
        }
        let (_, grip) = self.grip.as_ref().context("there is no such point")?;
        let mut forms: BTreeMap<Place, Form> = BTreeMap::new();
        for &(Handle { place, index }, start, gain) in &grip.members {
            let moved = if start == grip.start { to } else { start + gain * (to - grip.start) };
            let local = self.matrix(place).inverse().transform_point3(moved);
            ensure!(
                local.is_finite(),
                "the object's transform flattens it, so its points cannot be moved"
            );
            let form = forms
                .entry(place)
                .or_insert_with(|| self.scene.objects[place.0].shapes[place.1].clone());
            handles::set(form, index, local);
        }
        self.change(Change::Forms(forms))
    }

    /// Sets the weight of a handle and of every handle at the same point.
    pub fn set_weight(&mut self, handle: Handle, weight: f64) -> Result<()> {
        let grip = Grip::new(self, handle).context("there is no such point")?;
        let mut forms: BTreeMap<Place, Form> = BTreeMap::new();
        for (Handle { place, index }, ..) in
            grip.members.into_iter().filter(|member| member.1.distance(grip.start) <= grip.near)
        {
            let form = forms
                .entry(place)
                .or_insert_with(|| self.scene.objects[place.0].shapes[place.1].clone());
            handles::weight(form, index).into_iter().for_each(|old| *old = weight);
        }
        self.change(Change::Forms(forms))
    }

    /// Replaces a shape. One that is not valid is refused, and nothing changes.
    pub fn set_form(&mut self, place: Place, form: Form) -> Result<()> {
        self.change(Change::Forms([(place, form)].into()))
    }

    /// Replaces a shape by the same one as a B-spline, whose control points and knots can be edited.
    pub fn convert_to_nurbs(&mut self, place: Place) -> Result<()> {
        let form = self.form(place).context("there is no such shape")?.clone();
        match SceneObject::new("", [form]).shape(0)? {
            Shape::Curve(curve) => self.set_form(place, Form::from(&curve)),
            Shape::Surface(surface) => self.set_form(place, Form::from(&surface)),
            _ => Ok(()),
        }
    }

    /// Adds an object of one shape, as a step of its own.
    pub fn add(&mut self, name: &str, form: Form) -> Result<Place> {
        self.finish();
        self.change(Change::Add(SceneObject::new(name, [form])))?;
        self.finish();
        Ok((self.scene.objects.len() - 1, 0))
    }

    /// Puts all objects into one assembly, which comes first. The history starts again.
    pub fn group(&mut self, name: &str) {
        let within = |parent: Option<usize>| Some(parent.map_or(0, |own| own + 1));
        self.scene.objects.iter_mut().for_each(|own| own.parent = within(own.parent));
        self.model.objects.iter_mut().for_each(|own| own.parent = within(own.parent));
        self.scene.objects.insert(0, SceneObject::new(name, []));
        self.model.objects.insert(0, Object::new(name, Vec::<Shape>::new()));
        self.forget();
    }

    /// Adds another's objects after its own. The history starts again.
    pub fn append(&mut self, Self { mut scene, mut model, .. }: Self) {
        let (objects, parts) = (self.scene.objects.len(), self.scene.parts.len());
        for (written, built) in scene.objects.iter_mut().zip(&mut model.objects) {
            built.parent = built.parent.map(|parent| parent + objects);
            written.parent = built.parent;
            for form in &mut written.shapes {
                if let Form::Part { part, .. } = form {
                    *part += parts;
                }
            }
        }
        self.scene.parts.append(&mut scene.parts);
        self.scene.objects.append(&mut scene.objects);
        self.model.objects.append(&mut model.objects);
        (self.model.unit, self.model.up) =
            (self.model.unit.or(model.unit), self.model.up.or(model.up));
        (self.scene.unit, self.scene.up) = (self.model.unit, self.model.up);
        self.forget();
    }

    /// Steps name objects by their places, which have changed.
    fn forget(&mut self) {
        self.finish();
        (self.undo, self.redo, self.version) = (Vec::new(), Vec::new(), self.version + 1);
    }

    /// Ends a gesture: the next edit is a new step of the history. Returns whether one was open.
    pub fn finish(&mut self) -> bool {
        self.grip = None;
        std::mem::take(&mut self.is_open)
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub fn undo(&mut self) -> Result<()> {
        let step = self.undo.pop();
        let back = self.travel(step)?;
        self.redo.extend(back);
        Ok(())
    }

    pub fn redo(&mut self) -> Result<()> {
        let step = self.redo.pop();
        let back = self.travel(step)?;
        self.undo.extend(back);
        Ok(())
    }

    fn travel(&mut self, step: Option<(Change, u64)>) -> Result<Option<(Change, u64)>> {
        self.finish();
        let Some((change, state)) = step else { return Ok(None) };
        Ok(Some((self.apply(change)?, std::mem::replace(&mut self.state, state))))
    }

    fn change(&mut self, change: Change) -> Result<()> {
        match (self.apply(change)?, self.undo.last_mut()) {
            (Change::Forms(older), Some((Change::Forms(oldest), _))) if self.is_open => {
                older.into_iter().for_each(|(place, form)| _ = oldest.entry(place).or_insert(form));
            }
            (back, _) => self.undo.push((back, self.state)),
        }
        self.redo.clear();
        (self.state, self.is_open) = (self.version, true);
        Ok(())
    }

    fn apply(&mut self, change: Change) -> Result<Change> {
        let back = match change {
            Change::Forms(mut forms) => {
                let build = |(place, form): (&Place, &Form)| -> Result<Shape> {
                    let object =
                        self.scene.objects.get(place.0).context("there is no such shape")?;
                    let mut alone = SceneObject::new(&object.name, [form.clone()]);
                    alone.transform.clone_from(&object.transform);
                    Ok(alone.shape(0)?)
                };
                let shapes: Vec<Shape> = forms.iter().map(build).collect::<Result<_>>()?;
                for ((&(object, index), form), shape) in forms.iter_mut().zip(shapes) {
                    std::mem::swap(&mut self.scene.objects[object].shapes[index], form);
                    self.model.objects[object].shapes[index] = shape;
                }
                Change::Forms(forms)
            }
            Change::Add(object) => {
                self.model.objects.push(Object::new(&object.name, [object.shape(0)?]));
                self.scene.objects.push(object);
                Change::RemoveLast
            }
            Change::RemoveLast => {
                self.model.objects.pop();
                Change::Add(self.scene.objects.pop().unwrap_or_default())
            }
        };
        self.version += 1;
        Ok(back)
    }
}

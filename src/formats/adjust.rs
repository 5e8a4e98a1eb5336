//! Changes to a document that keep its model and its scene in step: what is hidden, and the unit.

use glam::{DMat4, DVec3};

use super::{Document, Fault, TransformStep};
use crate::support::parallel::prelude::*;

impl Document {
    /// Removes the objects that are [hidden](crate::Object::hidden), and those that belong to them.
    /// The rest keep their order and their assemblies. None may be left.
    pub fn remove_hidden(&mut self) {
        let (mut places, mut kept): (Vec<Option<usize>>, usize) = (Vec::new(), 0);
        for object in &self.model.objects {
            let is_orphan = object.parent.is_some_and(|parent| places.get(parent) == Some(&None));
            let stays = !object.hidden && !is_orphan;
            places.push(stays.then_some(kept));
            kept += usize::from(stays);
        }
        retain(&mut self.model.objects, &places, |object| &mut object.parent);
        if let Some(scene) = &mut self.scene {
            retain(&mut scene.objects, &places, |object| &mut object.parent);
        }
    }

    /// Scales the shapes so that one unit is so many metres. Their true size stays the same.
    ///
    /// ```
    /// let drawing = br#"<svg width="1in" height="1in" viewBox="0 0 1 1"><path d="M0 0H1"/></svg>"#;
    /// let mut document = isoparm::formats::parse(drawing, "rule")?;
    /// document.convert_unit(0.001)?;
    /// assert!((document.model.bounds().diagonal() - 25.4).abs() < 1e-9);
    /// # Ok::<(), isoparm::formats::Fault>(())
    /// ```
    ///
    /// # Errors
    /// If the model has no [unit](crate::Model::unit), or the scale or its result is not a finite
    /// number above zero. The document is then unchanged.
    pub fn convert_unit(&mut self, metres: f64) -> Result<(), Fault> {
        let own = self.model.unit.ok_or_else(|| {
            Fault::new("the file does not say what its unit is, so it cannot be converted")
        })?;
        let scale = own / metres;
        if !(scale.is_normal() && scale > 0.0) {
            return Err(Fault::new(format!("a unit of {own} m cannot be converted to {metres} m")));
        }
        if scale != 1.0 {
            let matrix = DMat4::from_scale(DVec3::splat(scale)).to_cols_array_2d();
            let scaled = |object: &crate::Object| {
                object.shapes.iter().map(|shape| shape.transformed(&matrix)).collect()
            };
            let shapes: Result<Vec<_>, _> = self.model.objects.par_iter().map(scaled).collect();
            for (object, shapes) in self.model.objects.iter_mut().zip(shapes.map_err(Fault::new)?) {
                object.shapes = shapes;
            }
            for object in self.scene.iter_mut().flat_map(|scene| &mut scene.objects) {
                object.transform.push(TransformStep::Scale([scale; 3]));
            }
        }
        self.model.unit = Some(metres);
        self.scene.iter_mut().for_each(|scene| scene.unit = Some(metres));
        Ok(())
    }
}

/// Keeps the objects that have a new place, and points them to their parents' new places.
fn retain<T>(
    objects: &mut Vec<T>,
    places: &[Option<usize>],
    parent: fn(&mut T) -> &mut Option<usize>,
) {
    let mut own = places.iter();
    objects.retain_mut(|object| {
        *parent(object) = parent(object).and_then(|parent| *places.get(parent)?);
        own.next().is_none_or(Option::is_some)
    });
}

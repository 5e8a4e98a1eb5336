//! Warnings, each with the face that it is about.

use std::collections::HashMap;

use isoparm::{Model, Shape, formats};

use super::hit::Target;
use crate::common::text::printable;
use crate::picture::Subject;

#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub text: String,
    pub target: Option<Target>,
}

impl Warning {
    pub fn new(text: impl std::fmt::Display, target: Option<Target>) -> Self {
        Self { text: printable(text), target }
    }

    /// The same, once so many objects have been put before its own.
    pub fn shifted(self, objects: usize) -> Self {
        Self {
            target: self.target.map(|own| Target { object: own.object + objects, ..own }),
            ..self
        }
    }

    /// A mesher's warning, with a shape that is counted through the model and a face of it.
    pub fn of_face(subject: &Subject, (text, [shape, face]): (String, [usize; 2])) -> Self {
        let place = subject.place_of(shape);
        let own = Target::shape(place).own_shape(&subject.model);
        Self::new(text, own.map(|own| Target::within(place, own, face)))
    }
}

/// The faces by their names. A name that different faces have stands for none.
fn named_faces(model: &Model) -> HashMap<&str, Option<Target>> {
    let mut found: HashMap<&str, (*const isoparm::Face, Option<Target>)> = HashMap::new();
    for (object, own) in model.objects.iter().enumerate() {
        for (index, shape) in own.shapes.iter().enumerate() {
            let faces = match shape {
                Shape::Part(part) => part.faces(),
                Shape::Face(face) => std::slice::from_ref(&**face),
                _ => &[],
            };
            for (number, face) in faces.iter().enumerate() {
                let target = Some(Target::within((object, index), shape, number));
                let (first, known) = found.entry(&face.name).or_insert((face, target));
                known.take_if(|_| !std::ptr::eq(*first, face));
            }
        }
    }
    found.into_iter().map(|(name, (_, target))| (name, target)).collect()
}

/// A reader names a face in two words, such as `face #12` or `entity 7`, as the face names itself.
pub fn of_reader(read: &formats::Document) -> Vec<Warning> {
    let faces = if read.warnings.is_empty() { HashMap::new() } else { named_faces(&read.model) };
    let warning = |fault: &formats::Fault| {
        let words: Vec<&str> = fault.cause.split([' ', ',', ':']).collect();
        let target = words.windows(2).find_map(|pair| *faces.get(&pair.join(" ")[..])?);
        let mut short = fault.clone();
        short.path = fault.path.as_ref().and_then(|path| Some(path.file_name()?.into()));
        Warning::new(short, target)
    };
    read.warnings.iter().map(warning).collect()
}

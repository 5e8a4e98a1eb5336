//! Typed access to instances. Every failure says which instance it is about.

use super::exchange::Exchange;
use super::strings::unescape;
use super::tape::{Instance, Slot, Tape, Value};
use crate::formats::cad::{MAX_DEPTH, Source, Steps};
use crate::formats::error::Refusal;
use crate::support::parallel::prelude::*;

pub(super) struct File {
    pub exchange: Exchange,
    /// One for each reference that is followed.
    pub steps: Steps,
    /// Tells it from the other files of an assembly.
    pub number: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Entity<'a> {
    pub id: u64,
    tape: &'a Tape,
    records: &'a [[Slot; 2]],
    file: &'a File,
    /// The references that were followed to get here.
    depth: usize,
}

/// An attribute of an entity.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    slot: Slot,
    owner: Entity<'a>,
}

/// Whether a type only ever serves another, and is common. Nine instances in ten are of these.
fn is_detail(name: &str) -> bool {
    matches!(
        name,
        "CARTESIAN_POINT"
            | "DIRECTION"
            | "VECTOR"
            | "AXIS2_PLACEMENT_3D"
            | "LINE"
            | "CIRCLE"
            | "B_SPLINE_CURVE_WITH_KNOTS"
            | "SURFACE_CURVE"
            | "PCURVE"
            | "PLANE"
            | "CYLINDRICAL_SURFACE"
            | "VERTEX_POINT"
            | "EDGE_CURVE"
            | "ORIENTED_EDGE"
            | "EDGE_LOOP"
            | "FACE_BOUND"
            | "FACE_OUTER_BOUND"
    )
}

impl File {
    fn entity<'a>(&'a self, tape: &'a Tape, instance: &Instance, depth: usize) -> Entity<'a> {
        Entity { id: instance.id, tape, records: tape.records(instance), file: self, depth }
    }

    /// The instances that may have to be found by their type, in the order of the file.
    pub fn entities<'a>(&'a self) -> Vec<Entity<'a>> {
        let of_tape = |tape: &'a Tape| {
            let all = tape.instances.iter().map(move |instance| self.entity(tape, instance, 0));
            all.filter(|entity| !entity.names().all(is_detail))
        };
        self.exchange.tapes.par_iter().flat_map_iter(of_tape).collect()
    }
}

#[inline]
fn is_same(own: &str, name: &str) -> bool {
    own.len() == name.len() && (own == name || own.eq_ignore_ascii_case(name))
}

impl<'a> Entity<'a> {
    /// Its place in the text.
    pub fn start(&self) -> usize {
        self.file.exchange.get(self.id).map_or(0, |(_, instance)| instance.start)
    }

    #[inline]
    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let tape = self.tape;
        self.records.iter().map(move |&[name, _]| tape.word(name))
    }

    /// Whether it has a record for each of its supertypes.
    pub fn is_complex(&self) -> bool {
        self.records.len() > 1
    }

    /// The number of attributes of a simple instance.
    pub fn attribute_count(&self) -> usize {
        self.tape.items(self.records[0][1]).len()
    }

    /// The first of these types that the instance has, or nothing.
    #[inline]
    pub fn which(&self, types: &[&'static str]) -> &'static str {
        let place = |own: &str| types.iter().position(|wanted| is_same(own, wanted));
        self.names().filter_map(place).min().map_or("", |place| types[place])
    }

    #[inline]
    pub fn is(&self, name: &str) -> bool {
        self.names().any(|own| is_same(own, name))
    }

    #[inline]
    fn field(&self, record: Option<&[Slot; 2]>, index: usize) -> Field<'a> {
        let slot = record.and_then(|&[_, values]| self.tape.items(values).get(index));
        Field { slot: slot.copied().unwrap_or(Slot::ABSENT), owner: *self }
    }

    /// An attribute of a simple instance, counted through its supertypes.
    #[inline]
    pub fn at(&self, index: usize) -> Field<'a> {
        self.field(self.records.first(), index)
    }

    /// Attribute `index` of the type `name`, whose supertypes have `inherited` attributes.
    #[inline]
    pub fn of(&self, name: &str, inherited: usize, index: usize) -> Field<'a> {
        if !self.is_complex() {
            return self.at(inherited + index);
        }
        self.field(self.records.iter().find(|own| is_same(self.tape.word(own[0]), name)), index)
    }

    /// Everything that the attributes refer to.
    pub fn referred(&self) -> Vec<Entity<'a>> {
        let mut pending: Vec<Slot> = self.records.iter().rev().map(|&[_, values]| values).collect();
        let mut found: Vec<Entity<'a>> = Vec::new();
        while let Some(slot) = pending.pop() {
            match self.tape.value(slot) {
                Value::List(items) => pending.extend(items.iter().rev()),
                Value::Reference(_) => found.extend(Field { slot, owner: *self }.entity()),
                _ => {}
            }
        }
        found
    }

    pub fn source(&self) -> Source {
        Source { file: self.file.number, number: self.id }
    }

    /// The same entity as the start of a new chain of references.
    pub fn as_root(self) -> Self {
        Self { depth: 0, ..self }
    }

    #[cold]
    pub fn refuse(&self, cause: impl std::fmt::Display) -> Refusal {
        Refusal(format!(
            "#{} {}: {cause}",
            self.id,
            self.names().take(4).collect::<Vec<&str>>().join(" ")
        ))
    }
}

impl<'a> Field<'a> {
    #[inline]
    fn value(&self) -> Value<'a> {
        self.owner.tape.value(self.slot)
    }

    #[cold]
    fn wanted<T>(&self, what: &str) -> Result<T, Refusal> {
        Err(self.owner.refuse(format_args!("an attribute should be {what}")))
    }

    pub fn is_reference(&self) -> bool {
        matches!(self.value(), Value::Reference(_))
    }

    pub fn is_absent(&self) -> bool {
        matches!(self.value(), Value::Absent)
    }

    /// The entity that this refers to, if it is a reference. No message is made.
    pub fn optional(&self) -> Option<Entity<'a>> {
        self.is_reference().then(|| self.entity().ok())?
    }

    pub fn entity(&self) -> Result<Entity<'a>, Refusal> {
        let (Value::Reference(id), Entity { file, depth, .. }) = (self.value(), self.owner) else {
            return self.wanted("a reference");
        };
        if !file.steps.take(1) || depth >= MAX_DEPTH {
            return Err(self.owner.refuse("its references form a cycle, or are nested too deeply"));
        }
        let (tape, instance) = file.exchange.get(id).ok_or_else(|| {
            self.owner.refuse(format_args!("it refers to #{id}, which is not in the file"))
        })?;
        Ok(file.entity(tape, instance, depth + 1))
    }

    pub fn number(&self) -> Result<f64, Refusal> {
        match self.value() {
            Value::Number(number) if number.is_finite() => Ok(number),
            Value::Typed(&[slot]) => Self { slot, ..*self }.number(),
            _ => self.wanted("a finite number"),
        }
    }

    pub fn count(&self) -> Result<usize, Refusal> {
        crate::formats::text::whole_number(self.number()?)
            .map_or_else(|| self.wanted("a whole number"), Ok)
    }

    pub fn items(&self) -> Result<impl ExactSizeIterator<Item = Self> + Clone + use<'a>, Refusal> {
        let (Value::List(items), owner) = (self.value(), self.owner) else {
            return self.wanted("a list");
        };
        Ok(items.iter().map(move |&slot| Self { slot, owner }))
    }

    /// The item of a list at a place that counts from 1, as the file's own indices do.
    pub fn nth(&self, place: usize) -> Result<Self, Refusal> {
        let Value::List(items) = self.value() else { return self.wanted("a list") };
        match items.get(place.wrapping_sub(1)).filter(|_| self.owner.file.steps.take(1)) {
            Some(&slot) => Ok(Self { slot, ..*self }),
            None => Err(self.owner.refuse(format_args!("a list has no item {place}"))),
        }
    }

    /// Each item of a list, read in one way.
    pub fn each<T>(
        &self,
        mut read: impl FnMut(Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        let items = self.items()?;
        // Collecting results would grow the list in steps, and the model would keep the excess.
        let mut all: Vec<T> = Vec::with_capacity(items.len());
        for item in items {
            all.push(read(item)?);
        }
        Ok(all)
    }

    pub fn entities(&self) -> Result<Vec<Entity<'a>>, Refusal> {
        self.each(|item| item.entity())
    }

    /// True unless it is `.F.`.
    pub fn flag(&self) -> bool {
        !self.word().eq_ignore_ascii_case("F")
    }

    pub fn word(&self) -> &'a str {
        if let Value::Word(word) = self.value() { word } else { "" }
    }

    /// A string, unless it is blank or only says that there is none.
    pub fn text(&self) -> Option<String> {
        let text = match self.value() {
            Value::Text(text) => text,
            Value::Typed(values) => return Self { slot: *values.first()?, ..*self }.text(),
            _ => return None,
        };
        Some(unescape(text).trim().to_owned())
            .filter(|text| !text.is_empty() && !text.eq_ignore_ascii_case("none"))
    }
}

//! Solids, shells and wireframes: the items of a shape representation.

use rustc_hash::{FxHashMap, FxHashSet};

use super::curves::is_curve;
use super::entity::Entity;
use super::faces::{FaceReader, ReadFace, curve_bounded};
use super::styles::{Appearance, Styles};
use super::units::Units;
use crate::formats::cad::{Source, Style, turned_over};
use crate::formats::error::Refusal;
use crate::support::parallel::prelude::*;
use crate::support::progress::Progress;
use crate::{Curve, Face};

const FACES: [&str; 3] = ["ADVANCED_FACE", "FACE_SURFACE", "FACE"];
const ORIENTED: [&str; 3] = ["ORIENTED_CLOSED_SHELL", "ORIENTED_OPEN_SHELL", "ORIENTED_FACE"];

/// What an item holds.
#[derive(Default)]
pub(super) struct Content {
    pub faces: Vec<Face>,
    pub face_origins: Vec<Origin>,
    pub curves: Vec<(Curve, Origin)>,
    /// The loops that were repaired: the place of a face, and that of the loop in it.
    pub repaired: Vec<[usize; 2]>,
}

/// Where a face or a curve comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// Its entity, its shell or else itself again, and the representation's item that holds it.
    pub sources: [Source; 3],
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Every face is kept, even one that another solid has too.
    Solid,
    /// Faces and edges that the product has already are passed over.
    Loose,
    /// So are the surfaces and curves of those.
    Aspect,
}

/// What an item gets from those that hold it.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    pub units: Units,
    pub role: Role,
    pub appearance: Appearance,
    pub shell: Option<Source>,
    pub top: Option<Source>,
}

impl Scope {
    pub fn new(units: Units) -> Self {
        Self { units, role: Role::Loose, appearance: Appearance::default(), shell: None, top: None }
    }
}

/// What the readers of a file's products have in common.
pub(super) struct Shared<'s> {
    pub styles: &'s Styles,
    /// The edges whose vertices may have changed places, from an earlier reading.
    pub swapped: FxHashSet<u64>,
    /// In faces.
    pub progress: Progress<'s>,
}

/// What there is to say of a reading.
#[derive(Default)]
pub(super) struct Findings<'a> {
    /// What was left out, and why.
    pub failures: Vec<(Entity<'a>, String)>,
    /// The faces whose loops were repaired.
    pub repaired: Vec<Entity<'a>>,
    /// Each edge that had to be turned round, once for each such loop.
    turned: Vec<u64>,
}

impl Findings<'_> {
    pub fn append(&mut self, other: Self) {
        self.failures.extend(other.failures);
        self.repaired.extend(other.repaired);
        self.turned.extend(other.turned);
    }

    /// An edge that is the wrong way round in all its loops may have its vertices exchanged. On a
    /// closed curve it then took the wrong way between them, and a second reading could be better.
    pub fn swapped(&self) -> FxHashSet<u64> {
        let mut seen: FxHashSet<u64> = FxHashSet::default();
        self.turned.iter().copied().filter(|&edge| !seen.insert(edge)).collect()
    }
}

/// Reads the items of one product.
pub(super) struct Reader<'a, 's> {
    pub shared: &'s Shared<'s>,
    pub findings: Findings<'a>,
    face_reader: FaceReader<'s>,
    /// The faces that were read ahead, and have not been gathered yet.
    ready: FxHashMap<u64, Box<Result<ReadFace, Refusal>>>,
    /// The faces that have been gathered, and the geometry of those and their edges.
    faces: FxHashSet<u64>,
    geometry: FxHashSet<u64>,
}

/// Entities that only list others, and the attributes that do.
const CONTAINERS: [(&str, std::ops::Range<usize>); 15] = [
    ("BREP_WITH_VOIDS", 1..3),
    ("MANIFOLD_SOLID_BREP", 1..2),
    ("FACETED_BREP", 1..2),
    ("CLOSED_SHELL", 1..2),
    ("OPEN_SHELL", 1..2),
    ("CONNECTED_FACE_SET", 1..2),
    ("SHELL_BASED_SURFACE_MODEL", 1..2),
    ("FACE_BASED_SURFACE_MODEL", 1..2),
    ("GEOMETRIC_SET", 1..2),
    ("GEOMETRIC_CURVE_SET", 1..2),
    ("EDGE_BASED_WIREFRAME_MODEL", 1..2),
    ("CONNECTED_EDGE_SET", 1..2),
    ("SHELL_BASED_WIREFRAME_MODEL", 1..2),
    ("WIRE_SHELL", 1..2),
    ("EDGE_LOOP", 1..2),
];

pub(super) fn is_solid(item: Entity<'_>) -> bool {
    CONTAINERS[..3].iter().any(|(name, _)| item.is(name))
}

pub(super) fn is_face(item: Entity<'_>) -> bool {
    !item.which(&FACES).is_empty()
}

/// What an item lists, if it is a container.
fn contents(item: Entity<'_>) -> Option<Result<Vec<Entity<'_>>, Refusal>> {
    let (_, attributes) = CONTAINERS.iter().find(|(name, _)| item.is(name))?;
    if item.is_complex() {
        return Some(Ok(item.referred()));
    }
    let listed = |k: usize| match item.at(k) {
        one if one.items().is_err() => Ok(vec![one.entity()?]),
        list => list.entities(),
    };
    Some(attributes.clone().map(listed).collect::<Result<Vec<_>, _>>().map(|all| all.concat()))
}

/// Whether an item is a face, or of a kind that holds nothing else.
pub(super) fn holds_only_faces(item: Entity<'_>) -> bool {
    is_face(item) || CONTAINERS[..8].iter().any(|(name, _)| item.is(name))
}

impl<'a, 's> Reader<'a, 's> {
    pub fn new(shared: &'s Shared<'s>) -> Self {
        let (findings, ready, faces, geometry) = Default::default();
        let face_reader = FaceReader::new(&shared.swapped);
        Self { shared, findings, face_reader, ready, faces, geometry }
    }

    /// Reads the faces of some items in parallel, for when they are gathered.
    pub fn read_ahead(&mut self, items: impl Iterator<Item = Entity<'a>>, units: Units) {
        let (mut pending, mut seen) = (Vec::from_iter(items), FxHashSet::default());
        let mut faces: Vec<Entity<'a>> = Vec::new();
        while let Some(item) = pending.pop() {
            if self.faces.contains(&item.id) || !seen.insert(item.id) {
                continue;
            }
            match contents(item) {
                Some(inner) => pending.extend(inner.unwrap_or_default()),
                None if item.which(&ORIENTED).is_empty() => {
                    faces.extend(is_face(item).then_some(item))
                }
                None => pending.extend(item.at(2).optional()),
            }
        }
        let read = |face: Entity<'a>| {
            self.shared.progress.advance(1);
            (face.id, Box::new(self.face_reader.face(face, &units)))
        };
        self.ready = faces.into_par_iter().map(read).collect();
    }

    /// Whether an entity is the surface of a face that has been read, or the curve of an edge.
    fn has_geometry(&mut self, id: u64) -> bool {
        self.geometry.extend(self.face_reader.known().geometry.drain(..));
        self.geometry.contains(&id)
    }

    /// Adds an item's faces and curves. What cannot be read is noted, and the rest is kept.
    pub fn gather(&mut self, item: Entity<'a>, outer: Scope, content: &mut Content) {
        if outer.role != Role::Solid && self.faces.contains(&item.id)
            || outer.role == Role::Aspect && self.has_geometry(item.id)
        {
            return;
        }
        let is_shell =
            !item.which(&["CLOSED_SHELL", "OPEN_SHELL", "CONNECTED_FACE_SET"]).is_empty();
        let scope = Scope {
            appearance: self.shared.styles.of(item).within(outer.appearance),
            shell: is_shell.then(|| item.source()).or(outer.shell),
            top: outer.top.or(Some(item.source())),
            ..outer
        };
        if let Err(refusal) = self.try_gather(item, scope, content) {
            self.findings.failures.push((item, refusal.0));
        }
    }

    fn try_gather(
        &mut self,
        item: Entity<'a>,
        scope: Scope,
        content: &mut Content,
    ) -> Result<(), Refusal> {
        if let Some(inner) = contents(item) {
            inner?.into_iter().for_each(|inner| self.gather(inner, scope, content));
            return Ok(());
        }
        let (units, own) = (&scope.units, item.source());
        let sources = [own, scope.shell.unwrap_or(own), scope.top.unwrap_or(own)];
        let of_curve = Origin { sources, style: scope.appearance.of_curves() };
        let add_face = |content: &mut Content, face: Face| {
            let style = scope.appearance.of_faces();
            content.faces.push(Face {
                name: format!("face #{}", item.id),
                color: style.color,
                ..face
            });
            content.face_origins.push(Origin { sources, style });
        };
        match item.which(&["EDGE_CURVE", "ORIENTED_EDGE", "CURVE_BOUNDED_SURFACE"]) {
            _ if !item.which(&ORIENTED).is_empty() => {
                let first = content.faces.len();
                self.gather(item.at(2).entity()?, scope, content);
                let own = content.faces.split_off(first);
                content.faces.extend(
                    own.into_iter()
                        .map(|face| if item.at(3).flag() { face } else { turned_over(face) }),
                );
            }
            _ if is_face(item) => {
                let ready = self.ready.remove(&item.id).map(|ready| *ready);
                let ReadFace { face, repaired, turned } =
                    ready.unwrap_or_else(|| self.face_reader.face(item, units))?;
                self.findings.turned.extend(turned);
                self.findings.repaired.extend((!repaired.is_empty()).then_some(item));
                content.repaired.extend(repaired.iter().map(|&index| [content.faces.len(), index]));
                self.faces.insert(item.id);
                add_face(content, face);
            }
            "EDGE_CURVE" | "ORIENTED_EDGE" => {
                let count = || self.face_reader.known().edges.len();
                let (known, (curve, _)) = (count(), self.face_reader.edge(item, units)?);
                content.curves.extend((count() > known).then(|| (Curve::clone(&curve), of_curve)));
            }
            "CURVE_BOUNDED_SURFACE" => add_face(content, curve_bounded(item, units)?),
            _ if is_curve(item) => content.curves.push((units.curve(item)?, of_curve)),
            _ if item.names().any(|name| {
                name.ends_with("SURFACE")
                    || name.starts_with("SURFACE_OF")
                    || name.ends_with("SURFACE_WITH_KNOTS")
            }) && !item.names().any(|name| name.contains("TRIANGULATED")) =>
            {
                add_face(content, units.bounded_surface(item)?);
            }
            // Axes, points and annotation are not shapes; mapped items are the assembly's business.
            _ if item.names().any(|name| {
                [
                    "PLACEMENT",
                    "POINT",
                    "PLANE",
                    "DIRECTION",
                    "VERTEX",
                    "MAPPED_ITEM",
                    "OPERATOR",
                    "STYLED_ITEM",
                    "TEXT",
                    "CALLOUT",
                    "ANNOTATION",
                ]
                .iter()
                .any(|word| name.contains(word))
            }) => {}
            _ if item.names().all(|name| name.ends_with("REPRESENTATION_ITEM")) => {}
            _ => return Err(item.refuse("this kind of shape is not supported")),
        }
        Ok(())
    }
}

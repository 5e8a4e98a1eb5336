//! The bodies and instances of each product, from the items of its representations.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::entity::Entity;
use super::products::{Products, items};
use super::tessellated::{self, is_tessellated};
use super::topology::{Content, Findings, Reader, Role, Scope, Shared, holds_only_faces, is_solid};
use crate::formats::cad::{Body, Definition, Instance, Style, direct_by_neighbours};
use crate::support::order::Order;
use crate::support::parallel::prelude::*;
use crate::{Face, Object, Part};

/// Whether an item is a shape even if no representation lists it.
fn is_model(item: Entity<'_>) -> bool {
    let kinds = [
        "SHELL_BASED_SURFACE_MODEL",
        "FACE_BASED_SURFACE_MODEL",
        "GEOMETRIC_CURVE_SET",
        "GEOMETRIC_SET",
    ];
    is_solid(item) || !item.which(&kinds).is_empty()
}

fn product_name(definition: Entity<'_>) -> Option<String> {
    let product = definition.at(2).optional()?.at(2).optional()?;
    product.at(1).text().or(product.at(0).text())
}

/// A file's definitions.
pub(super) struct Definitions<'a> {
    pub all: Vec<Definition>,
    /// The indices in the assembly of those at its top.
    pub roots: Vec<usize>,
    pub findings: Findings<'a>,
}

pub(super) fn definitions<'a>(
    all: &[Entity<'a>],
    products: &Products<'a>,
    name: &str,
    shared: &Shared<'_>,
) -> Definitions<'a> {
    let mut definitions = vec![Definition::default(); products.count];
    let mut representations: Vec<Vec<Entity<'a>>> = vec![Vec::new(); products.count];
    for &representation in &products.representations {
        if let Ok(definition) = products.definition(representation) {
            representations[definition - products.first].push(representation);
        }
    }
    for link in &products.links {
        let style = shared.styles.of(link.entity).of_faces();
        definitions[link.parent - products.first]
            .instances
            .push(Instance { style, ..link.instance });
    }
    let placed: FxHashSet<usize> =
        products.links.iter().map(|link| link.instance.definition).collect();
    let fill = |(place, definition): (usize, &mut Definition)| {
        let (index, own) = (products.first + place, &representations[place]);
        let product = products.products.get(&index);
        // Where products have shapes, other representations only describe features of them.
        if !(products.own.is_empty() || product.is_some() || placed.contains(&index)) {
            return None;
        }
        definition.name = product
            .and_then(|&product| product_name(product))
            .or_else(|| own.first()?.of("REPRESENTATION", 0, 0).text())
            .unwrap_or_else(|| name.into());
        // The style of a product's one representation is that of all that is related to it.
        let mut main = own.iter().filter(|each| own.len() == 1 || products.own.contains(&each.id));
        if let (Some(&only), None) = (main.next(), main.next()) {
            definition.style = shared.styles.of(only).of_faces();
        }
        let mut reader = Reader::new(shared);
        let mut listed = scoped_items(own, products, &mut reader);
        if products.representations.is_empty() && index + 1 == products.first + products.count {
            let scope = Scope::new(products.units);
            listed.extend(all.iter().filter(|&&item| is_model(item)).map(|&item| (item, scope)));
        }
        definition.bodies = bodies(&listed, &mut reader);
        let has_content = !(definition.bodies.is_empty() && definition.instances.is_empty());
        let is_root = !placed.contains(&index) && (has_content || product.is_some());
        Some((is_root.then_some(index), listed, reader.findings))
    };
    let filled: Vec<_> = definitions.par_iter_mut().enumerate().filter_map(fill).collect();
    let (mut roots, mut seen, mut findings) =
        (Vec::new(), FxHashSet::default(), Findings::default());
    for (root, listed, own) in filled {
        roots.extend(root);
        seen.extend(listed.iter().map(|(item, _)| item.id));
        findings.append(own);
    }
    let unheld = all.iter().filter(|&&item| {
        (is_solid(item) || item.is("SHELL_BASED_SURFACE_MODEL")) && !seen.contains(&item.id)
    });
    findings.failures.extend(unheld.map(|&item| (item, "it is in no product's shape".into())));
    Definitions { all: definitions, roots, findings }
}

/// The items of some representations, each once, with those of aspects last.
fn scoped_items<'a>(
    representations: &[Entity<'a>],
    products: &Products<'a>,
    reader: &mut Reader<'a, '_>,
) -> Vec<(Entity<'a>, Scope)> {
    let mut all: Vec<(Entity<'a>, Scope)> = Vec::new();
    for &representation in representations {
        let is_aspect = products.aspects.contains(&representation.id);
        match products
            .units_of(representation)
            .and_then(|units| Ok((units, items(representation)?)))
        {
            Ok((units, own)) => {
                let role = if is_aspect { Role::Aspect } else { Role::Loose };
                let appearance = reader.shared.styles.of(representation);
                let scope = Scope { role, appearance, ..Scope::new(units) };
                let shapes = own.into_iter().filter(|&item| !is_aspect || is_model(item));
                all.extend(shapes.map(|item| (item.as_root(), scope)));
            }
            Err(refusal) => reader.findings.failures.push((representation, refusal.0)),
        }
    }
    all.order_by_key(|(_, scope)| scope.role == Role::Aspect);
    let mut seen: FxHashSet<u64> = FxHashSet::default();
    all.retain(|(item, _)| seen.insert(item.id));
    all
}

/// Visits items in order. The faces of each run of them are read ahead, which stops at anything else,
/// since an edge or a surface is passed over only if a face before it has it.
fn each_item<'a, 's>(
    items: &[(Entity<'a>, Scope)],
    reader: &mut Reader<'a, 's>,
    mut visit: impl FnMut(&mut Reader<'a, 's>, Entity<'a>, Scope),
) {
    let units_of_faces = |&(item, scope): &(Entity<'a>, Scope)| {
        (holds_only_faces(item) && scope.role != Role::Aspect).then_some(scope.units)
    };
    for run in items.chunk_by(|a, b| units_of_faces(a) == units_of_faces(b)) {
        if let Some(units) = units_of_faces(&run[0]) {
            reader.read_ahead(run.iter().map(|&(item, _)| item), units);
        }
        run.iter().for_each(|&(item, scope)| visit(reader, item, scope));
    }
}

/// A body for each solid; one for the loose faces, which are sewn together, and one for those that
/// are hidden; and one for the curves of each style. Tessellated geometry comes last.
fn bodies<'a>(items: &[(Entity<'a>, Scope)], reader: &mut Reader<'a, '_>) -> Vec<Body> {
    let (mut bodies, mut loose) = (Vec::new(), Content::default());
    let (meshes, items): (Vec<_>, Vec<_>) =
        items.iter().partition(|(item, _)| is_tessellated(*item));
    let (solids, others): (Vec<_>, Vec<_>) = items.iter().partition(|(item, _)| is_solid(*item));
    each_item(&solids, reader, |reader, item, scope| {
        let mut content = Content::default();
        reader.gather(item, Scope { role: Role::Solid, ..scope }, &mut content);
        direct_by_neighbours(&mut content.faces, &content.repaired);
        let style = Style {
            color: reader.shared.styles.of(item).within(scope.appearance).surface,
            hidden: content.face_origins.iter().all(|origin| origin.style.hidden),
        };
        let name = item.of("REPRESENTATION_ITEM", 0, 0).text().unwrap_or_default();
        let members = content.face_origins.iter().map(|origin| origin.sources).collect();
        let object =
            part(content.faces, style).map(|object| Object { name, solid: true, ..object });
        bodies.extend(object.map(|object| Body { object, members }));
    });
    each_item(&others, reader, |reader, item, scope| reader.gather(item, scope, &mut loose));
    direct_by_neighbours(&mut loose.faces, &loose.repaired);
    // A shell stays whole, so that its faces stay sewn.
    let (mut faces, mut groups) =
        (loose.faces.into_iter(), [(); 2].map(|()| (Vec::new(), Vec::new())));
    for shell in loose.face_origins.chunk_by(|a, b| a.sources[1] == b.sources[1]) {
        let (own, members) =
            &mut groups[usize::from(shell.iter().all(|origin| origin.style.hidden))];
        own.extend(faces.by_ref().take(shell.len()));
        members.extend(shell.iter().map(|origin| origin.sources));
    }
    for ((faces, members), hidden) in groups.into_iter().zip([false, true]) {
        let common = |color: &_| faces.iter().all(|face: &Face| face.color == Some(*color));
        let color = faces.first().and_then(|face| face.color).filter(common);
        bodies.extend(part(faces, Style { color, hidden }).map(|object| Body { object, members }));
    }
    let mut wires: BTreeMap<_, Body> = BTreeMap::new();
    for (curve, origin) in loose.curves {
        let Style { color, hidden } = origin.style;
        let empty = || Object { color, hidden, ..Object::default() }.into();
        let body = wires.entry(origin.style.bits()).or_insert_with(empty);
        body.object.shapes.push(curve.into());
        body.members.push(origin.sources);
    }
    bodies.extend(wires.into_values());
    tessellated::add_bodies(&meshes, reader, &mut bodies);
    bodies
}

/// Faces of the object's own colour are left with none, so that an occurrence can give it another.
fn part(mut faces: Vec<Face>, Style { color, hidden }: Style) -> Option<Object> {
    faces.iter_mut().filter(|face| face.color == color).for_each(|face| face.color = None);
    (!faces.is_empty()).then(|| Object { color, hidden, ..Object::new("", [Part::new(faces)]) })
}

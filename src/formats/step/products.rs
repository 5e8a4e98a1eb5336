//! Products, the representations of their shapes, and how they place one another.

use glam::DAffine3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::entity::Entity;
use super::units::Units;
use crate::formats::cad::{Instance, Source, Target};
use crate::formats::error::Refusal;
use crate::support::sets::Sets;

const WITH_TRANSFORMATION: &str = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";

/// An instance, and where it is.
pub(super) struct Link<'a> {
    pub parent: usize,
    pub instance: Instance,
    /// The relationship, mapped item or usage that makes it.
    pub entity: Entity<'a>,
}

/// A product's representations are one definition, with those related to them without a transformation.
#[derive(Default)]
pub(super) struct Products<'a> {
    /// The index of this file's first definition in the assembly, and how many it has.
    pub first: usize,
    pub count: usize,
    pub representations: Vec<Entity<'a>>,
    /// Those of products, as against those that are only related to one.
    pub own: FxHashSet<u64>,
    /// Those of a product's aspects, which mostly point out faces and edges that it has anyway.
    pub aspects: FxHashSet<u64>,
    /// The first product of each definition that has one.
    pub products: FxHashMap<usize, Entity<'a>>,
    pub links: Vec<Link<'a>>,
    /// The units of a representation that states none.
    pub units: Units,
    pub failures: Vec<(Entity<'a>, String)>,
    /// The transformations whose two items had changed places.
    pub swapped: Vec<Entity<'a>>,
    /// By the number of a representation, and of a product definition.
    definition_of: FxHashMap<u64, usize>,
    /// By the number of a relationship, a mapped item or a usage.
    link_of: FxHashMap<u64, usize>,
    /// The usage in an assembly that a relationship or a representation is the shape of.
    usage_of: FxHashMap<u64, Entity<'a>>,
    /// The numbers of each representation and each of its items.
    listed: FxHashSet<(u64, u64)>,
}

fn is_representation(entity: &Entity<'_>) -> bool {
    entity.names().any(|name| {
        name.ends_with("SHAPE_REPRESENTATION") && name != "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"
            || name.starts_with("SHAPE_REPRESENTATION_WITH")
            || name.starts_with("TESSELLATED_SHAPE_REPRESENTATION")
            || name.ends_with("WIREFRAME_REPRESENTATION")
    })
}

fn is_product(entity: &Entity<'_>) -> bool {
    entity.is("PRODUCT_DEFINITION") || entity.is("PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS")
}

/// Whether an entity makes one product a component of another.
fn is_usage(entity: &Entity<'_>) -> bool {
    entity
        .names()
        .any(|name| name.ends_with("USAGE_OCCURRENCE") || name.ends_with("COMPONENT_USAGE"))
}

pub(super) fn items(representation: Entity<'_>) -> Result<Vec<Entity<'_>>, Refusal> {
    representation.of("REPRESENTATION", 0, 1).entities()
}

fn mapped_items(representation: Entity<'_>) -> impl Iterator<Item = Entity<'_>> {
    items(representation).into_iter().flatten().filter(|item| item.is("MAPPED_ITEM"))
}

/// The two representations that a relationship relates.
fn related(relationship: Entity<'_>) -> Option<[Entity<'_>; 2]> {
    let kinds =
        ["SHAPE_REPRESENTATION_RELATIONSHIP", "REPRESENTATION_RELATIONSHIP", WITH_TRANSFORMATION];
    let at = |index: usize| relationship.of("REPRESENTATION_RELATIONSHIP", 0, index).optional();
    if relationship.which(&kinds).is_empty() { None } else { Some([at(2)?, at(3)?]) }
}

/// What a property, such as a shape, is a property of.
fn subject(property: Entity<'_>) -> Option<Entity<'_>> {
    property.of("PROPERTY_DEFINITION", 0, 2).optional()
}

/// A product, a usage or an aspect, and a representation of its shape.
fn described(entity: Entity<'_>) -> Option<[Entity<'_>; 2]> {
    let kind =
        entity.which(&["SHAPE_DEFINITION_REPRESENTATION", "PROPERTY_DEFINITION_REPRESENTATION"]);
    let at = |index: usize| entity.of("PROPERTY_DEFINITION_REPRESENTATION", 0, index).optional();
    let (property, used) = if kind.is_empty() { return None } else { (at(0)?, at(1)?) };
    let is_shape = match kind {
        "SHAPE_DEFINITION_REPRESENTATION" => {
            is_representation(&used) || property.is("PRODUCT_DEFINITION_SHAPE")
        }
        _ => is_representation(&used) && property.is("PRODUCT_DEFINITION_SHAPE"),
    };
    Some([subject(property).filter(|_| is_shape)?, used])
}

impl<'a> Products<'a> {
    pub fn new(all: &[Entity<'a>], first: usize) -> Self {
        let context = all.iter().copied().find(|entity| entity.is("GLOBAL_UNIT_ASSIGNED_CONTEXT"));
        let units = Units::default().in_context(context).unwrap_or_default();
        let mut products = Self { first, units, ..Self::default() };
        let shapes: Vec<[Entity<'a>; 2]> = all.iter().copied().filter_map(described).collect();
        products.own =
            shapes.iter().filter(|[owner, _]| is_product(owner)).map(|[_, used]| used.id).collect();
        let is_shape =
            |entity: &Entity<'_>| products.own.contains(&entity.id) || is_representation(entity);
        products.representations = all.iter().copied().filter(is_shape).collect();
        for &owner in &products.representations {
            products
                .listed
                .extend(items(owner).into_iter().flatten().map(|item| (owner.id, item.id)));
        }
        let dependents =
            all.iter().filter(|entity| entity.is("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"));
        let placed = dependents.filter_map(|entity| {
            Some([subject(entity.at(1).optional()?)?, entity.at(0).optional()?])
        });
        let usages = placed.chain(shapes.iter().copied()).filter(|[usage, _]| is_usage(usage));
        products.usage_of = usages.map(|[usage, shape]| (shape.id, usage)).collect();
        products.join(all, &shapes);
        products.link(all);
        products
    }

    /// Sorts products and representations into definitions.
    fn join(&mut self, all: &[Entity<'a>], shapes: &[[Entity<'a>; 2]]) {
        let products: Vec<Entity<'a>> = all.iter().copied().filter(is_product).collect();
        let members = self.representations.iter().chain(&products);
        let places: FxHashMap<u64, u32> =
            members.zip(0..).map(|(entity, place)| (entity.id, place)).collect();
        // A damaged file can make a product its own representation, which then has two places.
        let count = self.representations.len() + products.len();
        let mut sets = Sets::new(count);
        let mut join = |a: Entity<'_>, b: Entity<'_>| {
            places.get(&a.id).zip(places.get(&b.id)).map(|(&a, &b)| sets.join(a, b));
        };
        // A representation and one that places it stay apart, whatever else relates them.
        let mut holders: FxHashSet<(u64, u64)> = FxHashSet::default();
        for &holder in &self.representations {
            let source = |item: Entity<'a>| item.of("MAPPED_ITEM", 1, 0).entity()?.at(1).entity();
            holders
                .extend(mapped_items(holder).flat_map(source).map(|source| (source.id, holder.id)));
        }
        let relationships = all.iter().filter_map(|&entity| Some((entity, related(entity)?)));
        let (moving, plain): (Vec<_>, Vec<_>) =
            relationships.partition(|(entity, _)| entity.is(WITH_TRANSFORMATION));
        holders.extend(moving.iter().map(|(_, [part, holder])| (part.id, holder.id)));
        for &(relationship, [a, b]) in &plain {
            let is_placed = holders.contains(&(a.id, b.id)) || holders.contains(&(b.id, a.id));
            if !is_placed && !self.usage_of.contains_key(&relationship.id) {
                join(a, b);
            }
        }
        let product_of: FxHashMap<u64, u64> = shapes
            .iter()
            .filter(|[owner, _]| is_product(owner))
            .map(|[owner, used]| (used.id, owner.id))
            .collect();
        let is_own_part = |&(part, holder): &(u64, u64)| {
            product_of.get(&part).is_some_and(|own| product_of.get(&holder) == Some(own))
        };
        let inner: FxHashSet<u64> =
            holders.iter().copied().filter(is_own_part).map(|(part, _)| part).collect();
        let parts: FxHashSet<u64> = holders.iter().map(|&(part, _)| part).collect();
        for &[owner, used] in shapes.iter().filter(|[_, used]| !inner.contains(&used.id)) {
            if is_product(&owner) {
                join(owner, used);
            } else if self.own.contains(&used.id) || parts.contains(&used.id) {
                continue;
            } else if is_usage(&owner) && mapped_items(used).next().is_some() {
                owner.at(3).entity().into_iter().for_each(|assembly| join(assembly, used));
            } else if owner.is("SHAPE_ASPECT") && owner.names().count() == 1 {
                owner
                    .at(2)
                    .entity()
                    .ok()
                    .and_then(subject)
                    .into_iter()
                    .for_each(|product| join(product, used));
                self.aspects.insert(used.id);
            }
        }
        // The last is for solids that no representation lists.
        self.count = count + 1;
        self.definition_of = places
            .iter()
            .map(|(&id, &place)| (id, self.first + sets.root(place) as usize))
            .collect();
        for product in products {
            self.products.entry(self.definition_of[&product.id]).or_insert(product);
        }
    }

    /// Finds the instances: mapped items, relationships, and usages that have neither.
    fn link(&mut self, all: &[Entity<'a>]) {
        for holder in self.representations.clone() {
            for item in mapped_items(holder) {
                let found = self.mapped(item, holder);
                self.add(item, self.usage_of.get(&holder.id).copied(), found);
            }
        }
        for &relationship in all {
            let usage = || self.usage_of.get(&relationship.id).copied();
            let is_shape = |entity: &Entity<'_>| self.definition_of.contains_key(&entity.id);
            if let Some(pair) = related(relationship).filter(|pair| pair.iter().all(is_shape))
                && (relationship.is(WITH_TRANSFORMATION) || usage().is_some())
            {
                let usage = usage();
                let found = self.occurrence(relationship, pair, usage);
                self.add(relationship, usage, found);
            }
        }
        let placed: FxHashSet<usize> =
            self.links.iter().map(|link| link.instance.definition).collect();
        for &usage in all.iter().filter(|entity| entity.is("NEXT_ASSEMBLY_USAGE_OCCURRENCE")) {
            if let [Ok(parent), Ok(child)] =
                [3, 4].map(|index| self.definition(usage.at(index).entity()?))
                && !placed.contains(&child)
                && !self.link_of.contains_key(&usage.id)
            {
                self.add(usage, None, Ok((parent, Instance::in_place(child))));
            }
        }
    }

    fn add(
        &mut self,
        entity: Entity<'a>,
        usage: Option<Entity<'a>>,
        found: Result<(usize, Instance), Refusal>,
    ) {
        let (parent, instance) = match found {
            Ok(found) => found,
            Err(refusal) => return self.failures.push((entity, refusal.0)),
        };
        // One usage may be placed once for each representation, and one item be listed in each.
        let is_same = |&index: &usize| {
            let known = &self.links[index];
            (known.parent, known.instance.definition) == (parent, instance.definition)
                && known.instance.placement.abs_diff_eq(instance.placement, 1e-9)
        };
        let ids = [Some(entity), usage].into_iter().flatten().map(|entity| entity.id);
        let known = ids.clone().filter_map(|id| self.link_of.get(&id).copied()).find(is_same);
        let is_itself = parent == instance.definition
            && !entity.is(WITH_TRANSFORMATION)
            && !entity.is("MAPPED_ITEM");
        if is_itself {
            return;
        }
        self.link_of.extend(ids.map(|id| (id, known.unwrap_or(self.links.len()))));
        if known.is_none() {
            let instance = Instance { source: entity.source(), ..instance };
            self.links.push(Link { parent, instance, entity });
        }
    }

    pub fn units_of(&self, representation: Entity<'_>) -> Result<Units, Refusal> {
        self.units.in_context(representation.of("REPRESENTATION", 0, 2).optional())
    }

    pub fn definition(&self, entity: Entity<'_>) -> Result<usize, Refusal> {
        let found = self.definition_of.get(&entity.id).copied();
        found.ok_or_else(|| entity.refuse("expected a shape representation"))
    }

    /// The definition of a product, of its shape or of a representation.
    pub fn owning(&self, entity: Entity<'_>) -> Option<usize> {
        let owner = if entity.is("PRODUCT_DEFINITION_SHAPE") { subject(entity)? } else { entity };
        self.definition_of.get(&owner.id).copied()
    }

    /// The parent, and the instance in it. `usage` says which is which, if there is one.
    fn occurrence(
        &mut self,
        relationship: Entity<'a>,
        [first, second]: [Entity<'a>; 2],
        usage: Option<Entity<'a>>,
    ) -> Result<(usize, Instance), Refusal> {
        let forward = match relationship.is(WITH_TRANSFORMATION) {
            true => self.transformation(
                relationship.of(WITH_TRANSFORMATION, 4, 0).entity()?,
                [first, second],
            )?,
            false => DAffine3::IDENTITY,
        };
        let (first, second) = (self.definition(first)?, self.definition(second)?);
        let [assembly, component] =
            [3, 4].map(|index| self.definition(usage?.at(index).optional()?).ok());
        let is_reversed = assembly == Some(first) || component == Some(second);
        Ok(match is_reversed {
            true => {
                (first, Instance { placement: forward.inverse(), ..Instance::in_place(second) })
            }
            false => (second, Instance { placement: forward, ..Instance::in_place(first) }),
        })
    }

    /// From the coordinates of one representation to those of another.
    fn transformation(
        &mut self,
        operator: Entity<'a>,
        [first, second]: [Entity<'a>; 2],
    ) -> Result<DAffine3, Refusal> {
        if !operator.is("ITEM_DEFINED_TRANSFORMATION") {
            return self.units_of(second)?.placement(operator);
        }
        let (mut from, mut to) = (operator.at(2).entity()?, operator.at(3).entity()?);
        let fit = |from: Entity<'_>, to: Entity<'_>| {
            let pairs = [(first.id, from.id), (second.id, to.id)];
            pairs.iter().filter(|pair| self.listed.contains(pair)).count()
        };
        // Each item belongs to the representation that lists it.
        if fit(to, from) > fit(from, to) {
            (from, to) = (to, from);
            self.swapped.push(operator);
        }
        Ok(self.units_of(second)?.placement(to)? * self.units_of(first)?.placement(from)?.inverse())
    }

    fn mapped(&self, item: Entity<'a>, holder: Entity<'a>) -> Result<(usize, Instance), Refusal> {
        let map = item.of("MAPPED_ITEM", 1, 0).entity()?;
        let (origin, source) = (map.at(0).entity()?, map.at(1).entity()?);
        let placement = self.units_of(holder)?.placement(item.of("MAPPED_ITEM", 1, 1).entity()?)?
            * self.units_of(source)?.placement(origin)?.inverse();
        Ok((
            self.definition(holder)?,
            Instance { placement, ..Instance::in_place(self.definition(source)?) },
        ))
    }

    /// The instances that the contexts of a style stand for, from the outermost.
    pub fn path(&self, contexts: &[Entity<'a>]) -> Vec<Source> {
        let mut path: Vec<&Link<'a>> = Vec::new();
        let mut pending: Vec<Entity<'a>> = contexts.iter().rev().copied().collect();
        while let Some(context) = pending.pop() {
            if let Some(&index) = self.link_of.get(&context.id) {
                path.push(&self.links[index]);
            } else if let Some(&usage) =
                self.usage_of.get(&context.id).filter(|_| !is_usage(&context))
            {
                pending.push(usage);
            } else if context.is("SPECIFIED_HIGHER_USAGE_OCCURRENCE") {
                pending.extend([7, 6].into_iter().flat_map(|index| context.at(index).entity()));
            } else if context.is("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
                pending.extend(context.at(0).entity());
            }
        }
        if matches!(path[..], [first, second, ..] if first.parent == second.instance.definition) {
            path.reverse();
        }
        path.iter().map(|link| link.instance.source).collect()
    }

    /// What a style of one occurrence applies to, from its item.
    pub fn target(&self, item: Entity<'_>) -> Target {
        match self.definition_of.get(&item.id) {
            Some(&definition) => Target::Definition(definition),
            None if item.is("MAPPED_ITEM") || item.is("AXIS2_PLACEMENT_3D") => Target::Bodies,
            None => Target::Item(item.source()),
        }
    }
}

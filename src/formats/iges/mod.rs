//! IGES 5.3: its entities as the bodies and instances of an assembly.

mod curves;
mod entity;
mod faces;
mod loops;
mod records;
mod structure;
mod surfaces;

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cad::{
    Assembly, Definition, Instance, Override, Source, Style, Target, matrix, repair_notice,
};
use super::error::Refusal;
use super::{Document, Fault, Format};
use crate::support::order::Order;
use crate::support::progress::Progress;
use crate::{Axis, Face, Model, Object, Part, Shape};
use entity::{Directory, Entity};
use structure::{Member, Structure, group_name};

/// How often, on average, each entity may be read. Real files stay below 10.
const VISITS: u64 = 200;

/// About how much of the time of reading goes to parsing.
const PARSING: f64 = 0.5;

/// Entities that may hold others come first, so that those others are known to be used.
fn rank(entity: Entity<'_>) -> u8 {
    match entity.kind {
        186 | 408 => 0,
        514 => 1,
        510 | 143 | 144 | 402 => 2,
        108 | 140 => 3,
        _ if surfaces::is_bounded_surface(entity) => 4,
        142 => 5,
        102 => 6,
        _ => 7,
    }
}

#[derive(Default)]
struct Reader {
    solids: faces::Solids,
    /// By a subfigure's pointer. The model itself is definition 0.
    definition_of: FxHashMap<usize, usize>,
    assembly: Assembly,
    warnings: Vec<Fault>,
}

pub(super) fn read(text: &str, name: &str, progress: &Progress<'_>) -> Result<Document, Fault> {
    let file = records::parse(text)?;
    let (unit, count) = (file.unit, file.entries.len());
    progress.stage([0.0, PARSING], 1).advance(1);
    let progress = progress.stage([PARSING, 1.0], count);
    let directory = Directory {
        file,
        used: vec![false; count].into(),
        steps: (VISITS * count as u64 + text.len() as u64).into(),
        repaired: Default::default(),
    };
    let subfigures = directory.entities().filter(|entity| entity.kind == 308);
    let definition_of =
        subfigures.clone().zip(1..).map(|(entity, index)| (entity.pointer, index)).collect();
    let mut reader = Reader { definition_of, ..Reader::default() };
    let mut structure = Structure::new(&directory);
    reader.assembly.definitions.push(Definition::default());
    for subfigure in subfigures {
        let name = subfigure.text(2).unwrap_or_else(|| format!("subfigure {}", subfigure.pointer));
        let style = Style { color: subfigure.own_color(), hidden: false };
        let definition = reader.definition(structure.of_subfigure(subfigure), true, &progress);
        reader.assembly.definitions.push(Definition { name, style, ..definition });
    }
    let model = reader.definition(structure.of_model(), false, &progress);
    reader.assembly.definitions[0] = Definition { name: name.into(), ..model };
    if directory.steps.get() == 0 {
        return Err(Fault::new("the file's pointers form a cycle, or multiply without end"));
    }
    let objects = reader.assembly.place(&[0], DAffine3::from_scale(DVec3::splat(unit)))?;
    let mut warnings = reader.warnings;
    warnings.extend(structure.failures.iter().map(|(group, refusal)| {
        Fault::at(group.line, format!("a member is left out: {}", refusal.0))
    }));
    if objects.is_empty() {
        warnings.push(Fault::new("the file has no solids, surfaces or curves"));
        return Err(warnings.swap_remove(0));
    }
    let repaired = directory.repaired.borrow();
    warnings.extend(repaired.first().map(|&first| {
        let notice = repair_notice(format_args!("entity {first}"), repaired.len());
        Fault::at(directory.file.entries[first / 2].line, notice)
    }));
    Ok(Document::new(
        Model { up: Some(Axis::Z), unit: Some(0.001), ..Model::new(objects) },
        Format::Iges,
        warnings,
    ))
}

impl Reader {
    /// The loose faces of a subfigure become a part, so that they are meshed once.
    fn definition(
        &mut self,
        mut members: Vec<Member<'_>>,
        is_subfigure: bool,
        progress: &Progress<'_>,
    ) -> Definition {
        members.order_by_key(|member| (rank(member.entity), member.entity.is_dependent));
        let mut definition = Definition::default();
        let (mut loose, mut objects) = ([Vec::<Face>::new(), Vec::new()], BTreeMap::new());
        // What a subfigure lists is its own, even if a shape in another has used it.
        let entities = members.iter().map(|member| member.entity);
        let used_before: FxHashSet<usize> =
            entities.filter(Entity::is_used).map(|entity| entity.pointer).collect();
        for member @ &Member { entity, .. } in &members {
            progress.advance(1);
            // A dependent curve may be a rest of a shape that failed, or a writer's hidden scrap.
            let is_scrap = entity.is_dependent
                && !is_subfigure
                && member.group.is_none()
                && curves::is_curve(entity)
                && (entity.is_blanked || !self.warnings.is_empty());
            if is_scrap || entity.is_used() && !used_before.contains(&entity.pointer) {
                continue;
            }
            let surface_color = || faces::surface_of(entity).ok()?.own_color();
            let shape = match self.shape(member, &mut definition) {
                Ok(Some(shape)) => shape,
                Ok(None) => continue,
                Err(refusal) => {
                    let cause = format!("entity {} is left out: {}", entity.pointer, refusal.0);
                    self.warnings.push(Fault::at(entity.line, cause));
                    continue;
                }
            };
            let own = Style { color: entity.own_color().or_else(surface_color), ..entity.style() };
            let style @ Style { color, hidden } = own.within(member.style);
            match shape {
                Shape::Part(_) => {
                    let (solid, count) = (entity.kind == 186, |at| entity.count(at).unwrap_or(0));
                    let name = entity.name(if solid { 3 + 2 * count(3) } else { 1 + 2 * count(1) });
                    let object = Object::new(name.unwrap_or_default(), [shape]);
                    definition.bodies.push(Object { color, hidden, solid, ..object }.into());
                }
                Shape::Face(face) if is_subfigure => {
                    loose[usize::from(hidden)].push(Face { color: face.color.or(color), ..*face })
                }
                Shape::Surface(surface) if is_subfigure => {
                    let name = format!("entity {}", entity.pointer);
                    loose[usize::from(hidden)].push(Face { color, name, ..Face::new(surface) })
                }
                _ => {
                    let key = (member.group.map(|group| group.pointer), style.bits());
                    let object = objects.entry(key).or_insert_with(|| {
                        let name = member.group.map(group_name).unwrap_or_default();
                        Object { name, color, hidden, ..Object::default() }
                    });
                    object.shapes.push(shape);
                }
            }
        }
        let parts = loose.into_iter().zip([false, true]).filter(|(faces, _)| !faces.is_empty());
        let parts =
            parts.map(|(faces, hidden)| Object { hidden, ..Object::new("", [Part::new(faces)]) });
        definition.bodies.extend(parts.chain(objects.into_values()).map(Into::into));
        definition
    }

    /// A member's shape, if it is one. An instance of a subfigure is added to `definition`.
    fn shape(
        &mut self,
        member: &Member<'_>,
        definition: &mut Definition,
    ) -> Result<Option<Shape>, Refusal> {
        let entity = member.entity;
        let shape = match entity.kind {
            408 => {
                definition.instances.push(self.instance(member)?);
                return Ok(None);
            }
            186 | 514 | 510 => {
                let mut shells = self.solids.shells(entity)?;
                self.warnings.extend(shells.refusals.iter().map(|refusal| {
                    Fault::at(entity.line, format!("a face is left out: {}", refusal.0))
                }));
                let shape: Shape = match entity.kind {
                    _ if shells.faces.is_empty() => return Ok(None),
                    510 => shells.faces.remove(0).into(),
                    _ => Part::new(shells.faces).into(),
                };
                shape.transformed(&matrix(entity.transform()?))?
            }
            143 | 144 => faces::trimmed(entity)?,
            402 if faces::is_plane_with_holes(entity) => faces::trimmed(entity)?,
            108 if entity.form == 1 => faces::trimmed(entity)?,
            108 if entity.form == -1 => return Err(entity.refuse("it is a hole, but in no plane")),
            _ if surfaces::is_bounded_surface(entity) => {
                surfaces::placed_surface(entity)?.whole()?
            }
            _ if curves::is_curve(entity) => curves::path(entity)?.joined()?.into(),
            130 | 150..=182 | 412 | 414 | 416 | 420 => {
                return Err(entity.refuse("this kind of shape is not supported"));
            }
            _ => return Ok(None),
        };
        Ok(Some(match member.transform == DAffine3::IDENTITY {
            true => shape,
            false => shape.transformed(&matrix(member.transform))?,
        }))
    }

    /// A subfigure is scaled, then moved by the instance's matrix, and last by its translation.
    fn instance(&mut self, member: &Member<'_>) -> Result<Instance, Refusal> {
        let (entity, subfigure) = (member.entity, member.entity.follow(1)?);
        let definition = *self
            .definition_of
            .get(&subfigure.pointer)
            .ok_or_else(|| entity.refuse("it does not point to a subfigure"))?;
        let scale = Some(entity.number(5)?).filter(|&scale| scale != 0.0).unwrap_or(1.0);
        let placement = member.transform
            * DAffine3::from_translation(entity.vector(2)?)
            * entity.transform()?
            * DAffine3::from_scale(DVec3::splat(scale))
            * subfigure.transform()?;
        let (style, source) = (entity.style(), Source { file: 0, number: entity.pointer as u64 });
        if entity.is_top_down && style.color.is_some() {
            let all = Override { target: Target::Everything, style };
            self.assembly.overrides.insert(vec![source], vec![all]);
        }
        Ok(Instance { definition, placement, style: style.within(member.style), source })
    }
}

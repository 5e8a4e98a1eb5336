//! The presentation of ISO 10303-46: colours and invisibility, of items and of their occurrences.

use rustc_hash::{FxHashMap, FxHashSet};

use super::entity::Entity;
use super::products::Products;
use crate::formats::cad::{Color, Override, Source, Style, Target};
use crate::support::order::Order;

const OVERRIDING: &str = "OVER_RIDING_STYLED_ITEM";
const IN_CONTEXT: &str = "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM";

/// How an item's faces and its curves are shown.
#[derive(Clone, Copy, Default)]
pub(super) struct Appearance {
    pub surface: Option<Color>,
    pub curve: Option<Color>,
    pub hidden: bool,
}

impl Appearance {
    pub fn within(self, outer: Self) -> Self {
        Self {
            surface: self.surface.or(outer.surface),
            curve: self.curve.or(outer.curve),
            hidden: self.hidden || outer.hidden,
        }
    }

    pub fn of_faces(self) -> Style {
        Style { color: self.surface, hidden: self.hidden }
    }

    pub fn of_curves(self) -> Style {
        Style { color: self.curve, hidden: self.hidden }
    }
}

#[derive(Default)]
pub(super) struct Styles {
    items: FxHashMap<u64, Appearance>,
    pub overrides: FxHashMap<Vec<Source>, Vec<Override>>,
}

impl Styles {
    pub fn new<'a>(all: &[Entity<'a>], products: &Products<'a>) -> Self {
        let (invisible, mut styles) = (invisible(all), Self::default());
        let is_styled = |entity: &&Entity<'_>| {
            !entity.which(&["STYLED_ITEM", OVERRIDING, IN_CONTEXT]).is_empty()
        };
        let mut styled: Vec<(usize, Entity<'a>)> = all
            .iter()
            .filter(is_styled)
            .map(|&entity| (overriding_depth(entity), entity))
            .collect();
        styled.order_by_key(|&(depth, _)| depth);
        // The styled item that says whether an item is shown: one for more than its edges, then
        // one that overrides, then one that is visible.
        let mut deciding: FxHashMap<u64, (bool, usize, bool)> = FxHashMap::default();
        for (depth, entity) in styled {
            let Ok(item) = entity.of("STYLED_ITEM", 1, 1).entity() else { continue };
            let hidden = invisible.contains(&entity.id);
            let assignments = entity.of("STYLED_ITEM", 1, 0).entities().unwrap_or_default();
            let assignments = assignments.into_iter().map(Some);
            // One with no style can still be made invisible.
            let none = (assignments.len() == 0).then_some(None);
            for assignment in assignments.chain(none) {
                let own = Appearance { hidden, ..assignment.map(colors).unwrap_or_default() };
                let path = products.path(&contexts(entity, assignment));
                if !path.is_empty() {
                    let style = if own.surface.is_some() {
                        own.of_faces()
                    } else {
                        Style { color: None, hidden }
                    };
                    let target = products.target(item);
                    styles.overrides.entry(path).or_default().push(Override { target, style });
                    continue;
                }
                if depth > 0 && item.is("MAPPED_ITEM") {
                    let all = Override { target: Target::Everything, style: own.of_faces() };
                    styles.overrides.entry(vec![item.source()]).or_default().push(all);
                }
                let known = styles.items.entry(item.id).or_default();
                *known = own.within(*known);
                let rank = (own.surface.is_some() || own.curve.is_none(), depth, !hidden);
                let best = deciding.entry(item.id).or_insert(rank);
                *best = rank.max(*best);
                known.hidden = !best.2;
            }
        }
        invisible.into_iter().for_each(|id| styles.items.entry(id).or_default().hidden = true);
        styles
    }

    pub fn of(&self, item: Entity<'_>) -> Appearance {
        self.items.get(&item.id).copied().unwrap_or_default()
    }
}

/// The styled items, representations and members of layers that are invisible in every view.
fn invisible(all: &[Entity<'_>]) -> FxHashSet<u64> {
    let lists =
        all.iter().filter(|entity| entity.is("INVISIBILITY") && entity.names().count() == 1);
    let with_members = |entity: Entity<'_>| {
        let members = entity.is("PRESENTATION_LAYER_ASSIGNMENT").then(|| entity.referred());
        members
            .unwrap_or_default()
            .iter()
            .map(|member| member.id)
            .chain([entity.id])
            .collect::<Vec<u64>>()
    };
    lists.flat_map(Entity::referred).flat_map(with_members).collect()
}

/// How many styled items one overrides, each through the next.
fn overriding_depth(styled: Entity<'_>) -> usize {
    std::iter::successors(Some(styled), |styled| styled.of(OVERRIDING, 3, 0).optional()).count() - 1
}

/// The entities that a style is limited to.
fn contexts<'a>(styled: Entity<'a>, assignment: Option<Entity<'a>>) -> Vec<Entity<'a>> {
    if styled.is(IN_CONTEXT) {
        return styled.of(IN_CONTEXT, 4, 0).entities().unwrap_or_default();
    }
    let limited = assignment.filter(|assignment| assignment.is("PRESENTATION_STYLE_BY_CONTEXT"));
    Vec::from_iter(limited.and_then(|own| own.of("PRESENTATION_STYLE_BY_CONTEXT", 1, 0).optional()))
}

/// The colours of a style assignment. A surface has that of its front, or else that of its back.
fn colors(assignment: Entity<'_>) -> Appearance {
    let (mut front, mut back, mut curve) = (None, None, None);
    for style in assignment.referred() {
        match style.which(&["SURFACE_STYLE_USAGE", "FILL_AREA_STYLE", "CURVE_STYLE"]) {
            "CURVE_STYLE" => curve = curve.or(style.at(3).optional().and_then(color)),
            "" => {}
            _ if style.at(0).word().eq_ignore_ascii_case("NEGATIVE") => {
                back = back.or(paint(style))
            }
            _ => front = front.or(paint(style)),
        }
    }
    Appearance { surface: front.or(back), curve, hidden: false }
}

/// The first colour that fills a side of a surface, with any transparency beside it.
fn paint(style: Entity<'_>) -> Option<Color> {
    const HOLDERS: [&str; 7] = [
        "SURFACE_STYLE_USAGE",
        "SURFACE_SIDE_STYLE",
        "SURFACE_STYLE_FILL_AREA",
        "FILL_AREA_STYLE",
        "FILL_AREA_STYLE_COLOUR",
        "SURFACE_STYLE_RENDERING",
        "SURFACE_STYLE_RENDERING_WITH_PROPERTIES",
    ];
    let (mut pending, mut found, mut opacity) = (vec![style], None, 1.0);
    while let Some(style) = pending.pop() {
        if style.is("SURFACE_STYLE_TRANSPARENT") {
            opacity = style.at(0).number().map_or(1.0, |clear| 1.0 - clear.clamp(0.0, 1.0) as f32);
        } else if style.which(&HOLDERS).is_empty() {
            found = found.or(color(style));
        } else {
            pending.extend(style.referred().into_iter().rev());
        }
    }
    found.map(|[red, green, blue, _]| [red, green, blue, opacity])
}

fn color(entity: Entity<'_>) -> Option<Color> {
    let [red, green, blue] = match entity.which(&["COLOUR_RGB", "DRAUGHTING_PRE_DEFINED_COLOUR"]) {
        "COLOUR_RGB" => [0, 1, 2].map(|k| {
            entity.of("COLOUR_RGB", 1, k).number().map_or(0.0, |value| value.clamp(0.0, 1.0) as f32)
        }),
        "DRAUGHTING_PRE_DEFINED_COLOUR" => {
            // A name's place has a bit for each of red, green and blue.
            let names = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
            let name = entity.of("PRE_DEFINED_ITEM", 0, 0).text()?;
            let bits = names.iter().position(|known| known.eq_ignore_ascii_case(&name))?;
            [1, 2, 4].map(|bit| f32::from(u8::from(bits & bit != 0)))
        }
        _ => return None,
    };
    Some([red, green, blue, 1.0])
}

//! The cascade: which declarations reach each element, from its attributes and from style sheets.

use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;
use simplecss::{AttributeOperator, PseudoClass, Selector};

use super::notes::Notes;
use crate::formats::Fault;
use crate::formats::allowance::Allowance;
use crate::formats::error::quoted;
use crate::support::order::Order;

/// simplecss lacks `:root`, so it becomes a test for this attribute, which is as specific.
const ROOT: &str = "isoparm-root";
/// The most tests of an element against a part of a selector: a few seconds' worth.
const MAX_TESTS: usize = 300_000_000;
/// Matching recurses once for each part of a selector.
const MAX_SELECTOR_BYTES: usize = 1000;

#[derive(Clone)]
pub(super) struct Declaration {
    pub name: String,
    pub value: String,
    important: bool,
}

/// The rules of a drawing's style sheets, and which of them match each element.
#[derive(Default)]
pub(super) struct Cascade {
    blocks: Vec<Vec<Declaration>>,
    /// Places in `blocks`, the weakest first.
    matched: FxHashMap<u32, Vec<usize>>,
}

/// The pieces of a text, each with the delimiter that ends it, outside brackets and strings.
pub(super) fn pieces<'a>(
    mut rest: &'a str,
    delimiters: &'static str,
) -> impl Iterator<Item = (&'a str, Option<char>)> {
    std::iter::from_fn(move || {
        let (mut depth, mut quote): (usize, Option<char>) = (0, None);
        let end = rest.char_indices().find(|&(_, c)| {
            match (quote, c) {
                (Some(open), _) => quote = quote.filter(|_| c != open),
                (None, _) if depth == 0 && delimiters.contains(c) => return true,
                (None, '"' | '\'') => quote = Some(c),
                (None, '(' | '[' | '{') => depth += 1,
                (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
                _ => {}
            }
            false
        });
        let (piece, tail) = end.map_or((rest, ""), |(at, _)| (&rest[..at], &rest[at + 1..]));
        let found = (!rest.is_empty()).then(|| (piece.trim(), end.map(|(_, c)| c)));
        rest = tail;
        found
    })
}

fn without_comments(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some((before, comment)) = rest.split_once("/*") {
        text += before;
        rest = comment.split_once("*/").map_or("", |(_, after)| after);
    }
    text + rest
}

fn declarations(block: &str) -> Vec<Declaration> {
    let declaration = |(text, _): (&str, Option<char>)| {
        let (name, value) = text.split_once(':')?;
        let marked = value.rsplit_once('!');
        let marked = marked.filter(|(_, mark)| mark.trim().eq_ignore_ascii_case("important"));
        let name = name.trim();
        Some(Declaration {
            name: if name.starts_with("--") { name.into() } else { name.to_ascii_lowercase() },
            value: marked.map_or(value, |(value, _)| value).trim().into(),
            important: marked.is_some(),
        })
    };
    pieces(block, ";").filter_map(declaration).collect()
}

/// A class or an id, with its sign, that any element which a selector matches must have.
fn required_name(selector: &str) -> Option<(char, &str)> {
    let last = selector.rsplit([' ', '\t', '\r', '\n', '>', '+']).next()?;
    let start = last.find(['.', '#']).filter(|_| !selector.contains(['[', '(', '\\']))?;
    Some((last[start..].chars().next()?, last[start + 1..].split(['.', '#', ':']).next()?))
}

impl Cascade {
    pub fn new(xml: &Document<'_>, notes: &Notes) -> Result<Self, Fault> {
        let (mut cascade, mut sources) = (Self::default(), Vec::new());
        for node in xml.descendants() {
            if node.pi().is_some_and(|pi| pi.target == "xml-stylesheet") {
                notes.add(node, "style sheets in other files are not read");
            }
            let is_css = matches!(node.attribute("type"), None | Some("" | "text/css"));
            if node.tag_name().name() == "style" && is_css {
                let text: String = node.children().filter_map(|child| child.text()).collect();
                cascade.add_sheet(node, &without_comments(&text), &mut sources, notes);
            }
        }
        let mut rules: Vec<(Selector<'_>, usize, &str)> = Vec::new();
        for (node, text, block) in &sources {
            match Selector::parse(text).filter(|_| text.len() <= MAX_SELECTOR_BYTES) {
                Some(selector) => rules.push((selector, *block, text)),
                None => notes.add_case(*node, "a selector is not understood", || quoted(text)),
            }
        }
        rules.order_by_key(|(selector, ..)| selector.specificity());
        let mut by_name: FxHashMap<Option<(char, &str)>, Vec<usize>> = FxHashMap::default();
        for (place, (.., text)) in rules.iter().enumerate() {
            by_name.entry(required_name(text)).or_default().push(place);
        }
        let tests = Allowance::new(MAX_TESTS);
        for node in xml.descendants().filter(|node| node.is_element() && !rules.is_empty()) {
            let classes = node.attribute("class").unwrap_or("").split_whitespace();
            let mut names = Vec::from_iter(classes.map(|class| Some(('.', class))));
            names.extend([None, node.attribute("id").map(|id| ('#', id))]);
            names.order();
            names.dedup();
            let mut candidates: Vec<usize> =
                names.iter().filter_map(|name| by_name.get(name)).flatten().copied().collect();
            candidates.order();
            let subject = Subject { node, tests: &tests };
            let matching = candidates.iter().filter(|&&rule| rules[rule].0.matches(&subject));
            let blocks: Vec<usize> = matching.map(|&rule| rules[rule].1).collect();
            // A match costs memory now, and its declarations' time later.
            let size: usize = blocks.iter().map(|&block| 1 + cascade.blocks[block].len()).sum();
            if !tests.spend(candidates.len() + 8 * size) {
                return Err(Fault::new("matching the style sheets is beyond the limit of work"));
            }
            cascade.matched.insert(node.id().get(), blocks);
        }
        Ok(cascade)
    }

    /// Keeps each rule's block, and adds its selectors to `selectors`.
    fn add_sheet<'a, 'input>(
        &mut self,
        node: Node<'a, 'input>,
        sheet: &str,
        selectors: &mut Vec<(Node<'a, 'input>, String, usize)>,
        notes: &Notes,
    ) {
        let mut pending = vec![(sheet, false)];
        while let Some((text, is_nested)) = pending.pop() {
            let Some((rule, _)) = text.split_once('{') else {
                if text.contains("@import") {
                    notes.add(node, "style sheets in other files are not read");
                }
                continue;
            };
            let inside = &text[rule.len() + 1..];
            let block = pieces(inside, "}").next().map_or("", |(block, _)| block);
            let after = inside.trim_start()[block.len()..].trim_start();
            pending.push((after.strip_prefix('}').unwrap_or(after), is_nested));
            if rule.contains("@import") {
                notes.add(node, "style sheets in other files are not read");
            }
            let prelude = pieces(rule, ";").last().map_or("", |(prelude, _)| prelude);
            match prelude.strip_prefix('@').map(|rule| rule.split_once(' ').unwrap_or((rule, ""))) {
                Some(("media", "all" | "screen" | "only screen")) if !is_nested => {
                    pending.push((block, true));
                }
                Some(("font-face" | "page", _) | ("media", "print")) => {}
                Some(_) => notes.add_case(node, "a style rule is not applied", || quoted(prelude)),
                None => {
                    let root = format!("[{ROOT}]");
                    let own = pieces(prelude, ",").map(|(text, _)| text.replace(":root", &root));
                    selectors.extend(own.map(|text| (node, text, self.blocks.len())));
                    self.blocks.push(declarations(block));
                }
            }
        }
    }

    /// Calls `visit` with the name and value of an element's declarations, the strongest first.
    pub fn declared(&self, node: Node<'_, '_>, mut visit: impl FnMut(&str, &str)) {
        let inline = node.attribute("style").map(|text| declarations(&without_comments(text)));
        let blocks = self.matched.get(&node.id().get()).into_iter().flatten();
        let all = blocks.flat_map(|&block| &self.blocks[block]).chain(inline.iter().flatten());
        for important in [true, false] {
            for declaration in all.clone().rev().filter(|own| own.important == important) {
                visit(&declaration.name, &declaration.value);
            }
        }
        for attribute in node.attributes().filter(|attribute| attribute.namespace().is_none()) {
            // These are properties, but mean something else as attributes.
            if !matches!(attribute.name(), "rotate" | "scale" | "translate" | "marker") {
                visit(attribute.name(), attribute.value().trim());
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Subject<'a, 'input> {
    node: Node<'a, 'input>,
    tests: &'a Allowance,
}

impl simplecss::Element for Subject<'_, '_> {
    fn parent_element(&self) -> Option<Self> {
        let node = self.node.parent_element().filter(|_| self.tests.spend(1))?;
        Some(Self { node, ..*self })
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        let node = self.node.prev_sibling_element().filter(|_| self.tests.spend(1))?;
        Some(Self { node, ..*self })
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.node.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator<'_>) -> bool {
        let is_root = name == ROOT && self.node.parent_element().is_none();
        let matches = |value: &str| self.tests.spend(value.len() / 16) && operator.matches(value);
        is_root || self.node.attribute(name).is_some_and(matches)
    }

    fn pseudo_class_matches(&self, class: PseudoClass<'_>) -> bool {
        class == PseudoClass::FirstChild && self.node.prev_sibling_element().is_none()
    }
}

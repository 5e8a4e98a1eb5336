//! What a drawing loses, and how much work it may ask for.

use std::cell::RefCell;
use std::collections::BTreeMap;

use roxmltree::Node;

use crate::formats::Fault;
use crate::support::order::Order;

/// Each kind of loss is told once, at its first place.
#[derive(Default)]
pub(super) struct Notes(RefCell<BTreeMap<&'static str, (usize, String)>>);

impl Notes {
    pub fn add(&self, node: Node<'_, '_>, loss: &'static str) {
        self.add_case(node, loss, String::new);
    }

    /// Also says what the first case was.
    pub fn add_case(&self, node: Node<'_, '_>, loss: &'static str, case: impl FnOnce() -> String) {
        self.0.borrow_mut().entry(loss).or_insert_with(|| (node.range().start, case()));
    }

    /// In the file's order. `line` gives the line of a byte.
    pub fn warnings(&self, line: impl Fn(usize) -> usize) -> Vec<Fault> {
        let warning = |(loss, (at, case)): (&str, (usize, String))| match case.as_str() {
            "" => Fault::at(line(at), loss),
            _ => Fault::at(line(at), format!("{loss}: {case}")),
        };
        let mut warnings: Vec<Fault> = self.0.take().into_iter().map(warning).collect();
        warnings.order_by_key(|warning| warning.line);
        warnings
    }
}

//! An evaluation is the *host* of the attributes that it asks: it answers their questions about the
//! tree. It remembers the costly answers, so that attributes stay linear.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Eval;
use super::trail::Link;
use super::variables::Store;
use crate::base::error::Error;
use crate::base::limits::exceeded;
use crate::base::regexp::{Extent, Regexp};
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::cursor::{Budget, Node, PlaceId, Stop, StreamResult};
use crate::model::Identity;
use crate::path::attribute::{Host, Measure, Options, Value};

#[derive(Default)]
pub(super) struct Memo {
    pub(super) links: RefCell<Vec<Link>>,
    pub(super) variables: RefCell<Store>,
    /// The value of each `Expr::Variable` that has been read.
    pub(super) constants: OnceCell<Box<[OnceCell<Value<'static>>]>>,
    measures: RefCell<Measures>,
    ids: RefCell<HashMap<String, Option<PlaceId>>>,
    /// The positions of each container's visible children.
    visible: RefCell<FxHashMap<PlaceId, Rc<[usize]>>>,
    /// Regexes whose patterns came from the data or from variables.
    regexes: RefCell<HashMap<(Extent, String), Arc<Regexp>>>,
    occurrences: OnceCell<Occurrences>,
}

/// Neighbouring places share a page, which keeps a search of a large tree in the cache. One list
/// for all of them would make each small query on a large session pay for the whole.
#[derive(Default)]
struct Measures(FxHashMap<PlaceId, [Option<Measure>; Measures::PAGE as usize]>);

impl Measures {
    const PAGE: PlaceId = 16;

    fn get(&self, place: PlaceId) -> Option<Measure> {
        self.0.get(&(place / Self::PAGE))?[(place % Self::PAGE) as usize]
    }

    fn set(&mut self, place: PlaceId, measure: Measure) {
        self.0.entry(place / Self::PAGE).or_default()[(place % Self::PAGE) as usize] =
            Some(measure);
    }
}

/// The occurrences of each allocation in the whole tree.
#[derive(Default)]
struct Occurrences {
    counts: FxHashMap<Identity, usize>,
    ordinals: FxHashMap<PlaceId, usize>,
}

impl Eval<'_> {
    #[inline(never)]
    pub(super) fn is_hidden(&self, node: &Node<'_>) -> Result<bool, Error> {
        let may_be_repeat =
            self.program.options.shared_once && node.repeatable_identity().is_some();
        Ok(self.is_hidden_by_test(node) || may_be_repeat && self.occurrence(node)?.0 > 0)
    }

    /// The root is never hidden.
    fn is_hidden_by_test(&self, node: &Node<'_>) -> bool {
        node.depth() > 0 && self.program.options.hide.iter().any(|hides| hides(node))
    }

    fn each_visible_child(
        &self,
        node: &Node<'_>,
        each: &mut dyn FnMut(&Node<'_>) -> StreamResult,
    ) -> StreamResult {
        stack::descend(node.depth(), || {
            node.each_child(
                |_| true,
                |child| {
                    if self.is_visible(child)? {
                        each(child)
                    } else {
                        Ok(())
                    }
                },
            )
        })
    }

    pub(super) fn visible_positions(&self, parent: &Node<'_>) -> Result<Rc<[usize]>, Error> {
        if let Some(known) = self.memo().visible.borrow().get(&parent.keep()) {
            return Ok(Rc::clone(known));
        }
        self.budget.spend(Budget::KEEP)?;
        let mut positions = Vec::new();
        Stop::ended_early(self.each_visible_child(parent, &mut |child| {
            positions.push(child.position());
            Ok(())
        }))?;
        Ok(Rc::clone(
            self.memo()
                .visible
                .borrow_mut()
                .entry(parent.keep())
                .or_insert(positions.into()),
        ))
    }

    /// The first node in the tree with this id.
    pub(super) fn with_id(&self, id: &str, from: &Node<'_>) -> Result<Option<&Node<'_>>, Error> {
        let known = self.memo().ids.borrow().get(id).copied();
        let place = match (known, self.session.catalog()) {
            (Some(place), _) => place,
            // The index lists hidden nodes too.
            (None, Some(catalog)) if !self.hides_nodes => catalog.with_id(id),
            (None, _) => {
                let mut place = None;
                Stop::ended_early(self.find_id(id, from.ancestor_at(0), &mut place))?;
                self.memo().ids.borrow_mut().insert(id.to_owned(), place);
                place
            }
        };
        Ok(place.map(|place| self.session.place(place)))
    }

    fn find_id(&self, id: &str, node: &Node<'_>, place: &mut Option<PlaceId>) -> StreamResult {
        self.budget.spend(4)?;
        if node
            .id()?
            .and_then(Scalar::into_text)
            .is_some_and(|own| own == id)
        {
            *place = Some(node.keep());
            return Err(Stop::Enough);
        }
        self.each_visible_child(node, &mut |child| self.find_id(id, child, place))
    }

    fn count_occurrences(
        &self,
        node: &Node<'_>,
        occurrences: &mut Occurrences,
    ) -> Result<(), Error> {
        self.budget.spend(1)?;
        if self.is_hidden_by_test(node) {
            return Ok(());
        }
        if node.is_allocation() {
            self.budget.spend(Budget::KEEP)?;
            let count = occurrences.counts.entry(node.identity()).or_default();
            *count += 1;
            if *count > 1 {
                occurrences.ordinals.insert(node.keep(), *count - 1);
                if self.program.options.shared_once {
                    return Ok(());
                }
            }
        }
        stack::descend(node.depth(), || {
            node.each_child(|_| true, |child| self.count_occurrences(child, occurrences))
        })
    }
}

impl Host for Eval<'_> {
    fn options(&self) -> &Options {
        &self.program.options
    }

    fn spend(&self, units: u64) -> Result<(), Error> {
        self.budget.spend(units)
    }

    fn reserve(&self, bytes: usize) -> Result<(), Error> {
        let limit = self.program.options.limits.string_size;
        if bytes > limit {
            return Err(exceeded(
                &format!("the path builds a value of {bytes} bytes"),
                "string_size",
                limit,
            ));
        }
        self.budget.spend(1 + bytes as u64 / 16)
    }

    fn regex(&self, pattern: &str, extent: Extent) -> Result<Arc<Regexp>, Error> {
        /// Patterns that differ at every node would otherwise pile up.
        const MOST_KEPT: usize = 1024;
        if let Some(literal) = self.program.regexes[extent as usize].get(pattern) {
            return Ok(Arc::clone(literal));
        }
        let key = (extent, pattern.to_owned());
        let mut regexes = self.memo().regexes.borrow_mut();
        if let Some(known) = regexes.get(&key) {
            return Ok(Arc::clone(known));
        }
        let limits = &self.program.options.limits;
        if pattern.len() > limits.path_length {
            return Err(exceeded(
                &format!("a regex is {} bytes long", pattern.len()),
                "path_length",
                limits.path_length,
            ));
        }
        let regex = Arc::new(Regexp::new(pattern, extent, limits.regex_size, limits)?);
        self.budget
            .spend((regex.size / 8 + pattern.len() * 16) as u64)?;
        let kept_size: usize = regexes.values().map(|kept| kept.size).sum();
        if regexes.len() >= MOST_KEPT || kept_size + regex.size > limits.regex_size {
            regexes.clear();
        }
        regexes.insert(key, Arc::clone(&regex));
        Ok(regex)
    }

    fn ask<'a>(
        &self,
        name: &str,
        node: &'a Node<'a>,
        arguments: &[Value<'a>],
    ) -> Result<Value<'a>, Error> {
        match name.strip_prefix(':') {
            Some(own) => self.own(own, node),
            None => stack::grow(|| {
                self.answer(
                    self.program.options.library().find(name, arguments.len())?,
                    node,
                    arguments,
                )
            }),
        }
    }

    fn is_leaf(&self, node: &Node<'_>) -> Result<bool, Error> {
        if self.hides_nodes || node.has_roles() {
            return Ok(!Stop::ended_early(
                self.each_visible_child(node, &mut |_| Err(Stop::Enough)),
            )?);
        }
        Ok(node.child_count()? == 0)
    }

    fn child_count(&self, node: &Node<'_>) -> Result<usize, Error> {
        if self.hides_nodes || node.has_roles() {
            Ok(self.visible_positions(node)?.len())
        } else {
            node.child_count()
        }
    }

    #[cfg(feature = "jsonpath")]
    fn children<'n>(&self, node: &'n Node<'_>) -> Result<Vec<Node<'n>>, Error> {
        let mut visible = Vec::new();
        for child in node.children()? {
            if self.is_visible(&child)? {
                visible.push(child);
            }
        }
        Ok(visible)
    }

    fn index(&self, node: &Node<'_>) -> Result<Option<usize>, Error> {
        match node.parent() {
            Some(parent) if self.hides_nodes => Ok(Some(
                self.visible_positions(parent)?
                    .partition_point(|position| *position < node.position()),
            )),
            _ => Ok(node.index()),
        }
    }

    fn measure(&self, node: &Node<'_>) -> Result<Measure, Error> {
        let mut own = Measure {
            height: 1,
            leaves: 0,
            nodes: 1,
        };
        if node.may_have_children() {
            if let Some(known) = self.memo().measures.borrow().get(node.keep()) {
                return Ok(known);
            }
            self.budget.spend(Budget::KEEP)?;
            Stop::ended_early(self.each_visible_child(node, &mut |child| {
                let below = self.measure(child)?;
                own = Measure {
                    height: own.height.max(below.height + 1),
                    leaves: own.leaves + below.leaves,
                    nodes: own.nodes + below.nodes,
                };
                Ok(())
            }))?;
        }
        own.leaves = own.leaves.max(1);
        if node.may_have_children() {
            self.memo().measures.borrow_mut().set(node.keep(), own);
        }
        Ok(own)
    }

    fn occurrence(&self, node: &Node<'_>) -> Result<(usize, usize), Error> {
        if !node.is_allocation() {
            return Ok((0, 1));
        }
        let occurrences = match self.memo().occurrences.get() {
            Some(occurrences) => occurrences,
            None => {
                let mut occurrences = Occurrences::default();
                self.count_occurrences(node.ancestor_at(0), &mut occurrences)?;
                self.memo().occurrences.get_or_init(|| occurrences)
            }
        };
        let count = occurrences
            .counts
            .get(&node.identity())
            .copied()
            .unwrap_or(1);
        Ok((
            if count > 1 {
                occurrences.ordinals.get(&node.keep()).copied().unwrap_or(0)
            } else {
                0
            },
            count,
        ))
    }

    fn variable<'a>(&self, name: &str, node: &'a Node<'a>) -> Result<Value<'a>, Error> {
        self.read_variable(name, node)
    }

    fn store(&self, name: &str, value: &Value<'_>, node: &Node<'_>) -> Result<(), Error> {
        self.write_variable(name, value, node)
    }
}

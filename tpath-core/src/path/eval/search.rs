//! Looking among a node's children, and further below.

use super::marks::Mark;
use super::steps::Search;
use super::{Eval, Sink, Trail};
use crate::base::error::Error;
use crate::base::stack::{self, descend};
use crate::cursor::{Catalog, LazyNode, Node, StreamResult};
use crate::model::Access;
use crate::path::compile::{Expr, KeyRule, Move, Row, Test};

/// The recursion of a search, where most of a query's time goes.
struct Descent<'a, 's> {
    eval: &'a Eval<'a>,
    search: &'a Search<'a>,
    /// The flags that decide what to do at a node.
    relevant: u8,
    conditions: &'a [Expr],
    each: Sink<'s>,
}

impl<'a, 's> Descent<'a, 's> {
    #[inline(always)]
    fn new(eval: &'a Eval<'a>, search: &'a Search<'a>, each: Sink<'s>) -> Self {
        let relevant = search.wanted | Row::NEEDS_NO_NODE | Row::SURE;
        let conditions = &search.step.filters.before_pick;
        Self {
            eval,
            search,
            relevant,
            conditions,
            each,
        }
    }

    /// Offers a node and, if the search goes deep, those below it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn visit(&mut self, flags: u8, node: &LazyNode<'_>) -> StreamResult {
        // Most nodes are one of these two, and are spared the questions of `visit_any`. `Row` explains the flags.
        const SURE_MATCH: u8 = Row::NEEDS_NO_NODE | Row::SURE | Row::MATCH;
        const ON_THE_WAY: u8 = Row::NEEDS_NO_NODE | Row::BELOW;
        self.eval.budget.spend(1)?;
        match flags & self.relevant {
            SURE_MATCH => self
                .eval
                .filter(self.conditions, node, Trail::start(false), self.each),
            ON_THE_WAY => descend(node.depth(), || self.visit_children(node)),
            _ if self.needs_children(flags, node) && !node.kind().is_container() => Ok(()),
            _ => self.visit_any(node),
        }
    }

    /// Whether a node can lead to a result only through its children. Most nodes of a JSON value
    /// are leaves that cannot.
    #[inline(always)]
    fn needs_children(&self, flags: u8, node: &LazyNode<'_>) -> bool {
        const BY_KEY_ALONE: u8 = Row::NEEDS_NO_NODE | Row::BY_KEY;
        let only_containers_lead_on = flags & Row::CONTAINER != 0;
        let only_key_can_match = flags & (BY_KEY_ALONE | Row::SURE) == BY_KEY_ALONE;
        let has_other_key =
            || matches!(self.search.test, Test::Name(name) if !node.entry_key().is(name));
        only_containers_lead_on || only_key_can_match && has_other_key()
    }

    #[inline(never)]
    fn visit_any(&mut self, node: &LazyNode<'_>) -> StreamResult {
        let Self { eval, search, .. } = *self;
        let is_hidden = eval.hides_nodes && eval.is_hidden(node.node())?;
        if !is_hidden
            && !eval.offer(search, node, self.each)?
            && eval.is_worth_searching(search, node)?
        {
            descend(node.depth(), || self.visit_children(node))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn visit_children(&mut self, parent: &LazyNode<'_>) -> StreamResult {
        let Search { row, wanted, .. } = *self.search;
        parent.each_flagged_child(
            row.flags,
            wanted,
            #[inline(always)]
            |flags, child| self.visit(flags, child),
        )
    }
}

impl Eval<'_> {
    /// A child step. The child is found by its key where only a key can pass the test.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn children(
        &self,
        search: &Search<'_>,
        parent: &LazyNode<'_>,
        each: Sink<'_>,
    ) -> StreamResult {
        let mut descent = Descent::new(self, search, each);
        let key_rule = search.row.key_rule;
        if let Test::Name(key) = search.test
            && search.along != Move::Below
        {
            let (layout, edge) = parent.layout_and_edge();
            let is_by_key = matches!(key_rule, KeyRule::Always | KeyRule::Only);
            if layout.finds_by_key() && (is_by_key || search.row.has(edge, Row::LOOK_UP)) {
                let or_omitted = is_by_key && self.program.options.is_for_patch;
                return parent.with_child_by_key(layout, key, or_omitted, |child| {
                    descent.visit(search.row.at(child.edge()), child)
                });
            }
            if key_rule == KeyRule::Only && matches!(layout.access, Access::None | Access::Indexed)
            {
                return Ok(());
            }
        }
        descent.visit_children(parent)
    }

    /// Offers the nodes below one in document order, and perhaps itself first.
    pub(super) fn search_forwards(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
        or_self: bool,
        each: Sink<'_>,
    ) -> StreamResult {
        let mut descent = Descent::new(self, search, each);
        let node = &node.lazy();
        // The checks further down are cheap inside this one.
        stack::grow(|| match or_self {
            true => descent.visit(search.row.at(node.edge()), node),
            false if self.is_worth_searching(search, node)? => descent.visit_children(node),
            false => Ok(()),
        })
    }

    /// Whether anything is left to find below a node.
    #[inline(always)]
    pub(super) fn is_worth_searching(
        &self,
        search: &Search<'_>,
        node: &LazyNode<'_>,
    ) -> Result<bool, Error> {
        Ok(search.row.has(node.edge(), search.wanted & Row::BELOW)
            && (!search.step.skips_searched
                || node.node().may_have_children()
                    && self.mark(search.marks, search.step, node.node(), Mark::Searched)?))
    }

    /// The nodes below one, and perhaps itself, in reverse document order.
    pub(super) fn search_backwards(
        &self,
        search: &Search<'_>,
        node: &Node<'_>,
        or_self: bool,
        each: Sink<'_>,
    ) -> StreamResult {
        if !self.is_visible(node)? {
            return Ok(());
        }
        if search.row.has(node.edge(), Row::BELOW) {
            for position in (0..node.child_count_for_access()?).rev() {
                descend(node.depth(), || {
                    node.with_child_at(position, |child| {
                        self.search_backwards(search, child, true, each)
                    })
                })?;
            }
        }
        if or_self {
            self.offer(search, &node.lazy(), each)?;
        }
        Ok(())
    }

    /// The search that an index has done already.
    pub(super) fn look_up(
        &self,
        search: &Search<'_>,
        catalog: &Catalog,
        tag: &str,
        each: Sink<'_>,
    ) -> StreamResult {
        let mut resume_at = 0;
        for &place in catalog.tagged_below(tag, search.from.node().keep()) {
            self.budget.spend(1)?;
            if place >= resume_at && self.offer(search, &self.session.place(place).lazy(), each)? {
                resume_at = catalog.end(place);
            }
        }
        Ok(())
    }
}

//! Sets of places in a type, and how the axes move between them: evaluation without a value.

use std::collections::BTreeSet;

use super::{Compare, KeyRule, ScalarRules, Test};
use crate::base::scalar::Scalar;
use crate::base::text::sorted_names;
use crate::cursor::{Edge, EdgeId, Label, Schema};
use crate::model::{Body, Kind, Layout, Role, Shape, Sort, Style, ValueFrom};
use crate::path::syntax::ast::Comparison;

/// A place in a type, perhaps narrowed to one variant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct State {
    edge: EdgeId,
    variant: Option<usize>,
}

/// Every place that the nodes of a step could be at.
#[derive(Clone)]
pub(super) struct States {
    schema: &'static Schema,
    set: BTreeSet<State>,
}

impl States {
    pub(super) fn root(schema: &'static Schema) -> Self {
        let mut root = Self {
            schema,
            set: BTreeSet::new(),
        };
        root.add(&[Schema::ROOT]);
        root
    }

    pub(super) fn everywhere(&self) -> Self {
        let root = Self::root(self.schema);
        root.descendants().with(&root)
    }

    pub(super) fn nowhere(&self) -> Self {
        Self {
            schema: self.schema,
            set: BTreeSet::new(),
        }
    }

    fn add(&mut self, edges: &[EdgeId]) {
        for &edge in edges {
            self.set.insert(State {
                edge,
                variant: None,
            });
        }
    }

    pub(super) fn len(&self) -> usize {
        self.set.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.set.is_empty()
    }

    pub(super) fn with(mut self, other: &Self) -> Self {
        for &state in &other.set {
            self.set.insert(state);
        }
        self
    }

    fn edge(&self, state: State) -> &'static Edge {
        self.schema.edge(state.edge)
    }

    fn layouts(&self, state: State) -> &'static [Layout] {
        match (self.edge(state).body, state.variant) {
            (Body::Record { layouts, .. }, Some(variant)) => &layouts[variant..=variant],
            (Body::Record { layouts, .. }, None) => layouts,
            _ => &[],
        }
    }

    /// The edges of the children, a list for each layout.
    fn families(&self, state: State) -> &'static [Vec<EdgeId>] {
        let all = &self.schema.types[self.edge(state).type_index].children;
        state.variant.map_or(all, |variant| &all[variant..=variant])
    }

    /// One state for each type and variant, since the key has no bearing on what lies below.
    fn distinct_types(&self) -> Vec<State> {
        let mut seen = BTreeSet::new();
        let mut distinct = Vec::new();
        for &state in &self.set {
            if seen.insert((self.edge(state).type_index, state.variant)) {
                distinct.push(state);
            }
        }
        distinct
    }

    fn edges(&self) -> BTreeSet<EdgeId> {
        let mut edges = BTreeSet::new();
        for state in &self.set {
            edges.insert(state.edge);
        }
        edges
    }

    fn filtered(&self, keeps: &dyn Fn(State) -> bool) -> Self {
        let mut kept = self.nowhere();
        for &state in &self.set {
            if keeps(state) {
                kept.set.insert(state);
            }
        }
        kept
    }

    pub(super) fn children(&self) -> Self {
        let mut children = self.nowhere();
        for state in self.distinct_types() {
            for family in self.families(state) {
                children.add(family);
            }
        }
        children
    }

    /// The children that may have no key.
    pub(super) fn items(&self) -> Self {
        let lists = self.filtered(&|state| !matches!(self.edge(state).body, Body::Map(_)));
        lists
            .children()
            .filtered(&|state| !matches!(self.edge(state).label, Label::Fixed(_)))
    }

    pub(super) fn parents(&self) -> Self {
        let edges = self.edges();
        let types = self.schema.types.iter();
        let is_parent: Vec<bool> = types
            .map(|of| {
                of.children
                    .iter()
                    .flatten()
                    .any(|child| edges.contains(child))
            })
            .collect();
        self.everywhere()
            .filtered(&|state| is_parent[self.edge(state).type_index])
    }

    pub(super) fn descendants(&self) -> Self {
        self.closure(Self::children)
    }

    pub(super) fn closure(&self, step: fn(&Self) -> Self) -> Self {
        let mut all = self.nowhere();
        let mut fresh = step(self);
        while !fresh.is_empty() {
            all = all.with(&fresh);
            fresh = step(&fresh).filtered(&|state| !all.set.contains(&state));
        }
        all
    }

    pub(super) fn passing(&self, test: &Test, key_rule: KeyRule) -> Self {
        let admits = |tag: &str| test.admits_tag(tag);
        let mut passing = self.nowhere();
        for &state in &self.set {
            let edge = self.edge(state);
            let is_key_only = test.is_name()
                && key_rule.covers(edge.label != Label::None, edge.body.is_serialized());
            let by_key =
                edge.label == Label::Any || matches!(edge.label, Label::Fixed(key) if admits(key));
            if !test.is_about_tags() || by_key || edge.body.is_open() && !is_key_only {
                passing.set.insert(state);
                continue;
            }
            if is_key_only {
                continue;
            }
            let variants: Vec<&Layout> = self
                .layouts(state)
                .iter()
                .filter(|layout| layout.may_be_tagged(admits))
                .collect();
            let narrows = variants.len() < self.layouts(state).len();
            for layout in variants {
                passing.set.insert(if narrows {
                    State {
                        variant: Some(layout.index),
                        ..state
                    }
                } else {
                    state
                });
            }
        }
        passing
    }

    /// The most children of one node here that can be among `candidates`, if there is a bound.
    pub(super) fn most_children_among(&self, candidates: &Self) -> Option<usize> {
        let edges = candidates.edges();
        let mut most = 0;
        for state in self.distinct_types() {
            for family in self.families(state) {
                let among = || family.iter().filter(|child| edges.contains(child));
                if among().any(|child| self.schema.edge(*child).is_repeated) {
                    return None;
                }
                most = most.max(among().count());
            }
        }
        Some(most)
    }

    pub(super) fn has_collection(&self) -> bool {
        let contents = self
            .all_layouts()
            .into_iter()
            .flat_map(Layout::content_shapes)
            .map(Shape::core);
        let mut bodies = self
            .set
            .iter()
            .map(|state| self.edge(*state).body)
            .chain(contents);
        bodies.any(|body| matches!(body, Body::List(_) | Body::Map(_)))
    }

    pub(super) fn keys(&self) -> Vec<&'static str> {
        let key = |state: &State| {
            if let Label::Fixed(key) = self.edge(*state).label {
                Some(key)
            } else {
                None
            }
        };
        sorted_names(self.set.iter().filter_map(key))
    }

    /// The tags that are known from the types.
    pub(super) fn tags(&self) -> Vec<&'static str> {
        let mut tags = self.keys();
        for layout in self.all_layouts() {
            tags.extend(layout.static_tags());
        }
        tags
    }

    /// Whether a field of this name is spliced into a record here.
    pub(super) fn has_flattened(&self, name: &str) -> bool {
        let mut fields = self
            .all_layouts()
            .into_iter()
            .flat_map(|layout| layout.fields);
        fields.any(|field| {
            field.key == Some(name) && matches!(field.role, Role::Flatten | Role::Children)
        })
    }

    pub(super) fn has_opaque(&self) -> bool {
        let is_opaque = |state: &State| matches!(self.edge(*state).body, Body::Leaf(Sort::Opaque));
        self.set.iter().any(is_opaque)
            || self
                .all_layouts()
                .iter()
                .any(|layout| layout.kind == Kind::Opaque)
    }

    pub(super) fn has_variant(&self, name: &str) -> bool {
        self.all_layouts().iter().any(|layout| {
            layout.variant == Some(name) && layout.static_tags().any(|tag| tag == name)
        })
    }

    fn all_layouts(&self) -> Vec<&'static Layout> {
        let own: Vec<&Layout> = self
            .distinct_types()
            .into_iter()
            .flat_map(|state| self.layouts(state))
            .collect();
        let contents = own.iter().flat_map(|layout| layout.content_shapes());
        contents
            .flat_map(|content| content.core().layouts())
            .chain(own.iter().copied())
            .collect()
    }

    pub(super) fn unit_variants(&self) -> Vec<&'static str> {
        sorted_names(
            self.all_layouts()
                .iter()
                .filter_map(|layout| layout.fixed_value()),
        )
    }

    /// The names that `@:name` can find, unless it can find any.
    pub(super) fn own_attributes(&self) -> Option<Vec<&'static str>> {
        let mut names = Vec::new();
        for state in self.distinct_types() {
            let contents = self.layouts(state).iter().flat_map(Layout::content_shapes);
            let has_attributes = |body: Body| match body {
                Body::Record { layouts, computed } => {
                    !computed.is_empty() || !body.is_serialized() && !layouts.is_empty()
                }
                _ => false,
            };
            if contents.map(Shape::core).any(has_attributes) {
                return None;
            }
            if let Body::Record { computed, .. } = self.edge(state).body {
                names.extend_from_slice(computed);
            }
            for field in self.layouts(state).iter().flat_map(|layout| layout.fields) {
                match field.role {
                    Role::Attributes => return None,
                    Role::Attribute => names.extend(field.key),
                    _ => {}
                }
            }
            for child in self.families(state).iter().flatten() {
                match self.schema.edge(*child).label {
                    Label::Any => return None,
                    Label::Fixed(key) => names.push(key),
                    Label::None => {}
                }
            }
        }
        Some(names)
    }

    /// What the values here can be, by the names that a message uses, and whether one can compare
    /// so.
    pub(super) fn may_compare(
        &self,
        &Compare {
            comparison, rules, ..
        }: &Compare,
        literal: &Scalar<'_>,
    ) -> (bool, Vec<&'static str>) {
        let mut possible = Possible {
            comparison,
            rules,
            literal,
            holds: comparison == Comparison::Unequal,
            sorts: Vec::new(),
        };
        for &state in &self.set {
            let edge = self.edge(state);
            possible.add(
                edge.body,
                edge.nullable && state.variant.is_none(),
                self.layouts(state),
                true,
            );
        }
        (possible.holds, sorted_names(possible.sorts))
    }
}

struct Possible<'a> {
    rules: ScalarRules,
    comparison: Comparison,
    literal: &'a Scalar<'a>,
    holds: bool,
    sorts: Vec<&'static str>,
}

impl Possible<'_> {
    fn add(&mut self, body: Body, nullable: bool, layouts: &[Layout], sees_field: bool) {
        if nullable {
            self.add_sort(Sort::Null);
        }
        match body {
            Body::Leaf(sort) => self.add_sort(sort),
            Body::Text => self.add_sort(Sort::Text),
            Body::List(_) | Body::Map(_) => self.sorts.push("a collection"),
            Body::Record { .. } => layouts
                .iter()
                .for_each(|layout| self.add_layout(layout, sees_field)),
            _ => self.holds = true,
        }
    }

    fn add_layout(&mut self, layout: &Layout, sees_field: bool) {
        match (layout.value, layout.fixed_value()) {
            _ if layout.style == Style::Null => self.add_sort(Sort::Null),
            _ if layout.style == Style::Alias => {
                for content in layout.content_shapes() {
                    let layouts = content
                        .core()
                        .layouts()
                        .iter()
                        .filter(|layout| layout.style != Style::Alias);
                    layouts.for_each(|layout| self.add_layout(layout, sees_field));
                    self.add(
                        content.core(),
                        content.layers().any(Shape::is_nullable),
                        &[],
                        sees_field,
                    );
                }
            }
            (ValueFrom::Own, Some(name)) if !layout.computes_value => {
                self.sorts.push("a variant");
                self.holds |= self.comparison.is_about_text()
                    || (self.rules)(self.comparison, &name.into(), self.literal);
            }
            (ValueFrom::Field(position), _) if layout.fields[position].role == Role::Child => {
                let shape = (layout.fields[position].shape)();
                let layouts = shape.core().layouts();
                if sees_field {
                    self.add(
                        shape.core(),
                        shape.layers().any(|layer| layer.is_nullable()),
                        layouts,
                        false,
                    );
                }
            }
            (ValueFrom::Nowhere, _) => self.sorts.push("a container"),
            _ => self.holds = true,
        }
    }

    fn add_sort(&mut self, sort: Sort) {
        let literal = self.literal;
        let is_equality = self.comparison.is_equality();
        // A sort compares with the literal if the literal, read as that sort, equals itself.
        let equals = |read: Option<Scalar<'_>>| {
            read.is_some_and(|read| (self.rules)(Comparison::Equal, &read, literal))
        };
        let (name, holds) = match sort {
            Sort::Null => ("null", is_equality && *literal == Scalar::Null),
            Sort::Opaque => ("opaque", false),
            Sort::Bool => ("a boolean", is_equality && literal.as_bool().is_some()),
            Sort::Number => ("a number", equals(literal.to_number().map(Scalar::Number))),
            Sort::Text => ("text", equals(literal.to_text().map(Scalar::Text))),
            Sort::Time => (
                "a time",
                equals(literal.as_str().map(|text| Scalar::Time(text.into()))),
            ),
            Sort::Any => ("anything", true),
        };
        self.sorts.push(name);
        self.holds |=
            holds || self.comparison.is_about_text() && !matches!(sort, Sort::Null | Sort::Opaque);
    }
}

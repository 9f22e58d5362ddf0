//! A *route* is the part of a tree that leads to the matches of an edit. It does not borrow the
//! tree.
//!
//! Its *vertices* are the values on the way: nodes, spliced fields, and the contents of cells.

use std::cell::Cell;
use std::collections::hash_map::Entry;
use std::num::NonZero;

use rustc_hash::FxHashMap;

use crate::base::error::Error;
use crate::base::pointer::{Pointer, Segment};
use crate::base::stack;
use crate::cursor::{ChildLocation, DynLazyNode, LazyNode, Node, PlaceId, Session, SiblingId};
use crate::model::{
    Address, Body, Identity, Layout, ReadNode, Shape, Slot, TreeForm, View, refuse,
};

/// What the route of an edit depends on.
pub(super) trait EditTarget {
    /// Whether the operation is about the layers outside a value's next cell, and not the cell's
    /// content.
    fn stops_at(&self, _value: &dyn ReadNode) -> bool {
        false
    }

    /// Whether it is sure to be about a whole list, because it names the list's type.
    fn takes_whole(&self, list: &dyn ReadNode) -> bool {
        !matches!(list.node_shape().core(), Body::Data(_)) && self.stops_at(list)
    }

    /// Refuses a match for what is around it, which the operation will not see.
    fn check(&self, _node: &LazyNode<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// Whether there is nothing to do at a match.
    fn passes_over(&self, _node: &LazyNode<'_>) -> bool {
        false
    }

    /// Whether it is sure to succeed at a value that it can borrow mutably.
    fn cannot_fail_at(&self, _value: &dyn ReadNode) -> bool {
        false
    }

    /// A test for the containers that make the change for their children, as in removing them.
    fn containers(&self) -> Option<fn(&Layout) -> bool> {
        None
    }
}

/// One more than its index.
pub(super) type VertexId = NonZero<u32>;

pub(super) const ROOT: VertexId = VertexId::MIN;

/// The position of a vertex whose address is a key.
const BY_KEY: usize = usize::MAX;

#[derive(Clone, Copy, Default)]
pub(super) struct Vertex {
    position: usize,
    parent: Option<VertexId>,
    /// The ends of the linked list of its fields, elements or entries.
    first_part: Option<VertexId>,
    latest_part: Option<VertexId>,
    next_sibling: Option<VertexId>,
    /// The content of its cell. All ways into one cell meet there, so that it is changed once.
    pub(super) cell_content: Option<VertexId>,
    /// The copy-on-write pointer that will give it a copy of its own, if any.
    copied_by: Option<VertexId>,
    /// It is the outermost value of a node.
    is_node: bool,
    /// The operation is applied to it.
    pub(super) is_target: bool,
    /// The operation is applied to its container, for it.
    pub(super) is_target_in_container: bool,
    /// That is so for one of its parts.
    pub(super) holds_targets: bool,
}

impl Vertex {
    /// Whether there is anything to do in the value itself.
    pub(super) fn needs_visit(&self) -> bool {
        self.is_target || self.has_parts() || self.cell_content.is_some()
    }

    pub(super) fn has_parts(&self) -> bool {
        self.latest_part.is_some()
    }
}

pub(super) struct Route {
    vertices: Vec<Vertex>,
    keys: FxHashMap<VertexId, String>,
    /// How to find a node from its parent, where its address does not say: for the place of an
    /// error.
    segments: FxHashMap<VertexId, Segment>,
    /// The operation cannot fail at any target, so it need not be tried first.
    pub(super) is_sure: bool,
}

impl Route {
    #[inline]
    pub(super) fn vertex(&self, id: VertexId) -> &Vertex {
        &self.vertices[id.get() as usize - 1]
    }

    #[inline]
    fn vertex_mut(&mut self, id: VertexId) -> &mut Vertex {
        &mut self.vertices[id.get() as usize - 1]
    }

    fn ids(&self) -> impl Iterator<Item = VertexId> + use<> {
        (1..=self.vertices.len() as u32).filter_map(VertexId::new)
    }

    /// The vertex's parts, in the order in which the path came to them.
    #[inline]
    pub(super) fn parts(&self, id: VertexId) -> impl Iterator<Item = VertexId> + Clone {
        std::iter::successors(self.vertex(id).first_part, |part| {
            self.vertex(*part).next_sibling
        })
    }

    #[inline]
    pub(super) fn slot(&self, id: VertexId) -> Slot<'_> {
        match self.vertex(id).position {
            BY_KEY => Slot::Key(&self.keys[&id]),
            position => Slot::Index(position),
        }
    }

    pub(super) fn address(&self, id: VertexId) -> Address {
        match self.vertex(id).position {
            BY_KEY => Address::Key(self.keys[&id].clone()),
            position => Address::Position(position),
        }
    }

    /// Whether one target lies inside another.
    pub(super) fn has_nested_targets(&self) -> bool {
        self.vertices
            .iter()
            .any(|vertex| vertex.is_target && (vertex.has_parts() || vertex.cell_content.is_some()))
    }

    /// The pointer to the node that a vertex is, or is part of.
    pub(super) fn pointer<T: TreeForm + ?Sized>(&self, tree: &T, id: VertexId) -> Pointer {
        let found = Session::scope(tree, |root, _| Ok::<_, Error>(self.pointer_from(root, id)));
        found.unwrap_or_default()
    }

    pub(super) fn pointer_from(&self, root: &Node<'_>, id: VertexId) -> Pointer {
        let upwards = std::iter::successors(Some(id), |id| self.vertex(*id).parent);
        let nodes: Vec<VertexId> = upwards.filter(|id| self.vertex(*id).is_node).collect();
        let segment = |id: &VertexId| match (self.segments.get(id), self.slot(*id)) {
            (Some(segment), _) => segment.clone(),
            (None, Slot::Key(key)) => Segment::named(key),
            (None, _) => Segment::for_index(self.vertex(*id).position),
        };
        match root.follow(&Vec::from_iter(nodes.iter().rev().map(segment)), true) {
            Ok((node, _)) => node.pointer(),
            Err(error) => error.pointer().cloned().unwrap_or_default(),
        }
    }
}

/// Builds a route from the matches of one session.
pub(super) struct RouteBuilder {
    route: Route,
    /// The vertex at a position in another. While matches come in document order, a part that is
    /// met again is the latest one, and this is not needed.
    parts: Option<FxHashMap<(VertexId, usize), VertexId>>,
    /// The same for children that can be found by key.
    entries: FxHashMap<(VertexId, SiblingId), VertexId>,
    cells: FxHashMap<(Identity, Option<VertexId>), VertexId>,
    child_locations: FxHashMap<PlaceId, Vec<ChildLocation>>,
    /// The vertex of each node that has been a container, past its cells.
    cores: FxHashMap<PlaceId, VertexId>,
    /// How many nodes were added, even if there is nothing to do at them.
    pub(super) matches: usize,
}

impl RouteBuilder {
    pub(super) fn new() -> Self {
        let route = Route {
            vertices: vec![Vertex::default()],
            keys: FxHashMap::default(),
            segments: FxHashMap::default(),
            is_sure: true,
        };
        Self {
            route,
            parts: None,
            entries: FxHashMap::default(),
            cells: FxHashMap::default(),
            child_locations: FxHashMap::default(),
            cores: FxHashMap::default(),
            matches: 0,
        }
    }

    pub(super) fn finish(self) -> Route {
        self.route
    }

    /// Adds a match. Returns the vertex that the operation will be applied to, if it is the match's
    /// own.
    #[inline]
    pub(super) fn add(
        &mut self,
        node: &LazyNode<'_>,
        operation: &dyn EditTarget,
    ) -> Result<Option<VertexId>, Error> {
        operation.check(node)?;
        self.matches += 1;
        let owned = self.owned_vertex(node)?;
        let (outer, container) = match owned {
            Some(vertex) => (vertex, None),
            None => self.outer_vertex(node.node())?,
        };
        if let Some(is_made_by) = operation.containers()
            && container
                .or_else(|| Some(node.owner()?.0.layout()))
                .is_some_and(is_made_by)
            && let Some(container) = self.route.vertex(outer).parent
        {
            self.route.vertex_mut(outer).is_target_in_container = true;
            self.route.vertex_mut(container).holds_targets = true;
            return Ok(None);
        }
        if operation.passes_over(node) {
            return Ok(None);
        }
        self.route.is_sure &= operation.cannot_fail_at(node.bare());
        let target = owned.unwrap_or_else(|| {
            self.through_cells_of(node.node(), outer, |value| operation.stops_at(value))
        });
        self.route.vertex_mut(target).is_target = true;
        Ok(Some(target))
    }

    /// The vertex of a plain field or item, which takes no node to find.
    #[inline]
    fn owned_vertex(
        &mut self,
        node: &(impl DynLazyNode + ?Sized),
    ) -> Result<Option<VertexId>, Error> {
        let Some((owner, position)) = node.owner() else {
            return Ok(None);
        };
        let container = match owner.note().and_then(Cell::get) {
            Some(known) => known,
            None => stack::grow(|| self.owner_vertex(owner))?,
        };
        let vertex = self.part(container, position);
        self.route.vertex_mut(vertex).is_node = true;
        Ok(Some(vertex))
    }

    fn owner_vertex(&mut self, owner: &dyn DynLazyNode) -> Result<VertexId, Error> {
        let vertex = match self.owned_vertex(owner)? {
            Some(vertex) => vertex,
            None => self.core_vertex(owner.node())?,
        };
        owner.note().inspect(|note| note.set(Some(vertex)));
        Ok(vertex)
    }

    /// Makes a target of a field that is spliced into a node, or with no `fields` of the node's
    /// content.
    pub(super) fn add_container(
        &mut self,
        node: &Node<'_>,
        fields: &[usize],
    ) -> Result<VertexId, Error> {
        self.matches += 1;
        self.route.is_sure = false;
        let (target, _) = self.spliced_vertex(node, fields)?;
        self.route.vertex_mut(target).is_target = true;
        Ok(target)
    }

    /// The vertex of a node's outermost value, and the layout of the value that holds it.
    #[inline]
    fn outer_vertex(
        &mut self,
        node: &Node<'_>,
    ) -> Result<(VertexId, Option<&'static Layout>), Error> {
        self.route.is_sure &= node.lazy().is_owned();
        let Some(parent) = node.parent() else {
            return Ok((ROOT, None));
        };
        let ChildLocation {
            fields, address, ..
        } = match node.direct_location()? {
            Some(location) => location,
            None => self.listed_location(node, parent)?,
        };
        let (container, layout) = self.spliced_vertex(parent, &fields)?;
        let vertex = if parent.finds_by_key() {
            // One path may look an entry up while another lists it, and its address then differs.
            let known = self.entries.get(&(container, node.sibling_id())).copied();
            let vertex = known.unwrap_or_else(|| match address {
                Address::Position(position) => self.add_part(container, position),
                Address::Key(key) => {
                    let vertex = self.add_part(container, BY_KEY);
                    self.route.keys.insert(vertex, key);
                    vertex
                }
            });
            self.entries.insert((container, node.sibling_id()), vertex);
            vertex
        } else {
            let Address::Position(position) = address else {
                return Err(refuse::changed_meanwhile());
            };
            self.part(container, position)
        };
        self.route.vertex_mut(vertex).is_node = true;
        if parent.has_roles() {
            let by_key = match node.key() {
                Some(key) if parent.finds_by_key() => Some(Segment::for_key(&key, None, false)),
                _ => None,
            };
            self.route.segments.insert(
                vertex,
                by_key.unwrap_or_else(|| Segment::for_index(node.position())),
            );
        }
        Ok((vertex, Some(layout)))
    }

    fn listed_location(
        &mut self,
        node: &Node<'_>,
        parent: &Node<'_>,
    ) -> Result<ChildLocation, Error> {
        let child_locations = match self.child_locations.entry(parent.keep()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(parent.child_locations()?),
        };
        child_locations
            .get(node.position())
            .cloned()
            .ok_or_else(refuse::changed_meanwhile)
    }

    /// The vertex and layout of the innermost of some spliced fields, or else of the node, past any
    /// cells.
    #[inline]
    fn spliced_vertex(
        &mut self,
        node: &Node<'_>,
        fields: &[usize],
    ) -> Result<(VertexId, &'static Layout), Error> {
        let mut vertex = self.core_vertex(node)?;
        let mut layout = node.layout();
        if !fields.is_empty() {
            for (field, chain) in fields.iter().zip(node.cell_chains_of(fields)?) {
                layout = chain.last().map_or(layout, |core| core.node_view().layout);
                let outer = self.part(vertex, *field);
                vertex = self.through_cells(outer, chain.into_iter(), |_| false);
            }
        }
        Ok((vertex, layout))
    }

    /// The vertex of a node past its cells.
    fn core_vertex(&mut self, node: &Node<'_>) -> Result<VertexId, Error> {
        if let Some(known) = self.cores.get(&node.keep()) {
            return Ok(*known);
        }
        let (outer, _) = stack::grow(|| self.outer_vertex(node))?;
        let core = self.through_cells_of(node, outer, |_| false);
        self.cores.insert(node.keep(), core);
        Ok(core)
    }

    /// The vertex at a position in another, which is added if it is new.
    #[inline]
    fn part(&mut self, container: VertexId, position: usize) -> VertexId {
        let latest = self.route.vertex(container).latest_part;
        let known = match latest.map(|latest| self.route.vertex(latest).position) {
            Some(own) if own == position => latest,
            Some(own) if own > position || self.parts.is_some() => {
                self.indexed_parts().get(&(container, position)).copied()
            }
            _ => None,
        };
        known.unwrap_or_else(|| self.add_part(container, position))
    }

    #[inline(always)]
    fn add_part(&mut self, container: VertexId, position: usize) -> VertexId {
        let copied_by = self.route.vertex(container).copied_by;
        let part = self.push(Vertex {
            position,
            parent: Some(container),
            copied_by,
            ..Vertex::default()
        });
        match self.route.vertex_mut(container).latest_part.replace(part) {
            Some(latest) => self.route.vertex_mut(latest).next_sibling = Some(part),
            None => self.route.vertex_mut(container).first_part = Some(part),
        }
        if let Some(parts) = &mut self.parts {
            parts.insert((container, position), part);
        }
        part
    }

    fn indexed_parts(&mut self) -> &FxHashMap<(VertexId, usize), VertexId> {
        let route = &self.route;
        let with_place =
            |container: VertexId, part: VertexId| ((container, route.vertex(part).position), part);
        let parts_of = |container: VertexId| {
            route
                .parts(container)
                .map(move |part| with_place(container, part))
        };
        self.parts
            .get_or_insert_with(|| route.ids().flat_map(parts_of).collect())
    }

    #[inline]
    fn push(&mut self, vertex: Vertex) -> VertexId {
        self.route.vertices.push(vertex);
        ROOT.saturating_add(self.route.vertices.len() as u32 - 1)
    }

    #[inline]
    fn through_cells_of(
        &mut self,
        node: &Node<'_>,
        outer: VertexId,
        stops_at: impl Fn(&dyn ReadNode) -> bool,
    ) -> VertexId {
        if node.is_held_directly() {
            outer
        } else {
            self.through_cells(outer, node.cell_chain(), stops_at)
        }
    }

    /// Goes through the cells of a value, as listed by [`Node::cell_chain`], until `stops_at` says
    /// so.
    fn through_cells<'n>(
        &mut self,
        mut id: VertexId,
        chain: impl Iterator<Item = &'n dyn ReadNode>,
        stops_at: impl Fn(&dyn ReadNode) -> bool,
    ) -> VertexId {
        for value in chain {
            let view = value.node_view();
            if view.has(View::COUNTED | View::BORROWED) {
                let copies =
                    |layer: &Shape| matches!(layer.body, Body::Wrapper { copies: true, .. });
                self.route.vertex_mut(id).copied_by =
                    value.node_shape().outer_layers().any(copies).then_some(id);
            }
            if !view.has(View::CELL) || stops_at(value) {
                break;
            }
            let copied_by = self.route.vertex(id).copied_by;
            let cell = value.node_identity();
            let content = match self.cells.get(&(cell, copied_by)) {
                Some(known) => *known,
                None => self.push(Vertex {
                    parent: Some(id),
                    copied_by,
                    ..Vertex::default()
                }),
            };
            self.cells.insert((cell, copied_by), content);
            self.route.vertex_mut(id).cell_content = Some(content);
            id = content;
        }
        id
    }
}

//! The children of a record whose fields are not simply its children.
//!
//! Such a field may be on no axis, left out by serde, or *spliced*: replaced by its own children,
//! as with `flatten`. A *holder* is the record, or a spliced field, whose children are being
//! listed.

use super::schema::EdgeId;
use super::session::{Child, GUARDED, Node, UNKNOWN};
use crate::base::error::Error;
use crate::base::stack;
use crate::model::{Address, Field, Identity, Key, Layout, Parts, ReadNode, Role, View, refuse};

#[derive(Clone, Copy)]
pub(super) struct Holder<'a, 'r> {
    core: &'a dyn ReadNode,
    layout: &'static Layout,
    /// The edge of its first field or of its elements, and the distance to that of the next field.
    edges: (EdgeId, EdgeId),
    flags: u16,
    /// The position of the field that it is, and the holder of that.
    outer: Option<(usize, &'r Holder<'a, 'r>)>,
}

impl<'a> Holder<'a, '_> {
    fn is_within(&self, identity: Identity) -> bool {
        let mut holders =
            std::iter::successors(Some(self), |holder| holder.outer.map(|(_, outer)| outer));
        holders.any(|holder| holder.core.node_identity() == identity)
    }

    fn field_edge(&self, position: usize) -> EdgeId {
        self.edges.0 + position as EdgeId * self.edges.1
    }

    fn is_omitted(&self, position: usize, field: &Field) -> bool {
        field.is_conditional && self.core.node_omits(position)
    }

    fn child(&self, value: &'a dyn ReadNode, key: Key<'a>, edge: EdgeId) -> Child<'a> {
        Child {
            value,
            key,
            position: UNKNOWN,
            edge,
            flags: self.flags,
        }
    }

    /// Flattened, a unit variant is an entry with its name and no value.
    fn unit_entry(&self) -> Option<Child<'a>> {
        if self.outer.is_none() || !self.layout.is_unit_variant() {
            return None;
        }
        let name = self.layout.variant?;
        Some(self.child(&(), Key::Name(name), self.edges.0))
    }

    /// The positions of the spliced fields that lead to it, from the outside in.
    fn spliced_fields(&self) -> Vec<usize> {
        let outwards = std::iter::successors(self.outer, |(_, outer)| outer.outer);
        let mut fields: Vec<usize> = outwards.map(|(field, _)| field).collect();
        fields.reverse();
        fields
    }
}

/// What a field adds to the children.
enum Contribution<'a, 'r> {
    Itself(Child<'a>),
    ItsChildren(Holder<'a, 'r>),
    Nothing,
}

/// Receives a child, its holder and its position there, until it returns false.
pub(super) type EachHeld<'f, 'a> = &'f mut dyn FnMut(Child<'a>, &Holder<'a, '_>, usize) -> bool;

/// One listing of a node's children.
struct Listing<'f, 'a> {
    wanted: &'f dyn Fn(EdgeId) -> bool,
    /// The position of the next child. It is unknown once one has been passed over without a look.
    next: usize,
    each: EachHeld<'f, 'a>,
}

/// How a node holds one of its children, as edits have to retrace it.
#[derive(Clone)]
pub(crate) struct ChildLocation {
    /// Positions of spliced fields, from the outside in.
    pub(crate) fields: Vec<usize>,
    /// Where the child is in the innermost of them, or else in the node.
    pub(crate) address: Address,
    /// The field that it is, unless it is an item or an entry.
    pub(crate) field: Option<&'static Field>,
}

impl ChildLocation {
    /// The way from the value of the parent to that of the child.
    pub(crate) fn addresses(&self) -> impl Iterator<Item = Address> {
        let fields = self.fields.iter().copied().map(Address::Position);
        fields.chain([self.address.clone()])
    }
}

impl Node<'_> {
    /// The fields, items and entries that lead from the root's value to this node's.
    pub(crate) fn addresses(&self) -> Result<Vec<Address>, Error> {
        let below_root = self.upwards().filter(|node| node.parent().is_some());
        let locations: Vec<ChildLocation> = below_root
            .map(Node::location_in_parent)
            .collect::<Result<_, _>>()?;
        Ok(locations
            .iter()
            .rev()
            .flat_map(ChildLocation::addresses)
            .collect())
    }

    fn holder(&self) -> Holder<'_, '_> {
        let edges = self
            .session
            .schema
            .first_child(self.content_edge, self.layout);
        Holder {
            core: self.core,
            layout: self.layout,
            edges,
            flags: 0,
            outer: None,
        }
    }

    fn contribution<'n, 'r>(
        &'n self,
        holder: &'r Holder<'n, 'r>,
        position: usize,
    ) -> Result<Contribution<'n, 'r>, Error> {
        let field = &holder.layout.fields[position];
        let edge = holder.field_edge(position);
        let Some(value) = holder.core.node_child(position) else {
            return Ok(Contribution::Nothing);
        };
        let itself = Contribution::Itself(holder.child(value, Key::of_field(field.key), edge));
        if field.role == Role::Child {
            return Ok(itself);
        }
        let (core, view) = self.open_field(value)?;
        let is_unit_entry = holder.layout.is_serialized && view.layout.is_unit_variant();
        if !field.role.splices(view.layout.kind) && !is_unit_entry {
            return Ok(itself);
        }
        if view.may_repeat() && holder.is_within(core.node_identity()) {
            return Ok(Contribution::Nothing);
        }
        let edge = if view.has(View::ALIASED) {
            self.edge_past_aliases(edge, value)
        } else {
            edge
        };
        Ok(Contribution::ItsChildren(Holder {
            core,
            layout: view.layout,
            edges: self.session.schema.first_child(edge, view.layout),
            // The children of a shared field are shared: a cycle through it has to show on them.
            flags: holder.flags
                | view.flags & (GUARDED | View::SHARED | View::BORROWED | View::WITHHELD),
            outer: Some((position, holder)),
        }))
    }

    /// Hands `each` the children whose edge is `wanted`.
    pub(super) fn each_held<'n>(
        &'n self,
        wanted: &dyn Fn(EdgeId) -> bool,
        each: EachHeld<'_, 'n>,
    ) -> Result<(), Error> {
        if self.may_have_children() {
            self.list(
                &self.holder(),
                &mut Listing {
                    wanted,
                    next: 0,
                    each,
                },
            )?;
        }
        Ok(())
    }

    /// Returns whether to go on.
    fn list<'n>(
        &'n self,
        holder: &Holder<'n, '_>,
        listing: &mut Listing<'_, 'n>,
    ) -> Result<bool, Error> {
        if holder.layout.fields.is_empty() {
            return self.list_elements(holder, listing);
        }
        for (position, field) in holder
            .layout
            .fields
            .iter()
            .enumerate()
            .filter(|(_, field)| field.role.is_on_axes())
        {
            if field.role == Role::Child && self.passes_over(holder.field_edge(position), listing) {
                continue;
            }
            let goes_on = match self.contribution(holder, position)? {
                _ if holder.is_omitted(position, field) => true,
                Contribution::Itself(child) => self.offer(child, holder, position, listing)?,
                Contribution::ItsChildren(inner) => stack::grow(|| self.list(&inner, listing))?,
                Contribution::Nothing => true,
            };
            if !goes_on {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn list_elements<'n>(
        &'n self,
        holder: &Holder<'n, '_>,
        listing: &mut Listing<'_, 'n>,
    ) -> Result<bool, Error> {
        if let Some(entry) = holder.unit_entry() {
            return self.offer(entry, holder, 0, listing);
        }
        let mut outcome = Ok(true);
        let mut position = 0;
        holder
            .core
            .node_children(Parts::Children, &mut |key, value| {
                if self.passes_over(holder.edges.0, listing) {
                    return false;
                }
                outcome = self.offer(
                    holder.child(value, key, holder.edges.0),
                    holder,
                    position,
                    listing,
                );
                position += 1;
                matches!(outcome, Ok(true))
            });
        outcome
    }

    /// Whether the children at an edge need not even be counted.
    fn passes_over(&self, edge: EdgeId, listing: &mut Listing<'_, '_>) -> bool {
        let passes_over = self.finds_by_key() && !(listing.wanted)(edge);
        if passes_over {
            listing.next = UNKNOWN;
        }
        passes_over
    }

    fn offer<'n>(
        &'n self,
        child: Child<'n>,
        holder: &Holder<'n, '_>,
        position: usize,
        listing: &mut Listing<'_, 'n>,
    ) -> Result<bool, Error> {
        if self.layout.flattens_as_serde() && self.is_overwritten(child.key, holder, position)? {
            return Ok(true);
        }
        let child = Child {
            position: listing.next,
            ..child
        };
        listing.next = listing.next.saturating_add(1);
        Ok(!(listing.wanted)(child.edge) || (listing.each)(child, holder, position))
    }

    /// Whether a later child has the same key. In `serde_json::to_value` the last one counts.
    fn is_overwritten<'n>(
        &'n self,
        key: Key<'_>,
        holder: &Holder<'n, '_>,
        position: usize,
    ) -> Result<bool, Error> {
        let Some(key) = key.text() else {
            return Ok(false);
        };
        for (position, holder) in
            std::iter::successors(Some((position, holder)), |(_, holder)| holder.outer)
        {
            if self.look_up_field(holder, position + 1, &key, false, &mut |_, _, _| true)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Hands `found` the child with a key, for a node that [`finds_by_key`](Self::finds_by_key).
    /// `or_omitted` also finds a field that serde leaves out.
    pub(super) fn look_up<'n>(
        &'n self,
        key: &str,
        or_omitted: bool,
        found: EachHeld<'_, 'n>,
    ) -> Result<(), Error> {
        if self.may_have_children()
            && !self.look_up_in(&self.holder(), key, false, found)?
            && or_omitted
        {
            self.look_up_in(&self.holder(), key, true, found)?;
        }
        Ok(())
    }

    fn look_up_in<'n>(
        &'n self,
        holder: &Holder<'n, '_>,
        key: &str,
        or_omitted: bool,
        found: EachHeld<'_, 'n>,
    ) -> Result<bool, Error> {
        if !holder.layout.fields.is_empty() {
            return self.look_up_field(holder, 0, key, or_omitted, found);
        }
        let entry = holder
            .core
            .node_entry(key)
            .map(|(key, value)| holder.child(value, key, holder.edges.0));
        let entry = entry.or_else(|| holder.unit_entry().filter(|entry| entry.key.is(key)));
        Ok(entry.map(|entry| found(entry, holder, UNKNOWN)).is_some())
    }

    /// Looks among the fields from position `first` on, last to first.
    fn look_up_field<'n>(
        &'n self,
        holder: &Holder<'n, '_>,
        first: usize,
        key: &str,
        or_omitted: bool,
        found: EachHeld<'_, 'n>,
    ) -> Result<bool, Error> {
        for (position, field) in holder.layout.fields.iter().enumerate().skip(first).rev() {
            let may_hold_key = if field.role == Role::Child {
                field.key == Some(key)
            } else {
                field.role.is_on_axes()
            };
            if !may_hold_key || !or_omitted && holder.is_omitted(position, field) {
                continue;
            }
            let is_found = match self.contribution(holder, position)? {
                Contribution::Itself(child) if child.key.is(key) => {
                    found(child, holder, position);
                    true
                }
                Contribution::ItsChildren(inner) => {
                    stack::grow(|| self.look_up_in(&inner, key, or_omitted, found))?
                }
                Contribution::Itself(_) | Contribution::Nothing => false,
            };
            if is_found {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How each of its children is held.
    pub(crate) fn child_locations(&self) -> Result<Vec<ChildLocation>, Error> {
        let mut child_locations = Vec::new();
        self.each_held(&|_| true, &mut |_, holder, position| {
            child_locations.push(ChildLocation {
                fields: holder.spliced_fields(),
                address: Address::Position(position),
                field: holder.layout.fields.get(position),
            });
            true
        })?;
        Ok(child_locations)
    }

    /// How its parent holds it.
    pub(crate) fn location_in_parent(&self) -> Result<ChildLocation, Error> {
        match (self.direct_location()?, self.parent) {
            (Some(location), _) => Some(location),
            (None, Some(parent)) => parent.child_locations()?.into_iter().nth(self.position()),
            (None, None) => None,
        }
        .ok_or_else(refuse::changed_meanwhile)
    }

    /// How its parent holds it, if that can be told without listing its siblings.
    #[inline]
    pub(crate) fn direct_location(&self) -> Result<Option<ChildLocation>, Error> {
        let Some(parent) = self.parent else {
            return Ok(None);
        };
        if self.position != UNKNOWN {
            let address = Address::Position(self.position);
            return Ok((!parent.has_roles()).then(|| ChildLocation {
                fields: Vec::new(),
                address,
                field: parent.layout.fields.get(self.position),
            }));
        }
        let Some(key) = self.key() else {
            return Ok(None);
        };
        let mut location = None;
        parent.look_up(&key, true, &mut |_, holder, position| {
            let address = if position == UNKNOWN {
                Address::Key(key.to_string())
            } else {
                Address::Position(position)
            };
            location = Some(ChildLocation {
                fields: holder.spliced_fields(),
                address,
                field: holder.layout.fields.get(position),
            });
            false
        })?;
        Ok(location)
    }
}

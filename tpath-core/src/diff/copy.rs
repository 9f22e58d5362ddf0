//! An owned copy of a value, which is a tree with the same layouts.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compare::aliases;
use super::place::Place;
use super::selected::Selected;
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::model::equality::{Comparable, cast};
use crate::model::form::layer::Static;
use crate::model::{
    Barrier, Body, EachChild, EachLayout, Edit, EditMode, Form, Found, Identity, InStatic, Input,
    Key, Kind, Layout, Parts, ReadNode, Registry, Request, Style, TreeForm, View, rust_value,
};

/// It has no cells: the copy of a cell is that of its content.
#[derive(Clone)]
pub(super) struct NodeCopy {
    view: View,
    /// As [`ReadNode::node_layouts`] gives them. It is empty if they are just that of `view`.
    layouts: Vec<&'static Layout>,
    /// That of the original, for its type and size.
    pub(super) identity: Identity,
    pub(super) value: Option<Scalar<'static>>,
    /// Its fields, items or entries. The copies of a shared value share them.
    pub(super) children: Option<Arc<Vec<CopiedChild>>>,
    pub(super) extra: Option<Box<Extra>>,
}

#[derive(Clone)]
pub(super) struct CopiedChild {
    /// The text of the key of an entry, and the key itself if the map has real keys.
    pub(super) key: Option<(Box<str>, Option<Box<NodeCopy>>)>,
    /// It is a field that serde leaves out.
    pub(super) is_omitted: bool,
    pub(super) value: NodeCopy,
}

/// What few copies have.
#[derive(Clone, Default)]
pub(super) struct Extra {
    /// The tree behind a secret or a snapshot. No [`Change`](super::Change) has it.
    concealed: Option<NodeCopy>,
    /// Where a clone of the Rust value is in [`NodeCopier::clones`].
    pub(super) clone: Option<usize>,
    /// Why it is an opaque leaf, where the original is not.
    pub(super) gap: Option<Gap>,
    /// The number of `Some`s around a null.
    pub(super) somes: usize,
    /// A `serialize_with` wrote something else than the Rust value.
    pub(super) is_masked: bool,
    /// The tag, attributes and text of a navigator's element.
    pub(super) label: Option<String>,
    /// The Rust value of a leaf that serde writes otherwise than paths see it.
    pub(super) typed: Option<Arc<dyn ReadNode + Send + Sync>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gap {
    Cycle,
    /// It is a cell that could not be opened.
    Unreadable,
}

impl NodeCopy {
    /// The copy that a node is, if it is one.
    pub(super) fn behind(node: &dyn ReadNode) -> Option<&Self> {
        match cast((node, InStatic::UNKNOWN)) {
            Found::Yes(copy) => Some(copy),
            _ => None,
        }
    }

    pub(super) fn gap(original: &dyn ReadNode, gap: Gap) -> Self {
        let mut copy = Self::childless(original, View::of(&Layout::OPAQUE));
        copy.extra_mut().gap = Some(gap);
        copy
    }

    fn childless(original: &dyn ReadNode, view: View) -> Self {
        Self {
            view,
            layouts: Vec::new(),
            identity: original.node_identity(),
            value: None,
            children: None,
            extra: None,
        }
    }

    pub(super) fn extra_mut(&mut self) -> &mut Extra {
        self.extra.get_or_insert_default()
    }

    pub(super) fn children(&self) -> &[CopiedChild] {
        self.children.as_deref().map_or(&[], Vec::as_slice)
    }

    pub(super) fn children_mut(&mut self) -> &mut Vec<CopiedChild> {
        Arc::make_mut(self.children.get_or_insert_default())
    }
}

/// A copy can be as deep as any value.
impl Drop for NodeCopy {
    fn drop(&mut self) {
        if self.children.is_some() || self.extra.is_some() {
            stack::grow(|| drop((self.children.take(), self.extra.take())));
        }
    }
}

pub(super) struct NodeCopier<'a> {
    /// It is there if the copies are to be compared. They then keep what secrets and opaque leaves
    /// hold, and a cell that cannot be opened is no error.
    registry: Option<&'a Registry>,
    pub(super) clones: Vec<Rc<dyn Comparable>>,
    /// The copies of shared values, without the aliases of their owners. `None` is one in the making.
    shared: FxHashMap<Identity, Option<NodeCopy>>,
}

impl<'a> NodeCopier<'a> {
    pub(super) fn for_changes() -> Self {
        Self {
            registry: None,
            clones: Vec::new(),
            shared: FxHashMap::default(),
        }
    }

    pub(super) fn for_comparing(registry: &'a Registry) -> Self {
        Self {
            registry: Some(registry),
            ..Self::for_changes()
        }
    }

    /// For a value that may have changed since the last copy.
    pub(super) fn forget_shared(&mut self) {
        self.shared = FxHashMap::default();
    }

    /// `other` is the place that `place` is compared with, whose cells may be open.
    pub(super) fn copy(&mut self, place: &Place<'_>, other: &Place<'_>) -> Result<NodeCopy, Error> {
        let is_shared = place.view.may_repeat()
            && (place.layout().kind.is_container() || place.view.has(View::CELL));
        let identity = place.value.node_identity();
        let mut copy = match is_shared.then(|| self.shared.get(&identity)).flatten() {
            Some(Some(known)) => known.clone(),
            Some(None) => return Ok(NodeCopy::gap(place.value, Gap::Cycle)),
            None => {
                self.shared.extend(is_shared.then_some((identity, None)));
                let copy = stack::grow(|| self.copy_content(place, other))?;
                self.shared
                    .extend(is_shared.then(|| (identity, Some(copy.clone()))));
                copy
            }
        };
        let mut layouts = if place.view.has(View::SERIALIZED) {
            aliases(place.value)
        } else {
            Vec::new()
        };
        if !layouts.is_empty() {
            layouts.extend(if copy.layouts.is_empty() {
                std::slice::from_ref(&copy.view.layout)
            } else {
                &copy.layouts
            });
            copy.layouts = layouts;
        }
        const KEPT: u16 =
            View::SERIALIZED | View::ALIASED | View::ADAPTED | View::SHARED | View::BORROWED;
        copy.view = copy.view.with(place.view.flags & KEPT);
        self.add_rust_value(place, other, &mut copy)?;
        Ok(copy)
    }

    /// Copies what is inside the aliases of a value.
    fn copy_content(&mut self, place: &Place<'_>, other: &Place<'_>) -> Result<NodeCopy, Error> {
        if place.view.has(View::CELL) {
            return match place.open(other, |content| self.copy(content, other)) {
                Err(_) if self.registry.is_some() => {
                    Ok(NodeCopy::gap(place.value, Gap::Unreadable))
                }
                outcome => outcome,
            };
        }
        let layout = place.layout();
        let mut copy = NodeCopy::childless(place.value, View::of(layout));
        copy.value = place.value.node_value().map(Scalar::into_owned);
        if layout.has_flatten {
            place.value.node_layouts(&mut |layout| {
                copy.layouts.extend(
                    (layout.style != Style::Alias || !copy.layouts.is_empty()).then_some(layout),
                );
                true
            });
        }
        if let Some(original) =
            NodeCopy::behind(place.value).and_then(|original| original.extra.as_deref())
        {
            *copy.extra_mut() = Extra {
                concealed: None,
                clone: None,
                ..original.clone()
            };
        } else if layout.kind == Kind::Element {
            copy.extra_mut().label = Some(super::show::element_label(place.value));
        } else if layout.kind == Kind::Null && place.view.somes > 0 {
            copy.extra_mut().somes = place.view.somes.into();
        }
        if !layout.kind.is_container() {
            return Ok(copy);
        }
        let none = Selected::default();
        let fields =
            (0..layout.fields.len()).filter_map(|position| place.field_at(position, &none));
        let mut children = Vec::new();
        for (position, child) in fields.chain(place.children(&none)).enumerate() {
            let key_node = child
                .key_node()
                .map(|key| self.copy(&key, other))
                .transpose()?;
            let text = if child.field.is_none() {
                child.key().text()
            } else {
                None
            };
            children.push(CopiedChild {
                key: text.map(|text| (text.into(), key_node.map(Box::new))),
                is_omitted: child.field.is_some_and(|field| field.is_conditional)
                    && place.value.node_omits(position),
                value: self.copy(&child, other)?,
            });
        }
        copy.children = Some(Arc::new(children));
        Ok(copy)
    }

    /// Adds what the copy needs of a Rust value that the node does not show.
    fn add_rust_value(
        &mut self,
        place: &Place<'_>,
        other: &Place<'_>,
        copy: &mut NodeCopy,
    ) -> Result<(), Error> {
        if place.view.has(View::CELL) && place.field.is_some_and(|field| field.reading.may_mask()) {
            let is_faithful = rust_value(place.value).is_some_and(|real| {
                match (real.node_value(), &copy.value) {
                    (Some(real), Some(shown)) => real.to_text() == shown.to_text(),
                    (real, shown) => real.is_none() && shown.is_none(),
                }
            });
            copy.extra_mut().is_masked |= !is_faithful;
        }
        let Some(registry) = self.registry else {
            return Ok(());
        };
        let layout = place.layout();
        if let Some(concealed) = place.rust_value() {
            copy.extra_mut().concealed = Some(self.copy(&concealed, other)?);
            copy.view = copy.view.with(View::CONCEALS);
        } else if (place.view.has(View::ADAPTED)
            || layout.kind == Kind::Opaque
            || layout.computes_value)
            && let Some(clone) = registry
                .equality_of(place.value)
                .and_then(|equality| (equality.clone)(place.castable()))
        {
            copy.extra_mut().clone = Some(self.clones.len());
            self.clones.push(clone);
        }
        Ok(())
    }
}

impl TreeForm for NodeCopy {
    type Form = AsCopy;
}

#[derive(Debug)]
pub(super) struct AsCopy;

impl CopiedChild {
    fn label(&self) -> Key<'_> {
        self.key
            .as_ref()
            .map_or(Key::None, |(text, _)| Key::Name(text))
    }
}

impl Form<NodeCopy> for AsCopy {
    type Layer = Static;
    const BODY: Body = Body::Open;
    crate::form::dynamic_walks!(NodeCopy);

    fn view(copy: &NodeCopy) -> View {
        copy.view
    }

    fn layouts(copy: &NodeCopy, each: EachLayout<'_>) -> bool {
        match &copy.layouts[..] {
            [] => each(copy.view.layout),
            layouts => layouts.iter().all(|layout| each(layout)),
        }
    }

    fn omits(copy: &NodeCopy, position: usize) -> bool {
        copy.children()
            .get(position)
            .is_some_and(|field| field.is_omitted)
    }

    fn value(copy: &NodeCopy) -> Option<Scalar<'_>> {
        copy.value.as_ref().map(Scalar::borrowed)
    }

    fn len(copy: &NodeCopy) -> usize {
        if copy.view.layout.fields.is_empty() {
            copy.children().len()
        } else {
            0
        }
    }

    fn child(copy: &NodeCopy, position: usize) -> Option<&dyn ReadNode> {
        Some(&copy.children().get(position)?.value)
    }

    fn children<'a>(copy: &'a NodeCopy, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        if parts == Parts::RustValue {
            if let Some(concealed) = copy
                .extra
                .as_ref()
                .and_then(|extra| extra.concealed.as_ref())
            {
                each(Key::None, concealed);
            }
            return;
        }
        copy.children()[..Self::len(copy)].iter().all(|child| {
            let takes_value = match &child.key {
                Some((_, Some(key))) if parts == Parts::KeysAndChildren => each(Key::None, &**key),
                _ => true,
            };
            takes_value && each(child.label(), &child.value)
        });
    }

    fn entry<'a>(copy: &'a NodeCopy, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        let entry = copy.children().iter().find(|child| child.label().is(key))?;
        Some((entry.label(), &entry.value))
    }

    fn identity(copy: &NodeCopy) -> Identity {
        let own = std::ptr::from_ref(copy).addr();
        copy.identity.copied_to(
            copy.children
                .as_ref()
                .map_or(own, |shared| Arc::as_ptr(shared).addr()),
        )
    }

    fn provide<'a>(copy: &'a NodeCopy, request: &mut Request<'a>) {
        if let Some(typed) = copy.extra.as_ref().and_then(|extra| extra.typed.as_ref()) {
            typed.node_provide(request);
        }
    }

    fn make_mut(_: &mut NodeCopy) -> bool {
        false
    }

    fn edit(_: &mut NodeCopy, _: Edit<'_>) -> Result<(), Error> {
        Err(Barrier::Snapshot.error())
    }

    fn build(_: Input<'_>, _: EditMode<'_>) -> Result<Box<NodeCopy>, Error> {
        Err(Barrier::Snapshot.error())
    }
}

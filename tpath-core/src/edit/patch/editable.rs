//! A value that a patch is changing. Each change is logged for an undo, and recorded for a diff.

use std::cell::RefCell;
use std::rc::Rc;

use crate::base::error::Error;
use crate::base::stack;
use crate::cursor::{Node, Session};
use crate::diff::history::Recorder;
use crate::edit::descent::Reached;
use crate::edit::undo::Log;
use crate::model::equality::Castable;
use crate::model::{
    Access, Address, Barrier, Body, Detached, Field, Layout, Mutation, ReadNode, Shape, Style,
    Undo, View, WriteNode, refuse, shape_of,
};

pub(super) struct Editable<'a> {
    reached: Reached<'a>,
    pub(super) log: &'a mut Log,
    /// It is there if the value is to be copied before it changes.
    pub(super) recorder: Option<Recorder<'a>>,
}

/// One of the types that make up a value, and its layout if it is a record.
pub(super) type ValueLayer = (&'static Shape, Option<&'static Layout>);

/// The layers of a value and of the contents of its aliases, up to the first cell.
pub(super) fn layers_of(value: &dyn ReadNode) -> Vec<ValueLayer> {
    let mut layouts = Vec::new();
    value.node_layouts(&mut |layout| {
        layouts.push(layout);
        layout.style == Style::Alias
    });
    let mut layouts = layouts
        .into_iter()
        .filter(|layout| layout.type_name.is_some() || !layout.fields.is_empty());
    let mut layers = Vec::new();
    let mut next = Some(value.node_shape());
    while let Some(outer) = next.take() {
        for shape in outer.layers() {
            let layout = match shape.body {
                Body::Wrapper { layout, .. } => layout,
                Body::Record { .. } | Body::Open => layouts.next(),
                _ => None,
            };
            layers.push((shape, layout));
            if matches!(shape.body, Body::Cell(_)) {
                break;
            }
            next = layout
                .filter(|layout| layout.style == Style::Alias)
                .map(|alias| (alias.fields[0].shape)());
        }
    }
    layers
}

/// The field that a layer stands for, if it is an alias or a transparent struct.
pub(super) fn inner_field((layer, layout): &ValueLayer) -> Option<&'static Field> {
    let layout = (*layout)?;
    let stands_for_field =
        layout.style == Style::Alias || matches!(layer.body, Body::Wrapper { .. });
    stands_for_field.then_some(layout.fields.first()?)
}

type Visit<'f, R> = &'f mut dyn FnMut(&mut Editable<'_>) -> Result<R, Error>;

impl<'a> Editable<'a> {
    pub(super) fn new(value: &'a mut dyn WriteNode, log: &'a mut Log) -> Self {
        Self {
            reached: Reached::root(value),
            log,
            recorder: None,
        }
    }

    pub(super) fn value(&self) -> &dyn ReadNode {
        self.reached.value.node()
    }

    pub(super) fn shape(&self) -> &'static Shape {
        self.value().node_shape()
    }

    pub(super) fn layout(&self) -> &'static Layout {
        self.value().node_view().layout
    }

    pub(super) fn is_cell(&self) -> bool {
        self.value().node_view().has(View::CELL)
    }

    pub(super) fn layers(&self) -> Vec<ValueLayer> {
        layers_of(self.value())
    }

    pub(super) fn castable(&self) -> Castable<'_> {
        self.reached.castable()
    }

    /// Runs `read` on it as the root of a tree. The place of an error counts from there.
    pub(super) fn read<R>(
        &self,
        read: impl FnOnce(&Node<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        Session::scope_revealing(self.value(), shape_of::<dyn ReadNode>(), read).map_err(
            |error: Error| {
                let inside = error.place_so_far();
                error.below(inside)
            },
        )
    }

    pub(super) fn change(&mut self, change: Mutation<'_>) -> Result<(), Error> {
        let reached = &mut self.reached;
        if let Some(recorder) = &mut self.recorder {
            recorder.record_change(reached.castable(), change);
        }
        self.log
            .journaled(|journal| reached.value.change(change, reached.mode(Some(journal))))
    }

    /// The value that the latest change has replaced. Whoever takes it has to put it back first
    /// when the change is undone.
    pub(super) fn replaced(&self) -> Option<Rc<RefCell<Detached>>> {
        match self.log.latest()? {
            Undo::Swap(old) => Some(Rc::clone(old)),
            _ => None,
        }
    }

    /// Exchanges the layer of its type with a value outside the tree.
    pub(super) fn swap(&mut self, other: &Rc<RefCell<Detached>>) -> Result<(), Error> {
        if self.is_cell()
            && !self
                .layers()
                .iter()
                .any(|(layer, _)| other.borrow().is_seen_in(layer))
        {
            return self.open(&mut |content| content.swap(other));
        }
        self.change(Mutation::Swap(other))?;
        self.log.push(Undo::Swap(Rc::clone(other)));
        Ok(())
    }

    /// Runs `visit` on the content of its cell.
    pub(super) fn open<R>(&mut self, visit: Visit<'_, R>) -> Result<R, Error> {
        let cell = self.reached.castable();
        let recorder = self.recorder.as_mut().and_then(|own| own.content(cell));
        let log = self.log.for_cell();
        self.reached
            .in_cell(|content| descend(content, log, recorder, visit))?
    }

    /// Runs `visit` on one field, item or entry.
    pub(super) fn part<R>(&mut self, address: &Address, visit: Visit<'_, R>) -> Result<R, Error> {
        if self.is_cell() {
            return self.open(&mut |content| content.part(address, visit));
        }
        if let (Address::Position(position), Access::Listed) = (address, self.layout().access) {
            let mut outcome = None;
            self.listed(&[*position], &mut |_, part| {
                visit(part).map(|result| outcome = Some(result))
            })?;
            return outcome.ok_or_else(refuse::changed_meanwhile);
        }
        let owner = self.reached.castable();
        let recorder = self
            .recorder
            .as_mut()
            .and_then(|own| own.part(owner, address));
        let log = self.log.for_part(address.clone());
        let mut container = self.reached.as_container();
        let part = container
            .part(address.slot())
            .ok_or_else(refuse::changed_meanwhile)?;
        descend(part, log, recorder, visit)
    }

    /// Runs `visit` on the items or entries at some rising positions, in one listing.
    pub(super) fn listed(
        &mut self,
        positions: &[usize],
        visit: &mut dyn FnMut(usize, &mut Editable<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if self.layout().is_set {
            return Err(Barrier::Holder.error());
        }
        // Listing the container costs about as much as copying it.
        if let Some(recorder) = &mut self.recorder {
            recorder.record_whole(self.reached.castable());
        }
        let logs = self.log.for_listed(positions.iter().copied());
        let wanted = logs
            .iter_mut()
            .map(|(position, log)| (*position, (*position, log)));
        self.reached
            .as_container()
            .listed(wanted, |(position, log), part| {
                descend(part, log, None, &mut |part| visit(position, part))
            })
            .map(drop)
    }

    /// Runs `visit` on the value that some addresses lead to.
    pub(super) fn at<R>(&mut self, addresses: &[Address], visit: Visit<'_, R>) -> Result<R, Error> {
        match addresses.split_first() {
            Some((first, others)) => self.part(first, &mut |part| part.at(others, visit)),
            None => visit(self),
        }
    }

    /// Undoes the changes since the log had this length.
    pub(super) fn undo_from(&mut self, len: usize) {
        self.log.undo_from(len, &mut self.reached);
    }
}

/// Runs `visit` one level down, on more stack if that is needed.
fn descend<R>(
    mut reached: Reached<'_>,
    log: &mut Log,
    recorder: Option<Recorder<'_>>,
    visit: Visit<'_, R>,
) -> Result<R, Error> {
    let mut editable = Editable {
        reached: reached.reborrow(),
        log,
        recorder,
    };
    stack::grow(|| visit(&mut editable))
}

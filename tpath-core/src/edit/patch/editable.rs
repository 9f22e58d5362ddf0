//! A value that is being changed, and the log from which the changes can be undone.

use std::cell::RefCell;
use std::rc::Rc;

use crate::base::error::Error;
use crate::base::stack;
use crate::cursor::{Node, Session};
use crate::diff::history::Recorder;
use crate::model::equality::Castable;
use crate::model::{
    Access, Address, Barrier, Body, Borrow, Detached, EditMode, Field, InStatic, Journal, Layout,
    Mutation, Opening, ReadNode, Shape, Style, Undo, View, WriteNode, refuse, shape_of,
};

/// What undoes the changes to one value, in the order in which they were made.
#[derive(Default)]
pub(super) struct Log(Vec<Entry>);

enum Entry {
    Undo(Undo),
    InPart(Address, Log),
    /// By rising position, in a container that has no access by position.
    InListed(Vec<(usize, Log)>),
    InCell(Log),
}

impl Log {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn clear(&mut self) {
        if !self.0.is_empty() {
            stack::grow(|| self.0.clear());
        }
    }
}

/// A path can lead to any depth.
impl Drop for Log {
    fn drop(&mut self) {
        self.clear();
    }
}

pub(super) struct Editable<'a> {
    value: Borrow<'a>,
    in_static: InStatic,
    /// How its cells are opened.
    opening: Opening,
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
            value: Borrow::Mutable(value),
            in_static: InStatic::UNKNOWN,
            opening: Opening::Write,
            log,
            recorder: None,
        }
    }

    pub(super) fn value(&self) -> &dyn ReadNode {
        self.value.node()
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
        (self.value(), self.in_static)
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

    fn mode<'j>(&self, journal: Option<&'j Journal>) -> EditMode<'j> {
        EditMode {
            journal,
            in_static: self.in_static,
            opening: self.opening,
            ..EditMode::FINAL
        }
    }

    pub(super) fn change(&mut self, change: Mutation<'_>) -> Result<(), Error> {
        if let Some(recorder) = &mut self.recorder {
            recorder.record_change((self.value.node(), self.in_static), change);
        }
        let journal = Journal::default();
        let outcome = self.value.change(change, self.mode(Some(&journal)));
        self.log
            .0
            .extend(journal.into_inner().into_iter().map(Entry::Undo));
        outcome
    }

    /// The value that the latest change has replaced. Whoever takes it has to put it back first
    /// when the change is undone.
    pub(super) fn replaced(&self) -> Option<Rc<RefCell<Detached>>> {
        match self.log.0.last()? {
            Entry::Undo(Undo::Swap(old)) => Some(Rc::clone(old)),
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
        self.log.0.push(Entry::Undo(Undo::Swap(Rc::clone(other))));
        Ok(())
    }

    fn parts_in_static(&self) -> InStatic {
        self.in_static | self.value().node_view().in_static
    }

    /// Runs `visit` on the content of its cell.
    pub(super) fn open<R>(&mut self, visit: Visit<'_, R>) -> Result<R, Error> {
        let in_static = self.parts_in_static();
        let opening = self.opening;
        self.log.0.push(Entry::InCell(Log::default()));
        let Some(Entry::InCell(log)) = self.log.0.last_mut() else {
            unreachable!("it was just pushed")
        };
        let cell = (self.value.node(), self.in_static);
        let recorder = self.recorder.as_mut().and_then(|own| own.content(cell));
        // This is where a copy-on-write pointer to the cell copies it.
        self.value.make_mut();
        let (_, mut guard) = self.value.node().node_open(opening)?;
        stack::grow(|| {
            visit(&mut Editable {
                value: Borrow::Mutable(&mut *guard),
                in_static,
                opening,
                log,
                recorder,
            })
        })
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
        let in_static = self.parts_in_static();
        let opening = self.opening;
        self.log
            .0
            .push(Entry::InPart(address.clone(), Log::default()));
        let Some(Entry::InPart(_, log)) = self.log.0.last_mut() else {
            unreachable!("it was just pushed")
        };
        let owner = (self.value.node(), self.in_static);
        let recorder = self
            .recorder
            .as_mut()
            .and_then(|own| own.part(owner, address));
        let mut container = self.value.mutable_if_possible();
        let value = container
            .part(address.slot())
            .ok_or_else(refuse::changed_meanwhile)?;
        stack::grow(|| {
            visit(&mut Editable {
                value,
                in_static,
                opening,
                log,
                recorder,
            })
        })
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
            recorder.record_whole((self.value.node(), self.in_static));
        }
        let in_static = self.parts_in_static();
        let opening = self.opening;
        let logs = positions
            .iter()
            .map(|position| (*position, Log::default()))
            .collect();
        self.log.0.push(Entry::InListed(logs));
        let Some(Entry::InListed(logs)) = self.log.0.last_mut() else {
            unreachable!("it was just pushed")
        };
        let mut logs = logs.iter_mut().peekable();
        let mut outcome = Ok(());
        self.value
            .mutable_if_possible()
            .each_element(|position, _, mut value| {
                if let Some((_, log)) = logs.next_if(|(wanted, _)| *wanted == position) {
                    let value = value.reborrow();
                    outcome = stack::grow(|| {
                        visit(
                            position,
                            &mut Editable {
                                value,
                                in_static,
                                opening,
                                log,
                                recorder: None,
                            },
                        )
                    });
                }
                outcome.is_ok() && logs.peek().is_some()
            });
        outcome
    }

    /// Runs `visit` on the value that some addresses lead to.
    pub(super) fn at<R>(&mut self, addresses: &[Address], visit: Visit<'_, R>) -> Result<R, Error> {
        match addresses.split_first() {
            Some((first, others)) => self.part(first, &mut |part| part.at(others, visit)),
            None => visit(self),
        }
    }

    /// Undoes the changes since the log had this length. It waits for a lock that another thread holds.
    pub(super) fn undo_from(&mut self, len: usize) {
        let outer = std::mem::replace(&mut self.opening, Opening::Undo);
        for entry in self.log.0.split_off(len).into_iter().rev() {
            let undo_all = |part: &mut Editable<'_>, log: &mut Log| {
                std::mem::swap(part.log, log);
                part.undo_from(0);
                Ok(())
            };
            let outcome = match entry {
                Entry::Undo(undo) => {
                    let mode = self.mode(None);
                    undo.apply(
                        &mut self.value,
                        EditMode {
                            checks_newtypes: false,
                            ..mode
                        },
                    )
                }
                Entry::InPart(_, log) | Entry::InCell(log) if log.0.is_empty() => Ok(()),
                Entry::InPart(address, mut log) => {
                    self.part(&address, &mut |part| undo_all(part, &mut log))
                }
                Entry::InCell(mut log) => self.open(&mut |content| undo_all(content, &mut log)),
                Entry::InListed(mut logs) => {
                    let positions = Vec::from_iter(logs.iter().map(|(position, _)| *position));
                    let mut logs = logs.iter_mut();
                    self.listed(&positions, &mut |_, part| {
                        logs.next().map_or(Ok(()), |(_, log)| undo_all(part, log))
                    })
                }
            };
            // Nothing can wait for a `RefCell`. Going on in silence would leave the patch in the tree.
            if let Err(error) = outcome
                && self.is_cell()
                && self.value().node_open(Opening::Undo).is_err()
                && !std::thread::panicking()
            {
                panic!("cannot undo a patch: {error}");
            }
        }
        self.opening = outer;
        self.log.0.truncate(len);
    }
}

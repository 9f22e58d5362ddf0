//! Editing a list, a set or a map. The logic is here, once. Each type compiles only [`Container`].

use crate::base::error::{Error, ErrorKind};
use crate::model::{
    Detached, Edit, EditMode, InStatic, Input, Key, Kind, Layout, Mutation, Removed, Shape, Slot,
    Undo, refuse,
};

/// A container, and a buffer for the children that are out of it.
pub(super) trait Container {
    fn len(&self) -> usize;

    /// Moves the children from a slot on into the buffer, in document order, and returns the
    /// position of the first. It may start earlier. For a key it may take only that entry.
    fn take(&mut self, from: Slot<'_>) -> Option<usize>;

    /// Moves the buffer to the end of the container.
    fn put_back(&mut self);

    fn buffer(&mut self) -> &mut dyn Buffer;

    /// Adds a new child to the buffer.
    fn build(&mut self, key: Input<'_>, child: Input<'_>, mode: EditMode<'_>) -> Result<(), Error>;

    /// Drops the children at some rising positions.
    fn remove(&mut self, positions: &[usize]);

    /// Puts the children in a new order, if that takes no buffer.
    fn reorder_in_place(&mut self, _order: &[usize]) -> bool {
        false
    }

    /// The key of an entry in the buffer, or an item of a set.
    fn label(&self, _index: usize) -> Key<'_> {
        Key::None
    }

    fn has_key(&self, _key: &str) -> bool {
        false
    }

    /// Whether a map has a key that equals that of the first entry in the buffer.
    fn has_equal_key(&self) -> bool {
        false
    }

    /// Drops the item of a set that equals a detached one. Returns whether it has done so.
    fn remove_equal(&mut self, _item: Detached, _: InStatic) -> bool {
        false
    }

    /// Drops an entry of a map that cannot [`take`](Self::take).
    fn remove_key(&mut self, _key: &str) {}

    /// Gives an entry a key, which has to print as `to`. Returns the old key, if it borrows nothing.
    fn rename(
        &mut self,
        _from: &str,
        _to: &str,
        _key: Input<'_>,
        _: EditMode<'_>,
    ) -> Result<Option<Detached>, Error> {
        Err(refuse::cannot_rename())
    }
}

/// A `Vec` of children.
pub(super) trait Buffer {
    fn len(&self) -> usize;
    fn swap(&mut self, a: usize, b: usize);
    /// A child that may borrow is dropped.
    fn pop(&mut self, in_static: InStatic) -> Option<Detached>;
    fn push(&mut self, child: Detached, in_static: InStatic);
}

impl<C> Buffer for Vec<C> {
    fn len(&self) -> usize {
        Vec::len(self)
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.as_mut_slice().swap(a, b);
    }

    fn pop(&mut self, in_static: InStatic) -> Option<Detached> {
        Detached::proven(Vec::pop(self)?, in_static)
    }

    fn push(&mut self, child: Detached, in_static: InStatic) {
        if let Ok(child) = child.take(in_static) {
            Vec::push(self, *child);
        }
    }
}

/// Makes the swaps that give a new order. That lists the present positions.
pub(super) fn permute(order: &[usize], swap: &mut dyn FnMut(usize, usize)) {
    let mut is_placed = vec![false; order.len()];
    for start in 0..order.len() {
        let mut position = start;
        while !std::mem::replace(&mut is_placed[position], true) && order[position] != start {
            swap(position, order[position]);
            position = order[position];
        }
    }
}

pub(super) fn reorder(buffer: &mut dyn Buffer, order: &[usize]) {
    permute(order, &mut |a, b| buffer.swap(a, b));
}

/// Answers for one position after another whether it is missing from the rising `positions`.
pub(super) fn keep_all_but(positions: &[usize]) -> impl FnMut() -> bool {
    let mut positions = positions.iter().peekable();
    let mut counter = 0_usize..;
    move || {
        let position = counter.next();
        positions
            .next_if(|dropped| Some(**dropped) == position)
            .is_none()
    }
}

/// Otherwise `007` would overwrite the entry `7`, which it does not select.
pub(super) fn check_spelling(key: Key<'_>, text: &str) -> Result<(), Error> {
    match key.text().filter(|printed| printed != text) {
        Some(printed) => Err(Error::new(
            ErrorKind::Type,
            format!("the key `{text}` is written `{printed}`"),
        )),
        None => Ok(()),
    }
}

pub(super) fn key_is_taken(key: &str) -> Error {
    Error::new(ErrorKind::Count, format!("the key `{key}` is taken"))
}

/// Makes any change but an assignment.
pub(super) fn edit(
    container: &mut dyn Container,
    layout: &Layout,
    shape: &'static Shape,
    Edit { change, mode }: Edit<'_>,
) -> Result<(), Error> {
    let unsupported = || refuse::change(shape, change);
    let is_map = layout.kind == Kind::Map;
    let check_free = |container: &dyn Container, key: &str| match container.has_key(key) {
        true => Err(key_is_taken(key)),
        false => Ok(()),
    };
    match change {
        Mutation::Reorder(order) => {
            if !container.reorder_in_place(order) {
                container.take(Slot::Index(0)).ok_or_else(unsupported)?;
                reorder(container.buffer(), order);
                container.put_back();
            }
            mode.record(Undo::of_reorder(order));
        }
        _ if !layout.resizable => return Err(unsupported()),
        Mutation::Remove(_) | Mutation::RemoveKey(_)
            if mode.journal.is_some() && !mode.in_static.holds() =>
        {
            return Err(refuse::irreversible());
        }
        Mutation::Remove(_) | Mutation::RemoveKey(_) if !mode.commit => {}
        Mutation::Remove(positions @ [first, ..]) if mode.journal.is_some() => {
            let start = container
                .take(Slot::Index(*first))
                .ok_or_else(unsupported)?;
            set_aside(container, start, positions, mode);
        }
        // Taking the end off a list spares a pass over all of it.
        Mutation::Remove(positions @ [last])
            if !is_map && !layout.is_set && last + 1 == container.len() =>
        {
            if container.take(Slot::Index(*last)).is_none() {
                container.remove(positions);
            }
        }
        Mutation::Remove(positions) => container.remove(positions),
        Mutation::RemoveItem(equal, text) => {
            if equal
                .take()
                .is_some_and(|item| container.remove_equal(item, mode.in_static))
            {
                return Ok(());
            }
            container.take(Slot::Index(0));
            let added = (0..container.buffer().len())
                .rfind(|index| container.label(*index).text().unwrap_or_default() == text);
            set_aside(container, 0, added.as_slice(), mode);
        }
        Mutation::RemoveKey(key) if is_map => match container.take(Slot::Key(key)) {
            Some(_) => set_aside(container, 0, &[0], mode),
            None if mode.journal.is_none() => container.remove_key(key),
            None => return Err(unsupported()),
        },
        Mutation::Restore(removed) => restore(container, removed.take(), is_map, mode),
        Mutation::Rename(from, to, key) if is_map => {
            check_free(container, to)?;
            let old = container.rename(from, to, key, mode)?;
            mode.record(Undo::Rename(to.to_owned(), from.to_owned(), old));
        }
        Mutation::Insert {
            slot, key, child, ..
        } => {
            let len = container.len();
            let padding = match slot {
                Slot::Key(text) if is_map => check_free(container, text).map(|()| 0)?,
                Slot::Index(index) if !is_map && !layout.is_set && index >= len => index - len,
                Slot::End if !is_map => 0,
                _ => return Err(unsupported()),
            };
            for input in std::iter::repeat_n(Input::Default, padding).chain([child]) {
                container.build(key, input, mode)?;
            }
            if let Slot::Key(text) = slot {
                check_spelling(container.label(0), text)?;
                if container.has_equal_key() {
                    let help = "the map has an equal key in another spelling".to_owned();
                    return Err(key_is_taken(text).with_help(help));
                }
            }
            let label = container.label(0).text().unwrap_or_default().into_owned();
            let undo = if is_map {
                Undo::RemoveKey(label)
            } else if layout.is_set && mode.journal.is_some() {
                // Items may print alike, so the undo finds the new one by a second that equals it.
                container.build(key, child, mode)?;
                Undo::RemoveItem(container.buffer().pop(mode.in_static).into(), label)
            } else {
                Undo::Remove((len..=len + padding).collect())
            };
            if mode.commit {
                container.put_back();
            }
            // A set may have had it already.
            if container.len() > len {
                mode.record(undo);
            }
        }
        _ => return Err(unsupported()),
    }
    Ok(())
}

/// Removes children from a buffer that starts at the position `start`, and puts the others back.
fn set_aside(container: &mut dyn Container, start: usize, positions: &[usize], mode: EditMode<'_>) {
    let buffer = container.buffer();
    let (gone, mut order): (Vec<usize>, Vec<usize>) =
        (0..buffer.len()).partition(|index| positions.binary_search(&(start + index)).is_ok());
    let keeps_any = !order.is_empty();
    order.extend(gone.iter().rev());
    reorder(buffer, &order);
    let children = gone
        .iter()
        .filter_map(|index| Some((start + index, buffer.pop(mode.in_static)?)))
        .collect();
    let first_kept = keeps_any
        .then(|| container.label(0).text())
        .flatten()
        .map(String::from);
    container.put_back();
    mode.record(Undo::Restore(
        Removed {
            children,
            first_kept,
        }
        .into(),
    ));
}

/// The reverse of [`set_aside`].
fn restore(
    container: &mut dyn Container,
    Removed {
        children,
        first_kept,
    }: Removed,
    is_map: bool,
    mode: EditMode<'_>,
) {
    let from = match children.first() {
        Some((first, _)) if !is_map => Some(Slot::Index(*first)),
        _ => first_kept.as_deref().map(Slot::Key),
    };
    let start = from.and_then(|from| container.take(from)).unwrap_or(0);
    let buffer = container.buffer();
    let mut order = Vec::new();
    let mut kept = 0..buffer.len();
    for (position, child) in children {
        order.extend(
            kept.by_ref()
                .take(position.saturating_sub(start + order.len())),
        );
        let index = buffer.len();
        buffer.push(child, mode.in_static);
        order.extend(index..buffer.len());
    }
    order.extend(kept);
    reorder(buffer, &order);
    container.put_back();
}

//! Follows a route through a tree, to try an operation or to make it.

use rustc_hash::FxHashSet;

use super::descent::{Container, Reached};
use super::operation::Operation;
use super::route::{ROOT, Route, VertexId};
use super::undo::Log;
use crate::base::error::{Error, ErrorKind};
use crate::base::stack;
use crate::model::form::LentMut;
use crate::model::{
    Access, Address, Borrow, EditMode, Journal, Kind, Layout, Slot, TreeForm, refuse,
};

impl Route {
    /// Tries the operation at every target, then makes it. Returns the number of nodes changed.
    pub(super) fn edit<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        let changed = self.follow(tree, operation, Task::Try, None)?;
        self.commit(tree, operation).map(|_| changed)
    }

    /// Makes the operation without trying it first. It has to be all or nothing by itself.
    pub(super) fn commit<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        self.follow(tree, operation, Task::Commit, None)
    }

    /// Makes the operation, and takes it back if it fails or panics.
    pub(super) fn edit_or_undo<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        let mut undoing = UndoOnDrop {
            tree,
            log: Log::default(),
        };
        let log = Some(&mut undoing.log);
        let changed = self.follow(undoing.tree, operation, Task::Commit, log)?;
        undoing.log.clear();
        Ok(changed)
    }

    fn follow<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
        task: Task,
        log: Option<&mut Log>,
    ) -> Result<usize, Error> {
        let mut pass = Pass {
            route: self,
            operation,
            task,
            changed: 0,
            entered: FxHashSet::default(),
        };
        match pass.visit(ROOT, Reached::root(&mut LentMut(&mut *tree)), log) {
            Ok(()) => Ok(pass.changed),
            Err((error, vertex)) => Err(error.at(|| self.pointer(tree, vertex))),
        }
    }
}

struct UndoOnDrop<'a, T: TreeForm + ?Sized> {
    tree: &'a mut T,
    log: Log,
}

impl<T: TreeForm + ?Sized> Drop for UndoOnDrop<'_, T> {
    fn drop(&mut self) {
        let mut root = LentMut(&mut *self.tree);
        self.log.undo_from(0, &mut Reached::root(&mut root));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Try,
    Commit,
}

/// Each method takes the undo log of the value that it is at, if the changes are to be logged.
struct Pass<'a> {
    route: &'a Route,
    operation: &'a mut dyn Operation,
    task: Task,
    changed: usize,
    /// The contents of the cells that have been visited.
    entered: FxHashSet<VertexId>,
}

/// An error, and the vertex at which it arose.
type Failure = (Error, VertexId);

impl Pass<'_> {
    /// Inner changes come first, so that outer ones cannot move what they are about.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn visit(
        &mut self,
        id: VertexId,
        mut reached: Reached<'_>,
        mut log: Option<&mut Log>,
    ) -> Result<(), Failure> {
        let vertex = self.route.vertex(id);
        if vertex.has_parts() || vertex.cell_content.is_some() {
            stack::grow(|| self.visit_inside(id, &mut reached, log.as_deref_mut()))?;
        }
        if vertex.is_target {
            self.apply(&mut reached, log, |operation, value, mode| {
                operation.apply(id, value, mode)
            })
            .map_err(|error| (error, id))?;
            self.changed += 1;
        }
        Ok(())
    }

    #[inline]
    fn apply(
        &mut self,
        reached: &mut Reached<'_>,
        log: Option<&mut Log>,
        apply: impl FnOnce(&mut dyn Operation, &mut Borrow<'_>, EditMode<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let commit = self.task == Task::Commit;
        let run = |journal: Option<&Journal>| {
            let mode = EditMode {
                commit,
                ..reached.mode(journal)
            };
            apply(self.operation, &mut reached.value, mode)
        };
        match log {
            None => run(None),
            Some(log) => log.journaled(|journal| run(Some(journal))),
        }
    }

    fn visit_inside(
        &mut self,
        id: VertexId,
        reached: &mut Reached<'_>,
        mut log: Option<&mut Log>,
    ) -> Result<(), Failure> {
        let vertex = self.route.vertex(id);
        let layout = reached.value.node().node_view().layout;
        if let Some(content) = vertex.cell_content
            && self.entered.insert(content)
        {
            let log = log.as_deref_mut().map(Log::for_cell);
            reached
                .in_cell(|inner| self.visit(content, inner, log))
                .map_err(|error| (error, id))??;
        }
        if vertex.holds_targets {
            self.change_container(id, reached, layout, log)
        } else {
            self.visit_parts(id, &[], reached, layout, log)
        }
    }

    /// Visits the parts of a container that makes the change for some of them.
    #[inline(never)]
    fn change_container(
        &mut self,
        id: VertexId,
        reached: &mut Reached<'_>,
        layout: &Layout,
        mut log: Option<&mut Log>,
    ) -> Result<(), Failure> {
        let route = self.route;
        let in_container = || {
            route
                .parts(id)
                .filter(|part| route.vertex(*part).is_target_in_container)
        };
        let first = in_container().next().unwrap_or(id);
        let mut children: Vec<Address> = in_container().map(|part| route.address(part)).collect();
        children.sort_unstable();
        children.dedup();
        // A set is reordered when its items change, so there the positions have to be used up
        // first.
        let container_first = layout.is_set && self.task == Task::Commit;
        if !container_first {
            self.visit_parts(id, &[], reached, layout, log.as_deref_mut())?;
        }
        self.apply(reached, log.as_deref_mut(), |operation, value, mode| {
            operation.apply_in(value, &children, mode)
        })
        .map_err(|error| (error, first))?;
        self.changed += children.len();
        if container_first {
            self.visit_parts(id, &children, reached, layout, log)?;
        }
        Ok(())
    }

    /// Visits the parts of a container, whose positions have closed up over those that are
    /// `removed`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn visit_parts(
        &mut self,
        id: VertexId,
        removed: &[Address],
        reached: &mut Reached<'_>,
        layout: &Layout,
        mut log: Option<&mut Log>,
    ) -> Result<(), Failure> {
        let route = self.route;
        let mut container = reached.as_container();
        let mut has_listed = false;
        for part in route
            .parts(id)
            .filter(|part| route.vertex(*part).needs_visit())
        {
            match route.slot(part) {
                Slot::Index(_) if layout.access == Access::Listed => has_listed = true,
                slot => {
                    let inner = container
                        .part(slot)
                        .ok_or_else(|| (missing(layout), part))?;
                    let log = log
                        .as_deref_mut()
                        .map(|log| log.for_part(route.address(part)));
                    self.visit(part, inner, log)?;
                }
            }
        }
        if has_listed {
            self.visit_listed(id, removed, &mut container, layout, log)
        } else {
            Ok(())
        }
    }

    /// Visits the parts that can be reached only by listing the container.
    #[inline(never)]
    fn visit_listed(
        &mut self,
        id: VertexId,
        removed: &[Address],
        container: &mut Container<'_>,
        layout: &Layout,
        log: Option<&mut Log>,
    ) -> Result<(), Failure> {
        let route = self.route;
        let with_position = |part: VertexId| match route.slot(part) {
            Slot::Index(position) if route.vertex(part).needs_visit() => {
                let removed_before = removed.binary_search(&Address::Position(position)).err()?;
                Some((position - removed_before, part))
            }
            _ => None,
        };
        let mut listed: Vec<(usize, VertexId)> =
            route.parts(id).filter_map(with_position).collect();
        let Some(&(_, first)) = listed.first() else {
            return Ok(());
        };
        if layout.is_set && log.is_some() {
            let error = Error::new(
                ErrorKind::ReadOnly,
                "a change inside an item of a set could not be undone",
            );
            return Err((
                error.with_help("set the whole item, or use `TPath::update`".to_owned()),
                first,
            ));
        }
        listed.sort_unstable();
        let positions = listed.iter().map(|(position, _)| *position);
        let mut logs = log.map(|log| log.for_listed(positions).iter_mut());
        let unfound = container.listed(listed, |part, inner| {
            let log = logs.as_mut().and_then(Iterator::next).map(|(_, log)| log);
            self.visit(part, inner, log)
        })?;
        unfound.map_or(Ok(()), |part| Err((missing(layout), part)))
    }
}

fn missing(container: &Layout) -> Error {
    if container.kind == Kind::Scalar {
        let error = Error::new(
            ErrorKind::ReadOnly,
            "this entry only stands for a variant, and cannot change alone",
        );
        return error.with_help("to change the variant, set the whole value".to_owned());
    }
    refuse::changed_meanwhile()
}

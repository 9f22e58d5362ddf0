//! Follows a route through a tree: to try an operation, to make it, or to undo it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::operation::Operation;
use super::route::{ROOT, Route, VertexId};
use crate::base::error::{Error, ErrorKind};
use crate::base::stack;
use crate::model::form::LentMut;
use crate::model::{
    Access, Address, Borrow, EditMode, InStatic, Journal, Kind, Layout, Opening, Slot, TreeForm,
    Undo, refuse,
};

/// What undoes each change along a route, with its vertex.
type UndoLog = Vec<(VertexId, Undo)>;

impl Route {
    /// Tries the operation at every target, then makes it. Returns the number of nodes changed.
    pub(super) fn edit<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        let changed = self.follow(tree, Task::Try(operation))?;
        self.commit(tree, operation).map(|_| changed)
    }

    /// Makes the operation without trying it first. It has to be all or nothing by itself.
    pub(super) fn commit<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        self.follow(tree, Task::Commit(operation, None))
    }

    /// Makes the operation, and takes it back if it fails or panics.
    pub(super) fn edit_or_undo<T: TreeForm + ?Sized>(
        &self,
        tree: &mut T,
        operation: &mut dyn Operation,
    ) -> Result<usize, Error> {
        let mut undoing = UndoOnDrop {
            route: self,
            tree,
            log: UndoLog::new(),
        };
        let changed = self.follow(
            undoing.tree,
            Task::Commit(operation, Some(&mut undoing.log)),
        )?;
        undoing.log.clear();
        Ok(changed)
    }

    fn follow<T: TreeForm + ?Sized>(&self, tree: &mut T, task: Task<'_>) -> Result<usize, Error> {
        let mut pass = Pass {
            route: self,
            task,
            changed: 0,
            entered: FxHashSet::default(),
        };
        match pass.visit(
            ROOT,
            Borrow::Mutable(&mut LentMut(&mut *tree)),
            InStatic::UNKNOWN,
        ) {
            Ok(()) => Ok(pass.changed),
            Err((error, vertex)) => Err(error.at(|| self.pointer(tree, vertex))),
        }
    }
}

struct UndoOnDrop<'a, T: TreeForm + ?Sized> {
    route: &'a Route,
    tree: &'a mut T,
    log: UndoLog,
}

impl<T: TreeForm + ?Sized> Drop for UndoOnDrop<'_, T> {
    fn drop(&mut self) {
        let mut by_vertex: FxHashMap<VertexId, Vec<Undo>> = FxHashMap::default();
        for (id, undo) in self.log.drain(..) {
            by_vertex.entry(id).or_default().push(undo);
        }
        // It fails only where another thread has locked or changed a cell meanwhile.
        let _ = self.route.follow(self.tree, Task::Undo(by_vertex));
    }
}

enum Task<'a> {
    Try(&'a mut dyn Operation),
    Commit(&'a mut dyn Operation, Option<&'a mut UndoLog>),
    Undo(FxHashMap<VertexId, Vec<Undo>>),
}

struct Pass<'a, 't> {
    route: &'a Route,
    task: Task<'t>,
    changed: usize,
    /// The contents of the cells that have been visited.
    entered: FxHashSet<VertexId>,
}

/// The journal of one vertex. It goes into the log on drop, so that a panic loses nothing of it.
struct LogEntry<'a> {
    journal: Journal,
    id: VertexId,
    log: &'a mut UndoLog,
}

impl Drop for LogEntry<'_> {
    fn drop(&mut self) {
        let changes = self.journal.take().into_iter();
        self.log.extend(changes.map(|undo| (self.id, undo)));
    }
}

/// An error, and the vertex at which it arose.
type Failure = (Error, VertexId);

impl Pass<'_, '_> {
    /// Inner changes come first, so that outer ones cannot move what they are about. Undoing goes
    /// the other way.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn visit(
        &mut self,
        id: VertexId,
        mut value: Borrow<'_>,
        in_static: InStatic,
    ) -> Result<(), Failure> {
        if let Task::Undo(log) = &mut self.task {
            if log.is_empty() {
                return Ok(());
            }
            undo_all(log.remove(&id).unwrap_or_default(), &mut value, in_static)
                .map_err(|error| (error, id))?;
        }
        let vertex = self.route.vertex(id);
        if vertex.has_parts() || vertex.cell_content.is_some() {
            stack::grow(|| self.visit_inside(id, &mut value, in_static))?;
        }
        if vertex.is_target {
            self.apply(id, in_static, |operation, mode| {
                operation.apply(id, &mut value, mode)
            })
            .map_err(|error| (error, id))?;
            self.changed += 1;
        }
        Ok(())
    }

    #[inline]
    fn apply(
        &mut self,
        id: VertexId,
        in_static: InStatic,
        apply: impl FnOnce(&mut dyn Operation, EditMode<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mode = EditMode {
            in_static,
            ..EditMode::FINAL
        };
        match &mut self.task {
            Task::Try(operation) => apply(
                *operation,
                EditMode {
                    commit: false,
                    ..mode
                },
            ),
            Task::Commit(operation, None) => apply(*operation, mode),
            Task::Commit(operation, Some(log)) => {
                let entry = LogEntry {
                    journal: Journal::default(),
                    id,
                    log,
                };
                let journal = Some(&entry.journal);
                apply(*operation, EditMode { journal, ..mode })
            }
            Task::Undo(_) => Ok(()),
        }
    }

    fn visit_inside(
        &mut self,
        id: VertexId,
        value: &mut Borrow<'_>,
        in_static: InStatic,
    ) -> Result<(), Failure> {
        let route = self.route;
        let view = value.node().node_view();
        let parts_in_static = in_static | view.in_static;
        if let Some(content) = route
            .vertex(id)
            .cell_content
            .filter(|content| self.entered.insert(*content))
        {
            // This is where a copy-on-write pointer to the cell copies it.
            value.make_mut();
            let (_, mut guard) = value
                .node()
                .node_open(Opening::Write)
                .map_err(|error| (error, id))?;
            self.visit(content, Borrow::Mutable(&mut *guard), parts_in_static)?;
        }
        if route.vertex(id).holds_targets {
            self.change_container(id, value, view.layout, in_static, parts_in_static)
        } else {
            self.visit_parts(id, &[], value, view.layout, parts_in_static)
        }
    }

    /// Visits the parts of a container that makes the change for some of them.
    #[inline(never)]
    fn change_container(
        &mut self,
        id: VertexId,
        value: &mut Borrow<'_>,
        layout: &Layout,
        in_static: InStatic,
        parts_in_static: InStatic,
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
        let container_first = layout.is_set && matches!(self.task, Task::Commit(..));
        if !container_first {
            self.visit_parts(id, &[], value, layout, parts_in_static)?;
        }
        let apply = |operation: &mut dyn Operation, mode: EditMode<'_>| {
            operation.apply_in(value, &children, mode)
        };
        self.apply(id, in_static, apply)
            .map_err(|error| (error, first))?;
        self.changed += children.len();
        if container_first {
            self.visit_parts(id, &children, value, layout, parts_in_static)?;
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
        container: &mut Borrow<'_>,
        layout: &Layout,
        in_static: InStatic,
    ) -> Result<(), Failure> {
        let route = self.route;
        let mut container = container.mutable_if_possible();
        let mut has_listed = false;
        for part in route
            .parts(id)
            .filter(|part| route.vertex(*part).needs_visit())
        {
            match route.slot(part) {
                Slot::Index(_) if layout.access == Access::Listed => has_listed = true,
                slot => self.visit(
                    part,
                    container
                        .part(slot)
                        .ok_or_else(|| (missing(layout), part))?,
                    in_static,
                )?,
            }
        }
        if has_listed {
            self.visit_listed(id, removed, &mut container, layout, in_static)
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
        container: &mut Borrow<'_>,
        layout: &Layout,
        in_static: InStatic,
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
        if layout.is_set && matches!(self.task, Task::Commit(_, Some(_))) {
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
        let mut listed = listed.into_iter().peekable();
        let mut outcome = Ok(());
        container.each_element(|position, _, value| {
            if let Some((_, part)) = listed.next_if(|(wanted, _)| *wanted == position) {
                outcome = self.visit(part, value, in_static);
            }
            outcome.is_ok() && listed.peek().is_some()
        });
        outcome.and_then(|()| {
            listed
                .next()
                .map_or(Ok(()), |(_, part)| Err((missing(layout), part)))
        })
    }
}

fn undo_all(changes: Vec<Undo>, value: &mut Borrow<'_>, in_static: InStatic) -> Result<(), Error> {
    let mode = EditMode {
        in_static,
        ..EditMode::FINAL
    };
    changes
        .into_iter()
        .rev()
        .try_for_each(|undo| undo.apply(value, mode))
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

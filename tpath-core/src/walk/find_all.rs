//! Lists the values of one type, as references that live as long as the tree is borrowed.
//!
//! It is typed as `each` is. Where that hands a value to the dynamic walk, whose nodes live too
//! briefly, this has a recursion of its own.

use std::any::TypeId;

use super::reach::Reach;
use super::traversal::{Mode, Traversal, visit_root};
use crate::error::Error;
use crate::node::{
    CastOptions, ErasedWalk, Forester, Form, Found, Identity, TreeForm, View, Visit, Walk,
    WalkFlow, WalkState, cast, downcast, refuse, shape_of, try_each_listed,
};
use crate::stack::{self, StackGuard, StackLimit};

pub(crate) fn find_all<S: TreeForm + ?Sized, T: ?Sized + 'static>(
    tree: &S,
) -> Result<Vec<&T>, Error> {
    let reach = Reach::of(shape_of::<S>(), &[TypeId::of::<T>()]);
    let stack_guard = StackGuard::enter();
    let mut search = Search {
        found: Vec::new(),
        in_static: S::static_proof().is_some(),
        limit: stack_guard.limit,
        reach,
        traversal: Traversal::new(tree, Mode::Read, false),
    };
    // Behind a trait object, a match may need the proof of any value above it.
    let _ = if reach.is_open && !search.in_static {
        search.dynamic(tree)
    } else {
        visit_root(tree, reach, &mut search)
    };
    search.traversal.finish(tree).map(|()| search.found)
}

struct Search<'t, T: ?Sized> {
    found: Vec<&'t T>,
    /// The root is proven `'static`.
    in_static: bool,
    limit: StackLimit,
    reach: &'static Reach,
    traversal: Traversal,
}

/// The search behind `dyn`. `found` is `None` inside a cell, where no reference can last.
struct Dynamic<'s, 't, T: ?Sized> {
    found: Option<&'s mut Vec<&'t T>>,
    reach: &'static Reach,
    traversal: &'s mut Traversal,
}

impl<'t, T: ?Sized + 'static> Search<'t, T> {
    fn dynamic<P: Forester + ?Sized>(&mut self, part: &'t P) -> WalkFlow {
        let mut dynamic = Dynamic {
            found: Some(&mut self.found),
            reach: self.reach,
            traversal: &mut self.traversal,
        };
        let outcome = dynamic.search(part, self.in_static);
        self.traversal.settle(outcome)
    }
}

impl<'t, T: ?Sized + 'static> Visit<'t> for Search<'t, T> {
    #[inline]
    fn part<P: TreeForm + ?Sized>(&mut self, part: &'t P) -> WalkFlow {
        if const { P::Form::BODY.is_precompiled() } {
            return self.dynamic(part);
        }
        if !P::Form::DYNAMIC
            && let Some(value) = cast(part)
        {
            self.found.push(value);
        }
        part.walk_parts(self)
    }

    #[inline]
    fn behind<P: ?Sized>(&mut self, mut inside: impl FnMut(&mut Self) -> WalkFlow) -> WalkFlow {
        let id = typeid::of::<P>();
        if self.reach.pruned_filter.may_hold(id) && self.reach.is_pruned(id) {
            WalkFlow::Continue(())
        } else if self.limit.is_reached() {
            stack::continue_on_new_segment(self, |search| &mut search.limit, inside)
        } else {
            inside(self)
        }
    }

    fn first_time(&mut self, identity: Identity) -> bool {
        self.traversal.first_time(identity)
    }

    fn visit_dynamic<P: Forester + ?Sized>(&mut self, part: &'t P, _: &dyn Forester) -> WalkFlow {
        // A shared pointer leaves it to its cell to know whether it has been here.
        let (view, identity) = (part.node_view(), part.node_identity());
        let is_bare_cell = view.has(View::CELL) && !view.may_repeat() && identity.is_unique();
        if is_bare_cell && !self.traversal.seen.insert(identity) {
            WalkFlow::Continue(())
        } else {
            self.dynamic(part)
        }
    }

    fn is_ordered(&self) -> bool {
        true
    }

    fn precompiled<P>(&mut self, _: &'t P, _: fn(&P, &mut ErasedWalk<'_>) -> WalkFlow) -> WalkFlow {
        unreachable!("`part` hands a large enum to the dynamic search")
    }
}

impl<'t, T: ?Sized + 'static> Dynamic<'_, 't, T> {
    fn search<P: Forester + ?Sized>(&mut self, value: &'t P, in_static: bool) -> Result<(), Error> {
        let view = value.node_view();
        let is_repeat = view.may_repeat() && !self.traversal.first_time(value.node_identity());
        let options = CastOptions {
            in_static,
            outer_only: is_repeat,
            as_selected: false,
        };
        let mut outcome = match downcast(value, options) {
            Found::Yes(value) => self
                .found
                .as_mut()
                .map(|found| found.push(value))
                .ok_or_else(refuse::behind_cell),
            Found::No => Ok(()),
            Found::Unproven => Err(refuse::unproven::<T>()),
            Found::Copied => Err(refuse::copied::<T>()),
        };
        let has_inside = view.layout.kind.is_container() || view.has(View::CELL);
        if outcome.is_ok()
            && has_inside
            && !is_repeat
            && !self.reach.is_target_free(value.node_shape().id())
        {
            outcome = stack::grow(|| self.search_inside(value, in_static));
        }
        outcome.inspect_err(|_| self.traversal.blame(value.node_identity()))
    }

    fn search_inside<P: Forester + ?Sized>(
        &mut self,
        value: &'t P,
        in_static: bool,
    ) -> Result<(), Error> {
        let view = value.node_view();
        let in_static = in_static || view.has(View::STATIC);
        if view.has(View::CELL) {
            let (_, content) = value.node_open(false)?;
            let is_root = self.traversal.root == Some(content.node_identity());
            let mut inside = Dynamic::<T> {
                found: None,
                reach: self.reach,
                traversal: self.traversal,
            };
            return if is_root {
                Ok(())
            } else {
                inside.search(&*content, in_static)
            };
        }
        for field in (0..view.layout.fields.len()).filter_map(|position| value.node_child(position))
        {
            self.search(field, in_static)?;
        }
        try_each_listed(value, |_, _, child| self.search(child, in_static))
    }
}

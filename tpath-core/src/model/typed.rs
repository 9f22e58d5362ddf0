//! The typed walk: what `each`, `rmap`, `find_all` and `Handlers` implement, and derived code calls.
//!
//! Each form's `walk` visits its value and calls that of its parts. What they share is macros, since
//! rustc limits how often one generic function may be on the way from a root type to a leaf.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ops::{ControlFlow, Deref, DerefMut};

use super::{Form, Identity, Offer, ReadNode, TreeForm, WriteNode};

/// Whether a typed traversal goes on.
pub type WalkFlow = ControlFlow<()>;

/// Which side of a value's contents a callback is called on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Enter,
    Leave,
}

/// What reading and writing walks have in common.
pub trait Traverse: Sized {
    /// A failure of `call` needs the place of the value.
    const LOCATES_CALLS: bool = false;

    /// Whether there may be a callback for this type on this side.
    fn wants(&self, id: TypeId, side: Side) -> bool;
    /// Whether nothing of interest can be in a value of this type.
    fn is_pruned(&self, id: TypeId) -> bool;
    fn is_stack_low(&self) -> bool;
    fn on_new_segment(&mut self, walk: &mut dyn FnMut(&mut Self) -> WalkFlow) -> WalkFlow;
    /// Whether hash maps and hash sets have to be visited in document order.
    fn is_ordered(&self) -> bool;
    /// Notes a shared value, and tells whether it is new.
    fn first_time(&mut self, identity: Identity) -> bool;
    /// Notes a value at which the walk has ended, in case that was for an error.
    fn note_end_at(&mut self, value: Identity);
    /// The same for a value whose parts have no places of their own.
    fn note_end_inside(&mut self, value: Identity);
}

/// A walk over values that are borrowed for `'t`.
pub trait Visit<'t>: Traverse {
    /// Calls the callbacks. Continues with whether to visit the value's contents.
    fn call(&mut self, value: Offer<'_, &'t ()>, side: Side) -> ControlFlow<(), bool>;
    /// Hands a value to the dynamic walk. It may be unsized, so `erased` stands for it as well.
    fn visit_dynamic<T: ReadNode + ?Sized>(
        &mut self,
        part: &'t T,
        erased: &dyn ReadNode,
    ) -> WalkFlow;
    /// Visits what `read` finds in a cell, unless that is left to the dynamic walk.
    fn content<G: Deref<Target: TreeForm>>(
        &mut self,
        cell: Identity,
        read: impl FnOnce() -> Option<G>,
    ) -> Option<WalkFlow>;
}

/// A mutable walk.
pub trait VisitMut: Traverse {
    /// As [`Visit::call`].
    fn call(&mut self, value: Offer<'_, &mut ()>, side: Side) -> ControlFlow<(), bool>;
    /// Visits a value that cannot be borrowed mutably.
    fn shared(&mut self, part: &dyn ReadNode) -> WalkFlow;
    /// Hands a value to the dynamic walk.
    fn visit_dynamic(&mut self, part: &mut dyn WriteNode) -> WalkFlow;
    /// As [`Visit::content`]. `is_shared` is whether the cell may be reached by another way too.
    fn content<G: DerefMut<Target: TreeForm>>(
        &mut self,
        cell: Identity,
        is_shared: bool,
        write: impl FnOnce() -> Option<G>,
    ) -> Option<WalkFlow>;
}

/// Takes the fields of a record that is borrowed mutably for `'t`.
pub trait TakeFields<'t> {
    /// Takes one.
    fn take<F: TreeForm>(&mut self, field: &'t mut F) -> WalkFlow;
}

impl<'t, V: VisitMut> TakeFields<'t> for V {
    #[inline(always)]
    fn take<F: TreeForm>(&mut self, field: &'t mut F) -> WalkFlow {
        F::Form::walk_mut(field, self)
    }
}

/// The body of a `walk`: calls the callbacks for a value, before and after its `contents`.
macro_rules! visiting {
    ($visit:ident, $value:ident: &mut $ty:ty, $contents:block) => {
        $crate::model::visiting!(@ $visit, $value, $ty, seen_mut, new_mut, $contents)
    };
    ($visit:ident, $value:ident: &$ty:ty, $contents:block) => {
        $crate::model::visiting!(@ $visit, $value, $ty, seen, new, $contents)
    };
    (@ $visit:ident, $value:ident, $ty:ty, $seen:ident, $new:ident, $contents:block) => {{
        use std::ops::ControlFlow::{Break, Continue};
        use $crate::model::{Layer, LayerOf, Offer, Side, TreeForm};

        let id = typeid::of::<<LayerOf<$ty> as Layer<$ty>>::Seen>();
        let mut step = Continue(true);
        if <LayerOf<$ty> as Layer<$ty>>::VISIBLE && $visit.wants(id, Side::Enter) {
            step = $visit.call(Offer::$new::<$ty>(&mut LayerOf::<$ty>::$seen($value)), Side::Enter);
        }
        if let Continue(true) = step $contents
        if let Continue(_) = step && <LayerOf<$ty> as Layer<$ty>>::VISIBLE && $visit.wants(id, Side::Leave) {
            step = $visit.call(Offer::$new::<$ty>(&mut LayerOf::<$ty>::$seen($value)), Side::Leave);
        }
        match step {
            Continue(_) => Continue(()),
            Break(()) => {
                if V::LOCATES_CALLS {
                    $visit.note_end_at(<<$ty as TreeForm>::Form as $crate::model::Form<$ty>>::identity($value));
                }
                Break(())
            }
        }
    }};
}
pub(crate) use visiting;

/// The start of a `walk` that follows a pointer. It returns if the type is pruned, and starts
/// `again` on a new stack segment if this one is nearly full.
macro_rules! return_if_pruned_or_stack_low {
    ($visit:ident, $ty:ty, $again:expr) => {
        if $visit.is_pruned(typeid::of::<$ty>()) {
            return $crate::model::WalkFlow::Continue(());
        }
        if $visit.is_stack_low() {
            return $visit.on_new_segment(&mut |$visit| $again);
        }
    };
}
pub(crate) use return_if_pruned_or_stack_low;

/// Visits the fields of a record that outlives `'x`.
///
/// It takes only types that outlive `'x` too, which makes the fields of a `'static` record `'static`.
/// Downcasts rely on that, so outside code never gets the walk itself.
#[derive(Debug)]
pub struct FieldVisitor<'v, 'x, V>(&'v mut V, PhantomData<fn(&'x ()) -> &'x ()>);

impl<'v, 'x, V> FieldVisitor<'v, 'x, V> {
    #[inline(always)]
    pub(crate) fn new(visit: &'v mut V) -> Self {
        Self(visit, PhantomData)
    }

    /// Visits a field.
    #[inline(always)]
    pub fn field<'t, F: TreeForm + 'x>(&mut self, field: &'t F) -> WalkFlow
    where
        V: Visit<'t>,
    {
        F::Form::walk(field, self.0)
    }

    /// Visits a field mutably.
    #[inline(always)]
    pub fn field_mut<'t, F: TreeForm + 'x>(&mut self, field: &'t mut F) -> WalkFlow
    where
        V: TakeFields<'t>,
    {
        self.0.take(field)
    }
}

/// Statically dispatched traversal, which lets [`each`](crate::Tree::each) and
/// [`rmap`](crate::Tree::rmap) compile to the loop that one would write by hand.
///
/// Every [`Tree`](crate::Tree) has it.
pub trait Walk: TreeForm {}

#[diagnostic::do_not_recommend]
impl<T: TreeForm + ?Sized> Walk for T {}

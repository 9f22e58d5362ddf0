//! Pointers and optional values, which are seen through.

use std::marker::PhantomData;

use super::layer::{Hidden, Itself};
use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::base::stack;
use crate::model::{
    Barrier, Body, CowPointer, Detached, EachChild, EachLayout, Edit, EditMode, Element, Form,
    Frame, Identity, InStatic, Input, Key, Layer, LayerOf, Layout, Mutation, Opened, Opening,
    Parts, PartsMut, Proof, ReadNode, Request, RequestMut, Sharing, Slot, TreeForm, View, Visit,
    VisitMut, VisitText, WalkFlow, WriteNode, build, refuse, return_if_pruned_or_stack_low,
    shape_of, view_of, visiting,
};

/// A pointer or an optional value: it is the node that it holds, or null if it holds none.
///
/// ```
/// use tpath::form::{AsWrapper, TreeForm, Wrapper};
/// use tpath::Tree;
///
/// struct Spanned<T> { line: u32, value: T }
///
/// impl<T: Tree> TreeForm for Spanned<T> { type Form = AsWrapper; }
/// impl<T> Wrapper for Spanned<T> {
///     type Inner = T;
///     fn inner(&self) -> Option<&T> { Some(&self.value) }
///     fn inner_mut(&mut self) -> Option<&mut T> { Some(&mut self.value) }
/// }
///
/// assert_eq!(vec![Spanned { line: 3, value: 7_u8 }].query_as::<u8>("*[. = 7]")?, [&7]);
/// # Ok::<(), tpath::Error>(())
/// ```
pub trait Wrapper: Sized {
    /// What it holds.
    type Inner: ?Sized;

    /// Whether [`inner`](Self::inner) can be `None`. Saying no makes type checks sharper.
    const NULLABLE: bool = true;
    /// The value is not behind a pointer, or is text, so a walk need not check its stack.
    #[doc(hidden)]
    const SHALLOW: bool = false;
    /// [`sharing`](Self::sharing) is always `Owned`, as it must be for a shallow wrapper too.
    #[doc(hidden)]
    const OWNS: bool = false;
    /// Borrowing mutably may copy the value.
    #[doc(hidden)]
    const COPIES: bool = false;
    /// It is a `&`, which can be made only from a `&'static`.
    #[doc(hidden)]
    const IS_REFERENCE: bool = false;

    /// It is an `Option`, or a cell that is one until it is filled.
    #[doc(hidden)]
    const IS_OPTION: bool = false;
    /// It can be filled through `&`.
    #[doc(hidden)]
    const VOLATILE: bool = false;

    /// The value, if there is one.
    fn inner(&self) -> Option<&Self::Inner>;

    /// The value, if there is one and nobody else can see it.
    fn inner_mut(&mut self) -> Option<&mut Self::Inner>;

    /// Who else can reach the value. Cycles are found only through a pointer that owns up to
    /// sharing.
    #[inline]
    fn sharing(&self) -> Sharing {
        Sharing::Owned
    }

    /// A wrapper around a new value, if one can be made.
    #[expect(clippy::boxed_local, reason = "it may be unsized")]
    fn wrap(_inner: Box<Self::Inner>) -> Option<Self> {
        None
    }

    /// Itself from a value that differs only in being `'static`.
    #[doc(hidden)]
    fn from_static(_value: Detached, _inner: Proof<Self::Inner>) -> Option<Self> {
        None
    }

    /// A copy of it, if it is a `&`.
    #[doc(hidden)]
    fn copy_reference(&self) -> Option<Self> {
        None
    }

    /// Itself, if it is the pointer of a `cow` field.
    #[doc(hidden)]
    fn as_cow_pointer(&mut self) -> Option<&mut dyn CowPointer> {
        None
    }

    /// A wrapper that holds nothing, if there is such a thing.
    fn empty() -> Option<Self> {
        None
    }
}

/// The form of a [`Wrapper`].
#[derive(Debug)]
pub struct AsWrapper<L = Itself>(PhantomData<L>);

type InnerForm<T> = <<T as Wrapper>::Inner as TreeForm>::Form;

// Calls name `T`, because `&mut T` is a wrapper too, and a method call would find that first.
impl<T: Wrapper<Inner: TreeForm> + TreeForm, L: Layer<T>> Form<T> for AsWrapper<L> {
    type Layer = L;
    const BODY: Body = Body::Wrapper {
        inner: shape_of::<T::Inner>,
        nullable: T::NULLABLE,
        owns: T::OWNS || T::SHALLOW,
        copies: T::COPIES,
        layout: None,
    };

    const IS_LEAF: bool = InnerForm::<T>::IS_LEAF;
    const IS_SECRET: bool = InnerForm::<T>::IS_SECRET;

    #[inline]
    fn view(wrapper: &T) -> View {
        match T::inner(wrapper) {
            Some(inner) if T::IS_OPTION => view_of(inner).in_some(),
            Some(inner) => view_of(inner).with(T::sharing(wrapper).flags()),
            None => View::of(&Layout::NULL).with(if T::VOLATILE { View::VOLATILE } else { 0 }),
        }
    }

    fn layouts(wrapper: &T, each: EachLayout<'_>) -> bool {
        T::inner(wrapper).is_none_or(|inner| inner.node_layouts(each))
    }

    fn omits(wrapper: &T, position: usize) -> bool {
        T::inner(wrapper).is_some_and(|inner| inner.node_omits(position))
    }

    #[inline]
    fn value(wrapper: &T) -> Option<Scalar<'_>> {
        match T::inner(wrapper) {
            Some(inner) => inner.node_value(),
            None => Some(Scalar::Null),
        }
    }

    #[inline]
    fn len(wrapper: &T) -> usize {
        match T::inner(wrapper) {
            Some(inner) => inner.node_len(),
            None => 0,
        }
    }

    #[inline]
    fn child(wrapper: &T, position: usize) -> Option<&dyn ReadNode> {
        T::inner(wrapper)?.node_child(position)
    }

    #[inline]
    fn children<'a>(wrapper: &'a T, parts: Parts<'_>, each: EachChild<'_, 'a>) {
        if let Some(inner) = T::inner(wrapper) {
            inner.node_children(parts, each);
        }
    }

    #[inline]
    fn entry<'a>(wrapper: &'a T, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        T::inner(wrapper)?.node_entry(key)
    }

    fn computed<'a>(wrapper: &'a T, name: &str) -> Option<Scalar<'a>> {
        T::inner(wrapper)?.node_computed(name)
    }

    fn element(wrapper: &T) -> Option<&dyn Element> {
        T::inner(wrapper)?.node_element()
    }

    #[inline]
    fn identity(wrapper: &T) -> Identity {
        match T::inner(wrapper) {
            Some(inner) => inner.node_identity(),
            None => Identity::of(wrapper),
        }
    }

    fn open(wrapper: &T, opening: Opening) -> Result<Opened<'_>, Error> {
        match T::inner(wrapper) {
            Some(inner) => inner.node_open(opening),
            None => Err(refuse::changed_meanwhile()),
        }
    }

    #[inline]
    fn provide<'a>(wrapper: &'a T, request: &mut Request<'a>) {
        if let Some(inner) = T::inner(wrapper)
            && !(request.options.outer_only && T::sharing(wrapper).flags() & !View::COUNTED != 0)
        {
            crate::model::provide(inner, request);
        }
    }

    fn provide_mut<'a>(wrapper: &'a mut T, request: &mut RequestMut<'a>) {
        if (!T::COPIES || request.may_be_in(shape_of::<T::Inner>()))
            && let Some(inner) = T::inner_mut(wrapper)
        {
            crate::model::provide_mut::<T::Inner>(inner, request);
        }
    }

    fn make_mut(wrapper: &mut T) -> bool {
        match T::inner_mut(wrapper) {
            Some(inner) => <T::Inner>::node_make_mut(inner),
            None => T::inner(wrapper).is_none(),
        }
    }

    fn child_mut<'a>(wrapper: &'a mut T, slot: Slot<'_>) -> Option<&'a mut dyn WriteNode> {
        T::inner_mut(wrapper)?.node_child_mut(slot)
    }

    fn children_mut<'a>(wrapper: &'a mut T, mut parts: PartsMut<'_, 'a>) {
        if const { T::COPIES }
            && let PartsMut::CowPointers(each) = &mut parts
        {
            // Going on through a shared pointer would copy its value.
            let goes_on = T::as_cow_pointer(wrapper)
                .is_some_and(|pointer| each(pointer) && !pointer.is_shared());
            if !goes_on {
                return;
            }
        }
        if let Some(inner) = T::inner_mut(wrapper) {
            inner.node_children_mut(parts);
        }
    }

    fn edit(wrapper: &mut T, edit: Edit<'_>) -> Result<(), Error> {
        // Empty or holding text, it is replaced as a whole; otherwise the edit is about what it
        // holds.
        let is_whole = T::inner(wrapper).is_none() || matches!(InnerForm::<T>::BODY, Body::Text);
        match (edit.change, T::empty()) {
            (Mutation::Clear, Some(empty)) => edit.replace(wrapper, empty),
            (Mutation::Assign(input) | Mutation::Insert { whole: input, .. }, _) if is_whole => {
                edit.replace(wrapper, *build(input, edit.mode)?)
            }
            (change, _) if is_whole => Err(refuse::change(shape_of::<T>(), change)),
            _ => match T::inner_mut(wrapper) {
                Some(inner) => <T::Inner>::node_edit(inner, edit),
                None => Err(Barrier::of(wrapper).error()),
            },
        }
    }

    fn lends_inner(wrapper: &mut T) -> bool {
        T::inner_mut(wrapper).is_some_and(|inner| {
            InnerForm::<T>::BODY.is_open() || LayerOf::<T::Inner>::as_node(inner).is_some()
        })
    }

    fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
        let wrapper = match (input, T::empty()) {
            (Input::Default | Input::Null, Some(empty)) => Some(empty),
            _ => T::wrap(build(input.inner(), mode)?),
        };
        match wrapper {
            Some(wrapper) => Ok(Box::new(wrapper)),
            None => Err(if T::IS_REFERENCE {
                Barrier::Reference
            } else {
                Barrier::Holder
            }
            .error()),
        }
    }

    fn from_static(value: Detached) -> Option<Box<T>> {
        if const { !T::IS_REFERENCE } {
            return None;
        }
        T::from_static(value, T::Inner::static_proof()?).map(Box::new)
    }

    fn duplicate(wrapper: &T) -> Option<Box<T>> {
        let copy = match T::inner(wrapper) {
            _ if T::IS_REFERENCE => T::copy_reference(wrapper),
            Some(inner) => T::wrap(InnerForm::<T>::duplicate(inner)?),
            None => T::empty(),
        };
        copy.map(Box::new)
    }

    fn register<const FOR_PATCH: bool>(registry: &mut crate::model::Registry) {
        registry.add::<T::Inner, FOR_PATCH>();
    }

    #[inline]
    fn walk<'t, V: Visit<'t>>(wrapper: &'t T, visit: &mut V) -> WalkFlow {
        if const { !T::SHALLOW } {
            return_if_pruned_or_stack_low!(visit, T, Self::walk(wrapper, visit));
        }
        visiting!(visit, wrapper: &T, {
            if let Some(inner) = T::inner(wrapper)
                && (const { T::OWNS || T::SHALLOW } || is_first_visit(inner, T::sharing(wrapper), visit))
            {
                InnerForm::<T>::walk(inner, visit)?;
            }
        })
    }

    #[inline]
    fn walk_to_text<V: VisitText>(wrapper: &mut T, frame: &Frame<'_>, visit: &mut V) -> WalkFlow {
        // Text is replaced together with its wrapper, and a pointer may be shared.
        if const { Self::IS_LEAF || !(T::OWNS || T::SHALLOW) } {
            return visit.visit(wrapper, frame);
        }
        let frame = Frame {
            in_static: frame.in_static | InStatic::of::<T>(),
            ..*frame
        };
        match T::inner_mut(wrapper) {
            Some(inner) => stack::grow(|| InnerForm::<T>::walk_to_text(inner, &frame, visit)),
            None => visit.visit(wrapper, &frame),
        }
    }

    #[inline]
    fn walk_mut<V: VisitMut>(wrapper: &mut T, visit: &mut V) -> WalkFlow {
        if const { T::COPIES } {
            return walk_dynamic_mut(wrapper, visit);
        }
        if const { !T::SHALLOW } {
            return_if_pruned_or_stack_low!(visit, T, Self::walk_mut(wrapper, visit));
        }
        visiting!(visit, wrapper: &mut T, {
            if let Some(inner) = T::inner_mut(wrapper) {
                InnerForm::<T>::walk_mut(inner, visit)?;
            } else if const { !T::OWNS && !T::SHALLOW } && let Some(inner) = T::inner(wrapper) {
                InnerForm::<T>::walk_shared(inner, visit).unwrap_or_else(|| visit.shared(&Lent(inner, T::sharing(wrapper))))?;
            }
        })
    }
}

/// Notes a visit to what a pointer leads to, and tells whether to go there.
fn is_first_visit<'t, I: TreeForm + ?Sized>(
    inner: &I,
    sharing: Sharing,
    visit: &mut impl Visit<'t>,
) -> bool {
    // Of pointers to pointers, the innermost shared one keeps the count. A cell keeps its own.
    let is_counted_here = |view: View| {
        !view.may_repeat() && !view.has(View::CELL) && view.with(sharing.flags()).may_repeat()
    };
    sharing.flags() == 0
        || !is_counted_here(inner.node_view())
        || visit.first_time(inner.node_identity())
}

/// [`Form::walk`] for a form that leaves its values to the dynamic walk, callbacks and all.
pub(crate) fn walk_dynamic<'t, T: TreeForm + ?Sized, V: Visit<'t>>(
    value: &'t T,
    visit: &mut V,
) -> WalkFlow {
    return_if_pruned_or_stack_low!(visit, T, walk_dynamic(value, visit));
    visit.visit_dynamic(value, &Lent::new(value))
}

/// The same for [`Form::walk_mut`].
pub(crate) fn walk_dynamic_mut<T: TreeForm + ?Sized, V: VisitMut>(
    value: &mut T,
    visit: &mut V,
) -> WalkFlow {
    return_if_pruned_or_stack_low!(visit, T, walk_dynamic_mut(value, visit));
    visit.visit_dynamic(&mut LentMut(&mut *value))
}

/// Writes both walks of a form that hands its values to the dynamic walk.
macro_rules! dynamic_walks {
    ($ty:ty) => {
        fn walk<'t, V: $crate::model::Visit<'t>>(
            value: &'t $ty,
            visit: &mut V,
        ) -> $crate::model::WalkFlow {
            $crate::form::walk_dynamic(value, visit)
        }

        fn walk_mut<V: $crate::model::VisitMut>(
            value: &mut $ty,
            visit: &mut V,
        ) -> $crate::model::WalkFlow {
            $crate::form::walk_dynamic_mut(value, visit)
        }
    };
}
pub(crate) use dynamic_walks;

/// Stands for a value, perhaps unsized, where a `&dyn Forester` is needed.
pub(crate) struct Lent<'a, T: ?Sized>(pub(crate) &'a T, pub(crate) Sharing);

/// Stands for a value, perhaps unsized, where a `&mut dyn WriteNode` is needed.
pub(crate) struct LentMut<'a, T: ?Sized>(pub(crate) &'a mut T);

impl<'a, T: ?Sized> Lent<'a, T> {
    #[inline]
    pub(crate) fn new(value: &'a T) -> Self {
        Self(value, Sharing::Owned)
    }
}

impl<T: TreeForm + ?Sized> TreeForm for Lent<'_, T> {
    type Form = AsWrapper<Hidden>;
}

impl<T: ?Sized> Wrapper for Lent<'_, T> {
    type Inner = T;
    const NULLABLE: bool = false;

    #[inline]
    fn inner(&self) -> Option<&T> {
        Some(self.0)
    }

    fn inner_mut(&mut self) -> Option<&mut T> {
        None
    }

    #[inline]
    fn sharing(&self) -> Sharing {
        self.1
    }
}

impl<T: TreeForm + ?Sized> TreeForm for LentMut<'_, T> {
    type Form = AsWrapper<Hidden>;
}

impl<T: ?Sized> Wrapper for LentMut<'_, T> {
    type Inner = T;
    const NULLABLE: bool = false;

    fn inner(&self) -> Option<&T> {
        Some(self.0)
    }

    fn inner_mut(&mut self) -> Option<&mut T> {
        Some(self.0)
    }
}

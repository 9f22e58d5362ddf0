//! Downcasts that never lengthen a lifetime, and the cast behind field adapters.
//!
//! # Soundness
//!
//! `typeid::of` erases lifetimes, so equal ids alone would let `&'a str` pass for `&'static str`.
//! A cast from `S` to a `'static` target with the same erased id is made only when `S: 'static`
//! is known too; then the two are the same type. That is known in one of two ways:
//!
//! - `S` has a [`Proof`], which safe code can make only for a `'static` type.
//! - The value was reached from one whose type has a `Proof` ([`CastOptions::in_static`]). The
//!   parts of a `'static` value are `'static`: outside code names a part either by an associated
//!   type, which outlives whatever its `Self` does, or as `dyn Forester + 'x` for every `'x` that
//!   `Self` outlives, `'static` included. `Form` cannot be implemented outside this crate.
//!
//! The flag `in_static` is part of this argument. It is raised only from a `Proof`, or from
//! `View::STATIC`, which stands for one: in `node/`, in `form::build`, and on the way down in
//! `cursor/enter.rs`, `cursor/read.rs`, `cursor/lazy.rs`, `walk/rewrite.rs`, `walk/find_all.rs`,
//! `edit/pass.rs` and `Pointer::get_mut`.
//!
//! A proof carries from one call to the next only through types that are fixed at compile time.
//! Behind `dyn`, two calls may meet different values, so there it holds within a single call and no
//! further.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;

use super::{Body, Forester, Layer, LayerOf, Shape, TreeForm};

type Invariant<T> = PhantomData<fn(T) -> T>;

/// Evidence that `T: 'x`.
pub struct Outlives<'x, T: ?Sized>(Invariant<(&'x (), *const T)>);

/// Evidence that `T` borrows nothing, which lets a value be found by its type.
pub type Proof<T> = Outlives<'static, T>;

impl<'x, T: ?Sized> Outlives<'x, T> {
    /// The evidence, where the compiler agrees.
    #[inline]
    #[expect(clippy::new_without_default, reason = "evidence has no default")]
    pub const fn new() -> Self
    where
        T: 'x,
    {
        Self(PhantomData)
    }
}

impl<P: ?Sized> Proof<P> {
    /// The proof for a pair of type parameters.
    #[inline]
    pub fn and<Q: ?Sized>(self, _: Proof<Q>) -> Proof<(PhantomData<P>, PhantomData<Q>)> {
        Outlives(PhantomData)
    }

    /// The proof for a type that borrows only what its parameters `P` do.
    #[inline]
    pub fn lift<T: BuiltFrom<P> + ?Sized>(self) -> Proof<T> {
        // Code cannot tell lifetimes apart: if this returns for a short `'x`, it would for
        // `'static`.
        let _: Outlives<'_, T> = T::outlives();
        Outlives(PhantomData)
    }
}

impl<T: ?Sized> fmt::Debug for Outlives<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Outlives")
    }
}

/// A type that lives as long as its parameters `P` do.
pub trait BuiltFrom<P: ?Sized> {
    /// Shows it: the body is `Outlives::new()`.
    fn outlives<'x>() -> Outlives<'x, Self>
    where
        P: 'x;
}

/// What a downcast may assume and how far it may look.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CastOptions {
    /// Must be true only for a value that was reached from a proven `'static` one.
    pub(crate) in_static: bool,
    /// Stop at a shared pointer, because what is behind it has been visited.
    pub(crate) outer_only: bool,
    /// Also look at what a path selects with the node: the fields that serde flattens into it, and
    /// the text of a variant's tag. A walk comes to the former by itself, and must not change the
    /// latter.
    pub(crate) as_selected: bool,
}

/// The outcome of a downcast.
#[derive(Debug)]
pub(crate) enum Found<R> {
    Yes(R),
    No,
    /// The type matches but for lifetimes, and is not known to be `'static`.
    Unproven,
    /// A value of the type was here, and the node is a snapshot of it.
    Copied,
}

/// A search through a node's layers for one type.
#[derive(Debug)]
pub struct Search<R> {
    target: TypeId,
    target_name: fn() -> &'static str,
    pub(crate) options: CastOptions,
    /// Points to the caller's `Found<&Target>` or `Found<&mut Target>`, whichever `R` stands for.
    /// It is null in a search that only asks whether there is one.
    found: *mut (),
    is_answered: bool,
    is_copied: bool,
    borrow: Invariant<R>,
}

/// A search for a shared reference.
pub type Request<'a> = Search<&'a ()>;
/// A search for a mutable reference.
pub type RequestMut<'a> = Search<&'a mut ()>;

impl<R> Search<R> {
    #[inline]
    pub(crate) fn wants<T: ?Sized>(&self) -> bool {
        typeid::of::<T>() == self.target
    }

    pub(crate) fn may_be_in(&self, shape: &'static Shape) -> bool {
        let is_mixed =
            |body: Body| body.is_open() || body.is_serialized() || matches!(body, Body::Data(_));
        shape
            .layers()
            .any(|layer| layer.is(self.target) || is_mixed(layer.body))
    }

    /// Whether `node` would answer this search.
    pub(crate) fn is_in(&self, node: &dyn Forester) -> bool {
        let Self {
            target,
            target_name,
            options,
            ..
        } = *self;
        let (found, borrow) = (std::ptr::null_mut(), PhantomData);
        let mut probe = Search {
            target,
            target_name,
            options,
            found,
            is_answered: false,
            is_copied: false,
            borrow,
        };
        node.node_provide(&mut probe);
        probe.is_answered
    }

    #[cfg(feature = "serde")]
    pub(crate) fn wants_id(&self, id: TypeId) -> bool {
        self.target == id
    }

    /// Notes that the node is a snapshot of a type that serde calls `name`.
    #[cfg(feature = "serde")]
    pub(crate) fn note_copy_of(&mut self, name: &str) {
        let path = (self.target_name)().split('<').next().unwrap_or_default();
        self.is_copied |= path.rsplit("::").next() == Some(name);
    }

    #[inline]
    fn new<T: ?Sized + 'static>(options: CastOptions, found: *mut ()) -> Self {
        let (target, target_name) = (TypeId::of::<T>(), std::any::type_name::<T>);
        Self {
            target,
            target_name,
            options,
            found,
            is_answered: false,
            is_copied: false,
            borrow: PhantomData,
        }
    }

    /// Whether to store a `T` as the answer.
    #[inline]
    fn accepts<T: ?Sized>(&mut self) -> bool {
        self.is_answered |= self.wants::<T>();
        self.wants::<T>() && !self.found.is_null()
    }
}

impl<'a> Request<'a> {
    #[inline]
    pub(crate) fn give<T: ?Sized>(&mut self, value: &'a T) {
        if self.accepts::<T>() {
            let found = if self.options.in_static {
                Found::Yes(value)
            } else {
                Found::Unproven
            };
            // SAFETY: `found` is a live `Found<&'a Target>`, and the target is `T` up to lifetimes,
            // so the layouts agree. A reference is stored only if `T` is `'static`, and so is the
            // target.
            unsafe { self.found.cast::<Found<&'a T>>().write(found) }
        }
    }
}

impl<'a> RequestMut<'a> {
    #[inline]
    pub(crate) fn give<T: ?Sized>(&mut self, value: &'a mut T) {
        if self.accepts::<T>() {
            let found = if self.options.in_static {
                Found::Yes(value)
            } else {
                Found::Unproven
            };
            // SAFETY: as in `Request::give`, for a `Found<&'a mut Target>`.
            unsafe { self.found.cast::<Found<&'a mut T>>().write(found) }
        }
    }
}

/// Finds a `T` among the layers of `node` that lie outside any cell.
#[inline]
pub(crate) fn downcast<T: ?Sized + 'static>(
    node: &(impl Forester + ?Sized),
    options: CastOptions,
) -> Found<&T> {
    let mut found = Found::No;
    let mut request = Search::new::<T>(options, (&raw mut found).cast());
    node.node_provide(&mut request);
    if request.is_copied && !request.is_answered {
        Found::Copied
    } else {
        found
    }
}

/// Finds a `T` among the layers of `node` that can be borrowed mutably.
pub(crate) fn downcast_mut<T: ?Sized + 'static>(
    node: &mut (impl Forester + ?Sized),
    options: CastOptions,
) -> Found<&mut T> {
    let mut found = Found::No;
    node.node_provide_mut(&mut Search::new::<T>(options, (&raw mut found).cast()));
    found
}

/// The downcast for a statically known source, which compiles to nothing or to `None`.
#[inline(always)]
pub(crate) fn cast<S: TreeForm + ?Sized, T: ?Sized + 'static>(value: &S) -> Option<&T> {
    let seen = LayerOf::<S>::seen(value);
    // SAFETY: by `is_exactly`, the two references have one type.
    is_exactly::<S, T>().then(|| unsafe { std::mem::transmute_copy(&seen) })
}

/// [`cast`] for mutable references.
#[inline(always)]
pub(crate) fn cast_mut<S: TreeForm + ?Sized, T: ?Sized + 'static>(value: &mut S) -> Option<&mut T> {
    let seen = std::ptr::from_mut(LayerOf::<S>::seen_mut(value));
    // SAFETY: by `is_exactly`, the two pointers have one type; `value` stays borrowed.
    is_exactly::<S, T>().then(|| unsafe { &mut *std::mem::transmute_copy::<_, *mut T>(&seen) })
}

/// Whether the type that `S` shows is `T`, lifetimes included.
#[inline(always)]
fn is_exactly<S: TreeForm + ?Sized, T: ?Sized + 'static>() -> bool {
    LayerOf::<S>::VISIBLE
        && typeid::of::<<LayerOf<S> as Layer<S>>::Seen>() == TypeId::of::<T>()
        && S::static_proof().is_some()
}

/// A reference to the outermost layer of a `'static` value. Its type is hidden, so that the code
/// that passes it on is compiled only once. `R` says whether it is mutable, as for [`Search`].
pub(crate) struct ErasedRef<R> {
    id: TypeId,
    /// Points to a `&T` or a `&mut T` on the stack, which is a thin pointer even if `T` is unsized.
    reference: *mut (),
    borrow: PhantomData<R>,
}

impl<'a> ErasedRef<&'a ()> {
    #[inline(always)]
    pub(crate) fn new<S: TreeForm + ?Sized>(
        seen: &'a mut &<LayerOf<S> as Layer<S>>::Seen,
    ) -> Option<Self> {
        Self::proven::<S>(std::ptr::from_mut(seen).cast())
    }
}

impl<'a> ErasedRef<&'a mut ()> {
    #[inline(always)]
    pub(crate) fn new_mut<S: TreeForm + ?Sized>(
        seen: &'a mut &mut <LayerOf<S> as Layer<S>>::Seen,
    ) -> Option<Self> {
        Self::proven::<S>(std::ptr::from_mut(seen).cast())
    }

    #[inline]
    pub(crate) fn get_mut<T: ?Sized + 'static>(&mut self) -> Option<&mut T> {
        // SAFETY: as in `get`, and the reference is a `&mut T`, which is reborrowed for as long as
        // `self` is.
        (self.id == TypeId::of::<T>()).then(|| unsafe { &mut **self.reference.cast::<&mut T>() })
    }
}

impl<R> ErasedRef<R> {
    #[inline]
    pub(crate) fn is(&self, id: TypeId) -> bool {
        self.id == id
    }

    #[inline(always)]
    fn proven<S: TreeForm + ?Sized>(reference: *mut ()) -> Option<Self> {
        let id = typeid::of::<<LayerOf<S> as Layer<S>>::Seen>();
        (LayerOf::<S>::VISIBLE && S::static_proof().is_some()).then_some(Self {
            id,
            reference,
            borrow: PhantomData,
        })
    }

    #[inline]
    pub(crate) fn get<T: ?Sized + 'static>(&self) -> Option<&T> {
        // SAFETY: the layer has the id of `T` and both are `'static`, so they are one type. The
        // reference is borrowed for as long as `R` is, and `&mut T` has the layout of `&T`.
        (self.id == TypeId::of::<T>()).then(|| unsafe { *self.reference.cast::<&T>() })
    }
}

/// An owned `'static` value on its way into or out of a tree.
pub struct Detached {
    /// That of the `T` in the boxed `Box<T>`.
    id: TypeId,
    value: Box<dyn Erased>,
}

trait Erased {}

impl<T: ?Sized> Erased for Box<T> {}

impl Detached {
    /// Detaches a value.
    pub fn new<T: 'static>(value: T) -> Self {
        Self {
            id: TypeId::of::<T>(),
            value: Box::new(Box::new(value)),
        }
    }

    /// Detaches a value, if `in_static` says, as [`CastOptions::in_static`] does, that it borrows
    /// nothing.
    pub(crate) fn proven<T>(value: T, in_static: bool) -> Option<Self> {
        let value: Box<dyn Erased + '_> = in_static.then(|| Box::new(Box::new(value)))?;
        // SAFETY: only the lifetime changes, and `T` is `'static`.
        let value = unsafe { std::mem::transmute::<Box<dyn Erased + '_>, Box<dyn Erased>>(value) };
        Some(Self {
            id: typeid::of::<T>(),
            value,
        })
    }

    /// Whether its value is what a downcast finds in a layer.
    pub(crate) fn is_seen_in(&self, layer: &Shape) -> bool {
        layer.is(self.id)
    }

    /// Whether it holds a `T`, given the same evidence for `T`.
    fn is<T: ?Sized>(&self, in_static: bool) -> bool {
        in_static && self.id == typeid::of::<T>()
    }

    pub(crate) fn take<T: ?Sized>(self, in_static: bool) -> Result<Box<T>, Self> {
        if !self.is::<T>(in_static) {
            return Err(self);
        }
        // SAFETY: `T` is `'static` and has the id of the boxed value, so that is its type.
        Ok(unsafe { *Box::from_raw(Box::into_raw(self.value).cast::<Box<T>>()) })
    }

    /// Exchanges its value with `place`, if that has the same type.
    pub(crate) fn swap<T>(&mut self, place: &mut T, in_static: bool) -> bool {
        if self.is::<T>(in_static) {
            // SAFETY: as in `take`.
            std::mem::swap(place, unsafe {
                &mut **(&raw mut *self.value).cast::<Box<T>>()
            });
        }
        self.is::<T>(in_static)
    }
}

impl fmt::Debug for Detached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Detached").finish_non_exhaustive()
    }
}

/// A `T` that is a tree in the way that `How` says.
#[derive(Debug)]
#[repr(transparent)]
pub struct Adapted<T, How>(pub T, PhantomData<fn() -> How>);

impl<T, How> Adapted<T, How> {
    pub(crate) fn new(value: T) -> Self {
        Self(value, PhantomData)
    }

    /// Views a field through its adapter.
    #[inline]
    pub fn of(value: &T) -> &Self {
        // SAFETY: `Self` is `repr(transparent)` over `T` and adds no invariant.
        unsafe { &*std::ptr::from_ref(value).cast::<Self>() }
    }

    /// Views a field through its adapter, mutably.
    #[inline]
    pub fn of_mut(value: &mut T) -> &mut Self {
        // SAFETY: as in `of`.
        unsafe { &mut *std::ptr::from_mut(value).cast::<Self>() }
    }
}

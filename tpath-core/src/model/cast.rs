//! Downcasts that never lengthen a lifetime, and the cast behind field adapters.
//!
//! # Soundness
//!
//! `typeid::of` erases lifetimes, so equal ids alone would let `&'a str` pass for `&'static str`.
//! A cast from `S` to a `'static` target with the same erased id is made only when `S: 'static`
//! is known too; then the two are the same type. That is known in one of two ways:
//!
//! - `S` has a [`Proof`], which safe code can make only for a `'static` type.
//! - The value was reached from one whose type has a `Proof`. The parts of a `'static` value are
//!   `'static`: outside code names a part either by an associated type, which outlives whatever its
//!   `Self` does, or as a type that outlives every `'x` that `Self` does, `'static` included. `Form`
//!   cannot be implemented outside this crate. The data of a `Navigator` is no such part, and
//!   inherits nothing.
//!
//! That an associated type outlives what its `Self` does is the compiler's rule. Where the compiler
//! breaks it, as for the `Output` of a closure, this is as unsound as `Any` is.
//!
//! [`InStatic`] stands for either. Only this module can make one that holds, and only from a
//! `Proof`. Other modules hand it down from a value to its parts, and never out to the layers
//! around it: a `&'a String` has `'static` parts. It also passes through the stand-ins for a root and
//! for a guard. Those do borrow, but their layer is hidden and they cannot be built.
//!
//! The same evidence lets code with a `Self: 'static` bound run on a part: see [`MakeIfStatic`].
//!
//! A proof carries from one call to the next only through types that are fixed at compile time.
//! Behind `dyn`, two calls may meet different values, so there it holds within a single call and no
//! further.
//!
//! A value that does borrow is never cast. It is passed to a callback whose type says that it takes
//! every lifetime, and a [`Loan`] carries that callback. The marker of its family is compared as any
//! other type is: by its id, and with a `Proof`. So:
//!
//! - Variance does not matter, and nor do cells inside the value, since it keeps its real type. A
//!   callback that keeps a borrow, or moves one between two lifetimes, does not compile.
//! - A `for<'a>` in a field is part of the value's type, and one in a parameter of the marker's id.
//! - A parameter that borrows has no `Proof`, and so neither has the marker.
//! - A hand-written `Family` or `Lender` gets back the very type that was put in the loan, and has to
//!   work for every lifetime of that loan.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{BitOr, BitOrAssign};

use super::{Body, Family, Layer, LayerOf, ReadNode, Ref, Shape, TreeForm, WriteNode, refuse};
use crate::base::error::Error;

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

/// Evidence, or the lack of it, that a value is `'static`: its type has a [`Proof`], or that of a
/// value that it is a part of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct InStatic(bool);

impl InStatic {
    pub(crate) const UNKNOWN: Self = Self(false);

    /// That for a value of this type, and for its parts.
    #[inline(always)]
    pub(crate) fn of<T: TreeForm + ?Sized>() -> Self {
        Self(T::static_proof().is_some())
    }

    #[inline(always)]
    pub(crate) fn holds(self) -> bool {
        self.0
    }

    /// Runs `make` if the value that this is the evidence for is `'static`. `make` has to be of a type
    /// that could be a part of that value.
    pub(crate) fn make(self, make: &dyn MakeIfStatic) -> Option<Detached> {
        // SAFETY: only the lifetime changes. The type behind the `dyn` outlives whatever the value does,
        // and the value is `'static`.
        let make = self.0.then(|| unsafe {
            std::mem::transmute::<&dyn MakeIfStatic, &(dyn MakeIfStatic + 'static)>(make)
        })?;
        make.make()
    }
}

/// Code that compiles only for a `'static` type, in a type that need not be one.
pub(crate) trait MakeIfStatic {
    fn make(&self) -> Option<Detached>
    where
        Self: 'static;
}

impl BitOr for InStatic {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for InStatic {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// What a downcast may assume and how far it may look.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CastOptions {
    pub(crate) in_static: InStatic,
    /// Stop at a shared pointer, because what is behind it has been visited.
    pub(crate) outer_only: bool,
    /// Also look at what a path selects with the node: the fields that serde flattens into it, and
    /// the text of a variant's tag. A walk comes to the former by itself, and must not change the
    /// latter.
    pub(crate) as_selected: bool,
    /// Find nothing at a field that conceals a tree, since the walk goes on to that tree.
    pub(crate) enters_rust_values: bool,
    /// Find nothing at a secret field, since what is found goes to the reader of a path.
    pub(crate) hides_secrets: bool,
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

impl<R> Found<R> {
    /// The value, if there is one. One that is there but cannot be handed out is an error.
    #[inline(always)]
    pub(crate) fn or_refuse<T: ?Sized>(self) -> Result<Option<R>, Error> {
        match self {
            Self::Yes(value) => Ok(Some(value)),
            Self::No => Ok(None),
            Self::Unproven => Err(refuse::unproven::<T>()),
            Self::Copied => Err(refuse::copied::<T>()),
        }
    }
}

/// A `&'f mut M::Sink<'f>` for some marker `M`, which is hidden.
#[derive(Debug)]
pub struct Loan<'f> {
    marker: TypeId,
    /// Points to that reference, which is a thin pointer.
    sink: *mut (),
    borrow: Invariant<&'f mut ()>,
}

impl<'f> Loan<'f> {
    /// Hides the marker.
    #[inline(always)]
    pub fn new<M: Family + 'static>(sink: &'f mut &'f mut M::Sink<'f>) -> Self {
        Self {
            marker: TypeId::of::<M>(),
            sink: &raw mut *sink as *mut (),
            borrow: PhantomData,
        }
    }

    /// Runs `then` on the sink, if it is that of `M`.
    #[inline(always)]
    pub fn open<M: Family>(self, _: Proof<M>, then: impl FnOnce(&mut M::Sink<'f>)) {
        if self.marker == typeid::of::<M>() {
            // SAFETY: `M` is `'static` and has the id of the marker, so it is that type, and its sink
            // is the one that `new` borrowed for `'f`.
            then(unsafe { &mut **self.sink.cast::<*mut M::Sink<'f>>() });
        }
    }
}

/// A search through a node's layers for one type.
#[derive(Debug)]
pub struct Downcast<R> {
    target: TypeId,
    target_name: fn() -> &'static str,
    pub(crate) options: CastOptions,
    /// Points to the caller's `Found<&Target>` or `Found<&mut Target>`, whichever `R` stands for.
    /// It is null in a search that only asks whether there is one.
    found: *mut (),
    is_answered: bool,
    is_copied: bool,
    /// For a target that may borrow. It outlives the search, and goes only to a [`Lender`](super::Lender),
    /// which takes any lifetime.
    loan: Option<Loan<'static>>,
    borrow: Invariant<R>,
}

/// A search for a shared reference.
pub type Request<'a> = Downcast<&'a ()>;
/// A search for a mutable reference.
pub type RequestMut<'a> = Downcast<&'a mut ()>;

impl<R> Downcast<R> {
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
    pub(crate) fn is_in(&self, node: &dyn ReadNode) -> bool {
        let Self {
            target,
            target_name,
            options,
            ..
        } = *self;
        let found = std::ptr::null_mut();
        let borrow = PhantomData;
        let mut probe = Downcast {
            target,
            target_name,
            options,
            found,
            is_answered: false,
            is_copied: false,
            loan: None,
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
        let target = TypeId::of::<T>();
        let target_name = std::any::type_name::<T>;
        Self {
            target,
            target_name,
            options,
            found,
            is_answered: false,
            is_copied: false,
            loan: None,
            borrow: PhantomData,
        }
    }

    fn lending<T: ?Sized + 'static>(
        options: CastOptions,
        Loan { marker, sink, .. }: Loan<'_>,
    ) -> Self {
        Self {
            loan: Some(Loan {
                marker,
                sink,
                borrow: PhantomData,
            }),
            ..Self::new::<T>(options, std::ptr::null_mut())
        }
    }

    pub(crate) fn take_loan(&mut self) -> Option<Loan<'static>> {
        self.loan.take()
    }

    /// Whether to store a value of this type as the answer.
    #[inline]
    fn accepts(&mut self, id: TypeId) -> bool {
        self.is_answered |= id == self.target;
        id == self.target && !self.found.is_null()
    }
}

impl<'a> Request<'a> {
    #[inline]
    pub(crate) fn give<T: ?Sized>(&mut self, value: &'a T) {
        if self.accepts(typeid::of::<T>()) {
            let found = if self.options.in_static.0 {
                Found::Yes(value)
            } else {
                Found::Unproven
            };
            // SAFETY: `found` is a live `Found<&'a Target>`, since `downcast` gives both the same
            // lifetime. The target is `T` up to lifetimes, so the layouts agree. A reference is stored
            // only if `T` is `'static`, and so is the target.
            unsafe { self.found.cast::<Found<&'a T>>().write(found) }
        }
    }
}

impl<'a> RequestMut<'a> {
    #[inline]
    pub(crate) fn give<T: ?Sized>(&mut self, value: &'a mut T) {
        if self.accepts(typeid::of::<T>()) {
            let found = if self.options.in_static.0 {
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
pub(crate) fn downcast<'a, T: ?Sized + 'static>(
    node: &'a (impl ReadNode + ?Sized),
    options: CastOptions,
) -> Found<&'a T> {
    let mut found = Found::No;
    let mut request: Request<'a> = Downcast::new::<T>(options, (&raw mut found).cast());
    node.node_provide(&mut request);
    if request.is_copied && !request.is_answered {
        Found::Copied
    } else {
        found
    }
}

/// Finds a `T` among the layers of `node` that can be borrowed mutably.
pub(crate) fn downcast_mut<'a, T: ?Sized + 'static>(
    node: &'a mut (impl WriteNode + ?Sized),
    options: CastOptions,
) -> Found<&'a mut T> {
    let mut found = Found::No;
    let mut request: RequestMut<'a> = Downcast::new::<T>(options, (&raw mut found).cast());
    node.node_provide_mut(&mut request);
    found
}

/// Whether a downcast to the type with this id would find a layer of `node`, proven or not.
pub(crate) fn has_layer_of(node: &dyn ReadNode, target: TypeId, options: CastOptions) -> bool {
    Request {
        target,
        ..Downcast::new::<()>(options, std::ptr::null_mut())
    }
    .is_in(node)
}

/// Hands the layer of `node` that is a `T` but for its lifetimes to a loan.
pub(crate) fn lend_to<T: ?Sized + 'static>(
    node: &dyn ReadNode,
    options: CastOptions,
    loan: Loan<'_>,
) {
    node.node_provide(&mut Downcast::lending::<T>(options, loan));
}

/// The same, mutably. Returns whether the layer could be borrowed so.
pub(crate) fn lend_to_mut<T: ?Sized + 'static>(
    node: &mut dyn WriteNode,
    options: CastOptions,
    loan: Loan<'_>,
) -> bool {
    let mut request = Downcast::lending::<T>(options, loan);
    node.node_provide_mut(&mut request);
    request.is_answered
}

/// A reference to the outermost layer of a value. Its type is hidden, so that the code that takes it
/// is compiled only once. `R` says whether it is mutable and for how long it is borrowed.
#[derive(Debug)]
pub struct Offer<'s, R> {
    id: TypeId,
    in_static: InStatic,
    /// Points to a `&T` or a `&mut T` on the stack, which is a thin pointer even if `T` is unsized.
    reference: *mut (),
    /// Takes `reference`.
    lend: Option<unsafe fn(*mut (), Loan<'_>)>,
    borrow: PhantomData<(&'s mut (), R)>,
}

type Seen<S> = <LayerOf<S> as Layer<S>>::Seen;

/// # Safety
///
/// `reference` points to a live `&mut Seen<S>` that is not in use or, unless `MUTABLE`, to a `&Seen<S>`.
#[inline(always)]
unsafe fn lend_layer<S: TreeForm + ?Sized, const MUTABLE: bool>(
    reference: *mut (),
    loan: Loan<'_>,
) {
    // SAFETY: the caller has promised it.
    let seen = unsafe {
        if MUTABLE {
            Ref::Mutable(&mut **reference.cast::<&mut Seen<S>>())
        } else {
            Ref::Shared(*reference.cast::<&Seen<S>>())
        }
    };
    if let Some(lend) = LayerOf::<S>::lender() {
        lend(seen, loan);
    }
}

impl<'s, 't> Offer<'s, &'t ()> {
    #[inline(always)]
    pub(crate) fn new<S: TreeForm + ?Sized>(seen: &'s mut &'t Seen<S>) -> Self {
        Self {
            id: typeid::of::<Seen<S>>(),
            in_static: InStatic::of::<S>(),
            reference: &raw mut *seen as *mut (),
            lend: if const { S::HAS_LENDER } {
                Some(lend_layer::<S, false>)
            } else {
                None
            },
            borrow: PhantomData,
        }
    }

    /// The value, for as long as the tree is borrowed.
    #[inline(always)]
    pub(crate) fn into_ref<T: ?Sized + 'static>(self) -> Found<&'t T> {
        // SAFETY: by `if_static`, the reference is a `&'t T`.
        self.if_static::<T, _>(|| unsafe { *self.reference.cast::<&'t T>() })
    }
}

impl<'s> Offer<'s, &mut ()> {
    #[inline(always)]
    pub(crate) fn new_mut<S: TreeForm + ?Sized>(seen: &'s mut &mut Seen<S>) -> Self {
        Self {
            id: typeid::of::<Seen<S>>(),
            in_static: InStatic::of::<S>(),
            reference: &raw mut *seen as *mut (),
            lend: if const { S::HAS_LENDER } {
                Some(lend_layer::<S, true>)
            } else {
                None
            },
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn get_mut<T: ?Sized + 'static>(&mut self) -> Found<&mut T> {
        // SAFETY: by `if_static`, the reference is a `&mut T`. It is reborrowed for as long as `self` is.
        self.if_static::<T, _>(|| unsafe { &mut **self.reference.cast::<&mut T>() })
    }
}

impl<R> Offer<'_, R> {
    #[inline(always)]
    pub(crate) fn id(&self) -> TypeId {
        self.id
    }

    /// Hands the value to a loan, if it has a family.
    #[inline(always)]
    pub(crate) fn lend(&mut self, loan: Loan<'_>) {
        if let Some(lend) = self.lend {
            // SAFETY: both were made from one reference, which `self` borrows.
            unsafe { lend(self.reference, loan) }
        }
    }

    /// Adds what is known of a value that it is a part of.
    #[inline(always)]
    pub(crate) fn within(mut self, in_static: InStatic) -> Self {
        self.in_static |= in_static;
        self
    }

    /// Calls `cast` only if the layer has the id of `T` and is `'static`, so that they are one type.
    #[inline(always)]
    fn if_static<T: ?Sized + 'static, V>(&self, cast: impl FnOnce() -> V) -> Found<V> {
        match (self.id == TypeId::of::<T>(), self.in_static.0) {
            (true, true) => Found::Yes(cast()),
            (true, false) => Found::Unproven,
            (false, _) => Found::No,
        }
    }

    #[inline(always)]
    pub(crate) fn get<T: ?Sized + 'static>(&self) -> Found<&T> {
        // SAFETY: by `if_static`, the reference is a `&T` or a `&mut T`, which have one layout.
        self.if_static::<T, _>(|| unsafe { *self.reference.cast::<&T>() })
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

    /// Detaches a value, if it is known to borrow nothing.
    pub(crate) fn proven<T>(value: T, in_static: InStatic) -> Option<Self> {
        let value: Box<dyn Erased + '_> = in_static.0.then(|| Box::new(Box::new(value)))?;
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
    fn is<T: ?Sized>(&self, in_static: InStatic) -> bool {
        in_static.0 && self.id == typeid::of::<T>()
    }

    pub(crate) fn take<T: ?Sized>(self, in_static: InStatic) -> Result<Box<T>, Self> {
        if !self.is::<T>(in_static) {
            return Err(self);
        }
        // SAFETY: `T` is `'static` and has the id of the boxed value, so that is its type.
        Ok(unsafe { *Box::from_raw(Box::into_raw(self.value).cast::<Box<T>>()) })
    }

    #[cfg(feature = "serde")]
    pub(crate) fn downcast<T: 'static>(self) -> Result<Box<T>, Self> {
        self.take(InStatic(true))
    }

    pub(crate) fn downcast_ref<T: 'static>(&self) -> Option<&T> {
        // SAFETY: as in `take`.
        self.is::<T>(InStatic(true))
            .then(|| unsafe { &**(&raw const *self.value).cast::<Box<T>>() })
    }

    /// Its value if that is a `&'static T`, which is a `&T` for any lifetime.
    pub(crate) fn into_reference<'a, T: ?Sized>(self, _: Proof<T>) -> Option<&'a T> {
        // SAFETY: `T` is `'static`, so the only `'static` type with this id is `&'static T`.
        (self.id == typeid::of::<&T>())
            .then(|| unsafe { **(&raw const *self.value).cast::<Box<&T>>() })
    }

    /// Exchanges its value with `place`, if that has the same type.
    pub(crate) fn swap<T>(&mut self, place: &mut T, in_static: InStatic) -> bool {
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

/// An owner of the allocation of a `cow` field, which a mutable walk holds until it ends.
///
/// # Soundness
///
/// The pointer may borrow, and its lifetimes are hidden. They outlive the walk, since the walk borrows
/// the tree, so dropping it is sound.
///
/// It is cloned only into an owner of the same allocation, or of the one that it is a mapped copy of.
/// By variance, that owner's type may have other lifetimes, but the original is valid for both types.
/// So is the copy: it was made from the original by code that works for every lifetime, and so had no
/// other borrows to put in it. A callback for one lifetime alone is given only proven `'static` values.
/// If the proof is that of the value's own type, it holds for both owners. If it is inherited from one
/// owner, `walk/sharing.rs` gives the copy only to owners that are proven too, and so of the same type.
#[expect(missing_debug_implementations, reason = "it may hold a secret")]
pub struct HeldPointer(Detached);

impl HeldPointer {
    pub(crate) fn new<P>(pointer: P) -> Self {
        let value: Box<dyn Erased + '_> = Box::new(Box::new(pointer));
        // SAFETY: only the lifetime changes, and the walk drops the value before any real one ends.
        let value = unsafe { std::mem::transmute::<Box<dyn Erased + '_>, Box<dyn Erased>>(value) };
        Self(Detached {
            id: typeid::of::<P>(),
            value,
        })
    }

    pub(crate) fn cloned<P: Clone>(&self) -> Option<P> {
        // SAFETY: the boxed value is a `P` but for lifetimes, and is valid for those of `P`, as argued above.
        (self.0.id == typeid::of::<P>())
            .then(|| unsafe { P::clone(&*(&raw const *self.0.value).cast::<Box<P>>()) })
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

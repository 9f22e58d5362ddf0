//! Asks the compiler what a type implements. Every probe in the generated code is written here.
//!
//! A probe is a method call that falls back to another method if a trait is not implemented. Method
//! lookup ignores lifetimes, though. It would pick `impl Default for Name<'static>` for a `Name<'a>`,
//! and the borrow check would then fail. So [`Probe::of`] refuses a type that may borrow.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Generics, Type};

use crate::generics::{is_static, mentions_lifetime};
use crate::model::Container;
use crate::types::{name_and_arguments, parts, ungrouped};

/// The receiver of a probe's methods.
pub(super) struct Probe(TokenStream);

impl ToTokens for Probe {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.0.to_tokens(tokens);
    }
}

impl Probe {
    fn new(ty: impl ToTokens, may_borrow_input: bool) -> Self {
        let strings = may_borrow_input.then(|| quote!(, __tp::probe::Copying));
        Self(quote!((&&&&__tp::probe::Probe::<#ty #strings>::NEW)))
    }

    /// For a type in a field, unless it may borrow.
    pub(super) fn of(ty: &Type, generics: &Generics) -> Option<Self> {
        is_static(ty, generics).then(|| Self::new(ty, mentions_lifetime(ty)))
    }

    /// For the type that the derive describes, unless it may borrow.
    pub(super) fn of_target(container: &Container<'_>) -> Option<Self> {
        // With a `bound`, its `Deserialize` may hold only for input that lives for ever.
        let may_borrow_input = container.has_deserialize_bound();
        is_static(&syn::parse_quote!(Self), &container.input.generics)
            .then(|| Self::new(container.target(), may_borrow_input))
    }

    /// For `Default`, which the standard containers have whatever their contents borrow.
    pub(super) fn for_default(ty: &Type, generics: &Generics) -> Option<Self> {
        has_plain_default(ty, generics).then(|| Self::new(ty, false))
    }

    /// For `Drop`, whose impl has to cover every lifetime, and for code that runs only where the
    /// type is `'static`.
    pub(super) fn whatever_it_borrows(ty: impl ToTokens) -> Self {
        Self::new(ty, false)
    }
}

/// Whether a type has a `Default` for all lifetimes or for none.
fn has_plain_default(ty: &Type, generics: &Generics) -> bool {
    const EMPTY: &[&str] = &[
        "Option",
        "Vec",
        "VecDeque",
        "LinkedList",
        "BinaryHeap",
        "BTreeMap",
        "BTreeSet",
        "HashMap",
        "HashSet",
        "IndexMap",
        "IndexSet",
        "OnceCell",
        "OnceLock",
        "Weak",
        "PhantomData",
    ];
    const AROUND_A_DEFAULT: &[&str] = &[
        "Box", "Rc", "Arc", "Cow", "Cell", "RefCell", "Mutex", "RwLock",
    ];
    let ty = ungrouped(ty);
    let parts_have = || {
        parts(ty)
            .iter()
            .all(|part| has_plain_default(part, generics))
    };
    match (ty, name_and_arguments(ty)) {
        _ if is_static(ty, generics) => true,
        (Type::Reference(_) | Type::Slice(_), _) => true,
        (Type::Tuple(_) | Type::Array(_), _) => parts_have(),
        (_, Some((name, _))) if EMPTY.contains(&name.as_str()) => true,
        (_, Some((name, _))) if AROUND_A_DEFAULT.contains(&name.as_str()) => parts_have(),
        // Only its bounds say whether a parameter, or an associated type of one, has a default.
        (Type::Path(path), _) => path
            .path
            .segments
            .first()
            .is_some_and(|first| generics.type_params().any(|own| own.ident == first.ident)),
        _ => false,
    }
}

//! Asks the compiler what a type implements. Every probe in the generated code is written here.
//!
//! A probe is a method call that falls back to another method if a trait is not implemented. Method
//! lookup ignores lifetimes, though. It would pick `impl Default for Name<'static>` for a `Name<'a>`,
//! and the borrow check would then fail. So [`Probe::of`] refuses a type that may borrow.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Generics, Type};

use super::Header;
use crate::generics::{any_lifetimes, is_declared_static, is_static, mentions_lifetime};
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

    /// For `Drop`, whose impl has to cover every lifetime, for [`for_any_lifetime`], and for code that
    /// runs only where the type is `'static`.
    pub(super) fn whatever_it_borrows(ty: impl ToTokens) -> Self {
        Self::new(ty, false)
    }
}

/// The probes for a type that borrows only through its lifetime parameters. They ask for a bound such as
/// `for<'a> Name<'a>: Default`, which method lookup does not mistake for `Name<'static>: Default`.
pub(super) fn for_any_lifetime(
    container: &Container<'_>,
    header: Header<'_>,
) -> Option<TokenStream> {
    let generics = &container.input.generics;
    let has_static_types = generics
        .type_params()
        .all(|own| is_declared_static(own, generics));
    if generics.lifetimes().next().is_none()
        || !has_static_types
        || container.options.remote.is_some()
    {
        return None;
    }
    let own = container.own_type();
    let (lifetimes, with_any) = any_lifetimes(&container.ident, generics);
    let with_any = quote!(for<#(#lifetimes),*> #with_any);
    let default = header.of_probe(
        quote!(__AnyDefault<#own>),
        quote!(#with_any: ::core::default::Default),
    );
    let clone = header.of_probe(
        quote!(__AnyClone<#own>),
        quote!(#with_any: ::core::clone::Clone),
    );
    Some(quote! {
        trait __AnyDefault<__T> { fn default_for_any_lifetime(&self) -> __tp::Option<__T>; }
        #default {
            #[inline]
            fn default_for_any_lifetime(&self) -> __tp::Option<#own> { __tp::Some(::core::default::Default::default()) }
        }
        trait __AnyClone<__T> { fn clone_for_any_lifetime(&self, __value: &__T) -> __tp::Option<__T>; }
        #clone {
            #[inline]
            fn clone_for_any_lifetime(&self, __value: &#own) -> __tp::Option<#own> { __tp::Some(::core::clone::Clone::clone(__value)) }
        }
    })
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

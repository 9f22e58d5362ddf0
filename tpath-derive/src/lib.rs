//! The macros behind [tpath](https://docs.rs/tpath). Depend on that crate, which re-exports them.
//!
//! The derive parses attributes (`attr`, `serde_attr`) into a `model`, and `check`s that. `layout`
//! works out the nodes that the type makes, `bound` the where clause, and `expand` writes the impls.
//! The derive collects all of a type's mistakes, and emits an impl even then, so that they are the
//! only errors that the user sees.

mod adapt;
mod attr;
mod bound;
mod case;
mod check;
mod errors;
mod expand;
mod follow;
mod generics;
mod is_tree;
mod layout;
mod model;
mod notes;
mod parse;

mod serde_attr;
mod types;

use proc_macro::TokenStream;

/// Makes a struct or enum a `Tree`, which can be queried, walked, mapped and edited.
///
/// `#[tree(…)]` on the type, a variant or a field adjusts it; the `guide::derive` page lists the
/// options.
#[proc_macro_derive(Tree, attributes(tree, serde))]
pub fn derive_tree(input: TokenStream) -> TokenStream {
    let input = syn::parse_macro_input!(input as syn::DeriveInput);
    let errors = errors::Errors::default();
    let container = model::Container::new(&input, &errors);
    check::container(&container, &errors);
    match errors.finish() {
        None => expand::container(&container),
        Some(errors) => errors
            .into_compile_error()
            .into_iter()
            .chain(expand::stand_in(&container))
            .collect(),
    }
    .into()
}

/// Fails to compile if its string literal is no valid path.
#[cfg(feature = "path-macro")]
#[doc(hidden)]
#[proc_macro]
pub fn check_path(input: TokenStream) -> TokenStream {
    let literal = syn::parse_macro_input!(input as syn::LitStr);
    match tpath_core::TPath::parse(&literal.value()) {
        Ok(_) => TokenStream::new(),
        Err(error) => syn::Error::new(literal.span(), error)
            .into_compile_error()
            .into(),
    }
}

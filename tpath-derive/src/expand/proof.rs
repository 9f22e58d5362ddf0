//! What shows that a type is `'static`, or that only its lifetimes keep it from being.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{GenericParam, Ident, Lifetime, WherePredicate};

use super::{Header, local};
use crate::bound::Bounds;
use crate::model::Container;

/// The items that this adds to the impl of `TreeForm`, and the impls beside it.
pub(super) fn expand(
    container: &Container<'_>,
    bounds: &Bounds,
    header: Header<'_>,
) -> (TokenStream, TokenStream) {
    if container.input.generics.lifetimes().next().is_some() {
        return family(container, bounds);
    }
    let no_lifetimes = header(quote!(__tp::NoLifetimes));
    let Some(parameters) = &bounds.proven_from else {
        return (quote!(), quote!(#no_lifetimes {}));
    };
    let Proof {
        is_sure,
        proof,
        built_from,
    } = Proof::of(parameters, &container.krate(), header);
    let items = quote! {
        const IS_STATIC: __tp::bool = #is_sure;
        #[inline]
        fn static_proof() -> __tp::Option<__tp::Proof<Self>> { __tp::Some(#proof) }
    };
    (items, quote!(#no_lifetimes {} #built_from))
}

/// The proof for a type, from those of its parameters.
struct Proof {
    is_sure: TokenStream,
    /// An expression, which returns `None` if a parameter has no proof.
    proof: TokenStream,
    built_from: Option<TokenStream>,
}

impl Proof {
    fn of(parameters: &[Ident], krate: &TokenStream, header: Header<'_>) -> Self {
        let each = parameters.iter().map(|parameter| {
            (
                quote!(#parameter),
                quote!(<#parameter as #krate::form::TreeForm>::static_proof()?),
            )
        });
        let all = each.reduce(|(types, proofs), (ty, proof)| {
            (
                quote!((__tp::Phantom<#types>, __tp::Phantom<#ty>)),
                quote!(#proofs.and(#proof)),
            )
        });
        Self {
            is_sure: quote!(true #(&& <#parameters as #krate::form::TreeForm>::IS_STATIC)*),
            proof: all.as_ref().map_or_else(|| quote!(__tp::Proof::new()), |(_, proofs)| quote!(#proofs.lift())),
            built_from: all.map(|(types, _)| {
                let built_from = header(quote!(__tp::BuiltFrom<#types>));
                quote! {
                    #built_from {
                        #[inline]
                        fn outlives<'__x>() -> __tp::Outlives<'__x, Self> where #types: '__x { __tp::Outlives::new() }
                    }
                }
            }),
        }
    }
}

/// The marker of a type's family, and both sides of a call through it.
fn family(container: &Container<'_>, bounds: &Bounds) -> (TokenStream, TokenStream) {
    let (input, krate) = (container.input, container.krate());
    let (ident, visibility, generics) = (&input.ident, &input.vis, &input.generics);
    let (mut declared, mut arguments) = (Vec::new(), Vec::new());
    for parameter in &generics.params {
        let (declaration, name) = match parameter {
            GenericParam::Lifetime(_) => continue,
            GenericParam::Type(syn::TypeParam { ident, bounds, .. }) => {
                let bounds = bounds
                    .iter()
                    .filter(|bound| is_free(bound.to_token_stream(), container));
                (quote!(#ident: #(#bounds)+*), ident)
            }
            GenericParam::Const(syn::ConstParam { ident, ty, .. }) => {
                (quote!(const #ident: #ty), ident)
            }
        };
        declared.push(declaration);
        arguments.push(name);
    }
    let types: Vec<&Ident> = generics
        .type_params()
        .map(|parameter| &parameter.ident)
        .collect();
    let bare = generics
        .params
        .iter()
        .filter_map(|parameter| match parameter {
            GenericParam::Lifetime(_) => None,
            GenericParam::Type(syn::TypeParam { ident, .. }) => {
                Some(quote!(#ident: ?::core::marker::Sized))
            }
            GenericParam::Const(syn::ConstParam { ident, ty, .. }) => {
                Some(quote!(const #ident: #ty))
            }
        });
    let marker = quote!(__Family<#(#arguments),*>);
    let free = free_predicates(container, bounds);
    let marker_header = |name: TokenStream| quote!(#[automatically_derived] impl<#(#declared),*> #name for #marker where #(#free,)*);

    let any: Vec<Lifetime> = (0..generics.lifetimes().count())
        .map(|number| Lifetime::new(&format!("'__any{number}"), Span::mixed_site()))
        .collect();
    let member = quote!(#ident<#(#any,)* #(#arguments),*>);
    let (call, then, sink, value, loan) = (
        local("__call"),
        local("__then"),
        local("__sink"),
        local("__value"),
        local("__loan"),
    );

    let mut with_callback = generics.clone();
    with_callback.params.extend::<[GenericParam; 4]>([
        syn::parse_quote!(__F),
        syn::parse_quote!(__S),
        syn::parse_quote!(__R),
        syn::parse_quote!(__A: __tp::Signature),
    ]);
    let (with_callback, own_arguments, predicates) = (
        with_callback.split_for_impl().0,
        generics.split_for_impl().1,
        &bounds.predicates,
    );
    let family = marker_header(quote!(__tp::Family));
    let proof = bounds
        .proven_from
        .as_ref()
        .map(|parameters| Proof::of(parameters, &krate, &marker_header));
    let built_from = proof.as_ref().map(|proof| &proof.built_from);
    let impls = quote! {
        #[doc(hidden)]
        #[allow(missing_debug_implementations, missing_copy_implementations, unreachable_pub, unnameable_types)]
        #visibility struct __Family<#(#bare),*>(#(__tp::Phantom<*mut #types>),*);

        #family { type Sink<'__f> = dyn for<#(#any),*> __tp::Takes<#member> + '__f; }
        #built_from

        #[automatically_derived]
        impl #with_callback __tp::Borrowed<__F, __S, __R, __A> for #ident #own_arguments
        where #(#predicates,)* #(#types: 'static,)* __F: for<#(#any),*> __tp::Callback<#member, __S, __R, __A> {
            #[inline(always)]
            fn with_loan(#call: &mut __tp::Invocation<'_, __F, __S, __R, __A>, #then: impl ::core::ops::FnOnce(__tp::Loan<'_>)) {
                let mut #sink: &mut <#marker as __tp::Family>::Sink<'_> = #call;
                #then(__tp::Loan::new::<#marker>(&mut #sink));
            }
        }
    };
    let items = proof.as_ref().map(|Proof { is_sure, proof, .. }| {
        quote! {
            const HAS_LIFETIMES: __tp::bool = true;
            const HAS_LENDER: __tp::bool = #is_sure;
            #[inline(always)]
            fn lender() -> __tp::Option<__tp::Lender<Self>> {
                __tp::Some(|#value, #loan| {
                    let _ = (|| __tp::Some(#loan.open::<#marker>(#proof, |#sink| __tp::Takes::take(#sink, #value))))();
                })
            }
        }
    });
    (items.unwrap_or_default(), impls)
}

/// The bounds that the marker can have, since they name no lifetime of the type.
fn free_predicates(container: &Container<'_>, bounds: &Bounds) -> Vec<TokenStream> {
    let apart = |predicate: &TokenStream| match syn::parse2(predicate.clone()) {
        Ok(WherePredicate::Type(syn::PredicateType {
            lifetimes,
            bounded_ty,
            bounds,
            ..
        })) => bounds
            .iter()
            .map(|bound| quote!(#lifetimes #bounded_ty: #bound))
            .collect(),
        _ => Vec::new(),
    };
    bounds
        .predicates
        .iter()
        .flat_map(apart)
        .filter(|predicate| is_free(predicate.clone(), container))
        .collect()
}

/// Whether some code names neither `Self` nor a lifetime of the type.
fn is_free(code: TokenStream, container: &Container<'_>) -> bool {
    let mut follows_quote = false;
    code.into_iter().all(|token| {
        let is_lifetime = std::mem::replace(
            &mut follows_quote,
            matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '\''),
        );
        match token {
            TokenTree::Group(group) => is_free(group.stream(), container),
            TokenTree::Ident(name) if is_lifetime => container
                .input
                .generics
                .lifetimes()
                .all(|own| own.lifetime.ident != name),
            TokenTree::Ident(name) => name != "Self",
            _ => true,
        }
    })
}

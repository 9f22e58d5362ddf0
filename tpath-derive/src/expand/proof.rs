//! What shows that a type is `'static`, or that only its lifetimes keep it from being.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericParam, Ident, Visibility};

use super::{Header, local};
use crate::bound::Bounds;
use crate::generics::{any_lifetimes, types_and_consts};
use crate::model::Container;

/// The items that this adds to the impl of `TreeForm`, and the impls beside it.
pub(super) fn expand(
    container: &Container<'_>,
    bounds: &Bounds,
    header: Header<'_>,
) -> (TokenStream, TokenStream) {
    if container.input.generics.lifetimes().next().is_some() {
        return family(container, bounds, header);
    }
    let no_lifetimes = header.of_trait(quote!(__tp::NoLifetimes));
    let Some(parameters) = &bounds.proven_from else {
        return (quote!(), quote!(#no_lifetimes {}));
    };
    let Proof {
        is_sure,
        proof,
        built_from,
    } = Proof::of(parameters, &container.krate(), &|name| {
        header.of_trait(name)
    });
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
    fn of(
        parameters: &[Ident],
        krate: &TokenStream,
        header: &dyn Fn(TokenStream) -> TokenStream,
    ) -> Self {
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
fn family(
    container: &Container<'_>,
    bounds: &Bounds,
    header: Header<'_>,
) -> (TokenStream, TokenStream) {
    let krate = container.krate();
    let ident = &container.ident;
    let generics = &container.input.generics;
    // The marker is in the signature of no public item, but may be named wherever the type is.
    let visibility = match &container.input.vis {
        Visibility::Public(_) => quote!(pub),
        Visibility::Restricted(restricted) => {
            let keyword = &restricted.in_token;
            let path = &restricted.path;
            quote!(pub(#keyword #path))
        }
        Visibility::Inherited => quote!(),
    };
    let arguments = types_and_consts(generics);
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
    let marker_header = |name: TokenStream| header.of_marker(name, &marker);
    let (any, member) = any_lifetimes(ident, generics);
    let call = local("__call");
    let then = local("__then");
    let sink = local("__sink");
    let value = local("__value");
    let loan = local("__loan");

    let mut with_callback = generics.clone();
    with_callback.params.extend::<[GenericParam; 4]>([
        syn::parse_quote!(__F),
        syn::parse_quote!(__S),
        syn::parse_quote!(__R),
        syn::parse_quote!(__A: __tp::Signature),
    ]);
    let with_callback = with_callback.split_for_impl().0;
    let own_arguments = generics.split_for_impl().1;
    let predicates = &bounds.predicates;
    let has_lifetimes = header.of_trait(quote!(__tp::probe::HasLifetimes));
    let family = marker_header(quote!(__tp::Family));
    let proof = bounds
        .proven_from
        .as_ref()
        .map(|parameters| Proof::of(parameters, &krate, &marker_header));
    let built_from = proof.as_ref().map(|proof| &proof.built_from);
    let impls = quote! {
        #[doc(hidden)]
        #visibility struct __Family<#(#bare),*>(#(__tp::Phantom<*mut #types>),*);

        #family { type Sink<'__f> = dyn for<#(#any),*> __tp::Takes<#member> + '__f; }
        #built_from
        #has_lifetimes {}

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

//! Writes the impls. They describe the type and lend its fields; all logic is in `tpath-core`.
//!
//! Every method is `#[inline]`, so that no machine code is made for a type until it is used as a tree.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Fields, Ident, Path, Type};

use crate::adapt::{Adaptation, is_phantom, name_and_arguments, ungrouped};
use crate::bound::{Bounds, mentions_generics};
use crate::model::{Container, Field, Variant};

/// A name that the user's code cannot clash with.
fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

fn optional(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(__tp::None), |value| quote!(__tp::Some(#value)))
}

fn wrap(container: &Container<'_>, impls: &TokenStream) -> TokenStream {
    let krate = container.krate();
    quote! {
        #[allow(deprecated)]
        const _: () = {
            use #krate::__private as __tp;
            #impls
        };
    }
}

/// An impl for a type with mistakes, so that its uses raise no errors of their own.
pub(crate) fn stand_in(container: &Container<'_>) -> TokenStream {
    let (ident, krate) = (&container.input.ident, container.krate());
    let (parameters, arguments, clause) = container.input.generics.split_for_impl();
    quote! {
        impl #parameters #krate::form::TreeForm for #ident #arguments #clause {
            type Form = #krate::__private::StandIn;
        }
    }
}

pub(crate) fn container(container: &Container<'_>) -> TokenStream {
    let (ident, krate, bounds) = (&container.input.ident, container.krate(), Bounds::of(container));
    let (parameters, arguments, _) = container.input.generics.split_for_impl();
    let predicates = &bounds.predicates;
    let header = |name: TokenStream| quote!(#[automatically_derived] impl #parameters #name for #ident #arguments where #(#predicates,)*);
    let is_transparent = container.options.has("transparent");
    let form = if is_transparent { quote!(__tp::AsDelegate<__tp::Transparent>) } else { quote!(__tp::AsRecord) };
    let (proof, built_from) = bounds.proven_from.as_deref().map(|from| proof(from, &krate, &header)).unzip();
    let (form_header, record_header) = (header(quote!(#krate::form::TreeForm)), header(quote!(__tp::Record)));
    let expansion = Expansion { container, is_transparent };
    let methods = [expansion.layouts(), expansion.lending(), expansion.computing(), expansion.building()];
    wrap(
        container,
        &quote! {
            #form_header { type Form = #form; #proof }
            #built_from
            #record_header { #(#methods)* }
        },
    )
}

/// The method that proves the type `'static` from its parameters, and the impl that it relies on.
fn proof(
    from: &[Ident],
    krate: &TokenStream,
    header: &dyn Fn(TokenStream) -> TokenStream,
) -> (TokenStream, Option<TokenStream>) {
    let each = from
        .iter()
        .map(|parameter| (quote!(#parameter), quote!(<#parameter as #krate::form::TreeForm>::static_proof()?)));
    let all = each.reduce(|(types, proofs), (ty, proof)| {
        (quote!((__tp::Phantom<#types>, __tp::Phantom<#ty>)), quote!(#proofs.and(#proof)))
    });
    let body = all.as_ref().map_or_else(|| quote!(__tp::Proof::new()), |(_, proofs)| quote!(#proofs.lift()));
    let built_from = all.map(|(types, _)| {
        let header = header(quote!(__tp::BuiltFrom<#types>));
        quote!(#header { #[inline] fn outlives<'__x>() -> __tp::Outlives<'__x, Self> where #types: '__x { __tp::Outlives::new() } })
    });
    (quote!(#[inline] fn static_proof() -> __tp::Option<__tp::Proof<Self>> { __tp::Some(#body) }), built_from)
}

/// A field as the tree sees it.
struct Viewed {
    ty: TokenStream,
    /// The number of `Adapted`s around the field's own type.
    adaptations: usize,
    /// A statement whose error is the one that the user sees if the type is no tree.
    requirement: TokenStream,
    span: Span,
}

/// A field's type as the tree sees it, and a reference to the field.
type Lent<'a> = (&'a TokenStream, TokenStream);

struct Expansion<'a> {
    container: &'a Container<'a>,
    is_transparent: bool,
}

impl<'a> Expansion<'a> {
    fn shown(&self, variant: &'a Variant<'a>) -> Vec<&'a Field<'a>> {
        variant.shown().filter(|field| !(self.is_transparent && is_phantom(field.ty))).collect()
    }

    fn viewed(&self, field: &Field<'_>) -> Viewed {
        let (generics, declared) = (&self.container.input.generics, field.ty);
        let how = Adaptation::of(field).map(|adaptation| adaptation.how(&quote!(__tp)));
        // In a type that may borrow, only the derive knows that `Id<User>` or an opaque field does not.
        let lacks_proof = matches!(ungrouped(declared), Type::Reference(_))
            || name_and_arguments(declared).is_some_and(|(_, inner)| !inner.is_empty());
        let may_borrow = generics.lifetimes().next().is_some() || generics.type_params().next().is_some();
        let is_anchored = (how.is_some() || lacks_proof && may_borrow) && !mentions_generics(declared, generics);
        let adaptations: Vec<TokenStream> =
            how.into_iter().chain(is_anchored.then(|| quote!(__tp::Anchored))).collect();
        let span = declared.span();
        let ty = adaptations
            .iter()
            .fold(declared.to_token_stream(), |ty, how| quote_spanned!(span=> __tp::Adapted<#ty, #how>));
        Viewed {
            requirement: quote_spanned!(span=> __tp::require_tree::<#ty>();),
            ty,
            adaptations: adaptations.len(),
            span,
        }
    }

    fn layouts(&self) -> TokenStream {
        let type_name = &self.container.name;
        let layouts = self.container.variants.iter().enumerate().map(|(index, variant)| {
            let style = match variant.declared {
                _ if variant.is_leaf => quote!(Leaf),
                Fields::Named(_) => quote!(Struct),
                Fields::Unnamed(fields) if fields.unnamed.len() == 1 => quote!(Newtype),
                Fields::Unnamed(_) => quote!(Tuple),
                Fields::Unit => quote!(Unit),
            };
            let shown = self.shown(variant);
            let fields = shown.iter().map(|field| {
                let (key, role) = (optional(field.key.as_ref()), format_ident!("{}", field.role().map_or("Child", |(_, role)| role)));
                let Viewed { ty, requirement, .. } = self.viewed(field);
                quote!(__tp::Field::new(#key, __tp::Role::#role, { #requirement __tp::shape_of::<#ty> }))
            });
            let id = shown.iter().position(|field| field.options.has("id")).map(|position| quote!(.with_id(#position)));
            let value = self.computes_value(variant).then(|| quote!(.with_own_value()));
            let name = optional(variant.name.as_ref());
            quote!(__tp::Layout::record(__tp::Some(#type_name), #name, #index, __tp::Style::#style, &[#(#fields),*]) #id #value)
        });
        let patterns = self.container.variants.iter().filter_map(|variant| variant.ident).enumerate();
        let arms = patterns.map(|(index, ident)| quote!(Self::#ident { .. } => #index));
        let index = (self.container.variants.len() > 1)
            .then(|| quote!(#[inline] fn layout_index(&self) -> __tp::usize { match self { #(#arms,)* } }));
        quote!(const LAYOUTS: &'static [__tp::Layout] = &[#(#layouts),*]; #index)
    }

    fn computes_value(&self, variant: &Variant<'_>) -> bool {
        let options = &self.container.options;
        let is_hidden = variant.options.has("skip") || variant.options.has("opaque");
        !is_hidden && (options.has("value") || options.has("display") || variant.options.has("display"))
    }

    /// A `match` over the variants, whose arms are made from the type of each field and a reference to it.
    fn by_fields(
        &self,
        is_mutable: bool,
        otherwise: &TokenStream,
        body: &dyn Fn(Vec<Lent<'_>>) -> TokenStream,
    ) -> TokenStream {
        let view = if is_mutable { quote!(of_mut) } else { quote!(of) };
        // Variants with the same fields share an arm, as they would by hand: it is less code, and faster.
        let mut groups: Vec<(String, Vec<Viewed>, Vec<&Variant<'_>>)> = Vec::new();
        for variant in &self.container.variants {
            let viewed: Vec<Viewed> = self.shown(variant).iter().map(|field| self.viewed(field)).collect();
            let types: String = viewed.iter().map(|viewed| format!("{},", viewed.ty)).collect();
            match groups.iter_mut().find(|(known, ..)| *known == types) {
                Some((.., variants)) => variants.push(variant),
                None => groups.push((types, viewed, vec![variant])),
            }
        }
        let arm = |(_, viewed, variants): &(String, Vec<Viewed>, Vec<&'a Variant<'a>>)| {
            let binding = |(at, viewed): (usize, &Viewed)| {
                Ident::new(&format!("__field{at}"), Span::mixed_site().located_at(viewed.span))
            };
            let bindings: Vec<Ident> = viewed.iter().enumerate().map(binding).collect();
            let references =
                viewed.iter().zip(&bindings).map(|(Viewed { ty, adaptations, span, .. }, binding)| match adaptations {
                    0 => (ty, quote!(#binding)),
                    1 => (ty, quote_spanned!(*span=> <#ty>::#view(#binding))),
                    _ => (ty, quote_spanned!(*span=> <#ty>::#view(__tp::Adapted::#view(#binding)))),
                });
            let patterns = variants.iter().map(|variant| {
                let (path, members) =
                    (variant.ident.iter(), self.shown(variant).into_iter().map(|field| &field.member));
                quote!(Self #(::#path)* { #(#members: #bindings,)* .. })
            });
            let body = if viewed.is_empty() { otherwise.clone() } else { body(references.collect()) };
            let requirements = viewed.iter().map(|viewed| &viewed.requirement);
            quote!(#(#patterns)|* => { #(#requirements)* #body })
        };
        let arms = groups.iter().map(arm);
        if groups.is_empty() { otherwise.clone() } else { quote!(match self { #(#arms)* }) }
    }

    fn lending(&self) -> TokenStream {
        let (position, visit, krate) = (local("__position"), local("__visit"), self.container.krate());
        let (none, done) = (quote!(__tp::None), quote!(__tp::Step::Continue(())));
        // The types are spelled out, so that an unmet bound has the span of the field's requirement.
        let [field, field_mut] = [(false, quote!(lend)), (true, quote!(lend_mut))].map(|(is_mutable, lend)| {
            self.by_fields(is_mutable, &none, &|fields| {
                let arms = fields
                    .iter()
                    .enumerate()
                    .map(|(at, (ty, reference))| quote!(#at => __tp::#lend::<#ty>(#reference)));
                quote!(match #position { #(#arms,)* _ => #none })
            })
        });
        let typed_field = self.by_fields(false, &done, &|fields| {
            let arms = fields
                .iter()
                .enumerate()
                .map(|(at, (ty, reference))| quote!(#at => #visit.part::<#ty>(__tp::Key::None, #reference)));
            quote!(match #position { #(#arms,)* _ => #done })
        });
        let [fields, fields_mut] = [false, true].map(|is_mutable| {
            self.by_fields(is_mutable, &done, &|fields| {
                let visits = fields.iter().map(|(ty, reference)| quote!(#visit.part::<#ty>(#reference)?;));
                quote!(#(#visits)* #done)
            })
        });
        quote! {
            #[inline]
            fn field_at<'__x>(&self, #position: __tp::usize) -> __tp::Option<&(dyn #krate::Forester + '__x)> where Self: '__x { #field }
            #[inline] fn field_at_mut<'__x>(&mut self, #position: __tp::usize) -> __tp::Option<&mut (dyn #krate::Forester + '__x)> where Self: '__x { #field_mut }
            #[inline(always)]
            fn lend_field<'__a, __F: __tp::Follow<'__a>>(&'__a self, #position: __tp::usize, #visit: &mut __F) -> __tp::Step { #typed_field }
            #[inline(always)]
            fn visit_fields<__V: __tp::Visit>(&self, #visit: &mut __V) -> __tp::Step { #fields }
            #[inline(always)]
            fn visit_fields_mut<__V: __tp::VisitMut>(&mut self, #visit: &mut __V) -> __tp::Step { #fields_mut }
        }
    }

    fn computing(&self) -> TokenStream {
        let (options, krate, position) = (&self.container.options, self.container.krate(), local("__position"));
        let this = quote!(self);
        let call = |function: &Path| match function.get_ident() {
            Some(method) => quote_spanned!(method.span()=> __tp::computed(&#this.#method())),
            None => quote_spanned!(function.span()=> __tp::computed(&#function(#this))),
        };
        let value_of = |variant: &Variant<'_>| {
            let displayed = variant
                .options
                .get("display")
                .or(options.get("display"))
                .map(|token| quote_spanned!(token.span()=> __tp::displayed(#this)));
            let (value, path) = (displayed.or_else(|| options.value.as_ref().map(call)), variant.ident.iter());
            let value = value.filter(|_| self.computes_value(variant)).unwrap_or_else(|| quote!(__tp::None));
            quote!(Self #(::#path)* { .. } => #value)
        };
        let arms = self.container.variants.iter().map(value_of);
        let has_value = self.container.variants.iter().any(|variant| self.computes_value(variant));
        let value = has_value.then(
            || quote!(#[inline] fn own_value(&self) -> __tp::Option<#krate::Scalar<'_>> { match self { #(#arms,)* } }),
        );
        let names = options.computed.iter().map(|computed| computed.name.unraw().to_string());
        let (positions, calls) =
            (0..options.computed.len(), options.computed.iter().map(|computed| call(&computed.function)));
        let computed = (!options.computed.is_empty()).then(|| {
            quote! {
                const COMPUTED: &'static [&'static __tp::str] = &[#(#names),*];
                #[inline] fn computed_at(&self, #position: __tp::usize) -> __tp::Option<#krate::Scalar<'_>> {
                    match #position { #(#positions => #calls,)* _ => __tp::None }
                }
            }
        });
        quote!(#value #computed)
    }

    fn building(&self) -> TokenStream {
        let (variants, position) = (&self.container.variants, local("__position"));
        let units = variants
            .iter()
            .enumerate()
            .filter(|(_, variant)| matches!(variant.declared, Fields::Unit) && !variant.is_leaf);
        let arms: Vec<TokenStream> = units
            .filter_map(|(index, variant)| variant.ident.map(|ident| quote!(#index => __tp::Some(Self::#ident))))
            .collect();
        let unit_variant = (!arms.is_empty())
            .then(|| quote!(#[inline] fn unit_variant(#position: __tp::usize) -> __tp::Option<Self> { match #position { #(#arms,)* _ => __tp::None } }));
        let from_field = variants.first().filter(|variant| variant.ident.is_none()).and_then(|only| self.newtype(only));
        quote! {
            #unit_variant
            #from_field
            #[inline] fn default_record() -> __tp::Option<Self> {
                use __tp::{HasDefault as _, NoDefault as _};
                (&__tp::Probe::<Self>::NEW).default_value()
            }
        }
    }

    /// The constructor of a struct that is one field, and perhaps phantoms.
    fn newtype(&self, variant: &'a Variant<'a>) -> Option<TokenStream> {
        let (phantoms, real): (Vec<&Field<'_>>, Vec<&Field<'_>>) =
            variant.fields.iter().partition(|field| is_phantom(field.ty));
        let [field] = real[..] else { return None };
        let is_whole = !variant.is_leaf && !field.options.has("skip") && (self.is_transparent || field.key.is_none());
        let (Viewed { ty, adaptations, requirement, .. }, member) = (self.viewed(field), &field.member);
        let (input, built, krate) = (local("__input"), local("__built"), self.container.krate());
        let (unwrap, phantoms) = ((0..adaptations).map(|_| quote!(.0)), phantoms.iter().map(|phantom| &phantom.member));
        is_whole.then(|| {
            quote! {
                #[inline] fn from_field(#input: __tp::Input<'_>) -> __tp::Option<__tp::Result<Self, #krate::Error>> {
                    #requirement
                    __tp::Some(__tp::build::<#ty>(#input).map(|#built| Self { #member: #built #(#unwrap)*, #(#phantoms: __tp::Phantom,)* }))
                }
            }
        })
    }
}

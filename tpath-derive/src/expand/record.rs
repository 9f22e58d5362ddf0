//! The `Record` impl: a table of layouts, and the `match`es that lend the fields.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Ident, Path};

use super::view::View;
use super::{Header, core_variant, local, optional};
use crate::attr::Keyword;
use crate::layout::{Layout, Part, Source};
use crate::model::{Container, Variant};

pub(super) struct Record<'a> {
    pub(super) container: &'a Container<'a>,
    pub(super) layouts: Vec<Layout<'a>>,
    /// It describes the node that holds a variant's fields, which has no names of its own.
    pub(super) is_payload: bool,
}

/// A part's type as the tree sees it, and a reference to the part.
type Lent<'a> = (&'a TokenStream, TokenStream);

impl Record<'_> {
    pub(super) fn expand(&self, header: Header<'_>) -> TokenStream {
        let header = header.of_trait(self.trait_name());
        let layouts = self.layout_table();
        let lending = self.lending();
        let omitting = self.omitting();
        let own = (!self.is_payload)
            .then(|| {
                [
                    self.computing(),
                    self.lending_below_snapshots(),
                    self.building(),
                    self.defaults(),
                    self.cloning(),
                    self.registering(),
                ]
            })
            .into_iter()
            .flatten();
        quote!(#header { #layouts #lending #omitting #(#own)* })
    }

    /// The pattern for a layout, with these bindings.
    fn pattern(&self, layout: &Layout<'_>, bindings: &TokenStream) -> TokenStream {
        match layout
            .variant
            .map(|variant| self.container.path_to(variant))
        {
            Some(path) => quote!(#path { #bindings .. }),
            None => quote!(_),
        }
    }

    fn layout_table(&self) -> TokenStream {
        let record = local("__record");
        let target = self.container.target();
        let layouts = self
            .layouts
            .iter()
            .enumerate()
            .map(|(index, layout)| self.layout(index, layout));
        let index = (self.layouts.len() > 1).then(|| {
            let arms = self.layouts.iter().enumerate().map(|(index, layout)| {
                let pattern = self.pattern(layout, &quote!());
                quote!(#pattern => #index)
            });
            quote! {
                #[inline]
                fn layout_index(#record: &#target) -> __tp::usize { match #record { #(#arms,)* } }
            }
        });
        quote!(const LAYOUTS: &'static [__tp::Layout] = &[#(#layouts),*]; #index)
    }

    fn layout(&self, index: usize, layout: &Layout<'_>) -> TokenStream {
        let field = |part: &Part<'_>| {
            let key = optional(part.key.as_ref());
            let role = core_variant(part.role);
            let view = View::of(self.container, part);
            let ty = &view.ty;
            let requirement = view.requirement();
            let conditional = part.skip_if(layout).map(|_| quote!(.conditional()));
            let reading = layout
                .variant
                .zip(part.field())
                .and_then(|(variant, field)| self.field_reading(variant, field, part));
            quote!(__tp::Field::new(#key, __tp::Role::#role, { #requirement __tp::shape_of::<#ty> }) #conditional #reading)
        };
        let fields = layout.parts.iter().map(field);
        let style = core_variant(layout.style);
        let type_name = optional(Some(&self.container.name).filter(|_| !self.is_payload));
        let variant = optional(
            layout
                .variant
                .and_then(|variant| variant.name.as_ref())
                .filter(|_| !self.is_payload),
        );
        let is_id = |part: &Part<'_>| part.field().is_some_and(|field| field.options.id);
        let id = layout
            .parts
            .iter()
            .position(is_id)
            .map(|position| quote!(.with_id(#position)));
        let value = layout
            .variant
            .filter(|variant| self.computes_value(variant))
            .map(|_| quote!(.with_own_value()));
        let serialized = self
            .container
            .is_serialized()
            .then(|| quote!(.serialized()));
        let reading = self.reading(layout);

        quote! {
            __tp::Layout::record(#type_name, #variant, #index, __tp::Style::#style, &[#(#fields),*]) #id #value #serialized #reading
        }
    }

    fn computes_value(&self, variant: &Variant<'_>) -> bool {
        let options = &self.container.options;
        let is_hidden = variant.options.skip || variant.options.opaque;
        !is_hidden && (options.value.is_some() || options.display || variant.options.display)
    }

    /// A `match` over the layouts, whose arms are made from the type of each part and a reference
    /// to it.
    fn by_parts(
        &self,
        is_mutable: bool,
        otherwise: &TokenStream,
        body: &dyn Fn(Vec<Lent<'_>>) -> TokenStream,
    ) -> TokenStream {
        // Variants with the same fields share an arm, as they would by hand: it is less code, and
        // faster.
        let mut groups: Vec<(String, Vec<View>, Vec<&Layout<'_>>)> = Vec::new();
        for layout in self
            .layouts
            .iter()
            .filter(|layout| !layout.parts.is_empty())
        {
            let views: Vec<View> = layout
                .parts
                .iter()
                .map(|part| View::of(self.container, part))
                .collect();
            let types: String = views.iter().map(|view| format!("{},", view.ty)).collect();
            match groups.iter_mut().find(|(known, ..)| *known == types) {
                Some((.., layouts)) => layouts.push(layout),
                None => groups.push((types, views, vec![layout])),
            }
        }
        let record = local("__record");
        let arm = |(_, views, layouts): &(String, Vec<View>, Vec<&Layout<'_>>)| {
            let binding = |(position, view): (usize, &View)| {
                Ident::new(
                    &format!("__field{position}"),
                    Span::mixed_site().located_at(view.span),
                )
            };
            let bindings: Vec<Ident> = views.iter().enumerate().map(binding).collect();
            let patterns = layouts.iter().map(|layout| {
                let fields = layout
                    .parts
                    .iter()
                    .zip(&bindings)
                    .filter_map(|(part, binding)| Some((&part.field()?.member, binding)));
                self.pattern(
                    layout,
                    &fields
                        .map(|(member, binding)| quote!(#member: #binding,))
                        .collect(),
                )
            });
            let lent = views.iter().zip(&layouts[0].parts).zip(&bindings).map(
                |((view, part), binding)| {
                    let borrowed = if matches!(part.source, Source::Whole(_)) {
                        &record
                    } else {
                        binding
                    };
                    (&view.ty, view.reference(part, borrowed, is_mutable))
                },
            );
            let requirements = views.iter().map(View::requirement);
            let body = body(lent.collect());
            quote!(#(#patterns)|* => { #(#requirements)* #body })
        };
        let arms = groups.iter().map(arm);
        quote!(match #record { #(#arms)* _ => #otherwise })
    }

    /// A `match` that applies `lend` to the part at a position.
    fn at_position(
        &self,
        is_mutable: bool,
        otherwise: &TokenStream,
        lend: &dyn Fn(&Lent<'_>) -> TokenStream,
    ) -> TokenStream {
        let position = local("__position");
        self.by_parts(is_mutable, otherwise, &|parts| {
            let positions = 0..parts.len();
            let calls = parts.iter().map(lend);
            quote!(match #position { #(#positions => #calls,)* _ => #otherwise })
        })
    }

    fn lending(&self) -> TokenStream {
        let record = local("__record");
        let position = local("__position");
        let visit = local("__visit");
        let target = self.container.target();
        let none = quote!(__tp::None);
        let done = quote!(__tp::WalkFlow::Continue(()));
        // The types are spelled out, so that an unmet bound has the span of the field's
        // requirement.
        let field = self.at_position(
            false,
            &none,
            &|(ty, reference)| quote!(__tp::lend::<#ty>(#reference)),
        );
        let field_mut = self.at_position(
            true,
            &none,
            &|(ty, reference)| quote!(__tp::lend_mut::<#ty>(#reference)),
        );
        let [fields, fields_mut] = [false, true].map(|is_mutable| {
            self.by_parts(is_mutable, &done, &|parts| {
                let method = if is_mutable {
                    quote!(field_mut)
                } else {
                    quote!(field)
                };
                let visits = parts
                    .iter()
                    .map(|(ty, reference)| quote!(__tp::FieldVisitor::#method::<#ty>(&mut #visit, #reference)?;));
                quote!(#(#visits)* #done)
            })
        });
        // With `inline`, none of them is compiled until a program uses it.
        quote! {
            #[inline]
            fn field_at<'__x>(#record: &#target, #position: __tp::usize) -> __tp::Option<&(dyn __tp::ReadNode + '__x)>
                where Self: '__x, #target: '__x { #field }
            #[inline]
            fn field_at_mut<'__x>(#record: &mut #target, #position: __tp::usize) -> __tp::Option<&mut (dyn __tp::WriteNode + '__x)>
                where Self: '__x, #target: '__x { #field_mut }
            #[inline(always)]
            fn visit_fields<'__t, '__x, __V: __tp::Visit<'__t>>(#record: &'__t #target, mut #visit: __tp::FieldVisitor<'_, '__x, __V>) -> __tp::WalkFlow
                where Self: '__x, #target: '__x { #fields }
            #[inline(always)]
            fn visit_fields_mut<'__t, '__x, __V: __tp::TakeFields<'__t>>(#record: &'__t mut #target, mut #visit: __tp::FieldVisitor<'_, '__x, __V>) -> __tp::WalkFlow
                where Self: '__x, #target: '__x { #fields_mut }
        }
    }

    fn trait_name(&self) -> TokenStream {
        let target = self.container.target();
        let part = if self.is_payload {
            quote!(__tp::Payload)
        } else {
            quote!(__tp::Whole)
        };
        quote!(__tp::Record<#target, #part>)
    }

    fn omitting(&self) -> Option<TokenStream> {
        let record = local("__record");
        let position = local("__position");
        let value = local("__field");
        let mut arms = Vec::new();
        for layout in &self.layouts {
            for (at, part) in layout.parts.iter().enumerate() {
                if let (Some(field), Some(test)) = (part.field(), part.skip_if(layout)) {
                    let member = &field.member;
                    let pattern = self.pattern(layout, &quote!(#member: #value,));
                    arms.push(quote!((#pattern, #at) => #test(#value)));
                }
            }
        }
        let target = self.container.target();
        (!arms.is_empty()).then(|| {
            quote! {
                #[inline]
                fn omits(#record: &#target, #position: __tp::usize) -> __tp::bool {
                    match (#record, #position) { #(#arms,)* _ => false }
                }
            }
        })
    }

    fn computing(&self) -> TokenStream {
        let options = &self.container.options;
        let krate = self.container.krate();
        let target = self.container.target();
        let record = local("__record");
        let position = local("__position");
        let call = |function: &Path| match function.get_ident() {
            Some(method) => quote_spanned!(method.span()=> __tp::computed(&#record.#method())),
            None => quote_spanned!(function.span()=> __tp::computed(&#function(#record))),
        };
        let value_of = |variant: &Variant<'_>| {
            let display = variant
                .options
                .token(Keyword::Display)
                .or(options.token(Keyword::Display));
            let displayed =
                display.map(|token| quote_spanned!(token.span()=> __tp::displayed(#record)));
            displayed
                .or_else(|| options.value.as_ref().map(call))
                .filter(|_| self.computes_value(variant))
        };
        let value = self.container.variants.iter().any(|variant| self.computes_value(variant)).then(|| {
            let arms = self.layouts.iter().filter_map(|layout| {
                let pattern = self.pattern(layout, &quote!());
                let value = value_of(layout.variant?)?;
                Some(quote!(#pattern => #value))
            });
            let body = quote!(match #record { #(#arms,)* _ => __tp::None });
            quote!(#[inline] fn own_value(#record: &#target) -> __tp::Option<#krate::Scalar<'_>> { #body })
        });
        let names = options
            .computed
            .iter()
            .map(|computed| computed.name.unraw().to_string());
        let positions = 0..options.computed.len();
        let calls = options
            .computed
            .iter()
            .map(|computed| call(&computed.function));
        let computed = (!options.computed.is_empty()).then(|| {
            quote! {
                const COMPUTED: &'static [&'static __tp::str] = &[#(#names),*];
                #[inline]
                fn computed_at(#record: &#target, #position: __tp::usize) -> __tp::Option<#krate::Scalar<'_>> {
                    match #position { #(#positions => #calls,)* _ => __tp::None }
                }
            }
        });
        quote!(#value #computed)
    }
}

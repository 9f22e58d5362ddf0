//! The type that the tree sees for each part of a layout, and how to borrow it.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, Type};

use crate::adapt::{Adaptation, Adapter};
use crate::bound::Bounds;
use crate::generics::{may_borrow, mentions_generics, path_mentions_generics};
use crate::is_tree::Scope;
use crate::layout::{Part, Source};
use crate::model::{Container, Field};
use crate::types::{name_and_arguments, ungrouped};

/// A part as the tree sees it.
pub(super) struct View {
    pub(super) ty: TokenStream,
    /// The number of `Adapted`s around the field's own type.
    pub(super) adaptations: usize,
    pub(super) span: Span,
}

impl View {
    pub(super) fn of(container: &Container<'_>, part: &Part<'_>) -> Self {
        let target = container.target();
        let span = container.input.ident.span();
        match &part.source {
            Source::Field(field) => Self::of_field(container, field),
            Source::Tag(index) => Self {
                ty: quote!(__tp::VariantTag<Self, #index>),
                adaptations: 0,
                span,
            },
            Source::Whole(how) => Self {
                ty: quote_spanned!(span=> __tp::Adapted<#target, #how>),
                adaptations: 1,
                span,
            },
        }
    }

    pub(super) fn of_field(container: &Container<'_>, field: &Field<'_>) -> Self {
        let generics = &container.input.generics;
        let declared = field.ty;
        let adaptation = Adaptation::of(field);
        // In a type that may borrow, only the derive knows that `Id<User>` or an opaque field does
        // not.
        let lacks_proof = matches!(ungrouped(declared), Type::Reference(_))
            || name_and_arguments(declared).is_some_and(|(_, inner)| !inner.is_empty());
        let needs_proof = match adaptation.as_ref().map(|adaptation| adaptation.adapter) {
            Some(Adapter::Writer(_)) => !may_borrow(generics) || has_own_writer(container, field),
            Some(Adapter::With(adapter)) => !mentions_generics(adapter, generics),
            Some(_) => true,
            None => lacks_proof && may_borrow(generics),
        };
        let proof = (needs_proof && !mentions_generics(declared, generics))
            .then(|| quote!(__tp::ProvenStatic));
        let writer = if has_own_writer(container, field) {
            quote!(__Writers)
        } else {
            quote!(Self)
        };
        let hows: Vec<TokenStream> = adaptation
            .map(|adaptation| {
                adaptation.how(
                    &Scope {
                        generics,
                        trees: &Bounds::of(container).trees,
                    },
                    &writer,
                )
            })
            .into_iter()
            .chain(proof)
            .collect();
        let span = declared.span();
        let ty = hows.iter().fold(
            declared.to_token_stream(),
            |ty, how| quote_spanned!(span=> __tp::Adapted<#ty, #how>),
        );
        Self {
            ty,
            adaptations: hows.len(),
            span,
        }
    }

    /// A statement whose error is the one that the user sees if the type is no tree.
    pub(super) fn requirement(&self) -> TokenStream {
        let Self { ty, span, .. } = self;
        quote_spanned!(*span=> __tp::require_tree::<#ty>();)
    }

    /// A reference to the part, given one to its field or to the whole value.
    pub(super) fn reference(
        &self,
        part: &Part<'_>,
        borrowed: &Ident,
        is_mutable: bool,
    ) -> TokenStream {
        let ty = &self.ty;
        if matches!(part.source, Source::Tag(_)) {
            quote!(<#ty>::get())
        } else {
            self.field_reference(borrowed, is_mutable)
        }
    }

    pub(super) fn field_reference(&self, borrowed: &Ident, is_mutable: bool) -> TokenStream {
        let Self { ty, span, .. } = self;
        let of = if is_mutable {
            quote!(of_mut)
        } else {
            quote!(of)
        };
        match self.adaptations {
            0 => quote!(#borrowed),
            1 => quote_spanned!(*span=> <#ty>::#of(#borrowed)),
            _ => quote_spanned!(*span=> <#ty>::#of(__tp::Adapted::#of(#borrowed))),
        }
    }
}

/// Whether the `Writer` of a field is implemented apart from its type, which may borrow though the
/// field does not.
pub(super) fn has_own_writer(container: &Container<'_>, field: &Field<'_>) -> bool {
    let generics = &container.input.generics;
    let is_apart = |function| {
        !path_mentions_generics(function, generics) && !mentions_generics(field.ty, generics)
    };
    may_borrow(generics)
        && generics.const_params().next().is_none()
        && field.writer.as_ref().is_some_and(is_apart)
}

//! The fields of a type or variant that the tree reads through a snapshot. No path leads to them, but
//! the secrets in them have to be known, and a patch has to keep the read-only values in them.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::local;
use super::record::Record;
use crate::bound::Bounds;
use crate::check::packed;
use crate::is_tree::Scope;
use crate::layout::Layout;
use crate::model::{Field, Variant};

impl<'a> Record<'a> {
    fn below_snapshot(&self, layout: &Layout<'a>) -> Vec<(&'a Variant<'a>, &'a Field<'a>)> {
        let container = self.container;
        // The fields of a mirror may be private, and those of a packed struct cannot be borrowed.
        if self.is_payload
            || container.options.remote.is_some()
            || packed(&container.input.attrs).is_some()
        {
            return Vec::new();
        }
        let variants = match layout.variant {
            None if container.options.snapshot => &container.variants[..],
            Some(variant) if variant.is_snapshot => std::slice::from_ref(variant),
            _ => &[],
        };
        variants
            .iter()
            .flat_map(|variant| variant.fields.iter().map(move |field| (variant, field)))
            .collect()
    }

    /// A field as an opaque leaf that conceals its value, which need not be a tree.
    fn concealed(&self, field: &Field<'_>) -> TokenStream {
        let ty = field.ty;
        let scope = Scope {
            generics: &self.container.input.generics,
            trees: &Bounds::of(self.container).trees,
        };
        let is_tree = scope.is_tree(ty, &ty.to_token_stream());
        quote!(__tp::Adapted<#ty, __tp::Secret<#is_tree>>)
    }

    /// The setting of `Reading` that describes them, if there are any.
    pub(super) fn fields_below_snapshot(&self, layout: &Layout<'a>) -> Option<TokenStream> {
        let fields = Vec::from_iter(
            self.below_snapshot(layout)
                .into_iter()
                .map(|(_, field)| self.concealed(field)),
        );
        (!fields.is_empty())
            .then(|| quote!(fields_below_snapshot: &[#(__tp::shape_of::<#fields>),*]))
    }

    pub(super) fn lending_below_snapshots(&self) -> TokenStream {
        let record = local("__record");
        let position = local("__position");
        let value = local("__field");
        let mut arms = Vec::new();
        for layout in &self.layouts {
            for (at, (variant, field)) in self.below_snapshot(layout).into_iter().enumerate() {
                let path = self.container.path_to(variant);
                let member = &field.member;
                let ty = self.concealed(field);
                arms.push(quote!((#path { #member: #value, .. }, #at) => __tp::lend::<#ty>(<#ty>::of(#value))));
            }
        }
        if arms.is_empty() {
            return TokenStream::new();
        }
        quote! {
            #[inline]
            fn field_below_snapshot<'__x>(#record: &Self, #position: __tp::usize) -> __tp::Option<&(dyn __tp::ReadNode + '__x)>
            where
                Self: '__x,
            {
                match (#record, #position) { #(#arms,)* _ => __tp::None }
            }
        }
    }
}

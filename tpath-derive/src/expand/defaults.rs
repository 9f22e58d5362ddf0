//! The defaults of a type and of its fields.
//!
//! A `Default` is found in the first of these ways that applies:
//!
//! 1. The type borrows nothing, or is a standard container: a [`Probe`].
//! 2. It is the derived type, and has only lifetimes: a probe for a `Default` with any lifetimes.
//! 3. Otherwise `Record::static_default`, which the core calls only if the value is `'static`.
//!
//! A `default = "function"` is called directly on a `serialized` type. On any other, a patch reaches
//! it through the type's `Deserialize`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{ExprPath, Member};

use super::local;
use super::probe::Probe;
use super::record::Record;
use crate::generics::{mentions_generics, path_mentions_generics};
use crate::model::{Field, Variant};
use crate::serde_attr::DefaultFrom;

/// Where a field that the input lacks gets its value.
enum Source<'a> {
    FieldType,
    FieldFunction(&'a ExprPath),
    StructType,
    StructFunction(&'a ExprPath),
}

impl Record<'_> {
    fn source<'f>(&'f self, field: &'f Field<'_>) -> Source<'f> {
        match (&field.serde.default, &self.container.serde.default) {
            (Some(DefaultFrom::Function(function)), _) => Source::FieldFunction(function),
            (Some(DefaultFrom::Trait), _) | (None, None) => Source::FieldType,
            (None, Some(DefaultFrom::Function(function))) => Source::StructFunction(function),
            (None, Some(DefaultFrom::Trait)) => Source::StructType,
        }
    }

    /// Whether a field's default is a function's or the struct's, and so may not be that of its type.
    pub(super) fn has_custom_default(&self, field: &Field<'_>) -> bool {
        !matches!(self.source(field), Source::FieldType)
    }

    /// Whether a field's default comes from a function that the derive does not call. Only the
    /// type's own `Deserialize` can then give it.
    pub(super) fn has_uncalled_default(&self, variant: &Variant<'_>, field: &Field<'_>) -> bool {
        let container = self.container;
        let generics = &container.input.generics;
        let has_type_parameters = generics.type_params().next().is_some();
        // A function that depends on a parameter may need bounds which only serde's impl has.
        let may_need_bounds = match self.source(field) {
            Source::FieldType | Source::StructType => return false,
            Source::FieldFunction(function) => {
                has_type_parameters && mentions_generics(field.ty, generics)
                    || path_mentions_generics(function, generics)
            }
            Source::StructFunction(_) => has_type_parameters,
        };
        may_need_bounds || !container.may_call_readers(variant)
    }

    /// An `Option` of what serde gives a missing field, if the derive can write one.
    pub(super) fn field_default(
        &self,
        variant: &Variant<'_>,
        field: &Field<'_>,
    ) -> Option<TokenStream> {
        if self.has_uncalled_default(variant, field) {
            return None;
        }
        let container = self.container;
        let ty = field.ty;
        let target = container.target();
        let whole = match self.source(field) {
            Source::FieldType => {
                let probe = Probe::for_default(ty, &container.input.generics)?;
                return Some(quote!(#probe.default_value()));
            }
            // The result is coerced to the type of the field, as in serde's code.
            Source::FieldFunction(function) => return Some(quote!(__tp::Some::<#ty>(#function()))),
            Source::StructFunction(function) => quote!(__tp::Some::<#target>(#function())),
            Source::StructType => match Probe::of_target(container) {
                Some(probe) => quote!(#probe.default_value()),
                None if container.options.remote.is_some() => return None,
                None => quote!(__tp::default_record::<Self>()),
            },
        };
        let take = self.field_taker(variant, field);
        Some(quote!(#whole.and_then(#take)))
    }

    /// An `Option` of the default of a field that is not in the tree, for use in `assemble`.
    pub(super) fn hidden_default(&self, variant: &Variant<'_>, field: &Field<'_>) -> TokenStream {
        let fields = local("__fields");
        let target = self.container.target();
        let ty = field.ty;
        let number = field.number;
        if let Some(default) = self.field_default(variant, field) {
            default
        } else if let Some(probe) = Probe::for_default(ty, &self.container.input.generics) {
            quote!(#probe.default_value())
        } else {
            quote!(#fields.static_default::<Self, #target, #ty>(__tp::Some(#number)))
        }
    }

    /// A closure that takes a value apart, and gives an `Option` of one of its fields.
    pub(super) fn field_taker(&self, variant: &Variant<'_>, field: &Field<'_>) -> TokenStream {
        let container = self.container;
        let whole = local("__whole");
        let value = local("__field");
        let member = &field.member;
        let ty = field.ty;
        let target = container.target();
        let path = container.path_to(variant);
        // A field cannot be moved out of a type that implements `Drop`. So a default takes its
        // place if it has one, or else it is cloned.
        let replaced = Probe::of(ty, &container.input.generics).map(|probe| {
            quote! {
                if let #path { #member: #value, .. } = &mut #whole {
                    if let __tp::Some(#value) = #probe.take(#value) { return __tp::Some(#value); }
                }
            }
        });
        // Failing that, it is moved. For a `Drop` type the probe gives a `None` of a look-alike, so
        // that the move still compiles.
        let probe = Probe::whatever_it_borrows(&target);
        let moved = match member {
            _ if variant.ident.is_some() => quote!(__tp::None),
            Member::Named(_) => quote! {
                struct __Alike<__F> { #member: __F }
                #probe.unless_drop::<__Alike<#ty>>(#whole).map(|#whole| #whole.#member)
            },
            Member::Unnamed(position) => {
                let before = (0..position.index).map(|_| quote!(()));
                quote!(#probe.unless_drop::<(#(#before,)* #ty,)>(#whole).map(|#whole| #whole.#member))
            }
        };
        quote!(|mut #whole: #target| -> __tp::Option<#ty> { #replaced #moved })
    }

    /// `default_record`, and `static_default` for the types that cannot be probed elsewhere.
    pub(super) fn defaults(&self) -> TokenStream {
        let container = self.container;
        let fields = local("__fields");
        let number = local("__number");
        let target = container.target();
        let static_default = |number: TokenStream, ty: TokenStream| {
            let probe = Probe::whatever_it_borrows(ty);
            quote!(#number => #probe.default_value().map(__tp::Detached::new),)
        };
        let mut arms = Vec::new();
        let whole = match Probe::of_target(container) {
            Some(probe) => quote!(#probe.default_value()),
            None => {
                arms.push(static_default(quote!(__tp::None), target.clone()));
                let probe = Probe::whatever_it_borrows(&target);
                quote! {
                    #probe.default_for_any_lifetime()
                        .or_else(|| #fields.static_default::<Self, #target, #target>(__tp::None))
                }
            }
        };
        for field in container
            .variants
            .iter()
            .flat_map(|variant| &variant.fields)
        {
            let ty = field.ty;
            let number = field.number;
            if field.options.skip && Probe::for_default(ty, &container.input.generics).is_none() {
                arms.push(static_default(quote!(__tp::Some(#number)), quote!(#ty)));
            }
        }
        let static_default = (!arms.is_empty()).then(|| {
            quote! {
                #[inline]
                fn static_default(#number: __tp::Option<__tp::usize>) -> __tp::Option<__tp::Detached>
                    where Self: 'static, #target: 'static
                { match #number { #(#arms)* _ => __tp::None } }
            }
        });
        quote! {
            #[inline]
            fn default_record<'__x>(#fields: &__tp::Assembly<'_, '__x>) -> __tp::Option<#target>
                where Self: '__x, #target: '__x { #whole }
            #static_default
        }
    }
}

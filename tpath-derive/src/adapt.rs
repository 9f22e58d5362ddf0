//! Works out how a field with `opaque`, `display`, `with`, `snapshot` or `cow` is viewed.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Generics, Type};

use crate::generics::mentions_generics;
use crate::is_tree::Scope;
use crate::model::Field;
use crate::types::{Collection, is_named, peel, ungrouped};

/// The way through a field's containers to the type that its adapter is for.
pub(crate) struct Adaptation<'a> {
    /// Each container with its type, from the outside in.
    pub(crate) layers: Vec<(Collection<'a>, &'a Type)>,
    pub(crate) target: &'a Type,
    /// The `Box`, `Rc` or `Arc` directly around the target.
    pointer: Option<&'a Type>,
    pub(crate) adapter: Adapter<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Adapter<'a> {
    Opaque,
    Secret,
    Display,
    DisplayAndParse,
    With(&'a Type),
    Snapshot,
    /// A snapshot of what the `serialize_with` of the field with this number writes.
    Writer(usize),
    Cow,
}

fn is_plain_key(ty: &Type) -> bool {
    const KEYS: [&str; 13] = [
        "String", "char", "bool", "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64",
        "isize",
    ];
    is_named(ty, &KEYS)
}

fn is_counted(ty: &Type) -> bool {
    is_named(ty, &["Rc", "Arc"])
}

impl<'a> Adaptation<'a> {
    pub(crate) fn of(field: &'a Field<'a>) -> Option<Self> {
        let options = &field.options;
        if options.opaque || options.secret {
            // The field stays one leaf, but a `None` is still null.
            let is_thin = |ty: &Type| is_named(ty, &["Option", "Box"]);
            let adapter = if options.secret {
                Adapter::Secret
            } else {
                Adapter::Opaque
            };
            return Some(Self::through(field.ty, adapter, is_thin));
        }
        if options.cow {
            return Some(Self::through(field.ty, Adapter::Cow, |ty| !is_counted(ty)))
                .filter(|found| is_counted(found.target));
        }
        let displayed = if options.from_str {
            Adapter::DisplayAndParse
        } else {
            Adapter::Display
        };
        match options
            .with
            .as_ref()
            .map(Adapter::With)
            .or(options.display.then_some(displayed))
        {
            None if field.writer.is_some() => Some(Self::through(
                field.ty,
                Adapter::Writer(field.number),
                |_| false,
            )),
            None if options.snapshot => {
                // A map whose keys may be no trees is taken whole.
                let has_plain_keys = |ty: &Type| {
                    peel(ty)
                        .and_then(|(collection, _)| collection.key())
                        .is_none_or(is_plain_key)
                };
                Some(Self::through(field.ty, Adapter::Snapshot, has_plain_keys))
            }
            Some(adapter) => Some(Self::through(field.ty, adapter, |_| true)),
            // No impl can cover every function pointer, such as `fn(&str) -> bool`.
            None => Some(Self::through(field.ty, Adapter::Opaque, |_| true))
                .filter(|found| matches!(ungrouped(found.target), Type::FnPtr(_))),
        }
    }

    fn through(mut target: &'a Type, adapter: Adapter<'a>, enters: impl Fn(&Type) -> bool) -> Self {
        let mut layers = Vec::new();
        let mut pointer = None;
        while enters(target)
            && let Some((collection, inner)) = peel(target)
        {
            layers.push((collection, target));
            pointer = is_named(target, &["Box", "Rc", "Arc"]).then_some(target);
            target = inner;
        }
        Self {
            layers,
            target,
            pointer,
            adapter,
        }
    }

    /// One of two types, as the target is sized or not. An adapter takes an unsized value, such as
    /// a `RawValue`, together with its pointer. The compiler can be asked only about a type with no
    /// parameters.
    fn by_size(
        &self,
        generics: &Generics,
        if_sized: TokenStream,
        if_not: TokenStream,
    ) -> TokenStream {
        let target = self.target;
        let has_constants = generics.const_params().next().is_some();
        if self.pointer.is_none() || has_constants || mentions_generics(target, generics) {
            return if_sized;
        }
        let is_sized = quote!({
            use __tp::Unsized as _;
            <__tp::Size<#target>>::IS_KNOWN
        });
        quote!(<__tp::Bool<#is_sized> as __tp::Choose<#if_sized, #if_not>>::Type)
    }

    /// The type that the adapter is given.
    pub(crate) fn adapted_type(&self, generics: &Generics) -> TokenStream {
        self.by_size(
            generics,
            self.target.to_token_stream(),
            self.pointer.to_token_stream(),
        )
    }

    /// The second argument of `Adapted`. `writer` is the type that has the field's `Writer` impl.
    pub(crate) fn how(&self, scope: &Scope<'_>, writer: &TokenStream) -> TokenStream {
        let generics = scope.generics;
        let is_tree = || scope.is_tree(self.target, &self.adapted_type(generics));
        let innermost = match self.adapter {
            Adapter::Opaque => quote!(__tp::With<__tp::Opaque>),
            Adapter::Secret => {
                let is_tree = is_tree();
                quote!(__tp::Secret<#is_tree>)
            }
            Adapter::Display => quote!(__tp::With<__tp::Displayed>),
            Adapter::DisplayAndParse => quote!(__tp::With<__tp::Parsed>),
            Adapter::With(adapter) => quote!(__tp::With<#adapter>),
            Adapter::Snapshot => {
                let is_tree = is_tree();
                quote!(__tp::Snapshotted<__tp::BySerialize, 0, __tp::Unadapted, #is_tree>)
            }
            Adapter::Writer(number) => {
                let is_tree = is_tree();
                quote!(__tp::Snapshotted<#writer, #number, __tp::Unadapted, #is_tree>)
            }
            Adapter::Cow => quote!(__tp::CopyOnWrite),
        };
        self.layers
            .iter()
            .rev()
            .enumerate()
            .fold(innermost, |inner, (outwards, (layer, _))| {
                let through = match layer {
                    Collection::Wrapper => quote!(__tp::InWrapper<#inner>),
                    Collection::List => quote!(__tp::InList<#inner>),
                    Collection::Map { .. } => quote!(__tp::InMap<#inner>),
                };
                if outwards == 0 {
                    self.by_size(generics, through, inner)
                } else {
                    through
                }
            })
    }
}

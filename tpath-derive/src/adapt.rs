//! Works out how a field with `opaque`, `display`, `with`, `snapshot` or `cow` is viewed.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{GenericArgument, Generics, PathArguments, Type};

use crate::bound::mentions_generics;
use crate::model::Field;

/// The way through a field's containers to the type that its adapter is for.
pub(crate) struct Adaptation<'a> {
    /// From the outside in: `InWrapper`, `InList` or `InMap`, with the type of a map's keys.
    pub(crate) layers: Vec<(&'static str, Option<&'a Type>)>,
    pub(crate) target: &'a Type,
    /// The `Box`, `Rc` or `Arc` directly around the target.
    pointer: Option<&'a Type>,
    pub(crate) adapter: Adapter<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Adapter<'a> {
    Opaque,
    Display,
    DisplayAndParse,
    With(&'a Type),
    Snapshot,
    /// A snapshot of what the `serialize_with` of the field with this number writes.
    Writer(usize),
    Cow,
}

/// Sees through parentheses, and the invisible groups that `macro_rules!` leaves.
pub(crate) fn ungrouped(mut ty: &Type) -> &Type {
    while let Type::Group(syn::TypeGroup { elem, .. }) | Type::Paren(syn::TypeParen { elem, .. }) =
        ty
    {
        ty = elem;
    }
    ty
}

/// The last name in a type's path, and its type arguments.
pub(crate) fn name_and_arguments(ty: &Type) -> Option<(String, Vec<&Type>)> {
    let Type::Path(path) = ungrouped(ty) else {
        return None;
    };
    let segment = path.path.segments.last()?;
    let arguments = match &segment.arguments {
        PathArguments::AngleBracketed(list) => list.args.iter().collect(),
        _ => Vec::new(),
    };
    let types = arguments.into_iter().filter_map(|argument| {
        if let GenericArgument::Type(ty) = argument {
            Some(ty)
        } else {
            None
        }
    });
    Some((segment.ident.to_string(), types.collect()))
}

pub(crate) fn is_phantom(ty: &Type) -> bool {
    name_and_arguments(ty).is_some_and(|(name, _)| name == "PhantomData")
}

/// One container around `ty`: the layer that adapts it, its keys if it is a map, and what it holds.
pub(crate) fn peel(ty: &Type) -> Option<(&'static str, Option<&Type>, &Type)> {
    if let Type::Array(array) = ungrouped(ty) {
        return Some(("InList", None, &*array.elem)).filter(|_| !is_byte(&array.elem));
    }
    let (name, arguments) = name_and_arguments(ty)?;
    let is_sized = |ty: &Type| {
        let is_text = name_and_arguments(ty)
            .is_some_and(|(name, _)| ["str", "Path", "OsStr", "CStr"].contains(&name.as_str()));
        !is_text && !matches!(ungrouped(ty), Type::TraitObject(_) | Type::Slice(_))
    };
    match (name.as_str(), &arguments[..]) {
        ("Option" | "Box" | "Rc" | "Arc", [inner]) if is_sized(inner) => {
            Some(("InWrapper", None, inner))
        }
        // An adapter on bytes is meant for all of them together.
        ("Vec" | "VecDeque", [item]) if !is_byte(item) => Some(("InList", None, item)),
        ("HashMap" | "BTreeMap" | "IndexMap", [key, value, ..]) => {
            Some(("InMap", Some(key), value))
        }
        _ => None,
    }
}

fn is_byte(ty: &Type) -> bool {
    name_and_arguments(ty).is_some_and(|(name, _)| name == "u8")
}

fn is_plain_key(ty: &Type) -> bool {
    const KEYS: [&str; 13] = [
        "String", "char", "bool", "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64",
        "isize",
    ];
    name_and_arguments(ty).is_some_and(|(name, _)| KEYS.contains(&name.as_str()))
}

fn is_counted(ty: &Type) -> bool {
    name_and_arguments(ty).is_some_and(|(name, _)| name == "Rc" || name == "Arc")
}

impl<'a> Adaptation<'a> {
    pub(crate) fn of(field: &'a Field<'a>) -> Option<Self> {
        let options = &field.options;
        if options.has("opaque") || options.has("secret") {
            // The field stays one leaf, but a `None` is still null.
            let is_thin = |ty: &Type| {
                name_and_arguments(ty).is_some_and(|(name, _)| name == "Option" || name == "Box")
            };
            return Some(Self::through(field.ty, Adapter::Opaque, is_thin));
        }
        if options.has("cow") {
            return Some(Self::through(field.ty, Adapter::Cow, |ty| !is_counted(ty)))
                .filter(|found| is_counted(found.target));
        }
        let displayed = if options.has("from_str") {
            Adapter::DisplayAndParse
        } else {
            Adapter::Display
        };
        match options
            .with
            .as_ref()
            .map(Adapter::With)
            .or(options.has("display").then_some(displayed))
        {
            None if options.serde.writer.is_some() => Some(Self::through(
                field.ty,
                Adapter::Writer(field.number),
                |_| false,
            )),
            None if options.has("snapshot") => {
                // A map whose keys may be no trees is taken whole.
                let has_plain_keys = |ty: &Type| {
                    peel(ty)
                        .and_then(|(_, key, _)| key)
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
        let (mut layers, mut pointer) = (Vec::new(), None);
        while let Some((layer, key, inner)) = peel(target).filter(|_| enters(target)) {
            layers.push((layer, key));
            pointer = Some(target).filter(|ty| {
                is_counted(ty) || name_and_arguments(ty).is_some_and(|(name, _)| name == "Box")
            });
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
            #[allow(unused_imports)]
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
    pub(crate) fn how(&self, generics: &Generics, writer: &TokenStream) -> TokenStream {
        let innermost = match self.adapter {
            Adapter::Opaque => quote!(__tp::With<__tp::Opaque>),
            Adapter::Display => quote!(__tp::With<__tp::Displayed>),
            Adapter::DisplayAndParse => quote!(__tp::With<__tp::Parsed>),
            Adapter::With(adapter) => quote!(__tp::With<#adapter>),
            Adapter::Snapshot => {
                quote!(__tp::Snapshotted<__tp::BySerialize, 0, __tp::Unadapted>)
            }
            Adapter::Writer(number) => {
                quote!(__tp::Snapshotted<#writer, #number, __tp::Unadapted>)
            }
            Adapter::Cow => quote!(__tp::CopyOnWrite),
        };
        self.layers
            .iter()
            .rev()
            .enumerate()
            .fold(innermost, |inner, (outwards, (layer, _))| {
                let layer = quote::format_ident!("{layer}");
                let through = quote!(__tp::#layer<#inner>);
                if outwards == 0 {
                    self.by_size(generics, through, inner)
                } else {
                    through
                }
            })
    }
}

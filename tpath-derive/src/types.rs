//! What can be told about a type from the way that it is written.

use syn::{GenericArgument, PathArguments, Type};

/// Sees through parentheses, and the invisible groups that `macro_rules!` leaves.
pub(crate) fn ungrouped(mut ty: &Type) -> &Type {
    while let Type::Group(syn::TypeGroup { elem, .. }) | Type::Paren(syn::TypeParen { elem, .. }) =
        ty
    {
        ty = elem;
    }
    ty
}

fn type_arguments(arguments: &PathArguments) -> Vec<&Type> {
    let PathArguments::AngleBracketed(list) = arguments else {
        return Vec::new();
    };
    let types = list.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    types.collect()
}

/// The last name in a type's path, and its type arguments.
pub(crate) fn name_and_arguments(ty: &Type) -> Option<(String, Vec<&Type>)> {
    let Type::Path(path) = ungrouped(ty) else {
        return None;
    };
    let segment = path.path.segments.last()?;
    Some((
        segment.ident.to_string(),
        type_arguments(&segment.arguments),
    ))
}

/// Whether the last name in a type's path is one of these.
pub(crate) fn is_named(ty: &Type, names: &[&str]) -> bool {
    name_and_arguments(ty).is_some_and(|(name, _)| names.contains(&name.as_str()))
}

pub(crate) fn is_phantom(ty: &Type) -> bool {
    is_named(ty, &["PhantomData"])
}

/// The types that stand directly inside a type.
pub(crate) fn parts(ty: &Type) -> Vec<&Type> {
    match ty {
        Type::Array(array) => vec![&array.elem],
        Type::Group(group) => vec![&group.elem],
        Type::Paren(paren) => vec![&paren.elem],
        Type::Ptr(pointer) => vec![&pointer.elem],
        Type::Reference(reference) => vec![&reference.elem],
        Type::Slice(slice) => vec![&slice.elem],
        Type::Tuple(tuple) => tuple.elems.iter().collect(),
        Type::Path(path) => {
            let segments = path.path.segments.iter();
            segments
                .flat_map(|segment| type_arguments(&segment.arguments))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// A container that an option on a field looks through.
#[derive(Clone, Copy)]
pub(crate) enum Collection<'a> {
    Wrapper,
    List,
    Map { key: &'a Type },
}

impl<'a> Collection<'a> {
    pub(crate) fn key(self) -> Option<&'a Type> {
        match self {
            Self::Map { key } => Some(key),
            Self::Wrapper | Self::List => None,
        }
    }
}

/// The outermost container in `ty`, and what it holds. Bytes count as one value.
pub(crate) fn peel(ty: &Type) -> Option<(Collection<'_>, &Type)> {
    let is_byte = |ty: &Type| is_named(ty, &["u8"]);
    let is_sized = |ty: &Type| {
        !is_named(ty, &["str", "Path", "OsStr", "CStr"])
            && !matches!(ungrouped(ty), Type::TraitObject(_) | Type::Slice(_))
    };
    if let Type::Array(array) = ungrouped(ty) {
        return (!is_byte(&array.elem)).then_some((Collection::List, &*array.elem));
    }
    let (name, arguments) = name_and_arguments(ty)?;
    match (name.as_str(), &arguments[..]) {
        ("Option" | "Box" | "Rc" | "Arc", [inner]) if is_sized(inner) => {
            Some((Collection::Wrapper, inner))
        }
        ("Vec" | "VecDeque", [item]) if !is_byte(item) => Some((Collection::List, item)),
        ("HashMap" | "BTreeMap" | "IndexMap", [key, value, ..]) => {
            Some((Collection::Map { key }, value))
        }
        _ => None,
    }
}

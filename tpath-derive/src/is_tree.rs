//! Whether the type of a secret or of a snapshot is a tree, which a walk by type then enters.
//!
//! The answer is a constant in a type, and such a constant cannot name a generic parameter. So the
//! compiler is asked about the concrete parts, and the standard containers around them are known.
//! The arguments of any other type are not asked about: in `Buffer<Size>`, `Size` may be a constant.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericArgument, Generics, PathArguments, Type};

use crate::generics::{
    bounds_on, is_parameter, is_trait, mentions_generics, mentions_type_or_const,
};
use crate::types::{name_and_arguments, parts, ungrouped};

/// Those that are trees if their arguments are.
const CONTAINERS: &[&str] = &[
    "Option",
    "Box",
    "Rc",
    "Arc",
    "Vec",
    "VecDeque",
    "LinkedList",
    "RefCell",
    "Mutex",
    "RwLock",
    "OnceCell",
    "OnceLock",
    "Result",
];
/// Those whose first argument also has to be ordered.
const SORTED: &[&str] = &["BTreeMap", "BTreeSet", "BinaryHeap"];
/// Those whose first argument also has to be hashed.
const HASHED: &[&str] = &["HashMap", "HashSet", "IndexMap", "IndexSet"];

/// The parameters of a type, and those of them that its impls bind as trees.
pub(crate) struct Scope<'a> {
    pub(crate) generics: &'a Generics,
    pub(crate) trees: &'a [syn::Ident],
}

impl Scope<'_> {
    /// The type `IsTree<…>` for `ty`, which is `adapted` if the compiler has to choose that.
    pub(crate) fn is_tree(&self, ty: &Type, adapted: &TokenStream) -> TokenStream {
        let answer = if self.is_concrete(ty) {
            quote!(<__tp::IfTree<#adapted>>::YES)
        } else {
            self.answer(ty)
        };
        quote!(__tp::IsTree<{ use __tp::NoTree as _; #answer }>)
    }

    fn is_bound_as_tree(&self, ty: &Type) -> bool {
        let mut parameters = self.generics.type_params();
        parameters.any(|own| is_parameter(ty, own) && self.trees.contains(&own.ident))
    }

    /// Whether a type is a parameter that is bound as a tree, and declared with one trait of each group.
    fn is_bound_as_key(&self, ty: &Type, groups: &[&[&str]]) -> bool {
        let predicates = || {
            self.generics
                .where_clause
                .iter()
                .flat_map(|clause| &clause.predicates)
        };
        let parameter = self
            .generics
            .type_params()
            .find(|own| is_parameter(ty, own));
        self.is_bound_as_tree(ty)
            && parameter.is_some_and(|parameter| {
                groups.iter().all(|traits| {
                    bounds_on(parameter, predicates()).any(|bound| is_trait(bound, traits))
                })
            })
    }

    fn is_concrete(&self, ty: &Type) -> bool {
        !mentions_generics(ty, self.generics) && !mentions_type_or_const(ty, self.generics)
    }

    fn answer(&self, ty: &Type) -> TokenStream {
        const LONGEST_TUPLE: usize = 12;
        let ty = ungrouped(ty);
        let all_parts = || {
            let answers = parts(ty).into_iter().map(|part| self.answer(part));
            quote!(true #(&& #answers)*)
        };
        let (name, arguments) = name_and_arguments(ty).unwrap_or_default();
        let is_plain_use = lifetime_count(ty) == 0
            && (arguments.len() == 1 || name == "Result" || name.ends_with("Map"));
        // The name alone could be that of another crate's type, such as tokio's `Mutex`.
        let with_units = |path: &syn::TypePath, parts: TokenStream| {
            let container = without_arguments(&path.path);
            let units = arguments.iter().map(|_| quote!(()));
            quote!(<__tp::IfTree<#container<#(#units),*>>>::YES && #parts)
        };
        match (ty, name.as_str(), &arguments[..]) {
            _ if self.is_concrete(ty) => quote!(<__tp::IfTree<#ty>>::YES),
            (Type::Reference(_) | Type::Slice(_) | Type::Array(_), ..) => all_parts(),
            (Type::Tuple(tuple), ..) if tuple.elems.len() <= LONGEST_TUPLE => all_parts(),
            (Type::Path(path), name, [_, ..]) if CONTAINERS.contains(&name) && is_plain_use => {
                with_units(path, all_parts())
            }
            (Type::Path(path), "PhantomData", [_]) if is_plain_use => {
                with_units(path, quote!(true))
            }
            (Type::Path(path), name, [key, values @ ..])
                if is_plain_use
                    && values.len() == usize::from(name.ends_with("Map"))
                    && (SORTED.contains(&name) && self.is_bound_as_key(key, &[&["Ord"]])
                        || HASHED.contains(&name)
                            && self.is_bound_as_key(key, &[&["Hash"], &["Eq", "Ord"]])) =>
            {
                with_units(path, all_parts())
            }
            (_, "Cow", [text])
                if name_and_arguments(text)
                    .is_some_and(|(name, _)| name == "str" || name == "Path") =>
            {
                quote!(true)
            }
            (Type::Path(path), "HashMap" | "BTreeMap" | "IndexMap", [key, value])
                if self.is_concrete(key) =>
            {
                let map = without_arguments(&path.path);
                let value = self.answer(value);
                quote!(<__tp::IfTree<#map<#key, ()>>>::YES && #value)
            }
            (Type::Path(path), _, [])
                if path.qself.is_none()
                    && lifetime_count(ty) > 0
                    && lifetime_count(ty) == argument_count(&path.path)
                    && !mentions_type_or_const(ty, self.generics) =>
            {
                let name = without_arguments(&path.path);
                let lifetimes = (0..lifetime_count(ty)).map(|_| quote!('static));
                quote!(<__tp::IfDerived<#name<#(#lifetimes),*>>>::YES)
            }
            _ => {
                let is_bound = self.is_bound_as_tree(ty);
                quote!(#is_bound)
            }
        }
    }
}

/// The number of lifetimes among the arguments of a path.
fn lifetime_count(ty: &Type) -> usize {
    let Type::Path(path) = ty else {
        return 0;
    };
    let Some(PathArguments::AngleBracketed(list)) =
        path.path.segments.last().map(|last| &last.arguments)
    else {
        return 0;
    };
    list.args
        .iter()
        .filter(|argument| matches!(argument, GenericArgument::Lifetime(_)))
        .count()
}

fn without_arguments(path: &syn::Path) -> syn::Path {
    let mut path = path.clone();
    if let Some(last) = path.segments.last_mut() {
        last.arguments = PathArguments::None;
    }
    path
}

fn argument_count(path: &syn::Path) -> usize {
    let count = |segment: &syn::PathSegment| match &segment.arguments {
        PathArguments::AngleBracketed(list) => list.args.len(),
        _ => 0,
    };
    path.segments.iter().map(count).sum()
}

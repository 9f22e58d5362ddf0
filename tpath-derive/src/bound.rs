//! The bounds of the generated impls. They go on type parameters and not on fields' types, so that
//! a recursive type does not send the compiler in circles.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Generics, Ident, Type, TypeParamBound, WherePredicate};

use crate::adapt::{Adaptation, Adapter};
use crate::generics::{
    bounds_on, is_declared_static, is_parameter, is_static_bound, is_trait, mentions_generics,
    mentions_input_lifetime, mentions_type_or_const,
};
use crate::model::{Container, Field};
use crate::types::{is_named, name_and_arguments, parts, ungrouped};

/// Finds the parameters and associated types that a field's type needs to be trees.
struct Finder<'a> {
    own: &'a Ident,
    generics: &'a Generics,
    tree: &'a TokenStream,
    predicates: Vec<TokenStream>,
    /// The parameters that are themselves bound as trees.
    trees: Vec<Ident>,
}

impl Finder<'_> {
    fn parameter(&self, ident: &Ident) -> bool {
        self.generics.type_params().any(|own| own.ident == *ident)
    }

    fn require(&mut self, ty: &impl ToTokens, bound: &TokenStream) {
        let predicate = quote!(#ty: #bound);
        if self
            .predicates
            .iter()
            .all(|known| known.to_string() != predicate.to_string())
        {
            self.predicates.push(predicate);
        }
    }

    /// For a trait that a reference has if its target does. A type with no parameter but lifetimes gets
    /// no bound: it needs none, and two that differ only in a lifetime would be ambiguous.
    fn require_behind_references(&mut self, ty: &Type, bound: &TokenStream) {
        match ungrouped(ty) {
            Type::Reference(reference) => self.require_behind_references(&reference.elem, bound),
            _ if mentions_type_or_const(ty, self.generics) => self.require(ty, bound),
            _ => {}
        }
    }

    fn require_tree(&mut self, parameter: &Ident) {
        self.require(parameter, self.tree);
        self.trees.push(parameter.clone());
    }

    /// Maps and sets are edited too, which takes the bounds that their own methods have.
    fn require_for_collection(&mut self, ty: &Type) {
        let Some((name, arguments)) = name_and_arguments(ty) else {
            return;
        };
        let (key, hasher) = match name.as_str() {
            "HashMap" | "IndexMap" => (
                quote!(::core::cmp::Eq + ::core::hash::Hash),
                arguments.get(2),
            ),
            "HashSet" | "IndexSet" => (
                quote!(::core::cmp::Eq + ::core::hash::Hash),
                arguments.get(1),
            ),
            "BTreeMap" | "BTreeSet" | "BinaryHeap" => (quote!(::core::cmp::Ord), None),
            "Cell" if matches!(arguments[..], [Type::Reference(_)]) => return,
            "Cell" => (quote!(::core::marker::Copy), None),
            _ => return,
        };
        let hashes = quote!(::core::hash::BuildHasher + ::core::default::Default + 'static);
        for (ty, bound) in [(arguments.first(), key), (hasher, hashes)] {
            if let Some(ty) = ty
                && mentions_generics(ty, self.generics)
            {
                self.require_behind_references(ty, &bound);
            }
        }
    }

    fn adapted(&mut self, adaptation: &Adaptation<'_>, krate: &TokenStream) {
        for (collection, ty) in &adaptation.layers {
            if let Some(key) = collection.key() {
                self.visit_type(key);
            }
            self.require_for_collection(ty);
        }
        let target = adaptation.target;
        match adaptation.adapter {
            _ if !mentions_generics(target, self.generics) => {}
            Adapter::Opaque | Adapter::Secret | Adapter::Writer(_) => {}
            Adapter::Snapshot => self.require_behind_references(target, &quote!(__tp::Serialize)),
            Adapter::DisplayAndParse => {
                self.require(
                    target,
                    &quote!(::core::fmt::Display + ::core::str::FromStr<Err: ::core::fmt::Display>),
                );
            }
            // A mirror that holds itself would have to be an adapter in order to be one.
            Adapter::With(adapter)
                if name_and_arguments(adapter)
                    .is_some_and(|(name, _)| *self.own == name || name == "Self") => {}
            Adapter::Display => {
                self.require_behind_references(target, &quote!(::core::fmt::Display))
            }
            Adapter::With(adapter) => {
                self.require(adapter, &quote!(#krate::form::Adapter<#target>))
            }
            Adapter::Cow => {
                self.visit_type(target);
                let content = name_and_arguments(target)
                    .and_then(|(_, inner)| inner.first().copied())
                    .map(ungrouped);
                let content = content.map(|content| {
                    if let Type::Slice(slice) = content {
                        &*slice.elem
                    } else {
                        content
                    }
                });
                content
                    .into_iter()
                    .for_each(|content| self.require(content, &quote!(::core::clone::Clone)));
            }
        }
    }

    /// A type that passes its parameters on to itself needs nothing more of them. But a walk can hand
    /// it out only if it knows that they borrow nothing, which takes either `'static` or `Tree`.
    fn visit_own_arguments(&mut self, ty: &Type) {
        let arguments = parts(ty);
        let parameters: Vec<&syn::TypeParam> = self.generics.type_params().collect();
        for (position, argument) in arguments.into_iter().enumerate() {
            let needs_nothing = parameters.get(position).is_some_and(|parameter| {
                is_parameter(argument, parameter) && is_declared_static(parameter, self.generics)
            });
            if !needs_nothing {
                self.visit_type(argument);
            }
        }
    }

    fn visit_type(&mut self, ty: &Type) {
        self.require_for_collection(ty);
        match (ty, name_and_arguments(ty)) {
            (Type::FnPtr(_) | Type::TraitObject(_), _) => {}
            (_, Some((name, _))) if name == "PhantomData" || name == "Weak" => {}
            // A hasher is no tree.
            (_, Some((name, arguments)))
                if ["HashMap", "IndexMap", "HashSet", "IndexSet"].contains(&name.as_str()) =>
            {
                arguments
                    .into_iter()
                    .take(if name.ends_with("Map") { 2 } else { 1 })
                    .for_each(|argument| self.visit_type(argument));
            }
            (Type::Path(path), _) => match path.path.segments.first().map(|first| &first.ident) {
                _ if path.qself.is_some() && mentions_generics(ty, self.generics) => {
                    self.require(ty, self.tree)
                }
                Some(first) if self.parameter(first) && path.path.segments.len() == 1 => {
                    self.require_tree(first)
                }
                Some(first) if self.parameter(first) => self.require(ty, self.tree),
                Some(first) if first == self.own && path.path.segments.len() == 1 => {
                    self.visit_own_arguments(ty)
                }
                _ => parts(ty).into_iter().for_each(|part| self.visit_type(part)),
            },
            // What a macro does with a parameter cannot be seen, so any that it is given is bound.
            (Type::Macro(call), _) => {
                for token in call.mac.tokens.clone() {
                    if let TokenTree::Ident(ident) = token
                        && self.parameter(&ident)
                    {
                        self.require_tree(&ident);
                    }
                }
            }
            _ => parts(ty).into_iter().for_each(|part| self.visit_type(part)),
        }
    }
}

pub(crate) struct Bounds {
    pub(crate) predicates: Vec<TokenStream>,
    /// The type parameters whose proofs show that none of them borrows; `None` if no proofs can.
    pub(crate) proven_from: Option<Vec<Ident>>,
    /// The type parameters that are bound as trees.
    pub(crate) trees: Vec<Ident>,
}

impl Bounds {
    pub(crate) fn of(container: &Container<'_>) -> Self {
        let generics = &container.input.generics;
        let krate = container.krate();
        let tree = quote!(#krate::Tree);
        let mut finder = Finder {
            own: &container.input.ident,
            generics,
            tree: &tree,
            predicates: Vec::new(),
            trees: Vec::new(),
        };
        let options = container.variants.iter().flat_map(|variant| {
            variant
                .fields
                .iter()
                .map(|field| &field.options)
                .chain([&variant.options])
        });
        let written = options
            .chain([&container.options])
            .filter_map(|options| options.bound.as_ref())
            .flatten();
        let declared: Vec<&WherePredicate> = generics
            .where_clause
            .iter()
            .flat_map(|clause| &clause.predicates)
            .chain(written)
            .collect();
        let is_inferred = |bounds: [&Option<_>; 3]| bounds.iter().all(|bound| bound.is_none());
        for (variant, field) in container.fields() {
            match Adaptation::of(field) {
                _ if !is_inferred([
                    &container.options.bound,
                    &variant.options.bound,
                    &field.options.bound,
                ]) => {}
                Some(adaptation) => finder.adapted(&adaptation, &krate),
                None => finder.visit_type(field.ty),
            }
        }
        let displays = container.options.display
            || container
                .variants
                .iter()
                .any(|variant| variant.options.display);
        let needed_of_target = [
            (displays, quote!(::core::fmt::Display)),
            (
                container.options.from_str,
                quote!(::core::str::FromStr<Err: ::core::fmt::Display>),
            ),
            (container.options.snapshot, quote!(__tp::Serialize)),
        ];
        for (_, bound) in needed_of_target
            .iter()
            .filter(|(is_needed, _)| *is_needed && !generics.params.is_empty())
        {
            finder.require(&container.target(), bound);
        }
        let serde_bounds = serde_bounds(container, &finder.trees);
        finder.predicates.extend(serde_bounds);
        let mut trees = finder.trees;
        for parameter in generics.type_params() {
            if bounds_on(parameter, declared.iter().copied())
                .any(|bound| is_trait(bound, &["Tree"]))
            {
                trees.push(parameter.ident.clone());
            }
        }
        let proven_from = proven_from(generics, &declared, &trees);
        Self {
            predicates: declared
                .iter()
                .map(ToTokens::to_token_stream)
                .chain(finder.predicates)
                .collect(),
            proven_from,
            trees,
        }
    }
}

/// The bounds under which serde calls the functions that the derive calls too.
fn serde_bounds(container: &Container<'_>, trees: &[Ident]) -> Vec<TokenStream> {
    let variants = &container.variants;
    let fields = || variants.iter().flat_map(|variant| &variant.fields);
    let written = fields()
        .map(|field| &field.serde)
        .chain(variants.iter().map(|variant| &variant.serde))
        .chain([&container.serde])
        .flat_map(|serde| serde.bound.serialize.iter().flatten())
        .filter(|predicate| !mentions_input_lifetime(predicate));
    if variants.iter().any(|variant| variant.writer.is_some())
        || fields().any(|field| field.writer.is_some())
    {
        let mut bounds: Vec<TokenStream> = written.map(ToTokens::to_token_stream).collect();
        if container.serde.bound.serialize.is_none() {
            bounds.extend(
                trees
                    .iter()
                    .map(|parameter| quote!(#parameter: __tp::Serialize)),
            );
        }
        bounds
    } else if container
        .fields()
        .any(|(_, field)| has_generic_test(field, &container.input.generics))
    {
        written.filter_map(without_serde_traits).collect()
    } else {
        Vec::new()
    }
}

/// Whether a field's `skip_serializing_if` may need bounds. A method of the field's own type, such as
/// `Option::is_none`, does not.
fn has_generic_test(field: &Field<'_>, generics: &Generics) -> bool {
    let Some(test) = &field.skip_if else {
        return false;
    };
    let owner = test.path.segments.iter().nth_back(1);
    let is_own_method = owner.is_some_and(|owner| is_named(field.ty, &[&owner.ident.to_string()]));
    !is_own_method && mentions_type_or_const(field.ty, generics)
}

/// A predicate for a `skip_serializing_if`, which has no need to serialize.
fn without_serde_traits(predicate: &WherePredicate) -> Option<TokenStream> {
    let WherePredicate::Type(on) = predicate else {
        return None;
    };
    let mut on = on.clone();
    let is_needed = |bound: &TypeParamBound| {
        !is_trait(bound, &["Serialize", "Deserialize", "DeserializeOwned"])
    };
    on.bounds = on.bounds.into_iter().filter(is_needed).collect();
    (!on.bounds.is_empty()).then(|| on.to_token_stream())
}

fn proven_from(
    generics: &Generics,
    declared: &[&WherePredicate],
    trees: &[Ident],
) -> Option<Vec<Ident>> {
    let mut needed = Vec::new();
    for parameter in generics.type_params() {
        let bounds = || bounds_on(parameter, declared.iter().copied());
        if bounds().any(is_static_bound) {
            continue;
        }
        if !trees.contains(&parameter.ident) {
            return None;
        }
        needed.push(parameter.ident.clone());
    }
    Some(needed)
}

//! Fills in what `#[tree(…)]` leaves unsaid from `#[serde(…)]`, on types that follow serde.

use syn::Ident;

use crate::attr::{Keyword, Options, Role, Site};
use crate::errors::Errors;
use crate::serde_attr::Serde;

/// How much of `#[serde(…)]` the nodes of a type follow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Follow {
    Nothing,
    /// `#[tree(serde)]`: names, `skip`, `flatten` and `transparent`.
    Names,
    /// `#[tree(serialized)]`.
    Everything,
}

impl Follow {
    pub(crate) fn of(container: &Options) -> Self {
        match (container.serialized, container.serde) {
            // A snapshot follows everything by itself.
            (true, _) if !container.snapshot => Self::Everything,
            (false, true) => Self::Names,
            _ => Self::Nothing,
        }
    }

    /// `is_newtype_field` is for the field of a newtype struct, which serde writes even if it is
    /// marked `skip`.
    pub(crate) fn apply(
        self,
        serde: &Serde,
        options: &mut Options,
        site: Site,
        is_newtype_field: bool,
        errors: &Errors,
    ) {
        if self == Self::Nothing {
            return;
        }
        let is_type = matches!(site, Site::Struct | Site::Enum);
        if !is_type || self == Self::Everything {
            options.rename = options.rename.take().or(serde.rename.serialize.clone());
        }
        options.rename_all = options.rename_all.or(serde.rename_all.serialize);
        options.rename_all_fields = options
            .rename_all_fields
            .or(serde.rename_all_fields.serialize);
        if self == Self::Everything {
            follow_shape(serde, options, errors);
        }

        let ignores_skip = options.secret || is_newtype_field && self == Self::Everything;
        if let Some(token) = serde.unwritten()
            && !is_type
            && !ignores_skip
        {
            // What serde never writes must not leak through a query, whatever else the field says.
            *options = Options {
                rename: options.rename.take(),
                bound: options.bound.take(),
                ..Options::default()
            };
            options.set(Keyword::Skip, Ident::new("skip", token.span()));
        }

        let says_what_it_is = options.makes_leaf()
            || options.transparent
            || options.with.is_some()
            || options.role.is_some();
        match (site, &serde.flatten, &serde.transparent) {
            _ if says_what_it_is => {}
            (Site::Field, Some(token), _) => {
                options.set(Keyword::Role(Role::Flatten), token.clone());
            }
            (Site::Struct, _, Some(token)) => options.set(Keyword::Transparent, token.clone()),
            _ => {}
        }
    }
}

/// Takes the options that only `#[tree(serialized)]` follows.
fn follow_shape(serde: &Serde, options: &mut Options, errors: &Errors) {
    if !serde.is_own_remote() {
        options.remote = options.remote.take().or(serde.remote.clone());
    }
    // An adapter may make a map of the field, which is then flattened like any other.
    if let Some(token) = &serde.flatten
        && options.with.is_some()
        && options.role != Some(Role::Flatten)
    {
        options.set(Keyword::Role(Role::Flatten), token.clone());
    }
    if let Some(token) = &serde.into
        && !(options.opaque || options.display || options.snapshot)
    {
        options.set(Keyword::Snapshot, Ident::new("snapshot", token.span()));
    }
    for name in &serde.unknown {
        let advice = "mark the type `#[tree(snapshot)]` to read what serde writes";
        errors.on(
            name,
            format!("`#[tree(serialized)]` cannot follow `{name}` here; {advice}"),
        );
    }
}

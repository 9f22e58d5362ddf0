//! The paths that a patch or a differ takes, in any of their forms.

use std::fmt;

use crate::base::error::Error;
use crate::base::pointer::Pointer;
use crate::cursor::{Node, no_such_child};
use crate::model::{Kind, Shape};
#[cfg(feature = "jsonpath")]
use crate::path::JsonPath;
use crate::path::TPath;
use crate::path::syntax::ast::{Path, Step};
use crate::path::syntax::hints;

/// A path in one of the forms that a patch takes.
#[derive(Clone, Debug)]
pub enum Target {
    /// It is parsed when the patch is applied, where an error can be returned.
    Text(String),
    Path(TPath),
    #[cfg(feature = "jsonpath")]
    JsonPath(JsonPath),
    Pointer(Pointer),
}

/// A path as a [`Patch`](crate::Patch) or a [`Differ`](crate::Differ) takes it: a `&str`, a [`TPath`], a `JsonPath`
/// or a [`Pointer`].
///
/// Name it in a function of your own that passes a path on.
///
/// ```
/// fn reset(path: impl tpath::IntoTarget) -> tpath::Patch {
///     tpath::Patch::new().set(path, 0)
/// }
/// let mut counts = vec![4, 5];
/// reset("*[1]").apply(&mut counts)?;
/// assert_eq!(counts, [4, 0]);
/// # Ok::<(), tpath::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no path: give a `&str`, a `TPath`, a `JsonPath` or a `Pointer`"
)]
pub trait IntoTarget {
    #[doc(hidden)]
    fn into_target(self) -> Target;
}

macro_rules! targets {
    ($($variant:ident: $($ty:ty),+;)+) => {$($(
        impl IntoTarget for $ty {
            fn into_target(self) -> Target {
                Target::$variant(self.to_owned())
            }
        }
    )+)+};
}

targets! {
    Text: &str, String, &String;
    Path: TPath, &TPath;
    Pointer: Pointer, &Pointer;
}

#[cfg(feature = "jsonpath")]
targets! {
    JsonPath: JsonPath, &JsonPath;
}

/// A target that is ready to be looked for.
pub(crate) enum Checked<'a> {
    Path(TPath),
    /// A query, and all of it as a patch reads it.
    #[cfg(feature = "jsonpath")]
    JsonPath(&'a JsonPath, TPath),
    Pointer(&'a Pointer),
}

impl Target {
    /// Why it may reach no node, if its text shows that.
    pub(crate) fn hint(&self) -> Option<&'static str> {
        match self {
            Self::Text(text) => hints::for_jsonpath(text),
            Self::Path(path) => hints::for_jsonpath(path.as_str()),
            _ => None,
        }
    }

    pub(crate) fn checked(&self, root: &'static Shape) -> Result<Checked<'_>, Error> {
        let alive = |path: TPath| {
            path.dead_ends_in(root)
                .into_iter()
                .next()
                .map_or(Ok(path), Err)
        };
        let checked = |given: &TPath| {
            alive(given.with_steps(given.syntax().clone(), true)?).map(Checked::Path)
        };
        match self {
            Self::Text(text) => checked(&TPath::parse(text)?),
            Self::Path(path) => checked(path),
            #[cfg(feature = "jsonpath")]
            Self::JsonPath(query) => Ok(Checked::JsonPath(
                query,
                alive(query.leading(query.segment_count(), true)?)?,
            )),
            Self::Pointer(pointer) => Ok(Checked::Pointer(pointer)),
        }
    }
}

impl Checked<'_> {
    /// Itself, or if `by_branch` each branch of a union on its own.
    pub(crate) fn apart(self, by_branch: bool) -> Result<Vec<Self>, Error> {
        let Self::Path(path) = &self else {
            return Ok(vec![self]);
        };
        let branches = &path.syntax().branches;
        if !by_branch || branches.len() == 1 {
            return Ok(vec![self]);
        }
        let alone = |steps: &Vec<Step>| {
            path.with_steps(
                Path {
                    branches: vec![steps.clone()],
                },
                true,
            )
        };
        branches
            .iter()
            .map(|steps| alone(steps).map(Self::Path))
            .collect()
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Path(path) => path.fmt(f),
            #[cfg(feature = "jsonpath")]
            Self::JsonPath(query) => query.fmt(f),
            Self::Pointer(pointer) if pointer.segments().is_empty() => pointer.fmt(f),
            Self::Pointer(pointer) => pointer.to_json_pointer().fmt(f),
        }
    }
}

/// The node at a pointer, if it is there. A field that the struct can never have is an error.
pub(crate) fn find<'n>(
    root: &'n Node<'_>,
    pointer: &Pointer,
) -> Result<Option<&'n Node<'n>>, Error> {
    match root.follow(pointer.segments(), true)? {
        (node, []) => Ok(Some(node)),
        (node, [missing, ..])
            if node.kind() == Kind::Struct
                && node.variant().is_none()
                && !node.layout().has_flatten =>
        {
            Err(no_such_child(node, missing).at(|| node.pointer()))
        }
        _ => Ok(None),
    }
}

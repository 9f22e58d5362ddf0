//! One operation of a patch.

use std::fmt;
use std::sync::Arc;

use super::draft::Document;
use super::read::Origin;
use crate::base::error::Error;
use crate::base::pointer::{Pointer, Segment};
use crate::model::assign::AnyValue;
use crate::path::target::Target;

#[derive(Clone)]
pub(super) struct PatchStep {
    pub(super) target: Target,
    pub(super) action: Action,
    pub(super) is_optional: bool,
}

#[derive(Clone)]
pub(super) enum Action {
    Set(NewValue),
    Append(NewValue),
    Insert(NewValue),
    Rename(String),
    Remove,
    #[cfg(feature = "serde_json")]
    Json(JsonAction),
}

#[derive(Clone)]
pub(super) enum NewValue {
    Typed(Arc<dyn AnyValue + Send + Sync>),
    Text(String),
}

#[cfg(feature = "serde_json")]
#[derive(Clone)]
pub(super) enum JsonAction {
    Add(serde_json::Value),
    Remove,
    Replace(serde_json::Value),
    /// From here.
    Move(Pointer),
    Copy(Pointer),
    Test(serde_json::Value),
    Merge(serde_json::Value),
}

/// An error, and the index of the operation at fault.
pub(super) type Failure = (usize, Error);

/// The number of leading segments that two pointers have in common.
pub(super) fn shared_length(a: &Pointer, b: &Pointer) -> usize {
    a.segments()
        .iter()
        .zip(b.segments())
        .take_while(|(a, b)| a == b)
        .count()
}

impl PatchStep {
    /// A place in the notation of this operation's own path.
    pub(super) fn spell(&self, place: &Pointer) -> String {
        #[cfg(feature = "serde_json")]
        if self.action.is_json() && !self.is_merge() && !place.segments().is_empty() {
            return place.to_json_pointer();
        }
        // In a patch a name is a key and nothing else, so no step needs a condition.
        let plain = |segment: &Segment| match segment.index() {
            Some(index) => Segment::for_index(index),
            None => Segment::named(&segment.spelling()),
        };
        Pointer::from_iter(place.segments().iter().map(plain)).to_string()
    }
}

impl Action {
    pub(super) fn is_json(&self) -> bool {
        !matches!(
            self,
            Self::Set(_) | Self::Append(_) | Self::Insert(_) | Self::Rename(_) | Self::Remove
        )
    }

    /// The value that it brings, if it finds its nodes by a path.
    pub(super) fn input(&self) -> Result<(Origin, Document), Error> {
        let (Self::Set(value) | Self::Append(value) | Self::Insert(value)) = self else {
            return Ok((Origin::Program, Document::NULL));
        };
        Ok(match value {
            NewValue::Text(text) => (Origin::Text, Document::Text(text.as_str().into())),
            NewValue::Typed(value) => {
                #[cfg(feature = "serde_json")]
                if let Some(json) = value.as_any().downcast_ref() {
                    check_depth(json, 0)?;
                    return Ok((Origin::Json, Document::from_json(json)));
                }
                (Origin::Program, Document::Typed(Arc::clone(value)))
            }
        })
    }

    fn verb(&self) -> &'static str {
        match self {
            Self::Set(_) => "set",
            Self::Append(_) => "append",
            Self::Insert(_) => "insert",
            Self::Rename(_) => "rename",
            Self::Remove => "remove",
            #[cfg(feature = "serde_json")]
            Self::Json(action) => match action {
                JsonAction::Add(_) => "add",
                JsonAction::Remove => "remove",
                JsonAction::Replace(_) => "replace",
                JsonAction::Move(_) => "move to",
                JsonAction::Copy(_) => "copy to",
                JsonAction::Test(_) => "test",
                JsonAction::Merge(_) => "merge into",
            },
        }
    }
}

#[cfg(feature = "serde_json")]
impl PatchStep {
    pub(super) fn is_merge(&self) -> bool {
        matches!(self.action, Action::Json(JsonAction::Merge(_)))
    }

    /// How likely a JSON operation is to have caused an error at this place.
    pub(super) fn nearness_to(&self, place: &Pointer) -> Option<usize> {
        let shared = |own: &Pointer| shared_length(own, place);
        match (&self.action, &self.target) {
            (Action::Json(JsonAction::Test(_)), _) => None,
            (Action::Json(JsonAction::Move(from)), Target::Pointer(to)) => {
                Some(shared(from).max(shared(to)))
            }
            (_, Target::Pointer(own)) => Some(shared(own)),
            _ => None,
        }
    }
}

/// Refuses a value that would lie too deep below `depth` levels. serde recurses, and cannot grow
/// its stack.
#[cfg(feature = "serde_json")]
pub(super) fn check_depth(value: &serde_json::Value, depth: usize) -> Result<(), Error> {
    check_nesting(depth)?;
    let entries = value
        .as_object()
        .into_iter()
        .flat_map(|entries| entries.values());
    let mut children = value.as_array().into_iter().flatten().chain(entries);
    children.try_for_each(|child| check_depth(child, depth + 1))
}

#[cfg(feature = "serde_json")]
pub(super) fn check_nesting(depth: usize) -> Result<(), Error> {
    let limit = crate::Limits::DEFAULT.nesting;
    if depth > limit {
        return Err(crate::base::limits::exceeded(
            "a value would lie too deep",
            "nesting",
            limit,
        ));
    }
    Ok(())
}

impl fmt::Display for PatchStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} `{}`",
            self.action.verb(),
            crate::base::text::truncated(&self.target.to_string(), 120)
        )
    }
}

//! What the `Value` types of format crates have in common.

use crate::base::error::Error;
use crate::base::scalar::Scalar;
use crate::model::{self, Edit, EditMode, Input, Mutation, Slot, TreeForm, refuse, shape_of};

/// A format's own kinds of value.
pub(super) trait Data: TreeForm + From<Vec<Self>> + From<Self::Map> {
    type Map: TreeForm;

    /// The value that stands for "nothing yet", and turns into whichever container is needed.
    fn blank() -> Self;
    fn is_blank(&self) -> bool;
    fn container_for(slot: Slot<'_>) -> Self;
    fn from_scalar(scalar: &Scalar<'_>) -> Option<Self>;
    /// The value that `text` spells in the format, or else the text as a string.
    fn from_text(text: &str) -> Result<Self, String>;
    /// Whether it is a scalar with a type that new text has to be read as.
    fn is_typed_scalar(&self) -> bool;
}

pub(super) fn build<T: Data>(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<T>, Error> {
    let value = match input {
        Input::Value(erased) => erased.scalar.and_then(T::from_scalar),
        Input::Text(text) => Some(
            T::from_text(text)
                .map_err(|reason| refuse::unparsable(shape_of::<T>(), text, reason))?,
        ),
        Input::Default | Input::Filled(_) => Some(T::blank()),
        Input::Items(_) => Some(T::from(*model::build::<Vec<T>>(input, mode)?)),
        Input::Entries(_) => Some(T::from(*model::build::<T::Map>(input, mode)?)),
        _ => None,
    };
    crate::form::complete(value.map(Box::new), input)
}

/// Makes the edits that change the value's kind, and passes the others to `inner`.
pub(super) fn edit<T: Data>(
    value: &mut T,
    edit: Edit<'_>,
    inner: fn(&mut T, Edit<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let replacement = match edit.change {
        Mutation::Assign(Input::Text(_)) if value.is_typed_scalar() => return inner(value, edit),
        Mutation::Assign(input) => *model::build::<T>(input, edit.mode)?,
        Mutation::Insert { slot, .. } if value.is_blank() => {
            let mut container = T::container_for(slot);
            inner(
                &mut container,
                Edit {
                    mode: EditMode {
                        commit: true,
                        journal: None,
                        ..edit.mode
                    },
                    ..edit
                },
            )?;
            container
        }
        _ => return inner(value, edit),
    };
    edit.replace(value, replacement)
}

/// Makes a tree of a `Value` enum, given the variants that hold something, and of its map.
macro_rules! data_tree {
    ($value:ident { $($variant:ident($inner:ty)),+ } $(or $null:ident)?, $map:ty) => {
        /// A `Value` is whatever its variant holds.
        #[derive(Debug)]
        pub struct Variants;

        impl TreeForm for $value {
            type Form = AsDelegate<Variants>;
        }

        impl Delegate<$value> for Variants {
            type Layer = Static;
            const BODY: Body = Body::Data(&[$(shape_of::<$inner>),+]);

            #[inline(always)]
            fn target<'a, R>(value: &'a $value, then: impl FnOnce(&'a dyn ReadNode) -> R) -> R {
                match value {
                    $($value::$variant(inner) => then(inner),)+
                    $($value::$null => then(&Null),)?
                }
            }

            fn target_mut(value: &mut $value) -> Option<&mut dyn WriteNode> {
                match value {
                    $($value::$variant(inner) => Some(inner),)+
                    $($value::$null => None,)?
                }
            }

            fn edit(value: &mut $value, edit: Edit<'_>) -> Result<(), Error> {
                data::edit(value, edit, |value, edit| match Self::target_mut(value) {
                    Some(inner) => inner.node_edit(edit),
                    None => Err(refuse::change(shape_of::<$value>(), edit.change)),
                })
            }

            fn build(input: Input<'_>, mode: EditMode<'_>) -> Result<Box<$value>, Error> {
                data::build(input, mode)
            }

            fn walk<'t, V: Visit<'t>>(value: &'t $value, visit: &mut V) -> WalkFlow {
                match value {
                    $($value::$variant(inner) => <$inner as TreeForm>::Form::walk(inner, visit),)+
                    $($value::$null => WalkFlow::Continue(()),)?
                }
            }

            fn walk_mut<V: VisitMut>(value: &mut $value, visit: &mut V) -> WalkFlow {
                match value {
                    $($value::$variant(inner) => <$inner as TreeForm>::Form::walk_mut(inner, visit),)+
                    $($value::$null => WalkFlow::Continue(()),)?
                }
            }
        }

        impl TreeForm for $map {
            type Form = AsMap<Static>;
        }

        impl crate::form::Map for $map {
            type Key = String;
            type Value = $value;
            const RESIZABLE: bool = true;

            #[inline]
            fn entries(&self) -> impl Iterator<Item = (&String, &$value)> {
                self.iter()
            }

            fn entries_mut(&mut self) -> impl Iterator<Item = (&String, &mut $value)> {
                self.iter_mut()
            }

            #[inline]
            fn entry_named(&self, text: &str) -> Option<(&String, &$value)> {
                self.get_key_value(text)
            }

            fn entry_named_mut(&mut self, text: &str) -> Option<&mut $value> {
                self.get_mut(text)
            }

            fn take_entries(&mut self, text: Option<&str>) -> Option<Vec<(String, $value)>> {
                // A feature of the crate decides whether its maps are sorted or in order of
                // insertion.
                let probe = Self::from_iter(["b", "a"].map(|key| (key.to_owned(), $value::blank())));
                let is_sorted = probe.keys().next().is_some_and(|first| first == "a");
                Some(match text {
                    // No entry follows the last one, which is what an undo removes.
                    Some(key) if is_sorted || self.keys().next_back().is_some_and(|last| last == key) =>
                        self.remove(key).map(|value| (key.to_owned(), value)).into_iter().collect(),
                    _ => crate::form::take_by_rebuilding(self, text),
                })
            }

            fn has_equal_key(&self, key: &String) -> bool {
                self.contains_key(key)
            }

            fn empty() -> Option<Self> {
                Some(Self::new())
            }

            fn insert(&mut self, key: String, value: $value) {
                Self::insert(self, key, value);
            }

            fn retain(&mut self, keep: &mut dyn FnMut(&String) -> bool) {
                let entries = std::mem::take(self).into_iter();
                *self = entries.filter(|(key, _)| keep(key)).collect();
            }
        }
    };
}

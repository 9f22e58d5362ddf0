//! Giving one node a new value, as edits and mutable walks both do.

use std::any::{Any, TypeId, type_name};

use crate::error::Error;
use crate::impls::scalar_of_primitive;
use crate::node::{
    Borrow, CastOptions, Change, Detached, EditMode, ErasedValue, Forester, Found, Input, Shape,
    Undo, downcast,
};

/// Whether one of the layers outside the next cell is a `T`, proven or not.
pub(crate) fn has_layer<T: ?Sized + 'static>(value: &dyn Forester) -> bool {
    !matches!(
        downcast::<T>(
            value,
            CastOptions {
                as_selected: true,
                ..CastOptions::default()
            }
        ),
        Found::No
    )
}

/// Whether one of them is a `T` by its own proof, so that asking for it cannot fail.
#[inline]
pub(crate) fn is_proven<T: ?Sized + 'static>(value: &dyn Forester) -> bool {
    matches!(downcast::<T>(value, CastOptions::default()), Found::Yes(_))
}

/// A value that can replace some nodes by itself, with no help from their forms.
pub(crate) trait Store {
    /// Whether it is for one of the layers of `value` outside its next cell.
    fn is_type_of(&self, value: &dyn Forester) -> bool;
    /// Whether [`store`](Self::store) cannot fail for `value`, given mutable access.
    fn is_sure_to_replace(&self, _value: &dyn Forester) -> bool {
        false
    }

    /// Replaces the node if it can, and returns whether it could.
    fn store(&self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<bool, Error>;
}

/// A caller's value of a type that is not known here.
pub(crate) trait AnyValue: Store {
    fn as_any(&self) -> &dyn Any;
    fn detached_copy(&self) -> Detached;
    fn type_name(&self) -> &'static str;
}

/// A value that replaces the nodes of its very type.
pub(crate) struct Typed<V>(pub(crate) V);

impl<V: Clone + 'static> Store for Typed<V> {
    fn is_type_of(&self, value: &dyn Forester) -> bool {
        has_layer::<V>(value)
    }

    fn is_sure_to_replace(&self, value: &dyn Forester) -> bool {
        is_proven::<V>(value)
    }

    fn store(&self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<bool, Error> {
        // Only a layer can be swapped back, and a field that serde flattens is none.
        let options = CastOptions {
            as_selected: mode.journal.is_none(),
            ..mode.cast_options()
        };
        // A place that may borrow can still be text, which is set by conversion.
        if matches!(downcast::<V>(node.node(), options), Found::Unproven) {
            return Ok(false);
        }
        let stored = node.with_mut(options, |place: &mut V| match mode.journal {
            Some(_) => mode.record(|| {
                Undo::Swap(Detached::new(std::mem::replace(place, self.0.clone())).into())
            }),
            None if mode.commit => place.clone_from(&self.0),
            None => {}
        })?;
        Ok(stored.is_some())
    }
}

impl<V: Clone + 'static> AnyValue for Typed<V> {
    fn as_any(&self) -> &dyn Any {
        &self.0
    }

    fn detached_copy(&self) -> Detached {
        Detached::new(self.0.clone())
    }

    fn type_name(&self) -> &'static str {
        type_name::<V>()
    }
}

/// The assignment of one value or text to any number of nodes.
#[derive(Clone, Copy)]
pub(crate) struct Assign<'a> {
    pub(crate) input: Input<'a>,
    pub(crate) value: Option<&'a dyn Store>,
}

/// Runs `then` with the assignment of `value`.
pub(crate) fn with_value<R>(value: &dyn AnyValue, then: impl FnOnce(&mut Assign<'_>) -> R) -> R {
    let any = value.as_any();
    let (id, scalar): (TypeId, _) = (any.type_id(), scalar_of_primitive(any));
    let make = |shape: &'static Shape| Ok(shape.is(id).then(|| value.detached_copy()));
    let erased = ErasedValue {
        make: &make,
        type_name: value.type_name(),
        scalar: scalar.as_ref(),
        is_text: false,
        is_null: false,
        fill: None,
        in_static: false,
    };
    then(&mut Assign {
        input: Input::Value(erased),
        value: Some(value),
    })
}

impl<'a> Assign<'a> {
    pub(crate) fn text(text: &'a str) -> Self {
        Self {
            input: Input::Text(text),
            value: None,
        }
    }

    pub(crate) fn to(self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<(), Error> {
        match self.value {
            Some(value) if value.store(node, mode)? => Ok(()),
            _ => node.change(Change::Assign(self.input), mode),
        }
    }
}

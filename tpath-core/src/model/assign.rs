//! Giving one node a new value, as edits and mutable walks both do.

use std::any::{Any, TypeId, type_name};

use crate::base::error::Error;
use crate::model::impls::scalar_of_primitive;
use crate::model::{
    Borrow, CastOptions, Detached, EditMode, ErasedValue, Found, Input, Mutation, ReadNode, Shape,
    downcast,
};

/// Whether one of the layers outside the next cell is a `T`, proven or not.
pub(crate) fn has_layer<T: ?Sized + 'static>(value: &dyn ReadNode) -> bool {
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
pub(crate) fn is_proven<T: ?Sized + 'static>(value: &dyn ReadNode) -> bool {
    matches!(downcast::<T>(value, CastOptions::default()), Found::Yes(_))
}

/// Whether the layer of a type, if any, is the content of a newtype, which may have to check it.
fn is_in_newtype(value: &dyn ReadNode, id: TypeId) -> bool {
    let shape = value.node_shape();
    let mut outside = shape.layers().take_while(|layer| !layer.is(id));
    outside.any(|layer| layer.newtype_layout().is_some())
}

/// A caller's value of a type that is not known here.
pub(crate) trait AnyValue {
    /// Whether it is for one of the layers of `value` outside its next cell.
    fn is_type_of(&self, value: &dyn ReadNode) -> bool;
    /// Whether [`store`](Self::store) cannot fail for `value`, given mutable access.
    fn is_sure_to_replace(&self, value: &dyn ReadNode) -> bool;
    /// Replaces the node if it can, and returns whether it could.
    fn store(&self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<bool, Error>;

    fn as_any(&self) -> &dyn Any;
    fn detached_copy(&self) -> Detached;
    fn type_name(&self) -> &'static str;
}

/// A value that replaces the nodes of its very type.
pub(crate) struct Typed<V>(pub(crate) V);

impl<V: Clone + 'static> AnyValue for Typed<V> {
    fn is_type_of(&self, value: &dyn ReadNode) -> bool {
        has_layer::<V>(value)
    }

    fn is_sure_to_replace(&self, value: &dyn ReadNode) -> bool {
        is_proven::<V>(value) && !is_in_newtype(value, TypeId::of::<V>())
    }

    fn store(&self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<bool, Error> {
        let options = mode.cast_options();
        if mode.checks_newtypes && is_in_newtype(node.node(), TypeId::of::<V>()) {
            return Ok(false);
        }
        // A place that may borrow can still be text, which is set by conversion.
        if matches!(downcast::<V>(node.node(), options), Found::Unproven) {
            return Ok(false);
        }
        let stored = node.with_mut(options, |place: &mut V| {
            if mode.commit {
                place.clone_from(&self.0);
            }
        })?;
        Ok(stored.is_some())
    }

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
    pub(crate) value: Option<&'a dyn AnyValue>,
}

/// Runs `then` with the assignment of `value`.
pub(crate) fn with_value<R>(value: &dyn AnyValue, then: impl FnOnce(&mut Assign<'_>) -> R) -> R {
    let any = value.as_any();
    let (id, scalar): (TypeId, _) = (any.type_id(), scalar_of_primitive(any));
    let make = |shape: &'static Shape| shape.is(id).then(|| value.detached_copy());
    let erased = ErasedValue {
        make: &make,
        type_name: value.type_name(),
        scalar: scalar.as_ref(),
        check: None,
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
            _ => node.change(Mutation::Assign(self.input), mode),
        }
    }
}

//! The value that an operation of a patch brings, and how text is read as a node's type.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::assign::{AnyValue, Assign, Store, with_value};
use crate::error::Error;
use crate::node::{
    Body, Borrow, Change, EditMode, ErasedValue, Forester, Input, Registry, Shape, TreeForm, View,
};
use crate::scalar::Scalar;

#[derive(Clone)]
pub(super) enum NewValue {
    Typed(Arc<dyn AnyValue + Send + Sync>),
    Text(String),
}

/// The deserializers of the types under the root that is being patched.
#[derive(Clone, Copy)]
pub(super) struct Readers(
    #[cfg_attr(
        not(feature = "serde_json"),
        expect(dead_code, reason = "only JSON is deserialized")
    )]
    pub(super) &'static Registry,
);

impl Readers {
    /// Listed once for each root type, and kept for the life of the program.
    pub(super) fn of<T: TreeForm + ?Sized>() -> Self {
        Self::shared(typeid::of::<T>(), Registry::add::<T>)
    }

    fn shared(root: TypeId, add_root: fn(&mut Registry)) -> Self {
        static ALL: Mutex<BTreeMap<TypeId, &Registry>> = Mutex::new(BTreeMap::new());
        Self(
            ALL.lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(root)
                .or_insert_with(|| {
                    let registry = Box::leak(Box::default());
                    #[cfg(feature = "serde_json")]
                    super::json::add_own_types(registry);
                    add_root(registry);
                    registry
                }),
        )
    }
}

/// Makes the edit with an assignment. Returns how many nodes it changed, unless it reached none.
pub(super) type WithAssign<'f> = &'f mut dyn FnMut(Assign<'_>) -> Result<Option<usize>, Error>;

impl NewValue {
    pub(super) fn with(
        &self,
        readers: Readers,
        edit: WithAssign<'_>,
    ) -> Result<Option<usize>, Error> {
        match self {
            #[cfg(feature = "serde_json")]
            Self::Typed(value) if let Some(json) = value.as_any().downcast_ref() => {
                super::json::check_depth(json, 0)?;
                super::json::Json::new(json, readers).with(edit)
            }
            Self::Typed(value) => with_value(&**value, |assign| edit(*assign)),
            Self::Text(text) => Text { text, readers }.with(edit),
        }
    }
}

/// Whether a value is read through a snapshot, so that there is nothing inside it to change.
pub(super) fn is_replaced_whole(value: &dyn Forester) -> bool {
    let view = value.node_view();
    matches!(value.node_shape().core(), Body::Snapshot)
        || view.has(View::ALIASED) && view.has(View::VOLATILE)
}

pub(super) struct Text<'a> {
    pub(super) text: &'a str,
    #[cfg_attr(
        not(feature = "serde_json"),
        expect(dead_code, reason = "only JSON is deserialized")
    )]
    pub(super) readers: Readers,
}

/// What stores the word `null` in an `Option` of text.
const QUOTED_NULL: &str = "\"null\"";

impl Text<'_> {
    fn with(&self, edit: WithAssign<'_>) -> Result<Option<usize>, Error> {
        let scalar = Scalar::from(self.text);
        let make = |shape: &'static Shape| match self.text {
            QUOTED_NULL if shape.is(TypeId::of::<Option<String>>()) => {
                Ok(Some(crate::node::Detached::new(Some("null".to_owned()))))
            }
            #[cfg(feature = "serde_json")]
            _ => Ok(self.read(shape)?.map(super::json::Parsed::detach)),
            #[cfg(not(feature = "serde_json"))]
            _ => Ok(None),
        };
        let erased = ErasedValue {
            make: &make,
            type_name: "text",
            scalar: Some(&scalar),
            is_text: true,
            is_null: self.text == "null",
            fill: None,
            in_static: false,
        };
        #[cfg(feature = "serde_json")]
        return self.with_fill(erased, edit);
        #[cfg(not(feature = "serde_json"))]
        edit(Assign {
            input: Input::Value(erased),
            value: Some(self),
        })
    }
}

impl Store for Text<'_> {
    fn is_type_of(&self, value: &dyn Forester) -> bool {
        let shape = value.node_shape();
        self.text == "null" && shape.is_clearable() || is_replaced_whole(value)
    }

    fn store(&self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<bool, Error> {
        let shape = node.node().node_shape();
        let (is_optional, core) = (shape.is_clearable(), shape.core());
        let change = match self.text {
            "null" if is_optional => Change::Clear,
            QUOTED_NULL if is_optional && matches!(core, Body::Text) => {
                Change::Assign(Input::Text("null"))
            }
            text if core.is_leaf() || matches!(core, Body::Data(_) | Body::Open) => {
                Change::Assign(Input::Text(text))
            }
            #[cfg(feature = "serde_json")]
            _ => return super::json::store(node, mode, &|layer| self.read(layer)),
            #[cfg(not(feature = "serde_json"))]
            _ => return Ok(false),
        };
        node.change(change, mode).map(|()| true)
    }
}

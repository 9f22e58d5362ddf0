//! What a tree is: the traits, the descriptions of types, and the impls for other crates' types.
//!
//! A type becomes a tree in three steps:
//!
//! 1. It names its *form* in `TreeForm` (`tree_form`), and implements that form's small trait, such as `List` or
//!    `Record` (`form/`). The derive does so for users' types, and `impls/` for those of other crates.
//! 2. The form gives it a static description: a `Shape` (`shape`), with a `Layout` for each struct or variant
//!    (`layout`). `schema/` publishes views of those.
//! 3. Blanket impls turn the form into what the folders below use: the vtables `ReadNode` and `WriteNode`
//!    (`forester`), and the statically typed walk (`typed`).
//!
//! `change` describes the edits that a `WriteNode` takes. `cast` has the downcasts. `snapshot/` shows a value
//! through its `Serialize`.

#[macro_use]
pub(crate) mod impls;

pub(crate) mod assign;
mod barrier;
mod borrow;
mod cast;
mod change;
mod element;
pub(crate) mod equality;
mod family;
mod forester;
pub mod form;
mod frame;
mod graph;
mod key;
mod layout;
mod notes;
mod parts;
mod reading;
pub(crate) mod refuse;
mod registry;
pub mod schema;
mod secrets;
mod shape;
#[cfg(feature = "serde")]
pub(crate) mod snapshot;
mod tree_form;
mod typed;
mod view;

pub(crate) use barrier::Barrier;
pub(crate) use borrow::Borrow;
pub use cast::{
    Adapted, BuiltFrom, Detached, HeldPointer, InStatic, Loan, Offer, Outlives, Proof, Request,
    RequestMut,
};
pub(crate) use cast::{
    CastOptions, Found, MakeIfStatic, downcast, downcast_mut, has_layer_of, lend_to, lend_to_mut,
};
pub(crate) use change::{
    Address, CheckNode, ErasedValue, InputSource, Journal, MakeFrom, Removed, Undo,
};
pub use change::{Edit, EditMode, FieldInputs, Input, Mutation, Slot};
pub use element::Element;
pub use family::{Family, Lender, Ref, Takes};
pub use forester::{EachChild, EachLayout, Forester, Opened, Opening, ReadNode, WriteNode};
pub(crate) use forester::{
    innermost_name, provide, provide_mut, rust_value, try_each_listed, view_of,
};
pub(crate) use frame::TextFields;
pub use frame::{Frame, VisitText};
pub(crate) use graph::TypeGraph;
pub use key::Key;
pub(crate) use key::{hides_data, is_plain_key, label_ranking};
pub(crate) use layout::{Access, Tags, ValueFrom};
pub use layout::{Field, Kind, Layout, Role, Style};
pub use notes::{Literal, Notes};
pub use parts::{CowPointer, EachEntry, Parts, PartsMut};
pub use reading::{FieldReading, Functions, Protection, Reading, Representation};
pub use registry::Registry;
pub(crate) use secrets::holds_secret;
pub use tree_form::{Form, Layer, NewCell, TreeForm};
pub(crate) use tree_form::{LayerOf, build, duplicate_by_text, replace};

pub use shape::{Body, Shape, ShapeFn, Sort, shape_of};
pub use typed::{FieldVisitor, Side, TakeFields, Traverse, Visit, VisitMut, Walk, WalkFlow};
pub(crate) use typed::{return_if_pruned_or_stack_low, visiting};
pub use view::{Identity, Sharing, View};

//! The node model: what every tree offers to the evaluator, the walkers and edits.

mod borrow;
mod cast;
mod change;
mod erased;
mod forester;
mod form;
mod key;
mod layout;
mod reading;
pub(crate) mod refuse;
mod registry;
mod shape;
mod typed;
mod view;

pub(crate) use borrow::Borrow;
pub use cast::{Adapted, BuiltFrom, Detached, Outlives, Proof, Request, RequestMut};
pub(crate) use cast::{CastOptions, ErasedRef, Found, cast, cast_mut, downcast, downcast_mut};
pub(crate) use change::{Address, ErasedValue, InputSource, Journal, MakeFrom, Removed, Undo};
pub use change::{Change, Edit, EditMode, FieldInputs, Input, Slot};
pub use erased::ErasedWalk;
pub(crate) use erased::{Side, TypeFilter, Visited, WalkHost, WalkState};
pub use forester::{EachChild, EachChildMut, EachLayout, EachTag, Forester, Opened, Own};
pub(crate) use forester::{innermost_name, provide, provide_mut, try_each_listed, view_of};
pub use form::{Form, Holder, Layer, TreeForm};
pub(crate) use form::{LayerOf, build, replace};
pub use key::Key;
pub(crate) use key::label_ranking;
pub(crate) use layout::{Access, Tags, ValueFrom};
pub use layout::{Field, Kind, Layout, Role, Style};
pub use reading::{FieldReading, Guard, Reading, Representation};
pub use registry::Registry;

pub use shape::{Body, Shape, ShapeFn, Sort, shape_of};
pub use typed::{Visit, VisitMut, Walk, WalkFlow};
pub use view::{Identity, Sharing, View};

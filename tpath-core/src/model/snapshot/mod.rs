//! Read-only copies of what a `Serialize` impl writes, for types that are no trees themselves.

mod entries;
pub(crate) mod field;
mod names;
mod record;

use serde::Serialize;

use self::entries::Entries;
use self::names::Names;
use crate::base::error::Error;
use crate::base::pointer::Pointer;
use crate::base::scalar::{Number, Scalar};
use crate::base::stack;
use crate::model::form::layer::Static;
use crate::model::{
    Access, Barrier, Body, EachChild, EachLayout, Edit, EditMode, Form, Input, Key, Kind, Layout,
    Parts, ReadNode, Request, TreeForm, View, refuse, shape_of,
};

/// A read-only copy of any value that implements `Serialize`, as a [`Tree`](crate::Tree).
///
/// It has the keys, levels and values of the value's JSON. The type and variant names that serde
/// reports are tags.
///
/// ```
/// use tpath::{Snapshot, Tree};
///
/// #[derive(serde::Serialize)] // and no `Tree`: it might be from another crate
/// struct Route { path: &'static str, deprecated: bool }
///
/// let routes = [Route { path: "/v1", deprecated: true }, Route { path: "/v2", deprecated: false }];
/// let snapshot = Snapshot::new(&routes)?;
/// assert_eq!(snapshot.query_as::<str>("Route[deprecated]/path")?, ["/v1"]);
/// # Ok::<(), tpath::Error>(())
/// ```
///
/// A leaf can be asked for as the primitive that serde wrote, as a `String` or `str`, or as `[u8]`
/// for bytes. A key that is no string is its text; one of several values prints as `(1, "a")`.
pub struct Snapshot {
    data: Data,
    names: Option<&'static Names>,
}

/// Wide values are boxed, which keeps a node as small as a `serde_json::Value`.
#[derive(Clone)]
enum Data {
    Null,
    Bool(bool),
    I8(i8),
    I16(i16),
    I32(i32),
    I64(i64),
    I128(Box<i128>),
    U8(u8),
    U16(u16),
    U32(u32),
    U64(u64),
    U128(Box<u128>),
    F32(f32),
    F64(f64),
    Char(char),
    Text(String),
    Bytes(Box<[u8]>),
    /// The name of a unit variant.
    Variant(&'static str),
    /// A JSON number of arbitrary precision.
    Number(Box<Number>),
    /// A TOML date.
    Time(Box<str>),
    List(Box<[Snapshot]>),
    Map(Box<[entries::Entry]>),
    LargeMap(Box<entries::Indexed>),
}

impl Snapshot {
    /// Copies what `value` serializes.
    ///
    /// # Errors
    ///
    /// If its `Serialize` impl fails, or nests more than 10,000 levels deep. The error names the
    /// place.
    pub fn new<T: Serialize + ?Sized>(value: &T) -> Result<Self, Error> {
        record::record(|recorder| value.serialize(recorder))
            .map_err(|error| error.at(Pointer::root))
    }

    /// The primitive, string or bytes that it holds.
    fn leaf(&self) -> Option<&dyn ReadNode> {
        Some(match &self.data {
            Data::Bool(value) => value,
            Data::I8(value) => value,
            Data::I16(value) => value,
            Data::I32(value) => value,
            Data::I64(value) => value,
            Data::I128(value) => &**value,
            Data::U8(value) => value,
            Data::U16(value) => value,
            Data::U32(value) => value,
            Data::U64(value) => value,
            Data::U128(value) => &**value,
            Data::F32(value) => value,
            Data::F64(value) => value,
            Data::Char(value) => value,
            Data::Text(value) => value,
            Data::Bytes(value) => value,
            _ => return None,
        })
    }

    fn entries(&self) -> Option<Entries<'_>> {
        match &self.data {
            Data::Map(entries) => Some(Entries::Few(entries)),
            Data::LargeMap(indexed) => Some(Entries::Many(indexed)),
            _ => None,
        }
    }

    /// The layout of a node with this data and no name.
    fn unnamed_layout(&self) -> &'static Layout {
        match self.data {
            Data::Null => const { &Layout::NULL.serialized() },
            Data::Bytes(_) | Data::List(_) => {
                const { &Layout::plain(Kind::List, Access::Indexed, false).serialized() }
            }
            Data::Map(_) | Data::LargeMap(_) => {
                const { &Layout::plain(Kind::Map, Access::Listed, false).serialized() }
            }
            _ => const { &Layout::SCALAR.serialized() },
        }
    }
}

impl Clone for Snapshot {
    fn clone(&self) -> Self {
        Self {
            data: stack::grow(|| self.data.clone()),
            names: self.names,
        }
    }
}

impl Drop for Snapshot {
    #[inline]
    fn drop(&mut self) {
        if matches!(self.data, Data::List(_) | Data::Map(_) | Data::LargeMap(_)) {
            stack::grow(|| self.data = Data::Null);
        }
    }
}

impl TreeForm for Snapshot {
    type Form = AsSnapshot;
}

/// The form of a [`Snapshot`].
#[derive(Debug)]
pub struct AsSnapshot;

impl Form<Snapshot> for AsSnapshot {
    type Layer = Static;
    const BODY: Body = Body::Snapshot;
    crate::form::dynamic_walks!(Snapshot);

    fn view(node: &Snapshot) -> View {
        let named = node.names.and_then(Names::own_layout);
        View::of(named.unwrap_or_else(|| node.unnamed_layout())).with(View::SERIALIZED)
    }

    fn layouts(node: &Snapshot, each: EachLayout<'_>) -> bool {
        Names::layouts(node.names).all(each)
    }

    fn value(node: &Snapshot) -> Option<Scalar<'_>> {
        match &node.data {
            Data::Null => Some(Scalar::Null),
            Data::Variant(name) => Some((*name).into()),
            Data::Number(number) => Some((**number).into()),
            Data::Time(text) => Some(Scalar::Time((&**text).into())),
            _ => node.leaf()?.node_value(),
        }
    }

    fn len(node: &Snapshot) -> usize {
        match &node.data {
            Data::Bytes(bytes) => bytes.len(),
            Data::List(items) => items.len(),
            _ => node.entries().map_or(0, |entries| entries.in_order().len()),
        }
    }

    fn child(node: &Snapshot, position: usize) -> Option<&dyn ReadNode> {
        match &node.data {
            Data::Bytes(bytes) => Some(bytes.get(position)?),
            Data::List(items) => Some(items.get(position)?),
            _ => Some(&node.entries()?.in_order().get(position)?.1),
        }
    }

    fn children<'a>(node: &'a Snapshot, _: Parts<'_>, each: EachChild<'_, 'a>) {
        match node.entries() {
            Some(entries) => entries
                .in_order()
                .iter()
                .all(|(key, value)| each(Key::Name(key), value)),
            None => (0..)
                .map_while(|position| Self::child(node, position))
                .all(|item| each(Key::None, item)),
        };
    }

    fn entry<'a>(node: &'a Snapshot, key: &str) -> Option<(Key<'a>, &'a dyn ReadNode)> {
        let (key, value) = node.entries()?.get(key)?;
        Some((Key::Name(key), value))
    }

    fn provide<'a>(node: &'a Snapshot, request: &mut Request<'a>) {
        for name in Names::layouts(node.names).filter_map(|layout| layout.type_name) {
            request.note_copy_of(name);
        }
        match (&node.data, node.leaf()) {
            (Data::Variant(name), _) if request.options.as_selected => {
                (**name).node_provide(request)
            }
            (_, Some(leaf)) => leaf.node_provide(request),
            _ => {}
        }
    }

    fn make_mut(_: &mut Snapshot) -> bool {
        false
    }

    fn edit(_: &mut Snapshot, _: Edit<'_>) -> Result<(), Error> {
        Err(Barrier::Snapshot.error())
    }

    fn build(input: Input<'_>, _: EditMode<'_>) -> Result<Box<Snapshot>, Error> {
        Err(refuse::input(shape_of::<Snapshot>(), input))
    }
}

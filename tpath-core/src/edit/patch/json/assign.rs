//! Gives a node a value that comes as JSON, or as text that may be JSON.
//!
//! A type that has a `Deserialize` is read by that. Any other is built part by part, from its
//! default.

use serde_json::Value;

use super::check_depth;
use super::read::Parsed;
use crate::assign::{Assign, Store};
use crate::edit::create::Create;
use crate::edit::patch::value::{Readers, Text, WithAssign, is_replaced_whole};
use crate::error::{Error, ErrorKind};
use crate::impls::check_integers;
use crate::limits::Limits;
use crate::node::{
    Body, Borrow, Change, EditMode, ErasedValue, Forester, Input, Kind, Shape, Sort, Undo, refuse,
};
use crate::pointer::Segment;
use crate::stack;

/// Deserializes a value for one layer of a node, unless the layer's form has to build it.
type Read<'a> = &'a dyn Fn(&'static Shape) -> Result<Option<Box<dyn Parsed>>, Error>;

/// Replaces the outermost layer of a node that `read` has a value for, and keeps the skipped
/// fields.
pub(in crate::edit::patch) fn store(
    node: &mut Borrow<'_>,
    mode: EditMode<'_>,
    read: Read<'_>,
) -> Result<bool, Error> {
    for layer in node.node().node_shape().layers() {
        if let Some(mut parsed) = read(layer)?
            && parsed.swap(node, mode, true)?
        {
            mode.record(|| {
                Undo::Call(Box::new(move |node, mode| {
                    parsed.swap(node, mode, true).map(drop)
                }))
            });
            return Ok(true);
        }
    }
    Ok(false)
}

#[derive(Clone, Copy)]
pub(in crate::edit::patch) struct Json<'a> {
    json: &'a Value,
    /// What serde wrote of the value that it replaces, if it is made from that.
    pub(super) old: &'a Value,
    readers: Readers,
}

impl<'a> Json<'a> {
    pub(in crate::edit::patch) fn new(json: &'a Value, readers: Readers) -> Self {
        Self {
            json,
            old: &Value::Null,
            readers,
        }
    }

    pub(in crate::edit::patch) fn with(
        &self,
        edit: WithAssign<'_>,
    ) -> Result<Option<usize>, Error> {
        let (scalar, fill) = (self.json.node_value(), |container: &mut dyn Forester| {
            self.fill(container)
        });
        let erased = ErasedValue {
            make: &|shape| Ok(self.read(shape)?.map(Parsed::detach)),
            type_name: "JSON value",
            scalar: scalar.as_ref(),
            is_text: true,
            is_null: self.json.is_null(),
            fill: if scalar.is_none() { Some(&fill) } else { None },
            in_static: false,
        };
        edit(Assign {
            input: Input::Value(erased),
            value: Some(self),
        })
    }

    fn read(&self, layer: &'static Shape) -> Result<Option<Box<dyn Parsed>>, Error> {
        match self.readers.get(layer) {
            Some(read) => read(self.json, self.old).map(Some),
            None if self.json.is_string()
                && matches!(layer.body, Body::Leaf(Sort::Number | Sort::Bool)) =>
            {
                Err(Error::new(
                    ErrorKind::Type,
                    format!("`{}` cannot hold a JSON string", layer.name()),
                ))
            }
            None => Ok(None),
        }
    }

    /// Gives a container, which starts as its type's default, the children of this array or object.
    fn fill(&self, container: &mut dyn Forester) -> Result<(), Error> {
        let (kind, shape) = (container.node_view().layout.kind, (*container).node_shape());
        let fits = if self.json.is_array() {
            kind == Kind::List
        } else {
            matches!(kind, Kind::Map | Kind::Struct)
        };
        if !fits && !matches!(shape.core(), Body::Data(_)) {
            let given = if self.json.is_array() {
                "array"
            } else {
                "object"
            };
            return Err(Error::new(
                ErrorKind::Type,
                format!("`{}` cannot hold a JSON {given}", shape.name()),
            ));
        }
        let items = self
            .json
            .as_array()
            .into_iter()
            .flatten()
            .zip(0..)
            .map(|(item, index)| (Segment::for_index(index), item));
        let entries = self
            .json
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, value)| (Segment::for_key(key, None, false), value));
        for (segment, child) in items.chain(entries) {
            let (segments, limits) = ([segment], Limits::default());
            let mut create = |assign: Assign<'_>| {
                Create::new(&segments, assign, &limits)
                    .run(container, 0)
                    .map(|()| None)
            };
            stack::grow(|| Json::new(child, self.readers).with(&mut create))
                .map_err(Error::relative)?;
        }
        Ok(())
    }
}

impl Store for Json<'_> {
    fn is_type_of(&self, value: &dyn Forester) -> bool {
        let shape = value.node_shape();
        self.json.is_null() && shape.is_clearable() || is_replaced_whole(value)
    }

    fn store(&self, node: &mut Borrow<'_>, mode: EditMode<'_>) -> Result<bool, Error> {
        if store(node, mode, &|layer| self.read(layer))? {
            return Ok(true);
        }
        let clears = self.json.is_null() && node.node().node_shape().is_clearable();
        if clears {
            node.change(Change::Clear, mode).map(|()| true)
        } else {
            Ok(false)
        }
    }
}

impl Text<'_> {
    fn is_json_container(&self) -> bool {
        self.text.trim_start().starts_with(['[', '{'])
    }

    fn parse(&self) -> Result<Value, String> {
        let json = self
            .text
            .parse()
            .map_err(|reason| format!("it is no JSON: {reason}"))?;
        check_integers(self.text)
            .and_then(|()| check_depth(&json, 0).map_err(|error| error.to_string()))
            .map(|()| json)
    }

    /// Lets text that is a JSON array or object fill a container that has no `Deserialize`.
    pub(in crate::edit::patch) fn with_fill(
        &self,
        erased: ErasedValue<'_>,
        edit: WithAssign<'_>,
    ) -> Result<Option<usize>, Error> {
        let fill = |container: &mut dyn Forester| {
            let json = self.parse().map_err(|reason| {
                refuse::unparsable((*container).node_shape(), self.text, reason)
            })?;
            Json::new(&json, self.readers).fill(container)
        };
        let erased = ErasedValue {
            fill: if self.is_json_container() {
                Some(&fill)
            } else {
                None
            },
            ..erased
        };
        edit(Assign {
            input: Input::Value(erased),
            value: Some(self),
        })
    }

    /// Reads the text through a layer's `Deserialize`: as the JSON that it spells, or else as a
    /// string.
    pub(in crate::edit::patch) fn read(
        &self,
        layer: &'static Shape,
    ) -> Result<Option<Box<dyn Parsed>>, Error> {
        let core = layer.core();
        let mut units = core
            .layouts()
            .iter()
            .filter(|layout| layout.is_unit_variant())
            .peekable();
        let has_units = units.peek().is_some();
        let is_for_form = core.is_leaf()
            || matches!(core, Body::Data(_))
            || units.any(|unit| unit.variant == Some(self.text));
        let Some(read) = self.readers.get(layer).filter(|_| !is_for_form) else {
            return Ok(None);
        };

        let as_json = match self.parse() {
            Ok(json) if !json.is_string() => Some(read(&json, &Value::Null)),
            Err(reason) if self.is_json_container() => {
                Some(Err(refuse::unparsable(layer, self.text, reason)))
            }
            _ => None,
        };
        let as_string = || read(&self.text.into(), &Value::Null);
        match as_json {
            Some(outcome) => outcome
                .or_else(|error| as_string().map_err(|_| error))
                .map(Some),
            // The form has the better error for a misspelled variant, and it knows of `from_str`.
            None if has_units && core.layouts().iter().all(|layout| layout.fields.is_empty()) => {
                Ok(as_string().ok())
            }
            None if core
                .layouts()
                .iter()
                .any(|layout| layout.reading.has_from_str) =>
            {
                Ok(as_string().ok())
            }
            None => as_string().map(Some),
        }
    }
}
